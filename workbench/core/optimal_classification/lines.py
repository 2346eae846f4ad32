"""Give each item its best cut over a shared set of directions: a jump that annealing seldom makes."""

import numpy as np

from workbench.core.runtime.compiler import helper, kernel
from workbench.core.runtime.lane_math import margins, maximum, minimum
from workbench.core.runtime.lanes import LANES, floats, ints, load, row_at, store, where
from workbench.core.runtime.team import ALONE, Team
from workbench.core.shared.blocks import Blocks, gathered


def improve_lines(
    table: Blocks, people: np.ndarray, count: int, items: np.ndarray, directions: np.ndarray, team: Team = ALONE
) -> None:
    """Replace a column of `items` where a cut across one of `directions` makes fewer errors."""
    along = directions @ people[:-1, :count]
    # Every block walks past every person, so the work is even whatever the block holds.
    work = np.arange(len(table.starts)) * count
    sums = np.empty(0, np.int16 if count < 2**15 else np.int32)
    team.run(_improve, work, table, people, items, directions, along, _orders(along), sums)


def _orders(values: np.ndarray) -> np.ndarray:
    """`argsort` of each row of float32. Sorting the bits with the position below them is several times quicker."""
    bits = values.view(np.int32)
    keys = (bits ^ (bits >> 31 & 0x7FFFFFFF)).astype(np.int64) << 32 | np.arange(values.shape[1])
    return np.sort(keys, axis=1).astype(np.uint32)


@helper
def _spread(rows: np.ndarray, signs: np.ndarray, entry: int, votes: np.ndarray) -> None:
    """Add an entry's signs to a table with a row for every person."""
    if rows.ndim == 1:
        store(votes, rows[entry] * LANES, ints(load(votes, rows[entry] * LANES)) + load(signs, entry * LANES))
    else:
        for lane in range(LANES):
            votes[rows[entry, lane], lane] += signs[entry, lane]


@kernel
def _improve(
    table: Blocks,
    people: np.ndarray,
    items: np.ndarray,
    directions: np.ndarray,
    along: np.ndarray,
    orders: np.ndarray,
    sums: np.ndarray,
    begin: int,
    end: int,
) -> None:
    """Only the type of `sums` matters: it must hold a sum of everyone's signs."""
    starts, rows, signs = table
    width, count = len(people), orders.shape[1]
    votes = np.empty((count, LANES), sums.dtype)
    found = np.empty((3, LANES), np.int32)
    for block in range(begin, end):
        for person in range(count):
            store(votes, person * LANES, ints(0))
        near = gathered(rows, starts[block], starts[block + 1], people)
        yeas, nays, fewest = ints(0), ints(0), ints(0)
        for entry in range(starts[block], starts[block + 1]):
            row, sign = row_at(rows, starts[block], entry), load(signs, entry * LANES)
            _spread(rows, signs, entry, votes)
            margin = margins(items, block * LANES, near, row)
            fewest = fewest + where(margin * floats(sign) < 0, ints(1), ints(0))
            yeas, nays = yeas + maximum(sign, ints(0)), nays - minimum(sign, ints(0))

        best, target, facing = ints(-1), ints(0), ints(0)
        for index in range(len(orders)):
            # With yeas predicted beyond the cut, the errors are all nays plus the signs before it.
            running = least = most = load(votes, 0) & 0
            for slot in range(count):
                running = running + load(votes, orders[index, slot] * LANES)
                least, most = minimum(least, running), maximum(most, running)
            low, high = ints(least), ints(most)
            up = nays + low < yeas - high
            errors = minimum(nays + low, yeas - high)
            better = errors < fewest
            best, fewest = where(better, ints(index), best), minimum(errors, fewest)
            target = where(better, where(up, low, high), target)
            facing = where(better, where(up, ints(1), ints(-1)), facing)
        store(found, 0, best)
        store(found, LANES, target)
        store(found, 2 * LANES, facing)

        for lane in range(LANES):
            index, slot, passed = found[0, lane], 0, 0
            if index < 0:
                continue
            while passed != found[1, lane]:
                passed += votes[orders[index, slot], lane]
                slot += 1
            left = along[index, orders[index, slot - 1]] if slot > 0 else along[index, orders[index, 0]] - 0.1
            right = along[index, orders[index, slot]] if slot < count else left + 0.1
            if right - left > 1e-5:
                cut = (left + right) / 2
                scale = found[2, lane] / np.sqrt(1 + cut * cut)
                for k in range(width - 1):
                    items[k, block * LANES + lane] = directions[index, k] * scale
                items[width - 1, block * LANES + lane] = -cut * scale
