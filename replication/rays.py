"""Poole's note 8: the room round a legislator in two dimensions, as measured from several places in their region."""

import numpy as np
import pandas as pd

import workbench as wb
from workbench.core.optimal_classification.legislator import legislator
from workbench.core.optimal_classification.search import POINT_ITERATIONS
from workbench.core.shared.planes import uniform_in_ball

_ANGLES = np.linspace(0, 2 * np.pi, 100, endpoint=False) + 0.01
RAYS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_NEARLY = 0.99  # A point that went the whole length of a ray would lie on a line, and so in no region.


def ray_lengths(points: np.ndarray, normals: np.ndarray, cutpoints: np.ndarray) -> np.ndarray:
    """People by `RAYS`: how far each ray goes before it meets a cutting line or the rim."""
    to_lines = (cutpoints - points @ normals.T)[:, None] / (RAYS @ normals.T)
    along = points @ RAYS.T
    to_rim = np.sqrt(along**2 + 1 - (points**2).sum(axis=1, keepdims=True)) - along
    return np.asarray(np.minimum(np.where(to_lines > 0, to_lines, np.inf).min(axis=2), to_rim))


def room_trial(seed: int) -> pd.DataFrame:
    """The mean and deviation of the longest ray, from four places in the same regions."""
    votes, people, planes = wb.simulate.roll_calls(seed=seed)
    normals = planes[["normal1", "normal2"]].to_numpy()
    cutpoints = planes["cutpoint"].to_numpy()
    placed = wb.procedures.legislator_points(votes, planes, method="published", seed=seed)
    last = placed.people[["dim1", "dim2"]].to_numpy()

    generator = np.random.default_rng(seed)
    first = []
    for signs in 2 * votes.to_frame().to_numpy() - 1:
        starts = np.vstack([np.zeros(2), uniform_in_ball(generator, 2, 2)])
        first.append(legislator(normals * signs[:, None], cutpoints * signs, starts, POINT_ITERATIONS))

    lengths = ray_lengths(last, normals, cutpoints)
    corners = last + _NEARLY * lengths.max(axis=1, keepdims=True) * RAYS[lengths.argmax(axis=1)]
    places = {
        "the last of equal points, as ours": last,
        "the first of equal points": np.array(first),
        "the true point": people.to_numpy(),
        "the far corner": corners,
    }
    longest = {name: ray_lengths(points, normals, cutpoints).max(axis=1) for name, points in places.items()}
    return pd.DataFrame(longest).agg(["mean", "std"]).T
