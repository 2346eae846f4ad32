"""Whether the chains agree, and how many independent draws they are worth.

These are the diagnostics of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), Bayesian Analysis 16, 667-718.
A `series` is parameters by halves of chains by draws.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from workbench.core.runtime.compiler import helper, kernel

_NUMBERS_AT_ONCE = 2**16
_TAIL = 0.05


class Diagnostics(NamedTuple):
    """Each is NaN for a parameter that is fixed."""

    bulk_ess: np.ndarray
    """The effective draws of the ranks' normal scores, which govern a mean or a median."""
    tail_ess: np.ndarray
    """The effective draws of the 5% or the 95% quantile, whichever are fewer. They govern an interval's ends."""
    r_hat: np.ndarray
    """The split R-hat of the normal scores of the draws, or of their distances from the median if that is larger."""


@helper
def _centre(series: np.ndarray) -> tuple[float, float]:
    """Centre each half, and return the variance W within halves and the estimate of the posterior variance.

    For halves of n draws, that estimate is W (n - 1) / n plus the variance of the halves' means.
    """
    halves, length = series.shape
    squares = 0.0
    sum_of_means = 0.0
    sum_of_squared_means = 0.0
    for half in range(halves):
        total = np.float32(0)
        for draw in range(length):
            total += series[half, draw]
        mean = total / np.float32(length)
        half_squares = np.float32(0)
        for draw in range(length):
            series[half, draw] -= mean
            half_squares += series[half, draw] * series[half, draw]
        squares += float(half_squares) / halves
        sum_of_means += float(mean)
        sum_of_squared_means += np.float64(mean) * mean
    between = (sum_of_squared_means - sum_of_means**2 / halves) / (halves - 1)
    return squares / (length - 1), squares / length + between


@helper
def _autocovariance(centred: np.ndarray, lag: int) -> float:
    halves, length = centred.shape
    result = 0.0
    for half in range(halves):
        later = centred[half, lag:]
        products = np.float32(0)
        for draw in range(length - lag):
            products += centred[half, draw] * later[draw]
        result += float(products)
    return result / (halves * length)


@kernel
def _judge(series: np.ndarray, ess: np.ndarray, r_hat: np.ndarray) -> None:
    """Write each parameter's split R-hat, and the effective draws of its mean. The series are centred in place.

    The effective draws are draws / (-1 + 2 * the sum of the autocorrelations). The sum starts at lag 0 and takes the
    lags in pairs. By Geyer's (1992) rule, pairs count while they are positive, and may not rise. Most series end within
    a few lags, so this is much quicker than a Fourier transform of all lags.
    """
    count, halves, length = series.shape
    draws = halves * length
    for row in range(count):
        within, total = _centre(series[row])
        time = -1.0
        previous_pair = np.inf
        even = 1.0
        for lag in range(1, length):
            correlation = 1 - (within - _autocovariance(series[row], lag)) / total
            if lag % 2 == 0:
                even = correlation
                continue
            pair = even + correlation
            if not pair > 0 or lag + 3 >= length:
                time += max(even, 0)
                break
            previous_pair = min(pair, previous_pair)
            time += 2 * previous_pair
        ess[row] = draws / max(time, 1 / np.log10(draws)) if total > 0 else np.nan
        r_hat[row] = np.sqrt(total / within)


