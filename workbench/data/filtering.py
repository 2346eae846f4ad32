"""Drop lopsided items and people with few votes, and say why."""

from collections.abc import Hashable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.data import signs as tables
from workbench.support.errors import counted

Reasons = dict[int, str]


class Drop(NamedTuple):
    kind: str
    label: Hashable
    name: Hashable
    reason: str


def list_drops(kind: str, table: pd.DataFrame, reasons: Reasons) -> list[Drop]:
    if not reasons:
        return []
    rows = sorted(reasons)
    names = table["name"].iloc[rows].tolist() if "name" in table.columns else [None] * len(rows)
    labels = (table.index.to_numpy() if table.index.dtype.kind == "i" else table.index)[rows].tolist()
    return [Drop(kind, label, name, reasons[row]) for row, label, name in zip(rows, labels, names, strict=True)]


@lru_cache(4096)
def _item_reason(yeas: int, nays: int, min_minority: float) -> str:
    if not yeas or not nays:
        return "unanimous" if yeas or nays else "no votes"
    return f"minority of {min(yeas, nays) / (yeas + nays):.1%}, not over {100 * min_minority:g}%"


def reasons_to_drop(signs: tables.Signs, min_minority: float, min_votes: int | None) -> tuple[Reasons, Reasons]:
    """A reason for each person and item that is not kept.

    Items go first and then people, as in Poole's programs. Losing people can leave an item
    unanimous, and that in turn a person without votes, so those two checks repeat.
    """
    people, items = np.arange(signs.shape[0]), np.arange(signs.shape[1])
    of_people: Reasons = {}
    of_items: Reasons = {}
    while True:
        yeas, nays = tables.count(signs, 0)
        divided = np.minimum(yeas, nays) > min_minority * (yeas + nays) * (1 + 1e-12)
        for item, yea, nay in np.column_stack([items, yeas, nays])[~divided].tolist():
            of_items[item] = _item_reason(yea, nay, min_minority)
        signs, items = tables.take(signs, np.arange(len(people)), np.flatnonzero(divided)), items[divided]
        least = max(1, min(20, len(items) // 2) if min_votes is None else min_votes)
        cast = np.add(*tables.count(signs, 1))
        if (cast >= least).all():
            return of_people, of_items
        for at in np.flatnonzero(cast < least).tolist():
            few = f"{counted(cast[at], 'vote')} on the items kept, fewer than {least}"
            of_people[int(people[at])] = few if cast[at] else "no votes on the items kept"
        signs, people = tables.take(signs, np.flatnonzero(cast >= least), np.arange(len(items))), people[cast >= least]
        min_minority, min_votes = 0, 1
