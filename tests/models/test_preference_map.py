import numpy as np
import pandas as pd
import pytest
from scipy.spatial import procrustes
from sklearn.metrics import adjusted_rand_score

import workbench as wb
from workbench.core.preference import search

AXES = ["dim1", "dim2"]


def ratings(table):
    return wb.Rankings.from_wide(pd.DataFrame(table).add_prefix("item "), best="high", metadata=[])


@pytest.mark.parametrize("options", [{}, {"missing": 0.4}, {"tasks": (10, 4)}])
def test_a_planted_map_is_recovered(options):
    data, people, items = wb.simulate.preferences(300, 12, **options)
    fit = wb.preference_map(data)
    assert procrustes(items[AXES], fit.items[AXES])[2] < 0.05 and fit.warnings == []
    assert fit.items["appeal"].corr(items["appeal"]) > 0.8
    assert procrustes(people.loc[fit.people.index, AXES], fit.people[AXES])[2] < 0.4


@pytest.mark.parametrize("options", [{}, {"missing": 0.4}, {"tasks": (6, 4)}])
def test_newton_steps_end_where_the_stages_do(options, monkeypatch):
    """Appeal is judged with place, in the utilities, since either can make up for the other."""
    data = wb.simulate.preferences(1500, 10, **options).data
    by_newton = wb.preference_map(data)
    monkeypatch.setattr(search, "has_many_people", lambda *_: False)
    by_stages = wb.preference_map(data)
    assert not by_newton.items.equals(by_stages.items)
    assert by_newton.stats["log_likelihood"] == pytest.approx(by_stages.stats["log_likelihood"], rel=5e-4)
    assert procrustes(by_newton.items[AXES], by_stages.items[AXES])[2] < 0.002
    utilities = [fit.predict().sub(fit.predict().mean(axis=1), axis=0).stack() for fit in (by_newton, by_stages)]
    assert utilities[0].corr(utilities[1]) > 0.995


def test_a_count_stands_for_so_many_people():
    table, counts = -wb.simulate.preferences(40, 8).data.to_frame(), np.resize([1, 4], 40)
    counted = wb.preference_map(wb.Rankings.from_wide(table.assign(count=counts), best="high", weights="count"))
    repeated = wb.preference_map(ratings(np.repeat(table.to_numpy(), counts, axis=0)))
    assert counted.stats["log_likelihood"] == pytest.approx(repeated.stats["log_likelihood"], rel=1e-3)
    np.testing.assert_allclose(counted.items["se_appeal"], repeated.items["se_appeal"], rtol=0.05)


def test_unranked_last_is_a_tie_at_the_bottom():
    table = wb.simulate.preferences(100, 8).data.to_frame()
    top = wb.preference_map(ratings(-table.where(table <= 3)), unranked="last")
    assert top.stats["log_likelihood"] == pytest.approx(
        wb.preference_map(ratings(-table.clip(upper=4))).stats["log_likelihood"]
    )


def test_segments_are_found_and_one_cloud_is_one_segment():
    data, people, _ = wb.simulate.preferences(300, 12, segments=3)
    data.people["age"] = people["segment"] + np.random.default_rng(0).normal(0, 0.5, 300)
    fit = wb.preference_map(data, segments="auto")
    assert adjusted_rand_score(people["segment"], fit.people["segment"]) > 0.85
    np.testing.assert_allclose(fit.segments["age"], fit.people.groupby("segment")["age"].mean(), atol=0.05)
    assert fit.segments["size"].sum() == pytest.approx(1)
    assert len(wb.preference_map(wb.simulate.preferences(300, 12).data, segments="auto").segments) == 1


def test_a_covariate_explains_position():
    data, people, _ = wb.simulate.preferences(300, 12)
    data.people["age"], data.people["noise"] = people["dim1"], np.random.default_rng(0).normal(size=300)
    lengths = np.linalg.norm(
        wb.preference_map(data, covariates="age + noise").coefficients.loc[["age", "noise"], AXES], axis=1
    )
    assert lengths[0] > 0.7 and lengths[1] < 0.2


