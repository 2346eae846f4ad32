"""Sixteen starts at once, one in each lane, on the smoothed interval loss. The lanes share every index.

People and items move together by Adam's rule. Arrays of points are (row, dimension, lane).
"""

from typing import Any

import numpy as np

from workbench.core.runtime.compiler import helper, kernel
from workbench.core.runtime.lane_math import absolute, add_to, aligned, maximum, minimum
from workbench.core.runtime.lanes import LANES, floats, load, sqrt, store, where
from workbench.core.vipscal.loss import Orders, as_table

_ROUNDS = 240  # More settle each start further, so that close optima are ranked rightly.
_FIRST_STEP, _LAST_STEP = 0.25, 0.004  # Long steps jump between basins, and short ones settle in one.
_KIND_EVERY = 10  # Rounds between offers of the other kind, each of which costs a pass.


@helper
def _fit(
    orders: Orders, person: int, points: np.ndarray, items: np.ndarray, ideal: Any, floor: float, values: np.ndarray
) -> Any:
    """Fill `values` as `map_values` does. Returns the loss, the slope of the answers on the values, and their mean."""
    first, last, dims = orders.bounds[person], orders.bounds[person + 1], items.shape[1]
    own, scores, count = orders.items[first:last], orders.scores[first:last], last - first
    total, squares, product = floats(0), floats(0), floats(0)
    for slot in range(count):
        store(values, slot * LANES, floats(0))
    for k in range(dims):
        place = load(points, (person * dims + k) * LANES)
        # These give the squared gap for an ideal point, and minus the product for a vector.
        constant, linear = place * place * ideal, place * (ideal + 1)
        for slot in range(count):
            other = load(items, (own[slot] * dims + k) * LANES)
            add_to(values, slot * LANES, (other * ideal - linear) * other + constant)
    for slot in range(count):
        value = load(values, slot * LANES)
        value = where(floats(0) < ideal, sqrt(maximum(value, floats(1e-7))), value)
        store(values, slot * LANES, value)
        total, squares, product = total + value, squares + value * value, product + value * scores[slot]
    scale = product / (maximum(squares - total * total / count, floats(0)) + count * floor * floor)
    return floats(1) - absolute(scale) * product, scale, total / count


@helper
def _adam(points: np.ndarray, row: int, slopes: np.ndarray, moments: np.ndarray, size: float) -> None:
    """Step one row, and clear its slopes. `moments[row]` has its mean slopes, and then their mean square."""
    dims, square = points.shape[1], floats(0)
    at, own = row * dims * LANES, row * (dims + 1) * LANES
    for k in range(dims):
        square = square + load(slopes, at + k * LANES) * load(slopes, at + k * LANES)
    square = load(moments, own + dims * LANES) * 0.95 + square * 0.05
    store(moments, own + dims * LANES, square)
    pace = floats(-size) / sqrt(square + 1e-12)
    for k in range(dims):
        mean = load(moments, own + k * LANES) * 0.8 + load(slopes, at + k * LANES) * 0.2
        store(moments, own + k * LANES, mean)
        store(slopes, at + k * LANES, floats(0))
        add_to(points, at + k * LANES, mean * pace)


@helper
def _confine(points: np.ndarray, row: int, ideal: Any, lengths: tuple[float, float]) -> None:
    dims, length = points.shape[1], floats(1e-20)
    for at in range(row * dims * LANES, (row + 1) * dims * LANES, LANES):
        length = length + load(points, at) * load(points, at)
    wanted = where(floats(0) < ideal, minimum(maximum(sqrt(length), floats(lengths[0])), floats(lengths[1])), floats(1))
    for at in range(row * dims * LANES, (row + 1) * dims * LANES, LANES):
        store(points, at, load(points, at) * wanted / sqrt(length))


@helper
def _orthonormalise(items: np.ndarray) -> None:
    """Gram and Schmidt's way to Y'Y = m / (2p) I."""
    count, dims = items.shape[:2]
    for k in range(dims):
        for other in range(k + 1):
            inner = floats(1e-20)
            for row in range(0, count * dims, dims):
                inner = inner + load(items, (row + k) * LANES) * load(items, (row + other) * LANES)
            inner = inner * (2 * dims / count)
            change = floats(1) / sqrt(inner) - 1 if other == k else inner * -1
            for row in range(0, count * dims, dims):
                add_to(items, (row + k) * LANES, load(items, (row + other) * LANES) * change)


