"""The annealer's schedule. Distances are in standard deviations of the start, and heats in errors."""

import numpy as np

from workbench.core.optimal_classification import anneal
from workbench.core.optimal_classification.lines import improve_lines
from workbench.core.runtime.lanes import LANES
from workbench.core.runtime.report import Report, part
from workbench.core.shared.blocks import Table, from_columns, pass_cost, to_columns
from workbench.core.shared.logit import fit_items
from workbench.core.shared.planes import person_columns

_FIRST_HEAT = np.array([0.65, 0.4])  # For people and items. Hotter escapes the start, and needs more sweeps to cool.
_LAST_HEAT, _QUENCH = 0.05, 0.03  # Below the first little moves; at the second no move adds an error.
_USUAL_SWEEPS = 450  # A longer run stays warm for more of its time, with a smaller margin.
_FEWEST_LINES, _MOST_LINES = 16, 128  # Directions searched, more as the map cools. More cost as sweeps do, for less.
_ANCHOR_PENALTY = 0.18  # Errors per root vote. Tighter keeps the start's shape, at the price of errors.
_SLACK, _LARGEST_SLACK = 3.3, 0.05  # More lets a plane pull people over it, and rewards clumps.


def _bases(count: int, width: int, generator: np.random.Generator) -> np.ndarray:
    """Unit vectors in runs that are at right angles, so that no move repeats the one before. Each run is a mirror."""
    normals = generator.standard_normal((-(-count // width), width, 1))
    mirrors = np.eye(width) - 2 * normals * normals.transpose(0, 2, 1) / (normals**2).sum(axis=1, keepdims=True)
    return np.asarray(mirrors.reshape(-1, width)[:count])


def schedule(sweeps: int, dims: int, warmth: float, generator: np.random.Generator) -> anneal.Sweeps:
    remaining, length = np.linspace(1, 0, sweeps)[:, None], max(sweeps / _USUAL_SWEEPS, 1)
    heat = _LAST_HEAT + remaining ** (1 + 0.4 / length) * (warmth * _FIRST_HEAT - _LAST_HEAT)
    heat[-max(5, sweeps // 30) :] = _QUENCH
    # Early on a plane may claim people just beyond it, and they then step over. Exact counting
    # seldom finds that joint move. A margin rewards clumps, so people get none.
    margin_scale = np.where(remaining > 0.4, warmth * remaining**2, 0) * [0, 1.15 / length**0.25]
    direction = np.zeros((sweeps, 2, dims + 1), np.float32)
    direction[:, 0, :-1], direction[:, 1] = _bases(sweeps, dims, generator), _bases(sweeps, dims + 1, generator)
    keys = generator.integers(2**31, size=(sweeps, 2))
    return anneal.Sweeps(heat.astype(np.float32), margin_scale.astype(np.float32), direction, keys)


def _stretch(items: np.ndarray) -> np.ndarray:
    """The matrix that lengthens people's steps along the way that most planes run, where their regions are long."""
    normals = items[:-1] / np.maximum(np.linalg.norm(items[:-1], axis=0), 1e-9)
    weights, axes = np.linalg.eigh(normals @ normals.T)
    lengths = np.maximum(weights, 0.02 * weights[-1] + 1e-9) ** -0.4
    return np.asarray(axes * (lengths / np.exp(np.log(lengths).mean())) @ axes.T)


def make_sides(
    table: Table, anchor: np.ndarray, generator: np.random.Generator, steps: int = 2
) -> tuple[anneal.Side, anneal.Side]:
    people, items = person_columns(anchor), fit_items(table, anchor, steps)
    items /= np.maximum(np.linalg.norm(items, axis=0), 1e-6)
    factors = np.exp(0.75 * generator.standard_normal(anneal.NOISE + LANES, np.float32))
    # Any projective warp of the map keeps the errors, so each person is tied to the start.
    anchor_penalty = to_columns(_ANCHOR_PENALTY * np.sqrt(table.person_votes))
    # The slack is about the gap between neighbouring voters along a normal.
    slack = to_columns(np.minimum(_SLACK / np.maximum(table.item_votes, 1), _LARGEST_SLACK))
    blank, item_blank = np.zeros_like(anchor_penalty), np.zeros_like(slack)
    return (
        anneal.Side(
            table.by_person, people, people.copy(), anchor_penalty, blank, blank + 0.06, 0.7, factors, False, +blank
        ),
        anneal.Side(table.by_item, items, items, item_blank, slack, item_blank + 0.08, 1.0, factors, True, +item_blank),
    )


def cool(
    table: Table,
    anchor: np.ndarray,
    sweeps: int,
    generator: np.random.Generator,
    report: Report,
    warmth: float = 1,
    hold_people: bool = False,
) -> tuple[np.ndarray, np.ndarray, int]:
    """From standardised points to points, planes as (slopes, intercept), and the errors the last sweep removed."""
    (count, dims), entries = anchor.shape, pass_cost(table.by_item)
    people, items = both = make_sides(table, anchor, generator)
    plan, gumbel = schedule(sweeps, dims, warmth, generator), anneal.make_noise(generator)
    plan.direction[:, 0, :-1] @= _stretch(items.points)
    if hold_people:
        people.anchor_penalty[:], plan.margin_scale[:] = 1e20, 0
    # The line search walks past every person for every block, which a very empty table cannot afford.
    search_lines = dims == 2 and count * (len(table.by_item.starts) - 1) < 8 * entries
    stage = -(-sweeps // max(4, sweeps // 300))
    for first in range(0, sweeps, stage):
        last, own = min(first + stage, sweeps), part(report, first // stage, -(-sweeps // stage))
        anneal.anneal(both, anneal.Sweeps(*(each[first:last] for each in plan)), gumbel, table.team, own)
        if search_lines and (lines := int(_MOST_LINES * (last / sweeps) ** 2)) >= _FEWEST_LINES:
            angles = (np.arange(lines) + generator.random()) * np.pi / lines
            directions = np.column_stack([np.cos(angles), np.sin(angles)]).astype(np.float32)
            improve_lines(table.by_item, people.points, count, items.points, directions, table.team)
    gain = int(people.gains.sum() + items.gains.sum())
    return from_columns(people.points[:-1], count), from_columns(items.points, len(table.item_votes)), gain
