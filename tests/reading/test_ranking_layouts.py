"""Surveys and rankings read rightly, or ask."""

import warnings

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.reading.samples import FRUIT, ranks, ratings, same

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RANKS, DICE = ranks(), np.random.default_rng(2)
PARTIAL = RANKS.where(RANKS.le(DICE.integers(2, 7, len(RANKS)), axis=0))
AGREE = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]


def places(table, names, columns):
    cells = np.asarray(names, object)[table.fillna(9).to_numpy().argsort(axis=1)]
    return pd.DataFrame(cells, table.index, columns).where(np.arange(6) < table.count(axis=1).to_numpy()[:, None])


@pytest.mark.parametrize(("table", "stem", "gap"), [(RANKS, "rank", ""), (PARTIAL, "V", "0")])
def test_numbered_orderings_are_a_question(write, table, stem, gap):
    path = write(places(table, range(1, 7), [f"{stem}{k}" for k in range(1, 7)]).to_csv(na_rep=gap))
    with pytest.raises(wb.InputError, match="orderings=True"):
        wb.read_rankings(path, best="low")
    same(wb.read_rankings(path, orderings=True), table.set_axis(range(1, 7), axis=1))


@pytest.mark.parametrize("columns", [[f"Choice {k}" for k in range(1, 7)], list("uvwxyz")])
def test_cells_that_name_items_need_no_argument(write, columns):
    same(wb.read_rankings(write(places(PARTIAL, FRUIT, columns).to_csv())), PARTIAL)


def test_a_whole_list_in_one_cell(write):
    lists = places(RANKS, FRUIT, range(6)).agg(" > ".join, axis=1).rename("order")
    same(wb.read_rankings(write(lists.to_csv()), orderings=True), RANKS)


def test_a_bare_matrix_says_what_was_assumed():
    assert "read as the rank" in repr(wb.Rankings.from_wide(RANKS.to_numpy(), best="low"))
    assert wb.Rankings.from_wide(RANKS, best="low").notes == []


@pytest.mark.parametrize(
    ("low", "high", "codes"), [(0, 100, [998, 999]), (0, 100, [-9]), (1, 5, [-1]), (1, 7, [9]), (0, 10, [77, 89])]
)
def test_missing_codes_are_a_question(write, low, high, codes):
    table = ratings(low, high)
    table = table.mask(DICE.random(table.shape) < 0.08)
    path = write(table.fillna(pd.DataFrame(DICE.choice(codes, table.shape), table.index, FRUIT)).to_csv())
    with pytest.raises(wb.InputError, match=rf"missing=\[?{codes[0]}"):
        wb.read_rankings(path, best="high")
    same(wb.read_rankings(path, best="high", missing=codes), table)
    assert wb.read_rankings(path, best="high", missing=[]).to_frame().isin(codes).any(axis=None)


@pytest.mark.parametrize(
    "scale", [range(1, 10), range(-3, 4), [-2, -1, 1, 2], [1, 3, 5, 7, 9], [*range(9), 10, 12], range(101)]
)
def test_a_clean_scale_gets_no_question(scale):
    table = pd.DataFrame(DICE.choice(list(scale), (50, 6)), columns=FRUIT)
    assert wb.Rankings.from_wide(table, best="high").notes == []


def test_zero_among_ranks_is_unranked_but_among_points_is_none(write):
    same(wb.read_rankings(write(PARTIAL.to_csv(na_rep="0")), best="low"), PARTIAL)
    same(wb.read_rankings(write(PARTIAL.to_csv(na_rep="0")), best="high"), PARTIAL.fillna(0))


@pytest.mark.parametrize("place", [0, 3, 6])
def test_a_covariate_among_partial_ranks(write, place):
    table = PARTIAL.copy()
    table.insert(place, "owner", DICE.integers(1, 4, len(table)))
    rankings = wb.read_rankings(write(table.to_csv()), best="low")
    same(rankings, PARTIAL)
    assert "metadata, not as items: 'owner'" in repr(rankings)


