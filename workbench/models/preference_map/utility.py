"""A person's utility for an item, which is decisiveness * (appeal - slope * sqrt(|x - y|^2 + SOFTENING)).

The model is this project's own. `core/preference/likelihood.py` has it as the kernels compute it.
"""

import numpy as np

from workbench.core.preference.likelihood import SOFTENING
from workbench.results.parameters import Parameters

DECISIVENESS = -1
"""Where a person's decisiveness, or its logarithm, follows their `POSITION`."""


def squared_distances(points: np.ndarray, item_points: np.ndarray) -> np.ndarray:
    """The two broadcast, and their last axis is the dimension. Taking one dimension at a time saves memory."""
    return np.asarray(sum((points[..., k] - item_points[..., k]) ** 2 for k in range(points.shape[-1])))


def plain_utilities(appeal: np.ndarray, slope: np.ndarray | np.floating | float, squares: np.ndarray) -> np.ndarray:
    """The utilities at these squared distances, for a decisiveness of 1."""
    return np.asarray(appeal - slope * np.sqrt(squares + SOFTENING))


def expected_utilities(
    params: Parameters, points: np.ndarray, covariances: np.ndarray, people: np.ndarray, items: np.ndarray
) -> np.ndarray:
    """The plain utilities of these people for these items, averaged to second order over where each person may be.

    Let g be the gap from the item to the person's mean, and C the covariance of their position. The softened squared
    distance has the mean m = SOFTENING + |g|^2 + trace(C), and a variance of about 4 g'Cg. By the delta method, its
    root then has a mean of about sqrt(m - g'Cg / m).
    """
    axes = range(points.shape[1])
    gaps = [points[people, k] - params["items"][items, k] for k in axes]
    mean_square = SOFTENING + sum(gaps[k] ** 2 + covariances[people, k, k] for k in axes)
    along_gap = sum(gaps[k] * sum(covariances[people, k, j] * gaps[j] for j in axes) for k in axes)
    distances = np.sqrt(np.maximum(mean_square - along_gap / mean_square, SOFTENING))
    return np.asarray(params["appeal"][items] - params["slope"] * distances)
