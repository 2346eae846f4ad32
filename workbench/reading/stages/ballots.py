"""Cast vote records with a column of marks for each candidate in each place, as Dominion and Clear Ballot export."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.data.labels import BLANKS
from workbench.reading.stages.cells import Cells
from workbench.reading.stages.columns import stated_columns
from workbench.reading.table import Request, Table
from workbench.support.errors import counted, question

_FIELD = re.compile(r"[^:|()\[\]]+")
_PLACE = re.compile(r"(?:rank|choice|preference)? ?(\d{1,2})(?:st|nd|rd|th)?(?: choice)?", re.IGNORECASE)

Headings = dict[int, tuple[int, list[str]]]
"""By a column's position, the place that its name gives and the other parts of the name."""


def _headings(columns: pd.Index, wanted: np.ndarray) -> Headings:
    found = {}
    for at in np.flatnonzero(wanted).tolist():
        fields = [each.strip() for each in _FIELD.findall(str(columns[at])) if each.strip()]
        places = [each for each in map(_PLACE.fullmatch, fields) if each]
        if len(places) == 1 and len(fields) > 1:
            found[at] = int(places[0][1]), [each for each in fields if each != places[0][0]]
    return found


def _grid(headings: Headings) -> pd.DataFrame | None:
    """The columns' positions by place and candidate, if some part of their names gives each pair once."""
    for part in range(1, 1 + min(len(rest) for _, rest in headings.values())):
        cells = pd.Series(
            list(headings), pd.MultiIndex.from_tuples([(at, rest[-part]) for at, rest in headings.values()])
        )
        if cells.index.is_unique and (grid := cells.unstack()).size == len(cells) and min(grid.shape) > 1:
            return grid
    return None


def _contests(headings: Headings, about: pd.DataFrame | None) -> list[pd.DataFrame]:
    """A contest is a run of columns that share a row of the header, or a part of their names."""
    parts = pd.DataFrame([rest for _, rest in headings.values()], list(headings))
    keys = parts if about is None else pd.concat([about.iloc[parts.index].set_axis(parts.index), parts], axis=1)
    found: list[list[pd.DataFrame]] = []
    for codes in [*(column.factorize()[0] for _, column in keys.items()), np.zeros(len(parts))]:
        runs = np.split(parts.index.to_numpy(), np.flatnonzero(np.diff(codes)) + 1)
        grids = [_grid({at: headings[at] for at in run}) for run in runs] if min(map(len, runs)) >= 4 else [None]
        if all(each is not None for each in grids):
            found.append(grids)
    return max(found, key=len, default=[])


def folded_marks(table: Table, request: Request) -> tuple[Table, Request]:
    """With a column for each place, which names the candidate marked."""
    frame = table.frame
    wanted = np.ones(frame.shape[1], bool) if request.items is None else stated_columns(frame, request.items, "items")
    if len(headings := _headings(frame.columns, wanted)) < 4 or request.transpose:
        return table, request
    if not set(Cells.of(frame.iloc[:, list(headings)]).present()) <= {*BLANKS, 0, 1, "x"}:
        return table, request
    if len(contests := _contests(headings, table.about_columns)) > 1:
        offers = ({"items": frame.columns[np.sort(each, axis=None)].tolist()} for each in contests)
        raise question(f"The table holds {len(contests)} contests.", *offers)
    if not contests:
        return table, request
    grid, cells = contests[0], Cells.of(frame.iloc[:, contests[0].to_numpy().ravel()])
    marks = cells.among({1, "x"})[cells.codes].reshape(len(frame), *grid.shape)
    if (marks.sum(axis=2) > 1).mean() > 0.1:
        return table, request
    words = np.array([*grid.columns, "overvote", ""], object)
    chosen = words[np.select([marks.sum(axis=2) == 1, marks.any(axis=2)], [marks.argmax(axis=2), -2], -1)]
    places = pd.DataFrame(chosen, frame.index, [f"Choice {place}" for place in grid.index])
    table.notes.append(f"{counted(grid.size, 'column')} of marks gave each candidate's place on the ballot.")
    rest = frame.drop(columns=frame.columns[list(_headings(frame.columns, np.ones(frame.shape[1], bool)))])
    table.roles.columns = dict.fromkeys(headings, "answer")
    table = replace(table, frame=pd.concat([rest, places], axis=1), about_columns=None, roles=replace(table.roles))
    return table, replace(request, items=places.columns.tolist(), metadata=None, orderings=True)
