"""Votes from a table with a row per person and a column per item."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.data import coding as codings
from workbench.data.cells import Cells, made_unique
from workbench.data.coding import Coding
from workbench.data.columns import describe_rows, middle_span, named_as_metadata, numbered_columns, stated_columns
from workbench.errors import InputError, listing, show

_STRAY_SHARE = 0.25
"""A column with fewer unknown cells than this holds votes with a mistake, and is not metadata."""


class Parts(NamedTuple):
    """What a reader hands to `Votes`."""

    signs: Any
    people: pd.DataFrame
    items: pd.DataFrame
    coding: str
    notes: list[str]


def plain_array(table: Any) -> Parts | None:
    """The quick way for an array of nothing but 1, 0 and NaN."""
    if type(table) is not np.ndarray or table.ndim != 2 or table.dtype.kind not in "biuf" or not table.size:
        return None
    yeas, nays = table == 1, table == 0
    if not (yeas | nays | (table != table)).all():
        return None
    people, items = (pd.DataFrame(index=pd.RangeIndex(size)) for size in table.shape)
    return Parts(yeas.view(np.int8) - nays.view(np.int8), people, items, "yea: 1; nay: 0", [])


def _widened(coding: Coding, cells: Cells) -> Coding:
    """Under a stated coding, other values that recur across the columns are codes for missing."""
    voted = cells.columns(cells.count(coding.yea | coding.nay) > 0)
    spread = np.zeros(len(cells.tokens), int)
    for column in voted.codes.T:
        spread[np.unique(column)] += 1
    common = {cells.tokens[code] for code in np.flatnonzero(spread >= max(2, voted.codes.shape[1] / 4))}
    return Coding(coding.yea, coding.nay, coding.missing | common)


def _vote_columns(frame: pd.DataFrame, cells: Cells, coding: Coding) -> np.ndarray:
    filled, known = len(frame) - cells.count(codings.ABSENT), cells.count(coding.known - codings.ABSENT)
    named, cast = named_as_metadata(frame), cells.count(coding.yea | coding.nay) > 0
    plausible = filled - known <= _STRAY_SHARE * filled
    if all(isinstance(each, str) for each in coding.yea):
        plausible |= cells.count({each for each in coding.yea | coding.nay if len(str(each)) > 1}) > 0.1 * filled
    numbered = numbered_columns(frame, plausible & ~named)
    if numbered.any():
        plausible[: numbered.argmax()] = False
    # A name like "age" marks metadata at the edges only: between two votes it is the subject of a third.
    chosen = middle_span(plausible & ~named | numbered) & (plausible | ~named)
    if numbered.any():
        chosen = chosen & (plausible | numbered) | numbered
    # Under the wrong coding most columns look foreign, and would pass for metadata.
    doubtful = [at for at in np.flatnonzero(cast & ~chosen & ~named) if len(np.unique(cells.codes[:, at])) <= 12]
    if len(doubtful) > max(1, chosen.sum() / 2) or (doubtful and not (chosen & cast).any()):
        chosen[doubtful] = True
    if not (chosen & cast).any() and (rest := ~named & (np.arange(len(named)) > 0) & (filled > 0)).any():
        return np.asarray(rest)
    return chosen


def from_wide(
    frame: pd.DataFrame,
    *,
    yea: Any = None,
    nay: Any = None,
    missing: Any = None,
    person: Any = None,
    items: Any = None,
    metadata: Any = None,
    from_text: bool = False,
) -> Parts:
    stated = codings.stated_coding(yea, nay, missing)
    set_aside = stated_columns(frame, metadata, "metadata") | stated_columns(frame, person, "person")
    chosen = ~set_aside if items is None else stated_columns(frame, items, "items")
    candidates = frame.loc[:, chosen]
    cells = Cells.of(candidates)
    if items is None and metadata is None and chosen.any():
        unnamed = cells.columns(~named_as_metadata(candidates))
        coding = _widened(stated, unnamed) if stated else codings.likeliest_coding(unnamed, missing)
        found = _vote_columns(candidates, cells, coding)
        chosen[chosen], cells = found, cells.columns(found)
    if not chosen.any():
        raise InputError(
            f"No column holds votes. The columns are {listing(frame.columns)}; name the votes with items=."
        )

    coding, present = stated or codings.likeliest_coding(cells, missing), cells.present()
    people = describe_rows(frame.loc[:, ~chosen], person, from_text)
    notes = codings.check_stated(coding, present) if stated else []
    if not stated and (unknown := [each for each in present if each not in coding.known]):
        row, column = cells.first_place(unknown)
        place = f"in row {show(people.index[row])}, column {show(frame.columns[chosen][column])}"
        problem = codings.unknown_values(present, unknown, place)
        raise InputError(f"{problem} If some columns are not votes, list them in metadata=.")
    labels = made_unique(frame.columns[chosen])
    return Parts(coding.apply(cells), people, pd.DataFrame(index=labels), coding.describe(present), notes)
