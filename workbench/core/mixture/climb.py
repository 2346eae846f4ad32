"""The tuned mixture: starts, EM steps on a grid, then quasi-Newton steps scaled by EM's own curvature."""

from typing import Any

import numpy as np
from scipy.special import logit, softmax

from workbench.core.mixture.ascent import RIDGE, ascend, penalised
from workbench.core.mixture.grid_likelihood import make_grid, problem_of
from workbench.core.mixture.parameters import LEAST_ETA, TAU_BOUNDS, Mixture, Patterns, Structure, pooled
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
        for _ in range(25):
            weights = shares * patterns.counts[:, None]
            yeas, nays = (signs > 0).T @ weights + 0.5, (signs < 0).T @ weights + 0.5
            logs = (signs > 0) @ np.log(yeas / (yeas + nays)) + (signs < 0) @ np.log(nays / (yeas + nays))
            shares = softmax(logs + np.log(weights.sum(axis=0) + 0.5), axis=1)
        return np.asarray(shares)
    points = signs - abs(signs) * (signs.sum(axis=0) / np.maximum(abs(signs).sum(axis=0), 1))
    if style % 4 == 2:
        scores = principal_scores(points, min(items, count, groups * (structure.dims + 1)))
        mixes = generator.normal(size=(scores.shape[1], groups - 1)) ** 3
        points = scores / (scores.std(axis=0) + 1e-9) @ mixes
    centres = points[generator.choice(count, groups, replace=count < groups)]
    for _ in range(15):
        shares = np.eye(groups)[((centres**2).sum(axis=1) - 2 * points @ centres.T).argmin(axis=1)]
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


class Climber:
    """Raises the penalised likelihood on one grid, from a start."""

    def __init__(self, patterns: Patterns, structure: Structure, level: int, start: Mixture) -> None:
        reach = 3.2 * np.sqrt(structure.most_eta) if structure.contaminated else 4.5
        grid = make_grid(structure.dims, SIDES[structure.dims][level], float(max(reach, 4.5)))
        self.problem, self.layout, self.own = (
            problem_of(patterns, structure, grid),
            structure.layout,
            3 * structure.groups,
        )
        self.products = (grid.design[:, None] * grid.design).reshape(-1, grid.design.shape[1]).T
        ranges: list[Any] = [(-50, 50), TAU_BOUNDS, np.log([LEAST_ETA, structure.most_eta])]
        self.limits = np.repeat(
            ranges if structure.contaminated else [ranges[0], (1.0, 1), (0, 0)], structure.groups, 0
        )
        free = pooled(self.layout, start.coefficients) / self.layout.sum(axis=(0, 1))
        self.values = np.concatenate(
            [np.log(np.maximum(start.weights, 1e-12)), start.tau, np.log(start.eta), free.ravel()]
        )
        self.free = self.values[self.own :].reshape(free.shape)
        self.slopes = np.empty_like(self.values)
        self.curvature = np.empty((len(free), structure.groups * grid.design.shape[1]), np.float32)
        self.value = penalised(self.problem, self.values, self.slopes, self.curvature)

    @property
    def mixture(self) -> Mixture:
        logs, tau, log_eta = self.values[: self.own].reshape(3, -1)
        return Mixture(softmax(logs), self.free @ self.layout.transpose(0, 2, 1), tau.copy(), np.exp(log_eta))

    @property
    def log_likelihood(self) -> float:
        return float(self.value + RIDGE / 2 * (self.free**2).sum())

    def _sizes(self) -> np.ndarray:
        """The people expected in each group."""
        weights = np.exp(self.values[: self.own // 3])
        return np.asarray(
            np.maximum(self.slopes[: len(weights)] + self.problem.counts.sum() * weights / weights.sum(), 0)
        )

    def _information(self) -> np.ndarray:
        """By item, as if everyone's group and traits were known."""
        groups, width, free = self.layout.shape
        matrices = (self.curvature.reshape(-1, len(self.products)) @ self.products).reshape(-1, groups, width, width)
        return np.asarray(pooled(self.layout, self.free, matrices.swapaxes(0, 1)) + RIDGE * np.eye(free))

    def em_step(self) -> None:
        """One damped Newton step for the coefficients. The contamination waits for the quasi-Newton steps."""
        step = np.linalg.solve(self._information(), self.slopes[self.own :].reshape(*self.free.shape, 1))[..., 0]
        self.free += step / np.maximum(1, abs(step).max(axis=1, keepdims=True))
        sizes = self._sizes() + 1e-3
        self.values[: len(sizes)] = np.log(sizes / sizes.sum())
        self.value = penalised(self.problem, self.values, self.slopes, self.curvature)

    def climb(self, em_steps: int, tolerance: float) -> tuple[Mixture, float, bool]:
        """The mixture, its penalised log-likelihood, and whether that had stopped rising."""
        for _ in range(em_steps):
            self.em_step()
        for _ in range(40):
            # These scales of the log weights, tau and log eta make a unit step worth about a unit of likelihood.
            metric = np.outer([1, 0.36, 9], 1 / (self._sizes() + 1)).ravel(), np.linalg.inv(self._information())
            before, state = self.value, (self.values, self.slopes, self.curvature)
            self.value = ascend(self.problem, before, *state, self.limits, metric, 12)
            if self.value - before < tolerance:
                return self.mixture, self.value, True
        return self.mixture, self.value, False
