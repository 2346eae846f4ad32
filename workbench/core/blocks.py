"""The layout of votes that the vector kernels read, whether the table is full or mostly empty.

One side of the table (people or items) moves while the other is fixed. The movers are cut into
blocks of sixteen. A block lists each fixed row on which any of its movers has a vote, with the
sixteen signs (+1 yea, -1 nay, 0 missing). So the work is at most sixteen cells a vote.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from workbench.core.compiler import kernel
from workbench.core.lanes import LANES, ints, load, store
from workbench.core.team import ALONE, Team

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
    item_leads: np.ndarray
    """Yeas less nays."""
    team: Team


def prepare(signs: Signs, team: Team = ALONE) -> Table:
    """The share of empty cells picks the storage, so that the input's own storage has no effect."""
    cast = np.count_nonzero(signs) if isinstance(signs, np.ndarray) else signs.nnz
    if cast >= _DENSE_SHARE * signs.shape[0] * signs.shape[1]:
        signs = np.ascontiguousarray(signs if isinstance(signs, np.ndarray) else signs.toarray())
    else:
        from scipy.sparse import csr_array

        signs = csr_array(signs)
        signs = signs if signs.has_sorted_indices else signs.sorted_indices()
    if isinstance(signs, np.ndarray):
        by_person, by_item = pack(signs, team), pack(signs.T, team)
    else:
        by_item, by_person = team.each([partial(pack, signs.T), partial(pack, signs)])
    counts = [np.empty((2, round_up(size, LANES)), np.int32) for size in signs.shape]
    for table, out in zip((by_person, by_item), counts, strict=True):
        team.run(_count, table.starts, table, out)
    people, items = (out[:, :size].astype(np.int64) for out, size in zip(counts, signs.shape, strict=True))
    return Table(signs, by_person, by_item, people[0], items[0], items[1], team)


@kernel
def _count(table: Blocks, out: np.ndarray, first: int, last: int) -> None:
    for block in range(first, last):
        cast, net = ints(0), ints(0)
        for entry in range(table.starts[block], table.starts[block + 1]):
            sign = load(table.signs, entry * LANES)
            cast, net = cast + (sign & 1), net + sign
        store(out, block * LANES, cast)
        store(out, out.shape[1] + block * LANES, net)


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
    table = signs.tocsr()
    table = table if table.has_sorted_indices else table.sorted_indices()
    return table.indptr.astype(np.int64), table.indices.astype(np.int32), table.data


def pack(signs: Signs, team: Team = ALONE) -> Blocks:
    """Lay out `signs` so that its rows move."""
    movers, fixed = signs.shape
    if not isinstance(signs, np.ndarray):
        return Blocks(*_pack_sparse(*compressed_rows(signs), fixed))
    count, length = round_up(movers, LANES) // LANES, round_up(fixed, GROUP)
    starts, packed = np.arange(count + 1, dtype=np.int64) * length, np.zeros((count, length, LANES), np.int8)

    def fill(first: int, last: int) -> None:
        whole = min(last, movers // LANES)
        source = signs[first * LANES : whole * LANES].reshape(-1, LANES, fixed)
        packed[first:whole, :fixed] = source.transpose(0, 2, 1)
        if first <= whole < last:
            packed[whole, :fixed, : movers % LANES] = signs[whole * LANES :].T

    team.run(fill, starts)
    rows = np.tile(np.minimum(np.arange(length), fixed - 1).astype(np.uint32), count)
    return Blocks(starts, rows, packed.reshape(-1, LANES))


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
        # A scan of the marks is quicker than a sort, unless few rows are marked.
        if 32 * (end - starts[block]) < fixed:
            rows[starts[block] : end].sort()
        else:
            rows[starts[block] : end] = np.flatnonzero(place == block)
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
