"""A table as its distinct tokens, so that each is looked at once."""

from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.labels import Token, factorize, token


@dataclass
class Cells:
    """Cell (i, j) says `tokens[codes[i, j]]`."""

    codes: np.ndarray
    tokens: list[Token]

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Cells":
        codes, numbers = np.empty(frame.shape, np.int32, order="F"), {token(""): 0}
        kinds = [dtype.kind if isinstance(dtype, np.dtype) else "" for dtype in frame.dtypes]
        # Columns of one plain type are coded together: a table may have thousands.
        for kind in dict.fromkeys(kinds):
            chosen = [position for position, each in enumerate(kinds) if each == kind]
            together = kind and len(chosen) > 1
            for part in [chosen] if together else [[position] for position in chosen]:
                values = frame.iloc[:, part].to_numpy().ravel("F") if together else frame.iloc[:, part[0]]
                found, distinct = factorize(values)
                if len(distinct) > len(found):
                    # A sample of a column keeps all the categories of the whole.
                    found, distinct = factorize(np.asarray(values, object))
                renumbered = [numbers.setdefault(token(value), len(numbers)) for value in distinct]
                coded = np.array([*renumbered, 0], np.int32).take(found).reshape(len(frame), len(part), order="F")
                if len(part) == frame.shape[1]:
                    return cls(coded, list(numbers))
                codes[:, part] = coded
        return cls(codes, list(numbers))

    def columns(self, chosen: Any) -> "Cells":
        return Cells(self.codes[:, chosen], self.tokens)

    def rows(self, chosen: Any) -> "Cells":
        return Cells(self.codes[chosen], self.tokens)

    @cached_property
    def tally(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The column, the code and the count of each token that a column holds."""
        size, width = len(self.tokens), self.codes.shape[1]
        keys = (self.codes + np.arange(width) * size).ravel("K")
        if size * width > 4 * len(keys):
            found, counts = np.unique(keys, return_counts=True)
        else:
            counts = np.bincount(keys)
            found, counts = np.flatnonzero(counts), counts[counts > 0]
        return found // size, found % size, counts

    def among(self, wanted: Container[Token]) -> np.ndarray:
        return np.array([each in wanted for each in self.tokens], bool)

    def count(self, wanted: Container[Token]) -> np.ndarray:
        """Per column, how many cells hold one of these tokens."""
        columns, codes, counts = self.tally
        return np.bincount(columns, counts * self.among(wanted)[codes], self.codes.shape[1]).astype(int)

    def variety(self, wanted: Container[Token]) -> np.ndarray:
        """Per column, how many of these tokens it holds."""
        columns, codes, _ = self.tally
        return np.bincount(columns, self.among(wanted)[codes], self.codes.shape[1]).astype(int)

    def spread(self, columns: np.ndarray) -> np.ndarray:
        """Per token, how many of the columns in this mask hold it."""
        return np.bincount(self.tally[1], columns[self.tally[0]], len(self.tokens))

    def present(self) -> list[Token]:
        return [self.tokens[code] for code in self._used]

    @cached_property
    def _used(self) -> np.ndarray:
        return used_codes(self.codes.ravel("K"), len(self.tokens))

    def numbers(self) -> set[Token]:
        return {each for each in self.tokens if isinstance(each, float)}

    def first_place(self, wanted: Container[Token]) -> tuple[int, int]:
        found = self.among(wanted)[self.codes]
        row, column = np.unravel_index(found.argmax(), found.shape)
        return int(row), int(column)


def used_codes(codes: np.ndarray, count: int) -> np.ndarray:
    """Which of the codes from 0 to `count` - 1 occur. In a long column a sample usually finds them all."""
    seen = np.zeros(count + 1, bool)
    seen[codes[::17]] = True
    if len(unseen := np.flatnonzero(~seen[:-1])) > 3:
        seen[codes] = True
    else:
        seen[unseen] = [(codes == code).any() for code in unseen.tolist()]
    return np.flatnonzero(seen[:-1])
