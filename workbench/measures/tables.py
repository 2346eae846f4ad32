"""The groups of people that a measure compares, and the table that it returns."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.data.lookup import find_column
from workbench.data.parties import party_column
from workbench.results.draws import Draws
from workbench.results.model import Model
from workbench.support import upward
from workbench.support.errors import InputError, counted, listing, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NOTES_BY_SIZE = {0: "no members", 1: "one member"}


def finished(table: pd.DataFrame, notes: Sequence[str], **attrs: Any) -> pd.DataFrame:
    """The table with its notes, and with the `attrs` from which `plot` draws it.

    Each note belongs to a row, and says why that has a gap or needs care.
    """
    if any(notes):
        table["note"] = list(notes)
        has_no_estimate = table.iloc[:, 0].isna()
        if has_no_estimate.any():
            warn(f"There is no estimate for {listing(table.index[has_no_estimate], 4)}. The column note says why.")
    table.attrs = attrs
    return table


def item_labels(items: pd.DataFrame) -> pd.Index:
    return items.index.to_flat_index().rename("item")


def names_by_label(items: pd.DataFrame) -> dict[Any, Any]:
    """Each item's name, or an empty dict if the items have none."""
    return dict(zip(items.index, items.get("name", []), strict=False))


def _has_fitted_segments(model: Model[Any]) -> bool:
    """Whether "segment" means the fit's segments. A fit with only one leaves that name to any column of the data's."""
    if "person_segment" not in model.params:
        return False
    if len(model.params["size"]) > 1:
        return True
    people, _ = model.metadata
    return "segment" not in people


def is_by_segment(model: Model[Any], by: Any) -> bool:
    """Whether the groups are the fit's own segments, or parts of them."""
    names = by if isinstance(by, list) else [by]
    return _has_fitted_segments(model) and any(isinstance(name, str) and name == "segment" for name in names)


def people_of(model: Model[Any]) -> pd.DataFrame:
    """The people's columns that no fit changes, and any segment to which the fit assigned them."""
    people = Draws(model, model.params).described["people"]
    if _has_fitted_segments(model):
        return people.assign(segment=model.params["person_segment"].astype(int))
    return people


def respondents_of(model: Model[Any], by: Any) -> tuple[Any, pd.DataFrame]:
    """The fit's data and `people_of`, followed by any people who preferred nothing, and so are not on the map.

    Those are left out if `by` comes from the fit or its tables, since it cannot cover them.
    """
    people = people_of(model)
    indifferent = model.indifferent
    if indifferent is None or is_by_segment(model, by):
        return model.data, people
    others = indifferent.people.joined()
    if isinstance(by, pd.Series):
        covers_them = others.index.isin(by.index).any()
    else:
        covers_them = not isinstance(by, str) or by in others or by not in people
    if not covers_them:
        return model.data, people
    return model.data.followed_by(indifferent), pd.concat([people, others])


def with_party_column(people: pd.DataFrame, by: Any) -> Any:
    """`by`, except that "party" becomes whatever these people's party column is called."""
    if not (isinstance(by, str) and by == "party"):
        return by
    column = party_column(people)
    return by if column is None else column


def _values_by_label(people: pd.DataFrame, values: pd.Series) -> pd.Series:
    """Where the rows are people in periods and the values are by person, a person has theirs in every period."""
    labels = people.index if values.index.nlevels == people.index.nlevels else people.index.get_level_values(0)
    return values[~values.index.duplicated()].reindex(labels)


def _joined_columns(people: pd.DataFrame, names: list[Any]) -> pd.Series:
    """Each row's values in these columns as one text, or a gap if any is missing."""
    columns = people.iloc[:, [find_column(people, name, "by") for name in names]]
    texts = [", ".join(map(str, row)) for row in columns.itertuples(index=False)]
    is_complete = columns.notna().all(axis=1).to_numpy()
    return pd.Series(texts, name=", ".join(map(str, columns))).where(is_complete)


def groups_in(people: pd.DataFrame, by: Any) -> tuple[np.ndarray, pd.Index]:
    """Each row's group or -1, and the groups. `by` is a column or several, a Series by person, or None."""
    if by is None:
        return np.zeros(len(people), int), pd.Index(["everyone"])
    if isinstance(by, pd.Series | dict):
        values = _values_by_label(people, pd.Series(by))
    elif isinstance(by, list) and by:
        values = _joined_columns(people, by)
    elif re.fullmatch(r"dim\d+", str(by)) and by not in people:
        raise InputError(f"by={by!r} is a position, and no group. To relate two dimensions, use measures.regress.")
    else:
        values = people.iloc[:, find_column(people, by, "by")]
    codes, groups = pd.factorize(values, sort=True)
    if not len(groups):
        raise InputError("by= has no value for any of the people.")
    if (codes < 0).any():
        warn(f"by= has no value for {counted((codes < 0).sum(), 'row')}, which no group includes.")
    if "NA" in groups.tolist():
        warn(
            "by= has a group called 'NA'. If that means no answer, replace it with None, and no group will include it."
        )
    name = values.name if values.name else "group"
    return codes, pd.Index(groups.tolist(), name=name, tupleize_cols=False)


def plot(table: pd.DataFrame, ax: "Axes | None" = None) -> "Axes":
    """Draw the table that a measure returned.

    Parameters
    ----------
    table
        Over periods it becomes lines with bands; `pivots` a ranking; `attributes` arrows, or by group the drivers
        of liking; `best_position` contours; and any other, estimates with their intervals.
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
