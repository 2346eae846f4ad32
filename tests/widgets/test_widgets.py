import subprocess
import sys
from pathlib import Path

import jupytext
import numpy as np
import pytest
from matplotlib import pyplot

import workbench as wb
from tests.examples import HOSTILE, MAPS, example
from workbench.cli.lab import copy_tutorials
from workbench.widgets import jobs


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


def test_uncertainty_can_be_stopped_and_started_again(monkeypatch):
    waiting = []
    monkeypatch.setattr(jobs, "launch", waiting.append)
    view = example("optimal_classification").explore()._view
    state = {"person": -1, "item": -1, "colour": -1, "group": 0, "axes": [0, 1], "selected": []}
    view.state = state | {"ellipses": True}
    assert view.is_busy
    view.state = state | {"ellipses": False}
    waiting.pop()()
    assert (view.is_busy, view.notice, view.spreads) == (False, "", b"")
    view.state = state | {"ellipses": True}
    waiting.pop()()
    assert not view.is_busy and len(view.spreads) == 4 * 4 * len(example("optimal_classification").people)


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
