"""Shares of first choice and the best position, beside counts of the answers."""

import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import log_softmax
from scipy.stats import binomtest

import workbench as wb
from replication.benchmarks.shares import counted
from workbench import measures
from workbench.data.answers import Answers
from workbench.measures.appeal import AppealByPlace
from workbench.measures.contests import group_offsets, tasks_of
from workbench.plots.figures import loose_axes

AXES = ["dim1", "dim2"]


@pytest.fixture(scope="module")
def table():
    """Whole ratings from tastes in five dimensions, which no map of two holds. Odd rows have a weakness for p0."""
    rng = np.random.default_rng(0)
    liking = rng.normal(size=(400, 5)) @ rng.normal(0, 0.5, (5, 7)) + rng.normal(0, 0.6, (400, 7))
    liking[1::2, 0] += 2
    return pd.DataFrame((2 * liking).round()).add_prefix("p")


def mapped(table, *, weights=None, best="high", **options):
    people = pd.DataFrame({"half": table.index % 2})
    data = wb.Rankings(table.to_numpy(float), people, table.T.iloc[:, :0], best=best, weights=weights)
    return wb.preference_map(data, **options)


@pytest.fixture(scope="module")
def fit(table):
    return mapped(table)


def test_complete_answers_are_counted(table, fit):
    for items in (["p3", "p0"], list(table)):
        shares = measures.shares(fit, items=items, by="half")
        expected = table[items].groupby(table.index % 2).apply(counted).stack()
        np.testing.assert_allclose(shares[["estimate", "observed"]].T, [expected] * 2, atol=1e-6)
        assert (shares["counted"] == 200).all()


def test_a_counts_interval_is_about_wilsons_even_at_zero(table):
    ranks = table.assign(p6=-99).rank(axis=1, method="first")
    with pytest.warns(UserWarning, match="lose every"):
        shares = measures.shares(mapped(ranks))
    for item, wins in (ranks == 7).sum().items():
        wilson = binomtest(wins, 400).proportion_ci(0.9, "wilson")
        assert shares.loc[item, ["lower", "upper"]].tolist() == pytest.approx(wilson, abs=0.005)
    assert shares.loc["p6", "upper"] > 0.006


def test_weights_count(table):
    weights = 1 + 3 * (table.index % 2)
    is_best = table.eq(table.max(axis=1), axis=0)
    expected = np.average(is_best.div(is_best.sum(axis=1), axis=0), axis=0, weights=weights)
    np.testing.assert_allclose(measures.shares(mapped(table, weights=weights))["estimate"], expected, atol=1e-6)


def test_with_answers_hidden_the_intervals_hold_the_full_count(table):
    shown = table.mask(np.random.default_rng(1).random(table.shape) < 0.4)
    fit = mapped(shown)
    parts = []
    for items in [*map(list, combinations(table.columns[:4], 2)), list(table)]:
        count = table[items].groupby(table.index % 2).apply(counted).stack()
        parts.append(measures.shares(fit, items=items, by="half").assign(count=count.to_numpy()))
    shares = pd.concat(parts)
    assert shares["count"].between(shares["lower"], shares["upper"]).mean() >= 0.85
    assert abs(shares["estimate"] - shares["count"]).mean() < 0.035
    both = shown[["p0", "p1"]].dropna().loc[fit.people.index.intersection(shown[["p0", "p1"]].dropna().index)]
    np.testing.assert_allclose(measures.shares(fit, items=["p0", "p1"])["observed"], counted(both))


def test_a_contest_that_the_map_gets_wrong_is_put_right_by_those_who_answered_both(table):
    """p7 is always just below p1, which no map with a logit's noise can show."""
    table = table.assign(p7=table["p1"] - 0.5)
    shown = table.assign(p7=table["p7"].mask(table.index % 3 > 0))
    assert measures.shares(mapped(shown), items=["p1", "p7"]).loc["p1", "estimate"] > 0.95


