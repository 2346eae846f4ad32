"""Make a table from the rows of a text file or a sheet, at the place that the user states or that the rows show."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.data.labels import factorize
from workbench.reading.arguments import several
from workbench.reading.formats import qualtrics
from workbench.reading.formats.delimited import Grid, Rows, count_filled, width_of
from workbench.reading.rows.block import DEEPEST_MARGIN, find_block
from workbench.reading.rows.headings import name_columns, texts_of
from workbench.reading.rows.top import count_titles, is_header
from workbench.reading.table import Place, Request, Table
from workbench.support.errors import InputError, check_whole, counted, question, show, warn

_TOP_ROWS = 200
"""Enough rows to outnumber any titles."""


def _padded(rows: Rows, width: int) -> pd.DataFrame:
    """The rows under their numbers, each cut or filled out to this width."""
    cells = [row[:width] + [""] * (width - len(row)) for _, row in rows]
    return pd.DataFrame(cells, [number for number, _ in rows], range(width), dtype=object)


def _between(rows: Rows, first: int, last: float = np.inf) -> Rows:
    return [(number, row) for number, row in rows if first <= number <= last]


def _aligned(header: list[Any], body: Rows) -> list[Any]:
    """R writes no name over its row names. If instead every row ends with a separator, the last cell has none."""
    if len(header) != width_of(body) - 1:
        return header
    return ["", *header] if count_filled([row[-1] for _, row in body]) else [*header, ""]


def _found_header(top: Rows, has_header: bool | None, notes: list[str]) -> tuple[Rows, int]:
    """The rows of the header, and the number of the row at which the data begin."""
    titles = count_titles(top)
    if titles:
        notes.append(warn(f"{counted(titles, 'row')} above the table skipped, beginning {show(top[0][1][0])}."))
    (number, first), *rest = top[titles:]
    first = _aligned(first, rest)
    body = [row for _, row in rest[: max(30, 3000 // len(first))]]
    # A short row of one cell, with no label before it, is neither a heading nor a person.
    is_stray = body and len(body[0]) < width_of(rest) - 1 and count_filled(body[0]) == 1 and body[0][0] == ""
    if is_stray:
        del body[0]
    if not (is_header(first, body) if has_header is None else has_header):
        return [], number
    if is_stray:
        notes.append(warn(f"Row {rest[0][0]} holds only one stray cell, and is left out. data_rows= overrides this."))
        return [(number, first)], rest[0][0] + 1
    header = [(number, first), *rest[: qualtrics.further_header_rows([first, *body])]]
    return header, header[-1][0] + 1


def _stated_rows(request: Request) -> tuple[list[int], int, float]:
    """The header's rows, and the first and last rows of the data. A last row that is not stated is infinite."""
    header_rows = [check_whole("header_rows", number, 1) for number in several(request.header_rows)]
    below_header = max(header_rows, default=0) + 1
    span = [below_header, None] if request.data_rows is None else several(request.data_rows)
    if len(span) != 2:
        raise InputError("data_rows must be the first row and the last, such as (4, 27). The last may be None.")
    first = check_whole("The first of data_rows", span[0], 1)
    last = np.inf if span[1] is None else check_whole("The last of data_rows", span[1], first)
    return header_rows, first, last


def _header_above(top: Rows, first: int) -> Rows:
    """The rows that look like a header, where only the first row of the data is stated."""
    rows = top[count_titles(top) :]
    depth = find_block(_padded(rows, width_of(rows))).above
    return _between(rows[: max(depth, 1)], 1, first - 1)


def _last_before_footnotes(even: pd.DataFrame, loose: Rows) -> float:
    """The number of the row above the closing ones that are like "Source: the clerk", or infinity if none is."""
    tail = [(number, row) for number, *row in even.tail(DEEPEST_MARGIN).itertuples()]
    last = np.inf
    for number, row in reversed((tail + loose)[1:]):
        if even.shape[1] <= 2 or count_filled(row) != 1 or ": " not in str(row[0]):
            break
        last = number - 1
    return last


