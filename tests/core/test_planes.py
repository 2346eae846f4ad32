"""The kernels on people and cutting planes, each against a plain version."""

import numpy as np
import pytest
from scipy.special import expit

from tests import naive
from workbench.core.optimal_classification import regions
from workbench.core.optimal_classification.lines import improve_lines
from workbench.core.runtime.lanes import LANES
from workbench.core.shared.blocks import from_columns, prepare
from workbench.core.shared.logit import logit_step
from workbench.core.shared.planes import person_columns, plane_columns, unit_planes
from workbench.core.shared.spectral import disagreement, first_score, principal_scores
from workbench.core.shared.tally import tally


@pytest.fixture
def sparse(layout):
    return layout != "dense"


def test_blocks_hold_every_vote_once(layout, sparse):
    signs = naive.random_problem(0, missing=0.93, sparse=sparse)[0]
    starts, rows, packed = prepare(signs).by_person
    unpacked = np.zeros((LANES * (len(starts) - 1), signs.shape[1]), int)
    for block in range(len(starts) - 1):
        for entry in range(starts[block], starts[block + 1]):
            unpacked[block * LANES + np.arange(LANES), rows[entry]] += packed[entry]
    assert (unpacked[: signs.shape[0]] == naive.full(signs)).all()
    assert abs(packed).sum() == abs(signs).sum() and rows.ndim == 1 + (layout == "scattered")


def test_tally(sparse):
    signs, points, normals, cutpoints = naive.random_problem(1, dims=3, sparse=sparse)
    yea, table = points @ normals.T > cutpoints, naive.full(signs)
    cells = np.stack([yea & (table > 0), yea & (table < 0), ~yea & (table > 0), ~yea & (table < 0)], axis=2)
    of_people, of_items = tally(prepare(signs), points, normals, cutpoints)
    assert (of_people == cells.sum(axis=1)).all()
    assert (of_items == cells.sum(axis=0)).all()


@pytest.mark.parametrize("free", [2, 3])
def test_logit_step_is_newtons(sparse, free):
    signs, points, normals, cutpoints = naive.random_problem(2, sparse=sparse)
    design, before = np.c_[points, np.ones(len(points))], 3 * np.c_[normals, -cutpoints]
    items = 3 * plane_columns(normals, cutpoints)
    logit_step(prepare(signs).by_item, person_columns(points), items, free, np.full(free, 0.5, np.float32), 100.0)
    for votes, old, new in zip(naive.full(signs).T, before, from_columns(items, len(before)), strict=True):
        x, chance = design[votes != 0, :free], expit(design[votes != 0] @ old)
        hessian = x.T * (chance * (1 - chance)) @ x + 0.5 * np.eye(free)
        old[:free] += np.linalg.solve(hessian, x.T @ ((votes[votes != 0] > 0) - chance) - 0.5 * old[:free])
        np.testing.assert_allclose(new, old, atol=1e-4)


def test_line_search_finds_the_best_cut_of_each_direction(sparse):
    signs, points, normals, cutpoints = naive.random_problem(3, sparse=sparse)
    angles, items = np.arange(7) * np.pi / 7, plane_columns(normals, cutpoints)
    directions = np.c_[np.cos(angles), np.sin(angles)].astype(np.float32)
    before = naive.wrong(signs, points, normals, cutpoints).sum(axis=0)
    best = [min(naive.fewest_errors(points @ each, votes) for each in directions) for votes in naive.full(signs).T]
    improve_lines(prepare(signs).by_item, person_columns(points), len(points), items, directions)
    after = naive.wrong(signs, points, *unit_planes(from_columns(items, len(normals)))).sum(axis=0)
    assert (after == np.minimum(before, best)).all()
    assert after.sum() < before.sum()


def test_free_intervals(sparse):
    signs, points, normals, cutpoints = naive.random_problem(4, items=150, sparse=sparse)
    planes, direction = plane_columns(normals, cutpoints), np.array([[0.6, 0.8]], np.float32)
    back, forward = regions.free_intervals(prepare(signs).by_person, planes, person_columns(points), direction)
    crossings = np.where(naive.full(signs) != 0, (cutpoints - points @ normals.T) / (normals @ direction[0]), np.nan)
    rims = np.array([np.roots([1, 2 * point @ direction[0], point @ point - 1]) for point in points])
    crossings = np.hstack([crossings, rims])
    for found, ahead in ((forward, crossings), (-back, -crossings)):
        np.testing.assert_allclose(found[: len(points)], np.where(ahead > 0, ahead, 2).min(axis=1), atol=1e-4)


def test_region_of_a_square(sparse):
    table = prepare(naive.random_problem(0, people=1, items=4, missing=0, sparse=sparse)[0])
    sides = np.array([[1.0, 0], [1, 0], [0, 1], [0, 1]]), np.array([0.1, -0.1, 0.1, -0.1])
    assert regions.region_sizes(table, np.zeros((1, 2)), *sides) == pytest.approx(0.1 * 2**0.5, rel=0.05)


def test_centring_keeps_every_prediction_and_widens_the_margins(sparse):
    signs, points, normals, cutpoints = naive.random_problem(5, sparse=sparse)
    moved = regions.centre_people(prepare(signs), points, normals, cutpoints)
    planes = regions.centre_planes(prepare(signs), moved, normals, cutpoints)
    assert (naive.wrong(signs, moved, *planes) == naive.wrong(signs, points, normals, cutpoints)).all()
    cast = naive.full(signs) != 0
    assert abs(moved @ planes[0].T - planes[1])[cast].min() > abs(points @ normals.T - cutpoints)[cast].min()
    assert np.linalg.norm(moved, axis=1).max() <= 1


def test_disagreement(sparse):
    signs = naive.random_problem(6, sparse=sparse)[0]
    first, second = naive.full(signs)[:2]
    assert disagreement(signs)[0, 1] == pytest.approx((first * second < 0).sum() / (first * second != 0).sum())


@pytest.mark.parametrize("shape", [(20, 50), (50, 20), (300, 280)])
def test_principal_scores(sparse, shape):
    signs = naive.random_problem(7, *shape, sparse=sparse)[0].astype(np.float32)
    left, values, _ = np.linalg.svd(naive.full(signs))
    np.testing.assert_allclose(abs(principal_scores(signs, 2)), abs(left[:, :2] * values[:2]), atol=0.02)


@pytest.mark.parametrize("shape", [(30, 80), (80, 30)])
def test_the_first_score_is_the_first_singular_vector(shape):
    generator = np.random.default_rng(0)
    matrix = (np.outer(*map(generator.standard_normal, shape)) + generator.normal(size=shape)).astype(np.float32)
    score = first_score(matrix)
    assert abs(score @ np.linalg.svd(matrix)[0][:, 0]) == pytest.approx(np.linalg.norm(score), rel=1e-5)
