"""The penalised likelihood that the search for the items maximises.

The items' positions are written as shape * size * sqrt(items * dims). The shape is centred and has unit length, so the
size is the items' standard deviation on the average axis. The gain is slope * size. The objective is

    log-likelihood - (sum of precision * (item - its prior mean)^2
                      + RIDGE * sum of (slope * coordinate)^2
                      + sum of precision * (value - centre)^2 for the log gain, decisiveness_sd and the size
                      + ANISOTROPY * items * log det(dims * shape' shape + THINNEST * I)) / 2.

These penalties are the project's own.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from workbench.core.preference.columns import APPEAL, APPEAL_INFORMATION, ITEM_GRADIENT, POSITION
from workbench.core.preference.passes import Pass, State

LEAST_SIZE = 0.7
MOST_SIZE = 1.2
"""The limits of the size, where the people's is 1. Left free, the items huddle in a ring of people."""
RIDGE = 0.1  # It keeps an item with few answers near the middle.
_ANISOTROPY = 0.25  # The weight of a prior under which each axis has its own variance.
_THINNEST = 0.2  # The least share that such a variance may be.

_LEAST_DECISIVENESS_SD = 0.02
_MOST_DECISIVENESS_SD = 0.5  # With more, everyone could be made decisive to spare many items' priors.
_MOST_LOG_GAIN = 4

_VARIANCE_STEPS = 3
_PRIOR_ITEMS = 0.3  # The items' variances are drawn toward 1 as if by so many items.

# The vector of parameters ends with three scalars: the log gain, decisiveness_sd and the size.
SCALARS = 3
LOWER = (-_MOST_LOG_GAIN, _LEAST_DECISIVENESS_SD, LEAST_SIZE)
UPPER = (_MOST_LOG_GAIN, _MOST_DECISIVENESS_SD, MOST_SIZE)
_CENTRES = np.array([0.2, 0, LEAST_SIZE])
PRECISIONS = np.array([1.0, 70.0, 100.0])
"""The centres and the precisions of their normal priors. The last two yield to a few hundred people."""


class Prior(NamedTuple):
    """A normal prior on the items."""

    means: np.ndarray
    precisions: np.ndarray
    """One for each column of the items."""
    information: np.ndarray
    """What the answers say of each coordinate and appeal, roughly."""


def item_prior(basis: np.ndarray, state: State, last: Pass) -> Prior:
    """A prior under which the items lie round what their attributes predict, with the variance that they suggest.

    The variance comes from EM steps of empirical Bayes: it is the mean of squared residual + posterior variance.
    `basis` is an orthonormal basis of the centred attributes.
    """
    count = len(state.items)
    dims = state.dims
    # The information in a coordinate is taken as a fixed share of that in the appeal.
    relative = np.append(np.full(dims, state.slope**2 / (2 * dims)), 1)
    information = last.of_items[:, APPEAL_INFORMATION, None] * relative
    means = basis @ (basis.T @ state.items)
    squares = ((state.items - means) ** 2).sum(axis=0)
    freedom = count - basis.shape[1]
    variances = np.ones(dims + 1)
    for _ in range(_VARIANCE_STEPS):
        posterior_variances = (1 / (information + 1 / variances)).sum(axis=0)
        variances = (squares + posterior_variances + _PRIOR_ITEMS) / (freedom + _PRIOR_ITEMS)
    # Without attributes, the fixed size already holds the positions.
    position_precision = 1 / variances[POSITION].mean() if basis.size else 0.0
    precisions = np.append(np.full(dims, position_precision), 1 / variances[APPEAL])
    return Prior(means, precisions, information)


def rough_errors(state: State, prior: Prior) -> np.ndarray:
    """A rough standard error of each parameter. The numbers here only scale the steps, and do not move the optimum."""
    total = prior.information[:, APPEAL].sum()
    of_items = prior.information + prior.precisions + 2
    of_scalars = np.array([0.2 * state.slope**2, 0.1, 0.05]) * total + PRECISIONS
    return np.asarray(np.append(of_items, of_scalars) ** -0.5)


def parameters_of(state: State) -> np.ndarray:
    """The items' rows end to end, and then the scalars."""
    size = np.sqrt(np.mean(state.items[:, POSITION] ** 2))
    return np.append(state.items, [np.log(state.slope * size), state.decisiveness_sd, size])


class Trial(NamedTuple):
    """The state that a vector of parameters stands for."""

    state: State
    scalars: np.ndarray
    shape: np.ndarray
    length: float
    """The length of the vector's centred positions, which were divided by it to give the shape."""

    @classmethod
    def of(cls, parameters: np.ndarray, like: State) -> "Trial":
        """It shares the population and the proposals of the state that it is `like`."""
        items = parameters[:-SCALARS].reshape(like.items.shape).copy()
        scalars = parameters[-SCALARS:]
        log_gain, decisiveness_sd, size = scalars
        centred = items[:, POSITION] - items[:, POSITION].mean(axis=0)
        length = float(np.linalg.norm(centred))
        shape = centred / length
        items[:, POSITION] = shape * size * np.sqrt(shape.size)
        state = replace(like, items=items, slope=np.exp(log_gain) / size, decisiveness_sd=decisiveness_sd)
        return cls(state, scalars, shape, length)


def objective(trial: Trial, weights: np.ndarray, result: Pass, prior: Prior) -> tuple[float, np.ndarray]:
    """The penalised log-likelihood and its gradient, from a pass over the trial's state."""
    state, scalars, shape, length = trial
    log_gain, _, size = scalars
    count, dims = shape.shape
    norm = np.sqrt(shape.size)
    log_likelihood, by_log_slope, by_decisiveness_sd = weights.astype(float) @ result.of_people

    item_gaps = state.items - prior.means
    scalar_gaps = scalars - _CENTRES
    ridge = RIDGE * norm**2 * np.exp(2 * log_gain)
    gram = dims * shape.T @ shape + _THINNEST * np.eye(dims)
    penalty = (item_gaps**2 @ prior.precisions).sum() + ridge + scalar_gaps @ (scalar_gaps * PRECISIONS)
    penalty += _ANISOTROPY * count * np.linalg.slogdet(gram).logabsdet
    value = log_likelihood - penalty / 2

    by_items = result.of_items[:, ITEM_GRADIENT] - item_gaps * prior.precisions
    by_positions = by_items[:, POSITION]
    by_size = (by_positions * shape).sum() * norm - by_log_slope / size
    by_shape = by_positions * size * norm - _ANISOTROPY * count * dims * shape @ np.linalg.inv(gram)
    # The shape is centred and scaled, so a move that only shifts or stretches the positions changes nothing.
    by_shape -= by_shape.mean(axis=0)
    by_items[:, POSITION] = (by_shape - (by_shape * shape).sum() * shape) / length
    by_scalars = np.array([by_log_slope - ridge, by_decisiveness_sd, by_size]) - scalar_gaps * PRECISIONS
    return value, np.append(by_items, by_scalars)
