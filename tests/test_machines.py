"""Stand-ins for containers, clusters, Windows and upgrades."""

import ast
import io
import os
import runpy
import shutil
import subprocess
import sys
import threading
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import joblib
import numpy as np
import psutil
import pytest

import workbench as wb
from tests.examples import example
from workbench.cli import main
from workbench.core.optimal_classification import anneal
from workbench.support import machine, threads
from workbench.support.memory import require_memory
from workbench.support.tasks import run_tasks

ROOT = Path(__file__).parents[1]
GIB = 2**30


@pytest.fixture
def host(tmp_path, monkeypatch):
    """Lay out the control groups of a host with 64 cores."""

    def lay_out(membership, **files):
        for name, text in {
            "proc/self/cgroup": membership,
            **{f"sys/fs/cgroup/{k}": v for k, v in files.items()},
        }.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(str(text))

    def forget():
        machine._physical_memory.cache_clear()
        machine._quotas.cache_clear()

    monkeypatch.setattr(machine, "_ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "WORKBENCH_MEMORY_GIB"):
        monkeypatch.delenv(name, raising=False)
    forget()
    yield lay_out
    forget()


def test_a_job_is_limited_by_a_group_above_its_own(host):
    above = {"slurm/job/memory.max": GIB, "slurm/job/cpu.max": "250000 100000"}
    host(
        "0::/slurm/job/step\n", **above, **{"slurm/job/step/memory.max": "max", "slurm/job/step/cpu.max": "max 100000"}
    )
    assert (machine.memory(), machine.cores()) == (GIB, 3)
    assert [threads.thread_count(n_jobs, 0) for n_jobs in (8, 2, -1, -2, -9)] == [3, 2, 3, 2, 1]
    with pytest.raises(wb.InputError, match="limit is 0.75 GiB"):
        wb.simulate.likes(20_000, 20_000)


def test_version_1_groups_seen_from_inside_a_container(host):
    files = {"cpu/cpu.cfs_quota_us": 200000, "cpu/cpu.cfs_period_us": 100000, "memory/memory.limit_in_bytes": GIB // 2}
    host("4:cpu,cpuacct:/docker/a\n3:memory:/docker/a\n", **files)
    assert (machine.memory(), machine.cores()) == (GIB // 2, 2)


def test_no_quota_then_slurm_then_affinity(host, monkeypatch):
    host("4:cpu:/\n", **{"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000})
    assert machine.cores() == 64
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "4")
    assert machine.cores() == 4
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0})
    assert threads.thread_count(None, 10**9) == threads.thread_count(8, 0) == 1


def test_a_platform_without_groups_or_affinity(host, monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity")
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.delattr(psutil.Process, "cpu_affinity", raising=False)
    assert (machine.memory(), machine.cores()) == (psutil.virtual_memory().total, os.cpu_count())


def test_threads_that_give_up_waiting_leave_the_same_answer(monkeypatch):
    votes = wb.simulate.roll_calls(300, 900, noise=0.5).data
    alone = wb.optimal_classification(votes, effort="quick", n_jobs=1)
    monkeypatch.setattr(machine, "cores", lambda: 8)
    for patience in (anneal._LEAST_PATIENCE, 1):
        monkeypatch.setattr(anneal, "_LEAST_PATIENCE", patience)
        assert wb.optimal_classification(votes, effort="quick", n_jobs=8).people.equals(alone.people)


def test_a_changed_helper_in_another_file_is_compiled_again(tmp_path):
    core = tmp_path / "core"
    (core / "runtime").mkdir(parents=True)
    shutil.copy(ROOT / "workbench/core/runtime/compiler.py", core / "runtime")
    start = "from core.runtime.compiler import helper, kernel\n"
    (core / "outer.py").write_text(start + "from core.inner import inner\n@kernel\ndef outer():\n    return inner()\n")
    code, printed = "from core.outer import outer; print(outer(), len(outer.stats.cache_hits))", []
    for value in (1, 1, 22):
        (core / "inner.py").write_text(start + f"@helper\ndef inner():\n    return {value}\n")
        printed.append(subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).strip())
    assert printed == ["1 0", "1 1", "22 0"]


def test_a_file_that_another_program_holds_open_stops_all_writing(tmp_path, monkeypatch, capsys):
    for name in ("people.csv", "items.csv"):
        (tmp_path / name).write_text("old")
    opened = Path.open

    def locking(path, mode="r", *arguments, **options):
        if path == tmp_path / "items.csv" and mode != "r":
            raise PermissionError(13, "Permission denied")
        return opened(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", locking)
    assert main(["fit", "senate109", "--out", str(tmp_path)]) == 2
    assert "items.csv: another program has it open" in capsys.readouterr().err
    assert (tmp_path / "people.csv").read_text() == "old"


def test_the_command_needs_no_default_encoding(tmp_path):
    table = wb.simulate.roll_calls(20, 40).data.to_frame()
    table.rename(index=lambda name: f"Łukasz {name}").to_csv(tmp_path / "votes.csv", encoding="utf-8")
    legacy = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "workbench", "fit", "votes.csv", "--out", "."]
    subprocess.run(command, cwd=tmp_path, env=legacy, check=True, capture_output=True)
    assert "Łukasz" in (tmp_path / "people.csv").read_text(encoding="utf-8")


def test_spawned_workers_give_the_answer_of_threads():
    fit = example("optimal_classification")
    with joblib.parallel_config("loky"):
        spawned = wb.bootstrap(fit, 4, n_jobs=2)
    np.testing.assert_array_equal(spawned.people["se1"], wb.bootstrap(fit, 4).people["se1"])


def test_the_tasks_find_their_programs_on_windows(monkeypatch):
    tasks = runpy.run_path(str(ROOT / "make.py"))
    assert f"TASKS := {' '.join(tasks['TASKS'])}\n" in (ROOT / "Makefile").read_text()
    monkeypatch.setattr(sys, "platform", "win32")
    assert tasks["program"]("ruff").parts[-2:] == ("Scripts", "ruff.exe")


def test_the_full_name_is_the_same_package(tmp_path):
    import unfolding_workbench

    assert unfolding_workbench is wb
    (tmp_path / "workbench.py").touch()
    done = subprocess.run([sys.executable, "-c", "import unfolding_workbench"], cwd=tmp_path, capture_output=True)
    assert b"Another project's package" in done.stderr


def test_every_import_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [each for name, group in project["optional-dependencies"].items() if name != "test" for each in group]
    declared = {each.partition(">")[0].replace("_", "-") for each in project["dependencies"] + extras}
    imported = set()
    for path in [*ROOT.glob("workbench/**/*.py"), *ROOT.glob("replication/*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [each.name for each in node.names] if isinstance(node, ast.Import) else []
            imported |= {name.split(".")[0] for name in ([node.module] if isinstance(node, ast.ImportFrom) else names)}
    ours = {"workbench", *(path.stem for path in ROOT.glob("replication/*.py")), *sys.stdlib_module_names}
    owners = packages_distributions()
    assert {owners[name][0].lower().replace("_", "-") for name in imported - ours} - declared == set()


def where_it_runs(shared, task):
    return os.getpid(), threading.get_ident()


def test_joblibs_settings_are_honoured():
    with joblib.parallel_config(n_jobs=1):
        assert set(run_tasks(where_it_runs, None, range(4), None, "")) == {where_it_runs(None, None)}
        assert threads.thread_count(None, 10**9) == 1
    with joblib.parallel_config("multiprocessing", n_jobs=2):
        assert run_tasks(pow, 2, range(4), None, "") == [1, 2, 4, 8]


def test_the_memory_guard_knows_the_limit_on_address_space(monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(resource, "getrlimit", lambda _: (psutil.Process().memory_info().vms + GIB // 10, -1))
    with pytest.raises(wb.InputError, match="memory"):
        require_memory(GIB, "This")


def test_a_folder_that_cannot_be_written_in_is_not_blamed_on_another_program(tmp_path, monkeypatch):
    def refuse(*given, **named):
        raise PermissionError(13, "Permission denied")

    fit = example("wnominate")
    for owner in (os, io):
        monkeypatch.setattr(owner, "open", refuse)
    with pytest.raises(wb.InputError, match="Cannot write") as caught:
        fit.save(tmp_path / "fit")
    assert "another program" not in str(caught.value)
