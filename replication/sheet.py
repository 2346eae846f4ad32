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

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import Markdown, display
from joblib import Parallel, delayed
from tqdm import tqdm

import workbench as wb


def _quietly(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Workers share one terminal, where their own progress bars would overwrite each other."""
    with warnings.catch_warnings(action="ignore", category=UserWarning), redirect_stderr(io.StringIO()):
        return function(*arguments)


_COLUMNS = ["table", "row", "column", "method", "ours", "se", "our_sd", "trials", "by_seed"]
_SEEDS_PER_RUN = 10_000  # Trials count up from a run's first seed, and two runs must share none.

_ByRowAndMethod = dict[tuple[Any, str], list[Any]]


def _like(value: float, printed: str) -> str:
    """With the print's decimals, and one more for a fraction that would be lost."""
    places = len(printed.partition(".")[2])
    return "" if np.isnan(value) else f"{value:.{places + (places == 0 and value % 1 != 0)}f}"


def _range_like(by_seed: str, printed: str) -> str:
    """The range over the seeds, or nothing if they agree to the print's decimals."""
    values = [float(text) for text in by_seed.split()] or [np.nan]
    least, most = _like(min(values), printed), _like(max(values), printed)
    return "" if least == most else f" [{least}, {most}]"


class Sheet:
    def __init__(self, paper: str, out: str, method: str, workers: int, only: str | None, **settings: Any) -> None:
        self.paper = paper
        self.out = Path(out)
        self.workers = workers
        self.began = time.monotonic()
        self.first_seed = _SEEDS_PER_RUN * settings["seed"]
        self.seeds = range(self.first_seed, self.first_seed + settings["repeats"])
        """Those on which a fit to real data is repeated."""
        self.methods = ["published", "tuned"] if method == "both" else [method]
        self.settings = {"method": method, **settings}
        self.printed = pd.read_csv(Path(__file__).parent / f"printed/{paper}.csv", dtype=str)
        self.rows: list[dict[str, Any]] = []
        self.skipped: list[str] = []
        self.only, self.contradictions = only, dict[tuple[str, str, str], str]()
        if only is not None:
            if only not in set(self.printed["table"]):
                raise wb.InputError(f"only must be one of {', '.join(self.printed['table'].unique())}.")
            get_ipython().input_transformers_cleanup.append(self._unless_for_other_tables)

    def _unless_for_other_tables(self, lines: list[str]) -> list[str]:
        """A cell that opens with "# For:" and a list of tables runs only for those."""
        tables = lines[0].removeprefix("# For:").strip().split(", ") if lines else []
        return [] if lines and lines[0].startswith("# For:") and self.only not in tables else lines

    def contradicted(self, table: str, cells: Iterable[tuple[Any, str]], proof: str) -> None:
        """Mark the printed figures, by row and column, that the calling cell has shown cannot all be right."""
        self.contradictions |= {(table, str(row), column): proof for row, column in cells}

    def map(self, function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> list[Any]:
        calls = [delayed(_quietly)(function, task) for task in tasks]
        results = Parallel(self.workers, return_as="generator")(calls)
        # The process's own stream reaches the terminal of `workbench replicate` as well as the cell.
        return list(tqdm(results, self.paper, len(calls), leave=False, file=sys.__stderr__, unit="trial", delay=2))

    def load(self, name: str, *arguments: Any) -> Any:
        """A data set. If it is absent and cannot be downloaded, a quick run gets None and a full one fails."""
        try:
            return getattr(wb.datasets, name)(*arguments)
        except wb.InputError:
            if not self.settings["quick"]:
                raise
            self.skipped.append(" ".join(map(str, [name, *arguments])))
            return None

    def add(self, table: str, row: Any, method: str, trials: Any) -> None:
        """One dict of figures, or a list with one per trial, which gives their mean and its standard error."""
        frame = pd.DataFrame([trials] if isinstance(trials, dict) else trials).astype(float)
        for column, values in frame.items():
            figures = {"ours": values.mean(), "se": values.sem() if len(values) > 1 else 0.0, "trials": len(values)}
            figures["our_sd"] = values.std()
            self.rows.append({"table": table, "row": str(row), "column": column, "method": method, **figures})

    def add_seeds(self, table: str, row: Any, method: str, by_seed: list[dict[str, Any]]) -> None:
        """The figures of one fit to real data, on each of several seeds. Ours is their median."""
        for column, values in pd.DataFrame(by_seed).astype(float).items():
            each = " ".join(f"{value:.6g}" for value in values.dropna())
            figures = {"ours": values.median(), "se": 0.0, "trials": 1, "by_seed": each}
            self.rows.append({"table": table, "row": str(row), "column": column, "method": method, **figures})

    def add_quartiles(self, table: str, row: Any, method: str, values: pd.Series) -> None:
        for column, share in (("q25", 0.25), ("median", 0.5), ("q75", 0.75)):
            # A normal sample's quartiles have about 1.3 times the standard error of its mean.
            figures = {"ours": values.quantile(share), "se": np.nan_to_num(1.3 * values.sem()), "trials": len(values)}
            self.rows.append({"table": table, "row": str(row), "column": column, "method": method, **figures})

    def _run(self, function: Callable[..., Any], rows: Iterable[Any], counts: dict[str, int]) -> _ByRowAndMethod:
        tasks = [
            (row, method, self.first_seed + trial)
            for row in rows
            for method in self.methods
            for trial in range(counts.get(method, 0))
        ]
        results: _ByRowAndMethod = {}
        for (row, method, _), result in zip(tasks, self.map(function, tasks), strict=True):
            results.setdefault((row, method), []).append(result)
        return results

    def trials(self, table: str, function: Callable[..., Any], rows: Iterable[Any], counts: dict[str, int]) -> None:
        """Run `function(row, method, seed)` as often as `counts` says for each method, and show the table."""
        for (row, method), own in self._run(function, rows, counts).items():
            self.add(table, row, method, own)
        self.show(table)

    def over_seeds(self, function: Callable[..., Any], rows: Iterable[Any]) -> _ByRowAndMethod:
        """The results of `function(row, method, seed)` on each of the `seeds`."""
        return self._run(function, rows, dict.fromkeys(self.methods, len(self.seeds)))

    def repeats(self, table: str, function: Callable[..., Any], rows: Iterable[Any]) -> None:
        """Add the figures that `function(row, method, seed)` gives on each of the `seeds`."""
        for (row, method), own in self.over_seeds(function, rows).items():
            self.add_seeds(table, row, method, own)

    def figures(self, table: str) -> pd.DataFrame:
        """A printed table, as numbers."""
        own = self.printed[self.printed["table"] == table]
        return own.pivot(index="row", columns="column", values="printed").astype(float).loc[own["row"].unique()]

    def show(self, *tables: str) -> None:
        """The paper's rows and columns, with ours beside each column.

        Round brackets hold a standard deviation over trials, and square ones the range over seeds.
        """
        for table in tables:
            own = self.printed[self.printed["table"] == table].merge(pd.DataFrame(self.rows, columns=_COLUMNS))
            cells: dict[tuple[str, str], dict[str, str]] = {}
            for cell in own.itertuples():
                printed, ours = cell.printed, _like(cell.ours, cell.printed)
                if isinstance(cell.sd, str):
                    printed, ours = f"{printed} ({cell.sd})", f"{ours} ({_like(cell.our_sd, cell.sd)})"
                if isinstance(cell.by_seed, str):
                    ours += _range_like(cell.by_seed, cell.printed)
                for source, text in (("printed", printed), (cell.method, ours)):
                    cells.setdefault((cell.column, source), {})[cell.row] = text
            with pd.option_context("display.max_rows", None, "display.max_columns", None):
                display(Markdown(f"**{table}**"), pd.DataFrame(cells).fillna(""))

    def panels(self, count: int) -> np.ndarray:
        """Axes for one figure, three to a row."""
        rows, columns = -(-count // 3), min(count, 3)
        size = (5 * columns, 4 * rows)
        figure, axes = plt.subplots(rows, columns, figsize=size, dpi=70, layout="constrained", squeeze=False)
        for spare in axes.flat[count:]:
            figure.delaxes(spare)
        return axes.flat[:count]

    def figure(self, name: str, ax: Any) -> None:
        (folder := self.out / "figures" / self.paper).mkdir(parents=True, exist_ok=True)
        ax.get_figure(root=True).savefig(folder / f"{name}.png", dpi=80, bbox_inches="tight")

    def finish(self) -> None:
        (folder := self.out / "measured").mkdir(parents=True, exist_ok=True)
        packages = {name: version(name) for name in ("numpy", "scipy", "numba", "pandas", "scikit-learn")}
        record = {
            "settings": self.settings,
            "versions": {"workbench": wb.__version__, "python": platform.python_version(), **packages},
            "minutes": round((time.monotonic() - self.began) / 60, 1),
            "skipped": self.skipped,
        }
        if self.only is None or not (folder / f"{self.paper}.json").exists():
            (folder / f"{self.paper}.json").write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
        table = pd.DataFrame(self.rows, columns=_COLUMNS)
        table["contradiction"] = [self.contradictions.get(key) for key in map(tuple, table[_COLUMNS[:3]].to_numpy())]
        path = folder / f"{self.paper}.csv"
        if self.only is not None and path.exists():
            earlier = pd.read_csv(path, dtype={"row": str, "by_seed": str})
            table = pd.concat([earlier[~earlier["table"].isin(table["table"])], table])
        table.to_csv(path, index=False, float_format="%.6g")
