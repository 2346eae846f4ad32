"""Sample people and their population, where each person's likelihood is known only at a set of nodes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.core.population.mixture import Population, Prior, Variables
from workbench.core.runtime.report import Report

POOL_VARIANCE = 2.0
"""The variance of the normal prior under which a pool is drawn. It is wide, so that the pool reaches any group."""
_CANDIDATES_PER_NODE = 2
_WARM_UP = 80  # So many steps are discarded in the first pool.
_SETTLING = 10  # So many are discarded in each later one, which differs little from the last.
_PROPOSALS = 2  # Each person gets so many for each draw of the population.


class Pool(NamedTuple):
    """Equally likely candidates for each person's position."""

    nodes: np.ndarray
    """Dimensions by rows by nodes."""
    candidates: np.ndarray
    """Rows by candidates: which node each is."""

    @classmethod
    def of(cls, nodes: np.ndarray, log_weights: np.ndarray, generator: np.random.Generator) -> "Pool":
        """Draw the candidates by systematic resampling.

        `log_weights` is each node's log-likelihood, less the log density that drew it.
        """
        rows, count = log_weights.shape
        size = _CANDIDATES_PER_NODE * count
        log_weights = log_weights - (nodes**2).sum(axis=0) / (2 * POOL_VARIANCE)
        weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
        cumulative = weights.cumsum(axis=1, dtype=float)
        # Each node's run of candidates ends at its cumulative share of them, rounded with one offset for the whole row.
        ends = size * cumulative / cumulative[:, -1:] + generator.random((rows, 1))
        ends = ends.astype(np.int32).clip(0, size)
        ends[:, -1] = size
        copies = np.diff(ends, prepend=0)
        node_numbers = np.tile(np.arange(count, dtype=np.int16), rows)
        candidates = np.repeat(node_numbers, copies.ravel())
        return cls(nodes, candidates.reshape(rows, size))

    def points(self, places: np.ndarray) -> np.ndarray:
        """Dimensions by people: the nodes at these places in the flattened rows by nodes."""
        return np.asarray(self.nodes.reshape(len(self.nodes), -1).take(places, axis=1))

    def propose(self, rows: np.ndarray, generator: np.random.Generator) -> np.ndarray:
        """A random candidate for each of these rows, as a place in the flattened rows by nodes."""
        size = self.candidates.shape[1]
        columns = generator.integers(size, size=len(rows))
        chosen = self.candidates.take(rows * size + columns)
        return np.asarray(rows * self.nodes.shape[2] + chosen)


def _log_ratio(prior: Prior, points: np.ndarray) -> np.ndarray:
    """The log ratio of each person's density under `prior` to that under the pool's prior, up to a constant."""
    gaps = np.dot(prior.shear, points) - prior.means
    return np.asarray((points * points / POOL_VARIANCE - prior.precisions * gaps * gaps).sum(axis=0) / 2)


def standardised(points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The points, which are dimensions by people, with a mean of 0 and a variance of 1 in the average dimension.

    The weights must sum to 1.
    """
    centred = points - (points @ weights)[:, None]
    variances = (centred * centred) @ weights
    return np.asarray(centred / np.sqrt(np.mean(variances)))


def _metropolis_steps(
    pool: Pool, prior: Prior, rows: np.ndarray, current: np.ndarray, generator: np.random.Generator
) -> np.ndarray:
    """Every person's place after some independence Metropolis steps (Tierney, 1994).

    The likelihood cancels, since the pool already holds it. So a proposal is accepted with the probability
    min(1, exp(its log ratio - the current log ratio)).
    """
    ratios = _log_ratio(prior, pool.points(current))
    for _ in range(_PROPOSALS):
        proposed = pool.propose(rows, generator)
        proposed_ratios = _log_ratio(prior, pool.points(proposed))
        accepted = generator.standard_exponential(len(rows), np.float32) > ratios - proposed_ratios
        current = np.where(accepted, proposed, current)
        ratios = np.where(accepted, proposed_ratios, ratios)
    return current


def sample_nodes(
    pool_at: Callable[[int], Pool],
    pools: int,
    rows: np.ndarray,
    weights: np.ndarray,
    variables: Variables,
    count: int,
    generator: np.random.Generator,
    report: Report,
    keeps_scale: bool = True,
) -> np.ndarray:
    """`count` draws of each person's place in the flattened rows by nodes. `rows` says which row is each person's.

    The chain goes through several `pools` on the same nodes, which differ in their likelihood. The population is drawn
    given the standardised points, so that it keeps the map's origin and unit.
    Without `keeps_scale`, fixed items set those.
    """
    draws = np.empty((count, len(rows)), np.int64)
    for number, stretch in enumerate(np.array_split(draws, pools)):
        pool = pool_at(number)
        if number == 0:
            current = pool.propose(rows, generator)
            population = Population(variables, pool.points(current), generator)
        discarded = _SETTLING if number else _WARM_UP
        for step in range(-discarded, len(stretch)):
            points = pool.points(current)
            prior = population.step(standardised(points, weights) if keeps_scale else points)
            current = _metropolis_steps(pool, prior, rows, current, generator)
            if step >= 0:
                stretch[step] = current
        report((number + 1) / pools)
    return draws
