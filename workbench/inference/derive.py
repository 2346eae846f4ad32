"""An interval for any quantity that can be computed from a map."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from workbench.inference.bootstrap import draws_of
from workbench.inference.conditioning import draws_given, has_copies, warn_of_attenuation
from workbench.inference.intervals import summarised
from workbench.inference.probe import Probe
from workbench.results.designs import Formula
from workbench.results.draws import Draw, Draws
from workbench.results.result import Result
from workbench.support.errors import InputError, check_number, listing, warn
from workbench.support.progress import progress


def _as_series(returned: Any) -> pd.Series:
    """What the user's function returned, as a Series of floats."""
    array_dims = returned.ndim if isinstance(returned, np.ndarray) else None
    if isinstance(returned, Real | np.bool_) or array_dims == 0:
        return pd.Series([returned], ["value"], float)
    if isinstance(returned, dict | list | tuple) or array_dims == 1:
        returned = pd.Series(returned)
    if not isinstance(returned, pd.Series):
        raise InputError(f"The function must return a number or a Series, not this {type(returned).__name__}.")
    try:
        return returned.astype(float)
    except (TypeError, ValueError):
        raise InputError(f"The function must return numbers, and its Series holds {returned.dtype} values.") from None


def _in_order(returned: Any, index: pd.Index, expects_number: bool) -> Any:
    """What the function returned for one draw, under the labels that it gave for the fit. One that it lacks is NaN."""
    if isinstance(returned, Real) and len(index) == 1:
        return returned
    series = _as_series(returned)
    if series.index.equals(index):
        return series
    if expects_number or not (series.index.is_unique and index.is_unique):
        raise InputError("The function must return the same labels, each once, for every draw.")
    return series.reindex(index)


def _evaluate(draws: Draws, function: Callable[[Any], Any], fitted: Any, counts: np.ndarray | None) -> np.ndarray:
    """Draws by the function's numbers. `fitted` is what it returned for the fit itself.

    With `counts`, a draw lists each resampled row as often as it was drawn, and otherwise once.
    """
    index = _as_series(fitted).index
    values = np.empty((len(draws), len(index)))
    with progress("Derived quantities") as report:
        for number in range(len(draws)):
            draw = Draw(draws, draws.params.of_draw(number), None if counts is None else counts[number])
            values[number] = _in_order(function(draw), index, expects_number=isinstance(fitted, Real))
            report((number + 1) / len(draws))
    return values


def _draws_for(draws: Draws, probe: Probe, given: Formula | None) -> Draws:
    """The draws that suit the function, with a warning where none do."""
    model = draws.model
    probe.warn_of_weights()
    if draws.resampled:
        if given is not None or probe.compares_groups():
            warn_of_attenuation(model)
        return draws
    probe.warn_of_groups(None if given is None else given.variables)
    by_copy = has_copies(model) and probe.treats_rows_as_copies()
    if given is None and not by_copy:
        return draws
    columns = None
    if given is not None:
        # The rows that the formula left out for their gaps come back as NaN.
        columns = given.design.reindex(range(len(probe.table))).to_numpy()
    conditioned = draws_given(model, columns=columns)
    return conditioned if by_copy else conditioned.first_copies()


def _warn_of_gaps(values: np.ndarray, index: pd.Index) -> None:
    lacking = np.isnan(values).sum(axis=0)
    if lacking.any():
        how_many = f"up to {lacking.max():,}" if len(index) > 1 else f"{lacking.max():,}"
        warn(
            f"The function gave NaN on {how_many} of {len(values):,} draws, for "
            f"{listing(index[lacking > 0], 4)}. Those draws are left out, so the figures describe only the rest."
        )


def derive(
    result: Result, function: Callable[[Any], "float | pd.Series"], *, given: str | None = None, level: float = 0.9
) -> pd.DataFrame:
    """Compute a quantity on every draw, and give it a standard error and an interval.

    In a bootstrap the side that was resampled lists its rows as often as they were drawn, so that a share or a mean
    over them has its sampling error. A function that picks rows by label gets each row once instead. Where people
    have weights, `people` has them in the column `weight`, and the function must apply them.

    Parameters
    ----------
    result
        A bootstrap of any fit, or a fit that has posterior draws, such as one of `ideal_points`.
    function
        It takes one draw and returns a number or a Series. A draw's `people`, `items` and any `paths` are tables like
        the fit's, with the metadata and that draw's parameters.
    given
        The people's columns that the function relates to positions, as a formula such as "party + age". The draws
        then come from a population that knows them. Without it a gap or a slope is too small, and a warning says so.
    level
        The share of intervals that should hold the truth.

    Returns
    -------
    `estimate`, `se`, `lower` and `upper`, with a row for each number. The estimate is the posterior mean, or in a
    bootstrap the value on the fit itself. The ends are percentiles of the draws. A warning tells of any draws
    that gave NaN.

    Examples
    --------
    >>> draws = wb.bootstrap(wb.optimal_classification(wb.datasets.senate(109), 1), 10)
    >>> wb.derive(draws, lambda draw: draw.people.groupby("party")["dim1"].median()).shape
    (3, 4)
    """
    level = check_number("level", level, 0, 1, above=True)
    model, draws = draws_of(result, "derive")
    if draws is None:
        raise InputError(f"{model.title} has no draws of its own. Use wb.derive(wb.bootstrap(fit), function).")
    if not callable(function):
        raise InputError(
            "The second argument must be a function of one draw, such as lambda draw: draw.people['dim1']."
        )
    people = draws.described.get("paths", draws.described["people"])
    formula = None if given is None else Formula(given, people, "given")
    fitted = function(Draw(draws, model.params))
    numbers = _as_series(fitted)
    probe = Probe(draws, lambda draw: _as_series(function(draw)), numbers)
    draws = _draws_for(draws, probe, formula)
    try:
        values = _evaluate(draws, function, fitted, draws.counts)
    except (LookupError, TypeError, ValueError):
        if draws.counts is None:
            raise
        # A label that was drawn twice, or not at all, cannot be looked up.
        values = _evaluate(draws, function, fitted, counts=None)
    _warn_of_gaps(values, numbers.index)
    return summarised(draws, numbers.to_numpy(), values, numbers.index, level)
