"""Steps for the items, given a table of counts: items by categories by nodes.

The answers reach an item only through that table, so each item is a small problem of its own, whatever the number of
people. Its values have independent normal priors.
"""

from typing import Any, NamedTuple

import numpy as np

from workbench.core.graded_unfolding.curves import (
    FIRST_THRESHOLD,
    LOCATION,
    LOG_SLOPE,
    LOGS,
    PROBABILITIES,
    Items,
    fill_block,
    fill_scores,
    scratch_for,
)
from workbench.core.runtime.compiler import helper, keep_loops_rolled, kernel
from workbench.core.runtime.lane_math import add_to
from workbench.core.runtime.lanes import LANES, floats, load, total
from workbench.core.shared.small_matrices import sweep

_LOG_SLOPE_SD = 0.5
_LOCATION_SD = 2.0
_THRESHOLD_SD = 2.0
_THRESHOLD_MEAN = -1.0
"""They are in standard deviations of the people, and are weak enough to matter only for an item far to one side."""
_SHORT_SCALE = 50
_LONGEST_STEP = 1.0
_HALVINGS = 6
_SETTLED = 1e-3  # An item stops climbing once its next step would gain less.
_ROUNDING = 3e-7  # The relative error of a sum in single precision.
_EMPTY = 1e-6  # A block of nodes with fewer expected answers is skipped.


class ItemPrior(NamedTuple):
    """For each column of the items' values."""

    means: np.ndarray
    precisions: np.ndarray

    @classmethod
    def of(cls, items: Items) -> "ItemPrior":
        """Many items set their own mean of log a, since roll calls are far steeper than statements."""
        means = np.full(items.width + 1, _THRESHOLD_MEAN)
        means[LOG_SLOPE] = items.values[:, LOG_SLOPE].mean() if len(items.sizes) > _SHORT_SCALE else 0
        means[LOCATION] = 0
        deviations = np.full(items.width + 1, _THRESHOLD_SD)
        deviations[:FIRST_THRESHOLD] = _LOG_SLOPE_SD, _LOCATION_SD
        return cls(means, deviations**-2)

    def log_density(self, items: Items) -> float:
        squares = (items.values - self.means) ** 2 * items.has_value()
        return float(-squares.sum(axis=0) @ self.precisions / 2)


@helper
def _node_counts(counts: np.ndarray, size: int, first: int) -> Any:
    """The answers of any category, at sixteen nodes."""
    answers = floats(0)
    for category in range(size):
        answers = answers + load(counts, category * counts.shape[1] + first)
    return answers


@helper
def _log_posterior(
    values: np.ndarray, size: int, nodes: np.ndarray, counts: np.ndarray, prior: ItemPrior, scratch: np.ndarray
) -> float:
    result = 0.0
    for column in range(size + 1):
        result -= (values[column] - prior.means[column]) ** 2 * prior.precisions[column] / 2
    slope = np.exp(values[LOG_SLOPE])
    for first in range(0, len(nodes), LANES):
        if total(_node_counts(counts, size, first)) > _EMPTY:
            fill_block(values, size, slope, load(nodes, first), scratch)
            terms = floats(0)
            for category in range(size):
                logs = load(scratch, LOGS * scratch.shape[1] + category * LANES)
                terms = terms + logs * load(counts, category * len(nodes) + first)
            result += total(terms)
    return result


