"""VIPSCAL's two searches, and the rule that tells a degenerate map."""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesdd
from scipy.optimize import minimize

from workbench.core.runtime.report import Report
from workbench.core.shared.planes import uniform_in_ball
from workbench.core.vipscal.loss import Form, Orders, as_table, person_figures
from workbench.core.vipscal.majorise import update_people, update_points
from workbench.core.vipscal.placing import best_candidates, descend
from workbench.core.vipscal.screening import screen_starts

GRAIN, MOST_BLUR, LEAST_KEPT = 0.02, 0.25, 0.75
"""A map is degenerate if over a quarter of people's comparisons hang on less than 2% of its width, or if
their transformed answers keep less of their order than a split into a liked and a disliked half would."""

MOST_ITERATIONS, TOLERANCE = 1000, 1e-9
"""The paper's stopping rule."""

_WIDEST_FLOOR = 0.03  # Higher keeps a search further from degenerate maps, and from the paper's loss.
_SMOOTHING = (1.0, 0.7, 0.5, 0.35, 0.22, 0.12, 0.05, 0.01, 0.0)  # More steps stop closer to degeneracy.


class Map(NamedTuple):
    points: np.ndarray
    ideal: np.ndarray
    items: np.ndarray


class Outcome(NamedTuple):
    map: Map
    loss: float
    blur: float
    kept: float
    history: list[float]
    stop: str
    """Why the search ended: "converged", "iteration limit" or "stopped before degenerating"."""

    @property
    def degenerate(self) -> bool:
        return self.blur > MOST_BLUR or self.kept < LEAST_KEPT

    @property
    def rank(self) -> tuple[bool, float]:
        """Lower is better: any readable map beats any degenerate one."""
        return self.degenerate, self.loss


@dataclass
class Problem:
    orders: Orders
    kinds: tuple[bool, ...]
    """Which of ideal points (True) and vectors (False) are allowed."""
    form: Form
    lengths: tuple[float, float]
    """The least and greatest length of a person's point."""

    @property
    def constrained(self) -> bool:
        return self.lengths[1] < np.inf

    def person_figures(self, found: Map) -> np.ndarray:
        """Each person's loss, C1, blur and order kept."""
        apart = np.concatenate([found.items, found.points[found.ideal]]) - found.items.sum(axis=0) / len(found.items)
        width = 2 * np.sqrt(np.einsum("ij,ij->i", apart, apart).max())
        return person_figures(self.orders, found.items, found.points, found.ideal, self.form, GRAIN * width)

    def outcome(self, found: Map, history: list[float], stop: str) -> Outcome:
        loss, _, blur, kept = self.person_figures(found) @ self.orders.weights
        return Outcome(found, float(loss), float(blur), float(kept), history, stop)

    def within_lengths(self, points: np.ndarray) -> np.ndarray:
        points = np.where(points.any(axis=1, keepdims=True), points, 1e-9)
        lengths = np.linalg.norm(points, axis=1, keepdims=True)
        return np.asarray(points * np.clip(lengths, *self.lengths) / lengths)

    def feasible(self, points: np.ndarray, items: np.ndarray) -> Map:
        scale = np.sqrt(len(items) / 2 / (items**2).sum())
        items = orthonormal_items(items) if self.constrained else items * scale
        return Map(
            self.within_lengths(points * scale), np.full(len(points), self.kinds[0]), np.ascontiguousarray(items)
        )


def orthonormal_items(matrix: np.ndarray) -> np.ndarray:
    """The nearest matrix with Y'Y = m / (2p) I."""
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(left @ right * np.sqrt(len(matrix) / (2 * matrix.shape[1])))


def majorisation(problem: Problem, start: Map, report: Report) -> Outcome:
    orders, (points, ideal, items) = problem.orders, (each.copy() for each in start)
    targets, scales, mixed = orders.scores.copy(), np.zeros(len(points)), len(problem.kinds) > 1
    history = [update_people(orders, items, points, ideal, targets, scales, False, mixed)]
    while len(history) <= MOST_ITERATIONS:
        centred = items - items.mean(axis=0)
        spread = np.linalg.eigvalsh(centred.T @ centred)[-1]
        gradient, bends = update_points(orders, items, points, ideal, targets, scales, problem.lengths, spread)
        pulls = orders.weights * scales**2
        curvature = (points.T * (pulls * ~ideal)) @ points + (pulls @ ideal + bends.max() + 1e-12) * np.eye(
            items.shape[1]
        )
        if problem.constrained:
            items = orthonormal_items(items @ curvature - gradient / 2)
        else:
            items = items - gradient @ np.linalg.inv(curvature)
        history.append(update_people(orders, items, points, ideal, targets, scales, bool(problem.form.ordinal), mixed))
        report(len(history) / (MOST_ITERATIONS + 1))
        if history[-2] - history[-1] < TOLERANCE:
            return problem.outcome(Map(points, ideal, items), history, "converged")
    return problem.outcome(Map(points, ideal, items), history, "iteration limit")


