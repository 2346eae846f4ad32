"""Open a file, find its format, and hand it to that format's reader."""

from typing import Any, TypeAlias

import pandas as pd

from workbench.data import long, movielens, poole, preflib, ratings, recoding, rfiles, voteview, wide
from workbench.data.cells import as_labels
from workbench.data.coding import stated_coding
from workbench.data.columns import as_frame
from workbench.data.grid import table_of_text
from workbench.data.rankings import Rankings, check_best
from workbench.data.source import Source, naming, open_source
from workbench.data.tables import binary_table
from workbench.data.text import as_utf8
from workbench.data.votes import Votes
from workbench.errors import InputError, check_choice

Content: TypeAlias = pd.DataFrame | rfiles.Rollcall | bytes


def _name(path: Any) -> str:
    return (
        str(getattr(path, "name", "data") if hasattr(path, "read") else path)[:300].splitlines()[0]
        if str(path)
        else "''"
    )


def _content(source: Source, sheet: str | None, header: bool | None, encoding: str | None, notes: list[str]) -> Content:
    """A table, a rollcall object, or text."""
    check_choice("header", header, (None, True, False))
    if rfiles.is_r_file(source):
        return rfiles.read_object(source, sheet)
    table = binary_table(source, sheet, header, notes)
    return as_utf8(source.content, encoding, notes) if table is None else table


def _is_preflib(source: Source, content: Content) -> bool:
    return isinstance(content, bytes) and (source.suffix in preflib.SUFFIXES or preflib.looks_like_preflib(content))


def _table(source: Source, content: pd.DataFrame | bytes, header: bool | None) -> pd.DataFrame:
    frame = as_frame(table_of_text(content, header) if isinstance(content, bytes) else content)
    return frame.set_axis(movielens.COLUMNS, axis=1) if movielens.is_movielens(source, frame) else frame


