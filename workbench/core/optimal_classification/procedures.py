"""The tuned forms of Poole's two procedures: planes for fixed people, and people for fixed planes.

Each offers further starts to the published procedure, which never leaves a start worse, and keeps the best.
"""

from collections.abc import Sequence

import numpy as np

from workbench.core.optimal_classification.cooling import cool
from workbench.core.optimal_classification.cutting_plane import cutting_planes
from workbench.core.optimal_classification.legislator import legislators
from workbench.core.optimal_classification.regions import centre_people, centre_planes
from workbench.core.runtime.report import silent
from workbench.core.shared.blocks import Table, compressed_rows, from_columns
from workbench.core.shared.logit import fit_items, logit_step
from workbench.core.shared.planes import Configuration, person_columns, plane_columns, unit_planes, whiten
from workbench.core.shared.tally import errors_of, outcomes_of

_SWEEPS = 640  # More find little that the other starts do not.
_RIDGES = np.geomspace(1e-1, 1e-7, 60)  # Each costs a Newton step. Fading faster leaves the logits behind.


def _best_rows(table: Table, offers: Sequence[Configuration], side: int) -> tuple[np.ndarray, np.ndarray]:
    """The index that picks the first of the best offers for each person (side 0) or item (side 1)."""
    errors = np.array([errors_of(outcomes_of(table, side, *offer)) for offer in offers])
    return errors.argmin(axis=0), np.arange(errors.shape[1])


def tuned_planes(
    table: Table, points: np.ndarray, iterations: int, tolerance: float, generator: np.random.Generator
) -> Configuration:
    """Start from a logit that steepens until it separates what it can, from annealing, and from least squares."""
    (anchor, shape), by_item = whiten(points), compressed_rows(table.signs.T)
    people, items = person_columns(anchor), fit_items(table, anchor, 4)
    for ridge in _RIDGES:
        logit_step(table.by_item, people, items, len(items), np.full(len(items), ridge, np.float32), ridge**-0.5 / 2)
    annealed = cool(table, anchor, _SWEEPS, generator, silent, hold_people=True)[1]
    starts: list[np.ndarray | None] = []
    for planes in (from_columns(items, len(annealed)), annealed):
        starts.append(unit_planes(np.column_stack([planes[:, :-1] @ np.linalg.inv(shape), planes[:, -1]]))[0])
    offers = [
        Configuration(points, *cutting_planes(by_item, points, each, iterations, tolerance)) for each in [*starts, None]
    ]
    best = _best_rows(table, offers, 1)
    normals, cutpoints = np.array([each.normals for each in offers]), np.array([each.cutpoints for each in offers])
    return Configuration(points, *centre_planes(table, points, normals[best], cutpoints[best]))


def tuned_points(
    table: Table, normals: np.ndarray, cutpoints: np.ndarray, iterations: int, generator: np.random.Generator
) -> Configuration:
    """Start from the origin, and from logits that are steeper and steeper."""
    origin, by_person = np.zeros((len(table.person_votes), normals.shape[1])), compressed_rows(table.signs)
    starts, (count, dims) = [origin], origin.shape
    people, planes = person_columns(origin), plane_columns(normals, cutpoints)
    for step, steepness in enumerate(np.geomspace(2, 2000, 60).tolist(), 1):
        logit_step(table.by_person, planes * steepness, people, dims, np.ones(dims, np.float32), 2 / steepness)
        if step % 20 == 0:
            points = from_columns(people[:-1], count)
            starts.append(points / np.maximum(1.001 * np.linalg.norm(points, axis=1, keepdims=True), 1))
    found = [legislators(by_person, normals, cutpoints, start, iterations, generator) for start in starts]
    best = _best_rows(table, [Configuration(each, normals, cutpoints) for each in found], 0)
    return Configuration(centre_people(table, np.array(found)[best], normals, cutpoints), normals, cutpoints)
