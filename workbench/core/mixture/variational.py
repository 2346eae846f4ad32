"""Tang, McNicholas and Punzo's variational ECM, on Jaakkola and Jordan's bound.

With lambda = tanh(xi / 2) / (4 xi), a sign s at the logit a has a log probability of at least
log sigma(xi) - xi / 2 + lambda xi^2 + s a / 2 - lambda a^2. The paper's appendix leaves out that bound's
terms in the intercept alone, and the -(D / 2) log eta of the extreme kind.
"""

from typing import NamedTuple

import numpy as np

from workbench.core.mixture.parameters import LEAST_ETA, TAU_BOUNDS, Mixture, Patterns, Structure, normalise, pooled
from workbench.core.runtime.compiler import kernel
from workbench.core.runtime.lane_math import exp_negative, log, maximum
from workbench.core.runtime.lanes import LANES, floats, load, sqrt, store, total, where
from workbench.core.shared.blocks import round_up

MOST_ITERATIONS, TOLERANCE = 2000, 0.01  # The tolerance is on Aitken's estimate of the bound's limit.


@kernel
def tangents(squares: np.ndarray, signs: np.ndarray, constants: np.ndarray) -> None:
    """Turn each xi^2 into its lambda, zero for a missing vote, and sum each row's constant terms.

    `squares` has whole blocks of columns, and runs through the rows of `signs` again and again.
    """
    width = signs.shape[1]
    for row in range(len(squares)):
        sums = floats(0)
        for first in range(0, width, LANES):
            square = maximum(load(squares, row * width + first), floats(1e-8))
            xi, seen = sqrt(square), floats(load(signs, row % len(signs) * width + first) & 1)
            fall = exp_negative(xi)
            series = (square * (1 / 960) - 1 / 96) * square + 1 / 8
            curve = where(xi < 0.2, series, (floats(1) - fall) / ((fall + 1) * xi * 4))
            store(squares, row * width + first, curve * seen)
            sums = sums + (curve * square - xi * 0.5 - log(fall + 1)) * seen
        constants[row] = total(sums)


@kernel
def gaussians(
    curves: np.ndarray, pulls: np.ndarray, variances: np.ndarray, moments: np.ndarray, bounds: np.ndarray
) -> None:
    """For each row, integrate exp(pulls . v - v' curves v) over the traits in v = (1, y), y normal.

    Adds the log of that to `bounds`, and sets `moments` to the mean of v v'.
    """
    width = pulls.shape[1]
    table = np.empty((width, width))
    for row in range(len(curves)):
        for k in range(width):
            for other in range(width):
                table[k, other] = 2 * curves[row, k * width + other]
        for k in range(1, width):
            table[k, k] += 1 / variances[row]
            table[k, 0] = table[0, k] = pulls[row, k] - table[k, 0]
        table[0, 0], determinant = 0, 1.0
        # Sweeping leaves minus the covariance, the mean on the border, and minus its quadratic form in the corner.
        for pivot in range(1, width):
            inverse = 1 / table[pivot, pivot]
            determinant *= table[pivot, pivot] * variances[row]
            for k in range(width):
                for other in range(width):
                    if k != pivot and other != pivot:
                        table[k, other] -= table[k, pivot] * table[pivot, other] * inverse
            for k in range(width):
                table[k, pivot] = table[pivot, k] = table[k, pivot] * inverse
            table[pivot, pivot] = -inverse
        bounds[row] += pulls[row, 0] - curves[row, 0] - (table[0, 0] + np.log(determinant)) / 2
        moments[row, 0] = 1
        for k in range(1, width):
            moments[row, k] = moments[row, k * width] = table[k, 0]
            for other in range(1, width):
                moments[row, k * width + other] = table[k, 0] * table[other, 0] - table[k, other]


class Outcome(NamedTuple):
    mixture: Mixture
    history: list[float]
    converged: bool


