import numpy as np
import pytest
from scipy.special import expit

from workbench.core.population.mixture import Prior
from workbench.core.posterior import density, graded
from workbench.core.posterior.ideal_moves import first_point, follow_path, rescale
from workbench.core.sampler.transition import Path


def case(dims, categories, seed=0, people=9, items=19, has_population=True):
    generator = np.random.default_rng(seed)
    sizes = generator.integers(2, categories + 1, items)
    table = np.array([generator.permutation(np.arange(people) % size) for size in sizes]).T
    kept = generator.random(table.shape) < 0.7
    for item, size in enumerate(sizes):
        kept[[list(table[:, item]).index(category) for category in range(size)], item] = True
    answers = graded.Graded(*np.nonzero(kept), table[kept], table.shape)
    reference = generator.normal(size=(people, dims))
    posterior = graded.posterior_of(answers, reference)._replace(stiffness=0.7)
    if has_population:
        shear = np.eye(dims) + np.tril(generator.normal(size=(dims, dims)), -1)
        prior = shear, generator.normal(size=(dims, people)), generator.uniform(0.5, 3, (dims, people))
        posterior = posterior._replace(prior=Prior(*(each.astype(np.float32) for each in prior)))
    state = 0.5 * generator.normal(size=people * dims + items * dims + (sizes - 1).sum())
    state[: people * dims] += reference.ravel()
    return answers, posterior, state.astype(np.float32)


def naive_terms(answers, posterior, state):
    """The log-likelihood, and the log prior in the sampler's coordinates."""
    dims, count = posterior.reference.shape
    state = np.array(state, float)
    points, rest = state[: count * dims].reshape(count, dims), list(state[count * dims :])
    likelihood, prior = 0.0, -(points**2).sum() / 2
    if posterior.prior.means.size:
        shear, means, precisions = posterior.prior
        prior = -(precisions * (shear @ points.T - means) ** 2).sum() / 2
        prior -= count * (
            (points.mean(axis=0) ** 2).sum() / 2 + ((points.T @ points / count - np.eye(dims)) ** 2).sum() / 4
        )
    numbers = []
    for item in range(answers.shape[1]):
        own = answers.items == item
        slope, first = np.array([rest.pop(0) for _ in range(dims)]), rest.pop(0)
        logs = [rest.pop(0) for _ in range(answers.categories[own].max() - 1)]
        thresholds = first + np.append(0, np.cumsum(np.exp(logs)))
        prior, numbers = prior + sum(logs), [*numbers, *slope, *thresholds]
        for person, category in zip(answers.people[own], answers.categories[own], strict=True):
            at_least = [1, *expit(slope @ points[person] - thresholds), 0]
            likelihood += np.log(at_least[category] - at_least[category + 1])
    prior -= (2 + len(numbers) / 2) * np.log(8 + np.dot(numbers, numbers) / 2)
    products = posterior.reference @ points
    prior -= posterior.stiffness * (np.triu(products, 1) ** 2).sum() / 2
    return likelihood, prior + sum((dims - 1 - k) * np.log(products[k, k]) for k in range(dims - 1))


@pytest.mark.parametrize(("dims", "categories"), [(1, 2), (2, 4), (3, 3)])
@pytest.mark.parametrize("has_population", [False, True])
@pytest.mark.parametrize(("people", "items"), [(9, 19), (37, 4)])
def test_the_density_and_its_gradient(dims, categories, has_population, people, items, layout):
    answers, posterior, state = case(dims, categories, people=people, items=items, has_population=has_population)
    assert posterior.people_move == (people > items)
    work, out = density.allocate_work(posterior), np.empty_like(state)
    found = density.log_prior(posterior, state, work) + density.log_likelihood(posterior, work)
    assert found == pytest.approx(sum(naive_terms(answers, posterior, state)), rel=1e-5)
    density.gradient(posterior, state, work, out)
    for direction in np.random.default_rng(1).normal(size=(6, len(state))):
        above, below = (sum(naive_terms(answers, posterior, state + size * direction)) for size in (1e-5, -1e-5))
        assert out @ direction == pytest.approx((above - below) / 2e-5, abs=0.004 * float(np.linalg.norm(out)))


def test_a_path_is_accepted_by_its_change_in_energy():
    answers, posterior, state = case(2, 3)
    generator, work, found = np.random.default_rng(2), density.allocate_work(posterior), []
    bands = generator.uniform(0.1, 0.5, (3, len(state))).astype(np.float32)
    start = first_point(posterior, work, state)
    for step in (0.01, 0.3, 0.5, 0.7):
        first = generator.normal(size=len(state)).astype(np.float32)
        last = first.copy()
        path = Path(bands, np.array([0.5, 1, 0.5]), step)
        end, acceptance = follow_path(posterior, work, path, start, last, has_gradient=bool(found))
        found.append(acceptance)
        gain = sum(naive_terms(answers, posterior, end.state)) - sum(naive_terms(answers, posterior, state))
        assert acceptance == pytest.approx(min(1, np.exp(gain + (first @ first - last @ last) / 2)), abs=0.002)
        # The gradient that is kept serves the way back.
        back, _ = follow_path(posterior, work, path, end, -last, has_gradient=True)
        np.testing.assert_allclose(back.state, state, atol=2e-3)
    assert found[0] > 0.99 and min(found) < 0.9


def test_a_change_of_scale_keeps_the_likelihood_and_is_judged_with_its_jacobian():
    answers, posterior, state = case(2, 3)
    work, moved, before = density.allocate_work(posterior), state.copy(), naive_terms(answers, posterior, state)
    rescale(posterior, work, moved, np.array([[0.2, 0.3, -np.inf]]))
    after = naive_terms(answers, posterior, moved)
    assert after[0] == pytest.approx(before[0], rel=1e-5)
    for change, is_taken in ((-0.01, True), (0.01, False)):
        again, gain = state.copy(), after[1] - before[1] + 0.2 * (answers.shape[0] - answers.shape[1])
        rescale(posterior, work, again, np.array([[0.2, 0.3, gain + change]]))
        assert np.array_equal(again, moved if is_taken else state)
