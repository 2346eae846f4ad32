import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import invgamma, norm

import workbench as wb
from tests.examples import assert_same
from workbench.cli import main
from workbench.core.posterior import graded
from workbench.core.posterior.ideal_target import sample
from workbench.core.runtime.team import ALONE
from workbench.core.sampler.convergence import diagnostics
from workbench.data.choices import store_of
from workbench.plots.figures import loose_axes
from workbench.results import cautions

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SHORT = {"draws": 200, "chains": 2}


@pytest.fixture(scope="module")
def likert():
    truth = wb.simulate.ordered_answers(300, 8, missing=0.05)
    table = truth.data.to_frame()
    table[0] = table[0].clip(2, 4)
    return truth, wb.ideal_points(wb.Rankings.from_wide(table, best="high"), **SHORT)


def test_the_sampler_matches_the_exact_posterior_of_a_tiny_table():
    """Three people and two items, by quadrature. The second item has three answers."""
    table, nodes = np.array([[1, 2], [0, 0], [1, 1]]), np.linspace(-3.5, 3.5, 21)
    x, axis, weights = np.stack(np.meshgrid(nodes, nodes, nodes, indexing="ij")), np.linspace(-4, 4, 40), 0
    prior = norm.pdf(axis)
    for deviation in invgamma(2, scale=8).ppf(np.linspace(0.05, 0.95, 10)) ** 0.5:
        at_least = expit(deviation * (np.multiply.outer(nodes, axis)[..., None] - axis))
        first = np.einsum("ast,bst,cst,s,t->abc", at_least, 1 - at_least, at_least, prior, prior, optimize=True)
        middle = np.maximum(at_least[..., :, None] - at_least[..., None, :], 0) * np.outer(prior, prior)
        second = np.einsum("asu,bsl,cslu,s->abc", at_least, 1 - at_least, middle, prior, optimize=True)
        weights += first * second * norm.pdf(x).prod(axis=0)
    exact = np.einsum("iabc,jabc,abc->ij", x, x, weights / weights.sum())

    answers = graded.Graded(*np.nonzero(table >= 0), table.ravel(), table.shape)
    start = np.array([[1.0], [-1], [0]]), np.ones((2, 1)), np.array([[0, np.nan], [-1, 1]])
    posterior, deviations = graded.posterior_of(answers, start[0]), graded.first_deviations(answers, 1)
    state = graded.to_unconstrained(*start)
    points = sample(posterior, state, deviations, 4, 4000, 0, ALONE, lambda _: None).states[..., :3]
    np.testing.assert_allclose(np.einsum("cri,crj->ij", points, points) / 16000, exact, atol=0.06)
    assert exact[0, 1] < -0.3


@pytest.mark.parametrize("number", [90, 111])
def test_it_agrees_with_pscl(number, shared):
    theirs = pd.read_csv(shared.parent / "reference/ideal.csv").query(f"data == 'sen{number}'").set_index("icpsr")
    ours = wb.ideal_points(wb.read_votes(shared / f"senate/sen{number}kh.ord").filter(), draws=500).people
    assert abs(ours["dim1"].corr(theirs["mean"])) > 0.995 and 0.85 < (ours["se1"] / theirs["sd"]).median() < 1.2


def test_arviz_reads_the_draws_and_agrees_on_their_diagnostics(likert, arviz):
    fit = likert[1]
    draws = fit.to_xarray()
    assert draws["people"].shape == (2, 200, 300, 1) and len(arviz.summary(draws[["slope"]])) == 8
    people = draws[["people"]].isel(dim=0)
    np.testing.assert_allclose(fit.people["r_hat1"], arviz.rhat(people)["people"], rtol=1e-3)
    for column, method in (("ess1", "bulk"), ("tail_ess1", "tail")):
        # A rejected move ties two draws, which ArviZ gives one rank. That can end Geyer's sum at another lag.
        assert np.isclose(fit.people[column], arviz.ess(people, method=method)["people"], rtol=0.02).mean() > 0.97
    of_items = arviz.rhat(draws[["slope", "threshold"]])
    worst = np.fmax(of_items["slope"].max("dim"), of_items["threshold"].max("step"))
    np.testing.assert_allclose(fit.items["r_hat"], worst, rtol=1e-3)
    assert fit.stats["largest_r_hat"] == max(fit.people["r_hat1"].max(), fit.items["r_hat"].max())
    derived = wb.derive(fit, lambda draw: draw.people["dim1"])
    np.testing.assert_allclose(derived, fit.people[["dim1", "se1", "lower1", "upper1"]], atol=1e-5)


