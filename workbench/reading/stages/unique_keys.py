"""Find the keys of a long table from its cells: columns that tell the rows apart, which by chance they would not."""

from itertools import combinations
from math import prod
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.data.labels import as_labels, factorize
from workbench.reading.stages.way_up import of_labels

_MOST_COLUMNS, _MOST_PARTS, _FIRST_ROWS, _MOST_ROWS = 12, 4, 2000, 100_000


class Key(NamedTuple):
    """Positions of columns."""

    person: list[int]
    item: list[int]
    is_designed: bool
    """Whether many rows would share their keys if the columns were unrelated."""
    lead: float
    """By how many points the labels of `person` look more like people than those of `item`."""


def _combined(codes: list[np.ndarray], rows: int | None = None) -> np.ndarray:
    together = np.zeros(len(codes[0][:rows]), np.int64)
    for each in codes:
        together = together * 1_000_003 + each[:rows]
    return together


def _levels(codes: list[np.ndarray], rows: int | None = None) -> int:
    return len(pd.unique(_combined(codes, rows)))


def as_people(frame: pd.DataFrame, side: list[int]) -> float:
    """The points that these columns' labels earn for naming people."""
    labels = (as_labels(pd.unique(frame.iloc[:, at].to_numpy())[:100]).rename(frame.columns[at]) for at in side)
    return float(np.mean([sum(of_labels(each, pd.DataFrame()).values()) for each in labels]))


def _sided(frame: pd.DataFrame, first: list[int], second: list[int]) -> Key:
    """With the side that looks more like people as the people."""
    lead = as_people(frame, first) - as_people(frame, second)
    return Key(second, first, True, -lead) if lead < 0 else Key(first, second, True, lead)


def unique_keys(frame: pd.DataFrame, among: list[int]) -> list[Key]:
    """The smallest sets of these columns that tell nearly all rows apart, each split into people and items."""
    frame = frame.iloc[:_MOST_ROWS]
    rows, first = len(frame), min(len(frame), _FIRST_ROWS)
    codes = {at: factorize(frame.iloc[:, at])[0] + 1 for at in among}
    counts = {at: np.bincount(each) for at, each in codes.items()}
    sizes = {at: np.count_nonzero(each) for at, each in counts.items()}
    # Where few people have a second row, a column only describes them.
    usable = [at for at in among if 1 < sizes[at] <= rows / 1.5][:_MOST_COLUMNS]
    found: list[tuple[int, ...]] = []
    for size in range(2, _MOST_PARTS + 1):
        for columns in combinations(usable, size):
            own = [codes[at] for at in columns]
            is_possible = prod(sizes[at] for at in columns) >= 0.98 * rows
            if is_possible and _levels(own, first) >= 0.98 * first and _levels(own) >= 0.98 * rows:
                found.append(columns)
        if found:
            break

    def split(columns: tuple[int, ...]) -> Key:
        # The split that leaves the fewest empty cells keeps a first name with its surname, and a year with its round.
        sides = [list(part) for size in range(1, len(columns)) for part in combinations(columns, size)]
        pairs = [(side, [at for at in columns if at not in side]) for side in sides]
        pair = min(pairs, key=lambda pair: prod(_levels([codes[at] for at in side]) for side in pair))
        by_chance = rows / 2 * prod(((counts[at] / rows) ** 2).sum() for at in columns)
        is_designed = by_chance * rows >= 8 and 1 - _levels([codes[at] for at in columns]) / rows <= by_chance / 10
        return _sided(frame, *pair)._replace(is_designed=bool(is_designed))

    return sorted(map(split, found[:20]), key=lambda key: (not key.is_designed, -key.lead))
