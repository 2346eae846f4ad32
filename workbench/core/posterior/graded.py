"""Ordered answers as the sampler takes them, and its states as parameters."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit, logit

from workbench.core.population.mixture import Prior
from workbench.core.posterior.density import Posterior
from workbench.core.shared.blocks import from_columns, prepare
from workbench.core.shared.logit import fit_items
from workbench.core.shared.logit_start import smooth_start
from workbench.core.shared.modes import posterior_modes
from workbench.core.shared.planes import whiten

_LOGISTIC_VARIANCE_RATIO = 0.35
"""Averaged over a normal margin of variance v, a logistic curve is flatter by about sqrt(1 + 0.35 v)."""


class Graded(NamedTuple):
    """One entry for each answer. An item's categories are numbered from 0, and each has been chosen."""

    people: np.ndarray
    items: np.ndarray
    categories: np.ndarray
    shape: tuple[int, int]

    def tallies(self) -> np.ndarray:
        """The number of answers, as items by categories."""
        width = int(self.categories.max()) + 1
        cells = self.items * np.int64(width) + self.categories
        return np.bincount(cells, minlength=self.shape[1] * width).reshape(-1, width)

    def answered(self, values: np.ndarray | None = None) -> csr_array:
        """People by items, with its value for each answer, or else 1."""
        values = np.ones(len(self.items), np.int8) if values is None else values
        bounds = np.searchsorted(self.people, np.arange(self.shape[0] + 1))
        return csr_array((values, self.items, bounds), self.shape)

    def has_threshold(self) -> np.ndarray:
        """Whether each item has each threshold, as items by thresholds."""
        return np.asarray(self.tallies()[:, 1:] > 0)


