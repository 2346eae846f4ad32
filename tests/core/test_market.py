import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from workbench.core.market.choices import Stated, choice_sums
from workbench.core.market.offsets import Tasks, fitted_offsets
from workbench.core.preference.utilities import utility_tables


@pytest.mark.parametrize("is_random", [False, True])
def test_choices_are_summed_as_a_loop_over_people_does(is_random):
    """Five items were tested, and two are new."""
    generator = np.random.default_rng(0)
    logits = generator.normal(size=(3, 30, 7))
    offsets = generator.normal(size=(3, 2, 7))
    groups = generator.integers(2, size=30)
    weights = generator.exponential(size=(3, 30))
    uniforms = generator.random((3, 30), np.float32)
    answered = (generator.random((30, 5)) < 0.5).astype(np.float32)
    first = np.eye(5, dtype=np.float32)[answered.argmax(axis=1)] * answered

    expected = np.zeros(offsets.shape)
    for draw, person in np.ndindex(weights.shape):
        chances = softmax(logits[draw, person] + offsets[draw, groups[person]])
        if is_random:
            chances = np.eye(7)[np.searchsorted(chances.cumsum(), uniforms[draw, person])]
        for item, chance in enumerate(chances):
            winner = first[person].argmax() if item < 5 and answered[person, item] else item
            expected[draw, groups[person], winner] += weights[draw, person] * chance

    worths = np.exp(logits, dtype=np.float32)
    found = choice_sums(worths, offsets, groups, weights, Stated(answered, first), uniforms if is_random else None)
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_offsets_of_two_groups_with_several_tasks_each_maximise_their_posterior():
    generator = np.random.default_rng(0)
    logits = generator.normal(size=(20, 5)).astype(np.float32)
    groups = generator.integers(2, size=20, dtype=np.uint32)
    weights = generator.exponential(size=20)
    means = generator.normal(size=(2, 5))
    people = np.repeat(np.arange(20, dtype=np.uint32), 3)
    shown = [generator.permutation(5)[: generator.integers(2, 6)] for _ in people]

    def loss(flat):
        offsets = flat.reshape(2, 5)
        total = ((offsets - means) ** 2).sum() / (2 * 0.5**2)
        for person, items in zip(people, shown, strict=True):
            total -= weights[person] * log_softmax(logits[person, items] + offsets[groups[person], items])[0]
        return total

    bounds = np.cumsum([0, *map(len, shown)]).astype(np.uint32)
    chosen = np.isin(np.arange(bounds[-1]), bounds).astype(float)
    tasks = Tasks(bounds, people, np.concatenate(shown).astype(np.uint32), chosen)
    found = fitted_offsets(tasks, groups, weights, logits, means, 0.5)
    np.testing.assert_allclose(found.ravel(), minimize(loss, np.zeros(10)).x, atol=0.01)


@pytest.mark.parametrize("item_axes", [(), (3,)])
def test_utilities_follow_their_formula(item_axes):
    generator = np.random.default_rng(0)
    people = generator.normal(size=(3, 6, 2))
    scales = generator.random((3, 6))
    slopes = generator.random(3)
    places = generator.normal(size=(*item_axes, 19, 2))
    appeal = generator.normal(size=(*item_axes, 19))
    distances = np.sqrt(((people[:, :, None] - places[..., None, :, :]) ** 2).sum(axis=3) + 0.25)
    expected = scales[..., None] * (appeal[..., None, :] - slopes[:, None, None] * distances)
    np.testing.assert_allclose(utility_tables(people, scales, places, appeal, slopes), expected, atol=1e-5)
