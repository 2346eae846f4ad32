"""EM steps for where people come from: segments, or a mean that depends on covariates.

The population keeps no mean and a variance of 1 in each dimension, which sets the map's origin and unit.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from workbench.core.preference.likelihood import Population
from workbench.core.preference.passes import population_of

_LEAST_VARIANCE = 0.04  # A tighter segment would fall between a person's nodes.
_RIDGE = 0.1  # Keeps a coefficient finite where a standardised covariate separates the segments.


class Regression(NamedTuple):
    """With one segment, `coefficients` take the design to the mean position. With more, to their log odds."""

    design: np.ndarray
    """A column of ones, and then the standardised covariates."""
    coefficients: np.ndarray
    centres: np.ndarray
    variance: float

    @property
    def shares(self) -> np.ndarray:
        many = len(self.centres) > 1
        return np.asarray(softmax(self.design @ self.coefficients, axis=1)) if many else np.ones((1, 1))

    @property
    def population(self) -> Population:
        centres = self.centres[None] if len(self.centres) > 1 else (self.design @ self.coefficients)[:, None]
        return population_of(centres, self.shares, self.variance)

    def updated(self, moments: np.ndarray, weights: np.ndarray) -> "Regression":
        """One M-step, from each person's `Pass.segments`."""
        weights, moments, dims = weights.astype(float), moments.astype(float), self.centres.shape[1]
        shares, firsts, total = moments[..., 0], moments[..., 1:-1], weights.sum()
        weighted, coefficients = self.design.T * weights, self.coefficients
        gram = weighted @ self.design + _RIDGE * np.eye(len(weighted))
        if len(self.centres) == 1:
            step = np.linalg.solve(gram, weighted @ firsts[:, 0])
            explained, coefficients, centres = (step * (gram @ step)).sum(), coefficients + step, self.centres
            coefficients[0] -= weights @ self.design @ coefficients / total
            between = weights @ ((self.design @ coefficients) ** 2).sum(axis=1)
        else:
            sizes = weights @ shares + 1e-6
            step = np.tensordot(weights, firsts, 1) / sizes[:, None]
            explained, centres = sizes @ (step**2).sum(axis=1), self.centres + step
            centres -= sizes @ centres / total
            between = sizes @ (centres**2).sum(axis=1)
            # Böhning's bound on the curvature of a multinomial logit makes each step a gain.
            for _ in range(5):
                slopes = weighted @ (shares - softmax(self.design @ coefficients, axis=1)) - _RIDGE * coefficients
                coefficients = coefficients + 2 * np.linalg.solve(gram, slopes)
        within = max(weights @ moments[..., -1].sum(axis=1) - explained, _LEAST_VARIANCE * total * dims)
        shrink = np.sqrt(total * dims / (within + between))
        coefficients = coefficients * (shrink if len(centres) == 1 else 1)
        return Regression(self.design, coefficients, centres * shrink, within / (within + between))

    def roots(self, moments: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The standard error of each centre's coordinates, and a root of the coefficients' covariance: of those for
        any one dimension, or for all segments. Both come from the outer products of people's scores.
        """
        scores, design = moments[..., 1:-1] / self.variance, self.design
        of_centres = (weights @ (scores**2).mean(axis=2) + 1) ** -0.5
        if (count := len(self.centres)) == 1:
            information = design.T * (weights * (scores[:, 0] ** 2).mean(axis=1)) @ design
            return of_centres, np.linalg.cholesky(np.linalg.inv(information + _RIDGE * np.eye(len(information))))
        scores = ((moments[..., 0] - self.shares)[:, :, None] * design[:, None]).reshape(len(design), -1)
        root = np.linalg.cholesky(np.linalg.inv(scores.T * weights @ scores + _RIDGE * np.eye(scores.shape[1])))
        # Only differences between segments' log odds count, so each covariate's sum to zero.
        root = root.reshape(count, design.shape[1], -1)
        return of_centres, (root - root.mean(axis=0)).reshape(scores.shape[1], -1)


def first_regression(
    design: np.ndarray, points: np.ndarray, weights: np.ndarray, segments: int, seed: int
) -> Regression:
    """Segments begin from k-means on the people's points under one segment."""
    dims = points.shape[1]
    if segments == 1:
        return Regression(design, np.zeros((design.shape[1], dims)), np.zeros((1, dims)), 1.0)
    from sklearn.cluster import KMeans

    centres = KMeans(segments, n_init=5, random_state=seed % 2**32).fit(points, sample_weight=weights).cluster_centers_
    return Regression(design, np.zeros((design.shape[1], segments)), centres, max(1 - np.mean(centres**2), 0.15))
