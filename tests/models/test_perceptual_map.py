import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench.cli import main
from workbench.plots.figures import loose_axes


@pytest.fixture(scope="module")
def truth():
    return wb.simulate.placements(800, 6, missing=0.08)


@pytest.fixture(scope="module")
def fit(truth):
    return wb.perceptual_map(truth.data, own="self")


def test_intervals_cover_though_answers_are_rounded_and_cut_off():
    covered = []
    for seed in range(80):
        data, people, items = wb.simulate.placements(600, 7, missing=0.08, seed=seed)
        fit = wb.perceptual_map(data, own="self")
        pairs = ((items, fit.items), (people, fit.people))
        covered.append(
            [true["dim1"][ours.index].between(ours["lower1"], ours["upper1"]).mean() for true, ours in pairs]
        )
    np.testing.assert_allclose(np.mean(covered, axis=0), 0.9, atol=0.04)


def test_scales_noise_and_reversals_are_recovered(truth, fit):
    people = truth.people.loc[fit.people.index]
    raw = fit.people["self"].corr(people["dim1"])
    assert fit.people["dim1"].corr(people["dim1"]) > raw + 0.2
    assert fit.people["stretch"].corr(people["stretch"]) > 0.85 and fit.people["shift"].corr(people["shift"]) > 0.8
    assert ((fit.people["reversed"] > 0.5) == (people["stretch"] < 0)).mean() > 0.97
    assert fit.stats["reversed"] == pytest.approx((people["stretch"] < 0).mean(), abs=0.02)
    np.testing.assert_allclose(fit.items["noise"], np.hypot(truth.items["noise"], 12**-0.5), atol=0.12)


def test_the_items_errors_are_those_of_a_bootstrap(fit):
    resampled = wb.bootstrap(fit, 60, resample="people", n_jobs=1)
    assert (resampled.items["se1"] / fit.items["se1"]).median() == pytest.approx(1, abs=0.2)


def test_a_gap_between_groups_is_not_shrunk(truth):
    side = (truth.people["dim1"] + np.random.default_rng(1).normal(size=800) > 0).rename("side")
    fit = wb.perceptual_map(truth.data.annotate(people=side), own="self")
    gap = wb.measures.regress(fit, "dim1 ~ side").iloc[1]
    true_gap = truth.people["dim1"].groupby(side).mean().diff().iloc[1]
    assert gap["estimate"] == pytest.approx(true_gap, rel=0.12)
    assert fit.people.groupby("side")["dim1"].mean().diff().iloc[1] < 0.8 * true_gap


def test_a_count_is_so_many_copies(truth):
    table = truth.data.to_frame().head(200)
    counts = np.arange(200) % 3 + 1
    counted, weighted = (
        wb.perceptual_map(wb.Rankings.from_wide(table, best="none", weights=counts, weight_type=kind), own="self")
        for kind in ("count", "survey")
    )
    copied = wb.perceptual_map(table.loc[table.index.repeat(counts)].reset_index(drop=True), own="self")
    np.testing.assert_allclose(counted.items[["dim1", "se1"]], copied.items[["dim1", "se1"]], atol=0.012)
    assert (weighted.items["se1"] / counted.items["se1"]).median() == pytest.approx((14 / 6) ** 0.5, rel=0.15)


def test_new_people_are_placed_as_the_fitted_ones_were(truth, fit):
    rows = fit.people.index[:20]
    for new in (truth.data.to_frame().loc[rows], truth.data.select(people=rows)):
        pd.testing.assert_frame_equal(
            fit.project(new)[["dim1", "se1", "shift"]],
            fit.people.loc[rows, ["dim1", "se1", "shift"]],
            check_index_type=False,
        )
    with pytest.raises(wb.InputError, match="need the column 'self'"):
        fit.project(truth.data.to_frame().drop(columns="self").loc[rows])
    with pytest.warns(UserWarning, match="No position for"):
        assert fit.project(pd.DataFrame(4, [0], truth.data.items.index))["dim1"].isna().all()


