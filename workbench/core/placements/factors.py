"""The factor model that placements follow if people's scales are normal. A scale is a shift and then the stretches."""

from typing import NamedTuple

import numpy as np


class Factors(NamedTuple):
    positions: np.ndarray
    """Items by dimensions."""
    variances: np.ndarray
    """Of each item's errors."""
    mean: np.ndarray
    root: np.ndarray
    """The scales have this `mean`, and the covariance root root'."""

    @property
    def loadings(self) -> np.ndarray:
        return np.column_stack([np.ones(len(self.positions)), self.positions])


def filled(table: np.ndarray) -> np.ndarray:
    """With 0 for each gap. It is several times quicker than `nan_to_num` on a small table."""
    return np.where(np.isnan(table), 0, table)


def _patterns(is_given: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first person with each pattern of gaps, and each person's pattern."""
    # Sums of different square roots differ, and numbers sort far quicker than rows do.
    _, firsts, patterns = np.unique(is_given @ np.sqrt(np.arange(is_given.shape[1]) + np.pi), True, True)
    return firsts, patterns


class Scales(NamedTuple):
    """Each person's scale, given their placements and a normal prior."""

    means: np.ndarray
    covariances: np.ndarray
    information: np.ndarray
    """That of the placements alone."""
    log_determinants: np.ndarray
    """Of the prior's covariance over the posterior's."""

    @classmethod
    def of(cls, table: np.ndarray, factors: Factors) -> "Scales":
        """`table` is people by items, with NaN for a gap."""
        loadings = factors.loadings
        size = loadings.shape[1]
        precisions = ~np.isnan(table) / factors.variances
        products = (loadings[:, :, None] * loadings[:, None]).reshape(len(loadings), -1)
        # People with the same gaps share their matrices.
        firsts, patterns = _patterns(precisions > 0)
        information = (precisions[firsts] @ products).reshape(-1, size, size)
        inner = np.eye(size) + factors.root.T @ information @ factors.root
        covariances = (factors.root @ np.linalg.inv(inner) @ factors.root.T)[patterns]
        pulls = (precisions * filled(table - loadings @ factors.mean)) @ loadings
        means = factors.mean + np.einsum("ikl,il->ik", covariances, pulls)
        return cls(means, covariances, information[patterns], np.linalg.slogdet(inner)[1][patterns])


def compressed(table: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fewer rows with the same likelihood. Many people with the same gaps become a few with the same moments."""
    patterns = _patterns(~np.isnan(table))[1]
    size = table.shape[1]
    is_common = np.bincount(patterns) > 2 * size
    rows = [table[~is_common[patterns]]]
    row_weights = [weights[~is_common[patterns]]]
    for pattern in np.flatnonzero(is_common):
        members = table[patterns == pattern]
        shares = weights[patterns == pattern]
        mean = shares @ members / shares.sum()
        centred = filled(members - mean)
        variances, axes = np.linalg.eigh((centred.T * shares) @ centred / shares.sum())
        offsets = (axes * np.sqrt(size * variances.clip(0))).T
        rows += [mean + offsets, mean - offsets]
        row_weights.append(np.full(2 * size, shares.sum() / (2 * size)))
    return np.vstack(rows), np.concatenate(row_weights)


def standardised(factors: Factors, like: np.ndarray | None = None) -> Factors:
    """The same model with positions of mean 0 and unit covariance, turned to be most `like` these.

    By default the first axis is the one that people use most, and the mean stretch is positive on each.
    """
    centre = factors.positions.mean(axis=0)
    left, sizes, right = np.linalg.svd((factors.positions - centre) / np.sqrt(len(factors.positions)), False)
    to_stretches = sizes[:, None] * right
    if like is None:
        mean = to_stretches @ factors.mean[1:]
        root = to_stretches @ factors.root[1:]
        rotation = np.linalg.eigh(np.outer(mean, mean) + root @ root.T)[1][:, ::-1]
        rotation = rotation * np.where(mean @ rotation < 0, -1, 1)
    else:
        one, _, other = np.linalg.svd(left.T @ like)
        rotation = one @ other
    to_scales = np.vstack([np.append(1, centre), np.insert(rotation.T @ to_stretches, 0, 0, axis=1)])
    positions = left @ rotation * np.sqrt(len(left))
    return Factors(positions, factors.variances, to_scales @ factors.mean, to_scales @ factors.root)
