"""Columns headed by vote words, with one tick in each row, are together one column of votes."""

from dataclasses import replace

import numpy as np

from workbench.data.labels import BLANKS, token
from workbench.reading.profile.cells import Cells
from workbench.reading.table import Table
from workbench.reading.words.coding import TICKS, WORDS
from workbench.support.errors import listing


def with_ticks_folded(table: Table) -> Table | None:
    """The table with a column "vote" in place of its columns of ticks, or None if it has none."""
    frame = table.frame
    words = np.array(list(map(token, frame.columns)), object)
    is_tick_column = np.array([word in WORDS.known and word not in BLANKS for word in words], bool)
    if WORDS.yea.isdisjoint(words) or WORDS.nay.isdisjoint(words):
        return None
    cells = Cells.of(frame.loc[:, is_tick_column])
    ticks = cells.hold(TICKS)
    is_plain = cells.hold(TICKS | BLANKS | {0, "false"}).all(axis=1) & (ticks.sum(axis=1) <= 1)
    has_totals = len(frame) > 2 and not is_plain[-1]
    rows = slice(-1 if has_totals else None)
    if not is_plain[rows].all() or ticks.any(axis=1).mean() < 0.5:
        return None
    votes = np.where(ticks.any(axis=1), words[is_tick_column][ticks.argmax(axis=1)], "")
    headings = listing(frame.columns[is_tick_column])
    table.notes.append(f"The columns {headings} hold one tick a row, and were read as one vote.")
    rest = frame.loc[:, ~is_tick_column].rename(columns={"vote": "vote_input"})
    return replace(table, frame=rest.assign(vote=votes).iloc[rows], about_columns=None)
