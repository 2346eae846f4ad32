"""A file that the reader can read with arguments can be read in the app's form, with the same result."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.widgets.apps import form, give_meaning, give_role, press, upload
from workbench.data.choices import store_of
from workbench.reading.options import READER_OPTIONS

GENERATOR = np.random.default_rng(0)
NAMES = [f"p{number}" for number in range(24)]
TEAS = ["assam", "chai", "green", "mint"]


def drawn(values, rows, columns):
    return pd.DataFrame(GENERATOR.choice(values, (rows, len(columns))), columns=columns)


def pairs(*more):
    rows = [(name, *GENERATOR.permutation(TEAS)[:2]) for name in NAMES for _ in range(4)]
    table = pd.DataFrame(rows, columns=["u", "v", "w"])
    return table.join(drawn([1, 2, 3], len(table), list(more))) if more else table


def long(values, columns):
    table = pd.DataFrame(itertools.product(NAMES, TEAS), columns=["u", "v"])
    return table.join(drawn(values, len(table), columns))


def best_worst():
    table = long([0], ["w", "x"]).assign(t=1)
    table.loc[GENERATOR.integers(2, size=24) + table.index[::4], "w"] = 1
    table.loc[GENERATOR.integers(2, 4, size=24) + table.index[::4], "x"] = 1
    return table


WIDE = drawn(["k", "l, m", "n", "o"], 24, TEAS).assign(u=NAMES, w=GENERATOR.integers(1, 4, 24))
CASES = {
    "wide votes": (
        WIDE,
        "votes",
        [("answer", *TEAS[1:]), ("other", "assam"), ("person", "u"), ("weights", "w")],
        {"'k'": "yea", "'l, m'": "nay", "'n'": "absent", "'o'": "abstain"},
        dict(items=TEAS[1:], person="u", weights="w", yea="k", nay="l, m", absent="n", abstain="o"),
    ),
    "a scale of words": (
        WIDE,
        "rankings",
        [("answer", *TEAS), ("other", "w"), ("person", "u")],
        {"'o'": "missing", "'k'": "3", "'n'": "1", "'l, m'": "2"},
        dict(items=TEAS, person="u", scale=["n", "l, m", "k"], missing="o"),
    ),
    "long votes": (
        long([3, 5, 8], ["w", "x"]),
        "votes",
        [("item", "v"), ("person", "u"), ("answer", "x"), ("other", "w")],
        {"3": "nay", "5": "yea", "8": "yea"},
        dict(person="u", item="v", vote="x", yea=[5, 8], nay=3),
    ),
    "jurors": (
        long([3, 5], ["w", "x", "y"]),
        "votes",
        [("item", "v"), ("person", "u"), ("answer", "w", "x", "y")],
        {"3": "nay", "5": "yea"},
        dict(person="u", item="v", vote=["w", "x", "y"], yea=5, nay=3),
    ),
    "pairs": (
        pairs(),
        "rankings",
        [("loser", "v"), ("winner", "w"), ("person", "u")],
        {},
        dict(person="u", winner="w", loser="v"),
    ),
    "wins": (
        pairs("x", "y").drop(columns="u"),
        "rankings",
        [("shown", "v", "w"), ("answer", "x", "y")],
        {},
        dict(items=["v", "w"], value=["x", "y"]),
    ),
    "best and worst": (
        best_worst(),
        "rankings",
        [("item", "v"), ("person", "u"), ("task", "t"), ("worst", "w"), ("answer", "x")],
        {},
        dict(person="u", item="v", task="t", value=["x", "w"]),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_roles_and_meanings_give_what_the_arguments_give(case):
    table, kind, roles, meanings, arguments = CASES[case]
    text = table.to_csv(index=False)
    app = wb.app()
    upload(app, "mine.csv", text)
    app._data_view.kind.value = kind
    for role, *names in roles:
        give_role(app, role, *names)
    for value, meaning in meanings.items():
        give_meaning(app, meaning, value)

    expected = getattr(wb, f"read_{kind}")(io.StringIO(text), **arguments)
    assert app.message.value == "" and not app.button.disabled
    for ours, theirs in zip(store_of(app.data).cells(), store_of(expected).cells(), strict=True):
        np.testing.assert_array_equal(ours, theirs)
    assert app.data._summary().rows[:2] == expected._summary().rows[:2]
    assert (app.data.weights is None) == ("weights" not in arguments)
    shown = {column["name"]: column["choice"] for column in form(app)["columns"]}
    assert all(shown[name] == role for role, *names in roles for name in names)


def test_values_come_with_their_counts_and_a_correction_can_be_undone():
    table = drawn(["yes", "no", "paired"], 24, TEAS).assign(name=NAMES)
    app = wb.app()
    upload(app, "mine.csv", table.to_csv(index=False))
    counts = table[TEAS].stack().value_counts()
    assert {value["name"]: int(value["about"]) for value in form(app)["values"]} == counts.rename(repr).to_dict()
    give_meaning(app, "yea", "'paired'")
    assert app.data.to_frame().sum(axis=None) == counts["yes"] + counts["paired"]
    press(app, "Undo")
    assert app.data.to_frame().sum(axis=None) == counts["yes"]


def test_the_values_stay_in_the_form_while_their_coding_is_half_given():
    app = wb.app()
    upload(app, "mine.csv", drawn([1, 2], 24, TEAS).assign(name=NAMES).to_csv(index=False))
    give_meaning(app, "yea", "2")
    assert [value["choice"] for value in form(app)["values"]] == ["", "yea"] and app.button.disabled
    give_meaning(app, "nay", "1")
    assert app.data.shape == (24, 4) and not app.button.disabled


def test_a_publishers_file_stays_in_its_format_when_a_code_is_given_another_meaning(shared):
    (path,) = shared.rglob("S108_votes.csv")
    app = wb.app()
    upload(app, path.name, path.read_text())
    give_meaning(app, "nay", "9")
    assert app.data.shape == (100, 675) and app.data.to_frame().notna().all(axis=None)


def test_a_scale_has_no_step_that_the_form_does_not_show():
    table = drawn(["k", "n", "o"], 24, TEAS).assign(name=NAMES)
    table.loc[0, "mint"] = "l"
    app = wb.app()
    upload(app, "mine.csv", table.to_csv(index=False))
    app._data_view.kind.value = "rankings"
    give_role(app, "answer", *TEAS)
    app.reading["scale"].value = "k, l, n, unused, o"
    assert {"name": "'unused'", "about": "0", "choice": "4"} in form(app)["values"]
    give_meaning(app, "missing", "'unused'")
    give_role(app, "other", "mint")
    assert [value["choice"] for value in form(app)["values"]] == ["1", "2", "3"]
    np.testing.assert_array_equal(app.data.to_frame(), table[TEAS[:3]].map({"k": 1, "n": 2, "o": 3}.get))


def test_a_reading_of_one_item_does_not_replace_the_data_and_earlier_uploads_stay():
    app = wb.app()
    upload(app, "first.csv", drawn(["yes", "no"], 24, TEAS).assign(name=NAMES).to_csv(index=False))
    first = app.data
    upload(app, "second.csv", drawn(["yes", "no"], 24, TEAS[:2]).assign(name=NAMES).to_csv(index=False))
    second = app.data
    give_role(app, "other", "chai")
    assert "1 item, which cannot be mapped" in app.message.value and app.data is second and app.button.disabled
    app.source.value = "upload 1: first.csv"
    assert app.data is first and app.message.value == ""
    app.source.value = "uploaded file"
    assert app.data is second


def test_a_table_that_is_not_found_can_be_placed_by_its_rows_and_separator():
    lines = drawn(["Y", "N"], 24, TEAS).assign(name=NAMES).to_csv(index=False, sep="~")
    app = wb.app()
    upload(app, "mine.txt", f"Minutes\nof a meeting\n{lines}")
    app.reading["header_rows"].value = "third"
    assert "“Header rows” takes the rows of the header" in app.message.value
    app.reading["separator"].value = "~"
    app.reading["header_rows"].value = "3"
    assert app.data.shape == (24, 4)


@pytest.mark.parametrize("kind", READER_OPTIONS)
def test_every_argument_of_a_reader_has_a_control_on_the_page(kind):
    app = wb.app()
    upload(app, "mine.csv", WIDE.to_csv(index=False))
    view = app._data_view
    view.kind.value = kind
    on_page = {*view._questions.children, *(hinted.children[0] for hinted in view._other_options.children)}
    assert {app.reading[option.name] for option in READER_OPTIONS[kind]} <= on_page
