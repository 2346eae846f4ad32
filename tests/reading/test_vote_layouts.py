"""Vote files that are not from Congress read rightly, or ask."""

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.reading.samples import chamber, same, stacked

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TABLE, DICE = chamber(), np.random.default_rng(1)


@pytest.mark.parametrize("place", [0, 4, 9])
def test_counts_and_dates_beside_a_stated_coding(write, place):
    table = chamber(9, 60)
    rows = table.T.replace({0: 2}).reset_index(drop=True)
    extra = {"ayes": table.sum(), "nays": 9 - table.sum(), "absten": np.zeros(60, int), "mo": DICE.integers(1, 13, 60)}
    for name, values in (extra | {"sitting": DICE.integers(1, 29, 60)}).items():
        rows.insert(place, name, np.asarray(values))
    votes = wb.read_votes(write(rows.to_csv(index=False)), yea=1, nay=2, transpose=True)
    same(votes, table.set_axis(range(60), axis=1))
    assert "taken as metadata" in repr(votes)


def ticks(bill, yes="x", no=""):
    marks = {"Pour": TABLE[bill], "Contre": 1 - TABLE[bill], "Abstention": 0 * TABLE[bill]}
    return pd.DataFrame(marks).map({1: yes, 0: no}.get)


@pytest.mark.parametrize("marks", [("x", ""), (1, 0)])
def test_files_of_one_roll_call_in_tick_columns(write, marks):
    paths = [write(ticks(bill, *marks).to_csv(), f"{bill}.csv") for bill in TABLE.columns[:3]]
    same(wb.read_votes(paths[0]), TABLE.iloc[:, :1])
    same(wb.read_votes(paths), TABLE.iloc[:, :3])


def test_tick_columns_of_many_roll_calls(write):
    same(wb.read_votes(write(pd.concat(ticks(bill).assign(motion=bill) for bill in TABLE).to_csv())), TABLE)


def test_files_of_more_people_are_stacked(write):
    same(wb.read_votes([write(TABLE[:10].to_csv(), "a.csv"), write(TABLE[10:].to_csv(), "b.csv")]), TABLE)


def test_a_sideways_table_gets_a_hint_and_an_upright_one_none(write):
    court = chamber(5, 200).T.set_axis(["Ames", "Boyd", "Cruz", "Diaz", "Eng"], axis=1)
    assert "transpose=True" in repr(wb.read_votes(write(court.to_csv(index=False))))
    assert wb.read_votes(write(TABLE.to_csv())).notes == []


@pytest.mark.parametrize("people", [24, 3000])
@pytest.mark.parametrize("labels", [["Total"], [""], ["Yeas", "Nays"], ["Summe"]])
def test_rows_of_totals(write, people, labels):
    table = chamber(people)
    totals = pd.DataFrame([table.sum(), people - table.sum()][: len(labels)], labels)
    votes = wb.read_votes(write(pd.concat([table, totals]).rename_axis("name").to_csv()))
    same(votes, table)
    assert "totals left out" in repr(votes)


def test_a_person_called_sum_is_kept(write):
    table = TABLE.rename(index={"Member 23": "Sum"})
    same(wb.read_votes(write(table.to_csv())), table)


@pytest.mark.parametrize("names", [("name", "bill", "vote"), ("who", "bill", "vote"), ("name", "what", "how")])
def test_the_data_chooses_a_long_tables_keys(write, names):
    same(wb.read_votes(write(stacked(TABLE, names).rename_axis("id").to_csv())), TABLE)


def test_a_long_table_with_no_telling_name_is_a_question(write):
    with pytest.raises(wb.InputError, match="person='a', item='b', vote='c' gives"):
        wb.read_votes(write(stacked(TABLE, list("abc")).to_csv(index=False)))


