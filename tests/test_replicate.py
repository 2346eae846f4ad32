import json
import re
import runpy
import shutil
import subprocess
from pathlib import Path

import jupytext
import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench.cli import provenance, replicate

SOURCE = Path(__file__).parents[1] / "replication"
REPORT = runpy.run_path(str(SOURCE / "report.py"))

# Stands in for a paper's notebook. It reports one printed figure, and counts its runs.
NOTEBOOK = """# %% tags=["parameters"]
quick = False
out = ""
seed = 0
only = None

# %%
import json, pathlib
folder = pathlib.Path(out) / "measured"
folder.mkdir(exist_ok=True)
with open(folder / "{paper}.runs", "a") as log:
    log.write("x")
assert seed != {failing_seed}, "broken on purpose"
if seed == {editing_seed}:
    pathlib.Path("helper.py").write_text("edited = True")
record = dict(settings=dict(seed=seed), versions=dict(), minutes=0, skipped={skipped})
if only is None:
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


def write_notebook(source, paper, failing_seed=-1, editing_seed=-1, ours=0.01, skipped=(), prose="A paper."):
    seeds = {"failing_seed": failing_seed, "editing_seed": editing_seed}
    code = NOTEBOOK.format(paper=paper, cell=CELLS[paper], ours=ours, skipped=list(skipped), **seeds)
    notebook = jupytext.reads(f"# %% [markdown]\n# {prose}\n\n{code}", "py:percent")
    notebook.metadata["kernelspec"] = {"name": "python3", "language": "python", "display_name": "Python 3"}
    jupytext.write(notebook, source / f"{paper}.ipynb")


def runs_of(out, paper):
    return len((out / f"measured/{paper}.runs").read_text())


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


def test_figures_from_other_code_are_never_mixed_in(source, tmp_path, capsys):
    out = tmp_path / "out"
    for paper in CELLS:
        write_notebook(source, paper)
    replicate.replicate(["tang", "chen"], out, False, False, {})
    shutil.copytree(out, source / "results")

    write_notebook(source, "tang", prose="Other words.")
    capsys.readouterr()
    assert replicate.replicate(["tang"], out, False, False, {}) == 0
    assert runs_of(out, "tang") == 1
    assert "Other words." in (out / "runs/tang.ipynb").read_text()
    assert "stored run" not in capsys.readouterr().out

    (source / "helper.py").write_text("changed = True")
    with pytest.raises(wb.InputError, match=r"helper\.py' changed"):
        replicate.replicate(["tang"], out, False, False, {"only": "Table 4"})
    assert replicate.replicate(["tang"], out, False, False, {}) == 0
    said = capsys.readouterr().out
    assert "tang differs from that of the stored run: 'replication/helper.py' changed" in said
    assert "leaves out chen" in said
    assert runs_of(out, "tang") == 2
    assert pd.read_csv(out / "verdicts.csv")["paper"].tolist() == ["tang"]
    assert (out / "measured/chen.csv").exists()


def test_a_report_describes_its_own_run_and_not_the_stored_one(source, tmp_path):
    def report_after(**given):
        replicate.replicate(["tang"], tmp_path / "out", False, False, given)
        return (tmp_path / "out/report.md").read_text()

    write_notebook(source, "tang")
    finding = "Tang, McNicholas and Punzo do not hold"
    whole = report_after()
    assert finding in whole
    assert "leaves out chen, poole-1997, poole-2000, vandeun-2005" in whole

    amended = report_after(only="Table 4", seed="1")
    assert finding not in amended
    assert "| seed 0; then only Table 4, seed 1 |" in amended

    assert finding not in report_after(seed="1")
    assert report_after() == whole


def test_better_figures_reproduce_a_table_but_are_also_counted_apart():
    verdicts = {"exact": ["matches"] * 9 + ["differs"], "beaten": ["matches", "better"], "missed": ["differs"]}
    cells = pd.Series(verdicts, name="verdict").explode().rename_axis("table").reset_index()
    said = REPORT["_stricter_counts"](cells.assign(paper="tang", method="tuned", kind="fitted"))
    assert said == "The tuned methods reproduce 1 by matches alone, and 1 of their 2 have only one or two figures."


def test_figures_are_discarded_if_the_code_changes_while_they_are_made(source, tmp_path, capsys):
    write_notebook(source, "tang", editing_seed=0)
    assert replicate.replicate(["tang"], tmp_path / "out", False, False, {}) == 1
    assert "helper.py' changed while it ran" in capsys.readouterr().err
    assert not (tmp_path / "out/measured/tang.csv").exists()


def test_the_fingerprint_follows_the_numerical_code_alone(source, tmp_path, monkeypatch):
    package = tmp_path / "package"
    shutil.copytree(Path(wb.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__", "node_modules"))
    monkeypatch.setattr(provenance, "_PACKAGE", package)
    write_notebook(source, "tang")
    before = provenance.fingerprint(source / "tang.ipynb")
    for path in (package / "core/shared/planes.py", package / "plots/figures.py", source / "verdicts.py"):
        path.write_text(path.read_text() + "\nedited = True\n")
    assert provenance.differences(before, provenance.fingerprint(source / "tang.ipynb")) == ["workbench/core"]


def test_the_commit_is_named_only_for_a_clone_and_changes_are_admitted(source, tmp_path):
    def git(*arguments):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        return subprocess.check_output(["git", *identity, *arguments], cwd=tmp_path, text=True).strip()

    assert provenance.commit(source) == "code outside a git clone"
    git("init", "-q")
    git("commit", "-q", "--allow-empty", "-m", "Another project")
    assert provenance.commit(source) == "code outside a git clone"
    git("add", ".")
    git("commit", "-q", "-m", "This project")
    named = f"commit {git('rev-parse', '--short', 'HEAD')}"
    (source / "results").mkdir()
    (source / "results/report.md").write_text("The run's own output.")
    assert provenance.commit(source) == named
    (tmp_path / "kernel.py").write_text("edited = True")
    assert provenance.commit(source) == f"{named} with uncommitted changes"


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
        (88.7, 0.1, "differs"),
        (88.4, 0.1, "unexplained"),
        (None, 0, "unexplained"),
    ],
)
def test_verdicts_follow_the_stated_rule(ours, se, verdict):
    assert judged(float(ours or "nan"), se)["verdict"].item() == verdict


def judged_over_seeds(values, table="Table 5", row="85", column="kyst_2", printed=".924"):
    cell = {"paper": "poole-2000", "table": table, "row": row, "column": column, "method": "published"}
    figures = {"printed": printed, "ours": np.median(values), "se": 0, "trials": 1}
    by_seed = " ".join(map(str, values))
    return REPORT["judge"](pd.DataFrame([cell | figures | {"by_seed": by_seed}]))["verdict"].item()


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        ([0.80, 0.91, 0.99], "matches"),
        ([0.88, 0.89, 0.93], "among the seeds"),
        ([0.88, 0.89, 0.92], "differs"),  # A seed matches, but the print is beyond them all.
        ([0.85, 0.86, 0.99], "differs"),  # The print lies between two peaks.
        ([0.72, 0.76, 0.80], "differs"),  # The reason's range is within the seeds' spread.
        ([0.759, 0.76, 0.761], "unexplained"),
    ],
)
def test_a_fit_to_real_data_is_judged_by_its_seeds(values, verdict):
    assert judged_over_seeds(values) == verdict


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


def test_the_stored_run_is_of_one_commit_and_the_manual_gives_its_counts():
    report = (SOURCE / "results/report.md").read_text()
    minutes = re.search(r"It ran on commit \w+, and took (\d+) minutes", report)[1]
    reproduced, _, in_part = re.search(r"\| published \| (\d+) \| (\d+) \| (\d+) ", report).groups()
    tuned = re.search(r"\| tuned \| (\d+) ", report)[1]
    for name in ("README.md", "docs/replication.md"):
        text = " ".join((SOURCE.parent / name).read_text().split())
        assert f"reproduce {reproduced}, and {in_part} in part" in text, name
        assert f"other optima and reproduce {tuned}." in text, name
        assert f"{minutes} minutes" in text, name


def test_each_reason_names_a_heading_as_its_evidence():
    headings = " ".join(re.findall("^# #.*", "".join(path.read_text() for path in SOURCE.glob("*.py")), re.MULTILINE))
    for evidence in pd.read_csv(SOURCE / "printed/reasons.csv").dropna(subset="low")["evidence"]:
        assert evidence.removesuffix(" (2000)").lower() in headings.lower()
