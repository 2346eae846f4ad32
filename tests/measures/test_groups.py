"""Comparisons of groups, on studies that none of the models generated."""

import warnings

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from replication.benchmarks.studies import Design, study
from workbench import measures
from workbench.data.choices import store_of
from workbench.data.conversion import for_user
from workbench.models.ideal_points.model import IdealPoints
from workbench.results.variables import variables_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SHORT = {"draws": 200, "chains": 2, "polarity": "party == 'R'"}


def drawn(*design, **options):
    return study(Design(*design, **options), np.random.default_rng(0))


def gap(people, statistic="mean"):
    return people.groupby("party")["dim1"].agg(statistic).diff().iloc[1]


def assert_near(table, truth, largest_se):
    """One study can show no more than this. `make bench ONLY=groups` measures bias and coverage over many."""
    assert (abs(table["estimate"] - truth) < 3 * table["se"]).all() and (table["se"] < largest_se).all()


@pytest.fixture(scope="module")
def survey():
    """Three items, on which the fit's own draws show under four fifths of a gap."""
    data, sample, *_ = drawn("ideal_points", "normal", 3, 2000)
    sample["dim1"] = (sample["dim1"] - sample["dim1"].mean()) / sample["dim1"].std()
    return wb.ideal_points(data, **SHORT), sample


def test_a_gap_on_a_short_scale_is_not_shrunk(survey):
    fit, sample = survey
    assert gap(fit.people) < 0.8 * gap(sample)
    assert_near(measures.polarization(fit), gap(sample, "median"), 0.06)
    assert_near(measures.regress(fit, "party").iloc[1:], gap(sample), 0.06)
    assert_near(wb.derive(fit, lambda draw: gap(draw.people), given="party"), gap(sample), 0.06)
    found = measures.attributes(fit, ["age"]).iloc[0]
    assert found["r2"] == pytest.approx(sample["dim1"].corr(sample["age"]) ** 2, rel=0.15) and found["p_value"] < 1e-9


@pytest.mark.parametrize(("outcome", "family"), [("income", "linear"), ("turnout", "logit")])
def test_errors_in_a_predictor_do_not_lend_party_an_effect(survey, outcome, family):
    table = measures.regress(survey[0], f"{outcome} ~ dim1 + party + age", family=family)
    assert (abs(table["estimate"] - [-1, 1, 0, 0.02]) < 3 * table["se"]).all()
    assert table.loc["dim1", "se"] < 0.12


def test_a_slope_that_differs_by_group_and_a_curve(survey):
    fit, sample = survey
    noise = np.random.default_rng(1).normal(size=len(sample))
    fit.people["spent"] = sample["dim1"] * (sample["party"] == "R") + noise
    fit.people["zeal"] = 0.5 * sample["dim1"] ** 2 + noise
    table = measures.regress(fit, "spent ~ dim1 * party")
    assert (abs(table["estimate"] - [0, 0, 0, 1]) < 3 * table["se"]).all()
    with pytest.warns(UserWarning, match="a curve .* only in part"):
        assert 0.3 < measures.regress(fit, "zeal ~ dim1 + I(dim1**2)")["estimate"].iloc[2] < 0.5


def test_the_median_of_a_skewed_population_is_not_its_mean():
    data, sample, *_ = drawn("ideal_points", "skewed", 10, 1500)
    sample["dim1"] = (sample["dim1"] - sample["dim1"].mean()) / sample["dim1"].std()
    table = measures.medians(wb.ideal_points(data, **SHORT), by="party")
    np.testing.assert_allclose(table["estimate"], sample.groupby("party")["dim1"].median(), atol=0.06)


@pytest.mark.parametrize("model", ["ideal_points", "preference_map"])
def test_the_answer_is_the_same_with_covariates_and_after_loading(model, tmp_path):
    data = drawn(model, "normal", 6, 200).data
    options = SHORT if model == "ideal_points" else {}
    fit = getattr(wb, model)(data, **options)
    expected = measures.polarization(fit)
    fit.save(tmp_path / "fit")
    pd.testing.assert_frame_equal(measures.polarization(wb.load(tmp_path / "fit")), expected)
    other = getattr(wb, model)(data, covariates="party + age", **options).align_to(fit)
    np.testing.assert_allclose(measures.polarization(other), expected, atol=1e-4 if fit.dims == 1 else 0.03)


