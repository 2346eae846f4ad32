"""The two searches of optimal classification, from a start to people and planes in the unit ball."""

from itertools import pairwise

import numpy as np

from workbench.core.optimal_classification.cooling import cool
from workbench.core.optimal_classification.cutting_plane import cutting_planes
from workbench.core.optimal_classification.legislator import legislator, legislators
from workbench.core.optimal_classification.ordering import cut_order, improve_order, space_by_rank
from workbench.core.optimal_classification.regions import centre_people, centre_planes
from workbench.core.optimal_classification.reinsert import WIDEST
from workbench.core.optimal_classification.sharpen import sharpen
from workbench.core.runtime.report import Report, part
from workbench.core.shared.blocks import Table, compressed_rows, count_records, record_kinds
from workbench.core.shared.logit_start import sampled_start, smooth_start
from workbench.core.shared.planes import Configuration, ball_radius, unit_planes, whiten
from workbench.core.shared.tally import count_errors, errors_of, outcomes_of

PLANE_ITERATIONS, PLANE_TOLERANCE, POINT_ITERATIONS, ROUNDS = 50, 1e-4, 25, 25
"""The paper's limits on its two procedures and on their alternation."""
_DRAFT_ITERATIONS, _FOCUSED_ITERATIONS = 100, 75  # The 1997 draft's limit, and the fewest after `focus_from`.

_NEARLY_PERFECT = 0.02  # The share of errors under which sharpening, which doubles the time, can help.


def _join_twins(table: Table, found: Configuration) -> Configuration:
    """Put people with the same votes on the best point that any of them reached."""
    if count_records(table.signs) == len(found.points):
        return found
    kinds = record_kinds(table.signs)
    errors = errors_of(outcomes_of(table, 0, *found))
    order = np.lexsort([errors, kinds])
    best = order[np.searchsorted(kinds[order], kinds)]
    return found._replace(points=found.points[best])


def _in_ball(points: np.ndarray, planes: np.ndarray, shape: np.ndarray) -> Configuration:
    centre = points.mean(axis=0)
    shape = shape / ball_radius((points - centre) @ shape)
    slopes, intercepts = planes[:, :-1] @ np.linalg.inv(shape), planes[:, -1] + planes[:, :-1] @ centre
    return Configuration((points - centre) @ shape, *unit_planes(np.column_stack([slopes, intercepts])))


def tuned_start(table: Table, dims: int) -> np.ndarray:
    """Where one window holds everyone, reinsertion keeps no more of the start than its outline."""
    if (points := sampled_start(table, dims)) is not None:
        return points
    return smooth_start(table, dims, dims == 1 and isinstance(table.signs, np.ndarray) and len(table.signs) <= WIDEST)


def annealed_map(
    table: Table, start: np.ndarray, sweeps: int, generator: np.random.Generator, report: Report
) -> tuple[Configuration, int]:
    """Anneal, give the map the shape of `start`, and leave no choice on the edge of a region.

    Also returns the errors that the last sweep removed.
    """
    anchor, shape = whiten(start)
    if start.shape[1] == 1:
        order, gain = _annealed_order(table, anchor, sweeps, generator, report)
        return space_by_rank(_join_twins(table, cut_order(table.signs, order))), gain
    points, planes, gain = cool(table, anchor, sweeps, generator, report)
    found = _in_ball(points, planes, shape)
    if 0 < (errors := count_errors(table, *found)) < _NEARLY_PERFECT * table.item_votes.sum():
        sharpened = _in_ball(*sharpen(table, points), shape)
        found = sharpened if count_errors(table, *sharpened) < errors else found
    points, normals, cutpoints = _join_twins(table, found)
    for _ in range(2):
        points = centre_people(table, points, normals, cutpoints)
        normals, cutpoints = centre_planes(table, points, normals, cutpoints)
    return Configuration(points, normals, cutpoints), gain


def _annealed_order(
    table: Table, anchor: np.ndarray, sweeps: int, generator: np.random.Generator, report: Report
) -> tuple[np.ndarray, int]:
    if not isinstance(table.signs, np.ndarray):
        points, _, gain = cool(table, anchor, sweeps * 3 // 2, generator, report, warmth=2)
        return np.argsort(points[:, 0]), gain
    if len(anchor) > WIDEST:
        # Reinsertion moves no one past a window, so warm annealing first settles the blocs.
        anchor, report = (
            cool(table, anchor, sweeps // 2, generator, part(report, 0, 2), warmth=2)[0],
            part(report, 1, 2),
        )
    return improve_order(table.signs, np.argsort(anchor[:, 0]), sweeps // 10, generator, report)


def alternating_map(
    table: Table, start: np.ndarray, generator: np.random.Generator, report: Report, focus_from: int | None
) -> tuple[Configuration, list[int]]:
    """Alternate the two procedures (Poole 2000, section 5). Also returns the errors after each one."""
    by_person, by_item = compressed_rows(table.signs), compressed_rows(table.signs.T)
    points = start - start.mean(axis=0)
    points /= ball_radius(points)
    limits = (max(_DRAFT_ITERATIONS, (focus_from or 1) + _FOCUSED_ITERATIONS), 0.0, focus_from or 1)
    normals: np.ndarray | None = None
    history: list[int] = []
    for done in range(ROUNDS):
        normals, cutpoints = cutting_planes(by_item, points, normals, *limits)
        history.append(count_errors(table, points, normals, cutpoints))
        points = legislators(by_person, normals, cutpoints, points, POINT_ITERATIONS, generator)
        history.append(count_errors(table, points, normals, cutpoints))
        found = Configuration(points, normals, cutpoints)
        report((done + 1) / ROUNDS)
        if history[-1] == 0:
            break
    return space_by_rank(found) if start.shape[1] == 1 else found, history


def place_people(table: Table, known: Configuration) -> np.ndarray:
    """The legislator procedure for new people, each from the three known people whom their votes fit best."""
    (bounds, items, signs), placed = compressed_rows(table.signs), []
    sample = known.points[:: 1 + len(known.points) // 1000]
    for begin, end in pairwise(bounds):
        normals, cutpoints = (
            known.normals[items[begin:end]] * signs[begin:end, None],
            known.cutpoints[items[begin:end]] * signs[begin:end],
        )
        nearest = np.argsort((sample @ normals.T <= cutpoints).sum(axis=1), kind="stable")[:3]
        placed.append(legislator(normals, cutpoints, sample[nearest], POINT_ITERATIONS))
    return np.array(placed)
