import numpy as np
import pytest

import workbench as wb

TABLE = wb.simulate.roll_calls(30, 60, 1, noise=0.3).data.to_frame()


@pytest.mark.parametrize(("yea", "nay"), [(2, 1), (1, 2), ("pro", "con"), (5, 0)])
def test_new_people_are_read_with_the_old_coding(yea, nay):
    raw = TABLE.map({1: yea, 0: nay}.get)
    fit = wb.optimal_classification(wb.Votes.from_wide(raw, yea=yea, nay=nay), 1)
    assert fit.project(raw)["dim1"].corr(fit.people["dim1"]) > 0.95
    assert fit.project(TABLE)["dim1"].corr(fit.people["dim1"]) > 0.95


def test_ones_and_zeros_that_could_mean_either_are_a_question():
    fit = wb.optimal_classification(wb.Votes.from_wide(1 - TABLE, yea=0, nay=1), 1)
    with pytest.raises(wb.InputError, match="had yea=0 and nay=1"):
        fit.project(1 - TABLE)


def test_a_missing_code_and_a_scale_are_remembered():
    ranks = wb.simulate.rankings(30, 8, missing=0.1).data.to_frame()
    words = ranks.map(lambda rank: "abcdefgh"[int(rank) - 1] * 3 if rank == rank else "")
    for raw, options in (
        (ranks.fillna(99), {"best": "low", "missing": 99}),
        (words, {"scale": [3 * k for k in "hgfedcba"]}),
    ):
        fit = wb.vipscal(wb.Rankings.from_wide(raw, **options), starts=1)
        np.testing.assert_array_equal(fit.project(raw)["dim1"], fit.project(fit.data)["dim1"])
