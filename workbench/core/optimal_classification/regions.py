"""The room that people and planes have before a predicted choice changes."""

import numpy as np

from workbench.core.runtime.compiler import kernel
from workbench.core.runtime.lane_math import absolute, margins, maximum, minimum
from workbench.core.runtime.lanes import LANES, floats, load, pick, row_at, store, where
from workbench.core.runtime.team import ALONE, Team
from workbench.core.shared.blocks import Blocks, Table, from_columns
from workbench.core.shared.planes import person_columns, plane_columns, unit_planes

_REGION_LINES = 50  # Each gives two of the paper's 100 rays.
_RAYS_AT_ONCE = 3_000_000  # More need fewer passes over the votes, and more memory.
_LARGEST_TILT = 0.3  # A plane with no one on a side has endless room, so its move is capped.


def free_intervals(
    table: Blocks, fixed: np.ndarray, moving: np.ndarray, speeds: np.ndarray, team: Team = ALONE
) -> np.ndarray:
    """How far back (`[0]`) and forward (`[1]`) each mover can go on each line before a vote changes side.

    `speeds[line, row]` is the line's direction times the fixed column.
    """
    limits = np.empty((2, len(speeds), moving.shape[1]), np.float32)
    team.run(_intervals, table.starts, table, fixed, moving, speeds, limits)
    return limits


@kernel
def _intervals(
    table: Blocks, fixed: np.ndarray, moving: np.ndarray, speeds: np.ndarray, limits: np.ndarray, low: int, high: int
) -> None:
    starts, rows, signs = table
    count, (lines, size), longest = moving.shape[1], speeds.shape, 0
    for block in range(low, high):
        longest = max(longest, starts[block + 1] - starts[block])
    nearness = np.empty((longest, LANES), np.float32)
    for block in range(low, high):
        first, begin, end = block * LANES, starts[block], starts[block + 1]
        for entry in range(begin, end):
            margin, sign = margins(moving, first, fixed, row_at(rows, entry)), floats(load(signs, entry * LANES))
            margin = where(absolute(margin) < 1e-12, sign * 1e-12 + 1e-13, margin)
            store(nearness, (entry - begin) * LANES, sign * sign / margin * -1)
        for line in range(lines):
            back, forward = floats(-1e-6), floats(1e-6)
            for entry in range(begin, end):
                rate = load(nearness, (entry - begin) * LANES) * pick(speeds, line * size, row_at(rows, entry))
                back, forward = minimum(back, rate), maximum(forward, rate)
            store(limits, line * count + first, floats(1) / back)
            store(limits, (lines + line) * count + first, floats(1) / forward)


def _room_of_people(
    table: Table, points: np.ndarray, planes: np.ndarray, directions: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The free intervals within the unit ball, lines by people."""
    speeds = directions.astype(np.float32) @ planes[:-1]
    back, forward = free_intervals(table.by_person, planes, person_columns(points), speeds, table.team)[
        ..., : len(points)
    ]
    along = directions @ points.T
    half_chord = np.sqrt(np.maximum(along**2 + 1 - (points**2).sum(axis=1), 0))
    return np.maximum(back, -along - half_chord), np.minimum(forward, half_chord - along)


def region_sizes(table: Table, points: np.ndarray, normals: np.ndarray, cutpoints: np.ndarray) -> np.ndarray:
    """The longest of 100 rays from each person to a cutting plane or the rim (Poole 2000, note 8)."""
    dims = points.shape[1]
    directions = np.random.default_rng(0).normal(size=(_REGION_LINES if dims > 1 else 1, dims))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    planes, sizes = plane_columns(normals, cutpoints), np.zeros(len(points))
    for some in np.array_split(directions, min(len(directions), 1 + len(directions) * len(points) // _RAYS_AT_ONCE)):
        back, forward = _room_of_people(table, points, planes, some)
        sizes = np.maximum(sizes, np.maximum(-back, forward).max(axis=0))
    return sizes


def centre_people(table: Table, points: np.ndarray, normals: np.ndarray, cutpoints: np.ndarray) -> np.ndarray:
    """Move each person to the middle of their region along each axis in turn."""
    planes = plane_columns(normals, cutpoints)
    for direction in np.eye(points.shape[1])[::-1, None]:
        back, forward = _room_of_people(table, points, planes, direction)
        points = points + (back + forward).T / 2 * direction
    return points


def centre_planes(
    table: Table, points: np.ndarray, normals: np.ndarray, cutpoints: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Tilt each plane toward each axis, then shift it, to the middle of its room."""
    people, planes = person_columns(points), plane_columns(normals, cutpoints)
    for axis in range(len(people)):
        room = free_intervals(table.by_item, people, planes, people[axis : axis + 1], table.team)[:, 0]
        planes[axis] += np.clip(room, -_LARGEST_TILT, _LARGEST_TILT).mean(axis=0)
    return unit_planes(from_columns(planes, len(normals)))
