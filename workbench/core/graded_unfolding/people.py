"""Each person's likelihood at the nodes, and the table of counts that the people give the items."""

from typing import NamedTuple

import numpy as np

from workbench.core.runtime.compiler import helper, keep_loops_rolled, kernel
from workbench.core.runtime.lane_math import add_to, exp_negative
from workbench.core.runtime.lanes import LANES, floats, load, store, total

_PEOPLE_PER_CALL = 4096  # Counts are summed in single precision over no more, so small ones are not lost.
_TILE = 128  # So many people read the table of logs together.
_NEGLIGIBLE = 1e-7  # A block of nodes with less of a person's posterior adds nothing to the counts.


class Responses(NamedTuple):
    """The answers, person by person."""

    bounds: np.ndarray
    """Where each person's begin, and then their number."""
    rows: np.ndarray
    """Each answer as item * the most categories + category, which is its row in a table by nodes."""
    weights: np.ndarray
    """How many people each person is worth."""

    def take(self, people: np.ndarray) -> "Responses":
        sizes = np.diff(self.bounds)[people]
        bounds = np.append(0, np.cumsum(sizes))
        entries = np.arange(bounds[-1]) + np.repeat(self.bounds[people] - bounds[:-1], sizes)
        return Responses(bounds, self.rows[entries], self.weights[people])

    def owners(self) -> np.ndarray:
        """Each answer's person."""
        return np.repeat(np.arange(len(self.weights), dtype=np.int32), np.diff(self.bounds))


@helper
def _add_likelihoods(answers: Responses, start: int, logs: np.ndarray, heights: np.ndarray) -> None:
    """Add to `heights` the log-likelihoods at each node of the people from `start` on, who have a row each.

    The whole table can outgrow the cache, so they all read one block of it in turn.
    """
    count = heights.shape[1]
    for first in range(0, count, LANES):
        for row in range(len(heights)):
            begin = answers.bounds[start + row]
            end = answers.bounds[start + row + 1]
            # Two sums, so that each addition need not wait for the last.
            sums = load(heights, row * count + first)
            other_sums = floats(0)
            for entry in range(begin, end - 1, 2):
                sums = sums + load(logs, answers.rows[entry] * count + first)
                other_sums = other_sums + load(logs, answers.rows[entry + 1] * count + first)
            if (end - begin) % 2:
                sums = sums + load(logs, answers.rows[end - 1] * count + first)
            store(heights, row * count + first, sums + other_sums)


@helper
def _exponentiate(heights: np.ndarray) -> tuple[float, float]:
    """Turn one person's log posterior into a posterior whose top is 1. Returns the old top, and the new sum."""
    top = -np.inf
    for node in range(len(heights)):
        top = max(top, heights[node])
    sums = floats(0)
    for first in range(0, len(heights), LANES):
        height = exp_negative(floats(top) - load(heights, first))
        store(heights, first, height)
        sums = sums + height
    return top, total(sums)


@kernel
def _integrate(answers: Responses, logs: np.ndarray, posteriors: np.ndarray, marginals: np.ndarray) -> None:
    """`posteriors` comes with the log prior in each row."""
    keep_loops_rolled()
    for person in range(len(posteriors)):
        if person % _TILE == 0:
            _add_likelihoods(answers, person, logs, posteriors[person : person + _TILE])
        posterior = posteriors[person]
        top, area = _exponentiate(posterior)
        for first in range(0, len(posterior), LANES):
            store(posterior, first, load(posterior, first) / area)
        marginals[person] = top + np.log(area)


@kernel
def _add_counts(answers: Responses, posteriors: np.ndarray, counts: np.ndarray, start: int, stop: int) -> None:
    keep_loops_rolled()
    count = posteriors.shape[1]
    for person in range(start, stop):
        for first in range(0, count, LANES):
            posterior = load(posteriors, person * count + first)
            if total(posterior) > _NEGLIGIBLE:
                weighted = posterior * answers.weights[person]
                for entry in range(answers.bounds[person], answers.bounds[person + 1]):
                    add_to(counts, answers.rows[entry] * count + first, weighted)


def integrate(answers: Responses, logs: np.ndarray, log_prior: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each person's posterior on the nodes, and the log of their marginal likelihood. `logs` is a `log_table`."""
    people = len(answers.weights)
    posteriors = np.empty((people, len(log_prior)), np.float32)
    posteriors[:] = log_prior
    marginals = np.empty(people)
    _integrate(answers, logs, posteriors, marginals)
    return posteriors, marginals


def expected_counts(answers: Responses, posteriors: np.ndarray, items: int, width: int) -> np.ndarray:
    """Items by categories by nodes: how many people at each node gave each answer (Bock and Aitkin, 1981)."""
    people, count = posteriors.shape
    counts = np.zeros((items, width, count), np.float32)
    for start in range(0, people, _PEOPLE_PER_CALL):
        part = np.zeros_like(counts) if start else counts
        _add_counts(answers, posteriors, part, start, min(start + _PEOPLE_PER_CALL, people))
        if start:
            counts += part
    return counts


@kernel
def draw_nodes(
    answers: Responses,
    logs: np.ndarray,
    nodes: np.ndarray,
    means: np.ndarray,
    precisions: np.ndarray,
    uniforms: np.ndarray,
    counts: np.ndarray,
) -> np.ndarray:
    """Each person's node, drawn under a normal prior of their own. Their answers are added to the `counts` there."""
    keep_loops_rolled()
    count = len(nodes)
    flat_counts = counts.reshape(-1)
    drawn = np.empty(len(means), np.int64)
    for start in range(0, len(means), _TILE):
        heights = np.empty((min(_TILE, len(means) - start), count), np.float32)
        for row in range(len(heights)):
            for first in range(0, count, LANES):
                gaps = load(nodes, first) - means[start + row]
                store(heights, row * count + first, gaps * gaps * (-precisions[start + row] / 2))
        _add_likelihoods(answers, start, logs, heights)
        for row in range(len(heights)):
            person = start + row
            rest = uniforms[person] * _exponentiate(heights[row])[1]
            node = 0
            while node < count - 1 and rest > heights[row, node]:
                rest -= heights[row, node]
                node += 1
            drawn[person] = node
            for entry in range(answers.bounds[person], answers.bounds[person + 1]):
                flat_counts[answers.rows[entry] * count + node] += 1
    return drawn
