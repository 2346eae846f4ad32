from itertools import product

import numpy as np
import pytest
from scipy.special import log_expit, logsumexp

from workbench.core.mixture.grid_likelihood import GridLikelihood, make_grid
from workbench.core.mixture.integrate import integrate
from workbench.core.mixture.parameters import Mixture, Patterns, Structure
from workbench.core.mixture.variational import Bound, best_bound


def setting(dims, steepness=1.0, missing=0.15):
    generator = np.random.default_rng(dims)
    signs = generator.choice([1, -1, 0], (9, 6), p=[(1 - missing) / 2] * 2 + [missing]).astype(np.int8)
    coefficients = generator.normal(size=(2, 6, dims + 1)) * steepness
    return Patterns(signs, np.arange(1.0, 10)), Mixture(
        np.array([0.3, 0.7]), coefficients, np.array([0.8, 0.6]), np.array([2.0, 5.0])
    )


def brute_force(patterns, mixture, side):
    """Each pattern's log-likelihood, on an even grid."""
    dims, steps, terms = mixture.coefficients.shape[2] - 1, np.linspace(-5.5, 5.5, side), []
    nodes = np.array(list(product(steps, repeat=dims)))
    weights = -(nodes**2).sum(axis=1) / 2
    for group, kind in np.ndindex(mixture.variances.shape):
        logits = (
            mixture.coefficients[group] @ np.c_[np.ones(len(nodes)), nodes * mixture.variances[group, kind] ** 0.5].T
        )
        logs = (patterns.signs > 0) @ log_expit(logits) + (patterns.signs < 0) @ log_expit(-logits)
        terms.append(logsumexp(logs + weights - logsumexp(weights), axis=1) + mixture.log_priors[group, kind])
    return logsumexp(terms, axis=0)


@pytest.mark.parametrize(("dims", "steepness", "side"), [(1, 6, 2001), (2, 3, 201), (3, 1, 41), (4, 0.7, 21)])
def test_the_lattice_rule_agrees_with_brute_force(dims, steepness, side):
    patterns, mixture = setting(dims, steepness)
    found = integrate(patterns, mixture, 0.05)
    assert found.log_likelihoods @ patterns.counts == pytest.approx(
        brute_force(patterns, mixture, side) @ patterns.counts, abs=0.25
    )


@pytest.mark.parametrize("missing", [0, 0.2])
def test_the_grid_and_its_gradient(missing):
    patterns, mixture = setting(2, missing=missing)
    expected = GridLikelihood(patterns, make_grid(2, 45, 12.0)).expect(mixture)

    def value(**changes):
        return brute_force(patterns, mixture._replace(**changes), 81) @ patterns.counts

    assert expected.log_likelihood == pytest.approx(value(), abs=0.01)
    nudge = 1e-4 * np.random.default_rng(0).normal(size=mixture.coefficients.shape)
    assert value(coefficients=mixture.coefficients + nudge) - value() == pytest.approx(
        (expected.gradient * nudge).sum(), rel=0.01
    )
    assert value(eta=mixture.eta + 1e-4) - value() == pytest.approx(
        1e-4 * (expected.excess / (2 * mixture.eta**2)).sum(), rel=0.02
    )


def test_the_bound_is_the_integral_of_the_bounded_chances():
    patterns, mixture = setting(1)
    curve, traits, terms = np.tanh(0.5) / 4, np.linspace(-12, 12, 4001), []
    for group, kind in np.ndindex(2, 2):
        logits, variance = mixture.coefficients[group] @ [np.ones(4001), traits], mixture.variances[group, kind]
        logs = patterns.signs @ logits / 2 + abs(patterns.signs) @ (log_expit(1) - 0.5 + curve - curve * logits**2)
        prior = -(traits**2) / (2 * variance) - np.log(2 * np.pi * variance) / 2 + np.log(0.006)
        terms.append(logsumexp(logs + prior, axis=1) + mixture.log_priors[group, kind])
    first = Bound(patterns, mixture).expect(mixture)[0]
    assert first == pytest.approx(logsumexp(terms, axis=0) @ patterns.counts, abs=1e-3)
    assert first < best_bound(patterns, mixture) < brute_force(patterns, mixture, 801) @ patterns.counts


def test_the_count_of_parameters():
    assert Structure(3, 1, False, False, 10).parameters(32) == 2 + 3 * (32 + 32)
    assert Structure(2, 2, True, False, 10).parameters(32) == 1 + 2 * (32 + 63 + 2)
    assert Structure(4, 2, False, True, 10).parameters(32) == 3 + 4 * 32 + 63
