"""Match two maps, and turn one."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import orthogonal_procrustes

from workbench.data.labels import numbered
from workbench.support.errors import InputError

_VECTORS = ("dim", "normal", "slope", "spread", "midpoint")
"""The prefixes of numbered columns that turn with the map."""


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


def superimposed(points: np.ndarray, target: np.ndarray) -> np.ndarray:
    """`points` rotated, shifted and scaled to the place and size of `target`."""
    centre, target_centre = points.mean(axis=0), target.mean(axis=0)
    scale = np.linalg.norm(target - target_centre) / max(float(np.linalg.norm(points - centre)), 1e-300)
    return np.asarray((points - centre) @ best_rotation(points, target) * scale + target_centre)


def likenesses(maps: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Each map's squared correlation with the target, over all dimensions, after the best rotation."""
    first, second = maps - maps.mean(axis=1, keepdims=True), target - target.mean(axis=0)
    matched = np.linalg.svd(first.transpose(0, 2, 1) @ second, compute_uv=False).sum(axis=1)
    return np.asarray(matched**2 / np.maximum((first**2).sum(axis=(1, 2)) * (second**2).sum(), 1e-300))


def likeness(points: np.ndarray, target: np.ndarray) -> float:
    return float(likenesses(points[None], target)[0])


def superimposed_by_group(
    points: np.ndarray, groups: np.ndarray, target: np.ndarray, target_groups: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each group onto the target's group that it overlaps most, with NaN for the rest; and who is in such a pair."""
    from scipy.optimize import linear_sum_assignment

    own, theirs = pd.factorize(groups)[0], pd.factorize(target_groups)[0]
    overlap = np.zeros((own.max() + 1, theirs.max() + 1))
    np.add.at(overlap, (own, theirs), 1)
    moved, stayed = np.full(target.shape, np.nan), np.zeros(len(target), bool)
    for first, second in zip(*linear_sum_assignment(-overlap), strict=True):
        both = (own == first) & (theirs == second)
        stayed |= both
        if both.sum() > target.shape[1] + (overlap.size > 1):
            moved[both] = superimposed(points[both], target[both])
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


def turn_columns(table: pd.DataFrame, rotation: np.ndarray) -> pd.DataFrame:
    table = table.copy()
    for prefix in _VECTORS:
        if set(columns := numbered(prefix, len(rotation))) <= set(table.columns):
            table[columns] = table[columns].to_numpy(float) @ rotation
    return table
