"""Tables with a row per person: what the user set aside, the people's labels, and which way up it is."""

import re
from os.path import commonprefix
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.data.labels import BLANKS, as_metadata, is_unlabelled, made_unique, plain_name
from workbench.reading.stages.cells import Cells
from workbench.reading.stages.coding import WORDS
from workbench.reading.stages.columns import ID_NAMES, PERSON_NAMES, describe_rows, stated_columns
from workbench.reading.stages.long_keys import ITEM_NAMES
from workbench.reading.table import Request, Table
from workbench.support.errors import listing, question

_OF_PEOPLE = {*PERSON_NAMES, "party", "district", "state", "age", "gender", "sex", "ward"} - {"id", "name", "caseid"}
_OF_ITEMS = (*ITEM_NAMES, "description", "title", "text")
_SURNAME = re.compile(r"[^\W\d_][^\d_?:]{1,30}")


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


def _columns_act_as_people(found: Candidates, people: pd.DataFrame, labels: pd.Index, request: Request) -> str | None:
    """Evidence from the headings alone, or from names over votes where only numbers label the rows."""
    stems = {plain_name(each).rstrip("0123456789") for each in labels}
    if len(stems) == 1 and stems <= {*PERSON_NAMES, "cons"}:
        return f"The columns are called {listing(labels, 3)}"
    are_names = np.mean([bool(_SURNAME.fullmatch(str(each))) and str(each)[0].isupper() for each in labels]) > 0.9
    if request.kind != "votes" or not are_names or not people.index.astype(str).str.contains(r"\d").all():
        return None
    cells = found.cells.rows(slice(2000))
    yeas, nays = (cells.among(each)[cells.codes].sum(axis=1) for each in (WORDS.yea | {1}, WORDS.nay | {0, -1, 6}))
    # Many roll calls pass with hardly a nay. An approval ballot may too, but it has no absences.
    if ((yeas >= 7) & (nays <= 0.05 * yeas)).mean() > 0.05 and (len(labels) >= 15 or (yeas + nays < len(labels)).any()):
        return f"The columns have names such as {listing(labels, 2)}, and many rows are unanimous"
    return None


def check_way_up(found: Candidates, people: pd.DataFrame, items: pd.DataFrame, table: Table, request: Request) -> None:
    """Ask if the rows of a file are described as items are, or its columns as people are."""
    if table.name is None or table.trusted or request.transpose or request.person is not None or len(items) < 3:
        return
    beside = found.rest.iloc[:50]
    # An empty column holds only the labels of the header's rows.
    heads = set(beside.columns[Cells.of(beside).count(BLANKS) < len(beside)].map(plain_name))
    words = beside.astype(object).map(lambda cell: len(str(cell).split()))
    # After the answers, sentences may be people's comments.
    telling = (np.arange(beside.shape[1]) < found.places[0]) | beside.columns.map(plain_name).isin(_OF_ITEMS)
    sentences = beside.columns[
        (words.median() >= 5) & (words.min() > 0) & (beside.nunique() > 0.8 * len(beside)) & telling
    ]
    short = np.median([len(str(each).split()) for each in items.index]) <= 4
    like_people = all(isinstance(each, str) and _SURNAME.fullmatch(each) and not each.islower() for each in items.index)
    named = [each for each in found.rest.columns if plain_name(each) in ITEM_NAMES and plain_name(each) != "caseid"]
    dated = (
        heads & {"date", "month", "term", "title"}
        and is_unlabelled(people.index)
        and len(people) >= max(50, 5 * len(items))
    )
    if described := [each for each in items.columns if plain_name(each) in _OF_PEOPLE - {*heads, "state"}]:
        evidence = f"The columns are described by {listing(described)}"
    elif not heads & _OF_PEOPLE and (acting := _columns_act_as_people(found, people, items.index, request)):
        evidence = acting
    elif heads & _OF_PEOPLE or not short or not (len(sentences) or ((named or dated) and like_people)):
        # With no labels at all, an ordinary survey looks just the same.
        capitals = np.mean([str(each)[:1].isupper() and not str(each)[-1].isdigit() for each in items.index])
        is_tall = like_people and not heads & _OF_PEOPLE and len(people) >= max(50, 5 * len(items))
        if request.kind == "votes" and is_unlabelled(people.index) and (is_tall or (not heads and capitals > 0.8)):
            table.notes.append("Each row was taken for a person. If the columns are the people, give transpose=True.")
        return
    else:
        evidence = (
            f"The rows are described by {listing([*dict.fromkeys([*named, *sentences])] or found.rest.columns, 3)}"
        )
    key: object = people.index.name if people.index.name in found.rest.columns else next(iter(found.rest.columns), [])
    raise question(f"{evidence}, so the people may be in the columns.", {"transpose": True}, {"person": key})


def numbers_set_aside(given: Candidates, chosen: np.ndarray, people: pd.DataFrame) -> list[object]:
    """The numeric columns that were taken for metadata, less the ids."""
    return [
        label
        for label, column in given.own.iloc[:, ~chosen].items()
        if label in people.columns and plain_name(label) not in ID_NAMES and as_metadata(column).dtype.kind in "iuf"
    ]
