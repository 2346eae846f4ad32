"""The state of a fit, and one pass of the likelihood over it."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from workbench.core.preference.likelihood import Population, Sequences, evaluate
from workbench.core.runtime.lanes import LANES

_NODE_SETS = 64  # People take turns among them, so that their errors of integration cancel.
_ENTRIES_PER_CALL = 100_000  # Between calls Python can hear Ctrl-C.
_WIDENING = 1.2  # A proposal's variance exceeds the posterior's by this share, divided by the number of its axes.


@cache
def standard_nodes(width: int, count: int) -> np.ndarray:
    """Sets of normal nodes from shifted lattices, in opposite pairs and with exactly unit covariance."""
    generator, half = np.random.default_rng(0), count // 2
    steps = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29])[: width - 1, None] * np.arange(half)
    cube = np.vstack([np.arange(half) / half, steps]) + generator.random((_NODE_SETS, width, 1))
    nodes = ndtri(cube % 1 * (1 - 0.25 / half) + 0.125 / half)
    nodes = np.concatenate([nodes, -nodes], axis=2)
    nodes = np.linalg.solve(np.linalg.cholesky(nodes @ nodes.transpose(0, 2, 1) / count), nodes)
    return np.concatenate([nodes, (nodes**2).sum(axis=1, keepdims=True) / 2], axis=1).astype(np.float32)


def population_of(centres: np.ndarray, shares: np.ndarray, variance: float) -> Population:
    """From rows by segments by dimensions, and rows by segments. Either may have one row for all people."""
    logs = np.log(np.maximum(shares, 1e-12)) - centres.shape[2] / 2 * np.log(variance)
    rows = max(len(centres), len(logs))
    arrays = (
        np.array(np.broadcast_to(each, (rows, *each.shape[1:])), np.float32, order="C") for each in (centres, logs)
    )
    return Population(next(arrays), next(arrays), float(variance))


def standard_population(dims: int) -> Population:
    return population_of(np.zeros((1, 1, dims)), np.ones((1, 1)), 1.0)


@dataclass
class State:
    items: np.ndarray
    """Each one's position, and then its appeal."""
    slope: float
    spread: float
    """The standard deviation of the logarithm of people's decisiveness."""
    population: Population
    proposals: np.ndarray

    def for_people(self, count: int) -> "State":
        """With so many people, each of whose proposals is the standard normal."""
        width = self.items.shape[1]
        return replace(self, proposals=np.tile(np.eye(width, width + 1, dtype=np.float32), (count, 1, 1)))


class Pass(NamedTuple):
    """What `evaluate` gives, by name."""

    of_people: np.ndarray
    segments: np.ndarray
    """People by segments: the probability, and times it the first moments and the mean square about the centre."""
    moments: np.ndarray
    of_items: np.ndarray
    of_entries: np.ndarray


def one_pass(data: Sequences, state: State, nodes: int, adapt: bool = False, details: bool = False) -> Pass:
    (items, width), people, segments = state.items.shape, len(data.weights), state.population.centres.shape[1]
    of_people = np.empty((people, 3 + (segments + details * width) * (width + 1)), np.float32)
    of_items = np.zeros((items, width + 1, LANES), np.float32)
    of_entries = np.zeros((len(data.items) * details, width), np.float32)
    link: Any = np.float32(state.slope), np.float32(state.spread)
    given = data, state.items.astype(np.float32), link, state.population, standard_nodes(width, nodes), state.proposals
    step = max(1, people * _ENTRIES_PER_CALL // max(len(data.items), 1))
    for first in range(0, people, step):
        last = min(first + step, people)
        evaluate(
            (0,) * (width - 1), *given, adapt * (1 + _WIDENING / width), of_people, of_items, of_entries, first, last
        )
    rest = of_people[:, 3:].reshape(people, -1, width + 1)
    return Pass(of_people[:, :3], rest[:, :segments], rest[:, segments:], of_items.sum(axis=2, dtype=float), of_entries)


def adapt_proposals(data: Sequences, state: State, nodes: int, passes: int) -> Pass:
    """Under segments a posterior may have several modes, so the proposals follow that under one normal population."""
    if state.population.centres.shape[1] > 1:
        state = replace(state, population=standard_population(state.items.shape[1] - 1))
    return [one_pass(data, state, nodes, adapt=True) for _ in range(passes)][-1]


def posteriors(found: Pass, state: State) -> tuple[np.ndarray, np.ndarray]:
    """Each person's mean position and log decisiveness, and a root of their covariance."""
    first, second = found.moments[..., -1].astype(float), found.moments[..., :-1].astype(float)
    roots = state.proposals[..., :-1].astype(float)
    # A little of the proposal keeps the covariance definite where one node has all the weight.
    covariances = 0.98 * (second - first[:, :, None] * first[:, None]) + 0.02 * roots @ roots.transpose(0, 2, 1)
    units = np.append(np.ones(first.shape[1] - 1), state.spread)
    roots = np.linalg.cholesky(covariances + 1e-6 * np.eye(len(units)))
    return (state.proposals[..., -1] + first) * units, roots * units[:, None]