class Bound:
    """The expansion points and posteriors of every group, kind and pattern."""

    def __init__(self, patterns: Patterns, mixture: Mixture) -> None:
        (count, self.items), width = patterns.signs.shape, mixture.coefficients.shape[2]
        self.counts, self.shape = patterns.counts, (*mixture.variances.shape, count)
        self.signs = np.zeros((count, round_up(self.items, LANES)), np.int8)
        self.signs[:, : self.items] = patterns.signs
        self.halves = patterns.signs / 2
        self.curves = np.ones((self.shape[0], self.shape[1] * count, self.signs.shape[1]), np.float32)
        self.constants, self.moments = np.empty(self.shape), np.empty((*self.curves.shape[:2], width * width))
        tangents(self.curves.reshape(-1, self.signs.shape[1]), self.signs, self.constants.reshape(-1))

    def _products(self, mixture: Mixture) -> np.ndarray:
        own = mixture.coefficients
        products = np.zeros((len(own), self.signs.shape[1], own.shape[2] ** 2), np.float32)
        products[:, : self.items] = (own[..., None] * own[..., None, :]).reshape(*own.shape[:2], -1)
        return products

    def expect(self, mixture: Mixture) -> tuple[float, np.ndarray]:
        """The bound and the memberships. Then the expansion points move to their best."""
        products, width, bounds = self._products(mixture), mixture.coefficients.shape[2], self.constants.copy()
        pulls = np.repeat(self.halves @ mixture.coefficients, self.shape[1], axis=0).reshape(-1, width)
        variances, moments = np.repeat(mixture.variances, self.shape[2]), self.moments.reshape(-1, width * width)
        gaussians((self.curves @ products).reshape(moments.shape), pulls, variances, moments, bounds.reshape(-1))
        totals, shares = normalise(bounds + mixture.log_priors[..., None])
        np.matmul(self.moments.astype(np.float32), products.transpose(0, 2, 1), out=self.curves)
        tangents(self.curves.reshape(-1, self.signs.shape[1]), self.signs, self.constants.reshape(-1))
        return float(totals @ self.counts), shares * self.counts

    def maximise(self, mixture: Mixture, shares: np.ndarray, structure: Structure, layout: np.ndarray) -> Mixture:
        groups, width = structure.groups, structure.dims + 1
        weighted = self.moments * shares.reshape(groups, -1, 1)
        matrices = 2 * (self.curves.transpose(0, 2, 1) @ weighted.astype(np.float32))[:, : self.items]
        vectors = self.halves.T @ weighted.reshape(*self.shape, -1)[..., :width].sum(axis=1)
        # The slight pull toward the old values holds an empty group still, and cannot lower the bound.
        matrices = matrices.reshape(groups, -1, width, width) + 1e-4 * np.eye(width)
        vectors += 1e-4 * mixture.coefficients
        free = np.linalg.solve(pooled(layout, vectors, matrices), pooled(layout, vectors)[..., None])[..., 0]
        sizes, tau, eta = shares.sum(axis=2) + 1e-100, mixture.tau, mixture.eta
        if structure.contaminated:
            spreads = weighted.reshape(*self.shape, -1)[:, 1, :, width + 1 :: width + 1].sum(axis=(1, 2))
            tau = np.clip(sizes[:, 0] / sizes.sum(axis=1), *TAU_BOUNDS)
            eta = np.clip(spreads / (structure.dims * sizes[:, 1]), LEAST_ETA, structure.most_eta)
        return Mixture(sizes.sum(axis=1) / sizes.sum(), free @ layout.transpose(0, 2, 1), tau, eta)


def _aitken_limit(first: float, second: float, third: float) -> float:
    rate = (third - second) / (second - first) if second != first else 0.0
    return second + (third - second) / (1 - rate) if rate != 1 else np.inf


def variational_ecm(patterns: Patterns, mixture: Mixture, structure: Structure) -> Outcome:
    bound, history, layout = Bound(patterns, mixture), list[float](), structure.layout
    while True:
        value, shares = bound.expect(mixture)
        history.append(value)
        settled = len(history) > 3 and abs(_aitken_limit(*history[-3:]) - _aitken_limit(*history[-4:-1])) < TOLERANCE
        if settled or len(history) == MOST_ITERATIONS:
            return Outcome(mixture, history, settled)
        mixture = bound.maximise(mixture, shares, structure, layout)


def best_bound(patterns: Patterns, mixture: Mixture) -> float:
    """The bound at fixed parameters, with the expansion points at their best."""
    bound, before = Bound(patterns, mixture), -np.inf
    for _ in range(60):
        value = bound.expect(mixture)[0]
        if value - before < 10 * TOLERANCE:
            break
        before = value
    return value
