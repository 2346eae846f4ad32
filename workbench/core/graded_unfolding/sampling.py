"""Posterior draws by Gibbs sampling, from the peak: the population, then the people on the nodes, then the items."""

from typing import NamedTuple

import numpy as np

from workbench.core.graded_unfolding.ascent import State, standardised
from workbench.core.graded_unfolding.curves import Items, log_table
from workbench.core.graded_unfolding.errors import known_position_roots
from workbench.core.graded_unfolding.items import ItemPrior, metropolis
from workbench.core.graded_unfolding.people import draw_nodes
from workbench.core.population.mixture import Population, Variables
from workbench.core.runtime.lanes import LANES
from workbench.core.runtime.report import Report

_WARM_UP = 150
_BEST_JUMP = 2.38  # Over the root of the number of values (Gelman, Roberts and Gilks, 1996).
_NO_ONE = 1e-6


class Chain(NamedTuple):
    positions: np.ndarray
    """Draws by people."""
    values: np.ndarray
    """Draws by items by values."""


def _occupied_nodes(state: State) -> np.ndarray:
    """The blocks of nodes that anyone reaches, and one more on either side."""
    blocks = np.flatnonzero(state.masses.reshape(-1, LANES).sum(axis=1) > _NO_ONE)
    return state.nodes[max(blocks[0] - 1, 0) * LANES : (blocks[-1] + 2) * LANES]


def _where_drawn(places: np.ndarray, counts: np.ndarray, drawn: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places and the counts of the nodes that hold someone, and of empty ones to fill the last block."""
    is_empty = np.bincount(drawn, minlength=len(places)) == 0
    blocks = -(-np.count_nonzero(~is_empty) // LANES)
    kept = np.argsort(is_empty, kind="stable")[: blocks * LANES]
    return places[kept], counts.take(kept, axis=2)


def sample(
    state: State, weights: np.ndarray, variables: Variables, count: int, generator: np.random.Generator, report: Report
) -> Chain:
    """`count` draws, in each of which the people have a mean of 0 and a variance of 1 under these `weights`.

    Each person counts once toward the items, since a survey's weights are among the population's `variables`.
    """
    answers = state.answers
    nodes = _occupied_nodes(state)
    spacing = nodes[1] - nodes[0]
    items = Items(state.items.values.copy(), state.items.sizes)
    jump_sizes = _BEST_JUMP / np.sqrt(items.sizes + 1)
    jump_roots = known_position_roots(state).mT * items.has_value()[:, None] * jump_sizes[:, None, None]
    steps = (len(items.sizes), items.width + 1)
    positions = state.posteriors @ state.nodes
    population = Population(variables, positions[None], generator)
    chain = Chain(np.empty((count, len(weights)), np.float32), np.empty((count, *items.values.shape), np.float32))
    for draw in range(-_WARM_UP, count):
        prior = population.step(positions[None])
        logs = log_table(items, nodes)
        counts = np.zeros_like(logs)
        uniforms, offsets = generator.random((2, len(weights)), np.float32)
        drawn = draw_nodes(answers, logs, nodes, prior.means[0], prior.precisions[0], uniforms, counts)
        places, origin, unit = standardised(nodes, np.bincount(drawn, weights, len(nodes)))
        # A person may be anywhere between their node's neighbours. Otherwise medians would stick to the nodes.
        positions = places[drawn] + (offsets - 0.5) * (spacing / unit)
        items = items.rescaled(origin, unit)
        jumps = generator.standard_normal((*steps, items.width + 1)) @ jump_roots
        allowances = generator.standard_exponential(steps)
        metropolis(items, *_where_drawn(places, counts, drawn), ItemPrior.of(items), jumps, allowances)
        if draw >= 0:
            chain.positions[draw] = positions
            chain.values[draw] = items.values
        report((draw + _WARM_UP + 1) / (count + _WARM_UP))
    return chain
