"""Starting maps from eigenvectors."""

import numpy as np
import scipy.linalg

from workbench.core.runtime.compiler import kernel
from workbench.core.runtime.lanes import LANES, floats, load, pick, row_at, store
from workbench.core.runtime.team import Team
from workbench.core.shared.blocks import Blocks, Signs, Table, gathered, round_up, to_columns

_POWER_ROUNDS = 7  # Of a fourth power. They leave 1% of a second component with 87% of the first one's variance.
_LARGEST_DIRECT = 250  # Rows. Past this an iterative solver is quicker than a full one.


def oriented(points: np.ndarray) -> np.ndarray:
    """An eigenvector's sign is arbitrary: put the longer tail on the positive side."""
    centred = points - points.mean(axis=0)
    return np.asarray(points * np.where((centred * centred * centred).sum(axis=0) < 0, -1, 1))


def _top_eigenpairs(symmetric: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    size = len(symmetric)
    values, vectors = scipy.linalg.eigh(symmetric, subset_by_index=(size - count, size - 1), check_finite=False)
    return np.maximum(values[::-1], 0), vectors[:, ::-1]


def principal_scores(matrix: Signs, count: int) -> np.ndarray:
    """The leading left singular vectors times their values, for a dense or a sparse matrix."""
    if min(matrix.shape) > max(_LARGEST_DIRECT, count + 1):
        from scipy.sparse.linalg import svds

        guess = np.random.default_rng(0).normal(size=min(matrix.shape)).astype(matrix.dtype)
        left, values, _ = svds(matrix, k=count, v0=guess, tol=1e-3)
        return oriented((left * values)[:, np.argsort(-values)].astype(float))
    wide = matrix.shape[0] <= matrix.shape[1]
    gram = matrix @ matrix.T if wide else matrix.T @ matrix
    values, vectors = _top_eigenpairs(gram if isinstance(gram, np.ndarray) else gram.toarray(), count)
    return oriented((vectors * np.sqrt(values) if wide else matrix @ vectors).astype(float))


def first_score(matrix: np.ndarray) -> np.ndarray:
    """The first of `principal_scores` up to its scale, as nearly as a start needs. It is quicker for few rows."""
    if len(matrix) > min(_LARGEST_DIRECT, matrix.shape[1]):
        return principal_scores(matrix, 1)[:, 0]
    power = matrix @ matrix.T
    for _ in range(2):
        power = np.linalg.matrix_power(power / (power.trace() + 1e-30), 2)
    score = power[power.diagonal().argmax()]
    for _ in range(_POWER_ROUNDS):
        score = power @ (score / (abs(score).max() + 1e-30))
    return oriented(score.astype(float))


def disagreement(signs: Signs) -> np.ndarray:
    """The share of their common votes on which two people differ; one half where they have none."""
    votes = signs.astype(np.float32)
    shared, net = abs(votes) @ abs(votes).T, votes @ votes.T
    if not isinstance(shared, np.ndarray):
        shared, net = shared.toarray(), net.toarray()
    return np.where(shared > 0, (shared - net).astype(float) / (2 * np.maximum(shared, 1)), 0.5)


def agreement_scores(signs: Signs, dims: int) -> np.ndarray:
    """Poole's start: classical scaling of the squared disagreements."""
    squared = disagreement(signs) ** 2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1)[:, None] + squared.mean()
    values, vectors = _top_eigenpairs(-centred / 2, dims)
    return oriented(vectors * np.sqrt(values))


@kernel
def multiply(
    table: Blocks, own: np.ndarray, other: np.ndarray, vectors: np.ndarray, out: np.ndarray, first: int, last: int
) -> None:
    """`out` is four rows of `vectors` times the votes cast, less a mean for the mover and one for the fixed row."""
    starts, rows, signs = table
    count = out.shape[1]
    for block in range(first, last):
        means, near = (
            gathered(rows, starts[block], starts[block + 1], other),
            gathered(rows, starts[block], starts[block + 1], vectors),
        )
        mean, a, b, c, d = load(own, block * LANES), floats(0), floats(0), floats(0), floats(0)
        for entry in range(starts[block], starts[block + 1]):
            row, sign = row_at(rows, starts[block], entry), floats(load(signs, entry * LANES))
            value = sign - sign * sign * (mean + pick(means, 0, row))
            a, b = a + value * pick(near, 0, row), b + value * pick(near, 1, row)
            c, d = c + value * pick(near, 2, row), d + value * pick(near, 3, row)
        for k, sums in enumerate((a, b, c, d)):
            store(out, k * count + block * LANES, sums)


def double_centred_factors(table: Table, dims: int, rounds: int, team: Team) -> tuple[np.ndarray, np.ndarray]:
    """People and items whose products are the votes less their row and column means, by subspace iteration."""
    people, items = table.signs.shape
    means, zeros = to_columns(table.item_leads / np.maximum(table.item_votes, 1)), to_columns(np.zeros(people))

    def times(blocks: Blocks, own: np.ndarray, other: np.ndarray, vectors: np.ndarray, count: int) -> np.ndarray:
        columns, out = to_columns(vectors), np.empty((vectors.shape[1], len(own)), np.float32)
        for at in range(0, len(out), 4):
            team.run(multiply, blocks.starts, blocks, own, other[None], columns[at : at + 4], out[at : at + 4])
        product = out[:, :count].astype(float)
        return np.asarray(product - product.mean(axis=1, keepdims=True)).T

    def orthonormal(vectors: np.ndarray) -> np.ndarray:
        values, axes = np.linalg.eigh(vectors.T @ vectors)
        return np.asarray(vectors @ (axes / np.sqrt(np.maximum(values, 1e-10 * values[-1] + 1e-20))))

    right = np.random.default_rng(0).normal(size=(items, round_up(dims + 2, 4)))
    for _ in range(rounds):
        left = orthonormal(times(table.by_person, zeros, means, right, people))
        right = times(table.by_item, means, zeros, left, items)
    squares, turn = _top_eigenpairs(right.T @ right, dims)
    density = table.item_votes.sum() / (people * items)
    spread = (np.maximum(squares, 1e-12) / (people * items)) ** 0.25 / np.sqrt(density)
    left, right = left @ turn * np.sqrt(people), right @ turn * np.sqrt(items / np.maximum(squares, 1e-12))
    signs = np.where((oriented(left) * left).sum(axis=0) < 0, -1, 1)
    return left * spread * signs, right * spread * signs
