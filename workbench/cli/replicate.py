"""Compare the papers' tables with ours."""

import argparse
import json
import os
import runpy
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from workbench.support.bundled import bundled
from workbench.support.errors import InputError, check_choice
from workbench.version import __version__

PAPERS = ("poole-2000", "poole-1997", "vandeun-2005", "tang", "chen")


def _parameters(notebook: Path) -> set[str]:
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    lines = next(cell["source"] for cell in cells if "parameters" in cell["metadata"].get("tags", []))
    return {line.partition("=")[0].strip() for line in lines}


def _value(name: str, text: str) -> Any:
    if name == "method":
        check_choice(name, text, ("both", "tuned", "published"))
        return text
    if name == "only":
        return text
    if name.endswith("_path"):
        if not Path(text).is_file():
            raise InputError(f"{name}: there is no file {text}.")
        return str(Path(text).resolve())
    if not text.lstrip("-").isdigit() or (int(text) < (name != "seed") and (name, text) != ("workers", "-1")):
        raise InputError(f"{name} must be a positive whole number, not {text!r}.")
    return int(text)


def _run(notebook: Path, runs: Path, parameters: dict[str, Any]) -> bool:
    import papermill
    from jupyter_client.manager import KernelManager
    from traitlets.config import Config

    # Recent kernels warn unless their sockets are encrypted.
    encryption = {"transport_encryption": "auto"} if hasattr(KernelManager, "transport_encryption") else {}
    try:
        papermill.execute_notebook(
            notebook,
            runs / notebook.name,
            parameters,
            kernel_name="python3",
            cwd=notebook.parent,
            progress_bar={"desc": notebook.stem},
            config=Config(KernelManager=Config(encryption)),
        )
    except (papermill.PapermillException, RuntimeError) as problem:
        print(
            f"{notebook.stem} failed: {getattr(problem, 'evalue', problem)} (see {runs / notebook.name})",
            file=sys.stderr,
        )
        return False
    return True


def replicate(names: list[str], out: Path, quick: bool, fresh: bool, given: dict[str, str]) -> int:
    """The exit status: 1 if a notebook failed, a difference is unexplained, or a quick run lost a match."""
    from workbench.storage.export import check_folder

    for name in names:
        check_choice("NAME", name, PAPERS)
    if not all(map(find_spec, ("papermill", "ipykernel", "statsmodels"))):
        raise InputError('This needs the replication extra. In a clone, run: pip install ".[replication]"')
    source, out = bundled("replication"), out.resolve()
    accepted = {name: _parameters(source / f"{name}.ipynb") - {"out", "quick"} for name in names or PAPERS}
    for name in given:
        check_choice("A parameter", name, sorted(set().union(*accepted.values())))
    values = {name: _value(name, text) for name, text in given.items()}
    check_folder(runs := out / "runs")
    runs.mkdir(parents=True, exist_ok=True)
    # The notebooks run in their own folder, and with this Python.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    os.environ |= {
        name: str(Path(path).resolve())
        for name in ("WORKBENCH_DATA", "WORKBENCH_CACHE")
        if (path := os.environ.get(name))
    }

    failed = False
    for name, known in accepted.items():
        parameters = {"quick": quick, "out": str(out)} | {key: value for key, value in values.items() if key in known}
        stamp, done = json.dumps([__version__, parameters]), runs / f"{name}.done"
        if not fresh and done.exists() and done.read_text() == stamp:
            print(f"{name} is finished already; --fresh runs it again.")
            continue
        for stale in (done, out / "figures" / name, out / f"measured/{name}.csv")[: 1 if "only" in given else 3]:
            for file in stale.glob("*.png") if stale.is_dir() else [stale]:
                file.unlink(missing_ok=True)
        if not _run(source / f"{name}.ipynb", runs, parameters):
            failed = True
        elif not json.loads((out / f"measured/{name}.json").read_text())["skipped"]:
            done.write_text(stamp)
    report = runpy.run_path(str(source / "report.py"))
    sound = report["write_report"](out, quick, default=not given, no_skips=bool(os.environ.get("WORKBENCH_NO_SKIPS")))
    return int(failed or not sound)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(PAPERS)} (all)")
    parser.add_argument("--quick", action="store_true", help="a small part of each; fails if a match is lost")
    parser.add_argument("--fresh", action="store_true", help="run finished notebooks again")
    parser.add_argument("--out", type=Path, default=Path("replication-results"), metavar="DIR")
    about = "a parameter: trials, published_trials, seed, method, workers, only (one table) or a data path"
    parser.add_argument("-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help=about)


def run(arguments: argparse.Namespace) -> int:
    return replicate(arguments.names, arguments.out, arguments.quick, arguments.fresh, dict(arguments.p))
