"""The explorer as a file, in Chromium, judged by the pixels and the words that it shows."""

import io
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect

import workbench as wb
from tests.examples import MAPS, example
from tests.widgets.shown import Shown
from workbench.browser import scene
from workbench.results.fit import model_of

BLUE, RED = [0x00, 0x72, 0xB2], [0xD1, 0x38, 0x1F]


def test_people_are_drawn_where_they_are_and_answer_the_pointer(show, senate_fit, tmp_path):
    shown, people = show(senate_fit), senate_fit.people.set_index("name")
    assert (tmp_path / "map.html").stat().st_size < 1e6
    for name, colour in (("FEINGOLD", BLUE), ("CHAFEE", RED)):
        assert shown.colour(*people.loc[name, ["dim1", "dim2"]])[:3] == pytest.approx(colour, abs=3)
    person = people.loc["FEINGOLD"]
    shown.page.mouse.move(*shown.on_screen(person["dim1"], person["dim2"]))
    expect(shown.page.get_by_role("tooltip")).to_contain_text("Democrat, WI")
    shown.page.mouse.click(*shown.on_screen(person["dim1"], person["dim2"]))
    right = person["choices"] - person["errors"]
    expect(shown.panel).to_contain_text(f"Voted as the map predicts on {right} of {person['choices']}.")

    before = shown.pixel(0, 0), shown.pixel(1, 0)
    shown.page.mouse.wheel(0, -300)
    scale = np.ptp(before, 0)[0]
    shown.page.wait_for_function(f"document.querySelector('.wb-explorer').view.surface.across > {1.5 * scale}")
    shown.page.mouse.down()
    shown.page.mouse.move(400, 400)
    shown.page.mouse.up()
    assert shown.colour(person["dim1"], person["dim2"])[:3] == pytest.approx(BLUE, abs=3)
    shown.page.get_by_label("Whole map").click()
    assert (shown.pixel(0, 0), shown.pixel(1, 0)) == before
    shown.page.get_by_label("Across").select_option("2")
    assert shown.colour(person["dim2"], person["dim1"])[:3] == pytest.approx(BLUE, abs=3)


def test_the_items_sort_and_step_and_shade_their_yea_side(show, senate_fit):
    shown, items = show(senate_fit), senate_fit.items
    shown.page.get_by_label("Order").select_option("worst fitted")
    shown.page.get_by_label("Items", exact=True).press("ArrowDown")
    worst = items.loc[(items["errors"] / items["choices"]).idxmax()]
    expect(shown.panel).to_contain_text(f"The map has {worst['errors']} of them wrong.")
    normal = worst[["normal1", "normal2"]].to_numpy(float)
    along = np.linspace(-0.2, 0.2, 9)[:, None] * normal[::-1] * [-1, 1]
    for side, opacity in ((0.05, 0x22), (-0.05, 0)):
        assert min(shown.colour(*place)[3] for place in normal * (worst["cutpoint"] + side) + along) == opacity
    shown.page.get_by_label("Find items").fill("alito CLOTURE")
    expect(shown.page.locator(".wb-items li")).to_have_count(1)
    shown.page.get_by_label("Find items").fill("")
    shown.page.get_by_label("Order").select_option("as given")
    for _ in range(8):
        shown.page.get_by_label("Items", exact=True).press("PageUp")
    expect(shown.page.locator(".wb-items [aria-selected=true]")).to_be_in_viewport()


def test_a_lasso_tells_what_sets_a_group_apart(show, senate_fit):
    shown, inside = show(senate_fit), senate_fit.people["dim1"] < 0
    shown.page.get_by_label("Lasso").click()
    box, middle = shown.canvas.bounding_box(), shown.on_screen(0, 0)[0]
    top, bottom = box["y"] + 2, box["y"] + box["height"] - 2
    shown.page.mouse.move(box["x"] + 2, top)
    shown.page.mouse.down()
    for corner in ((middle, top), (middle, bottom), (box["x"] + 2, bottom)):
        shown.page.mouse.move(*corner)
    shown.page.mouse.up()
    expect(shown.panel).to_contain_text(f"{inside.sum()} people selected")
    first = shown.panel.locator("li").first.inner_text()
    shares = senate_fit.data.to_frame()[int(first.partition(":")[0])].groupby(inside).mean()
    assert f"{shares[True]:.0%} of them voted yea, and {shares[False]:.0%} of the rest" in first
    assert abs(shares[True] - shares[False]) > 0.9


