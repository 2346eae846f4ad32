"""Single passes over compressed sparse rows. They run before a fit's threads start, so they must be brief."""

import numpy as np

from workbench.core.runtime.compiler import helper, kernel


@kernel
def count_signs(bounds: np.ndarray, columns: np.ndarray, signs: np.ndarray, width: int, axis: int) -> np.ndarray:
    """The yeas (`[0]`) and nays (`[1]`) of each column (axis 0) or row (axis 1)."""
    counts = np.zeros((2, len(bounds) - 1 if axis else width), np.int64)
    if not axis:
        for at in range(bounds[-1]):
            counts[np.uint64(signs[at] < 0), np.uint64(columns[at])] += 1
        return counts
    for row in range(len(bounds) - 1):
        nays = 0
        for sign in signs[bounds[row] : bounds[row + 1]]:
            nays += sign < 0
        counts[0, row], counts[1, row] = bounds[row + 1] - bounds[row] - nays, nays
    return counts


@kernel
def signed_sums(bounds: np.ndarray, columns: np.ndarray, signs: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The table times whole `weights`. scipy would first copy every sign into eight bytes."""
    sums = np.empty(len(bounds) - 1, np.int64)
    for row in range(len(sums)):
        result = 0
        for at in range(np.uint64(bounds[row]), np.uint64(bounds[row + 1])):
            result += signs[at] * weights[np.uint64(columns[at])]
        sums[row] = result
    return sums


@kernel
def keep_columns(
    bounds: np.ndarray, columns: np.ndarray, signs: np.ndarray, places: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The signs, columns and bounds after each column moves to its place. A negative place drops it."""
    new_bounds, new_columns, new_signs, end = np.zeros_like(bounds), np.empty_like(columns), np.empty_like(signs), 0
    for row in range(len(bounds) - 1):
        for at in range(np.uint64(bounds[row]), np.uint64(bounds[row + 1])):
            place = places[np.uint64(columns[at])]
            new_columns[np.uint64(end)], new_signs[np.uint64(end)] = place, signs[at]
            end += place >= 0
        new_bounds[row + 1] = end
    return new_signs[:end], new_columns[:end], new_bounds


@helper
def _root(parents: np.ndarray, row: int) -> int:
    while parents[row] != row:
        parents[row] = parents[parents[row]]
        row = parents[row]
    return row


def linked_rows(bounds: np.ndarray, columns: np.ndarray, width: int) -> np.ndarray:
    """For each row, the first row to which a chain of shared columns links it."""
    _link(bounds, columns, parents := np.arange(len(bounds) - 1), np.full(width, -1))
    return parents


@kernel
def _link(bounds: np.ndarray, columns: np.ndarray, parents: np.ndarray, first_voter: np.ndarray) -> None:
    for row in range(len(parents)):
        joined = row
        for column in columns[bounds[row] : bounds[row + 1]]:
            other = first_voter[np.uint64(column)]
            if other < 0:
                first_voter[column] = row
            elif other != joined:
                joined, own, theirs = other, _root(parents, row), _root(parents, other)
                parents[max(own, theirs)] = min(own, theirs)
    for row in range(len(parents)):
        parents[row] = parents[parents[row]]
