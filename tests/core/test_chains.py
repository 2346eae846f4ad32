"""The sampler on densities that are written in plain Python."""

import numpy as np
import pytest
from scipy.stats import halfnorm, kstest

from workbench.core.runtime.report import silent
from workbench.core.runtime.team import ALONE, Team
from workbench.core.sampler.chains import run_chains
from workbench.core.sampler.convergence import diagnostics
from workbench.core.sampler.normals import standard_normals
from workbench.core.sampler.plain_target import PlainTarget

MEAN = np.array([1.0, -20.0, 0.3])
DEVIATIONS = np.array([1.0, 10.0, 0.1])
CORRELATIONS = np.array([[1, 0.9, -0.5], [0.9, 1, -0.3], [-0.5, -0.3, 1]])
PRECISION = np.linalg.inv(CORRELATIONS * np.outer(DEVIATIONS, DEVIATIONS))


def gaussian(state):
    gradient = PRECISION @ (MEAN - state)
    return (state - MEAN) @ gradient / 2, gradient


def half_normal(state):
    value = -state @ state / 2 if state[0] > 0 else -np.inf
    return value, -state


@pytest.mark.parametrize("block_widths", [[3], [2, 1], [1, 1, 1]])
def test_draws_of_a_correlated_gaussian_have_its_mean_and_covariance(block_widths):
    sample = run_chains(PlainTarget(gaussian, block_widths), np.zeros(3), np.ones(3), 4, 2000, 0, ALONE, silent)
    standardised = (sample.states.reshape(-1, 3) - MEAN) / DEVIATIONS
    np.testing.assert_allclose(standardised.mean(axis=0), 0, atol=0.07)
    np.testing.assert_allclose(np.cov(standardised.T), CORRELATIONS, atol=0.08)
    assert diagnostics(standardised, 4).r_hat.max() < 1.01
    assert sample.acceptance > 0.7


def test_draws_are_nearly_independent_in_their_squares_too():
    target = PlainTarget(lambda state: (-state @ state / 2, -state), [1] * 30)
    states = run_chains(target, np.zeros(30), np.ones(30), 4, 300, 0, ALONE, silent).states
    for series in (states, states**2):
        successive = np.corrcoef(series[:, 1:].ravel(), series[:, :-1].ravel())[0, 1]
        assert -0.05 < successive < 0.25


def test_the_momentum_is_box_and_mullers_and_so_standard_normal():
    normals = standard_normals(np.random.default_rng(0), 3190)
    bits = np.random.default_rng(0).bit_generator.random_raw(1600).view(np.int32).reshape(-1, 2, 16)
    radii = np.sqrt(-2 * np.log((bits[:, 0] % 2.0**31 + 0.5) / 2**31))
    angles = bits[:, 1] * np.pi / 2**31
    expected = np.stack([radii * np.cos(angles), radii * np.sin(angles)], axis=1)
    np.testing.assert_allclose(normals, expected.ravel()[:3190], atol=1e-4)
    assert kstest(normals, "norm").pvalue > 0.01


def test_threads_do_not_change_the_draws():
    target = PlainTarget(gaussian, [3])
    alone = run_chains(target, MEAN, DEVIATIONS, 3, 20, 0, ALONE, silent)
    with Team(2) as team:
        together = run_chains(target, MEAN, DEVIATIONS, 3, 20, 0, team, silent)
    np.testing.assert_array_equal(together.states, alone.states)


def test_a_parameter_with_no_deviation_stays_fixed():
    sample = run_chains(PlainTarget(gaussian, [1, 2]), MEAN, np.array([0.0, 1, 1]), 2, 20, 0, ALONE, silent)
    assert (sample.states[..., 0] == MEAN[0]).all()
    assert sample.states[..., 1].std() > 1


def test_a_path_that_leaves_the_support_is_rejected():
    sample = run_chains(PlainTarget(half_normal, [1]), np.ones(1), np.full(1, 0.1), 2, 500, 0, ALONE, silent)
    assert sample.states.min() > 0
    assert sample.states.mean() == pytest.approx(halfnorm.mean(), abs=0.15)


def test_a_start_with_no_density_and_blocks_of_the_wrong_size_are_refused():
    with pytest.raises(ValueError, match="must be finite"):
        run_chains(PlainTarget(half_normal, [1]), -np.ones(1), np.full(1, 0.1), 2, 20, 0, ALONE, silent)
    with pytest.raises(ValueError, match="must add up"):
        run_chains(PlainTarget(gaussian, [2]), MEAN, DEVIATIONS, 2, 20, 0, ALONE, silent)
