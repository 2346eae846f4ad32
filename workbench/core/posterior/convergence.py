"""Whether the chains agree, and how many independent draws they are worth."""

import numpy as np
from scipy import fft

_NUMBERS_AT_ONCE = 2**20


def _of_series(series: np.ndarray) -> np.ndarray:
    """`series` is parameters by halves of chains by draws."""
    _, halves, length = series.shape
    means, size = series.mean(axis=2, keepdims=True), fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(series - means, size)
    lagged = fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1), size)[:, : length // 2 * 2] / length
    within, total = lagged[:, :1] * length / (length - 1), lagged[:, :1] + means.var(axis=1, ddof=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        correlations, r_hat = 1 - (within - lagged) / total, np.sqrt(total / within)[:, 0]
    correlations[:, 0] = 1
    # Geyer's rule: the sums of neighbouring lags count while they are positive, and may not rise.
    pairs = np.minimum.accumulate(np.maximum(correlations[:, ::2] + correlations[:, 1::2], 0), axis=1)
    last = np.take_along_axis(correlations, 2 * (pairs[:, :-1] > 0).sum(axis=1, keepdims=True), 1)[:, 0]
    time = np.maximum(2 * pairs.sum(axis=1) - 1 + np.maximum(last, 0), 1 / np.log10(halves * length))
    return np.where(within[:, 0] > 1e-10 * (means[:, 0, 0] ** 2 + 1e-10), [halves * length / time, r_hat], np.nan)


def diagnostics(draws: np.ndarray, chains: int) -> tuple[np.ndarray, np.ndarray]:
    """The effective draws of each mean, and split R-hat. Both are NaN for a parameter that is fixed.

    The first axis is the draw, chain after chain.
    """
    by_chain = draws.reshape(chains, len(draws) // chains, -1)
    half, found = by_chain.shape[1] // 2, []
    for first in range(0, by_chain.shape[2], width := max(_NUMBERS_AT_ONCE // len(draws), 1)):
        part = by_chain[..., first : first + width]
        found.append(_of_series(np.concatenate([part[:, :half], part[:, -half:]]).transpose(2, 0, 1).copy()))
    effective, r_hat = np.hstack(found).astype(float).reshape(2, *draws.shape[1:])
    return effective, r_hat
