"""The exact log-likelihood of the votes, by which the end of a path is judged."""

import numpy as np

from workbench.core.runtime.compiler import keep_loops_rolled, kernel
from workbench.core.runtime.lane_math import absolute, exp_negative, log
from workbench.core.runtime.lanes import LANES, floats, load, pick, row_at, total
from workbench.core.shared.blocks import Blocks, gathered

_CHUNK = 120  # A product of this many numbers between 1 and 2 cannot overflow.


@kernel
def votes_likelihood(votes: Blocks, moving: np.ndarray, fixed: np.ndarray) -> float:
    """The sum of log expit(sign * m), where a vote's margin m is the product of its moving and its fixed column.

    That is (sign * m - |m|) / 2 - log(1 + exp(-|m|)). The factors 1 + exp(-|m|) of a chunk of votes are multiplied
    together, so that one logarithm serves them all.
    """
    keep_loops_rolled()
    starts, rows, signs = votes
    last = len(moving) - 1
    width = moving.shape[1]
    result = 0.0
    for block in range(len(starts) - 1):
        others = gathered(rows, starts[block], starts[block + 1], fixed)
        own_first = load(moving, block * LANES)
        own_last = load(moving, last * width + block * LANES)
        for chunk_start in range(starts[block], starts[block + 1], _CHUNK):
            twice_loss = floats(0)
            product = floats(1)
            for entry in range(chunk_start, min(chunk_start + _CHUNK, starts[block + 1])):
                row = row_at(rows, starts[block], entry)
                margin = own_first * pick(others, 0, row) + own_last * pick(others, last, row)
                for k in range(1, last):
                    margin = margin + load(moving, k * width + block * LANES) * pick(others, k, row)
                sign = floats(load(signs, entry * LANES))
                size = absolute(margin)
                twice_loss = twice_loss + (absolute(sign) * size - sign * margin)
                product = product * (exp_negative(size) * absolute(sign) + 1)
            result -= total(twice_loss * 0.5 + log(product))
    return result
