"""Simulated annealing on the number of classification errors.

In one pass every mover looks at nine evenly spaced places on a line through its own, and draws
one with probability proportional to exp(-cost / heat). All lines share a direction, so where a vote
changes side is a dot product. Those places are counted into eight bins, the nibbles of one integer:
nine places cost little more than one.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from workbench.core.runtime.atomics import claim, fetch_add, peek, wait_for
from workbench.core.runtime.compiler import helper, kernel
from workbench.core.runtime.lane_math import absolute, add_to, maximum, minimum
from workbench.core.runtime.lanes import LANES, floats, ints, load, pick, row_at, shift_or_zero, sqrt, store, where
from workbench.core.runtime.team import ALONE, Team
from workbench.core.shared.blocks import Blocks, pass_cost
from workbench.core.shared.packing import GROUP

BINS = 8
NOISE = 4096
"""Random offsets into the tables of noise run up to this; the tables need `NOISE + 9 * LANES` entries."""

_TAKEN, _DONE = 0, 16  # The two counters lie on different cache lines.
_ENTRIES_PER_BYTE = 18 * GROUP  # The most whose counts cannot overflow a byte.
_LONGEST_STEP, _SHORTEST_STEP = 0.3, 1e-4  # Longer steps skip regions, and shorter ones are lost in rounding.
_LEAST_PATIENCE = 10_000  # Longer rides out an interrupt, and wastes more of a core that is shared.
_ADAPTATION = 0.02  # Faster follows the cooling more closely, and makes the steps noisier.


class Side(NamedTuple):
    """People or items. The arrays have one column per mover."""

    table: Blocks
    points: np.ndarray
    anchor: np.ndarray
    tether: np.ndarray
    """Errors charged per unit of squared distance from the anchor."""
    slack: np.ndarray
    """A vote this close to the plane counts as right on either side, times the sweep's `leniency`."""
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
    leniency: np.ndarray
    direction: np.ndarray
    key: np.ndarray


@helper
def crossing_rates(dims: int, fixed: np.ndarray, direction: np.ndarray, rates: np.ndarray, sides: np.ndarray) -> int:
    """Divide each fixed column by the speed at which its margin changes.

    The direction's largest coordinate, which is returned, then drops out of the dot product.
    """
    size, pivot = fixed.shape[1], 0
    for k in range(dims + 1):
        if abs(direction[k]) > abs(direction[pivot]):
            pivot = k
    for first in range(0, size, LANES):
        speed = floats(0)
        for k in range(dims + 1):
            speed = speed + load(fixed, k * size + first) * direction[k]
        side = where(speed < 0, floats(-1), floats(1))
        rate = floats(-4) / (speed + side * 1e-6)
        for k in range(dims):
            store(rates, k * size + first, load(fixed, (k + (k >= pivot)) * size + first) * rate)
        store(rates, dims * size + first, rate)
        store(sides, first, ints(side))
    return pivot


@helper
def _interleave(dims: int, rates: np.ndarray, size: int) -> None:
    """Put each column's rates side by side, so that a scattered vote reads one cache line."""
    columns = rates[: (dims + 1) * size].copy()
    for column in range(size):
        for k in range(dims + 1):
            rates[column * (dims + 1) + k] = columns[k * size + column]


