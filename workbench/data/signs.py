"""Operations on a table of int8 signs (+1 yea, -1 nay, 0 missing), stored dense or as sparse rows."""

from typing import Any, TypeAlias

import numpy as np

from workbench.support.errors import InputError
from workbench.support.memory import require_memory

Signs: TypeAlias = Any
"""A numpy array or a scipy `csr_array`, which share no type."""

_PIECE = 2**18
_FEW_ROWS = 20  # A sample of fewer people shows no pattern.


def _buffers(signs: Signs) -> list[np.ndarray]:
    return [signs] if isinstance(signs, np.ndarray) else [signs.data, signs.indices, signs.indptr]


def frozen(signs: Signs) -> Signs:
    """Make read-only a table that no one else holds."""
    if not isinstance(signs, np.ndarray):
        signs.sum_duplicates()
    for buffer in _buffers(signs):
        buffer.flags.writeable = False
    return signs


def owned(signs: Signs) -> Signs:
    """A read-only table that the kernels can trust, since they check no bounds."""
    if (isinstance(signs, np.ndarray) or getattr(signs, "format", "") == "csr") and signs.dtype == np.int8:
        if not any(buffer.flags.writeable for buffer in _buffers(signs)):
            return signs
    elif not (hasattr(signs, "tocsr") or np.ndim(signs) == 2):
        raise InputError("Make votes with read_votes, Votes.from_wide or Votes.from_long.")
    if hasattr(signs, "tocsr"):
        from scipy.sparse import csr_array

        signs = csr_array(signs, copy=True)
        signs.check_format(full_check=True)
        signs.sum_duplicates()
        signs.eliminate_zeros()
    else:
        signs = np.array(signs, order="C")
    values = _buffers(signs)[0]
    if values.dtype.kind not in "iuf" or not ((values == 0) | (values == 1) | (values == -1)).all():
        raise InputError("Signs must be 1, -1 or 0. For other codings use Votes.from_wide.")
    return frozen(signs.astype(np.int8, copy=False))


def empty(shape: tuple[int, int]) -> Signs:
    from scipy.sparse import csr_array

    return frozen(csr_array(shape, dtype=np.int8))


def of_plain_array(table: object) -> np.ndarray | None:
    """The quick way for an array of nothing but 1, 0 and NaN."""
    if type(table) is not np.ndarray or table.ndim != 2 or table.dtype.kind not in "biuf" or not table.size:
        return None
    yeas, nays = table == 1, table == 0
    return frozen(yeas.view(np.int8) - nays.view(np.int8)) if (yeas | nays | (table != table)).all() else None