def test_effective_draws_of_a_known_series_and_chains_that_disagree(arviz):
    series = np.random.default_rng(0).normal(size=(4, 4000, 3))
    for at in range(1, 4000):
        series[:, at] += 0.8 * series[:, at - 1]
    series[0, :, 1] += 3
    series[0, :, 2] *= 3
    effective, tail, r_hat = diagnostics(series.reshape(-1, 3), 4)
    draws = arviz.convert_to_dataset(series)
    expected = arviz.ess(draws)["x"], arviz.ess(draws, method="tail")["x"], arviz.rhat(draws)["x"]
    np.testing.assert_allclose([effective, tail, r_hat], expected, rtol=1e-3)
    assert r_hat[2] > 1.1, "one chain has the right mean and the wrong spread"
    assert effective[0] == pytest.approx(16000 * 0.2 / 1.8, rel=0.15) and r_hat[0] < 1.01 < 1.2 < r_hat[1]


def test_ordered_answers_of_either_wording_and_any_length(likert):
    truth, fit = likert
    sign = np.sign(fit.people["dim1"].corr(truth.people["dim1"]))
    assert (sign * fit.items["slope1"]).corr(truth.items["slope1"]) > 0.98
    assert fit.items.filter(regex="^threshold").count(axis=1).tolist() == [2] + [4] * 7
    covered = (sign * truth.people["dim1"]).between(fit.people["lower1"], fit.people["upper1"])
    assert 0.84 < covered.mean() < 0.95
    placed = fit.project(fit.data.to_frame())
    assert ((placed["dim1"] - fit.people["dim1"]).abs() < 0.5 * fit.people["se1"]).all()
    assert (placed["se1"] / fit.people["se1"]).median() == pytest.approx(1, abs=0.1)


def test_predictions_and_fit_are_those_of_the_formula(likert):
    fit = likert[1]
    item, answers = fit.items.loc[3], fit.data.to_frame()[3].dropna().astype(int)
    above = expit(np.outer(fit.people["dim1"], item["slope1"]) - item.filter(regex="^threshold").to_numpy(float))
    shares = -np.diff(above, prepend=1, append=0)
    np.testing.assert_allclose(fit.predict()[3], shares @ [1, 2, 3, 4, 5])
    null = np.log(answers.map(answers.value_counts(normalize=True))).sum()
    assert item["fit"] == pytest.approx(1 - np.log(shares[answers.index, answers - 1]).sum() / null)
    assert item["errors"] == (shares.argmax(axis=1)[answers.index] != answers - 1).sum()


def test_ratings_have_what_votes_have(likert, tmp_path):
    fit = likert[1]
    for kind, options in (("item", {"item": 0}), ("curves", {"item": 0}), ("curves", {}), ("map", {})):
        assert fit.plot(loose_axes(), kind=kind, **options).has_data()
    scores = wb.cross_validate(wb.ideal_points, fit.data, [1], folds=2, n_jobs=1, **SHORT).iloc[0]
    assert scores["test"] > scores["baseline"] and 0.5 < scores["log_loss"] < np.log(5)
    assert wb.bootstrap(fit, 3, resample="people", n_jobs=1).to_xarray()["threshold"].shape == (1, 3, 8, 4)
    fit.data.to_frame().add_prefix("q").to_csv(tmp_path / "in.csv")
    options = ["--model=ideal_points", "--best=high", "--draws=20", "--anchors=0=-1;1=1", f"--out={tmp_path}"]
    assert main(["fit", str(tmp_path / "in.csv"), *options]) == 0
    assert wb.load(tmp_path / "fit.wbfit").people["dim1"][:2].tolist() == [-1, 1]


