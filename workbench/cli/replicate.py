"""Compare the papers' tables with ours."""

import argparse
import json
import os
import runpy
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from workbench.cli import provenance
from workbench.support.bundled import bundled
from workbench.support.errors import InputError, check_choice, listing

PAPERS = ("poole-2000", "poole-1997", "vandeun-2005", "tang", "chen")


def _parameters(notebook: Path) -> set[str]:
    """The names that the notebook's cell of parameters sets, less the two that this command sets itself."""
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    lines = next(cell["source"] for cell in cells if "parameters" in cell["metadata"].get("tags", []))
    names = {line.partition("=")[0].strip() for line in lines}
    return names - {"out", "quick"}


def _parsed(name: str, text: str) -> Any:
    """The value of a parameter, from its text on the command line."""
    if name == "method":
        check_choice(name, text, ("both", "tuned", "published"))
        return text
    if name == "only":
        return text
    if name.endswith("_path"):
        if not Path(text).is_file():
            raise InputError(f"{name}: there is no file {text}.")
        return str(Path(text).resolve())
    if name == "workers" and text == "-1":
        return -1
    least = 0 if name == "seed" else 1
    if not text.lstrip("-").isdigit() or int(text) < least:
        raise InputError(f"{name} must be a whole number of {least} or more, not {text!r}.")
    return int(text)


def _prepare_environment() -> None:
    """The notebooks run with this Python, and in their own folder, where a relative path would mean another place."""
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    for name in ("WORKBENCH_DATA", "WORKBENCH_CACHE"):
        if path := os.environ.get(name):
            os.environ[name] = str(Path(path).resolve())


def _remove_results(out: Path, paper: str) -> None:
    for figure in (out / "figures" / paper).glob("*.png"):
        figure.unlink(missing_ok=True)
    for suffix in ("csv", "json"):
        (out / f"measured/{paper}.{suffix}").unlink(missing_ok=True)


def _execute(notebook: Path, runs: Path, parameters: dict[str, Any]) -> bool:
    """Run the notebook into a copy in `runs`, and return whether it reached its end."""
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
        reason = getattr(problem, "evalue", problem)
        print(f"{notebook.stem} failed: {reason} (see {runs / notebook.name})", file=sys.stderr)
        return False
    return True


def _record_path(out: Path, notebook: Path) -> Path:
    return out / f"measured/{notebook.stem}.json"


def _read_record(out: Path, notebook: Path) -> dict[str, Any]:
    """How the notebook's figures in `out` were made. It is empty if there are none."""
    path = _record_path(out, notebook)
    return json.loads(path.read_text(encoding="utf-8")) if path.with_suffix(".csv").exists() else {}


def _changes_since(record: dict[str, Any], notebook: Path, with_libraries: bool = True) -> str:
    """In words, what has changed since a record was made. It is empty if nothing has, or there is no record."""
    if not record:
        return ""
    if "code" not in record:
        return "its code was not recorded"
    names = provenance.differences(record["code"], provenance.fingerprint(notebook))
    if with_libraries:
        names += provenance.differences(record["libraries"], provenance.libraries())
    return f"{listing(names, 6)} changed" if names else ""


def _compare_with_stored_run(notebooks: list[Path]) -> None:
    for notebook in notebooks:
        record = _read_record(notebook.parent / "results", notebook)
        if changes := _changes_since(record, notebook, with_libraries=False):
            print(f"The numerical code of {notebook.stem} differs from that of the stored run: {changes}.")


def _check_can_add(notebooks: list[Path], out: Path) -> None:
    for notebook in notebooks:
        if changes := _changes_since(_read_record(out, notebook), notebook):
            raise InputError(
                f"One table cannot be added to the figures of {notebook.stem} in {out}, which are from other code: "
                f"{changes}. Run the whole notebook, use another --out, or add --fresh to discard those figures."
            )


def _request(parameters: dict[str, Any]) -> dict[str, Any]:
    """What a run was asked for that bears on its figures. It is empty for a full run at the default settings."""
    return {name: value for name, value in parameters.items() if name not in ("out", "workers") and value is not False}


