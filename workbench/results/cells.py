"""Match a user's cells to a fit's rows and columns."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from workbench.support.errors import InputError, listing
from workbench.support.memory import require_memory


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
