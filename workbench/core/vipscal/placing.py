"""The tuned VIPSCAL's inner search: the best place for each person, with the items fixed."""

import numpy as np

from workbench.core.runtime.compiler import kernel
from workbench.core.vipscal.loss import Form, Orders, add_gradients, constrain, person_loss


@kernel
def descend(
    orders: Orders,
    items: np.ndarray,
    points: np.ndarray,
    ideal: np.ndarray,
    form: Form,
    lengths: tuple[float, float],
    steps: int,
    sizes: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Projected gradient steps of Barzilai and Borwein's size, in place. Vectors keep unit length.

    Returns each person's loss, and the gradient of the weighted loss in the items.
    """
    dims = items.shape[1]
    losses, of_items, nothing = np.empty(len(points)), np.empty((len(items), dims)), np.empty((0, dims))
    work, slope, new_slope, trial = np.empty((5, len(items))), np.empty(dims), np.empty(dims), np.empty(dims)
    for item in range(len(items)):
        for k in range(dims):
            of_items[item, k] = 0
    for person in range(len(points)):
        point, is_ideal, size = points[person], ideal[person], sizes[person]
        least, most = lengths if is_ideal else (1.0, 1.0)
        loss, current = person_loss(orders, person, items, point, is_ideal, form, work), True
        add_gradients(orders, person, items, point, is_ideal, work, slope, nothing)
        for _ in range(steps):
            for k in range(dims):
                trial[k] = point[k] - size * slope[k]
            constrain(trial, least, most)
            promised = 0.0
            for k in range(dims):
                promised += slope[k] * (point[k] - trial[k])
            if promised < 1e-9:
                size = min(size * 4, 10.0)
                break
            new = person_loss(orders, person, items, trial, is_ideal, form, work)
            current = new < loss
            if not current:
                size = max(size / 4, 1e-12)
                continue
            add_gradients(orders, person, items, trial, is_ideal, work, new_slope, nothing)
            moved, bend = 0.0, 0.0
            for k in range(dims):
                moved += (trial[k] - point[k]) * (trial[k] - point[k])
                bend += (trial[k] - point[k]) * (new_slope[k] - slope[k])
                point[k], slope[k] = trial[k], new_slope[k]
            loss, size = new, min(moved / bend if bend > 0 else 3 * size, 10.0)
        if not current:
            person_loss(orders, person, items, point, is_ideal, form, work)
        add_gradients(orders, person, items, point, is_ideal, work, slope, of_items)
        losses[person], sizes[person] = loss, size
    return losses, of_items


def best_candidates(
    table: np.ndarray, items: np.ndarray, candidates: np.ndarray, ideal: bool, floor: float
) -> np.ndarray:
    """For each person, the index of the candidate with the least interval loss. `table` is from `as_table`."""
    values = np.sqrt(((items[:, None] - candidates) ** 2).sum(axis=2)) if ideal else -items @ candidates.T
    (products, sums), counts = table @ values, table[1].sum(axis=1, keepdims=True)
    squares = np.maximum(table[1] @ values**2 - sums**2 / counts, 1e-24) + counts * floor**2
    return np.asarray((products * abs(products) / squares).argmax(axis=1))
