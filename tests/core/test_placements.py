"""The two likelihoods of placements against multivariate normals that are written out whole."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, softmax

from workbench.core.placements import censoring, items, people
from workbench.core.placements.factors import Factors, Scales, standardised

NO_ENDS = np.array([-np.inf, np.inf])


def case(dims, count=6):
    generator = np.random.default_rng(dims)
    root = np.tril(generator.normal(0, 0.2, (dims + 1, dims + 1))) + 0.5 * np.eye(dims + 1)
    factors = Factors(generator.normal(size=(5, dims)), generator.uniform(0.2, 0.6, 5), np.arange(dims + 1) / 2, root)
    table = generator.normal(size=(count, 5))
    table[0, 1] = table[2, [0, 4]] = np.nan
    own = np.append(np.nan, generator.normal(size=count - 1))
    return factors, table, own, generator.normal(0, 0.4, 10 + 2 * dims)


def slopes(function, values):
    return np.column_stack(
        [(function(values + step) - function(values - step)) / 2e-6 for step in 1e-6 * np.eye(len(values))]
    )


@pytest.mark.parametrize("dims", [1, 2])
def test_the_items_likelihood_and_its_gradient(dims):
    first, table, _, _ = case(dims)
    likelihood = items._Likelihood(first)

    def naive(values):
        factors = likelihood.factors(values)
        mean = factors.loadings @ factors.mean
        covariance = factors.loadings @ factors.root @ (factors.loadings @ factors.root).T + np.diag(factors.variances)
        given = ~np.isnan(table)
        return np.array(
            [
                stats.multivariate_normal(mean[at], covariance[at][:, at]).logpdf(row[at])
                for row, at in zip(table, given, strict=True)
            ]
        )

    values = likelihood.start + 0.1
    heights, gradients = likelihood.terms(values, table)
    np.testing.assert_allclose(heights, naive(values))
    np.testing.assert_allclose(gradients, slopes(naive, values), atol=1e-6)


def test_standardising_changes_no_placement():
    factors, *_ = case(2)
    moved = standardised(factors)
    np.testing.assert_allclose(moved.loadings.T @ moved.loadings / 5, np.eye(3), atol=1e-12)
    np.testing.assert_allclose(moved.loadings @ moved.mean, factors.loadings @ factors.mean)
    np.testing.assert_allclose(moved.loadings @ moved.root, factors.loadings @ factors.root)


def test_an_answer_at_the_end_is_a_normal_that_is_cut_off():
    factors, *_ = case(1)
    table = np.array([[0.0, 1, 0, 1, 2], [-1, 0, 1, 0, 1]])
    guesses, spreads = censoring.uncensored(table, table, factors, censoring.end_bounds(table))
    mean = factors.loadings @ factors.mean
    precision = np.linalg.inv(
        factors.loadings @ factors.root @ factors.root.T @ factors.loadings.T + np.diag(factors.variances)
    )
    deviation = precision[4, 4] ** -0.5
    centre = mean[4] - precision[4, :4] @ (table[0] - mean)[:4] * deviation**2
    cut = stats.truncnorm((1.5 - centre) / deviation, np.inf, centre, deviation)
    assert (guesses[0, 4], spreads[0, 4]) == pytest.approx((cut.mean(), cut.std()))
    assert guesses[1, 0] < -0.5 and np.count_nonzero(spreads) == 2


def naive_node(values, factors, answers, stretches):
    """The log density of the stretches and the answers, and the moments of the position and the shift given them."""
    dims = len(stretches)
    level, lean = values[5:7]
    shift_variance, spread_squared, own_variance = np.exp(values[7:10])
    shift_slopes, centre = np.split(values[10:], 2)
    mixing = np.eye(dims + 1)
    mixing[-1, 0] = lean
    mean = mixing @ np.append(centre, level + shift_slopes @ stretches)
    covariance = mixing @ np.diag([spread_squared] * dims + [shift_variance]) @ mixing.T
    given = ~np.isnan(answers)
    design = np.vstack([np.tile(np.eye(dims + 1)[-1], (5, 1)), np.append(stretches, 1)])[given]
    residuals = (answers - np.append(factors.positions @ stretches, 0))[given] - design @ mean
    total = design @ covariance @ design.T + np.diag(np.append(factors.variances, own_variance)[given])
    side = int(stretches[0] < 0)
    size = stats.gamma(np.exp(values[1 + side]) + 1, scale=np.exp(-values[3 + side])).logpdf(abs(stretches[0]) + 0.02)
    height = stats.multivariate_normal(cov=total).logpdf(residuals) + size + np.log(expit(values[0] * (2 * side - 1)))
    gain = covariance @ design.T @ np.linalg.inv(total)
    return height, mean + gain @ residuals, covariance - gain @ design @ covariance


@pytest.mark.parametrize("dims", [1, 2])
def test_a_persons_posterior_and_the_populations_gradient(dims):
    factors, table, own, values = case(dims, 3)
    evidence = people.Evidence.of(table, own, factors, NO_ENDS)
    posterior = people.Posterior(evidence, values)
    means, covariances = posterior.moments()
    scales = Scales.of(table, factors)
    for person in range(3):
        nodes = evidence.stretches[:, person].T
        naive = [naive_node(values, factors, np.append(table[person], own[person]), node) for node in nodes]
        heights, naive_means, naive_covariances = map(np.array, zip(*naive, strict=True))
        if dims == 1:
            heights -= stats.norm(scales.means[person, 1], 1.3 * scales.covariances[person, 1, 1] ** 0.5).logpdf(
                nodes[:, 0]
            )
            np.testing.assert_allclose(posterior.shares[person], softmax(heights), atol=1e-7)
        np.testing.assert_allclose(means[:, person].T, naive_means, atol=1e-9)
        np.testing.assert_allclose(covariances[:, :, person].T, naive_covariances, atol=1e-9)
    expected = slopes(lambda moved: people.Posterior(evidence, moved).log_likelihoods, values)
    np.testing.assert_allclose(posterior.gradients(), expected, atol=1e-6)


def test_the_summary_of_a_mixture_is_that_of_its_draws():
    factors, table, own, values = case(1)
    posterior = people.Posterior(people.Evidence.of(table, own, factors, NO_ENDS), values)
    means, covariances = posterior.moments()
    draws = people.drawn(posterior, 200_000, np.random.default_rng(0))[0][..., 0]
    expected = [draws.mean(axis=1), draws.std(axis=1), *np.quantile(draws, [0.05, 0.95], axis=1)]
    np.testing.assert_allclose(
        people.mixture_summary(posterior.shares, means[0], covariances[0, 0], 0.05), expected, atol=0.04
    )


def test_an_own_placement_at_the_end_is_a_mixture_of_all_beyond_it():
    factors, table, _, values = case(1)
    beyond = 3 + (np.arange(3000) + 0.5) / 200
    exact = people.Posterior(people.Evidence.of(table[[1] * 3000], beyond, factors, NO_ENDS), values)
    evidence = people.Evidence.of(table[[1]], np.array([4.0]), factors, np.array([-9, 3.0]))
    censored = people.Posterior(evidence, values)
    weights = softmax(exact.log_likelihoods)[:, None] * exact.shares
    (means, _), ((variances, _), _) = exact.moments()
    (own_means, _), ((own_variances, _), _) = censored.moments()
    np.testing.assert_allclose(censored.shares[0], weights.sum(axis=0), atol=1e-4)
    np.testing.assert_allclose(own_means[0], np.average(means, 0, weights), atol=1e-3)
    np.testing.assert_allclose(
        own_variances[0], np.average(variances + (means - own_means) ** 2, 0, weights), atol=1e-3
    )
    expected = slopes(lambda moved: people.Posterior(evidence, moved).log_likelihoods, values)
    np.testing.assert_allclose(censored.gradients(), expected, atol=1e-6)
