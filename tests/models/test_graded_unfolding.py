import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logsumexp, softmax

import workbench as wb
from tests.core.test_graded_unfolding import naive_logs
from workbench.browser.scene import scaled_covariances
from workbench.models.graded_unfolding.model import GradedUnfolding, _warn_of_other_medians
from workbench.plots.figures import loose_axes
from workbench.results.fit import model_of

FINE = np.linspace(-6, 6, 1201)


@pytest.fixture(scope="module")
def survey():
    return wb.simulate.attitudes(600, 14, missing=0.1, seed=3)


@pytest.fixture(scope="module")
def fit(survey):
    return wb.graded_unfolding(survey.data, population="normal", draws=300)


def ratings(table, **options):
    return wb.Rankings.from_wide(table, best="high", items=list(pd.DataFrame(table)), missing=[], **options)


def naive_joint(fit):
    """People by `FINE`, from the tables that the user sees."""
    joint = np.tile(np.log(softmax(-(FINE**2) / 2)), (len(fit.people), 1))
    for label, answers in fit.data.to_frame().items():
        item = fit.items.loc[label]
        thresholds = item.filter(regex="^threshold").dropna()
        values = np.array([np.log(item["discrimination"]), item["dim1"], *thresholds], float)
        categories, _ = pd.factorize(answers, sort=True)
        joint[categories >= 0] += naive_logs(values, len(thresholds) + 1, FINE)[categories[categories >= 0]]
    return joint


def test_the_tables_give_the_likelihood_and_the_posteriors(fit):
    joint = naive_joint(fit)
    posteriors = softmax(joint, axis=1)
    assert fit.stats["log_likelihood"] == pytest.approx(logsumexp(joint, axis=1).sum(), abs=0.05)
    np.testing.assert_allclose(fit.people["dim1"], posteriors @ FINE, atol=0.01)
    placed = fit.project(fit.data)
    for column, share in (("lower1", 0.05), ("upper1", 0.95)):
        ends = FINE[(posteriors.cumsum(axis=1) < share).sum(axis=1)]
        assert (placed[column] - ends).abs().quantile(0.95) < 0.03
    assert (fit.people["se1"] > placed["se1"]).all()


def test_the_draws_agree_with_the_errors(fit):
    draws = fit.to_xarray()["people"][0, :, :, 0]
    assert (draws.std("draw") / fit.people["se1"].to_numpy()).median() == pytest.approx(1, abs=0.08)
    assert abs(draws.mean("draw") - fit.people["dim1"].to_numpy()).median() < 0.05


def test_neither_the_seed_nor_the_order_of_the_items_matters(survey, fit):
    shuffled = ratings(survey.data.to_frame().sample(frac=1, axis=1, random_state=0))
    other = wb.graded_unfolding(shuffled, population="normal", seed=7)
    np.testing.assert_allclose(other.items["dim1"].sort_index(), fit.items["dim1"], atol=0.02)


def test_items_that_all_lie_near_the_middle_do_not_fold_the_people():
    generator = np.random.default_rng(0)
    positions = generator.normal(size=500)
    distances = abs(positions[:, None] - np.linspace(-0.7, 0.7, 10))
    table = np.digitize(generator.normal(-distances, 0.35), [-1.3, -0.8, -0.4])
    assert abs(np.corrcoef(wb.graded_unfolding(ratings(table)).people["dim1"], positions)[0, 1]) > 0.8


def test_intervals_cover_with_a_skewed_population_where_a_normal_one_fails():
    covered = []
    for seed in range(12):
        data, people, items = wb.simulate.attitudes(2000, 15, skew=1, seed=seed)
        fits = [wb.graded_unfolding(data, population=shape).align_to(people) for shape in ("estimated", "normal")]
        tables = [(fits[0].people, people), (fits[0].items, items), (fits[1].items, items)]
        covered.append([truth["dim1"].between(table["lower1"], table["upper1"]).mean() for table, truth in tables])
    of_people, of_items, if_normal = np.mean(covered, axis=0)
    assert 0.86 < of_people < 0.94 and 0.83 < of_items < 0.96 and if_normal < of_items - 0.05


