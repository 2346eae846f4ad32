"""The order of a scale's words in any language, from how the answers vary together."""

from itertools import permutations

import numpy as np

MOST_WORDS = 7


def order_of_words(codes: np.ndarray, count: int) -> list[int]:
    """The order of the codes from 0 to `count` - 1 under which the columns' squared covariances are largest.

    Other codes are gaps. The answers cannot tell an order from its reverse.
    """
    codes = codes[:: 1 + len(codes) // 500, :40]
    given = (codes >= 0) & (codes < count)
    marks = (codes == np.arange(count)[:, None, None]).astype(float)
    marks = (marks - marks.sum(axis=1, keepdims=True) / np.maximum(given.sum(axis=0), 1)) * given
    products = np.einsum("aij,bik->abjk", marks, marks, optimize=True)
    own = np.einsum("abjj->ab", products).ravel()
    between = (products * (1 - np.eye(codes.shape[1]))).reshape(count**2, -1)
    scores = np.array([each for each in permutations(range(count)) if each < tuple(count - 1 - k for k in each)])
    pairs = (scores[:, :, None] * scores[:, None]).reshape(len(scores), -1)
    merit = (pairs @ (between @ between.T) * pairs).sum(axis=1) / np.maximum(pairs @ own, 1e-9) ** 2
    return list(np.argsort(scores[merit.argmax()]).tolist())