def test_keys_alone_in_the_dark_on_a_phone(show, senate_fit):
    shown = show(senate_fit, width=360, height=1100, color_scheme="dark")
    assert shown.page.evaluate("document.documentElement.scrollWidth") <= 360
    assert shown.view("view.surface.ink") == "rgb(255, 255, 255)"
    shown.page.keyboard.press("Tab")
    shown.page.keyboard.type("chaf")
    expect(shown.panel).to_contain_text("CHAFEE")
    shown.canvas.press("ArrowRight")
    people = senate_fit.people
    assert people["dim1"].iloc[shown.view("app.state.person")] > people.query("name == 'CHAFEE'")["dim1"].item()


@pytest.mark.parametrize("dims", [1, 3])
@pytest.mark.parametrize("name", MAPS)
def test_every_model_draws_its_geometry_and_names_stay_text(show, name, dims):
    shown = show(example(name, dims))
    before = shown.picture()
    shown.page.get_by_label("Find a person").fill("<script>")
    shown.page.get_by_label("Find items").fill("item 5")
    shown.page.get_by_label("Find items").press("ArrowDown")
    expect(shown.panel).to_contain_text("<script>alert(1)</script>")
    has_points = "dim1" in example(name).items
    if name == "perceptual_map":
        # Each person has a scale of their own, so an item has no contours.
        assert "contours" not in shown.legend.inner_text()
    elif example(name, dims).dims == 1:
        expect(shown.legend).to_contain_text("contours" if has_points else "shaded")
    else:
        # A slice through a map of three dimensions would contradict its predictions.
        assert "shaded" not in shown.legend.inner_text() and "contours" not in shown.legend.inner_text()
        assert has_points or "arrow: the way to a yea" in shown.legend.inner_text()
    assert shown.picture() != before and "NaN" not in shown.page.inner_text("main")


def test_ellipses_switch_off_and_need_this_fits_bootstrap(show, senate_fit, tmp_path):
    shown = show(senate_fit, wb.bootstrap(senate_fit, 10))
    before = shown.picture()
    shown.page.get_by_label("Uncertainty").uncheck()
    assert shown.picture() != before and "bootstrap" not in shown.legend.inner_text()
    shown.page.get_by_label("Uncertainty").check()
    with pytest.raises(wb.InputError, match="another map"):
        senate_fit.to_html(tmp_path / "other.html", uncertainty=example("bootstrap"))


def test_the_time_slider_moves_people_and_plays(show):
    fit = wb.trajectories(wb.simulate.careers(12, 300, 2, periods=3, drift=0.5).data, 2, period="period", drift=0.5)
    shown = show(fit)
    shown.page.get_by_role("button", name="Play").click()
    expect(shown.page.locator("output")).to_have_text("3")
    places = np.reshape(shown.view("[...app.places]"), (-1, 2))
    np.testing.assert_allclose(places[~np.isnan(places[:, 0])], fit.paths.xs(3, level=1)[["dim1", "dim2"]], atol=1e-6)


def test_a_crowd_is_sampled_and_says_so(show, monkeypatch):
    monkeypatch.setattr(scene, "MOST_PEOPLE", 5500)
    fit = wb.optimal_classification(wb.simulate.roll_calls(6000, 30, noise=0.5).data, effort="quick")
    shown, row = show(fit), scene.shown_rows(model_of(fit))[-1]
    expect(shown.page.locator("h2")).to_contain_text("a random 5,500 of 6,000 people")
    assert shown.colour(*fit.people.iloc[row][["dim1", "dim2"]])[:3] == pytest.approx(BLUE, abs=3)


def test_an_item_goes_with_its_period_and_someone_not_serving_is_named(show):
    votes = wb.simulate.careers(12, 300, periods=4, turnover=0.5).data
    fit = wb.trajectories(votes, 1, period="period", drift=0.2)
    shown, late = show(fit), fit.paths.reset_index().groupby(fit.paths.index.names[0])["period"].min().idxmax()
    shown.page.locator(".wb-items li").first.click()
    expect(shown.legend).to_contain_text("shaded")
    shown.find(str(late))
    assert "shaded" not in shown.legend.inner_text()
    period = shown.view("app.state.period")
    assert shown.colour(period, fit.paths.loc[(late, period + 1), "dim1"])[:3] == pytest.approx(BLUE, abs=25)
    shown.page.locator(".wb-items li").first.click()
    expect(shown.panel).to_contain_text("Not serving in 1. Served from")


