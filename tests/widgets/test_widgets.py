import base64
import codecs
import html
import re
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import jupytext
import numpy as np
import pytest
from matplotlib import pyplot

import workbench as wb
from tests.examples import HOSTILE, MAPS, example
from workbench.cli.lab import copy_tutorials
from workbench.models.registry import MODELS
from workbench.support.progress import progress
from workbench.widgets.jobs import Jobs
from workbench.widgets.reports import Reports


@pytest.mark.parametrize("dims", [1, 3])
@pytest.mark.parametrize("name", MAPS)
def test_the_explorer_on_every_model(name, dims):
    explorer = example(name, dims).explore()
    dims = example(name, dims).dims
    explorer.person.value, explorer.item.value = HOSTILE[0], "item 1"
    explorer.color.value, explorer.axes[0].value = "dim1", dims
    explorer.canvas.draw()
    assert "&lt;script&gt;" in explorer.details.value and "<script>" not in explorer.details.value
    assert "Nearest neighbours" in explorer.details.value and "Misclassified" in explorer.details.value
    assert explorer.ax.get_xlabel().startswith(f"Dimension {dims}") and explorer._view.state["person"] == 0
    explorer.person.value = "no such name"
    assert "Nothing matches" in explorer.details.value and not pyplot.get_fignums()
    explorer.item.value = ""
    drawn = len(explorer.ax.get_children())
    explorer.item.value = "item 1"
    explorer.item.value = ""
    assert len(explorer.ax.get_children()) == drawn
    explorer.close()


def test_the_app_keeps_its_fit_through_a_bad_file_and_its_code_repeats_it():
    app = wb.app()
    app.button.click()
    good = app.fit
    assert repeated(app).people.equals(good.people) and 'download="people.csv"' in app.downloads.value
    assert 'download="report.html"' in app.downloads.value and 'download="report.xlsx"' in app.downloads.value
    file = {
        "name": "<b>.csv",
        "type": "",
        "size": 0,
        "content": memoryview(b"a,b,c\n1,2,1\n2,1,2\n1,1,2\n"),
        "last_modified": datetime.now(),
    }
    app.upload.value = [file]
    assert "&lt;b&gt;.csv: The votes hold" in app.message.value and app.fit is good and app.button.disabled
    app.reading["yea"].value, app.reading["nay"].value = "1", "2"
    assert app.message.value == "" and "3 people" in app.about.value


def upload(app, name, text):
    app.upload.value = [{"name": name, "content": text.encode()}]


def press(app, text):
    next(each for each in app._chooser.suggestions.children if text in each.description).click()


def repeated(app):
    namespace = {}
    exec(html.unescape(re.sub("<.*?>", "", app.code.value.partition(":")[2])).removesuffix("fit.plot()"), namespace)
    return namespace["fit"]


def test_each_upload_starts_afresh_and_chooses_its_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app, votes = wb.app(), wb.simulate.careers(30, 60).data.to_frame().add_prefix("bill ").rename("Zoë {}".format)
    upload(app, "votes.csv", votes.replace({1: "igen", 0: "nem"}).to_csv(index_label="name"))
    assert "<table>" in app._chooser.preview.value
    press(app, "yea='igen'")
    app.model.value = "trajectories"
    app.button.click()
    assert repeated(app).paths.equals(first := app.fit.paths) and "votes.csv" in app._heading.value
    content = base64.b64decode(re.search('"people.csv" href=".*?,(.*?)"', app.downloads.value)[1])
    assert content.startswith(codecs.BOM_UTF8) and "Zoë 1" in content.decode()
    fit, data = app.fit, app.data
    app.button.click()
    assert app.fit is fit

    upload(app, "broken.xlsx", "PK\x03\x04 and no more")
    app.diagnose.click()
    assert app.data is data and "broken.xlsx" in app.message.value and not app.button.disabled
    assert "The data is still votes.csv" in app.message.value and app.fit.paths.equals(first)

    app.reading["yea"].value = "1"
    upload(
        app, "ratings.csv", wb.simulate.ordered_answers(60, 6).data.to_frame().add_prefix("tea ").to_csv(index=False)
    )
    assert app.reading["yea"].value == "" and "best" in app.message.value
    press(app, "best='high'")
    assert (
        app.model.value == "preference_map" and app.reading["weights"] in app._chooser._questions.children[0].children
    )
    assert (app.downloads.value, app.diagnosis.value, app.code.value, app._view.children) == ("", "", "", ())
    app.button.click()
    assert repeated(app).items.equals(app.fit.items)
    (reports := app._reports.children[0]).measure.value = "shares"
    assert f"{wb.measures.shares(app.fit)['estimate'].iloc[0]:.3f}" in reports.table.value


