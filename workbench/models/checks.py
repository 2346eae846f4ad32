"""Checks that the models share. All of them run before any slow work."""

import inspect
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.data import signs as tables
from workbench.data.filtering import Drop
from workbench.data.votes import Choices
from workbench.errors import InputError, check_whole, counted, listing, show, suggestion, warn


def display_names(table: pd.DataFrame) -> list[Any]:
    """Each row's name where it has one, and otherwise its label."""
    names = table["name"].tolist() if "name" in table.columns else table.index.tolist()
    return [label if name is None or name != name else name for label, name in zip(table.index, names, strict=True)]


def item_names(table: pd.DataFrame) -> list[str]:
    """Each item's label, with its description or name where it has one."""
    column = next((name for name in ("description", "name") if name in table.columns), None)
    texts = table[column].tolist() if column else [None] * len(table)
    return [str(label) if pd.isna(text) else f"{label}: {text}" for label, text in zip(table.index, texts, strict=True)]


def check_size(given: Choices, kept: Choices, dims: int) -> list[str]:
    """Refuse data too small for the map, and warn if many people were lost."""
    people, items = kept.shape
    if len(given.people) < 2:
        raise InputError(f"A map needs at least two people, and the data has {len(given.people)}. People go in rows.")
    if not people or not items:
        commonest = [Counter(drop.reason for drop in kept._drops if drop.kind == kind) for kind in ("person", "item")]
        why = " ".join(
            f"{who}: {tally.most_common(1)[0][0]}."
            for who, tally in zip(("People", "Items"), commonest, strict=True)
            if tally
        )
        raise InputError(
            f"Nothing is left after filtering {counted(len(given.people), 'person', 'people')} and "
            f"{counted(len(given.items), 'item')}. The commonest reasons follow. {why}"
        )
    if dims >= people or dims > items:
        raise InputError(
            f"dims={dims} is more than {counted(people, 'person', 'people')} and {counted(items, 'item')} can carry. "
            f"Use at most {min(people - 1, items)}."
        )
    if (lost := len(given.people) - people) > len(given.people) / 4:
        return [warn(f"The filter removed {lost:,} of {len(given.people):,} people; see dropped for why.")]
    return []


def check_connected(people: pd.DataFrame, signs: Any) -> None:
    groups = tables.components(signs)
    if groups.max() > 0:
        names, sizes = np.array(display_names(people), object), np.bincount(groups)
        described = [
            f"{counted(sizes[group], 'person', 'people')} ({listing(names[groups == group], 3)})"
            for group in np.argsort(-sizes, kind="stable")[:4]
        ]
        raise InputError(
            f"The people fall into {len(sizes):,} groups that share no item, so their positions cannot be compared: "
            f"{'; '.join(described)}. Fit each group alone, or add people or items that bridge them."
        )


def find_row(table: pd.DataFrame, wanted: Any, argument: str, drops: Sequence[Drop] = ()) -> int:
    """The position of a person or an item, given its label or its name in any case."""
    text = str(wanted).strip().casefold()
    for known in (table.index.tolist(), display_names(table)):
        found = [row for row, each in enumerate(known) if str(each) == str(wanted)]
        found = found or [row for row, each in enumerate(known) if str(each).casefold() == text]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{argument}={show(wanted)} fits several rows. Give one of {listing(table.index[found])}.")
    hint = suggestion(wanted, dict.fromkeys([*display_names(table), *table.index]))
    for _, label, name, reason in drops:
        if text in (str(label).casefold(), str(name).casefold()):
            raise InputError(f"{argument}={show(wanted)} was filtered out: {reason}.{hint}")
    raise InputError(f"{argument}={show(wanted)} is not in the data.{hint}")


def whole_numbers(name: str, values: Any, most: int | None = None) -> list[int]:
    """One number or several, in rising order."""
    several = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if not several:
        raise InputError(f"{name} is empty.")
    return sorted({check_whole(name, each, 1, most) for each in several})


def check_options(model: Callable[..., Any], options: dict[str, Any]) -> None:
    """Refuse an option that a model does not take, before it is handed to workers."""
    accepted = inspect.signature(model).parameters
    for name in options.keys() - accepted.keys():
        raise InputError(f"{name}= is not an option of this model.{suggestion(name, accepted)}")


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{k}" for k in range(1, count + 1)]


def numeric_table(given: Any, rows: pd.DataFrame, columns: list[str], argument: str) -> np.ndarray:
    """Numbers for each of `rows`: from a DataFrame by label, or from an array by position."""
    if isinstance(given, pd.Series):
        given = given.to_frame()
    if isinstance(given, pd.DataFrame):
        if not given.index.is_unique:
            raise InputError(f"{argument} has repeated labels: {listing(given.index[given.index.duplicated()], 4)}.")
        if len(absent := rows.index[~rows.index.isin(given.index)]):
            raise InputError(f"{argument} has no row for {listing(absent, 6)}.")
        given = given.loc[rows.index, columns if set(columns) <= set(given.columns) else given.columns]
    try:
        values = np.array(given, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{argument} must hold numbers, in the columns {listing(columns)}.") from None
    values = values[:, None] if values.ndim == 1 else values
    if values.shape != (len(rows), len(columns)):
        raise InputError(f"{argument} must have {len(rows)} rows and {len(columns)} columns, not shape {values.shape}.")
    if not np.isfinite(values).all():
        raise InputError(f"{argument} holds gaps or infinite values.")
    return values
