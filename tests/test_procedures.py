import numpy as np
import pytest

import workbench as wb


@pytest.mark.parametrize("design", ["2000", "1997"])
def test_the_generator_follows_its_truth(design):
    votes, people, items = wb.simulate.roll_calls(dims=3, design=design, seed=1)
    table = votes.to_frame().to_numpy()
    assert (
        (people.to_numpy() @ items.filter(like="normal").to_numpy().T > items["cutpoint"].to_numpy()) == table
    ).all()
    majority = np.maximum(table.mean(axis=0), 1 - table.mean(axis=0))
    assert majority.max() <= 0.97
    assert majority.mean() == pytest.approx({"2000": 0.67, "1997": 0.62}[design], abs=0.02)


def test_noise_and_gaps():
    votes, people, items = wb.simulate.roll_calls(design="1997", noise=1, missing=0.3)
    table = votes.to_frame().to_numpy()
    flipped = (people.to_numpy() @ items.to_numpy()[:, :2].T > items["cutpoint"].to_numpy()) != table
    assert np.isnan(table).mean() == pytest.approx(0.3, abs=0.01)
    assert flipped[~np.isnan(table)].mean() == pytest.approx(0.21, abs=0.02)


def test_each_procedure_runs_alone():
    votes, people, items = wb.simulate.roll_calls(dims=3, missing=0.1)
    planes = wb.procedures.cutting_planes(votes, people)
    assert planes.stats["correct"] > 0.98
    assert (planes.items.filter(like="normal") * items.filter(like="normal")).sum(axis=1).mean() > 0.98
    assert wb.procedures.cutting_planes(votes, people, iterations=1000, tolerance=0).stats["correct"] > 0.999
    points = wb.procedures.legislator_points(votes, items)
    assert points.stats["errors"] <= 5
    assert points.people["dim1"].corr(people["dim1"]) > 0.98


def test_bad_input():
    votes, people, items = wb.simulate.roll_calls(10, 20)
    with pytest.raises(wb.InputError, match="unit ball"):
        wb.procedures.cutting_planes(votes, 5 * people)
    with pytest.raises(wb.InputError, match="no row for 19"):
        wb.procedures.legislator_points(votes, items.iloc[:-1])
    with pytest.raises(wb.InputError, match="missing"):
        wb.simulate.roll_calls(missing=1)
    with pytest.raises(wb.InputError, match="method"):
        wb.procedures.cutting_planes(votes, people, method="best")
    with pytest.raises(wb.InputError, match="method"):
        wb.procedures.legislator_points(votes, items, method="best")


@pytest.mark.parametrize("dims", [1, 3])
def test_tuned_procedures_separate_error_free_votes(dims):
    votes, people, items = wb.simulate.roll_calls(60, 150, dims, missing=0.2, seed=3)
    planes = wb.procedures.cutting_planes(votes, people, method="tuned")
    points = wb.procedures.legislator_points(votes, items, method="tuned")
    assert planes.stats["errors"] == points.stats["errors"] == 0
    np.testing.assert_array_equal(planes.people[people.columns], people)
    np.testing.assert_allclose(points.items["cutpoint"], items["cutpoint"])
    assert np.linalg.norm(points.people[people.columns], axis=1).max() <= 1


@pytest.mark.parametrize("missing", [0.1, 0.8])
def test_tuned_procedures_are_nowhere_worse_on_noisy_votes(missing):
    votes, people, items = wb.simulate.roll_calls(80, 150, 3, noise=1, missing=missing, seed=4)
    for procedure, given, side in (
        (wb.procedures.cutting_planes, people, "items"),
        (wb.procedures.legislator_points, items, "people"),
    ):
        published, tuned = (getattr(procedure(votes, given, method=how), side) for how in ("published", "tuned"))
        assert (tuned["errors"] <= published["errors"]).all()
        assert tuned["errors"].sum() < published["errors"].sum()


def test_the_bootstrap_keeps_the_given_people_fixed():
    votes, people, _ = wb.simulate.roll_calls(30, 60, noise=0.5)
    assert wb.bootstrap(wb.procedures.cutting_planes(votes, people), 3).people[["se1", "se2"]].max(axis=None) < 1e-12