def _finish(source: Source, people: pd.DataFrame, items: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    if (people.index.name, items.index.name) == tuple(movielens.COLUMNS[:2]):
        return movielens.describe(source, people, items)
    numbered = as_labels(items.index) if items.index.dtype.kind == "O" and items.index.nlevels == 1 else items.index
    return people, items.set_axis(numbered.rename(items.index.name)) if numbered.is_unique else items


def _table_votes(frame: pd.DataFrame, coding: dict[str, Any], columns: dict[str, Any], events: bool) -> wide.Parts:
    person, item, vote = (columns.pop(name) for name in ("person", "item", "vote"))
    if events:
        named = long.long_columns(frame, person, item, None, ()) if frame.shape[1] > 2 or item else list(frame.columns)
        if named is None or len(named) < 2:
            raise InputError("Name the two columns of a list of events with person= and item=.")
        return long.from_events(long.key_rows(frame, named[0], named[1], None, from_text=True))
    may_be_long = all(value is None for value in columns.values())
    if may_be_long and (named := long.long_columns(frame, person, item, vote, (*long.VOTE_NAMES, "rating"))):
        return long.from_long(frame, *named, **coding, from_text=True)
    parts = wide.from_wide(frame, person=person, **columns, **coding, from_text=True)
    if len(parts.items) < 2 and columns["items"] is None:
        raise InputError(
            "Only one column holds votes. If each row is one vote, name the columns with person=, item= and vote=."
        )
    return parts


def read_votes(
    path: Any,
    *,
    yea: Any = None,
    nay: Any = None,
    missing: Any = None,
    transpose: bool = False,
    person: Any = None,
    item: Any = None,
    vote: Any = None,
    events: bool = False,
    items: Any = None,
    metadata: Any = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    president: bool = False,
) -> Votes:
    """Read votes from Poole's `.ord`, Voteview's CSV, Stata, R, CSV, TSV, xlsx or Parquet, compressed or not.

    Print the result to see how it was read. The options settle what a file leaves open.

    Parameters
    ----------
    yea, nay, missing : the values that mean each, one or a list.
    transpose : the people are in columns.
    person, item, vote : the columns of a long table. In a wide one, `person` is the id column.
    events : each row of a long table is a yea, and every pair not listed a nay.
    items, metadata : the columns of a wide table that are votes, or those that are not.
    header : whether the first row names the columns. Without one they are numbered from 1.
    encoding : for text in neither Unicode nor Windows-1252.
    sheet : the sheet of a workbook, the object in an R file, or the file in a zip archive.
    president : keep the President's row in Poole's and Voteview's files.
    """
    stated, notes = stated_coding(yea, nay, missing), list[str]()
    with naming(_name(path)):
        source = open_source(path, sheet)
        content = _content(source, sheet, header, encoding, notes)
        if _is_preflib(source, content):
            raise InputError("This file holds rankings. Use read_rankings, and to_votes() if you need votes.")
        if isinstance(content, rfiles.Rollcall):
            parts = rfiles.rollcall_parts(content, stated)
        elif isinstance(content, bytes) and (source.suffix == ".ord" or poole.looks_like_ord(content)):
            parts = poole.read_ord(content, stated, president)
        elif voteview.is_voteview(frame := _table(source, content, header)) and item is None and vote is None:
            parts = voteview.read_voteview(frame, source, stated, president, encoding)
        elif poole.is_poole_table(frame) and items is None and metadata is None:
            parts = poole.read_table(frame, stated, president)
        else:
            columns = {"person": person, "item": item, "vote": vote, "items": items, "metadata": metadata}
            parts = _table_votes(frame, {"yea": yea, "nay": nay, "missing": missing}, columns, events)
        people, labels = _finish(source, parts.people, parts.items)
    if transpose:
        return Votes(recoding.transposed(parts.signs), labels, people, parts.coding, notes + parts.notes)
    return Votes(parts.signs, people, labels, parts.coding, notes + parts.notes)


def read_rankings(
    path: Any,
    *,
    best: str | None = None,
    missing: Any = None,
    transpose: bool = False,
    person: Any = None,
    item: Any = None,
    value: Any = None,
    items: Any = None,
    metadata: Any = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Rankings:
    """Read ranks or ratings from PrefLib, MovieLens, Stata, R, CSV, TSV, xlsx or Parquet.

    `best` is "low" if rank 1 is the favourite and "high" for ratings. Only PrefLib and MovieLens files
    need none. `value` is a long table's column of answers; the other options are those of `read_votes`.
    """
    notes: list[str] = []
    with naming(_name(path)):
        source = open_source(path, sheet)
        content = _content(source, sheet, header, encoding, notes)
        if isinstance(content, rfiles.Rollcall) or (isinstance(content, bytes) and poole.looks_like_ord(content)):
            raise InputError("This file holds votes. Use read_votes.")
        if isinstance(content, bytes) and _is_preflib(source, content):
            check_choice("For PrefLib's orders, best", best, (None, "low"))
            ranks, best = preflib.read_preflib(content), "low"
            scores = ratings.Scores(ranks.to_numpy(), ranks.iloc[:, :0], pd.DataFrame(index=ranks.columns), [])
        else:
            frame = _table(source, content, header)
            best = check_best(best or ("high" if list(frame.columns) == movielens.COLUMNS else None))
            named = (
                long.long_columns(frame, person, item, value, long.VALUE_NAMES) if items is metadata is None else None
            )
            if named:
                scores = ratings.from_long(frame, *named, missing=missing, from_text=True)
            else:
                scores = ratings.from_wide(
                    frame, missing=missing, person=person, items=items, metadata=metadata, from_text=True
                )
        people, labels = _finish(source, scores.people, scores.items)
    values, people, labels = (scores.values.T.copy(), labels, people) if transpose else (scores.values, people, labels)
    return Rankings(values, people, labels, notes + scores.notes + ratings.check_direction(values), best=best)
