"""Ranks or ratings from a wide or a long table."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.data import long
from workbench.data.cells import BLANKS, Cells, made_unique
from workbench.data.coding import in_order, tokens_of
from workbench.data.columns import (
    describe_rows,
    find_column,
    middle_span,
    named_as_metadata,
    numbered_columns,
    stated_columns,
)
from workbench.errors import InputError, listing, show, warn
from workbench.memory import require_memory


class Scores(NamedTuple):
    """What a reader hands to `Rankings`."""

    values: np.ndarray
    people: pd.DataFrame
    items: pd.DataFrame
    notes: list[str]


def _numbers(cells: Cells, gaps: frozenset[Any]) -> np.ndarray:
    return np.array([each if isinstance(each, float) and each not in gaps else np.nan for each in cells.tokens])[
        cells.codes
    ]


def _checked_numbers(cells: Cells, gaps: frozenset[Any], rows: Any, columns: Any) -> np.ndarray:
    present = [each for each in cells.present() if each not in gaps]
    if unknown := [each for each in present if isinstance(each, str) or not np.isfinite(each)]:
        row, column = cells.first_place(unknown)
        raise InputError(
            f"Ranks and ratings must be finite numbers, not {listing(in_order(unknown))} "
            f"(first in row {show(rows[row])}, column {show(columns[column])}). "
            "List such values in missing=, or such columns in metadata=."
        )
    return _numbers(cells, gaps)


def _ranked_span(values: np.ndarray) -> slice | None:
    """The columns on which nearly every row holds each of the ranks 1, 2, 3... once, if there are such."""
    sample = values[:200]
    for before, after in sorted(product(range(7), repeat=2), key=sum):
        span = slice(before, values.shape[1] - after)
        width = values.shape[1] - before - after
        if (
            width >= max(3, before + after)
            and (np.sort(sample[:, span]) == np.arange(1, width + 1)).all(axis=1).mean() >= 0.8
        ):
            return span
    return None


def check_direction(values: np.ndarray) -> list[str]:
    """Warn if it is the columns, and not the rows, that hold each rank once."""
    by_row, by_column = ((np.sort(each[:200]) == np.arange(1, each.shape[1] + 1)).all() for each in (values, values.T))
    if by_column and not by_row and len(values) > 2:
        return [warn("Each column holds every rank once. If the people are in columns, give transpose=True.")]
    return []


def _on_the_scale(values: np.ndarray, numeric: np.ndarray) -> np.ndarray:
    """Which columns share the scale of the rest. An id runs far past it, and a yes-or-no code covers little of it."""
    filled = np.isfinite(values)
    low, high = np.where(filled, values, np.inf).min(axis=0), np.where(filled, values, -np.inf).max(axis=0)
    used = numeric & filled.any(axis=0)
    if used.sum() < 3:
        return numeric
    bottom, top = np.median(low[used]), np.median(high[used])
    middle = np.array(
        [np.median(column[seen]) if seen.any() else bottom for column, seen in zip(values.T, filled.T, strict=True)]
    )
    beyond = (middle > top + (top - bottom) / 4) | (middle < bottom - (top - bottom) / 4)
    narrow = (top - bottom >= 50) & (high - low <= (top - bottom) / 12) & (len(values) >= 20)
    counting = (np.diff(values, axis=0) == 1).all(axis=0) & (len(values) >= 4)
    return np.asarray(numeric & ~(used & (beyond | narrow | counting)))


def _item_columns(frame: pd.DataFrame, cells: Cells, gaps: frozenset[Any], notes: list[str]) -> np.ndarray:
    values, named = _numbers(cells, gaps), named_as_metadata(frame)
    numeric = np.isfinite(values).sum(axis=0) >= 0.5 * (len(frame) - cells.count(gaps))
    chosen = np.zeros(len(named), bool)
    if (span := _ranked_span(values)) is not None:
        chosen[span] = True
        return chosen
    numeric[0] &= str(frame.columns[0]) != ""
    if (numbered := numbered_columns(frame, numeric & ~named)).any():
        numeric[: numbered.argmax()] = False
    chosen = middle_span(_on_the_scale(values, numeric & ~named) | numbered)
    if chosen.any() and (trailing := numeric & ~chosen & (np.arange(len(named)) > chosen.argmax())).any():
        notes.append(
            warn(f"Taken as metadata, not as items: {listing(frame.columns[trailing])}. items= overrides this.")
        )
    return chosen


def from_wide(
    frame: pd.DataFrame,
    *,
    missing: Any = None,
    person: Any = None,
    items: Any = None,
    metadata: Any = None,
    from_text: bool = False,
) -> Scores:
    gaps, notes = BLANKS | tokens_of(missing), list[str]()
    set_aside = stated_columns(frame, metadata, "metadata") | stated_columns(frame, person, "person")
    chosen = ~set_aside if items is None else stated_columns(frame, items, "items")
    cells = Cells.of(frame.loc[:, chosen])
    unlabelled = frame.columns.equals(pd.RangeIndex(frame.shape[1]))
    if items is None and metadata is None and chosen.any() and not unlabelled:
        found = _item_columns(frame.loc[:, chosen], cells, gaps, notes)
        chosen[chosen], cells = found, cells.columns(found)
    if chosen.sum() < 2:
        raise InputError(
            f"Fewer than two of the columns {listing(frame.columns)} hold ranks or ratings. Name them with items=, "
            "or for a table with one row per answer give person=, item= and value=."
        )
    people, labels = describe_rows(frame.loc[:, ~chosen], person, from_text), made_unique(frame.columns[chosen])
    values = _checked_numbers(cells, gaps, people.index, labels)
    return Scores(values, people, pd.DataFrame(index=labels), notes)


def from_long(
    frame: pd.DataFrame, person: Any, item: Any, value: Any, *, missing: Any = None, from_text: bool = False
) -> Scores:
    at, notes = find_column(frame, value, "value"), list[str]()
    numbers = _checked_numbers(
        Cells.of(frame.iloc[:, [at]]), BLANKS | tokens_of(missing), range(1, len(frame) + 1), [value]
    )[:, 0]
    keyed = long.key_rows(frame, person, item, value, from_text)
    people, items = len(keyed.people), len(keyed.items)
    require_memory(16.0 * people * items, f"A table of {people:,} people by {items:,} items")
    kept, values = long.first_listings(keyed, numbers, frame.iloc[:, at], notes), np.full((people, items), np.nan)
    values[keyed.rows[kept], keyed.columns[kept]] = numbers[kept]
    return Scores(values, keyed.people, keyed.items, notes)
