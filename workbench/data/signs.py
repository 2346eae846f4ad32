"""Operations on a table of int8 signs (+1 yea, -1 nay, 0 missing), stored dense or as sparse rows."""

from typing import Any, TypeAlias

import numpy as np

from workbench.support.errors import InputError
from workbench.support.memory import require_memory

Signs: TypeAlias = Any
"""A numpy array or a scipy `csr_array`, which share no type."""

_VOTES_AT_ONCE = 2**18
_FEW_ROWS = 20  # A sample of fewer people shows no pattern.
_ROWS_TO_ESTIMATE = 100  # About this many rows are counted to estimate the votes in a dense table.
_ROWS_TO_SEARCH = 50  # A busy person is looked for among this many.
_SMALL_TABLE = 10**6  # In cells.
# A packed key holds a vote's row in its high bits, then its column, and in the lowest bits its sign plus one.
_SIGN_BITS = 2
_SIGN_MASK = 2**_SIGN_BITS - 1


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
    has_our_layout = isinstance(signs, np.ndarray) or getattr(signs, "format", "") == "csr"
    if has_our_layout and signs.dtype == np.int8:
        if not any(buffer.flags.writeable for buffer in _buffers(signs)):
            return signs
    elif not hasattr(signs, "tocsr") and np.ndim(signs) != 2:
        raise InputError("Make votes with read_votes, Votes.from_wide or Votes.from_long.")
    signs = _checked_sparse_copy(signs) if hasattr(signs, "tocsr") else np.array(signs, order="C")
    values = signs if isinstance(signs, np.ndarray) else signs.data
    if values.dtype.kind not in "iuf" or not ((values == 0) | (values == 1) | (values == -1)).all():
        raise InputError("Signs must be 1, -1 or 0. For other codings use Votes.from_wide.")
    return frozen(signs.astype(np.int8, copy=False))


def _checked_sparse_copy(table: Any) -> Signs:
    from scipy.sparse import csr_array

    copy = csr_array(table, copy=True)
    copy.check_format(full_check=True)
    copy.sum_duplicates()
    copy.eliminate_zeros()
    return copy


def empty(shape: tuple[int, int]) -> Signs:
    from scipy.sparse import csr_array

    return frozen(csr_array(shape, dtype=np.int8))


def of_plain_array(table: object) -> np.ndarray | None:
    """The signs of an array of nothing but 1, 0 and NaN, which needs no reader. Any other table gives None."""
    if type(table) is not np.ndarray or table.ndim != 2 or table.dtype.kind not in "biuf" or not table.size:
        return None
    yeas = table == 1
    nays = table == 0
    if not (yeas | nays | np.isnan(table)).all():
        return None
    return frozen(np.subtract(yeas.view(np.int8), nays.view(np.int8), order="C"))


