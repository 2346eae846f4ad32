import numpy as np
import pandas as pd
import pytest

import workbench as wb
from replication.benchmarks.trajectories import covered
from tests.examples import assert_same, example
from workbench.plots.figures import loose_axes

VOTES = wb.simulate.careers(24, 240, periods=4).data


def fit_with(period, votes=VOTES, **options):
    return wb.trajectories(votes, period=period, **{"drift": 0.2} | options)


@pytest.mark.parametrize("dims", [1, 2])
def test_standard_errors_cover_and_the_drift_is_found(dims):
    truths = [wb.simulate.careers(dims=dims, seed=seed) for seed in range(20, 26)]
    fits = [wb.trajectories(truth.data, dims, period="period") for truth in truths]
    assert 0.87 < np.mean(list(map(covered, fits, truths))) < 0.93
    assert np.mean([fit.stats["drift"] for fit in fits]) == pytest.approx(0.19, abs=0.04)
    assert all(fit.settings["converged"] and not fit.warnings for fit in fits)


def test_few_who_stand_still_are_flagged_and_most_who_move():
    def flagged(drift):
        fits = [wb.trajectories(wb.simulate.careers(drift=drift, seed=seed).data, period="period") for seed in range(6)]
        return pd.concat([fit.people for fit in fits]).query("periods > 3")["significant"].mean()

    assert 0.025 < flagged(0) < 0.075 and flagged(0.4) > 0.5


def test_no_drift_gives_one_position():
    assert fit_with("period", drift=0).people["moved"].max() < 1e-9


def test_error_free_votes_stay_finite():
    votes, people, _ = wb.simulate.roll_calls(60, 300, 2)
    fit = wb.trajectories(votes, 2, period=np.arange(300) // 100)
    assert fit.stats["correct"] > 0.98 and wb.compare(people, fit).r2.min() > 0.95


@pytest.mark.parametrize(
    "names",
    [
        [1999, 2000, 2001, 2002],
        ["9th", "10th", "11th", "12th"],
        ["Q3 2019", "Q4 2019", "Q1 2020", "Q2 2020"],
        ["2001-01-01", "2002-01-01", "2003-01-01", "2004-01-01"],
        list(pd.period_range("2001", periods=4, freq="Y")),
    ],
)
def test_periods_of_any_kind_in_any_order(names, tmp_path):
    backward = VOTES.select(items=VOTES.items.index[::-1])
    fit = fit_with(backward.items["period"].map(dict(enumerate(names, 1))), backward)
    np.testing.assert_allclose(fit.paths, fit_with("period").paths, atol=0.01)
    fit.save(tmp_path / "x")
    assert_same(wb.load(tmp_path / "x"), fit)
    assert fit.plot(loose_axes(), period=fit.paths.index[0][1]).get_title("left").startswith("Period ")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"period": None}, "period=: one of 'period'"),
        ({"period": VOTES.items["period"].drop([3, 7])}, "2 items have no period: 3, 7"),
        ({"period": [1] * 240}, "at least two"),
        ({"period": ["01/02/2020", "02/01/2020"] * 120}, "day or the month"),
        ({"period": "period", "drift": -1}, "drift"),
        ({"period": "period", "drift": "fast"}, "drift"),
        ({"period": "period", "dims": 4}, "dims"),
    ],
)
def test_bad_input(options, said):
    with pytest.raises(wb.InputError, match=said):
        wb.trajectories(VOTES, **options)


def test_a_break_is_named_and_a_thin_link_warned_of():
    def sharing(count):
        table = wb.simulate.roll_calls(40, 200, 1, noise=0.5).data.to_frame()
        parts = table.iloc[:20, :100], table.iloc[20 - count :, 100:]
        return wb.Votes.concat([wb.Votes.from_wide(part.rename(index=lambda row: f"p{row}")) for part in parts])

    with pytest.raises(wb.InputError, match="break between the periods 1 and 2"):
        fit_with("part", sharing(0))
    with pytest.warns(UserWarning) as caught:
        fit_with("part", sharing(2))
    assert "Only 2 people link the periods 1 and 2" in str(caught[0].message)
    assert fit_with("part", sharing(15)).warnings == []


def test_a_turn_carries_the_paths_and_their_errors():
    fit = example("trajectories")
    swapped = fit.align_to(fit.people[["dim2", "dim1"]].set_axis(["dim1", "dim2"], axis=1))
    np.testing.assert_allclose(swapped.paths.iloc[:, :4], fit.paths[["dim2", "dim1", "se2", "se1"]], atol=1e-9)


def test_the_plots_draw_the_paths_and_the_medians():
    fit = fit_with("period")
    np.testing.assert_array_equal(
        fit.plot(loose_axes(), kind="paths", people=[0]).lines[0].get_xydata(), fit.paths.loc[0, "dim1"].reset_index()
    )
    medians = fit.plot(loose_axes(), kind="parties").lines[0].get_ydata()
    np.testing.assert_allclose(medians, fit.paths["dim1"].groupby("period").median())


def test_blackmun_crosses_the_court(shared):
    fit = wb.trajectories(wb.datasets.supreme_court(), period="term", drift=0.25, polarity="Scalia")
    places = fit.paths["dim1"].groupby("period").rank()["Blackmun"]
    assert places[1970] >= 7 and places[1993] <= 2 and fit.people.loc["Blackmun", "significant"] and not fit.warnings


def test_a_weak_second_dimension_does_not_follow_the_agenda(shared):
    votes = wb.Votes.concat([wb.datasets.senate(number) for number in range(96, 106)])
    fit = wb.trajectories(votes, 2, period="congress", drift=0.1)
    steps = fit.paths["dim2"].groupby("person").diff().groupby("period").mean()
    assert fit.settings["converged"] and steps.abs().max() < 0.005


def test_one_congress_starts_from_the_last(shared):
    last, votes = wb.optimal_classification(wb.datasets.senate(96)), wb.datasets.senate(97)
    fit, alone = wb.optimal_classification(votes, start=last), wb.optimal_classification(votes)
    assert (~fit.people.index.isin(last.people.index)).sum() > 15
    assert fit.stats["errors"] < 1.03 * alone.stats["errors"] and fit.people["dim1"].corr(last.people["dim1"]) > 0.9
