"""Optimal classification in one dimension, where only the order of people and cutpoints has meaning."""

import numpy as np

from workbench.core.optimal_classification.cutting_plane import best_cuts
from workbench.core.optimal_classification.reinsert import WIDEST, reinsert
from workbench.core.runtime.lanes import LANES
from workbench.core.runtime.report import Report
from workbench.core.shared.blocks import Signs, compressed_rows, round_up
from workbench.core.shared.planes import Configuration

_NARROW = 8, 40  # People in a window. A sweep's cost, and how far one can jump, grow with it.
_WIDE_EVERY = 7  # Sweeps between wide windows.
_FIRST_HEAT = 0.22  # Errors per root vote of a person. Hotter lets a bloc cross another, and needs more sweeps to cool.
_LAST_HEAT = 0.22  # Errors. Below it little moves, and a few cold sweeps finish.
_MOVES = 2  # For each person in a narrow window, which costs more to set up than to shuffle once.
_MOST_SWEEPS = 5000  # More find nothing further.


def improve_order(
    signs: np.ndarray, order: np.ndarray, sweeps: int, generator: np.random.Generator, report: Report
) -> tuple[np.ndarray, int]:
    """Anneal the order by reinsertion, mostly in narrow windows. Also returns the errors the last sweep removed."""
    count, order = len(order), order.copy()
    padded = np.zeros((count, round_up(signs.shape[1], LANES)), np.int8)
    padded[:, : signs.shape[1]] = signs
    totals = np.array([(padded > 0).sum(axis=0), (padded != 0).sum(axis=0)], np.int32)
    hottest = max(_FIRST_HEAT * np.sqrt(totals[1].sum() / count), _LAST_HEAT)
    heats = np.concatenate([np.geomspace(hottest, _LAST_HEAT, min(sweeps, _MOST_SWEEPS)), [0.01] * 4])
    table_of_odds = np.exp(-np.append(np.arange(16), np.inf) / heats[:, None])
    widths = generator.integers(*_NARROW, len(heats))
    widths[-2::-_WIDE_EVERY] = WIDEST
    firsts = np.where(widths < count, generator.integers(widths) + 1, count).tolist()
    for sweep, (odds, width) in enumerate(zip(table_of_odds, widths.tolist(), strict=True)):
        inner, draws = range(firsts[sweep], count, width), generator.random((count, 1 if width == WIDEST else _MOVES))
        gain = reinsert(padded, totals, order, np.array([0, *inner, count], np.int64), odds, draws)
        report((sweep + 1) / len(heats))
    return order, int(gain)


def cut_order(signs: Signs, order: np.ndarray) -> Configuration:
    """People evenly spaced in this order, with each item's best cutpoint."""
    places = (2 * np.arange(len(order)) + 1) / len(order) - 1
    if isinstance(by_item := signs[order].T, np.ndarray):
        voters = np.tile(np.arange(len(order), dtype=np.int32), len(by_item))
        cuts = best_cuts(np.arange(len(by_item) + 1, dtype=np.int64) * len(order), voters, by_item.flatten(), places)
    else:
        cuts = best_cuts(*compressed_rows(by_item), places)
    points = np.empty((len(order), 1))
    points[order, 0] = places
    return Configuration(points, cuts[:, 1:], cuts[:, 0] * cuts[:, 1])


def space_by_rank(found: Configuration) -> Configuration:
    """Keep every prediction, but place people by rank. Those whom no cutpoint separates tie."""
    along, facing, count = found.points[:, 0], found.normals[:, 0], len(found.points)
    order = np.argsort(along, kind="stable")
    cuts, rising = found.cutpoints * facing, along[order]
    slots = np.where(facing > 0, np.searchsorted(rising, cuts, "right"), np.searchsorted(rising, cuts, "left"))
    edges = np.unique(np.concatenate([[0, count], slots]))
    points = np.empty((count, 1))
    points[order, 0] = np.repeat((edges[:-1] + edges[1:]) / count - 1, np.diff(edges))
    return Configuration(points, found.normals, (2 * slots / count - 1) * facing)
