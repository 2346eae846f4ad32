"""A table as its distinct tokens, so that each is looked at once."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.labels import Token, factorize, token

_SAMPLE_STEP = 17
_FEW_UNSEEN = 3


@dataclass
class Cells:
    """Cell (i, j) says `tokens[codes[i, j]]`. Code 0 is a blank."""

    codes: np.ndarray
    tokens: list[Token]

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Cells":
        codes = np.empty(frame.shape, np.int32, order="F")
        code_of_token = {token(""): 0}
        for part in _parts_of_one_type(frame):
            values = frame.iloc[:, part].to_numpy().ravel("F") if len(part) > 1 else frame.iloc[:, part[0]]
            part_codes, distinct = factorize(values)
            if len(distinct) > len(part_codes):
                # A sample of a column keeps all the categories of the whole.
                part_codes, distinct = factorize(np.asarray(values, object))
            renumbered = [code_of_token.setdefault(token(value), len(code_of_token)) for value in distinct]
            coded = np.array([*renumbered, 0], np.int32).take(part_codes).reshape(len(frame), len(part), order="F")
            if len(part) == frame.shape[1]:
                return cls(coded, list(code_of_token))
            codes[:, part] = coded
        return cls(codes, list(code_of_token))

    def columns(self, chosen: Any) -> "Cells":
        return Cells(self.codes[:, chosen], self.tokens)

    def rows(self, chosen: Any) -> "Cells":
        return Cells(self.codes[chosen], self.tokens)

    def mapped(self, meaning: Callable[[Token], Any], dtype: Any = float) -> np.ndarray:
        """Each cell's meaning. The codes are stored by column, and are quickest read so."""
        meanings = np.array([meaning(value) for value in self.tokens], dtype)
        return np.asarray(meanings.take(self.codes.T).T)

    def among(self, wanted: Container[Token]) -> np.ndarray:
        """A mask of the tokens."""
        return np.array([value in wanted for value in self.tokens], bool)

    def hold(self, wanted: Container[Token]) -> np.ndarray:
        """A mask of the cells."""
        return np.asarray(self.among(wanted)[self.codes])

    @cached_property
    def tally(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The column, the code and the count of each token that a column holds."""
        size = len(self.tokens)
        keys = (self.codes + np.arange(self.codes.shape[1]) * size).ravel("K")
        if size * self.codes.shape[1] > 4 * len(keys):
            held, counts = np.unique(keys, return_counts=True)
        else:
            counts = np.bincount(keys)
            held = np.flatnonzero(counts)
            counts = counts[held]
        return held // size, held % size, counts

    def count(self, wanted: Container[Token]) -> np.ndarray:
        """How many cells of each column hold one of these."""
        return np.asarray(self.hold(wanted).sum(axis=0))

    def counts_by_column(self) -> list[dict[Token, int]]:
        by_column: list[dict[Token, int]] = [{} for _ in range(self.codes.shape[1])]
        for column, code, count in zip(*map(np.ndarray.tolist, self.tally), strict=True):
            by_column[column][self.tokens[code]] = count
        return by_column

    def counts(self) -> dict[Token, int]:
        """Over all the columns, with the commonest value first."""
        counts = np.bincount(self.codes.ravel("K"))
        return {self.tokens[code]: int(counts[code]) for code in np.argsort(-counts, kind="stable") if counts[code]}

    def present(self) -> list[Token]:
        return [self.tokens[code] for code in self._used]

    @cached_property
    def _used(self) -> np.ndarray:
        return used_codes(self.codes.ravel("K"), len(self.tokens))

    def first_place(self, wanted: Container[Token]) -> tuple[int, int]:
        """The row and the column of the first cell that holds one of these."""
        is_wanted = self.hold(wanted)
        return divmod(int(is_wanted.argmax()), is_wanted.shape[1])


def _parts_of_one_type(frame: pd.DataFrame) -> list[list[int]]:
    """Columns of one plain type are coded together, since a table may have thousands."""
    parts: dict[object, list[int]] = {}
    for position, dtype in enumerate(frame.dtypes):
        parts.setdefault(dtype.kind if isinstance(dtype, np.dtype) else position, []).append(position)
    return list(parts.values())


def used_codes(codes: np.ndarray, count: int) -> np.ndarray:
    """Which of the codes from 0 to `count` - 1 occur. In a long column a sample usually finds nearly all."""
    is_seen = np.zeros(count + 1, bool)
    is_seen[codes[::_SAMPLE_STEP]] = True
    unseen = np.flatnonzero(~is_seen[:-1])
    if len(unseen) > _FEW_UNSEEN:
        is_seen[codes] = True
    else:
        is_seen[unseen] = [(codes == code).any() for code in unseen.tolist()]
    return np.flatnonzero(is_seen[:-1])
