"""Slow, plain versions of the kernels, and the random problems that they are compared on."""

import numpy as np
from scipy.sparse import csr_array


def random_problem(seed, people=23, items=37, dims=2, missing=0.2, sparse=False):
    """Noisy signs, with the points, normals and cutpoints behind them."""
    generator = np.random.default_rng(seed)
    points = generator.uniform(-1, 1, (people, dims)) / np.sqrt(dims)
    normals = generator.normal(size=(items, dims))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    cutpoints = generator.uniform(-0.3, 0.3, items)
    signs = np.sign(points @ normals.T - cutpoints + generator.normal(0, 0.15, (people, items))).astype(np.int8)
    signs[generator.random(signs.shape) < missing] = 0
    return csr_array(signs) if sparse else signs, points, normals, cutpoints


def full(signs):
    return signs if isinstance(signs, np.ndarray) else signs.toarray()


def wrong(signs, points, normals, cutpoints):
    return np.where(points @ normals.T > cutpoints, 1, -1) * full(signs) < 0


def fewest_errors(along, signs):
    """Try a cut at every value, facing both ways."""
    cuts = [-np.inf, *along]
    return min(int((np.where(along > cut, facing, -facing) * signs < 0).sum()) for cut in cuts for facing in (1, -1))


def order_errors(signs, order):
    return sum(fewest_errors(np.arange(len(order)), column) for column in signs[order].T)


def recount(fit, votes):
    """Which of a fit's choices are wrong, from its tables alone."""
    frame = votes.to_frame().loc[fit.people.index, fit.items.index].to_numpy()
    points, normals = fit.people.filter(regex=r"^dim\d+$"), fit.items.filter(regex=r"^normal\d+$")
    signs = np.nan_to_num(2 * frame - 1)
    return wrong(signs, points.to_numpy(), normals.to_numpy(), fit.items["cutpoint"].to_numpy())
