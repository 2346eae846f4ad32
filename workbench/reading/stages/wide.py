"""Tables with a row per person: what the user set aside, rows of totals, and the people's labels."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.data.labels import as_labels, as_metadata, is_unlabelled, plain_name
from workbench.reading.stages.cells import Cells
from workbench.reading.stages.columns import PERSON_NAMES, describe_rows, stated_columns
from workbench.reading.stages.totals import total_rows
from workbench.reading.table import Request, Table
from workbench.support.errors import counted, listing, warn


class Candidates(NamedTuple):
    """The columns that may hold answers: their `places` in `frame`, and their `cells`."""

    frame: pd.DataFrame
    places: np.ndarray
    cells: Cells

    @property
    def own(self) -> pd.DataFrame:
        return self.frame.iloc[:, self.places]

    @property
    def rest(self) -> pd.DataFrame:
        return self.frame.iloc[:, np.delete(np.arange(self.frame.shape[1]), self.places)]

    def narrowed(self, chosen: np.ndarray) -> "Candidates":
        return Candidates(self.frame, self.places[chosen], self.cells.columns(chosen))


def candidates(table: Table, request: Request) -> Candidates:
    frame = table.frame
    aside = stated_columns(frame, request.metadata, "metadata") | stated_columns(frame, request.person, "person")
    aside |= frame.columns.isin(table.aside)
    for argument, column in (("weights", request.weights), ("latest", request.latest)):
        if isinstance(column, str | int) and not isinstance(column, bool):
            aside |= stated_columns(frame, column, argument)
    places = np.flatnonzero(~aside if request.items is None else stated_columns(frame, request.items, "items"))
    cells = Cells.of(frame.iloc[:, places])
    if not table.trusted and len(places) and (totals := total_rows(frame, cells)):
        rows = listing(row + 1 for row in totals)
        table.notes.append(warn(f"{counted(len(totals), 'row')} of totals left out (row {rows} under the header)."))
        kept, unlabelled = np.delete(np.arange(len(frame)), totals), is_unlabelled(frame.index)
        frame, cells = frame.iloc[kept], cells.rows(kept)
        frame = (
            frame.reset_index(drop=True)
            if unlabelled
            else frame.set_axis(as_labels(frame.index).rename(frame.index.name))
        )
    return Candidates(frame, places, cells)


def people_of(found: Candidates, table: Table, request: Request) -> pd.DataFrame:
    return describe_rows(found.rest, request.person, table.name is not None, request.one_of_several)


def numbers_set_aside(given: Candidates, chosen: np.ndarray, people: pd.DataFrame) -> list[object]:
    """The numeric columns that were taken for metadata, less the ids."""
    return [
        label
        for label, column in given.own.iloc[:, ~chosen].items()
        if label in people.columns and plain_name(label) not in PERSON_NAMES and as_metadata(column).dtype.kind in "iuf"
    ]
