"""Text split by commas, semicolons, tabs, bars or spaces, or with a digit for each cell."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from workbench.reading.formats.text import first_lines
from workbench.support.errors import InputError, show

Rows = list[tuple[int, list[Any]]]
"""The rows that are not blank, numbered as in a spreadsheet, where a cell of several lines is in one row."""

_QUOTED = r'"[^"]*(?:""[^"]*)*"'
_NAME_AND_DIGITS = re.compile(r"[^\d\s]\S*(?: \S+)*? *(\d{5,})")
_ESCAPED_QUOTE = re.compile(rb'\\"[\w ]')
"""Some programs put a backslash before a quotation mark. Before a letter or a space, that cannot end a cell."""
_UNIT_SEPARATOR = "\x1f"
_NAMED_SEPARATORS = {"\\t": "\t", "tab": "\t", "space": " ", "digits": _UNIT_SEPARATOR}
_NARROW = 100
"""Up to this many columns are kept as categories. More are quicker as one block of objects."""


@dataclass
class Grid:
    """The rows of a sheet or a text, with the reader's arguments that gave them."""

    cells: Any
    options: dict[str, Any]

    def rows(self) -> Iterable[Any]:
        return self.cells

    def top(self, count: int | None) -> Rows:
        rows = list(islice(self.rows(), count))
        if not rows:
            raise InputError("The file holds no rows.")
        return rows

    def rows_from(self, first: int, width: int) -> tuple[pd.DataFrame, Rows]:
        """The rows from this number on. Those that can be split at once into `width` cells come as a frame."""
        rows = [(number, row) for number, row in self.rows() if number >= first]
        return pd.DataFrame(columns=range(width)), rows


@dataclass
class TextGrid(Grid):
    """Text is split only on demand, so that Arrow can do it once the table's first row and width are known."""

    separator: str

    def rows(self) -> Iterable[Any]:
        return split_rows(self.cells, self.separator)

    def rows_from(self, first: int, width: int) -> tuple[pd.DataFrame, Rows]:
        content = self.cells
        last_quote = content.rfind(b'"')
        if last_quote > 0 and chr(content[last_quote - 1]) in f"{self.separator}\r\n" and content.count(b'"') % 2:
            line = content.count(b"\n", 0, last_quote) + 1
            raise InputError(f"A quotation mark is left open in line {line}, and swallows the rest.")
        # The lines after the last separator are often notes, which Arrow would refuse for their width.
        last_mark = max(last_quote, content.rfind(self.separator.encode()))
        end = last_mark + len(re.split(rb"(?<=\n)|(?<=\r)(?!\n)", content[last_mark:], maxsplit=1)[0])
        frame = _split_evenly(memoryview(content)[:end], self.separator, first, width, last_quote >= 0)
        if frame is None:
            return super().rows_from(first, width)
        frame.index += first
        return frame, list(split_rows(content[end:], self.separator, first + len(frame)))


def split_rows(content: bytes, separator: str, first: int = 1) -> Iterator[tuple[int, list[str]]]:
    lines = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        yield from ((number, row) for number, row in enumerate(reader, first) if any(map(str.strip, row)))
    except csv.Error as problem:
        message = f"Line {reader.line_num} cannot be split ({problem}). Is a quotation mark left open?"
        raise InputError(message) from None


def _split_evenly(content: memoryview, separator: str, first: int, width: int, quoted: bool) -> pd.DataFrame | None:
    """The rows from this number on, blank ones included, or None if some row has another width."""
    import pyarrow
    from pyarrow import csv as arrow_csv

    names = list(map(str, range(width)))
    kind = pyarrow.dictionary(pyarrow.int32(), pyarrow.string()) if width <= _NARROW else pyarrow.string()
    block_size = max(2**22, 4096 * width)
    try:
        table = arrow_csv.read_csv(
            pyarrow.BufferReader(pyarrow.py_buffer(content)),
            arrow_csv.ReadOptions(column_names=names, skip_rows_after_names=first - 1, block_size=block_size),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=quoted, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, kind), check_utf8=False),
        )
    except pyarrow.ArrowInvalid:
        return None
    if not len(table):
        return None
    if width <= _NARROW:
        return table.to_pandas().set_axis(range(width), axis=1)
    chunks = [chunk for column in table.columns for chunk in column.chunks]
    cells = pyarrow.chunked_array(chunks).dictionary_encode().combine_chunks()
    words = np.array(cells.dictionary.to_pylist(), object)
    return pd.DataFrame(words[cells.indices.to_numpy()].reshape(width, -1).T, dtype=object)