def test_items_may_differ_in_their_categories_and_a_constant_one_is_dropped(survey):
    table = survey.data.to_frame().assign(same=2)
    table[0] = table[0].clip(upper=2)
    fit = wb.graded_unfolding(ratings(table), population="normal")
    assert fit.dropped[["label", "reason"]].to_numpy().tolist() == [["same", "all its answers are the same"]]
    assert fit.items.filter(regex="^threshold").count(axis=1).tolist() == [1] + [3] * 13
    assert fit.stats["log_likelihood"] == pytest.approx(logsumexp(naive_joint(fit), axis=1).sum(), abs=0.05)


def test_counts_are_copies_and_survey_weights_cost_precision(survey):
    table = survey.data.to_frame()
    counts = np.arange(600) % 3 + 1
    counted = wb.graded_unfolding(ratings(table, weights=counts, weight_type="count"), draws=20)
    copied = wb.graded_unfolding(ratings(table.loc[table.index.repeat(counts)].reset_index(drop=True)))
    weighted = wb.graded_unfolding(ratings(table, weights=counts, weight_type="survey"))
    np.testing.assert_allclose(counted.items[["dim1", "se1"]], copied.items[["dim1", "se1"]], atol=0.02)
    assert counted.stats["log_likelihood"] == pytest.approx(copied.stats["log_likelihood"], abs=0.1)
    effective = counts.sum() ** 2 / (counts**2).sum()
    assert (weighted.items["se1"] / counted.items["se1"]).median() == pytest.approx((1200 / effective) ** 0.5, rel=0.1)
    assert counted.to_xarray().sizes["person"] == 600


def test_a_gap_between_groups_is_not_shrunk():
    data, people, _ = wb.simulate.attitudes(1500, 8, categories=3, seed=1)
    positions = people["dim1"] / people["dim1"].std()
    data.people["side"] = positions + np.random.default_rng(0).normal(size=1500) > 0
    fit = wb.graded_unfolding(data, polarity="side", draws=300)
    gap = wb.measures.regress(fit, "dim1 ~ side").iloc[1]
    truth = positions.groupby(data.people["side"]).mean().diff().iloc[1]
    assert fit.people.groupby("side")["dim1"].mean().diff().iloc[1] < gap["lower"] < truth < gap["upper"]


def protest_votes():
    """Member 0 stands at the right end, and rejects a fifth of the bills that the right supports."""
    generator = np.random.default_rng(0)
    positions = np.append(2.2, generator.normal(size=59))
    slopes = generator.choice([-6, 6], 250)
    yeas = generator.random((60, 250)) < expit(slopes * (positions[:, None] - generator.normal(0, 0.8, 250)))
    yeas[0] &= generator.random(250) < 0.6
    return wb.Votes.from_wide(pd.DataFrame(yeas).rename(index="member {}".format))


@pytest.mark.filterwarnings("ignore:The chains", "ignore:Every item is monotone")
def test_someone_who_votes_against_the_middle_is_named_and_put_at_the_end():
    votes = protest_votes()
    with pytest.warns(UserWarning, match=r"1 person may be voting against the middle .*\('member 0'\)"):
        monotone = wb.ideal_points(votes, draws=100, chains=2)
    assert 0.15 < monotone.people["dim1"].rank(pct=True).iloc[0] < 0.85
    assert wb.graded_unfolding(votes).people["dim1"].abs().idxmax() == "member 0"


@pytest.mark.filterwarnings("ignore:The chains")
def test_each_model_points_to_the_other_only_where_it_should():
    data, people, _ = wb.simulate.ordered_answers(800, 10)
    assert not any("peaked" in warning for warning in wb.ideal_points(data, draws=50).warnings)
    with pytest.warns(UserWarning, match="Every item is monotone.*ideal_points will do"):
        wb.graded_unfolding(data)
    moderate = np.digitize(np.random.default_rng(0).normal(-abs(people["dim1"]), 0.6), [-1.5, -1, -0.5, 0]) + 1
    data = ratings(data.to_frame().assign(moderate=moderate))
    with pytest.warns(UserWarning, match=r"1 item looks single-peaked \('moderate'\).*graded_unfolding"):
        wb.ideal_points(data, draws=50)
    assert wb.graded_unfolding(data).items.query("shape == 'peaked'").index.tolist() == ["moderate"]


def test_a_reflection_turns_the_intervals_and_the_shapes(fit):
    turned = fit.align_to(-fit.people[["dim1"]])
    for name in ("people", "items"):
        np.testing.assert_allclose(getattr(turned, name)["lower1"], -getattr(fit, name)["upper1"])
    assert ((turned.items["shape"] == "rising") == (fit.items["shape"] == "falling")).all()
    assert set(fit.items["shape"]) > {"peaked"}


