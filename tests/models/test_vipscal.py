import numpy as np
import pandas as pd
import pytest
from scipy.spatial import procrustes

import workbench as wb

pytestmark = pytest.mark.filterwarnings("ignore:The map is degenerate")
NINE = [(model, constraint) for model in ("mixed", "ideal") for constraint in (None, "ball", "sphere", "small")] + [
    ("vector", "ball")
]


@pytest.mark.parametrize("method", ["published", "tuned"])
@pytest.mark.parametrize("level", ["interval", "ordinal"])
@pytest.mark.parametrize(("model", "constraint"), NINE)
def test_every_model(model, constraint, level, method):
    ratings = (wb.simulate.rankings(20, 8, noise=0.2, missing=0.1).data.to_frame() / 1.5).round()
    fit = wb.vipscal(
        wb.Rankings.from_wide(ratings, best="low"),
        model=model,
        constraint=constraint,
        level=level,
        method=method,
        starts=2,
    )
    assert method == "tuned" or (np.diff(fit.settings["history"]) <= 1e-12).all()
    assert fit.stats["loss"] <= fit.settings["history"][-1] + 1e-9
    assert model == "mixed" or set(fit.people["kind"]) == {model}
    lengths, items = np.linalg.norm(fit.people[["dim1", "dim2"]], axis=1), fit.items.to_numpy()
    if constraint:
        np.testing.assert_allclose(items.T @ items, 2 * np.eye(2), atol=1e-9)
        assert lengths.max() <= (0.01 if constraint == "small" else 1) + 1e-9
        assert constraint != "sphere" or lengths.min() >= 1 - 1e-9
    if level == "interval":
        assert fit.stats["loss"] == pytest.approx(1 - (fit.predict().corrwith(-ratings, axis=1).clip(0) ** 2).mean())


@pytest.mark.parametrize(
    ("options", "loss", "c1"),
    [
        ({}, 0.391, 0.80),
        ({"model": "ideal"}, 0.375, 0.80),
        ({"level": "ordinal"}, 0.188, 0.761),
        ({"level": "ordinal", "model": "ideal"}, 0.231, 0.751),
        ({"level": "ordinal", "model": "ideal", "constraint": "sphere"}, 0.231, 0.752),
    ],
)
def test_breakfast(shared, options, loss, c1):
    stats = wb.vipscal(wb.datasets.breakfast(), **options).stats
    assert stats["loss"] <= loss and stats["c1"] >= c1 and not stats["degenerate"]


def test_the_papers_unreadable_vector_map_is_flagged(shared):
    with pytest.warns(UserWarning, match='degenerate.*level="interval"'):
        fit = wb.vipscal(wb.datasets.breakfast(), model="vector", level="ordinal", method="published", starts=1)
    assert fit.stats["loss"] == pytest.approx(0.2025, abs=1e-4) and fit.stats["degenerate"]


def test_a_planted_map_is_recovered():
    rankings, _, items = wb.simulate.rankings(400, 12, noise=0.05)
    fit = wb.vipscal(rankings, model="ideal")
    assert procrustes(items, fit.items)[2] < 0.03 and not fit.stats["degenerate"]


@pytest.mark.parametrize("unranked", ["unknown", "last"])
def test_reversing_the_scale_changes_nothing(unranked):
    ranks = wb.simulate.rankings(25, 7, noise=0.1, missing=0.2).data.to_frame()
    low, high = (
        wb.vipscal(wb.Rankings.from_wide(table, best=best), unranked=unranked)
        for table, best in ((ranks, "low"), (8 - ranks, "high"))
    )
    pd.testing.assert_frame_equal(low.people, high.people)


def test_unranked_last_is_a_tie_at_the_bottom():
    ranks = wb.simulate.rankings(25, 7, noise=0.1).data.to_frame()
    cut, tied = (wb.Rankings.from_wide(ranks.where(ranks <= 3, other), best="low") for other in (np.nan, 5.5))
    pd.testing.assert_frame_equal(wb.vipscal(cut, unranked="last").people, wb.vipscal(tied).people)


def test_equal_ballots_count_by_their_number():
    ranks = wb.simulate.rankings(12, 7, noise=0.3).data.to_frame()
    fit = wb.vipscal(wb.Rankings.from_wide(ranks.iloc[[*range(12), *[0] * 50]].to_numpy(), best="low"))
    assert len(fit.people.iloc[12:].drop_duplicates()) == 1
    assert fit.stats["loss"] == pytest.approx(1 - fit.people["fit"].mean())


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((1, 6), {}),
        ((9, 2), {"dims": 1}),
        ((9, 3), {"dims": 3}),
        *(((9, 6), {name: "x"}) for name in ("model", "constraint", "level", "method", "unranked", "starts")),
    ],
)
def test_bad_input(shape, options):
    with pytest.raises(wb.InputError):
        wb.vipscal(wb.Rankings.from_wide(np.random.default_rng(0).random(shape), best="high"), **options)


def test_more_starts_never_end_at_a_higher_loss():
    data = wb.simulate.rankings(30, 10, noise=0.4, seed=1).data
    losses = [wb.vipscal(data, starts=starts).stats["loss"] for starts in (64, 128, 512)]
    assert losses == sorted(losses, reverse=True)


@pytest.mark.parametrize("model", ["mixed", "ideal"])
def test_a_knot_within_a_rim_gets_one_verdict_that_points_to_the_preference_map(model, shared):
    with pytest.warns(UserWarning, match="preference_map"):
        fit = wb.vipscal(wb.datasets.nes_1968(), model=model)
    assert fit.stats["degenerate"] and "stopped before" not in repr(fit)
