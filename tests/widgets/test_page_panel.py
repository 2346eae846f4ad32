"""What the page finds and says, against the raw answers counted with pandas."""

import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import workbench as wb
from tests.examples import carrots


def test_a_segment_tells_its_name_its_favourites_and_their_attributes(show):
    fit = carrots()
    shown = show(fit)
    expect(shown.page.locator("h2")).to_contain_text("carrots: Preference map")
    summary = shown.panel.inner_text()
    table = wb.datasets.carrots()
    for number, centre in fit.segments[["dim1", "dim2"]].iterrows():
        members = fit.people.index[fit.people["segment"] == number]
        shown.page.mouse.click(*shown.on_screen(*centre))
        assert shown.headings() == [f"Segment {number}: {len(members)} people selected"]
        share = f"{len(members) / len(fit.people):.0%} of people"
        means = table[table["Consumer"].isin(members)].groupby("Product")["Preference"].mean()
        names, scores = zip(*(line.split(": ") for line in shown.listed("Best liked")), strict=True)
        assert share in shown.panel.inner_text() and f"{share}, whose favourites are {', '.join(names)}" in summary
        np.testing.assert_allclose(np.array(scores, float), means.nlargest(3), atol=0.03)
        for line in shown.listed("Attributes"):
            correlation = means.corr(table.groupby("Product")[line.split(":")[0]].mean())
            assert float(line.split(", ")[1].split()[0]) == pytest.approx(correlation, abs=0.03)
        assert len(shown.listed("Attributes")) == 3


def test_an_item_tells_its_attributes_its_score_and_its_share(show):
    shown = show(carrots())
    shown.page.get_by_label("Order").select_option("best liked")
    shown.page.locator(".wb-items li").first.click()
    table = wb.datasets.carrots()
    ratings = table.pivot(index="Consumer", columns="Product", values="Preference")
    best = ratings.mean().idxmax()
    firsts = ratings.eq(ratings.max(axis=1), axis=0)
    share = firsts.div(firsts.sum(axis=1), axis=0)[best].mean()
    assert shown.headings() == [best]
    expect(shown.panel).to_contain_text(f"Bitter: {table.groupby('Product')['Bitter'].mean()[best]:.3g}")
    expect(shown.panel).to_contain_text(f"Score: {ratings[best].mean():.2f}, 1st of 12")
    expect(shown.panel).to_contain_text(f"first choice of {share:.0%} of people")


def test_people_are_found_by_their_states_and_items_by_any_form_of_a_word(show, senate_fit):
    shown = show(senate_fit)
    people = senate_fit.people
    for typed, query in (
        ("Rhode Island", "state == 'RI'"),
        ("RI republican", "state == 'RI' and party == 'Republican'"),
        ("west virginia", "state == 'WV'"),
        ("nelson nebraska", "name == 'NELSON' and state == 'NE'"),
    ):
        shown.find(typed)
        found = shown.page.get_by_label("People found").get_by_role("option").all_inner_texts()
        assert sorted(text.split(" (")[0] for text in found) == sorted(people.query(query)["name"])
    items = senate_fit.items
    for typed, rows in (
        ("stem cells", items["description"].str.contains("stem cell", case=False)),
        ("hr 3199", items["bill"].str.replace(r"\W", "", regex=True).str.upper() == "HR3199"),
    ):
        shown.page.get_by_label("Find items").fill(typed)
        assert rows.sum() > 0
        expect(shown.page.locator(".wb-items li")).to_have_count(int(rows.sum()))


def test_bill_numbers_from_an_upper_header_can_be_searched(show):
    votes = wb.simulate.roll_calls(30, 40, noise=0.5).data.to_frame().replace({1: "Y", 0: "N"})
    votes.columns = pd.MultiIndex.from_arrays(
        [[f"H.B. {700 + at}" for at in range(40)], [f"rc{at}" for at in range(40)]]
    )
    fit = wb.optimal_classification(wb.read_votes(io.StringIO(votes.rename("m{}".format).rename_axis(None).to_csv())))
    shown = show(fit)
    shown.page.get_by_label("Find items").fill("HB717")
    shown.page.locator(".wb-items li").click()
    expect(shown.panel).to_contain_text("rc17")