@helper
def _scoring_table(
    values: np.ndarray, size: int, nodes: np.ndarray, counts: np.ndarray, prior: ItemPrior, scratch: np.ndarray
) -> np.ndarray:
    """The expected information of the log posterior, bordered by its gradient, as `sweep` takes them.

    With s the scores of a category at a node, the gradient sums count s, and the information sums answers P s s'.
    """
    columns = size + 1
    stride = scratch.shape[1]
    scores = np.empty((columns, stride), np.float32)
    sums = np.zeros((columns, columns + 1, LANES), np.float32)
    slope = np.exp(values[LOG_SLOPE])
    for first in range(0, len(nodes), LANES):
        answers = _node_counts(counts, size, first)
        if total(answers) > _EMPTY:
            fill_block(values, size, slope, load(nodes, first), scratch)
            fill_scores(values, size, slope, load(nodes, first), scratch, scores)
            for category in range(size):
                observed = load(counts, category * len(nodes) + first)
                expected = answers * load(scratch, PROBABILITIES * stride + category * LANES)
                for row in range(columns):
                    score = load(scores, row * stride + category * LANES)
                    add_to(sums, (row * (columns + 1) + columns) * LANES, observed * score)
                    for column in range(row + 1):
                        other = load(scores, column * stride + category * LANES)
                        add_to(sums, (row * (columns + 1) + column) * LANES, expected * score * other)
    table = np.zeros((columns + 1, columns + 1))
    for row in range(columns):
        for column in range(row + 1):
            table[row, column] = table[column, row] = total(load(sums, (row * (columns + 1) + column) * LANES))
        table[row, row] += prior.precisions[row]
        from_prior = (prior.means[row] - values[row]) * prior.precisions[row]
        gradient = total(load(sums, (row * (columns + 1) + columns) * LANES)) + from_prior
        table[row, columns] = table[columns, row] = gradient
    return table


@kernel
def climb(
    items: Items, nodes: np.ndarray, counts: np.ndarray, prior: ItemPrior, steps: int, damping: np.ndarray
) -> np.ndarray:
    """Move each item, in place, by up to so many steps of Fisher scoring. Returns each one's log posterior.

    `counts` may have fewer items, and then serves them in turn: that tries each from several starts. `damping` is
    added to each value's information, which shortens its steps.
    """
    keep_loops_rolled()
    scratch = scratch_for(counts.shape[1])
    heights = np.empty(len(items.sizes))
    tried = np.empty(items.values.shape[1])
    for item in range(len(heights)):
        values = items.values[item]
        size = items.sizes[item]
        own_counts = counts[item % len(counts)]
        height = _log_posterior(values, size, nodes, own_counts, prior, scratch)
        for _ in range(steps):
            table = _scoring_table(values, size, nodes, own_counts, prior, scratch)
            for column in range(size + 1):
                table[column, column] += damping[column]
            longest = _LONGEST_STEP
            for pivot in range(size + 1):
                sweep(table, pivot)
            for column in range(size + 1):
                longest = max(longest, abs(table[column, -1]))
            share = _LONGEST_STEP / longest
            gain = 0.0
            for _ in range(_HALVINGS):
                for column in range(size + 1):
                    tried[column] = values[column] + share * table[column, -1]
                change = _log_posterior(tried, size, nodes, own_counts, prior, scratch) - height
                if change >= _ROUNDING * height:
                    for column in range(size + 1):
                        values[column] = tried[column]
                    gain = change
                    break
                share /= 2
            height += gain
            if gain < _SETTLED:
                break
        heights[item] = height
    return heights


@kernel
def metropolis(
    items: Items, nodes: np.ndarray, counts: np.ndarray, prior: ItemPrior, jumps: np.ndarray, allowances: np.ndarray
) -> None:
    """Random-walk steps for each item, in place. `jumps` is items by steps by values.

    A jump is taken if the log posterior falls by less than its allowance, which is a standard exponential.
    """
    keep_loops_rolled()
    scratch = scratch_for(counts.shape[1])
    tried = np.empty(items.values.shape[1])
    for item in range(len(counts)):
        values = items.values[item]
        size = items.sizes[item]
        height = _log_posterior(values, size, nodes, counts[item], prior, scratch)
        for step in range(jumps.shape[1]):
            for column in range(size + 1):
                tried[column] = values[column] + jumps[item, step, column]
            new_height = _log_posterior(tried, size, nodes, counts[item], prior, scratch)
            if height - new_height < allowances[item, step]:
                height = new_height
                for column in range(size + 1):
                    values[column] = tried[column]
