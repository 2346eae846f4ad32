"""JSON: a list of records, one record a line, an object of columns, or any of these inside an object."""

import json
import re
from typing import Any

import pandas as pd

from workbench.reading.formats.text import numbered_lines
from workbench.reading.source import Source
from workbench.reading.table import Table
from workbench.support.errors import InputError, listing


def is_json(source: Source, text: bytes) -> bool:
    return source.suffix in (".json", ".jsonl", ".ndjson") or bool(re.match(rb'\s*(\[\s*[\[{]|\{\s*")', text))


def _parsed(text: bytes) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as problem:
        if problem.msg != "Extra data":
            raise InputError(f"Line {problem.lineno} is not valid JSON ({problem.msg}). Is the file cut off?") from None
    records = []
    for number, line in numbered_lines(text):
        try:
            records.append(json.loads(line))
        except json.JSONDecodeError as problem:
            raise InputError(f"Line {number} is not valid JSON ({problem.msg}). Is the file cut off?") from None
    return records


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(each, dict) for each in value)


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """`{"member": {"id": 7}}` becomes the column "member.id"."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        flat |= _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _rows(records: list[dict[str, Any]], wanted: str | None) -> list[dict[str, Any]]:
    """Records that each hold a list of records, as a roll call holds its votes, give a row for each of those."""
    rows = list(map(_flat, records))
    nested = list(dict.fromkeys(key for row in rows for key, value in row.items() if _are_records(value)))
    inner = [key for key in nested if key == wanted] or nested
    if len(inner) > 1:
        raise InputError(f"The file holds the lists {listing(inner)}. Name the one to read with sheet=.")
    plain = [{key: value for key, value in row.items() if not isinstance(value, list)} for row in rows]
    if not inner:
        return [
            {key: json.dumps(value) if isinstance(value, list) else value for key, value in row.items()} for row in rows
        ]
    return [
        {f"outer.{key}" if key in each else key: value for key, value in outer.items()} | each
        for outer, row in zip(plain, rows, strict=True)
        if _are_records(row.get(inner[0]))
        for each in _rows(row[inner[0]], wanted)
    ]


def _frame(content: Any, wanted: str | None, notes: list[str]) -> pd.DataFrame:
    if isinstance(content, dict) and content:
        values = list(content.values())
        if {"columns", "data"} <= content.keys():
            return pd.DataFrame(content["data"], content.get("index"), content["columns"], dtype=object)
        if any(map(_are_records, _flat(content).values())):
            return pd.DataFrame(_rows([content], wanted), dtype=object)
        if all(isinstance(each, list) for each in values) or all(isinstance(each, dict) for each in values):
            notes.append("The outer keys were read as columns. If they are the people, give transpose=True.")
            return pd.DataFrame(content, dtype=object)
    if _are_records(content):
        return pd.DataFrame(_rows(content, wanted), dtype=object)
    if isinstance(content, list) and all(isinstance(each, list) for each in content):
        return pd.DataFrame(content, dtype=object).rename(columns=lambda at: at + 1)
    raise InputError("The JSON holds no list of records, and no object of columns.")


def read(text: bytes, wanted: str | None) -> Table:
    notes: list[str] = []
    try:
        return Table(_frame(_parsed(text), wanted, notes), notes)
    except InputError:
        raise
    except (ValueError, TypeError, RecursionError) as problem:
        raise InputError(f"The JSON is not a table ({problem}).") from None
