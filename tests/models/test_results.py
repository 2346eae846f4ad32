"""What every map result promises, checked on every model."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.examples import MAPS, RESULTS, example
from workbench.cli import main
from workbench.models import MODELS

every_map = pytest.mark.parametrize("name", MAPS)


def assert_same(first, second):
    assert type(first) is type(second)
    if isinstance(first, pd.DataFrame):
        pd.testing.assert_frame_equal(first, second)
    elif isinstance(first, pd.Series):
        pd.testing.assert_series_equal(first, second)
    elif isinstance(first, np.ndarray) or hasattr(first, "toarray"):
        np.testing.assert_array_equal(
            *(each.toarray() if hasattr(each, "toarray") else each for each in (first, second))
        )
    elif hasattr(first, "_summary"):
        for field in vars(second):
            assert_same(getattr(first, field), getattr(second, field))
    else:
        assert first == second


def test_every_model_has_an_example():
    assert set(MAPS) == set(MODELS)


@every_map
def test_chosen_cells_match_the_table(name):
    fit = example(name)
    cells = [(fit.people.index[3], fit.items.index[2]), (fit.people.index[0], fit.items.index[5])]
    for predict in (fit.predict, *[fit.predict_proba] * (name != "vipscal")):
        np.testing.assert_allclose(predict(cells), [predict().loc[cell] for cell in cells], rtol=1e-6)
    with pytest.raises(wb.InputError, match="nobody"):
        fit.predict([("nobody", fit.items.index[0])])


@every_map
def test_alignment_undoes_a_turn_and_keeps_predictions(name):
    fit = example(name)
    target = fit.people[["dim1", "dim2"]] @ np.array([[0.6, 0.8], [0.8, -0.6]])
    turned = fit.align_to(target.set_axis(["dim1", "dim2"], axis=1))
    np.testing.assert_allclose(turned.people[["dim1", "dim2"]], target, atol=1e-9)
    np.testing.assert_allclose(turned.predict(), fit.predict(), atol=1e-9)
    if name in ("wnominate", "binary_unfolding", "latent_trait_mixture"):
        np.testing.assert_allclose(turned.predict_proba(), fit.predict_proba(), atol=1e-9)
    assert wb.compare(turned, fit).r2.tolist() == pytest.approx([1, 1])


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
    assert one.people["se1"].median() > 0 and ("stability" in one.people) == (name == "latent_trait_mixture")


@every_map
def test_cross_validation(name):
    options = {"starts": 2} if "starts" in example(name).settings else {}
    table = wb.cross_validate(getattr(wb, name), example(name).data, [1, 2], folds=2, **options)
    assert table.index.tolist() == [1, 2] and (table["train"] > table["test"]).all() and (table["test"] > 0.55).all()


@every_map
def test_the_command_runs_it(name, tmp_path):
    example(name).data.to_frame().to_csv(tmp_path / "in.csv")
    options = (
        ["--best", "low", "--representation", "ideal"] if name == "vipscal" else ["--starts", "2"] * ("mixture" in name)
    )
    assert main(["fit", str(tmp_path / "in.csv"), "--model", name, "--out", str(tmp_path), *options]) == 0
    assert len(wb.load(tmp_path / "fit.wbfit").people) == len(pd.read_csv(tmp_path / "people.csv"))


@pytest.mark.parametrize("name", RESULTS)
def test_save_then_load(name, tmp_path):
    example(name).save(tmp_path / "x")
    assert_same(example(name), wb.load(tmp_path / "x"))
    assert [path.name for path in tmp_path.iterdir()] == ["x"]


@pytest.mark.parametrize("name", RESULTS)
def test_files_of_format_1_still_open(name):
    """These files were written once and are never rewritten."""
    folder = Path(__file__).parents[1] / "saved"
    result, expected = wb.load(folder / f"{name}-1.wbfit"), json.loads((folder / "expected-1.json").read_text())[name]
    assert expected["text"] in result._repr_html_()
    if name in MAPS:
        assert result.predict().to_numpy().sum() == pytest.approx(expected["predicted"])
        assert result.data.to_frame().count().sum() == expected["choices"]


def test_awkward_metadata_survives(tmp_path):
    frame = wb.simulate.roll_calls(6, 30).data.to_frame().set_axis(pd.MultiIndex.from_product([["a", "NA"], [1, 2, 3]]))
    votes = wb.Votes.concat([wb.Votes.from_wide(frame)])
    votes.people = votes.people.assign(
        kind=pd.Categorical([*"xyxyx", None], ["y", "x"], ordered=True),
        count=pd.array([1, None, 3, 4, 5, 6], "Int64"),
        born=pd.date_range("1950", periods=6, tz="UTC"),
        mixed=[1, "1", None, 2.5, (1, 2), True],
    )
    fit = wb.optimal_classification(votes)
    fit.save(tmp_path / "x")
    assert_same(fit, wb.load(tmp_path / "x"))


def rewritten(path, member, change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return buffer.getvalue()


def test_bad_files(tmp_path, write):
    example("optimal_classification").save(path := tmp_path / "x")
    whole, pickled = path.read_bytes(), io.BytesIO()
    np.save(pickled, np.array([print], object))
    cases = [
        (rewritten(path, "result.json", lambda text: text.replace(b'"format": 1', b'"format": 99')), "newer version"),
        (
            rewritten(path, "result.json", lambda text: text.replace(b'"optimal_classification"', b'"threads"')),
            "unknown kind",
        ),
        (rewritten(path, "0.npy", lambda _: pickled.getvalue()), "damaged"),
        (whole[: len(whole) // 2], "damaged"),
        (whole[:300] + b"xxxx" + whole[304:], "damaged"),
        (b"", "damaged"),
    ]
    for content, message in cases:
        with pytest.raises(wb.InputError, match=message):
            wb.load(write(content, "bad"))
    with pytest.raises(wb.InputError, match="Cannot write"):
        example("optimal_classification").save(tmp_path / "no/folder")
