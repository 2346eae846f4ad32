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
from workbench.core.runtime.compiler import helper, keep_loops_rolled, kernel
from workbench.core.runtime.lane_math import absolute, add_to, exp_negative, log, maximum
from workbench.core.runtime.lanes import LANES, floats, load, store, total, where
from workbench.core.shared.blocks import to_columns

_CELLS_AT_ONCE = 2**18  # More mean fewer calls, until the shares outgrow the cache.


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
    """The data and the room to work in. Tables have a column for each node of each group."""

    grid: Grid
    yeas: np.ndarray
    seen: np.ndarray
    """By pattern and item, like `yeas`. It has no rows if there are no gaps."""
    counts: np.ndarray
    places: np.ndarray
    """By group: which of an item's free coefficients are its intercept and slopes."""
    tables: np.ndarray
    """By item, at the latest call: the log probability of a nay, the probability of a yea, and the expected yeas."""
    prior_slopes: np.ndarray


def problem_of(patterns: Patterns, structure: Structure, grid: Grid) -> Problem:
    yeas, seen = (each.astype(np.float32, order="C") for each in (patterns.signs > 0, patterns.signs != 0))
    groups, nodes = structure.groups, len(grid.squares)
    room = np.empty((3, yeas.shape[1], groups * nodes), np.float32), np.ones((3, groups, nodes))
    return Problem(
        grid, yeas, seen[:0] if seen.all() else seen, patterns.counts, structure.layout.argmax(axis=2), *room
    )


@helper
def _priors(
    squares: np.ndarray, log_volumes: np.ndarray, values: np.ndarray, logs: np.ndarray, slopes: np.ndarray
) -> None:
    """By group and node: the log prior, less the log of the weights' sum; and its slopes in the groups' parameters."""
    _, groups, nodes = slopes.shape
    for group in range(groups):
        tau, eta, ordinary, extreme, square = values[groups + group], np.exp(values[2 * groups + group]), 0.0, 0.0, 0.0
        nears, fars = slopes[1, group], slopes[2, group]
        for node in range(nodes):
            nears[node] = np.exp(max(log_volumes[node] - squares[node] / 2, -300.0))
            fars[node] = np.exp(max(log_volumes[node] - squares[node] / (2 * eta), -300.0))
            ordinary, extreme, square = (
                ordinary + nears[node],
                extreme + fars[node],
                square + fars[node] * squares[node],
            )
        for node in range(nodes):
            near, far = nears[node] / ordinary, fars[node] / extreme
            prior = tau * near + (1 - tau) * far
            logs[0, group * nodes + node] = np.log(prior) + values[group]
            slopes[1, group, node] = (near - far) / prior
            slopes[2, group, node] = (1 - tau) * far / prior * (squares[node] - square / extreme) / (2 * eta)


@helper
def _linear(coefficients: np.ndarray, row: int, group: int, design: np.ndarray, first: int) -> Any:
    """An intercept, plus slopes times the traits of sixteen nodes."""
    result = floats(coefficients[row, group * len(design)])
    for k in range(1, len(design)):
        result = result + load(design, k * design.shape[1] + first) * coefficients[row, group * len(design) + k]
    return result


