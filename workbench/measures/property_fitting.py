"""The arithmetic of attributes: the direction in which one rises on a map, and its correlation with liking."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from workbench.results.model import Model

TINY = 1e-300  # Keeps a divisor from zero.
_LEAST_WIDTH = 0.2  # In any direction the items count as at least this wide, as a share of their greatest width.


def attributes_of(model: Model[Any]) -> pd.DataFrame:
    """The attributes that the map was fitted with, or else the items' columns of numbers."""
    attributes = model.geometry().attributes
    if attributes is None or attributes.columns.empty:
        _, items = model.metadata
        attributes = items.select_dtypes("number")
    # A regression on the map takes dims + 1 degrees of freedom, and Fisher's z takes 3.
    has_enough_values = attributes.count() > max(model.dims + 1, 3)
    is_usable = (attributes.nunique() > 1) & has_enough_values
    return attributes.loc[:, is_usable.to_numpy()].set_axis(model.items.labels)


def unit(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), TINY))


def _widened(products: np.ndarray) -> np.ndarray:
    """A stack of cross-products whose small eigenvalues are raised.

    A slope is a correlation over a width. So where the items lie almost on a line, a faint correlation with their
    scatter about it would outweigh a perfect one along it, and turn the arrow at right angles to all that is seen.
    """
    eigenvalues, axes = np.linalg.eigh(products)
    raised = np.maximum(eigenvalues, _LEAST_WIDTH**2 * eigenvalues[:, -1:])
    return np.asarray((axes * raised[:, None]) @ axes.mT)


def regressions(
    points: np.ndarray, values: np.ndarray, weights: np.ndarray, are_items: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The slopes and the R² of an attribute on each of a stack of points, some of which may be NaN.

    This is property fitting (Kruskal and Wish, 1978), by weighted least squares. With S the weighted cross-products of
    the centred points x and values y, the slopes are b = Sxx⁻¹ Sxy. R² is the squared correlation of y with the points'
    projections on b, which is (b' Sxy)² / (b' Sxx b Syy).
    """
    dims = points.shape[2]
    weights = weights * ~np.isnan(points[..., 0])
    shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), TINY)
    variables = np.dstack([np.nan_to_num(points), np.broadcast_to(values, weights.shape)])
    variables -= np.einsum("ri,rik->rk", shares, variables)[:, None]
    products = (variables * weights[..., None]).mT @ variables
    s_xx = products[:, :dims, :dims]
    s_xy = products[:, :dims, dims]
    s_yy = products[:, dims, dims]
    slopes = np.einsum("rkl,rl->rk", np.linalg.pinv(_widened(s_xx) if are_items else s_xx), s_xy)
    covariance = (slopes * s_xy).sum(axis=1)
    variance = np.einsum("rk,rkl,rl->r", slopes, s_xx, slopes)
    return slopes, np.minimum(covariance**2 / np.maximum(variance * s_yy, TINY), 1)


def liking_of(attribute: pd.Series, scores: np.ndarray, level: float) -> dict[str, float]:
    """The correlation r of an attribute with the scores of n items, and its interval.

    The interval is Fisher's (1921), tanh(arctanh r ± z / sqrt(n - 3)). It takes the items as a sample, since few are
    tested.
    """
    pairs = pd.DataFrame({"attribute": attribute, "score": scores[attribute.index]}).dropna()
    correlation = pairs.corr().loc["attribute", "score"]
    centre = np.arctanh(np.clip(correlation, -1 + 1e-15, 1 - 1e-15))
    half_width = ndtri((1 + level) / 2) / np.sqrt(max(len(pairs) - 3, 1e-9))
    return {
        "liking": correlation,
        "lower_liking": np.tanh(centre - half_width),
        "upper_liking": np.tanh(centre + half_width),
    }
