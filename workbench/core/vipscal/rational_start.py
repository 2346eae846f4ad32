"""VIPSCAL's rational start (its section 3.7): classical scaling of people and items together."""

import numpy as np
from scipy.linalg import eigh
from scipy.spatial.distance import cdist

_LANDMARKS = 300


def rational_start(ranks: np.ndarray, weights: np.ndarray, dims: int) -> tuple[np.ndarray, np.ndarray]:
    """People and items from ranks (1 is best, NaN a gap), each row standing for `weights` people.

    Past 300 people, an even sample is scaled and the rest are added by Gower's formula.
    """
    # Survey weights have no natural size, so they are scaled to one person a row.
    weights = weights * (len(weights) / weights.sum()) if (weights % 1).any() else weights
    count, size = round(weights.sum()), ranks.shape[1]
    people = np.nan_to_num(ranks - np.nanmean(ranks, axis=1, keepdims=True))
    # An item is the person who ranks it first and ties the rest, at the length of a full ranking.
    items = (size / 2 * (1 / size - np.eye(size))) * np.sqrt((size + 1) / 3)
    sample = people[np.searchsorted(np.cumsum(weights), np.linspace(0, count - 1, min(count, _LANDMARKS)), "right")]
    among, across = cdist(sample, sample), cdist(sample, items)
    shift = among.sum() / (len(sample) * (len(sample) - 1)) - across.mean()
    squared = np.block([[among, across + shift], [across.T + shift, cdist(items, items)]]) ** 2
    means = squared.mean(axis=0)
    values, vectors = eigh(
        (means + means[:, None] - means.mean() - squared) / 2, subset_by_index=(len(means) - dims, len(means) - 1)
    )
    values, vectors = np.maximum(values[::-1], 1e-6 * values[-1]), vectors[:, ::-1]
    parts = np.array_split(people, 1 + len(people) // 2000)
    placed = [(means - np.hstack([cdist(part, sample), cdist(part, items) + shift]) ** 2) @ vectors for part in parts]
    return np.vstack(placed) / (2 * np.sqrt(values)), (vectors * np.sqrt(values))[len(sample) :]
