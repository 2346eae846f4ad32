"""The columns that describe posterior draws of ideal points, and how well they fit."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import xlogy

from workbench.core.posterior.graded import Graded, padded, probabilities
from workbench.core.sampler.convergence import by_parameter, diagnostics
from workbench.data.store import Facts
from workbench.results.cautions import Check
from workbench.results.cuts import cut_angles
from workbench.results.ordered_answers import NAY, YEA
from workbench.results.parameters import Columns, axes_columns
from workbench.support.signatures import Settings

LEAST_DISCRIMINATION = 1e-12
"""Keeps an item with no slope from dividing by zero."""
_FAR_OFF = 1e3  # No person's margin comes near a threshold so large.
_INTERVAL = (0.05, 0.95)
_DRAWS_AT_ONCE = 64
_MOST_R_HAT = 1.05
_LEAST_ESS = 100


def middle_thresholds(thresholds: np.ndarray, levels: np.ndarray, are_votes: bool) -> np.ndarray:
    """For each item, halfway between its first and last thresholds. There a yea and a nay are equally likely."""
    first = np.fmin.reduce(thresholds, axis=-1)
    last = np.fmax.reduce(thresholds, axis=-1)
    middles = (first + last) / 2
    if not are_votes:
        return np.asarray(middles)
    # An item with abstentions and only one side divides no one's votes.
    has_no_yea = np.nanmax(levels, axis=1) < YEA
    has_no_nay = levels[:, 0] > NAY
    return np.asarray(middles + np.where(has_no_yea, _FAR_OFF, 0) - np.where(has_no_nay, _FAR_OFF, 0))


def cut_columns(slopes: np.ndarray, middles: np.ndarray) -> Columns:
    """Each item's discrimination, with its cutpoint in one dimension and its cutting line's angle in more."""
    lengths = np.maximum(np.linalg.norm(slopes, axis=1), LEAST_DISCRIMINATION)
    if slopes.shape[1] == 1:
        return {"discrimination": lengths, "cutpoint": middles / np.copysign(lengths, slopes[:, 0])}
    return {"discrimination": lengths, "angle": cut_angles(slopes)}


# What the draws say of their own precision.


def _error_and_interval(columns: np.ndarray) -> np.ndarray:
    """The standard deviation of each column of draws, and its interval. Draw k of n stands at k / (n + 1)."""
    in_order = np.array(columns.T, order="C")
    in_order.sort()
    count = len(columns)
    places = np.clip(np.multiply(_INTERVAL, count + 1) - 1, 0, count - 1)
    ends = in_order[:, places.astype(int)] * (1 - places % 1) + in_order[:, np.ceil(places).astype(int)] * (places % 1)
    centred = in_order - in_order[:, [count // 2]]
    squares = np.vecdot(centred, centred) - centred.sum(axis=1) ** 2 / count
    return np.vstack([np.sqrt(squares / (count - 1)), ends.T])


def _errors(draws: np.ndarray) -> np.ndarray:
    """The standard deviations, from a few draws at a time so that no copy of them all is made."""
    mean = draws.mean(axis=0, dtype=float).astype(draws.dtype)
    squares = np.zeros(mean.shape)
    for first in range(0, len(draws), _DRAWS_AT_ONCE):
        centred = draws[first : first + _DRAWS_AT_ONCE] - mean
        squares += np.einsum("d...,d...->...", centred, centred)
    return np.sqrt(squares / (len(draws) - 1))


def _coordinate_uncertainty(draws: np.ndarray, chains: int) -> Columns:
    """The error, the interval and the diagnostics of each coordinate, from draws by rows by dimensions."""
    errors, lower, upper = by_parameter(_error_and_interval, draws)
    bulk_ess, tail_ess, r_hat = diagnostics(draws, chains)
    figures = {"se": errors, "lower": lower, "upper": upper, "ess": bulk_ess, "tail_ess": tail_ess, "r_hat": r_hat}
    columns: Columns = {}
    for prefix, values in figures.items():
        columns |= axes_columns(prefix, values.astype(float))
    return columns


def _item_uncertainty(slopes: np.ndarray, thresholds: np.ndarray, chains: int) -> Columns:
    """The errors of the items' parameters, and the worst diagnostics among each item's."""
    bulk_ess, tail_ess, r_hat = np.concatenate([diagnostics(slopes, chains), diagnostics(thresholds, chains)], axis=-1)
    return {
        **axes_columns("se_slope", _errors(slopes)),
        **axes_columns("se_threshold", _errors(thresholds)),
        "ess": np.fmin.reduce(bulk_ess, axis=1),
        "tail_ess": np.fmin.reduce(tail_ess, axis=1),
        "r_hat": np.fmax.reduce(r_hat, axis=1),
    }


def uncertainty(draws: Mapping[str, np.ndarray], chains: int) -> dict[str, Columns]:
    """By table, the columns of errors, intervals and diagnostics."""
    columns = {"people": _coordinate_uncertainty(draws["people"], chains)}
    if "coefficient" in draws:
        columns["coefficients"] = _coordinate_uncertainty(draws["coefficient"], chains)
    columns["items"] = _item_uncertainty(draws["slope"], draws["threshold"], chains)
    return columns


def _gathered(prefix: str, *tables: Columns) -> np.ndarray:
    """All values in the columns whose headings begin with `prefix`."""
    columns = [values for table in tables for heading, values in table.items() if heading.startswith(prefix)]
    return np.concatenate(columns)


def sampler_figures(people: Columns, items: Columns) -> dict[str, float]:
    """The median is over the people who are not fixed, and the extremes are over them and the items."""
    return {
        "median_ess": float(pd.Series(_gathered("ess", people)).median()),
        "least_ess": float(np.fmin.reduce(_gathered("ess", people, items))),
        "least_tail_ess": float(np.fmin.reduce(_gathered("tail_ess", people, items))),
        "largest_r_hat": float(np.fmax.reduce(_gathered("r_hat", people, items))),
    }


def sampler_facts(stats: pd.Series) -> Facts:
    effective = f"{stats['median_ess']:,.0f} for the median person, and at least {stats['least_ess']:,.0f}"
    if "least_tail_ess" in stats:
        effective += f" for any person or item, or {stats['least_tail_ess']:,.0f} in the tails"
        kind = "rank-normalised, over people and items"
    else:
        kind = "split, over people, as an earlier version saved it"
    return [
        ("Effective draws", effective),
        ("R-hat", f"at most {stats['largest_r_hat']:.3f} ({kind}), where 1 means that the chains agree"),
    ]


def convergence_check(stats: pd.Series, settings: Settings) -> Check:
    """It fails if the largest R-hat is too high, or the fewest effective draws are too few."""
    r_hat = stats["largest_r_hat"]
    effective = min(stats["least_ess"], stats.get("least_tail_ess", np.inf))
    has_failed = r_hat > _MOST_R_HAT or effective < _LEAST_ESS
    if not has_failed:
        return Check(True, r_hat, "The chains agree, and every person and item has enough effective draws.")
    cures = [f"draws={4 * settings.draws}"]
    if settings.dims > 1:
        cures.append("fewer dimensions")
    if settings.anchors:
        cures.append("anchors who lie further apart")
    advice = (
        f"The chains have not converged: R-hat reaches {r_hat:.2f} and the effective draws fall to {effective:,.0f}, "
        f"where they should be under {_MOST_R_HAT} and over {_LEAST_ESS}. Try {', or '.join(cures)}."
    )
    return Check(False, r_hat, advice)


# How well the posterior means fit the answers.


class _Scores(NamedTuple):
    """Figures for each answer, or their sums for each person or item."""

    log_likelihood: np.ndarray
    baseline: np.ndarray
    """The log-likelihood if each item's answers had their observed frequencies for everyone."""
    errors: np.ndarray
    """The number of answers for which another category was more probable."""
    choices: np.ndarray

    def summed(self, groups: np.ndarray, size: int, weights: np.ndarray | int = 1) -> "_Scores":
        return _Scores._make(np.bincount(groups, values * weights, size) for values in self)

    def columns(self) -> Columns:
        """`fit` is McFadden's (1974) pseudo R², which is 1 - log-likelihood / baseline."""
        fit = 1 - self.log_likelihood / self.baseline
        return {"fit": fit, "errors": self.errors.astype(int), "choices": self.choices.astype(int)}

    def totals(self) -> dict[str, Any]:
        choices = self.choices.sum()
        errors = self.errors.sum()
        log_likelihood = self.log_likelihood.sum()
        return {
            "choices": int(choices),
            "errors": int(errors),
            "correct": 1 - errors / choices,
            "log_likelihood": log_likelihood,
            "pseudo_r2": 1 - log_likelihood / self.baseline.sum(),
        }


