"""Turn compressed rows into the two sparse layouts of `blocks`."""

import numpy as np

from workbench.core.runtime.compiler import helper, kernel
from workbench.core.runtime.lanes import LANES

GROUP = 7
"""Each block's entries are padded to a multiple of this: a signed nibble can sum so many votes."""


@kernel
def block_starts(bounds: np.ndarray, indices: np.ndarray, fixed: int) -> np.ndarray:
    """Where the blocks would start if their movers shared rows (`[0]`), and if each had its own (`[1]`)."""
    movers = len(bounds) - 1
    starts, seen_in = np.zeros((2, (movers + LANES - 1) // LANES + 1), np.int64), np.full(fixed, -1, np.int32)
    for block in range(starts.shape[1] - 1):
        distinct = longest = 0
        for mover in range(block * LANES, min(movers, (block + 1) * LANES)):
            longest = max(longest, bounds[mover + 1] - bounds[mover])
            for row in indices[bounds[mover] : bounds[mover + 1]]:
                distinct += seen_in[row] != block
                seen_in[row] = block
        for layout, length in enumerate((distinct, longest)):
            starts[layout, block + 1] = starts[layout, block] + (length + GROUP - 1) // GROUP * GROUP
    return starts


@kernel
def pack_scattered(
    bounds: np.ndarray, indices: np.ndarray, values: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    rows, signs = np.zeros((starts[-1], LANES), np.int32), np.zeros((starts[-1], LANES), np.int8)
    for mover in range(len(bounds) - 1):
        for at in range(bounds[mover], bounds[mover + 1]):
            entry = starts[mover // LANES] + at - bounds[mover]
            rows[entry, mover % LANES], signs[entry, mover % LANES] = indices[at], values[at]
    return rows, signs


@helper
def _shell_sort(values: np.ndarray) -> None:
    """numba's own sort takes longer to compile than most tables take to fit."""
    gap = len(values)
    while gap > 1:
        gap = max(gap * 5 // 11, 1)
        for slot in range(gap, len(values)):
            value, at = values[slot], slot
            while at >= gap and values[at - gap] > value:
                values[at], at = values[at - gap], at - gap
            values[at] = value


@kernel
def pack_shared(
    bounds: np.ndarray, indices: np.ndarray, values: np.ndarray, starts: np.ndarray, fixed: int
) -> tuple[np.ndarray, np.ndarray]:
    rows, signs = np.zeros(starts[-1], np.uint32), np.zeros((starts[-1], LANES), np.int8)
    seen_in, entry_of = np.full(fixed, -1, np.int32), np.empty(fixed, np.int64)
    for block in range(len(starts) - 1):
        first, last, end = block * LANES, min(len(bounds) - 1, (block + 1) * LANES), starts[block]
        for row in indices[bounds[first] : bounds[last]]:
            if seen_in[row] != block:
                seen_in[row], rows[end] = block, row
                end += 1
        # A scan of the marks is quicker than a sort, unless few rows are marked.
        if 32 * (end - starts[block]) < fixed:
            _shell_sort(rows[starts[block] : end])
        else:
            end = starts[block]
            for row in range(fixed):
                if seen_in[row] == block:
                    rows[end], end = row, end + 1
        for entry in range(starts[block], end):
            entry_of[rows[entry]] = entry
        for mover in range(first, last):
            for at in range(bounds[mover], bounds[mover + 1]):
                signs[entry_of[indices[at]], mover - first] = values[at]
    return rows, signs
