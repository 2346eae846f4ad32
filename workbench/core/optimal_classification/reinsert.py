"""One dimension: lift a person out of the order and put them back, refitting every cutpoint exactly.

The order is cut into windows and people move within theirs, so a sweep costs the table times the
window's width. An item whose best cut cannot come into the window is left out of it.
"""

import numpy as np

from workbench.core.runtime.compiler import helper, kernel
from workbench.core.runtime.lane_math import add_to, maximum, minimum
from workbench.core.runtime.lanes import LANES, ints, load, store, total


@helper
def slot_costs(
    votes: np.ndarray, others: np.ndarray, person: int, handicaps: np.ndarray, used: int, work: np.ndarray
) -> None:
    """Leave in `work[0, slot]` lanes that sum to the errors with `person` before `others[slot]`.

    Errors are counted from the best cut outside the window. `handicaps` holds the errors of a cut at
    the window's left edge, facing up and facing down.
    """
    slots, stride, plane = len(others) + 1, votes.shape[1], work.shape[1] * LANES
    for slot in range(slots):
        store(work, slot * LANES, ints(0))
    for first in range(0, used, LANES):
        up = load(handicaps, first)
        both = up + load(handicaps, stride + first)
        before = ints(0)
        for slot in range(slots):
            before = minimum(before, minimum(up, both - up))
            store(work, plane + slot * LANES, up)
            store(work, 2 * plane + slot * LANES, before)
            if slot < slots - 1:
                up = up + load(votes, others[slot] * stride + first)
        own = load(votes, person * stride + first)
        low, high = up, up
        for slot in range(slots - 1, -1, -1):
            up = load(work, plane + slot * LANES)
            low, high = minimum(low, up), maximum(high, up)
            best = minimum(load(work, 2 * plane + slot * LANES), minimum(low + own, both - own - high))
            add_to(work, slot * LANES, best)


@helper
def _shuffle_window(
    votes: np.ndarray, members: np.ndarray, handicaps: np.ndarray, used: int, heat: float, draws: np.ndarray
) -> int:
    width, gain = len(members), 0
    inside, work, weights = np.arange(width), np.empty((3, width, LANES), np.int32), np.empty(width)
    for person in range(width):
        slot = 0
        while inside[slot] != person:
            slot += 1
        for later in range(slot, width - 1):
            inside[later] = inside[later + 1]
        slot_costs(votes, inside[: width - 1], person, handicaps, used, work)
        lowest, mass, gain = np.inf, 0.0, gain + total(load(work, slot * LANES))
        for slot in range(width):
            weights[slot] = total(load(work, slot * LANES))
            lowest = min(lowest, weights[slot])
        for slot in range(width):
            if weights[slot] - lowest < 12 * heat:
                mass += np.exp((lowest - weights[slot]) / heat)
            weights[slot] = mass
        slot = width - 1
        while slot > 0 and weights[slot - 1] > draws[person] * mass:
            inside[slot] = inside[slot - 1]
            slot -= 1
        inside[slot], gain = person, gain - total(load(work, slot * LANES))
    for slot in range(width):
        inside[slot] = members[inside[slot]]
    for slot in range(width):
        members[slot] = inside[slot]
    return gain


@kernel
def reinsert(signs: np.ndarray, order: np.ndarray, edges: np.ndarray, heat: float, draws: np.ndarray) -> int:
    """The errors removed by a sweep over the windows `order[edges[k]:edges[k + 1]]`. `signs` has whole blocks."""
    (count, stride), windows, gain = signs.shape, len(edges) - 1, 0
    # Per item: the errors of a cut facing up at each edge, and the fewest of any cut from that edge on.
    facing_up, after = np.empty((windows + 1, stride), np.int32), np.empty((windows + 1, stride), np.int32)
    cast, before = np.empty(stride, np.int32), np.empty(stride, np.int32)
    for first in range(0, stride, LANES):
        up, voters = ints(0), ints(0)
        for person in range(count):
            sign = load(signs, person * stride + first)
            up, voters = up + maximum(sign, ints(0)), voters + (sign & 1)
        best = minimum(up, voters - up)
        store(cast, first, voters)
        store(before, first, best)
        for window in range(windows, -1, -1):
            store(facing_up, window * stride + first, up)
            store(after, window * stride + first, best)
            for slot in range(edges[window] - 1, edges[max(window - 1, 0)] - 1, -1):
                up = up - load(signs, order[slot] * stride + first)
                best = minimum(best, minimum(up, voters - up))

    handicaps, yeas = np.zeros((2, stride), np.int32), np.empty((2, stride), np.int32)
    live = np.empty(stride, np.uint32)
    for window in range(windows):
        members, used = order[edges[window] : edges[window + 1]], 0
        for first in range(0, stride, LANES):
            ups, downs = ints(0), ints(0)
            for person in members:
                sign = load(signs, person * stride + first)
                ups, downs = ups + maximum(sign, ints(0)), downs - minimum(sign, ints(0))
            store(yeas, first, ups)
            store(yeas, stride + first, downs)
        for item in range(stride):
            outside = min(before[item], after[window + 1, item])
            rising, falling = facing_up[window, item] - outside, cast[item] - facing_up[window, item] - outside
            handicaps[0, used], handicaps[1, used], live[used] = rising, falling, item
            used += (rising < yeas[1, item]) | (falling < yeas[0, item])
        votes = np.empty((len(members), stride), np.int8)
        for slot in range(len(members)):
            for at in range(used):
                votes[slot, at] = signs[members[slot], live[at]]
            for at in range(used, (used + LANES - 1) // LANES * LANES):
                votes[slot, at] = 0
        gain += _shuffle_window(votes, members, handicaps, used, heat, draws[edges[window] :])
        for first in range(0, stride, LANES):
            up, best, voters = load(facing_up, window * stride + first), load(before, first), load(cast, first)
            for person in members:
                up = up + load(signs, person * stride + first)
                best = minimum(best, minimum(up, voters - up))
            store(before, first, best)
    return gain
