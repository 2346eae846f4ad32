"""Poole's cutting plane procedure (2000, section 2): the best plane for each item, given the people."""

from itertools import pairwise

import numpy as np

from workbench.core.runtime.compiler import helper, kernel
from workbench.core.shared.blocks import Rows

_MOST_FOR_INSERTION = 500


@helper
def best_cut(along: np.ndarray, signs: np.ndarray) -> tuple[int, float, int]:
    """The errors, place and facing of the best cut through rising projections in [-1, 1] (Figure 2).

    Facing +1 predicts yea above the cut. Among equal cuts the one nearest the centre wins (note 6).
    """
    count, up = len(along), 0
    for sign in signs:
        up += sign < 0
    fewest, place, facing = count + 1, 0.0, 1
    for slot in range(count + 1):
        left, right = along[slot - 1] if slot else -1.0, along[slot] if slot < count else 1.0
        errors, middle = min(up, count - up), (left + right) / 2
        if right - left > 1e-12 and (errors < fewest or (errors == fewest and abs(middle) < abs(place))):
            fewest, place, facing = errors, middle, 1 if errors == up else -1
        if slot < count:
            up += int(signs[slot])
    return fewest, place, facing


@kernel
def best_cuts(bounds: np.ndarray, voters: np.ndarray, signs: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Each item's (place, facing) in one dimension. `places` must rise. A sign of 0 is passed over."""
    cuts = np.empty((len(bounds) - 1, 2))
    along, cast = np.empty(len(places)), np.empty(len(places), np.int8)
    for item in range(len(cuts)):
        count = 0
        for at in range(bounds[item], bounds[item + 1]):
            along[count], cast[count] = places[voters[at]], signs[at]
            count += signs[at] & 1
        _, cuts[item, 0], cuts[item, 1] = best_cut(along[:count], cast[:count])
    return cuts


def least_squares_normal(points: np.ndarray, outcome: np.ndarray) -> np.ndarray:
    """Step 1: the slopes of the linear probability model, at unit length."""
    centred = points - points.mean(axis=0)
    slopes = np.linalg.solve(centred.T @ centred + 1e-12 * np.eye(points.shape[1]), centred.T @ outcome)
    length = np.linalg.norm(slopes)
    return np.asarray(slopes / length if length > 0 else np.eye(len(slopes))[0])


@helper
def project(points: np.ndarray, direction: np.ndarray) -> np.ndarray:
    along = np.zeros(len(points))
    for row in range(len(points)):
        for k in range(len(direction)):
            along[row] += points[row, k] * direction[k]
    return along


@kernel
def flattest_direction(points: np.ndarray, normal: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """Steps 3 to 5: shift each point along the normal, centre, and take the last singular vector."""
    count, dims = points.shape
    scatter, centre, moved = np.zeros((dims, dims)), np.zeros(dims), np.zeros(dims)
    for person in range(count):
        for k in range(dims):
            moved[k] = points[person, k] + shifts[person] * normal[k]
            centre[k] += moved[k]
            for other in range(k + 1):
                scatter[k, other] += moved[k] * moved[other]
    for k in range(dims):
        for other in range(k + 1):
            scatter[k, other] -= centre[k] * centre[other] / count
            scatter[other, k] = scatter[k, other]
    if dims == 2:
        # LAPACK's call would take longer than the rest of an iteration.
        angle = np.arctan2(2 * scatter[1, 0], scatter[0, 0] - scatter[1, 1]) / 2
        moved[0], moved[1] = -np.sin(angle), np.cos(angle)
    else:
        moved = np.linalg.eigh(scatter)[1][:, 0].copy()
    cosine = 0.0
    for k in range(dims):
        cosine += moved[k] * normal[k]
    for k in range(dims):
        moved[k] = moved[k] if cosine >= 0 else -moved[k]
    return moved


@helper
def _sorted_again(order: np.ndarray, along: np.ndarray) -> np.ndarray:
    """In place, by insertion, since a small turn of the normal moves few people."""
    for slot in range(1, len(order)):
        person, at = order[slot], slot
        while at and along[order[at - 1]] > along[person]:
            order[at], at = order[at - 1], at - 1
        order[at] = person
    return order


@kernel
def cutting_plane(
    points: np.ndarray, signs: np.ndarray, normal: np.ndarray, iterations: int, tolerance: float, focus_from: int
) -> tuple[np.ndarray, float, int]:
    """The normal, cut and facing of the last of the best planes met while iterating from `normal` (steps 2 to 6).

    From iteration `focus_from` only the errors and the nearest correct people turn it, which goes beyond the paper.
    """
    fewest, best, change = len(signs) + 1, (normal, 0.0, 1), np.inf
    count, order = len(signs), np.argsort(project(points, normal))
    rising, in_order, shifts, near = np.zeros(count), signs.copy(), np.zeros(count), np.empty_like(points)
    for iteration in range(1, iterations + 1):
        along = project(points, normal)
        order = np.argsort(along) if count > _MOST_FOR_INSERTION else _sorted_again(order, along)
        for slot, person in enumerate(order):
            rising[slot], in_order[slot] = along[person], signs[person]
        errors, place, facing = best_cut(rising, in_order)
        if errors <= fewest:
            fewest, best = errors, (normal, place, facing)
        if errors == 0 or len(normal) == 1 or change < tolerance:
            break
        # The nearest correct people lie on either side of the cut, so a window on the order grows until it has enough.
        wanted, left = count if iteration < focus_from else 4 * max(errors, len(normal)), 0
        while left < count and rising[left] < place:
            left += 1
        right, taken = left, errors
        while taken < wanted and right - left < count:
            is_left = right == count or (left > 0 and place - rising[left - 1] < rising[right] - place)
            slot, left, right = (left - 1, left - 1, right) if is_left else (right, left, right + 1)
            taken += (rising[slot] - place) * facing * in_order[slot] > 0
        taken = 0
        for slot, person in enumerate(order):
            correct = (rising[slot] - place) * facing * in_order[slot] > 0
            if left <= slot < right or not correct:
                shifts[taken] = place - rising[slot] if correct else 0.0
                for k in range(len(normal)):
                    near[taken, k] = points[person, k]
                taken += 1
        previous, change, normal = normal, 0.0, flattest_direction(near[:taken], normal, shifts)
        for k in range(len(normal)):
            change += (normal[k] - previous[k]) ** 2 / len(normal)
    return best


def cutting_planes(
    by_item: Rows,
    points: np.ndarray,
    normals: np.ndarray | None,
    iterations: int,
    tolerance: float,
    focus_from: int | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Run the procedure for every item, on its voters, from `normals` or else from least squares."""
    bounds, voters, signs = by_item
    found, cutpoints = np.empty((len(bounds) - 1, points.shape[1])), np.empty(len(bounds) - 1)
    for item, (begin, end) in enumerate(pairwise(bounds)):
        own, votes = points[voters[begin:end]], signs[begin:end]
        first = least_squares_normal(own, votes) if normals is None else normals[item]
        normal, place, facing = cutting_plane(own, votes, first, iterations, tolerance, focus_from or iterations + 1)
        found[item], cutpoints[item] = normal * facing, place * facing
    return found, cutpoints
