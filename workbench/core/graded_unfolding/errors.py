"""Standard errors from the observed information, by the identity of Louis (1982):

    information = what it would be if the positions were known - the posterior variance of the scores.

A person's scores vary only with their position. So that variance is the sum of the squares of their coefficients on
polynomials that are orthonormal under the person's posterior, and a few polynomials are enough. There are then a few
rows for each person, and the cost follows the smaller of the people and the items.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from workbench.core.graded_unfolding import density
from workbench.core.graded_unfolding.ascent import State
from workbench.core.graded_unfolding.curves import FIRST_THRESHOLD, LOCATION, LOG_SLOPE, Items, score_table
from workbench.core.graded_unfolding.items import ItemPrior, climb
from workbench.core.graded_unfolding.people import Responses

_LEAST_DEGREES = 3
_DEGREES_PER_VARIANCE = 60
_MOST_DEGREES = 24
_MOST_MISSING = 0.999  # No direction is taken to have lost a greater share of its information.
_ROWS_AT_ONCE = 8000
_PROFILE_STEPS = np.array([0, 1.2, 2.4, 3.6, 5, 7, 9, 11])
_LEAST_DISTANCES = np.array([0, 0, 0, 0, 0, 0.8, 2, 4])
"""Where the profile is found, in the errors that the curvature gives, and at least so far on the scale."""
_PROFILE_CLIMB = 6
_IMMOVABLE = 1e20


class Errors(NamedTuple):
    items: np.ndarray
    """The standard error of each of the items' values, on the population's scale."""
    people: np.ndarray
    """What the items' errors add to the variance of each person's position, among the people in the data."""


def known_position_roots(state: State) -> np.ndarray:
    """For each item, R such that R R' would be the covariance of its values if the positions were known."""
    return _roots(state, score_table(state.items, state.nodes))


def _roots(state: State, scores: np.ndarray) -> np.ndarray:
    items = state.items
    expected = state.counts.sum(axis=1, keepdims=True) * np.exp(state.logs)
    information = ((scores * expected[:, :, None]) @ scores.mT).sum(axis=1, dtype=float)
    precisions = ItemPrior.of(items).precisions
    information += np.diag(precisions) - _residual_curvature(state, scores, state.counts - expected)
    # The prior alone gives this much, and only rounding or a search that was cut short could give less.
    curvatures, axes = np.linalg.eigh(information)
    return np.asarray(axes / np.sqrt(np.maximum(curvatures, precisions.min()))[:, None])