def _run_paper(notebook: Path, out: Path, parameters: dict[str, Any], fresh: bool) -> bool:
    """Run a paper's notebook, unless this code has finished it with these parameters. Return False if it fails."""
    paper = notebook.stem
    runs = out / "runs"
    stamp_file = runs / f"{paper}.done"
    stamp = json.dumps(parameters)
    earlier = _read_record(out, notebook)
    changes = _changes_since(earlier, notebook)
    if earlier and not fresh and stamp_file.exists() and stamp_file.read_text() == stamp:
        if not changes:
            print(f"{paper} is finished already; --fresh runs it again.")
            return True
        print(f"{paper} runs again, since it was finished on other code: {changes}.")
    stamp_file.unlink(missing_ok=True)
    # A run of only one table adds to the figures of the others.
    if changes or "only" not in parameters:
        _remove_results(out, paper)

    origin = {
        "ran_on": provenance.commit(notebook.parent),
        "code": provenance.fingerprint(notebook),
        "libraries": provenance.libraries(),
    }
    if not _execute(notebook, runs, parameters):
        return False
    # The notebook's workers import the code as they start, so they may have had either version.
    if changes := _changes_since(origin, notebook):
        _remove_results(out, paper)
        print(f"The figures of {paper} are discarded, since {changes} while it ran.", file=sys.stderr)
        return False
    record = _read_record(out, notebook) | origin
    record["requests"] = [*record.get("requests", []), _request(parameters)]
    _record_path(out, notebook).write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
    if not record["skipped"]:
        stamp_file.write_text(stamp)
    return True


def _records_of_this_code(source: Path, out: Path) -> dict[str, dict[str, Any]]:
    """By paper, the records that can stand in one report."""
    records = {}
    for paper in sorted(PAPERS):
        notebook = source / f"{paper}.ipynb"
        record = _read_record(out, notebook)
        if changes := _changes_since(record, notebook):
            print(f"The report leaves out {paper}, whose figures are from other code: {changes}.")
        elif record:
            records[paper] = record
    return records


def replicate(names: list[str], out: Path, quick: bool, fresh: bool, given: dict[str, str]) -> int:
    """The exit status: 1 if a notebook failed, a difference is unexplained, or a quick run lost a match."""
    from workbench.storage.export import check_folder

    for name in names:
        check_choice("NAME", name, PAPERS)
    if not all(map(find_spec, ("papermill", "ipykernel", "statsmodels"))):
        raise InputError('This needs the replication extra. In a clone, run: pip install ".[replication]"')
    source = bundled("replication")
    out = out.resolve()
    notebooks = [source / f"{paper}.ipynb" for paper in names or PAPERS]
    accepted = {notebook: _parameters(notebook) for notebook in notebooks}
    accepted_by_any = sorted(set().union(*accepted.values()))
    for name in given:
        check_choice("A parameter", name, accepted_by_any)
    values = {name: _parsed(name, text) for name, text in given.items()}
    if "only" in given and not fresh:
        _check_can_add(notebooks, out)
    check_folder(out / "runs")
    (out / "runs").mkdir(parents=True, exist_ok=True)
    _prepare_environment()
    _compare_with_stored_run(notebooks)

    failed = False
    for notebook, its_names in accepted.items():
        its_values = {name: value for name, value in values.items() if name in its_names}
        parameters = {"quick": quick, "out": str(out), **its_values}
        if not _run_paper(notebook, out, parameters, fresh):
            failed = True
    write_report = runpy.run_path(str(source / "report.py"))["write_report"]
    no_skips = bool(os.environ.get("WORKBENCH_NO_SKIPS"))
    is_sound = write_report(out, _records_of_this_code(source, out), quick, default=not given, no_skips=no_skips)
    return 1 if failed or not is_sound else 0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(PAPERS)} (all)")
    parser.add_argument("--quick", action="store_true", help="a small part of each; fails if a match is lost")
    parser.add_argument("--fresh", action="store_true", help="run finished notebooks again")
    parser.add_argument("--out", type=Path, default=Path("replication-results"), metavar="DIR")
    about = "a parameter: trials, published_trials, repeats, seed, method, workers, only (one table) or a data path"
    parser.add_argument("-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help=about)


def run(arguments: argparse.Namespace) -> int:
    return replicate(arguments.names, arguments.out, arguments.quick, arguments.fresh, dict(arguments.p))
