"""The tuned start: a rough fit of the logistic model, built up one dimension at a time.

Each new dimension is the first component of what the logits so far leave unexplained. Plain
components of the votes would not do: their second is often just the square of their first.
"""

from collections.abc import Callable, Iterable

import numpy as np

from workbench.core.runtime.team import interruptibly
from workbench.core.shared.blocks import Signs, Table, from_columns, prepare, to_columns
from workbench.core.shared.logit import fit_items, step_items, step_people
from workbench.core.shared.planes import person_columns, whiten
from workbench.core.shared.spectral import first_score, oriented

_FEWEST_TO_SAMPLE = 10**7  # Votes. With fewer, the points stay in the cache and the whole table is quick.
_SAMPLED_VOTERS = 80  # For each item, about as many as a Senate has.
_ROUNDS = 2  # Newton rounds for each dimension. More give a start that the annealer would find anyway.

_Step = Callable[[Table, np.ndarray, np.ndarray], None]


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


def _placed(known: Table, points: np.ndarray, table: Table, steps: Iterable[_Step]) -> np.ndarray:
    """The people of `table`, on the logits that the `points` of the `known` people give."""
    (standard, shape), count = whiten(points), len(table.person_votes)
    items, people = fit_items(known, standard, 4), person_columns(np.zeros((count, points.shape[1])))
    for step in steps:
        step(table, people, items)
    return np.asarray(from_columns(people[:-1], count) @ shape + points.mean(axis=0))


def with_newcomers(signs: Signs, known: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Everyone's points, given those of the `known`."""
    placed = _placed(prepare(signs[np.flatnonzero(known)]), points, prepare(signs), [step_people] * 6)
    placed[known] = points
    return placed


def sampled_start(table: Table, dims: int) -> np.ndarray | None:
    """`smooth_start` from some of the people. None unless the table is huge, and most items can spare voters."""
    if table.item_votes.sum() < _FEWEST_TO_SAMPLE or table.by_item.rows.ndim == 1:
        return None
    if (share := _SAMPLED_VOTERS / max(np.quantile(table.item_votes, 0.05), 1)) > 0.5:
        return None
    rows = np.flatnonzero(np.random.default_rng(0).random(len(table.person_votes)) < share)
    sample = prepare(interruptibly(lambda: table.signs[rows], table.signs.nnz), table.team)
    return _placed(
        sample, smooth_start(sample, dims), table, [step_people, *[step_people, step_items] * _ROUNDS, step_people]
    )
