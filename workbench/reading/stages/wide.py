"""Tables with a row per person: what the user set aside, and the labels of the people and the items."""

from os.path import commonprefix
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.data.labels import as_metadata, made_unique, plain_name
from workbench.reading.stages.cells import Cells
from workbench.reading.stages.columns import ID_NAMES, describe_rows, stated_columns
from workbench.reading.stages.heading_words import OF_ITEMS
from workbench.reading.stages.way_up import are_sentences
from workbench.reading.table import Request, Table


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
    return Candidates(frame, places, Cells.of(frame.iloc[:, places]))


def people_of(found: Candidates, table: Table, request: Request) -> pd.DataFrame:
    table.roles.columns = dict.fromkeys(found.places.tolist(), "answer")
    return describe_rows(found.rest, request.person, table.name is not None, request.one_of_several)


def describing(people: pd.DataFrame, found: Candidates) -> pd.DataFrame:
    """Without the columns of long text after the answers, which may be people's comments."""
    after = people.iloc[:50].loc[:, people.columns.isin(found.frame.columns[found.places[0] :])]
    comments = [label for label, own in after.items() if plain_name(label) not in OF_ITEMS and are_sentences(own)]
    return people.drop(columns=comments)


def _without_the_question(labels: pd.Index) -> list[str] | None:
    """A survey's export repeats the question in each item's heading, and a map has no room for that."""
    texts = list(map(str, labels))
    most = sorted(texts)[len(texts) // 10 : len(texts) - len(texts) // 10]
    words = commonprefix(most).split(" ")[:-1]  # noqa: RUF071
    if len(texts) < 3 or len(words) < 4:
        return None
    return [each.removeprefix(" ".join(words)).strip(" .[]") or each for each in texts]


def items_of(found: Candidates, table: Table) -> pd.DataFrame:
    labels, about = made_unique(found.frame.columns[found.places]), table.about_columns
    if about is None or len(about) != found.frame.shape[1]:
        items = pd.DataFrame(index=labels)
    else:
        items = about.iloc[found.places].dropna(axis=1, how="all").infer_objects().set_axis(labels)
    names = None if "name" in items or table.name is None else _without_the_question(labels)
    return items if names is None else items.assign(name=names)


def numbers_set_aside(given: Candidates, chosen: np.ndarray, people: pd.DataFrame) -> list[object]:
    """The numeric columns that were taken for metadata, less the ids."""
    return [
        label
        for label, column in given.own.iloc[:, ~chosen].items()
        if label in people.columns and plain_name(label) not in ID_NAMES and as_metadata(column).dtype.kind in "iuf"
    ]
