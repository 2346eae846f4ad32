"""Run the preference map's search: on the distinct ballots, on a sample first, and for each number of segments."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from workbench.core.preference import search
from workbench.core.preference.columns import LOG_LIKELIHOOD, POSITION, PROBABILITY
from workbench.core.preference.passes import Pass, State, one_pass, posterior_means
from workbench.core.preference.population import Regression, first_regression
from workbench.core.preference.sequences import sequences_of
from workbench.core.runtime.lanes import LANES
from workbench.core.runtime.report import Report, part, silent
from workbench.data.answers import Answers
from workbench.data.ranking_store import RankingStore
from workbench.models.preference_map import MOST_SEGMENTS

_SAMPLE = 500  # A table of three times as many ballots, or more, is first fitted on a sample of this size.
_LEAST_PER_ITEM = 100  # The sample must leave so many answers for the average item.

_FEWEST_NODES = 32
_SEGMENT_NODES = 64  # Under segments a posterior may have several modes, so it gets at least so many nodes.
_MOST_NODES = 128
_NODE_BUDGET = 400_000  # Answers times nodes in a pass. A smaller table gets more nodes than the fewest.
_MANY_ANSWERS = 50
_FEW_DIMS = 3

_PATIENCE = 2  # "auto" stops when so many further segments have not lowered the criterion.
_MOST_PROGRESS_PARTS = 5  # "auto" seldom makes more fits than this, so any later ones share the bar's last part.


def effective_weights(data: RankingStore) -> np.ndarray:
    """Survey weights are scaled to sum to Kish's effective number of people."""
    weights = data.person_weights()
    if data.weight_type != "survey":
        return weights
    return np.asarray(weights * weights.sum() / (weights @ weights))


class Ballots(NamedTuple):
    """The distinct sets of answers. People with covariates, or with several tasks, each have their own."""

    answers: Answers
    """Their values are net wins, and their people are the ballots."""
    weights: np.ndarray
    of_person: np.ndarray
    """Which ballot is each person's."""
    design: np.ndarray
    """A column of ones, and then the standardised covariates."""

    @classmethod
    def of(cls, data: RankingStore, design: np.ndarray) -> "Ballots":
        """People with the same answers share a ballot, unless there are tasks or `design` has covariates."""
        people_count, item_count = data.shape
        preferences = data.preferences()
        answers = preferences.with_values(preferences.net_wins())
        weights = effective_weights(data)
        if design.shape[1] > 1 or answers.has_tasks:
            return cls(answers, weights, np.arange(people_count), design)
        # Sums of random numbers tell two different ballots apart, but for a vanishing probability.
        factors, terms = np.random.default_rng(0).normal(size=(2, item_count))[:, answers.items]
        keys = np.bincount(answers.people, factors * answers.values + terms, people_count)
        _, rows, of_person = np.unique(keys, return_index=True, return_inverse=True)
        distinct = answers.take(rows, np.arange(item_count), data.shape)
        return cls(distinct, np.bincount(of_person, weights), of_person, design[rows])

    def problem(self, attributes: np.ndarray, dims: int, least_nodes: int = _FEWEST_NODES) -> search.Problem:
        answer_count = len(self.answers.values)
        # With many answers each, posteriors are nearly normal, and few nodes serve.
        if answer_count > _MANY_ANSWERS * len(self.weights) and dims <= _FEW_DIMS:
            least_nodes //= 2
        affordable_nodes = _NODE_BUDGET // answer_count // LANES * LANES
        nodes = int(np.clip(affordable_nodes, least_nodes, _MOST_NODES))
        return search.Problem(sequences_of(*self.answers, self.weights), nodes, attributes)


class Solution(NamedTuple):
    state: State
    regression: Regression
    converged: bool
    last: Pass
    """A pass with details at the fitted state."""
    log_likelihood: float
    criterion: float
    """The integrated completed likelihood. Lower is better."""

    @property
    def points(self) -> np.ndarray:
        """Each ballot's posterior mean position."""
        return posterior_means(self.last, self.state)[:, POSITION]


def final_pass(problem: search.Problem, state: State) -> Pass:
    """A pass with details and twice the nodes. The state's proposals must have been adapted."""
    return one_pass(problem.data, state, 2 * problem.nodes, details=True)


