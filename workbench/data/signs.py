"""Operations on a table of int8 signs (+1 yea, -1 nay, 0 missing), stored dense or as sparse rows."""

from typing import Any

import numpy as np

from workbench.memory import require_memory


def count(signs: Any, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Yeas and nays per item (axis 0) or per person (axis 1)."""
    cast, net = (part.sum(axis=axis, dtype=np.int32).astype(np.int64) for part in (abs(signs), signs))
    return (cast + net) // 2, (cast - net) // 2


def take(signs: Any, people: np.ndarray, items: np.ndarray) -> Any:
    """The rows and columns at these positions."""
    return signs.take(people, axis=0).take(items, axis=1) if isinstance(signs, np.ndarray) else signs[people][:, items]


def dense(signs: Any, job: str, bytes_per_cell: int) -> np.ndarray:
    people, items = signs.shape
    require_memory(float(people) * items * bytes_per_cell, f"{job} for {people:,} people by {items:,} items")
    return signs if isinstance(signs, np.ndarray) else np.asarray(signs.toarray())


def cast_votes(signs: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, column and sign of every vote, row by row."""
    if isinstance(signs, np.ndarray):
        people, items = np.nonzero(signs)
        return people, items, signs[people, items]
    listed = signs.sorted_indices().tocoo()
    return listed.row, listed.col, listed.data


def sparse(people: np.ndarray, items: np.ndarray, values: np.ndarray, shape: tuple[int, int]) -> Any:
    """The inverse of `cast_votes`, or None if a cell is listed twice."""
    from scipy.sparse import csr_array

    # One sort of packed keys is several times quicker than scipy's sort of each row.
    shift = (shape[1] - 1).bit_length() + 2
    kind: Any = np.uint32 if shape[0] << shift < 2**32 else np.uint64
    keys = people.astype(kind) << shift
    keys |= items.astype(kind) << 2
    keys |= (values + 1).astype(np.uint8)
    keys.sort()
    if ((keys[1:] ^ keys[:-1]) < 4).any():
        return None
    keys = keys if values.all() else keys[keys & 3 != 1]
    bounds = np.searchsorted(keys, np.arange(shape[0] + 1, dtype=kind) << shift).astype(np.int32)
    columns = ((keys & (1 << shift) - 1) >> 2).astype(np.int32)
    return csr_array(((keys.astype(np.int8) & 3) - 1, columns, bounds), shape=shape)


def components(signs: Any) -> np.ndarray:
    """A group number for each person: people in different groups are linked by no chain of shared items."""
    cast = signs != 0
    if isinstance(cast, np.ndarray) and cast[:, cast[cast.sum(axis=1).argmax()]].any(axis=1).all():
        return np.zeros(len(cast), int)
    from scipy.sparse import block_array, csr_array
    from scipy.sparse.csgraph import connected_components

    people, items = cast.shape
    graph = block_array(
        [[csr_array((people, people), dtype=bool), csr_array(cast)], [None, csr_array((items, items), dtype=bool)]]
    )
    return np.asarray(np.unique(connected_components(graph, directed=False)[1][:people], return_inverse=True)[1])
