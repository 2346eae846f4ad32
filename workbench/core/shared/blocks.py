"""The layout of votes that the vector kernels read, whether the table is full or mostly empty.

One side of the table (people or items) moves while the other is fixed. The movers are cut into
blocks of sixteen. A block lists each fixed row on which any of its movers has a vote, with the
sixteen signs (+1 yea, -1 nay, 0 missing). Where neighbours share few rows, most of those signs would
be 0. Then each entry holds every mover's next vote instead, with sixteen rows.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from workbench.core.runtime.compiler import helper, kernel
from workbench.core.runtime.gather import gather
from workbench.core.runtime.lanes import LANES, ints, load, store
from workbench.core.runtime.team import ALONE, Team, interruptibly
from workbench.core.shared import packing
from workbench.core.shared.sparse_rows import signed_sums

_DENSE_SHARE = 0.4  # A fuller table packs quicker as an array, and an emptier one saves memory as rows.
_SCATTERED_COST = 5
"""An entry with sixteen rows takes about this many times as long as an entry with one."""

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
        by_person, by_item = _pack_dense(signs, team), _pack_dense(signs.T, team)
    else:
        from scipy.sparse import csr_array

        signs = csr_array(signs)
        signs = signs if signs.has_sorted_indices else signs.sorted_indices()
        by_item, by_person = interruptibly(partial(_pack_sparse, signs, team), int(cast))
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


@helper
def gathered(rows: np.ndarray, first: int, last: int, fixed: np.ndarray) -> np.ndarray:
    """The columns that these entries read: `fixed` itself where lanes share rows, or else a copy in the votes' order,
    with a further row of ones. A loop that does nothing but copy keeps many reads from memory under way at once.
    """
    if rows.ndim == 1:
        return fixed
    width, own = len(fixed), rows[first:last]
    near = np.empty((width + 1, own.size), fixed.dtype)
    together = 1 if fixed.strides[0] > fixed.itemsize else 4 if width & 3 == 0 else 2 - (width & 1)
    for k in range(0, width, together):
        for at in range(0, own.size, LANES):
            if together == 4:
                gather(near, at, fixed, k, own, (0, 1, 2, 3))
            elif together == 2:
                gather(near, at, fixed, k, own, (0, 1))
            else:
                gather(near, at, fixed, k, own, (0,))
    for at in range(own.size):
        near[width, at] = 1
    return near


def to_gather(table: Blocks, fixed: np.ndarray) -> np.ndarray:
    """`fixed` as `gathered` reads it quickest. For scattered votes each column lies on one cache line, filled out with
    ones, and people go without their last coordinate so that more of them stay in the cache.
    """
    if table.rows.ndim == 1:
        return fixed
    width = len(fixed) - (len(fixed) > 2 and bool((fixed[-1] == 1).all()))
    columns = np.ones((width if width <= 2 else round_up(width, 4), fixed.shape[1]), fixed.dtype, "F")
    columns[:width] = fixed[:width]
    return columns


def pass_cost(table: Blocks) -> int:
    """The work of one pass, in entries with one row."""
    return len(table.rows) * (1 if table.rows.ndim == 1 else _SCATTERED_COST)


def round_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def to_columns(points: np.ndarray, kind: type = np.float32) -> np.ndarray:
    """One point per row (or one number per point) to one per column, in whole blocks."""
    columns: np.ndarray = np.zeros((*points.shape[1:], round_up(len(points), LANES)), kind)
    columns[..., : len(points)] = points.T
    return columns


def from_columns(columns: np.ndarray, count: int) -> np.ndarray:
    return np.array(columns[..., :count].T, dtype=float, order="C")


def compressed_rows(signs: Signs) -> Rows:
    """Each row's votes as `values[bounds[row]:bounds[row + 1]]`, with their columns in rising order."""
    if isinstance(signs, np.ndarray):
        cast = (signs := np.ascontiguousarray(signs)) != 0
        bounds = np.concatenate([[0], np.cumsum(np.count_nonzero(cast, axis=1))])
        columns = np.broadcast_to(np.arange(signs.shape[1], dtype=np.int32), signs.shape)[cast]
        return bounds.astype(np.int64), columns, signs[cast]
    table = signs.tocsr()
    table = table if table.has_sorted_indices else table.sorted_indices()
    return table.indptr.astype(np.int64), table.indices.astype(np.int32), table.data.copy()


def _pack_dense(signs: np.ndarray, team: Team) -> Blocks:
    """Lay out `signs` so that its rows move."""
    movers, fixed = signs.shape
    count, length = round_up(movers, LANES) // LANES, round_up(fixed, packing.GROUP)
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


def _pack_sparse(signs: Signs, team: Team) -> list[Blocks]:
    """By item and by person. Both take one layout, because one compiled loop anneals both."""

    def measure(table: Signs) -> tuple[Rows, np.ndarray, int]:
        votes, fixed = compressed_rows(table), table.shape[1]
        return votes, packing.block_starts(*votes[:2], fixed), fixed

    def fill(votes: Rows, starts: np.ndarray, fixed: int) -> Blocks:
        if _SCATTERED_COST * scattered < shared:
            return Blocks(starts[1], *packing.pack_scattered(*votes, starts[1]))
        return Blocks(starts[0], *packing.pack_shared(*votes, starts[0], fixed))

    sides = team.each([partial(measure, signs.T), partial(measure, signs)])
    shared, scattered = sides[0][1][:, -1] + sides[1][1][:, -1]
    return team.each([partial(fill, *side) for side in sides])


def count_records(signs: Signs) -> int:
    """How many different voting records there are."""
    is_small = isinstance(signs, np.ndarray) and signs.size < 10**6
    return len(set(map(np.ndarray.tobytes, signs))) if is_small else int(record_kinds(signs).max()) + 1


def times(signs: Signs, weights: np.ndarray) -> np.ndarray:
    """Each person's votes times whole `weights`, summed."""
    if isinstance(signs, np.ndarray):
        return np.asarray(interruptibly(partial(np.einsum, "ij,j->i", signs, weights), signs.size))
    return np.asarray(interruptibly(partial(signed_sums, signs.indptr, signs.indices, signs.data, weights), signs.size))


def record_kinds(signs: Signs) -> np.ndarray:
    """A number from 0 for each person, equal for people with the same votes."""
    weights = np.random.default_rng(0).integers(2**62, size=signs.shape[1])
    return np.asarray(np.unique(times(signs, weights), return_inverse=True)[1])
