"""Real JupyterLab on loopback, driven in Chromium."""

import json
import os
import secrets
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

CELLS = [
    "import workbench as wb\napp = wb.app()\napp",
    "explorer = app._view.children[0]\nprint('lasso:', len(explorer.selected))\nexplorer.person.value = 'snowe'",
    "wb.optimal_classification(app.data).explore()",
]


@pytest.fixture(params=["Dark"])
def lab(tmp_path, new_page, request):
    """A page with a notebook open that shows the app."""
    settings = tmp_path / "settings/@jupyterlab"
    for plugin, values in (
        ("apputils-extension/themes", {"theme": f"JupyterLab {request.param}"}),
        ("apputils-extension/notification", {"fetchNews": "false", "checkForUpdates": False}),
    ):
        (settings / plugin).parent.mkdir(parents=True, exist_ok=True)
        (settings / f"{plugin}.jupyterlab-settings").write_text(json.dumps(values))
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(
        nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in CELLS], metadata=kernel),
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
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as server:
        try:
            while not (found := list(tmp_path.glob("runtime/jpserver-*.html"))):
                assert server.poll() is None
                time.sleep(0.2)
            address = json.loads(next(found[0].parent.glob("jpserver-*.json")).read_text())["url"]
            page = new_page(1500, 1500)
            page.set_default_timeout(90_000)
            expect.set_options(timeout=90_000)
            page.goto(f"{address}lab/tree/app.ipynb?token={environment['JUPYTER_TOKEN']}")
            yield page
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

    output.get_by_label("Find a person").press_sequentially("kyl")
    expect(output.locator(".wb-panel")).to_contain_text("<i>KYL</i> $x$ (15429)")
    expect(output.get_by_text("The app runs only while")).to_be_hidden()
    output.get_by_label("Uncertainty").check()
    expect(output).to_contain_text("90% bootstrap regions")
    output.get_by_role("button", name="Democrat", exact=True).click()
    expect(output).to_contain_text("What sets them apart")
    lab.locator(".jp-Cell .cm-content").nth(1).click()
    lab.keyboard.press("Control+Enter")
    expect(lab.locator(".jp-OutputArea").nth(1)).to_contain_text(
        f"lasso: {(table.drop(columns='name').dropna(thresh=21)['party'] == 'Democrat').sum()}"
    )
    expect(output.locator(".wb-panel h3").first).to_contain_text("SNOWE")

    output.get_by_label("Table").select_option("medians")
    expect(output).to_contain_text("wb.measures.medians(fit, by='party')")
    with lab.expect_download() as download:
        output.get_by_text("people.csv").click()
    assert "15429,<i>KYL</i> $x$,Republican," in Path(download.value.path()).read_text()
    # Over the 10 MiB that one message to the server may hold, and in a coding that must be asked about.
    upload(
        "large.csv",
        "id,a,b,c\n"
        + "".join(f"{row:0200d}x,{1 + row % 2},{1 + row // 2 % 2},{1 + row // 4 % 2}\n" for row in range(60_000)),
    )
    expect(output.get_by_role("alert")).to_contain_text("large.csv: The votes hold")
    expect(output.get_by_role("row", name="1 90,000")).to_be_visible()
    output.get_by_label("Meaning of 1").select_option("yea")
    expect(output.get_by_role("alert")).to_contain_text("Give both")
    output.get_by_label("Meaning of 2").select_option("nay")
    expect(output).to_contain_text("Votes: 60,000 people, 3 items")
    output.get_by_label("Role of c").select_option("other")
    expect(output).to_contain_text("Votes: 60,000 people, 2 items")
    expect(output).to_contain_text("Results for mine.csv: optimal classification")

    output.get_by_label("Data", exact=True).select_option("senate109")
    output.get_by_label("Model").select_option("ideal points")
    output.get_by_label("draws").select_option("4000")
    output.get_by_role("button", name="Fit", exact=True).dblclick()
    output.get_by_role("button", name="Stop").click()
    expect(output).to_contain_text("Stopped.")

    # The picture that a saved notebook keeps is hidden while the widget lives.
    lab.locator(".jp-Cell .cm-content").nth(2).click()
    lab.keyboard.press("Control+Enter")
    last = lab.locator(".jp-OutputArea").nth(2)
    expect(last.locator(".wb-legend")).to_be_visible()
    expect(last.get_by_alt_text("The map")).to_be_hidden()
    lab.keyboard.press("Control+s")
    while "image/png" not in (saved := (tmp_path / "app.ipynb").read_text()):
        time.sleep(0.2)
    notebook = nbformat.reads(saved, 4)
    notebook.metadata = {}
    nbformat.write(notebook, tmp_path / "reopened.ipynb")
    lab.goto(lab.url.partition("/lab")[0] + "/doc/tree/reopened.ipynb")
    expect(lab.get_by_alt_text("The map").last).to_be_visible()
    expect(lab.get_by_text("Results for mine.csv: optimal classification").last).to_be_visible()
