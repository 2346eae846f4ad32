"""Signs that people reject items from both sides, which no monotone curve can show. Both are for one dimension."""

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from workbench.core.posterior.graded import Graded, padded
from workbench.data.lookup import display_names
from workbench.results.cautions import Check
from workbench.support.errors import counted, listing

_CUTS = np.array([0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95])  # The shares of the people below a cut.
_LEAST_Z = 3.5
_LEAST_FALL = 0.1  # Of the item's scale, from the middle to either end.
_LEAST_SHARE_OF_ITEMS = 0.02  # Among hundreds of roll calls a few always look peaked.
_LEAST_SURPLUS = 5.0  # Of nays, in standard deviations.
_END = 0.1  # The share of the people who are at either end.


def _peak_scores(answers: Graded, positions: np.ndarray, values: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """For each item, the best z by which the people between two cuts answer higher than both those below and above.

    `positions` and `values` have an entry for each answer.
    """
    item_count = answers.shape[1]
    cells = answers.items * np.int64(len(cuts) + 1) + np.searchsorted(cuts, positions)
    sizes, sums, squares = (
        np.bincount(cells, values**power, item_count * (len(cuts) + 1)).reshape(item_count, -1).cumsum(axis=1)
        for power in range(3)
    )
    variances = squares[:, -1:] / sizes[:, -1:] - (sums[:, -1:] / sizes[:, -1:]) ** 2
    low, high = np.triu_indices(len(cuts), 1)
    part_sizes, part_sums = (
        np.array([totals[:, low], totals[:, high] - totals[:, low], totals[:, -1:] - totals[:, high]])
        for totals in (sizes, sums)
    )
    part_sizes += 1e-9
    means = part_sums / part_sizes
    falls = means[1] - means[::2]
    scores = falls / np.sqrt(variances * (1 / part_sizes[1] + 1 / part_sizes[::2]))
    return np.asarray(np.where(falls >= _LEAST_FALL, scores, 0).min(axis=0).max(axis=1))


def peaked_items(
    answers: Graded,
    points: np.ndarray,
    errors: np.ndarray,
    slopes: np.ndarray,
    thresholds: np.ndarray,
    items: pd.DataFrame,
) -> Check:
    """The figure is the number of items that look single-peaked."""
    bounds = padded(thresholds)
    positions = points[answers.people]
    answer_slopes = slopes[answers.items]
    margins = positions * answer_slopes
    at_least, above = (expit(margins - bounds[answers.items, answers.categories + step]) for step in (0, 1))
    # One of Newton's steps takes the answer itself out of its person's position.
    positions -= errors[answers.people] ** 2 * answer_slopes * (1 - at_least - above)
    tops = (~np.isnan(thresholds)).sum(axis=1)
    scores = _peak_scores(answers, positions, answers.categories / tops[answers.items], np.quantile(points, _CUTS))
    count = int((scores > _LEAST_Z).sum())
    if count <= _LEAST_SHARE_OF_ITEMS * len(scores):
        return Check(True, count)
    names = listing(display_names(items.iloc[np.argsort(-scores)[:count]]), 5)
    return Check(
        False,
        count,
        f"{counted(count, 'item looks', 'items look')} single-peaked ({names}): people in the middle agree more than "
        "those at either end. This model can only give such an item a weak slope. Try wb.graded_unfolding.",
    )


def ends_against_the_middle(
    answers: Graded, points: np.ndarray, slopes: np.ndarray, thresholds: np.ndarray, people: pd.DataFrame
) -> Check:
    """For yeas and nays. The figure is how many people, not at an end already, cast far more nays than expected.

    A position balances the errors toward each side, so such a person says nay with both.
    """
    of_yea = expit(points[answers.people] * slopes[answers.items] - thresholds[answers.items, 0])
    surplus = np.bincount(answers.people, of_yea - answers.categories)
    scores = surplus / np.sqrt(np.bincount(answers.people, of_yea * (1 - of_yea)) + 1)
    # Real records scatter more than the model says, so a score is judged by the others too.
    scatter = max(np.median(abs(scores)) / ndtri(0.75), 1)
    low, high = np.quantile(points, [_END, 1 - _END])
    suspects = np.flatnonzero((scores > _LEAST_SURPLUS * scatter) & (points > low) & (points < high))
    if not len(suspects):
        return Check(True, 0)
    names = listing(display_names(people.iloc[suspects[np.argsort(-scores[suspects])]]), 5)
    return Check(
        False,
        len(suspects),
        f"{counted(len(suspects), 'person', 'people')} may be voting against the middle from one end ({names}). They "
        "say nay with both sides far more often than this model expects, and it can only put them in between. "
        "Try wb.graded_unfolding.",
    )