def test_an_item_that_always_wins_and_people_who_tie_everything():
    table = -wb.simulate.preferences(60, 8).data.to_frame().to_numpy()
    table[:, 0], table[:3] = 5, 1
    fit = wb.preference_map(ratings(table))
    assert np.isfinite(fit.items[[*AXES, "appeal", "se_appeal"]]).all(axis=None)
    assert fit.items["appeal"].idxmax() == "item 0" and len(fit.dropped) == 3


def test_items_that_are_never_compared_with_the_rest():
    table = -wb.simulate.preferences(60, 8).data.to_frame().to_numpy()
    table[:30, :4] = table[30:, 4:] = np.nan
    with pytest.raises(wb.InputError, match="item 4|item 0"):
        wb.preference_map(ratings(table))


def test_a_dimension_that_shows_nothing_is_warned_of():
    data = wb.Rankings.from_long(
        wb.datasets.carrots(), person="Consumer", item="Product", value="Preference", best="high"
    )
    with pytest.warns(UserWarning, match="hardly differ on dimension 2"):
        wb.preference_map(data, segments=2, attributes=["sens1", "sens2"])


@pytest.mark.parametrize("model", [wb.preference_map, wb.vipscal])
def test_items_on_different_scales_are_warned_of(model):
    table = np.random.default_rng(0).integers(1, [4] * 4 + [8] * 4, (200, 8))
    with pytest.warns(UserWarning, match="scales"):
        model(ratings(table))


def test_taste_off_the_map_predicts_a_persons_later_choices():
    generator = np.random.default_rng(0)
    liking, shown = 1.5 * generator.normal(size=(120, 12)), generator.random((120, 25, 12)).argsort()[..., :3]
    own = liking[np.arange(120)[:, None, None], shown] + generator.gumbel(size=shown.shape)
    person, task, _ = np.indices(shown.shape).reshape(3, -1)
    rows = pd.DataFrame({"who": person, "task": task, "what": shown.ravel()})
    rows["chosen"] = (own == own.max(axis=2, keepdims=True)).ravel().astype(int)
    keys = {"person": "who", "item": "what", "value": "chosen", "task": "task", "best": "high"}
    fit, later = wb.preference_map(wb.Rankings.from_long(rows[task < 20], **keys)), rows[task >= 20]

    def hits(**options):
        utilities = fit.predict(later[["who", "what"]], **options).to_numpy().reshape(-1, 3)
        return later["chosen"].to_numpy().reshape(-1, 3)[np.arange(600), utilities.argmax(axis=1)].mean()

    assert hits() > hits(pooled=False) + 0.05


def test_taste_off_the_map_is_a_shrunk_residual_and_none_for_an_unanswered_item():
    wins = np.random.default_rng(0).random(400) < 0.5
    pairs = np.array([["a", "b"], ["b", "c"], ["c", "a"], ["c", "d"]] * 100)
    table = pd.DataFrame(np.where(wins[:, None], pairs, pairs[:, ::-1]), columns=["won", "lost"])
    fit = wb.preference_map(wb.Rankings.from_pairs(table, winner="won", loser="lost"), 1)
    tastes = fit.predict() - fit.predict(pooled=False)
    # Every pair is near a toss-up, so the residual is near a half, and the precision is 1 / 0.5 + 1 / 4.
    expected = (fit.data.to_frame() * 2 - 1).fillna(0) * 0.5 / 2.25
    np.testing.assert_allclose(tastes, expected, atol=0.05)
    assert (tastes[expected == 0] == 0).sum(axis=None) == 800


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("distinct", "dims"), [(1, 1), (1, 2), (2, 2), (2, 3), (3, 3)])
def test_people_who_hardly_differ_are_fitted_or_refused(distinct, dims):
    ranks = np.tile(np.random.default_rng(0).random((distinct, 6)).argsort(), (20, 1))
    data = wb.Rankings.from_wide(pd.DataFrame(ranks + 1).add_prefix("p"), best="low")
    if distinct < dims:
        with pytest.raises(wb.InputError, match="distinct set"):
            wb.preference_map(data, dims)
    else:
        assert np.isfinite(wb.preference_map(data, dims).items["se_appeal"]).all()
