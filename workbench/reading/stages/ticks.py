"""Columns headed by vote words, with one tick a row: together they are one column of votes."""

import numpy as np
import pandas as pd

from workbench.data.labels import BLANKS, Token, token
from workbench.reading.stages.cells import Cells
from workbench.reading.stages.coding import WORDS
from workbench.reading.table import Request, Table
from workbench.support.errors import listing

_TICKS = frozenset[Token]([1.0, "x", "true", "*", "\u2713", "\u2714", "\u221a", "\u2022"])
_NO_TICKS = frozenset[Token]([*BLANKS, 0.0, "false"])


def folded_ticks(table: Table, request: Request) -> pd.DataFrame | None:
    """The table with a column "vote" in place of its tick columns, or None if it has none."""
    heads = [token(label) for label in table.frame.columns]
    places = [at for at, head in enumerate(heads) if head in WORDS.known - BLANKS]
    if request.items is not None or not all(side & {heads[at] for at in places} for side in (WORDS.yea, WORDS.nay)):
        return None
    cells = Cells.of(table.frame.iloc[:, places])
    ticked, plain = cells.among(_TICKS)[cells.codes], cells.among(_TICKS | _NO_TICKS)[cells.codes].all(axis=1)
    # A row of totals at the foot holds no ticks.
    rows = len(plain) - (len(plain) > 2 and (not plain[-1] or ticked[-1].sum() > 1))
    if not plain[:rows].all() or (ticked[:rows].sum(axis=1) > 1).any() or ticked[:rows].any(axis=1).mean() < 0.5:
        return None
    words = np.array([*(heads[at] for at in places), ""], object)
    votes = words[np.where(ticked.any(axis=1), ticked.argmax(axis=1), -1)]
    table.notes.append(
        f"The columns {listing(table.frame.columns[places])} hold one tick a row, and were read as one vote."
    )
    rest = table.frame.iloc[:rows, np.delete(np.arange(len(heads)), places)]
    return rest.rename(columns={"vote": "vote_input"}).assign(vote=votes[:rows])
