"""Score tests of one item's curve: against a bend, and against a gap between groups.

A person's posterior, divided by the probability of their answer to the item, says where the other items put them. The
item is tested on those densities. Taking the posterior means for the truth would make sound items fail, since they
are too close together and have already been drawn toward the answer.

A test adds terms to the log probability of each answer. The item's own parameters are refitted with them.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg import block_diag, eigh
from scipy.special import softmax

_BINS = 64
_CATEGORY_DEGREES = 6  # Polynomials in the answer stand for an item's thresholds, exactly so up to seven categories.
_BEND_DEGREES = 4
_BENDS_TESTED = 2
_GAP_TERMS = 2  # A group may answer higher throughout, and more so toward one end.
_LEAST_INFORMATION = 1e-4  # As a share of what a term would have by itself.
_RIDGE = 0.01  # It keeps a refit finite where the answers divide perfectly.
_MOST_STEPS = 12
_SETTLED = 1e-3


class Posteriors(NamedTuple):
    """Where the draws put the people."""

    shares: np.ndarray
    """People by bins."""
    middles: np.ndarray

    @classmethod
    def of(cls, positions: np.ndarray) -> "Posteriors":
        """`positions` is draws by people."""
        low = float(positions.min())
        width = (float(positions.max()) - low) / _BINS * (1 + 1e-5) + 1e-9
        visits = np.zeros(positions.shape[1] * _BINS)
        firsts = np.arange(0, len(visits), _BINS)
        for drawn in positions:
            visits[firsts + ((drawn - low) / width).astype(int)] += 1
        return cls(visits.reshape(-1, _BINS) / len(positions), low + width * (np.arange(_BINS) + 0.5))


class Test(NamedTuple):
    statistic: float
    """Chi-squared, for a sound item."""
    freedom: int
    departure: float
    """The root mean square gap between the curves of the expected answer that are compared, chance included."""
    means: np.ndarray
    """Each group's expected answer at the same positions."""


