"""The tuned start: a rough fit of the logistic model, built up one dimension at a time.

Each new dimension is the first component of what the logits so far leave unexplained. Plain
components of the votes would not do: their second is often just the square of their first.
"""

import numpy as np

from workbench.core.shared.blocks import Signs, Table, from_columns, prepare, to_columns
from workbench.core.shared.logit import fit_items, step_items, step_people
from workbench.core.shared.planes import person_columns, whiten
from workbench.core.shared.spectral import first_score, oriented

_ROUNDS = 2  # Newton rounds for each dimension. More give a start that the annealer would find anyway.


def _leading_score(table: Table, people: np.ndarray, items: np.ndarray) -> np.ndarray:
    if not isinstance(signs := table.signs, np.ndarray):
        from workbench.core.shared.residuals import sparse_score

        return oriented(sparse_score(table, people, items))
    # Before the first dimension everyone is alike, and one row serves.
    halves = people[:, : signs.shape[0] if len(people) > 1 else 1].T / 2
    residuals = signs - abs(signs) * np.tanh(np.dot(halves, items[:, : signs.shape[1]]))
    # Absences pull a score toward zero; undo that.
    return np.asarray(first_score(residuals) / np.maximum(table.person_votes, 1))


def smooth_start(table: Table, dims: int, first_guess: bool = False) -> np.ndarray:
    """Points on their principal axes, each spread by the square root of its weight in the logits.

    The `first_guess` is the first component alone, before any logit.
    """
    count = len(table.person_votes)
    # The jitter keeps the axes independent when nothing is left to explain.
    jitter = np.random.default_rng(0).normal(scale=1e-3, size=(count, dims))
    points = np.empty((count, 0))
    people = person_columns(points)
    items = to_columns(2 * np.arctanh(0.999 * table.item_leads / np.maximum(table.item_votes, 1))[:, None])
    for axis in range(dims):
        score = _leading_score(table, people, items)
        points = np.column_stack([points, score / (score.std() + 1e-30) + jitter[:, axis]])
        if first_guess:
            return points
        scores = whiten(points)[0]
        items, people = fit_items(table, scores, 2), person_columns(scores)
        for _ in range(_ROUNDS):
            step_people(table, people, items)
            step_items(table, people, items)
        points = from_columns(people[:-1], count)
    points, shape = whiten(points + jitter * 1e-2)
    slopes = shape @ items[:-1]
    weights, axes = np.linalg.eigh(slopes @ slopes.T)
    points = (points @ axes * np.maximum(weights, 1e-4 * weights[-1] + 1e-30) ** 0.25)[:, ::-1]
    return np.asarray(points * np.where((points * scores).sum(axis=0) < 0, -1, 1))


def with_newcomers(signs: Signs, known: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Everyone's points, given those of the `known`. The others are placed on the logits that these give."""
    standard, shape = whiten(points)
    items, table = fit_items(prepare(signs[np.flatnonzero(known)]), standard, 4), prepare(signs)
    people = person_columns(np.zeros((len(known), points.shape[1])))
    for _ in range(6):
        step_people(table, people, items)
    placed = from_columns(people[:-1], len(known)) @ shape + points.mean(axis=0)
    placed[known] = points
    return np.asarray(placed)
