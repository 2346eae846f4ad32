"""The tuned mixture: starts, EM steps on a grid, then quasi-Newton steps scaled by EM's own curvature."""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import logit, softmax

from workbench.core.mixture.ascent import RIDGE, ascend
from workbench.core.mixture.grid_likelihood import make_grid, problem_of
from workbench.core.mixture.parameters import LEAST_ETA, TAU_BOUNDS, Mixture, Patterns, Structure, pooled
from workbench.core.runtime.team import interruptibly
from workbench.core.shared.spectral import principal_scores

SIDES = {1: (31, 61, 121, 241, 481), 2: (13, 25, 45, 75), 3: (9, 15, 23), 4: (7, 11)}
"""Nodes along an axis, from the grid that compares starts to the finest."""


def starting_groups(patterns: Patterns, structure: Structure, style: int, generator: np.random.Generator) -> np.ndarray:
    """Memberships by k-means, latent classes, a split along some mix of the leading components, or chance."""
    (count, items), groups, signs = patterns.signs.shape, structure.groups, patterns.signs.astype(np.float32)
    shares = np.eye(groups)[generator.integers(groups, size=count)]
    if groups == 1 or style % 4 == 3:
        return np.asarray(shares)
    if style % 4 == 1:
        sides, shares = np.vstack([signs.T > 0, signs.T < 0], dtype=float), shares.T
        for _ in range(25):
            weights = shares * patterns.counts
            votes = (weights @ sides.T + 0.5).reshape(groups, 2, items)
            logs = np.log(votes / votes.sum(axis=1, keepdims=True)).reshape(groups, -1) @ sides
            shares = softmax(logs + np.log(weights.sum(axis=1, keepdims=True) + 0.5), axis=0)
        return np.asarray(shares.T)
    points = signs - abs(signs) * (signs.sum(axis=0) / np.maximum(abs(signs).sum(axis=0), 1))
    if style % 4 == 2:
        scores = principal_scores(points, min(items, count, groups * (structure.dims + 1)))
        mixes = generator.normal(size=(scores.shape[1], groups - 1)) ** 3
        points = scores / (scores.std(axis=0) + 1e-9) @ mixes
    centres = points[generator.choice(count, groups, replace=count < groups)]
    for _ in range(15):
        before, shares = shares, np.eye(groups)[((centres**2).sum(axis=1) - points @ (2 * centres.T)).argmin(axis=1)]
        if (shares == before).all():
            break
        centres = (shares.T * patterns.counts) @ points / (patterns.counts @ shares + 1e-9)[:, None]
    return np.asarray(shares)


def starting_mixture(
    patterns: Patterns, shares: np.ndarray, structure: Structure, generator: np.random.Generator
) -> Mixture:
    """Intercepts from each group's rates of yea, and slopes from its principal components."""
    weights, seen, yea = (
        (0.98 * shares + 0.02 / structure.groups).T * patterns.counts,
        patterns.signs != 0,
        patterns.signs > 0,
    )
    rates = (weights @ yea + 0.5) / (weights @ seen + 1)
    residuals = [
        np.sqrt(own / own.sum())[:, None] * (yea - seen * rate) for own, rate in zip(weights, rates, strict=True)
    ]
    if structure.shared_slopes:
        residuals = [np.vstack(residuals) / np.sqrt(structure.groups)]
    slopes = np.array([principal_scores(each.T, structure.dims) for each in residuals]) * 5
    slopes = np.broadcast_to(slopes + generator.normal(0, 0.1, slopes.shape), (*rates.shape, structure.dims))
    tau, eta = (0.85, min(2.5, structure.most_eta)) if structure.contaminated else (1.0, 1.0)
    ones = np.ones(structure.groups)
    return Mixture(weights.sum(axis=1) / weights.sum(), np.dstack([logit(rates), slopes]), tau * ones, eta * ones)


