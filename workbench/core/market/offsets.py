"""The constants of a conditional logit, which make a group's choices agree with its answers."""

from typing import NamedTuple

import numpy as np

from workbench.core.runtime.compiler import keep_loops_rolled, kernel

_NEWTON_STEPS = 8
_LONGEST_STEP = 1
_LOWEST_LOGIT = np.float32(-40)  # Below the best of its task. It keeps a worth from vanishing in single precision.


class Tasks(NamedTuple):
    """Choices among two items or more, with an entry for each item of each. Indices are unsigned, which is faster."""

    bounds: np.ndarray
    """Where each task's entries begin, and then where the last one's end."""
    people: np.ndarray
    """Whose each task is."""
    items: np.ndarray
    chosen: np.ndarray
    """Each entry's share of the choice."""


@kernel
def _below_best(tasks: Tasks, logits: np.ndarray, out: np.ndarray) -> None:
    """Set each entry to its logit less the largest in its task. `logits` is people by items."""
    keep_loops_rolled()
    bounds, people, items, _ = tasks
    for task in range(len(people)):
        own = logits[people[task]]
        best = np.float32(-1e30)
        for entry in range(bounds[task], bounds[task + 1]):
            out[entry] = own[items[entry]]
            best = max(best, out[entry])
        for entry in range(bounds[task], bounds[task + 1]):
            out[entry] = max(out[entry] - best, _LOWEST_LOGIT)


@kernel
def _add_derivatives(
    tasks: Tasks, groups: np.ndarray, weights: np.ndarray, worths: np.ndarray, factors: np.ndarray, sums: np.ndarray
) -> None:
    """Add the log-likelihood's gradient and its damped curvature to `sums`, which is groups by items by those two.

    An entry's probability p is in proportion to its worth times its group's factor for the item.
    """
    keep_loops_rolled()
    bounds, people, items, chosen = tasks
    for task in range(len(people)):
        begin = bounds[task]
        end = bounds[task + 1]
        group = groups[people[task]]
        weight = weights[people[task]]
        total = 0.0
        for entry in range(begin, end):
            total += worths[entry] * factors[group, items[entry]]
        # All the offsets of a task move at once, so each takes less than its own Newton step.
        damping = (end - begin) / (end - begin - 1.0)
        for entry in range(begin, end):
            item = items[entry]
            probability = worths[entry] * factors[group, item] / total
            sums[group, item, 0] += weight * (chosen[entry] - probability)
            sums[group, item, 1] += weight * damping * probability * (1 - probability)


def fitted_offsets(
    tasks: Tasks, groups: np.ndarray, weights: np.ndarray, logits: np.ndarray, prior_means: np.ndarray, prior_sd: float
) -> np.ndarray:
    """Groups by items, in one draw. An item wins its task with a probability p in proportion to exp(logit + offset).

    The offsets maximise

        sum over entries of weight * chosen * log p  -  sum of (offset - prior mean)² / (2 prior sd²).
    """
    worths = np.empty(len(tasks.items), np.float32)
    _below_best(tasks, logits, worths)
    np.exp(worths, out=worths)
    offsets = prior_means
    for _ in range(_NEWTON_STEPS):
        sums = np.zeros((*offsets.shape, 2))
        _add_derivatives(tasks, groups, weights, worths, np.exp(offsets), sums)
        gradient = sums[..., 0] - (offsets - prior_means) / prior_sd**2
        curvature = sums[..., 1] + prior_sd**-2
        offsets = offsets + (gradient / curvature).clip(-_LONGEST_STEP, _LONGEST_STEP)
    return offsets
