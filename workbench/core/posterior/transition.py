"""One step of a chain: a Hamiltonian path, and then Metropolis moves along the scale and the shift of the map."""

import math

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


@kernel
def _move(
    posterior: Posterior,
    work: Work,
    bands: np.ndarray,
    kicks: np.ndarray,
    step: float,
    state: np.ndarray,
    force: np.ndarray,
    momentum: np.ndarray,
    pull: np.ndarray,
) -> None:
    for at in range(len(kicks)):
        if at:
            _add_product(state, step, bands, momentum, False)
        gradient(posterior, state, work, pull if at else force)
        _add_product(momentum, step * kicks[at], bands, pull if at else force, True)


def _half_square(vector: np.ndarray) -> float:
    exact = vector.astype(float)
    return float(exact @ exact) / 2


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
    moved, before = state.copy(), likelihood + log_prior(posterior, state, work) - _half_square(momentum)
    _move(posterior, work, bands, kicks, step, moved, force, momentum, np.empty_like(state))
    after = log_prior(posterior, moved, work) - _half_square(momentum)
    proposed = log_likelihood(posterior.votes, work)
    gain = after + proposed - before
    acceptance = math.exp(min(gain, 0.0)) if abs(gain) < 1e30 else 0.0
    if uniform >= acceptance:
        return acceptance, likelihood
    state[:] = moved
    return acceptance, proposed


@kernel
def _stretch(state: np.ndarray, firsts: np.ndarray, count: int, dims: int, k: int, scale: float, shift: float) -> None:
    for person in range(count):
        state[person * dims + k] = (state[person * dims + k] + shift) * scale
    for item in range(len(firsts) - 1):
        at = (count + item) * dims + firsts[item]
        state[at + dims] += state[at + k] * shift
        state[at + k] /= scale


def rescale(posterior: Posterior, work: Work, state: np.ndarray, moves: np.ndarray) -> None:
    """Each row of `moves` is a log scale, a shift, and the log of a uniform. They take the dimensions in turn.

    The likelihood is the same after such a move, so the prior alone judges it.
    """
    (dims, count), firsts, before = posterior.reference.shape, posterior.firsts, log_prior(posterior, state, work)
    for turn, (log_scale, shift, log_uniform) in enumerate(moves.tolist()):
        moved = state.copy()
        _stretch(moved, firsts, count, dims, turn % dims, math.exp(log_scale), shift * math.exp(-log_scale / 2))
        after = log_prior(posterior, moved, work)
        if log_uniform < after - before + (count - len(firsts) + 1) * log_scale:
            before, state[:] = after, moved
