"""One stage of the search: a few quasi-Newton steps on the `objective`, with the nodes and the prior fixed."""

import numpy as np
from scipy.optimize import Bounds, minimize

from workbench.core.preference.likelihood import Sequences
from workbench.core.preference.objective import LOWER, UPPER, Prior, Trial, objective, parameters_of, rough_errors
from workbench.core.preference.passes import State, one_pass

_EVALUATIONS = 10


def run_stage(data: Sequences, nodes: int, state: State, prior: Prior) -> tuple[State, float]:
    """The state after a few steps of L-BFGS-B, and what they added to the penalised log-likelihood."""
    units = rough_errors(state, prior)
    values = []

    def loss(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        trial = Trial.of(scaled * units, state)
        value, gradient = objective(trial, data.weights, one_pass(data, trial.state, nodes), prior)
        values.append(value)
        return -value, -units * gradient

    lower = np.append(np.full(state.items.size, -np.inf), LOWER)
    upper = np.append(np.full(state.items.size, np.inf), UPPER)
    bounds = Bounds(lower / units, upper / units)
    options = {"maxfun": _EVALUATIONS, "maxls": 4, "ftol": 1e-6}
    best = minimize(loss, parameters_of(state) / units, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return Trial.of(best.x * units, state).state, max(values) - values[0]
