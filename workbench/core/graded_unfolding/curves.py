"""Each answer's probability at each node, and its derivatives (Roberts, Donoghue and Laughlin, 2000).

An item has a discrimination a, a location d, and a threshold for each category above the first. With the categories z
from 0 to C, M = 2 C + 1, t[z] the sum of the first z thresholds, and g = |x - d| for a person at x,

    P(z) is in proportion to w[z] = exp(-a (t[z] + z g)) (1 + exp(-a (M - 2 z) g)).

That is the paper's formula, divided by the term that could overflow. The number of nodes is a multiple of sixteen.
"""

from typing import Any, NamedTuple

import numpy as np

from workbench.core.runtime.compiler import helper, keep_loops_rolled, kernel
from workbench.core.runtime.lane_math import absolute, exp_negative, log, maximum, minimum
from workbench.core.runtime.lanes import LANES, floats, load, store, where

LOG_SLOPE = 0
LOCATION = 1
FIRST_THRESHOLD = 2
"""The columns of `Items.values`."""

LOGS = 0
PROBABILITIES = 1
_MIRRORED = 2
"""The rows of a block's scratch space. Each holds sixteen lanes for each category."""
_FAR = 18.0
_LEAST_MIRRORED = 1e-10
"""Either limit leaves a term that is lost when 1 is added to it. They keep products from becoming subnormal."""


class Items(NamedTuple):
    values: np.ndarray
    """A row for each item: log a, d and the thresholds, with 0 for a threshold that it lacks."""
    sizes: np.ndarray
    """Each item's number of categories."""

    @property
    def width(self) -> int:
        """The most categories of any item."""
        return int(self.values.shape[1] - 1)

    def has_value(self) -> np.ndarray:
        return np.asarray(np.arange(self.values.shape[1]) <= self.sizes[:, None])

    def reflected(self) -> "Items":
        values = self.values.copy()
        values[:, LOCATION] *= -1
        return Items(values, self.sizes)

    def rescaled(self, origin: float, unit: float) -> "Items":
        """The same curves on the scale on which x becomes (x - origin) / unit."""
        values = self.values / unit
        values[:, LOG_SLOPE] = self.values[:, LOG_SLOPE] + np.log(unit)
        values[:, LOCATION] -= origin / unit
        return Items(values, self.sizes)


@helper
def scratch_for(width: int) -> np.ndarray:
    return np.empty((3, width * LANES), np.float32)


@helper
def fill_block(values: np.ndarray, size: int, slope: float, positions: Any, scratch: np.ndarray) -> None:
    """One item's `LOGS` and `PROBABILITIES` at sixteen positions, and what `fill_scores` needs.

    The `_MIRRORED` term of w[z] is exp(-a (M - 2 z) g), so those of the categories are the odd powers of exp(-a g).
    """
    stride = scratch.shape[1]
    distance = absolute(positions - values[LOCATION]) * slope
    height = 0.0
    highest = floats(-np.inf)
    for category in range(size):
        if category:
            height -= slope * values[FIRST_THRESHOLD + category - 1]
        exponent = floats(height) - distance * category
        highest = maximum(highest, exponent)
        store(scratch, LOGS * stride + category * LANES, exponent)
    mirrored = exp_negative(minimum(distance, floats(_FAR)))
    two_steps = mirrored * mirrored
    weight_sum = floats(0)
    for lane in range((size - 1) * LANES, -1, -LANES):
        weight = exp_negative(highest - load(scratch, LOGS * stride + lane)) * (mirrored + 1)
        weight_sum = weight_sum + weight
        store(scratch, PROBABILITIES * stride + lane, weight)
        store(scratch, _MIRRORED * stride + lane, mirrored)
        mirrored = maximum(mirrored * two_steps, floats(_LEAST_MIRRORED))
    inverse = floats(1) / weight_sum
    for lane in range(0, size * LANES, LANES):
        factor = (load(scratch, _MIRRORED * stride + lane) + 1) * inverse
        store(scratch, LOGS * stride + lane, load(scratch, LOGS * stride + lane) - highest + log(factor))
        store(scratch, PROBABILITIES * stride + lane, load(scratch, PROBABILITIES * stride + lane) * inverse)


