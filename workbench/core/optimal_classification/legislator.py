"""Poole's legislator procedure (2000, section 4): the best point for each person, given the planes.

Each plane is first signed by the person's vote, so that `normals @ point > cutpoints` where they are right.
"""

from itertools import combinations, pairwise

import numpy as np

from workbench.core.optimal_classification.cutting_plane import project
from workbench.core.runtime.compiler import kernel
from workbench.core.shared.blocks import Rows
from workbench.core.shared.planes import uniform_in_ball


@kernel
def search_line(normals: np.ndarray, cutpoints: np.ndarray, point: np.ndarray, direction: np.ndarray) -> int:
    """Move `point` to the middle of the best stretch of a line in the unit ball (equations 9 to 11).

    Among equal stretches the one nearest the centre wins (note 6). `direction` has unit length.
    Returns the errors there.
    """
    along, room = 0.0, 1.0
    for k in range(len(point)):
        along, room = along + point[k] * direction[k], room - point[k] ** 2
    half_chord = np.sqrt(max(along * along + room, 0.0))
    entry, leave = -along - half_chord, half_chord - along
    projections, speeds = project(normals, point), project(normals, direction)
    # Table 2's twelve cases come to this: a vote turns right at its crossing if its speed is positive.
    crossings, gains = np.zeros(len(speeds)), np.zeros(len(speeds))
    count, errors, fewest = 0, 0, 0
    for vote, speed in enumerate(speeds):
        margin = projections[vote] - cutpoints[vote]
        fewest += margin <= 0
        if speed != 0 and entry < -margin / speed < leave:
            crossings[count], gains[count] = -margin / speed, speed
            count, errors = count + 1, errors + (speed > 0)
        else:
            errors += margin - along * speed <= 0
    order = np.argsort(crossings[:count])
    nearest, shift, left = np.inf, 0.0, entry
    for slot in range(count + 1):
        right = crossings[order[slot]] if slot < count else leave
        distance = abs((left + right) / 2 + along)
        if right - left > 1e-10 and (errors < fewest or (errors == fewest and distance < nearest)):
            fewest, nearest, shift = errors, distance, (left + right) / 2
        if slot < count:
            errors, left = errors + (-1 if gains[order[slot]] > 0 else 1), right
    for k in range(len(point)):
        point[k] += shift * direction[k]
    return fewest


def legislator(
    normals: np.ndarray, cutpoints: np.ndarray, starts: np.ndarray, iterations: int, keep_last: bool = False
) -> np.ndarray:
    """Search along the axes from each start, then along the lines that join the points reached.

    Of equally good points the first is kept, or the last. In an alternation the first never moves, which freezes it.
    """
    axes, reached = np.eye(starts.shape[1]), []
    for point in starts.copy():
        errors = len(cutpoints) + 1
        for _ in range(iterations):
            before, errors = errors, min(search_line(normals, cutpoints, point, axis) for axis in axes)
            if errors == 0 or errors >= before or len(axes) == 1:
                break
        reached.append((errors, point))
    for (_, first), (_, second) in combinations(tuple(reached), 2):
        length = np.linalg.norm(second - first)
        if length > 1e-9:
            point = first.copy()
            reached.append((search_line(normals, cutpoints, point, (second - first) / length), point))
    return np.asarray(min(reached[::-1] if keep_last else reached, key=lambda found: found[0])[1])


def legislators(
    by_person: Rows,
    normals: np.ndarray,
    cutpoints: np.ndarray,
    points: np.ndarray,
    iterations: int,
    generator: np.random.Generator,
) -> np.ndarray:
    """Run the procedure for every person, from their point and from two random ones."""
    bounds, items, signs = by_person
    starts = np.stack([points, *(uniform_in_ball(generator, *points.shape) for _ in range(2))], axis=1)
    placed = np.empty_like(points)
    for person, (begin, end) in enumerate(pairwise(bounds)):
        own, sign = items[begin:end], signs[begin:end]
        planes = normals[own] * sign[:, None], cutpoints[own] * sign
        placed[person] = legislator(*planes, starts[person], iterations, keep_last=True)
    return placed
