import json
import re
import runpy
import shutil
from pathlib import Path

import jupytext
import pandas as pd
import pytest

import workbench as wb
from workbench.cli import replicate

SOURCE = Path(__file__).parents[1] / "replication"
REPORT = runpy.run_path(str(SOURCE / "report.py"))

# Stands in for a paper's notebook. It reports one printed figure, and counts its runs.
NOTEBOOK = """# %% tags=["parameters"]
quick = False
out = ""
seed = 0

# %%
import json, pathlib
folder = pathlib.Path(out) / "measured"
folder.mkdir(exist_ok=True)
with open(folder / "{paper}.runs", "a") as log:
    log.write("x")
assert seed != {failing_seed}, "broken on purpose"
record = dict(settings=dict(seed=seed), versions=dict(), minutes=0, skipped={skipped})
(folder / "{paper}.json").write_text(json.dumps(record))
(folder / "{paper}.csv").write_text("table,row,column,method,ours,se,trials\\n{cell},tuned,{ours},0,1")
"""
CELLS = {"tang": "Table 4,MLTA,ari", "chen": "Table 1,200,median"}


@pytest.fixture
def source(tmp_path, monkeypatch):
    folder = tmp_path / "source"
    shutil.copytree(SOURCE / "printed", folder / "printed")
    for name in ("report.py", "verdicts.py"):
        shutil.copy(SOURCE / name, folder)
    monkeypatch.setattr(replicate, "bundled", lambda name: folder)
    monkeypatch.setattr(replicate.os, "environ", replicate.os.environ.copy())
    return folder


def write_notebook(source, paper, failing_seed=-1, ours=0.01, skipped=()):
    notebook = jupytext.reads(
        NOTEBOOK.format(paper=paper, cell=CELLS[paper], failing_seed=failing_seed, ours=ours, skipped=list(skipped)),
        "py:percent",
    )
    notebook.metadata["kernelspec"] = {"name": "python3", "language": "python", "display_name": "Python 3"}
    jupytext.write(notebook, source / f"{paper}.ipynb")


def test_a_failure_keeps_the_rest_and_the_next_run_resumes(source, tmp_path, capsys):
    out = tmp_path / "out"
    write_notebook(source, "tang", failing_seed=0)
    write_notebook(source, "chen")
    assert replicate.replicate(["tang", "chen"], out, False, False, {}) == 1
    assert "broken on purpose" in capsys.readouterr().err
    assert pd.read_csv(out / "verdicts.csv")["paper"].tolist() == ["chen"]

    write_notebook(source, "tang")
    assert replicate.replicate(["tang", "chen"], out, False, False, {}) == 0
    assert [(out / f"measured/{paper}.runs").read_text() for paper in ("tang", "chen")] == ["xx", "x"]
    verdicts = pd.read_csv(out / "verdicts.csv")
    assert list(verdicts) == ["paper", "table", "row", "column", "method", "printed", "ours", "verdict", "note", "kind"]
    assert verdicts["verdict"].tolist() == ["better", "differs"]

    assert replicate.replicate(["chen"], out, False, False, {"seed": "5"}) == 0
    assert json.loads((out / "measured/chen.json").read_text())["settings"] == {"seed": 5}


@pytest.mark.parametrize(
    ("names", "given"),
    [(["poole"], {}), ([], {"trails": "3"}), ([], {"trials": "0"}), ([], {"workers": "0"}), ([], {"wage_path": "no"})],
)
def test_bad_requests_are_refused_before_any_work(names, given, tmp_path):
    with pytest.raises(wb.InputError):
        replicate.replicate(names, tmp_path / "out", False, False, given)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("options", "said"), [({"ours": 0.9}, "No reason covers"), ({"skipped": ["films"]}, "films")])
def test_a_full_run_fails_outside_a_reasons_range_or_without_its_data(source, tmp_path, capsys, options, said):
    write_notebook(source, "tang", **options)
    assert replicate.replicate(["tang"], tmp_path / "out", False, False, {}) == 1
    assert said in capsys.readouterr().out
    assert str(tmp_path) not in (tmp_path / "out/runs/tang.ipynb").read_text()


def judged(ours, se=0.0):
    cell = {"paper": "poole-2000", "table": "Table 5", "row": "85", "column": "correct_2", "method": "tuned"}
    return REPORT["judge"](pd.DataFrame([cell | {"printed": "89.5", "ours": ours, "se": se, "trials": 1}]))


@pytest.mark.parametrize(
    ("ours", "se", "verdict"),
    [
        (89.8, 0, "matches"),
        (89.9, 0, "better"),
        (89.1, 0, "unexplained"),
        (89.1, 0.1, "matches"),
        (None, 0, "unexplained"),
    ],
)
def test_verdicts_follow_the_stated_rule(ours, se, verdict):
    assert judged(float(ours or "nan"), se)["verdict"].item() == verdict


@pytest.mark.parametrize(("ours", "lost"), [(89.5, False), (95.0, False), (88.0, True), (float("nan"), True)])
def test_a_lost_match_is_noticed(ours, lost):
    found = REPORT["lost_matches"](judged(ours), ["poole-2000"])
    assert ((found[["row", "column", "method"]] == ["85", "correct_2", "tuned"]).all(axis=1).any()) == lost


def test_the_stored_run_is_whole_and_explained():
    verdicts = pd.read_csv(SOURCE / "results/verdicts.csv", dtype=str)
    for paper in replicate.PAPERS:
        printed = pd.read_csv(SOURCE / f"printed/{paper}.csv", dtype=str)
        counts = printed.merge(verdicts[verdicts["paper"] == paper], "left").groupby(["table", "row", "column"])
        assert (counts["method"].nunique() >= 2).all(), paper
        stored, own = (jupytext.read(SOURCE / f"{folder}{paper}.ipynb").cells for folder in ("results/runs/", ""))
        assert [cell.source for cell in stored] == [cell.source for cell in own], paper
    assert "unexplained" not in set(verdicts["verdict"])
    assert set(verdicts.loc[verdicts["kind"].isin(["time", "single rank"]), "verdict"]) == {"not judged"}


def test_each_reason_names_a_heading_as_its_evidence():
    headings = " ".join(re.findall("^# #.*", "".join(path.read_text() for path in SOURCE.glob("*.py")), re.MULTILINE))
    for evidence in pd.read_csv(SOURCE / "printed/reasons.csv").dropna(subset="low")["evidence"]:
        assert evidence.removesuffix(" (2000)").lower() in headings.lower()
