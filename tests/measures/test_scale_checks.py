"""The checks of a scale, on answers from a normal ogive, which is neither model's."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, softmax

import workbench as wb
from workbench.inference.item_tests import Item, Posteriors

pytestmark = pytest.mark.filterwarnings("ignore:The chains", "ignore:Every item is monotone", "ignore:.*single-peaked")
CUTS = np.array([-1.2, 0, 1.2])
MODELS = {
    "ideal_points": lambda data: wb.ideal_points(data, draws=150, chains=2),
    "graded_unfolding": lambda data: wb.graded_unfolding(data, draws=300),
}


def mean_answer(margins):
    return ndtr(margins[:, None] - CUTS).sum(axis=1)


@pytest.fixture(scope="module", params=MODELS)
def planted(request):
    """Item 0 is easier for group b, and item 1 has a wave in its curve."""
    generator = np.random.default_rng(0)
    is_b = generator.random(1500) < 0.4
    positions = 0.9 * generator.normal(size=1500) + 0.8 * is_b - 0.32
    margins = positions[:, None] * generator.choice([-1.2, 1.2], 16)
    margins[:, 0] = positions + 0.6 * is_b
    margins[:, 1] = positions - 1.3 * np.sin(1.6 * positions)
    table = pd.DataFrame(np.digitize(generator.normal(margins), CUTS) + 1).assign(group=np.where(is_b, "b", "a"))
    data = wb.Rankings.from_wide(table, best="high", metadata="group")
    return MODELS[request.param](data), positions


def test_reliability_is_the_squared_correlation_with_the_truth(planted):
    fit, positions = planted
    row = wb.measures.reliability(fit).loc["dim1"]
    assert row["estimate"] == pytest.approx(np.corrcoef(fit.people["dim1"], positions)[0, 1] ** 2, abs=0.015)
    assert row["lower"] < row["estimate"] < row["upper"] < row["lower"] + 0.03


def test_the_biased_item_is_found_with_its_size(planted):
    fit, positions = planted
    table = wb.measures.item_bias(fit, by="group")
    truth = np.sqrt(np.mean((mean_answer(positions + 0.6) - mean_answer(positions)) ** 2))
    assert table.loc[0, "lower"] < truth < table.loc[0, "upper"] and table.loc[0, "p_value"] < 1e-6
    assert table.loc[0, ["highest", "lowest"]].tolist() == ["b", "a"]
    assert table["p_value"].iloc[2:].min() > 0.001


def test_the_bent_item_is_found(planted):
    fit, _ = planted
    table = wb.measures.item_fit(fit)
    assert table["estimate"].idxmax() == 1 and table.loc[1, "p_value"] < 1e-6 and table.loc[1, "lower"] > 0.1
    assert table["p_value"].median() > 0.1


def test_the_p_values_of_sound_items_are_uniform():
    tables = []
    for seed in range(5):
        data, people, _ = wb.simulate.attitudes(400, 20, seed=seed)
        fit = MODELS["graded_unfolding"](data)
        side = people["dim1"] + np.random.default_rng(seed + 100).normal(size=400) > 0
        tables.append([wb.measures.item_fit(fit)["p_value"], wb.measures.item_bias(fit, by=side)["p_value"]])
    np.testing.assert_allclose(np.mean(tables, axis=(0, 2)), 0.5, atol=0.1)
    assert (np.mean(np.less(tables, 0.05), axis=(0, 2)) < 0.12).all()


def test_the_score_and_its_variance_are_those_of_the_likelihood():
    generator = np.random.default_rng(0)
    posteriors = Posteriors.of(generator.normal(generator.normal(size=12), 0.5, (200, 12)))
    probabilities = softmax(posteriors.middles[:, None] * np.arange(3), axis=1)
    categories = generator.integers(3, size=12)
    item = Item(posteriors, probabilities, np.arange(3.0), categories, np.zeros(12, int))
    terms = item.terms(slice(2, 4))
    elsewhere = posteriors.shares / probabilities.T[categories]

    def chances(coefficients):
        joint = elsewhere @ softmax(np.log(probabilities) + terms @ coefficients, axis=1)
        return joint / joint.sum(axis=1, keepdims=True)

    identity = np.eye(terms.shape[2])
    slopes = np.stack([np.log(chances(step) / chances(-step)) / 2e-6 for step in 1e-6 * identity], axis=2)
    score, information = item.sums(terms, identity[None], 0 * identity[0])
    np.testing.assert_allclose(score, slopes[np.arange(12), categories].sum(axis=0), atol=1e-6)
    expected = np.einsum("ic,ics,ict->st", chances(0 * identity[0]), slopes, slopes)
    np.testing.assert_allclose(information, expected + 0.01 * identity, atol=1e-6)


def test_small_groups_and_other_models_are_explained(planted):
    fit, _ = planted
    with pytest.warns(UserWarning, match="no estimate"):
        table = wb.measures.item_bias(fit, by=pd.Series(np.arange(1500) < 4))
    assert set(table["note"]) == {"fewer than two groups gave it 10 answers"}
    with pytest.raises(wb.InputError, match="2 to 30 groups"):
        wb.measures.item_bias(fit, by=None)
    with pytest.raises(wb.InputError, match="ideal_points or wb.graded_unfolding"):
        wb.measures.reliability(wb.optimal_classification(wb.simulate.roll_calls(30, 40).data))
