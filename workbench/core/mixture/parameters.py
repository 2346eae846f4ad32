"""The parameters of a mixture of latent trait models, and the patterns of votes that it is fitted to."""

from typing import NamedTuple

import numpy as np

TAU_BOUNDS = (0.5, 0.999)  # Ordinary members are the majority, and extreme ones never vanish.
LEAST_ETA = 1.001  # At 1 the two kinds could not be told apart.


class Mixture(NamedTuple):
    weights: np.ndarray
    coefficients: np.ndarray
    """By group and item: the intercept, then the slopes."""
    tau: np.ndarray
    """Each group's share of ordinary members; 1 without contamination."""
    eta: np.ndarray
    """The variance of its extreme members' traits."""

    @property
    def variances(self) -> np.ndarray:
        """By group, for the ordinary members and, if there are any, the extreme ones."""
        return np.column_stack([np.ones(len(self.eta)), self.eta][: 1 + (self.tau < 1).any()])

    @property
    def log_priors(self) -> np.ndarray:
        shares = np.column_stack([self.tau, 1 - self.tau][: 1 + (self.tau < 1).any()])
        return np.asarray(np.log(np.maximum(self.weights[:, None] * shares, 1e-300)))


class Patterns(NamedTuple):
    """The distinct rows of signs, and how many people have each."""

    signs: np.ndarray
    counts: np.ndarray


class Structure(NamedTuple):
    groups: int
    dims: int
    contaminated: bool
    shared_slopes: bool
    most_eta: float

    def parameters(self, items: int) -> int:
        """The free parameters. Slopes are fixed only up to a rotation."""
        slopes = (items * self.dims - self.dims * (self.dims - 1) // 2) * (1 if self.shared_slopes else self.groups)
        return self.groups - 1 + self.groups * items + slopes + 2 * self.groups * self.contaminated

    @property
    def layout(self) -> np.ndarray:
        """Which of an item's free coefficients is which group's intercept or slope: (groups, dims + 1, free)."""
        index = np.arange(self.groups * (self.dims + 1)).reshape(self.groups, -1)
        if self.shared_slopes:
            index[:, 0], index[:, 1:] = self.dims + np.arange(self.groups), np.arange(self.dims)
        return np.asarray(np.eye(index.max() + 1)[index])


def pooled(layout: np.ndarray, vectors: np.ndarray, matrices: np.ndarray | None = None) -> np.ndarray:
    """Sum by-group gradients (groups, items, k), or Hessians if given, onto each item's free coefficients."""
    if matrices is None:
        return np.asarray((vectors @ layout).sum(axis=0))
    return np.asarray((layout.transpose(0, 2, 1)[:, None] @ matrices @ layout[:, None]).sum(axis=0))


def normalise(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For (groups, kinds, patterns) log weights: each pattern's log total, and the shares."""
    top = logs.max(axis=(0, 1))
    shares = np.exp(np.maximum(logs - top, -200))
    totals = shares.sum(axis=(0, 1))
    return top + np.log(totals), shares / totals
