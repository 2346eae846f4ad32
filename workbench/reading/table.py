"""What passes between the stages of reading: the user's request, and a file's table of cells."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from workbench.data.labels import Token
from workbench.reading.words.coding import Coding, tokens_of


@dataclass(frozen=True)
class Request:
    """The readers' arguments, unchecked. `answer` is `vote=` or `value=`."""

    kind: Literal["votes", "rankings"]
    layout: str | None = None
    """Set by `from_wide`, `from_long` and `from_events`, which need no guess."""
    one_of_several: bool = False
    separator: str | None = None
    header: bool | None = None
    header_rows: Any = None
    data_rows: Any = None
    encoding: str | None = None
    sheet: str | None = None
    president: bool = False
    transpose: bool | None = None
    events: bool = False
    min_events: int = 1
    baskets: bool = False
    orderings: bool | None = None
    person: Any = None
    item: Any = None
    answer: Any = None
    latest: Any = None
    items: Any = None
    metadata: Any = None
    weights: Any = None
    weight_type: str | None = None
    task: Any = None
    winner: Any = None
    loser: Any = None
    yea: Any = None
    nay: Any = None
    missing: Any = None
    abstain: Any = None
    absent: Any = None
    not_member: Any = None
    scale: Any = None
    best: str | None = None

    @cached_property
    def gaps(self) -> frozenset[Token]:
        """Every value that the user said is no answer."""
        return frozenset().union(*map(tokens_of, (self.missing, self.abstain, self.absent, self.not_member)))

    @property
    def is_placed(self) -> bool:
        return self.header_rows is not None or self.data_rows is not None


@dataclass
class Place:
    """Where a table lies in a text file or a sheet. Rows are numbered as in a spreadsheet, and columns from 0."""

    header_rows: list[int]
    rows: pd.Index
    """The number of each row of the frame."""
    columns: list[int]
    """The position in the file of each column of the frame."""
    header: np.ndarray
    """The cells of the header's rows, in those columns."""
    below: np.ndarray
    """The cells of the first rows under a stated last row, which may be totals."""
    file_options: dict[str, Any]
    """The separator, the encoding and the sheet, each None or absent where it does not apply."""

    @property
    def data_rows(self) -> tuple[int, int]:
        return int(self.rows[0]), int(self.rows[-1])

    def options(self) -> dict[str, Any]:
        """The reader's arguments that give this very table with no guess."""
        options = {name: value for name, value in self.file_options.items() if value is not None}
        header: dict[str, Any] = {"header_rows": self.header_rows} if self.header_rows else {"header": False}
        return options | header | {"data_rows": self.data_rows}


@dataclass
class Table:
    """Cells under their column names, with whatever else the format knows."""

    frame: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    """The record of what each stage decided, which the summary prints."""
    name: str | None = None
    """The file's stem, or None for a table in memory."""
    implied: dict[str, Any] = field(default_factory=dict)
    """Fields of `Request` that the format settles, unless the user does."""
    coding: Coding | None = None
    people: pd.DataFrame | None = None
    items: pd.DataFrame | None = None
    """Metadata to join by label."""
    by_congress: pd.DataFrame | None = None
    """The people as each congress lists them, with that `congress`."""
    aside: list[Hashable] = field(default_factory=list)
    """Columns that are never answers."""
    labels: dict[Hashable, dict[Token, str]] = field(default_factory=dict)
    """By column, the words that its codes stand for."""
    label_metadata: bool = False
    trusted: bool = False
    """The format fixes what its numbers mean, so they are not questioned."""
    may_be_sideways: bool = False
    """Nothing in the format says which keys are the rows."""
    sheets: list[str] = field(default_factory=list)
    """Of a workbook that has several, with the one that was read first."""
    about_columns: pd.DataFrame | None = None
    """A row for each column of `frame`, from the rows above and below the answers."""
    place: Place | None = None
    """Only text files and workbooks have one."""
    spanning: dict[Hashable, str] = field(default_factory=dict)
    """By column, the heading in the row above its own, if that spans several columns."""
