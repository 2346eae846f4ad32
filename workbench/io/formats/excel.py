"""Excel workbooks."""

import io
import warnings
import zipfile
from typing import Any

from workbench.io.formats import grid
from workbench.io.source import Source, check_unpacked, refusing_damage
from workbench.support.errors import InputError, listing, show


def _rows(sheet: Any, merged: bool) -> grid.Rows:
    if not merged:
        sheet.reset_dimensions()
    rows = [["" if cell is None else cell for cell in row] for row in sheet.iter_rows(values_only=True)]
    # A cell merged downward stands for each of its rows.
    for span in sheet.merged_cells.ranges if merged else ():
        for row in rows[span.min_row : span.max_row] if span.min_col == span.max_col else ():
            row[span.min_col - 1] = rows[span.min_row - 1][span.min_col - 1]
    return [(number, row) for number, row in enumerate(rows, 1) if any(str(cell).strip() for cell in row)]


def read(source: Source, sheet: str | None, notes: list[str]) -> tuple[grid.Rows, str]:
    """The rows of the sheet named, or of the first that shows and holds any; and advice on the other sheets."""
    from openpyxl import load_workbook

    with refusing_damage("Excel workbook"), warnings.catch_warnings(action="ignore"):
        archive = zipfile.ZipFile(io.BytesIO(source.content))
        # Only the slow reader knows of merged cells.
        merged = any(b"mergeCell " in archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        book = load_workbook(io.BytesIO(source.content), read_only=not merged, data_only=True)
        names = [each.title for each in book.worksheets]
        wanted = [
            each
            for each in book.worksheets
            if (each.sheet_state == "visible" if sheet is None else each.title == sheet)
        ]
        if not wanted:
            raise InputError(f"Give sheet= as one of {listing(names)}, not {show(sheet)}.")
        chosen, rows = next(((each, rows) for each in wanted if (rows := _rows(each, merged))), (wanted[0], []))
    advice = ""
    if len(names) > 1 and sheet is None:
        notes.append(f"Read the sheet {show(chosen.title)} of {listing(names)}; sheet= picks another.")
        advice = f"This is the sheet {show(chosen.title)} of {listing(names)}; sheet= picks another."
    width = max((len(row) for _, row in rows), default=0)
    check_unpacked(width * len(rows), len(source.content))
    return [(number, row + [""] * (width - len(row))) for number, row in rows], advice
