"""A result as a measure reads it: its parameters and its people's weights, in the fit and in each draw."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.sampling import bayesian_bootstrap
from workbench.inference.bootstrap import Bootstrap, draws_of, fit_behind
from workbench.inference.conditioning import draws_given, has_copies, warn_of_attenuation
from workbench.inference.intervals import summarised
from workbench.measures.tables import finished
from workbench.results.abilities import HasPeriods, HasPosterior
from workbench.results.draws import Draws
from workbench.results.fit import model_of
from workbench.support.errors import check_number, warn


def filled_from_fit(stack: np.ndarray) -> np.ndarray:
    """The stack with the fit's value wherever a resample lacks one."""
    return np.where(np.isnan(stack), stack[:1], stack)


class Measured:
    """A result's parameters as stacks. Along the first axis of a stack, the fit comes first and any draws follow."""

    def __init__(self, result: Any, measure: str, level: float) -> None:
        self.measure = measure
        self.level = check_number("level", level, 0, 1, above=True)
        self.model = model_of(fit_behind(result, measure))
        self.is_posterior = isinstance(self.model, HasPosterior) and not isinstance(result, Bootstrap)
        self._result = result
        source = Draws(self.model, self.model.params) if self.is_posterior or self.draws is None else self.draws
        self.described = source.described
        """By the name of each table, its labels and its columns that no fit changes."""

    @cached_property
    def draws(self) -> Draws | None:
        """They are made when they are first read, since `condition` often replaces them before that."""
        return draws_of(self._result, self.measure)[1]

    def condition(
        self,
        *,
        groups: np.ndarray | None = None,
        columns: np.ndarray | None = None,
        relates: bool = True,
    ) -> None:
        """Take the draws from a population that knows the question's variables, or warn that this cannot be done.

        The variables have a row for each person, or for each row of any `paths`. There is no warning unless the
        question `relates` the positions to something else.
        """
        if self.is_posterior:
            self.draws = draws_given(self.model, groups=groups, columns=columns)
        elif relates:
            warn_of_attenuation(self.model)

    def separate_copies(self) -> None:
        """Give each person for whom a counted row stands a draw of their own."""
        if self.is_posterior and has_copies(self.model):
            self.condition()

    @property
    def drawn_rows(self) -> np.ndarray:
        """For each person in a stack, their row of the fit's `people`."""
        if self.draws is None or self.draws.copies is None:
            return np.arange(len(self.model.people))
        return self.draws.copies.rows

    def stack(self, name: str, part: Any = ...) -> np.ndarray:
        """The stack of a parameter, or only this `part` of it, which is an index that keeps the first axis whole."""
        if self.draws is None:
            return self.model.params[name][None][part]
        fitted = self.draws.fitted()[name][None]
        return np.concatenate([fitted[part], self.draws.params[name][part]])

    @property
    def resamples_people(self) -> bool:
        return self.draws is not None and self.draws.resampled == "people"

    @property
    def reweights_people(self) -> bool:
        """Whether `sampled_weights` differ at random between draws."""
        return self.draws is not None and not self.resamples_people and self.model.data.weight_type == "survey"

    def weights(self) -> np.ndarray:
        """How much each person counts: one row, or in a bootstrap of the people a stack."""
        fitted = self.model.data.person_weights()[None]
        if self.draws is None:
            return fitted
        if self.resamples_people:
            return np.vstack([fitted, self.draws.people_weights()])
        return self.draws.people_weights()

    def sampled_weights(self) -> np.ndarray:
        """As `weights`. People with survey weights are a sample, so each draw also weights them at random."""
        weights = self.weights()
        if self.draws is None or not self.reweights_people:
            return weights
        by_draw = np.broadcast_to(weights, (len(self.draws), weights.shape[1]))
        random_weights = bayesian_bootstrap(by_draw, np.random.default_rng(0), precision=np.float32)
        return np.vstack([weights, random_weights])

    def warn_if_no_draws(self) -> None:
        if self.draws is None:
            warn(f"{self.model.title} has no draws, so there is no interval. For one, pass wb.bootstrap(fit).")

    def table(self, values: np.ndarray, index: pd.Index, notes: Sequence[str] = (), **attrs: Any) -> pd.DataFrame:
        """The finished table of estimates and intervals, from a stack of values."""
        self.warn_if_no_draws()
        if self.draws is None:
            table = pd.DataFrame({"estimate": values[0], "se": np.nan, "lower": np.nan, "upper": np.nan}, index)
        else:
            table = summarised(self.draws, values[0], values[1:], index, self.level)
        return self.finished(table, notes, **attrs)

    def finished(self, table: pd.DataFrame, notes: Sequence[str], **attrs: Any) -> pd.DataFrame:
        period = self.model.period_heading if isinstance(self.model, HasPeriods) else None
        return finished(table, notes, measure=self.measure, level=self.level, period=period, **attrs)
