"""Heckman and Snyder's linear probability model of roll calls.

Heckman, J. J. and Snyder, J. M. (1997). Linear probability models of the demand for attributes with an empirical
application to estimating the preferences of legislators. RAND Journal of Economics 28, S142-S189.
"""

import numpy as np
import pandas as pd

_MOST_ROUNDS = 200
_TOLERANCE = 1e-10


def shared_covariances(votes: pd.DataFrame) -> np.ndarray:
    """Each two people's mean product of residuals, over the roll calls on which both voted, or 0 if there are none.

    A residual is a vote less its roll call's mean and its person's mean, plus the mean of all votes.
    """
    yeas = votes.to_numpy(float)
    residuals = yeas - np.nanmean(yeas, axis=0) - np.nanmean(yeas, axis=1, keepdims=True) + np.nanmean(yeas)
    voted = np.isfinite(yeas).astype(float)
    residuals = np.nan_to_num(residuals)
    return np.asarray(residuals @ residuals.T / np.maximum(voted @ voted.T, 1))


def _loadings(covariances: np.ndarray, dims: int) -> np.ndarray:
    values, vectors = np.linalg.eigh(covariances)
    return np.asarray(vectors[:, ::-1][:, :dims] * np.sqrt(values[::-1][:dims]))


def heckman_snyder(votes: pd.DataFrame, dims: int = 2, own_variances: bool = True) -> pd.DataFrame:
    """The people's points, from a table of 1 for yea, 0 for nay and NaN for neither.

    With quadratic utility and uniform errors, the chance of a yea is linear in a person's point x_i. So two people's
    votes have the covariance x_i . x_k, and the points are the loadings of a factor model whose variables are the
    people. A person's covariance with themself holds the variance of their errors too. With `own_variances` that is
    left free, by principal factors. Without, the points are principal components.
    """
    covariances = shared_covariances(votes)
    points = _loadings(covariances, dims)
    for _ in range(_MOST_ROUNDS if own_variances else 0):
        communalities = (points**2).sum(axis=1)
        if np.abs(communalities - np.diag(covariances)).max() < _TOLERANCE:
            break
        np.fill_diagonal(covariances, communalities)
        points = _loadings(covariances, dims)
    return pd.DataFrame(points, votes.index, [f"dim{axis}" for axis in range(1, dims + 1)])
