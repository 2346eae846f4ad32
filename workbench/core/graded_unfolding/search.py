"""Find the highest peak. Nothing here is random, or depends on the order of the items.

The likelihood has local peaks of three kinds: the people may be folded, an item may be on the wrong side, and in a
legislature a member may be in the middle who belongs at an end.
"""

from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from workbench.core.graded_unfolding import density
from workbench.core.graded_unfolding.ascent import State, ascend, standardised
from workbench.core.graded_unfolding.curves import FIRST_THRESHOLD, LOCATION, LOG_SLOPE, Items
from workbench.core.graded_unfolding.errors import known_position_roots
from workbench.core.graded_unfolding.items import ItemPrior, climb
from workbench.core.graded_unfolding.people import Responses, expected_counts
from workbench.core.runtime.lanes import LANES
from workbench.core.runtime.report import Report

_REACH = 4.7  # The nodes run from minus this to this.
_FIRST_NODES = 48
_MOST_NODES = 1024
_NODES_PER_ERROR = 0.8  # A sum over nodes 1.25 errors apart integrates a normal curve to one part in 100,000.
_SCREENED_PEOPLE = 3000
_START_ANGLES = np.arange(4) * np.pi / 4
_START_PRECISION = 8.0
_TRIED_LOCATIONS = (-2.5, -1, 0, 1, 2.5)
_TRIAL_STEPS = 8
_TRIAL_NODES = 128  # A finer grid is merged into so many for the trials.
_MOST_ROUNDS = 6
_LEAST_GAIN = 0.1  # A trial must beat an item's present values by this much.
_ROUGH = 0.01
_FINE = 5e-5
"""Tolerances for `ascend`."""
_SCREENING_CYCLES = 2
_ROUGH_CYCLES = 10
_MOST_CYCLES = 300
_CLOSE = 0.002  # A start goes on if it trails the best by less than this share of the log posterior.
_LONG_RECORD = 100
_COURT = 30  # So few people can be folded at little cost.
_MOST_MOVED = 6
_POOR_FIT = -2.0
_LEAST_SHAPE_GAIN = 4.0  # Bumps that gain less leave the population normal. They are worth about four parameters.


class Peak(NamedTuple):
    state: State
    converged: bool
    normal_log_likelihood: float
    """The highest with a normal population."""


def grid(count: int) -> np.ndarray:
    return np.linspace(-_REACH, _REACH, count, dtype=np.float32)


def _on_suitable_grid(state: State) -> State:
    """With nodes close enough for the sharpest posteriors. Their precision is at most the sum of the information."""
    spacing = state.nodes[1] - state.nodes[0]
    slopes = np.diff(state.logs) / spacing
    counts = (state.counts[..., 1:] + state.counts[..., :-1]) / 2
    masses = (state.masses[1:] + state.masses[:-1]) / 2
    information = (counts * slopes**2).sum(axis=(0, 1)) / np.maximum(masses, state.masses.sum() / len(masses))
    needed = 2 * _REACH * _NODES_PER_ERROR * np.sqrt(information.max() + 1)
    count = min(int(np.ceil(needed / LANES)) * LANES, _MOST_NODES)
    return State(state.answers, grid(count), state.items, state.shape) if count > len(state.nodes) else state


def _fresh_items(sizes: np.ndarray, width: int, location: float, log_slope: float) -> np.ndarray:
    values = np.empty((len(sizes), width + 1))
    values[:, LOG_SLOPE] = log_slope
    values[:, LOCATION] = location
    values[:, FIRST_THRESHOLD:] = (np.arange(width - 1) + 0.5) / (sizes[:, None] - 1) - 1.5 - abs(location) / 3
    return np.asarray(values * Items(values, sizes).has_value())


def _best_items(answers: Responses, nodes: np.ndarray, posteriors: np.ndarray, items: Items) -> tuple[Items, bool]:
    """Each item at its best from its present values and from several locations, and whether any left its peak."""
    count = len(items.sizes)
    counts = expected_counts(answers, posteriors, count, items.width)
    masses = answers.weights @ posteriors
    positions, origin, unit = standardised(nodes, masses)
    if len(nodes) > _TRIAL_NODES:
        firsts = np.arange(_TRIAL_NODES) * len(nodes) // _TRIAL_NODES
        counts = np.add.reduceat(counts, firsts, axis=2)
        positions = (np.add.reduceat(masses * positions, firsts) / np.add.reduceat(masses, firsts)).astype(np.float32)
    items = items.rescaled(origin, unit)
    prior = ItemPrior.of(items)
    fresh = [_fresh_items(items.sizes, items.width, place, prior.means[LOG_SLOPE]) for place in _TRIED_LOCATIONS]
    trials = Items(np.vstack([items.values, *fresh]), np.tile(items.sizes, 1 + len(fresh)))
    heights = climb(trials, positions, counts, prior, _TRIAL_STEPS, np.zeros(items.width + 1)).reshape(-1, count)
    heights[0] += _LEAST_GAIN
    best = heights.argmax(axis=0)
    return Items(trials.values[best * count + np.arange(count)], items.sizes), bool(best.any())


def _settled(state: State) -> State:
    """Climb roughly, until no item would do better somewhere else."""
    for _ in range(_MOST_ROUNDS):
        state, _ = ascend(_on_suitable_grid(state), _ROUGH, _ROUGH_CYCLES)
        items, has_moved = _best_items(state.answers, state.nodes, state.posteriors, state.items)
        if not has_moved:
            break
        state = state.replaced(items, state.shape)
    return state


