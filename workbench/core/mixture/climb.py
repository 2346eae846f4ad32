"""The tuned mixture: starts, EM steps on a grid, then quasi-Newton steps scaled by EM's own curvature."""

from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import logit, softmax

from workbench.core.mixture.grid_likelihood import Expectation, GridLikelihood, make_grid
from workbench.core.mixture.parameters import LEAST_ETA, TAU_BOUNDS, Mixture, Patterns, Structure, pooled
from workbench.core.shared.spectral import principal_scores

RIDGE = 0.02
"""On every coefficient. It keeps an item that separates a group finite."""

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
    """Raises the penalised likelihood on one grid."""

    def __init__(self, patterns: Patterns, structure: Structure, level: int) -> None:
        reach = 3.2 * np.sqrt(structure.most_eta) if structure.contaminated else 4.5
        self.grid = make_grid(structure.dims, SIDES[structure.dims][level], float(max(reach, 4.5)))
        self.likelihood, self.structure, self.layout = GridLikelihood(patterns, self.grid), structure, structure.layout
        self.products = (self.grid.design[:, None] * self.grid.design).reshape(-1, self.grid.design.shape[1]).T

    def free(self, mixture: Mixture) -> np.ndarray:
        return np.asarray(pooled(self.layout, mixture.coefficients) / self.layout.sum(axis=(0, 1)))

    def information(self, expected: Expectation) -> np.ndarray:
        width = self.structure.dims + 1
        matrices = (expected.curvature @ self.products).reshape(*expected.gradient.shape, width)
        return np.asarray(pooled(self.layout, expected.gradient, matrices) + RIDGE * np.eye(self.layout.shape[2]))

    def em_step(self, mixture: Mixture) -> Mixture:
        """One damped Newton step for the coefficients. The contamination waits for the quasi-Newton steps."""
        expected, free = self.likelihood.expect(mixture), self.free(mixture)
        step = np.linalg.solve(
            self.information(expected), (pooled(self.layout, expected.gradient) - RIDGE * free)[..., None]
        )[..., 0]
        free += step / np.maximum(1, abs(step).max(axis=1, keepdims=True))
        sizes = expected.sizes.sum(axis=1) + 1e-3
        return mixture._replace(weights=sizes / sizes.sum(), coefficients=free @ self.layout.transpose(0, 2, 1))

    def quasi_newton(self, start: Mixture, iterations: int) -> tuple[Mixture, float, float]:
        """The mixture reached, its penalised log-likelihood, and the gain in that."""
        first, origin, groups = self.likelihood.expect(start), self.free(start), self.structure.groups
        values, axes = np.linalg.eigh(self.information(first))
        roots = axes / np.sqrt(np.maximum(values, RIDGE))[:, None]
        sizes = first.sizes.sum(axis=1) + 1
        # The scales of the log weights, tau and log eta make a unit step worth about a unit of likelihood.
        scales = np.concatenate([1 / np.sqrt(sizes), 0.6 / np.sqrt(sizes), 3 / np.sqrt(sizes)])
        others = np.concatenate([np.log(np.maximum(start.weights, 1e-12)), start.tau, np.log(start.eta)])
        ranges: list[Any] = [(-np.inf, np.inf), TAU_BOUNDS, np.log([LEAST_ETA, self.structure.most_eta])]
        limits = np.repeat(ranges if self.structure.contaminated else [ranges[0], (1, 1), (0, 0)], groups, axis=0)

        def unpack(flat: np.ndarray) -> tuple[Mixture, np.ndarray]:
            free = origin + (roots @ flat[3 * groups :].reshape(*origin.shape, 1))[..., 0]
            logs, tau, log_eta = np.clip(others + scales * flat[: 3 * groups], *limits.T).reshape(3, -1)
            weights = np.exp(logs - logs.max())
            return Mixture(weights / weights.sum(), free @ self.layout.transpose(0, 2, 1), tau, np.exp(log_eta)), free

        def loss_and_gradient(flat: np.ndarray) -> tuple[float, np.ndarray]:
            mixture, free = unpack(flat)
            expected, slopes = self.likelihood.expect(mixture) if flat.any() else first, np.zeros((3, groups))
            slopes[0] = expected.sizes.sum(axis=1) - mixture.weights * expected.sizes.sum()
            if self.structure.contaminated:
                slopes[1] = expected.sizes[:, 0] / mixture.tau - expected.sizes[:, 1] / (1 - mixture.tau)
                slopes[2] = expected.excess / (2 * mixture.eta)
            of_free = (pooled(self.layout, expected.gradient) - RIDGE * free)[:, None] @ roots
            loss = RIDGE / 2 * (free**2).sum() - expected.log_likelihood
            return loss, -np.concatenate([slopes.ravel() * scales, of_free.ravel()])

        bounds = np.vstack([(limits - others[:, None]) / scales[:, None], np.tile([-np.inf, np.inf], (origin.size, 1))])
        bounds[: 3 * groups, 1] += 1e-9
        options = {"maxiter": iterations, "ftol": 0.002 / (1 + abs(first.log_likelihood)), "maxcor": 15, "maxls": 8}
        found = minimize(
            loss_and_gradient, np.zeros(len(bounds)), jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        return unpack(found.x)[0], -float(found.fun), RIDGE / 2 * (origin**2).sum() - first.log_likelihood - found.fun

    def climb(self, mixture: Mixture, em_steps: int, tolerance: float) -> tuple[Mixture, float, bool]:
        """The mixture, its penalised log-likelihood, and whether that had stopped rising."""
        for _ in range(em_steps):
            mixture = self.em_step(mixture)
        for _ in range(40):
            mixture, value, gain = self.quasi_newton(mixture, 12)
            if gain < tolerance:
                return mixture, value, True
        return mixture, value, False
