"""Fit the items by quasi-Newton steps, in stages between which the proposals and the priors are updated."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from workbench.core.preference.columns import LOG_LIKELIHOOD
from workbench.core.preference.likelihood import Sequences
from workbench.core.preference.newton import has_many_people, run_newton
from workbench.core.preference.objective import LEAST_SIZE, item_prior
from workbench.core.preference.passes import Pass, State, adapt_proposals, one_pass, standard_population
from workbench.core.preference.population import Regression
from workbench.core.preference.stage import run_stage
from workbench.core.runtime.report import Report
from workbench.core.shared.spectral import principal_scores

MOST_STAGES = 15
_TOLERANCE = 2e-4
"""A stage that gains less than this share of the log-likelihood is the last. Integration errs by about as much."""
_LEAST_TOLERANCE = 0.03  # This is added, for small tables.
_NEARLY = 20  # When the stages run out, a last gain within so many tolerances still counts as convergence.
_FIRST_ADAPTATIONS = 4  # Passes that adapt the proposals before the first stage, when they are furthest off.
_ADAPTATIONS = 2  # The same, after each stage.
_POPULATION_STEPS = 4
_PROGRESS_LEFT = 0.7  # The number of stages is not known ahead, so each leaves this share of the progress bar's rest.

_START_SLOPE = 1.5
_START_DECISIVENESS_SD = 0.2
_START_APPEAL_PER_WIN = 2


class Problem(NamedTuple):
    data: Sequences
    nodes: int
    """The number of nodes for each person."""
    attributes: np.ndarray
    """An orthonormal basis of the items' centred attributes. It may have no columns."""


def spectral_start(
    people: np.ndarray, items: np.ndarray, wins: np.ndarray, weights: np.ndarray, shape: tuple[int, int]
) -> State:
    """A start from each answer's net wins: appeal from their means, and positions from their principal components.

    `shape` is the numbers of items and of dimensions.
    """
    count, dims = shape
    answer_weights = weights[people]
    mean_wins = np.bincount(items, wins * answer_weights, count) / (np.bincount(items, answer_weights, count) + 1)
    residuals = (wins - mean_wins[items]) * np.sqrt(answer_weights)
    points = principal_scores(csr_array((residuals, (items, people)), (count, len(weights))), dims)
    # The jitter keeps the axes apart where there is nothing to find.
    jitter = np.random.default_rng(0).normal(0, 1e-3 * points.std() + 1e-9, points.shape)
    points = points + jitter
    points -= points.mean(axis=0)
    start = np.column_stack([points * LEAST_SIZE / points.std(), _START_APPEAL_PER_WIN * mean_wins])
    state = State(start, _START_SLOPE, _START_DECISIVENESS_SD, standard_population(dims), np.empty(0))
    return state.for_people(len(weights))


def _log_likelihood(data: Sequences, last: Pass) -> float:
    return float(data.weights @ last.of_people[:, LOG_LIKELIHOOD].astype(float))


def _fit_population(problem: Problem, state: State, regression: Regression) -> tuple[Regression, float]:
    """The regression after a few EM steps, and the gain in log-likelihood from the first E-step to the last."""
    history = []
    for _ in range(_POPULATION_STEPS):
        last = one_pass(problem.data, replace(state, population=regression.population), problem.nodes)
        history.append(_log_likelihood(problem.data, last))
        regression = regression.updated(last.segments, problem.data.weights)
    return regression, history[-1] - history[0]


def maximise(
    problem: Problem, state: State, regression: Regression | None, report: Report
) -> tuple[State, Regression | None, bool]:
    """The fitted state and regression, and whether they converged. With no regression the population stays fixed.

    The state's proposals are left adapted to it.
    """
    if regression is None and has_many_people(problem.data, state):
        state, has_converged = run_newton(problem.data, problem.nodes, state, problem.attributes, report)
        if has_converged:
            return state, None, True
    last = adapt_proposals(problem.data, state, problem.nodes, _FIRST_ADAPTATIONS)
    for done in range(MOST_STAGES):
        tolerance = _LEAST_TOLERANCE - _TOLERANCE * _log_likelihood(problem.data, last)
        population_gain = 0.0
        if regression is not None:
            regression, population_gain = _fit_population(problem, state, regression)
            state = replace(state, population=regression.population)
        state, item_gain = run_stage(problem.data, problem.nodes, state, item_prior(problem.attributes, state, last))
        last = adapt_proposals(problem.data, state, problem.nodes, _ADAPTATIONS)
        report(1 - _PROGRESS_LEFT ** (done + 1))
        if item_gain + max(population_gain, 0) < tolerance:
            return state, regression, True
    return state, regression, item_gain < _NEARLY * tolerance