def test_abstention_as_the_middle_answer_is_a_scale_of_three():
    table = wb.simulate.ordered_answers(80, 15, categories=3, missing=0.1).data.to_frame()
    votes = wb.Votes.from_wide(table.fillna(9), yea=3, nay=1, abstain=2, absent=9)
    expected = wb.ideal_points(wb.Rankings.from_wide(table, best="high"), **SHORT)
    for fit in (
        wb.ideal_points(votes, abstentions="middle", **SHORT),
        wb.ideal_points(votes.abstentions_as("middle"), **SHORT),
    ):
        assert_same(fit.people, expected.people)
        np.testing.assert_allclose(fit.project(votes)["dim1"], expected.project(table)["dim1"])
        assert ((fit.predict_proba() > 0.5) == fit.predict()).to_numpy().mean() > 0.98


@pytest.mark.parametrize(("dims", "count"), [(1, 2), (1, 4), (2, 3), (2, 4)])
def test_anchors_stay_where_they_are_put(dims, count):
    data, people, _ = wb.simulate.ordered_answers(60, 120, dims, categories=2)
    truth, turns = 10 + 3 * people, 2 * np.pi * np.arange(count) / count
    ends = (people.to_numpy() @ [np.cos(turns), np.sin(turns)][:dims]).argmax(axis=0)
    anchors = truth.loc[[*ends[::2], 0, 1] if (dims, count) == (1, 4) else ends]
    found = wb.ideal_points(data, dims, anchors=anchors.T.to_dict("list"), **SHORT).people
    np.testing.assert_array_equal(found.loc[anchors.index, truth.columns], anchors)
    assert (found.loc[anchors.index, "se1"] == 0).all() and (found[truth.columns] - truth).abs().stack().median() < 1


def test_covariates_have_coefficients_with_draws():
    data, people, _ = wb.simulate.ordered_answers(400, 10)
    data.people["age"] = 40 + 10 * (people["dim1"] + np.random.default_rng(1).normal(size=400))
    fit = wb.ideal_points(data, covariates="age", polarity=people["dim1"].idxmax(), **SHORT)
    expected = np.polyfit(data.people["age"], (people["dim1"] - people["dim1"].mean()) / people["dim1"].std(), 1)
    assert (abs(fit.coefficients["dim1"] - expected[::-1]) < 2 * fit.coefficients["se1"]).all()
    assert fit.coefficients.loc["age", "se1"] == pytest.approx(0.5**0.5 / 200**0.5 / 400**0.5, rel=0.3)
    assert fit.to_xarray()["coefficient"].shape == (2, 200, 2, 1)


def test_counts_stand_for_that_many_people():
    table = wb.simulate.ordered_answers(100, 8).data.to_frame()
    counted = wb.ideal_points(
        wb.Rankings.from_wide(table, best="high", weights=[2] * 100, weight_type="count"), **SHORT
    )
    twice = wb.ideal_points(wb.Rankings.from_wide(pd.concat([table, table], ignore_index=True), best="high"), **SHORT)
    np.testing.assert_allclose(counted.items["se_slope1"], twice.items["se_slope1"])


def test_threads_do_not_change_the_draws_and_short_chains_warn(senate):
    with pytest.warns(UserWarning, match="not converged.*draws=40"):
        one, two = (wb.ideal_points(senate, draws=10, n_jobs=n_jobs) for n_jobs in (1, 2))
    assert_same(one.people, two.people)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"anchors": {"KENEDY": -1, "KYL": 1}}, "KENNEDY"),
        ({"anchors": {"KENNEDY": 1, "KYL": 1}}, "different positions"),
        ({"anchors": {"KENNEDY": -1, 10808: 0, "KYL": 1}}, "twice"),
        ({"anchors": {"KENNEDY": -1, "BOXER": 1, "KYL": 1, "COBURN": -1}}, "contradict"),
        ({"anchors": {"KENNEDY": (-1, 0), "KYL": 1}}, "1 finite number"),
        ({"anchors": {"KENNEDY": -1, "KYL": 1}, "polarity": "KYL"}, "Leave out polarity"),
        ({"covariates": "age"}, "gaps for 1 person"),
        ({"dims": 6}, "dims"),
    ],
)
def test_bad_options_are_refused(senate, options, message):
    ages = pd.Series([np.nan, *range(100)], senate.people.index, name="age")
    with pytest.raises(wb.InputError, match=message):
        wb.ideal_points(senate.annotate(people=ages), **options)


