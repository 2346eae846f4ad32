"""Limited-memory quasi-Newton steps on the grid's likelihood, within bounds.

scipy's optimiser would cost more in Python than the likelihood does in its kernel, and hold the GIL meanwhile.
"""

import numpy as np

from workbench.core.mixture.grid_likelihood import Problem, expectation
from workbench.core.runtime.compiler import helper, kernel

RIDGE = 0.02
"""On every coefficient. It keeps an item that separates a group finite."""

_LEAST_GAIN = 0.002  # A step that gains less ends the run. Rounding in float32 is about a tenth of it.
_TRIES = 8  # Shortenings of a step that gains too little.


@helper
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    result = 0.0
    for at in range(len(first)):
        result += first[at] * second[at]
    return result


@helper
def _add_scaled(result: np.ndarray, scale: float, other: np.ndarray) -> None:
    for at in range(len(result)):
        result[at] += scale * other[at]


@helper
def _by_metric(scales: np.ndarray, blocks: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    result, free = np.zeros(len(slopes)), blocks.shape[1]
    for at in range(len(scales)):
        result[at] = scales[at] * slopes[at]
    for item in range(len(blocks)):
        first = len(scales) + item * free
        for k in range(free):
            for other in range(free):
                result[first + k] += blocks[item, k, other] * slopes[first + other]
    return result


@helper
def _direction(
    scales: np.ndarray, blocks: np.ndarray, slopes: np.ndarray, steps: np.ndarray, falls: np.ndarray
) -> np.ndarray:
    """The two loops of Nocedal's recursion over past `steps`, and the `falls` in the gradient along them."""
    rest, weights, size = slopes.copy(), np.empty(len(steps)), 1.0
    for at in range(len(steps) - 1, -1, -1):
        weights[at] = _dot(steps[at], rest) / _dot(steps[at], falls[at])
        _add_scaled(rest, -weights[at], falls[at])
    if len(steps):
        size = _dot(steps[-1], falls[-1]) / _dot(falls[-1], _by_metric(scales, blocks, falls[-1]))
    result = np.zeros(len(slopes))
    _add_scaled(result, size, _by_metric(scales, blocks, rest))
    for at in range(len(steps)):
        _add_scaled(result, weights[at] - _dot(falls[at], result) / _dot(steps[at], falls[at]), steps[at])
    return result


@kernel
def penalised(problem: Problem, values: np.ndarray, slopes: np.ndarray, curvature: np.ndarray) -> float:
    """`expectation` with the ridge."""
    value = expectation(problem, values, slopes, curvature)
    for at in range(3 * len(problem.places), len(values)):
        value, slopes[at] = value - RIDGE / 2 * values[at] ** 2, slopes[at] - RIDGE * values[at]
    return value


@kernel
def ascend(
    problem: Problem,
    value: float,
    values: np.ndarray,
    slopes: np.ndarray,
    curvature: np.ndarray,
    limits: np.ndarray,
    metric: tuple[np.ndarray, np.ndarray],
    iterations: int,
) -> float:
    """Carry on from what `penalised` gave, in place, and return the value reached.

    `limits` bounds the groups' parameters. `metric` guesses the inverse Hessian: a scale for each of those, and a
    block for each item.
    """
    count, scales, kept = len(values), metric[0], 0
    steps, falls = np.zeros((iterations, count)), np.zeros((iterations, count))
    trial, new_slopes, moving = np.empty(count), np.empty(count), np.ones(count)
    for _ in range(iterations):
        for at in range(len(scales)):
            moving[at] = values[at] > limits[at, 0] if slopes[at] < 0 else values[at] < limits[at, 1]
            slopes[at] *= moving[at]
        direction, longest, new = _direction(scales, metric[1], slopes, steps[:kept], falls[:kept]), 1e-30, value
        for at in range(count):
            direction[at] *= moving[at]
            longest = max(longest, abs(direction[at]))
        size = min(1.0, (4 if kept else 1) / longest)
        for _ in range(_TRIES):
            for at in range(count):
                trial[at] = values[at] + size * direction[at]
                if at < len(scales):
                    trial[at] = min(max(trial[at], limits[at, 0]), limits[at, 1])
            new = penalised(problem, trial, new_slopes, curvature)
            if new > value:
                break
            size *= 0.3
        if not new > value:
            break
        for at in range(count):
            steps[kept, at], falls[kept, at] = trial[at] - values[at], (slopes[at] - new_slopes[at]) * moving[at]
            values[at], slopes[at] = trial[at], new_slopes[at]
        kept += _dot(steps[kept], falls[kept]) > 1e-10
        gain, value = new - value, new
        if gain < _LEAST_GAIN:
            break
    return value
