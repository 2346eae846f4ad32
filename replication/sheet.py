"""What the notebooks share: run trials, and keep our figures beside the printed ones."""

import io
import json
import platform
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from contextlib import redirect_stderr
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import Parallel, delayed
from report import with_errors
from tqdm import tqdm

import workbench as wb


def _quietly(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Workers share one terminal, where their own progress bars would overwrite each other."""
    with warnings.catch_warnings(action="ignore", category=UserWarning), redirect_stderr(io.StringIO()):
        return function(*arguments)


class Sheet:
    def __init__(self, paper: str, out: str, method: str, workers: int, **settings: Any) -> None:
        self.paper, self.out, self.workers, self.began = paper, Path(out), workers, time.monotonic()
        self.methods = ["published", "tuned"] if method == "both" else [method]
        self.settings = {"method": method, **settings}
        self.printed = pd.read_csv(Path(__file__).parent / f"printed/{paper}.csv", dtype=str)
        self.rows: list[dict[str, Any]] = []
        self.skipped: list[str] = []
        self.findings: list[str] = []

    def map(self, function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> list[Any]:
        calls = [delayed(_quietly)(function, task) for task in tasks]
        results = Parallel(self.workers, return_as="generator")(calls)
        # The process's own stream reaches the terminal of `workbench replicate` as well as the cell.
        return list(tqdm(results, self.paper, len(calls), leave=False, file=sys.__stderr__, unit="trial", delay=2))

    def load(self, name: str, *arguments: Any) -> Any:
        """A data set, or None if it is absent and cannot be downloaded."""
        try:
            return getattr(wb.datasets, name)(*arguments)
        except wb.InputError:
            self.skipped.append(" ".join(map(str, [name, *arguments])))
            return None

    def add(self, table: str, row: Any, method: str, trials: Any) -> None:
        """One dict of figures, or a list with one per trial, which gives their mean and its standard error."""
        frame = pd.DataFrame([trials] if isinstance(trials, dict) else trials).astype(float)
        for column, values in frame.items():
            figures = {"ours": values.mean(), "se": values.sem() if len(values) > 1 else 0.0, "trials": len(values)}
            self.rows.append({"table": table, "row": str(row), "column": column, "method": method, **figures})

    def trials(
        self, table: str, function: Callable[..., Any], rows: Iterable[Any], counts: dict[str, int]
    ) -> pd.DataFrame:
        """Run `function(row, method, seed)` as often as `counts` says for each method, and show the table."""
        tasks = [
            (row, method, self.settings["seed"] + trial)
            for row in rows
            for method in self.methods
            for trial in range(counts.get(method, 0))
        ]
        results: dict[tuple[Any, str], list[Any]] = {}
        for (row, method, _), result in zip(tasks, self.map(function, tasks), strict=True):
            results.setdefault((row, method), []).append(result)
        for (row, method), own in results.items():
            self.add(table, row, method, own)
        return self.show(table)

    def show(self, table: str) -> pd.DataFrame:
        ours = pd.DataFrame(self.rows, columns=["table", "row", "column", "method", "ours", "se"])
        both = self.printed[self.printed["table"] == table].merge(ours)
        return (
            both.assign(ours=with_errors(both))
            .set_index(["row", "column", "printed", "method"])["ours"]
            .unstack(sort=False)
        )

    def figure(self, name: str, ax: Any) -> None:
        (folder := self.out / "figures" / self.paper).mkdir(parents=True, exist_ok=True)
        ax.get_figure(root=True).savefig(folder / f"{name}.png", dpi=80, bbox_inches="tight")

    def find(self, text: str) -> None:
        """A result with no printed figure to compare with."""
        self.findings.append(text)
        print(text)

    def finish(self) -> None:
        (folder := self.out / "measured").mkdir(parents=True, exist_ok=True)
        packages = {name: version(name) for name in ("numpy", "scipy", "numba", "pandas", "scikit-learn")}
        record = {
            "settings": self.settings,
            "versions": {"workbench": wb.__version__, "python": platform.python_version(), **packages},
            "minutes": round((time.monotonic() - self.began) / 60, 1),
            "skipped": self.skipped,
            "findings": self.findings,
        }
        (folder / f"{self.paper}.json").write_text(json.dumps(record, indent=1) + "\n")
        table = pd.DataFrame(self.rows, columns=["table", "row", "column", "method", "ours", "se", "trials"])
        table.to_csv(folder / f"{self.paper}.csv", index=False, float_format="%.6g")
