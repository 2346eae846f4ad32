"""What every map promises, checked on every registered model. None is exempt."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.examples import MAPS, SOLID_MAPS, assert_same, axes_of, example, fresh, needed
from workbench.cli import main
from workbench.data.choices import store_of
from workbench.models.registry import MODELS, RESULTS
from workbench.plots.figures import loose_axes, to_bytes
from workbench.results.fit import model_of
from workbench.results.result import tables_of
from workbench.results.rotation import Similarity

every_map, every_model = pytest.mark.parametrize("name", MAPS), pytest.mark.parametrize("name", MODELS)
TURNS = {1: np.array([[-1.0]]), 2: np.array([[0.6, 0.8], [0.8, -0.6]])}


def computed(fit):
    """Everything that a fit works out after it is made."""
    probabilities = [fit.predict_proba()] if isinstance(fit.data, wb.Votes) else []
    placed = fit.project(fit.data.select(people=fit.data.to_frame().index[:5]))
    return [
        fit.predict(),
        *probabilities,
        placed[axes_of(fit)],
        wb.bootstrap(fit, 2, n_jobs=1).people.filter(like="se"),
    ]


def picture(fit):
    return to_bytes(fit.plot(loose_axes()), dpi=20)


@cache
def untouched(name):
    return computed(example(name)), picture(example(name))


def sort(fit):
    for owner in (fit, fit.data):
        owner.people = owner.people.iloc[::-1]
        owner.items = owner.items.sort_index()


def keep_some(fit):
    for owner in (fit, fit.data):
        owner.people, owner.items = owner.people.iloc[1::2], owner.items.iloc[:3]


def overwrite(fit):
    for table in tables_of(fit).values():
        for column in table.select_dtypes("number"):
            table[column] = 0
    fit.stats[:] = 0
    fit.settings.update(dims=7, offset=9, rotation=None)


@every_map
@pytest.mark.parametrize("change", [sort, keep_some, overwrite])
def test_what_is_done_to_the_tables_changes_nothing(name, change, tmp_path):
    fit = fresh(name)
    change(fit)
    tables, drawn = untouched(name)
    for found, expected in zip(computed(fit), tables, strict=True):
        pd.testing.assert_frame_equal(found, expected)
    assert wb.compare(fit, example(name)).people["moved"].max() < 1e-9
    assert picture(fit) == drawn
    fit.save(tmp_path / "x")
    loaded = wb.load(tmp_path / "x")
    assert_same(loaded.people, fit.people)
    assert_same(loaded.predict(), fit.predict())


@every_map
def test_new_labels_are_followed_after_a_sort(name):
    fit = fresh(name)
    fit.people = fit.people.sort_values(axes_of(fit)[-1])
    fit.people.index = "#" + fit.people.index
    assert_same(fit.predict(), example(name).predict().rename(index=lambda label: "#" + label))
    assert wb.bootstrap(fit, 2).people.index.equals(fit.predict().index)


@every_map
def test_the_arrays_are_read_only(name):
    data = example(name).data
    with pytest.raises(ValueError, match="read-only"):
        (store_of(data).signs if isinstance(data, wb.Votes) else store_of(data).given.values)[0] = 0


@every_map
def test_chosen_cells_match_the_table(name):
    fit = example(name)
    cells = [(fit.people.index[3], fit.items.index[2]), (fit.people.index[0], fit.items.index[5])]
    for predict in (fit.predict, *[fit.predict_proba] * isinstance(fit.data, wb.Votes)):
        np.testing.assert_allclose(predict(cells), [predict().loc[cell] for cell in cells], rtol=1e-6)
    with pytest.raises(wb.InputError, match="nobody"):
        fit.predict([("nobody", fit.items.index[0])])


@every_map
def test_alignment_undoes_a_turn_and_keeps_predictions(name, tmp_path):
    fit = fresh(name)
    fit.people["wing"] = "left"
    axes = axes_of(fit)
    target = fit.people[axes] @ TURNS[fit.dims]
    fit.align_to(target.set_axis(axes, axis=1)).save(tmp_path / "x")
    turned = wb.load(tmp_path / "x")
    np.testing.assert_allclose(turned.people[axes], target, atol=1e-9)
    np.testing.assert_allclose(turned.predict(), fit.predict(), atol=1e-9)
    if isinstance(fit.data, wb.Votes):
        np.testing.assert_allclose(turned.predict_proba(), fit.predict_proba(), rtol=1e-6, atol=1e-9)
    assert wb.compare(turned, fit).r2.tolist() == pytest.approx([1] * fit.dims) and "wing" in turned.people


@every_map
def test_known_people_are_projected_where_they_are(name):
    fit = example(name)
    placed = fit.project(fit.data.to_frame().iloc[:, ::-1])
    assert placed.index.equals(fit.people.index) and placed["dim1"].corr(fit.people["dim1"]) > 0.9
    with pytest.raises(wb.InputError, match="items"):
        fit.project(pd.DataFrame({"unknown": [1]}))


@every_map
def test_bootstrap_is_the_same_for_any_number_of_workers(name):
    one, two = (wb.bootstrap(example(name), 4, n_jobs=n_jobs) for n_jobs in (1, 2))
    pd.testing.assert_frame_equal(one.people, two.people)
    assert one.people["se1"].median() > 0 and ("stability" in one.people) == ("group" in example(name).people)


@pytest.mark.parametrize(("name", "dims"), [*product(MAPS, [1]), *product(SOLID_MAPS, [2, 3])])
def test_it_shows_and_every_plot_draws(name, dims):
    fit = example(name, dims)
    for kind in RESULTS[name].plot_kinds.keys() - ({"angles"} if dims == 1 else set()):
        ax, options = loose_axes(), {"item": fit.items.index[1]} if kind == "item" else {}
        assert fit.plot(ax, kind=kind, **options) is ax and to_bytes(ax, dpi=30).startswith(b"\x89PNG")
    page = fit._repr_html_()
    assert "<script>" not in page and "<img" in page and f"{len(fit.people)} people" in repr(fit)


@every_model
def test_cross_validation(name):
    dims = [1, 2][: example(name).dims]
    table = wb.cross_validate(getattr(wb, name), example(name).data, dims, folds=2, **needed(name))
    assert table.index.tolist() == dims and (table["train"] > table["test"]).all() and (table["test"] > 0.55).all()


@every_model
def test_the_command_runs_it(name, tmp_path):
    data, options = example(name).data, [f"--{key}={value}" for key, value in needed(name).items()]
    if MODELS[name].data == "rankings":
        data.to_frame().to_csv(tmp_path / "in.csv")
        options += [] if MODELS[name].takes_placements else ["--best=low"]
    else:
        rows = data.to_frame().rename_axis(index="person", columns="item").stack().dropna().rename("vote")
        rows.reset_index().join(data.items, "item").to_csv(tmp_path / "in.csv", index=False)
    assert main(["fit", str(tmp_path / "in.csv"), "--model", name, "--out", str(tmp_path), *options]) == 0
    assert len(wb.load(tmp_path / "fit.wbfit").people) == len(pd.read_csv(tmp_path / "people.csv"))
    assert len(pd.read_excel(tmp_path / "report.xlsx", "Fit - people")) == len(pd.read_csv(tmp_path / "people.csv"))
    assert "could not be worked out" not in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "name", [name for name, model in MODELS.items() if "polarity" in {each.name for each in model.options}]
)
def test_polarity_on_labels_of_two_levels(name):
    data = fresh(name).data
    data.people.index = pd.MultiIndex.from_arrays([["a"] * data.shape[0], range(data.shape[0])])
    for row in np.argsort(example(name).people["dim1"].to_numpy())[[0, -1]].tolist():
        people = getattr(wb, name)(
            data, polarity=("a", row), **({"period": "period"} if name == "trajectories" else {})
        ).people
        assert people.loc[("a", row), "dim1"] > people["dim1"].mean()


@every_map
@pytest.mark.parametrize("resample", ["items", "people"])
def test_a_bootstrap_holds_every_parameter(name, resample, tmp_path):
    fit = example(name)
    wb.bootstrap(fit, 4, resample=resample).save(tmp_path / "x")
    draws = wb.load(tmp_path / "x")
    arrays, model = draws.to_xarray(), model_of(fit)
    assert arrays["people"].dims == ("chain", "draw", "person", "dim") and set(model.params) < set(arrays)
    assert arrays["person"].to_numpy().tolist() == fit.people.index.tolist()
    people = wb.derive(draws, lambda draw: draw.people["dim1"])
    np.testing.assert_allclose(people["estimate"], fit.people["dim1"])
    assert people["se"].median() > 0
    assert np.corrcoef(people["estimate"], arrays["people"].fillna(0).mean("draw")[0, :, 0])[0, 1] > 0.8


@every_map
def test_parameters_keep_their_meaning_on_other_axes(name):
    params = model_of(example(name)).params
    turn = TURNS[example(name).dims]
    shift = np.array([0.3, -1.0][: len(turn)])
    moved = params.moved(Similarity(turn, 2.5, shift))
    np.testing.assert_allclose(moved["people"], 2.5 * params["people"] @ turn + shift)
    for each in params.declared:
        if each.moves == "offset":
            before, after = (
                (own["people"] @ own[each.along].T)[..., None] - own[each.name].reshape(len(own[each.name]), -1)
                for own in (params, moved)
            )
            np.testing.assert_allclose(after, before * (2.5 if each.along == "normal" else 1), atol=1e-9)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "name", [name for name, model in MODELS.items() if "polarity" in {each.name for each in model.options}]
)
def test_polarity_by_a_query_or_an_item(name):
    fitted = example(name, 1)
    data = fitted.data.annotate(people=(fitted.people["dim1"] > fitted.people["dim1"].median()).rename("high"))
    answers = data.to_frame() * (-1 if getattr(data, "best", "") == "low" else 1)
    leanings = answers.corrwith(fitted.people["dim1"])
    for polarity, sign in (("high", 1), ("high == False", -1), (leanings.idxmax(), 1), (leanings.idxmin(), -1)):
        if polarity not in data.people.index:
            fit = getattr(wb, name)(data, 1, polarity=polarity, **needed(name))
            assert sign * fit.people["dim1"].corr(fitted.people["dim1"]) > 0.5
            assert fit.settings["polarity"] == [polarity]
    for polarity, message in (("hihg == True", "high"), ("high == 7", "none of"), ("high == high", "everyone")):
        with pytest.raises(wb.InputError, match=message):
            getattr(wb, name)(data, 1, polarity=polarity, **needed(name))
