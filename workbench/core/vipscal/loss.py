"""VIPSCAL's loss for one person: 1 - r^2 between their transformed answers and what the map gives.

The map gives distances for an ideal point and minus the projections for a vector, so that low is
liked in both.
"""

from typing import NamedTuple

import numpy as np

from workbench.core.runtime.compiler import helper, keep_loops_rolled, kernel


class Orders(NamedTuple):
    """Person i's answers are at `bounds[i]:bounds[i + 1]`, best first. Their `scores` sum to 0 and their
    squares to 1.
    """

    bounds: np.ndarray
    items: np.ndarray
    scores: np.ndarray
    weights: np.ndarray


class Form(NamedTuple):
    """The paper's loss has `ordinal` 0 or 1 and no `floor`. Other values smooth it, which avoids degenerate maps."""

    ordinal: float
    """The weight of the monotone transformation, against the answers as given."""
    floor: float = 0.0
    """A person's distances count as having at least this standard deviation."""


def make_orders(dislikes: np.ndarray, weights: np.ndarray) -> Orders:
    """From a table in which low is liked and NaN is a gap."""
    order = np.argsort(dislikes, axis=1, kind="stable")
    centred = np.take_along_axis(dislikes, order, axis=1) - np.nanmean(dislikes, axis=1, keepdims=True)
    scores, given = centred / np.sqrt(np.nansum(centred**2, axis=1, keepdims=True)), ~np.isnan(centred)
    bounds = np.concatenate([[0], np.cumsum(given.sum(axis=1))]).astype(np.int64)
    return Orders(bounds, order[given].astype(np.uint32), scores[given], weights / weights.sum())


def as_table(orders: Orders, items: int) -> np.ndarray:
    """People by items: `[0]` has the scores, and `[1]` a one for each answer."""
    table = np.zeros((2, len(orders.weights), items))
    people = np.repeat(np.arange(len(orders.weights)), np.diff(orders.bounds))
    table[0, people, orders.items], table[1, people, orders.items] = orders.scores, 1
    return table


VALUES, TARGETS, SLOPES, _SUMS, _SIZES = range(5)
"""The rows of the scratch array `work`."""


@helper
def map_values(
    orders: Orders, person: int, items: np.ndarray, point: np.ndarray, ideal: bool, work: np.ndarray
) -> tuple[float, float]:
    """Fill `work[VALUES]`, and return their mean and their sum of squares about it."""
    own, values = orders.items[orders.bounds[person] : orders.bounds[person + 1]], work[VALUES]
    mean, squares = 0.0, 0.0
    for slot in range(len(own)):
        values[slot] = 0
    # The loop over dimensions is the outer one, since a short inner loop would cost more to start than to run.
    for k in range(len(point)):
        place = point[k]
        for slot in range(len(own)):
            other = items[own[slot], k]
            values[slot] += (place - other) * (place - other) if ideal else -place * other
    for slot in range(len(own)):
        values[slot] = np.sqrt(values[slot]) if ideal else values[slot]
        mean += values[slot] / len(own)
    for slot in range(len(own)):
        squares += (values[slot] - mean) * (values[slot] - mean)
    return mean, max(squares, 1e-24)


@helper
def monotone_targets(orders: Orders, person: int, mean: float, work: np.ndarray) -> bool:
    """Pool adjacent violators, keeping tied answers tied. False if nothing but a constant is left.

    Otherwise `work[TARGETS]` gets the result, centred and of unit length.
    """
    first, count = orders.bounds[person], orders.bounds[person + 1] - orders.bounds[person]
    pools, pool, size = 0, 0.0, 0.0
    for slot in range(count):
        pool, size = pool + work[VALUES, slot] - mean, size + 1
        if slot + 1 == count or orders.scores[first + slot + 1] != orders.scores[first + slot]:
            while pools and work[_SUMS, pools - 1] * size >= pool * work[_SIZES, pools - 1]:
                pools -= 1
                pool, size = pool + work[_SUMS, pools], size + work[_SIZES, pools]
            work[_SUMS, pools], work[_SIZES, pools] = pool, size
            pools, pool, size = pools + 1, 0.0, 0.0
    squares, slot = 0.0, 0
    for index in range(pools):
        squares += work[_SUMS, index] * work[_SUMS, index] / work[_SIZES, index]
    if pools == 1 or squares < 1e-24:
        return False
    for index in range(pools):
        level = work[_SUMS, index] / (work[_SIZES, index] * np.sqrt(squares))
        for _ in range(int(work[_SIZES, index])):
            work[TARGETS, slot] = level
            slot += 1
    return True


