"""The room that people and planes have before a predicted choice changes."""

from functools import cache

import numpy as np

from workbench.core.runtime.compiler import kernel
from workbench.core.runtime.lane_math import absolute, margins, maximum, minimum
from workbench.core.runtime.lanes import LANES, floats, load, pick, row_at, sqrt, store, where
from workbench.core.runtime.team import ALONE, Team
from workbench.core.shared.blocks import Blocks, Table, from_columns, gathered, to_gather
from workbench.core.shared.planes import person_columns, plane_columns, unit_planes

_REGION_LINES = 50  # Each gives two of the paper's 100 rays.
_CHUNK = 128  # Entries that are kept at once, in the nearest cache.
_LARGEST_TILT = 0.3  # A plane with no one on a side has endless room, so its move is capped.


def free_intervals(
    table: Blocks, fixed: np.ndarray, moving: np.ndarray, directions: np.ndarray, team: Team = ALONE
) -> np.ndarray:
    """How far back (`[0]`) and forward (`[1]`) each mover can go on any of these lines before a vote changes side.

    Directions without the last coordinate move people, who also stop at the rim of the unit ball.
    """
    limits, lines = np.empty((2, moving.shape[1]), np.float32), np.zeros((len(directions), len(moving)), np.float32)
    lines[:, : directions.shape[1]], in_ball = directions, directions.shape[1] < len(moving)
    team.run(
        _intervals, table.starts, (0,) * len(moving), table, to_gather(table, fixed), moving, lines, in_ball, limits
    )
    return limits


@kernel
def _intervals(
    axes: tuple[int, ...],
    table: Blocks,
    fixed: np.ndarray,
    moving: np.ndarray,
    directions: np.ndarray,
    in_ball: bool,
    limits: np.ndarray,
    low: int,
    high: int,
) -> None:
    starts, rows, signs = table
    count, width = moving.shape[1], len(axes)
    nearness, fastest = np.empty((_CHUNK, width, LANES), np.float32), np.empty((len(directions), 2, LANES), np.float32)
    for block in range(low, high):
        first, begin, end = block * LANES, starts[block], starts[block + 1]
        near = gathered(rows, begin, end, fixed)
        for at in range(0, fastest.size, 2 * LANES):
            store(fastest, at, floats(-1e-6))
            store(fastest, at + LANES, floats(1e-6))
        for part in range(begin, end, _CHUNK):
            size = min(_CHUNK, end - part)
            for at in range(size):
                row, sign = row_at(rows, begin, part + at), floats(load(signs, (part + at) * LANES))
                margin = margins(moving, first, near, row)
                inverse = sign * sign / where(absolute(margin) < 1e-12, sign * 1e-12 + 1e-13, margin) * -1
                for k in range(width):
                    store(nearness, (at * width + k) * LANES, inverse * pick(near, k, row))
            for line in range(len(directions)):
                back, forward = load(fastest, 2 * line * LANES), load(fastest, (2 * line + 1) * LANES)
                for at in range(size):
                    rate = load(nearness, at * width * LANES) * directions[line, 0]
                    for k in range(1, width):
                        rate = rate + load(nearness, (at * width + k) * LANES) * directions[line, k]
                    back, forward = minimum(back, rate), maximum(forward, rate)
                store(fastest, 2 * line * LANES, back)
                store(fastest, (2 * line + 1) * LANES, forward)
        furthest_back = furthest = floats(0)
        for line in range(len(directions)):
            back, forward = load(fastest, 2 * line * LANES), load(fastest, (2 * line + 1) * LANES)
            along = square = floats(0)
            back, forward = floats(1) / back, floats(1) / forward
            if in_ball:
                for k in range(width - 1):
                    place = load(moving, k * count + first)
                    along, square = along + place * directions[line, k], square + place * place
                half_chord = sqrt(maximum(along * along + 1 - square, floats(0)))
                back, forward = maximum(back, (along + half_chord) * -1), minimum(forward, half_chord - along)
            furthest_back, furthest = minimum(furthest_back, back), maximum(furthest, forward)
        store(limits, first, furthest_back)
        store(limits, count + first, furthest)


def _room_of_people(table: Table, points: np.ndarray, planes: np.ndarray, directions: np.ndarray) -> np.ndarray:
    room = free_intervals(table.by_person, planes, person_columns(points), directions, table.team)
    return room[:, : len(points)].astype(float)


@cache
def _rays(dims: int) -> np.ndarray:
    directions = np.random.default_rng(0).normal(size=(_REGION_LINES if dims > 1 else 1, dims))
    return np.asarray(directions / np.linalg.norm(directions, axis=1, keepdims=True))


def region_sizes(table: Table, points: np.ndarray, normals: np.ndarray, cutpoints: np.ndarray) -> np.ndarray:
    """The longest of 100 rays from each person to a cutting plane or the rim (Poole 2000, note 8)."""
    room = _room_of_people(table, points, plane_columns(normals, cutpoints), _rays(points.shape[1]))
    return np.asarray(np.maximum(-room[0], room[1]))


def centre_people(table: Table, points: np.ndarray, normals: np.ndarray, cutpoints: np.ndarray) -> np.ndarray:
    """Move each person to the middle of their region along each axis in turn."""
    planes = plane_columns(normals, cutpoints)
    for direction in np.eye(points.shape[1])[::-1, None]:
        points = points + np.add(*_room_of_people(table, points, planes, direction))[:, None] * direction / 2
    return points


def centre_planes(
    table: Table, points: np.ndarray, normals: np.ndarray, cutpoints: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Tilt each plane toward each axis, then shift it, to the middle of its room."""
    people, planes = person_columns(points), plane_columns(normals, cutpoints)
    for axis, direction in enumerate(np.eye(len(people))[:, None]):
        back, forward = free_intervals(table.by_item, people, planes, direction, table.team)
        planes[axis] += (np.maximum(back, -_LARGEST_TILT) + np.minimum(forward, _LARGEST_TILT)) / 2
    return unit_planes(from_columns(planes, len(normals)))
