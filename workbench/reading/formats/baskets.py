"""Baskets: each line lists one person's items."""

from itertools import zip_longest

import pandas as pd

from workbench.data.labels import BLANKS, token
from workbench.reading.arguments import key_columns
from workbench.reading.formats import delimited
from workbench.reading.formats.text import first_lines
from workbench.reading.table import Request, Table
from workbench.reading.words.headings import series_of


def frame_of_text(content: bytes, request: Request) -> pd.DataFrame:
    """The lines, padded to one width. The first is a header if it numbers the places, as "item1,item2,item3"."""
    sample = delimited.unquoted(first_lines(content))
    guess = max(filter(sample.count, "\t;|,"), key=sample.count, default=" ")
    rows = delimited.grid_of_text(content, request.separator or guess).top(None)
    frame = pd.DataFrame(zip_longest(*(row for _, row in rows)), dtype=object).T
    first = frame.iloc[0]
    rest = frame.iloc[1:].reset_index(drop=True)
    has_header = request.header
    if has_header is None and first.notna().all():
        has_header = first.str.fullmatch(r"\D+\d+").mean() > 0.6 and not rest.isin(set(first)).any(axis=None)
    if has_header:
        return rest.set_axis(first.fillna(""), axis=1)
    return frame.set_axis(frame.columns + 1, axis=1)


def _item_columns(frame: pd.DataFrame, request: Request, key: list[int]) -> list[int]:
    """Those stated; or else a numbered series that fills most of the table; or else all that are free."""
    if request.items is not None:
        return key_columns(frame, request.items, "items")
    taken = key + key_columns(frame, request.metadata, "metadata")
    series = pd.Series(map(series_of, frame.columns)).drop(taken)
    numbered = series[series.duplicated(keep=False) & (series != "")]
    return list(numbered.index if len(numbered) >= max(3, 0.7 * len(series)) else series.index)


def as_events(table: Table, request: Request) -> None:
    """Turn the table into one with a row for each item that a person lists."""
    frame = table.frame
    key = key_columns(frame, request.person, "person")
    listed = _item_columns(frame, request, key)
    cells = pd.Series(frame.iloc[:, listed].to_numpy(object).ravel())
    people = (frame.iloc[:, key[0]] if key else frame.index).to_numpy().repeat(len(listed))
    is_blank = cells.map(token).isin(BLANKS - {"none", "nil"})
    table.frame = pd.DataFrame({"person": people, "item": cells})[~is_blank]
    table.notes.append("Each line was read as one person's items.")