class Item:
    """One item's answers, with a row of `posteriors` for each. `probabilities` is its bins by categories."""

    def __init__(
        self,
        posteriors: Posteriors,
        probabilities: np.ndarray,
        values: np.ndarray,
        categories: np.ndarray,
        groups: np.ndarray,
    ) -> None:
        self.logs = np.log(np.maximum(probabilities, 1e-12))
        self.values = values
        self.shares = posteriors.shares.mean(axis=0)
        centred = posteriors.middles - self.shares @ posteriors.middles
        self.places = centred / np.sqrt(self.shares @ centred**2 + 1e-12)
        elsewhere = posteriors.shares * np.exp(-self.logs).T[categories]
        self.groups = [(elsewhere[groups == group], categories[groups == group]) for group in range(groups.max() + 1)]

    def terms(self, degrees: slice) -> np.ndarray:
        """Bins by categories by terms. The item's own come first: they move its thresholds, and shift and stretch it.

        The rest favour higher answers by polynomials of these degrees in the position, which level off for outliers.
        """
        size = len(self.values)
        thresholds = legvander(np.linspace(-1, 1, size), min(size - 1, _CATEGORY_DEGREES))[:, 1:]
        thresholds = np.broadcast_to(thresholds, (_BINS, *thresholds.shape))
        shift = np.gradient(self.logs, self.places, axis=0)[..., None]
        polynomials = legvander(np.tanh(self.places / 2), degrees.stop - 1)[:, None, degrees]
        added = self.values[:, None] / np.ptp(self.values) * 2 * polynomials
        return np.concatenate([thresholds, shift, shift * self.places[:, None, None], added], axis=2)

    def probabilities(self, terms: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        return np.asarray(softmax(self.logs + terms @ coefficients, axis=1))

    def sums(self, terms: np.ndarray, designs: np.ndarray, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The score of the coefficients and its variance. Each group's design turns them into those of the terms."""
        score = -_RIDGE * coefficients
        information = _RIDGE * np.eye(len(coefficients))
        for (elsewhere, categories), design in zip(self.groups, designs, strict=True):
            probabilities = self.probabilities(terms, design @ coefficients)
            weighted = (terms - probabilities[:, None] @ terms) * probabilities[..., None]
            # For each person and each answer that they might have given: its probability, and its score.
            chances = elsewhere @ probabilities + 1e-300
            scores = np.tensordot(elsewhere, weighted, 1) / chances[..., None]
            score = score + scores[np.arange(len(scores)), categories].sum(axis=0) @ design
            spread = (scores * np.sqrt(chances / chances.sum(axis=1, keepdims=True))[..., None]).reshape(
                -1, len(design)
            )
            information += design.T @ (spread.T @ spread) @ design
        return score, information

    def refitted(self, terms: np.ndarray, designs: np.ndarray, start: np.ndarray) -> np.ndarray:
        """The best coefficients, by Fisher scoring in steps that change no typical log probability by more than 1."""
        coefficients = start
        for _ in range(_MOST_STEPS):
            score, information = self.sums(terms, designs, coefficients)
            step = np.linalg.solve(information, score)
            change = np.sqrt(self.shares @ np.tensordot(terms, designs @ step, (2, 1)).var(axis=1)).max()
            coefficients = coefficients + step / max(change, 1)
            if step @ score < _SETTLED:
                break
        return coefficients

    def curves(self, terms: np.ndarray, designs: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """Groups by bins: the expected answer."""
        return np.array([self.probabilities(terms, design @ coefficients) @ self.values for design in designs])


def _score_test(
    item: Item, terms: np.ndarray, own: np.ndarray, added: np.ndarray, most: int
) -> tuple[float, int, np.ndarray, np.ndarray]:
    """The statistic, its degrees of freedom, and the curves without the `added` designs and with them.

    Up to `most` combinations of those are tested: the ones that the item's `own` can least absorb.
    """
    count = own.shape[2]
    null = item.refitted(terms, own, np.zeros(count))
    score, information = item.sums(
        terms, np.concatenate([own, added], axis=2), np.append(null, np.zeros(added.shape[2]))
    )
    slopes = np.linalg.solve(information[:count, :count], information[:count, count:])
    alone = information[count:, count:]
    left = alone - information[count:, :count] @ slopes - _RIDGE * (np.eye(len(alone)) + slopes.T @ slopes)
    shares, directions = eigh(left, alone)
    kept = np.flatnonzero(shares > _LEAST_INFORMATION)[-most:]
    deviates = (score[count:] - score[:count] @ slopes) @ directions[:, kept] / np.sqrt(shares[kept])
    axes, _ = np.linalg.qr(directions[:, kept])
    designs = np.concatenate([own, added @ axes], axis=2)
    best = item.refitted(terms, designs, np.append(null, np.zeros(len(kept))))
    return float(deviates @ deviates), len(kept), item.curves(terms, own, null), item.curves(terms, designs, best)


def bend_test(item: Item) -> Test:
    """Whether the mean answer departs smoothly from any curve that the model allows. The item has one group."""
    terms = item.terms(slice(1, _BEND_DEGREES + 1))
    own, added = np.split(np.eye(terms.shape[2])[None], [-_BEND_DEGREES], axis=2)
    statistic, freedom, fitted, bent = _score_test(item, terms, own, added, _BENDS_TESTED)
    return Test(statistic, freedom, float(np.sqrt((bent - fitted)[0] ** 2 @ item.shares)), bent @ item.shares)


def gap_test(item: Item) -> Test:
    """Whether the groups' curves differ. The departure is over all pairs of groups."""
    groups = len(item.groups)
    terms = item.terms(slice(_GAP_TERMS))
    identity = np.eye(terms.shape[2])
    by_group = block_diag(*[identity[:, -_GAP_TERMS:]] * groups).reshape(groups, len(identity), -1)
    own = np.broadcast_to(identity, (groups, *identity.shape))
    statistic, freedom, _, curves = _score_test(item, terms, own, by_group, _GAP_TERMS * (groups - 1))
    mean_square = 2 * curves.var(axis=0, ddof=1) @ item.shares
    return Test(statistic, freedom, float(np.sqrt(mean_square)), curves @ item.shares)
