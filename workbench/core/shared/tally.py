"""Count right and wrong predictions, in double precision, from the numbers that the user is given."""

import numpy as np

from workbench.core.runtime.compiler import kernel
from workbench.core.runtime.lanes import LANES
from workbench.core.shared.blocks import Blocks, Table, fixed_row

OUTCOMES = ("correct_yea", "wrong_yea", "wrong_nay", "correct_nay")
"""Named for the prediction: a wrong yea was predicted yea and voted nay."""


def tally(
    table: Table, points: np.ndarray, normals: np.ndarray, cutpoints: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The four `OUTCOMES` for each person and for each item."""
    parts = table.team.run(_tally, table.by_item.starts, table.by_item, points, normals, cutpoints)
    return sum(part[0] for part in parts), sum(part[1] for part in parts)  # type: ignore[return-value]


@kernel
def _tally(
    by_item: Blocks, points: np.ndarray, normals: np.ndarray, cutpoints: np.ndarray, first: int, last: int
) -> tuple[np.ndarray, np.ndarray]:
    starts, rows, signs = by_item
    of_people, of_items = np.zeros((len(points), 4), np.int64), np.zeros((len(normals), 4), np.int64)
    for block in range(first, last):
        for entry in range(starts[block], starts[block + 1]):
            for lane in range(LANES):
                if signs[entry, lane] != 0:
                    person, item, projection = fixed_row(rows, entry, lane), block * LANES + lane, 0.0
                    for k in range(points.shape[1]):
                        projection += points[person, k] * normals[item, k]
                    outcome = 2 * (projection <= cutpoints[item]) + (signs[entry, lane] < 0)
                    of_people[person, outcome] += 1
                    of_items[item, outcome] += 1
    return of_people, of_items


def errors_of(outcomes: np.ndarray) -> np.ndarray:
    return np.asarray(outcomes[:, 1] + outcomes[:, 2])


def count_errors(table: Table, points: np.ndarray, normals: np.ndarray, cutpoints: np.ndarray) -> int:
    return int(errors_of(tally(table, points, normals, cutpoints)[0]).sum())
