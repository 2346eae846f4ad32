"""Guess a person's unknown answers from everyone whose fitted profile could be theirs."""

import numpy as np

_PROFILES = 400  # More smooth the guess a little, and each costs a pass over the answers.
_NOISE = 1.0  # The variance allowed round a profile. Less trusts a person's few answers more.
_OWN_SHARE = 0.8  # The rest is the average order, which guards against a map that means little.


def pooled_scores(scores: np.ndarray, profiles: np.ndarray, weights: np.ndarray, average: np.ndarray) -> np.ndarray:
    """`scores` are standardised answers with NaN gaps, and `profiles` what the map gives each person."""
    seen, given = (~np.isnan(scores)).astype(float), np.nan_to_num(scores)
    order = np.cumsum(weights)
    rows = np.searchsorted(
        order, (np.arange(min(len(order), _PROFILES)) + 0.5) / min(len(order), _PROFILES) * order[-1]
    )
    pool = profiles[rows] - profiles[rows].mean(axis=1, keepdims=True)
    pool /= pool.std(axis=1, keepdims=True) + 1e-12
    counts = seen.sum(axis=1, keepdims=True)
    misfits = seen @ (pool**2).T - (seen @ pool.T) ** 2 / counts - 2 * given @ pool.T
    # A person's own profile was bent to fit their answers, so it is no evidence.
    misfits[rows, np.arange(len(rows))] = 1e30
    probabilities = np.exp((misfits.min(axis=1, keepdims=True) - misfits) / (2 * _NOISE))
    return np.asarray(
        _OWN_SHARE * (probabilities / probabilities.sum(axis=1, keepdims=True)) @ pool + (1 - _OWN_SHARE) * average
    )
