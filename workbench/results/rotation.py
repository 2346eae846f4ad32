"""Match two maps, and turn one."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import orthogonal_procrustes

from workbench.data.labels import numbered
from workbench.support.errors import InputError


class Similarity(NamedTuple):
    """A rotation or reflection, then a change of scale, then a shift."""

    rotation: np.ndarray
    scale: float
    shift: np.ndarray

    @classmethod
    def turning(cls, rotation: np.ndarray) -> "Similarity":
        return cls(rotation, 1.0, np.zeros(len(rotation)))

    @classmethod
    def between(cls, points: np.ndarray, target: np.ndarray, rescale: bool = True) -> "Similarity":
        """What takes `points` to the place, the orientation and the size of `target`. Rows with NaN do not count."""
        known = ~np.isnan(points[:, 0])
        points, target = points[known], target[known]
        centre, target_centre, rotation = points.mean(axis=0), target.mean(axis=0), best_rotation(points, target)
        sizes = float(np.linalg.norm(target - target_centre)), max(float(np.linalg.norm(points - centre)), 1e-300)
        scale = sizes[0] / sizes[1] if rescale else 1.0
        return cls(rotation, scale, target_centre - scale * centre @ rotation)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(self.scale * points @ self.rotation + self.shift)


def count_dims(table: Any) -> int:
    dims = 0
    while isinstance(table, pd.DataFrame) and f"dim{dims + 1}" in table.columns:
        dims += 1
    if not dims:
        raise InputError(f"Expected a fit, or a DataFrame with the columns dim1.., not this {type(table).__name__}.")
    return dims


def common_points(first: Any, second: Any, same_dims: bool = False) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The coordinates of the people who are on both maps."""
    dims = count_dims(first), count_dims(second)
    if same_dims and dims[0] != dims[1]:
        raise InputError(f"The maps have {dims[0]} and {dims[1]} dimensions; they need the same number.")
    first, second = (
        each[numbered("dim", count)].dropna().astype(float) for each, count in zip((first, second), dims, strict=True)
    )
    if not (first.index.is_unique and second.index.is_unique):
        raise InputError("A map lists one label twice, so its people cannot be matched.")
    shared = first.index[first.index.isin(second.index)]
    if len(shared) <= max(dims):
        raise InputError(f"The maps share {len(shared)} people by label, and need at least {max(dims) + 1}.")
    return first.loc[shared], second.loc[shared]


def best_rotation(points: np.ndarray, target: np.ndarray) -> np.ndarray:
    return np.asarray(orthogonal_procrustes(points - points.mean(axis=0), target - target.mean(axis=0))[0])


def procrustes_r2_of_each(maps: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Each map's squared correlation with the target, over all dimensions, after the best rotation."""
    first, second = maps - maps.mean(axis=1, keepdims=True), target - target.mean(axis=0)
    matched = np.linalg.svd(first.transpose(0, 2, 1) @ second, compute_uv=False).sum(axis=1)
    return np.asarray(matched**2 / np.maximum((first**2).sum(axis=(1, 2)) * (second**2).sum(), 1e-300))


def procrustes_r2(points: np.ndarray, target: np.ndarray) -> float:
    return float(procrustes_r2_of_each(points[None], target)[0])


def matched_groups(own: np.ndarray, theirs: np.ndarray, *counts: int) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of groups, numbered from 0, that have most members in common."""
    from scipy.optimize import linear_sum_assignment

    overlap = np.zeros(counts)
    np.add.at(overlap, (own, theirs), 1)
    first, second = linear_sum_assignment(-overlap)
    return first, second


def superimposed_by_group(
    points: np.ndarray, groups: np.ndarray, target: np.ndarray, target_groups: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each group onto the target's group that it overlaps most, with NaN for the rest; and who is in such a pair."""
    own, theirs = pd.factorize(groups)[0], pd.factorize(target_groups)[0]
    moved, stayed = np.full(target.shape, np.nan), np.zeros(len(target), bool)
    for first, second in zip(*matched_groups(own, theirs, own.max() + 1, theirs.max() + 1), strict=True):
        both = (own == first) & (theirs == second)
        stayed |= both
        if both.sum() > target.shape[1] + (own.any() or theirs.any()):
            moved[both] = Similarity.between(points[both], target[both])(points[both])
    return moved, stayed


def squared_correlations(points: np.ndarray, target: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """By dimension, within the groups."""
    first, second = (
        each - pd.DataFrame(each).groupby(groups).transform("mean").to_numpy() for each in (points, target)
    )
    return np.asarray(
        (first * second).sum(axis=0) ** 2 / np.maximum((first**2).sum(axis=0) * (second**2).sum(axis=0), 1e-300)
    )


def principal_axes(points: np.ndarray) -> np.ndarray:
    """The rotation that puts the widest spread first, with each longer tail on the positive side."""
    centred = points - points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1][:, ::-1]
    along = centred @ axes
    return np.asarray(axes * np.where((along * along * along).sum(axis=0) < 0, -1, 1))
