"""A reading's options reproduce it, its questions hold the facts, and a table's size changes nothing."""

import io
import itertools
import json
import warnings

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import workbench as wb
from tests.examples import assert_same
from tests.reading.samples import FRUIT, asked, chamber, ranks, ratings, same, saved, stacked

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def best_worst():
    generator = np.random.default_rng(0)
    rows = []
    for person, task in itertools.product(range(1, 21), range(1, 5)):
        marks = zip(generator.choice(FRUIT, 3, replace=False), generator.permutation([1, 0, -1]), strict=True)
        rows += [(person, task, fruit, mark) for fruit, mark in marks]
    return pd.DataFrame(rows, columns=["respondent", "question", "fruit", "mark"])


def first_reading(reader, path, **options):
    return reader(path, **options | asked(reader, path, **options)[0])


FILES = {
    "words": (chamber().map({1: "Yea", 0: "Nay"}.get).mask(np.eye(24, 30) > 0, "Absent").to_csv(), {}),
    "titles": ("The votes of 2019\n\n" + chamber().assign(party="Red").to_csv(sep=";"), {}),
    "long": (stacked(chamber()).to_csv(index=False), {}),
    "ranks": (ranks().assign(age=np.arange(60) + 20).to_csv(), {"best": "low"}),
    "likert": (ratings(1, 3).map({1: "Disagree", 2: "Neutral", 3: "Agree"}.get).to_csv(), {}),
    "ballots": ("1st choice,2nd choice\ntea,milk\njuice,tea\nmilk,tea", {"orderings": True}),
}


@pytest.mark.parametrize("name", FILES)
def test_a_previews_options_give_its_data(name):
    text, options = FILES[name]
    seen = wb.preview(io.StringIO(text), **options)
    reader = wb.read_votes if isinstance(seen.data, wb.Votes) else wb.read_rankings
    again = reader(io.StringIO(text), **seen.options)
    assert {"data_rows", "transpose"} <= seen.options.keys() and seen.options.keys() & {"items", "item"}
    assert_same(again.to_frame(), seen.data.to_frame())
    assert_same(again.people, seen.data.people)


def test_a_table_is_read_by_correcting_its_options(tmp_path):
    path = saved(chamber().replace({1: 3, 0: 5}).assign(wing=[3, 5] * 12), tmp_path / "a.csv", index=True)
    options = wb.preview(path, missing=[]).options
    options = {name: value for name, value in options.items() if name not in ("best", "orderings")}
    with pytest.raises(wb.InputError, match="Fill in yea="):
        wb.read_votes(path, **options | {"yea": ..., "nay": 5})
    same(wb.read_votes(path, **options | {"yea": 3, "nay": 5, "items": options["items"][:-1]}), chamber())


def test_a_question_shows_the_counts_and_the_roles_and_only_likely_readings(tmp_path):
    table = chamber().replace({0: 2}).mask(np.eye(24, 30) > 0, 3)
    with pytest.raises(wb.InputError, match=r"(?s)3 \(24\).*person: 'name'.*answer: 'b_0'") as caught:
        wb.read_votes(saved(table, tmp_path / "a.csv", index=True))
    assert caught.value.suggestions == [{"yea": 1, "nay": 2, "missing": 3}, {"yea": 2, "nay": 1, "missing": 3}]
    assert "check its codebook" in str(caught.value)


@pytest.mark.parametrize("absent", ["", "E"])
def test_a_minus_beside_a_plus_is_a_nay(absent, tmp_path):
    is_absent = np.eye(24, 30) > 0
    path = saved(chamber().replace({1: "+", 0: "-"}).mask(is_absent, absent), tmp_path / "a.csv", index=True)
    same(first_reading(wb.read_votes, path) if absent else wb.read_votes(path), chamber().mask(is_absent))


def test_a_number_that_a_stated_coding_drops_draws_a_warning():
    with pytest.warns(UserWarning, match="Read as missing: 3"):
        wb.Votes.from_wide(chamber().mask(np.eye(24, 30) > 0, 3), yea=1, nay=0)


def test_a_heading_does_not_set_votes_aside_in_silence(tmp_path):
    path = saved(chamber(items=3).set_axis(["tax", "farm", "term"], axis=1), tmp_path / "a.csv", index=True)
    with pytest.warns(UserWarning, match="may be items.*'term'"):
        wb.read_votes(path)