def test_the_curves_show_the_observed_means(fit):
    item = fit.items["dim1"].abs().idxmin()
    ax = fit.plot(loose_axes(), kind="curves", item=item)
    places, means = ax.collections[0].get_offsets().T
    assert np.median(abs(means - np.interp(places, *ax.lines[0].get_data())).data) < 0.15 and np.ptp(means) > 1


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (wb.simulate.rankings(30, 8).data, {}, "wb.preference_map"),
        (wb.simulate.attitudes().data, {"dims": 2}, "one dimension.*wb.ideal_points"),
        (wb.simulate.attitudes(items=2).data, {}, "three items"),
        (ratings(np.random.default_rng(0).geometric(np.linspace(0.2, 0.5, 12), (300, 12)) - 1), {}, "counts.*Wordfish"),
    ],
)
def test_what_it_cannot_fit_names_the_model_to_use(data, options, message):
    with pytest.raises(wb.InputError, match=message):
        wb.graded_unfolding(data, **options)


def test_the_immigration_survey(shared):
    fit = wb.graded_unfolding(ratings(wb.datasets.immigration().filter(like="IMM")))
    assert fit.stats["log_likelihood"] > fit.stats["normal_log_likelihood"] > -36_335
    assert set(fit.items["dim1"].abs().nsmallest(2).index) == {"IMM_2", "IMM_4"}


def test_andrichs_statements_are_in_the_known_order_but_for_one_pair(shared):
    fit = wb.graded_unfolding(wb.read_votes(shared / "scales/ANDRICH.RData", transpose=False), polarity="DETERRENT")
    assert abs(fit.items["dim1"].rank() - np.arange(1, 9)).sum() <= 2 and not fit.warnings


@pytest.mark.filterwarnings("ignore:Every item is monotone")
def test_a_court_is_not_folded_though_that_fits_its_votes_better(shared):
    court = wb.datasets.supreme_court().select(items="1995 <= term <= 2004").filter()
    order = wb.graded_unfolding(court, polarity="Thomas").people["dim1"].sort_values().index
    assert order[0] == "Stevens" and set(order[-3:]) == {"Rehnquist", "Scalia", "Thomas"}


def test_draws_that_split_the_people_elsewhere_than_the_fit_are_warned_of(fit):
    drawn = fit.to_xarray()["people"].to_numpy()[0, ..., 0]
    weights = np.ones(drawn.shape[1])
    with warnings.catch_warnings(action="error"):
        _warn_of_other_medians(model_of(fit).state, drawn, weights)
    with pytest.warns(UserWarning, match=r"its draws put 3\d% there"):
        _warn_of_other_medians(model_of(fit).state, drawn + 0.4, weights)


@pytest.fixture
def asked(monkeypatch):
    """Gains an entry whenever draws are made for a question."""
    calls = []
    draw = GradedUnfolding.conditioned_draws
    monkeypatch.setattr(GradedUnfolding, "conditioned_draws", lambda *given: calls.append(1) or draw(*given))
    return calls


def test_the_page_takes_the_tables_errors_and_a_question_draws_only_its_own_positions(survey, asked):
    data = survey.data.annotate(people=(survey.people["dim1"] > 0).rename("side"))
    fit = wb.graded_unfolding(data, draws=20)
    half_widths = np.sqrt(scaled_covariances(model_of(fit), None, np.arange(5)).ravel())
    np.testing.assert_allclose(half_widths, 1.645 * fit.people["se1"][:5], rtol=1e-3)
    wb.measures.medians(fit, by="side")
    assert len(asked) == 1


@pytest.mark.parametrize(("budget", "expected"), [(1 << 30, 2), (0, 3)])
def test_earlier_questions_are_kept_only_within_the_budget_and_give_the_same_answer(
    survey, asked, monkeypatch, budget, expected
):
    data = survey.data.annotate(people=(survey.people["dim1"] > 0).rename("side"))
    fit = wb.graded_unfolding(data, draws=20)
    monkeypatch.setattr("workbench.results.abilities._KEPT_BYTES", budget)
    first, _, _, again = (wb.measures.medians(fit, by=by) for by in ("side", "side", None, "side"))
    assert len(asked) == expected
    pd.testing.assert_frame_equal(first, again)
