"""The items' positions and noise, with each person's shift and stretch integrated out.

If people's shifts and stretches were normal, the placements would follow a factor model
whose loadings are a 1 and the item's position. That likelihood rests on means and covariances alone, so its peak is
right for any distribution of them, and the sandwich estimator gives its errors (White, 1982).
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize

from workbench.core.placements.censoring import uncensored
from workbench.core.placements.factors import Factors, Scales, compressed, filled, standardised

_NOISE_SD = 1.0  # That of the prior on an item's log variance, about their mean. It keeps an item's noise above zero.
_LEAST_NOISE = 1e-3  # In the placements' variance. It matters only for answers with no error at all.
_START_ROUNDS = 4
_CENSORING_ROUNDS = 4
_STEP = 1e-4  # Of the differences that give the Hessian, in standard errors.
_PEOPLE_AT_ONCE = 4096
_LEAST_CURVATURE = 0.02  # As a share of what the gradients suggested at the start.
_MOST_HIDDEN = 0.5  # With few people, the share of the information that censoring seems to hide is mostly noise.
_ROUGH = 0.5
_FINE = 0.05
"""How near the peak a search must come, in standard errors."""
_SEARCH = {"ftol": 1e-14, "maxcor": 30, "maxiter": 300}


class _Likelihood:
    """Its values move the positions only at right angles to the first loadings, since scales undo any other move."""

    def __init__(self, first: Factors) -> None:
        self.first = first
        self.moves = null_space(first.loadings.T)
        self.lower = np.tril_indices(len(first.mean))
        parts = (np.zeros(self.moves.shape[1] * first.positions.shape[1]), np.log(first.variances), first.mean)
        self.bounds = np.cumsum(list(map(len, parts)))
        self.start = np.concatenate([*parts, first.root[self.lower]])

    def factors(self, values: np.ndarray) -> Factors:
        moves, log_variances, mean, entries = (values[first:end] for first, end in pairwise([0, *self.bounds, None]))
        root = np.zeros_like(self.first.root)
        root[self.lower] = entries
        positions = self.first.positions + self.moves @ moves.reshape(self.moves.shape[1], -1)
        return Factors(positions, np.exp(log_variances) + _LEAST_NOISE, mean, root)

    def terms(self, values: np.ndarray, table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The people's log-likelihoods, and their gradients. The `weighted` residuals are V⁻¹ (y - mean of y)."""
        factors = self.factors(values)
        loadings = factors.loadings
        scales = Scales.of(table, factors)
        is_given = ~np.isnan(table)
        precisions = is_given / factors.variances
        weighted = precisions * filled(table - scales.means @ loadings.T)
        squares = np.einsum("ij,ij->i", weighted, filled(table - loadings @ factors.mean))
        heights = -(squares + scales.log_determinants + is_given @ np.log(2 * np.pi * factors.variances)) / 2

        leverages = np.tensordot(scales.covariances, loadings.T, 1)
        by_position = weighted[:, None] * scales.means[:, 1:, None] - precisions[:, None] * leverages[:, 1:]
        by_variance = weighted**2 - precisions + precisions**2 * np.einsum("ikj,jk->ij", leverages, loadings)
        by_mean = weighted @ loadings
        marginal_information = scales.information - scales.information @ scales.covariances @ scales.information
        by_root = np.tensordot(by_mean[:, :, None] * by_mean[:, None] - marginal_information, factors.root, 1)
        by_move = np.tensordot(by_position, self.moves, 1).mT.reshape(len(table), -1)
        by_log_variance = by_variance * (factors.variances - _LEAST_NOISE) / 2
        return heights, np.hstack([by_move, by_log_variance, by_mean, by_root[:, *self.lower]])

    def gradients(self, values: np.ndarray, table: np.ndarray) -> np.ndarray:
        return np.vstack([self.terms(values, piece)[1] for piece in _pieces(table)])

    def loss(self, values: np.ndarray, table: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log posterior, and its gradient."""
        noise = slice(*self.bounds[:2])
        deviations = (values[noise] - values[noise].mean()) / _NOISE_SD
        loss = deviations @ deviations / 2
        gradient = np.zeros(len(values))
        gradient[noise] = deviations / _NOISE_SD
        for piece, their_weights in zip(_pieces(table), _pieces(weights), strict=True):
            heights, gradients = self.terms(values, piece)
            loss -= their_weights @ heights
            gradient -= their_weights @ gradients
        return float(loss), gradient

    def peak(
        self, start: np.ndarray, axes: np.ndarray, table: np.ndarray, weights: np.ndarray, tolerance: float
    ) -> tuple[np.ndarray, bool]:
        """The best values, and whether they were reached. On these `axes` a unit is about a standard error."""

        def loss(steps: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = self.loss(start + axes @ steps, table, weights)
            return value, gradient @ axes

        best = minimize(loss, np.zeros(len(start)), jac=True, method="L-BFGS-B", options=_SEARCH | {"gtol": tolerance})
        return start + axes @ best.x, bool(abs(best.jac).max() < 10 * tolerance)

    def curvature(self, values: np.ndarray, axes: np.ndarray, table: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The Hessian of the loss on these axes, by differences."""
        _, gradient = self.loss(values, table, weights)
        changes = np.array([self.loss(values + _STEP * axis, table, weights)[1] - gradient for axis in axes.T]) @ axes
        return np.asarray((changes + changes.T) / (2 * _STEP))


def _pieces(rows: np.ndarray) -> list[np.ndarray]:
    return [rows[first : first + _PEOPLE_AT_ONCE] for first in range(0, len(rows), _PEOPLE_AT_ONCE)]


def _root_of_inverse(information: np.ndarray, least: float) -> np.ndarray:
    """Every direction counts as having at `least` so much information."""
    curvatures, axes = np.linalg.eigh(information)
    return np.asarray(axes / np.sqrt(np.maximum(abs(curvatures), least)))


def _first_factors(table: np.ndarray, weights: np.ndarray, dims: int) -> Factors:
    """From the principal axes of the placements about each person's mean, with the gaps filled in by turns."""
    step = 1 + len(table) // _PEOPLE_AT_ONCE
    table = table[::step]
    weights = weights[::step]
    is_gap = np.isnan(table)
    fitted = np.broadcast_to(np.nanmean(table, axis=1, keepdims=True), table.shape)
    contrasts = null_space(np.ones((1, table.shape[1])))
    for _ in range(_START_ROUNDS):
        whole = np.where(is_gap, fitted, table)
        _, axes = np.linalg.eigh(contrasts.T @ (whole.T * weights) @ whole @ contrasts)
        positions = contrasts @ axes[:, ::-1][:, :dims] * np.sqrt(len(contrasts))
        loadings = np.column_stack([np.ones(len(positions)), positions])
        scales = whole @ loadings / len(loadings)
        fitted = scales @ loadings.T
    noise = np.nanmean((table - fitted) ** 2) * len(loadings) / (len(loadings) - dims - 1) + _LEAST_NOISE
    root = np.linalg.cholesky(np.cov(scales.T, aweights=weights) + _LEAST_NOISE * np.eye(dims + 1))
    return Factors(loadings[:, 1:], np.full(len(loadings), noise), np.average(scales, 0, weights), root)


class Estimate(NamedTuple):
    factors: Factors
    errors: np.ndarray
    """Items by their positions and then their log variance, by independent sources of error."""
    converged: bool


def fit_items(
    table: np.ndarray, weights: np.ndarray, squared_weights: np.ndarray, dims: int, ends: np.ndarray
) -> Estimate:
    """`table` has a variance near 1. `squared_weights` are the weights themselves where those count people."""
    likelihood = _Likelihood(_first_factors(table, weights, dims))
    gradients = likelihood.gradients(likelihood.start, table)
    axes = _root_of_inverse((gradients.T * weights) @ gradients + np.eye(gradients.shape[1]), 1)
    values, _ = likelihood.peak(likelihood.start, axes, *compressed(table, weights), _ROUGH)
    guesses = table
    # EM needs each guess's mean and variance, which two tables on either side of it have. The signs are a fixed
    # pattern in which any two items agree for about half of the people.
    signs = np.sign(np.sin(np.outer(np.arange(1, len(table) + 1), np.sqrt(np.arange(2, table.shape[1] + 2)))))
    for number in range(_CENSORING_ROUNDS):
        guesses, spreads = uncensored(table, guesses, likelihood.factors(values), ends)
        above = guesses + signs * spreads
        below = guesses - signs * spreads
        both = compressed(np.vstack([above, below]), np.tile(weights / 2, 2))
        # From here on the loss has the identity for its Hessian on the axes.
        if number == _CENSORING_ROUNDS - 2:
            axes = axes @ _root_of_inverse(likelihood.curvature(values, axes, *both), _LEAST_CURVATURE)
        values, converged = likelihood.peak(values, axes, *both, _FINE if number == _CENSORING_ROUNDS - 1 else _ROUGH)

    # The two tables' gradients differ by what the censoring hides, which comes off the information (Louis, 1982).
    of_above, of_below = (likelihood.gradients(values, side) @ axes for side in (above, below))
    hidden = (of_above - of_below) / 2
    gradients = of_above - hidden
    hidden_shares, directions = np.linalg.eigh((hidden.T * weights) @ hidden)
    root = directions / np.sqrt(1 - hidden_shares.clip(0, _MOST_HIDDEN))
    squares, sources = np.linalg.eigh((gradients.T * squared_weights) @ gradients)
    shifts = axes @ root @ root.T @ (sources * np.sqrt(squares.clip(0)))

    factors = standardised(likelihood.factors(values))
    changes = []
    for shift in shifts.T:
        moved = standardised(likelihood.factors(values + _STEP * shift), factors.positions)
        log_ratios = np.log(moved.variances / factors.variances)
        changes.append(np.column_stack([moved.positions - factors.positions, log_ratios]))
    return Estimate(factors, np.stack(changes, axis=2) / _STEP, converged)