@helper
def _logistic_tables(
    design: np.ndarray, coefficients: np.ndarray, log_nays: np.ndarray, probabilities: np.ndarray
) -> None:
    (items, cells), nodes = probabilities.shape, design.shape[1]
    for item in range(items):
        for group in range(cells // nodes):
            for first in range(0, nodes, LANES):
                logit, at = _linear(coefficients, item, group, design, first), item * cells + group * nodes + first
                fall = exp_negative(absolute(logit))
                store(log_nays, at, (maximum(logit, floats(0)) + log(fall + 1)) * -1)
                store(probabilities, at, where(logit < 0, fall, floats(1)) / (fall + 1))


@helper
def _moments(design: np.ndarray, weights: np.ndarray, row: int, out: np.ndarray, out_row: int) -> None:
    """For each group, one row's weights of its nodes summed, and summed times each trait."""
    (width, nodes), cells = design.shape, weights.shape[1]
    for group in range(cells // nodes):
        for k in range(width):
            moment, own = floats(0), row * cells + group * nodes
            for first in range(0, nodes, LANES):
                moment = moment + load(weights, own + first) * load(design, k * nodes + first)
            out[out_row, group * width + k] = total(moment)


@helper
def _posteriors(
    design: np.ndarray,
    sums: np.ndarray,
    counts: np.ndarray,
    logs: np.ndarray,
    gaps: bool,
    shares: np.ndarray,
    people: np.ndarray,
) -> float:
    """Each pattern's `shares` of the nodes, which sum to its count and are added to `people`.

    Its log weights are `logs`, plus the terms of its summed coefficients, plus with `gaps` its row of `shares`; without
    them one row serves all. `sums` then gets its expected moments. Returns the counted sum of the log totals.
    """
    nodes, cells, tops, result = design.shape[1], shares.shape[1], np.empty(LANES, np.float32), 0.0
    for row in range(len(sums)):
        highest, mass, own = floats(-1e30), floats(0), row * cells * gaps
        for group in range(cells // nodes):
            for first in range(0, nodes, LANES):
                value = load(logs, group * nodes + first) + _linear(sums, row, group, design, first)
                value = value + load(shares, own + group * nodes + first) if gaps else value
                store(shares, own + group * nodes + first, value)
                highest = maximum(highest, value)
        store(tops, 0, highest)
        top = tops[0]
        for lane in range(LANES):
            top = max(top, tops[lane])
        for at in range(own, own + cells, LANES):
            weight = exp_negative(floats(top) - load(shares, at))
            store(shares, at, weight)
            mass = mass + weight
        for at in range(0, cells, LANES):
            share = load(shares, own + at) * (counts[row] / total(mass))
            store(shares, own + at, share)
            add_to(people, at, share)
        _moments(design, shares, row * gaps, sums, row)
        result += counts[row] * (np.float64(top) + np.log(np.float64(total(mass))))
    return result


@helper
def _add_rows(sums: np.ndarray, more: np.ndarray) -> None:
    """`more` has as many rows as `sums`, or `sums` has one row, which takes them all."""
    for row in range(len(more)):
        for at in range(0, more.shape[1], LANES):
            add_to(sums, row % len(sums) * more.shape[1] + at, load(more, row * more.shape[1] + at))


@kernel
def expectation(problem: Problem, values: np.ndarray, slopes: np.ndarray) -> float:
    """The log-likelihood. `slopes` gets its gradient."""
    keep_loops_rolled()
    (design, squares, log_volumes), yeas, seen, counts, places, tables, prior_slopes = problem
    log_nays, probabilities, fitted, (groups, width), (_, items, cells) = (
        tables[0],
        tables[1],
        tables[2],
        places.shape,
        tables.shape,
    )
    free, gaps = (len(values) - 3 * groups) // items, len(seen) > 0
    logs, people = np.empty((1, cells), np.float32), np.empty((1, cells), np.float32)
    coefficients, expected = np.empty((items, places.size), np.float32), np.empty((items, places.size), np.float32)
    for item in range(items):
        for k in range(places.size):
            coefficients[item, k] = values[3 * groups + item * free + places[k // width, k % width]]
    _priors(squares, log_volumes, values, logs, prior_slopes)
    _logistic_tables(design, coefficients, log_nays, probabilities)
    _add_rows(logs, log_nays[: 0 if gaps else items])
    for at in range(0, fitted.size, LANES):
        store(fitted, at, floats(0))
        store(people, at % cells, floats(0))

    moments, value, rows = np.dot(yeas, coefficients), 0.0, max(64, _CELLS_AT_ONCE // cells) if gaps else len(yeas)
    for first in range(0, len(yeas), rows):
        voted = seen[first : first + rows]
        shares = np.dot(voted, log_nays) if gaps else np.empty((1, cells), np.float32)
        value += _posteriors(design, moments[first : first + rows], counts[first:], logs, gaps, shares, people)
        if gaps:
            _add_rows(fitted, np.dot(voted.T, shares))

    observed, everyone, whole = np.dot(yeas.T, moments), 0.0, 0.0
    for at in range(len(slopes)):
        slopes[at] = 0
    for item in range(items):
        for at in range(0, cells, LANES):
            voters = load(fitted, item * cells + at) if gaps else load(people, at)
            store(fitted, item * cells + at, voters * load(probabilities, item * cells + at))
        _moments(design, fitted, item, expected, item)
        for k in range(places.size):
            slopes[3 * groups + item * free + places[k // width, k % width]] += observed[item, k] - expected[item, k]
    for group in range(groups):
        for kind in range(3):
            for node in range(len(squares)):
                slopes[kind * groups + group] += (
                    people[0, group * len(squares) + node] * prior_slopes[kind, group, node]
                )
        whole += np.exp(values[group])
    for count in counts:
        everyone += count
    for group in range(groups):
        slopes[group] -= everyone * np.exp(values[group]) / whole
    return float(value - everyone * np.log(whole))
