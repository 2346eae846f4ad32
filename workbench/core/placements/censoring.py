"""An answer at an end of the scale stands for any beyond it. Taken at its word, it would pull the outer items in."""

import numpy as np
from scipy.special import erfcx

from workbench.core.placements.factors import Factors, Scales

_GUESSING_ROUNDS = 2


def end_bounds(table: np.ndarray) -> np.ndarray:
    """The values beyond which an answer is at an end of the scale. A scale of two steps has no ends."""
    levels = np.unique(table[~np.isnan(table)])
    return np.array([levels[:2].mean(), levels[-2:].mean()] if len(levels) > 2 else [-np.inf, np.inf])


def end_sides(answers: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """-1 at the bottom of the scale, 1 at the top, and otherwise 0."""
    return np.asarray((answers > ends[1]).astype(int) - (answers < ends[0]))


def hazards_at(reach: np.ndarray) -> np.ndarray:
    """The mean of a standard normal beyond each value."""
    return np.asarray((2 / np.pi) ** 0.5 / erfcx(np.maximum(reach, -10) / 2**0.5))


def uncensored(
    table: np.ndarray, guesses: np.ndarray, factors: Factors, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Better `guesses` at what answers at an end of the scale would have been on a longer one, and their deviations.

    Each is the mean of a normal that is cut off at that end, given the person's other answers.
    """
    sides = end_sides(table, ends)
    people, items = np.nonzero(sides)
    sides = sides[people, items]
    bounds = np.where(sides < 0, *ends)
    loadings = factors.loadings[items]
    guesses = guesses.copy()
    for _ in range(_GUESSING_ROUNDS):
        scales = Scales.of(guesses, factors)
        kept = 1 - np.einsum("ak,akl,al->a", loadings, scales.covariances[people], loadings) / factors.variances[items]
        residuals = guesses[people, items] - np.einsum("ak,ak->a", loadings, scales.means[people])
        means = guesses[people, items] - residuals / kept
        deviations = np.sqrt(factors.variances[items] / kept)
        reach = sides * (bounds - means) / deviations
        hazards = hazards_at(reach)
        guesses[people, items] = means + sides * deviations * hazards
    spreads = np.zeros_like(table)
    spreads[people, items] = deviations * np.sqrt(np.maximum(1 + hazards * (reach - hazards), 0))
    return guesses, spreads
