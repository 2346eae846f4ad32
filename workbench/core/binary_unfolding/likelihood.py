"""The likelihood of binary unfolding, and steps on it for sixteen people or items at a time.

With z = d^2 + offset and e = exp(-z), a yea has the probability 2e / (1 + e) and a nay (1 - e) / (1 + e).
"""

from typing import Any

import numpy as np

from workbench.core.runtime.compiler import helper, kernel
from workbench.core.runtime.lane_math import add_to, exp_negative, log, maximum, minimum, solve
from workbench.core.runtime.lanes import LANES, floats, load, pick, row_at, sqrt, store, total, where
from workbench.core.shared.blocks import Blocks, gathered
from workbench.core.shared.packing import GROUP

EVEN_ODDS = float(np.log(3))
"""The z below which a yea is the likelier."""


@helper
def block_loss(
    dims: int,
    table: Blocks,
    block: int,
    near: np.ndarray,
    at: np.ndarray,
    offset: float,
    system: np.ndarray,
    slopes: bool,
) -> tuple[Any, Any]:
    """The negative log-likelihood of each mover placed `at`, and its errors.

    With `slopes`, the sum of dloss/dz takes the errors' place, and `system` gets half the Fisher
    information, with half the downhill gradient as its last column.
    """
    starts, rows, signs = table
    stride = (dims + 1) * LANES
    loss, errors, tension = floats(0), floats(0), floats(0)
    if slopes:
        for index in range(dims * (dims + 1)):
            store(system, index * LANES, floats(0))
    for group in range(starts[block], starts[block + 1], GROUP):
        # One logarithm serves a group's product.
        linear, above, below = floats(0), floats(1), floats(1)
        for entry in range(group, group + GROUP):
            row, sign, z = row_at(rows, starts[block], entry), floats(load(signs, entry * LANES)), floats(offset)
            for k in range(dims):
                gap = pick(near, k, row) - load(at, k * LANES)
                z = z + gap * gap
            e, yea = exp_negative(z) * sign * sign, maximum(sign, floats(0))
            rest = floats(1) - e
            linear, above, below = linear + z * yea, above * (e + 1), below * (rest + yea * (e + 1))
            if not slopes:
                errors = errors + where(floats(0) < (z - EVEN_ODDS) * sign, floats(1), floats(0))
                continue
            inverse = floats(1) / (rest * (e + 1))
            slope = (yea * (e + 1) - e - e) * inverse
            weight, tension = e * 4 * inverse * inverse * rest, tension + slope
            for k in range(dims):
                gap = pick(near, k, row) - load(at, k * LANES)
                for other in range(k, dims):
                    across = pick(near, other, row) - load(at, other * LANES)
                    add_to(system, k * stride + other * LANES, weight * gap * across)
                add_to(system, k * stride + dims * LANES, slope * gap)
        loss = loss + (linear + log(above / below))
    return loss, tension if slopes else errors


@helper
def _dot(dims: int, first: np.ndarray, second: np.ndarray, skip: int, stride: int) -> Any:
    result = floats(0)
    for k in range(dims):
        result = result + load(first, k * LANES) * load(second, skip + k * stride)
    return result


@helper
def _penalty(dims: int, prior: np.ndarray, at: np.ndarray, system: np.ndarray, slopes: bool) -> Any:
    """The negative log density of a normal prior, whose precision has its centre as a last column."""
    stride, result = (dims + 1) * LANES, floats(0)
    for k in range(dims):
        pull = floats(0)
        for other in range(dims):
            pull = pull + (load(at, other * LANES) - prior[other, dims]) * (prior[k, other] / 2)
            if slopes:
                add_to(system, k * stride + other * LANES, floats(prior[k, other] / 2))
        result = result + pull * (load(at, k * LANES) - prior[k, dims])
        if slopes:
            add_to(system, k * stride + dims * LANES, floats(0) - pull)
    return result