def test_rankings_are_refused():
    with pytest.raises(wb.InputError, match="preference_map"):
        wb.ideal_points(wb.simulate.preferences().data)


def test_word_counts_are_warned_of_and_scales_are_not():
    generator = np.random.default_rng(0)
    lengths = generator.lognormal(0, 0.7, (60, 1))
    words = generator.poisson(lengths * generator.lognormal(1, 1, 40))
    with pytest.warns(UserWarning, match="look like counts"):
        wb.ideal_points(wb.Rankings.from_wide(words, best="high", missing=[]), draws=20)
    trait = generator.normal(size=(300, 1))
    for tops, lean in (([4] * 8, 0), ([3] * 8, -1.5), ([1, 2, 3, 4, 6, 10, 10, 100], 0), ([10] * 8, -1)):
        answers = np.round(expit(lean + trait + generator.normal(size=(300, 8))) * tops)
        scale = wb.Rankings(answers, pd.DataFrame(index=range(300)), pd.DataFrame(index=range(8)), best="high")
        assert cautions.counts(store_of(scale)).passed


@pytest.mark.parametrize("loading", [0, 0.7])
def test_a_scale_whose_items_are_worded_alike_is_told_from_chance(loading):
    """Within a person such answers differ only by noise, so they must be compared across people."""
    generator = np.random.default_rng(0)
    latent = loading * generator.normal(size=(1500, 1)) + generator.normal(size=(1500, 4))
    table = pd.DataFrame(np.digitize(latent, [-0.5, 0.5])).add_prefix("q")
    repeated = wb.Rankings.from_wide(table, best="high")
    counted = wb.Rankings.from_wide(table.value_counts().rename("n").reset_index(), best="high", weights="n")
    for data in (repeated, counted):
        assert ("than chance" in repr(wb.ideal_points(data, draws=20, chains=1))) == (loading == 0)


def test_a_crowd_is_drawn_as_densities_or_with_arrows():
    data, people, _ = wb.simulate.ordered_answers(700, 6, 2)
    data.people["party"] = np.where(people["dim1"] + np.random.default_rng(0).normal(size=700) > 0, "R", "$L")
    fit = wb.ideal_points(data, draws=50, chains=2)
    curves = [line for line in fit.plot(loose_axes()).lines if len(line.get_xdata()) > 2]
    medians = wb.measures.medians(fit, by="party")["estimate"]
    for curve, median in zip(curves, medians, strict=True):
        assert np.trapezoid(curve.get_ydata(), curve.get_xdata()) == pytest.approx(1, abs=0.02)
        assert curve.get_xdata()[curve.get_markevery()[0]] == pytest.approx(median, abs=0.05)
    assert sum(len(each.get_offsets()) for each in fit.plot(loose_axes(), kind="dots").collections) == 700

    flat = wb.ideal_points(data, 2, draws=20, chains=1)
    texts = flat.plot(loose_axes()).texts
    tips = (
        np.array([text.xy for text in texts if not text.get_text()]) - flat.people[["dim1", "dim2"]].mean().to_numpy()
    )
    names = [int(text.get_text()) for text in texts if text.get_text().isdecimal()]
    ratios = tips / flat.items.loc[names, ["slope1", "slope2"]].to_numpy()
    assert len(names) == 6 and ratios.min() > 0 and np.ptp(ratios) < 1e-6


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_large_chamber_needs_no_more_gradients_than_a_small_one(shared):
    """A small error in every vote's residual adds up, and the sampler then shortens its steps in vain."""
    fit = wb.ideal_points(wb.read_votes(shared / "house/hou108kh.ord"), draws=20)
    assert fit.stats["gradients"] < 20 * 4 * 220
