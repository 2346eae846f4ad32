"""The likelihood of ideal points is the same after any affine map. This takes each draw to one scale."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.data.lookup import display_names, find_row
from workbench.data.store import Store
from workbench.support.errors import InputError, counted, listing, show

_LEAST_AGREEMENT = 0.5
"""The share of the anchors' variance, as the answers place them, that their given positions must explain."""
_LEAST_EXTENT = 0.02  # Anchors that are closer in some direction, on a standardised map, cannot fix its scale.
_NUMBERS_AT_ONCE = 2**15  # So many stay in the cache.


def _times(stack: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """`stack @ matrices` in the stack's precision. Over a single dimension, numpy's product is many times slower."""
    matrices = matrices.astype(stack.dtype)
    return np.asarray(stack * matrices if stack.shape[-1] == 1 else stack @ matrices)


class Affine(NamedTuple):
    """The map x -> x @ matrix + shift. There is one for each draw, or one for all.

    Other models are aligned by a `Similarity` (`results/rotation.py`), which keeps a map's shape. That is not enough
    here. The slopes can undo any linear map, so draws also differ by shears and by a stretch of each axis.
    """

    matrix: np.ndarray
    shift: np.ndarray

    @classmethod
    def between(cls, points: np.ndarray, target: np.ndarray) -> "Affine":
        """The map that takes `points` nearest to `target`, by least squares."""
        centre = points.mean(axis=-2, keepdims=True)
        target_centre = target.mean(axis=0)
        matrix = np.linalg.pinv(points - centre) @ (target - target_centre)
        return cls(matrix, target_centre - centre @ matrix)

    @classmethod
    def standardising(cls, points: np.ndarray, reference: np.ndarray, weights: np.ndarray | None = None) -> "Affine":
        """For each draw, the map that gives the people a mean of 0 and unit covariance, and faces the `reference`.

        For centred points X with the weighted covariance C, its matrix is C^(-1/2) U V'. Here U S V' is the singular
        value decomposition of C^(-1/2) X' reference, so U V' is the Procrustes rotation (Schönemann, 1966).
        """
        draws, people, dims = points.shape
        weights = np.ones(people) if weights is None else weights / weights.mean()
        centres = np.empty((draws, 1, dims))
        products = np.empty((draws, dims, 2 * dims))
        batch_size = 1 + _NUMBERS_AT_ONCE // (people * dims)
        for first in range(0, draws, batch_size):
            batch = slice(first, first + batch_size)
            positions = np.array(points[batch].mT, float, order="C")
            means = positions @ weights / people
            positions -= means[..., None]
            weighted = positions * weights
            centres[batch, 0] = means
            products[batch] = np.dstack([weighted @ positions.mT, weighted @ reference])
        covariances = products[..., :dims] / (people - 1)
        products_with_reference = products[..., dims:]

        variances, axes = np.linalg.eigh(covariances)
        whitening = axes / np.sqrt(variances)[:, None] @ axes.mT
        left, _, right = np.linalg.svd(whitening @ products_with_reference)
        matrix = whitening @ left @ right
        return cls(matrix, -centres @ matrix)

    def inverse(self) -> "Affine":
        matrix = np.linalg.inv(self.matrix)
        return Affine(matrix, -self.shift @ matrix)

    def of_points(self, points: np.ndarray) -> np.ndarray:
        moved = _times(points, self.matrix)
        moved += self.shift.astype(points.dtype)
        return moved

    def of_parameters(self, points: np.ndarray, slopes: np.ndarray, thresholds: np.ndarray) -> dict[str, np.ndarray]:
        """The moved points, with the slopes and thresholds that leave every slope . point - threshold as it is."""
        slopes = _times(slopes, np.linalg.pinv(self.matrix).mT)
        thresholds = thresholds + _times(slopes, self.shift.mT)
        return {"people": self.of_points(points), "slope": slopes, "threshold": thresholds}


class Anchors(NamedTuple):
    """The people whose positions the user fixed. There may be none."""

    rows: np.ndarray
    positions: np.ndarray
    names: list[str]


def _read_position(who: Hashable, position: Any, dims: int) -> np.ndarray:
    given = np.ravel(np.array(position, object))
    coordinates = np.asarray(pd.to_numeric(given, errors="coerce"), float)
    if coordinates.shape != (dims,) or not np.isfinite(coordinates).all():
        raise InputError(f"The anchor {show(who)} needs {counted(dims, 'finite number')}, one for each dimension.")
    return coordinates


def _check_span(positions: np.ndarray) -> None:
    count, dims = positions.shape
    if count <= dims or np.linalg.matrix_rank(positions - positions[0]) < dims:
        apart = {1: "at different positions", 2: "who are not on one line"}.get(dims, "who span all of them")
        raise InputError(
            f"To fix a map in {counted(dims, 'dimension')}, anchors needs at least {dims + 1} people {apart}. "
            "To choose only which side is positive, use polarity=."
        )


def read_anchors(anchors: Any, data: Store, dims: int) -> Anchors:
    """The rows, positions and names of the people whom the user fixed on the map."""
    if anchors is None:
        return Anchors(np.empty(0, int), np.empty((0, dims)), [])
    if isinstance(anchors, pd.DataFrame):
        anchors = dict(zip(anchors.index, anchors.to_numpy(), strict=True))
    if not isinstance(anchors, Mapping | pd.Series):
        raise InputError('anchors must map people to positions, such as {"KENNEDY": -1, "HELMS": 1}.')
    given = dict(anchors.items())
    people = data.people.joined()
    rows = np.array([find_row(people, who, "anchors", data.drops_of("person")) for who in given], int)
    repeated = rows[pd.Index(rows).duplicated()]
    if len(repeated):
        raise InputError(f"anchors names {listing(display_names(people.iloc[repeated]))} twice.")
    positions = np.reshape([_read_position(who, position, dims) for who, position in given.items()], (-1, dims))
    _check_span(positions)
    return Anchors(rows, positions, display_names(people.iloc[rows]))


def anchors_on_map(anchors: Anchors, points: np.ndarray) -> np.ndarray:
    """The anchors' given positions on the scale of a first, standardised map, which has everyone at `points`."""
    estimated = points[anchors.rows]
    placed = Affine.between(anchors.positions, estimated).of_points(anchors.positions)
    extents = np.linalg.svd(placed - placed.mean(axis=0), compute_uv=False)
    explained_squares = (extents**2).sum()
    total_squares = len(estimated) * estimated.var(axis=0).sum()
    if extents.min() < _LEAST_EXTENT or explained_squares < _LEAST_AGREEMENT * total_squares:
        raise InputError(
            f"The answers contradict the anchors: no stretch or turn of the map puts {listing(anchors.names, 6)} near "
            "the positions given. Fit without anchors first, and choose people who lie far apart."
        )
    return placed
