"""W-NOMINATE, as Poole and Rosenthal describe it.

An outcome at the weighted distance d has the utility beta * exp(-d^2 / 2), and the probability of a yea is the
normal probability of the yea's utility less the nay's. The outcomes lie at midpoint -+ spread, the yea first.
"""

import math
from typing import NamedTuple

import numpy as np

from workbench.core.runtime.compiler import kernel
from workbench.core.runtime.report import Report
from workbench.core.shared.blocks import Rows

PEOPLE, ITEMS, UTILITY = range(3)
FIRST_BETA, FIRST_WEIGHT = 15.0, 0.5  # Poole and Rosenthal's starting values.
MOST_ROUNDS = 30  # Their rule usually stops within five.


@kernel
def scores(
    votes: Rows, points: np.ndarray, items: np.ndarray, utility: np.ndarray, part: int, sums: np.ndarray
) -> None:
    """Add each vote to the row of `sums` that it belongs to in this part of the parameters.

    A row holds the information matrix with the gradient as its last column, and the log-likelihood in the
    corner. `items` has the midpoints and then the spreads; `utility` has beta and then the weights but the first.
    """
    (bounds, columns, signs), dims, width = votes, points.shape[1], sums.shape[1] - 1
    beta, squares, slopes = utility[0, 0], utility[0] ** 2, np.zeros(2 * dims)
    squares[0] = FIRST_WEIGHT**2
    for person in range(len(points)):
        for at in range(bounds[person], bounds[person + 1]):
            item, to_yea, to_nay = columns[at], 0.0, 0.0
            for k in range(dims):
                gap = points[person, k] - items[item, k]
                to_yea += squares[k] * (gap + items[item, dims + k]) ** 2
                to_nay += squares[k] * (gap - items[item, dims + k]) ** 2
            yea, nay = beta * np.exp(-to_yea / 2), beta * np.exp(-to_nay / 2)
            margin = max((yea - nay) * signs[at], -30.0)
            if margin > 6:
                continue
            chance = math.erfc(-margin / np.sqrt(2)) / 2
            ratio = np.exp(-margin * margin / 2) / (np.sqrt(2 * np.pi) * chance)
            for k in range(dims):
                gap, spread = points[person, k] - items[item, k], items[item, dims + k]
                from_yea, from_nay = yea * (gap + spread), nay * (gap - spread)
                if part == UTILITY:
                    slopes[k] = (
                        utility[0, k] * (from_nay * (gap - spread) - from_yea * (gap + spread))
                        if k
                        else (yea - nay) / beta
                    )
                else:
                    slopes[k] = squares[k] * (from_yea - from_nay) * (1 if part == ITEMS else -1)
                    slopes[dims + k] = -squares[k] * (from_yea + from_nay)
            row = person if part == PEOPLE else item if part == ITEMS else 0
            sums[row, width, width] += np.log(chance)
            for k in range(width):
                sums[row, k, width] += ratio * signs[at] * slopes[k]
                for other in range(width):
                    sums[row, k, other] += ratio * (ratio + margin) * slopes[k] * slopes[other]


class Estimate(NamedTuple):
    points: np.ndarray
    items: np.ndarray
    utility: np.ndarray


def maximise(votes: Rows, estimate: Estimate, part: int, steps: int) -> tuple[Estimate, np.ndarray]:
    """Damped Gauss-Newton steps for each row of one part. Also returns each row's log-likelihood."""
    best, dims = estimate[part], estimate.points.shape[1]
    count, width = best.shape

    def measure(values: np.ndarray) -> np.ndarray:
        sums, (points, items, utility) = (
            np.zeros((count, width + 1, width + 1)),
            estimate._replace(**{Estimate._fields[part]: values}),
        )
        scores(votes, points, items, utility, part, sums)
        return sums

    sums, damping = measure(best), np.full(count, 0.01 if part == UTILITY else 2.0)
    for _ in range(steps):
        system, gradient = sums[:, :-1, :-1] + damping[:, None, None] * np.eye(width), sums[:, :-1, -1:]
        if part != UTILITY:
            # A point that presses on the rim slides along it.
            radial = np.pad(best[:, :dims], [(0, 0), (0, width - dims)])[..., None]
            pressing = (
                np.maximum((radial * gradient).sum(axis=1), 0)[..., None]
                * ((radial**2).sum(axis=1) > 0.9999)[..., None]
            )
            system = (
                system
                + pressing * np.diag(np.arange(width) < dims)
                + 1e5 * (pressing > 0) * radial * radial.transpose(0, 2, 1)
            )
        trial = best + np.linalg.solve(system, gradient)[..., 0]
        if part == UTILITY:
            trial = np.maximum(trial, 0.01)
        else:
            trial[:, :dims] /= np.maximum(np.linalg.norm(trial[:, :dims], axis=1, keepdims=True), 1)
        new = measure(trial)
        better = new[:, -1, -1] > sums[:, -1, -1]
        best, sums = np.where(better[:, None], trial, best), np.where(better[:, None, None], new, sums)
        damping = np.where(better, damping / 2, 8 * damping + 5)
    return estimate._replace(**{Estimate._fields[part]: best}), sums[:, -1, -1]


def _alike(before: np.ndarray, after: np.ndarray) -> bool:
    first, second = before - before.mean(axis=0), after - after.mean(axis=0)
    return bool(
        ((first * second).sum(axis=0) >= 0.99 * np.sqrt((first**2).sum(axis=0) * (second**2).sum(axis=0))).all()
    )


def wnominate(
    votes: Rows, points: np.ndarray, normals: np.ndarray, cutpoints: np.ndarray, report: Report
) -> tuple[Estimate, list[float]]:
    """Alternate over items, utility and people until each set correlates at 0.99 with the round before."""
    utility = np.array([[FIRST_BETA] + [FIRST_WEIGHT] * (points.shape[1] - 1)])
    estimate, history = (
        Estimate(points, np.hstack([normals * cutpoints[:, None], -0.3 * normals]), utility),
        list[float](),
    )
    while len(history) < MOST_ROUNDS:
        before = estimate
        for part, steps in ((ITEMS, 4), (UTILITY, 1), (PEOPLE, 2)):
            estimate, log_likelihoods = maximise(votes, estimate, part, steps)
        history.append(float(log_likelihoods.sum()))
        report(len(history) / MOST_ROUNDS)
        if _alike(before.points, estimate.points) and _alike(before.items, estimate.items):
            break
    return estimate, history
