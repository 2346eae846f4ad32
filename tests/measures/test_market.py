"""New items, attributes and recommendations, each beside a plain computation."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.spatial.distance import cdist
from scipy.special import expit
from scipy.stats import pearsonr

import workbench as wb
from tests.examples import carrots
from workbench import measures
from workbench.plots.figures import loose_axes

NAMES, AXES = ["attribute1", "attribute2", "attribute3"], ["dim1", "dim2"]


@pytest.fixture(scope="module")
def fit():
    data = wb.simulate.preferences(200, 12, attributes=3).data
    data.people["sex"] = ["f", "m"] * 100
    return wb.preference_map(data, attributes=NAMES)


def test_a_copy_divides_an_items_share(fit):
    before = measures.shares(fit)["estimate"]
    for columns in (NAMES, [*AXES, "appeal"]):
        after = measures.shares(fit, add={"copy": fit.items.loc[before.idxmax(), columns].astype(float)})["estimate"]
        assert after[[before.idxmax(), "copy"]].tolist() == pytest.approx([before.max() / 2] * 2, rel=0.03)


def test_a_slightly_changed_recipe_adds_little_to_the_original(fit):
    before = measures.shares(fit)["estimate"]
    changed = fit.items.loc[before.idxmax(), NAMES].astype(float) + 0.03 * fit.items[NAMES].std()
    after = measures.shares(fit, add={"changed": changed})["estimate"]
    assert after[[before.idxmax(), "changed"]].sum() == pytest.approx(before.max(), abs=0.01)


def test_attributes_are_regressions_on_the_map(fit):
    found = measures.attributes(fit, NAMES)
    for name in NAMES:
        plain = sm.OLS(fit.items[name], sm.add_constant(fit.items[AXES])).fit()
        np.testing.assert_allclose(found.loc[name, AXES], plain.params[AXES] / np.linalg.norm(plain.params[AXES]))
        assert found.loc[name, ["r2", "p_value"]].tolist() == pytest.approx([plain.rsquared, plain.f_pvalue])
        test = pearsonr(fit.items[name], measures.scores(fit)["estimate"])
        liking = found.loc[name, ["liking", "lower_liking", "upper_liking"]]
        assert liking.tolist() == pytest.approx([test.statistic, *test.confidence_interval(0.9)])
    assert {each.get_text() for each in measures.plot(found, loose_axes()).texts} >= {found["r2"].idxmax()}


def test_a_dimension_on_which_the_items_hardly_differ_turns_no_attribute():
    flat = carrots(("sens1", "sens2"), 1)
    table = wb.datasets.carrots().groupby("Product")[["sens1", "sens2"]].mean()
    found = measures.attributes(flat, table)
    assert flat.items["dim2"].std() < 0.05 * flat.items["dim1"].std()
    assert abs(found.loc["sens2", "dim1"]) > 0.98
    for name in table:
        projections = flat.items[AXES] @ found.loc[name, AXES]
        assert found.loc[name, "r2"] == pytest.approx(projections.corr(table[name]) ** 2)
    assert found.loc["sens1", "r2"] < 0.2


def test_what_cannot_be_placed(fit):
    with pytest.warns(UserWarning, match="far outside"):
        measures.shares(fit, add={"odd": dict.fromkeys(NAMES, 9)})
    for options, said in (({"add": {"new": {"attribute1": 0}}}, "attribute2"), ({"items": [1, 77]}, "77")):
        with pytest.raises(wb.InputError, match=said):
            measures.shares(fit, **options)
    table, noise = fit.items[NAMES], pd.DataFrame(np.random.default_rng(0).normal(size=(12, 10)))
    for bad, said in (
        (table.assign(same=1), "same"),
        (table.assign(twice=2 * table["attribute1"]), "twice"),
        (noise, "at most 9"),
    ):
        with pytest.raises(wb.InputError, match=said):
            wb.preference_map(fit.data, attributes=bad)
    with pytest.raises(wb.InputError, match="items"):
        fit.project(pd.DataFrame({"person": [1, 1, 2], "item": [3, 4, 3], "rating": [5, 1, 2]}))


@pytest.mark.parametrize("appeal", [False, True])
def test_recommendations_are_the_likeliest_items_not_yet_liked(appeal):
    votes = wb.simulate.likes(150, 40).data
    fit, table = wb.binary_unfolding(votes, appeal=appeal, starts=1), votes.to_frame()
    expected = fit.predict_proba().where(table == 0).loc[3].nlargest(5)
    pd.testing.assert_series_equal(fit.recommend([3], n=5).loc[3, "score"], expected, check_names=False)
    assert len(set(fit.recommend(table.loc[[3]], n=5).loc[3].index) & set(expected.index)) >= 4
    if appeal:
        logits = fit.people[["level"]].to_numpy() + fit.items["appeal"].to_numpy()
        np.testing.assert_allclose(fit.predict_proba(), expit(logits - cdist(fit.people[AXES], fit.items[AXES]) ** 2))
        np.testing.assert_allclose(fit.predict_proba().mean(), table.mean(), atol=0.01)


def test_a_preference_map_recommends_only_what_was_not_rated():
    data = wb.simulate.preferences(80, 12, missing=0.5).data
    fit = wb.preference_map(data)
    expected = fit.predict().where(data.to_frame().isna()).loc[2].nlargest(3)
    assert fit.recommend([2], n=3).loc[2].index.tolist() == expected.index.tolist()


def test_a_newcomer_with_one_rating_throughout_gets_recommendations():
    data, _, items = wb.simulate.preferences(200, 20)
    stars = (data.to_frame().rank(axis=1, ascending=data.best == "high") / 4).apply(np.ceil)
    fit = wb.preference_map(wb.Rankings.from_wide(stars, best="high", missing=[]))
    leftmost = items["dim1"].nsmallest(3).index
    fan, critic = (fit.recommend(pd.Series(rating, leftmost), n=4).index.get_level_values("item") for rating in (5, 1))
    assert items["dim1"][fan].mean() < 0 < items["dim1"][critic].mean() and not fan.isin(leftmost).any()
