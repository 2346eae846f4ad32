"""The files that stand for a fit: its tables, its map, its report and the saved fit."""

import os
import tempfile
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.browser.page import page
from workbench.inference.bootstrap import fit_behind
from workbench.inference.diagnosis import Diagnosis, diagnose
from workbench.plots.figures import loose_axes, to_bytes
from workbench.reporting.contents import contents, grouping
from workbench.reporting.document import document
from workbench.reporting.workbook import workbook
from workbench.results.fit import Fit, model_of
from workbench.results.parameters import PARAMETER_TABLES
from workbench.results.result import Result, tables_of
from workbench.storage import archive
from workbench.support.errors import InputError, show
from workbench.support.types import FilePath

_REPORT_WRITERS = {".html": document, ".xlsx": workbook}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def _as_text(value: Any) -> Any:
    """A leading apostrophe stops a spreadsheet from running a name as a formula."""
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return "'" + value
    return value


def _as_text_column(column: pd.Series) -> pd.Series:
    return column.astype(object).map(_as_text) if column.dtype.kind == "O" else column


def table_bytes(table: pd.DataFrame, key: str | None) -> bytes:
    """A CSV file. `key` heads the labels if they have no name, and None leaves them out."""
    if key is not None:
        names = [key if name is None else name for name in table.index.names]
        table = table.rename_axis(names).reset_index(allow_duplicates=True)
    columns = [_as_text_column(column) for _, column in table.items()]
    safe = pd.concat(columns, axis=1).rename(columns=_as_text)
    return safe.to_csv(index=False, lineterminator="\r\n").encode()


def report(result: Result, path: FilePath, *, by: "Hashable | pd.Series" = None, title: str | None = None) -> None:
    """Write one file to hand on: the data's summary, the main tables and charts, the map, its checks and the method.

    It runs `diagnose`, which costs about eight fits.

    Parameters
    ----------
    result
        Any fitted map. For a model with no intervals of its own, pass its bootstrap.
    path
        One that ends in ".html" gives a document, and one that ends in ".xlsx" a workbook with a sheet for each table.
        The workbook holds all of `people`, so share it only where you would that.
    by
        Groups to compare: a column of the people, a list of columns, or a Series by person. By default, any party.
    title
        The study's name. By default, the model's.

    Examples
    --------
    >>> wb.report(wb.preference_map(wb.datasets.german_parties()), "report.html")
    """
    fit = fit_behind(result, "report")
    suffix = Path(path).suffix.lower() if isinstance(path, str | os.PathLike) else None
    if suffix not in _REPORT_WRITERS:
        raise InputError(f"A report's path must end in .html for a document or .xlsx for a workbook, not {show(path)}.")
    target = Path(path).expanduser()
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {target.parent}.")
    archive.check_free(target)
    by = grouping(model_of(fit), by)
    parts = contents(result, by, diagnose(fit), title)
    writer = _REPORT_WRITERS[suffix]
    archive.write_whole(path, writer(parts))


def report_files(result: Result, diagnosis: Diagnosis | None, by: Any = None) -> dict[str, bytes]:
    """The report in each of its forms, by file name."""
    fit = fit_behind(result, "report")
    by = grouping(model_of(fit), by)
    parts = contents(result, by, diagnosis)
    return {f"report{suffix}": writer(parts) for suffix, writer in _REPORT_WRITERS.items()}


def fit_files(fit: Fit[Any], diagnosis: Diagnosis | None = None, by: Any = None) -> dict[str, bytes]:
    """The content of every file that stands for the fit, by file name."""
    further = {name: table for name, table in tables_of(fit).items() if name not in ("people", "items") and len(table)}
    if diagnosis is not None:
        further["checks"] = diagnosis.checks
    further_files = {f"{name}.csv": table_bytes(table, name) for name, table in further.items()}
    return {
        **further_files,
        "people.csv": table_bytes(fit.people, "person"),
        "items.csv": table_bytes(fit.items, "item"),
        "dropped.csv": table_bytes(fit.dropped, None),
        "map.png": to_bytes(fit.plot(loose_axes())),
        "map.html": page(fit),
        **report_files(fit, diagnosis, by),
        "fit.wbfit": archive.to_bytes(fit),
    }


def left_over(files: dict[str, bytes], folder: Path) -> list[str]:
    """The tables in the folder that another fit may have written, and that this one has not replaced."""
    names = {"checks", "peaks", *PARAMETER_TABLES}
    return sorted(path.name for path in folder.glob("*.csv") if path.stem in names and path.name not in files)


def check_folder(folder: Path) -> None:
    """Fail now, and not after the fit, if the output has nowhere to go."""
    absolute = folder.absolute()
    nearest = next(path for path in (absolute, *absolute.parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"Cannot write to {folder}: {nearest} is not a folder that you can write in.")


def write_files(files: dict[str, bytes], folder: Path) -> None:
    """Write everything aside first, so that a failure leaves the earlier files whole."""
    if blocked := [name for name in files if (folder / name).is_dir()]:
        raise InputError(f"Cannot write {folder / blocked[0]}: it is a folder.")
    for name in files:
        archive.check_free(folder / name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as aside:
            for name, content in files.items():
                Path(aside, name).write_bytes(content)
            for name in files:
                Path(aside, name).replace(folder / name)
    except OSError as problem:
        raise InputError(f"Cannot write to {folder}: {problem.strerror}.") from None
