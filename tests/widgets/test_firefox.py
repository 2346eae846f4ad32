"""The explorer as a file, in Firefox, whose canvas, pointer events and downloads are its own."""

import shutil
import socket

import numpy as np
import pytest
from marionette_driver import By, Wait
from marionette_driver.keys import Keys
from marionette_driver.marionette import Marionette
from matplotlib.image import imread

from tests.examples import carrots


@pytest.fixture
def firefox(tmp_path):
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    if not program:
        pytest.skip("needs Firefox on the PATH")
    with socket.create_server(("127.0.0.1", 0)) as spare:
        _, port = spare.getsockname()
    saving = {"browser.download.folderList": 2, "browser.download.dir": str(tmp_path)}
    client = Marionette(bin=program, port=port, headless=True, gecko_log=str(tmp_path / "log"), prefs=saving)
    client.start_session()
    client.set_window_rect(width=1300, height=900)
    yield client
    client.quit(in_app=False)
    client.cleanup()


def test_a_preference_map_is_read_searched_and_saved(firefox, tmp_path):
    def view(expression):
        script = f"const {{app, view}} = document.querySelector('.wb-explorer'); return {expression};"
        return firefox.execute_script(script, sandbox=None)

    def labelled(label):
        return firefox.find_element(By.CSS_SELECTOR, f"[aria-label='{label}']")

    def headings():
        return [heading.text for heading in firefox.find_elements(By.CSS_SELECTOR, ".wb-panel h3 span")]

    def on_screen(point):
        left, top, scale = view("[view.surface.left, view.surface.top, view.surface.across]")
        corner = firefox.find_element(By.CSS_SELECTOR, "[role=application]").rect
        return round(corner["x"] + left + point[0] * scale), round(corner["y"] + top - point[1] * scale)

    fit = carrots()
    fit.to_html(tmp_path / "map.html")
    firefox.navigate((tmp_path / "map.html").as_uri())
    wait = Wait(firefox, timeout=30, interval=0.05)
    wait.until(lambda _: firefox.find_elements(By.CSS_SELECTOR, ".wb-legend canvas"))

    def mouse():
        return firefox.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})

    mouse().pointer_move(*on_screen(fit.items.loc["Nelson_E", ["dim1", "dim2"]].tolist())).click().perform()
    assert headings() == ["Nelson_E"]
    labelled("Lasso (or drag with Shift)").click()
    low, high = fit.people[["dim1", "dim2"]].agg(["min", "max"]).to_numpy() + np.array([[-0.02], [0.02]])
    lasso = mouse().pointer_move(*on_screen(low)).pointer_down()
    for corner in ((0, low[1]), (0, high[1]), (low[0], high[1])):
        lasso.pointer_move(*on_screen(corner))
    lasso.pointer_up().perform()
    assert headings()[0].endswith(f"{(fit.people['dim1'] < 0).sum()} people selected")
    labelled("Find a person").send_keys("171")
    assert headings()[0] == "171"
    labelled("Find a person").send_keys(Keys.ESCAPE)
    assert len(headings()) == 2
    wait.until(lambda _: "person" not in firefox.get_url())
    firefox.execute_script("history.back()")
    wait.until(lambda _: headings()[0] == "171")

    labelled("Save the view as PNG").click()
    saved = tmp_path / "map.png"
    wait.until(lambda _: saved.exists() and saved.read_bytes().endswith(b"IEND\xaeB`\x82"))
    colours = np.round(255 * imread(saved)[..., :3])
    assert (colours == [0xAA, 0x44, 0x99]).all(axis=2).sum() > 1000