def _judged(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    ess, r_hat = np.empty((2, len(series)))
    _judge(series, ess, r_hat)
    return ess, r_hat


def effective_draws(series: np.ndarray) -> np.ndarray:
    """The effective number of draws for each parameter's mean."""
    ess, _ = _judged(series.astype(np.float32))
    return ess


def _order(values: np.ndarray) -> np.ndarray:
    """The argsort of each row of float32.

    Each value and its place are sorted as one integer, which is several times quicker than `argsort`.
    """
    bits = values.view(np.int32)
    # With a negative number's other bits flipped, the integers are in the same order as the floats.
    keys = (bits ^ ((bits >> 31) & 0x7FFFFFFF)).astype(np.int64)
    keys <<= 32
    keys |= np.arange(values.shape[1])
    keys.sort()
    return keys.astype(np.uint32)


@kernel
def _transform(values: np.ndarray, order: np.ndarray, scores: np.ndarray, out: np.ndarray) -> None:
    """Write the four series of each parameter: its normal scores, the scores of its distances from the median, and
    whether it is at or below each of two tail quantiles.

    The distances need no sort of their own. They rise outward from the median on both sides, so the two are merged.
    """
    count, size = values.shape
    in_order = np.empty(size, np.float32)
    for row in range(count):
        drawn = values[row]
        places = order[row]
        for rank in range(size):
            in_order[rank] = drawn[places[rank]]
            out[0, row, places[rank]] = scores[rank]
        median = (in_order[(size - 1) // 2] + in_order[size // 2]) / np.float32(2)
        low = in_order[int(_TAIL * (size - 1))]
        high = in_order[int((1 - _TAIL) * (size - 1))]
        for draw in range(size):
            in_order[draw] = abs(in_order[draw] - median)
            out[2, row, draw] = drawn[draw] <= low
            out[3, row, draw] = drawn[draw] <= high
        # From the outside in, so that neither side can run out.
        distances = in_order.view(np.int32)
        left = np.uint64(0)
        right = np.uint64(size - 1)
        for rank in range(size - 1, -1, -1):
            takes_left = np.uint64(distances[left] > distances[right])
            out[1, row, places[left if takes_left else right]] = scores[np.uint64(rank)]
            left += takes_left
            right -= np.uint64(1) - takes_left


@cache
def _normal_scores(size: int) -> np.ndarray:
    """Of n draws, the rank r has the normal score Φ⁻¹((r - 3/8) / (n + 1/4))."""
    ranks = np.arange(1, size + 1)
    return np.asarray(ndtri((ranks - 3 / 8) / (size + 1 / 4)), np.float32)


def _diagnose(series: np.ndarray) -> np.ndarray:
    """The three `Diagnostics` by parameters."""
    count, halves, length = series.shape
    values = series.reshape(count, -1)
    order = _order(values)
    transformed = np.empty((4, *values.shape), np.float32)
    _transform(values, order, _normal_scores(halves * length), transformed)
    ess, r_hat = np.reshape(_judged(transformed.reshape(-1, halves, length)), (2, 4, count))
    figures = Diagnostics(bulk_ess=ess[0], tail_ess=ess[2:].min(axis=0), r_hat=r_hat[:2].max(axis=0))
    lowest, highest = np.take_along_axis(values, order[:, [0, -1]], axis=1).T
    varies = highest - lowest > 1e-5 * abs(highest)
    return np.where(varies, figures, np.nan)


def split_chains(draws: np.ndarray, chains: int) -> np.ndarray:
    """The series of `draws`, which is draws by parameters and lists one chain after another."""
    by_chain = draws.reshape(chains, len(draws) // chains, -1)
    half = by_chain.shape[1] // 2
    halves = np.concatenate([by_chain[:, :half], by_chain[:, -half:]])
    return np.ascontiguousarray(halves.transpose(2, 0, 1), np.float32)


def by_parameter(describe: Callable[[np.ndarray], np.ndarray], draws: np.ndarray) -> np.ndarray:
    """Figures by parameters, from a function of draws by parameters. It gets as many at once as fit the cache."""
    columns = draws.reshape(len(draws), -1)
    width = max(_NUMBERS_AT_ONCE // len(draws), 1)
    figures = np.hstack([describe(columns[:, first : first + width]) for first in range(0, columns.shape[1], width)])
    return figures.reshape(-1, *draws.shape[1:])


def diagnostics(draws: np.ndarray, chains: int) -> Diagnostics:
    """The diagnostics of each parameter. The first axis of `draws` lists one chain's draws after another's."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return Diagnostics(*by_parameter(lambda columns: _diagnose(split_chains(columns, chains)), draws))
