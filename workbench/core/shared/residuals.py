"""The first component of what the logits leave unexplained in a mostly empty table."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from workbench.core.runtime.compiler import kernel
from workbench.core.runtime.lane_math import absolute, exp_negative, margins
from workbench.core.runtime.lanes import LANES, floats, ints, load, pick, row_at, store, where
from workbench.core.shared.blocks import Blocks, Table, gathered, to_gather

_UNIT = 63  # Residuals lie between -2 and 2, and are kept in bytes.
_ROUNDS = 12  # Of least squares. More carry the scale further along a chain of eras, at two passes each.
_SETTLED = 0.01  # A round that moves the scores by less, in standard deviations, is the last.


@kernel
def round_residuals(
    table: Blocks, fixed: np.ndarray, moving: np.ndarray, out: np.ndarray, first: int, last: int
) -> None:
    starts, rows, signs = table
    for block in range(first, last):
        near = gathered(rows, starts[block], starts[block + 1], fixed)
        for entry in range(starts[block], starts[block + 1]):
            margin = margins(moving, block * LANES, near, row_at(rows, starts[block], entry))
            sign, odds = floats(load(signs, entry * LANES)), exp_negative(absolute(margin))
            miss = where(margin * sign < 0, floats(1), odds) / (odds + 1)
            store(out, entry * LANES, ints(miss * sign * (2 * _UNIT) + sign * 0.5))


@kernel
def weighted_sums(
    table: Blocks, residuals: np.ndarray, vectors: np.ndarray, out: np.ndarray, first: int, last: int
) -> None:
    """Three sums over each mover's votes: the residuals times `vectors[0]`, `vectors[-1]`, and `vectors[0] ** 2`."""
    (starts, rows, signs), width, count = table, len(vectors), out.shape[1]
    for block in range(first, last):
        near = gathered(rows, starts[block], starts[block + 1], vectors)
        product, second, third = floats(0), floats(0), floats(0)
        for entry in range(starts[block], starts[block + 1]):
            row = row_at(rows, starts[block], entry)
            value, seen = pick(near, 0, row), floats(load(signs, entry * LANES) & 1)
            product = product + floats(load(residuals, entry * LANES)) * value
            second, third = second + seen * pick(near, width - 1, row), third + seen * value * value
        for k, sums in enumerate((product / _UNIT, second, third)):
            store(out, k * count + block * LANES, sums)


def sparse_score(table: Table, people: np.ndarray, items: np.ndarray) -> np.ndarray:
    """Each person's score, by a truncated SVD and then least squares on the cells that hold votes."""
    layouts, columns = (table.by_person, table.by_item), (people, items)
    residuals = [np.empty_like(each.signs) for each in layouts]
    for side, blocks in enumerate(layouts):
        fixed = to_gather(blocks, columns[1 - side])
        table.team.run(round_residuals, blocks.starts, blocks, fixed, columns[side], residuals[side])

    def sums(side: int, *vectors: np.ndarray) -> np.ndarray:
        given = to_gather(layouts[side], np.stack(vectors, dtype=np.float32))
        out = np.empty((3, columns[side].shape[1]), np.float32)
        table.team.run(weighted_sums, layouts[side].starts, layouts[side], residuals[side], given, out)
        return out[:, : table.signs.shape[side]].astype(float)

    count, voters, root = (
        len(table.person_votes),
        np.maximum(table.item_votes, 1),
        np.sqrt(np.maximum(table.person_votes, 1)),
    )
    # The small multiple of the identity keeps the operator from being zero when the fit is perfect.
    gram = LinearOperator(
        (count, count), lambda each: sums(0, sums(1, each / root)[0] / voters)[0] / root + 1e-9 * each, dtype=float
    )
    score = eigsh(gram, 1, v0=np.random.default_rng(0).normal(size=count), ncv=min(count, 6), tol=0.01)[1][:, 0] / root
    # Where eras barely overlap, that vector is large in one of them and fades in the rest. Its signs
    # are still right, so flatten it and let least squares restore the sizes.
    score, mean = np.tanh(score / (0.1 * score.std() + 1e-20)), sums(1, np.ones(count))[0] / voters
    before = np.zeros(count)
    for _ in range(_ROUNDS):
        score = (score - score.mean()) / (score.std() + 1e-20)
        if (score - before).std() < _SETTLED:
            break
        before = score
        product, first, second = sums(1, score)
        slope = (product - mean * first) / (second - first**2 / voters + 1)
        product, offset, weight = sums(0, slope, (mean - slope * first / voters) * slope)
        score = (product - offset) / (weight + np.mean(slope**2) + 1e-20)
    return np.asarray(score)
