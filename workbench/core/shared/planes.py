"""People and cutting planes, and their form inside the kernels.

There a person is the column (x, 1) and an item the column (normal, -cutpoint) times any positive
number. Their product, the margin, is positive on the yea side, so one kernel can move either.
"""

from typing import NamedTuple

import numpy as np

from workbench.core.runtime.lanes import LANES
from workbench.core.shared.blocks import round_up


class Configuration(NamedTuple):
    points: np.ndarray
    normals: np.ndarray
    cutpoints: np.ndarray


def person_columns(points: np.ndarray, kind: type = np.float32) -> np.ndarray:
    columns = np.zeros((points.shape[1] + 1, round_up(len(points), LANES)), kind)
    columns[:-1, : len(points)], columns[-1] = points.T, 1
    return columns


def plane_columns(normals: np.ndarray, cutpoints: np.ndarray, kind: type = np.float32) -> np.ndarray:
    columns = person_columns(normals, kind)
    columns[-1, : len(cutpoints)], columns[-1, len(cutpoints) :] = -cutpoints, 0
    return columns


def unit_planes(planes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows (slopes, intercept) to unit normals and cutpoints, drawn in to touch the unit ball."""
    slopes = planes[:, :-1].copy()
    if not (lengths := np.sqrt(np.einsum("ij,ij->i", slopes, slopes))).all():
        slopes[lengths == 0, 0] = lengths[lengths == 0] = 1e-12
    return slopes / lengths[:, None], (-planes[:, -1] / lengths).clip(-1, 1)


def whiten(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points with no mean and unit covariance, and the symmetric matrix that gives their shape back."""
    centred = points - points.mean(axis=0)
    values, vectors = np.linalg.eigh(centred.T @ centred / len(points))
    spread = np.sqrt(np.maximum(values, 1e-12 * values[-1] + 1e-30))
    return centred @ (vectors / spread) @ vectors.T, (vectors * spread) @ vectors.T


def ball_radius(centred: np.ndarray) -> float:
    """What to divide by so that the points lie just inside the unit ball."""
    return float(np.sqrt((centred**2).sum(axis=1).max())) * 1.001 + 1e-30


def uniform_in_ball(generator: np.random.Generator, count: int, dims: int) -> np.ndarray:
    points = generator.normal(size=(count, dims))
    return np.asarray(points * (generator.random(count) ** (1 / dims) / np.linalg.norm(points, axis=1))[:, None])