def _criterion(log_likelihood: float, last: Pass, weights: np.ndarray, regression: Regression) -> float:
    """The integrated completed likelihood (Biernacki, Celeux and Govaert, 2000), up to a constant.

    It is k log(n) - 2 (log-likelihood - entropy), for n people and the k parameters that segments add. That is the
    BIC, plus a charge for people whose segment is unclear.
    """
    segments, dims = regression.centres.shape
    added_parameters = (segments - 1) * (dims + regression.design.shape[1])
    memberships = last.segments[..., PROBABILITY]
    entropy = -(weights @ xlogy(memberships, memberships).sum(axis=1))
    return float(added_parameters * np.log(weights.sum()) - 2 * (log_likelihood - entropy))


def _maximise(ballots: Ballots, problem: search.Problem, state: State, start: Regression, report: Report) -> Solution:
    # With one segment and no covariates the population is standard normal, and has nothing to fit.
    is_standard = not start.has_segments and start.design.shape[1] == 1
    state, fitted, converged = search.maximise(problem, state, None if is_standard else start, report)
    regression = start if fitted is None else fitted
    last = final_pass(problem, state)
    log_likelihood = float(ballots.weights @ last.of_people[:, LOG_LIKELIHOOD])
    criterion = _criterion(log_likelihood, last, ballots.weights, regression)
    return Solution(state, regression, converged, last, log_likelihood, criterion)


def _first_state(ballots: Ballots, attributes: np.ndarray, dims: int) -> State:
    """The spectral start, which for a large table is then fitted to a sample of the ballots."""
    people, items, wins, _ = ballots.answers
    ballot_count = len(ballots.weights)
    item_count = len(attributes)
    state = search.spectral_start(people, items, wins, ballots.weights, (item_count, dims))
    sample_is_too_thin = len(wins) * _SAMPLE < _LEAST_PER_ITEM * item_count * ballot_count
    if ballot_count < 3 * _SAMPLE or sample_is_too_thin:
        return state
    sampled = np.random.default_rng(0).choice(ballot_count, _SAMPLE, p=ballots.weights / ballots.weights.sum())
    rows, times_sampled = np.unique(sampled, return_counts=True)
    answers = ballots.answers.take(rows, np.arange(item_count), (ballot_count, item_count))
    problem = search.Problem(sequences_of(*answers, times_sampled), _FEWEST_NODES, attributes)
    state, _, _ = search.maximise(problem, state.for_people(len(rows)), None, silent)
    return state.for_people(ballot_count)


def _with_segments(
    ballots: Ballots, problem: search.Problem, single: Solution, count: int, seed: int, report: Report
) -> Solution:
    """A fit with `count` segments, which starts from that with a `single` one."""
    start = first_regression(ballots.design, single.points, ballots.weights, count, seed)
    state = replace(single.state, proposals=single.state.proposals.copy(), population=start.population)
    finer = problem._replace(nodes=max(problem.nodes, _SEGMENT_NODES))
    return _maximise(ballots, finer, state, start, report)


def _counts_after_one(segments: int | str) -> Sequence[int]:
    """The numbers of segments that may be fitted after the first fit, which has one."""
    if isinstance(segments, str):
        return range(2, MOST_SEGMENTS + 1)
    return [segments] if segments > 1 else []


def _best_count(solutions: dict[int, Solution]) -> int:
    return min(solutions, key=lambda count: solutions[count].criterion)


def solve(
    ballots: Ballots, problem: search.Problem, dims: int, segments: int | str, seed: int, report: Report
) -> tuple[Solution, dict[int, float]]:
    """The fit with so many segments. With "auto" it is the best, and the criterion of each number tried follows."""
    counts = _counts_after_one(segments)
    parts = min(1 + len(counts), _MOST_PROGRESS_PARTS)
    # Covariates tell people's segments where there are several, and their positions where there is one.
    design = ballots.design if segments in (1, "auto") else ballots.design[:, :1]
    start = first_regression(design, np.zeros((1, dims)), ballots.weights, 1, seed)
    state = _first_state(ballots, problem.attributes, dims)
    single = _maximise(ballots, problem, state, start, part(report, 0, parts))

    solutions = {1: single}
    for done, count in enumerate(counts, 1):
        if segments == "auto" and (count > _best_count(solutions) + _PATIENCE or count >= len(ballots.weights)):
            break
        count_report = part(report, min(done, parts - 1), parts)
        solutions[count] = _with_segments(ballots, problem, single, count, seed, count_report)
    if isinstance(segments, int):
        return solutions[segments], {}
    criteria = {count: solution.criterion for count, solution in solutions.items()}
    return solutions[_best_count(solutions)], criteria
