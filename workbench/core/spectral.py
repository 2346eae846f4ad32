"""Starting maps from eigenvectors."""

import numpy as np
import scipy.linalg

from workbench.core.blocks import Signs

_LARGEST_DIRECT = 250
_LEAST_SQUARES_ROUNDS = 12


def _oriented(points: np.ndarray) -> np.ndarray:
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
        return _oriented((left * values)[:, np.argsort(-values)].astype(float))
    wide = matrix.shape[0] <= matrix.shape[1]
    gram = matrix @ matrix.T if wide else matrix.T @ matrix
    values, vectors = _top_eigenpairs(gram if isinstance(gram, np.ndarray) else gram.toarray(), count)
    return _oriented((vectors * np.sqrt(values) if wide else matrix @ vectors).astype(float))


def leading_score(residual: Signs, seen: Signs) -> np.ndarray:
    """Each person's score on the first component of `residual`, which is zero outside the cells `seen`."""
    if isinstance(residual, np.ndarray):
        # Absences pull a score toward zero; undo that.
        return np.asarray(principal_scores(residual, 1)[:, 0] / np.maximum(seen.mean(axis=1), 1e-9))
    per_item, per_person = np.maximum(seen.sum(axis=0), 1), np.maximum(seen.sum(axis=1), 1)
    balanced = residual.multiply(per_person[:, None] ** -0.5).multiply(per_item**-0.5).tocsr()
    score = principal_scores(balanced, 1)[:, 0].astype(np.float32) / np.sqrt(per_person)
    # Where eras barely overlap, the vector is large in one of them and fades in the rest. Its signs
    # are still right, so flatten it and let least squares on the cells seen restore the sizes.
    score = np.tanh(score / (0.1 * score.std() + 1e-20))
    mean = residual.sum(axis=0) / per_item
    for _ in range(_LEAST_SQUARES_ROUNDS):
        score = (score - score.mean()) / (score.std() + 1e-20)
        centre = seen.T @ score / per_item
        slope = (residual.T @ score - mean * centre * per_item) / (seen.T @ score**2 - per_item * centre**2 + 1)
        level = mean - slope * centre
        score = (residual @ slope - seen @ (level * slope)) / (seen @ slope**2 + np.mean(slope**2) + 1e-20)
    return _oriented(score.astype(float))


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
    return _oriented(vectors * np.sqrt(values))
