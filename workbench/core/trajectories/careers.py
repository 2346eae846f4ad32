"""The votes with a row for each stint, which is one person in one period."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from workbench.core.shared.blocks import Table, prepare

MANY_LINKS = 20
"""The mean step of this many people is near zero. That of a court's few is not, since one justice can carry it."""


class Cast(NamedTuple):
    """One entry for each vote."""

    people: np.ndarray
    items: np.ndarray
    signs: np.ndarray

    def where(self, wanted: np.ndarray) -> "Cast":
        return Cast(*(each[wanted] for each in self))


class Careers(NamedTuple):
    """The stints, in order of person and then period."""

    person: np.ndarray
    period: np.ndarray
    times: np.ndarray
    """Of each period."""

    @classmethod
    def of(cls, cast: Cast, item_periods: np.ndarray, times: np.ndarray) -> tuple["Careers", np.ndarray]:
        """Also returns each vote's stint."""
        keys = cast.people.astype(np.int64) * len(times) + item_periods[cast.items]
        # Votes come person by person and mostly period by period, so there are few runs to sort.
        heads = np.flatnonzero(np.diff(keys, prepend=-1))
        stints, of_run = np.unique(keys[heads], return_inverse=True)
        return cls(*np.divmod(stints, len(times)), times), np.repeat(of_run, np.diff(heads, append=len(keys)))

    @property
    def firsts(self) -> np.ndarray:
        return np.flatnonzero(np.diff(self.person, prepend=-1))

    @property
    def lasts(self) -> np.ndarray:
        return np.append(self.firsts[1:], len(self.person)) - 1

    @property
    def elapsed(self) -> np.ndarray:
        """For each stint, the time since its career began."""
        served = self.times[self.period]
        return np.asarray(served - served[self.firsts][self.person])

    def step_variances(self, drift: float) -> np.ndarray:
        """Of the step to each stint, and -1 where a career begins."""
        variances = drift**2 * np.diff(self.times[self.period], prepend=0.0)
        variances[self.firsts] = -1
        return variances

    def links(self) -> np.ndarray:
        """For each period but the last, how many people vote both up to it and after it."""
        begun, ended = (np.bincount(self.period[at], minlength=len(self.times)) for at in (self.firsts, self.lasts))
        return np.cumsum(begun - ended)[:-1]

    def common_shifts(self, points: np.ndarray) -> np.ndarray:
        """By period, the mean move of those who serve on, where they are many. A step over a gap is spread evenly."""
        later = np.flatnonzero(np.diff(self.person, prepend=-1) == 0)
        begin, end, count = self.period[later - 1], self.period[later], len(self.times)
        speeds = (points[later] - points[later - 1]) / (self.times[end] - self.times[begin])[:, None]
        sums = np.array([np.bincount(begin, each, count) - np.bincount(end, each, count) for each in speeds.T], float)
        links = self.links()
        steps = sums.cumsum(axis=1)[:, :-1] * np.diff(self.times) * (links >= MANY_LINKS) / np.maximum(links, 1)
        return np.vstack([np.zeros(len(sums)), steps.cumsum(axis=1).T])

    def means(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(np.add.reduceat(values, self.firsts) / (1 + self.lasts - self.firsts)[:, None])

    def between(self, people: np.ndarray, periods: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The stints on either side of each period, the weight of the later, and the walk's variance there per
        squared drift. Beyond a career both stints are its nearest end.
        """
        keys, wanted = self.person * len(self.times) + self.period, people * len(self.times) + periods
        before, after = (
            np.clip(at, self.firsts[people], self.lasts[people])
            for at in (np.searchsorted(keys, wanted, "right") - 1, np.searchsorted(keys, wanted))
        )
        since, until = (abs(self.times[periods] - self.times[self.period[at]]) for at in (before, after))
        share = np.where(before < after, since / np.maximum(since + until, 1e-300), 0)
        return before, after, share, since * (1 - share)


class Layout(NamedTuple):
    """The kernels want neighbours to share votes, so both sides lie in order of period, at these columns."""

    table: Table
    stint_columns: np.ndarray
    item_columns: np.ndarray
    item_periods: np.ndarray

    @classmethod
    def of(cls, careers: Careers, cast: Cast, stints: np.ndarray, item_periods: np.ndarray) -> "Layout":
        rows, columns = (np.argsort(np.argsort(each, kind="stable")) for each in (careers.period, item_periods))
        places = rows.astype(np.int32)[stints], columns.astype(np.int32)[cast.items]
        return cls(prepare(csr_array((cast.signs, places), (len(rows), len(columns)))), rows, columns, item_periods)
