"""What a preference map reports of its people and items: their places on the final axes, errors, and figures of fit.

A person's or an item's roots are a matrix R whose covariance is R R'. Its rows are those of the position, and then one
for the person's log decisiveness or the item's appeal.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from workbench.core.preference.columns import APPEAL, LOG_LIKELIHOOD, POSITION, PROBABILITY
from workbench.core.preference.errors import ItemErrors
from workbench.core.preference.passes import Pass, State, posteriors
from workbench.core.preference.search import Problem
from workbench.core.preference.sequences import indifferent_log_likelihood
from workbench.models.preference_map.search import Ballots, Solution
from workbench.models.preference_map.utility import DECISIVENESS, plain_utilities, squared_distances
from workbench.results.parameters import Columns, axes_columns

_TASTE_VARIANCE = 0.5  # That of the prior on a person's taste for an item off the map.
_CHOICE_INFORMATION = 0.25  # What one even logit choice says of that taste.
_LEAST_VARIANCES = 1e-12  # Keeps a correlation with a constant at 0.


def turned(roots: np.ndarray, rotation: np.ndarray) -> np.ndarray:
    """The roots, or any errors with the same rows, on turned axes."""
    last_rows = roots[:, len(rotation) :]
    return np.concatenate([rotation.T @ roots[:, POSITION], last_rows], axis=1)


def error_columns(roots: np.ndarray) -> Columns:
    return axes_columns("se", np.linalg.norm(roots[:, POSITION], axis=2))


def position_covariances(roots: np.ndarray) -> np.ndarray:
    position_roots = roots[:, POSITION]
    return np.asarray(position_roots @ position_roots.mT)


class Side(NamedTuple):
    """The people or the items, on the final axes."""

    values: dict[str, np.ndarray]
    """Their parameters."""
    columns: Columns
    roots: np.ndarray


def describe_people(
    ballots: Ballots, last: Pass, state: State, rotation: np.ndarray, order: np.ndarray | slice = slice(None)
) -> Side:
    """`order` sorts the segments."""
    rows = ballots.of_person
    means, ballot_roots = posteriors(last, state)
    roots = turned(ballot_roots, rotation)[rows]
    memberships = last.segments[:, order, PROBABILITY].astype(float)[rows]
    values = {
        "people": (means[:, POSITION] @ rotation)[rows],
        "decisiveness": np.exp(means[rows, DECISIVENESS]),
        "person_segment": memberships.argmax(axis=1) + 1,
    }
    columns = error_columns(roots)
    if memberships.shape[1] > 1:
        columns |= axes_columns("p_segment", memberships / memberships.sum(axis=1, keepdims=True))
    columns["log_likelihood"] = last.of_people[rows, LOG_LIKELIHOOD].astype(float)
    return Side(values, columns, roots)


def describe_items(state: State, errors: ItemErrors, rotation: np.ndarray) -> Side:
    values = {
        "items": state.items[:, POSITION] @ rotation,
        "appeal": state.items[:, APPEAL],
        "slope": np.array(state.slope),
    }
    roots = turned(errors.roots.reshape(*state.items.shape, -1), rotation)
    return Side(values, error_columns(roots) | {"se_appeal": errors.appeal}, roots)


def drawn_errors(state: State, errors: ItemErrors, rotation: np.ndarray) -> dict[str, np.ndarray]:
    """A few joint draws of the errors of the items and of log(slope), as extras. The draw is the last axis."""
    of_items = errors.free_draws[:, :-1].T.reshape(*state.items.shape, -1)
    of_log_slope = errors.free_draws[:, -1]
    return {"item_errors": turned(of_items, rotation).astype(np.float32), "slope_errors": of_log_slope}


def _correlations(groups: np.ndarray, first: np.ndarray, second: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted correlation within each group, which is 0 where either variable is constant."""

    def sums(values: np.ndarray) -> np.ndarray:
        return np.bincount(groups, weights * values)

    totals = np.maximum(np.bincount(groups, weights), 1e-300)
    first = first - (sums(first) / totals)[groups]
    second = second - (sums(second) / totals)[groups]
    return np.asarray(sums(first * second) / np.sqrt(sums(first**2) * sums(second**2) + _LEAST_VARIANCES))


def fit_correlations(ballots: Ballots, solution: Solution) -> tuple[np.ndarray, np.ndarray]:
    """For each person, and for each item, the correlation of net wins with utilities that are centred in each task."""
    people, items, wins, tasks = ballots.answers
    state = solution.state
    squares = squared_distances(solution.points.take(people, axis=0), state.items[:, POSITION].take(items, axis=0))
    utilities = plain_utilities(state.items[items, APPEAL], state.slope, squares)
    task_means = np.bincount(tasks, utilities) / np.bincount(tasks)
    utilities -= task_means[tasks]
    by_ballot = _correlations(people, wins, utilities, np.ones(len(wins)))
    by_item = _correlations(items, wins, utilities, ballots.weights[people])
    return by_ballot[ballots.of_person], by_item


def statistics(problem: Problem, solution: Solution) -> dict[str, Any]:
    """The pseudo R² is McFadden's (1974): 1 - log-likelihood / that of choosing at random."""
    return {
        "log_likelihood": solution.log_likelihood,
        "pseudo_r2": 1 - solution.log_likelihood / indifferent_log_likelihood(problem.data),
        "decisiveness_sd": solution.state.decisiveness_sd,
    }


def tastes(ballots: Ballots, problem: Problem, last: Pass) -> csr_array:
    """People by items: each person's taste off the map, for the items that they answered.

    It is one Newton step from 0, gradient / (information + 1 / prior variance). A taste adds to an item's appeal, so
    its gradient is the person's part of that for the appeal.
    """
    sequences = problem.data
    answers = ballots.answers
    shape = (len(ballots.weights), len(problem.attributes))
    first_entries = sequences.bounds[sequences.people]
    gradient = csr_array((last.of_entries[:, APPEAL], sequences.items, first_entries), shape, copy=True)
    per_answer = np.full(len(answers.items), _CHOICE_INFORMATION, np.float32)
    information = csr_array((per_answer, (answers.people, answers.items)), shape)
    variances = information.copy()
    variances.data = 1 / (information.data + 1 / _TASTE_VARIANCE)
    return csr_array(gradient * variances)[ballots.of_person]
