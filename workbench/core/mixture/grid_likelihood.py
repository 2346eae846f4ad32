"""The mixture's likelihood and its gradient, on one grid of traits for everybody.

A pattern's yeas enter its log-likelihood at a node only through their summed intercepts and slopes. So the work for
each pattern and node does not grow with the items, unless there are gaps.

The parameters are one vector: the groups' log weights, their tau, their log eta, and each item's free coefficients.
"""

from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from workbench.core.mixture.parameters import Patterns, Structure
from workbench.core.runtime.compiler import helper, kernel
from workbench.core.runtime.lane_math import absolute, add_to, exp_negative, log, maximum
from workbench.core.runtime.lanes import LANES, floats, load, store, total, where
from workbench.core.shared.blocks import to_columns

_CELLS_AT_ONCE = 2**16  # More mean fewer products, until the shares outgrow the cache.


class Grid(NamedTuple):
    design: np.ndarray
    """A row of ones, then a row per trait. The columns are nodes, padded to whole blocks."""
    squares: np.ndarray
    log_volumes: np.ndarray


@cache
def make_grid(dims: int, side: int, reach: float) -> Grid:
    """Nodes in a ball, close together near the centre and further apart where only extreme members go."""
    steps = np.linspace(-1, 1, side) * np.arcsinh(reach / 2)
    places = np.array(list(product(steps, repeat=dims)))
    places = places[np.linalg.norm(places, axis=1) <= steps[-1] * 1.05]
    nodes = 2 * np.sinh(places)
    design = to_columns(np.column_stack([np.ones(len(nodes)), nodes]))
    log_volumes = np.full(design.shape[1], -1e4)
    log_volumes[: len(nodes)] = np.log(np.cosh(places)).sum(axis=1)
    return Grid(design, (design[1:].astype(float) ** 2).sum(axis=0), log_volumes)


class Problem(NamedTuple):
    grid: Grid
    yeas: np.ndarray
    seen: np.ndarray
    """By pattern and item, like `yeas`. It has no rows if there are no gaps."""
    counts: np.ndarray
    places: np.ndarray
    """By group: which of an item's free coefficients are its intercept and slopes."""


def problem_of(patterns: Patterns, structure: Structure, grid: Grid) -> Problem:
    yeas, seen = (each.astype(np.float32, order="C") for each in (patterns.signs > 0, patterns.signs != 0))
    return Problem(grid, yeas, seen[:0] if seen.all() else seen, patterns.counts, structure.layout.argmax(axis=2))


@helper
def _priors(grid: Grid, values: np.ndarray, groups: int) -> tuple[np.ndarray, np.ndarray, float]:
    """By group and node, the log prior and its slopes in tau and in log eta; and the sum of the weights."""
    nodes, whole = len(grid.squares), 0.0
    logs, slopes, kinds = np.empty(groups * nodes, np.float32), np.empty((2, groups * nodes)), np.empty((2, nodes))
    for group in range(groups):
        whole += np.exp(values[group])
    for group in range(groups):
        tau, eta, ordinary, extreme, square = values[groups + group], np.exp(values[2 * groups + group]), 0.0, 0.0, 0.0
        for node in range(nodes):
            kinds[0, node] = np.exp(max(grid.log_volumes[node] - grid.squares[node] / 2, -300))
            kinds[1, node] = np.exp(max(grid.log_volumes[node] - grid.squares[node] / (2 * eta), -300))
            ordinary, extreme = ordinary + kinds[0, node], extreme + kinds[1, node]
            square += kinds[1, node] * grid.squares[node]
        for node in range(nodes):
            near, far, at = kinds[0, node] / ordinary, kinds[1, node] / extreme, group * nodes + node
            prior = tau * near + (1 - tau) * far
            logs[at], slopes[0, at] = np.log(prior / whole) + values[group], (near - far) / prior
            slopes[1, at] = (1 - tau) * far / prior * (grid.squares[node] - square / extreme) / (2 * eta)
    return logs, slopes, whole


@helper
def _linear(coefficients: np.ndarray, row: int, group: int, design: np.ndarray, first: int) -> Any:
    """An intercept, plus slopes times the traits of sixteen nodes."""
    result = floats(coefficients[row, group * len(design)])
    for k in range(1, len(design)):
        result = result + load(design, k * design.shape[1] + first) * coefficients[row, group * len(design) + k]
    return result


