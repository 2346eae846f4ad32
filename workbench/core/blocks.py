"""The layout of votes that the vector kernels read, whether the table is full or mostly empty.

One side of the table (people or items) moves while the other is fixed. The movers are cut into
blocks of sixteen. A block lists each fixed row on which any of its movers has a vote, with the
sixteen signs (+1 yea, -1 nay, 0 missing). So the work is at most sixteen cells a vote.
"""

from typing import Any, NamedTuple

import numpy as np

from workbench.core.compiler import kernel
from workbench.core.lanes import LANES

GROUP = 7
"""Each block's entries are padded to a multiple of this: a signed nibble can sum so many votes."""

_DENSE_SHARE = 0.4

Signs = Any
"""People by items in int8: a numpy array, or a scipy sparse array."""

Rows = tuple[np.ndarray, np.ndarray, np.ndarray]


class Blocks(NamedTuple):
    starts: np.ndarray
    rows: np.ndarray
    signs: np.ndarray


class Table(NamedTuple):
    """The votes in each layout, with how many each person and item has."""

    signs: Signs
    by_person: Blocks
    by_item: Blocks
    person_votes: np.ndarray
    item_votes: np.ndarray


def prepare(signs: Signs) -> Table:
    """The share of empty cells picks the storage, so that the input's own storage has no effect."""
    cast = signs != 0
    person_votes, item_votes = (cast.sum(axis=axis).astype(np.int64) for axis in (1, 0))
    if person_votes.sum() >= _DENSE_SHARE * signs.shape[0] * signs.shape[1]:
        signs = np.ascontiguousarray(signs if isinstance(signs, np.ndarray) else signs.toarray())
    else:
        from scipy.sparse import csr_array

        signs = csr_array(signs).sorted_indices()
    return Table(signs, pack(signs), pack(signs.T), person_votes, item_votes)


def round_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def to_columns(points: np.ndarray) -> np.ndarray:
    """One point per row (or one number per point) to one per column, in float32 and whole blocks."""
    columns = np.zeros((*points.shape[1:], round_up(len(points), LANES)), np.float32)
    columns[..., : len(points)] = points.T
    return columns


def from_columns(columns: np.ndarray, count: int) -> np.ndarray:
    return np.array(columns[..., :count].T, dtype=float, order="C")


def compressed_rows(signs: Signs) -> Rows:
    """Each row's votes as `values[bounds[row]:bounds[row + 1]]`, with their columns in rising order."""
    if isinstance(signs, np.ndarray):
        cast = signs != 0
        bounds = np.concatenate([[0], np.cumsum(np.count_nonzero(cast, axis=1))])
        columns = np.broadcast_to(np.arange(signs.shape[1], dtype=np.int32), signs.shape)[cast]
        return bounds.astype(np.int64), columns, signs[cast]
    table = signs.tocsr().sorted_indices()
    return table.indptr.astype(np.int64), table.indices.astype(np.int32), table.data


def pack(signs: Signs) -> Blocks:
    """Lay out `signs` so that its rows move."""
    movers, fixed = signs.shape
    if not isinstance(signs, np.ndarray):
        return Blocks(*_pack_sparse(*compressed_rows(signs), fixed))
    count, length = round_up(movers, LANES) // LANES, round_up(fixed, GROUP)
    padded = np.zeros((count * LANES, length), np.int8)
    padded[:movers, :fixed] = signs
    return Blocks(
        np.arange(count + 1, dtype=np.int64) * length,
        np.tile(np.minimum(np.arange(length), fixed - 1).astype(np.uint32), count),
        np.ascontiguousarray(padded.reshape(count, LANES, length).transpose(0, 2, 1)).reshape(-1, LANES),
    )


@kernel
def _pack_sparse(
    bounds: np.ndarray, indices: np.ndarray, values: np.ndarray, fixed: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    movers = len(bounds) - 1
    count = (movers + LANES - 1) // LANES
    starts = np.zeros(count + 1, np.int64)
    rows = np.zeros(len(indices) + count * GROUP, np.uint32)
    place = np.full(fixed, -1, np.int64)
    for block in range(count):
        end = starts[block]
        for at in range(bounds[block * LANES], bounds[min(movers, (block + 1) * LANES)]):
            if place[indices[at]] != block:
                place[indices[at]] = block
                rows[end] = indices[at]
                end += 1
        rows[starts[block] : end].sort()
        starts[block + 1] = (end + GROUP - 1) // GROUP * GROUP
    signs = np.zeros((starts[-1], LANES), np.int8)
    for block in range(count):
        # Backwards, so that the padding, which names row 0, does not hide the real row 0.
        for entry in range(starts[block + 1] - 1, starts[block] - 1, -1):
            place[rows[entry]] = entry
        for mover in range(block * LANES, min(movers, (block + 1) * LANES)):
            for at in range(bounds[mover], bounds[mover + 1]):
                signs[place[indices[at]], mover % LANES] = values[at]
    return starts, rows[: starts[-1]].copy(), signs
