"""Climb the marginal posterior by EM (Bock and Aitkin, 1981), with squared extrapolation (Varadhan and Roland, 2008).

Each step standardises the people before it refits the items. That removes EM's slowest directions, and keeps the
priors of many items from stretching the scale of a few people.
"""

from functools import cached_property

import numpy as np

from workbench.core.graded_unfolding import density
from workbench.core.graded_unfolding.curves import Items, log_table
from workbench.core.graded_unfolding.items import ItemPrior, climb
from workbench.core.graded_unfolding.people import Responses, expected_counts, integrate

_LONGEST_EXTRAPOLATION = 32.0
_LEAST_DAMPING = 1.0
_MOST_DAMPING = 30.0
_LEAST_UNIT = 0.5
_SLACK = 1.0  # A leap may lose so much, since standardising is no ascent.


def standardised(nodes: np.ndarray, masses: np.ndarray) -> tuple[np.ndarray, float, float]:
    """The nodes on the scale on which these masses have a mean of 0 and a variance of 1, with its origin and unit."""
    origin = float(masses @ nodes / masses.sum())
    unit = float(np.sqrt(masses @ (nodes - origin) ** 2 / masses.sum()))
    # A handful of people may all be drawn to one node.
    unit = max(unit, _LEAST_UNIT)
    return (nodes - origin) / unit, origin, unit


class State:
    """The items and the coefficients of the population's `density`, with what they imply for the people."""

    def __init__(self, answers: Responses, nodes: np.ndarray, items: Items, shape: np.ndarray) -> None:
        self.answers = answers
        self.nodes = nodes
        self.items = items
        self.shape = shape
        self.logs = log_table(items, nodes)
        self.posteriors, self.marginals = integrate(answers, self.logs, density.log_shares(shape, nodes))

    def replaced(self, items: Items, shape: np.ndarray) -> "State":
        return State(self.answers, self.nodes, items, shape)

    def reflected(self) -> "State":
        return self.replaced(self.items.reflected(), density.reflected(self.shape))

    @cached_property
    def height(self) -> float:
        """The log posterior."""
        log_priors = ItemPrior.of(self.items).log_density(self.items) + density.log_prior(self.shape)
        return float(self.answers.weights @ self.marginals + log_priors)

    @cached_property
    def counts(self) -> np.ndarray:
        return expected_counts(self.answers, self.posteriors, len(self.items.sizes), self.items.width)

    @cached_property
    def masses(self) -> np.ndarray:
        """How many people are expected at each node."""
        return np.asarray(self.answers.weights.astype(np.float32) @ self.posteriors, float)

    @cached_property
    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """Each person's posterior mean and variance."""
        means = self.posteriors @ self.nodes
        variances = np.einsum("ik,ik->i", self.posteriors, (self.nodes - means[:, None]) ** 2)
        return means.astype(float), variances.astype(float)

    def stepped(self, damping: float) -> tuple[Items, np.ndarray]:
        """The items and the shape after one step of EM."""
        positions, origin, unit = standardised(self.nodes, self.masses)
        items = self.items.rescaled(origin, unit)
        climb(items, positions, self.counts, ItemPrior.of(items), 1, np.full(items.width + 1, damping))
        return items, density.improved(self.shape, self.nodes, positions, self.masses)

    def distance_to(self, other: "State") -> float:
        """The squared length of the change, in the errors that it would have if the positions were known."""
        shift = density.log_shares(self.shape, self.nodes) - density.log_shares(other.shape, self.nodes)
        return float(np.vdot(self.counts, (self.logs - other.logs) ** 2) + self.masses @ shift**2)


def _extrapolated(
    start: State, middle: State, end: tuple[Items, np.ndarray], longest: float
) -> tuple[Items, np.ndarray]:
    """From two steps r and r + v, the point start + 2 s r + s² v, where s = |r| / |v|."""
    first, second, third = (
        np.append(items.values, shape)
        for items, shape in ((start.items, start.shape), (middle.items, middle.shape), end)
    )
    step = second - first
    bend = third - second - step
    stretch = np.clip(np.sqrt((step @ step) / max(bend @ bend, 1e-300)), 1, longest)
    values, shape = np.split(first + 2 * stretch * step + stretch**2 * bend, [start.items.values.size])
    return Items(values.reshape(start.items.values.shape), start.items.sizes), shape


def ascend(state: State, tolerance: float, most_cycles: int) -> tuple[State, bool]:
    """The state at which a step's `distance_to` falls under the `tolerance` for each item, and whether it did."""
    longest = _LONGEST_EXTRAPOLATION
    damping = _LEAST_DAMPING
    last_distance = np.inf
    for _ in range(most_cycles):
        middle = state.replaced(*state.stepped(damping))
        distance = state.distance_to(middle)
        if distance < tolerance * len(state.items.sizes):
            return middle, True
        if distance < last_distance:
            longest = min(2 * longest, _LONGEST_EXTRAPOLATION)
        else:
            # Long leaps stir up what had settled, and an item whose location and thresholds trade off may swing.
            longest = max(longest / 4, 1)
            damping = min(1.5 * damping, _MOST_DAMPING)
        last_distance = distance
        end = middle.stepped(damping)
        with np.errstate(all="ignore"):
            leap = state.replaced(*_extrapolated(state, middle, end, longest))
            leap = leap.replaced(*leap.stepped(damping)) if np.isfinite(leap.height) else middle
        state = leap if leap.height > middle.height - _SLACK else state.replaced(*end)
    return state, False
