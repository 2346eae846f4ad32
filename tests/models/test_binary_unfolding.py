import numpy as np
import pytest
from scipy.spatial.distance import cdist

import workbench as wb
from replication.benchmarks.unfolding import true_log_likelihood


def recomputed(fit):
    probabilities, votes = fit.predict_proba().to_numpy(), fit.data.to_frame().to_numpy()
    return np.log(np.where(votes == 1, probabilities, 1 - probabilities))[~np.isnan(votes)].sum()


@pytest.mark.parametrize("method", ["tuned", "published"])
@pytest.mark.parametrize(("dims", "radius"), [(1, 3.5), (2, 0.8), (3, 3.5)])
def test_awkward_rows_and_columns(method, dims, radius):
    table = wb.simulate.likes(60, 30, missing=0.2).data.to_frame().to_numpy().copy()
    table[0], table[1], table[:, 0], table[:, 1] = 1, 0, 1, 0
    table[2], table[:, 2] = np.nan, np.nan
    fit = wb.binary_unfolding(table, dims, method=method, radius=radius, starts=2)
    assert fit.dropped["reason"].tolist() == ["no votes"] * 2
    assert fit.stats["log_likelihood"] == pytest.approx(recomputed(fit), rel=1e-6)
    assert (np.diff(fit.settings["history"]) <= 1e-3).all()
    for side in (fit.people, fit.items):
        lengths = np.linalg.norm(side.filter(like="dim"), axis=1)
        assert lengths.max() <= radius and (side["boundary"] == (lengths > 0.9999 * radius)).all()
    assert radius > 1 or fit.people["boundary"].any()


def test_study_one():
    truth = wb.simulate.likes(seed=7)
    fit = wb.binary_unfolding(truth.data, radius=1.5)
    squared = [
        cdist(*(side.filter(like="dim") for side in (each.people, each.items)), "sqeuclidean") for each in (fit, truth)
    ]
    assert wb.simulate.distance_loss(fit, truth) == pytest.approx(((squared[0] - squared[1]) ** 2).mean())
    assert wb.simulate.distance_loss(fit, truth) <= 0.025 and wb.simulate.configuration_loss(fit, truth) <= 0.016
    assert fit.stats["log_likelihood"] > true_log_likelihood(truth)
    assert wb.binary_unfolding(truth.data, radius=1.5, n_jobs=2).people.equals(
        wb.binary_unfolding(truth.data, radius=1.5, n_jobs=1).people
    )


def test_configuration_loss_ignores_an_isometry_but_not_a_stretch():
    truth = wb.simulate.likes(30, 10)
    moved = truth._replace(people=2 - truth.people, items=2 - truth.items)
    assert wb.simulate.configuration_loss(moved, truth) == pytest.approx(0, abs=1e-12)
    assert wb.simulate.configuration_loss(truth._replace(people=2 * truth.people, items=2 * truth.items), truth) > 0.5


def test_real_data(shared):
    for votes, most in ((wb.datasets.senate(108), 17_245), (wb.datasets.movielens(), 111_350)):
        assert -recomputed(wb.binary_unfolding(votes, shrink=False)) <= most


@pytest.mark.parametrize("side", ["items", "people"])
def test_rotation(senate, side):
    spread = getattr(wb.binary_unfolding(senate, rotate=side), side)[["dim1", "dim2"]].cov().to_numpy()
    assert abs(spread[0, 1]) < 1e-5 and spread[0, 0] > spread[1, 1]


def test_biclusters_find_the_parties(senate):
    fit = wb.binary_unfolding(senate)
    people, items = fit.bicluster(people=2, items=3)
    assert ((people == 1) == (fit.people["party"] == "Republican")).mean() > 0.95 and set(items) == {1, 2, 3}
    with pytest.raises(wb.InputError, match="people must be"):
        fit.bicluster(people=500, items=2)


@pytest.mark.parametrize(
    "options",
    [
        {"radius": 0},
        {"radius": np.inf},
        {"offset": 0},
        {"offset": "1"},
        {"dims": 0},
        {"dims": 200},
        {"rotate": "x"},
        {"n_jobs": 0},
    ],
)
def test_bad_arguments(senate, options):
    with pytest.raises(wb.InputError, match=next(iter(options))):
        wb.binary_unfolding(senate, **options)


def test_shrinking_removes_noise_from_a_spare_dimension_and_new_people_get_it_too():
    truth = wb.simulate.likes(600, 100, seed=3)
    plain, shrunk = (wb.binary_unfolding(truth.data, 3, shrink=each, starts=1) for each in (False, True))
    assert wb.simulate.configuration_loss(shrunk, truth) < 0.85 * wb.simulate.configuration_loss(plain, truth)
    again = shrunk.project(truth.data)["log_likelihood"].sum()
    assert abs(again - shrunk.stats["log_likelihood"]) < 0.2 * abs(again - plain.stats["log_likelihood"])