def test_keys_of_several_columns_are_suggested_and_read(write):
    rows = stacked(TABLE)
    number = pd.factorize(rows.pop("bill"))[0]
    path = write(rows.assign(sitting=number // 5, division=number % 5).to_csv(index=False))
    with pytest.raises(wb.InputError, match=r"item=\['sitting', 'division'\]"):
        wb.read_votes(path)
    votes = wb.read_votes(path, item=["sitting", "division"])
    same(votes, TABLE.set_axis([f"{k // 5}-{k % 5}" for k in range(30)], axis=1))
    assert votes.items.loc["2-3", "sitting"] == 2


@pytest.mark.parametrize("times", [(10, 9), ("2024-01-10", "2023-12-31")])
def test_the_latest_vote_counts(write, times):
    rows = pd.concat([stacked(TABLE).assign(when=times[0]), stacked(1 - TABLE[:2]).assign(when=times[1])])
    with pytest.raises(wb.InputError, match="latest='when'"):
        wb.read_votes(path := write(rows.to_csv(index=False)))
    same(wb.read_votes(path, latest="when"), TABLE)
    same(wb.read_votes(path, latest=True), pd.concat([1 - TABLE[:2], TABLE[2:]]))


def test_a_switcher_has_their_latest_party_and_a_pasted_space_is_a_space(write):
    rows = stacked(TABLE).assign(party=lambda rows: np.where((rows.index > 20) & (rows.index < 300), "Red", "Blue"))
    rows.loc[40, "name"] = "Member\xa01"
    votes = wb.read_votes(write(rows.to_csv(index=False)))
    same(votes, TABLE)
    assert votes.people["party"].tolist() == ["Red"] * 10 + ["Blue"] * 14


@pytest.mark.parametrize("codes", [(1, 6), (1, 0), ("Yea", "Nay")])
def test_a_joined_and_recoded_voteview_table(write, codes):
    rows = stacked(TABLE, ("bioname", "bill", "cast_code"), *codes).assign(party_code=200, congress=110, born=1950)
    rows = rows.assign(icpsr=pd.factorize(rows["bioname"])[0] + 1, rollnumber=pd.factorize(rows.pop("bill"))[0] + 1)
    votes = wb.read_votes(write(rows.to_csv(index=False)))
    np.testing.assert_array_equal(votes.to_frame(), TABLE)
    assert votes.people.loc[3, ["name", "party", "born"]].tolist() == ["Member 2", "Republican", 1950]


@pytest.mark.parametrize(
    "words",
    ["Sim Não Abstenção", "Sí No Abstención", "Pour Contre Abstention", "Ja Nein Enthaltung", "Voor Tegen Onthouding",
     "Favorevole Contrario Astenuto", "Za Przeciw Wstrzymanie"],
)  # fmt: skip
def test_other_parliaments_words(words):
    votes = wb.Votes.from_wide(pd.DataFrame({"a": words.split(), "b": words.split()}))
    assert votes.abstentions_as("nay").to_frame()["a"].tolist() == [1, 0, 0] and "2 missing" in repr(votes)


def test_a_separator_inside_quotes_and_a_stated_one(write):
    table = (
        chamber(items=3).set_axis(["a; b; c", "d; e; f", "g; h; i"], axis=1).rename(index=lambda name: f"{name}; MP")
    )
    same(wb.read_votes(write(table.to_csv(quoting=2))), table)
    same(wb.read_votes(write(TABLE.to_csv().replace(",", "::")), separator="::"), TABLE)


@pytest.mark.parametrize(
    "text", ["tea,jam\njam\nham,tea\n", "item1,item2\ntea,jam\njam,\nham,tea\n", "tea jam\njam\nham tea"]
)
def test_baskets(write, text):
    same(wb.read_votes(write(text), baskets=True), pd.DataFrame({"tea": [1, 0, 1], "jam": [1, 1, 0], "ham": [0, 0, 1]}))


def test_a_column_of_counts_is_not_passed_over(write):
    assert "'freq' may hold weights" in repr(wb.read_votes(write(TABLE.assign(freq=range(1, 25)).to_csv())))