@helper
def _newton_direction(dims: int, system: np.ndarray, at: np.ndarray, tension: Any, radius: float) -> None:
    """Solve for the step. A point that presses on the rim slides along it."""
    stride, last = (dims + 1) * LANES, dims * LANES
    outward = _dot(dims, at, system, last, stride) / (radius * radius)
    pressing = where(_dot(dims, at, at, 0, LANES) < 0.9999 * radius * radius, floats(0), maximum(outward, floats(0)))
    # Fisher's information is nil across a flat cloud; the net pull of the votes is the true curvature there.
    ridge = maximum(tension + pressing, floats(0)) + 0.01
    wall = ridge
    for k in range(dims):
        wall = wall + load(system, k * stride + k * LANES)
    wall = where(floats(0) < pressing, wall * (100 / (radius * radius)), floats(0))
    for k in range(dims):
        for other in range(k, dims):
            add_to(system, k * stride + other * LANES, wall * load(at, k * LANES) * load(at, other * LANES))
        add_to(system, k * stride + k * LANES, ridge)
    solve(system, dims)


@kernel
def step_rows(
    axes: tuple[int, ...],
    table: Blocks,
    fixed: np.ndarray,
    moving: np.ndarray,
    link: tuple[float, float],
    prior: np.ndarray,
    newton: bool,
    tries: int,
    state: np.ndarray,
    first: int,
    last: int,
) -> None:
    """One projected step, Newton's or the gradient's, for each mover in these blocks. `link` is (offset, radius).

    A step is cut back up to `tries` times until it lowers the loss. The rows of `state` are each
    mover's loss before, its loss after, and its step size.
    """
    dims, count, (offset, radius) = len(axes), moving.shape[1], link
    system = np.empty((dims, dims + 1, LANES), np.float32)
    at, trial = np.empty((dims, LANES), np.float32), np.empty((dims, LANES), np.float32)
    stride = (dims + 1) * LANES
    for block in range(first, last):
        lane, near = block * LANES, gathered(table.rows, table.starts[block], table.starts[block + 1], fixed)
        for k in range(dims):
            store(at, k * LANES, load(moving, k * count + lane))
        loss, tension = block_loss(dims, table, block, near, at, offset, system, True)
        loss = loss + _penalty(dims, prior, at, system, True)
        store(state, lane, loss)
        size = load(state, 2 * count + lane) * 2
        if newton:
            _newton_direction(dims, system, at, tension, radius)
            size = minimum(size, floats(1))
        length = floats(1e-30)
        for k in range(dims):
            length = length + load(system, k * stride + dims * LANES) * load(system, k * stride + dims * LANES)
        size, searching = minimum(size, floats(1) / sqrt(length)), floats(1)
        for _ in range(max(tries, 1)):
            for k in range(dims):
                store(trial, k * LANES, load(at, k * LANES) + size * load(system, k * stride + dims * LANES))
            shrink = minimum(floats(radius) / sqrt(_dot(dims, trial, trial, 0, LANES) + 1e-30), floats(1))
            for k in range(dims):
                store(trial, k * LANES, load(trial, k * LANES) * shrink)
            new = loss - 1
            if tries:
                new = block_loss(dims, table, block, near, trial, offset, system, False)[0]
                new = new + _penalty(dims, prior, trial, system, False)
            # A rise within rounding means that this mover has settled.
            taken = where(new < loss, searching, floats(0))
            searching = where(new < loss * 1.000001 + 1e-6, floats(0), searching)
            for k in range(dims):
                index = k * count + lane
                store(moving, index, where(floats(0) < taken, load(trial, k * LANES), load(moving, index)))
            loss = where(floats(0) < taken, new, loss)
            size = maximum(size * (floats(1) - searching * 0.7), floats(1e-9))
            if total(searching) == 0:
                break
        store(state, count + lane, loss)
        store(state, 2 * count + lane, size)


@kernel
def assess_rows(
    axes: tuple[int, ...],
    table: Blocks,
    fixed: np.ndarray,
    moving: np.ndarray,
    offset: float,
    out: np.ndarray,
    first: int,
    last: int,
) -> None:
    """Each mover's negative log-likelihood in `out[0]` and its errors in `out[1]`."""
    dims, count = len(axes), moving.shape[1]
    at = np.empty((dims, LANES), np.float32)
    for block in range(first, last):
        near = gathered(table.rows, table.starts[block], table.starts[block + 1], fixed)
        for k in range(dims):
            store(at, k * LANES, load(moving, k * count + block * LANES))
        loss, errors = block_loss(dims, table, block, near, at, offset, at, False)
        store(out, block * LANES, loss)
        store(out, count + block * LANES, errors)
