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