def test_the_id_stays_the_id_when_other_metadata_is_named(tmp_path):
    path = saved(ratings().assign(age=30), tmp_path / "a.csv", index=True)
    same(wb.read_rankings(path, best="high", metadata="age"), ratings())


def test_zero_beside_a_scale_from_one_draws_a_warning(tmp_path):
    path = saved(ratings(1, 5).mask(np.eye(80, 6) > 0, 0), tmp_path / "a.csv", index=True)
    with pytest.warns(UserWarning, match="0 occurs 6 times.*missing=0"):
        wb.read_rankings(path, best="high")
    with warnings.catch_warnings(action="error"):
        wb.read_rankings(path, best="high", missing=[])


def test_a_code_labelled_inapplicable_is_no_rating(tmp_path):
    table = ratings(1, 6).astype(float)
    labels = {fruit: {1: "Bad", 5: "Good", 6: "Inapplicable"} for fruit in FRUIT}
    pyreadstat.write_sav(table.reset_index(), str(tmp_path / "a.sav"), variable_value_labels=labels)
    same(wb.read_rankings(tmp_path / "a.sav", best="high"), table.mask(table == 6))


@pytest.mark.parametrize("layout", ["flags", "columns"])
def test_best_worst_by_flags_or_with_a_column_for_each_item(layout, tmp_path):
    rows = best_worst()
    table = rows.assign(best=rows["mark"].eq(1) * 1, worst=rows["mark"].eq(-1) * 1).drop(columns="mark")
    if layout == "columns":
        table = rows.pivot(index=["respondent", "question"], columns="fruit", values="mark").reset_index()
    data = first_reading(wb.read_rankings, saved(table, tmp_path / "a.csv"), best="high")
    same(data, rows.pivot_table("mark", "respondent", "fruit"))
    assert "80 tasks of 3" in repr(data)


def test_each_counted_win_is_one_comparison(write):
    data = first_reading(wb.read_rankings, write("a,b,wins_a,wins_b\nOak,Fir,5,1\nFir,Yew,3,0\nYew,Oak,2,4"))
    assert data.to_frame().sum().to_dict() == {"Oak": 9, "Fir": 4, "Yew": 2} and data.shape == (15, 3)


@pytest.mark.parametrize("size", [4, 40])
def test_a_long_table_is_known_at_any_size(size, tmp_path):
    table = ratings(1, 5, size).iloc[:, :4].set_axis(range(1, 5), axis=1)
    rows = table.stack().rename_axis(["a", "b"]).rename("c").reset_index()
    same(first_reading(wb.read_rankings, saved(rows, tmp_path / "a.csv"), best="high"), table)


@pytest.mark.parametrize("people", [16, 1600])
def test_a_wide_table_has_the_same_items_at_any_size(people, tmp_path):
    table = ratings(people=people)
    described = table.assign(female=np.arange(people) % 2, income=np.arange(people) % 13 * 1000 + 9000)
    same(wb.read_rankings(saved(described, tmp_path / "a.csv", index=True), best="high"), table)


def test_item_makes_a_table_long_whatever_else_is_stated(tmp_path):
    table = ratings().rename_axis(index="who", columns="what").stack().rename("mark").reset_index().assign(spare=1)
    path = saved(table, tmp_path / "a.csv")
    keys = {"person": "who", "item": "what", "value": "mark", "best": "high"}
    same(wb.read_rankings(path, metadata="spare", **keys), ratings())
    with pytest.warns(UserWarning, match="items= was not used"):
        same(wb.read_rankings(path, items=["mark", "spare"], **keys), ratings())


def test_minus_one_for_most_votes_draws_a_warning_and_costs_no_roll_call(tmp_path):
    table = chamber()
    table.iloc[:, 14:] = -1
    path = saved(table, tmp_path / "a.csv", index=True)
    with pytest.warns(UserWarning, match="nay=0 if -1 means no vote"):
        wb.read_votes(path, items=list(table))
    same(wb.read_votes(path, yea=1, nay=0, absent=-1), table.mask(table < 0))


def test_a_suggested_number_for_the_yea_comes_with_a_caution(tmp_path):
    with pytest.raises(wb.InputError, match="Nothing in the file says which value is the yea"):
        wb.read_votes(saved(chamber().mask(np.eye(24, 30) > 0, 2), tmp_path / "a.csv", index=True))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("shape", [(5, 40), (30, 55), (60, 100)])