@pytest.mark.parametrize("name", ["ideal_points-3", "preference_map-3", "trajectories-2", "trajectories-3"])
def test_fits_of_earlier_releases_can_be_conditioned(name, request):
    fit = wb.load(request.config.rootpath / f"tests/saved/{name}.wbfit")
    halves = pd.Series(np.arange(len(fit.people)) % 2, fit.people.index)
    table = measures.medians(fit, by=halves)
    assert (table["lower"] < table["estimate"]).all() and (table["estimate"] < table["upper"]).all()


def test_a_gap_on_a_preference_map_is_not_shrunk():
    data, sample, *_ = drawn("preference_map", "normal", 10, 2000, missing=0.5)
    fit = wb.preference_map(data)
    sample = sample.loc[fit.people.index]
    fit = fit.align_to(sample[["dim1", "dim2"]])
    assert gap(fit.people) < 0.8 * gap(sample)
    assert measures.regress(fit, "party")["estimate"].iloc[1] == pytest.approx(gap(sample), rel=0.12)


def test_a_slope_on_a_preference_map_is_not_flattened_by_a_stretch_of_its_dimension():
    """One study's standard error is anywhere from 0.035 to 0.055, so four are averaged."""
    slopes = []
    for seed in range(4):
        data, sample, *_ = study(Design("preference_map", "normal", 8, 2000), np.random.default_rng(seed))
        fit = wb.preference_map(data).align_to(sample[["dim1", "dim2"]])
        slopes.append(measures.regress(fit, "income ~ dim1 + party + age").loc["dim1"])
    estimate, se = pd.DataFrame(slopes)[["estimate", "se"]].mean()
    assert se < 0.045
    assert abs(estimate - 1) < 3 * se / np.sqrt(len(slopes))


def test_a_gap_over_time_is_not_shrunk():
    """With four votes a period one study's gap errs by about 6%, so four are averaged."""
    ratios = []
    for seed in range(4):
        data, sample, *_ = study(Design("trajectories", "normal", 4, 1500, periods=3), np.random.default_rng(seed))
        fit = wb.trajectories(data, period="part", drift=0.1, polarity="party == 'R'")
        gaps = fit.paths.groupby("period").apply(gap).mean(), measures.polarization(fit)["estimate"].mean()
        ratios.append(np.divide(gaps, sample.groupby("period").apply(gap).mean()))
    of_means, measured = np.mean(ratios, axis=0)
    assert of_means < 0.9 and measured == pytest.approx(1, abs=0.07)


def test_draws_are_kept_for_the_same_variables(monkeypatch):
    fit = wb.ideal_points(drawn("ideal_points", "normal", 5, 200).data, draws=20, chains=1)
    calls, sampler = [], IdealPoints.conditioned_draws
    monkeypatch.setattr(IdealPoints, "conditioned_draws", lambda *given: calls.append(1) or sampler(*given))
    measures.polarization(fit)
    measures.medians(fit, by="party", level=0.5)
    measures.regress(fit, "dim1 ~ party")
    assert len(calls) == 1
    fit.people["party"] = np.roll(fit.people["party"], 1)
    measures.polarization(fit)
    assert len(calls) == 2


def test_anchors_and_a_turned_map_keep_their_scale():
    data, people, _ = wb.simulate.ordered_answers(60, 80, 2, categories=2)
    data.people["party"] = np.where(people["dim1"] > 0, "R", "D")
    ends = [people["dim1"].idxmin(), people["dim1"].idxmax(), people["dim2"].idxmax()]
    anchored = wb.ideal_points(data, 2, draws=50, anchors=(10 + 3 * people.loc[ends]).T.to_dict("list"))
    turned = wb.ideal_points(data, 2, draws=50).align_to(people)
    for fit in (anchored, turned):
        expected = fit.people.groupby("party")["dim1"].median()
        np.testing.assert_allclose(
            measures.medians(fit, by="party")["estimate"], expected, atol=0.15 * np.ptp(expected)
        )


def weighted_medians(people):
    """Of each party, on the scale that the weighted people give."""
    centred = people["dim1"] - np.average(people["dim1"], weights=people["weight"])
    people = people.assign(dim1=centred / np.average(centred**2, weights=people["weight"]) ** 0.5)
    return {
        party: np.quantile(own["dim1"], 0.5, weights=own["weight"], method="inverted_cdf")
        for party, own in people.groupby("party")
    }


