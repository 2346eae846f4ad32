"""Limited-memory quasi-Newton steps on the grid's likelihood, within bounds.

scipy's optimiser would spend longer in Python than the likelihood does in its kernel, and hold the GIL meanwhile.
"""

import numpy as np

from workbench.core.mixture.grid_likelihood import Problem, expectation
from workbench.core.runtime.compiler import helper, keep_loops_rolled, kernel

RIDGE = 0.02
"""On every coefficient. It keeps an item that separates a group finite."""

_LEAST_GAIN = 0.002  # A step that gains less ends the run. Smaller gains are soon lost in float32.
_SHORTENING, _SHORTEST = 0.3, 1e-4  # Of a step that loses. Gentler finds a longer step, in more tries.
_FIRST_MOVE, _LONGEST_MOVE = 1.0, 4.0  # Of any parameter. Longer arrives sooner, and overshoots where a logit is flat.
_VALUE, _KEPT, _DONE, _SIZE, _LONGEST = range(5)
"""The entries of a run's `state`."""


@helper
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    result = 0.0
    for at in range(len(first)):
        result += first[at] * second[at]
    return result


@helper
def _direction(
    scales: np.ndarray, blocks: np.ndarray, steps: np.ndarray, falls: np.ndarray, slopes: np.ndarray, out: np.ndarray
) -> None:
    """Nocedal's two loops over past `steps` and the `falls` in the gradient along them. `slopes` is used up.

    `scales` for the first parameters, and `blocks` for runs of the rest, make the first guess at the inverse Hessian.
    """
    weights, free, bend = np.empty(len(steps)), blocks.shape[1], 0.0
    for past in range(len(steps) - 1, -1, -1):
        weights[past] = _dot(steps[past], slopes) / _dot(steps[past], falls[past])
        for at in range(len(out)):
            slopes[at] -= weights[past] * falls[past, at]
    latest = falls[-1] if len(steps) else slopes
    for at in range(len(scales)):
        out[at], bend = scales[at] * slopes[at], bend + scales[at] * latest[at] * latest[at]
    for item in range(len(blocks)):
        first = len(scales) + item * free
        for k in range(free):
            out[first + k] = _dot(blocks[item, k], slopes[first:])
            bend += latest[first + k] * _dot(blocks[item, k], latest[first:])
    size = _dot(steps[-1], latest) / bend if len(steps) else 1.0
    for at in range(len(out)):
        out[at] *= size
    for past in range(len(steps)):
        weight = weights[past] - _dot(falls[past], out) / _dot(steps[past], falls[past])
        for at in range(len(out)):
            out[at] += weight * steps[past, at]


@kernel
def _next_trial(
    new: float,
    unpenalised: int,
    values: np.ndarray,
    slopes: np.ndarray,
    limits: np.ndarray,
    metric: tuple[np.ndarray, np.ndarray],
    past: np.ndarray,
    work: np.ndarray,
    state: np.ndarray,
) -> bool:
    """Take or shorten the step to the trial in `work`, whose log-likelihood is `new`. False when the run has ended."""
    keep_loops_rolled()
    trial, new_slopes, direction, moving, steps, falls = work[0], work[1], work[2], work[3], past[0], past[1]
    count, value, kept, done = len(values), state[_VALUE], int(state[_KEPT]), int(state[_DONE])
    for at in range(unpenalised, count):
        new, new_slopes[at] = new - RIDGE / 2 * trial[at] * trial[at], new_slopes[at] - RIDGE * trial[at]
    if new > value:
        for at in range(count):
            steps[kept, at], falls[kept, at] = trial[at] - values[at], (slopes[at] - new_slopes[at]) * moving[at]
            values[at], slopes[at] = trial[at], new_slopes[at]
            moving[at] = values[at] != limits[0 if slopes[at] < 0 else 1, at]
            new_slopes[at] *= moving[at]
        state[_VALUE], longest = new, 1e-30
        if done == len(steps) - 1 or new - value < _LEAST_GAIN:
            return False
        kept += done > 0 and _dot(steps[kept], falls[kept]) > 1e-10
        _direction(metric[0], metric[1], steps[:kept], falls[:kept], new_slopes, direction)
        for at in range(count):
            direction[at] *= moving[at]
            longest = max(longest, abs(direction[at]))
        state[_KEPT], state[_DONE], state[_LONGEST] = kept, done + 1, longest
        state[_SIZE] = min(1.0, (_LONGEST_MOVE if kept else _FIRST_MOVE) / longest)
    else:
        state[_SIZE] *= _SHORTENING
        if state[_SIZE] * state[_LONGEST] < _SHORTEST:
            return False
    for at in range(count):
        trial[at] = min(max(values[at] + state[_SIZE] * direction[at], limits[0, at]), limits[1, at])
    return True


def ascend(
    problem: Problem,
    values: np.ndarray,
    slopes: np.ndarray,
    limits: np.ndarray,
    metric: tuple[np.ndarray, np.ndarray],
    iterations: int,
) -> float:
    """Move `values` in place, within the two rows of `limits`. Returns the penalised log-likelihood, and leaves its
    gradient in `slopes`. The two kernels are apart so that two processes can compile them.
    """
    past, work, state = np.empty((2, iterations + 1, len(values))), np.zeros((4, len(values))), np.zeros(5)
    work[0], state[_VALUE] = values, -np.inf
    trial, new_slopes, arguments = work[0], work[1], (values, slopes, limits, metric, past, work, state)
    while _next_trial(expectation(problem, trial, new_slopes), 3 * len(problem.places), *arguments):
        pass
    return float(state[_VALUE])
