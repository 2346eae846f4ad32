"""Run VIPSCAL's starts, and see whether they agree."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.core.runtime.lanes import LANES
from workbench.core.runtime.report import part
from workbench.core.vipscal import search as core
from workbench.core.vipscal.rational_start import rational_start
from workbench.models.vipscal.ballots import Ballots
from workbench.results.rotation import procrustes_r2, procrustes_r2_of_each
from workbench.support.progress import ignore, progress
from workbench.support.signatures import Settings
from workbench.support.tasks import run_tasks, task_seeds

STARTS = {"tuned": 64, "published": 8}
"""The default number of starts for each method."""
SAME_MAP = 0.95
"""Two maps whose items have this squared correlation are one."""

_CLOSE = 0.004  # A rival this near the best start's loss may overtake it, so it is finished too.
_MOST_LEADERS = 3
_EQUAL_LOSS = 0.002  # Finished starts whose losses differ by no more than this fit equally well.
_FEWEST_ANSWERS_FOR_THREADS = 5000  # Starts on a smaller table are too short to gain from threads.


class Search(NamedTuple):
    outcomes: list[core.Outcome]
    """The starts that were finished, best first."""
    reached: int
    """How many starts led to the best."""

    @property
    def best(self) -> core.Outcome:
        return self.outcomes[0]

    @property
    def agreement(self) -> float:
        """The lowest squared correlation between the best start's items and those of a start that fits as well."""
        best, *others = self.outcomes
        rivals = [
            outcome
            for outcome in others
            if outcome.degenerate == best.degenerate and outcome.loss <= best.loss + _EQUAL_LOSS
        ]
        return min((procrustes_r2(rival.map.items, best.map.items) for rival in rivals), default=1.0)


def run_starts(ballots: Ballots, problem: core.Problem, settings: Settings) -> Search:
    if settings.method == "published":
        return _published_search(ballots, problem, settings)
    return _tuned_search(ballots, problem, settings)


def _seeds(settings: Settings) -> list[int | None]:
    """A seed for each start, with None for the rational one."""
    if settings.rational:
        return [None, *task_seeds(settings.seed, settings.starts - 1)]
    return [*task_seeds(settings.seed, settings.starts)]


def _rational_map(ballots: Ballots, problem: core.Problem, dims: int) -> core.Map:
    """The paper's rational start, made to meet the constraints."""
    ranks = pd.DataFrame(ballots.dislikes).rank(axis=1).to_numpy()
    points, items = rational_start(ranks, ballots.weights, dims)
    return problem.feasible(points, items)


def _published_search(ballots: Ballots, problem: core.Problem, settings: Settings) -> Search:
    """Finish every start by the paper's majorisation."""
    rational = _rational_map(ballots, problem, settings.dims)
    outcomes = run_tasks(_published_start, (problem, rational), _seeds(settings), settings.n_jobs, "VIPSCAL")
    outcomes.sort(key=attrgetter("rank"))
    best_items = outcomes[0].map.items
    reached = sum(procrustes_r2(outcome.map.items, best_items) >= SAME_MAP for outcome in outcomes)
    return Search(outcomes, reached)


def _published_start(shared: tuple[core.Problem, core.Map], seed: int | None) -> core.Outcome:
    problem, rational = shared
    if seed is None:
        return core.majorisation(problem, rational, ignore)
    generator = np.random.default_rng(seed)
    points = generator.normal(size=rational.points.shape)
    items = generator.normal(size=rational.items.shape)
    return core.majorisation(problem, problem.feasible(points, items), ignore)


def _tuned_search(ballots: Ballots, problem: core.Problem, settings: Settings) -> Search:
    """Explore from every start on a sample of the people, and finish the leaders on them all."""
    maps, losses = _explore(ballots, problem, settings)
    leaders = maps[_leaders(maps, losses)]
    with progress("VIPSCAL") as report:
        outcomes = [
            core.smoothed_descent(problem, items, part(report, done, len(leaders)))
            for done, items in enumerate(leaders)
        ]
    ranks = [outcome.rank for outcome in outcomes]
    winner = leaders[ranks.index(min(ranks))]
    reached = int((procrustes_r2_of_each(maps, winner) >= SAME_MAP).sum())
    return Search(sorted(outcomes, key=attrgetter("rank")), reached)


def _explore(ballots: Ballots, problem: core.Problem, settings: Settings) -> tuple[np.ndarray, np.ndarray]:
    """The items that each start leads to on a sample of the people, and each start's loss."""
    sample = ballots.sample()
    sample_problem = problem if sample is ballots else sample.problem(settings)
    rational = _rational_map(sample, problem, settings.dims).items

    # One stream fills the starts in turn, so more starts leave the earlier ones as they were.
    starts = np.random.default_rng(settings.seed).normal(size=(settings.starts, *rational.shape))
    if settings.rational:
        starts[0] = rational
    batches = np.split(starts, range(LANES, len(starts), LANES))
    n_jobs = settings.n_jobs
    if not n_jobs:
        n_jobs = 1 if len(sample_problem.orders.items) < _FEWEST_ANSWERS_FOR_THREADS else None
    explored = run_tasks(core.explore, sample_problem, batches, n_jobs, "VIPSCAL starts")
    maps_by_batch, losses_by_batch = zip(*explored, strict=True)
    return np.concatenate(maps_by_batch), np.concatenate(losses_by_batch)


def _leaders(maps: np.ndarray, losses: np.ndarray) -> list[int]:
    """Which starts to finish.

    Starts go in sets of the default number. The leaders of the first set, of the first two, and so on all stay in,
    so that adding a set cannot raise the loss.
    """
    set_size = STARTS["tuned"]
    leaders: list[int] = []
    for end in range(set_size, len(maps) + set_size, set_size):
        leaders += [start for start in _best_and_rivals(maps[:end], losses[:end]) if start not in leaders]
    return leaders


def _best_and_rivals(maps: np.ndarray, losses: np.ndarray) -> list[int]:
    """The best start, and up to two close rivals whose maps differ from it and from each other."""
    close_count = (losses <= losses.min() + _CLOSE).sum()
    left = np.argsort(losses, kind="stable")[:close_count]
    chosen: list[int] = []
    while len(left) and len(chosen) < _MOST_LEADERS:
        chosen.append(left[0])
        left = left[1:][procrustes_r2_of_each(maps[left[1:]], maps[left[0]]) < SAME_MAP]
    return chosen
