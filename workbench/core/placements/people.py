"""Each person's scale and own position, given the items.

The population has three parts.

    the first stretch  is negative with some probability, and its size has a gamma distribution for each sign
    the position x     ~ Normal(centre, spread² I)
    the shift          ~ Normal(level + slopes . stretches + lean x1, variance)

The lean allows for people who push every item away from their own side. A person's own placement has an error too.
Given the stretches, all the rest is normal. So the stretches are summed over nodes, and the rest is exact.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import digamma, gammaln, log_expit, log_ndtr, ndtri, softmax

from workbench.core.placements.censoring import end_sides, hazards_at, uncensored
from workbench.core.placements.factors import Factors, Scales

_NODES_ON_A_LINE = 16
_NODES_FOR_EACH_DIMENSION = 12
_WIDENING = 1.3  # The nodes are so much wider than the posterior under a normal prior.
_GOLDEN_STEPS = np.sqrt([2, 3, 5, 7])  # Their multiples spread the nodes evenly over further dimensions.
_LEAST_STRETCH = 0.02  # Added to each size, so that a node at zero has a finite density.
_OWN_NOISE_SD = 1.0  # That of the prior on the log variance of an own placement, about the items' mean.
_WEAK_SD = 3.0  # That of the priors on the other values.
_BISECTIONS = 8
_FURTHEST = 4.5  # In standard deviations. No distribution has a twentieth of its mass further out.

# The population's values. They are followed by the shift's slopes, and then by the centre.
_REVERSAL = 0
_LOG_SHAPES = slice(1, 3)
_LOG_RATES = slice(3, 5)
_LEVEL, _LEAN, _LOG_SHIFT_VARIANCE, _LOG_SPREAD_SQUARED, LOG_OWN_VARIANCE = range(5, 10)
_SCALARS = 10


class Evidence(NamedTuple):
    """What the placements say of each person, at each of their nodes."""

    stretches: np.ndarray
    """Dimensions by people by nodes."""
    log_weights: np.ndarray
    """The log-likelihood of the stretches, less the log density of the nodes."""
    shifts: np.ndarray
    """The shift that fits the placements best."""
    shift_variances: np.ndarray
    """A column with that of each person's."""
    own: np.ndarray
    """A column of the own placements, with NaN for a gap. One at an end of the scale is that end's bound."""
    own_sides: np.ndarray

    @classmethod
    def of(cls, table: np.ndarray, own: np.ndarray, factors: Factors, ends: np.ndarray) -> "Evidence":
        table, _ = uncensored(table, table, factors, ends)
        dims = factors.positions.shape[1]
        count = _NODES_ON_A_LINE if dims == 1 else _NODES_FOR_EACH_DIMENSION * dims
        shares = (np.arange(count) + 0.5) * np.append(1 / count, _GOLDEN_STEPS)[:dims, None] % 1
        standard = ndtri(shares)
        scales = Scales.of(table, factors)
        roots = np.linalg.cholesky(scales.covariances[:, 1:, 1:] + 1e-9 * np.eye(dims))
        stretches = (scales.means[:, 1:, None] + _WIDENING * roots @ standard).transpose(1, 0, 2)

        # The weighted sum of squares, least over the shift, is a quadratic in the stretches.
        sums = (np.nan_to_num(table) / factors.variances) @ factors.loadings
        information = scales.information
        shifts = (sums[:, :1] - np.einsum("ik,kin->in", information[:, 0, 1:], stretches)) / information[:, 0, :1]
        nodes = np.concatenate([shifts[None], stretches]).transpose(1, 0, 2)
        heights = np.einsum("ikn,ikn->in", nodes, sums[..., None] - information @ nodes / 2)
        log_weights = heights - heights.max(axis=1, keepdims=True) + (standard**2).sum(axis=0) / 2
        return cls(
            np.ascontiguousarray(stretches),
            log_weights,
            shifts,
            1 / information[:, 0, :1],
            own.clip(*ends)[:, None],
            end_sides(own, ends),
        )

    def in_single_precision(self) -> "Evidence":
        """That is twice as quick, and as good for anything but a numerical derivative."""
        return Evidence._make(part.astype(np.float32) for part in self)