@pytest.mark.parametrize("model", ["ideal_points", "preference_map"])
def test_survey_weights_give_the_population_and_its_sampling_error(model):
    data, sample, population, _ = drawn(model, "normal", 10, 1500, weighted=True)
    fit = getattr(wb, model)(data, **(SHORT if model == "ideal_points" else {}))
    fit = fit.align_to(sample.filter(like="dim"))
    table = measures.medians(fit, by="party")
    assert_near(table, population.groupby("party")["dim1"].median(), 0.08)
    assert abs(measures.medians(fit)["estimate"].item()) < 0.08 < fit.people["dim1"].median()
    resamples = (sample.sample(frac=1, replace=True, random_state=seed) for seed in range(100))
    by_sampling_alone = pd.DataFrame(map(weighted_medians, resamples)).std()
    assert (table["se"] / by_sampling_alone).between(0.8, 2.5).all()
    tiny = getattr(wb, model)(
        for_user(store_of(data).weighted(data.weights / 1024, "survey")), **(SHORT if fit.dims == 1 else {})
    )
    np.testing.assert_allclose(measures.medians(tiny.align_to(fit), by="party"), table, atol=0.02)


@pytest.mark.parametrize("model", ["ideal_points", "preference_map"])
def test_counted_rows_are_as_sure_as_repeated_ones(model):
    data = drawn(model, "normal", 4, 800).data
    table = data.to_frame().clip(1, 4).add_prefix("q").assign(party=data.people["party"]).reset_index(drop=True)
    counts = table.value_counts().rename("n").reset_index()
    options = {"dims": 1, "polarity": "party == 'R'"} | (SHORT if model == "ideal_points" else {})
    repeated = getattr(wb, model)(wb.Rankings.from_wide(table, best="high"), **options)
    counted = getattr(wb, model)(wb.Rankings.from_wide(counts, best="high", weights="n"), **options)
    for measure in (measures.polarization, lambda fit: measures.regress(fit, "party")):
        expected, found = measure(repeated), measure(counted)
        np.testing.assert_allclose(found["se"], expected["se"], rtol=0.35)
        assert (abs(found["estimate"] - expected["estimate"]) < expected["se"]).all()
    assert measures.pivots(counted)["probability"].sum() == pytest.approx(1)

    def right(draw):
        members = draw.people.query("party == 'R'")
        return np.average(members["dim1"], weights=members.get("weight"))

    errors = [wb.derive(fit, right, given="party")["se"].item() for fit in (counted, repeated)]
    assert errors[0] == pytest.approx(errors[1], rel=0.35)
    assert wb.derive(counted, lambda draw: draw.people["dim1"]).index.equals(counted.people.index)


def test_cohesion_weights_the_people():
    generator = np.random.default_rng(0)
    table = pd.DataFrame(generator.integers(2, size=(30, 20))).add_prefix("v").assign(party=list("AB") * 15)
    counts = generator.integers(1, 6, 30)
    expected = measures.cohesion(wb.Votes.from_wide(table.loc[table.index.repeat(counts)].reset_index(drop=True)))
    counted = measures.cohesion(wb.Votes.from_wide(table, weights=counts, weight_type="count"))
    pd.testing.assert_frame_equal(counted, expected)
    surveyed = measures.cohesion(wb.Votes.from_wide(table, weights=counts / 7))
    np.testing.assert_allclose(surveyed["rice"], expected["rice"])
    assert (surveyed["lower_rice"] < expected["lower_rice"] - 0.005).all() and surveyed["members"].tolist() == [15, 15]


