"""Count right and wrong predictions, in double precision, from the numbers that the user is given."""

import numpy as np

from workbench.core.runtime.compiler import kernel
from workbench.core.runtime.lane_math import margins, maximum
from workbench.core.runtime.lanes import LANES, ints, load, row_at, store, where
from workbench.core.shared.blocks import Blocks, Table, gathered, to_gather
from workbench.core.shared.planes import person_columns, plane_columns

OUTCOMES = ("correct_yea", "wrong_yea", "wrong_nay", "correct_nay")
"""Named for the prediction: a wrong yea was predicted yea and voted nay."""


def tally(
    table: Table, points: np.ndarray, normals: np.ndarray, cutpoints: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The four `OUTCOMES` for each person and for each item."""
    return outcomes_of(table, 0, points, normals, cutpoints), outcomes_of(table, 1, points, normals, cutpoints)


def outcomes_of(table: Table, side: int, points: np.ndarray, normals: np.ndarray, cutpoints: np.ndarray) -> np.ndarray:
    """Those of the people (side 0) or of the items (side 1) alone, each of which costs a pass."""
    columns = person_columns(points, float), plane_columns(normals, cutpoints, float)
    moving, fixed = columns[side], columns[1 - side]
    blocks, out = (table.by_person, table.by_item)[side], np.empty((4, moving.shape[1]), np.int32)
    table.team.run(_tally, blocks.starts, blocks, to_gather(blocks, fixed), moving, out)
    return out[:, : table.signs.shape[side]].T.astype(np.int64)


@kernel
def _tally(table: Blocks, fixed: np.ndarray, moving: np.ndarray, out: np.ndarray, first: int, last: int) -> None:
    starts, rows, signs = table
    for block in range(first, last):
        near = gathered(rows, starts[block], starts[block + 1], fixed)
        yeas = nays = correct_yeas = wrong_yeas = none = ints(0)
        for entry in range(starts[block], starts[block + 1]):
            sign, margin = (
                load(signs, entry * LANES),
                margins(moving, block * LANES, near, row_at(rows, starts[block], entry)),
            )
            yeas, nays, beyond = yeas + maximum(sign, none), nays - (sign >> 1), where(margin * -1 < 0, sign, none)
            correct_yeas, wrong_yeas = correct_yeas + maximum(beyond, none), wrong_yeas - (beyond >> 1)
        for k, count in enumerate((correct_yeas, wrong_yeas, yeas - correct_yeas, nays - wrong_yeas)):
            store(out, k * out.shape[1] + block * LANES, count)


def errors_of(outcomes: np.ndarray) -> np.ndarray:
    return np.asarray(outcomes[:, 1] + outcomes[:, 2])


def count_errors(table: Table, points: np.ndarray, normals: np.ndarray, cutpoints: np.ndarray) -> int:
    return int(errors_of(outcomes_of(table, 0, points, normals, cutpoints)).sum())