@helper
def _along_the_constraint(items: np.ndarray, slopes: np.ndarray) -> None:
    """Take out of the slopes what would only break Y'Y, since Adam's scaling would turn that into a drift."""
    count, dims = items.shape[:2]
    for k in range(dims):
        for other in range(dims):
            inner = floats(0)
            for row in range(0, count * dims, dims):
                inner = inner + load(slopes, (row + k) * LANES) * load(items, (row + other) * LANES)
            for row in range(0, count * dims, dims):
                add_to(slopes, (row + k) * LANES, load(items, (row + other) * LANES) * inner * (-2 * dims / count))


@kernel
def screen(
    orders: Orders,
    points: np.ndarray,
    items: np.ndarray,
    kinds: np.ndarray,
    mixed: bool,
    lengths: tuple[float, float],
    floor: float,
    rounds: int,
    room: tuple[np.ndarray, ...],
) -> np.ndarray:
    """Descend in place, and return each lane's loss before the last step. `kinds` is 1 for an ideal point."""
    (people, dims), count = points.shape[:2], len(items)
    (values, pulls, moments, item_pulls, item_moments), losses = room, np.empty(LANES, np.float32)
    for done in range(rounds):
        size = (_FIRST_STEP + (_LAST_STEP - _FIRST_STEP) * (1 - (1 - done / rounds) ** 2)) * min(1.0, (done + 1) / 5)
        _orthonormalise(items)
        store(losses, 0, floats(0))
        for person in range(people):
            ideal, weight = load(kinds, person * LANES), orders.weights[person]
            first, last = orders.bounds[person], orders.bounds[person + 1]
            if mixed and done % _KIND_EVERY == _KIND_EVERY - 1:
                other = _fit(orders, person, points, items, floats(1) - ideal, floor, values)[0]
                ideal = where(
                    other < _fit(orders, person, points, items, ideal, floor, values)[0], floats(1) - ideal, ideal
                )
                store(kinds, person * LANES, ideal)
            _confine(points, person, ideal, lengths)
            loss, scale, mean = _fit(orders, person, points, items, ideal, floor, values)
            add_to(losses, 0, loss * weight)
            own, scores = orders.items[first:last], orders.scores[first:last]
            for slot in range(len(own)):
                value = load(values, slot * LANES)
                slope = absolute(scale) * (2 * weight * people) * ((value - mean) * scale - scores[slot])
                store(values, slot * LANES, slope / where(floats(0) < ideal, value, floats(1)))
            for k in range(dims):
                place, pull = load(points, (person * dims + k) * LANES), floats(0)
                for slot in range(len(own)):
                    slope, at = load(values, slot * LANES), (own[slot] * dims + k) * LANES
                    pull = pull + slope * (place * ideal - load(items, at))
                    add_to(item_pulls, at, slope * (load(items, at) * ideal - place))
                store(pulls, (person * dims + k) * LANES, pull)
            _adam(points, person, pulls, moments, size)
        _along_the_constraint(items, item_pulls)
        for item in range(count):
            _adam(items, item, item_pulls, item_moments, size)
    return losses


def scratch(people: int, items: int, dims: int) -> tuple[np.ndarray, ...]:
    rows = items, people * dims, people * (dims + 1), items * dims, items * (dims + 1)
    return tuple(aligned(np.zeros(each * LANES)) for each in rows)


def screen_starts(
    orders: Orders, starts: np.ndarray, kinds: tuple[bool, ...], lengths: tuple[float, float], floor: float
) -> tuple[np.ndarray, np.ndarray]:
    """From up to sixteen maps of the items to where each leads, and its loss. People begin toward what they like."""
    items = aligned(starts[np.arange(LANES) % len(starts)].transpose(1, 2, 0))
    items /= np.sqrt(2 * (items**2).sum(axis=1).mean(axis=0))
    points = np.tensordot(-as_table(orders, len(items))[0], items, 1)
    points = aligned(points / (2 * np.linalg.norm(points, axis=1, keepdims=True) + 1e-9))
    ideal = np.full((len(points), LANES), kinds[0], np.float32)
    losses = screen(
        orders, points, items, ideal, len(kinds) > 1, lengths, floor, _ROUNDS, scratch(len(points), *items.shape[:2])
    )
    return items.transpose(2, 0, 1)[: len(starts)].astype(float), losses[: len(starts)].astype(float)
