"""Run several chains on any target. During the warm-up they learn one mass matrix and one step size together."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from workbench.core.runtime.report import Report
from workbench.core.runtime.team import Team
from workbench.core.sampler.mass import estimated_bands
from workbench.core.sampler.transition import Chain, Tuning

_WINDOWS = (15, 25, 40, 80, 40)
"""The draws in each window of the warm-up, for four chains. The mass matrix is estimated after each but the last."""
_WANTED_ACCEPTANCE = 0.85
_SLOW = 0.55  # An autocorrelation above this calls for some long paths.
_MOST_LONG_SHARE = 0.3
_FIRST_STEP = 0.1
_LONGEST_STEP = 1.2
MOST_DRAWS_PER_CALL = 100


class Target(Protocol):
    """What the sampler needs of a distribution. `plain_target.PlainTarget` makes one from a Python function."""

    block_widths: np.ndarray
    """The mass matrix has a block for each run of so many parameters. The widths add up to the length of a state."""
    draws_per_call: int
    """How many draws a chain makes between two reports of progress."""

    def start_chain(self, state: np.ndarray, generator: np.random.Generator) -> Chain:
        """A chain that begins at this state."""

    def adapt(self, states: np.ndarray) -> None:
        """Learn what else the target needs from a window of the warm-up. `states` is draws by parameters."""


class Sample(NamedTuple):
    parts: list[np.ndarray]
    """What was kept of the states, each as chains by draws by its own axes."""
    acceptance: float
    gradients: int
    """How many were computed, with those of the warm-up."""

    @property
    def states(self) -> np.ndarray:
        """Chains by draws by parameters, if they were kept whole."""
        (states,) = self.parts
        return states


Unpack = Callable[[np.ndarray], Sequence[np.ndarray]]
"""Takes draws by parameters, and returns what is to be kept of them, each with the draws first."""


def whole(states: np.ndarray) -> list[np.ndarray]:
    return [states]


class _Ensemble:
    """The chains, advanced side by side on a team's threads. Each is to make `total_draws`, with the warm-up."""

    def __init__(self, chains: Sequence[Chain], team: Team, report: Report, total_draws: int) -> None:
        self.chains = chains
        self._team = team
        self._report = report
        self._total_draws = total_draws
        self._draws_made = 0

    def empty_states(self, draws: int) -> np.ndarray:
        return np.empty((len(self.chains), draws, len(self.chains[0].state)), np.float32)

    def advance(self, tuning: Tuning, states: np.ndarray) -> float:
        """Fill `states`, which is chains by draws by parameters, and return the mean probability of acceptance."""
        calls = [partial(chain.advance, tuning, rows) for chain, rows in zip(self.chains, states, strict=True)]
        acceptances = self._team.call_all(calls)
        self._draws_made += states.shape[1]
        self._report(self._draws_made / self._total_draws)
        return float(np.mean(acceptances))


def _window_sizes(chains: int, draws: int) -> list[int]:
    """The windows are longer with fewer than four chains, and before a run of more than 1,000 draws."""
    for_few_chains = np.sqrt(4 / min(chains, 4))
    for_many_draws = max(draws / 1000, 1) ** 0.5
    return [int(size * for_few_chains * for_many_draws) for size in _WINDOWS]


def _adapted_step(step: float, acceptance: float, draw: int, window: int) -> float:
    """One step of stochastic approximation (Robbins and Monro, 1951): log step += gain * (acceptance - wanted).

    The gain falls within a window, and starts lower in each later one.
    """
    gain = 1.5 / (draw + 2 + 2 * window) ** 0.75
    factor = float(np.exp(gain * (acceptance - _WANTED_ACCEPTANCE)))
    return min(step * factor, _LONGEST_STEP)


def _settled(values: np.ndarray) -> np.ndarray:
    """The last three quarters of every chain's window, as draws by parameters."""
    _, draws, parameters = values.shape
    return values[:, draws // 4 :].reshape(-1, parameters)


def _long_share(states: np.ndarray) -> float:
    """The share of long paths, which grows with the autocorrelation of the slowest parameter in these chains.

    The correlation of successive draws is 1 less their mean squared difference over twice the variance.
    """
    jumps = (np.diff(states, axis=1) ** 2).mean(axis=(0, 1))
    slowest = 1 - (jumps / (2 * states.var(axis=(0, 1)) + 1e-30)).min()
    return float(np.clip(slowest - _SLOW, 0, _MOST_LONG_SHARE))


def _warm_up(target: Target, ensemble: _Ensemble, deviations: np.ndarray, window_sizes: list[int]) -> Tuning:
    """Run the chains through these windows of draws, and return the tuned step and mass matrix.

    The step adapts after every draw, and the matrix after every window but the last. `deviations` are rough posterior
    standard deviations to start from, with 0 for a parameter that is fixed.
    """
    bands = deviations[None].astype(np.float32)
    is_free = deviations > 0
    step = _FIRST_STEP
    long_share = 0.0
    for window, size in enumerate(window_sizes):
        states = ensemble.empty_states(size)
        gradients = ensemble.empty_states(size)
        for draw in range(size):
            acceptance = ensemble.advance(Tuning(bands, step, long_share), states[:, draw : draw + 1])
            step = _adapted_step(step, acceptance, draw, window)
            for index, chain in enumerate(ensemble.chains):
                gradients[index, draw] = chain.gradient
        if window < len(window_sizes) - 1:
            settled_states = _settled(states)
            bands = estimated_bands(target.block_widths, settled_states, _settled(gradients)) * is_free
            target.adapt(settled_states)
        if window == len(window_sizes) - 2:
            long_share = _long_share(states[..., is_free])
    return Tuning(bands, step, long_share)


def run_chains(
    target: Target,
    start: np.ndarray,
    deviations: np.ndarray,
    chains: int,
    draws: int,
    seed: int,
    team: Team,
    report: Report,
    unpack: Unpack = whole,
) -> Sample:
    """So many `draws` from each of so many `chains`, after a warm-up. They do not depend on the number of threads.

    `deviations` is a first guess at the target's standard deviations, and the chains begin scattered twice as widely
    round `start`. A deviation of 0 fixes a parameter, which must then share its block with no free one.
    The states are unpacked as they come, so that they are never held twice.
    """
    started = []
    for generator in np.random.default_rng(seed).spawn(chains):
        state = start + 2 * deviations * generator.standard_normal(len(start))
        started.append(target.start_chain(state.astype(np.float32), generator))
    window_sizes = _window_sizes(chains, draws)
    ensemble = _Ensemble(started, team, report, sum(window_sizes) + draws)
    tuning = _warm_up(target, ensemble, deviations, window_sizes)

    parts = [np.empty((chains, draws, *part.shape[1:]), np.float32) for part in unpack(start[None])]
    acceptances = []
    for first in range(0, draws, target.draws_per_call):
        states = ensemble.empty_states(min(target.draws_per_call, draws - first))
        acceptances.append(ensemble.advance(tuning, states))
        for part, values in zip(parts, unpack(states.reshape(-1, len(start))), strict=True):
            part[:, first : first + target.draws_per_call] = values.reshape(chains, -1, *values.shape[1:])
    gradient_count = sum(chain.gradient_count for chain in started)
    return Sample(parts, float(np.mean(acceptances)), gradient_count)
