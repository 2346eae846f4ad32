"""The published VIPSCAL: alternating least squares with majorised steps for the coordinates.

With its scale `a` and targets `g` fixed, an ideal point's loss is at most a quadratic whose term for
item j has the curvature a^2 + a * mean(g) / d_j, once g is shifted to be non-negative. A vector's loss
is quadratic already. Each update is a gradient step over such a bound, which is the paper's
-F' (sum of lambda C)^-1 / 2 with the minus sign that its equation 19 lacks.
"""

import numpy as np

from workbench.core.runtime.compiler import helper, kernel
from workbench.core.vipscal.loss import (
    SLOPES,
    TARGETS,
    VALUES,
    Orders,
    add_gradients,
    constrain,
    map_values,
    monotone_targets,
    regress,
)


@helper
def _fixed_slopes(
    orders: Orders, person: int, targets: np.ndarray, scale: float, mean: float, work: np.ndarray
) -> float:
    """Fill `work[SLOPES]` with scale and targets held. Returns a times the mean of the shifted targets."""
    first = orders.bounds[person]
    for slot in range(orders.bounds[person + 1] - first):
        work[SLOPES, slot] = -2 * scale * (targets[first + slot] - scale * (work[VALUES, slot] - mean))
    return -scale * targets[first]


@kernel
def update_points(
    orders: Orders,
    items: np.ndarray,
    points: np.ndarray,
    ideal: np.ndarray,
    targets: np.ndarray,
    scales: np.ndarray,
    lengths: tuple[float, float],
    item_spread: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Step 4, in place. Returns what step 5 needs at the new points: the items' gradient, and their shares
    of the curvature.

    `item_spread` is the largest eigenvalue of Y'JY. Without a constraint the update is relaxed.
    """
    dims, relaxation = items.shape[1], 2.0 if lengths[1] == np.inf else 1.0
    work, slope = np.zeros((5, len(items))), np.zeros(dims)
    of_items, nothing, bends = np.zeros(items.shape), np.zeros((0, dims)), np.zeros(len(items))
    for person in range(len(points)):
        point, scale, first = points[person], scales[person], orders.bounds[person]
        count = orders.bounds[person + 1] - first
        if scale <= 0:
            continue
        lift = _fixed_slopes(
            orders, person, targets, scale, map_values(orders, person, items, point, ideal[person], work)[0], work
        )
        add_gradients(orders, person, items, point, ideal[person], work, slope, nothing)
        curvature = scale**2 * (count if ideal[person] else item_spread)
        for slot in range(count if ideal[person] else 0):
            curvature += lift / max(work[VALUES, slot], 1e-12)
        for k in range(dims):
            point[k] -= relaxation * slope[k] / (2 * curvature)
        constrain(point, lengths[0], lengths[1])

        _fixed_slopes(
            orders, person, targets, scale, map_values(orders, person, items, point, ideal[person], work)[0], work
        )
        add_gradients(orders, person, items, point, ideal[person], work, slope, of_items)
        for slot in range(count if ideal[person] else 0):
            bends[orders.items[first + slot]] += orders.weights[person] * lift / max(work[VALUES, slot], 1e-12)
    return of_items, bends


@kernel
def update_people(
    orders: Orders,
    items: np.ndarray,
    points: np.ndarray,
    ideal: np.ndarray,
    targets: np.ndarray,
    scales: np.ndarray,
    ordinal: bool,
    mixed: bool,
) -> float:
    """Steps 6 to 8, in place: the targets, the scales and the kinds. Returns the loss."""
    work, total = np.zeros((5, len(items))), 0.0
    for person in range(len(points)):
        first, count = orders.bounds[person], orders.bounds[person + 1] - orders.bounds[person]
        mean, squares = map_values(orders, person, items, points[person], ideal[person], work)
        fresh = ordinal and monotone_targets(orders, person, mean, work)
        for slot in range(count):
            targets[first + slot] = work[TARGETS, slot] = work[TARGETS, slot] if fresh else targets[first + slot]
        loss, scale = regress(count, mean, squares, work)
        if mixed:
            mean, squares = map_values(orders, person, items, points[person], not ideal[person], work)
            other, other_scale = regress(count, mean, squares, work)
            # At equal fit the vector is preferred.
            if min(other, 1.0) < min(loss, 1.0) or (ideal[person] and min(other, 1.0) == min(loss, 1.0)):
                loss, scale, ideal[person] = other, other_scale, not ideal[person]
        scales[person] = max(scale, 0.0)
        total += orders.weights[person] * min(loss, 1.0)
    return total
