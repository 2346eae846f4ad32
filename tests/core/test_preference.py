import numpy as np
import pytest
from scipy.special import logsumexp

from workbench.core.preference.nodes import log_likelihoods
from workbench.core.preference.passes import State, one_pass, population_of, standard_nodes
from workbench.core.preference.sequences import indifferent_log_likelihood, sequences_of

TASKS = [[[5, 4, 3, 2, 1]], [[3, 3, 2, 1, 1, 2]], [[1, 0, 0, -1], [0, 1, 0], [1, 0]], [[2, 2, 1, 0, 0, 0]]]
CENTRES, SHARES, VARIANCE = np.array([[0.5, -0.2], [-0.4, 0.3]]), np.array([0.3, 0.7]), 0.8


def naive_choices(utilities, values):
    """Best first above the middle answer, then worst first below it. A tied rival counts half."""
    middle, result = sorted(values, reverse=True)[len(values) // 2], 0.0
    for own, value in enumerate(values):
        if sign := np.sign(value - middle):
            counts = [
                1 if other == own or sign * each < sign * value else 0.5 * (each == value)
                for other, each in enumerate(values)
            ]
            counts = np.array(counts) * ((sign > 0) | (np.array(values) <= middle))
            result += sign * utilities[own] - logsumexp(sign * utilities, b=counts)
    return result


def naive_log_likelihood(person, shown, items, slope, spread):
    terms = []
    for *point, trait, _ in standard_nodes(3, 32)[person].T.astype(float):
        utilities = np.exp(spread * trait) * (
            items[:, 2] - slope * np.sqrt(((point - items[:, :2]) ** 2).sum(1) + 0.25)
        )
        prior = logsumexp(-((point - CENTRES) ** 2).sum(axis=1) / 2 / VARIANCE, b=SHARES / VARIANCE)
        choices = sum(naive_choices(utilities[at], task) for at, task in zip(shown[person], TASKS[person], strict=True))
        terms.append(choices + prior + np.dot(point, point) / 2)
    return logsumexp(terms) - np.log(32)


def some_choices(generator, weights):
    shown = [[generator.permutation(6)[: len(task)] for task in own] for own in TASKS]
    sizes = [len(task) for own in TASKS for task in own]
    people = np.repeat(np.repeat(range(4), list(map(len, TASKS))), sizes)
    listed, values = (np.concatenate([task for own in each for task in own]) for each in (shown, TASKS))
    return shown, sequences_of(people, listed, values.astype(float), np.repeat(range(len(sizes)), sizes), weights)


def test_the_likelihood_of_every_kind_of_answer_and_its_gradient():
    generator, weights = np.random.default_rng(0), np.array([1, 2.5, 0.5, 1])
    shown, data = some_choices(generator, weights)
    items = generator.normal(size=(6, 3))
    state = State(items, 1.3, 0.4, population_of(CENTRES[None], SHARES[None], VARIANCE), np.empty(0)).for_people(4)
    found = one_pass(data, state, 32)

    def naive(items=items, slope=1.3, spread=0.4):
        return np.array([naive_log_likelihood(person, shown, items, slope, spread) for person in range(4)])

    step, base = 1e-6, naive()
    slopes = [(naive(slope=1.3 * np.exp(step)) - base) / step, (naive(spread=0.4 + step) - base) / step]
    np.testing.assert_allclose(found.of_people.T, [base, *slopes], atol=1e-3)
    for direction in generator.normal(size=(3, 6, 3)):
        expected = weights @ (naive(items + step * direction) - base) / step
        assert (found.of_items[:, :3] * direction).sum() == pytest.approx(expected, abs=1e-3)


def test_the_likelihood_at_given_nodes():
    generator = np.random.default_rng(1)
    shown, data = some_choices(generator, np.ones(4))
    items = generator.normal(size=(6, 3)).astype(np.float32)
    nodes = generator.uniform(0.3, 2, (3, 4, 32)).astype(np.float32)
    found = np.empty((4, 32), np.float32)
    log_likelihoods(data, items, np.float32(1.3), nodes, found, 0, 4)
    for person, node in np.ndindex(4, 32):
        *point, decisiveness = nodes[:, person, node]
        utilities = decisiveness * (items[:, 2] - 1.3 * np.sqrt(((point - items[:, :2]) ** 2).sum(1) + 0.25))
        tasks = zip(shown[person], TASKS[person], strict=True)
        assert found[person, node] == pytest.approx(sum(naive_choices(utilities[at], task) for at, task in tasks), 1e-4)


def test_the_baseline_is_the_likelihood_of_items_that_all_stand_level():
    weights = np.array([1, 2.5, 0.5, 1])
    _, data = some_choices(np.random.default_rng(0), weights)
    by_person = [sum(naive_choices(np.zeros(len(task)), np.array(task)) for task in own) for own in TASKS]
    assert indifferent_log_likelihood(data) == pytest.approx(weights @ by_person)
