"""Saving and loading."""

import io
import json
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.examples import MAPS, RESULTS, assert_same, example
from workbench.results.result import tables_of
from workbench.storage.migration import _meanings

SAVED = Path(__file__).parents[1] / "saved"
EXPECTED = json.loads((SAVED / "expected-1.json").read_text())


@pytest.mark.parametrize("name", RESULTS)
def test_save_then_load(name, tmp_path):
    example(name).save(tmp_path / "x")
    assert_same(example(name), wb.load(tmp_path / "x"))
    assert [path.name for path in tmp_path.iterdir()] == ["x"]


@pytest.mark.parametrize("name", EXPECTED)
def test_files_of_format_1_still_open(name, tmp_path):
    """These files were written once and are never rewritten."""
    result, expected = wb.load(SAVED / f"{name}-1.wbfit"), EXPECTED[name]
    result.save(tmp_path / "again")
    assert_same(result, wb.load(tmp_path / "again"))
    assert expected["text"] in result._repr_html_()
    if name in MAPS:
        assert result.predict().to_numpy().sum() == pytest.approx(expected["predicted"])
        assert result.data.to_frame().count().sum() == expected["choices"]


LATER = {
    f"{name}-{path.stem[-1]}": expected
    for path in sorted(SAVED.glob("expected-[2-9].json"))
    for name, expected in json.loads(path.read_text()).items()
}


@pytest.mark.parametrize("stem", LATER)
def test_files_of_later_formats_still_open(stem):
    """These too are never rewritten."""
    name, result, expected = stem[:-2], wb.load(SAVED / f"{stem}.wbfit"), LATER[stem]
    assert {
        key: table.select_dtypes("number").sum().sum() for key, table in tables_of(result).items()
    } == pytest.approx(expected["tables"])
    if name in MAPS:
        assert result.predict().to_numpy().sum() == pytest.approx(expected["predicted"])


@pytest.mark.parametrize(("name", "fixed"), [("cutting_planes", "people"), ("legislator_points", "items")])
def test_a_procedure_of_format_1_knows_what_was_fixed(name, fixed):
    assert f"with the {fixed} fixed" in repr(wb.load(SAVED / f"{name}-1.wbfit"))


def test_a_sorted_fit_of_format_1_gets_its_votes_back():
    fit = wb.load(SAVED / "sorted-1.wbfit")
    assert fit.people["dim1"].is_monotonic_increasing and "wing" in fit.people
    assert (fit.predict() != fit.data.to_frame()).to_numpy().sum() == fit.stats["errors"] == 11


def test_format_1_gives_back_its_coding_and_takes_gaps_for_abstentions():
    assert _meanings("yea: 2, 'ja'; nay: 1; missing: 0, blank") == {2: 1, "ja": 1, 1: -1, 0: 0, "": 0}
    votes = wb.load(SAVED / "optimal_classification-1.wbfit").data
    assert votes.to_frame().isna().any(axis=None) and votes.abstentions_as("nay").to_frame().notna().all(axis=None)


def test_kinds_of_gap_and_weights_are_saved(tmp_path):
    table = wb.simulate.roll_calls(12, 40).data.to_frame().map({1: "yes", 0: "no"}.get)
    table.iloc[0, :3] = ["abstain", "absent", ""]
    ranks = wb.Rankings.from_wide(wb.simulate.rankings(20, 5).data.to_frame(), best="low", weights=range(1, 21))
    for fit in (wb.binary_unfolding(table), wb.vipscal(ranks, starts=1)):
        fit.save(tmp_path / "x")
        assert_same(fit, wb.load(tmp_path / "x"))
        assert "1 abstained, 1 absent, 1 not" in repr(fit.data) or "210 in all" in repr(fit.data)


@pytest.mark.parametrize("name", MAPS)
@pytest.mark.parametrize("dims", [b"3", b"100000000", b"-1", b"null"])
def test_an_edited_number_of_dimensions_is_refused_at_no_cost(name, dims, tmp_path, write):
    example(name).save(path := tmp_path / "x")
    saved = b'["dims", %d]' % example(name).dims
    edited = write(rewritten(path, "result.json", lambda text: text.replace(saved, b'["dims", %s]' % dims)))
    tracemalloc.start()
    try:
        with pytest.raises(wb.InputError, match="damaged"):
            wb.load(edited)
        assert tracemalloc.get_traced_memory()[1] < 20 * 2**20
    finally:
        tracemalloc.stop()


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
        (rewritten(path, "result.json", lambda text: text.replace(b'"format": 4', b'"format": 99')), "newer version"),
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


def test_format_4_keeps_the_weights_of_votes():
    np.testing.assert_allclose(wb.load(SAVED / "ideal_points-4.wbfit").data.weights, np.linspace(0.5, 2, 20))


def test_format_2_keeps_whole_weights_as_counts_and_what_draws_it_had():
    assert 'weight_type="count"' in repr(wb.load(SAVED / "weighted-2.wbfit").data)
    errors = wb.load(SAVED / "bootstrap-2.wbfit")
    derived = wb.derive(errors, lambda draw: draw.people["dim1"])
    np.testing.assert_allclose(derived["se"], errors.people["se1"])
    of_people = wb.load(SAVED / "bootstrap_of_people-2.wbfit")
    assert of_people.items["se1"].gt(0).all()
    with pytest.raises(wb.InputError, match="Run wb.bootstrap again"):
        of_people.to_xarray()
