"""The kernels of graded unfolding against the paper's formula, written out plainly."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from workbench.core.graded_unfolding import curves, density, errors, people
from workbench.core.graded_unfolding.ascent import State, ascend
from workbench.core.graded_unfolding.curves import Items
from workbench.core.graded_unfolding.items import ItemPrior, climb, metropolis
from workbench.core.graded_unfolding.search import grid, person_fit

NODES = grid(32)
SIZES = np.array([2, 4, 3, 4])


def naive_logs(values, size, positions):
    """Categories by positions."""
    slope = np.exp(values[0])
    gaps = np.asarray(positions, float) - values[1]
    weights = []
    for category in range(size):
        passed = values[2 : 2 + category].sum()
        below = np.exp(slope * (category * gaps - passed))
        above = np.exp(slope * ((2 * size - 1 - category) * gaps - passed))
        weights.append(below + above)
    return np.log(weights / np.sum(weights, axis=0))


def case(count=40, seed=0):
    """Items, and their answers as people by items with -1 for a gap."""
    generator = np.random.default_rng(seed)
    values = generator.normal([0.4, 0, -1.3, -1, -0.7], [0.2, 0.1, 0.1, 0.1, 0.1], (4, 5))
    values[:, 1] += [-1.2, -0.4, 0.4, 1.2]
    items = Items(values * Items(values, SIZES).has_value(), SIZES)
    positions = generator.normal(size=count)
    table = np.empty((count, 4), int)
    for item, size in enumerate(SIZES):
        logs = naive_logs(values[item], size, positions)
        table[:, item] = (logs + generator.gumbel(size=logs.shape)).argmax(axis=0)
    table[:, 1:][generator.random((count, 3)) < 0.15] = -1
    owners, columns = np.nonzero(table >= 0)
    bounds = np.searchsorted(owners, np.arange(count + 1))
    rows = (4 * columns + table[owners, columns]).astype(np.int32)
    return items, table, people.Responses(bounds, rows, generator.integers(1, 4, count).astype(float))


def naive_likelihoods(values, table, nodes=NODES):
    """People by nodes, as logs."""
    logs = np.zeros((len(table), len(nodes)))
    for item, size in enumerate(SIZES):
        has_answer = table[:, item] >= 0
        logs[has_answer] += naive_logs(values[item], size, nodes)[table[has_answer, item]]
    return logs


def naive_item_posterior(values, size, counts, prior):
    squares = ((values - prior.means) ** 2 * prior.precisions)[: size + 1]
    return (counts[:size] * naive_logs(values, size, NODES)).sum() - squares.sum() / 2


def test_the_tables_follow_the_formula_and_its_derivatives():
    items, _, _ = case()
    logs = curves.log_table(items, NODES)
    scores = curves.score_table(items, NODES)
    for item, (values, size) in enumerate(zip(*items, strict=True)):
        expected = naive_logs(values, size, NODES)
        np.testing.assert_allclose(logs[item, :size], expected, atol=2e-5)
        np.testing.assert_allclose(curves.probabilities(values, size, NODES).T[:size], np.exp(expected), atol=1e-9)
        for column, step in enumerate(1e-6 * np.eye(5)[: size + 1]):
            slope = (naive_logs(values + step, size, NODES) - naive_logs(values - step, size, NODES)) / 2e-6
            np.testing.assert_allclose(scores[item, :size, column], slope, atol=1e-4)


def test_a_steep_item_far_away_overflows_nothing():
    items = Items(np.array([[np.log(60), 4.0, -7, -6, -5]]), np.array([4]))
    np.testing.assert_allclose(np.exp(curves.log_table(items, NODES)).sum(axis=1), 1, atol=1e-4)


def test_posteriors_counts_and_person_fit(monkeypatch):
    monkeypatch.setattr(people, "_PEOPLE_PER_CALL", 16)
    items, table, answers = case()
    state = State(answers, NODES, items, density.NORMAL)
    joint = naive_likelihoods(items.values, table) + np.log(softmax(-(NODES.astype(float) ** 2) / 2))
    posteriors = softmax(joint, axis=1)
    np.testing.assert_allclose(state.marginals, logsumexp(joint, axis=1), atol=1e-5)
    np.testing.assert_allclose(state.posteriors, posteriors, atol=1e-6)
    counts = np.einsum("i,ijc,ik->jck", answers.weights, table[..., None] == np.arange(4), posteriors)
    np.testing.assert_allclose(state.counts, counts, atol=1e-5)
    excess = variance = 0
    for item in np.flatnonzero(table[0] >= 0):
        logs = naive_logs(items.values[item], SIZES[item], NODES[posteriors[0].argmax()])
        excess += logs[table[0, item]] - np.exp(logs) @ logs
        variance += np.cov(logs, aweights=np.exp(logs), ddof=0)
    assert person_fit(state)[0] == pytest.approx(excess / np.sqrt(variance), abs=1e-4)


def test_items_climb_to_where_an_optimiser_does():
    items, _, answers = case(150)
    counts = State(answers, NODES, items, density.NORMAL).counts
    prior = ItemPrior.of(items)
    start = items.values.copy()
    heights = climb(items, NODES, counts, prior, 30, np.zeros(5))
    for item, size in enumerate(SIZES):
        best = minimize(lambda *given: -naive_item_posterior(*given), start[item], (size, counts[item], prior))
        assert heights[item] == pytest.approx(-best.fun, abs=0.01)
        np.testing.assert_allclose(items.values[item], best.x, atol=0.05)


def test_metropolis_takes_just_the_jumps_that_it_should():
    items, _, answers = case()
    generator = np.random.default_rng(1)
    counts = State(answers, NODES, items, density.NORMAL).counts
    prior = ItemPrior.of(items)
    jumps = generator.normal(0, 0.15, (4, 12, 5)) * items.has_value()[:, None]
    allowances = generator.standard_exponential((4, 12))
    expected = items.values.copy()
    taken = 0
    for item, step in np.ndindex(4, 12):
        before, after = (
            naive_item_posterior(expected[item] + jump, SIZES[item], counts[item], prior)
            for jump in (0, jumps[item, step])
        )
        if before - after < allowances[item, step]:
            expected[item] += jumps[item, step]
            taken += 1
    metropolis(items, NODES, counts, prior, jumps, allowances)
    np.testing.assert_allclose(items.values, expected)
    assert 5 < taken < 43


def test_a_node_is_drawn_from_the_posterior_under_the_persons_own_prior():
    items, table, answers = case()
    generator = np.random.default_rng(2)
    means, precisions, uniforms = (generator.random((3, 40)) + np.array([[-0.5], [0.5], [0]])).astype(np.float32)
    counts = np.zeros((4, 4, 32), np.float32)
    drawn = people.draw_nodes(answers, curves.log_table(items, NODES), NODES, means, precisions, uniforms, counts)
    joint = naive_likelihoods(items.values, table) - precisions[:, None] * (NODES - means[:, None]) ** 2 / 2
    np.testing.assert_array_equal(drawn, (softmax(joint, axis=1).cumsum(axis=1) < uniforms[:, None]).sum(axis=1))
    np.testing.assert_array_equal(
        counts, np.einsum("ijc,ik->jck", 1 * (table[..., None] == np.arange(4)), np.eye(32)[drawn])
    )


def test_the_density_climbs_to_the_moments_of_skewed_people():
    nodes = grid(48)
    masses = 5000 * softmax(np.where(nodes > -2, 3 * np.log(abs(nodes + 2)) - 2 * nodes, -np.inf))
    shape = density.FLEXIBLE
    for _ in range(30):
        shape = density.improved(shape, nodes, nodes, masses)
    shares = np.exp(density.log_shares(shape, nodes))
    np.testing.assert_allclose(shares, masses / 5000, atol=0.006)
    np.testing.assert_allclose(np.exp(density.log_shares(density.reflected(shape), nodes)), shares[::-1], atol=1e-6)


def test_errors_match_the_numerical_curvature_of_the_marginal_posterior(monkeypatch):
    """Four items leave nearly all the information missing, so the truncated polynomials show. The profile is apart."""
    monkeypatch.setattr(errors, "_profile_errors", lambda state, roots, variances: np.sqrt(variances))
    items, table, answers = case(300)
    answers = answers._replace(weights=10 * answers.weights)
    state, converged = ascend(State(answers, NODES, items, density.NORMAL), 1e-6, 200)
    free = items.has_value()
    prior = ItemPrior.of(state.items)

    def height(shift):
        values = state.items.values.copy()
        values[free] += shift
        joint = naive_likelihoods(values, table) - NODES**2 / 2
        return answers.weights @ logsumexp(joint, axis=1) + prior.log_density(Items(values, SIZES))

    steps = 1e-3 * np.eye(free.sum())
    singles = np.array([height(step) + height(-step) for step in steps])
    pairs = np.array([[height(one + other) + height(-one - other) for other in steps] for one in steps])
    hessian = (pairs - singles - singles[:, None] + 2 * height(0)) / 2e-6
    assert converged
    np.testing.assert_allclose(
        errors.standard_errors(state).items[free], np.sqrt(np.diag(np.linalg.inv(-hessian))), rtol=0.15
    )


def test_a_locations_error_is_that_of_its_profile():
    items, _, answers = case(400)
    state, _ = ascend(State(answers, NODES, items, density.NORMAL), 1e-6, 200)
    roots = errors.known_position_roots(state)
    found = errors._profile_errors(state, roots, (roots[:, 1] ** 2).sum(axis=1))
    prior = ItemPrior.of(state.items)
    shifts = np.linspace(-4, 4, 801)
    for item, values in enumerate(state.items.values):
        trials = Items(np.tile(values, (801, 1)) + np.outer(shifts, [0, 1, 0, 0, 0]), np.full(801, SIZES[item]))
        heights = climb(trials, NODES, state.counts[item : item + 1], prior, 40, np.array([0, 1e20, 0, 0, 0]))
        assert found[item] == pytest.approx(softmax(heights) @ abs(shifts) * np.sqrt(np.pi / 2), rel=0.25)


def test_the_errors_are_the_same_from_either_table_of_products():
    rows = np.random.default_rng(0).normal(0, 0.1, (7, 12)).astype(np.float32)
    for table in (rows, rows.T):
        inflation = errors._inflation(table)
        identity = np.eye(table.shape[1])
        np.testing.assert_allclose(
            identity + inflation @ inflation.T, np.linalg.inv(identity - table.T @ table), atol=1e-5
        )
