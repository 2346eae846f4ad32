"""Ranks or ratings stored by the answer, so that memory grows with the answers given."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.data.signs import frozen
from workbench.support.errors import InputError
from workbench.support.memory import require_memory

_PAIRS_AT_ONCE = 2**21


def ranges(firsts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Runs of consecutive numbers, end to end."""
    return np.asarray(np.repeat(firsts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum()))


class Answers(NamedTuple):
    """Read-only arrays in order of person, task and item. Answers are compared only within a task."""

    people: np.ndarray
    items: np.ndarray
    values: np.ndarray
    tasks: np.ndarray
    """Numbered from 0 through all people. Where no tasks were given, each person has one."""

    @classmethod
    def of(
        cls, people: np.ndarray, items: np.ndarray, values: np.ndarray, tasks: np.ndarray | None = None
    ) -> "Answers":
        """From answers in any order, with NaN for none. `tasks` need only differ within a person."""
        keys = people.astype(np.int64) if tasks is None else people * (np.int64(tasks.max(initial=0)) + 1) + tasks
        kept = np.flatnonzero(~np.isnan(values))
        cells = keys[kept] * (np.int64(items.max(initial=0)) + 1) + items[kept]
        if (cells[1:] < cells[:-1]).any():
            kept = kept[np.argsort(cells, kind="stable")]
        keys = keys[kept]
        numbers = np.cumsum(np.diff(keys, prepend=keys[:1]) != 0, dtype=np.int32)
        arrays = people[kept].astype(np.int32), items[kept].astype(np.int32), values[kept].astype(float), numbers
        return cls(*map(frozen, arrays))

    @classmethod
    def of_table(cls, table: np.ndarray) -> "Answers":
        if table.ndim != 2:
            raise InputError("Make rankings with read_rankings, Rankings.from_wide or Rankings.from_long.")
        given = ~np.isnan(table)
        counts = given.sum(axis=1)
        people, tasks = (
            np.repeat(each.astype(np.int32), counts) for each in (np.arange(len(table)), np.cumsum(counts > 0) - 1)
        )
        items = np.broadcast_to(np.arange(table.shape[1], dtype=np.int32), table.shape)[given]
        return cls(*map(frozen, (people, items, table[given], tasks)))

    @property
    def bounds(self) -> np.ndarray:
        """Where each task begins, and then where the last one ends."""
        return np.append(np.flatnonzero(np.diff(self.tasks, prepend=-1)), len(self.tasks))

    @property
    def has_tasks(self) -> bool:
        """Whether anyone has more than one."""
        return bool(len(self.tasks)) and bool(self.tasks[-1] > np.count_nonzero(np.diff(self.people)))

    def where(self, wanted: np.ndarray) -> "Answers":
        return Answers.of(*(each[wanted] for each in self))

    def with_values(self, values: np.ndarray) -> "Answers":
        return self._replace(values=frozen(values))

    def take(self, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> "Answers":
        """The answers of these people on these items. Either may repeat."""
        found = self
        for side, wanted in enumerate((rows, columns)):
            if not np.array_equal(wanted, np.arange(shape[side])):
                counts = np.bincount(wanted, minlength=shape[side])
                copies = counts[found[side]]
                arrays = [np.repeat(each, copies) for each in found]
                firsts = (np.cumsum(counts) - counts)[found[side]]
                arrays[side] = np.argsort(wanted, kind="stable")[ranges(firsts, copies)]
                found = Answers.of(*arrays)
        return found

    def table(self, shape: tuple[int, int]) -> np.ndarray:
        """People by items with NaN for a gap, and the mean where a person met an item in several tasks."""
        require_memory(24.0 * shape[0] * shape[1], f"A table of {shape[0]:,} people by {shape[1]:,} items")
        own, table = self.means(), np.full(shape, np.nan)
        table[own.people, own.items] = own.values
        return table

    def means(self) -> "Answers":
        """One task for each person, with their mean for each item."""
        if not self.has_tasks:
            return self
        found = pd.Series(self.values).groupby([self.people, self.items]).mean()
        people, items = (found.index.get_level_values(level).to_numpy() for level in (0, 1))
        return Answers.of(people, items, found.to_numpy())

    def net_wins(self) -> np.ndarray:
        """The share of the task's other answers that each one is above, less the share that it is below."""
        ranks, sizes = pd.Series(self.values).groupby(self.tasks).rank().to_numpy(), np.diff(self.bounds)[self.tasks]
        return np.asarray((2 * ranks - sizes - 1) / np.maximum(sizes - 1, 1))

    def varied(self) -> np.ndarray:
        """For each task, whether it prefers anything to anything."""
        firsts = self.bounds[:-1]
        return np.asarray(np.maximum.reduceat(self.values, firsts) > np.minimum.reduceat(self.values, firsts))

    def agreement(self, predicted: np.ndarray) -> np.ndarray:
        """The share of each answer's untied comparisons that `predicted` orders rightly, with its ties counting half.

        Two answers are compared at the highest bit in which their ranks differ, so the pairs are never listed.
        """
        ranks = pd.Series(self.values).groupby(self.tasks).rank(method="dense").to_numpy(np.int64) - 1
        guesses, size = np.unique(predicted, return_inverse=True)[1], len(predicted)
        firsts, (net, counts) = self.bounds[self.tasks], np.zeros((2, size))
        for bit in range(int(ranks.max(initial=0)).bit_length()):
            groups, is_high = (firsts + (ranks >> bit + 1)) * size, ranks >> bit & 1 == 1
            for own, sign in ((is_high, 1), (~is_high, -1)):
                others, keys = np.sort((groups + guesses)[~own]), (groups + guesses)[own]
                begin, below, above, end = np.searchsorted(others, [groups[own], keys, keys + 1, groups[own] + size])
                net[own] += sign * ((below - begin) - (end - above))
                counts[own] += end - begin
        return np.asarray((1 + net / np.where(counts, counts, np.nan)) / 2)

    def comparisons(self, chosen: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """In pieces, every pair of a chosen answer with an untied one of its task: the first's position in `chosen`,
        the second's among all answers, and 1 or -1 as the first is the higher or the lower.
        """
        bounds, tasks = self.bounds, self.tasks[chosen]
        sizes = np.diff(bounds)[tasks]
        for part in np.array_split(np.arange(len(chosen)), 1 + sizes.sum() // _PAIRS_AT_ONCE):
            slots, others = np.repeat(part, sizes[part]), ranges(bounds[tasks[part]], sizes[part])
            own, other = self.values[chosen[slots]], self.values[others]
            untied = own != other
            yield slots[untied], others[untied], np.where(own > other, 1.0, -1.0)[untied]
