"""The project's tasks, for any platform: `python make.py demo`. The Makefile only calls this."""

import os
import shutil
import subprocess
import sys
import venv
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import NamedTuple


class Task(NamedTuple):
    extra: str
    """The extra of the package that it needs, if any."""
    commands: list[str]


ROOT = Path(__file__).parent
LINT = ["ruff check .", "ruff format --check .", "mypy", "lint-imports"]
DOCS = "mkdocs build --strict"
TASKS = {
    "demo": Task("", ["workbench fit senate109 --out out"]),
    "test": Task("test", [*LINT, DOCS, "workbench replicate --quick --fresh --out out/replication"]),
    "lint": Task("test", LINT),
    "docs": Task("docs", [DOCS]),
    "lab": Task("notebook", ["workbench lab --dir notebooks"]),
    "replicate": Task("replication", ["workbench replicate --out replication/results"]),
    "bench": Task("test", ["python -m replication.benchmarks"]),
}
INTERRUPTED = 130  # The exit status that shells use for Ctrl-C.


def program(name: str) -> Path:
    return ROOT / ".venv" / (f"Scripts/{name}.exe" if sys.platform == "win32" else f"bin/{name}")


def call_or_exit(command: list[str], folder: Path) -> None:
    status = subprocess.call(command, cwd=folder)
    if status:
        sys.exit(status)


def run(name: str, *arguments: str) -> None:
    print(name, *arguments, flush=True)
    call_or_exit([str(program(name)), *arguments], ROOT)


@contextmanager
def pytest_meanwhile() -> Iterator[None]:
    """The other checks mostly use one core, so pytest runs beside them. Its output follows theirs."""
    command = [str(program("pytest")), "-n", "2", "--dist", "loadscope"]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    with subprocess.Popen(command, cwd=ROOT, env=one_thread, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as tests:
        try:
            yield
        except BaseException:
            tests.terminate()
            raise
        for line in tests.stdout or ():
            sys.stdout.buffer.write(line)
            sys.stdout.flush()
    if tests.returncode:
        sys.exit(tests.returncode)


def install(extra: str) -> None:
    """Make the environment, and install the package with this extra if the project has changed since that was done."""
    stamp = ROOT / ".venv" / f"has-{extra or 'package'}"
    if not program("python").exists():
        venv.create(ROOT / ".venv", with_pip=True, symlinks=os.name != "nt")
    if not stamp.exists() or stamp.stat().st_mtime < (ROOT / "pyproject.toml").stat().st_mtime:
        target = f".[{extra}]" if extra else "."
        run("python", "-m", "pip", "install", "--quiet", "--no-compile", "--editable", target)
        stamp.touch()


def check_script() -> None:
    """Only those who work on the explorer's script need Node."""
    if npm := shutil.which("npm"):
        folder = ROOT / "workbench/browser"
        call_or_exit([npm, "install", "--no-package-lock", "--no-audit", "--no-fund"], folder)
        call_or_exit([npm, "run", "check"], folder)
    elif os.environ.get("WORKBENCH_NO_SKIPS"):
        sys.exit("Checking the explorer's script needs npm.")
    else:
        print("Skipped the checks of the explorer's script, which need npm.")


def main(task: str = "", *arguments: str) -> None:
    """Further arguments go to the task's last command."""
    if task not in TASKS:
        sys.exit(f"Give one of these tasks: {', '.join(TASKS)}")
    *commands, last = TASKS[task].commands
    # The install leaves bytecode to the first import. If that could not keep it, every process would start slowly.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    install(TASKS[task].extra)
    with pytest_meanwhile() if task == "test" else nullcontext():
        if task in ("lint", "test"):
            check_script()
        for command in commands:
            run(*command.split())
        run(*last.split(), *arguments)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