def _components(answers: Responses, item_count: int, width: int) -> np.ndarray:
    """The people's first two principal components, standardised. A gap counts as its item's mean."""
    items, categories = np.divmod(answers.rows, width)
    owners = answers.owners()
    weights = answers.weights[owners]
    means = np.bincount(items, weights * categories, item_count) / np.maximum(
        np.bincount(items, weights, item_count), 1e-9
    )
    table = np.zeros((len(answers.weights), item_count))
    table[owners, items] = categories - means[items]
    weighted = table * np.sqrt(answers.weights)[:, None]
    is_tall = len(table) > item_count
    products = weighted.T @ weighted if is_tall else weighted @ weighted.T
    _, vectors = eigh(products, subset_by_index=[len(products) - 2, len(products) - 1])
    scores = table @ (vectors if is_tall else weighted.T @ vectors)[:, ::-1]
    return np.asarray((scores - scores.mean(axis=0)) / np.maximum(scores.std(axis=0), 1e-12))


def _bells(nodes: np.ndarray, positions: np.ndarray, precision: float) -> np.ndarray:
    """Posteriors that put people near these positions."""
    heights = np.exp(-((nodes - positions.clip(nodes[0], nodes[-1])[:, None]) ** 2) * precision / 2)
    return np.asarray(heights / heights.sum(axis=1, keepdims=True), np.float32)


def _is_legislature(answers: Responses) -> bool:
    """With so many answers each, the items can bend to suit a few people, and the population hardly matters."""
    return bool(np.median(np.diff(answers.bounds)) >= max(_LONG_RECORD, len(answers.weights) / 2))


def _evidence(state: State) -> float:
    """The height of the peak with its width, by Laplace's approximation.

    Many items can bend to suit a folded court, or a lone person beyond the end. The peak is then high, but narrow.
    """
    _, log_widths = np.linalg.slogdet(known_position_roots(state))
    return float(state.height + log_widths.sum())


def _screened(answers: Responses, sizes: np.ndarray, width: int) -> State:
    """The best of several starts. With peaked items, either component or a blend may be the one that is not folded."""
    components = _components(answers, len(sizes), width)
    nodes = grid(_FIRST_NODES)
    plain = Items(_fresh_items(sizes, width, 0, 0), sizes)
    states = []
    for angle in _START_ANGLES:
        positions = components @ [np.cos(angle), np.sin(angle)]
        items, _ = _best_items(answers, nodes, _bells(nodes, positions, _START_PRECISION), plain)
        state, _ = ascend(State(answers, nodes, items, density.NORMAL), _ROUGH, _SCREENING_CYCLES)
        states.append(state)
    if _is_legislature(answers) and len(answers.weights) <= _COURT:
        return max(map(_settled, states), key=_evidence)
    best = max(state.height for state in states)
    return max((_settled(state) for state in states if state.height >= best * (1 + _CLOSE)), key=attrgetter("height"))


def person_fit(state: State) -> np.ndarray:
    """How far each person's log-likelihood is above what the model expects of someone there, in standard deviations.

    That is the lz of Drasgow, Levine and Williams (1985), at the person's most probable node.
    """
    answers = state.answers
    owners = answers.owners()
    nodes = state.posteriors.argmax(axis=1)[owners]
    items, categories = np.divmod(answers.rows, state.items.width)
    shares = np.exp(state.logs)
    means = (shares * state.logs).sum(axis=1)
    variances = (shares * state.logs**2).sum(axis=1) - means**2
    excess = np.bincount(owners, state.logs[items, categories, nodes] - means[items, nodes])
    return np.asarray(excess / np.sqrt(np.bincount(owners, variances[items, nodes]) + 1e-9))


def _with_people_moved(state: State) -> State:
    """Try each of the people who fit worst at either end, with the items refitted to them there."""
    answers = state.answers
    misfits = person_fit(state)
    for person in np.argsort(misfits)[: min(_MOST_MOVED, (misfits < _POOR_FIT).sum())]:
        for side in (-1, 1):
            positions = side * (state.posteriors @ state.nodes)
            posteriors = state.posteriors.copy()
            posteriors[person] = _bells(state.nodes, side * (positions.max(keepdims=True) + 0.5), 100)
            items, _ = _best_items(answers, state.nodes, posteriors, state.items)
            tried, _ = ascend(state.replaced(items, state.shape), _ROUGH, _SCREENING_CYCLES * 2)
            if tried.height > state.height and _evidence(tried) > _evidence(state):
                state = _settled(tried)
    return state


def find_peak(answers: Responses, sizes: np.ndarray, may_be_skewed: bool, report: Report) -> Peak:
    """`sizes` has each item's number of categories."""
    people = len(answers.weights)
    some = answers.take(np.linspace(0, people - 1, min(people, _SCREENED_PEOPLE)).astype(int))
    state = _screened(some, sizes, int(sizes.max()))
    report(0.3)
    if people > _SCREENED_PEOPLE:
        state = _settled(State(answers, state.nodes, state.items, state.shape))
    is_legislature = _is_legislature(answers)
    if is_legislature:
        state = _with_people_moved(state)
    state, converged = ascend(state, _FINE, _MOST_CYCLES)
    normal = float(answers.weights @ state.marginals)
    report(0.7)
    if may_be_skewed and not is_legislature:
        flexible, _ = ascend(state.replaced(state.items, density.FLEXIBLE), _ROUGH, _ROUGH_CYCLES)
        if flexible.height - state.height > _LEAST_SHAPE_GAIN:
            state, converged = ascend(_settled(flexible), _FINE, _MOST_CYCLES)
    return Peak(state, converged, normal)
