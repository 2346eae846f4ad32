"""The two halves of Poole's algorithm, each on its own (his Tables 1 and 3).

Nothing is filtered. Both return what `optimal_classification` returns. `method="tuned"` adds better starts
to the published procedure, and ends in the middle of the best region.
"""

from typing import Any

import numpy as np
import pandas as pd

from workbench.core import classification, cutting_plane, halves, legislator
from workbench.core.blocks import compressed_rows, prepare
from workbench.core.planes import Configuration
from workbench.data import signs as tables
from workbench.data.votes import Votes, as_votes
from workbench.errors import InputError, check_choice, check_number, check_whole, listing
from workbench.models.checks import numbered, numeric_table
from workbench.models.cuts import label_cuts
from workbench.models.optimal_classification import MOST_DIMS, ClassificationFit
from workbench.models.result import record
from workbench.models.threads import serial_blas

__all__ = ["cutting_planes", "legislator_points"]


def _count_axes(table: Any, prefix: str, others: int) -> int:
    if isinstance(table, pd.DataFrame) and (named := len(set(numbered(prefix, MOST_DIMS)) & set(table.columns))):
        return named
    columns = np.shape(table)[1] if np.ndim(table) == 2 else 1
    return check_whole("The number of dimensions", columns - others, 1, MOST_DIMS)


def _result(votes: Votes, found: Configuration, **settings: Any) -> ClassificationFit:
    people, items, stats = label_cuts(votes, prepare(votes._signs), found)
    settings = record(dims=found.points.shape[1], **settings)
    return ClassificationFit(people=people, items=items, stats=stats, settings=settings, warnings=[], data=votes)


def cutting_planes(
    votes: Any,
    points: Any,
    *,
    method: str = "published",
    iterations: int = classification.PLANE_ITERATIONS,
    tolerance: float = classification.PLANE_TOLERANCE,
    seed: int = 0,
) -> ClassificationFit:
    """The cutting plane procedure: the best plane for each item, with the people fixed at `points`.

    `points` is a DataFrame with `dim1..` or an array, inside the unit ball. An item stops after
    `iterations`, or when the mean squared change of its normal falls below `tolerance`.
    """
    check_choice("method", method, ("published", "tuned"))
    votes, seed = as_votes(votes), check_whole("seed", seed, 0)
    iterations, tolerance = check_whole("iterations", iterations, 1), check_number("tolerance", tolerance, 0)
    points = numeric_table(points, votes.people, numbered("dim", _count_axes(points, "dim", 0)), "points")
    if np.linalg.norm(points, axis=1).max() > 1 + 1e-9:
        raise InputError("points must lie inside the unit ball. Divide them by the largest length.")
    if len(empty := votes.items.index[np.add(*tables.count(votes._signs, 0)) == 0]):
        raise InputError(f"No one voted on {listing(empty)}. Filter the votes first.")
    with serial_blas():
        if method == "tuned":
            found = halves.tuned_planes(
                prepare(votes._signs), points, iterations, tolerance, np.random.default_rng(seed)
            )
        else:
            by_item = compressed_rows(votes._signs.T)
            found = Configuration(points, *cutting_plane.cutting_planes(by_item, points, None, iterations, tolerance))
    return _result(votes, found, method=method, seed=seed, iterations=iterations, tolerance=tolerance)


def legislator_points(
    votes: Any,
    planes: Any,
    *,
    method: str = "published",
    iterations: int = classification.POINT_ITERATIONS,
    seed: int = 0,
) -> ClassificationFit:
    """The legislator procedure: the best point for each person, from the origin and two random points.

    `planes` is a DataFrame with `normal1..` and `cutpoint`, or an array of those columns.
    """
    check_choice("method", method, ("published", "tuned"))
    votes = as_votes(votes)
    iterations, seed = check_whole("iterations", iterations, 1), check_whole("seed", seed, 0)
    dims = _count_axes(planes, "normal", 1)
    planes = numeric_table(planes, votes.items, [*numbered("normal", dims), "cutpoint"], "planes")
    lengths = np.linalg.norm(planes[:, :-1], axis=1)
    if not lengths.all():
        raise InputError(f"planes has a normal of zero for {listing(votes.items.index[lengths == 0])}.")
    normals, cutpoints = planes[:, :-1] / lengths[:, None], planes[:, -1] / lengths
    origin, generator = np.zeros((len(votes.people), dims)), np.random.default_rng(seed)
    if method == "tuned":
        found = halves.tuned_points(prepare(votes._signs), normals, cutpoints, iterations, generator)
    else:
        points = legislator.legislators(
            compressed_rows(votes._signs), normals, cutpoints, origin, iterations, generator
        )
        found = Configuration(points, normals, cutpoints)
    return _result(votes, found, method=method, seed=seed, iterations=iterations)