def said(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return " ".join(str(each.message) for each in caught)


def test_where_draws_cannot_know_the_groups_a_warning_says_so():
    data = drawn("ideal_points", "chamber", 20, 60).data
    fit, classified = wb.ideal_points(data, draws=10, chains=1), wb.optimal_classification(data, 1)
    outside = data.people["age"]
    for function in (lambda draw: gap(draw.people), lambda draw: draw.people["dim1"].corr(outside)):
        assert "given=" in said(lambda function=function: wb.derive(fit, function))
    for function in (
        lambda draw: draw.people["dim1"].quantile(0.9),
        lambda draw: draw.people["dim1"].iloc[3] - draw.people["dim1"].iloc[7],
        lambda draw: draw.people["dim1"].rank(),
        lambda draw: draw.items["slope1"],
    ):
        assert not said(lambda function=function: wb.derive(fit, function))
    assert not said(lambda: wb.derive(fit, lambda draw: gap(draw.people), given="party"))
    assert "reads 'party'" in said(lambda: wb.derive(fit, lambda draw: gap(draw.people), given="age"))
    assert not said(lambda: measures.polarization(fit))
    assert "Pass the fit itself" in said(lambda: measures.polarization(wb.bootstrap(fit, 2, n_jobs=1)))
    errors = wb.bootstrap(classified, 3, n_jobs=1)
    assert "blur" in said(lambda: measures.regress(errors, "income ~ dim1"))
    assert "blur" in said(lambda: wb.derive(errors, lambda draw: gap(draw.people)))
    assert not said(lambda: measures.medians(errors))


def test_derive_warns_of_a_summary_that_ignores_the_weights():
    fit = wb.ideal_points(drawn("ideal_points", "normal", 5, 100, weighted=True).data, draws=10, chains=1)
    assert "does not use them" in said(lambda: wb.derive(fit, lambda draw: draw.people["dim1"].median()))
    assert not said(lambda: wb.derive(fit, lambda draw: np.average(draw.people["dim1"], weights=draw.people["weight"])))
    assert not said(lambda: wb.derive(fit, lambda draw: draw.people["dim1"].iloc[0]))


def test_groups_by_two_columns_with_gaps_and_by_chance():
    data = drawn("ideal_points", "normal", 5, 200, missing=0.1).data
    fit = wb.ideal_points(for_user(store_of(data).weighted(np.ones(200), "survey")), draws=20, chains=1)
    assert measures.medians(fit, by=["party", "turnout"]).index.tolist() == ["L, 0", "L, 1", "R, 0", "R, 1"]
    assert "no value for 50 rows" in said(lambda: measures.medians(fit, by=fit.people["party"].iloc[50:]))
    assert measures.polarization(fit).columns.name == "Distance between the medians of L and R"
    fit.people["lot"] = np.arange(200) % 20
    assert "may be chance" in said(lambda: measures.polarization(fit, by="lot"))
    assert not said(lambda: measures.polarization(fit, by=["party", "turnout"]))
    assert len(measures.pivots(fit)) == 200


def test_derive_counts_the_draws_that_have_no_value(survey):
    fit = survey[0]
    centre = fit.people["dim1"].iloc[0]
    below = int((fit.to_xarray()["people"][:, :, 0, 0] < centre).sum())
    with pytest.warns(UserWarning, match=f"NaN on {below} of 400 draws"):
        wb.derive(fit, lambda draw: draw.people["dim1"].pipe(lambda own: own.where(own >= centre)).iloc[0])


def test_variables_with_gaps_and_rare_values_stay_finite_and_bounded():
    data = drawn("ideal_points", "normal", 5, 200, weighted=True).data
    columns = np.column_stack([np.arange(200) == 0, np.full(200, 3), 1e9 + np.arange(200), np.arange(200) % 2.0])
    columns[5] = np.nan
    variables = variables_of(store_of(data), columns=columns)
    assert abs(variables.columns).max() <= 2.5 + 1e-9 and np.allclose(variables.columns.mean(axis=0), 0)
    assert sorted(np.bincount(variables.groups)) == [1, 1, 99, 99]


@pytest.mark.parametrize("model", ["ideal_points", "preference_map"])
def test_only_the_ratios_of_survey_weights_matter(model):
    data = drawn(model, "normal", 6, 100, weighted=True).data
    options = {"draws": 20, "chains": 1} if model == "ideal_points" else {}
    tables = []
    for unit in (2.0**-600, 2.0**600):
        fit = getattr(wb, model)(for_user(store_of(data).weighted(data.weights * unit, "survey")), **options)
        tables.append(measures.attributes(fit, ["age"]))
    assert np.isfinite(tables[0]).all(axis=None) and tables[0].equals(tables[1])
    with pytest.warns(UserWarning, match="the 100 are worth about 4"):
        getattr(wb, model)(for_user(store_of(data).weighted(np.r_[100, np.ones(99)], "survey")), **options)
