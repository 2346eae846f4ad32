"""Unfolding in which each person and each item has a level: logit P(yea) = level_i + appeal_j - |x_i - y_j|^2.

The squares of the points go into the levels, which leaves a logit in the product of the points. So either side is
fitted by ridge logits on the other. A row holds a point times the root of 2, and then its intercept.
"""

import numpy as np

from workbench.core.runtime.report import Report
from workbench.core.shared.blocks import Blocks, Table, from_columns, to_columns
from workbench.core.shared.logit import logit_step
from workbench.core.shared.spectral import double_centred_factors

MOST_ROUNDS = 300
_LEVEL_RIDGE, _SETTLED = 0.1, 1e-3


def ridge_for(table: Table) -> float:
    """Half the largest singular value that the noise in such a table would have. A ridge of the whole would remove
    every dimension that chance could give, and would also flatten the true ones.
    """
    (people, items), counts = table.signs.shape, table.item_votes
    variance = (counts - table.item_leads**2 / counts).sum() / 4
    return float(np.sqrt(variance / people) + np.sqrt(variance / items)) / 2


def _step(blocks: Blocks, table: Table, fixed: np.ndarray, moving: np.ndarray, ridge: float) -> np.ndarray:
    dims = fixed.shape[1] - 1
    columns = to_columns(np.column_stack([moving, np.ones(len(moving))]))
    ridges = np.append(np.full(dims, ridge), _LEVEL_RIDGE).astype(np.float32)
    logit_step(blocks, to_columns(np.insert(fixed, dims, 1, axis=1)), columns, dims + 1, ridges, 1.0, table.team)
    return from_columns(columns[:-1], len(moving))


def fit_levels(table: Table, dims: int, ridge: float, report: Report) -> tuple[np.ndarray, np.ndarray, int]:
    """The rows of the people and of the items, and the number of rounds."""
    people, items = (
        np.column_stack([each, np.zeros(len(each))]) for each in double_centred_factors(table, dims, 3, table.team)
    )
    for done in range(1, MOST_ROUNDS + 1):
        before, items = people, _step(table.by_item, table, people, items, ridge)
        people = _step(table.by_person, table, items, people, ridge)
        report(done / (done + 20))
        if np.sqrt(np.mean((people - before) ** 2)) < _SETTLED:
            break
    return people, items, done


def place_levels(table: Table, items: np.ndarray, ridge: float) -> np.ndarray:
    people = np.zeros((table.signs.shape[0], items.shape[1]))
    for _ in range(25):
        people = _step(table.by_person, table, items, people, ridge)
    return people


def as_points(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    points = rows[:, :-1] / np.sqrt(2)
    return points, rows[:, -1] + (points**2).sum(axis=1)


def as_rows(points: np.ndarray, levels: np.ndarray) -> np.ndarray:
    return np.column_stack([points * np.sqrt(2), levels - (points**2).sum(axis=1)])
