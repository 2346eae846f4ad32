"""The probability of a yea under optimal classification, which itself gives only a side."""

import numpy as np

from workbench.core.optimal_classification import anneal, cooling
from workbench.core.shared.blocks import Table, from_columns, to_columns
from workbench.core.shared.logit import logit_step, step_people
from workbench.core.shared.planes import person_columns, whiten

_HEAT, _RIDGE = 2.0, 0.25  # More of either makes the probabilities less sure.
_WARM_STATES, _SWEEPS_BETWEEN = 10, 15  # More states, further apart, average better and cost their product in sweeps.


def plausible_logits(table: Table, points: np.ndarray) -> list[tuple[float, np.ndarray, np.ndarray]]:
    """Several maps near this one, each as a weight, people as (x, 1), and one logit per item.

    A map's people sit just on the right side of the very votes that they were fitted to, so its own logits
    are too sure. Half the weight goes to the annealer's warm states, and half to the map smoothed by logits.
    """
    (count, dims), generator, anchor = points.shape, np.random.default_rng(0), whiten(points)[0]
    sides, ridge = cooling.make_sides(table, anchor, generator), np.full(dims + 1, _RIDGE, np.float32)
    gumbel, sweeps = anneal.make_noise(generator), cooling.schedule(_WARM_STATES * _SWEEPS_BETWEEN, dims, 1, generator)
    sweeps.heat[:], sweeps.margin_scale[:] = _HEAT, 0
    items = to_columns(np.zeros((len(table.item_votes), dims + 1)))

    def refit(people: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
        for _ in range(steps):
            logit_step(table.by_item, people, items, dims + 1, ridge, 4.0)
        return from_columns(people, count), from_columns(items, len(table.item_votes))

    people, found = person_columns(anchor), []
    refit(people, 8)
    for first in range(0, len(sweeps.heat), _SWEEPS_BETWEEN):
        anneal.anneal(sides, anneal.Sweeps(*(each[first : first + _SWEEPS_BETWEEN] for each in sweeps)), gumbel)
        found.append((0.5 / _WARM_STATES, *refit(sides[0].points, 3)))
    for _ in range(4):
        step_people(table, people, items)
        smoothed = refit(people, 2)
    return [*found, (0.5, *smoothed)]