def _check_even(rows: Rows, header: Rows, width: int, first: int) -> None:
    """Rows may lack cells under columns with no name, and may run on with empty ones. Anything else is a question."""
    names = header[0][1] if header else list(range(width))
    uneven = [(number, row) for number, row in rows if count_filled(names[len(row) :] + row[width:])]
    if not uneven:
        return
    number, row = uneven[0]
    offers: list[dict[str, Any]] = []
    if len(row) < width:
        # Stated rows are filled out with blanks, so the first offer loses no row.
        offers.append({"header": bool(header), "data_rows": (first if header else 1, rows[-1][0])})
        if uneven == _between(rows, number):
            offers.append({"header": bool(header), "data_rows": (first, number - 1)})
    usual = width_of(rows)
    if usual != width:
        # What was taken for the header may belong to a preamble.
        offers.append({"header_rows": [next(start for start, cells in rows if len(cells) == usual)]})
    raise question(
        f"Line {number} has {counted(len(row), 'cell')} where the table has {width} columns. "
        "The file is ragged or cut off, or has a preamble, or a cell holds the separator without quotation marks. "
        "Give separator= if that was guessed wrongly, or data_rows= to fill short rows out with blanks.",
        *offers,
    )


def _blanks(column: pd.Series) -> np.ndarray:
    codes, distinct = factorize(column)
    return np.array([str(cell).strip() == "" for cell in distinct.tolist()], bool).take(codes)


def _without_empty_rows(frame: pd.DataFrame) -> pd.DataFrame:
    is_empty = np.ones(len(frame), bool)
    for _, column in frame.items():
        is_empty &= _blanks(column)
        if not is_empty.any():
            return frame
    return frame[~is_empty]


def _body(grid: Grid, first: int, last: float, width: int, notes: list[str]) -> tuple[pd.DataFrame, Rows]:
    """The even rows and the loose ones from `first` on. Past `last` there are only as many as could be totals."""
    even, loose = grid.rows_from(first, width)
    even = _without_empty_rows(even)
    end = _last_before_footnotes(even, loose)
    if last < np.inf:
        end = np.clip(end, last, last + 2 * DEEPEST_MARGIN)
    elif end < np.inf:
        notes.append(warn(f"The notes under the table, from row {end + 1}, are left out."))
    return even.loc[:end], _between(loose, first, end)


def _used_columns(frame: pd.DataFrame, header: np.ndarray) -> list[int]:
    """All but the empty columns with no heading. Without a header, only an empty first or last column goes."""
    suspects = frame.columns[(header == "").all(axis=0)] if len(header) else frame.columns[[0, -1]]
    return frame.columns.difference([column for column in suspects if _blanks(frame[column]).all()]).tolist()


def _find_rows(grid: Grid, request: Request, notes: list[str]) -> tuple[Rows, Rows, float]:
    """The rows of the header, the first rows of the data, and the number of the last."""
    header_rows, first, last = _stated_rows(request)
    top = grid.top(max([first, *header_rows]) + _TOP_ROWS)
    header = [(number, row) for number, row in top if number in header_rows]
    if len(header) < len(header_rows):
        raise InputError("header_rows names a row that is empty.")
    if not request.is_placed:
        header, first = _found_header(top, bool(request.header) if request.baskets else request.header, notes)
    elif request.header_rows is None and request.header is not False:
        header = _header_above(top, first)
    sample = [(number, row) for number, row in _between(top, first, last) if number not in header_rows]
    if not sample:
        raise InputError(f"The file has nothing below row {first - 1}, or within data_rows=.")
    return [(number, _aligned(row, sample)) for number, row in header], sample, last


def table_of_grid(grid: Grid, request: Request, notes: list[str]) -> Table:
    """Every cell as typed, under its column's name. Without a header the columns are numbered from 1."""
    header, sample, last = _find_rows(grid, request, notes)
    first = sample[0][0]
    width = len(header[0][1]) if header and not request.is_placed else width_of(sample)
    frame, loose = _body(grid, first, last, width, notes)
    if request.is_placed:
        width = max(len(row) for _, row in header + sample + _between(loose, first, last))
    else:
        _check_even(loose, header, width, first)
    if loose or width > frame.shape[1]:
        frame = pd.concat([frame.astype(object), _padded(loose, width)]).fillna("")
    if among_data := [number for number, _ in header if number > first]:
        frame = frame.drop(index=among_data, errors="ignore")
    texts = texts_of(_padded(header, width))
    columns = _used_columns(frame, texts)
    frame = frame[columns]
    frame.columns += 1
    data = frame.loc[:last]
    below = texts_of(frame.iloc[len(data) :])
    place = Place(list(dict(header)), data.index, columns, texts[:, columns], below, grid.options)
    table = Table(data.reset_index(drop=True), notes, place=place)
    if header:
        name_columns(table, place.header)
        qualtrics.recognise(table, place)
    return table
