"""The corners of a file, with the role that the reader gives each cell."""

import inspect
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, Literal

import numpy as np
import pandas as pd

from workbench.data.choices import store_of
from workbench.reading import readers
from workbench.reading.arguments import Arguments
from workbench.reading.formats.detect import numbered_rows
from workbench.reading.pipeline import Reading
from workbench.reading.plan.facts import roles_of
from workbench.reading.questions import with_arguments
from workbench.reading.source import Source, naming, open_source, read_bytes
from workbench.reading.table import Place, Request
from workbench.support.errors import InputError, check_choice, silently, suggestion
from workbench.support.summary import html_text
from workbench.support.types import File

_MARKS = {
    "header": "H",
    "answer": "A",
    "person": "P",
    "item": "I",
    "task": "T",
    "metadata": "M",
    "left out": "-",
    "unknown": "?",
}
_COLOURS = {
    "H": "#0072B2", "A": "#009E73", "P": "#E69F00", "I": "#AA4499", "T": "#882255", "M": "#56B4E9", "-": "#8c8c8c",
    "?": "#D1381F",
}  # fmt: skip
_FIRST = 5
_LAST = 3
"""How many rows and columns are shown at each end."""
_MOST_ROWS = 40
_LONGEST_TEXT = 16


def _short(cell: Any) -> str:
    text = " ".join("".join(letter if letter.isprintable() else " " for letter in str(cell)).split())
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"


def _marked_html(cell: Any, role: str, tag: str = "td") -> str:
    look = f"background:{_COLOURS[_MARKS[role]]}38;text-align:left;padding:2px 6px;white-space:nowrap"
    return f'<{tag} title="{role}" style="{look}"><sup>{_MARKS[role]}</sup> {html_text(_short(cell))}</{tag}>'


@dataclass(repr=False)
class Preview:
    """`cells` and `roles` are numbered as in a spreadsheet. There is either the `data`, or the reader's `question`.

    `options` has every argument of the reading. Where the reader asks, one that it could not settle is `...`.
    """

    cells: pd.DataFrame
    roles: pd.DataFrame
    data: Any
    question: InputError | None
    options: Arguments

    @property
    def suggestions(self) -> list[Arguments]:
        return [] if self.question is None else self.question.suggestions

    def _verdict(self) -> str:
        return str(self.question or f"Read as {type(self.data).__name__}: {store_of(self.data).size_in_words()}.")

    def _used(self) -> list[str]:
        return [role for role in _MARKS if (self.roles == role).any(axis=None)]

    def __repr__(self) -> str:
        marked = self.roles.map(lambda role: f"[{_MARKS[role]}] ") + self.cells.map(_short)
        legend = ", ".join(f"[{_MARKS[role]}] {role}" for role in self._used())
        return "\n\n".join([marked.to_string(), legend, self._verdict()])

    def _table_html(self) -> str:
        rows = ["".join(f"<th>{number}</th>" for number in ["", *self.cells.columns])]
        for number, cells in self.cells.iterrows():
            rows.append(f"<th>{number}</th>" + "".join(map(_marked_html, cells, self.roles.loc[number])))
        legend = " ".join(_marked_html(role, role, "span") for role in self._used())
        table = f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>"
        return f'<div style="overflow-x:auto;line-height:1.3">{table}<p>{legend}</p></div>'

    def _repr_html_(self) -> str:
        return f'{self._table_html()}<p style="white-space:pre-wrap">{html_text(self._verdict())}</p>'


def _rows_and_place(source: Source, reading: Reading) -> tuple[dict[int, list[Any]], Place | None]:
    """The rows as they stand in a text file or a workbook. Any other format has only its table."""
    table = reading.table
    if table is None or table.place:
        rows = dict(numbered_rows(open_source(source, reading.request.sheet), reading.request))
        return rows, table.place if table else None
    frame = table.frame.reset_index(drop=True)
    rows = {row + 2: frame.iloc[row].tolist() for row in sorted({*frame.index[:_FIRST], *frame.index[-_LAST:]})}
    header = frame.columns.to_numpy()[np.newaxis]
    place = Place([1], frame.index + 2, list(range(frame.shape[1])), header, header[:0], {})
    return {1: frame.columns.tolist()} | rows, place