@helper
def count_crossings(
    dims: int, table: Blocks, block: int, rates: np.ndarray, sides: np.ndarray, work: np.ndarray, lenient: bool
) -> None:
    """Add to `work[:BINS]` the errors gained in passing through each bin.

    `work[BINS:]` has the terms of the dot product: `dims` coordinates, the slack and a constant.
    """
    starts, rows, signs = table
    shared, terms = rows.ndim == 1, BINS * LANES
    per_rate, per_row = (len(sides), 1) if shared else (1, dims + 1)
    slack, constant = load(work, terms + dims * LANES), load(work, terms + (dims + 1) * LANES)
    for first in range(starts[block], starts[block + 1], _ENTRIES_PER_BYTE):
        last = min(first + _ENTRIES_PER_BYTE, starts[block + 1])
        even, odd = ints(0), ints(0)
        for group in range(first, last, GROUP):
            nibbles = ints(0x77777777)
            for member in range(GROUP):
                row, sign = row_at(rows, group + member) * per_row, load(signs, (group + member) * LANES)
                place, rate = constant, pick(rates, dims * per_rate, row)
                for k in range(dims):
                    place = place + load(work, terms + k * LANES) * pick(rates, k * per_rate, row)
                if lenient:
                    place = place + floats(sign) * slack * rate
                gain = sign * pick(sides, 0, row) if shared else where(rate < 0, sign, sign * -1)
                nibbles = nibbles + shift_or_zero(gain, ints(place) & -4)
            even, odd = even + (nibbles & 0x0F0F0F0F), odd + ((nibbles >> 4) & 0x0F0F0F0F)
        for byte in range(BINS // 2):
            at = terms - (BINS - 2 * byte) * LANES
            add_to(work, at, floats(ints(last - first) - ((even >> 8 * byte) & 255)))
            add_to(work, at + LANES, floats(ints(last - first) - ((odd >> 8 * byte) & 255)))


@helper
def _draw_place(work: np.ndarray, space: Any, pull: Any, tether: Any, noise: np.ndarray, heat: float) -> Any:
    """The shift drawn by Gumbel-max, and the errors it removes. Rounding makes the first bin a quarter wider."""
    chosen = space * -4.25
    lowest = chosen * (chosen + pull) * tether - load(noise, 0) * heat
    errors = staying = there = floats(0)
    for index in range(BINS):
        errors = errors + load(work, index * LANES)
        shift = space * (index - 3)
        cost = errors + shift * (shift + pull) * tether - load(noise, (index + 1) * LANES) * heat
        chosen, there = where(cost < lowest, shift, chosen), where(cost < lowest, errors, there)
        lowest, staying = minimum(cost, lowest), errors if index == 3 else staying
    return chosen, staying - there


@helper
def _move(
    dims: int, side: Side, sweeps: Sweeps, turn: tuple[int, int], pivot: int, scratch: Any, blocks: np.ndarray
) -> None:
    gumbel, rates, sides, work = scratch
    table, points, anchor, tether, slack, step, travel, step_factors, on_sphere, gains = side
    heat, leniency, direction = sweeps.heat[turn], sweeps.leniency[turn], sweeps.direction[turn]
    count = points.shape[1]
    for block in range(blocks[0], blocks[1]):
        first = block * LANES
        # A hash of the block, not a stream, so that the order of the blocks does not matter.
        key = ((sweeps.key[turn] + block * 0x9E3779B1) & 0x7FFFFFFF) * 0x2C1B3C6D
        space = load(step, first) * load(step_factors, (key >> 19) % NOISE)
        per_space = floats(1) / space
        along = load(points, pivot * count + first) / direction[pivot]
        for index in range(BINS):
            store(work, index * LANES, floats(0))
        for k in range(dims):
            axis = k + (k >= pivot)
            across = load(points, axis * count + first) - along * direction[axis]
            store(work, (BINS + k) * LANES, across * per_space)
        store(work, (BINS + dims) * LANES, load(slack, first) * leniency * per_space)
        store(work, (BINS + dims + 1) * LANES, along * per_space * -4 + 16)
        if leniency > 0:
            count_crossings(dims, table, block, rates, sides, work, True)
        else:
            count_crossings(dims, table, block, rates, sides, work, False)

        pull = floats(0)
        for k in range(dims):
            pull = pull + (load(points, k * count + first) - load(anchor, k * count + first)) * direction[k] * 2
        shift, gain = _draw_place(work, space, pull, load(tether, first), gumbel[(key >> 7) % NOISE :], heat)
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
    return generator.gumbel(size=NOISE + 9 * LANES).astype(np.float32)


@kernel
def take_turns(
    axes: tuple[int, ...],
    both: tuple[Side, Side],
    sweeps: Sweeps,
    gumbel: np.ndarray,
    edges: np.ndarray,
    counters: np.ndarray,
    patience: int,
    rates: np.ndarray,
) -> None:
    """Take runs of blocks in order until none is left. A run waits until every run of the passes before it is done.

    A long wait means that the thread at work has lost its core. The waiting one then leaves, and that one finishes.
    Only the length of `axes` matters: it makes the number of dimensions a constant of the compiled code.
    """
    dims, runs, size = len(axes), edges.shape[1] - 1, max(both[0].points.shape[1], both[1].points.shape[1])
    sides = np.empty(size, np.int32)
    work, ready, pivot = np.empty((BINS + dims + 2, LANES), np.float32), -1, 0
    while True:
        ticket = peek(counters, _TAKEN)
        passes, run = divmod(ticket, runs)
        if passes >= 2 * len(sweeps.heat) or not wait_for(counters, _DONE, passes * runs, patience):
            return
        if not claim(counters, _TAKEN, ticket):
            continue
        turn, fixed = divmod(passes, 2), both[1 - passes % 2].points
        if passes != ready:
            ready, pivot = passes, crossing_rates(dims, fixed, sweeps.direction[turn], rates, sides)
            if both[0].table.rows.ndim == 2:
                _interleave(dims, rates, fixed.shape[1])
        scratch = gumbel, rates, sides[: fixed.shape[1]], work
        _move(dims, both[turn[1]], sweeps, turn, pivot, scratch, edges[turn[1], run:])
        fetch_add(counters, _DONE, 1)


def anneal(both: tuple[Side, Side], sweeps: Sweeps, gumbel: np.ndarray, team: Team = ALONE) -> None:
    """Move people, then items, once per sweep. A pass is too short to hand out from Python, so threads
    share tickets.
    """
    threads = team.useful(pass_cost(both[0].table))
    runs = np.linspace(0, 1, 2 if threads == 1 else 8 * threads + 1)
    edges = np.array([np.searchsorted(side.table.starts, runs * side.table.starts[-1]) for side in both])
    edges[:, -1] = [len(side.table.starts) - 1 for side in both]
    arguments = (0,) * (len(both[0].points) - 1), both, sweeps, gumbel, edges, np.zeros(_DONE + 1, np.int64)
    patience = _LEAST_PATIENCE + pass_cost(both[0].table) // len(runs)  # About five runs.
    # numpy asks for huge pages where numba does not, and scattered votes read these rates at random.
    size = max(side.points.size for side in both)
    team.each([partial(take_turns, *arguments, patience, np.empty(size, np.float32)) for _ in range(threads)])
