"""The direction in which each attribute rises on a map, and how far it goes with liking."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from workbench.data.labels import numbered
from workbench.data.lookup import find_column
from workbench.data.ranking_store import RankingStore
from workbench.data.sampling import kish_size
from workbench.inference.intervals import percentiles
from workbench.measures.measured import Measured
from workbench.measures.property_fitting import TINY, liking_of, regressions, unit
from workbench.measures.scoring import ScoredGroups
from workbench.measures.tables import finished
from workbench.results.designs import numeric_columns, rows_by_label
from workbench.results.model import Model
from workbench.results.result import Result
from workbench.support.errors import InputError, listing, show, warn
from workbench.support.types import TableLike

_SMALL_GROUP = 10
_MOST_LEVELS = 12  # A column with more words than this is a name, and no attribute.


class _Match(NamedTuple):
    """The user's table of attributes, matched with one side of the map."""

    side: str
    """Either "people" or "items"."""
    table: pd.DataFrame
    """Its index has the position of each row on that side."""


def _match_columns(sides: dict[str, pd.DataFrame], names: Sequence[str]) -> _Match:
    """The columns of these names, on the side that has more of them."""
    side = max(sides, key=lambda side: sides[side].columns.isin(names).sum())
    positions = [find_column(sides[side], name, "table") for name in names]
    return _Match(side, sides[side].iloc[:, positions].reset_index(drop=True))


def _match_rows(sides: dict[str, pd.DataFrame], table: Any) -> _Match:
    """The table's rows, on the side whose labels overlap more with its own."""
    best = None
    best_overlap = 0.0
    for side, rows in sides.items():
        with suppress(InputError):
            matched = rows_by_label(table, rows, "table", partial=True)
            overlap = len(matched) / max(len(rows), len(table))
            if overlap > best_overlap:
                positions = np.flatnonzero(rows.index.isin(matched.index))
                best = _Match(side, matched.set_axis(positions))
                best_overlap = overlap
    if best is None:
        raise InputError(
            f"table needs one row for each item ({listing(sides['items'].index, 3)}) or for each person "
            f"({listing(sides['people'].index, 3)}), with those labels as its index or in a column."
        )
    return best


def _match(measured: Measured, table: Any) -> _Match:
    sides = {side: measured.described[side] for side in ("items", "people")}
    if isinstance(table, str):
        return _match_columns(sides, [table])
    if isinstance(table, list | tuple) and all(isinstance(name, str) for name in table):
        return _match_columns(sides, table)
    return _match_rows(sides, table)


def _parameter_of_places(model: Model[Any], side: str) -> str:
    """The parameter that places this side on the map. Items that are cutting lines have a direction instead."""
    candidates = ["people"] if side == "people" else ["items", "slope", "normal"]
    names = [name for name in candidates if name in model.params]
    if not names or model.params[names[0]].ndim != 2:
        raise InputError(f"{model.title} has no one map of its items. Give a table by person.")
    return names[0]


def _numeric_attributes(table: pd.DataFrame, dims: int) -> dict[Hashable, pd.Series]:
    """Each attribute's values, less its gaps. A column of words gives an attribute for each word."""
    columns = {}
    for heading, column in table.items():
        if column.dtype.kind == "O" and column.nunique() > _MOST_LEVELS:
            continue
        for label, values in numeric_columns(column.dropna().to_frame(), "table", drop_first=False).items():
            if len(values) <= dims + 1:
                raise InputError(f"The attribute {show(heading)} needs at least {dims + 2} values. Leave it out.")
            if values.nunique() < 2:
                raise InputError(f"The attribute {show(heading)} has one value throughout. Leave it out.")
            columns[label] = values
    if not columns:
        raise InputError("table has no column of numbers, or of a few words.")
    return columns


def _condition_on_attributes(measured: Measured, columns: dict[Hashable, pd.Series]) -> None:
    """Take draws from a population that knows these attributes of the people."""
    table = pd.DataFrame(dict(enumerate(columns.values())))
    by_person = table.reindex(range(len(measured.model.people))).to_numpy()
    paths = measured.model.geometry().paths
    measured.condition(columns=by_person if paths is None else by_person[paths.person])


def _angle_within(direction: np.ndarray, drawn_slopes: np.ndarray, level: float) -> float:
    """The angle from the direction, in degrees, within which this share of the draws point."""
    if not len(drawn_slopes):
        return np.nan
    cosines = np.clip(unit(drawn_slopes) @ direction, -1, 1)
    return np.quantile(np.degrees(np.arccos(cosines)), level)


