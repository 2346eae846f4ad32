"""Qualtrics' exports: a row of ids, a row of questions and often a row of JSON, then the survey's own columns."""

from typing import Any

import pandas as pd

from workbench.data.labels import plain_name
from workbench.reading.table import Table

_OWN_COLUMNS = frozenset([
    "startdate", "enddate", "status", "ipaddress", "progress", "durationinseconds", "finished", "recordeddate",
    "responseid", "recipientlastname", "recipientfirstname", "recipientemail", "externalreference",
    "externaldatareference", "locationlatitude", "locationlongitude", "distributionchannel", "userlanguage",
])  # fmt: skip


def further_header_rows(names: list[Any], body: list[list[Any]]) -> int:
    if len(body) > 1 and all(str(cell).startswith('{"ImportId"') for cell in body[1] if str(cell).strip()):
        return 2
    repeated = [
        plain_name(name) == plain_name(cell)
        for name, cell in zip(names, body[0], strict=False)
        if plain_name(name) in _OWN_COLUMNS
    ]
    return int(sum(repeated) >= 2)


def recognise(table: Table, questions: dict[Any, Any]) -> None:
    """The survey's own columns describe the people, and each question's text names its item."""
    frame, texts = table.frame, pd.Series(questions, dtype=str)
    own = [label for label in frame.columns if plain_name(label) in _OWN_COLUMNS]
    table.items = pd.DataFrame({"name": texts.str.rpartition(" - ")[2].str.strip(), "question": texts})
    table.aside = own
    table.notes.append("Read as a Qualtrics export: the second row names the items.")
