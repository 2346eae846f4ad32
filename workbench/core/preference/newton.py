"""The search where people far outnumber the parameters: damped Newton steps, each of which takes one pass.

The curvature is the sum of the outer products of people's scores. Each pass also adapts the proposals.
"""

import numpy as np

from workbench.core.preference.columns import POSITION
from workbench.core.preference.information import joint_information
from workbench.core.preference.likelihood import Sequences
from workbench.core.preference.objective import (
    LOWER,
    PRECISIONS,
    SCALARS,
    UPPER,
    Prior,
    Trial,
    item_prior,
    objective,
    parameters_of,
    rough_errors,
)
from workbench.core.preference.passes import Pass, State, adapt_proposals, one_pass
from workbench.core.runtime.report import Report

_PEOPLE_PER_PARAMETER = 10  # With fewer, the products of people's scores are too noisy to guide the steps.
_MOST_PARAMETERS = 300  # With more, those products cost more than they save.
_FIRST_ADAPTATIONS = 2
_MOST_STEPS = 25
_DAMPING = 0.15
"""This share of each parameter's own curvature is added. Where appeal can make up for place the likelihood is nearly
flat, and a whole step that way would only follow the errors of integration."""
_SETTLED = 1e-4
"""The search ends when its next step would gain less log-likelihood for each person. Integration errs by more."""
_FAR_OFF = 0.1  # A step that gains more for each person changes the curvature.
_NOISE = 1e-3  # Adapting the proposals may lower the log-likelihood by this share.
_DECISIVENESS_SD = -2


def has_many_people(data: Sequences, state: State) -> bool:
    parameters = state.items.size
    return parameters <= _MOST_PARAMETERS and len(data.weights) >= _PEOPLE_PER_PARAMETER * parameters


def _curvature(data: Sequences, state: State, last: Pass, prior: Prior) -> np.ndarray:
    """The information in the parameters, by the chain rule from that in the items, log(slope) and decisiveness_sd."""
    count, width = state.items.shape
    *_, size = parameters_of(state)
    stretch = state.items.ravel() * np.tile(np.arange(width) < state.dims, count)
    shifts = np.tile(np.eye(width)[POSITION], count)
    # A move that shifts or stretches the positions is undone, and the size stretches them instead.
    undone = np.outer(stretch, stretch) / (stretch @ stretch) + shifts.T @ shifts / count
    jacobian = np.zeros((len(stretch) + 2, len(stretch) + SCALARS))
    jacobian[:-2, :-SCALARS] = np.eye(len(stretch)) - undone
    jacobian[:-2, -1] = stretch / size
    jacobian[-2, -SCALARS:] = [1, 0, -1 / size]

    rough = rough_errors(state, prior) ** -2
    diagonal = np.append(np.tile(prior.precisions, count), PRECISIONS) + _DAMPING * rough
    # The scores of decisiveness_sd vanish near 0, where its curvature does not. So it has the rough figure alone.
    diagonal[_DECISIVENESS_SD] = rough[_DECISIVENESS_SD]
    return np.asarray(jacobian.T @ joint_information(data, last) @ jacobian + np.diag(diagonal))


def _stiffened(curvature: np.ndarray, step: np.ndarray, fall: np.ndarray) -> np.ndarray:
    """The BFGS update for a step over which the gradient fell so. It is made only if that shows a greater curvature."""
    expected = curvature @ step
    if step @ fall <= step @ expected:
        return curvature
    found = np.outer(fall, fall) / (step @ fall)
    assumed = np.outer(expected, expected) / (step @ expected)
    return np.asarray(curvature + found - assumed)


def _step(parameters: np.ndarray, gradient: np.ndarray, curvature: np.ndarray) -> np.ndarray:
    """Newton's step. A scalar that would cross a bound stops there, and the rest are solved for again."""
    step = np.zeros(len(parameters))
    is_free = np.ones(len(parameters), bool)
    for _ in range(SCALARS + 1):
        remaining = gradient - curvature[:, ~is_free] @ step[~is_free]
        step[is_free] = np.linalg.solve(curvature[np.ix_(is_free, is_free)], remaining[is_free])
        wanted = (parameters + step)[-SCALARS:]
        allowed = wanted.clip(LOWER, UPPER)
        crosses = is_free[-SCALARS:] & (allowed != wanted)
        if not crosses.any():
            break
        step[-SCALARS:] += allowed - wanted
        is_free[-SCALARS:] &= ~crosses
    return step


def run_newton(data: Sequences, nodes: int, state: State, attributes: np.ndarray, report: Report) -> tuple[State, bool]:
    """The state where the steps ended, and whether they had settled. Its proposals are adapted in place."""
    adapt_proposals(data, state, nodes, _FIRST_ADAPTATIONS)
    parameters = parameters_of(state)
    step = np.zeros(len(parameters))
    value = -np.inf
    gradient = np.zeros(len(parameters))
    needs_curvature = True
    people = data.weights.sum()
    for done in range(_MOST_STEPS):
        trial = Trial.of(parameters + step, state)
        last = one_pass(data, trial.state, nodes, adapt=True, details=needs_curvature)
        prior = item_prior(attributes, trial.state, last)
        new_value, new_gradient = objective(trial, data.weights, last, prior)
        if not new_value > value * (1 + _NOISE):
            step /= 2
            continue
        state = trial.state
        if needs_curvature:
            curvature = _curvature(data, state, last, prior)
        else:
            curvature = _stiffened(curvature, step, gradient - new_gradient)
        parameters = parameters_of(state)
        value = new_value
        gradient = new_gradient
        step = _step(parameters, gradient, curvature)
        gain = step @ gradient - step @ curvature @ step / 2
        if gain < _SETTLED * people:
            return Trial.of(parameters + step, state).state, True
        needs_curvature = gain > _FAR_OFF * people
        report(1 - 1 / (done + 2))
    return state, False