def test_offsets_maximise_the_penalised_likelihood():
    rng = np.random.default_rng(0)
    logits, weights, centres = rng.normal(size=(1, 50, 3)), rng.exponential(size=(1, 50)), rng.normal(size=(1, 1, 3))
    chosen = np.eye(3)[rng.choice(3, 50, p=[0.7, 0.2, 0.1])]

    def loss(offsets):
        fits = (chosen * log_softmax(logits[0] + offsets, axis=1)).sum(axis=1)
        return ((offsets - centres) ** 2).sum() / 2 - weights[0] @ fits

    ours = group_offsets(tasks_of(Answers.of_table(chosen)), logits, weights, np.zeros(50, int), centres)[0, 0]
    np.testing.assert_allclose(np.diff(ours), np.diff(minimize(loss, np.zeros(3)).x), atol=0.01)


def test_pairs_agree_with_their_direct_contests(table):
    rng = np.random.default_rng(2)
    who = np.repeat(table.index, 8)
    pairs = rng.random((len(who), 7)).argsort()[:, :2]
    felt = table.to_numpy()[who.to_numpy()[:, None], pairs] + rng.normal(0, 0.1, pairs.shape)
    rows = pd.DataFrame(np.take_along_axis(pairs, np.argsort(-felt), 1), columns=["won", "lost"]).assign(who=who)
    fit = wb.preference_map(wb.Rankings.from_pairs(rows, winner="won", loser="lost", person="who"))
    shares = measures.shares(fit, items=[0, 1])
    contests = rows[rows[["won", "lost"]].max(axis=1) == 1]
    assert shares.loc[0, ["observed", "counted"]].tolist() == pytest.approx(
        [(contests["won"] == 0).mean(), len(contests)]
    )
    assert shares.loc[0, "lower"] < counted(table[["p0", "p1"]])["p0"] < shares.loc[0, "upper"]
    assert measures.shares(fit)["observed"].isna().all()


def test_partial_ballots_are_noticed(table):
    ranks = table.rank(axis=1, method="first", ascending=False)
    ballots = ranks.where(ranks.le(2 + table.index % 4, axis=0))
    with pytest.warns(UserWarning, match='unranked="last"'):
        assert mapped(ballots, best="low").items["observed_share"].sum() == pytest.approx(1)
    shown = table.where(np.random.default_rng(0).random(table.shape).argsort() < 4)
    with warnings.catch_warnings(action="error"):
        shares = measures.shares(mapped(ballots, best="low", unranked="last"))
        assert not any("unranked" in each for each in mapped(shown.rank(axis=1, ascending=False), best="low").warnings)
    np.testing.assert_allclose(shares["estimate"], (ranks == 1).mean(), atol=1e-6)


def test_a_new_item_takes_from_the_count(fit):
    before = measures.shares(fit)["estimate"]
    after = measures.shares(fit, add={"new": {"dim1": 0, "dim2": 0, "appeal": -30}})["estimate"]
    np.testing.assert_allclose(after[before.index], before, atol=1e-5)
    after = measures.shares(fit, add={"new": {"dim1": 0, "dim2": 0, "appeal": 1}})["estimate"]
    assert (after[before.index] < before).all() and after.sum() == pytest.approx(1)


def test_appeal_follows_the_place_only_where_the_items_show_it():
    rng = np.random.default_rng(0)
    places, points = rng.normal(size=(40, 2)), np.array([[-1.0, 0], [1, 0], [50, 0]])
    noise = rng.normal(0, 0.2, 40)
    sloped = AppealByPlace(places, places[:, 0] + noise)
    expected = sloped.expected(points, places[:, 0] + noise)
    np.testing.assert_allclose(expected, [-1, 1, (places[:, 0] + noise).max()], atol=0.15)
    np.testing.assert_allclose(sloped.errors(points[:2]), 0.2, rtol=0.3)
    np.testing.assert_allclose(AppealByPlace(places, noise).expected(points[:2], noise), 0, atol=0.1)


