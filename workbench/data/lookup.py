"""Find the table, the column or the row that a user means."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.filtering import Drop
from workbench.data.labels import plain_name
from workbench.support.errors import InputError, listing, show, suggestion
from workbench.support.memory import require_memory

_TELLING_APART = ("state", "stateabbrev", "country", "region", "party")


def _converted(table: Any) -> pd.DataFrame:
    """A DataFrame from an array, a dict or another library's table. Anything else raises an InputError."""
    if isinstance(table, str | bytes) or hasattr(table, "__fspath__"):
        raise InputError(f"{show(str(table))} is a path, not a table. Read it with read_votes or read_rankings.")
    if hasattr(table, "tocsr"):
        raise InputError("In a sparse matrix a zero may mean nay or missing. List the votes for Votes.from_long.")
    try:
        if hasattr(table, "to_pandas"):
            table = table.to_pandas()
        elif isinstance(table, np.ma.MaskedArray | dict) or np.ndim(table) == 2:
            table = pd.DataFrame(table)
    except (TypeError, ValueError) as problem:
        raise InputError(f"The data is not a table with rows of equal length ({problem}).") from None
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"The data must be a table with people in rows, not this {type(table).__name__}.")
    return table


def as_frame(table: Any) -> pd.DataFrame:
    """Any table in memory as a DataFrame, without changing it."""
    frame = table if isinstance(table, pd.DataFrame) else _converted(table)
    rows, columns = frame.shape
    if not rows or not columns:
        raise InputError(f"The table is empty: it has {rows} rows and {columns} columns.")
    require_memory(12.0 * frame.size, f"Reading {rows:,} rows by {columns:,} columns")
    return frame


def find_column(frame: pd.DataFrame, wanted: Hashable, argument: str) -> int:
    """The position of a column that the user named, exactly or but for case and spacing."""
    for spelling in (str, plain_name):
        matches = [position for position, label in enumerate(frame.columns) if spelling(label) == spelling(wanted)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(f"{argument}={show(wanted)} names {len(matches)} columns. Rename all but one.")
    hint = suggestion(wanted, frame.columns) or f" The columns are {listing(frame.columns)}."
    raise InputError(f"{argument}={show(wanted)} is not a column.{hint}")


def _is_none_or_nan(value: Any) -> bool:
    return value is None or value is pd.NA or value != value


def display_names(table: pd.DataFrame) -> list[Any]:
    """Each row's name where it has one, and otherwise its label."""
    names = table["name"].tolist() if "name" in table.columns else table.index.tolist()
    return [label if _is_none_or_nan(name) else name for label, name in zip(table.index, names, strict=True)]


def names_told_apart(table: pd.DataFrame) -> list[Any]:
    """As `display_names`, but namesakes are followed by their state, or else their party, or else their label."""
    names = display_names(table)
    rows_by_name: dict[str, list[int]] = defaultdict(list)
    for row, name in enumerate(names):
        rows_by_name[str(name)].append(row)
    heading_of = {plain_name(heading): position for position, heading in enumerate(table.columns)}
    clues = [table.iloc[:, heading_of[name]].array for name in _TELLING_APART if name in heading_of]
    clues.append(table.index.to_flat_index().array)
    for name, rows in rows_by_name.items():
        if len(rows) == 1:
            continue
        shown = [pd.Series(clue[rows]) for clue in clues]
        distinct: Any = next((values for values in shown if values.nunique() == len(rows)), [])
        for row, value in zip(rows, distinct, strict=False):
            names[row] = f"{name} ({value})"
    return names


def person_names(people: pd.DataFrame) -> list[str]:
    """Each person's name, with their label in brackets if that differs."""
    pairs = zip(display_names(people), people.index, strict=True)
    return [str(name) if name == label else f"{name} ({label})" for name, label in pairs]


def _item_name(label: Hashable, description: Any) -> str:
    if pd.isna(description):
        return str(label)
    if str(description) in str(label):
        return str(description)
    return f"{label}: {description}"


def item_names(table: pd.DataFrame) -> list[str]:
    """Each item's label, with its description or name where it has one."""
    column = "description" if "description" in table.columns else "name"
    texts = table[column].tolist() if column in table.columns else [None] * len(table)
    return [_item_name(label, text) for label, text in zip(table.index, texts, strict=True)]


def _is_same_number(label: Any, wanted: Any) -> bool:
    """R stores whole numbers as floats, so 17 must find 17.0."""
    return isinstance(label, float) and isinstance(wanted, Real) and label == wanted


def _folded(wanted: Hashable) -> str:
    return str(wanted).strip().casefold()


def _rows_called(wanted: Hashable, names: list[Any]) -> list[int]:
    """The rows that have exactly this name, or failing that those that have it in another case."""
    exact = [row for row, name in enumerate(names) if str(name) == str(wanted) or _is_same_number(name, wanted)]
    if exact:
        return exact
    text = _folded(wanted)
    return [row for row, name in enumerate(names) if str(name).casefold() == text]


def find_row(table: pd.DataFrame, wanted: Hashable, argument: str, drops: Sequence[Drop] = ()) -> int:
    """The position of a person or an item, given its label or its name in any case."""
    labels = table.index.tolist()
    if isinstance(wanted, tuple) and wanted in labels:
        return int(labels.index(wanted))
    names = display_names(table)
    rows = _rows_called(wanted, labels) or _rows_called(wanted, names)
    if len(rows) == 1:
        return rows[0]
    if rows:
        raise InputError(f"{argument}={show(wanted)} fits several rows. Give one of {listing(table.index[rows])}.")
    hint = suggestion(wanted, dict.fromkeys([*names, *table.index]))
    for drop in drops:
        if _folded(wanted) in (str(drop.label).casefold(), str(drop.name).casefold()):
            raise InputError(f"{argument}={show(wanted)} was filtered out: {drop.reason}.{hint}")
    raise InputError(f"{argument}={show(wanted)} is not in the data.{hint}")
