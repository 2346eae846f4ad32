"""Simulated annealing on the number of classification errors.

In one pass every mover looks at nine evenly spaced places on a line through its own, and draws
one with probability proportional to exp(-cost / heat). All lines share a direction, so where a vote
changes side is a dot product. Those places are counted into eight bins, the nibbles of one integer:
nine places cost little more than one.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from workbench.core.runtime import lanes
from workbench.core.runtime.atomics import claim, fetch_add, peek, wait_for
from workbench.core.runtime.compiler import helper, kernel
from workbench.core.runtime.lane_math import absolute, add_to, maximum, minimum
from workbench.core.runtime.lanes import LANES, floats, ints, load, pick, row_at, shift_or_zero, sqrt, store, where
from workbench.core.runtime.report import Report, silent
from workbench.core.runtime.team import ALONE, ENTRIES_PER_CALL, Team
from workbench.core.shared.blocks import Blocks, gathered, pass_cost, to_gather
from workbench.core.shared.packing import GROUP

BINS = 8
NOISE = 4096
"""Random offsets into the tables of noise run up to this; the tables need `NOISE + 9 * LANES` entries."""

_SLACK, _CONSTANT, _TERMS = (LANES * (BINS + row) for row in range(3))
"""Offsets into `work`, after the bins. The terms of the dot product are followed by the direction."""
_TAKEN, _DONE = 0, 16  # The two counters lie on different cache lines.
_ENTRIES_PER_BYTE = 18 * GROUP  # The most whose counts cannot overflow a byte.
_LONGEST_STEP, _SHORTEST_STEP = 0.3, 1e-4  # Longer steps skip regions, and shorter ones are lost in rounding.
_LEAST_PATIENCE = 10_000  # Longer rides out an interrupt, and wastes more of a core that is shared.
_MOVES_PER_GATHER = 4
"""Scattered votes cost more to fetch than to count, so a block makes this many sweeps' moves while it has them.
More save fetching, and the two sides answer each other less often.
"""
_ADAPTATION = 0.02  # Faster follows the cooling more closely, and makes the steps noisier.


class Side(NamedTuple):
    """People or items. The arrays have one column per mover."""

    table: Blocks
    points: np.ndarray
    anchor: np.ndarray
    anchor_penalty: np.ndarray
    """Errors charged per unit of squared distance from the anchor."""
    slack: np.ndarray
    """For items: a vote this close to the plane counts as right on either side, times the sweep's `margin_scale`."""
    step: np.ndarray
    """The spacing of the places. It adapts until a move is `travel` spaces long on average."""
    travel: float
    step_factors: np.ndarray
    on_sphere: bool
    gains: np.ndarray
    """The errors that each mover's latest move removed."""


class Sweeps(NamedTuple):
    """What each sweep does: index `[sweep, 0]` is for people and `[sweep, 1]` for items."""

    heat: np.ndarray
    margin_scale: np.ndarray
    direction: np.ndarray
    key: np.ndarray


@helper
def _dot(dims: int, fixed: np.ndarray, first: int, terms: np.ndarray, offset: int) -> Any:
    """Sixteen fixed columns from `first` on, times the lanes in `terms` from `offset` on."""
    result = floats(1e-12)  # No speed may be zero.
    for k in range(dims + 1):
        result = result + load(terms, offset + k * LANES) * load(fixed, k * fixed.shape[1] + first)
    return result


@helper
def _rate(speed: Any) -> Any:
    """The quarter bins that a unit of margin is worth where it changes at this speed, and which way it changes."""
    return floats(-4) / speed, where(speed < 0, ints(-1), ints(1))


@helper
def crossing_rates(dims: int, fixed: np.ndarray, work: np.ndarray, pivot: int, rates: np.ndarray) -> None:
    """Multiply each fixed column by its rate, once for all blocks. The `pivot` row goes, and the side comes last."""
    stride = rates.shape[1]
    for first in range(0, fixed.shape[1], LANES):
        rate, side = _rate(_dot(dims, fixed, first, work, _TERMS + (dims + 1) * LANES))
        for k in range(dims):
            store(rates, k * stride + first, rate * load(fixed, (k + (k >= pivot)) * fixed.shape[1] + first))
        store(rates, dims * stride + first, lanes.reinterpret(side))