@cache
def _spread(dims: int) -> tuple[np.ndarray, np.ndarray]:
    """Points in the ball, and directions."""
    points = uniform_in_ball(np.random.default_rng(0), 12 * dims, dims)
    return points, points[: 6 * dims] / np.linalg.norm(points[: 6 * dims], axis=1, keepdims=True)


def place_people(
    problem: Problem, items: np.ndarray, current: Map | None = None, table: np.ndarray | None = None
) -> Map:
    """Each person's best kind and point, from a spread of candidates and from where they are."""
    count, (spread, directions) = len(problem.orders.weights), _spread(items.shape[1])
    table = as_table(problem.orders, len(items)) if table is None else table
    reach = problem.lengths[1] if problem.constrained else 2 * np.linalg.norm(items, axis=1).max()
    options = [] if current is None else [(current.points.copy(), current.ideal)]
    for ideal in problem.kinds:
        if ideal:
            candidates = problem.within_lengths(np.vstack([reach * spread, 0.97 * items[:: 1 + len(items) // 24]]))
        else:
            candidates = directions
        options.append(
            (candidates[best_candidates(table, items, candidates, ideal, problem.form.floor)], np.full(count, ideal))
        )
    losses = [
        descend(problem.orders, items, *option, problem.form, problem.lengths, 20, np.full(count, 0.1))[0]
        for option in options
    ]
    best, rows = np.argmin(losses, axis=0), np.arange(count)
    return Map(
        np.array([points for points, _ in options])[best, rows],
        np.array([ideal for _, ideal in options])[best, rows],
        items,
    )


def _move_items(problem: Problem, start: Map, evaluations: int) -> tuple[Map, float]:
    """Quasi-Newton steps on the items, with the people following. Returns the best map met and its loss."""
    sizes, (count, dims) = np.full(len(start.points), 0.1), start.items.shape
    best, lowest, radius = start, np.inf, np.sqrt(count / (2 * dims))

    def loss_and_gradient(flat: np.ndarray) -> tuple[float, np.ndarray]:
        nonlocal best, lowest
        items = flat.reshape(count, dims).copy()
        if problem.constrained:
            # numpy's own wrapper takes longer than so small a decomposition.
            left, values, right, _ = dgesdd(items, full_matrices=False)
            items = np.dot(left, radius * right)
        points = best.points.copy()
        losses, gradient = descend(problem.orders, items, points, best.ideal, problem.form, problem.lengths, 6, sizes)
        if problem.constrained:
            # The derivative of the polar factor: a part that turns the columns, and a part that leaves their span.
            turned = radius * gradient @ right.T
            within = left.T @ turned
            gradient = (
                left @ ((within - within.T) / (values + values[:, None])) + (turned - left @ within) / values
            ) @ right
        loss = float(losses @ problem.orders.weights)
        if loss < lowest:
            best, lowest = Map(points, best.ideal, items), loss
        return loss, gradient.ravel()

    options = {"maxfun": evaluations, "ftol": 1e-5, "gtol": 1e-5, "maxls": 6}
    minimize(loss_and_gradient, start.items.ravel(), jac=True, method="L-BFGS-B", options=options)
    return best, lowest


def _smoothed(problem: Problem, smoothing: float) -> Problem:
    """The problem with this much smoothing, from 1 (the most) to 0 (the paper's loss)."""
    form = Form(problem.form.ordinal * (1 - smoothing), _WIDEST_FLOOR * np.sqrt(smoothing))
    # Far ideal points add width and no information, so even the free model keeps them near at first.
    lengths = problem.lengths if problem.constrained or not smoothing else (0.0, 1 / np.sqrt(smoothing))
    return replace(problem, form=form, lengths=lengths)


def explore(problem: Problem, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The items that each of up to sixteen starts leads to on the most smoothed loss, and their losses."""
    smoothed = _smoothed(problem, _SMOOTHING[0])
    return screen_starts(smoothed.orders, starts, smoothed.kinds, smoothed.lengths, smoothed.form.floor)


def smoothed_descent(problem: Problem, items: np.ndarray, report: Report) -> Outcome:
    """Descend on a smoothed loss and reduce the smoothing by steps, down to the paper's loss or until the map
    degenerates.
    """
    best: Outcome | None = None
    found: Map | None = None
    table = as_table(problem.orders, len(items))
    for step, smoothing in enumerate(_SMOOTHING):
        smoothed = _smoothed(problem, smoothing)
        found = _move_items(
            smoothed,
            place_people(smoothed, found.items if found else orthonormal_items(items), found, table),
            15 if smoothing else 60,
        )[0]
        outcome = problem.outcome(found, [], "stopped before degenerating" if smoothing else "converged")
        report((step + 1) / len(_SMOOTHING))
        if best and outcome.degenerate and not best.degenerate:
            break
        if not best or outcome.rank < best.rank:
            best = outcome._replace(history=[*(best.history if best else []), outcome.loss])
    assert best
    return best