def _residual_curvature(state: State, scores: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """The expected information less the observed: the sum of the residual counts times the Hessian of log w[z].

    Each of the two terms of w[z] is a times a linear function, so its Hessian is its gradient, in the row and the
    column of log a. If the second term has the share q, their mixing adds q (1 - q) times the square of the gap
    between their gradients, which is a (M - 2 z) (g, -sign(x - d)) in log a and d.
    """
    values, sizes = state.items
    gradients = (scores @ residuals[..., None]).sum(axis=1, dtype=float)[..., 0]
    curvature = np.zeros((*gradients.shape, gradients.shape[1]))
    curvature[:, LOG_SLOPE] = curvature[:, :, LOG_SLOPE] = gradients
    rates = np.exp(values[:, LOG_SLOPE, None]) * (2 * (sizes[:, None] - np.arange(state.items.width)) - 1)
    rates = rates[..., None].astype(np.float32)
    gaps = state.nodes - values[:, LOCATION, None].astype(np.float32)
    shares = expit(-rates * abs(gaps[:, None]))
    mixing = (residuals * shares * (1 - shares) * rates**2).sum(axis=1)
    directions = np.stack([gaps, -np.ones_like(gaps)], axis=1)
    curvature[:, :FIRST_THRESHOLD, :FIRST_THRESHOLD] += (directions * mixing[:, None]) @ directions.mT
    return curvature


def _weighted_polynomials(posteriors: np.ndarray, nodes: np.ndarray, degrees: int) -> np.ndarray:
    """People by degrees by nodes: the posterior times its orthonormal polynomials of degree 1 and up."""
    roots = np.sqrt(posteriors)
    gaps = nodes - (posteriors @ nodes)[:, None]
    axes = np.empty((len(posteriors), degrees + 1, len(nodes)), np.float32)
    axes[:, 0] = roots
    for degree in range(1, degrees + 1):
        axis = gaps * axes[:, degree - 1]
        # In exact arithmetic the last two would do, but in single precision the earlier ones creep back.
        axis -= np.einsum("im,imk->ik", np.einsum("imk,ik->im", axes[:, :degree], axis), axes[:, :degree])
        axes[:, degree] = axis / np.sqrt(np.einsum("ik,ik->i", axis, axis) + np.float32(1e-10))[:, None]
    return np.asarray(axes[:, 1:] * roots[:, None])


def _bump_scores(state: State) -> np.ndarray:
    """The scores of the population's bumps at each node, for a fixed mean and variance, in units of their errors."""
    functions = density.basis(state.nodes, len(state.shape))
    shares = np.exp(density.log_shares(state.shape, state.nodes))
    centred = functions - (functions @ shares)[:, None]
    information = state.masses.sum() * (centred * shares) @ centred.T + np.diag(density.prior_precisions(len(centred)))
    # A Cholesky factor takes each function less its regression on those before, and the moments come first.
    return np.asarray(np.linalg.solve(np.linalg.cholesky(information), centred)[density.MOMENTS :], np.float32)


def _coefficients(answers: Responses, weighted: np.ndarray, scores: np.ndarray, shared: np.ndarray) -> np.ndarray:
    """People by degrees by parameters: those of each person's scores, and then of the `shared` functions."""
    item_count, width, columns, count = scores.shape
    rows = np.zeros((*weighted.shape[:2], item_count * columns + len(shared)), np.float32)
    rows[..., item_count * columns :] = weighted @ shared.T
    ends = np.cumsum(np.bincount(answers.rows, minlength=item_count * width))
    givers = np.split(answers.owners()[np.argsort(answers.rows, kind="stable")], ends[:-1])
    for row, people in enumerate(givers):
        item, category = divmod(row, width)
        products = weighted[people].reshape(-1, count) @ scores[item, category].T
        rows[people, :, item * columns : (item + 1) * columns] = products.reshape(-1, weighted.shape[1], columns)
    rows *= np.sqrt(answers.weights).astype(np.float32)[:, None, None]
    return rows


def _missing_rows(state: State, scores: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """R such that R'R is the information that is missing. Its first rows are each person's of degree 1.

    The people's sum and sum of squares are held fixed, by taking from the rows their regression on those of x and x².
    """
    # Wide posteriors have small peaks far from the main one, which only polynomials of a high degree can reach.
    degrees = min(_LEAST_DEGREES + int(_DEGREES_PER_VARIANCE * variances.mean()), _MOST_DEGREES)
    shared = np.vstack([_bump_scores(state), state.nodes, state.nodes**2])
    count = len(variances)
    linear = []
    higher = np.empty((0, state.items.values.size + len(shared)), np.float32)
    for people in np.array_split(np.arange(count), 1 + count * degrees // _ROWS_AT_ONCE):
        weighted = _weighted_polynomials(state.posteriors[people], state.nodes, degrees)
        coefficients = _coefficients(state.answers.take(people), weighted, scores, shared)
        linear.append(coefficients[:, 0].copy())
        higher = np.vstack([higher, coefficients[:, 1:].reshape(-1, higher.shape[1])])
        if len(higher) > higher.shape[1]:
            # A square table with the same products serves as well.
            squares, axes = np.linalg.eigh((higher.T @ higher).astype(float))
            higher = (axes * np.sqrt(squares.clip(0))).T.astype(np.float32)
    rows, moments = np.hsplit(np.vstack([*linear, higher]), [-2])
    axes, _ = np.linalg.qr(moments)
    return np.asarray(rows - axes @ (axes.T @ rows))


def _inflation(rows: np.ndarray) -> np.ndarray:
    """F such that the inverse of I - R'R is I + F F', from the smaller of the rows' two tables of products."""
    is_tall = len(rows) > rows.shape[1]
    missing, axes = np.linalg.eigh((rows.T @ rows if is_tall else rows @ rows.T).astype(float))
    missing = missing.clip(0, _MOST_MISSING)
    if is_tall:
        return np.asarray(axes * np.sqrt(missing / (1 - missing)), np.float32)
    return np.asarray(rows.T @ (axes / np.sqrt(1 - missing)).astype(np.float32))


def _scale_variances(state: State) -> np.ndarray:
    """What the items' values gain from the people being a sample, whose mean and deviation are not the population's."""
    values = state.items.values
    people = state.masses.sum()
    skewness = state.masses @ state.nodes**3 / people
    log_unit_variance = (state.masses @ state.nodes**4 / people - 1) / 4
    variances = values**2 * log_unit_variance
    variances[:, LOG_SLOPE] = log_unit_variance
    variances[:, LOCATION] += 1 + values[:, LOCATION] * skewness
    return np.asarray(variances / people)


def _mean_distance(shifts: np.ndarray, densities: np.ndarray) -> np.ndarray:
    return np.asarray(np.average(abs(shifts), 0, densities * np.gradient(shifts, axis=0)))


def _profile_errors(state: State, roots: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Each location's error if its profile were its posterior: that of a normal with the same mean distance.

    The curvature at the peak misleads for an item that is weak, or near the edge of the people. It could lie much
    further out, even on a second peak. The profile is that with known positions, flattened to have these `variances`.
    """
    values, sizes = state.items
    with_location = (roots @ roots[:, LOCATION, :, None])[..., 0]
    distances = np.maximum(np.sqrt(variances) * _PROFILE_STEPS[:, None], _LEAST_DISTANCES[:, None])
    shifts = np.vstack([-distances[:0:-1], distances])
    starts = values + shifts[..., None].clip(-1, 1) * with_location / with_location[:, LOCATION, None]
    starts[..., LOCATION] = values[:, LOCATION] + shifts
    starts[..., FIRST_THRESHOLD:] -= (abs(shifts[..., None]) - 1).clip(0) / 2
    trials = Items(starts.reshape(-1, values.shape[1]), np.tile(sizes, len(shifts)))
    damping = np.where(np.arange(values.shape[1]) == LOCATION, _IMMOVABLE, 0)
    heights = climb(trials, state.nodes, state.counts, ItemPrior.of(state.items), _PROFILE_CLIMB, damping)
    heights = heights.reshape(shifts.shape)
    densities = np.exp((heights - heights.max(axis=0)) * with_location[:, LOCATION] / variances)
    steps = np.append(-_PROFILE_STEPS[:0:-1], _PROFILE_STEPS)
    return np.asarray(_mean_distance(shifts, densities) / _mean_distance(steps, np.exp(-(steps**2) / 2)))


def standard_errors(state: State) -> Errors:
    """They are found with the people's mean and variance held fixed, which leaves the information well conditioned."""
    scores = score_table(state.items, state.nodes)
    roots = _roots(state, scores)
    _, own_variances = state.moments
    # On the scale of these roots, the information with known positions is the identity.
    rows = _missing_rows(state, roots.mT[:, None].astype(np.float32) @ scores, own_variances)
    inflation = _inflation(rows)

    of_items = roots @ inflation[: state.items.values.size].reshape(*roots.shape[:2], -1)
    variances = (roots**2).sum(axis=2) + (of_items**2).sum(axis=2)
    variances[:, LOCATION] = _profile_errors(state, roots, variances[:, LOCATION]) ** 2
    # The gradient of a posterior mean is the covariance of the position with the scores.
    gradients = rows[: len(own_variances)]
    moved = gradients @ inflation
    squares = np.einsum("ip,ip->i", gradients, gradients) + np.einsum("ip,ip->i", moved, moved)
    return Errors(np.sqrt(variances + _scale_variances(state)), squares * own_variances / state.answers.weights)
