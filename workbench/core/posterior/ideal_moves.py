"""The moves of the ideal points: a compiled Hamiltonian path, and Metropolis moves along the map's scale and shift."""

import math
from typing import NamedTuple

import numpy as np

from workbench.core.posterior.density import Posterior, Work, gradient, log_likelihood, log_prior
from workbench.core.runtime.compiler import kernel
from workbench.core.sampler.mass import add_product
from workbench.core.sampler.transition import Path, acceptance_probability, kinetic_energy


class Point(NamedTuple):
    """A state, with what is known of the posterior there."""

    state: np.ndarray
    likelihood: float
    prior: float
    gradient: np.ndarray


@kernel
def _integrate(
    posterior: Posterior,
    work: Work,
    path: Path,
    state: np.ndarray,
    momentum: np.ndarray,
    first_gradient: np.ndarray,
    has_first_gradient: bool,
    later_gradient: np.ndarray,
) -> float:
    """Move the state and the momentum along a path (see `sampler.transition`), and return the rise in kinetic energy.

    Each stage but the first begins with the drift x += step L p. Each ends with the kick p += kick step L' gradient(x).
    """
    bands, kicks, step = path
    energy = kinetic_energy(momentum)
    for stage in range(len(kicks)):
        out = later_gradient if stage else first_gradient
        if stage:
            add_product(state, step, bands, momentum, False)
        if stage or not has_first_gradient:
            gradient(posterior, state, work, out)
        add_product(momentum, step * kicks[stage], bands, out, True)
    return kinetic_energy(momentum) - energy


def _evaluated(posterior: Posterior, work: Work, state: np.ndarray, gradient: np.ndarray) -> Point:
    # `log_prior` loads the state into `work`, where `log_likelihood` reads it.
    prior = log_prior(posterior, state, work)
    return Point(state, log_likelihood(posterior, work), prior, gradient)


def first_point(posterior: Posterior, work: Work, state: np.ndarray) -> Point:
    """Its gradient has yet to be filled in."""
    return _evaluated(posterior, work, state, np.empty_like(state))


def follow_path(
    posterior: Posterior, work: Work, path: Path, start: Point, momentum: np.ndarray, has_gradient: bool
) -> tuple[Point, float]:
    """The path's end, and the probability of accepting it. The start's gradient is filled in, unless it has one."""
    state = start.state.copy()
    gradient = np.empty_like(state)
    kinetic_rise = _integrate(posterior, work, path, state, momentum, start.gradient, has_gradient, gradient)
    end = _evaluated(posterior, work, state, gradient)
    gain = end.likelihood - start.likelihood + end.prior - start.prior - kinetic_rise
    return end, acceptance_probability(gain)


@kernel
def _stretch(state: np.ndarray, firsts: np.ndarray, count: int, dims: int, k: int, scale: float, shift: float) -> None:
    """Shift and scale dimension `k` of the `count` people, and move the items so that no margin changes.

    A position becomes (x + shift) * scale. An item's thresholds rise by slope * shift, and its slope is divided by the
    scale. These are the changes that the model cannot identify (Clinton, Jackman and Rivers, 2004).
    """
    for person in range(count):
        state[person * dims + k] = (state[person * dims + k] + shift) * scale
    for item in range(len(firsts) - 1):
        slopes = (count + item) * dims + firsts[item]
        first_threshold = slopes + dims
        state[first_threshold] += state[slopes + k] * shift
        state[slopes + k] /= scale


def draw_rescalings(posterior: Posterior, generator: np.random.Generator) -> np.ndarray:
    """The `moves` of one call of `rescale`: two for each dimension."""
    dims, people = posterior.reference.shape
    deviation = (people + len(posterior.firsts) - 1) ** -0.5
    moves = generator.standard_normal((2 * dims, 3)) * [deviation, 1.5 * deviation, 0]
    moves[:, 2] = -generator.standard_exponential(2 * dims)
    return moves


def rescale(posterior: Posterior, work: Work, state: np.ndarray, moves: np.ndarray) -> float:
    """Try Metropolis moves along the scale and the shift of the map (after Liu and Sabatti, 2000).

    Each row of `moves` is a log scale, a shift, and the log of a uniform. The rows take the dimensions in turn. Such a
    move keeps the likelihood, so it is judged by the prior and by its Jacobian, which is scale^(people - items).
    Returns the log prior of the state afterwards.
    """
    dims, people = posterior.reference.shape
    items = len(posterior.firsts) - 1
    before = log_prior(posterior, state, work)
    for index, (log_scale, shift, log_uniform) in enumerate(moves.tolist()):
        # The shift is made halfway through the scaling, so that (-log_scale, -shift) is the reverse move.
        shift_before_scaling = shift * math.exp(-log_scale / 2)
        proposal = state.copy()
        _stretch(proposal, posterior.firsts, people, dims, index % dims, math.exp(log_scale), shift_before_scaling)
        after = log_prior(posterior, proposal, work)
        if log_uniform < after - before + (people - items) * log_scale:
            state[:] = proposal
            before = after
    return before


def turn_to_reference(posterior: Posterior, state: np.ndarray) -> None:
    """Rotate the points and the slopes to where the hold on the rotation is at rest. The likelihood does not change.

    That is where `reference @ points` is lower triangular with a positive diagonal, which a QR decomposition gives.
    """
    dims, people = posterior.reference.shape
    first_columns = posterior.firsts[:-1]
    point_starts = dims * np.arange(people)
    slope_starts = dims * (people + np.arange(len(first_columns))) + first_columns
    places = np.append(point_starts, slope_starts)[:, None] + np.arange(dims)
    points = state[places[:people]]
    rotation, triangle = np.linalg.qr((posterior.reference @ points).T)
    signs = np.where(np.diag(triangle) < 0, -1, 1)
    state[places] = state[places] @ (rotation * signs)
