"""VIPSCAL's rational start (its section 3.7): classical scaling of people and items together."""

import numpy as np
from scipy.linalg import eigh

_LANDMARKS = 300  # Of people, and of items. More place the rest a little better, at the cube of their number.


def _between(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum((first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * first @ second.T, 0))


def rational_start(ranks: np.ndarray, weights: np.ndarray, dims: int) -> tuple[np.ndarray, np.ndarray]:
    """People and items from ranks (1 is best, NaN a gap), each row standing for `weights` people.

    An even sample of the people and the most answered items are scaled, and the rest added by Gower's formula.
    """
    # Survey weights have no natural size, so they are scaled to one person a row.
    weights = weights * (len(weights) / weights.sum()) if (weights % 1).any() else weights
    count, size = round(weights.sum()), ranks.shape[1]
    people = np.nan_to_num(ranks - np.nanmean(ranks, axis=1, keepdims=True))
    # An item is the person who ranks it first and ties the rest, at the length of a full ranking.
    reach = size / 2 * np.sqrt((size + 1) / 3)
    to_items = np.sqrt((people**2).sum(axis=1)[:, None] + reach**2 * (1 - 1 / size) + 2 * reach * people + 1e-9)
    rows = np.searchsorted(np.cumsum(weights), np.linspace(0, count - 1, min(count, _LANDMARKS)), "right")
    columns = np.sort(np.argsort(np.isnan(ranks).sum(axis=0), kind="stable")[:_LANDMARKS])
    to_sample, apart = _between(people, people[rows]), np.sqrt(2) * reach * (np.arange(size)[:, None] != columns)
    to_items += to_sample[rows].sum() / (len(rows) * (len(rows) - 1)) - to_items[rows].mean()
    of_people, of_items = np.hstack([to_sample, to_items[:, columns]]) ** 2, np.hstack([to_items[rows].T, apart]) ** 2
    squared = np.vstack([of_people[rows], of_items[columns]])
    means = squared.mean(axis=0)
    values, vectors = eigh(
        (means + means[:, None] - means.mean() - squared) / 2, subset_by_index=(len(means) - dims, len(means) - 1)
    )
    axes = vectors[:, ::-1] / (2 * np.sqrt(np.maximum(values[::-1], 1e-6 * values[-1])))
    return (means - of_people) @ axes, (means - of_items) @ axes