def test_no_other_position_beats_the_best(fit):
    for options in ({}, {"appeal": 0.5}):
        best = measures.best_position(fit, **options)
        place = best["estimate"][AXES]
        others = [place] + [(place + item) / 2 for _, item in fit.items[AXES].iterrows()]
        shares = [measures.shares(fit, add={"new": dict(each) | options}).loc["new", "estimate"] for each in others]
        assert shares[0] == pytest.approx(best.loc["share", "estimate"]) and shares[0] > max(shares) - 0.005
        assert (best["region_lower"] <= best["estimate"]).all()
        assert "at most" not in measures.plot(best, loose_axes()).get_title("left")


def test_the_best_position_lies_among_the_liked_products():
    """On the carrots, appeal rises toward the best liked, so an appeal of 0 did best among the worst."""
    rows = wb.datasets.carrots()[["Consumer", "Product", "Preference"]]
    fit = wb.preference_map(
        wb.Rankings.from_long(rows, person="Consumer", item="Product", value="Preference", best="high")
    )
    best = measures.best_position(fit)
    nearest = ((fit.items[AXES] - best["estimate"][AXES]) ** 2).sum(axis=1).idxmin()
    assert nearest in rows.groupby("Product")["Preference"].mean().nlargest(4)
    assert best.loc["share", "estimate"] > measures.shares(fit)["estimate"].max() / 2


def test_segments_have_one_set_of_figures(table):
    fit = mapped(table, segments=2)
    members = fit.people["segment"]
    means = table.groupby(members).mean()
    assert fit.segments["favourites"].tolist() == [", ".join(row.nlargest(3).index) for _, row in means.iterrows()]
    shares = measures.shares(fit, by="segment")["estimate"]
    np.testing.assert_allclose(shares, table.groupby(members).apply(counted).stack(), atol=1e-6)
    attribute = pd.DataFrame({"sweet": [9, 1, 4, 2, 6, 3, 5]}, table.columns)
    drivers = measures.attributes(fit, attribute, by="segment")
    np.testing.assert_allclose(drivers["liking"], means.corrwith(attribute["sweet"], axis=1))
    assert measures.plot(drivers, loose_axes()).get_xlabel().startswith("Correlation")
    with pytest.warns(UserWarning, match="bound to differ"):
        measures.differences(fit, by="segment")


def test_people_who_tie_everything_still_count(table, tmp_path):
    table = table.copy()
    table[:80] = 9
    mapped(table).save(tmp_path / "fit.wbfit")
    fit = wb.load(tmp_path / "fit.wbfit")
    assert len(fit.people) == 320
    np.testing.assert_allclose(
        measures.scores(fit, by="half")["estimate"], table.groupby(table.index % 2).mean().stack()
    )
    np.testing.assert_allclose(measures.shares(fit)["estimate"], counted(table), atol=1e-6)
    with_gap = mapped(table.mask((table.index == 100)[:, None] & (table.columns == "p1")))
    np.testing.assert_allclose(measures.shares(with_gap)["estimate"], counted(table), atol=0.003)


def test_an_item_that_won_all_its_pairs_is_the_first_choice(table):
    felt = table[:150] + np.arange(7) / 100
    rows = [
        (who, *sorted(pair, key=row.get, reverse=True))
        for who, row in felt.iterrows()
        for pair in combinations(felt, 2)
    ]
    pairs = wb.Rankings.from_pairs(pd.DataFrame(rows, columns=list("abc")), person="a", winner="b", loser="c")
    np.testing.assert_allclose(
        measures.shares(wb.preference_map(pairs))["estimate"][felt.columns], counted(felt), atol=1e-5
    )


def test_the_datas_own_column_segment_is_not_hidden_by_a_fit_with_one(table):
    data = wb.Rankings(table.to_numpy(), pd.DataFrame({"segment": table.index % 2}), table.T.iloc[:, :0], best="high")
    fit = wb.preference_map(data)
    with warnings.catch_warnings(action="error"):
        pd.testing.assert_frame_equal(measures.differences(fit, by="segment"), measures.differences(data, by="segment"))
    assert len(measures.shares(fit, by="segment")) == 14