def _own_terms(
    residuals: np.ndarray, variances: np.ndarray, has_own: np.ndarray, sides: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The log density of a normal observation, with its slope and minus its curvature as the mean rises."""
    curvatures = has_own / variances
    pulls = residuals * curvatures
    logs = -(residuals * pulls + has_own * np.log(variances)) / 2
    at_end = np.flatnonzero(sides)
    scales = sides[at_end, None] / np.sqrt(variances[at_end])
    reach = residuals[at_end] * scales
    hazards = hazards_at(reach)
    logs[at_end] = log_ndtr(-reach)
    pulls[at_end] = hazards * scales
    curvatures[at_end] *= (hazards * (hazards - reach)).clip(0, 1)
    return logs, pulls, curvatures


class Posterior:
    """Of each person, as a mixture over their nodes.

    At a node there are two normal observations. The first is the best shift less what the stretches predict, which is
    lean x1 plus noise. The second is the own placement less the best shift, which is stretches . x plus noise. They
    share the error of the best shift, with opposite signs.
    """

    def __init__(self, evidence: Evidence, values: np.ndarray) -> None:
        self.evidence = evidence
        self.values = values = values.astype(evidence.shifts.dtype)
        stretches, log_weights, shifts, shift_variances, own, own_sides = evidence
        self.slopes, self.centre = np.split(values[_SCALARS:], 2)
        self.lean = values[_LEAN]
        self.shift_variance, self.spread_squared, self.own_variance = np.exp(values[_LOG_SHIFT_VARIANCE:_SCALARS])
        has_own = ~np.isnan(own)
        self.squared_lengths = np.einsum("kin,kin->in", stretches, stretches)

        first = shifts - values[_LEVEL] - np.tensordot(self.slopes, stretches, 1) - self.lean * self.centre[0]
        second = has_own * (np.nan_to_num(own) - shifts - np.tensordot(self.centre, stretches, 1))
        first_variance = self.lean**2 * self.spread_squared + self.shift_variance + shift_variances
        second_variance = self.spread_squared * self.squared_lengths + (self.own_variance + shift_variances)
        slope = (self.lean * self.spread_squared * stretches[0] - shift_variances) / first_variance
        rest = second_variance - slope * slope * first_variance
        of_second, pull, curvature = _own_terms(second - slope * first, rest, has_own, own_sides)
        # Minus the Hessian and the gradient of their log density. With nothing censored, those are the inverse of
        # their covariance matrix and its product with them.
        self.inverse = (1 / first_variance + slope * slope * curvature, curvature, -slope * curvature)
        self.pulls = (first / first_variance - slope * pull, pull)

        self.is_reversed = stretches[0] < 0
        self.sizes = abs(stretches[0]) + _LEAST_STRETCH
        self.log_sizes = np.log(self.sizes)
        shapes = np.exp(values[_LOG_SHAPES]) + 1
        rates = np.exp(values[_LOG_RATES])
        constants = (
            log_expit(values[_REVERSAL] * np.array([-1, 1], np.float32)) + shapes * np.log(rates) - gammaln(shapes)
        )
        side = self.is_reversed.view(np.int8)
        heights = (
            log_weights
            + constants.take(side)
            + (shapes - 1).take(side) * self.log_sizes
            - rates.take(side) * self.sizes
        )
        heights += of_second - (first * first / first_variance + np.log(first_variance)) / 2
        highest = heights.max(axis=1, keepdims=True)
        shares = np.exp(heights - highest)
        totals = shares.sum(axis=1, keepdims=True)
        self.shares = shares / totals
        self.log_likelihoods = (highest + np.log(totals))[:, 0]

    def gradients(self) -> np.ndarray:
        """People by the population's values: those of the log-likelihoods."""
        stretches = self.evidence.stretches
        first_pull, second_pull = self.pulls

        def mean(terms: np.ndarray) -> np.ndarray:
            return np.asarray(np.einsum("in,...in->...i", self.shares, terms))

        by_first = (first_pull**2 - self.inverse[0]) / 2
        by_second = (second_pull**2 - self.inverse[1]) / 2
        by_covariance = mean((first_pull * second_pull - self.inverse[2]) * stretches[0])
        shapes = np.exp(self.values[_LOG_SHAPES, None]) + 1
        rates = np.exp(self.values[_LOG_RATES, None])
        sides, log_sizes, sizes = (
            np.array([mean(terms) - (backward := mean(terms * self.is_reversed)), backward])
            for terms in (np.ones_like(self.sizes), self.log_sizes, self.sizes)
        )
        by_level = mean(first_pull)
        by_first = mean(by_first)
        by_centre = mean(second_pull * stretches)
        by_centre[0] += self.lean * by_level
        rows = [
            sides[1] - softmax([0, self.values[_REVERSAL]])[1],
            (shapes - 1) * (log_sizes + sides * (np.log(rates) - digamma(shapes))),
            shapes * sides - rates * sizes,
            by_level,
            self.centre[0] * by_level + self.spread_squared * (2 * self.lean * by_first + by_covariance),
            self.shift_variance * by_first,
            self.spread_squared
            * (self.lean**2 * by_first + mean(by_second * self.squared_lengths) + self.lean * by_covariance),
            self.own_variance * mean(by_second),
            mean(first_pull * stretches),
            by_centre,
        ]
        return np.vstack(rows).T

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """At each node, the means and the covariances of the position and then the shift, with those axes first."""
        stretches, _, shifts, shift_variances, *_ = self.evidence
        dims = len(stretches)
        # Their covariances with the two observations. For the shift they are those of minus the best shift's error.
        with_first = np.zeros((dims + 1, *shifts.shape), shifts.dtype)
        with_first[0] = self.lean * self.spread_squared
        with_first[-1] = -shift_variances
        with_second = np.concatenate([self.spread_squared * stretches, -with_first[-1:]])
        means = with_first * self.pulls[0] + with_second * self.pulls[1]
        means[:-1] += self.centre[:, None, None]
        means[-1] += shifts
        first_weights = with_first * self.inverse[0] + with_second * self.inverse[2]
        second_weights = with_first * self.inverse[2] + with_second * self.inverse[1]
        covariances = -first_weights[:, None] * with_first - second_weights[:, None] * with_second
        covariances[range(dims), range(dims)] += self.spread_squared
        covariances[-1, -1] += shift_variances
        return means, covariances


def fit_population(evidence: Evidence, weights: np.ndarray, factors: Factors) -> tuple[np.ndarray, np.ndarray]:
    """The population's values at the peak of their posterior, and a root of their covariance."""
    dims = len(evidence.stretches)
    size = np.hypot(factors.mean[1], np.linalg.norm(factors.root[1]))
    start = np.zeros(_SCALARS + 2 * dims)
    start[_REVERSAL] = -2
    start[_LOG_SHAPES] = 1
    start[_LOG_RATES] = np.log((np.e + 1) / size)
    start[_LEVEL] = factors.mean[0]
    start[_LOG_SHIFT_VARIANCE] = np.log(factors.root[0] @ factors.root[0] + 0.01)
    start[LOG_OWN_VARIANCE] = np.log(factors.variances).mean()
    precisions = np.full(len(start), _WEAK_SD**-2)
    precisions[LOG_OWN_VARIANCE] = _OWN_NOISE_SD**-2

    def error_root(values: np.ndarray) -> np.ndarray:
        gradients = Posterior(evidence, values).gradients()
        gradients = gradients - np.average(gradients, 0, weights)
        return np.linalg.inv(np.linalg.cholesky((gradients.T * weights) @ gradients + np.diag(precisions))).T

    axes = error_root(start)

    def loss(steps: np.ndarray) -> tuple[float, np.ndarray]:
        change = axes @ steps
        posterior = Posterior(evidence, start + change)
        gradient = precisions * change - weights @ posterior.gradients()
        return precisions @ change**2 / 2 - weights @ posterior.log_likelihoods, gradient @ axes

    with np.errstate(all="ignore"):
        best = minimize(loss, np.zeros(len(start)), jac=True, method="L-BFGS-B", options={"gtol": 0.25, "maxcor": 30})
    values = start + axes @ best.x
    return values, error_root(values)


def position_prior(values: np.ndarray) -> tuple[np.ndarray, float]:
    """The centre and the spread of the positions, from the population's values."""
    return np.split(values[_SCALARS:], 2)[1], float(np.exp(values[_LOG_SPREAD_SQUARED] / 2))


def _normal_share(deviates: np.ndarray) -> np.ndarray:
    """The normal distribution function to within 0.0002 (Page, 1977), in a fifth of the time."""
    return np.asarray((1 + np.tanh(deviates * (0.7978846 + 0.0356774 * deviates * deviates))) / 2)


def mixture_summary(shares: np.ndarray, means: np.ndarray, variances: np.ndarray, tail: float) -> np.ndarray:
    """The mean, the deviation and the quantiles at `tail` from either end, of normal mixtures on the last axis."""
    mean = (shares * means).sum(axis=-1)
    deviation = np.sqrt((shares * (variances + (means - mean[..., None]) ** 2)).sum(axis=-1))
    shares, means, inverses = (np.asarray(terms, np.float32) for terms in (shares, means, variances**-0.5))
    wanted = np.array([tail, 1 - tail]).reshape(2, *[1] * mean.ndim)
    ends = np.array([mean, mean]) + np.sign(wanted - 0.5) * deviation * _FURTHEST / 2
    for halving in range(2, _BISECTIONS + 2):
        below = np.einsum(
            "...n,...n->...", shares, _normal_share((ends.astype(np.float32)[..., None] - means) * inverses)
        )
        ends += np.sign(wanted - below) * deviation * _FURTHEST / 2**halving
    return np.array([mean, deviation, *ends])


def drawn(posterior: Posterior, count: int, generator: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """People by draws by the position and then the shift; and people by draws by the stretches."""
    means, covariances = posterior.moments()
    people = np.arange(len(posterior.shares))[:, None]
    cumulative = posterior.shares.cumsum(axis=1)[:, None, :-1].astype(np.float32)
    nodes = (generator.random((len(people), count, 1), np.float32) > cumulative).sum(axis=2)
    # In single precision, a variance near zero may come out just under it.
    variances, axes = np.linalg.eigh(covariances.transpose(2, 3, 0, 1))
    roots = (axes * np.sqrt(variances.clip(0))[..., None, :]).astype(np.float32)
    noise = generator.standard_normal((*nodes.shape, len(means)), np.float32)
    values = means.transpose(1, 2, 0)[people, nodes] + np.einsum("idkl,idl->idk", roots[people, nodes], noise)
    return values.astype(np.float32), posterior.evidence.stretches.transpose(1, 2, 0)[people, nodes].astype(np.float32)
