"""Manski's maximum score for ordered classes: a normal and rising cutpoints that classify the most rows rightly."""

import numpy as np

from workbench.core.optimal_classification.cutting_plane import flattest_direction, least_squares_normal
from workbench.core.runtime.compiler import kernel


def best_ordered_cuts(along: np.ndarray, classes: np.ndarray, count: int) -> tuple[int, np.ndarray]:
    """The errors and the best rising cutpoints on a line, by dynamic programming over its distinct places."""
    order = np.argsort(along)
    rising = along[order]
    slots = np.concatenate([[0], np.flatnonzero(np.diff(rising) > 1e-10) + 1, [len(along)]])
    padded = np.concatenate([[rising[0] - 0.1], rising, [rising[-1] + 0.1]])
    before = np.vstack([np.zeros(count, int), np.cumsum(classes[order, None] == np.arange(count), axis=0)])[slots]
    right, gains = before[:, 0], []
    for upper in range(1, count):
        gains.append(right - before[:, upper])
        right = np.maximum.accumulate(gains[-1]) + before[:, upper]
    chosen = [len(slots) - 1]
    for gain in reversed(gains):
        best = np.flatnonzero(gain[: chosen[-1] + 1] == gain[: chosen[-1] + 1].max())
        chosen.append(best[len(best) // 2])
    cuts = slots[chosen[:0:-1]]
    return len(along) - int(right[-1]), (padded[cuts] + padded[cuts + 1]) / 2


def plane_normal(points: np.ndarray, classes: np.ndarray, count: int, iterations: int = 50) -> np.ndarray:
    """The cutting plane procedure as the 1997 draft extends it to ordered classes (section 3.d)."""
    normal = least_squares_normal(points, classes)
    normal = best = min(normal, -normal, key=lambda each: best_ordered_cuts(points @ each, classes, count)[0])
    fewest = len(classes) + 1
    for _ in range(iterations):
        errors, cuts = best_ordered_cuts(points @ normal, classes, count)
        if errors < fewest:
            fewest, best = errors, normal
        if not errors or len(normal) == 1:
            break
        # Right rows go onto one common plane, and a wrong row keeps its distance from the plane that it missed.
        along, edges = points @ normal, np.concatenate([[-np.inf], cuts, [np.inf]])
        normal = flattest_direction(points, normal, -np.clip(along, edges[classes], edges[classes + 1]))
    return best


@kernel
def anneal_rule(
    points: np.ndarray,
    classes: np.ndarray,
    state: np.ndarray,
    directions: np.ndarray,
    noise: np.ndarray,
    heats: np.ndarray,
) -> tuple[int, np.ndarray]:
    """Move `state`, a normal and then its cutpoints, along each direction to a stretch drawn by its score.

    Stretches count alike however short they are, so the thinnest optimum can be found. Returns the best met.
    """
    (count, dims), size = points.shape, len(state)
    ends, best, most = np.zeros(2 * count + 2), state.copy(), -1
    for step in range(len(heats)):
        direction, first, last = directions[step], -1e3, 1e3
        for k in range(dims + 1, size):
            gap, speed = state[k] - state[k - 1], direction[k] - direction[k - 1]
            first, last = (max(first, -gap / speed), last) if speed > 0 else (first, min(last, -gap / speed))
        ends[-2], ends[-1] = first, last
        for row in range(count):
            along, pace, low, high = 0.0, 0.0, first, last
            for k in range(dims):
                along, pace = along + points[row, k] * state[k], pace + points[row, k] * direction[k]
            for cut, side in ((dims + classes[row] - 1, 1), (dims + classes[row], -1)):
                if dims <= cut < size:
                    margin, speed = side * (along - state[cut]), side * (pace - direction[cut])
                    low, high = (max(low, -margin / speed), high) if speed > 0 else (low, min(high, -margin / speed))
            ends[2 * row], ends[2 * row + 1] = (low, high) if low < high else (first, first)
        order, right, top, shift = np.argsort(ends), -1, -np.inf, 0.0
        for slot in range(len(ends) - 1):
            right += 1 - 2 * (order[slot] & 1)
            left_end, right_end = ends[order[slot]], ends[order[slot + 1]]
            if right_end - left_end > 1e-9:
                place = (
                    np.tan((np.arctan(left_end) + np.arctan(right_end)) / 2)
                    if right >= top - 8 * heats[step] or right > most
                    else 0.0
                )
                if right > most:
                    most = right
                    for k in range(size):
                        best[k] = state[k] + place * direction[k]
                if right + heats[step] * noise[(step * 31 + slot) % len(noise)] > top:
                    top, shift = right + heats[step] * noise[(step * 31 + slot) % len(noise)], place
        length = 0.0
        for k in range(size):
            state[k] += shift * direction[k]
            length += state[k] ** 2
        for k in range(size):
            state[k] /= np.sqrt(length)
    return most, best


def annealed_normal(
    points: np.ndarray, classes: np.ndarray, count: int, steps: int, generator: np.random.Generator
) -> np.ndarray:
    """Anneal several times from the published answer, and keep that answer unless one does better."""
    normal = plane_normal(points, classes, count, 10)
    errors, cuts = best_ordered_cuts(points @ normal, classes, count)
    state = np.concatenate([normal, cuts + 1e-7 * np.arange(count - 1)])
    heats = np.tile(np.geomspace(0.6 + len(points) ** 0.33 / 10, 0.1, steps // 4), 4)
    directions = generator.normal(size=(len(heats), len(state)))
    noise = np.clip(generator.gumbel(size=4099), -3, 8)
    best = anneal_rule(points, classes, state, directions, noise, heats)[1][: len(normal)]
    best = best / np.linalg.norm(best)
    return best if best_ordered_cuts(points @ best, classes, count)[0] < errors else normal