def test_a_mixture_counts_and_compares_only_the_group_that_is_shown(show):
    fit = example("latent_trait_mixture")
    shown, own = show(fit), fit.people.query("group == 1")
    inside, answers = own["party"] == "=1+1", fit.data.to_frame().loc[own.index]
    shown.legend.get_by_text("=1+1").click()
    expect(shown.panel).to_contain_text(f"The rest are the {(~inside).sum()} others in group 1.")
    first = shown.panel.locator("li a").first
    votes = answers[first.inner_text()]
    expect(shown.panel).to_contain_text(f"{votes[~inside].mean():.0%} of the rest")
    first.click()
    expect(shown.panel).to_contain_text(f"In group 1: {votes.sum():.0f} voted yea and {(votes == 0).sum()} nay.")
    shown.find(other := fit.people.query("group == 2").index[-1])
    expect(shown.panel).to_contain_text(f"Group 2, with probability {fit.people.loc[other, 'p_group']:.0%}")


def test_the_search_takes_words_in_any_order_and_brings_its_choice_into_view(show, senate_fit):
    fit = deepcopy(senate_fit)
    fit.people["name"] = fit.people["name"].replace({"KYL": "O.Connor", "ALLEN": "ROBERTSON", "BOND": "Muñoz"})
    shown = show(fit)
    for typed, name in (
        ("O'Connor", "O.Connor"),
        ("roberts", "ROBERTS ("),
        ("ri republican", "CHAFEE"),
        ("munoz", "Muñoz"),
    ):
        shown.find(typed)
        expect(shown.panel.locator("h3")).to_contain_text(name)
    shown.find("Lincoln")
    shown.find("Lincoln Chafee")
    assert shown.view("app.state.person") == -1
    expect(shown.page.get_by_label("People found").get_by_role("option")).to_have_count(2)
    shown.view("view.zoom(12)")
    shown.find("feingold")
    x, y = shown.pixel(*fit.people.set_index("name").loc["FEINGOLD", ["dim1", "dim2"]])
    assert 0 < x < shown.view("view.surface.width") and 0 < y < shown.view("view.surface.height")
    assert "FEINGOLD" in shown.texts()


def test_the_view_is_saved_linked_and_printed(show, senate_fit):
    shown = show(senate_fit, color_scheme="dark")
    shown.legend.get_by_text("Democrat").click()
    shown.find("chafee")
    shown.page.locator(".wb-items li").nth(3).click()
    expect(shown.panel).to_contain_text(f"Date: {str(senate_fit.items['date'].iloc[3])[:10]}")
    democrats, saved = senate_fit.people.query("party == 'Democrat'"), shown.saved("CSV")
    table = pd.read_csv(saved, index_col="person")
    assert saved.read_bytes().startswith(b"\xef\xbb\xbf") and table.index.tolist() == democrats.index.tolist()
    np.testing.assert_allclose(table["dim1"], democrats["dim1"], atol=1e-5)
    assert {"CHAFEE", "Republican", "against the map"} <= set(shown.texts())
    with shown.saved("PNG").open("rb") as file:
        pixels = imread(file)
    assert pixels[0, 0].tolist() == [1, 1, 1, 1] and (pixels[..., :3].max(axis=2) < 0.1).any()

    shown.page.get_by_label("Zoom in").click()
    shown.page.wait_for_url("**window=**")
    before, place = shown.view("app.state"), shown.pixel(0.3, 0.3)
    again = shown.page.context.browser.new_page(viewport=shown.page.viewport_size)
    again.goto(shown.page.url)
    again.wait_for_selector(".wb-legend canvas")
    assert Shown(again).view("app.state") == before and Shown(again).pixel(0.3, 0.3) == pytest.approx(place, abs=0.1)
    again.goto(shown.page.url.partition("#")[0] + "#person=999&axes=0_0&window=a")
    again.wait_for_function("document.querySelector('.wb-explorer').app.state.person === -1")
    again.close()
    shown.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert shown.view("view.surface.ink") == "rgb(0, 0, 0)"


