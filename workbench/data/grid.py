"""Find the table in rows of text or in a sheet: past the titles, with or without a header."""

import csv
import io
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.cells import BLANKS, plain_name, token, trimmed
from workbench.data.coding import WORDS
from workbench.data.columns import METADATA_NAMES
from workbench.data.text import find_separator, first_lines, split_rows, usual_width
from workbench.errors import InputError, show

Rows = list[tuple[int, list[Any]]]

_TOTALS = ("total", "totals", "grandtotal", "sum", "mean", "average")
_LARGE, _NARROW, _BYTES_PER_THREAD = 2**22, 100, 2**24


def _filled(row: list[Any]) -> int:
    return sum(str(cell).strip() != "" for cell in row)


def _skip_titles(rows: Rows) -> Rows:
    """A title is a row at the top that is short, or nearly empty where a spreadsheet has padded it."""
    width, sample = usual_width(rows[:200]), rows[:200]
    typical = float(np.median([_filled(row) for _, row in sample]))
    for first, (_, row) in enumerate(sample[:30]):
        comment = str(row[0]).lstrip().startswith("#") and len(row) != width
        unlabelled = (
            len(row) == width - 1 and _filled(row) >= 2 and not _has_words_only(sample[first + 1 : first + 2], width)
        )
        padded_title = len(row) > 2 and (_filled(row) == 1 or _filled(row) <= min(2, typical / 3))
        if (len(row) >= width or unlabelled or len(row) > max(3, width / 2)) and not comment and not padded_title:
            return rows[first:]
    return rows


def _has_words_only(rows: Rows, width: int) -> bool:
    """Whether the next row could itself be the header."""
    cells = [token(cell) for _, row in rows for cell in row[1:] if len(row) == width]
    return (
        bool(cells)
        and all(isinstance(each, str) and each not in WORDS.known for each in cells)
        and len(set(cells)) == len(cells)
    )


def _is_header(first: list[Any], body: list[list[Any]]) -> bool:
    """A header's cells are unlike the cells below them."""
    top, columns = (
        [token(cell) for cell in first],
        [[token(cell) for cell in column] for column in zip(*body, strict=False)],
    )
    spread = Counter(each for column in columns for each in set(column))
    valued = [
        at
        for at, column in enumerate(columns[: len(top)])
        if sum(isinstance(each, float) or each in WORDS.known or spread[each] > 1 for each in column)
        >= 0.8 * len(column)
    ]
    heads = [top[at] for at in valued if top[at] not in BLANKS]
    strange = [each for each in heads if isinstance(each, str) and each not in WORDS.known and not spread[each]]
    if not body or not valued or (strange and len(strange) >= len(heads) / 2):
        return True
    distinct = len(set(heads)) == len(heads)
    # One odd word in a first row of data is a mistake there; over the ids it is a name.
    if distinct and (plain_name(first[0]) in METADATA_NAMES or (top[0] in strange and len(heads) > 2)):
        return True
    numbers = [each for each in heads if isinstance(each, float)]
    counting = len(numbers) >= 3 and len(numbers) == len(heads) and bool((np.diff(numbers) == 1).all())
    few_values = len({each for at in valued[1:] for each in columns[at]} - BLANKS) <= 4
    unseen = sum(not spread[each] for each in heads[1:])
    if (
        distinct
        and len(heads) >= 3
        and ((few_values and unseen >= (len(heads) - 1) / 2) or (counting and (unseen or top[0] == "")))
    ):
        return True
    if counting:
        raise InputError("The first row counts upward, so it may name the items or be data. Give header=True or False.")
    return False


