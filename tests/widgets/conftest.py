import os
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from replication.benchmarks.explorer import QUIET, browser_path
from tests.widgets.shown import Shown


@pytest.fixture(scope="module")
def browser():
    if not browser_path():
        pytest.skip("the browser tests need Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=browser_path(), args=QUIET)


@pytest.fixture
def new_page(browser, request):
    """Set WORKBENCH_SCREENSHOTS to a folder to keep its last picture."""
    pages = []

    def open_page(width=1300, height=900, **options):
        pages.append(browser.new_page(viewport={"width": width, "height": height}, **options))
        return pages[-1]

    yield open_page
    for page in pages:
        if folder := os.environ.get("WORKBENCH_SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"{request.node.name}.png"))
        page.close()


@pytest.fixture
def show(new_page, tmp_path):
    """Fails the test if the page's script raises an error, opens a dialog or asks for anything."""
    troubles = []

    def show(fit, uncertainty=None, **options):
        fit.to_html(path := tmp_path / "map.html", uncertainty=uncertainty)
        page = new_page(**options)
        page.goto(path.as_uri())
        for event in ("pageerror", "dialog"):
            page.on(event, lambda trouble: troubles.append(trouble))
        page.on("request", lambda request: request.url == path.as_uri() or troubles.append(request))
        page.wait_for_selector(".wb-legend canvas")
        return Shown(page)

    yield show
    assert troubles == []
