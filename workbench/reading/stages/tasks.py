"""Paired comparisons, and wide tables with a row for each task, as one row per answer."""

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.data.labels import as_labels, made_unique
from workbench.data.lookup import as_frame, find_column
from workbench.reading.stages.columns import stated_columns
from workbench.reading.table import Request, Table
from workbench.support.errors import InputError, show


def _stacked(frame: pd.DataFrame, places: list[int], items: object, values: object) -> tuple[pd.DataFrame, list[str]]:
    """The other columns once for each of these, and the names of three more: the row, the item and the value."""
    rest = frame.iloc[np.repeat(np.arange(len(frame)), len(places)), np.delete(np.arange(frame.shape[1]), places)]
    names = made_unique(pd.Index([*rest.columns, "row", "item", "value"]))[-3:].tolist()
    added = np.repeat(np.arange(1, len(frame) + 1), len(places)), items, values
    return rest.reset_index(drop=True).assign(**dict(zip(names, added, strict=True))), names


def _of_pairs(table: Table, request: Request) -> tuple[Table, Request]:
    if request.winner is None or request.loser is None:
        raise InputError("Give both winner= and loser=, or neither.")
    frame = as_frame(table.frame)
    places = [find_column(frame, request.winner, "winner"), find_column(frame, request.loser, "loser")]
    items = as_labels(frame.iloc[:, places].to_numpy(object).ravel())
    if len(same := np.flatnonzero((items[::2] == items[1::2]) & (items[::2] != ""))):
        raise InputError(f"Row {same[0] + 1} has {show(items[2 * same[0]])} as both the winner and the loser.")
    frame, (row, item, value) = _stacked(frame, places, items, np.tile([1, 0], len(frame)))
    if request.person is None:
        table.notes.append("Each comparison was taken for a person of its own. person= says whose they are.")
    person = row if request.person is None else request.person
    request = replace(request, person=person, task=row, item=item, answer=value, best="high", layout="long")
    return replace(table, frame=frame, trusted=True), request


def as_long(table: Table, request: Request) -> tuple[Table, Request]:
    if request.winner is not None or request.loser is not None:
        return _of_pairs(table, request)
    if request.task is None or request.items is None:
        return table, request
    frame = as_frame(table.frame)
    places = np.flatnonzero(stated_columns(frame, request.items, "items")).tolist()
    items, values = np.tile(frame.columns[places], len(frame)), frame.iloc[:, places].to_numpy(object).ravel()
    frame, (row, item, value) = _stacked(frame, places, items, values)
    return replace(table, frame=frame.drop(columns=row)), replace(request, item=item, answer=value, items=None)