def count(signs: Signs, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Yeas and nays per item (axis 0) or per person (axis 1)."""
    if not isinstance(signs, np.ndarray):
        from workbench.core.shared.sparse_rows import count_signs

        yeas, nays = count_signs(signs.indptr, signs.indices, signs.data, signs.shape[1], axis)
        return yeas, nays
    cast = abs(signs).sum(axis=axis, dtype=np.int32).astype(np.int64)
    net = signs.sum(axis=axis, dtype=np.int32).astype(np.int64)
    return (cast + net) // 2, (cast - net) // 2


def has_votes(signs: Signs, axis: int) -> np.ndarray:
    """Whether each item (axis 0) or each person (axis 1) has any vote."""
    if isinstance(signs, np.ndarray):
        # A bitwise or is much quicker than numpy's any().
        return np.asarray(np.bitwise_or.reduce(signs, axis=axis) != 0)
    yeas, nays = count(signs, axis)
    return np.asarray(yeas + nays != 0)


def take(signs: Signs, people: np.ndarray, items: np.ndarray) -> Signs:
    """The rows and columns at these positions. Taking all of them in order makes no copy."""
    if not np.array_equal(people, np.arange(signs.shape[0])):
        signs = frozen(signs[people])
    if not np.array_equal(items, np.arange(signs.shape[1])):
        signs = signs.take(items, axis=1) if isinstance(signs, np.ndarray) else _sparse_columns(signs, items)
    return frozen(signs)


def _sparse_columns(signs: Signs, items: np.ndarray) -> Signs:
    is_ascending = (np.diff(items) > 0).all()
    if not is_ascending:
        return signs[:, items]
    from workbench.core.shared.sparse_rows import keep_columns

    new_columns = np.full(signs.shape[1], -1, signs.indices.dtype)
    new_columns[items] = np.arange(len(items))
    arrays = keep_columns(signs.indptr, signs.indices, signs.data, new_columns)
    return type(signs)(arrays, (signs.shape[0], len(items)))


def dense(signs: Signs, job: str, bytes_per_cell: int) -> np.ndarray:
    """The full table, unless the job that needs it would not fit in memory."""
    people, items = signs.shape
    require_memory(float(people) * items * bytes_per_cell, f"{job} for {people:,} people by {items:,} items")
    return signs if isinstance(signs, np.ndarray) else np.asarray(signs.toarray())


def cast_votes(signs: Signs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, column and sign of every vote, row by row."""
    if isinstance(signs, np.ndarray):
        people, items = np.nonzero(signs)
        return people, items, signs[people, items]
    if not signs.has_sorted_indices:
        signs = signs.sorted_indices()
    listed = signs.tocoo()
    return listed.row, listed.col, listed.data


def cell_numbers(rows: np.ndarray, columns: np.ndarray, width: int) -> np.ndarray:
    """One number for each cell, counting row by row."""
    return np.asarray(rows * np.int64(width) + columns)


def _estimated_votes(signs: Signs) -> int:
    if not isinstance(signs, np.ndarray):
        return int(signs.nnz)
    step = 1 + len(signs) // _ROWS_TO_ESTIMATE
    return int(np.count_nonzero(signs[::step])) * step


def thinned(signs: Signs, most: int) -> tuple[np.ndarray, Signs]:
    """Evenly spaced rows, and some of the columns in a wide table, that hold about `most` votes."""
    people, items = signs.shape
    votes = _estimated_votes(signs)
    votes_of_few_rows = _FEW_ROWS * votes // people
    if most < min(votes, votes_of_few_rows):
        # A few long careers would share no item, but the voters on a run of neighbouring items do.
        middle = items // 2
        run_length = max(most * items // votes, _FEW_ROWS)
        run = signs[:, middle : middle + run_length]
        voters = np.flatnonzero(has_votes(run, 1))
        if len(voters):
            row_step = max(1, len(voters) * _FEW_ROWS // most)
            rows = voters[::row_step]
            return rows, run[rows]
    if not isinstance(signs, np.ndarray):
        rows = np.arange(0, people, max(1, votes // most))
        return rows, signs[rows]
    wanted_columns = max(int(most**0.5), most // people)
    column_step = max(1, items // wanted_columns)
    row_step = max(1, signs.size // column_step // most)
    rows = np.arange(0, people, row_step)
    return rows, signs[rows, ::column_step]


def _pieces(length: int) -> list[slice]:
    """Work is done in pieces, so that a hundred million votes need no temporary arrays of their length."""
    return [slice(start, start + _VOTES_AT_ONCE) for start in range(0, length, _VOTES_AT_ONCE)]


def _packed_keys(people: np.ndarray, items: np.ndarray, values: np.ndarray, row_shift: int, dtype: Any) -> np.ndarray:
    keys = np.empty(len(people), dtype)
    for piece in _pieces(len(keys)):
        row_bits = people[piece].astype(dtype) << row_shift
        column_bits = items[piece].astype(dtype) << _SIGN_BITS
        sign_bits = (values[piece] + 1).astype(np.uint8)
        keys[piece] = row_bits | column_bits | sign_bits
    return keys


def _signs_in(keys: np.ndarray) -> np.ndarray:
    return np.asarray((keys.astype(np.int8) & _SIGN_MASK) - 1)


def _repeats_a_cell(sorted_keys: np.ndarray) -> bool:
    """Whether two neighbouring keys differ in nothing but their signs."""
    earlier = sorted_keys[:-1]
    later = sorted_keys[1:]
    return any(((earlier[piece] ^ later[piece]) <= _SIGN_MASK).any() for piece in _pieces(len(later)))


def sparse(people: np.ndarray, items: np.ndarray, values: np.ndarray, shape: tuple[int, int]) -> Signs:
    """The inverse of `cast_votes`, or None if a cell is listed twice."""
    from scipy.sparse import csr_array

    row_count, column_count = shape
    row_shift = (column_count - 1).bit_length() + _SIGN_BITS
    dtype: Any = np.uint32 if (row_count << row_shift) < 2**32 else np.uint64
    # One sort of packed keys is several times quicker than scipy's sort of each row.
    keys = _packed_keys(people, items, values, row_shift, dtype)
    keys.sort()
    if _repeats_a_cell(keys):
        return None
    if not values.all():
        keys = keys[_signs_in(keys) != 0]
    lowest_keys_of_rows = np.arange(row_count + 1, dtype=dtype) << row_shift
    bounds = np.searchsorted(keys, lowest_keys_of_rows).astype(np.int32)
    signs = _signs_in(keys)
    # Clearing the row's bits and dropping the sign's leaves the column.
    keys &= (1 << row_shift) - 1
    keys >>= _SIGN_BITS
    return frozen(csr_array((signs, keys.astype(np.int32), bounds), shape=shape))


def _all_meet_one_person(signs: np.ndarray) -> bool:
    """Whether everyone shares an item with one busy person, which settles most tables at a glance."""
    busiest = np.count_nonzero(signs[:_ROWS_TO_SEARCH], axis=1).argmax()
    their_items = signs[busiest] != 0
    on_their_items = signs if their_items.all() else signs[:, their_items]
    return bool(has_votes(on_their_items, 1).all())


def components(signs: Signs) -> np.ndarray:
    """A group number for each person: people in different groups are linked by no chain of shared items."""
    people, items = signs.shape
    if not isinstance(signs, np.ndarray) and people * items <= _SMALL_TABLE:
        signs = signs.toarray()
    if isinstance(signs, np.ndarray) and _all_meet_one_person(signs):
        return np.zeros(people, int)
    from scipy.sparse import csr_array

    from workbench.core.runtime.team import interruptibly
    from workbench.core.shared.sparse_rows import linked_rows

    table = frozen(csr_array(signs))
    first_of_group = interruptibly(lambda: linked_rows(table.indptr, table.indices, items), table.nnz)
    _, groups = np.unique(first_of_group, return_inverse=True)
    return np.asarray(groups)
