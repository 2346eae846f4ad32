import numpy as np
import pandas as pd
import pytest

import workbench as wb

ORD = (
    " 909990399 0USA     10000JOHNSON    1699\r\n"
    " 90 876441 0ALABAMA 10001SMITH      1234\r\n"
    " 90 441871 0CALIFOR500001SMITH      5670\r\n"
)
VOTEVIEW = (
    "icpsr,cast_code,rollnumber,chamber,congress\n"
    "14226.0,1.0,1,Senate,107\n99910,1,1,Senate,107\n14226,6,1,Senate,108\n5,9,1,Senate,108\n5,4,2,Senate,108\n"
)


def test_ord(write):
    votes = wb.read_votes(write(ORD, "x.txt"))
    np.testing.assert_array_equal(
        votes.to_frame().loc[[8764, 4418], [1, 2, 3, 4]], [[1, 1, 1, 0], [0, 0, np.nan, np.nan]]
    )
    assert votes.people[["name", "state", "party_code"]].to_numpy().tolist() == [
        ["SMITH", "AL", 100],
        ["SMITH", "CA", 5000],
    ]
    assert len(wb.read_votes(write(ORD, "x.ord"), president=True).people) == 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("5670", "56", "Line 3 has 2 votes"),
        ("1234", "12x4", "Line 2, column 39"),
        (" 8764", " 87x4", "Line 2: the ICPSR id"),
        (" 4418", " 8764", "listed twice"),
        (" 90 44", " 91 44", "mixes congresses"),
    ],
)
def test_bad_ord(write, old, new, message):
    with pytest.raises(wb.InputError, match=message):
        wb.read_votes(write(ORD.replace(old, new), "x.ord"))


def test_voteview_with_several_congresses(write):
    votes = wb.read_votes(write(VOTEVIEW, "Sall_votes.csv"))
    assert votes.items.index.tolist() == ["107-1", "108-1", "108-2"]
    np.testing.assert_array_equal(votes.to_frame().loc[[14226, 5]], [[1, 0, np.nan], [np.nan, np.nan, 0]])
    write("congress,icpsr,bioname,party_code\n108,14226,NA,200\n107,14226,NA,100\n", "Sall_members.csv")
    people = wb.read_votes(write(VOTEVIEW, "Sall_votes.csv")).people
    assert people.loc[14226, ["name", "party"]].tolist() == ["NA", "Republican"] and len(people) == 2


@pytest.mark.parametrize(
    ("first", "second"),
    [("senate/sen108kh.ord", "voteview/S108_votes.csv"), ("senate/sen111kh.ord", "senate/sen111kh.dta")],
)
def test_one_senate_in_two_formats(shared, first, second):
    first, second = wb.read_votes(shared / first), wb.read_votes(shared / second)
    pd.testing.assert_frame_equal(first.to_frame().sort_index(), second.to_frame().sort_index())
    assert first.people["party"].sort_index().equals(second.people["party"].sort_index())


def test_the_90th_senate_from_r(shared):
    saved, text = (wb.read_votes(shared / f"senate/{name}") for name in ("sen90.rda", "sen90_from_r.csv"))
    np.testing.assert_array_equal(saved.to_frame(), text.to_frame())
    np.testing.assert_array_equal(saved.to_frame()[1:], wb.datasets.senate(90).to_frame())


def test_bundled_data_equals_its_sources(shared, senate):
    pd.testing.assert_frame_equal(senate.to_frame(), wb.read_votes(shared / "senate/sen109kh.ord").to_frame())
    np.testing.assert_array_equal(
        wb.datasets.house_1984().to_frame(), wb.read_votes(shared / "house/house-votes-84.data").to_frame()
    )


def test_other_real_files(shared):
    assert set(wb.read_votes(shared / "senate/sen01kh.ord").people["party_code"]) == {4000, 5000}
    court = wb.read_votes(shared / "other/Rehnquist.csv", transpose=True)
    assert court.shape == (9, 485) and list(court.items) == ["term", "time"]
    assert wb.datasets.movielens().shape == (943, 338)
    assert wb.Votes.concat([wb.datasets.senate(n) for n in (107, 108)]).items.index[-1] == "108-675"


def test_the_parties_of_the_past_have_names(write):
    rows = "".join(f"54,Senate,1,{code},1,{code}\n" for code in (340, 354, 1060, 537, 8888, 4242))
    people = wb.read_votes(write("congress,chamber,rollnumber,icpsr,cast_code,party_code\n" + rows)).people
    named = {"Populist", "Silver Republican", "Silver", "Farmer-Labor", "Adams-Clay Republican", "Party 4242"}
    assert set(people["party"]) == named


def test_the_president_is_in_the_chamber_whose_roll_call_his_row_follows(write):
    rows = [
        f"100,{chamber if who < 99000 else 'President'},{roll},{who},{1 if (who + roll) % 2 else 6}"
        for chamber, members in (("House", (1, 2)), ("Senate", (3, 4)))
        for roll in (1, 2)
        for who in (*members, 99907)[: 2 + (chamber == "Senate")]
    ]
    path = write("\n".join(["congress,chamber,rollnumber,icpsr,cast_code", *rows]))
    votes = wb.read_votes(path, president=True)
    voted = votes.to_frame().loc[99907].notna()
    assert votes.items.loc[voted, "chamber"].tolist() == ["Senate", "Senate"]
