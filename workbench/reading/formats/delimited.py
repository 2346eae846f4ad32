"""Text split by commas, semicolons, tabs, bars or spaces. Arrow does the splitting, at every size."""

import csv
import io
import re
from collections import Counter

import numpy as np
import pandas as pd

from workbench.reading.formats import grid
from workbench.reading.formats.text import after_line, first_lines
from workbench.reading.table import Request
from workbench.support.errors import InputError, show

_QUOTED = r'"[^"]*(?:""[^"]*)*"'
_NARROW = 100
"""Up to this many columns are kept as categories. More are quicker as one block of objects."""


def split_rows(text: str, separator: str) -> grid.Rows:
    """Each row that is not blank, with the number of the line on which it ends."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        return [(reader.line_num, row) for row in reader if any(cell.strip() for cell in row)]
    except csv.Error as problem:
        raise InputError(
            f"Line {reader.line_num} cannot be split ({problem}). Is a quotation mark left open?"
        ) from None


def unquoted(sample: str) -> str:
    """The text with each quoted cell emptied, since what is inside one separates nothing."""
    return re.sub(rf"(^|[\t;|, \r]){_QUOTED}(?=[\t;|, \r]|$)", r'\1"q"', sample, flags=re.MULTILINE)


def find_separator(sample: str) -> str:
    """The mark that splits most rows evenly. A comma yields to the others, since it may be a decimal point."""
    evenness, lines = {}, [line for line in re.split(r"[\r\n]", unquoted(sample)) if line.strip(" \t;|,")]
    for separator in "\t;|, ":
        widths = Counter(len(line.split(separator.strip(" ") or None)) for line in lines)
        width = grid.usual_width(widths)
        evenness[separator] = widths[width] / len(lines) if width > 1 else 0
        if evenness[separator] >= 0.8:
            return separator
    marks = {mark: share for mark, share in evenness.items() if mark != " " and share > 0}
    return max(marks, key=lambda mark: marks[mark], default=" " if evenness[" "] else ",")


def with_plain_separator(content: bytes, separator: object) -> tuple[bytes, str]:
    """The text with one byte between cells, and no spaces before a quotation mark."""
    if not isinstance(separator, str) or not separator or set(separator) & set('"\r\n'):
        raise InputError(f"separator must be the text between two cells, such as ';', not {show(separator)}.")
    separator = {"\\t": "\t", "tab": "\t", "space": " "}.get(separator, separator)
    if len(separator.encode()) > 1:
        content, separator = content.replace(separator.encode(), b"\x1f"), "\x1f"
    if separator == " ":
        content = re.sub(rf"({_QUOTED})|(?<![^\r\n])[ \t]+|(?<![ \t])[ \t]++(?![^\r\n])".encode(), rb"\1", content)
        return re.sub(rf"({_QUOTED})|[ \t]+".encode(), lambda found: found[1] or b" ", content), separator
    if b'"' in content and re.search(rf"(?:^|[{re.escape(separator)}\r\n]) +\"".encode(), content):
        content = re.sub(rf"(^|[{re.escape(separator)}\r\n]) *({_QUOTED})".encode(), rb"\1\2", content)
    return content, separator


def _before_footnotes(content: bytes, start: int, separator: str, width: int) -> int:
    end = len(content)
    while True:
        stop = end - (min(end, 4096) - len(content[max(0, end - 4096) : end].rstrip(b"\r\n")))
        begin = max(content.rfind(mark, max(start, stop - 4096), stop) for mark in (b"\n", b"\r")) + 1
        line = content[begin:stop].decode() if begin > start else '"'
        if line.count('"') % 2 or not all(grid.is_footnote(row, width) for _, row in split_rows(line, separator)):
            return end
        end = begin


def _split(body: memoryview, separator: str, width: int, quoted: bool) -> pd.DataFrame | None:
    """None if some row has another width."""
    import pyarrow
    from pyarrow import csv as arrow_csv

    names, narrow = list(map(str, range(width))), width <= _NARROW
    kind = pyarrow.dictionary(pyarrow.int32(), pyarrow.string()) if narrow else pyarrow.string()
    try:
        table = arrow_csv.read_csv(
            pyarrow.BufferReader(pyarrow.py_buffer(body)),
            arrow_csv.ReadOptions(column_names=names, block_size=max(2**22, 4096 * width)),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=quoted),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, kind), check_utf8=False),
        )
    except pyarrow.ArrowInvalid:
        return None
    if narrow:
        return pd.DataFrame(table.to_pandas())
    coded = pyarrow.chunked_array([chunk for column in table.columns for chunk in column.chunks]).dictionary_encode()
    cells = coded.combine_chunks()
    words = np.array(cells.dictionary.to_pylist(), object)
    return pd.DataFrame(words[cells.indices.to_numpy()].reshape(width, -1).T, dtype=object)


def _plain(content: bytes, separator: str | None) -> tuple[bytes, str]:
    return with_plain_separator(content, find_separator(first_lines(content)) if separator is None else separator)


def all_rows(content: bytes, separator: str | None) -> grid.Rows:
    """Numbered as in a spreadsheet, where a cell of several lines is in one row."""
    content, separator = _plain(content, separator)
    extra, found = 0, []
    for line, row in split_rows(content.decode(), separator):
        extra += sum(cell.count("\n") for cell in row)
        found.append((line - extra, row))
    return found


def table_of_text(content: bytes, request: Request, notes: list[str]) -> grid.Grid:
    """Every cell as typed."""
    if request.is_placed:
        return grid.table_of_rows(all_rows(content, request.separator), request, notes)
    content, separator = _plain(content, request.separator)
    top = split_rows(first_lines(content), separator)
    head = grid.find_head(top, request.header, notes)
    start, width = after_line(content, top[head.rows - 1][0] if head.rows else 0), len(head.names)
    body, quoted = memoryview(content)[start : _before_footnotes(content, start, separator, width)], b'"' in content
    frame = _split(body, separator, width, quoted)
    if frame is None or not len(frame):
        # Uneven rows are mended, or refused with the number of their line.
        frame = grid.evened(split_rows(content.decode(), separator)[head.rows :], head.names)
    if quoted and "\n" in str(frame.iat[-1, -1]) and content.count(b'"') % 2:
        raise InputError(f"A quotation mark is left open in row {len(frame)} under the header, and swallows the rest.")
    return grid.tidied(frame, head)
