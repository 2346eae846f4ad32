"""One dimension: lift a person out of the order and put them back, refitting every cutpoint exactly.

The order is cut into windows and people move within theirs, so a sweep costs the table times the
window's width. An item whose best cut cannot come into the window is left out of it.
"""

import numpy as np

from workbench.core.runtime.compiler import helper, kernel
from workbench.core.runtime.lane_math import maximum, minimum
from workbench.core.runtime.lanes import LANES, ints, load, store, total, where

WIDEST = 128
"""People in a window. A running sum of their votes and a slot then fit in the two bytes of an int16."""
_HOPELESS = 2 * WIDEST + 2  # No cut in a window makes up so many errors.


@helper
def _count_misses(
    votes: np.ndarray,
    others: np.ndarray,
    person: int,
    handicaps: np.ndarray,
    used: int,
    work: np.ndarray,
    runs: np.ndarray,
) -> None:
    """Leave in `work[slot]` lanes that sum to the errors that `person` adds by stepping up to before `others[slot]`.

    One person's vote costs an error just where no best cut of the others has them on the right side. That is one
    run of slots, which the outermost best cuts bound. `handicaps` holds the errors of a cut at the window's left
    edge, facing up and facing down, less those of the best cut outside the window.
    """
    slots = len(others) + 1
    for slot in range(slots + 1):
        store(work, slot * LANES, ints(0))
    for first in range(0, used, LANES):
        own = load(votes, first * slots + person * LANES)
        # The slots count backward for a nay, so that ties go to the cut that leaves the person the most room.
        running = zero = own & 0
        backward = (own >> 15) & 255
        low = high = backward
        for other in others:
            running = running + load(votes, first * slots + other * LANES)
            low, high = minimum(low, running ^ backward), maximum(high, running ^ backward)
        vote, least, most = own >> 8, low ^ backward, high ^ backward
        up = load(handicaps, first) + (least >> 8) + minimum(vote, zero)
        down = load(handicaps, handicaps.shape[1] + first) - (most >> 8) - maximum(vote, zero)
        # A yea is right from an upward cut on, and up to a downward one. A nay is the reverse.
        from_cut, to_cut = where(vote < 0, most, least) & 255, where(vote < 0, least, most) & 255
        lead = (down - up) * vote
        begin, end = where(zero < lead, zero, to_cut + 1), where(lead < 0, zero + slots, from_cut)
        end = where(minimum(up, down) * (vote & 1) < 0, maximum(begin, end), begin)
        store(runs, first, begin)
        store(runs, runs.shape[1] + first, end)
    # A loop of its own is twice as quick, and a count for each lane keeps the sums from waiting on each other.
    for first in range(0, used, LANES):
        for lane in range(LANES):
            work[np.uint16(runs[0, np.uint32(first + lane)]), lane] += 1
            work[np.uint16(runs[1, np.uint32(first + lane)]), lane] -= 1


