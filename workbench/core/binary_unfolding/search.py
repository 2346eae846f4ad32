"""The searches of binary unfolding. People and items are columns, as `blocks.to_columns` makes them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from workbench.core.binary_unfolding.likelihood import assess_rows, step_rows
from workbench.core.runtime.report import Report, part
from workbench.core.runtime.team import Team
from workbench.core.shared.blocks import Table, from_columns, to_columns
from workbench.core.shared.planes import uniform_in_ball
from workbench.core.shared.spectral import double_centred_factors

PEOPLE, ITEMS = 0, 1
MOST_ROUNDS = 1000
_TRIES = 8  # Cuts of a step that raises the loss. Each costs a pass.
_EASY_ROUNDS = 8  # A likelihood with one peak settles within this many plain rounds.
_ROUGH, _FINE = 1e-5, 1e-6  # Relative gains at which a start, and then the polish, stops.
_FURTHER_STARTS = 6  # Each costs about a first fit, and may find a higher peak.
_LEAST_VARIANCE = 1e-3  # Keeps the precision finite.
_CHEAP_VOTES = 100_000  # A smaller table always gets them.


class Solution(NamedTuple):
    points: list[np.ndarray]
    """The people, then the items."""
    history: list[float]
    """The negative log-likelihood after each round."""
    converged: bool


@dataclass
class Problem:
    table: Table
    dims: int
    offset: float
    radius: float
    team: Team
    priors: tuple[np.ndarray | None, np.ndarray | None] = (None, None)
    """For the people and the items, as `normal_prior` makes them."""

    def inside(self, columns: np.ndarray) -> np.ndarray:
        lengths = np.sqrt((columns**2).sum(axis=0))
        return np.asarray(columns * (self.radius / np.maximum(lengths, self.radius)), np.float32)

    def new_states(self, points: list[np.ndarray]) -> list[np.ndarray]:
        return [np.ones((3, each.shape[1]), np.float32) for each in points]

    def step(
        self, side: int, points: list[np.ndarray], state: np.ndarray, newton: bool = True, tries: int = _TRIES
    ) -> float:
        """Move one side in place. Returns the loss after, or with no tries the loss before."""
        blocks, link = (self.table.by_person, self.table.by_item)[side], (self.offset, self.radius)
        prior = np.zeros((self.dims, self.dims + 1), np.float32) if (own := self.priors[side]) is None else own
        arguments = (0,) * self.dims, blocks, points[1 - side], points[side], link, prior, newton, tries, state
        self.team.run(step_rows, blocks.starts, *arguments)
        return float(state[1 if tries else 0].sum(dtype=float))

    def penalty(self, side: int, points: list[np.ndarray]) -> float:
        """The negative log prior of one side, which the loss of a step of the other side leaves out."""
        if (prior := self.priors[side]) is None:
            return 0.0
        away = points[side][:, : self.table.signs.shape[side]].astype(float) - prior[:, -1:]
        return float((away * (prior[:, :-1] @ away)).sum() / 2)

    def assess(self, side: int, points: list[np.ndarray]) -> np.ndarray:
        """The loss and the errors of each person, or of each item."""
        blocks, out = (self.table.by_person, self.table.by_item)[side], np.empty((2, points[side].shape[1]), np.float32)
        self.team.run(
            assess_rows, blocks.starts, (0,) * self.dims, blocks, points[1 - side], points[side], self.offset, out
        )
        return out[:, : self.table.signs.shape[side]].astype(float)

    def random_points(self, generator: np.random.Generator, radius: float) -> list[np.ndarray]:
        return [to_columns(radius * uniform_in_ball(generator, count, self.dims)) for count in self.table.signs.shape]

    def spectral_points(self) -> list[np.ndarray]:
        # Near the middle of the link, the expected sign rises by about 1.4 for each unit of the product.
        return [
            self.inside(to_columns(each / np.sqrt(1.4)))
            for each in double_centred_factors(self.table, self.dims, 3, self.team)
        ]


def gradient_descent(problem: Problem, points: list[np.ndarray], report: Report) -> Solution:
    """Algorithm 1: projected gradient steps with a line search, for each person and then each item."""
    states, history = problem.new_states(points), list[float]()
    while len(history) < MOST_ROUNDS:
        problem.step(PEOPLE, points, states[PEOPLE], newton=False, tries=30)
        history.append(problem.step(ITEMS, points, states[ITEMS], newton=False, tries=30))
        report(len(history) / MOST_ROUNDS)
        if len(history) > 1 and history[-2] - history[-1] <= _FINE * history[-1]:
            return Solution(points, history, True)
    return Solution(points, history, False)


def _gain_left(first: float, second: float, third: float) -> float:
    """What further rounds would gain if each gain kept shrinking at the last rate."""
    earlier, latest = first - second, second - third
    return latest * latest / (earlier - latest) if latest < earlier else np.inf


def full_step_newton(problem: Problem, points: list[np.ndarray], report: Report) -> Solution:
    """Whole Newton steps with no line search. It gives up at the first rise, or if it is not soon done."""
    states, history, best = problem.new_states(points), list[float](), points
    while len(history) < _EASY_ROUNDS:
        before = [each.copy() for each in points]
        loss = problem.step(PEOPLE, points, states[PEOPLE], tries=0)
        if history and not loss <= history[-1]:
            break
        best = before
        history.append(loss)
        report(0)
        if len(history) > 2 and _gain_left(*history[-3:]) <= _ROUGH * loss:
            return Solution(best, history, True)
        problem.step(ITEMS, points, states[ITEMS], tries=0)
    return Solution(best, history, False)


def newton(problem: Problem, points: list[np.ndarray], tolerance: float, report: Report) -> Solution:
    """Newton steps with a line search, and with momentum for as long as that lowers the loss."""
    states, history, earlier, streak = problem.new_states(points), list[float](), points, 0
    for _ in range(MOST_ROUNDS):
        momentum = streak / (streak + 3)
        trial = [problem.inside(now + momentum * (now - old)) for now, old in zip(points, earlier, strict=True)]
        problem.step(PEOPLE, trial, states[PEOPLE])
        loss = problem.step(ITEMS, trial, states[ITEMS]) + problem.penalty(PEOPLE, trial)
        report(0)
        if history and loss > history[-1]:
            if not streak:
                return Solution(points, history, True)
            streak = 0
            continue
        earlier, points, streak = points, trial, streak + 1
        history.append(loss)
        if len(history) > 3 and history[-4] - loss <= 3 * tolerance * loss:
            return Solution(points, history, True)
    return Solution(points, history, False)


def relocate(
    problem: Problem, side: int, points: list[np.ndarray], candidates: list[np.ndarray], steps: int = 5
) -> list[np.ndarray]:
    """Let each row of one side descend from other places too, and keep its best: its own loss may have several dips."""
    best, lowest = points[side].copy(), problem.assess(side, points)[0]
    if problem.priors[side] is not None:
        lowest[:] = np.inf
    for candidate in candidates:
        trial = [candidate if each == side else points[each] for each in (PEOPLE, ITEMS)]
        state = problem.new_states(trial)[side]
        for _ in range(steps):
            problem.step(side, trial, state, tries=3)
        better = np.flatnonzero(state[1, : len(lowest)] < lowest)
        best[:, better], lowest[better] = candidate[:, better], state[1, better]
    return [best if each == side else points[each] for each in (PEOPLE, ITEMS)]


def _mirrored(problem: Problem, side: int, points: list[np.ndarray]) -> np.ndarray:
    """One side reflected in the flattest plane of the other, which its distances can hardly tell from itself."""
    other = points[1 - side][:, : problem.table.signs.shape[1 - side]]
    centre = other.mean(axis=1, keepdims=True)
    normal = np.linalg.eigh((other - centre) @ (other - centre).T)[1][:, :1]
    return problem.inside(points[side] - 2 * normal * (normal.T @ (points[side] - centre)))


def polish(problem: Problem, found: Solution, generator: np.random.Generator, report: Report) -> Solution:
    """Alternate relocation and descent until neither gains."""
    for _ in range(8):
        points = found.points
        for side in (ITEMS, PEOPLE):
            candidates = [_mirrored(problem, side, points), problem.random_points(generator, problem.radius)[side]]
            points = relocate(problem, side, points, candidates)
        before, again = found.history[-1], newton(problem, points, _FINE, report)
        if again.history[-1] < before:
            found = again._replace(history=found.history + [loss for loss in again.history if loss < before])
        if before - again.history[-1] <= 5 * _ROUGH * before:
            break
    return found


def gradient_starts(problem: Problem, starts: int, generator: np.random.Generator, report: Report) -> list[Solution]:
    radius = min(1.0, problem.radius)
    return [
        gradient_descent(problem, problem.random_points(generator, radius), part(report, done, starts))
        for done in range(starts)
    ]


def newton_starts(
    problem: Problem, starts: int | None, generator: np.random.Generator, report: Report
) -> list[Solution]:
    """The best solution from each start.

    Where plain Newton steps from the spectral start settle at once, a large table gets no further starts.
    """
    first = full_step_newton(problem, problem.spectral_points(), report)
    if first.converged and (starts or 1) == 1 and problem.table.item_votes.sum() > _CHEAP_VOTES:
        return [first]
    starts, found = starts or 1 + _FURTHER_STARTS, []
    for done in range(starts):
        points = first.points if done == 0 else problem.random_points(generator, min(1.0, problem.radius))
        if done % 2:
            # Double centring hides how far the people as a whole lie from the items.
            apart = 0.5 * points[PEOPLE][:, :1] / np.linalg.norm(points[PEOPLE][:, 0])
            points = [
                problem.inside(each + side * apart)
                for each, side in zip(problem.spectral_points(), (1, -1), strict=True)
            ]
        found.append(newton(problem, points, _ROUGH, part(report, done, starts + 3)))
    # The spectral start often gains most from relocation, so it is polished even if it is behind.
    for rank, best in enumerate(dict.fromkeys([0, *np.argsort([each.history[-1] for each in found])[:2].tolist()])):
        found[best] = polish(problem, found[best], generator, part(report, starts + rank, starts + 3))
    return found


def normal_prior(points: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """The precision and then the centre. The rising `variances` lie along the points' principal axes."""
    axes = np.linalg.eigh(np.atleast_2d(np.cov(points.T)))[1]
    return np.column_stack([axes / variances @ axes.T, points.mean(axis=0)]).astype(np.float32)


