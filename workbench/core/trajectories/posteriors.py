"""Normal approximate posteriors of people and items, and the two passes that update them.

A person is the vector (x, 1) and an item (slopes, intercept). Either side is held as columns of moments: the mean,
and then the mean of the outer product. The variance of a margin is then a dot product, less its squared mean.
"""

from typing import Any

import numpy as np

from workbench.core.runtime.compiler import helper, keep_loops_rolled, kernel
from workbench.core.runtime.lane_math import absolute, add_to, exp_negative, maximum
from workbench.core.runtime.lanes import LANES, floats, load, pick, row_at, sqrt, store, where
from workbench.core.shared.blocks import Blocks, gathered


@helper
def _logistic(values: Any) -> Any:
    odds = exp_negative(absolute(values))
    return where(values < 0, odds, floats(1)) / (odds + 1)


@kernel
def gather_evidence(
    table: Blocks, fixed: np.ndarray, moving: np.ndarray, width: int, out: np.ndarray, begin: int, end: int
) -> None:
    """Each mover's expected log-likelihood as a parabola: `out` gets its linear term, and then its curvature."""
    keep_loops_rolled()
    starts, rows, signs = table
    count, terms = moving.shape[1], len(moving)
    for block in range(begin, end):
        first, near = block * LANES, gathered(rows, starts[block], starts[block + 1], fixed)
        for k in range(terms):
            store(out, k * count + first, floats(0))
        for entry in range(starts[block], starts[block + 1]):
            row, sign = row_at(rows, starts[block], entry), floats(load(signs, entry * LANES))
            margin = square = floats(0)
            for k in range(width):
                margin = margin + load(moving, k * count + first) * pick(near, k, row)
            for k in range(width, terms):
                square = square + load(moving, k * count + first) * pick(near, k, row)
            # Gauss and Hermite's three points. The weight is that rule's own slope in the variance, so that both sides
            # maximise one objective. With a curve that only mimics the average, extreme positions diverge.
            reach = sqrt(maximum(square - margin * margin, floats(3e-4)) * 3)
            low, high = _logistic(margin * sign * -1 - reach), _logistic(reach - margin * sign)
            weight = (high - low) / reach * 0.5 * sign * sign
            working = (_logistic(margin * sign * -1) * 4 + low + high) * (1 / 6) * sign + weight * margin
            for k in range(width):
                add_to(out, k * count + first, working * pick(near, k, row))
            for k in range(width, terms):
                add_to(out, k * count + first, weight * pick(near, k, row))


@helper
def _invert(matrices: np.ndarray, at: int, size: int) -> None:
    """In place. A positive definite matrix needs no pivoting."""
    for k in range(size):
        scale, matrices[at, k, k] = 1 / matrices[at, k, k], 1
        for column in range(size):
            matrices[at, k, column] *= scale
        for row in range(size):
            if row != k:
                factor, matrices[at, row, k] = matrices[at, row, k], 0
                for column in range(size):
                    matrices[at, row, column] -= factor * matrices[at, k, column]


@helper
def _filter(
    evidence: np.ndarray, columns: np.ndarray, steps: np.ndarray, prior: np.ndarray, width: int, state: tuple
) -> None:
    means, spreads, carried, linear = state
    free = len(prior)
    for at in range(len(columns)):
        column, goes_on = columns[at], steps[at] >= 0
        if goes_on:
            for k in range(free):
                for other in range(free):
                    carried[at, k, other] = spreads[at - 1, k, other] + steps[at] * (k == other)
            _invert(carried, at, free)
        for k in range(free):
            linear[k] = evidence[k, column] - (evidence[width + k * width + free, column] if free < width else 0)
            for other in range(free):
                before = carried[at, k, other] if goes_on else prior[k, other]
                spreads[at, k, other] = before + evidence[width + k * width + other, column]
                linear[k] += before * means[at - 1, other] if goes_on else 0
        _invert(spreads, at, free)
        for k in range(free):
            for other in range(free):
                means[at, k] += spreads[at, k, other] * linear[other]


@kernel
def smooth(
    evidence: np.ndarray, columns: np.ndarray, steps: np.ndarray, prior: np.ndarray, width: int
) -> tuple[np.ndarray, np.ndarray]:
    """The means and covariances of random walks, by Kalman's filter and a pass back.

    The walks lie end to end, with their evidence at `columns`. `steps` has the variance of the step to each place,
    and is negative where a walk begins, at zero with the precision `prior`. An item is a walk of one place.
    """
    keep_loops_rolled()
    count, free = len(columns), len(prior)
    means, spreads, carried = np.zeros((count, free)), np.empty((count, free, free)), np.empty((count, free, free))
    _filter(evidence, columns, steps, prior, width, (means, spreads, carried, np.empty(free)))
    gain, surprise, shrunk = np.empty((free, free)), np.empty(free), np.empty((free, free))
    for at in range(count - 1, 0, -1):
        if steps[at] >= 0:
            for k in range(free):
                surprise[k] = means[at, k] - means[at - 1, k]
                for other in range(free):
                    gain[k, other] = (k == other) - steps[at] * carried[at, k, other]
                    shrunk[k, other] = spreads[at, k, other] - spreads[at - 1, k, other] - steps[at] * (k == other)
            for k in range(free):
                for one in range(free):
                    means[at - 1, k] += gain[k, one] * surprise[one]
                    for other in range(free):
                        for two in range(free):
                            spreads[at - 1, k, other] += gain[k, one] * shrunk[one, two] * gain[other, two]
    return means, spreads


@kernel
def write_moments(means: np.ndarray, spreads: np.ndarray, columns: np.ndarray, width: int, out: np.ndarray) -> None:
    """A coordinate past those of `means` is the constant 1."""
    keep_loops_rolled()
    free = means.shape[1]
    for at in range(len(columns)):
        for k in range(width):
            out[k, columns[at]] = own = means[at, k] if k < free else 1.0
            for other in range(width):
                product = own * (means[at, other] if other < free else 1.0)
                # One triangle serves for both, or the rounding between them would grow with each round.
                spread = spreads[at, min(k, other), max(k, other)] if max(k, other) < free else 0.0
                out[width + k * width + other, columns[at]] = product + spread