def _direction_figures(
    measured: Measured, side: str, points: np.ndarray, values: np.ndarray, weights: np.ndarray
) -> dict[str, float]:
    """One attribute's row of the table, from the stacks of those who have it.

    With d dimensions and n people or items, the test is that of a regression: F = (R² / d) / ((1 - R²) / (n - d - 1)).
    People with a posterior are shrunk in the fit itself, so their figures come from the draws. Then F = b' V⁻¹ b / d,
    where b is the draws' mean slope, and V adds its variances between and within draws (Rubin, 1987).
    """
    dims = points.shape[2]
    slopes, r2s = regressions(points, values, weights, are_items=side == "items")
    fitted_weights = weights[0]
    size = fitted_weights.sum()
    if side == "people" and measured.model.data.weight_type == "survey":
        size = kish_size(size, (fitted_weights**2).sum())
    freedom = max(size - dims - 1, 1)

    if side == "people" and measured.is_posterior:
        slope = slopes[1:].mean(axis=0)
        r2 = r2s[1:].mean()
        covariance = np.atleast_2d(np.cov(slopes[1:].T))
        # Draws that weight the people at random already hold the variance within draws.
        if not measured.reweights_people:
            point_covariance = np.atleast_2d(np.cov(points[1].T, aweights=fitted_weights))
            value_variance = np.cov(values, aweights=fitted_weights)
            covariance += np.linalg.pinv(point_covariance) * value_variance * (1 - r2) / freedom
        statistic = slope @ np.linalg.pinv(covariance) @ slope / dims
    else:
        slope = slopes[0]
        r2 = r2s[0]
        statistic = r2 / dims / max(1 - r2, TINY) * freedom

    direction = unit(slope)
    # The NaN stands for a draw with no value, so that a fit with no draws gets no interval.
    lower, upper = percentiles(np.append(r2s[1:], np.nan), measured.level)
    return dict(zip(numbered("dim", dims), direction, strict=True)) | {
        "r2": r2,
        "lower_r2": np.minimum(lower, r2),
        "upper_r2": np.maximum(upper, r2),
        "p_value": fdtrc(dims, freedom, statistic),
        "spread": _angle_within(direction, slopes[1:], measured.level),
    }


def _directions(measured: Measured, side: str, parameter: str, columns: dict[Hashable, pd.Series]) -> pd.DataFrame:
    """The table of each attribute's direction among the points of this parameter."""
    points = measured.stack(parameter)
    if side == "people":
        positions = measured.drawn_rows
        weights = measured.sampled_weights()
    else:
        positions = np.arange(len(measured.model.items))
        weights = np.ones((1, len(positions)))
    rows = {}
    for label, attribute in columns.items():
        has_value = np.isin(positions, attribute.index)
        values = attribute.loc[positions[has_value]].to_numpy()
        rows[label] = _direction_figures(measured, side, points[:, has_value], values, weights[:, has_value])
    return pd.DataFrame.from_dict(rows, "index").rename_axis("attribute")


def _with_liking(
    directions: pd.DataFrame, columns: dict[Hashable, pd.Series], result: Result, by: Any, level: float
) -> pd.DataFrame:
    """The table of directions with the columns of liking, once for each group."""
    scored = ScoredGroups(result, by)
    parts = []
    for code in range(len(scored.groups)):
        scores = scored.scorer.sign * scored.scorer.values(scored.codes == code)
        liking = pd.DataFrame([liking_of(values, scores, level) for values in columns.values()], directions.index)
        parts.append(directions.join(liking))
    is_grouped = scored.codes >= 0
    sizes = np.bincount(scored.codes[is_grouped], scored.scorer.data.person_counts()[is_grouped])
    small = scored.groups[sizes < _SMALL_GROUP]
    if len(small):
        warn(f"The drivers of {listing(small)} rest on fewer than {_SMALL_GROUP} people, so they may be chance.")
    return parts[0] if by is None else pd.concat(parts, keys=scored.groups, names=[scored.groups.name])


def attributes(
    result: Result, table: "TableLike | Sequence[Hashable]", *, by: "Hashable | pd.Series" = None, level: float = 0.9
) -> pd.DataFrame:
    """Regress each attribute on the map's coordinates, and find how far it goes with liking.

    Parameters
    ----------
    result
        A fit, or its bootstrap. Where items are cutting lines, an item's place is the direction of its yeas.
    table
        A table by item or by person, or the names of their columns. A column of words gives a row for each word.
    by
        Groups of people, as in `scores`, such as "segment". Each gets its own `liking`.
    level
        Of the intervals, which hold the uncertainty of the map, and with survey weights that of sampling people.

    Returns
    -------
    For each attribute: the unit direction `dim1..` in which it rises; `r2` with `lower_r2` and `upper_r2`; the
    `p_value` of that direction; and `spread`, the angle in degrees within which that share of the draws point.
    For the attributes of items that people rank, rate or like, `liking` is the correlation with the items' `scores`,
    between `lower_liking` and `upper_liking`. It does not depend on the map.

    Examples
    --------
    >>> fit = wb.preference_map(wb.simulate.preferences(attributes=3).data)
    >>> wb.measures.attributes(fit, ["attribute1", "attribute2"]).shape
    (2, 10)
    """
    measured = Measured(result, "attributes", level)
    model = measured.model
    side, matched = _match(measured, table)
    parameter = _parameter_of_places(model, side)
    columns = _numeric_attributes(matched, model.dims)
    has_liking = side == "items" and (parameter == "items" or isinstance(model.data, RankingStore))
    if by is not None and not has_liking:
        raise InputError("by= compares what drives liking, so it needs attributes of items that people rank or like.")
    if side == "people":
        _condition_on_attributes(measured, columns)
    directions = _directions(measured, side, parameter, columns)
    measured.warn_if_no_draws()
    if has_liking:
        directions = _with_liking(directions, columns, result, by, measured.level)
    return finished(directions, [], measure="attributes", level=measured.level)
