"""Input that could be misread without a word."""

import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata

import workbench as wb

CODES = pd.DataFrame({"a": [1, 2, 3, 4], "b": [0, 1, 2, 3], "c": [2, 5, 1, 1]}, list("pqrs"))
KINDS = {"yea": 1, "nay": 2, "abstain": 3, "absent": 4, "not_member": 0}


def test_the_three_kinds_of_gap_can_be_stated(write):
    long = CODES.rename_axis(index="who", columns="what").stack().rename("how").reset_index()
    for votes in (
        wb.Votes.from_wide(CODES, **KINDS),
        wb.read_votes(write(CODES.to_csv()), **KINDS),
        wb.Votes.from_long(long, person="who", item="what", vote="how", **KINDS),
    ):
        assert "2 abstained, 2 absent, 1 not a member" in repr(votes)
        with warnings.catch_warnings(action="error"):
            assert (votes.abstentions_as("nay").to_frame() == 0).sum(axis=None) == 5
    with pytest.raises(wb.InputError, match="cannot mean two"):
        wb.Votes.from_wide(CODES, **KINDS | {"absent": 3})


@pytest.mark.parametrize("change", [lambda votes: votes.abstentions_as("nay"), wb.Votes.code_abstentions])
def test_gaps_that_are_only_presumed_abstentions_draw_a_warning(change):
    with pytest.warns(UserWarning, match="5 gaps are taken for abstentions.*abstain="):
        change(wb.Votes.from_wide(CODES, yea=1, nay=2).select(people=list("srqp")))


def test_a_new_customers_unlisted_items_are_nays(tmp_path):
    likes = wb.simulate.likes(200, 40).data.to_frame().rename_axis(index="who", columns="what")
    events = likes.stack().loc[lambda liked: liked == 1].reset_index()
    wb.binary_unfolding(wb.Votes.from_events(events, person="who", item="what"), starts=1).save(tmp_path / "x")
    fit, own = wb.load(tmp_path / "x"), events[events["who"] == 5]
    for new in (wb.Votes.from_events(own, person="who", item="what"), pd.Series(1, own["what"])):
        placed = fit.project(new).iloc[0]
        assert placed["choices"] == 40 and placed["dim1"] == pytest.approx(fit.people.loc[5, "dim1"], abs=0.1)
    assert fit.project(fit.data.select(items=range(30)))["choices"].eq(30).all()


def test_an_r_matrix_counts_from_one_and_a_shifted_join_is_pointed_out(tmp_path):
    table = wb.simulate.rankings(8, 4).data.to_frame()
    found = rdata.conversion.convert_python_to_r_data({"x": table.to_numpy()}, file_type="rda")
    rdata.unparser.unparse_file(tmp_path / "x.rda", found, file_type="rda")
    data, ages = wb.read_rankings(tmp_path / "x.rda", best="low"), np.arange(8) + 20
    for given in (pd.DataFrame({"id": range(1, 9), "age": ages})[::-1], pd.DataFrame({"age": ages})):
        assert data.annotate(people=given).people["age"].to_dict() == dict(zip(range(1, 9), ages, strict=True))
    with pytest.warns(UserWarning, match="shifted by one"):
        data.annotate(people=pd.DataFrame({"age": ages}, pd.Index(list(range(8)), name="id")))


def test_uncalculated_formulas_are_named(tmp_path):
    with pd.ExcelWriter(tmp_path / "x.xlsx") as writer:
        for name in ("first", "second"):
            (CODES % 2).to_excel(writer, sheet_name=name)
    book = openpyxl.load_workbook(tmp_path / "x.xlsx")
    book["second"]["C3"] = "=1-B3"
    book.save(tmp_path / "x.xlsx")
    assert "formula" not in repr(wb.read_votes(tmp_path / "x.xlsx"))
    with pytest.warns(UserWarning, match="formula.*'C3'"):
        wb.read_votes(tmp_path / "x.xlsx", sheet="second")


def test_an_unused_preflib_category_still_counts(write):
    header = "# DATA TYPE: cat\n# NUMBER ALTERNATIVES: 2\n# NUMBER CATEGORIES: 3\n"
    with pytest.raises(wb.InputError, match="category 3.*yea="):
        wb.read_votes(write(header + "2: {1},{2},{}\n1: {2},{1},{}", "x.cat"))
