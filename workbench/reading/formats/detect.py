"""Know a file's format by its content, and hand it to that format's module."""

from dataclasses import replace
from pathlib import PurePosixPath

from workbench.reading.formats import (
    baskets,
    blt,
    delimited,
    excel,
    grid,
    json_records,
    movielens,
    parquet,
    polis,
    poole,
    preflib,
    qualtrics,
    rfiles,
    statistical,
    voteview,
)
from workbench.reading.formats.text import as_utf8
from workbench.reading.source import Source, offering_sheets
from workbench.reading.table import Request, Table
from workbench.support.errors import InputError


def _from_grid(found: grid.Grid, notes: list[str]) -> Table:
    table = Table(found.frame, notes, roles=found.roles, about_columns=found.about_columns)
    if found.descriptions:
        qualtrics.recognise(table, found.descriptions)
    return table


def _from_text(source: Source, request: Request) -> Table:
    notes: list[str] = []
    text = as_utf8(source.content, request.encoding, notes)
    if source.suffix in preflib.SUFFIXES or preflib.looks_like_preflib(text):
        table = preflib.read(source, text, request)
    elif blt.is_blt(source, text):
        table = blt.read(text, request)
    elif source.suffix == ".ord" or poole.looks_like_ord(text):
        if request.kind == "rankings":
            raise InputError("This file holds votes. Use read_votes.")
        table = poole.read_ord(text, request.president)
    elif json_records.is_json(source, text):
        table = json_records.read(text, request.sheet)
    elif request.baskets:
        table = Table(baskets.frame_of_text(text, request))
    else:
        return _from_grid(delimited.table_of_text(text, request, notes), notes)
    return replace(table, notes=notes + table.notes)


def cells_of(source: Source, request: Request) -> Table:
    content, notes = source.content, list[str]()
    if rfiles.is_r_file(source):
        return rfiles.read(source, request)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        rows, sheets = excel.read(source, request.sheet, notes, request.most_rows)
        with offering_sheets(sheets):
            return replace(_from_grid(grid.table_of_rows(rows, request, notes), notes), sheets=sheets)
    if content.startswith(b"PAR1"):
        return parquet.read(source)
    if statistical.is_stata(source):
        return statistical.read_stata(source, request.encoding)
    if statistical.is_spss(source):
        return statistical.read_spss(source, request.encoding)
    return _from_text(source, request)


def table_of(source: Source, request: Request) -> Table:
    """The cells, with what a well-known publisher's columns imply."""
    table = cells_of(source, request)
    if request.is_placed and table.roles.places is None:
        raise InputError("header_rows= and data_rows= apply to text files and workbooks, and this format has its own.")
    free = request.kind == "votes" and all(
        getattr(request, name) is None for name in ("item", "answer", "items", "metadata")
    )
    if request.baskets:
        baskets.as_events(table, request)
    elif not (table.trusted or movielens.recognise(table, source)) and request.kind == "votes":
        if free and voteview.is_voteview(table.frame):
            table = voteview.from_frame(table, source, request)
        elif free and poole.is_poole_table(table.frame):
            table = poole.from_frame(table.frame, request.president)
        else:
            polis.recognise(table, source, request)
    return replace(table, name=PurePosixPath(source.name).stem)