def test_covariates_round_a_known_one_and_a_favourite(write):
    table = ratings(1, 6).assign(Chocolate=DICE.integers(7, 11, 80))
    extra = {name: DICE.integers(1, 3, 80) for name in ("urban", "sex", "edu")}
    same(wb.read_rankings(write(table.to_csv()), best="high"), table)
    same(wb.read_rankings(write(ratings().assign(**extra).to_csv()), best="high"), ratings())


def test_counts_are_a_question_and_survey_weights_a_warning(write):
    path = write(RANKS.assign(freq=range(1, 61)).to_csv())
    with pytest.raises(wb.InputError, match="weights='freq'"):
        wb.read_rankings(path, best="low")
    assert wb.read_rankings(path, best="low", weights="freq").weights.tolist() == list(range(1, 61))
    weighted = wb.read_rankings(write(ratings().assign(weight=DICE.random(80) + 1).to_csv()), best="high")
    assert weighted.shape == (80, 6) and "weights='weight'" in repr(weighted)


def test_a_stacked_consumer_test(write):
    rows = ratings().rename_axis(index="Assessor", columns="Product").stack().rename("Sweet").reset_index()
    rows["Crunch"] = DICE.integers(1, 10, len(rows))
    with pytest.raises(wb.InputError, match="(?s)value='Sweet' gives.*value='Crunch' gives"):
        wb.read_rankings(write(rows.to_csv(index=False)), best="high")
    same(wb.read_rankings(write(rows.rename(columns={"Sweet": "Liking"}).to_csv(index=False)), best="high"), ratings())


@pytest.mark.parametrize("form", ["{} pts", "{}%", "{}/10"])
def test_numbers_typed_with_a_unit(write, form):
    same(
        wb.read_rankings(write(ratings().assign(Apple=ratings()["Apple"].map(form.format)).to_csv()), best="high"),
        ratings(),
    )


@pytest.mark.parametrize(
    "words", [AGREE, ["Never", "Rarely", "Sometimes", "Often", "Always"], ["1 - Poor", "2", "3", "4", "5 - Great"]]
)
def test_worded_scales(write, words):
    table = ratings(1, 5).mask(DICE.random((80, 6)) < 0.05)
    text = table.map(dict(enumerate(words, 1)).get).assign(visits=range(100, 180)).to_csv(na_rep="Don't know")
    same(wb.read_rankings(write(text), best="high"), table)


def test_a_stated_scale_and_ordered_categories():
    words = ratings(1, 3).map({1: "yuck", 2: "meh", 3: "yum"}.get)
    same(wb.Rankings.from_wide(words, scale=["yuck", "meh", "yum"]), ratings(1, 3))
    same(
        wb.Rankings.from_wide(words.astype(pd.CategoricalDtype(["yuck", "meh", "yum"], True)), best="high"),
        ratings(1, 3),
    )
    with pytest.raises(wb.InputError, match="on the scale, not 'meh'"):
        wb.Rankings.from_wide(words, scale=["yuck", "yum"])


def test_files_of_more_people_or_more_items(write):
    for first, second in ((RANKS[:20], RANKS[20:]), (RANKS[FRUIT[:3]], RANKS[FRUIT[3:]])):
        same(wb.read_rankings([write(first.to_csv(), "a.csv"), write(second.to_csv(), "b.csv")], best="low"), RANKS)


@pytest.mark.parametrize(("last", "people"), [([3, 5, np.nan], 6), ([12, 15, 15], 5), ([3, 3.0, 3.0], 6)])
def test_a_last_person_whose_ratings_equal_a_count_or_mean_is_kept(last, people):
    rows = [[1, 1, 1], [5, 5, 5], [5, 2, 2], [np.nan, 5, 3], [1, 2, 4], last]
    table = pd.DataFrame(rows, ["Ada", "Ben", "Cy", "Di", "Ed", "Flo"], ["tea", "jam", "ham"])
    with warnings.catch_warnings(action="ignore"):
        assert wb.Rankings.from_wide(table, best="high").shape == (people, 3)