def start_of(answers: Graded, dims: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points, slopes and thresholds, from logits of the answers split near each item's median."""
    tallies = answers.tallies()
    shares_below = np.cumsum(tallies, axis=1)[:, :-1] / tallies.sum(axis=1, keepdims=True)
    splits = abs(shares_below - 0.5).argmin(axis=1)
    signs = np.where(answers.categories > splits[answers.items], 1, -1).astype(np.int8)
    table = prepare(csr_array((signs, (answers.people, answers.items)), answers.shape))
    points, _ = whiten(smooth_start(table, dims))
    logits = from_columns(fit_items(table, points, steps=4), answers.shape[1])
    slopes = logits[:, :-1]
    # Each threshold is set so that the right share of standard normal people answer below it.
    stretch = np.sqrt(1 + _LOGISTIC_VARIANCE_RATIO * (slopes**2).sum(axis=1, keepdims=True))
    thresholds = logit(np.minimum(shares_below, 1 - 1e-9)) * stretch
    return points, slopes, np.where(answers.has_threshold(), thresholds, np.nan)


def _threshold_votes(answers: Graded, firsts: np.ndarray) -> csr_array:
    """People by thresholds. An answer is a yea on the threshold below it and a nay on the one above, if it has them."""
    column_above = firsts[answers.items] + answers.categories
    has_yea = answers.categories > 0
    has_nay = column_above < firsts[answers.items + 1]
    rows = np.append(answers.people[has_yea], answers.people[has_nay])
    columns = np.append(column_above[has_yea] - 1, column_above[has_nay])
    signs = np.repeat(np.array([1, -1], np.int8), [has_yea.sum(), has_nay.sum()])
    return csr_array((signs, (rows, columns)), (answers.shape[0], firsts[-1]))


def posterior_of(answers: Graded, reference: np.ndarray) -> Posterior:
    """The posterior with standard normal people, and no hold yet on the rotation toward the `reference` points."""
    dims = reference.shape[1]
    has_threshold = answers.has_threshold()
    firsts = np.append(0, np.cumsum(has_threshold.sum(axis=1)))
    table = prepare(_threshold_votes(answers, firsts))
    # The other side's gradient is kept in lanes, which should be few enough to stay in the cache.
    people_move = bool(answers.shape[0] > 2 * firsts[-1])
    return Posterior(
        votes=table.by_person if people_move else table.by_item,
        people_move=people_move,
        firsts=firsts,
        counts=np.ascontiguousarray(answers.tallies()[:, :-1][has_threshold], np.float32),
        prior=Prior(*np.empty((3, dims, 0), np.float32)),
        reference=np.ascontiguousarray(reference.T, np.float32),
        stiffness=0.0,
    )


def _has_parameter(answers: Graded, dims: int) -> np.ndarray:
    """Items by their slopes and then their thresholds. A state lists the cells that are true, row by row."""
    has_slope = np.ones((answers.shape[1], dims), bool)
    return np.column_stack([has_slope, answers.has_threshold()])


def to_unconstrained(points: np.ndarray, slopes: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """The parameters as a state, in which any number is allowed. NaN marks a threshold that an item lacks.

    The rising thresholds t1 < t2 < t3 < ... become t1, log(t2 - t1), log(t3 - t2), and so on.
    """
    log_gaps = np.log(np.diff(thresholds))
    items = np.column_stack([slopes, thresholds[:, 0], log_gaps])
    return np.append(points, items[~np.isnan(items)])


class Unpacker:
    """The inverse of `to_unconstrained`: from draws of states, it gives draws of the points, slopes and thresholds."""

    def __init__(self, answers: Graded, dims: int) -> None:
        self._dims = dims
        self._first_of_items = answers.shape[0] * dims
        self._has_parameter = _has_parameter(answers, dims)
        self._places = self._first_of_items + np.cumsum(self._has_parameter).reshape(self._has_parameter.shape) - 1
        """Each cell's place in a state. One that an item lacks repeats the place before it."""

    def __call__(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        dims = self._dims
        points = states[:, : self._first_of_items].reshape(len(states), -1, dims)
        slopes = states.take(self._places[:, :dims], axis=1)
        thresholds = states.take(self._places[:, dims:], axis=1)
        for k in range(1, thresholds.shape[2]):
            gaps = np.where(self._has_parameter[:, dims + k], np.exp(thresholds[..., k]), np.nan)
            thresholds[..., k] = thresholds[..., k - 1] + gaps
        return points, slopes, thresholds


def first_deviations(answers: Graded, dims: int) -> np.ndarray:
    """Rough posterior standard deviations, laid out as a state.

    Each is (1 + information)^(-1/2). An answer gives about 1/3 to its person, 1/8 to each of its item's slopes and to
    the first threshold, and 1 to the gap in which it lies.
    """
    person_information = np.bincount(answers.people, minlength=answers.shape[0]) / 3
    tallies = answers.tallies()
    slope_information = np.tile(tallies.sum(axis=1, keepdims=True) / 8, dims + 1)
    gap_information = tallies[:, 1:-1]
    item_information = np.hstack([slope_information, gap_information])[_has_parameter(answers, dims)]
    person_deviations = (1 + person_information) ** -0.5
    item_deviations = (1 + item_information) ** -0.5
    return np.append(np.repeat(person_deviations, dims), item_deviations)


def padded(thresholds: np.ndarray) -> np.ndarray:
    """The thresholds between -inf and inf, so that category k lies between the entries k and k + 1 of the last axis."""
    infinity = np.full((*thresholds.shape[:-1], 1), np.inf)
    with_missing_at_infinity = np.where(np.isnan(thresholds), np.inf, thresholds)
    return np.concatenate([-infinity, with_missing_at_infinity, infinity], axis=-1)


def _cumulative_probabilities(
    margins: np.ndarray, bounds: np.ndarray, items: np.ndarray, categories: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The probabilities of an answer in at least each category, and of one above it."""
    at_least = expit(margins - bounds[items, categories])
    above = expit(margins - bounds[items, categories + 1])
    return at_least, above


def probabilities(margins: np.ndarray, bounds: np.ndarray, items: np.ndarray, categories: np.ndarray) -> np.ndarray:
    """The probability of each category, expit(margin - lower bound) - expit(margin - upper bound) (Samejima, 1969).

    `margins` are the products of points and slopes, and `bounds` are the `padded` thresholds.
    """
    at_least, above = _cumulative_probabilities(margins, bounds, items, categories)
    return np.asarray(at_least - above)


def by_category(margins: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Every category's probability, on a last axis. The rows of the `padded` thresholds broadcast with the margins."""
    return np.asarray(-np.diff(expit(margins[..., None] - bounds)))


def place(
    answers: Graded, slopes: np.ndarray, thresholds: np.ndarray, others: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """New people's posterior modes and covariances on fixed items, under a normal prior fitted to the `others`.

    It takes Newton's steps on the likelihood of Samejima (1969). Let a be an answer's slopes, and P and Q the
    probabilities of at least its category and of a higher one. The answer adds (1 - P - Q) a to the gradient, and
    (P (1 - P) + Q (1 - Q)) a a' to the information.
    """
    people, items, categories, (count, _) = answers
    bounds = padded(thresholds)
    prior_mean = np.average(others, axis=0, weights=weights)
    prior_precision = np.linalg.inv(np.atleast_2d(np.cov(others.T, aweights=weights)))
    answer_slopes = slopes[items]
    outer_products = answer_slopes[:, :, None] * answer_slopes[:, None]

    def derivatives(answer_points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        margins = (answer_points * answer_slopes).sum(axis=1)
        at_least, above = _cumulative_probabilities(margins, bounds, items, categories)
        residuals = 1 - at_least - above
        curvatures = at_least * (1 - at_least) + above * (1 - above)
        return answer_slopes * residuals[:, None], outer_products * curvatures[:, None, None]

    start = np.tile(prior_mean, (count, 1))
    return posterior_modes(derivatives, people, start, prior_mean, prior_precision)
