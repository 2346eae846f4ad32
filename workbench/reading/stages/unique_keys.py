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


def count_distinct(codes: list[np.ndarray], rows: int | None = None) -> int:
    """How many combinations of these columns' codes occur in the first `rows` rows."""
    together = np.zeros(len(codes[0][:rows]), np.int64)
    for each in codes:
        together = together * 1_000_003 + each[:rows]
    return len(pd.unique(together))


def as_people(column: pd.Series) -> float:
    """The points that a column's heading and labels earn for naming people."""
    labels = as_labels(pd.unique(column.iloc[:_MOST_ROWS].to_numpy())[:100]).rename(column.name)
    return sum(of_labels(labels, pd.DataFrame()).values())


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
            if is_possible and count_distinct(own, first) >= 0.98 * first and count_distinct(own) >= 0.98 * rows:
                found.append(columns)
        if found:
            break

    points = {at: as_people(frame.iloc[:, at]) for at in set[int]().union(*found)}

    def earned(side: tuple[int, ...]) -> float:
        return sum(points[at] for at in side) / len(side)

    def split(columns: tuple[int, ...]) -> Key:
        by_chance = rows / 2 * prod(((counts[at] / rows) ** 2).sum() for at in columns)
        is_designed = (
            by_chance * rows >= 8 and 1 - count_distinct([codes[at] for at in columns]) / rows <= by_chance / 10
        )
        sides = [part for size in range(1, len(columns)) for part in combinations(columns, size)]
        levels = {side: count_distinct([codes[at] for at in side]) for side in sides}
        pairs = [(side, tuple(at for at in columns if at not in side)) for side in sides]
        # A split that leaves few cells empty keeps a first name with its surname, and a year with its round.
        most = 1.5 * min(levels[first] * levels[second] for first, second in pairs)
        keys = [
            Key([*first], [*second], bool(is_designed), earned(first) - earned(second))
            for first, second in pairs
            if levels[first] * levels[second] <= most
        ]
        return max(keys, key=lambda key: round(key.lead, 1))

    return sorted(map(split, found[:20]), key=lambda key: (not key.is_designed, -key.lead))
