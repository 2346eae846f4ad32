"""One step of a chain: a Hamiltonian path, and then Metropolis moves along the scale and the shift of the map."""

import numpy as np

from workbench.core.posterior.density import Posterior, Work, gradient, log_likelihood, log_prior
from workbench.core.runtime.compiler import helper, kernel


@helper
def _add_product(out: np.ndarray, size: float, bands: np.ndarray, vector: np.ndarray, transposed: bool) -> None:
    """`bands[offset, i]` is the entry (i + offset, i) of a lower triangular matrix."""
    for offset in range(len(bands)):
        source, target = (vector[offset:], out[:]) if transposed else (vector[:], out[offset:])
        band, factor = bands[offset], np.float32(size)
        for at in range(len(out) - offset):
            target[at] += factor * band[at] * source[at]


@helper
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@helper
def _half_square(vector: np.ndarray) -> float:
    result = 0.0
    for at in range(len(vector)):
        result += vector[at] * vector[at]
    return result / 2


@kernel
def follow_path(
    posterior: Posterior,
    work: Work,
    bands: np.ndarray,
    kicks: np.ndarray,
    step: float,
    uniform: float,
    state: np.ndarray,
    force: np.ndarray,
    momentum: np.ndarray,
    likelihood: float,
) -> tuple[float, float]:
    """Between each two `kicks` of the momentum the state moves one `step`, through the root of the inverse mass.

    Returns the probability of acceptance and the new state's log-likelihood. `force` gets the old state's gradient.
    """
    moved, pull = np.empty_like(state), np.empty_like(state)
    before = likelihood + log_prior(posterior, state, work) - _half_square(momentum)
    _copy(state, moved)
    for at in range(len(kicks)):
        if at:
            _add_product(moved, step, bands, momentum, False)
        gradient(posterior, moved, work, pull if at else force)
        _add_product(momentum, step * kicks[at], bands, pull if at else force, True)
    after = log_prior(posterior, moved, work) - _half_square(momentum)
    proposed = log_likelihood(posterior.votes, work)
    gain = after + proposed - before
    acceptance = np.exp(min(gain, 0.0)) if abs(gain) < 1e30 else 0.0
    if uniform >= acceptance:
        return acceptance, likelihood
    _copy(moved, state)
    return acceptance, proposed


@kernel
def rescale(posterior: Posterior, work: Work, state: np.ndarray, moves: np.ndarray) -> None:
    """Each row of `moves` is a log scale, a shift, and the log of a uniform. They take the dimensions in turn.

    The likelihood is the same after such a move, so the prior alone judges it.
    """
    (dims, count), firsts, moved = posterior.reference.shape, posterior.firsts, np.empty_like(state)
    before = log_prior(posterior, state, work)
    for turn in range(len(moves)):
        k, scale, shift = turn % dims, np.exp(moves[turn, 0]), moves[turn, 1]
        _copy(state, moved)
        for person in range(count):
            moved[person * dims + k] = (state[person * dims + k] + shift / np.sqrt(scale)) * scale
        for item in range(len(firsts) - 1):
            at = (count + item) * dims + firsts[item]
            moved[at + k] = state[at + k] / scale
            moved[at + dims] += state[at + k] * shift / np.sqrt(scale)
        after = log_prior(posterior, moved, work)
        if moves[turn, 2] < after - before + (count - len(firsts) + 1) * moves[turn, 0]:
            before = after
            _copy(moved, state)