def _answer_scores(answers: Graded, answer_counts: np.ndarray, means: dict[str, np.ndarray]) -> _Scores:
    """How well the posterior means fit each answer.

    An answer is an error if another is likelier. Its baseline is the log of its share of the item's answers.
    """
    people, items, categories, (_, item_count) = answers
    bounds = padded(means["threshold"])
    category_count = bounds.shape[1] - 1
    margins = np.einsum("ik,ik->i", means["people"][people], means["slope"][items])
    likelihoods = probabilities(margins, bounds, items, categories)
    is_error = np.zeros(len(items), bool)
    for category in range(category_count):
        is_error |= probabilities(margins, bounds, items, np.array(category)) > likelihoods

    cells = items * np.int64(category_count) + categories
    tallies = np.bincount(cells, answer_counts, item_count * category_count).reshape(-1, category_count)
    log_frequencies = xlogy(tallies > 0, tallies / tallies.sum(axis=1, keepdims=True))
    return _Scores(
        log_likelihood=np.log(np.maximum(likelihoods, 1e-300)),
        baseline=log_frequencies[items, categories],
        errors=is_error,
        choices=np.ones(len(items)),
    )


def figures_of_fit(
    answers: Graded, counts: np.ndarray, means: dict[str, np.ndarray]
) -> tuple[Columns, Columns, dict[str, Any]]:
    """The figures of the people, of the items and of the whole. `counts` is how many people each row stands for."""
    people_count, item_count = answers.shape
    answer_counts = counts[answers.people]
    scores = _answer_scores(answers, answer_counts, means)
    by_person = scores.summed(answers.people, people_count)
    by_item = scores.summed(answers.items, item_count, answer_counts)
    return by_person.columns(), by_item.columns(), by_item.totals()