def test_those_who_vote_alike_are_found_by_agreement_and_namesakes_told_apart(show, senate_fit):
    shown = show(senate_fit)
    shown.find("chafee")
    people, votes = senate_fit.people, senate_fit.data.to_frame()
    chafee = people.index[people["name"] == "CHAFEE"][0]
    agreement = (1 - (votes - votes.loc[chafee]).abs()).drop(chafee)
    top = agreement.mean(axis=1).nlargest(5).index
    assert shown.listed("Votes most like") == [
        f"{people.loc[label, 'name']}: {row.mean():.0%}, the same on {row.sum():.0f} of {row.count()} votes"
        for label, row in agreement.loc[top].iterrows()
    ]
    shown.panel.get_by_text("Show all").first.click()
    assert {"NELSON (FL)", "NELSON (NE)"} <= set(shown.panel.locator("li a").all_inner_texts())


def test_a_career_can_be_pointed_at_and_a_lasso_keeps_to_its_period(show):
    fit = wb.trajectories(wb.simulate.careers(9, 400, periods=5, drift=0.3).data, 1, period="period", drift=0.3)
    shown = show(fit)
    path = fit.paths["dim1"].unstack()
    person = path[4].idxmax()
    on_the_line = shown.on_screen(3.3, 0.7 * path.loc[person, 4] + 0.3 * path.loc[person, 5])
    shown.page.mouse.move(*on_the_line)
    expect(shown.page.get_by_role("tooltip").locator("b")).to_have_text(str(person))
    shown.page.mouse.click(*on_the_line)
    assert shown.headings() == [str(person)]
    expect(shown.page.locator("output")).to_have_text("4")

    middle, top = path[2].nlargest(4).iloc[-2:].mean(), path.max(axis=None) + 0.05
    shown.lasso([(0.6, middle), (1.4, middle), (1.4, top), (0.6, top)])
    expect(shown.page.locator("output")).to_have_text("2")
    assert shown.headings()[0] == "3 people selected"
    shown.panel.get_by_text("Show all").first.click()
    items = [int(line.split(":")[0]) for line in shown.listed("What sets them apart")]
    assert len(items) > 6 and (fit.items.loc[items, "period"] == 2).all()


@pytest.mark.parametrize("weight_type", ["survey", "count"])
def test_means_use_the_weights_and_come_with_their_counts(show, weight_type):
    table = wb.simulate.ordered_answers(80, 6).data.to_frame()
    weights = pd.Series(np.where(table[0] > table[0].median(), 9, 1), table.index)
    data = wb.Rankings.from_wide(table, best="high", weights=weights, weight_type=weight_type)
    fit = wb.ideal_points(data, 1)
    shown = show(fit)
    counts = weights if weight_type == "count" else pd.Series(1, table.index)
    shown.page.locator(".wb-items li").first.click()
    mean = np.average(table[0], weights=weights)
    assert abs(mean - table[0].mean()) > 0.2
    expect(shown.panel).to_contain_text(f"Among {counts.sum()} people")
    expect(shown.panel).to_contain_text(f"mean answer is {mean:.1f}")
    shown.view("app.update({selected: [...Array(20).keys()]})")
    for line in shown.listed("What sets them apart"):
        mean = np.average(table[int(line.split(":")[0])][:20], weights=weights[:20])
        assert f"is {mean:.1f} ({counts[:20].sum()} people)" in line


def test_escape_and_back_undo_one_step_and_a_link_opens_on_what_was_read(show, senate_fit):
    shown = show(senate_fit)
    page = shown.page
    expect(page.locator("h2")).to_contain_text("senate109")
    assert "see dropped" not in shown.panel.inner_text()
    assert shown.listed("Left out")[0].endswith(senate_fit.dropped["reason"].iloc[0])
    shown.legend.get_by_text("Democrat").click()
    page.get_by_label("Find a person").press_sequentially("chafee")
    page.get_by_label("Find items").fill("cloture")
    page.locator(".wb-items li").nth(3).click()
    item, person, group = shown.headings()
    assert person.startswith("CHAFEE") and group == "Democrat: 45 people selected"
    page.wait_for_url("**item=**")

    page.reload()
    expect(shown.panel.locator("h3 span")).to_have_text([item, person, group])
    expect(page.get_by_label("Find items")).to_have_value("cloture")
    page.keyboard.press("Escape")
    assert shown.headings() == [person, group]
    shown.canvas.click(position={"x": 60, "y": 30})
    assert shown.headings() == []
    page.wait_for_url(lambda url: "person" not in url)
    for headings in ([person, group], [item, person, group], [person, group], [person, group], [group], []):
        page.evaluate("new Promise((done) => { addEventListener('hashchange', done); history.back(); })")
        assert shown.headings() == headings
