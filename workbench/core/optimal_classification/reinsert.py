"""One dimension: lift a person out of the order and put them back, refitting every cutpoint exactly.

The order is cut into windows and people move within theirs, so a sweep costs the table times the
window's width. An item whose best cut cannot come into the window is left out of it.
"""

import numpy as np

from workbench.core.runtime.compiler import helper, kernel
from workbench.core.runtime.lane_math import maximum, minimum
from workbench.core.runtime.lanes import FULL_BYTES, LANES, count_true, ints, load, load_full, store, where

WIDEST = 128
"""People in a window. A running sum of their votes and a slot then fit in the two bytes of an int16."""
_SHORTS = FULL_BYTES // 2  # Items at a time.
_HOPELESS = 2 * WIDEST + 2  # No cut in a window makes up so many errors.


@helper
def _count_misses(
    votes: np.ndarray,
    others: np.ndarray,
    person: int,
    handicaps: np.ndarray,
    used: int,
    costs: np.ndarray,
    runs: np.ndarray,
) -> None:
    """Leave in `costs[slot]` the errors that `person` adds by standing just before `others[slot]`.

    One person's vote costs an error just where no best cut of the others has them on the right side. That is one
    run of slots, which the outermost best cuts bound. `handicaps` holds the errors of a cut at the window's left
    edge, facing up and facing down, less those of the best cut outside the window.
    """
    slots = len(others) + 1
    for first in range(0, used, _SHORTS):
        own = load_full(votes, first * slots + person * _SHORTS)
        # The slots count backward for a nay, so that ties go to the cut that leaves the person the most room.
        running = zero = own & 0
        backward = (own >> 15) & 255
        low = high = backward
        for other in others:
            running = running + load_full(votes, first * slots + other * _SHORTS)
            low, high = minimum(low, running ^ backward), maximum(high, running ^ backward)
        vote, least, most = own >> 8, low ^ backward, high ^ backward
        up = load_full(handicaps, first) + (least >> 8) + minimum(vote, zero)
        down = load_full(handicaps, handicaps.shape[1] + first) - (most >> 8) - maximum(vote, zero)
        # A yea is right from an upward cut on, and up to a downward one. A nay is the reverse.
        from_cut, to_cut = where(vote < 0, most, least) & 255, where(vote < 0, least, most) & 255
        lead = (down - up) * vote
        begin, end = where(zero < lead, zero, to_cut + 1), where(lead < 0, zero + slots, from_cut)
        end = where(minimum(up, down) * (vote & 1) < 0, maximum(begin, end), begin)
        # With this offset, one comparison of signed bytes tells whether a slot is in the run.
        store(runs, first, zero - begin - WIDEST)
        store(runs, runs.shape[1] + first, end - begin - WIDEST)
    for slot in range(slots):
        costs[slot] = 0
    for first in range(0, used, FULL_BYTES):
        passed, lengths = load_full(runs, first), load_full(runs, runs.shape[1] + first)
        for slot in range(slots):
            costs[slot] += count_true(passed < lengths)
            passed = passed + 1


