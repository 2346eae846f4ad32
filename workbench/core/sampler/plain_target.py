"""A target for `chains.run_chains`, from a log density with its gradient that is written in plain Python."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from workbench.core.sampler.chains import MOST_DRAWS_PER_CALL
from workbench.core.sampler.mass import add_product
from workbench.core.sampler.transition import Chain, Path, acceptance_probability, kinetic_energy

LogDensity = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""It takes a state in float64, and returns the log density up to a constant, and its gradient.

Several threads may call it at once. States are kept in float32, so a parameter's mean should be within some thousands
of its standard deviations from zero. Bounded parameters are best transformed, since every start must have a density.
"""


class _PlainChain(Chain):
    def __init__(self, log_density: LogDensity, state: np.ndarray, generator: np.random.Generator) -> None:
        super().__init__(state, generator)
        self._log_density = log_density
        value, _ = self._evaluate(state)
        if not math.isfinite(value):
            raise ValueError("The log density must be finite where a chain starts.")

    def _evaluate(self, state: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = self._log_density(state.astype(float))
        return float(value), np.asarray(gradient, np.float32).reshape(state.shape)

    def follow_path(self, path: Path, momentum: np.ndarray, uniform: float) -> float:
        """Take leapfrog steps along the path, and return the probability of accepting its end.

        The state moves there if `uniform`, a random number from 0 to 1, is below that probability.
        """
        bands, kicks, step = path
        proposal = self.state.copy()
        value, gradient = self._evaluate(proposal)
        self.gradient[:] = gradient
        self.gradient_count += len(kicks)
        before = value - kinetic_energy(momentum)
        add_product(momentum, step * kicks[0], bands, gradient, True)
        for kick in kicks[1:]:
            add_product(proposal, step, bands, momentum, False)
            value, gradient = self._evaluate(proposal)
            if not math.isfinite(value):
                return 0.0
            add_product(momentum, step * kick, bands, gradient, True)
        after = value - kinetic_energy(momentum)
        acceptance = acceptance_probability(after - before)
        if uniform < acceptance:
            self.state[:] = proposal
            self.gradient[:] = gradient
        return acceptance


class PlainTarget:
    """For n parameters, `block_widths` of `[n]` gives a full mass matrix, and `[1] * n` gives a diagonal one."""

    def __init__(self, log_density: LogDensity, block_widths: Sequence[int]) -> None:
        self.block_widths = np.array(block_widths)
        self.draws_per_call = MOST_DRAWS_PER_CALL
        self._log_density = log_density

    def start_chain(self, state: np.ndarray, generator: np.random.Generator) -> Chain:
        if self.block_widths.sum() != len(state):
            raise ValueError("The widths of the blocks must add up to the number of parameters.")
        return _PlainChain(self._log_density, state, generator)

    def adapt(self, states: np.ndarray) -> None:
        """A plain density has nothing of its own to learn."""
