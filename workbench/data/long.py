"""Tables with one row per choice."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.data import coding as codings
from workbench.data import signs as tables
from workbench.data.cells import Cells, as_labels, as_metadata, factorize, made_unique, plain_name, used_codes
from workbench.data.columns import PERSON_NAMES, find_column
from workbench.data.wide import Parts
from workbench.errors import InputError, counted, show, warn
from workbench.memory import require_memory

_WHAT = (
    "item", "rollcall", "roll", "bill", "motion", "division", "question", "issue", "case", "resolution",
    "movie", "film", "product", "brand", "candidate", "alternative", "option", "statement",
)  # fmt: skip
ITEM_NAMES = (*(what + end for end in ("id", "number", "no", "") for what in _WHAT), "voteid", "votenumber", "rcid")
VOTE_NAMES = ("vote", "castcode", "choice", "position", "response", "answer", "value", "like", "liked", "voted")
VALUE_NAMES = ("rating", "rank", "ranking", "score", "value", "response")


class Keyed(NamedTuple):
    """A long table's rows as positions in `people` and `items`."""

    rows: np.ndarray
    columns: np.ndarray
    people: pd.DataFrame
    items: pd.DataFrame


def long_columns(
    frame: pd.DataFrame, person: Any, item: Any, value: Any, value_names: tuple[str, ...]
) -> list[Any] | None:
    """The person, item and value columns, if the user or the header says that the table is long."""
    names = {plain_name(label): label for label in frame.columns}
    found = [
        given if given is not None else next((names[name] for name in known if name in names), None)
        for given, known in ((person, PERSON_NAMES), (item, ITEM_NAMES), (value, value_names))
    ]
    if not value_names:
        return None if None in found[:2] else found[:2]
    if item is None and value is None:
        # In a wide table about "price", "brand" and "value", each person has one row.
        if None in found or (
            frame.iloc[:1000, find_column(frame, found[0], "person")].is_unique
            and frame.shape[1] > 3
            and len(frame) <= 1000
        ):
            return None
    elif None in found:
        raise InputError("A long table needs its three columns named: person=, item=, and vote= or value=.")
    return found