@helper
def _shuffle_window(
    votes: np.ndarray, members: np.ndarray, handicaps: np.ndarray, used: int, odds: np.ndarray, draws: np.ndarray
) -> int:
    width, gain = len(members), 0
    inside, costs, runs = np.arange(width), np.empty(width, np.int64), np.empty(handicaps.shape, np.int8)
    for first in range(0, FULL_BYTES, LANES):
        store(runs, handicaps.shape[1] + used // FULL_BYTES * FULL_BYTES + first, ints(-WIDEST))
    for turn in range(width * draws.shape[1]):
        person, was = turn % width, 0
        while inside[was] != person:
            was += 1
        for later in range(was, width - 1):
            inside[np.uint32(later)] = inside[np.uint32(later + 1)]
        _count_misses(votes, inside[: width - 1], person, handicaps, used, costs, runs)
        lowest, mass = used, 0.0
        for slot in range(width):
            lowest = min(lowest, costs[slot])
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


@helper
def _live_votes(signs: np.ndarray, members: np.ndarray, live: np.ndarray, used: int) -> np.ndarray:
    """Each vote is a high byte over a low byte of 1, so one sum gives both the errors of a cut and its slot."""
    stride, width, blocks = signs.shape[1], len(members), (used + _SHORTS - 1) // _SHORTS
    room, packed = np.empty((blocks * width + 1) * _SHORTS, np.int16), np.empty(stride + _SHORTS, np.int32)
    # A load that spans two cache lines takes twice as long.
    votes = room[(FULL_BYTES - np.int64(room.ctypes.data) % FULL_BYTES) // 2 :]
    # Picking out the live items goes one number at a time, so each number carries sixteen people's votes.
    for low in range(0, width, 16):
        high = min(low + 16, width)
        for first in range(0, stride, LANES):
            bits = ints(0)
            for slot in range(low, high):
                bits = (bits << 2) + (load(signs, members[np.uint32(slot)] * stride + first) & 3)
            store(packed, first, bits)
        for at in range(used):
            packed[at] = packed[np.uint32(live[at])]
        for first in range(0, blocks * _SHORTS, LANES):
            bits, start = load(packed, first), first // _SHORTS * width * _SHORTS + first % _SHORTS
            for slot in range(high - 1, low - 1, -1):
                store(votes, start + slot * _SHORTS, ((bits << 30 >> 22) & -256) + 1)
                bits = bits >> 2
    return votes


@kernel
def reinsert(
    signs: np.ndarray, totals: np.ndarray, order: np.ndarray, edges: np.ndarray, odds: np.ndarray, draws: np.ndarray
) -> int:
    """The errors removed by a sweep over the windows `order[edges[k]:edges[k + 1]]`.

    `signs` has whole blocks, and `totals` each item's yeas and its votes. A slot that costs k errors more than the best
    is drawn with `odds[k]`, of which the last serves for any more. Each person moves once for each column of `draws`.
    """
    stride, windows, gain = signs.shape[1], len(edges) - 1, 0
    # Per item and edge: the errors of a cut facing up, and from there on the fewest of any cut.
    facing_up, after = np.empty((windows + 1, stride), np.int32), np.empty((windows + 1, stride), np.int32)
    before = np.empty(stride, np.int32)
    for first in range(0, stride, LANES):
        up, voters = load(totals, first), load(totals, stride + first)
        low = high = up
        store(before, first, minimum(up, voters - up))
        for window in range(windows, -1, -1):
            store(facing_up, window * stride + first, up)
            store(after, window * stride + first, minimum(low, voters - high))
            for slot in range(edges[window] - 1, edges[max(window - 1, 0)] - 1, -1):
                up = up - load(signs, order[np.uint32(slot)] * stride + first)
                low, high = minimum(low, up), maximum(high, up)

    handicaps, live = np.empty((2, stride + FULL_BYTES), np.int16), np.empty(stride, np.int32)
    for window in range(windows):
        members, used = order[edges[window] : edges[window + 1]], 0
        for first in range(0, stride, LANES):
            left, right = window * stride + first, (window + 1) * stride + first
            outside, up = minimum(load(before, first), load(after, right)), load(facing_up, left)
            rising, falling = up - outside, load(totals, stride + first) - up - outside
            within, lead = len(members), load(facing_up, right) - up
            store(handicaps, first, minimum(rising, ints(_HOPELESS)))
            store(handicaps, handicaps.shape[1] + first, minimum(falling, ints(_HOPELESS)))
            store(live, first, minimum(rising + rising + lead, falling + falling - lead) - within >> 31)
        for item in range(stride):
            at, used = np.uint32(used), used - live[item]
            handicaps[0, at], handicaps[1, at], live[at] = handicaps[0, item], handicaps[1, item], item
        for spare in range(used, used + _SHORTS):
            handicaps[0, spare] = handicaps[1, spare] = _HOPELESS
        votes = _live_votes(signs, members, live, used)
        gain += _shuffle_window(votes, members, handicaps, used, odds, draws[edges[window] :])
        for first in range(0, stride * (window < windows - 1), LANES):
            low = high = up = load(facing_up, window * stride + first)
            for person in members:
                up = up + load(signs, person * stride + first)
                low, high = minimum(low, up), maximum(high, up)
            store(before, first, minimum(load(before, first), minimum(low, load(totals, stride + first) - high)))
    return gain
