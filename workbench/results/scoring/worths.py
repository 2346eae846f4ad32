"""Log worths from ranks, pairs and best-worst choices, by the Plackett-Luce model."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from workbench.core.shared.tiers import sums_from_tier, sums_to_tier
from workbench.data.answers import Answers

_PRIOR_PRECISION = 0.01  # Too weak to move an ordinary worth. It keeps that of an unbeaten item finite.
_LARGEST_LOG_WORTH = 12.0  # Bounds the search, so that no worth overflows.


class _Choices(NamedTuple):
    """Sequences of choices, with an entry for each item on offer, in the order in which they were taken.

    Entries that tie form a tier. The last tier of a sequence is what was left over, and is no choice.
    """

    people: np.ndarray
    items: np.ndarray
    signs: np.ndarray
    """1 where the best is chosen, and -1 where the worst is."""
    starts: np.ndarray
    ends: np.ndarray
    """Where each entry's sequence begins, and where the next one does."""
    tier_starts: np.ndarray
    tier_ends: np.ndarray
    """Where each entry's tier begins, and where the next one does."""

    @classmethod
    def of(cls, answers: Answers, has_worst: bool) -> "_Choices":
        """With `has_worst`, each task is a choice of the best, and then of the worst among the rest."""
        people, items, values, sequences = answers
        signs = np.ones(len(values))
        if has_worst:
            # Task t becomes the sequences 2t and 2t + 1. In each, the item that was chosen has the value 1.
            is_rest = values < 1
            people = np.append(people, people[is_rest])
            items = np.append(items, items[is_rest])
            signs = np.append(signs, -signs[is_rest])
            sequences = np.append(2 * sequences, 2 * sequences[is_rest] + 1)
            values = np.append(values == 1, values[is_rest] == -1).astype(float)
        order = np.lexsort((-values, sequences))
        begins_sequence = np.diff(sequences[order], prepend=-1) != 0
        begins_tier = begins_sequence | (np.diff(values[order], prepend=0) != 0)
        starts, ends = _spans(begins_sequence)
        tier_starts, tier_ends = _spans(begins_tier)
        return cls(people[order], items[order], signs[order], starts, ends, tier_starts, tier_ends)


