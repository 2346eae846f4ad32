"""Tune a fitted map's utilities to people's first choices.

First choices are often sharper than later ones, and a divisive item wins more of them than its ranks imply. So they
get a logit of their own, in which an item's probability is proportional to exp(factor * utility + its offset). The
method is this project's own.
"""

from typing import NamedTuple

import numpy as np

from workbench.core.preference.columns import APPEAL, POSITION
from workbench.core.preference.passes import State, posteriors
from workbench.data.answers import Answers
from workbench.models.preference_map.search import Ballots, Solution
from workbench.models.preference_map.utility import DECISIVENESS, plain_utilities, squared_distances
from workbench.results.parameters import Columns

_CELLS = 80_000  # The draws of the people are about enough to give so many answers times draws.
_MOST_DRAWS = 50

_FACTOR_STEPS = 2
_FACTOR_PRECISION = 0.5**-2  # That of a normal prior round 1.
_FACTOR_RANGE = (0.3, 3)

_OFFSET_STEPS = 3
_OFFSET_PRECISION = 0.3**-2  # That of a normal prior round 0.
_INFORMATION_PER_WIN = 0.75  # A win that has the probability p says 1 - p of an offset. This takes p for a quarter.


def _drawn_utilities(answers: Answers, state: State, means: np.ndarray, roots: np.ndarray) -> np.ndarray:
    """Draws by answers, for people drawn from the normal posteriors with these means and roots of covariances."""
    count = min(1 + _CELLS // len(answers.items), _MOST_DRAWS)
    noise = np.random.default_rng(0).normal(size=(count, *means.shape))
    people = (means + np.einsum("ikl,ril->rik", roots, noise)).astype(np.float32)
    items = state.items.astype(np.float32)[answers.items]
    squares = squared_distances(people[..., POSITION].take(answers.people, axis=1), items[:, POSITION])
    decisiveness = np.exp(people[..., DECISIVENESS]).take(answers.people, axis=1)
    return np.asarray(decisiveness * plain_utilities(items[:, APPEAL], np.float32(state.slope), squares))


class _Contests(NamedTuple):
    """Each task as a contest for first place. The arrays have an entry for each answer, but for `starts`."""

    items: np.ndarray
    tasks: np.ndarray
    starts: np.ndarray
    """Where each task begins."""
    chosen: np.ndarray
    """Each answer's share of its task's first place, which ties divide."""
    weights: np.ndarray
    """That of the ballot, or 0 in a task where everything is tied."""
    utilities: np.ndarray
    """Draws by answers, each less the highest in its task."""

    @classmethod
    def of(cls, ballots: Ballots, solution: Solution) -> "_Contests":
        """The ballots' tasks, with the utilities of people who are drawn from their posteriors on the fitted map."""
        answers = ballots.answers
        people, items, wins, tasks = answers
        starts = answers.bounds[:-1]
        is_best = wins == np.maximum.reduceat(wins, starts)[tasks]
        chosen = is_best / np.bincount(tasks, is_best)[tasks]
        weights = ballots.weights[people] * answers.varied()[tasks]
        means, roots = posteriors(solution.last, solution.state)
        utilities = _drawn_utilities(answers, solution.state, means, roots)
        highest = np.maximum.reduceat(utilities, starts, axis=1).take(tasks, axis=1)
        return cls(items, tasks, starts, chosen, weights, utilities - highest)

    def task_totals(self, values: np.ndarray) -> np.ndarray:
        """Draws by answers: the sum of the values in each answer's task."""
        return np.add.reduceat(values, self.starts, axis=1).take(self.tasks, axis=1)

    def probabilities(self, factor: float, offsets: np.ndarray) -> np.ndarray:
        worths = np.exp(np.float32(factor) * self.utilities + offsets.astype(np.float32)[self.items])
        return np.asarray(worths / self.task_totals(worths))

    def observed_wins(self) -> np.ndarray:
        return np.bincount(self.items, self.weights * self.chosen)

    def expected_wins(self, factor: float, offsets: np.ndarray) -> np.ndarray:
        return np.bincount(self.items, self.weights * self.probabilities(factor, offsets).mean(axis=0))


def _fit_factor(contests: _Contests, no_offsets: np.ndarray) -> float:
    """The factor on utilities, by Newton's steps on the log posterior.

    With each utility centred on its task's expected one, the log-likelihood's gradient is the sum of those chosen, and
    the information is the sum of the tasks' variances. Both are averaged over the draws.
    """
    factor = 1.0
    for _ in range(_FACTOR_STEPS):
        probabilities = contests.probabilities(factor, no_offsets)
        centred = contests.utilities - contests.task_totals(probabilities * contests.utilities)
        gradient = ((contests.chosen * centred) @ contests.weights).mean()
        information = ((probabilities * centred**2) @ contests.weights).mean()
        step = (gradient - _FACTOR_PRECISION * (factor - 1)) / (information + _FACTOR_PRECISION)
        factor = float(np.clip(factor + step, *_FACTOR_RANGE))
    return factor


def _fit_offsets(contests: _Contests, factor: float, observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """The items' offsets, by rough Newton's steps from 0, where the items have these `expected` wins.

    The log-likelihood's gradient is the observed wins less the expected.
    """
    offsets = np.zeros(len(observed))
    for step in range(_OFFSET_STEPS):
        if step > 0:
            expected = contests.expected_wins(factor, offsets)
        gradient = observed - expected - _OFFSET_PRECISION * offsets
        information = _INFORMATION_PER_WIN * np.maximum(expected, observed) + _OFFSET_PRECISION
        offsets += gradient / information
    return offsets


def fit_first_choices(ballots: Ballots, solution: Solution) -> tuple[dict[str, np.ndarray], Columns]:
    """The factor and the offsets as parameters, and the items' shares as observed and as predicted with no offsets."""
    contests = _Contests.of(ballots, solution)
    no_offsets = np.zeros(len(solution.state.items))
    factor = _fit_factor(contests, no_offsets)
    observed = contests.observed_wins()
    expected = contests.expected_wins(factor, no_offsets)
    offsets = _fit_offsets(contests, factor, observed, expected)
    values = {"first_choice": np.array(factor), "first_choice_offset": offsets}
    shares = {"predicted_share": expected / expected.sum(), "observed_share": observed / observed.sum()}
    return values, shares
