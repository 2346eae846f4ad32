"""One chain of Hamiltonian Monte Carlo (Neal, 2011), for any density.

A transition draws a standard normal momentum p, and follows a path from the state x. With L the root of the inverse
mass (see `mass`), the path alternates two moves, and begins and ends with a kick:

    kick:   p += kick * step * L' gradient(x)
    drift:  x += step * L p.

Its end is accepted with the probability min(1, exp(gain)), where the gain is the rise in log density(x) - |p|² / 2.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from workbench.core.runtime.compiler import helper
from workbench.core.sampler.normals import standard_normals

_QUARTER_TURN = math.pi / 2
"""On a standard normal, a path of length t leaves a correlation of cos(t) between draws, and of cos(t)² between their
squares. So this length makes them independent. A longer one would flatter a mean, at the cost of an interval's ends.
"""
_LONG_PATH = 3  # In quarter turns. It suits the same directions, and goes three times as far in a slow one.
_MOST_PAIRS = 100  # A path has at most so many pairs of drifts.
_OUTER_KICK = 0.21178
"""It defines the two-stage integrator of Blanes, Casas and Sanz-Serna (2014), which errs far less than leapfrog."""


class Tuning(NamedTuple):
    """What the chains learn together in the warm-up."""

    bands: np.ndarray
    """The bands of L."""
    step: float
    long_share: float = 0.0
    """The share of paths that are long."""


class Path(NamedTuple):
    bands: np.ndarray
    kicks: np.ndarray
    """The size of each kick, in steps. There is a drift between each two."""
    step: float


def _kicks(pairs: int) -> np.ndarray:
    """The kicks of a path with so many pairs of drifts.

    With b the `_OUTER_KICK`, a pair has the kicks 2b, 2 - 4b and 2b. Where two pairs meet, their kicks merge.
    """
    kicks = np.resize([4 * _OUTER_KICK, 2 - 4 * _OUTER_KICK], 2 * pairs + 1)
    kicks[[0, -1]] /= 2
    return kicks


_KICKS = [_kicks(pairs) for pairs in range(_MOST_PAIRS + 1)]


def _random_path(tuning: Tuning, kind_uniform: float, length_uniform: float, step_uniform: float) -> Path:
    """A path of 0.8 to 1.2 times its usual length, in equal steps of about 0.7 to 1.1 times the tuned one.

    Random steps let a chain leave a place where the usual step is too long.
    """
    length = _QUARTER_TURN * (0.8 + 0.4 * length_uniform)
    if kind_uniform < tuning.long_share:
        length *= _LONG_PATH
    step = tuning.step * (1.1 - 0.4 * step_uniform**2)
    pairs = int(length / (2 * step) + 0.75) or 1
    if pairs > _MOST_PAIRS:
        return Path(tuning.bands, _KICKS[_MOST_PAIRS], step)
    return Path(tuning.bands, _KICKS[pairs], length / (2 * pairs))


@helper
def kinetic_energy(momentum: np.ndarray) -> float:
    squares = 0.0
    for i in range(len(momentum)):
        squares += np.float64(momentum[i]) * momentum[i]
    return squares / 2


def acceptance_probability(gain: float) -> float:
    """min(1, exp(gain)). A path that diverged has a gain that is huge or NaN, and is never accepted."""
    return math.exp(min(gain, 0.0)) if abs(gain) < 1e30 else 0.0


class Chain(ABC):
    """A state in float32, and the random numbers that move it.

    A subclass supplies `follow_path`. It may add moves of its own by extending `transition`.
    """

    def __init__(self, state: np.ndarray, generator: np.random.Generator) -> None:
        self.state = state
        self.generator = generator
        self.gradient = np.empty_like(state)
        """That of the log density at the state, once a path has been followed."""
        self.gradient_count = 0

    @abstractmethod
    def follow_path(self, path: Path, momentum: np.ndarray, uniform: float) -> float:
        """Follow the path from the state, keep `gradient` and its count up, and return the probability of acceptance.

        If `uniform` is below that probability, the state is overwritten by the path's end.
        """

    def transition(self, path: Path, uniform: float) -> float:
        """Make one draw, and return its probability of acceptance."""
        momentum = standard_normals(self.generator, len(self.state))
        return self.follow_path(path, momentum, uniform)

    def advance(self, tuning: Tuning, states: np.ndarray) -> float:
        """Fill each row of `states` with a draw, and return the mean probability of acceptance."""
        accepted = 0.0
        for draw, (*path_uniforms, acceptance_uniform) in enumerate(self.generator.random((len(states), 4)).tolist()):
            path = _random_path(tuning, *path_uniforms)
            accepted += self.transition(path, acceptance_uniform)
            states[draw] = self.state
        return accepted / len(states)