@helper
def _shuffle_window(
    votes: np.ndarray, members: np.ndarray, handicaps: np.ndarray, used: int, odds: np.ndarray, draws: np.ndarray
) -> int:
    width, gain = len(members), 0
    inside, work, costs = np.arange(width), np.empty((width + 3, LANES), np.int32), np.empty(width, np.int64)
    runs = np.empty_like(handicaps)
    for turn in range(width * draws.shape[1]):
        person, was = turn % width, 0
        while inside[was] != person:
            was += 1
        for later in range(was, width - 1):
            inside[later] = inside[later + 1]
        _count_misses(votes, inside[: width - 1], person, handicaps, used, work, runs)
        cost, lowest, mass = 0, used, 0.0
        for slot in range(width):
            cost += total(load(work, slot * LANES))
            costs[slot], lowest = cost, min(lowest, cost)
        for slot in range(width):
            mass += odds[min(costs[slot] - lowest, len(odds) - 1)]
        slot, mass = width - 1, mass * (1 - draws[person, turn // width])
        while slot > 0 and (mass := mass - odds[min(costs[slot] - lowest, len(odds) - 1)]) > 0:
            inside[slot] = inside[slot - 1]
            slot -= 1
        inside[slot], gain = person, gain + costs[was] - costs[slot]
    for slot in range(width):
        inside[slot] = members[inside[slot]]
    for slot in range(width):
        members[slot] = inside[slot]
    return gain


@kernel
def reinsert(
    signs: np.ndarray, totals: np.ndarray, order: np.ndarray, edges: np.ndarray, odds: np.ndarray, draws: np.ndarray
) -> int:
    """The errors removed by a sweep over the windows `order[edges[k]:edges[k + 1]]`.

    `signs` has whole blocks, and `totals` each item's yeas and its votes. A slot that costs k errors more than the best
    is drawn with `odds[k]`, of which the last serves for any more. Each person moves once for each column of `draws`.
    """
    stride, windows, gain = signs.shape[1], len(edges) - 1, 0
    # Per item and edge: the errors of a cut facing up, and from there on the fewest of any cut and the votes.
    facing_up, after = np.empty((windows + 1, stride), np.int32), np.empty((windows + 1, stride), np.int32)
    cast, before = np.empty((windows + 1, stride), np.int32), np.empty(stride, np.int32)
    for first in range(0, stride, LANES):
        up, voters, passed = load(totals, first), load(totals, stride + first), ints(0)
        low = high = up
        store(before, first, minimum(up, voters - up))
        for window in range(windows, -1, -1):
            store(facing_up, window * stride + first, up)
            store(after, window * stride + first, minimum(low, voters - high))
            store(cast, window * stride + first, passed)
            for person in order[edges[max(window - 1, 0)] : edges[window]][::-1]:
                sign = load(signs, person * stride + first)
                up, passed = up - sign, passed + (sign & 1)
                low, high = minimum(low, up), maximum(high, up)

    handicaps, live = np.empty((2, stride), np.int16), np.empty(stride, np.int32)
    for window in range(windows):
        members, used = order[edges[window] : edges[window + 1]], 0
        for first in range(0, stride, LANES):
            left, right = window * stride + first, (window + 1) * stride + first
            outside, up = minimum(load(before, first), load(after, right)), load(facing_up, left)
            rising, falling = up - outside, load(totals, stride + first) - up - outside
            within, lead = load(cast, left) - load(cast, right), load(facing_up, right) - up
            store(handicaps, first, minimum(rising, ints(_HOPELESS)))
            store(handicaps, stride + first, minimum(falling, ints(_HOPELESS)))
            store(live, first, minimum(rising + rising + lead, falling + falling - lead) - within >> 31)
        for item in range(stride):
            at, used = np.uint32(used), used - live[item]
            handicaps[0, at], handicaps[1, at], live[at] = handicaps[0, item], handicaps[1, item], item
        for spare in range(used, (used + LANES - 1) // LANES * LANES):
            handicaps[0, spare], handicaps[1, spare], live[spare] = _HOPELESS, _HOPELESS, 0
        # Each vote is a high byte over a low byte of 1, so one sum gives both the errors of a cut and its slot.
        votes = np.empty(((used + LANES - 1) // LANES, len(members), LANES), np.int16)
        for slot in range(len(members)):
            own = signs[members[slot]]
            for block in range(len(votes)):
                for lane in range(LANES):
                    votes[block, slot, lane] = 256 * int(own[np.uint32(live[block * LANES + lane])]) + 1
        gain += _shuffle_window(votes, members, handicaps, used, odds, draws[edges[window] :])
        for first in range(0, stride * (window < windows - 1), LANES):
            low = high = up = load(facing_up, window * stride + first)
            for person in members:
                up = up + load(signs, person * stride + first)
                low, high = minimum(low, up), maximum(high, up)
            store(before, first, minimum(load(before, first), minimum(low, load(totals, stride + first) - high)))
    return gain
