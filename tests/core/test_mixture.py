from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_expit, logsumexp, softmax

from workbench.core.mixture.ascent import RIDGE
from workbench.core.mixture.grid_likelihood import expectation, make_grid, problem_of
from workbench.core.mixture.integrate import integrate
from workbench.core.mixture.maximise import Maximiser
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


def unpacked(values, structure):
    logs, tau, log_eta = values[:6].reshape(3, 2)
    return Mixture(softmax(logs), values[6:].reshape(6, -1) @ structure.layout.swapaxes(1, 2), tau, np.exp(log_eta))


@pytest.mark.parametrize(("missing", "shared_slopes"), [(0, False), (0.2, False), (0.2, True)])
def test_the_grid_and_its_gradient(missing, shared_slopes):
    patterns, structure = setting(2, missing=missing)[0], Structure(2, 2, True, shared_slopes, 10)
    generator, grid = np.random.default_rng(0), make_grid(2, 45, 12.0)
    values = np.r_[0.1, 0.9, 0.8, 0.6, 0.7, 1.6, generator.normal(size=6 * structure.layout.shape[2])]
    found = expectation(problem_of(patterns, structure, grid), values, slopes := np.empty_like(values))

    def value(nudge):
        return brute_force(patterns, unpacked(values + nudge, structure), 81) @ patterns.counts

    assert found == pytest.approx(value(0), abs=0.01)
    for nudge in [*np.eye(len(values))[:6], generator.normal(size=len(values))]:
        assert (value(1e-4 * nudge) - value(-1e-4 * nudge)) / 2e-4 == pytest.approx(slopes @ nudge, rel=0.02, abs=0.005)


def test_the_search_ends_where_scipy_gains_nothing():
    (patterns, start), structure = setting(1), Structure(2, 1, True, False, 6)
    maximiser = Maximiser(patterns, structure, 1, start)
    first, (_, reached, converged) = maximiser.value, maximiser.maximise(3, 12, 0.001)

    def loss(values):
        likelihood = brute_force(patterns, unpacked(values, structure), 201) @ patterns.counts
        return RIDGE / 2 * (values[6:] ** 2).sum() - likelihood

    assert converged and reached > first + 50 and reached == pytest.approx(-loss(maximiser.values), abs=0.1)
    assert (np.clip(maximiser.values, *maximiser.limits) == maximiser.values).all()
    assert -minimize(loss, maximiser.values, bounds=maximiser.limits.T, options={"maxiter": 10}).fun < reached + 0.2


def test_the_bound_is_the_integral_of_the_bounded_predict_proba():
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