@pytest.mark.parametrize("name", MODELS)
def test_every_table_that_the_app_offers_can_be_made(name):
    reports = Reports(example(name), Jobs(lambda: None, pytest.fail))
    for _, measure in reports.measure.options[1:]:
        reports.measure.value = measure
        assert f'download="{measure}.{"xlsx" if measure == "report" else "csv"}"' in reports.table.value


def test_stop_ends_the_work_and_shows_nothing():
    jobs, seen = Jobs(lambda: None, pytest.fail), []

    def work():
        with progress("Work") as report:
            report(0.5)
            seen.append((jobs.status.value, jobs.progress.value))
            jobs.run("A second click", pytest.fail, pytest.fail)
            jobs.stop.click()
            report(0.6)
            seen.append("went on")

    jobs.run("Working…", work, pytest.fail)
    assert seen == [("Working…", 0.5)] and jobs.status.value == "Stopped." and not jobs.is_busy


def test_the_app_refuses_a_file_past_its_limit():
    app = wb.app()
    app.upload._receive(app.upload, {"step": "begin", "size": 250_000_000}, [])
    assert "That is 250 MB, and the app takes up to 200 MB, so the data is still senate109" in app.message.value


def test_the_app_offers_the_items_columns_as_periods():
    app = wb.app()
    app.model.value = "trajectories"
    controls = {control.description: control for control in app.options.children}
    controls["period"].value, controls["drift"].value = "date", 0.1
    app.button.click()
    assert app.fit.settings["period"] == "date" and "period='date'" in html.unescape(app.code.value)


def test_selected_holds_labels_both_ways():
    explorer = example("optimal_classification").explore()
    explorer.selected = ["person 7", HOSTILE[1]]
    assert explorer._view.state["selected"] == [1, 7]
    explorer._view.state = explorer._view.state | {"selected": [5], "ellipses": False}
    assert explorer.selected == ["person 5"]
    for labels in (
        explorer.fit.people.index[4:6],
        {"person 4": 0, "person 5": 1}.keys(),
        np.array(["person 4", "person 5"]),
    ):
        explorer.selected = labels
        assert explorer.selected == ["person 4", "person 5"]
    with pytest.raises(wb.InputError, match="nobody"):
        explorer.selected = ["nobody"]


def test_without_the_extra_explore_says_what_to_install():
    code = (
        "import sys, workbench as wb; sys.modules['anywidget'] = None; "
        "wb.optimal_classification(wb.datasets.senate(109)).explore()"
    )
    assert '".[notebook]"' in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr


def test_copying_tutorials_keeps_the_users_edits(tmp_path):
    (tmp_path / "1-a-first-map.ipynb").write_text("mine")
    copy_tutorials(tmp_path)
    assert len(list(tmp_path.iterdir())) == 9 and (tmp_path / "1-a-first-map.ipynb").read_text() == "mine"


@pytest.mark.parametrize("path", sorted(Path(__file__).parents[2].glob("[nr]*/*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_match_their_scripts(path):
    first, second = ([cell.source for cell in jupytext.read(each).cells] for each in (path, path.with_suffix(".py")))
    assert first == second
