"""Which code a replication ran on."""

import hashlib
import json
import subprocess
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_NUMERICAL = (
    "core",
    "models",
    "inference",
    "results",
    "data",
    "reading",
    "datasets.py",
    "procedures.py",
    "simulate.py",
)
_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "scikit-learn", "statsmodels")
_REPORTING_SCRIPTS = ("report", "verdicts")  # They read the figures, and make none.


def _digest(texts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:12]


def _digest_of_files(paths: Iterable[Path]) -> str:
    """They are read as text, and sorted as text, so that every operating system gives the same digest."""
    return _digest(path.read_text(encoding="utf-8") for path in sorted(paths, key=Path.as_posix))


def fingerprint(notebook: Path) -> dict[str, str]:
    """A digest of each part of the code that gives this notebook's figures. The notebook's prose does not count."""
    digests = {}
    for name in _NUMERICAL:
        part = _PACKAGE / name
        digests[f"workbench/{name}"] = _digest_of_files(part.rglob("*.py") if part.is_dir() else [part])
    for script in sorted(notebook.parent.glob("*.py")):
        is_helper = script.stem not in _REPORTING_SCRIPTS and not script.with_suffix(".ipynb").exists()
        if is_helper:
            digests[f"replication/{script.name}"] = _digest_of_files([script])
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    digests[f"replication/{notebook.name}"] = _digest(code)
    return digests


def libraries() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}


def differences(then: dict[str, str], now: dict[str, str]) -> list[str]:
    return sorted(name for name in then.keys() | now.keys() if then.get(name) != now.get(name))


def commit(source: Path) -> str:
    """The commit of the clone whose replication is in `source`, in words that can follow "It ran on"."""

    def git(*arguments: str) -> str:
        return subprocess.run(["git", *arguments], cwd=source, capture_output=True, text=True, check=True).stdout

    try:
        # An installed copy may lie within a clone of something else, which does not track it.
        git("ls-files", "--error-unmatch", "report.py")
        head = git("rev-parse", "--short", "HEAD").strip()
        changes = git("status", "--porcelain", "--", "..", ":!results")
    except (OSError, subprocess.CalledProcessError):
        return "code outside a git clone"
    return f"commit {head} with uncommitted changes" if changes else f"commit {head}"
