"""Checks of a scale: how reliable its positions are, and whether each item fits and is fair."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, chndtr, chndtrinc

from workbench.data.labels import numbered
from workbench.data.vote_store import VoteStore
from workbench.inference.bootstrap import fit_behind
from workbench.inference.conditioning import draws_given
from workbench.inference.item_tests import Item, Posteriors, Test, bend_test, gap_test
from workbench.measures.measured import Measured
from workbench.measures.tables import finished, groups_in, item_labels, names_by_label, people_of, with_party_column
from workbench.results.draws import Draws
from workbench.results.fit import model_of
from workbench.results.result import Result
from workbench.results.scales import ScaleModel
from workbench.support.errors import InputError, check_number
from workbench.support.progress import progress
from workbench.support.threads import serial_blas

_CURVE_DRAWS = 100  # An item's curve is the mean over about so many.
_FEWEST_ANSWERS = 10  # A group that gave an item fewer is left out of that item's test.
_MOST_GROUPS = 30
_NO_INFORMATION = "its answers leave nothing to test"


def _scale_of(result: Result, measure: str) -> ScaleModel:
    model = model_of(fit_behind(result, measure))
    if not isinstance(model, ScaleModel):
        raise InputError(
            f"{measure} takes a fit of wb.ideal_points or wb.graded_unfolding, and this is {model.title.lower()}."
        )
    return model


def reliability(result: Result, *, level: float = 0.9) -> pd.DataFrame:
    """The share of the positions' variance that is not error.

    Parameters
    ----------
    result
        A fit of `ideal_points` or `graded_unfolding`.
    level
        The share of intervals that should hold the truth.

    Returns
    -------
    `estimate`, `se`, `lower` and `upper` for each dimension. The figure is the squared correlation between the
    positions in `people` and the true ones, for which each draw stands in turn. People count by their weights.

    Examples
    --------
    >>> fit = wb.graded_unfolding(wb.simulate.attitudes().data)
    >>> bool(wb.measures.reliability(fit).loc["dim1", "estimate"] > 0.7)
    True
    """
    model = _scale_of(result, "reliability")
    measured = Measured(fit_behind(result, "reliability"), "reliability", level)
    measured.separate_copies()
    (weights,) = measured.weights()
    shares = (weights / weights.sum()).astype(np.float32)
    positions = measured.stack("people")
    positions -= (shares @ positions)[:, None]
    variances = shares @ positions**2
    squares = (shares @ (positions * positions[0])) ** 2 / (variances * variances[0])
    return measured.table(squares, pd.Index(numbered("dim", model.dims), name="dimension"), label="Reliability")


def _items(model: ScaleModel, draws: Draws, groups: np.ndarray, title: str) -> Iterator[tuple[Item | None, np.ndarray]]:
    """Each item as a test takes it, if anyone's answers count, and which groups are in it. `groups` are by row."""
    answers = model.ordered_answers()
    rows = np.arange(len(groups)) if draws.copies is None else draws.copies.rows
    groups = groups[rows]
    table = answers.answered(answers.categories + 1)[rows].tocsc()
    # The step is odd, since in a fit saved by an earlier release successive draws mirror each other.
    some_draws = draws.params.of_draw(slice(None, None, len(draws) // _CURVE_DRAWS | 1))
    # For votes the values are a half from 0, so that a departure is one in the probability of a yea.
    levels = model.levels / 2 if isinstance(model.data, VoteStore) else model.levels
    with serial_blas(), progress(title) as report:
        for item, values in enumerate(levels):
            if item == 0 or model.dims > 1:
                posteriors = Posteriors.of(model.along_item(draws.params, item))
            entries = slice(*table.indptr[item : item + 2])
            people = table.indices[entries]
            sizes = np.bincount(groups[people] + 1, minlength=groups.max() + 2)[1:]
            present = np.flatnonzero(sizes >= _FEWEST_ANSWERS)
            members = pd.Index(present).get_indexer(groups[people])
            is_counted = members >= 0
            if len(present):
                theirs = posteriors._replace(shares=posteriors.shares[people[is_counted]])
                curves = model.category_probabilities(some_draws, item, posteriors.middles).mean(axis=0)
                categories = table.data[entries][is_counted] - 1
                yield Item(theirs, curves, values[~np.isnan(values)], categories, members[is_counted]), present
            else:
                yield None, present
            report((item + 1) / len(levels))


def _noncentrality(test: Test, share_below: float) -> float:
    """That at which this share of statistics would be below the test's, or 0 if none has so many."""
    if chndtr(test.statistic, test.freedom, 0) <= share_below:
        return 0.0
    return float(chndtrinc(test.statistic, test.freedom, share_below))


def _row(test: Test | None, level: float) -> dict[str, Any]:
    """The departure is net of what chance would give, and its interval inverts the test, as that of an RMSEA does."""
    if test is None or not test.freedom:
        return {}
    error = test.departure / np.sqrt(test.statistic)
    return {
        "estimate": error * np.sqrt(max(test.statistic - test.freedom, 0)),
        "se": error,
        "lower": error * np.sqrt(_noncentrality(test, (1 + level) / 2)),
        "upper": error * np.sqrt(_noncentrality(test, (1 - level) / 2)),
        "p_value": chdtrc(test.freedom, test.statistic),
    }


def _table(
    model: ScaleModel, rows: list[dict[str, Any]], notes: list[str], more: list[str], **attrs: Any
) -> pd.DataFrame:
    items = model.items.joined()
    table = pd.DataFrame(rows, item_labels(items), ["estimate", "se", "lower", "upper", "p_value", *more])
    return finished(table, notes, names=names_by_label(items), **attrs)


def item_fit(result: Result, *, level: float = 0.9) -> pd.DataFrame:
    """How far each item's observed curve departs from the fitted one.

    Parameters
    ----------
    result
        A fit of `ideal_points` or `graded_unfolding`.
    level
        The share of intervals that should hold the truth.

    Returns
    -------
    A row for each item. `estimate` is the root mean square gap between the two curves of the mean answer, in the
    answers' units, or for votes in the probability of a yea. It has `se`, `lower` and `upper`. `p_value` is that of
    a score test of no gap. It is not adjusted for the number of items, so one sound item in twenty falls under 0.05.

    Examples
    --------
    >>> fit = wb.graded_unfolding(wb.simulate.attitudes().data)
    >>> list(wb.measures.item_fit(fit))
    ['estimate', 'se', 'lower', 'upper', 'p_value']
    """
    model = _scale_of(result, "item_fit")
    level = check_number("level", level, 0, 1, above=True)
    items = _items(model, draws_given(model), np.zeros(len(model.people), int), "Item fit")
    rows = [_row(None if item is None else bend_test(item), level) for item, _ in items]
    notes = ["" if row else _NO_INFORMATION for row in rows]
    return _table(
        model, rows, notes, [], measure="item_fit", level=level, label="Gap between the observed and the fitted curve"
    )


def item_bias(result: Result, *, by: Any, level: float = 0.9) -> pd.DataFrame:
    """How differently people at one position answer each item in each group: differential item functioning.

    The other items say where people stand, so a bias that most of them share cannot be seen. One very biased item
    makes the rest look a little biased the other way: leave it out, and test again.

    Parameters
    ----------
    result
        A fit of `ideal_points` or `graded_unfolding`.
    by
        A column of the people, a list of them, or a Series by person.
    level
        The share of intervals that should hold the truth.

    Returns
    -------
    A row for each item. `estimate` is the root mean square gap between two groups' mean answers at the same position,
    over the people and over all pairs of groups. Its units and the columns `se`, `lower`, `upper` and `p_value` are
    as in `item_fit`. `highest` and `lowest` name the groups that on average agree most and least at one position.

    Examples
    --------
    >>> data = wb.simulate.attitudes().data
    >>> data.people["half"] = data.people.index % 2
    >>> wb.measures.item_bias(wb.graded_unfolding(data), by="half").shape
    (12, 7)
    """
    model = _scale_of(result, "item_bias")
    level = check_number("level", level, 0, 1, above=True)
    people = people_of(model)
    codes, groups = groups_in(people, with_party_column(people, by))
    if not 2 <= len(groups) <= _MOST_GROUPS:
        raise InputError(
            f"item_bias compares 2 to {_MOST_GROUPS} groups, and by= gives {len(groups):,}. "
            "Name a column of groups, or make some with pd.cut."
        )
    rows: list[dict[str, Any]] = []
    notes = []
    for item, present in _items(model, draws_given(model, groups=codes), codes, "Item bias"):
        if item is None or len(present) < 2:
            rows.append({})
            notes.append(f"fewer than two groups gave it {_FEWEST_ANSWERS} answers")
            continue
        test = gap_test(item)
        row = _row(test, level)
        lowest, *_, highest = groups[present[test.means.argsort()]]
        rows.append(row and row | {"highest": highest, "lowest": lowest})
        left_out = f"groups with under {_FEWEST_ANSWERS} answers are left out" if len(present) < len(groups) else ""
        notes.append(left_out if row else _NO_INFORMATION)
    label = "Gap between groups at the same position"
    return _table(model, rows, notes, ["highest", "lowest"], measure="item_bias", level=level, label=label)