def test_who_gets_no_position_and_who_a_vague_one(truth):
    table = truth.data.to_frame().dropna().reset_index(drop=True)
    table.iloc[0, :6] = 4
    table.iloc[1, :4] = np.nan
    table.loc[2, "self"] = np.nan
    fit = wb.perceptual_map(table, own="self")
    assert fit.dropped["reason"].tolist()[:2] == ["placed every item alike", "placed fewer than three items"]
    assert fit.people.loc[2, "se1"] > fit.people["se1"].quantile(0.9)


def test_a_reflection_turns_the_intervals_and_no_scale(fit):
    turned = fit.align_to(-fit.people[["dim1"]])
    for name in ("people", "items"):
        np.testing.assert_allclose(getattr(turned, name)["lower1"], -getattr(fit, name)["upper1"], atol=0.02)
    pd.testing.assert_series_equal(turned.people["stretch"], fit.people["stretch"])
    assert np.corrcoef(turned.to_xarray()["people"].mean("draw")[0, :, 0], turned.people["dim1"])[0, 1] > 0.99


def test_two_dimensions_are_recovered():
    data, _, items = wb.simulate.placements(800, 10, 2)
    assert (wb.compare(wb.perceptual_map(data, 2, own="self").items, items).r2 > 0.98).all()


def test_a_plain_table_may_choose_its_dimensions(truth):
    assert wb.perceptual_map(truth.data.to_frame(), "auto", own="self").dims == 1


def test_more_items_than_people_get_errors_of_the_right_size():
    data, _, items = wb.simulate.placements(40, 50, missing=0.3)
    fit = wb.perceptual_map(data, own="self")
    assert 0.7 < ((fit.items["dim1"] - items["dim1"]) / fit.items["se1"]).std() < 1.4


def test_the_figure_marks_the_items_before_and_after(truth, fit):
    before, after = fit.plot(loose_axes()).child_axes
    for panel, expected in ((before, fit.data.to_frame().mean()), (after, fit.items["dim1"])):
        (marks,) = [dots for dots in panel.collections if dots.get_label() == "items"]
        np.testing.assert_allclose(marks.get_offsets()[:, 0], expected)
    np.testing.assert_allclose(before.lines[0].get_ydata(), fit.people["self"].value_counts(True).sort_index())


def test_bad_input_and_the_wrong_model(truth):
    table = truth.data.to_frame()
    with pytest.raises(wb.InputError, match="own.*self"):
        wb.perceptual_map(table, own="slef")
    with pytest.raises(wb.InputError, match="at least 3 items"):
        wb.perceptual_map(table.iloc[:, -3:], own="self")
    with pytest.raises(wb.InputError, match="wb.perceptual_map"):
        wb.preference_map(truth.data)
    with pytest.warns(UserWarning, match="'self' may be where people place themselves.*perceptual_map"):
        wb.preference_map(wb.Rankings.from_wide(table.head(100), best="high"))
    with pytest.warns(UserWarning, match="name it with own="):
        unplaced = wb.perceptual_map(table)
    with pytest.raises(wb.InputError, match="no positions to compare"):
        wb.measures.medians(unplaced, by=table["item1"] > 3)


def test_the_command_needs_no_best_end(truth, tmp_path):
    truth.data.to_frame().head(150).assign(party=["Red", "Blue"] * 75).to_csv(tmp_path / "in.csv")
    assert main(["fit", str(tmp_path / "in.csv"), "--model=perceptual_map", "--own=self", f"--out={tmp_path}"]) == 0
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Medians by group" in report and "could not be worked out" not in report


def test_the_1980_study_agrees_with_aldmck(shared):
    """Its positions are those of basicspace 0.25."""
    fit = wb.perceptual_map(wb.read_rankings(shared / "scales/LC1980.rda", best="none", missing=[0, 8, 9]), own="Self")
    assert np.corrcoef(fit.items["dim1"], [-0.2487, 0.5631, -0.5282, -0.0259, 0.5152, -0.2756])[0, 1] > 0.99
