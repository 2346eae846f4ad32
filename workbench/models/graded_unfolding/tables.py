"""The columns that describe graded unfolding's people and items, and how well they fit."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from workbench.core.graded_unfolding.ascent import State
from workbench.core.graded_unfolding.curves import FIRST_THRESHOLD, LOCATION, LOG_SLOPE, probabilities
from workbench.core.graded_unfolding.search import person_fit
from workbench.results.parameters import Columns, axes_columns

_TAIL = 0.05
_OUTERMOST = 0.01  # A curve is judged between the people at this share from either end.
_LEAST_FALL = 0.1
"""On each side of a peak, the expected answer falls by that share of the scale."""


def _quantile(state: State, cumulative: np.ndarray, share: float) -> np.ndarray:
    """For each person, with each node's probability spread evenly over its cell."""
    people = np.arange(len(cumulative))
    cells = (cumulative < share).sum(axis=1)
    overshoot = (cumulative[people, cells] - share) / state.posteriors[people, cells]
    return np.asarray(state.nodes[cells] + (0.5 - overshoot) * (state.nodes[1] - state.nodes[0]), float)


def people_columns(state: State, added_variances: np.ndarray | float = 0.0) -> tuple[np.ndarray, Columns]:
    """The posterior means, and their errors and intervals once the variances from the items' errors are added."""
    nodes = state.nodes
    means, variances = state.moments
    errors = np.sqrt(variances + added_variances)
    stretch = errors / np.sqrt(variances + (nodes[1] - nodes[0]) ** 2 / 12)
    cumulative = state.posteriors.cumsum(axis=1)
    lower = means + stretch * (_quantile(state, cumulative, _TAIL) - means)
    upper = means + stretch * (_quantile(state, cumulative, 1 - _TAIL) - means)
    return means, {"se1": errors, "lower1": lower, "upper1": upper}


def _shapes(state: State, positions: np.ndarray) -> np.ndarray:
    """Whether each item's expected answer is "peaked", "rising" or "falling" over these people."""
    values, sizes = state.items
    low, high = np.quantile(positions, [_OUTERMOST, 1 - _OUTERMOST])
    tops = values[:, LOCATION].clip(low, high)
    shares = probabilities(values, sizes, np.stack(np.broadcast_arrays(low, tops, high)))
    left, top, right = shares @ np.arange(state.items.width) / (sizes - 1)
    # What the answers at each node would lose in log-likelihood, if the curve stayed as it is at its top.
    gains = state.logs - np.log(shares[1] + 1e-30)[..., None]
    losses = state.counts.sum(axis=1) * (np.exp(state.logs) * gains).sum(axis=1)
    left_losses = (losses * (state.nodes < tops[:, None])).sum(axis=1)
    # Among many items, some dip at an end by chance.
    is_shown = np.minimum(left_losses, losses.sum(axis=1) - left_losses) >= np.log(len(sizes))
    is_peaked = is_shown & (top - np.maximum(left, right) >= _LEAST_FALL)
    return np.where(is_peaked, "peaked", np.where(right > left, "rising", "falling")).astype(object)


def item_columns(state: State, errors: np.ndarray, positions: np.ndarray) -> Columns:
    """`errors` are those of the items' values. The columns of the parameters are listed only to set their order."""
    items = state.items
    locations = items.values[:, LOCATION]
    half_widths = ndtri(1 - _TAIL) * errors[:, LOCATION]
    discriminations = np.exp(items.values[:, LOG_SLOPE])
    has_threshold = items.has_value()[:, FIRST_THRESHOLD:]
    return {
        "dim1": locations,
        "se1": errors[:, LOCATION],
        "lower1": locations - half_widths,
        "upper1": locations + half_widths,
        "shape": _shapes(state, positions),
        "discrimination": discriminations,
        "se_discrimination": discriminations * errors[:, LOG_SLOPE],
        **axes_columns("threshold", np.where(has_threshold, items.values[:, FIRST_THRESHOLD:], np.nan)),
        **axes_columns("se_threshold", np.where(has_threshold, errors[:, FIRST_THRESHOLD:], np.nan)),
    }


def figures_of_fit(state: State, counts: np.ndarray) -> tuple[Columns, dict[str, Any]]:
    """An answer is an error if another is likelier at the person's most probable node. `counts` are those of rows."""
    owners = state.answers.owners()
    items, categories = np.divmod(state.answers.rows, state.items.width)
    likeliest = state.logs.argmax(axis=1)[items, state.posteriors.argmax(axis=1)[owners]]
    errors = np.bincount(owners, likeliest != categories).astype(int)
    choices = np.diff(state.answers.bounds)
    stats: dict[str, Any] = {"choices": int(counts @ choices), "errors": int(counts @ errors)}
    stats["correct"] = 1 - stats["errors"] / stats["choices"]
    return {"person_fit": person_fit(state), "errors": errors, "choices": choices}, stats