@helper
def regress(count: int, mean: float, squares: float, work: np.ndarray) -> tuple[float, float]:
    """The loss and the slope of the targets on the values, with the loss's derivatives in `work[SLOPES]`.

    A map that has the person backwards costs 1 + r^2 here, so that a search can find its way out.
    """
    product = 0.0
    for slot in range(count):
        product += work[TARGETS, slot] * (work[VALUES, slot] - mean)
    scale = product / squares
    for slot in range(count):
        work[SLOPES, slot] = -2 * abs(scale) * (work[TARGETS, slot] - scale * (work[VALUES, slot] - mean))
    return 1 - abs(scale) * product, scale


@helper
def add_gradients(
    orders: Orders,
    person: int,
    items: np.ndarray,
    point: np.ndarray,
    ideal: bool,
    work: np.ndarray,
    of_point: np.ndarray,
    of_items: np.ndarray,
) -> None:
    """Set `of_point` from `work[SLOPES]`, and add the person's weighted share to `of_items` unless that is empty."""
    own, weight = orders.items[orders.bounds[person] : orders.bounds[person + 1]], orders.weights[person]
    slopes, nearness = work[_SUMS], 1.0 if ideal else 0.0
    for slot in range(len(own)):
        slopes[slot] = work[SLOPES, slot] / (max(work[VALUES, slot], 1e-12) if ideal else 1.0)
    for k in range(len(point)):
        place, pull = point[k], 0.0
        for slot in range(len(own)):
            pull += slopes[slot] * (nearness * place - items[own[slot], k])
        of_point[k] = pull
        for slot in range(len(own) * (len(of_items) > 0)):
            of_items[own[slot], k] += weight * slopes[slot] * (nearness * items[own[slot], k] - place)


@kernel
def person_loss(
    orders: Orders, person: int, items: np.ndarray, point: np.ndarray, ideal: bool, form: Form, work: np.ndarray
) -> float:
    keep_loops_rolled()
    first, count = orders.bounds[person], orders.bounds[person + 1] - orders.bounds[person]
    mean, squares = map_values(orders, person, items, point, ideal, work)
    share = form.ordinal if form.ordinal and monotone_targets(orders, person, mean, work) else 0.0
    for slot in range(count):
        work[TARGETS, slot] = (share * work[TARGETS, slot] if share else 0) + (1 - share) * orders.scores[first + slot]
    return regress(count, mean, squares + count * form.floor * form.floor, work)[0]


@kernel
def person_figures(
    orders: Orders, items: np.ndarray, points: np.ndarray, ideal: np.ndarray, form: Form, grain: float
) -> np.ndarray:
    """Per person: the loss; the shares of their untied pairs in the right order and within `grain`; and the order kept.

    The last is the squared correlation of their transformed answers with their ranks.
    """
    keep_loops_rolled()
    result, work = np.empty((4, len(points))), np.empty((5, len(items)))
    for person in range(len(points)):
        result[0, person] = min(person_loss(orders, person, items, points[person], ideal[person], form, work), 1.0)
        first, count = orders.bounds[person], orders.bounds[person + 1] - orders.bounds[person]
        length = 0.0
        for k in range(items.shape[1]):
            length += points[person, k] * points[person, k]
        limit = grain if ideal[person] else grain * np.sqrt(length)
        pairs, right, blurred, product, squares = 0, 0, 0, 0.0, 0.0
        for slot in range(count):
            rank = 0
            for other in range(count):
                worse = orders.scores[first + other] < orders.scores[first + slot]
                gap = work[VALUES, slot] - work[VALUES, other]
                pairs, right, blurred = (
                    pairs + worse,
                    right + (worse & (gap > 0)),
                    blurred + (worse & (abs(gap) <= limit)),
                )
                rank += int(worse) - int(orders.scores[first + other] > orders.scores[first + slot])
            product, squares = product + rank * work[TARGETS, slot], squares + rank * rank
        result[1, person], result[2, person] = right / pairs, blurred / pairs
        result[3, person] = product * product / squares if form.ordinal else 1.0
    return result


@helper
def constrain(point: np.ndarray, least: float, most: float) -> None:
    """Bring the point's length into this range."""
    length = 0.0
    for k in range(len(point)):
        length += point[k] * point[k]
    if length == 0:
        point[0] = least
        return
    scale = min(max(np.sqrt(length), least), most) / np.sqrt(length)
    for k in range(len(point)):
        point[k] *= scale