def _spans(begins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each entry, where its run begins and where the next run does."""
    bounds = np.append(np.flatnonzero(begins), len(begins))
    lengths = np.diff(bounds)
    return np.repeat(bounds[:-1], lengths), np.repeat(bounds[1:], lengths)


class Worths:
    """The centred log worths b of the Plackett-Luce model (Luce, 1959; Plackett, 1975), under a weak normal prior.

    Each choice takes item j with the probability exp(b_j) / sum exp(b_k), over the items k that are left. For pairs
    that is the model of Bradley and Terry (1952). A choice of the worst has -b in place of b.

    Ties follow Efron (1977): choice l of d tied ones, counted from 0, faces the later items and the share 1 - l/d of
    the tied items' worth. Every person and item must have an answer.
    """

    def __init__(self, answers: Answers, weights: np.ndarray, has_worst: bool) -> None:
        choices = _Choices.of(answers, has_worst)
        self._choices = choices
        self._entry_weights = weights[choices.people]
        # Where each entry's signed log worth lies among the log worths followed by their negatives.
        item_count = int(choices.items.max()) + 1
        self._signed_items = choices.items + (choices.signs < 0) * item_count
        self._is_chosen = choices.tier_ends < choices.ends
        place_in_tier = np.arange(len(choices.items)) - choices.tier_starts
        self._tier_share_left = 1 - place_in_tier / (choices.tier_ends - choices.tier_starts)
        log_worths = self._posterior_mode()
        self.values: np.ndarray = log_worths - log_worths.mean()

    def _posterior_mode(self) -> np.ndarray:
        """The log worths b that maximise the weighted log-likelihood less precision * b'b / 2."""
        items = self._choices.items
        # In these units the curvature is near 1 for every item, so that the search takes few steps.
        units = 1 / np.sqrt(np.bincount(items, self._entry_weights) / 2 + _PRIOR_PRECISION)

        def loss(scaled: np.ndarray) -> tuple[float, np.ndarray]:
            log_worths = scaled * units
            log_likelihoods, gradients = self._terms(log_worths)
            penalty = _PRIOR_PRECISION * log_worths @ log_worths / 2
            gradient = np.bincount(items, self._entry_weights * gradients) - _PRIOR_PRECISION * log_worths
            return penalty - self._entry_weights @ log_likelihoods, -gradient * units

        bounds = np.outer(_LARGEST_LOG_WORTH / units, [-1, 1])
        options = {"gtol": 1e-5, "ftol": 1e-14}
        solution = minimize(loss, np.zeros(len(units)), jac=True, bounds=bounds, options=options)
        return np.asarray(solution.x * units)

    def _worths(self, log_worths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each entry, its worth and the total worth that its choice faced."""
        choices = self._choices
        worths = np.exp(np.append(log_worths, -log_worths))[self._signed_items]
        return worths, sums_from_tier(worths, self._tier_share_left, choices.tier_starts, choices.ends)

    def _sum_over_choices(self, values: np.ndarray, power: int) -> np.ndarray:
        """For each entry, the sum of `values` over the choices that it was on offer for.

        A choice in the entry's own tier faces only a share of it, and counts by that share to this power.
        """
        choices = self._choices
        shares = self._tier_share_left if power == 1 else self._tier_share_left**power
        return sums_to_tier(values * self._is_chosen, shares, choices.starts, choices.tier_ends)

    def _terms(self, log_worths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each entry's term of the log-likelihood, and of its gradient.

        The first is log(worth / worth faced) if the entry was chosen. The second is the number of times that it was
        chosen, 1 or 0, less the sum of its probabilities.
        """
        worths, faced = self._worths(log_worths)
        log_likelihoods = self._is_chosen * np.log(worths / faced)
        expected = worths * self._sum_over_choices(1 / faced, power=1)
        gradients = self._choices.signs * (self._is_chosen - expected)
        return log_likelihoods, gradients

    def _information(self) -> np.ndarray:
        """The negative Hessian of the log-likelihood.

        Off the diagonal it is -sum p_j p_k over the choices, where p has a choice's probabilities. Each row sums to 0.
        """
        choices = self._choices
        item_count = len(self.values)
        worths, faced = self._worths(self.values)
        # Times the worth of a second entry, in a later tier or in the same one, these give the pair's sum p_j p_k.
        with_later = self._entry_weights * worths * self._sum_over_choices(faced**-2, power=1)
        with_tied = self._entry_weights * worths * self._sum_over_choices(faced**-2, power=2)

        sums = np.zeros(item_count * item_count)
        first = np.arange(len(worths))
        longest_sequence = (choices.ends - choices.starts).max()
        # Each pass takes all the pairs of entries that lie this far apart in one sequence.
        for distance in range(1, longest_sequence):
            first = first[first + distance < choices.ends[first]]
            second = first + distance
            are_tied = second < choices.tier_ends[first]
            products = np.where(are_tied, with_tied[first], with_later[first]) * worths[second]
            cells = choices.items[first] * np.int64(item_count) + choices.items[second]
            np.add.at(sums, cells, products)
        one_way = sums.reshape(item_count, item_count)
        both_ways = one_way + one_way.T
        return np.asarray(np.diag(both_ways.sum(axis=1)) - both_ways)

    def influence(self) -> tuple[np.ndarray, np.ndarray]:
        """People by items, each score's derivative in each person's weight; and the covariance that the prior adds.

        With H the information plus the prior's precision, they are H⁻¹ times the gradient of the person's
        log-likelihood, and precision * H⁻². Both are centred, as the scores are.
        """
        inverse = np.linalg.inv(self._information() + _PRIOR_PRECISION * np.eye(len(self.values)))
        inverse -= inverse.mean(axis=1, keepdims=True)
        _, entry_gradients = self._terms(self.values)
        person_gradients = csr_array((entry_gradients, (self._choices.people, self._choices.items)))
        return person_gradients @ inverse, _PRIOR_PRECISION * inverse.T @ inverse

    def _graph_of_wins(self) -> csr_array:
        """A directed graph with a path from each item to those that it beat.

        The items are its first nodes. Each boundary between two tiers is a further node, with edges from the tier above
        and to the tier below, so that the pairs of items need not be listed.
        """
        choices = self._choices
        item_count = len(self.values)
        has_tier_above = choices.tier_starts > choices.starts
        boundary_before = item_count + choices.tier_starts[has_tier_above]
        boundary_after = item_count + choices.tier_ends[self._is_chosen]
        earlier = np.append(choices.items[self._is_chosen], boundary_before)
        later = np.append(boundary_after, choices.items[has_tier_above])
        chooses_best = np.append(choices.signs[self._is_chosen], choices.signs[has_tier_above]) > 0
        winners = np.where(chooses_best, earlier, later)
        losers = np.where(chooses_best, later, earlier)
        node_count = item_count + len(choices.items)
        return csr_array((np.ones(len(winners)), (winners, losers)), shape=(node_count, node_count))

    def _in_largest_component(self, graph: csr_array, connection: str) -> np.ndarray:
        """A mask of the items, which are the graph's first nodes. An item on its own is no component."""
        _, components = connected_components(graph, connection=connection)
        item_components = components[: len(self.values)]
        sizes = np.bincount(item_components)
        return np.asarray((item_components == sizes.argmax()) & (sizes.max() > 1))

    def is_joined(self) -> np.ndarray:
        """Which items are in the largest set that comparisons join. Each task must prefer something."""
        items = self._choices.items
        met = np.zeros((len(self.values), len(self.values)), bool)
        met[items[self._choices.starts], items] = True
        return self._in_largest_component(csr_array(met), "weak")

    def notes(self) -> np.ndarray:
        """The likelihood has a finite maximum only among items that wins join in both directions (Ford, 1957)."""
        is_determined = self._in_largest_component(self._graph_of_wins(), "strong")
        return np.where(is_determined, "", "always or never beats the rest, so its distance is unknown")