def sorted_keys(column: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Whole numbers come in rising order, and other labels in order of first appearance."""
    codes, distinct = factorize(column)
    if isinstance(column.dtype, pd.CategoricalDtype) and len(used_codes(codes, len(distinct))) < len(distinct):
        codes, distinct = factorize(column.cat.remove_unused_categories())
    labels = as_labels(distinct)
    blank = np.append(np.asarray(labels == ""), True)
    if codes.min() < 0 or blank[:-1].any():
        raise InputError(
            f"Row {int(blank[codes].argmax()) + 1} of the table has nothing in the column {show(column.name)}."
        )
    merged, labels = labels.factorize(sort=labels.dtype.kind in "iu")
    unchanged = np.array_equal(merged, np.arange(len(merged)))
    return codes.astype(np.int32) if unchanged else merged.astype(np.int32)[codes], labels.rename(column.name)


def key_rows(frame: pd.DataFrame, person: Any, item: Any, value: Any, from_text: bool) -> Keyed:
    """Other columns become metadata if they are constant for each person, or else for each item."""
    used = [
        find_column(frame, label, name)
        for label, name in ((person, "person"), (item, "item"), (value, "vote"))
        if name != "vote" or label is not None
    ]
    if len(set(used)) < len(used):
        raise InputError("person=, item= and the column of choices must be three different columns.")
    sides = [sorted_keys(frame.iloc[:, at]) for at in used[:2]]
    described: list[list[pd.Series]] = [[], []]
    for at in np.delete(np.arange(frame.shape[1]), used):
        column = frame.iloc[:, at]
        codes = factorize(column)[0]
        for (keys, labels), found in zip(sides, described, strict=True):
            example = np.empty(len(labels), np.int64)
            example[keys] = np.arange(len(keys))
            if (codes[example][keys[:1000]] == codes[:1000]).all() and (codes[example][keys] == codes).all():
                values = column.iloc[example].set_axis(labels)
                found.append(as_metadata(values) if from_text else values)
                break
    people, items = (
        pd.concat([pd.DataFrame(index=labels), *found], axis=1)
        for (_, labels), found in zip(sides, described, strict=True)
    )
    return Keyed(
        sides[0][0], sides[1][0], *(each.set_axis(made_unique(each.columns), axis=1) for each in (people, items))
    )


def first_listings(keyed: Keyed, values: np.ndarray, shown: pd.Series, notes: list[str]) -> np.ndarray:
    """The rows that are left once repeats collapse. Repeats that disagree are an error."""
    cells = keyed.rows.astype(np.int64) * len(keyed.items) + keyed.columns
    order = np.argsort(cells, kind="stable")
    repeats = np.flatnonzero(np.diff(cells[order]) == 0)
    earlier, later = order[repeats], order[repeats + 1]
    differ = (values[earlier] != values[later]) & (
        (values[earlier] == values[earlier]) | (values[later] == values[later])
    )
    if differ.any():
        examples = "; ".join(
            f"{show(keyed.people.index[keyed.rows[first]])} on {show(keyed.items.index[keyed.columns[first]])} has "
            f"{show(shown.iloc[first])} in row {first + 1} and {show(shown.iloc[second])} in row {second + 1}"
            for first, second in zip(earlier[differ][:3], later[differ][:3], strict=True)
        )
        raise InputError(
            f"{counted(differ.sum(), 'choice is', 'choices are')} listed twice, with different values: {examples}."
        )
    if len(later):
        notes.append(warn(f"{counted(len(later), 'repeated row')} collapsed: each was a duplicate of an earlier one."))
    return np.delete(np.arange(len(cells)), later)


def signs_of(keyed: Keyed, values: np.ndarray, shown: pd.Series, notes: list[str]) -> Any:
    shape = len(keyed.people), len(keyed.items)
    signs = tables.sparse(keyed.rows, keyed.columns, values, shape)
    if signs is None:
        kept = first_listings(keyed, values, shown, notes)
        signs = tables.sparse(keyed.rows[kept], keyed.columns[kept], values[kept], shape)
    return signs


def from_long(
    frame: pd.DataFrame,
    person: Any,
    item: Any,
    vote: Any,
    *,
    yea: Any = None,
    nay: Any = None,
    missing: Any = None,
    from_text: bool = False,
) -> Parts:
    stated, at = codings.stated_coding(yea, nay, missing), find_column(frame, vote, "vote")
    cells = Cells.of(frame.iloc[:, [at]])
    present = cells.present()
    coding = stated or codings.likeliest_coding(Cells(np.arange(len(present))[:, None], present), missing)
    notes = codings.check_stated(coding, present) if stated else []
    if not stated and (unknown := [each for each in present if each not in coding.known]):
        raise codings.unknown_values(present, unknown, f"in row {cells.first_place(unknown)[0] + 1} of {show(vote)}")
    keyed = key_rows(frame, person, item, vote, from_text)
    signs = signs_of(keyed, coding.apply(cells)[:, 0], frame.iloc[:, at], notes)
    return Parts(signs, keyed.people, keyed.items, coding.describe(present), notes)


def from_events(keyed: Keyed, min_events: int = 1) -> Parts:
    """A listed pair is a yea and every other pair a nay, for the items listed with enough people."""
    people, items = len(keyed.people), len(keyed.items)
    require_memory(2.0 * people * items, f"A table of {people:,} people by {items:,} items")
    signs = np.full((people, items), -1, np.int8)
    signs[keyed.rows, keyed.columns] = 1
    kept = (signs > 0).sum(axis=0) >= min_events
    notes = [] if kept.all() else [f"{counted((~kept).sum(), 'item')} with fewer than {min_events:,} events left out."]
    return Parts(
        np.ascontiguousarray(signs[:, kept]), keyed.people, keyed.items[kept], "yea: listed; nay: not listed", notes
    )