def count_filled(row: list[Any]) -> int:
    return sum(str(cell).strip() != "" for cell in row)


def width_of(rows: Rows) -> int:
    """The number of cells in a typical row, where long rows count for more than titles."""
    counts = Counter(len(row) for _, row in rows)
    return max(counts, key=lambda width: (counts[width] * min(width, 3), width), default=0)


def unquoted(sample: str) -> str:
    """The text with each quoted cell emptied, since what is inside one separates nothing."""
    return re.sub(rf"(^|[\t;|, \r]){_QUOTED}(?=[\t;|, \r]|$)", r'\1"q"', sample, flags=re.MULTILINE)


def _has_digits_for_cells(lines: list[str]) -> bool:
    """Whether each line is a name that is padded to one width, and then the same number of digits."""
    matches = [_NAME_AND_DIGITS.fullmatch(line.rstrip()) for line in lines]
    spans = {match.span(1) if match else None for match in matches}
    return len(spans) == 1 and all(spans) and "  " in "".join(lines)


def _find_separator(content: bytes) -> str:
    """The mark that splits the most rows evenly.

    In a tie a comma yields, since it may be a decimal point. Spaces count only if every other mark does badly.
    """
    lines = [line for line in re.split(r"[\r\n]", unquoted(first_lines(content))) if line.strip(" \t;|,")]
    if _has_digits_for_cells(lines):
        return "digits"
    evenness = {}
    for separator in "\t;|, ":
        rows = [line.split(separator.strip(" ") or None) for line in lines]
        width = width_of(list(enumerate(rows)))
        if width > 1:
            evenness[separator] = list(map(len, rows)).count(width) / len(rows)
    return max(evenness, key=lambda mark: (evenness[mark] >= 0.8, mark != " ", evenness[mark]), default=",")


def _split_digits(digits: re.Match[bytes]) -> bytes:
    return re.sub(rb"(?=\d)", b"\x1f", digits[1])


def grid_of_text(content: bytes, separator: object) -> Grid:
    """The text, rewritten where need be to have one byte between cells and no spaces before a quotation mark."""
    if b'\\"' in content and _ESCAPED_QUOTE.search(content):
        content = content.replace(b'\\"', b'""')
    if separator is None:
        separator = _find_separator(content)
    if not isinstance(separator, str) or not separator or set(separator) & set('"\r\n'):
        raise InputError(f"separator must be the text between two cells, such as ';', not {show(separator)}.")
    options = {"separator": separator}
    if separator == "digits":
        content = re.sub(rb" *+(\d++)[ \t]*(?![^\r\n])", _split_digits, content)
    separator = _NAMED_SEPARATORS.get(separator, separator)
    if len(separator.encode()) > 1:
        content = content.replace(separator.encode(), _UNIT_SEPARATOR.encode())
        separator = _UNIT_SEPARATOR
    start = rf"^|[{re.escape(separator)}\r\n]"
    if separator == " ":
        # Outside quotation marks, spaces go from the ends of lines, and a run of them elsewhere becomes one.
        content = re.sub(rf"({_QUOTED})|(?<![^\r\n])[ \t]+|(?<![ \t])[ \t]++(?![^\r\n])".encode(), rb"\1", content)
        content = re.sub(rf"({_QUOTED})|[ \t]+".encode(), lambda match: match[1] or b" ", content)
    elif b'"' in content and re.search(rf'(?:{start}) +"'.encode(), content):
        content = re.sub(rf"({start}) *({_QUOTED})".encode(), rb"\1\2", content)
    return TextGrid(content, options, separator)
