"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from itertools import islice
from typing import Any

from workbench.reading.formats import grid
from workbench.reading.source import Source, check_unpacked, refusing_damage
from workbench.support.errors import InputError, counted, listing, show, warn

_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')


def _rows(sheet: Any, merged: bool, most: int | None) -> grid.Rows:
    if not merged:
        sheet.reset_dimensions()
    rows = [["" if cell is None else cell for cell in row] for row in islice(sheet.iter_rows(values_only=True), most)]
    # A cell merged downward stands for each of its rows.
    for span in sheet.merged_cells.ranges if merged else ():
        for row in rows[span.min_row : span.max_row] if span.min_col == span.max_col else ():
            row[span.min_col - 1] = rows[span.min_row - 1][span.min_col - 1]
    return [(number, row) for number, row in enumerate(rows, 1) if any(str(cell).strip() for cell in row)]


def _uncalculated(archive: zipfile.ZipFile, sheet: int) -> list[str]:
    """The cells whose formulas were never calculated, as when a script wrote the workbook."""
    from openpyxl.reader.workbook import WorkbookParser

    parser = WorkbookParser(archive, next(name for name in archive.namelist() if name.endswith("workbook.xml")))
    parser.parse()
    paths = [link.target for _, link in parser.find_sheets() if link.Type.endswith("/worksheet")]
    content = archive.read(paths[sheet])
    return [cell.decode() for cell in _UNCALCULATED.findall(content)] if b"<f" in content else []


def read(source: Source, sheet: str | None, notes: list[str], most: int | None = None) -> tuple[grid.Rows, list[str]]:
    """The rows of the sheet named, or of the first that shows and holds any; and the sheets, that one first."""
    from openpyxl import load_workbook

    with refusing_damage("Excel workbook"), warnings.catch_warnings(action="ignore"):
        archive = zipfile.ZipFile(io.BytesIO(source.content))
        # Only the slow reader knows of merged cells.
        merged = not most and any(
            b"mergeCell " in archive.read(name) for name in archive.namelist() if "worksheets/" in name
        )
        book = load_workbook(io.BytesIO(source.content), read_only=not merged, data_only=True)
        names = [each.title for each in book.worksheets]
        wanted = [
            each
            for each in book.worksheets
            if (each.sheet_state == "visible" if sheet is None else each.title == sheet)
        ]
        if not wanted:
            raise InputError(f"Give sheet= as one of {listing(names)}, not {show(sheet)}.")
        chosen, rows = next(((each, rows) for each in wanted if (rows := _rows(each, merged, most))), (wanted[0], []))
        cells = [] if most else _uncalculated(archive, book.worksheets.index(chosen))
    if cells:
        notes.append(
            warn(
                f"{counted(len(cells), 'cell holds a formula', 'cells hold formulas')} with no stored value, and read "
                f"as blank: {listing(cells, 6)}. Open the workbook in a spreadsheet program and save it again."
            )
        )
    if len(names) > 1 and sheet is None:
        notes.append(f"Read the sheet {show(chosen.title)} of {listing(names)}; sheet= picks another.")
    sheets = sorted(names, key=lambda name: name != chosen.title) if len(names) > 1 and sheet is None else []
    width = max((len(row) for _, row in rows), default=0)
    check_unpacked(width * len(rows), len(source.content))
    return [(number, row + [""] * (width - len(row))) for number, row in rows], sheets
