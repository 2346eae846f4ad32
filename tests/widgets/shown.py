"""An explorer in a browser, as the tests read and steer it."""

from xml.etree import ElementTree

import numpy as np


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

    def find(self, text):
        self.page.get_by_label("Find a person").fill(text)

    def saved(self, kind):
        with self.page.expect_download() as download:
            self.page.get_by_text(kind, exact=True).click()
        return download.value.path()

    def texts(self):
        return [each.text for each in ElementTree.parse(self.saved("SVG")).findall(".//{*}text")]

    def picture(self):
        return self.view("view.canvases[0].toDataURL()")

    def listed(self, title):
        """The lines of the panel's list whose title holds these words."""
        return self.panel.get_by_label(title).first.locator("li").all_inner_texts()

    def headings(self):
        return self.panel.locator("h3 span").all_inner_texts()

    def lasso(self, corners):
        self.page.keyboard.down("Shift")
        self.page.mouse.move(*self.on_screen(*corners[0]))
        self.page.mouse.down()
        for corner in corners[1:]:
            self.page.mouse.move(*self.on_screen(*corner))
        self.page.mouse.up()
        self.page.keyboard.up("Shift")
