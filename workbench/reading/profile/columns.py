"""Each column of a table, described by its heading, its values and their counts."""

from collections import Counter
from collections.abc import Container, Hashable, Iterable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.data.labels import Token, factorize, plain_name, token
from workbench.reading.profile.cells import Cells, used_codes
from workbench.reading.words import headings
from workbench.reading.words.coding import NO_VOTE

FEW_VALUES = 12
"""A column with more different words than this holds names or remarks, and no answers."""
NARROW = 60
"""A table with more columns than this is not a long one."""
_SAMPLE_ROWS = 2000
_KEY_ROWS = 100_000


class Column:
    """Its cells are counted only when they are asked about, since a long table may have millions."""

    def __init__(self, profile: "Profile", position: int, heading: Hashable) -> None:
        self.profile = profile
        self.position = position
        self.heading = heading
        self.name = plain_name(heading)

    @cached_property
    def factors(self) -> tuple[np.ndarray, pd.Index]:
        """A code for each cell, with -1 for a gap, and the value that each code stands for."""
        cells = self.profile.frame.iloc[:, self.position]
        codes, values = factorize(cells)
        # A categorical column keeps the values of rows that were left out.
        if len(used_codes(codes, len(values))) < len(values):
            return factorize(cells.cat.remove_unused_categories())
        return codes, values

    @property
    def distinct(self) -> int:
        return len(self.factors[1])

    @cached_property
    def counts(self) -> dict[Token, int]:
        if len(self.profile.columns) > NARROW:
            return self.profile.counts_by_column[self.position]
        codes, values = self.factors
        counts: Counter[Token] = Counter()
        for value, count in zip(["", *values], np.bincount(codes + np.int32(1)).tolist(), strict=False):
            counts[token(value)] += count
        return dict(+counts)

    def values(self, gaps: Container[Token] = NO_VOTE) -> set[Token]:
        return {value for value in self.counts if value not in gaps}

    def share(self, wanted: Container[Token], gaps: Container[Token] = NO_VOTE) -> float:
        """Of the cells that are no gaps, the share that hold one of these values. It is 0 for an empty column."""
        filled = [(value, count) for value, count in self.counts.items() if value not in gaps]
        held = sum(count for value, count in filled if value in wanted)
        return held / max(sum(count for _, count in filled), 1)

    @cached_property
    def numbers(self) -> set[Token]:
        return {value for value in self.counts if isinstance(value, float)}

    @property
    def is_numeric(self) -> bool:
        return self.share(self.numbers) >= 0.5

    @property
    def is_unique(self) -> bool:
        return self.distinct == self.profile.rows

    @property
    def is_text(self) -> bool:
        """Whether it holds names or remarks: many different words, or words of which most occur once."""
        counts = [count for value, count in self.counts.items() if isinstance(value, str) and value not in NO_VOTE]
        return not self.is_numeric and (len(counts) > FEW_VALUES or len(counts) > max(0.8 * sum(counts), 2))

    @property
    def is_counter(self) -> bool:
        """Whether it numbers the rows."""
        if not len(self.numbers) == self.profile.rows >= 4:
            return False
        first_rows = self.profile.frame.iloc[:_SAMPLE_ROWS, self.position]
        return bool((np.diff(list(map(token, first_rows))) == 1).all())

    @cached_property
    def is_named_as_metadata(self) -> bool:
        """The cells refute a heading such as "date" or "MP" if they hold a few small numbers."""
        is_refutable = self.name in ("date", "year") or (self.name in headings.WHO and self.position > 2)
        if is_refutable and self.is_numeric and repeats(self) and self.numbers <= set(range(FEW_VALUES)):
            return False
        return headings.is_metadata(self.name)

    @property
    def is_named_as_weights(self) -> bool:
        # Among the columns A to Z, N is a letter.
        return headings.is_weight(self.name) and not (self.name == "n" and self.profile.named(["m"]))


class Profile:
    """A table's columns, and the patterns that run across them."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        self.rows = len(frame)
        self.columns = [Column(self, position, heading) for position, heading in enumerate(frame.columns.tolist())]

    @cached_property
    def _all_cells(self) -> Cells:
        return Cells.of(self.frame)

    @cached_property
    def counts_by_column(self) -> list[dict[Token, int]]:
        return self._all_cells.counts_by_column()

    def cells(self, columns: Sequence[Column]) -> Cells:
        if "_all_cells" in vars(self):
            return self._all_cells.columns(positions(columns))
        return Cells.of(self.frame.iloc[:, positions(columns)])

    def sample(self, columns: Sequence[Column]) -> Cells:
        """The cells of some rows, evenly spread."""
        return Cells.of(self.frame.iloc[:: 1 + self.rows // _SAMPLE_ROWS, positions(columns)])

    def named(self, names: Iterable[str]) -> list[Column]:
        """The first column with each of these names, in the order of the names."""
        first_with_name = {column.name: column for column in reversed(self.columns)}
        return [first_with_name[name] for name in dict.fromkeys(names) if name in first_with_name]

    def whole_name(self) -> list[Column]:
        """The columns of the surname and the first name, if there are both."""
        parts = self.named(headings.SURNAMES)[:1] + self.named(headings.FIRST_NAMES)[:1]
        return parts if len(parts) == 2 else []

    def others(self, taken: Iterable[Column]) -> list[Column]:
        taken = set(taken)
        return [column for column in self.columns if column not in taken]

    @property
    def key_rows(self) -> int:
        """How many of the first rows are searched for keys."""
        return min(self.rows, _KEY_ROWS)

    def key_codes(self, key: Sequence[Column]) -> np.ndarray:
        """For each of the `key_rows`, a number that stands for its values in these columns."""
        combined = np.zeros(self.key_rows, np.int64)
        for column in key:
            combined = combined * 1_000_003 + column.factors[0][:_KEY_ROWS]
        return combined

    def combinations(self, key: Sequence[Column]) -> int:
        return len(pd.unique(self.key_codes(key)))

    def uniqueness(self, key: Sequence[Column]) -> float:
        """The share of the rows that these columns tell apart."""
        return self.combinations(key) / max(self.key_rows, 1)


def repeats(column: Column) -> bool:
    """Whether most of its values have several rows. Otherwise it only describes the rows."""
    return 1 < column.distinct <= column.profile.rows / 1.5


def positions(columns: Iterable[Column]) -> list[int]:
    return [column.position for column in columns]


def headings_of(columns: Iterable[Column]) -> list[Hashable]:
    return [column.heading for column in columns]


def key_argument(columns: Sequence[Column]) -> object:
    """As `person=` and the like name them: one heading, a list of several, or None."""
    return columns[0].heading if len(columns) == 1 else headings_of(columns) or None


def holders(columns: Iterable[Column], gaps: Container[Token]) -> Counter[Token]:
    """For each value, how many of these columns hold it."""
    return Counter(value for column in columns for value in column.counts if value not in gaps)