@helper
def _posteriors(
    design: np.ndarray, sums: np.ndarray, counts: np.ndarray, base: np.ndarray, shares: np.ndarray
) -> float:
    """Add the yeas' terms and `base` to each row of log weights, and turn it into shares that sum to its count.

    Returns the counted sum of the rows' log totals.
    """
    width, nodes, tops, result = shares.shape[1], design.shape[1], np.empty(LANES, np.float32), 0.0
    for row in range(len(shares)):
        highest, mass = floats(-1e30), floats(0)
        for group in range(width // nodes):
            for first in range(0, nodes, LANES):
                at = group * nodes + first
                value = load(shares, row * width + at) + load(base, at) + _linear(sums, row, group, design, first)
                store(shares, row * width + at, value)
                highest = maximum(highest, value)
        store(tops, 0, highest)
        top = tops[0]
        for lane in range(LANES):
            top = max(top, tops[lane])
        for at in range(row * width, (row + 1) * width, LANES):
            weight = exp_negative(floats(top) - load(shares, at))
            store(shares, at, weight)
            mass = mass + weight
        for at in range(row * width, (row + 1) * width, LANES):
            store(shares, at, load(shares, at) * (counts[row] / total(mass)))
        result += counts[row] * (np.float64(top) + np.log(np.float64(total(mass))))
    return result


@helper
def _moments(design: np.ndarray, weights: np.ndarray, groups: int) -> np.ndarray:
    """For each row and group, the weights of its nodes summed, and summed times each trait."""
    width, nodes = design.shape
    found = np.empty((len(weights), groups * width), np.float32)
    for row in range(len(weights)):
        for group in range(groups):
            for k in range(width):
                result = floats(0)
                for first in range(0, nodes, LANES):
                    result = result + load(weights, (row * groups + group) * nodes + first) * load(
                        design, k * nodes + first
                    )
                found[row, group * width + k] = total(result)
    return found


@helper
def _add(sums: np.ndarray, more: np.ndarray) -> None:
    """numba's own `+=` takes a second to compile."""
    for row in range(len(sums)):
        for column in range(sums.shape[1]):
            sums[row, column] += more[row, column]


@kernel
def expectation(problem: Problem, values: np.ndarray, slopes: np.ndarray, curvature: np.ndarray) -> float:
    """The log-likelihood. `slopes` gets its gradient, and `curvature` the expected voters times the variance of a
    vote, by item and then by group and node.
    """
    grid, yeas, seen, counts, places = problem
    (groups, width), (items, cells), design, gaps = places.shape, curvature.shape, grid.design, len(seen) > 0
    free, nodes = (len(values) - 3 * groups) // items, design.shape[1]
    (base, prior_slopes, whole), coefficients = (
        _priors(grid, values, groups),
        np.empty((items, groups * width), np.float32),
    )
    log_nays, chances = np.empty((items, cells), np.float32), np.empty((items, cells), np.float32)
    for item in range(items):
        for group in range(groups):
            for k in range(width):
                coefficients[item, group * width + k] = values[3 * groups + item * free + places[group, k]]
            for first in range(0, nodes, LANES):
                logit, at = _linear(coefficients, item, group, design, first), group * nodes + first
                fall = exp_negative(absolute(logit))
                log_nay = (maximum(logit, floats(0)) + log(fall + 1)) * -1
                store(log_nays, item * cells + at, log_nay)
                store(chances, item * cells + at, where(logit < 0, fall, floats(1)) / (fall + 1))
                add_to(base, at, log_nay * (not gaps))

    people, fitted = np.zeros(cells, np.float32), np.zeros((items, cells), np.float32)
    observed, value, rows = np.zeros((items, groups * width), np.float32), 0.0, max(64, _CELLS_AT_ONCE // cells)
    for first in range(0, len(yeas), rows):
        part, voted = yeas[first : first + rows], seen[first : first + rows]
        shares = np.dot(voted, log_nays) if gaps else np.zeros((len(part), cells), np.float32)
        value += _posteriors(design, np.dot(part, coefficients), counts[first:], base, shares)
        for row in range(len(part)):
            for at in range(0, cells, LANES):
                add_to(people, at, load(shares, row * cells + at))
        _add(observed, np.dot(part.T, _moments(design, shares, groups)))
        if gaps:
            _add(fitted, np.dot(voted.T, shares))

    for item in range(items):
        for at in range(0, cells, LANES):
            chance, place = load(chances, item * cells + at), item * cells + at
            store(fitted, place, (load(fitted, place) if gaps else load(people, at)) * chance)
            store(curvature, place, load(fitted, place) * (floats(1) - chance))
    expected, everyone = _moments(design, fitted, groups), 0.0
    slopes[:] = 0
    for group in range(groups):
        for at in range(group * nodes, (group + 1) * nodes):
            slopes[group] += people[at]
            slopes[groups + group] += people[at] * prior_slopes[0, at]
            slopes[2 * groups + group] += people[at] * prior_slopes[1, at]
        everyone += slopes[group]
        for item in range(items):
            for k in range(group * width, (group + 1) * width):
                slopes[3 * groups + item * free + places.flat[k]] += observed[item, k] - expected[item, k]
    for group in range(groups):
        slopes[group] -= everyone * np.exp(values[group]) / whole
    return value