def test_likes_are_told_in_their_own_words_and_every_list_can_be_read_whole(show):
    likes = wb.simulate.likes(80, 40).data.to_frame().rename(columns="film {}".format, index="user {}".format)
    listed = "".join(f"{person},{item}\n" for (person, item), like in likes.stack().items() if like)
    fit = wb.binary_unfolding(wb.read_votes(io.StringIO("person,item\n" + listed), events=True))
    shown = show(fit)
    shown.find(person := fit.data.to_frame().sum(axis=1).sub(15).abs().idxmin())
    expect(shown.panel.locator("ul").first.locator("a")).to_have_text(
        fit.recommend([person], n=6).index.get_level_values(1).tolist()
    )
    shown.panel.get_by_text("Show all").last.click()
    expect(shown.panel.locator("ul").last.locator("li")).to_have_count(int(likes.loc[person].sum()))
    shown.page.keyboard.press("Enter")
    item = shown.panel.locator("h3 span").first.inner_text()
    points = fit.items[["dim1", "dim2"]]
    nearest = (points - points.loc[item]).pow(2).sum(axis=1).nsmallest(2).index[1]
    expect(shown.panel).to_contain_text(f"Listed by {likes[item].sum():.0f} of 80 people")
    expect(shown.panel.locator("section").first).to_contain_text(f"Nearest neighbours: {nearest}, ")
    assert "yea" not in shown.page.inner_text("main")
    assert shown.page.evaluate("document.activeElement.className") == "wb-panel"


def test_one_dimension_is_a_ranking_with_more_labels_at_each_zoom(show, senate):
    shown = show(wb.optimal_classification(senate, 1))
    across, up = np.reshape(shown.view("[...app.places]"), (-1, 2)).T
    assert (np.diff(across[np.argsort(up)]) >= 0).all() and len(set(shown.texts()) & set(senate.people["name"])) > 30
    before = shown.pixel(0, 0)
    shown.canvas.press("Shift+ArrowLeft")
    assert shown.pixel(0, 0)[0] > before[0]


def test_segments_and_attributes_are_drawn(show):
    truth = wb.simulate.preferences(120, 10)
    fit = wb.preference_map(truth.data, segments=2, attributes=truth.items[["dim1"]].set_axis(["sweet"], axis=1))
    shown = show(fit)
    assert {"sweet", "numbered circles: segments' centres", "a larger square has more appeal"} <= set(shown.texts())
    slopes = wb.measures.attributes(fit, truth.items[["dim1"]]).iloc[0]
    tip = shown.view("app.scene.arrows[0].tip")
    assert np.hypot(*tip) ** 2 == pytest.approx(slopes["r2"])


def test_two_fingers_zoom_and_one_scrolls_the_page_unless_it_draws_a_lasso(show, senate_fit):
    shown = show(senate_fit, width=400, height=700, has_touch=True, is_mobile=True)
    session, box = shown.page.context.new_cdp_session(shown.page), shown.canvas.bounding_box()

    def touch(*paths):
        for step, places in enumerate(zip(*paths, strict=True)):
            points = [{"x": box["x"] + x, "y": box["y"] + y, "id": at} for at, (x, y) in enumerate(places)]
            session.send(
                "Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": points}
            )
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    assert shown.page.get_by_label("Lasso").bounding_box()["height"] >= 44
    shown.page.get_by_label("Lasso").tap()
    touch([(10, 280), (10, 150), (10, 10), (180, 10), (180, 280)])
    expect(shown.panel).to_contain_text("people selected")
    scale = shown.view("view.surface.across")
    touch([(150, 150), (120, 150), (100, 150)], [(250, 150), (280, 150), (300, 150)])
    assert shown.view("view.surface.across") == pytest.approx(2 * scale, rel=0.05) and not shown.page.evaluate(
        "scrollY"
    )
    touch([(200, y) for y in range(250, 50, -25)])
    shown.page.wait_for_function("scrollY > 0")


def test_ratings_are_told_as_ratings_and_not_as_places(show):
    table = (9 - wb.simulate.rankings(60, 8, noise=0.2).data.to_frame()).floordiv(2).add(1)
    table = table.rename(columns="jam {}".format, index="taster {}".format)
    shown = show(wb.preference_map(wb.Rankings.from_wide(table, best="high")))
    shown.find("taster 17")
    favourite = table.loc["taster 17"].idxmax()
    expect(shown.panel.locator("ul").last.locator("li").first).to_have_text(f"{favourite} (rating 5)")
    shown.panel.locator("ul").last.get_by_text(favourite).click()
    expect(shown.panel).to_contain_text(f"its mean rating is {table[favourite].mean():.1f}")
