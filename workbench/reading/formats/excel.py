"""Workbooks: Excel's, old and new, and OpenDocument's."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Any
from xml.etree import ElementTree

from workbench.reading.formats.delimited import Grid, Rows, count_filled
from workbench.reading.source import Source, refusing_damage
from workbench.support.errors import check_choice, counted, listing, show, warn

_WITHOUT_VALUE = re.compile(
    rb'<c r="(\w+)"(?:[^>]*t="e"|(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>)'
)
"""A cell of an xlsx sheet whose formula failed, or was never calculated, as when a script wrote it."""
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def is_workbook(source: Source) -> bool:
    return source.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _part(source: Source, name: str) -> bytes:
    """The file of this name within a zipped workbook, or nothing."""
    try:
        return zipfile.ZipFile(io.BytesIO(source.content)).read(name)
    except (KeyError, zipfile.BadZipFile):
        return b""


def _merged_in_ods(content: bytes, position: int) -> Iterator[Any]:
    """The first and last cells of each merged range, which calamine gives only for Excel's formats."""
    if b"number-rows-spanned" not in content:
        return
    top = 0
    for row in ElementTree.fromstring(content).findall(f".//{_ODS}table")[position].iter(f"{_ODS}table-row"):
        left = 0
        for cell in row:
            if height := cell.get(f"{_ODS}number-rows-spanned"):
                width = int(cell.get(f"{_ODS}number-columns-spanned", 1))
                yield (top, left), (top + int(height) - 1, left + width - 1)
            left += int(cell.get(f"{_ODS}number-columns-repeated", 1))
        top += int(row.get(f"{_ODS}number-rows-repeated", 1))


def _plain(cell: Any) -> Any:
    """Whole numbers become integers, and days become times, so that a column of either has one type."""
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    return datetime.combine(cell, time()) if type(cell) is date else cell


def _rows(source: Source, book: Any, name: str) -> Rows:
    sheet = book.get_sheet_by_name(name)
    rows = sheet.to_python(skip_empty_area=False)
    if ods_content := _part(source, "content.xml"):
        merged = list(_merged_in_ods(ods_content, book.sheet_names.index(name)))
    else:
        merged = sheet.merged_cell_ranges or []
    # A cell merged downward stands for each of its rows.
    for (top, left), (bottom, right) in merged:
        if left == right:
            for row in rows[top + 1 : bottom + 1]:
                row[left : left + 1] = rows[top][left : left + 1]
    return [(number, list(map(_plain, row))) for number, row in enumerate(rows, 1) if count_filled(row)]


def read(source: Source, sheet: str | None, notes: list[str]) -> tuple[Grid, list[str]]:
    """The sheet named, or the first that shows and holds any rows. Where that was a choice, also all the sheets."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with refusing_damage("workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        worksheets = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
        names = [about.name for about in worksheets]
        visible = [about.name for about in worksheets if about.visible == SheetVisibleEnum.Visible]
        check_choice("sheet", sheet, [None, *names])
        for chosen in [sheet] if sheet else visible or names:
            if rows := _rows(source, book, chosen):
                break
        markup = _part(source, f"xl/worksheets/sheet{names.index(chosen) + 1}.xml")
    cells = [cell.decode() for cell in _WITHOUT_VALUE.findall(markup)]
    grid = Grid(rows, {"sheet": chosen})
    if cells:
        message = (
            f"{counted(len(cells), 'cell holds a formula', 'cells hold formulas')} with an error or no stored value, "
            f"and read as blank: {listing(cells, 6)}. Open the workbook in a spreadsheet program and save it again."
        )
        notes.append(warn(message))
    if len(names) == 1 or sheet is not None:
        return grid, []
    notes.append(f"Read the sheet {show(chosen)} of {listing(names)}; sheet= picks another.")
    return grid, sorted(names, key=lambda name: name != chosen)