@helper
def fill_scores(
    values: np.ndarray, size: int, slope: float, positions: Any, scratch: np.ndarray, scores: np.ndarray
) -> None:
    """After `fill_block`, the derivatives of each log P(z), with a row for each of the item's values.

    The steps m[z] are the mean of z and M - z, weighted by the two terms of w[z]. Then log w[z] has the derivative
    -a m[z] by g, and -a (t[z] + m[z] g) by log a. That of log P(z) is the same, less its mean over the categories.
    """
    stride = scratch.shape[1]
    distance = absolute(positions - values[LOCATION]) * slope
    outward = where(positions < values[LOCATION], floats(-slope), floats(slope))
    height = 0.0
    for category in range(size):
        if category:
            height -= slope * values[FIRST_THRESHOLD + category - 1]
        lane = category * LANES
        mirrored = load(scratch, _MIRRORED * stride + lane)
        steps = mirrored / (mirrored + 1) * (2 * (size - category) - 1) + category
        store(scores, LOG_SLOPE * stride + lane, floats(height) - distance * steps)
        store(scores, LOCATION * stride + lane, steps * outward)
        for threshold in range(size - 1):
            store(scores, (FIRST_THRESHOLD + threshold) * stride + lane, floats(-slope * (threshold < category)))
    for row in range(0, (size + 1) * stride, stride):
        mean = floats(0)
        for lane in range(0, size * LANES, LANES):
            mean = mean + load(scores, row + lane) * load(scratch, PROBABILITIES * stride + lane)
        for lane in range(0, size * LANES, LANES):
            store(scores, row + lane, load(scores, row + lane) - mean)


@kernel
def _tabulate(values: np.ndarray, sizes: np.ndarray, nodes: np.ndarray, logs: np.ndarray, scores: np.ndarray) -> None:
    """Fill `logs`, and `scores` unless it has no items."""
    keep_loops_rolled()
    _, width, count = logs.shape
    scratch = scratch_for(width)
    block_scores = np.empty((width + 1, width * LANES), np.float32)
    for item in range(len(values)):
        size = sizes[item]
        slope = np.exp(values[item, LOG_SLOPE])
        for first in range(0, count, LANES):
            fill_block(values[item], size, slope, load(nodes, first), scratch)
            if len(scores):
                fill_scores(values[item], size, slope, load(nodes, first), scratch, block_scores)
            for category in range(size):
                row = item * width + category
                store(logs, row * count + first, load(scratch, (LOGS * width + category) * LANES))
                for column in range(size + 1 if len(scores) else 0):
                    score = load(block_scores, (column * width + category) * LANES)
                    store(scores, (row * (width + 1) + column) * count + first, score)


_NEVER = -1e4
"""The log probability of a category that an item lacks. It is finite, so that no count of 0 times it is NaN."""
_NO_SCORES = np.empty((0, 0, 0, 0), np.float32)


def log_table(items: Items, nodes: np.ndarray) -> np.ndarray:
    """Items by categories by nodes: each answer's log probability."""
    logs = np.full((len(items.sizes), items.width, len(nodes)), _NEVER, np.float32)
    _tabulate(items.values, items.sizes, nodes, logs, _NO_SCORES)
    return logs


def score_table(items: Items, nodes: np.ndarray) -> np.ndarray:
    """Items by categories by values by nodes: the derivatives of the `log_table`."""
    logs = np.empty((len(items.sizes), items.width, len(nodes)), np.float32)
    scores = np.zeros((len(items.sizes), items.width, items.width + 1, len(nodes)), np.float32)
    _tabulate(items.values, items.sizes, nodes, logs, scores)
    return scores


def probabilities(values: np.ndarray, sizes: np.ndarray | int, positions: np.ndarray) -> np.ndarray:
    """Each category's probability, on a last axis, for any positions. The rows of `values` broadcast against them."""
    categories = np.arange(values.shape[-1] - 1)
    slopes = np.exp(values[..., LOG_SLOPE, None])
    distances = slopes * abs(positions - values[..., LOCATION])[..., None]
    sums = np.cumsum(values[..., LOCATION:], axis=-1) - values[..., LOCATION, None]
    further_steps = 2 * (np.expand_dims(sizes, -1) - categories) - 1
    logs = np.log1p(np.exp(-distances * abs(further_steps))) - distances * categories - slopes * sums
    logs = np.where(further_steps > 0, logs, -np.inf)
    weights = np.exp(logs - logs.max(axis=-1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))
