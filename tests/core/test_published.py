"""Poole's two procedures, and the search in one dimension."""

from itertools import pairwise

import numpy as np
import pytest

import workbench as wb
from tests import naive
from workbench.core.optimal_classification.cutting_plane import best_cuts, cutting_plane, flattest_direction
from workbench.core.optimal_classification.legislator import search_line
from workbench.core.optimal_classification.ordering import cut_order, space_by_rank
from workbench.core.optimal_classification.reinsert import WIDEST, reinsert
from workbench.core.shared.blocks import compressed_rows
from workbench.core.shared.planes import Configuration


@pytest.mark.parametrize("seed", range(5))
def test_best_cuts_with_ties_and_gaps(seed):
    signs, points, *_ = naive.random_problem(seed, dims=1)
    order = np.argsort(points[:, 0])
    signs, places = signs[order], np.round(0.9 * points[order, 0], 1)
    cut, facing = best_cuts(*compressed_rows(signs.T), places).T
    errors = naive.wrong(signs, places[:, None], facing[:, None], cut * facing).sum(axis=0)
    assert errors.tolist() == [naive.fewest_errors(places, votes) for votes in signs.T]


def test_among_equal_cuts_the_central_one_wins():
    signs, places = np.array([[1, 1, -1, 1, -1, -1]], np.int8), np.array([-0.9, -0.8, -0.6, -0.1, 0.3, 0.5])
    assert best_cuts(*compressed_rows(signs), places)[0] == pytest.approx([0.1, -1])


def test_flattest_direction_is_the_last_singular_vector():
    _, points, normals, _ = naive.random_problem(0, dims=4)
    shifts = np.linspace(-0.1, 0.1, len(points)) - points @ normals[0]
    moved = points + shifts[:, None] * normals[0]
    expected = np.linalg.svd(moved - moved.mean(axis=0))[2][-1]
    assert abs(flattest_direction(points, normals[0], shifts) @ expected) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(5))
def test_cutting_plane_keeps_the_best_of_its_record(seed):
    signs, points, normals, _ = naive.random_problem(seed, people=60, dims=3, missing=0)
    votes, normal, record = signs[:, 0].copy(), normals[1], []
    for _ in range(6):
        along = points @ normal
        order = np.argsort(along)
        cut, facing = best_cuts(*compressed_rows(votes[None, order]), along[order])[0]
        correct = (along - cut) * facing * votes > 0
        record.append((~correct).sum())
        moved = points + np.outer(correct * (cut - along), normal)
        normal = np.linalg.svd(moved - moved.mean(axis=0))[2][-1]
    normal, cut, facing = cutting_plane(points, votes, normals[1], 6, 0.0, 7)
    assert ((points @ normal - cut) * facing * votes < 0).sum() == min(record) < record[0]


@pytest.mark.parametrize("seed", range(5))
def test_line_search_beats_every_point_on_its_line(seed):
    signs, points, normals, cutpoints = naive.random_problem(seed, missing=0)
    normals, cutpoints, direction = normals * signs[0][:, None], cutpoints * signs[0], np.array([0.6, -0.8])
    point = points[1].copy()
    line = point + np.linspace(-2, 2, 40001)[:, None] * direction
    fewest = (line[np.linalg.norm(line, axis=1) < 1] @ normals.T <= cutpoints).sum(axis=1).min()
    assert search_line(normals, cutpoints, point, direction) == (normals @ point <= cutpoints).sum() == fewest
    assert np.linalg.norm(point) < 1


def totals(signs):
    return np.array([(signs > 0).sum(axis=0), abs(signs).sum(axis=0)], np.int32)


@pytest.mark.parametrize(("edges", "moves"), [([0, 11], 1), ([0, 11], 2), ([0, 4, 9, 11], 2), ([0, 1, 11], 1)])
def test_cold_reinsertion_gives_each_person_their_best_slot(edges, moves):
    signs = naive.random_problem(len(edges), people=11, items=32, dims=1)[0]
    order = np.random.default_rng(0).permutation(11)
    expected = list(order)
    for first, last in pairwise(edges):
        for person in expected[first:last] * moves:
            rest = [each for each in expected if each != person]
            options = [[*rest[:slot], person, *rest[slot:]] for slot in range(first, last)]
            expected = min(options, key=lambda option: naive.order_errors(signs, option))
    before = naive.order_errors(signs, order)
    gain = reinsert(signs, totals(signs), order, np.array(edges), np.array([1.0, 0]), np.full((11, moves), 1e-9))
    assert list(order) == expected and gain == before - naive.order_errors(signs, order)


@pytest.mark.parametrize("heat", [0.01, 1.5])
def test_the_widest_window_counts_its_gain_rightly(heat):
    """One item is unanimous each way, which takes the running sums to the ends of their range."""
    signs, generator = naive.random_problem(0, people=WIDEST, items=16, dims=1)[0], np.random.default_rng(0)
    signs[:, :2], order = [1, -1], generator.permutation(WIDEST)
    before = naive.order_errors(signs, order)
    odds, draws = np.exp(-np.arange(30) / heat), generator.random((WIDEST, 2))
    gain = reinsert(signs, totals(signs), order, np.array([0, WIDEST]), odds, draws)
    assert 0 < gain == before - naive.order_errors(signs, order) and sorted(order) == list(range(WIDEST))


def test_spacing_by_rank_keeps_predictions_and_ties_the_unseparated():
    points, normals = np.array([[-0.9], [-0.2], [-0.1], [0.7]]), np.array([[1.0], [-1.0]])
    found = Configuration(points, normals, np.array([-0.5, -0.7]))
    spaced = space_by_rank(found)
    assert spaced.points[:, 0] == pytest.approx([-0.75, 0, 0, 0.75])
    assert ((spaced.points @ normals.T > spaced.cutpoints) == (points @ normals.T > found.cutpoints)).all()


def test_cut_order_is_exact():
    signs, order = naive.random_problem(0)[0], np.random.default_rng(0).permutation(23)
    assert naive.wrong(signs, *cut_order(signs, order)).sum() == naive.order_errors(signs, order)


def test_the_added_step_brings_the_planes_near_the_printed_table():
    votes, people, _ = wb.simulate.roll_calls(100, 20, 5)
    plain, focused = (
        wb.procedures.cutting_planes(votes, people, iterations=60, tolerance=0, focus_from=start).stats["errors"]
        for start in (None, 25)
    )
    assert focused < plain / 4
