"""The answers stay with their people, whatever is done to `people` and `items`."""

import numpy as np
import pandas as pd
import pytest

import workbench as wb

TABLE = pd.DataFrame(np.tri(5, 4, -1), list("vwxyz"), list("abcd"))


@pytest.fixture(params=["votes", "rankings"])
def data(request):
    table = TABLE.assign(name=["Vi", "Wu", "Xi", "Yo", "Zo"])
    if request.param == "votes":
        return wb.Votes.from_wide(table)
    return wb.Rankings.from_wide(table, best="high", metadata="name")


@pytest.mark.parametrize(
    ("change", "labels"),
    [
        (lambda people: people.iloc[::-1], "vwxyz"),
        (lambda people: people.iloc[[3, 1]], "vwxyz"),
        (lambda people: people.rename(index=str.upper), "VWXYZ"),
        (lambda people: people.iloc[::-1].rename(index=str.upper), "VWXYZ"),
        (lambda people: people.set_axis(list("wxyzv")), "wxyzv"),
        (lambda people: people.iloc[::-1].reset_index(drop=True), [4, 3, 2, 1, 0]),
        (lambda people: people.iloc[::-1].rename(index={"x": "new"}), ["v", "w", "new", "y", "z"]),
        (lambda people: people.reset_index(), range(5)),
        (lambda people: people.reindex(list("azyxwvb")), "vwxyz"),
    ],
)
def test_each_row_keeps_its_answers_and_its_name(data, change, labels):
    data.people = change(data.people)
    pd.testing.assert_frame_equal(data.to_frame(), TABLE.set_axis(list(labels)), check_index_type=False)
    assert data.select().people["name"].tolist() == ["Vi", "Wu", "Xi", "Yo", "Zo"] and data.shape == (5, 4)


def test_rows_that_nothing_identifies_are_refused(data):
    with pytest.raises(wb.InputError, match="cannot be matched"):
        data.people = pd.DataFrame({"other": [1, 2]})
    assert len(data.people) == 5


def test_a_fit_does_not_share_its_data():
    votes = wb.simulate.roll_calls(20, 30).data
    fit = wb.procedures.cutting_planes(votes, np.linspace(-0.9, 0.9, 20))
    votes.people.index += 100
    assert fit.data.people.index[0] == 0


@pytest.mark.parametrize("signs", [np.ones((4, 4), np.int8), np.full((5, 4), 2), np.ones(5), "text"])
def test_the_constructor_refuses_what_a_kernel_could_not_take(signs):
    with pytest.raises(wb.InputError):
        wb.Votes(signs, TABLE.iloc[:, :0], TABLE.T.iloc[:, :0])


def test_the_callers_array_is_not_shared():
    signs = np.ones((5, 4), np.int8)
    votes = wb.Votes(signs, TABLE.iloc[:, :0], TABLE.T.iloc[:, :0])
    signs[:] = -1
    assert (votes.to_frame() == 1).all(axis=None)