def _column_names(rows: Rows, header: bool | None) -> tuple[list[Any], int]:
    """The names, and how many rows they take. Without a header the columns are numbered from 1."""
    width, first = usual_width(rows[1:200]) or len(rows[0][1]), rows[0][1]
    if len(first) == width - 1 and header is not False:
        # R writes no name over its row names. If instead every row ends with a separator, the last has none.
        trailing = all(str(row[-1]).strip() == "" for _, row in rows[1:200])
        first = [*first, ""] if trailing else ["", *first]
    body = [row for _, row in rows[1 : max(30, 3000 // width)]]
    if _is_header(first, body) if header is None else header:
        return [trimmed(cell) if isinstance(cell, str) else cell for cell in first], 1
    return list(range(1, width + 1)), 0


def _without_blank_columns(frame: pd.DataFrame, has_header: bool) -> pd.DataFrame:
    """Separators at the start or the end of every line make columns with no name and no content."""
    last = frame.shape[1] - 1
    suspects = [at for at, name in enumerate(frame.columns) if (name == "" if has_header else at in (0, last))]
    blank = [at for at in suspects if all(str(cell).strip() == "" for cell in frame.iloc[:, at].unique())]
    return frame.iloc[:, np.delete(np.arange(last + 1), blank)] if blank else frame


def _is_footnote(row: list[Any], width: int) -> bool:
    """Such as "Source: the clerk"."""
    return width > 2 and _filled(row) == 1 and ": " in str(row[0])


def table_of_rows(rows: Rows, header: bool | None) -> pd.DataFrame:
    if not rows:
        raise InputError("The file holds no rows.")
    rows = _skip_titles(rows)
    names, used = _column_names(rows, header)
    while len(rows) > used + 1 and _is_footnote(rows[-1][1], len(names)):
        rows = rows[:-1]
    if plain_name(rows[-1][1][0]) in _TOTALS:
        raise InputError(f"Line {rows[-1][0]} is a row of totals ({show(rows[-1][1][0])}), not a person. Remove it.")
    body = []
    for number, row in rows[used:]:
        if len(row) < len(names) and not _filled(names[len(row) :]):
            row = row + [""] * (len(names) - len(row))
        if len(row) < len(names) or _filled(row[len(names) :]):
            raise InputError(
                f"Line {number} has {len(row)} cells where the table has {len(names)} columns. "
                "The file is ragged or cut off, or a cell holds the separator without quotation marks."
            )
        body.append(row[: len(names)])
    if not body:
        raise InputError("The file has a first row and nothing below it.")
    return _without_blank_columns(pd.DataFrame(body, columns=pd.Index(names), dtype=object), bool(used))


def _unquoted(field: bytes) -> str:
    text = field.decode().lstrip(" ")
    return next(csv.reader([text], delimiter="\0"))[0] if text.startswith('"') else text


def _large_table(content: bytes, sample: str, separator: str, header: bool | None) -> pd.DataFrame | None:
    """A long, regular file by the compiled reader, as categories. None if it needs the careful way."""
    rows = split_rows(sample, separator)
    if len(rows) < 20 or usual_width(rows) > _NARROW:
        return None
    from numba import config

    from workbench.core.fields import split_columns

    rows = _skip_titles(rows)
    names, used = _column_names(rows, header)
    above = "".join(io.StringIO(sample, newline="").readlines()[: rows[0][0] - 1 + used])
    threads = min(config.NUMBA_NUM_THREADS, 1 + len(content) // _BYTES_PER_THREAD)  # type: ignore[attr-defined]
    split = split_columns(content, len(above.encode()), separator, len(names), threads)
    if split is None:
        return None
    columns, blanks = [], []
    for codes, fields in split:
        merged, cells = pd.Index([_unquoted(field) for field in fields], dtype=object).factorize()
        columns.append(
            pd.Categorical.from_codes(codes if len(cells) == len(fields) else merged[codes], cells, validate=False)
        )
        blanks.append(np.asarray(cells.str.strip() == ""))
    frame = pd.DataFrame(dict(enumerate(columns)), copy=False).set_axis(names, axis=1)
    if all(blank.any() for blank in blanks):
        empty = np.all([blank[column.codes] for blank, column in zip(blanks, columns, strict=True)], axis=0)
        frame = frame[~empty].reset_index(drop=True)
    return _without_blank_columns(frame, bool(used))


def table_of_text(content: bytes, header: bool | None = None) -> pd.DataFrame:
    """Every cell as typed."""
    sample = first_lines(content)
    separator = find_separator(sample)
    large = _large_table(content, sample, separator, header) if len(content) > _LARGE and separator != " " else None
    return table_of_rows(split_rows(content.decode(), separator), header) if large is None else large
