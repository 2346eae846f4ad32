"""The gradient of the votes' log-likelihood, which is the sampler's hot loop."""

import math
from typing import Any

import numpy as np

from workbench.core.runtime.compiler import helper
from workbench.core.runtime.lane_math import MANTISSA_BITS, add_to, maximum, minimum
from workbench.core.runtime.lanes import LANES, floats, ints, load, pick, reinterpret, row_at, store, total
from workbench.core.shared.blocks import Blocks, gathered

_BITS_OF_ONE = 127 << MANTISSA_BITS
_MANTISSA_MASK = (1 << MANTISSA_BITS) - 1
_BITS_PER_UNIT = 2**MANTISSA_BITS / math.log(2)  # To add so much to a float's bits multiplies it by about e.
_LARGEST_MARGIN = 30


@helper
def _rough_inverse_probability(margin: Any) -> Any:
    """1 + exp(margin) to one part in a thousand. A path may follow a rough gradient, since its end is judged exactly.

    Writing margin / log(2) into a float's exponent and mantissa gives exp(margin) with straight lines between the
    powers of two (Schraudolph, 1999). A cubic in the mantissa m then corrects it by the factor 2**(m - 1) / m.

    The error must be relative, and change its sign often. A bias of 1e-4 in the residual of every well-predicted vote
    adds up, in a large chamber, to an error in the Hamiltonian that lowers the acceptance rate at any step size.
    """
    bounded = minimum(maximum(margin, floats(-_LARGEST_MARGIN)), floats(_LARGEST_MARGIN))
    bits = ints(bounded * _BITS_PER_UNIT + _BITS_OF_ONE)
    mantissa = reinterpret((bits & _MANTISSA_MASK) ^ _BITS_OF_ONE)
    correction = ((mantissa * -0.101163 + 0.680989) * mantissa - 1.334398) * mantissa + 1.753192
    return reinterpret(bits) * correction + 1


@helper
def _add_to_fixed(out: np.ndarray, k: int, rows: np.ndarray, entry: int, values: Any, scratch: np.ndarray) -> None:
    """Add each lane to coordinate `k` of its fixed row. `out` is coordinates by rows by lanes."""
    if rows.ndim == 1:
        add_to(out, (k * out.shape[1] + rows[entry]) * LANES, values)
    else:
        store(scratch, 0, values)
        for lane in range(LANES):
            out[k, rows[entry, lane], 0] += scratch[lane]


@helper
def votes_gradient(
    votes: Blocks,
    moving: np.ndarray,
    fixed: np.ndarray,
    moving_gradient: np.ndarray,
    fixed_lanes: np.ndarray,
    dims: int,
    people_move: bool,
) -> None:
    """Write the gradient with respect to the `moving` side, and add that of the `fixed` to its lanes.

    One side is the people, whose coordinate `dims` is 1, and the other the thresholds, for which it is the intercept.
    A vote's margin is the product of the two, and its residual is sign / (1 + exp(sign * margin)). To each
    side's gradient it adds the residual times the other side.
    """
    starts, rows, signs = votes
    width = moving.shape[1]
    scratch = np.empty(LANES, np.float32)
    for block in range(len(starts) - 1):
        first = block * LANES
        others = gathered(rows, starts[block], starts[block + 1], fixed)
        # The first dimension, the intercept and their gradients stay in registers. Further dimensions stay in memory.
        own = load(moving, first)
        own_intercept = load(moving, dims * width + first)
        own_gradient = floats(0)
        intercept_gradient = floats(0)
        for k in range(1, dims):
            store(moving_gradient, k * width + first, floats(0))
        for entry in range(starts[block], starts[block + 1]):
            row = row_at(rows, starts[block], entry)
            other = pick(others, 0, row)
            margin = own * other + (pick(others, dims, row) if people_move else own_intercept)
            for k in range(1, dims):
                margin = margin + load(moving, k * width + first) * pick(others, k, row)
            sign = floats(load(signs, entry * LANES))
            residual = sign / _rough_inverse_probability(sign * margin)
            own_gradient = own_gradient + residual * other
            _add_to_fixed(fixed_lanes, 0, rows, entry, residual * own, scratch)
            if people_move:
                _add_to_fixed(fixed_lanes, dims, rows, entry, residual, scratch)
            else:
                intercept_gradient = intercept_gradient + residual
            for k in range(1, dims):
                add_to(moving_gradient, k * width + first, residual * pick(others, k, row))
                _add_to_fixed(fixed_lanes, k, rows, entry, residual * load(moving, k * width + first), scratch)
        store(moving_gradient, first, own_gradient)
        store(moving_gradient, dims * width + first, intercept_gradient)


@helper
def sum_lanes(lanes: np.ndarray, out: np.ndarray) -> None:
    """Write each fixed row's total to `out`, and leave its lanes at zero."""
    for k in range(len(lanes)):
        for row in range(lanes.shape[1]):
            offset = (k * lanes.shape[1] + row) * LANES
            out[k, row] = total(load(lanes, offset))
            store(lanes, offset, floats(0))