def shrunk(problem: Problem, found: Solution, report: Report) -> tuple[Solution, np.ndarray]:
    """Descend again, with a normal prior on each side that has the mean and the covariance of its estimates.

    An axis on which the points hardly vary gets a narrow prior, which removes most of the noise that it fitted. Also
    returns the variances of the people's prior.
    """
    sides = [from_columns(each, count) for each, count in zip(found.points, problem.table.signs.shape, strict=True)]
    variances = [np.maximum(np.linalg.eigvalsh(np.atleast_2d(np.cov(each.T))), _LEAST_VARIANCE) for each in sides]
    people, items = map(normal_prior, sides, variances)
    return newton(replace(problem, priors=(people, items)), found.points, _ROUGH, report), variances[PEOPLE]


def place_people(problem: Problem, items: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The best point for each person with the items fixed, from starts among the `known` people."""
    count = problem.table.signs.shape[0]
    picks = known[np.linspace(0, len(known) - 1, 6).astype(int)]
    extremes = known[np.concatenate([known.argmin(axis=0), known.argmax(axis=0)])]
    candidates = [to_columns(np.tile(point, (count, 1))) for point in [known.mean(axis=0), *picks, *extremes]]
    return relocate(problem, PEOPLE, [candidates[0], items], candidates, steps=25)[PEOPLE]
