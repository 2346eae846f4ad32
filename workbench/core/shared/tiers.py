"""Running sums within sequences of entries, in which entries that tie form a tier.

Each entry knows where its own sequence and tier start, and where the next ones do.
"""

import numpy as np

from workbench.core.runtime.compiler import keep_loops_rolled, kernel


@kernel
def _from_tier(
    values: np.ndarray, shares: np.ndarray, tier_starts: np.ndarray, ends: np.ndarray, out: np.ndarray
) -> None:
    keep_loops_rolled()
    later = 0.0
    end = len(values)
    while end > 0:
        start = tier_starts[end - 1]
        if ends[start] == end:
            later = 0.0
        tied = 0.0
        for entry in range(start, end):
            tied += values[entry]
        for entry in range(start, end):
            out[entry] = later + shares[entry] * tied
        later += tied
        end = start


@kernel
def _to_tier(
    values: np.ndarray, shares: np.ndarray, starts: np.ndarray, tier_ends: np.ndarray, out: np.ndarray
) -> None:
    keep_loops_rolled()
    earlier = 0.0
    start = 0
    while start < len(values):
        end = tier_ends[start]
        if starts[start] == start:
            earlier = 0.0
        with_tier = earlier
        for entry in range(start, end):
            with_tier += shares[entry] * values[entry]
            earlier += values[entry]
        for entry in range(start, end):
            out[entry] = with_tier
        start = end


def sums_from_tier(values: np.ndarray, shares: np.ndarray, tier_starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """For each entry, its share of its tier's sum, plus the values in later tiers."""
    sums = np.empty(len(values))
    _from_tier(values, shares, tier_starts, ends, sums)
    return sums


def sums_to_tier(values: np.ndarray, shares: np.ndarray, starts: np.ndarray, tier_ends: np.ndarray) -> np.ndarray:
    """For each entry, the values in earlier tiers, plus those in its own tier times their shares."""
    sums = np.empty(len(values))
    _to_tier(values, shares, starts, tier_ends, sums)
    return sums
