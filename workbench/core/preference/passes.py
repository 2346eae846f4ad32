"""The state of a fit, and one pass of the likelihood over it.

`width` is the number of dimensions plus one: an item's appeal follows its position, and a person's trait theirs.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from workbench.core.preference.columns import MATRIX, MEAN, PERSON_COLUMNS
from workbench.core.preference.likelihood import Population, Sequences, evaluate
from workbench.core.runtime.lanes import LANES

_NODE_SETS = 64  # People take turns among them, so that their errors of integration cancel.
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29)  # The multiples of their roots, modulo 1, fill a cube evenly.
_ENTRIES_PER_CALL = 100_000  # Between calls Python can hear Ctrl-C.
_WIDENING = 1.2  # A proposal's variance exceeds the posterior's by this share, divided by the number of its axes.
_LEAST_SHARE = 1e-12  # Keeps the logarithm of an empty segment's share finite.
_PROPOSAL_SHARE = 0.02  # This much of the proposal keeps a covariance definite where one node has all the weight.
_JITTER = 1e-6  # Keeps it definite under rounding.


@cache
def standard_nodes(width: int, count: int) -> np.ndarray:
    """Sets of normal nodes from shifted lattices, in opposite pairs and with exactly unit covariance.

    Each set has a row for each axis, and then one for |z|^2 / 2, which is minus the log density.
    """
    half = count // 2
    steps = np.arange(half)
    lattice = np.vstack([steps / half, np.sqrt(_PRIMES)[: width - 1, None] * steps])
    shifts = np.random.default_rng(0).random((_NODE_SETS, width, 1))
    uniforms = (lattice + shifts) % 1
    margin = 1 / (8 * half)  # Keeps the quantiles finite, and none far out.
    nodes = ndtri(uniforms * (1 - 2 * margin) + margin)
    nodes = np.concatenate([nodes, -nodes], axis=2)
    covariances = nodes @ nodes.transpose(0, 2, 1) / count
    nodes = np.linalg.solve(np.linalg.cholesky(covariances), nodes)
    half_squares = (nodes**2).sum(axis=1, keepdims=True) / 2
    return np.concatenate([nodes, half_squares], axis=1).astype(np.float32)


def _with_rows(array: np.ndarray, rows: int) -> np.ndarray:
    return np.array(np.broadcast_to(array, (rows, *array.shape[1:])), np.float32, order="C")


def population_of(centres: np.ndarray, shares: np.ndarray, variance: float) -> Population:
    """`centres` is people by segments by dimensions, and `shares` people by segments. One row may serve all people."""
    dims = centres.shape[2]
    log_shares = np.log(np.maximum(shares, _LEAST_SHARE)) - dims / 2 * np.log(variance)
    rows = max(len(centres), len(shares))
    return Population(_with_rows(centres, rows), _with_rows(log_shares, rows), float(variance))


def standard_population(dims: int) -> Population:
    return population_of(np.zeros((1, 1, dims)), np.ones((1, 1)), 1.0)


@dataclass
class State:
    items: np.ndarray
    """Each one's position, and then its appeal."""
    slope: float
    """The fall in utility for each unit of distance."""
    decisiveness_sd: float
    """The standard deviation of the logarithm of people's decisiveness."""
    population: Population
    proposals: np.ndarray
    """For each person, a lower triangular root of their proposal's covariance, with its mean as a last column."""

    @property
    def dims(self) -> int:
        return int(self.items.shape[1]) - 1

    def for_people(self, count: int) -> "State":
        """The same state with so many people, each of whose proposals is the standard normal."""
        width = self.items.shape[1]
        standard = np.eye(width, width + 1, dtype=np.float32)
        return replace(self, proposals=np.tile(standard, (count, 1, 1)))


