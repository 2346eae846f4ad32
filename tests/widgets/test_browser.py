"""Real JupyterLab on loopback, driven in Chromium. Set WORKBENCH_SCREENSHOTS to a folder to keep pictures."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(params=["Light", "Dark"])
def lab(tmp_path, request):
    """A page with a notebook open that shows the app."""
    if not BROWSER:
        pytest.skip("the browser test needs Chromium on the PATH")
    settings = tmp_path / "settings/@jupyterlab"
    for plugin, values in (
        ("apputils-extension/themes", {"theme": f"JupyterLab {request.param}"}),
        ("apputils-extension/notification", {"fetchNews": "false", "checkForUpdates": False}),
    ):
        (settings / plugin).parent.mkdir(parents=True, exist_ok=True)
        (settings / f"{plugin}.jupyterlab-settings").write_text(json.dumps(values))
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(
        nbformat.v4.new_notebook(
            cells=[nbformat.v4.new_code_cell("import workbench as wb\nwb.app()")], metadata=kernel
        ),
        tmp_path / "app.ipynb",
    )
    folders = {
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_WORKSPACES_DIR": "spaces",
        "JUPYTER_DATA_DIR": "data",
    }
    environment = (
        os.environ
        | {name: str(tmp_path / folder) for name, folder in folders.items()}
        | {"JUPYTER_TOKEN": secrets.token_hex()}
    )
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--LabApp.extension_manager=readonly",
        "--LabApp.news_url=",
    ]
    command = [sys.executable, "-m", "workbench", "lab", "--dir", str(tmp_path), "--", *options]
    with (
        subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as server,
        sync_playwright() as playwright,
    ):
        try:
            while not (found := list(tmp_path.glob("runtime/jpserver-*.html"))):
                assert server.poll() is None
                time.sleep(0.2)
            address = json.loads(next(found[0].parent.glob("jpserver-*.json")).read_text())["url"]
            page = playwright.chromium.launch(executable_path=BROWSER, args=QUIET).new_page(
                viewport={"width": 1500, "height": 1400}
            )
            page.set_default_timeout(90_000)
            expect.set_options(timeout=90_000)
            page.goto(f"{address}lab/tree/app.ipynb?token={environment['JUPYTER_TOKEN']}")
            yield page
            if folder := os.environ.get("WORKBENCH_SCREENSHOTS"):
                page.screenshot(path=Path(folder, f"app-{request.param}.png"))
        finally:
            server.terminate()


def test_upload_fit_and_explore(lab, senate, tmp_path):
    expect(lab.locator("#jp-main-statusbar")).to_contain_text("Idle")
    lab.locator(".jp-Cell .cm-content").first.click()
    lab.keyboard.press("Control+Enter")
    output = lab.locator(".jp-OutputArea").first
    expect(output).to_contain_text("Votes: 101 people, 645 items")

    def upload(name, text):
        (tmp_path / name).write_text(text)
        with lab.expect_file_chooser() as chooser:
            output.get_by_role("button", name="Upload a file").click()
        chooser.value.set_files(tmp_path / name)

    table = senate.people[["name", "party"]].join(senate.to_frame().iloc[:90, :200].add_prefix("vote "), how="inner")
    upload("mine.csv", table.replace("KYL", "<i>KYL</i> $x$").to_csv())
    expect(output).to_contain_text("Votes: 90 people, 200 items")
    output.get_by_role("button", name="Fit", exact=True).click()
    expect(output).to_contain_text("data = wb.read_votes('mine.csv')")

    for box, text, shown in (("person", "kyl", "<i>KYL</i> $x$ (15429)"), ("item", "vote 30", "Misclassified:")):
        output.locator(f".workbench-{box} input").fill(text)
        lab.keyboard.press("Enter")
        expect(output).to_contain_text(shown)
    expect(output).to_contain_text("Nearest neighbours")

    # Sweep the pointer across the map until it names someone, and click there.
    canvas, named = output.locator("canvas").last.bounding_box(), output.locator(".widget-html-content > b:only-child")
    for step in range(120):
        lab.mouse.move(
            canvas["x"] + canvas["width"] * (0.2 + step % 40 / 80),
            canvas["y"] + canvas["height"] * (0.48 + step // 40 / 20),
        )
        lab.wait_for_timeout(300)
        if named.count() and "KYL" not in (name := named.inner_text()):
            break
    lab.mouse.down()
    lab.mouse.up()
    expect(output.locator(".workbench-person input")).to_have_value(name)

    with lab.expect_download() as download:
        output.get_by_text("people.csv").click()
    assert "15429,<i>KYL</i> $x$,Republican," in Path(download.value.path()).read_text()
    upload("page.csv", "<html>Not found</html>")
    expect(output.get_by_role("alert")).to_contain_text("page.csv: This is a web page")
    expect(output).to_contain_text("Nearest neighbours")