@helper
def count_crossings(
    dims: int, table: Blocks, block: int, near: np.ndarray, work: np.ndarray, with_margin: bool
) -> None:
    """Add to `work[:BINS]` the errors gained in passing through each bin.

    `near` has the `crossing_rates` of shared rows. Scattered votes share nothing, so for them it has the columns.
    """
    starts, rows, signs = table
    begin, end, slack, constant = starts[block], starts[block + 1], load(work, _SLACK), load(work, _CONSTANT)
    for first in range(begin, end, _ENTRIES_PER_BYTE):
        last = min(first + _ENTRIES_PER_BYTE, end)
        both, odd = ints(0), ints(0)
        for group in range(first, last, GROUP):
            nibbles = ints(0x77777777)
            for member in range(GROUP):
                row, sign = row_at(rows, begin, group + member), load(signs, (group + member) * LANES)
                if rows.ndim == 1:
                    place, side = constant, lanes.reinterpret(pick(near, dims, row))
                    for k in range(dims):
                        term = load(work, _TERMS + k * LANES)
                        term = term + floats(sign) * slack if with_margin and k == dims - 1 else term
                        place = place + term * pick(near, k, row)
                else:
                    at = (group + member - begin) * LANES
                    rate, side = _rate(_dot(dims, near, at, work, _TERMS + (dims + 1) * LANES))
                    place = (_dot(dims, near, at, work, _TERMS) + floats(sign) * slack) * rate + constant
                nibbles = nibbles + shift_or_zero(sign * side, ints(place) & -4)
            both, odd = both + nibbles, odd + ((nibbles >> 4) & 0x0F0F0F0F)
        even = both - (odd << 4)
        for byte in range(BINS // 2):
            at = 2 * byte * LANES
            add_to(work, at, floats(ints(last - first) - ((even >> 8 * byte) & 255)))
            add_to(work, at + LANES, floats(ints(last - first) - ((odd >> 8 * byte) & 255)))


@helper
def _draw_place(work: np.ndarray, space: Any, pull: Any, anchor_penalty: Any, noise: np.ndarray, heat: float) -> Any:
    """The shift drawn by Gumbel-max, and the errors it removes. Rounding makes the first bin a quarter wider."""
    chosen = space * -4.25
    lowest = chosen * (chosen + pull) * anchor_penalty - load(noise, 0) * heat
    errors = staying = there = floats(0)
    for index in range(BINS):
        errors = errors + load(work, index * LANES)
        shift = space * (index - 3)
        cost = errors + shift * (shift + pull) * anchor_penalty - load(noise, (index + 1) * LANES) * heat
        chosen, there = where(cost < lowest, shift, chosen), where(cost < lowest, errors, there)
        lowest, staying = minimum(cost, lowest), errors if index == 3 else staying
    return chosen, staying - there


@helper
def _move(
    dims: int, side: Side, blocks: tuple[int, int], sweeps: Sweeps, turn: tuple[int, int], near: Any, scratch: Any
) -> None:
    gumbel, rates, work = scratch
    table, points, anchor, anchor_penalty, slack, step, travel, step_factors, on_sphere, gains = side
    heat, margin_scale, direction = sweeps.heat[turn], sweeps.margin_scale[turn], sweeps.direction[turn]
    # With shared rows, the largest of the direction's first `dims` coordinates drops out of the dot product.
    count, square, pivot = points.shape[1], np.float32(0), 0
    for k in range(dims + 1):
        square += direction[k] * direction[k]
        pivot = k if k < dims and abs(direction[k]) > abs(direction[pivot]) else pivot
        store(work, _TERMS + (dims + 1 + k) * LANES, floats(direction[k]))
    rows = table.rows
    if rows.ndim == 1:
        crossing_rates(dims, near, work, pivot, rates)
        near = rates
    for block in range(blocks[0], blocks[1]):
        first = block * LANES
        # A hash of the block, not a stream, so that the order of the blocks does not matter.
        key = ((sweeps.key[turn] + block * 0x9E3779B1) & 0x7FFFFFFF) * 0x2C1B3C6D
        space = load(step, first) * load(step_factors, (key >> 19) % NOISE)
        per_space = floats(1) / space
        along = load(points, pivot * count + first) / direction[pivot] if rows.ndim == 1 else floats(0)
        for index in range(BINS):
            store(work, index * LANES, floats(0))
        for k in range(dims + 1):
            axis = min(k + (k >= pivot), dims) if rows.ndim == 1 else k
            across = load(points, axis * count + first) - along * direction[axis]
            store(work, _TERMS + k * LANES, across * per_space)
        store(work, _SLACK, load(slack, first) * margin_scale * per_space)
        store(work, _CONSTANT, along * per_space * -4 + 16)
        if margin_scale > 0 or rows.ndim == 2:
            count_crossings(dims, table, block, near, work, True)
        else:
            count_crossings(dims, table, block, near, work, False)

        pull = floats(0)
        for k in range(dims):
            pull = pull + (load(points, k * count + first) - load(anchor, k * count + first)) * direction[k]
        noise, stiffness = gumbel[(key >> 7) % NOISE :], load(anchor_penalty, first) * square
        shift, gain = _draw_place(work, space, pull * (2 / square), stiffness, noise, heat)
        store(gains, first, gain)
        adapted = load(step, first) * ((absolute(shift * per_space) - travel) * _ADAPTATION + 1)
        store(step, first, minimum(maximum(adapted, floats(_SHORTEST_STEP)), floats(_LONGEST_STEP)))

        length = floats(1e-12)
        for k in range(dims + 1):
            moved = load(points, k * count + first) + shift * direction[k]
            store(points, k * count + first, moved)
            length = length + moved * moved
        if on_sphere:
            scale = floats(1) / sqrt(length)
            for k in range(dims + 1):
                store(points, k * count + first, load(points, k * count + first) * scale)


def make_noise(generator: np.random.Generator) -> np.ndarray:
    return -np.log(generator.standard_exponential(NOISE + 9 * LANES, np.float32) + np.float32(1e-30))


@kernel
def take_turns(
    axes: tuple[int, ...],
    both: tuple[Side, Side],
    readable: tuple[np.ndarray, np.ndarray],
    sweeps: Sweeps,
    gumbel: np.ndarray,
    edges: np.ndarray,
    counters: np.ndarray,
    limits: tuple[int, int, int, int],
) -> None:
    """Take runs of blocks in order, up to a last ticket. A run waits until every run of the passes before it is done.

    A long wait means that the thread at work has lost its core. The waiting one then leaves, and that one finishes.
    `readable` has each side's points as the other reads them: for scattered votes a copy, which the mover keeps up.
    Only the length of `axes` matters: it makes the number of dimensions a constant of the compiled code.
    """
    (tickets, patience, moves, size), dims, runs = limits, len(axes), edges.shape[1] - 1
    scratch = gumbel, np.empty((dims + 1, size), np.float32), np.empty((BINS + 2 * dims + 4, LANES), np.float32)
    while True:
        ticket = peek(counters, _TAKEN)
        passes, run = divmod(ticket, runs)
        if ticket >= tickets or not wait_for(counters, _DONE, passes * runs, patience):
            return
        if not claim(counters, _TAKEN, ticket):
            continue
        first, mover = passes // 2 * moves, passes % 2
        side, fixed, own = both[mover], readable[1 - mover], readable[mover]
        (starts, rows, _), begin, end = side.table, edges[mover, run], edges[mover, run + 1]
        together = 1 if rows.ndim == 2 else max(end - begin, 1)
        for block in range(begin, end, together):
            near = gathered(rows, starts[block], starts[block + 1], fixed)
            for sweep in range(first, min(first + moves, len(sweeps.heat))):
                _move(dims, side, (block, block + together), sweeps, (sweep, mover), near, scratch)
            for at in range(block * LANES, (block + (rows.ndim == 2)) * LANES):
                for k in range(min(len(own), dims + 1)):
                    own[k, at] = side.points[k, at]
        fetch_add(counters, _DONE, 1)


def anneal(
    both: tuple[Side, Side], sweeps: Sweeps, gumbel: np.ndarray, team: Team = ALONE, report: Report = silent
) -> None:
    """Move people, then items, once per sweep. A pass is too short to hand out from Python, so threads
    share tickets.
    """
    table, scattered = both[0].table, both[0].table.rows.ndim == 2
    moves, threads = _MOVES_PER_GATHER if scattered else 1, team.useful(pass_cost(table))
    # A further move on gathered votes costs about two entries. A large pass is cut up even for one thread.
    cost = int(pass_cost(table)) + 2 * (moves - 1) * len(table.rows)
    runs = (1 if threads == 1 else 8 * threads) + 4 * cost // ENTRIES_PER_CALL
    shares = np.arange(runs + 1) / runs
    edges = np.array([side.table.starts.searchsorted(shares * side.table.starts[-1]) for side in both])
    edges[:, -1] = [len(side.table.starts) - 1 for side in both]
    size = 0 if scattered else max(side.points.shape[1] for side in both)
    dims = len(both[0].points) - 1
    readable = to_gather(table, both[0].points), to_gather(table, both[1].points)
    arguments = (0,) * dims, both, readable, sweeps, gumbel, edges, np.zeros(_DONE + 1, np.int64)
    patience = _LEAST_PATIENCE + cost // runs  # About five runs.
    tickets, per_call = 2 * runs * -(-len(sweeps.heat) // moves), ENTRIES_PER_CALL * runs * threads // cost
    for done in range(0, tickets, per_call):
        last = min(done + per_call, tickets)
        team.each([partial(take_turns, *arguments, (last, patience, moves, int(size)))] * threads)
        report(last / tickets)
