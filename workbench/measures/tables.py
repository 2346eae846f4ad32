"""What the measures share: a result's draws, groups of people, and the table that a measure returns."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.data.lookup import find_column
from workbench.inference.bootstrap import draws_of
from workbench.inference.intervals import summarised
from workbench.results.draws import Draws
from workbench.support import upward
from workbench.support.errors import InputError, check_number, listing, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Measured:
    """A result's parameters as stacks, in which the fit comes first and any draws follow."""

    def __init__(self, result: Any, measure: str, level: float) -> None:
        self.measure, self.level = measure, check_number("level", level, 0, 1, above=True)
        self.model, self.draws = draws_of(result, measure)
        self.described = (self.draws or Draws(self.model, self.model.params)).described

    def stack(self, name: str, at: Any = ...) -> np.ndarray:
        fitted = self.model.params[name][None]
        return fitted[at] if self.draws is None else np.concatenate([fitted[at], self.draws.params[name][at]])

    @property
    def resamples_people(self) -> bool:
        return self.draws is not None and self.draws.resampled == "people"

    def weights(self) -> np.ndarray:
        """How much each person counts: one row, or in a bootstrap of the people a stack."""
        own = self.model.data._person_weights()[None]
        return np.vstack([own, self.draws.people_weights()]) if self.draws and self.resamples_people else own

    def advise(self) -> None:
        if self.draws is None:
            warn(f"{self.model.title} has no draws, so there is no interval. For one, pass wb.bootstrap(fit).")

    def table(self, values: np.ndarray, index: pd.Index, notes: Sequence[str] = (), **attrs: Any) -> pd.DataFrame:
        """From a stack of values. Each of the `notes` belongs to a row, and says why it has a gap or needs care."""
        if self.draws is None:
            self.advise()
            table = pd.DataFrame({"estimate": values[0], "se": np.nan, "lower": np.nan, "upper": np.nan}, index)
        else:
            table = summarised(self.draws, values[0], values[1:], index, self.level)
        period = self.model.record.get("period")
        return finished(table, notes, measure=self.measure, level=self.level, period=period, **attrs)


def finished(table: pd.DataFrame, notes: Sequence[str], **attrs: Any) -> pd.DataFrame:
    if any(notes):
        table["note"] = list(notes)
        if (gaps := table.iloc[:, 0].isna()).any():
            warn(f"There is no estimate for {listing(table.index[gaps], 4)}. The column note says why.")
    table.attrs = attrs
    return table


def groups_in(people: pd.DataFrame, by: Any) -> tuple[np.ndarray, pd.Index]:
    """Each row's group or -1, and the groups. `by` is a column, a Series by person, or None for everyone."""
    if by is None:
        return np.zeros(len(people), int), pd.Index(["everyone"])
    if isinstance(by, pd.Series | dict):
        values = pd.Series(by)
        labels = people.index if values.index.nlevels == people.index.nlevels else people.index.get_level_values(0)
        values = values[~values.index.duplicated()].reindex(labels)
    else:
        values = people.iloc[:, find_column(people, by, "by")]
    codes, groups = pd.factorize(values, sort=True)
    if not len(groups):
        raise InputError("by= has no value for any of the people.")
    return codes, pd.Index(groups.tolist(), name=values.name or "group", tupleize_cols=False)


def plot(table: pd.DataFrame, ax: "Axes | None" = None) -> "Axes":
    """Draw the table that a measure returned.

    Parameters
    ----------
    table
        Over periods it becomes lines with bands; `pivots` a ranking; `attributes` arrows; `best_position` contours;
        and any other, estimates with their intervals.
    ax
        Where to draw. Arrows and contours can go over a map, as in `ax=fit.plot()`.

    Returns
    -------
    The axes.

    Examples
    --------
    >>> fit = wb.preference_map(wb.datasets.german_parties())
    >>> wb.measures.plot(wb.measures.shares(fit)).get_xlabel()
    'Share of first choices'
    """
    return upward.draw_measure(table, ax)
