"""The mixture's likelihood on one grid of traits for everybody, which turns an E step into two matrix products."""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from workbench.core.mixture.parameters import Mixture, Patterns
from workbench.core.runtime.compiler import kernel
from workbench.core.runtime.lane_math import absolute, exp_negative, log, maximum
from workbench.core.runtime.lanes import LANES, floats, load, store, total, where
from workbench.core.shared.blocks import to_columns

_CELLS_AT_ONCE = 2**18  # More mean fewer calls, until the shares outgrow the cache.


class Grid(NamedTuple):
    design: np.ndarray
    """A row of ones, then a row per trait. The columns are nodes, padded to whole blocks."""
    squares: np.ndarray
    log_volumes: np.ndarray


@cache
def make_grid(dims: int, side: int, reach: float) -> Grid:
    """Nodes in a ball, close together near the centre and further apart where only extreme members go."""
    steps = np.linspace(-1, 1, side) * np.arcsinh(reach / 2)
    places = np.array(list(product(steps, repeat=dims)))
    places = places[np.linalg.norm(places, axis=1) <= steps[-1] * 1.05]
    nodes = 2 * np.sinh(places)
    design = to_columns(np.column_stack([np.ones(len(nodes)), nodes]))
    log_volumes = np.full(design.shape[1], -1e4)
    log_volumes[: len(nodes)] = np.log(np.cosh(places)).sum(axis=1)
    return Grid(design, (design[1:].astype(float) ** 2).sum(axis=0), log_volumes)


@kernel
def logistic_tables(logits: np.ndarray, log_nays: np.ndarray, chances: np.ndarray) -> None:
    for at in range(0, logits.size, LANES):
        logit = load(logits, at)
        fall = exp_negative(absolute(logit))
        store(log_nays, at, (maximum(logit, floats(0)) + log(fall + 1)) * -1)
        store(chances, at, where(logit < 0, fall, floats(1)) / (fall + 1))


@kernel
def posteriors(logs: np.ndarray, counts: np.ndarray) -> float:
    """Turn each row of log weights into shares that sum to its count. Returns the counted sum of their log totals."""
    width, tops, result = logs.shape[1], np.empty(LANES, np.float32), 0.0
    for row in range(len(logs)):
        first, highest, sums = row * width, floats(-1e30), floats(0)
        for at in range(first, first + width, LANES):
            highest = maximum(highest, load(logs, at))
        store(tops, 0, highest)
        top = tops[0]
        for lane in range(LANES):
            top = max(top, tops[lane])
        for at in range(first, first + width, LANES):
            weight = exp_negative(floats(top) - load(logs, at))
            store(logs, at, weight)
            sums = sums + weight
        for at in range(first, first + width, LANES):
            store(logs, at, load(logs, at) * (counts[row] / total(sums)))
        result += counts[row] * (np.float64(top) + np.log(np.float64(total(sums))))
    return result


class Expectation(NamedTuple):
    log_likelihood: float
    gradient: np.ndarray
    """In the coefficients."""
    curvature: np.ndarray
    """By group, item and node: expected voters times the variance of a vote."""
    sizes: np.ndarray
    """Expected people, by group and kind."""
    excess: np.ndarray
    """By group: the extreme members' sum of squared traits, less what their prior expects."""


class GridLikelihood:
    def __init__(self, patterns: Patterns, grid: Grid) -> None:
        self.grid, self.counts, self.items = grid, patterns.counts, patterns.signs.shape[1]
        self.complete = bool(patterns.signs.all())
        columns = [patterns.signs > 0, *([] if self.complete else [patterns.signs != 0]), np.ones(len(self.counts))]
        self.data = np.column_stack(columns).astype(np.float32)

    def expect(self, mixture: Mixture) -> Expectation:
        grid, items, groups = self.grid, self.items, len(mixture.weights)
        kinds = np.exp(np.maximum(grid.log_volumes - grid.squares / (2 * mixture.variances[..., None]), -300))
        kinds /= kinds.sum(axis=2, keepdims=True)
        priors = kinds * np.exp(mixture.log_priors)[..., None] + 1e-300
        logits = (
            mixture.coefficients.transpose(1, 0, 2).astype(np.float32).reshape(items * groups, -1) @ grid.design
        ).reshape(items, -1)
        log_nays, chances = np.empty_like(logits), np.empty_like(logits)
        logistic_tables(logits, log_nays, chances)
        base = np.log(priors.sum(axis=1)).ravel() + (log_nays.sum(axis=0) if self.complete else 0)
        terms = np.vstack([logits, *([] if self.complete else [log_nays]), base], dtype=np.float32)

        value, expected, rows = 0.0, np.zeros_like(terms), max(64, _CELLS_AT_ONCE // terms.shape[1])
        for first in range(0, len(self.data), rows):
            part = self.data[first : first + rows]
            shares = part @ terms
            value += posteriors(shares, self.counts[first : first + rows])
            expected += part.T @ shares
        fitted = expected[-1] * chances if self.complete else expected[items:-1] * chances
        gradient = ((expected[:items] - fitted).reshape(items * groups, -1) @ grid.design.T).reshape(items, groups, -1)
        people = expected[-1].reshape(groups, 1, -1) * priors / priors.sum(axis=1, keepdims=True)
        sizes = people.sum(axis=2)
        excess = people[:, -1] @ grid.squares - sizes[:, -1] * (kinds[:, -1] @ grid.squares)
        curvature = (fitted * (1 - chances)).reshape(items, groups, -1).transpose(1, 0, 2)
        return Expectation(value, gradient.transpose(1, 0, 2).astype(float), curvature, sizes, excess)