class Pass(NamedTuple):
    """What `evaluate` gives. The module `columns` names the columns."""

    of_people: np.ndarray
    """By person: the log-likelihood, and its derivatives by log(slope) and by decisiveness_sd."""
    segments: np.ndarray
    """By person and segment: the probability, and times it the first moments and the mean square about the centre."""
    moments: np.ndarray
    """With details, by person: the posterior's second moments about the proposal's mean, and then its first."""
    of_items: np.ndarray
    """By item: the gradient for its position and its appeal, and then the information in its appeal."""
    of_entries: np.ndarray
    """With details, by entry: its own part of that gradient, without its person's weight."""


def one_pass(data: Sequences, state: State, nodes: int, adapt: bool = False, details: bool = False) -> Pass:
    """Evaluate the likelihood with so many nodes for each person. With `adapt`, the proposals take a step in place.

    With `details`, the result also has its `moments` and `of_entries`, which are otherwise empty.
    """
    item_count, width = state.items.shape
    # The nodes come in opposite pairs, which have to span every axis.
    nodes = max(nodes, math.ceil(2 * width / LANES) * LANES)
    people = len(data.weights)
    segments = state.population.centres.shape[1]
    moment_rows = width if details else 0
    entries = len(data.items) if details else 0
    of_people = np.empty((people, PERSON_COLUMNS + (segments + moment_rows) * (width + 1)), np.float32)
    of_items = np.zeros((item_count, width + 1, LANES), np.float32)
    of_entries = np.zeros((entries, width), np.float32)

    axes = (0,) * state.dims
    items = state.items.astype(np.float32)
    link: Any = (np.float32(state.slope), np.float32(state.decisiveness_sd))
    widening = 1 + _WIDENING / width if adapt else 0.0
    inputs = (axes, data, items, link, state.population, standard_nodes(width, nodes), state.proposals, widening)
    people_per_call = max(1, people * _ENTRIES_PER_CALL // max(len(data.items), 1))
    for first in range(0, people, people_per_call):
        last = min(first + people_per_call, people)
        evaluate(*inputs, of_people, of_items, of_entries, first, last)

    segments_then_moments = of_people[:, PERSON_COLUMNS:].reshape(people, -1, width + 1)
    return Pass(
        of_people=of_people[:, :PERSON_COLUMNS],
        segments=segments_then_moments[:, :segments],
        moments=segments_then_moments[:, segments:],
        of_items=of_items.sum(axis=2, dtype=float),
        of_entries=of_entries,
    )


def adapt_proposals(data: Sequences, state: State, nodes: int, passes: int) -> Pass:
    """Adapt the proposals in place for so many passes, and return the last.

    Under segments a posterior may have several modes, so the proposals follow that under one normal population.
    """
    if state.population.centres.shape[1] > 1:
        state = replace(state, population=standard_population(state.dims))
    for _ in range(passes):
        last = one_pass(data, state, nodes, adapt=True)
    return last


def _units(state: State) -> np.ndarray:
    """The log of decisiveness is the trait times decisiveness_sd."""
    return np.append(np.ones(state.dims), state.decisiveness_sd)


def posterior_means(last: Pass, state: State) -> np.ndarray:
    """Each person's mean position and log decisiveness, from a pass with details."""
    return np.asarray((state.proposals[..., MEAN] + last.moments[..., MEAN].astype(float)) * _units(state))


def posteriors(last: Pass, state: State) -> tuple[np.ndarray, np.ndarray]:
    """The `posterior_means`, and a root of each person's covariance."""
    first_moments = last.moments[..., MEAN].astype(float)
    second_moments = last.moments[..., MATRIX].astype(float)
    proposal_roots = state.proposals[..., MATRIX].astype(float)
    sampled = second_moments - first_moments[:, :, None] * first_moments[:, None]
    from_proposals = _PROPOSAL_SHARE * proposal_roots @ proposal_roots.transpose(0, 2, 1)
    covariances = (1 - _PROPOSAL_SHARE) * sampled + from_proposals
    roots = np.linalg.cholesky(covariances + _JITTER * np.eye(state.dims + 1))
    return posterior_means(last, state), roots * _units(state)[:, None]