def _corners(source: Source, reading: Reading) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The first and last cells, with those where the columns' roles change; and the role of each."""
    rows, place = _rows_and_place(source, reading)
    cells = pd.DataFrame(zip_longest(*rows.values()), columns=list(rows), dtype=object).T
    cells = cells.where(cells.notna(), "")
    roles = pd.DataFrame("unknown", cells.index, cells.columns)
    is_data = np.ones(len(cells), bool)
    if place and reading.plan:
        is_data = (cells.index >= place.data_rows[0]) & (cells.index <= place.data_rows[1])
        roles[:] = "metadata"
        for role, members in roles_of(reading.plan).items():
            roles[[place.columns[min(column.position, len(place.columns) - 1)] for column in members]] = role
    changes = np.flatnonzero(roles.iloc[0].to_numpy()[1:] != roles.iloc[0].to_numpy()[:-1])[:6]
    columns = sorted({*cells.columns[:_FIRST], *cells.columns[-_LAST:], *changes, *(changes + 1)})
    roles[~is_data] = "left out"
    roles[cells.index.isin(place.header_rows if place else [])] = "header"
    numbers = cells.index.difference(cells.index[is_data][_FIRST:-_LAST])[:_MOST_ROWS]
    cells.columns = roles.columns = cells.columns + 1
    corners = (numbers, np.add(columns, 1))
    return cells.loc[corners], roles.loc[corners]


def _options(reading: Reading, given: Arguments) -> Arguments:
    options = dict(given)
    if reading.table and reading.table.place and not reading.request.baskets:
        options |= reading.table.place.options()
    # A publisher's own format has fixed columns and codes.
    if reading.plan and reading.table and not (reading.table.trusted or reading.request.baskets):
        options = {"transpose": False} | options | reading.plan.options()
        options.pop("metadata", None)
        # Several columns of answers are one by the time of the plan.
        options |= {name: given[name] for name in ("vote", "value") if isinstance(given.get(name), list)}
    # What the reader asks about is unsettled, whatever it had assumed so far.
    for suggested in reading.problem.suggestions[:1] if reading.problem else []:
        options |= {name: ... for name in suggested if name not in given}
    return options


def preview(path: File, *, kind: Literal["votes", "rankings"] | None = None, **options: Any) -> Preview:
    """Show a file's first and last cells, each marked with the role that the reader gives it.

    Parameters
    ----------
    path, options
        As for `read_votes` or `read_rankings`.
    kind
        Which of those two readers to follow. By default the options decide, or if they fit both, the file.

    Returns
    -------
    Something to print or display. It has the `cells`, their `roles`, and the `data`; or where the reader would ask,
    its `question` and `suggestions`. Its `options` are every argument of the reading, for you to correct and pass on.

    Examples
    --------
    >>> import io
    >>> wb.preview(io.StringIO("name,tax,farm\\nAda,yes,no\\nBen,no,no")).roles.loc[2].tolist()
    ['person', 'answer', 'answer']
    """
    check_choice("kind", kind, (None, *readers.READERS))
    accepted = {name: inspect.signature(reader).parameters.keys() for name, reader in readers.READERS.items()}
    kinds = [name for name in accepted if options.keys() <= accepted[name] and kind in (None, name)]
    known = accepted["votes"] | accepted["rankings"]
    for name in options:
        if name not in known:
            raise InputError(f"{name}= is not an option of a reader.{suggestion(name, known)}")
    if not kinds:
        raise InputError("Some of these options are for votes, and others for rankings.")
    return _preview_as(path, kinds, options)


def _preview_as(path: File, kinds: list[Any], options: dict[str, Any]) -> Preview:
    with naming(readers.name_of(path)):
        source = read_bytes(path)
    readings = []
    with silently():
        for kind in kinds:
            readings.append(readers.read_file(source, with_arguments(Request(kind), options)))
            if readings[-1].data is not None:
                break
    reading = max(readings, key=lambda reading: promise(reading.data, reading.problem))
    return preview_of(source, reading, options)


def preview_of(source: Source, reading: Reading, options: dict[str, Any]) -> Preview:
    try:
        cells, roles = _corners(source, reading)
    except InputError as problem:
        raise reading.problem or problem from None
    return Preview(cells, roles, reading.data, reading.problem, _options(reading, options))


def promise(data: Any, problem: InputError | None) -> tuple[bool, bool]:
    """How well a reading went. Votes that would leave several values missing are likelier ratings."""
    offers = [] if problem is None else problem.suggestions
    return data is not None, any(np.size(offer.get("missing", [])) < 2 for offer in offers)