def count(signs: Signs, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Yeas and nays per item (axis 0) or per person (axis 1)."""
    if not isinstance(signs, np.ndarray):
        from workbench.core.shared.sparse_rows import count_signs

        yeas, nays = count_signs(signs.indptr, signs.indices, signs.data, signs.shape[1], axis)
        return yeas, nays
    cast, net = (part.sum(axis=axis, dtype=np.int32).astype(np.int64) for part in (abs(signs), signs))
    return (cast + net) // 2, (cast - net) // 2


def has_votes(signs: Signs, axis: int) -> np.ndarray:
    # A bitwise or is much quicker than numpy's any().
    found = np.bitwise_or.reduce(signs, axis=axis) if isinstance(signs, np.ndarray) else np.add(*count(signs, axis))
    return np.asarray(found != 0)


def take(signs: Signs, people: np.ndarray, items: np.ndarray) -> Signs:
    """The rows and columns at these positions. All of them in order share the original's memory."""
    if not np.array_equal(people, np.arange(signs.shape[0])):
        signs = frozen(signs[people])
    if not np.array_equal(items, np.arange(signs.shape[1])):
        signs = signs.take(items, axis=1) if isinstance(signs, np.ndarray) else _sparse_columns(signs, items)
    return frozen(signs)


def _sparse_columns(signs: Signs, items: np.ndarray) -> Signs:
    if (np.diff(items) <= 0).any():
        return signs[:, items]
    from workbench.core.shared.sparse_rows import keep_columns

    places = np.full(signs.shape[1], -1, signs.indices.dtype)
    places[items] = np.arange(len(items))
    return type(signs)(keep_columns(signs.indptr, signs.indices, signs.data, places), (signs.shape[0], len(items)))


def dense(signs: Signs, job: str, bytes_per_cell: int) -> np.ndarray:
    people, items = signs.shape
    require_memory(float(people) * items * bytes_per_cell, f"{job} for {people:,} people by {items:,} items")
    return signs if isinstance(signs, np.ndarray) else np.asarray(signs.toarray())


def cast_votes(signs: Signs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, column and sign of every vote, row by row."""
    if isinstance(signs, np.ndarray):
        people, items = np.nonzero(signs)
        return people, items, signs[people, items]
    listed = (signs if signs.has_sorted_indices else signs.sorted_indices()).tocoo()
    return listed.row, listed.col, listed.data


def thinned(signs: Signs, most: int) -> tuple[np.ndarray, Signs]:
    """Evenly spaced rows, and some of the columns in a wide table, that hold about `most` votes."""
    (people, items), is_array = signs.shape, isinstance(signs, np.ndarray)
    votes = int(np.count_nonzero(signs[:: 1 + people // 100])) * (1 + people // 100) if is_array else signs.nnz
    if most < min(votes, _FEW_ROWS * votes // people):
        # A few long careers would share no item, but the voters on a run of neighbouring items do.
        part = signs[:, items // 2 : items // 2 + max(most * items // votes, _FEW_ROWS)]
        if len(rows := np.flatnonzero(has_votes(part, 1))):
            rows = rows[:: max(1, len(rows) * _FEW_ROWS // most)]
            return rows, part[rows]
    step = max(1, items // max(int(most**0.5), most // people)) if is_array else 1
    rows = np.arange(0, people, max(1, signs.size // step // most))
    return rows, signs[rows, ::step] if is_array else signs[rows]


def sparse(people: np.ndarray, items: np.ndarray, values: np.ndarray, shape: tuple[int, int]) -> Signs:
    """The inverse of `cast_votes`, or None if a cell is listed twice."""
    from scipy.sparse import csr_array

    # One sort of packed keys is several times quicker than scipy's sort of each row.
    shift = (shape[1] - 1).bit_length() + 2
    kind: Any = np.uint32 if shape[0] << shift < 2**32 else np.uint64
    # In pieces, so that a hundred million votes need no temporary arrays of their length.
    keys, pieces = np.empty(len(people), kind), [slice(at, at + _PIECE) for at in range(0, len(people), _PIECE)]
    for at in pieces:
        keys[at] = people[at].astype(kind) << shift | items[at].astype(kind) << 2 | (values[at] + 1).astype(np.uint8)
    keys.sort()
    if any(((keys[1:][at] ^ keys[:-1][at]) < 4).any() for at in pieces):
        return None
    keys = keys if values.all() else keys[keys.astype(np.int8) & 3 != 1]
    bounds = np.searchsorted(keys, np.arange(shape[0] + 1, dtype=kind) << shift).astype(np.int32)
    signs = (keys.astype(np.int8) & 3) - 1
    keys &= (1 << shift) - 1
    keys >>= 2
    return frozen(csr_array((signs, keys.astype(np.int32), bounds), shape=shape))


def components(signs: Signs) -> np.ndarray:
    """A group number for each person: people in different groups are linked by no chain of shared items."""
    if not isinstance(signs, np.ndarray) and signs.shape[0] * signs.shape[1] <= 10**6:
        signs = signs.toarray()
    if isinstance(signs, np.ndarray):
        # Most tables are settled at a glance: everyone shares an item with one busy person.
        busy = signs[np.count_nonzero(signs[:50], axis=1).argmax()] != 0
        if has_votes(signs if busy.all() else signs[:, busy], 1).all():
            return np.zeros(len(signs), int)
    from scipy.sparse import csr_array

    from workbench.core.runtime.team import interruptibly
    from workbench.core.shared.sparse_rows import linked_rows

    table = frozen(csr_array(signs))
    firsts = interruptibly(lambda: linked_rows(table.indptr, table.indices, signs.shape[1]), table.nnz)
    return np.asarray(np.unique(firsts, return_inverse=True)[1])
