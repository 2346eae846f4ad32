"""The explorer as a file, in Chromium, judged by the pixels and the words that it shows."""

import numpy as np
import pytest
from playwright.sync_api import expect

import workbench as wb
from tests.examples import MAPS, example
from workbench.browser import scene
from workbench.results.fit import model_of

BLUE, RED = [0x00, 0x72, 0xB2], [0xD1, 0x38, 0x1F]


class Shown:
    def __init__(self, page):
        self.page, self.panel, self.legend = page, page.locator(".wb-panel"), page.locator(".wb-legend")
        self.canvas = page.get_by_role("application")

    def view(self, expression):
        return self.page.evaluate(f"(({{app, view}}) => {expression})(document.querySelector('.wb-explorer'))")

    def pixel(self, x, y):
        left, top, across, up = self.view("['left', 'top', 'across', 'up'].map((key) => view.surface[key])")
        return left + x * across, top - y * up

    def colour(self, x, y):
        return self.view("[...view.pens[0].getImageData({}, {}, 1, 1).data]".format(*self.pixel(x, y)))

    def on_screen(self, x, y):
        box = self.canvas.bounding_box()
        return np.add(self.pixel(x, y), (box["x"], box["y"])).tolist()

    def picture(self):
        return self.view("view.canvases[0].toDataURL()")


@pytest.fixture
def show(new_page, tmp_path):
    """Fails the test if the page's script raises an error, opens a dialog or asks for anything."""
    troubles = []

    def show(fit, uncertainty=None, **options):
        fit.to_html(path := tmp_path / "map.html", uncertainty=uncertainty)
        page = new_page(**options)
        page.goto(path.as_uri())
        for event in ("pageerror", "dialog", "request"):
            page.on(event, lambda trouble: troubles.append(trouble))
        page.wait_for_selector(".wb-legend canvas")
        return Shown(page)

    yield show
    assert troubles == []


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
    expect(shown.legend).to_contain_text("contours" if "dim1" in example(name).items else "shaded")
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
