"""The standard errors of the items, from the sum of the outer products of people's scores.

That sum estimates the information (Berndt, Hall, Hall and Hausman, 1974). The priors' precisions are added to it.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.sparse import csr_array

from workbench.core.preference.columns import APPEAL, BY_LOG_SLOPE, POSITION
from workbench.core.preference.information import item_scores, joint_information
from workbench.core.preference.objective import LEAST_SIZE, RIDGE, item_prior
from workbench.core.preference.passes import Pass, State
from workbench.core.preference.search import Problem

_FREE_PAIRS = 10
_MOST_JOINT = 600  # With more parameters, each item's errors are found apart from the others'.
_SLOPE_PRECISION = 1  # That of the prior on log(slope).
_JITTER = 1e-9  # This share of its trace makes a singular covariance definite.

_OF_ITEMS = slice(None, -1)
_LOG_SLOPE = -1
"""The parts of a vector of all parameters, which has the items' rows end to end and then log(slope)."""


class ItemErrors(NamedTuple):
    roots: np.ndarray
    """Roots of the covariance of the items' parameters, for all together or for each, in the map's own frame."""
    log_slope: float
    """The standard error of log(slope)."""
    appeal: np.ndarray
    """The standard errors of appeal, with the frame free.

    The items could shift or spread among the people, and their appeal make up for it. The map's frame holds them
    still, which hides that part of appeal's error.
    """
    free_draws: np.ndarray
    """Opposite pairs of draws of the errors of all items and then of log(slope), with the frame free."""


def _moves(items: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two sets of moves of all items, as rows.

    The first are those that no answer can show: a rise in every appeal, and rotations. The second are those that only
    the map's frame forbids: shifts, and a stretch.
    """
    count, width = items.shape
    dims = width - 1
    axes = np.eye(width)
    shifts = [np.tile(axis, (count, 1)) for axis in axes]
    stretch = items.copy()
    stretch[:, APPEAL] = 0
    rotations = [np.outer(items[:, k], axes[j]) - np.outer(items[:, j], axes[k]) for k in range(dims) for j in range(k)]
    unseen = np.reshape([shifts[APPEAL], *rotations], (-1, items.size))
    of_frame = np.reshape([*shifts[POSITION], stretch], (-1, items.size))
    return unseen, of_frame


def _covariance(information: np.ndarray, held: np.ndarray) -> np.ndarray:
    """The covariance, given that there is no error along the rows of `held`.

    It is N (N' information N)^-1 N', where the columns of N span all other directions.
    """
    free = null_space(held)
    return np.asarray(free @ np.linalg.solve(free.T @ information @ free, free.T))


def _root(covariance: np.ndarray) -> np.ndarray:
    return np.linalg.cholesky(covariance + _JITTER * np.trace(covariance) * np.eye(len(covariance)))


def _shrunk(information: np.ndarray, width: int, people: float) -> np.ndarray:
    """With few people for the parameters, the products between two items' scores are mostly noise.

    An item has `width` parameters, and `people` is the total weight.
    """
    parameters = len(information)
    item = np.arange(parameters) // width
    same_item = item[:, None] == item
    return np.asarray(information * np.where(same_item, 1, people / (people + parameters)))


def _separate_errors(scores: csr_array, precisions: np.ndarray, slope_error: float, noise: np.ndarray) -> ItemErrors:
    """Each item's errors from its own block of the information, as if the other items were known."""
    width = len(precisions)
    scores.sum_duplicates()
    by_axis = [scores[:, k::width] for k in range(width)]
    information = np.array([[(first * second).sum(axis=0) for first in by_axis] for second in by_axis]).T
    roots = np.linalg.cholesky(np.linalg.inv(information + np.diag(precisions)))
    item_noise = noise[:, _OF_ITEMS].reshape(len(noise), -1, width)
    item_draws = np.einsum("jkl,rjl->rjk", roots, item_noise).reshape(len(noise), -1)
    draws = np.column_stack([item_draws, slope_error * noise[:, _LOG_SLOPE]])
    return ItemErrors(roots, slope_error, np.linalg.norm(roots[:, APPEAL], axis=1), draws)


def _joint_errors(information: np.ndarray, items: np.ndarray, slope_error: float, noise: np.ndarray) -> ItemErrors:
    """The errors from the information of all parameters together."""
    unseen, of_frame = _moves(items)
    in_frame = _covariance(information[_OF_ITEMS, _OF_ITEMS], np.vstack([unseen, of_frame]))
    unseen_with_slope = np.column_stack([unseen, np.zeros(len(unseen))])
    free = _covariance(information, unseen_with_slope)
    appeal_variances = np.diag(free)[_OF_ITEMS].reshape(items.shape)[:, APPEAL]
    return ItemErrors(_root(in_frame)[None], slope_error, np.sqrt(appeal_variances), noise @ _root(free).T)


def item_errors(problem: Problem, state: State, last: Pass) -> ItemErrors:
    """The sampling errors of the items' positions, their appeal and the slope, at the fitted state.

    `last` must come from `one_pass(..., details=True)`, which keeps each answer's part of the gradient. A person's
    score is the sum of their parts.
    """
    data = problem.data
    count, width = state.items.shape
    root_weights = np.sqrt(data.weights, dtype=float)
    slope_scores = last.of_people[:, BY_LOG_SLOPE] * root_weights
    slope_error = float(slope_scores @ slope_scores + _SLOPE_PRECISION) ** -0.5

    # Two terms of the objective in `objective.py` hold the positions, even where the prior does not: the limits on the
    # size, which is the items' standard deviation, and the ridge, which is a penalty on their squared coordinates.
    least_precisions = np.zeros(width)
    least_precisions[POSITION] = max(LEAST_SIZE**-2, RIDGE * state.slope**2)
    precisions = np.maximum(item_prior(problem.attributes, state, last).precisions, least_precisions)
    noise = np.random.default_rng(0).standard_normal((_FREE_PAIRS, count * width + 1))
    noise = np.vstack([noise, -noise])
    if count * width > _MOST_JOINT:
        scores = csr_array(item_scores(data, last) * root_weights[:, None])
        return _separate_errors(scores, precisions, slope_error, noise)

    information = _shrunk(joint_information(data, last)[:-1, :-1], width, data.weights.sum())
    information += np.diag(np.append(np.tile(precisions, count), _SLOPE_PRECISION))
    return _joint_errors(information, state.items, slope_error, noise)
