"""Names on the page, judged from the picture that it saves."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

import workbench as wb
from tests.examples import carrots
from tests.geometry import faults_of_labels

SCREENS = {"desk": {}, "phone": {"width": 360, "height": 740}}


def drawn(shown):
    """The map's names with their boxes, its thin lines and its arrows, as the saved SVG has them."""
    _, picture, _ = ElementTree.parse(shown.saved("SVG")).findall("{*}svg")
    boxes = {}
    for text in picture.findall("{*}text[@stroke]"):
        x, y = float(text.get("x")), float(text.get("y"))
        width = shown.page.evaluate(
            "(text) => document.querySelector('.wb-explorer').view.pens[0].measureText(text).width", text.text
        )
        boxes[text.text] = np.array([x, y - 9, x + width, y + 2])

    def lines(width):
        paths = picture.findall(f"{{*}}path[@stroke-width='{width}']")
        return [np.array(re.findall(r"-?[\d.]+", path.get("d")), float).reshape(-1, 2)[:2] for path in paths]

    return boxes, lines("0.6"), lines("1.5")


def faults(shown, fit):
    boxes, leaders, arrows = drawn(shown)
    people = np.column_stack(shown.pixel(*fit.people[["dim1", "dim2"]].to_numpy().T))
    points = dict(zip(shown.view("app.scene.names"), people, strict=True))
    marks = people
    if "dim1" in fit.items:
        items = np.column_stack(shown.pixel(*fit.items[["dim1", "dim2"]].to_numpy().T))
        points |= dict(zip(shown.view("app.scene.items"), items, strict=True))
        marks = np.vstack([people, items])
    names = shown.view("app.scene.arrows.map(({name}) => name)")
    points |= {name: tip for name, (_, tip) in zip(names, arrows, strict=True)}
    labels = [(name, box, points[name]) for name, box in boxes.items()]
    return faults_of_labels(labels, marks, np.full(len(marks), 3), leaders), set(boxes)


@pytest.mark.parametrize("screen", SCREENS)
@pytest.mark.parametrize("data", ["carrots", "breakfast", "thirty"])
def test_a_small_map_names_every_item_and_hides_nothing(show, request, data, screen):
    if data == "carrots":
        fit = carrots()
    elif data == "breakfast":
        request.getfixturevalue("shared")
        fit = wb.preference_map(wb.datasets.breakfast())
    else:
        fit = wb.preference_map(wb.simulate.preferences(100, 30).data)
    shown = show(fit, **SCREENS[screen])
    found, names = faults(shown, fit)
    assert found == [] and names >= set(shown.view("app.scene.items"))


@pytest.mark.parametrize("screen", SCREENS)
def test_no_senator_is_named_beside_anothers_dot(show, senate_fit, screen):
    shown = show(senate_fit, **SCREENS[screen])
    for _ in range(3):
        found, names = faults(shown, senate_fit)
        assert found == [] and len(names) > 8
        shown.view("view.zoom(1.5)")


@pytest.mark.parametrize("screen", SCREENS)
def test_every_arrow_is_whole_and_named_at_any_zoom(show, screen):
    shown = show(carrots(), **SCREENS[screen])
    size = shown.view("[view.surface.width, view.surface.height]")
    for move in ("0", "view.zoom(4)", "view.pan(900, -700)"):
        shown.view(move)
        boxes, _, arrows = drawn(shown)
        assert {"Sweetness", "Bitter", "Crisp"} <= set(boxes) and len(arrows) == 3
        assert ((np.array(arrows) > 0) & (np.array(arrows) < size)).all()


def test_an_arrow_runs_along_the_dimension_that_its_attribute_goes_with(show):
    fit = carrots(("sens1", "sens2"), 1)
    correlation = fit.items["dim1"].corr(wb.datasets.carrots().groupby("Product")["sens2"].mean())
    _, _, (_, (start, tip)) = drawn(show(fit))
    across, up = tip - start
    assert abs(correlation) > 0.95 and np.sign(across) == np.sign(correlation) and abs(up) < 0.2 * abs(across)


def test_a_saved_picture_holds_the_whole_title(show, senate_fit):
    shown = show(senate_fit, **SCREENS["phone"])
    longest = senate_fit.items["description"].str.len().idxmax()
    shown.view(f"app.update({{item: {senate_fit.items.index.get_loc(longest)}}})")
    path = shown.saved("SVG")
    titles, _, _ = ElementTree.parse(path).findall("{*}svg")
    assert senate_fit.items.loc[longest, "description"].split()[-9:] == " ".join(titles.itertext()).split()[-9:]
    shown.page.set_content(path.read_text())
    right_edges = shown.page.evaluate(
        "[...document.querySelectorAll('svg > svg:not(:nth-of-type(2)) > text')].map((text) => text.getBBox())"
        ".map(({x, width}) => x + width)"
    )
    assert len(right_edges) > 5 and max(right_edges) <= float(titles.get("width"))
