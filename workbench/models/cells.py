"""Match a user's cells, or their new people, to a fit's rows and columns."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from workbench.data import signs as tables
from workbench.data.columns import as_frame
from workbench.data.rankings import Rankings
from workbench.data.votes import Choices, Votes
from workbench.errors import InputError, listing
from workbench.memory import require_memory


def products(left: np.ndarray, right: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return np.asarray(sum(left[rows, k] * right[columns, k] for k in range(left.shape[1])))


def squared_distances(left: np.ndarray, right: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return np.asarray(sum((left[rows, k] - right[columns, k]) ** 2 for k in range(left.shape[1])))


def on_cells(
    values: Callable[[np.ndarray, np.ndarray], np.ndarray], people: pd.Index, items: pd.Index, cells: Any
) -> Any:
    """`values` at every cell as a DataFrame, or at the listed ones as a Series."""
    if cells is None:
        job = f"Predicting {len(people):,} people by {len(items):,} items"
        require_memory(32.0 * len(people) * len(items), job, "Pass the cells that you need as cells=.")
        return pd.DataFrame(values(np.arange(len(people))[:, None], np.arange(len(items))[None]), people, items)
    try:
        pairs = cells if isinstance(cells, pd.DataFrame) else pd.DataFrame(list(cells) or None, columns=[0, 1])
    except (TypeError, ValueError):
        pairs = pd.DataFrame()
    if pairs.shape[1] != 2:
        raise InputError("cells must be a list of (person, item) pairs, or a DataFrame with those two columns.")
    wanted = [pairs.iloc[:, 0], pairs.iloc[:, 1]]
    places = [labels.to_flat_index().get_indexer(each) for labels, each in zip((people, items), wanted, strict=True)]
    for kind, each, found in zip(("people", "items"), wanted, places, strict=True):
        if (found < 0).any():
            raise InputError(
                f"cells names {kind} that are not in the fit, or were dropped: {listing(each[found < 0].unique())}."
            )
    return pd.Series(values(*places), pd.MultiIndex.from_arrays(wanted, names=[people.name, items.name]))


def _as_choices(new: Any, like: Any) -> Any:
    if isinstance(new, Choices):
        if type(new) is not type(like):
            raise InputError(f"This fit places people from {type(like).__name__}, not from {type(new).__name__}.")
        return new
    frame = as_frame(new.to_frame().T if isinstance(new, pd.Series) else new)
    if (
        isinstance(frame.columns, pd.RangeIndex)
        and frame.columns.start == 0
        and not isinstance(new, pd.DataFrame | pd.Series)
    ):
        known = [*like.items.index, *(drop.label for drop in like._drops_of("item"))]
        if frame.shape[1] == len(like.items):
            frame = frame.set_axis(like.items.index, axis=1)
        elif set(known) != set(frame.columns):
            raise InputError(
                f"An array needs one column for each of the fit's {len(like.items):,} items. Or pass a DataFrame."
            )
    shared = [label for label in frame.columns if label in like.items.index]
    if not shared:
        raise InputError(f"None of the columns is one of the fit's items: {listing(like.items.index, 4)}.")
    frame = frame.drop(columns=[drop.label for drop in like._drops_of("item")], errors="ignore")
    return (
        Votes.from_wide(frame, items=shared)
        if isinstance(like, Votes)
        else Rankings.from_wide(frame, best=like.best, items=shared)
    )


def on_items(new: Any, like: Any) -> Any:
    """New people's choices on exactly the items of `like`."""
    new = _as_choices(new, like)
    places = like.items.index.get_indexer(new.items.index)
    if isinstance(new, Votes):
        rows, columns, values = tables.cast_votes(new._signs)
        kept = places[columns] >= 0
        signs = tables.sparse(rows[kept], places[columns[kept]], values[kept], (len(new.people), len(like.items)))
        matched, placeable = Votes(signs, new.people, like.items), tables.has_votes(signs, 1)
    else:
        scores = np.full((len(new.people), len(like.items)), np.nan)
        scores[:, places[places >= 0]] = new._values[:, places >= 0]
        matched, placeable = Rankings(scores, new.people, like.items, best=new.best), ~np.isnan(scores).all(axis=1)  # type: ignore[assignment]
    if not placeable.all():
        raise InputError(
            f"These people have no choice on any of the fit's items: {listing(new.people.index[~placeable])}."
        )
    return matched
