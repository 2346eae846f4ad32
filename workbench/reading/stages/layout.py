"""The layout of a table of cells: wide, long, a list of events, or one vote in tick columns."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from workbench.reading.stages.columns import key_columns
from workbench.reading.stages.long import latest_order
from workbench.reading.stages.long_keys import Keys, long_keys
from workbench.reading.stages.ticks import folded_ticks
from workbench.reading.table import Request, Table
from workbench.support.errors import InputError, counted, listing


class Layout(NamedTuple):
    """`keys` is None for a wide table, and has no answer for events."""

    table: Table
    request: Request
    keys: Keys | None


def _latest_rows(table: Table, request: Request) -> Table:
    """In a wide table, `latest` chooses among the rows of one person."""
    if not (key := key_columns(table.frame, request.person, "person")):
        raise InputError("In a wide table, latest= needs person= to say whose rows repeat.")
    order = latest_order(table.frame, request.latest)
    kept = np.sort(order[~table.frame.iloc[order, key].duplicated(keep="last").to_numpy()])
    table.notes.append(f"{counted(len(order) - len(kept), 'earlier row')} of the same people left out.")
    return replace(table, frame=table.frame.iloc[kept])


def find_layout(table: Table, request: Request) -> Layout:
    if request.events or request.layout == "events":
        bare = table.frame.shape[1] == 2 and request.person is None and request.item is None
        return Layout(table, request, Keys([0], [1], None) if bare else long_keys(table.frame, request, events=True))
    if request.kind == "votes" and request.answer is None and (folded := folded_ticks(table, request)) is not None:
        table, request = replace(table, frame=folded), replace(request, one_of_several=True, yea=None, nay=None)
    wide = request.layout == "wide" or request.orderings or request.items is not None or request.metadata is not None
    keys = None if wide else long_keys(table.frame, request)
    if keys is None:
        return Layout(_latest_rows(table, request) if request.latest not in (None, False) else table, request, None)
    roles = (("person", keys.person), ("item", keys.item), ("answer", [keys.answer]))
    table.roles.columns = {at: role for role, places in roles for at in places if at is not None}
    if request.person is None or request.item is None or request.answer is None:
        person, item, answer = (listing(table.frame.columns[each]) for each in (keys.person, keys.item, [keys.answer]))
        table.notes.append(f"Read as one row per answer: people in {person}, items in {item}, answers in {answer}.")
    return Layout(table, request, keys)
