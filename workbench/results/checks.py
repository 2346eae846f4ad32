"""Checks that the models share. All of them run before any slow work."""

import inspect
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from workbench.data import signs as tables
from workbench.data.lookup import display_names
from workbench.data.ranking_store import RankingStore
from workbench.data.store import Store
from workbench.results.cautions import one_sided
from workbench.support.errors import InputError, check_whole, counted, listing, suggestion, warn


def _what_lower_limits_keep(given: Store, kept: Store) -> str:
    """A sentence on how many people a lower `min_votes` would keep, or nothing if that limit dropped no one."""
    if not any("fewer than" in drop.reason for drop in kept.drops_of("person")):
        return ""
    kept_items = np.flatnonzero(given.items.labels.isin(kept.items.labels))
    signs = tables.take(given.answered(), np.arange(len(given.people)), kept_items)
    yeas, nays = tables.count(signs, 1)
    votes = yeas + nays
    fewest_kept = np.sort(votes)[-len(kept.people)]
    limits = sorted({fewest_kept // 2, fewest_kept // 4} - {0}, reverse=True)
    offers = [f"min_votes={limit} would keep {(votes >= limit).sum():,}" for limit in limits]
    return f" {' and '.join(offers)}, each placed less surely." if offers else ""


def _nothing_left(given: Store, kept: Store) -> InputError:
    """The error for data that the filter emptied, with the commonest reasons."""
    reasons = []
    for kind, heading in (("person", "People"), ("item", "Items")):
        tally = Counter(drop.reason for drop in kept.drops_of(kind))
        if tally:
            commonest, _ = tally.most_common(1)[0]
            reasons.append(f"{heading}: {commonest}.")
    sides = one_sided(given)
    advice = "" if sides.passed else f" {sides.advice}"
    return InputError(
        f"Nothing is left after filtering {counted(len(given.people), 'person', 'people')} and "
        f"{counted(len(given.items), 'item')}. The commonest reasons follow. {' '.join(reasons)}{advice}"
    )


def check_size(given: Store, kept: Store, dims: int) -> list[str]:
    """Refuse data too small for the map, and warn if over a quarter of the people were lost. Returns any warning."""
    people, items = kept.shape
    if len(given.people) < 2:
        raise InputError(f"A map needs at least two people, and the data has {len(given.people)}. People go in rows.")
    if not people or not items:
        raise _nothing_left(given, kept)
    if dims >= people or dims > items:
        raise InputError(
            f"dims={dims} is more than {counted(people, 'person', 'people')} and {counted(items, 'item')} can carry. "
            f"Use at most {min(people - 1, items)}."
        )
    lost = len(given.people) - people
    if lost <= len(given.people) / 4:
        return []
    removed = f"The filter removed {lost:,} of {len(given.people):,} people. Its reasons are in fit.dropped."
    return [warn(removed + _what_lower_limits_keep(given, kept))]


def check_connected(people: pd.DataFrame, signs: Any) -> None:
    """Refuse groups of people that no chain of shared items joins."""
    groups = tables.components(signs)
    if groups.max() == 0:
        return
    names = np.array(display_names(people), object)
    sizes = np.bincount(groups)
    largest = np.argsort(-sizes, kind="stable")[:4]
    described = [
        f"{counted(sizes[group], 'person', 'people')} ({listing(names[groups == group], 3)})" for group in largest
    ]
    raise InputError(
        f"The people fall into {len(sizes):,} groups that share no item, so their positions cannot be compared: "
        f"{'; '.join(described)}. Fit each group alone (Votes.components() gives them), "
        "or add people or items that bridge them."
    )


def whole_numbers(name: str, values: Any, most: int | None = None) -> list[int]:
    """An argument that is one positive whole number or several, as a list in rising order."""
    is_several = isinstance(values, Iterable) and not isinstance(values, str)
    numbers = list(values) if is_several else [values]
    if not numbers:
        raise InputError(f"{name} is empty.")
    return sorted({check_whole(name, number, 1, most) for number in numbers})


def check_options(model: Callable[..., Any], options: dict[str, Any]) -> None:
    """Refuse an option that a model does not take, before it is handed to workers."""
    accepted = inspect.signature(model).parameters
    for name in options:
        if name not in accepted:
            raise InputError(f"{name}= is not an option of this model.{suggestion(name, accepted)}")


def _matched_by_label(given: pd.DataFrame, labels: pd.Index, columns: list[str], argument: str) -> pd.DataFrame:
    """The rows with these labels. It has these columns if the table has them all, and else all of the table's."""
    if not given.index.is_unique:
        raise InputError(f"{argument} has repeated labels: {listing(given.index[given.index.duplicated()], 4)}.")
    absent = labels[~labels.isin(given.index)]
    if len(absent):
        raise InputError(f"{argument} has no row for {listing(absent, 6)}.")
    has_columns = set(columns) <= set(given.columns)
    return given.loc[labels, columns if has_columns else given.columns]


def numeric_table(given: Any, rows: pd.DataFrame, columns: list[str], argument: str) -> np.ndarray:
    """Numbers for each of `rows`: from a DataFrame by label, or from an array by position."""
    if isinstance(given, pd.Series):
        given = given.to_frame()
    if isinstance(given, pd.DataFrame):
        given = _matched_by_label(given, rows.index, columns, argument)
    try:
        values = np.array(given, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{argument} must hold numbers, in the columns {listing(columns)}.") from None
    if values.ndim == 1:
        values = values[:, None]
    if values.shape != (len(rows), len(columns)):
        raise InputError(f"{argument} must have {len(rows)} rows and {len(columns)} columns, not shape {values.shape}.")
    if not np.isfinite(values).all():
        raise InputError(f"{argument} holds gaps or infinite values.")
    return values


def check_items_compared(data: RankingStore) -> None:
    """Refuse groups of items that no chain of comparisons joins."""
    # A task whose answers are all the same compares nothing.
    is_varied = data.given.varied()[data.given.tasks]
    answers = data.given.where(is_varied)
    item_count = len(data.items)
    task_count = int(answers.tasks[-1]) + 1
    if item_count * task_count == len(answers.items):
        # Every task has every item.
        return
    ones = np.ones(len(answers.items), np.int8)
    items_by_tasks = tables.sparse(answers.items, answers.tasks, ones, (item_count, task_count))
    groups = tables.components(items_by_tasks)
    if groups.max() > 0:
        names = np.array(display_names(data.items.joined()), object)
        largest_group = np.bincount(groups).argmax()
        apart = names[groups != largest_group]
        raise InputError(
            f"{counted(len(apart), 'item is', 'items are')} never compared with the rest, even through other items: "
            f"{listing(apart, 6)}. Leave them out with select(items=...), or map each group alone."
        )