class Maximiser:
    """Raises the penalised likelihood on one grid, from a start."""

    def __init__(self, patterns: Patterns, structure: Structure, level: int, start: Mixture) -> None:
        reach = 3.2 * np.sqrt(structure.most_eta) if structure.contaminated else 4.5
        grid = make_grid(structure.dims, SIDES[structure.dims][level], float(max(reach, 4.5)))
        self.problem = problem_of(patterns, structure, grid)
        self.layout, self.groups = structure.layout, structure.groups
        self.products = (grid.design[:, None] * grid.design).reshape(-1, grid.design.shape[1]).T
        free = pooled(self.layout, start.coefficients) / self.layout.sum(axis=(0, 1))
        unbounded = -np.inf, np.inf
        kinds: list[Any] = [TAU_BOUNDS, np.log([LEAST_ETA, structure.most_eta])]
        ranges = [unbounded, *(kinds if structure.contaminated else [(1, 1), (0, 0)]), unbounded]
        self.limits = np.repeat(np.transpose(ranges), [*[self.groups] * 3, free.size], axis=1).copy()
        logs = np.log(np.maximum(start.weights, 1e-12))
        self.values = np.clip(np.concatenate([logs, start.tau, np.log(start.eta), free.ravel()]), *self.limits)
        self.slopes = np.zeros(len(self.values))
        self._ascend(0)

    def _free(self, vector: np.ndarray) -> np.ndarray:
        """A view of its part for the coefficients, by item."""
        return vector[3 * self.groups :].reshape(-1, self.layout.shape[2])

    def _ascend(self, iterations: int) -> None:
        """With no iterations, this only finds the value and the slopes."""
        metric = np.empty(0), np.empty((0, 0, 0))
        if iterations:
            # These scales of the log weights, tau and log eta make a unit step worth about a unit of likelihood.
            metric = np.outer([1, 0.36, 9], 1 / (self._sizes() + 1)).ravel(), np.linalg.inv(self._information())
        # Ten patterns at a node take about as long as one vote does in a pass.
        work = (iterations + 1) * len(self.problem.counts) * self.problem.tables.shape[2] // 10
        call = partial(ascend, self.problem, self.values, self.slopes, self.limits, metric, iterations)
        self.value: float = interruptibly(call, work)

    @property
    def mixture(self) -> Mixture:
        logs, tau, log_eta = self.values[: 3 * self.groups].reshape(3, -1)
        return Mixture(softmax(logs), self._free(self.values) @ self.layout.swapaxes(1, 2), +tau, np.exp(log_eta))

    @property
    def log_likelihood(self) -> float:
        return float(self.value + RIDGE / 2 * (self._free(self.values) ** 2).sum())

    def _sizes(self) -> np.ndarray:
        """The people expected in each group."""
        weights = np.exp(self.values[: self.groups])
        return np.maximum(self.slopes[: self.groups] + self.problem.counts.sum() * weights / weights.sum(), 0)

    def _information(self) -> np.ndarray:
        """By item, as if everyone's group and traits were known."""
        (groups, width, free), (_, probabilities, yeas) = self.layout.shape, self.problem.tables
        matrices = ((yeas * (1 - probabilities)).reshape(-1, len(self.products)) @ self.products).reshape(
            -1, groups, width, width
        )
        return np.asarray(pooled(self.layout, self.values, matrices.swapaxes(0, 1)) + RIDGE * np.eye(free))

    def _em_step(self) -> None:
        """One damped Newton step for the coefficients. The contamination waits for the quasi-Newton steps."""
        step, sizes = (
            np.linalg.solve(self._information(), self._free(self.slopes)[..., None])[..., 0],
            self._sizes() + 1e-3,
        )
        self._free(self.values)[:] += step / np.maximum(1, abs(step).max(axis=1, keepdims=True))
        self.values[: self.groups] = np.log(sizes / sizes.sum())
        self._ascend(0)

    def maximise(self, em_steps: int, iterations: int, tolerance: float) -> tuple[Mixture, float, bool]:
        """The mixture, its penalised log-likelihood, and whether that had stopped rising."""
        for _ in range(em_steps):
            self._em_step()
        for _ in range(40):
            before = self.value
            self._ascend(iterations)
            if self.value - before < tolerance:
                return self.mixture, self.value, True
        return self.mixture, self.value, False
