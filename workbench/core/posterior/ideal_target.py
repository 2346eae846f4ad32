"""The posterior of the ideal points, as a target for `sampler.chains.run_chains`.

Each draw takes three steps: Gibbs steps for the population if there is one, now and then Metropolis moves along the
scale and the shift of the map, and a Hamiltonian path.
"""

import numpy as np

from workbench.core.population.mixture import Population, Variables
from workbench.core.posterior import ideal_moves
from workbench.core.posterior.density import Posterior, allocate_work, log_prior
from workbench.core.runtime.report import Report
from workbench.core.runtime.team import ENTRIES_PER_CALL, Team
from workbench.core.sampler.chains import MOST_DRAWS_PER_CALL, Sample, Unpack, run_chains, whole
from workbench.core.sampler.transition import Chain, Path
from workbench.core.shared.blocks import pass_cost

_PASSES_PER_DRAW = 100  # A draw is reckoned to cost as much as so many of the cheapest passes over the votes.
_LEAST_STIFFNESS = 10.0
_DRAWS_PER_RESCALING = 8  # A rescaling costs the next path its first gradient, unless a population has done so.


class _IdealChain(Chain):
    def __init__(
        self,
        posterior: Posterior,
        variables: Variables | None,
        is_free: bool,
        state: np.ndarray,
        generator: np.random.Generator,
    ) -> None:
        super().__init__(state, generator)
        self._posterior = posterior
        self._is_free = is_free
        self._work = allocate_work(posterior)
        self._point = ideal_moves.first_point(posterior, self._work, state)
        self._is_current = False
        """Whether the point's prior and gradient are those of the present state and posterior."""
        self._population = None if variables is None else Population(variables, self._positions(), generator)
        self._draws_made = 0

    def _positions(self) -> np.ndarray:
        """Dimensions by people."""
        dims, people = self._posterior.reference.shape
        return self.state[: people * dims].reshape(people, dims).T

    def transition(self, path: Path, uniform: float) -> float:
        if self._population is not None:
            self._posterior = self._posterior._replace(prior=self._population.step(self._positions()))
            self._is_current = False
        if self._is_free and (not self._is_current or self._draws_made % _DRAWS_PER_RESCALING == 0):
            moves = ideal_moves.draw_rescalings(self._posterior, self.generator)
            prior = ideal_moves.rescale(self._posterior, self._work, self.state, moves)
            self._point = self._point._replace(prior=prior)
            self._is_current = False
        elif not self._is_current:
            self._point = self._point._replace(prior=log_prior(self._posterior, self.state, self._work))
        self._draws_made += 1
        return super().transition(path, uniform)

    def follow_path(self, path: Path, momentum: np.ndarray, uniform: float) -> float:
        end, acceptance = ideal_moves.follow_path(
            self._posterior, self._work, path, self._point, momentum, self._is_current
        )
        self.gradient_count += len(path.kicks) - self._is_current
        self._is_current = True
        if uniform < acceptance:
            self._point = end
        self.state = self._point.state
        self.gradient = self._point.gradient
        return acceptance

    def hold_rotation(self, stiffness: float) -> None:
        self._posterior = self._posterior._replace(stiffness=stiffness)
        ideal_moves.turn_to_reference(self._posterior, self.state)
        self._is_current = False


class _IdealTarget:
    """A map `is_free` to stretch, shift and turn if none of its parameters is fixed."""

    def __init__(self, posterior: Posterior, variables: Variables | None, is_free: bool) -> None:
        self._posterior = posterior
        self._variables = variables
        self._is_free = is_free
        self._chains: list[_IdealChain] = []
        # Each person has a block of the mass matrix, and so has each item.
        dims, people = posterior.reference.shape
        thresholds_per_item = np.diff(posterior.firsts)
        self.block_widths = np.concatenate([np.full(people, dims), dims + thresholds_per_item])
        affordable_draws = ENTRIES_PER_CALL // _PASSES_PER_DRAW // pass_cost(posterior.votes)
        self.draws_per_call = int(np.clip(affordable_draws, 1, MOST_DRAWS_PER_CALL))

    def start_chain(self, state: np.ndarray, generator: np.random.Generator) -> Chain:
        chain = _IdealChain(self._posterior, self._variables, self._is_free, state, generator)
        self._chains.append(chain)
        return chain

    def adapt(self, states: np.ndarray) -> None:
        """Hold the rotation about as firmly as the people's own uncertainty allows, so that steps need not shorten.

        The hold acts on sums of reference * position over the people. Its variance is set to the largest that such a
        sum would have if the people varied independently.
        """
        reference = self._posterior.reference
        dims, people = reference.shape
        if dims == 1 or not self._is_free:
            return
        points = states[:, : people * dims].reshape(-1, people, dims)
        person_variances = points.var(axis=0).max(axis=1)
        largest_variance = float((person_variances * reference**2).sum(axis=1).max())
        stiffness = max(1 / largest_variance, _LEAST_STIFFNESS)
        for chain in self._chains:
            chain.hold_rotation(stiffness)


def sample(
    posterior: Posterior,
    start: np.ndarray,
    deviations: np.ndarray,
    chains: int,
    draws: int,
    seed: int,
    team: Team,
    report: Report,
    variables: Variables | None = None,
    unpack: Unpack = whole,
) -> Sample:
    """Draws of the states. `deviations` is a first guess at the posterior deviations, with 0 for a fixed parameter.

    With `variables`, the people come from a population that knows them. Without, they are standard normal.
    """
    target = _IdealTarget(posterior, variables, is_free=bool((deviations > 0).all()))
    return run_chains(target, start, deviations, chains, draws, seed, team, report, unpack)
