"""Workbooks: Excel's, old and new, and OpenDocument's."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple

from workbench.reading.formats import grid
from workbench.reading.source import Source, check_unpacked, refusing_damage
from workbench.support.errors import InputError, counted, listing, show, warn

_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')


class _Book(NamedTuple):
    shown: dict[str, bool]
    """Each sheet's name, and whether it is visible."""
    cells: Callable[[str], tuple[list[list[Any]], list[tuple[int, int, int]]]]
    """A sheet's rows, and its cells that are merged downward: the column, the first row and the last, from 0."""


def _xlsx(source: Source, archive: zipfile.ZipFile, most: int | None) -> _Book:
    from openpyxl import load_workbook

    # Only the slow reader knows of merged cells.
    merged = not most and any(
        b"mergeCell " in archive.read(name) for name in archive.namelist() if "worksheets/" in name
    )
    book = load_workbook(io.BytesIO(source.content), read_only=not merged, data_only=True)

    def cells(name: str) -> tuple[list[list[Any]], list[tuple[int, int, int]]]:
        if not merged:
            book[name].reset_dimensions()
        rows, spans = (
            islice(book[name].iter_rows(values_only=True), most),
            book[name].merged_cells.ranges if merged else (),
        )
        spans = [
            (each.min_col - 1, each.min_row - 1, each.max_row - 1) for each in spans if each.min_col == each.max_col
        ]
        return [["" if cell is None else cell for cell in row] for row in rows], spans

    return _Book({each.title: each.sheet_state == "visible" for each in book.worksheets}, cells)


def _other(source: Source) -> _Book:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))

    def cells(name: str) -> tuple[list[list[Any]], list[tuple[int, int, int]]]:
        sheet = book.get_sheet_by_name(name)
        rows = sheet.to_python(skip_empty_area=False)
        spans = [
            (left, top, bottom) for (top, left), (bottom, right) in sheet.merged_cell_ranges or () if left == right
        ]
        return [
            [int(each) if isinstance(each, float) and each.is_integer() else each for each in row] for row in rows
        ], spans

    return _Book({each.name: each.visible == SheetVisibleEnum.Visible for each in book.sheets_metadata}, cells)


def _rows(book: _Book, name: str) -> grid.Rows:
    rows, spans = book.cells(name)
    # A cell merged downward stands for each of its rows.
    for column, first, last in spans:
        for row in rows[first + 1 : last + 1]:
            row[column : column + 1] = rows[first][column : column + 1]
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
    with refusing_damage("workbook"), warnings.catch_warnings(action="ignore"):
        archive = zipfile.ZipFile(io.BytesIO(source.content)) if source.content.startswith(b"PK") else None
        archive = archive if archive and any(name.endswith("workbook.xml") for name in archive.namelist()) else None
        book = _xlsx(source, archive, most) if archive else _other(source)
        names = list(book.shown)
        if not (wanted := [name for name in names if (book.shown[name] if sheet is None else name == sheet)]):
            raise InputError(f"Give sheet= as one of {listing(names)}, not {show(sheet)}.")
        chosen, rows = next(((name, rows) for name in wanted if (rows := _rows(book, name))), (wanted[0], []))
        cells = _uncalculated(archive, names.index(chosen)) if archive and not most else []
    if cells:
        notes.append(
            warn(
                f"{counted(len(cells), 'cell holds a formula', 'cells hold formulas')} with no stored value, and read "
                f"as blank: {listing(cells, 6)}. Open the workbook in a spreadsheet program and save it again."
            )
        )
    if len(names) > 1 and sheet is None:
        notes.append(f"Read the sheet {show(chosen)} of {listing(names)}; sheet= picks another.")
    sheets = sorted(names, key=lambda name: name != chosen) if len(names) > 1 and sheet is None else []
    width = max((len(row) for _, row in rows), default=0)
    check_unpacked(width * len(rows), len(source.content))
    return [(number, row + [""] * (width - len(row))) for number, row in rows], sheets
