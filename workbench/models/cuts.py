"""Label a configuration of people and cutting planes, with its counts of right and wrong."""

from typing import Any

import numpy as np

from workbench.core.optimal_classification.regions import region_sizes
from workbench.core.shared.blocks import Table
from workbench.core.shared.planes import Configuration
from workbench.core.shared.tally import OUTCOMES, errors_of, outcomes_of, tally
from workbench.models.fit import Columns, axes_columns


def _reduction(errors: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    return np.where(baseline > 0, 1 - errors / np.maximum(baseline, 1), np.nan)


def _counts(outcomes: np.ndarray, baseline: np.ndarray) -> dict[str, Any]:
    errors = errors_of(outcomes)
    counts = dict(zip(OUTCOMES, outcomes.T, strict=True))
    return {"errors": errors, "choices": outcomes.sum(axis=1), **counts, "pre": _reduction(errors, baseline)}


def cut_angles(normals: np.ndarray) -> np.ndarray:
    """Degrees from the first axis to the cutting line in the first two dimensions: 90 is upright."""
    second = normals[:, 1] if normals.shape[1] > 1 else np.zeros(len(normals))
    return np.asarray((np.degrees(np.arctan2(second, normals[:, 0])) + 90) % 180)


def average_ranks(values: np.ndarray) -> np.ndarray:
    rising = np.sort(values)
    return np.asarray((np.searchsorted(rising, values, "left") + np.searchsorted(rising, values, "right") + 1) / 2)


def majorities(table: Table) -> np.ndarray:
    return np.where(table.item_leads >= 0, 1, -1).astype(np.float32)


def people_columns(
    table: Table, found: Configuration, majority: np.ndarray, outcomes: np.ndarray | None = None
) -> dict[str, Any]:
    """PRE compares with the guess that everyone joins the `majority`."""
    outcomes = outcomes_of(table, 0, *found) if outcomes is None else outcomes
    dissents = (table.person_votes - table.signs @ majority) / 2
    return {
        **axes_columns("dim", found.points),
        **_counts(outcomes, dissents),
        "region": region_sizes(table, *found),
    }


def describe_cuts(table: Table, found: Configuration) -> tuple[Columns, Columns, dict[str, Any]]:
    """The columns of people and items, and the figures of fit."""
    of_people, of_items = tally(table, *found)
    minority = (table.item_votes - abs(table.item_leads)) // 2
    people = people_columns(table, found, majorities(table), of_people)
    if found.points.shape[1] == 1:
        people = {"dim1": people["dim1"], "rank": average_ranks(people["dim1"])} | people
    items = {
        **axes_columns("normal", found.normals),
        "cutpoint": found.cutpoints,
        "angle": cut_angles(found.normals),
        **_counts(of_items, minority),
    }
    choices, errors = int(table.item_votes.sum()), int(errors_of(of_items).sum())
    stats = {
        "choices": choices,
        "errors": errors,
        "correct": 1 - errors / choices,
        "apre": float(_reduction(np.array(errors), minority.sum())),
        "margin": 1 - int(minority.sum()) / choices,
    }
    return people, items, stats
