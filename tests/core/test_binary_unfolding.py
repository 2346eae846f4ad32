import numpy as np
import pytest

from tests import naive
from workbench.core.binary_unfolding import search as unfolding
from workbench.core.runtime.team import ALONE
from workbench.core.shared.blocks import from_columns, prepare, to_columns
from workbench.core.shared.spectral import double_centred_factors


def cell_losses(signs, people, items, offset=0.1):
    chance = 2 / (1 + np.exp(((people[:, None] - items) ** 2).sum(axis=2) + offset))
    return -np.log(np.where(signs > 0, chance, np.where(signs < 0, 1 - chance, 1))), (chance - 0.5) * signs < 0


def setting(dims, missing, radius=9.0):
    signs, people, items, _ = naive.random_problem(dims, dims=dims, missing=missing)
    return unfolding.Problem(prepare(signs), dims, 0.1, radius, ALONE), signs, people, items


@pytest.mark.parametrize(("dims", "missing"), [(2, 0.1), (2, 0.8), (3, 0.2)])
def test_losses_and_errors(dims, missing, layout):
    problem, signs, people, items = setting(dims, missing)
    for side in (0, 1):
        found = problem.assess(side, [to_columns(people), to_columns(items)])
        np.testing.assert_allclose(found, np.sum(cell_losses(signs, people, items), axis=2 - side), rtol=1e-5)


def test_the_gradient_matches_finite_differences(layout):
    problem, signs, people, items = setting(2, 0.2)
    points = [to_columns(people), to_columns(items)]
    state = problem.new_states(points)[0] * 1e-3
    problem.step(0, points, state, newton=False, tries=0)
    # The step was twice the stored size, along half the gradient.
    gradient = (people - from_columns(points[0], len(people))) / 1e-3
    for axis, nudge in enumerate(1e-6 * np.eye(2)):
        above, below = (cell_losses(signs, people + sign * nudge, items)[0].sum(axis=1) for sign in (1, -1))
        np.testing.assert_allclose(gradient[:, axis], (above - below) / 2e-6, atol=2e-3)


def test_a_prior_adds_its_log_density_and_moves_each_point_to_its_mode():
    problem, signs, people, items = setting(2, 0.2)
    problem.priors = unfolding.normal_prior(people, np.array([0.05, 0.3])), None
    points, (precision, centre) = [to_columns(people), to_columns(items)], np.hsplit(problem.priors[0], [2])

    def losses(at):
        return cell_losses(signs, at, items)[0].sum(axis=1) + ((at - centre.T) @ precision * (at - centre.T)).sum(1) / 2

    state = problem.new_states(points)[0]
    for _ in range(30):
        loss = problem.step(0, points, state)
    found = from_columns(points[0], len(people))
    np.testing.assert_allclose(state[1, : len(people)], losses(found), rtol=1e-5)
    assert loss == pytest.approx(losses(found).sum(), rel=0.02)
    assert all((losses(found + nudge) > losses(found)).all() for nudge in 0.02 * np.vstack([np.eye(2), -np.eye(2)]))


@pytest.mark.parametrize("newton", [True, False])
def test_steps_lower_each_rows_loss_within_the_radius(newton):
    problem, signs, people, items = setting(2, 0.2, radius=1.0)
    points = [to_columns(people), to_columns(items)]
    state, losses = problem.new_states(points)[1], []
    for _ in range(6):
        losses.append(cell_losses(signs, people, from_columns(points[1], len(items)))[0].sum(axis=0))
        problem.step(1, points, state, newton)
    assert (np.diff(losses, axis=0) < 1e-4).all() and losses[-1].sum() < losses[0].sum()
    assert np.linalg.norm(points[1], axis=0).max() <= 1 + 1e-6


def test_double_centred_factors(layout):
    signs = naive.random_problem(0, 40, 30, missing=0)[0]
    left, values, right = np.linalg.svd(signs - signs.mean(axis=0) - signs.mean(axis=1, keepdims=True) + signs.mean())
    people, items = double_centred_factors(prepare(signs), 2, 12, ALONE)
    np.testing.assert_allclose(people @ items.T, left[:, :2] * values[:2] @ right[:2], atol=1e-3)
