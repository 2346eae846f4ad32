import numpy as np
import pytest
from scipy.optimize import isotonic_regression
from scipy.spatial.distance import cdist

from workbench.core.vipscal import search as vipscal
from workbench.core.vipscal.loss import Form, as_table, make_orders, person_figures
from workbench.core.vipscal.placing import best_candidates, descend
from workbench.core.vipscal.screening import scratch, screen


def setting(seed):
    """Ratings with ties and gaps, and a map that fits them roughly."""
    generator = np.random.default_rng(seed)
    points, items, ideal = generator.normal(size=(8, 2)) / 2, generator.normal(size=(9, 2)), np.arange(8) % 2 == 0
    dislikes = np.round(2 * values_of(points, items, ideal) + generator.normal(size=(8, 9)))
    dislikes[generator.random(dislikes.shape) < 0.15] = np.nan
    return dislikes, make_orders(dislikes, np.arange(1.0, 9)), items, points, ideal


def values_of(points, items, ideal):
    return np.where(ideal[:, None], cdist(points, items), -points @ items.T)


def naive_loss(answers, values, ordinal):
    answers, values = answers[~np.isnan(answers)], values[~np.isnan(answers)]
    if ordinal:
        _, level, sizes = np.unique(answers, return_inverse=True, return_counts=True)
        answers = isotonic_regression(np.bincount(level, values) / sizes, weights=sizes).x[level]
    return 1 - max(np.corrcoef(answers, values)[0, 1], 0) ** 2 if np.ptp(answers) else 1


@pytest.mark.parametrize("ordinal", [0.0, 1.0])
@pytest.mark.parametrize("seed", range(3))
def test_loss_and_c1_agree_with_scipy(seed, ordinal):
    dislikes, orders, items, points, ideal = setting(seed)
    loss, c1, *_ = person_figures(orders, items, points, ideal, Form(ordinal), 0.0)
    for person, (answers, values) in enumerate(zip(dislikes, values_of(points, items, ideal), strict=True)):
        assert loss[person] == pytest.approx(naive_loss(answers, values, ordinal))
        assert c1[person] == pytest.approx((values[:, None] < values)[answers[:, None] < answers].mean())


@pytest.mark.parametrize("form", [Form(0.0), Form(1.0), Form(0.4, 0.2)])
def test_the_gradient_in_the_items(form):
    _, orders, items, points, ideal = setting(0)

    def at(places):
        losses, gradient = descend(orders, places, points, ideal, form, (0.0, np.inf), 0, np.ones(8))
        return losses @ orders.weights, gradient

    nudge = 1e-6 * np.random.default_rng(1).normal(size=items.shape)
    assert (at(items + nudge)[0] - at(items - nudge)[0]) / 2 == pytest.approx((at(items)[1] * nudge).sum(), rel=1e-4)


def test_best_candidates():
    dislikes, orders, items, points, _ = setting(1)
    losses = np.array([[naive_loss(answers, values, False) for values in cdist(points, items)] for answers in dislikes])
    assert (
        losses[range(8), best_candidates(as_table(orders, 9), items, points, True, 0.0)] == losses.min(axis=1)
    ).all()


def test_the_diagnostic_tells_planted_maps_from_collapsed_ones():
    generator = np.random.default_rng(0)
    points, items = generator.uniform(-0.7, 0.7, (40, 2)), generator.uniform(-0.8, 0.8, (12, 2))
    ranks = cdist(points, items).argsort().argsort().astype(float)

    def degenerate(points, items, ordinal=0.0):
        problem = vipscal.Problem(make_orders(ranks, np.ones(40)), (True,), Form(ordinal), (0.0, np.inf))
        return problem.outcome(vipscal.Map(points, np.ones(40, bool), items), [], "").degenerate

    assert not degenerate(points, items) and not degenerate(points, items, 1.0)
    assert degenerate(points / 100, items / np.linalg.norm(items, axis=1, keepdims=True))
    assert degenerate(points, items / 100)
    assert degenerate(np.vstack([points[1:], [300, 0]]), items)
    assert degenerate(points, np.vstack([items[1:], [6, 0]]), 1.0)


def test_each_lane_of_the_screening_reports_its_own_maps_loss_and_lowers_it():
    dislikes, orders, *_, ideal = setting(0)
    generator, kinds = np.random.default_rng(0), np.repeat(ideal[:, None], 16, axis=1).astype(np.float32)
    items = np.stack([vipscal.orthonormal_items(generator.normal(size=(9, 2))) for _ in range(16)], axis=2)
    points = generator.normal(size=(8, 2, 16))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    expected = []
    for lane in range(16):
        pairs = zip(dislikes, values_of(points[..., lane], items[..., lane], ideal), strict=True)
        r = np.array([np.corrcoef(own[own == own], values[own == own])[0, 1] for own, values in pairs])
        expected.append((1 - r * abs(r)) @ orders.weights)
    first, later = (
        screen(
            orders,
            points.astype(np.float32),
            items.astype(np.float32),
            kinds,
            False,
            (0.0, 1.0),
            0.0,
            rounds,
            scratch(8, 9, 2),
        )
        for rounds in (1, 12)
    )
    np.testing.assert_allclose(first, expected, atol=1e-3)
    assert (later < first).all()