def test_the_top_of_a_nine_point_scale_is_no_code_among_few_people(shape, seed):
    table = pd.DataFrame(np.random.default_rng(seed).integers(1, 10, shape))
    same(wb.Rankings.from_wide(table, best="high"), table)


def test_an_id_that_repeats_in_a_wide_table_draws_a_warning(tmp_path):
    table = ratings().reset_index(drop=True).assign(id=np.arange(80) // 2)
    with pytest.warns(UserWarning, match="'id' has only 40 values in 80 rows"):
        wb.read_rankings(saved(table, tmp_path / "a.csv"), best="high")


def test_the_same_items_in_two_questions_draw_a_warning(tmp_path):
    table = pd.concat([ratings().add_prefix("taste."), ratings().add_prefix("smell.")], axis=1)
    with pytest.warns(UserWarning, match="same items recur.*'taste.Apple', 'smell.Apple'"):
        wb.read_rankings(saved(table, tmp_path / "a.csv", index=True), best="high")


def test_a_seat_that_changes_hands_is_no_person(tmp_path):
    rows = [
        (seat, f"Oak{seat // 2}", "Ben" if seat % 2 else "Cy" if seat or day < 5 else "Di", f"Law {day}", vote)
        for day in range(10)
        for seat, vote in enumerate(np.random.default_rng(day).choice(["Ja", "Nein"], 30))
    ]
    table = pd.DataFrame(rows, columns=["platz", "nachname", "vorname", "titel", "stimme"])
    assert first_reading(wb.read_votes, saved(table, tmp_path / "a.csv")).shape == (31, 10)


def test_a_preview_follows_the_reader_that_it_is_told_to():
    text = chamber().to_csv()
    assert isinstance(wb.preview(io.StringIO(text)).data, wb.Votes)
    assert wb.preview(io.StringIO(text), kind="rankings").options["best"] is ...


def test_a_preview_leaves_open_what_the_reader_asks_about():
    text = ranks().T.to_csv()
    seen = wb.preview(io.StringIO(text), best="low")
    assert seen.suggestions[0] == {"transpose": True} and seen.options["transpose"] is ...
    same(wb.read_rankings(io.StringIO(text), **seen.options | {"transpose": True}), ranks())


def test_rows_that_go_through_pairs_draw_a_warning_however_many_columns_answer(tmp_path):
    pairs = pd.MultiIndex.from_product([[f"Inn {at}" for at in "abcdefghij"], [f"Mill {at}" for at in "klmnopqr"]])
    table = ratings().set_axis(pairs.set_names(["here", "there"]))
    with pytest.warns(UserWarning, match="go through the pairs of"):
        wb.read_rankings(saved(table, tmp_path / "a.csv", index=True), best="high")


def test_two_columns_of_names_may_be_ballots(write):
    text = "v1,v2\n" + "\n".join(f"{first},{second}" for first, second in itertools.permutations(FRUIT[:4], 2))
    assert {"orderings": True, "items": ["v1", "v2"]} in asked(wb.read_rankings, write(text))


def test_a_blank_ballot_in_french_names_no_candidate(write):
    data = wb.read_rankings(write("choice 1,choice 2\nOak,Fir\nFir,BLANC\nYew,Oak\nFir,Yew"), orderings=True)
    assert sorted(data.items.index) == ["Fir", "Oak", "Yew"]


def test_json_with_a_list_for_each_member_is_read(write):
    votes = chamber().map({1: "Yea", 0: "Nay"}.get)
    by_member = {name: [{"voteId": item, "vote": vote} for item, vote in row.items()] for name, row in votes.iterrows()}
    path = write(json.dumps({"bills": [{"title": "A"}], "members": by_member}), "a.json")
    with pytest.raises(wb.InputError, match="sheet='votes' picks no single list"):
        wb.read_votes(path, sheet="votes")
    same(first_reading(wb.read_votes, path), chamber())


def test_a_long_table_may_have_a_column_for_each_juror():
    rows = itertools.product(["North", "South"], FRUIT)
    table = pd.DataFrame(rows, columns=["jury", "fruit"])
    jurors = ["ann", "bob", "cy"]
    table[jurors] = np.random.default_rng(0).integers(1, 10, (len(table), 3))
    text = table.to_csv(index=False)
    seen = wb.preview(io.StringIO(text), person="jury", item="fruit", value=jurors, best="high")
    read = seen.data.to_frame()
    assert read.shape == (6, len(FRUIT))
    assert read.loc["South-bob", FRUIT].tolist() == table.query("jury == 'South'")["bob"].tolist()
    assert wb.read_rankings(io.StringIO(text), **seen.options).to_frame().equals(read)


@pytest.mark.parametrize("header_row", [2, 4])
def test_a_stated_header_may_stand_among_or_below_the_data(header_row):
    lines = ["Ada,1,0", "Ben,0,0", "Cy,0,1"]
    lines.insert(header_row - 1, "name,tax,farm")
    votes = wb.read_votes(io.StringIO("\n".join(lines)), header_rows=[header_row], data_rows=(1, max(header_row, 4)))
    assert votes.to_frame().to_dict("index") == {
        "Ada": {"tax": 1, "farm": 0},
        "Ben": {"tax": 0, "farm": 0},
        "Cy": {"tax": 0, "farm": 1},
    }


@pytest.mark.parametrize("listed", ["; ".join, json.dumps, str])
def test_roll_calls_may_list_who_voted_each_way(listed):
    votes = chamber()
    rows = [
        {"bill": bill, "yeas": sum(cast), "Ayes": listed(list(cast.index[cast == 1]))}
        | {"Noes": listed(list(cast.index[cast == 0]))}
        for bill, cast in votes.items()
    ]
    read = wb.read_votes(io.StringIO(pd.DataFrame(rows).to_csv(index=False)))
    assert read.items["bill"].tolist() == votes.columns.tolist()
    np.testing.assert_array_equal(read.to_frame().loc[votes.index], votes)


def test_a_quotation_mark_may_follow_a_backslash():
    text = '"name","on \\"tax, farm\\"","roads"\n"Ada",1,0\n"Ben",0,0\n"Cy",0,1'
    assert wb.read_votes(io.StringIO(text)).items.index.tolist() == ['on "tax, farm"', "roads"]


def test_an_unanswered_best_worst_question_is_no_tie(write):
    table = best_worst()
    table = table.assign(best=table.pop("mark").eq(1) * 1, worst=best_worst()["mark"].eq(-1) * 1)
    table[["best", "worst"]] = table[["best", "worst"]].mask(table["question"] == 4)
    read = first_reading(wb.read_rankings, write(table.to_csv(index=False), "a.csv"))
    assert "180 given, in 60 tasks" in repr(read)


@pytest.mark.parametrize("reader", [wb.read_votes, wb.read_rankings])
def test_a_ragged_table_of_answers_is_not_offered_as_lists(reader):
    lines = ratings(1, 3).assign(first="oak", second="elm").to_csv().splitlines()
    lines[5] += ",a,b"
    with pytest.raises(wb.InputError, match="ragged") as asking:
        reader(io.StringIO("\n".join(lines)))
    assert not any(offer.keys() & {"baskets", "orderings"} for offer in asking.value.suggestions)


def test_a_suggestion_shows_the_cautions_of_the_later_questions_that_it_answers():
    table = chamber().map({1: "left", 0: "right"}.get).stack().rename_axis(["who", "what"]).reset_index(name="side")
    with pytest.raises(wb.InputError, match=r"(?s)long table.*'left' \(\d+\).*check its codebook"):
        wb.read_votes(io.StringIO(table.to_csv(index=False)))


def test_the_first_of_a_series_is_no_stray():
    table = pd.DataFrame()
    for number, (_, rating) in enumerate(ratings().iloc[:, :3].items(), 1):
        table[f"Water {number}: rating"] = rating
        table[f"Water {number}: remark"] = [f"remark {number} {row}" for row in range(len(rating))]
    table = table.join(ratings().iloc[:, :3])
    assert wb.read_rankings(io.StringIO(table.to_csv()), best="high").items.index[0] == "Water 1: rating"


def test_nested_json_warns_until_its_people_are_named(write):
    path = write(ratings().T.to_json(), "a.json")
    with pytest.warns(UserWarning, match="outer keys"):
        wb.read_rankings(path, best="high")
    assert "outer keys" not in repr(wb.read_rankings(path, best="high", transpose=True))
