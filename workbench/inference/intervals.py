"""Standard errors and intervals from draws. The first axis is the draw, and NaN marks one that has no value."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from workbench.results.draws import Draws

_ALLOWED_SHORTFALL = 0.1
"""A symmetric interval stands unless the share of its own draws that it holds is this far below its level."""


def mean(values: np.ndarray) -> np.ndarray:
    counts = (~np.isnan(values)).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0, dtype=float) / np.where(counts, counts, np.nan))


def deviations(draws: np.ndarray) -> np.ndarray:
    """From the draws' own mean, and scaled so that their mean square is the unbiased variance.

    Distances from the first map would count that map's own error twice.
    """
    counts = (~np.isnan(draws)).sum(axis=0)
    return np.asarray((draws - mean(draws)) * np.sqrt(counts / np.where(counts > 1, counts - 1, np.nan)))


def covariances(draws: np.ndarray) -> np.ndarray:
    gaps = deviations(draws)
    counts, gaps = np.maximum((~np.isnan(gaps[..., 0])).sum(axis=0), 1), np.nan_to_num(gaps)
    return np.asarray(np.einsum("rik,ril->ikl", gaps, gaps) / counts[:, None, None])


def percentiles(draws: np.ndarray, level: float) -> np.ndarray:
    """The two ends. The k-th of n draws stands at k / (n + 1), so that few draws do not make them too narrow."""
    rising, counts = np.sort(draws, axis=0), (~np.isnan(draws)).sum(axis=0)
    places = np.multiply.outer([(1 - level) / 2, (1 + level) / 2], counts + 1) - 1
    places = np.clip(places, 0, np.maximum(counts - 1, 0))
    below, above = (np.take_along_axis(rising, each(places).astype(int), 0) for each in (np.floor, np.ceil))
    return np.asarray(below + (above - below) * (places % 1), float)


def student_intervals(values: np.ndarray, draws: np.ndarray, level: float, bias: float = 0) -> dict[str, np.ndarray]:
    """Round the fitted `values`, and extended to the percentiles where the draws lie to one side."""
    errors = np.sqrt(mean(deviations(draws) ** 2) + bias**2)
    reach, (low, high) = stdtrit(len(draws) - 1, (1 + level) / 2) * errors, percentiles(draws, level)
    skewed = mean(np.where(np.isnan(draws), np.nan, abs(draws - values) <= reach)) < level - _ALLOWED_SHORTFALL
    lower, upper = values - reach, values + reach
    return {
        "se": errors,
        "lower": np.where(skewed, np.minimum(lower, low), lower),
        "upper": np.where(skewed, np.maximum(upper, high), upper),
    }


def summarised(draws: Draws, fitted: np.ndarray, values: np.ndarray, index: pd.Index, level: float) -> pd.DataFrame:
    """The table of a derived quantity. Its estimate is the posterior mean, or in a bootstrap the `fitted` value."""
    estimate, (lower, upper) = fitted if draws.resampled else mean(values), percentiles(values, level)
    if draws.resampled:
        lower, upper = np.minimum(lower, estimate), np.maximum(upper, estimate)
    errors = np.sqrt(mean(deviations(values) ** 2))
    return pd.DataFrame({"estimate": estimate, "se": errors, "lower": lower, "upper": upper}, index)
