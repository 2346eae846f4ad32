"""JSON: a list of records, one record a line, an object of columns, or any of these inside an object."""

import json
import re
from itertools import product
from os.path import commonprefix
from typing import Any

import pandas as pd

from workbench.reading.source import Source, refusing_damage
from workbench.reading.table import Table
from workbench.support.errors import InputError, listing, question, show

_NOT_SPACE = re.compile(r"\S")


def is_json(source: Source, text: bytes) -> bool:
    return source.suffix in (".json", ".jsonl", ".ndjson") or bool(re.match(rb'\s*(\[\s*[\[{]|\{\s*")', text))


def _parsed(text: str) -> Any:
    """The one value that the text holds, or a list of them if there are several."""
    decoder = json.JSONDecoder()
    values = []
    end = 0
    while start := _NOT_SPACE.search(text, end):
        value, end = decoder.raw_decode(text, start.start())
        values.append(value)
    return values[0] if len(values) == 1 else values


def _is_list_of(kind: type, value: Any) -> bool:
    return isinstance(value, list) and set(map(type, value)) == {kind}


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """`{"member": {"id": 7}}` becomes the column "member.id"."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        flat |= _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _chosen_lists(rows: list[dict[str, Any]], wanted: str | None) -> list[str]:
    """The paths of the lists to read. Lists of like records, such as one for each member, are read together."""
    fields = {path: frozenset(row[path][0]) for row in rows for path in row if _is_list_of(dict, row[path])}
    paths = [path for path in fields if f"{path}.".startswith(f"{wanted}.")] or list(fields)
    if len(set(map(fields.get, paths))) > 1:
        refusal = "" if wanted is None else f"sheet={show(wanted)} picks no single list. "
        message = f"{refusal}The file holds the lists {listing(sorted(paths))}. Name the one to read with sheet=."
        parts = dict.fromkeys([path.partition(".")[0] for path in paths] + paths)
        raise question(message, *({"sheet": part} for part in parts))
    return paths


def _rows(records: list[dict[str, Any]], wanted: str | None) -> list[dict[str, Any]]:
    """Records that each hold a list of records, as a roll call holds its votes, give a row for each of those."""
    rows = list(map(_flat, records))
    paths = _chosen_lists(rows, wanted)
    if not paths:
        return [
            {
                key: json.dumps(value, ensure_ascii=False) if isinstance(value, list) else value
                for key, value in row.items()
            }
            for row in rows
        ]
    parent = len(commonprefix(paths).rpartition(".")[0])  # noqa: RUF071
    joined = []
    for row, path in product(rows, paths):
        if _is_list_of(dict, row.get(path)):
            outer = {key: value for key, value in row.items() if not isinstance(value, list)}
            if len(paths) > 1:
                # What stands beside the lists in a lone record describes the file, and none of its rows.
                outer = (outer if len(rows) > 1 else {}) | {"key": path[parent:].removeprefix(".")}
            for inner in _rows(row[path], wanted):
                joined.append({f"outer.{key}" if key in inner else key: outer[key] for key in outer} | inner)
    return joined


def _table(content: Any, wanted: str | None) -> Table:
    if isinstance(content, dict):
        if {"columns", "data"} <= content.keys():
            return Table(pd.DataFrame(content["data"], content.get("index"), content["columns"], dtype=object))
        if any(_is_list_of(dict, value) for value in _flat(content).values()):
            content = [content]
        elif set(map(type, content.values())) in ({list}, {dict}):
            is_nested = dict in map(type, content.values())
            return Table(pd.DataFrame(content, dtype=object), may_be_sideways=is_nested)
    if _is_list_of(dict, content):
        return Table(pd.DataFrame(_rows(content, wanted), dtype=object))
    if _is_list_of(list, content):
        return Table(pd.DataFrame(content, dtype=object).rename(columns=lambda column: column + 1))
    raise InputError("The JSON holds no list of records, and no object of columns.")


def read(text: bytes, wanted: str | None) -> Table:
    with refusing_damage("JSON table"):
        return _table(_parsed(text.decode()), wanted)
