"""The direction in which each attribute rises on a map."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from workbench.data.lookup import find_column
from workbench.inference.intervals import percentiles
from workbench.measures.tables import Measured, finished
from workbench.results.designs import numeric_columns, rows_by_label
from workbench.results.parameters import axes_columns
from workbench.results.result import Result
from workbench.support.errors import InputError, listing, show
from workbench.support.types import TableLike

_MOST_LEVELS = 12  # A column with more words than this is a name, and no attribute.


def _matched(own: Measured, table: Any) -> tuple[str, pd.DataFrame]:
    """Whether the table describes the "people" or the "items", and its rows under their positions."""
    sides = {name: own.described[name] for name in ("items", "people")}
    if isinstance(table, str) or (isinstance(table, list | tuple) and all(isinstance(each, str) for each in table)):
        names = [table] if isinstance(table, str) else table
        side = max(sides, key=lambda name: sides[name].columns.isin(names).sum())
        return side, sides[side].iloc[:, [find_column(sides[side], each, "table") for each in names]].reset_index(
            drop=True
        )
    offers = []
    for side, rows in sides.items():
        with suppress(InputError):
            found = rows_by_label(table, rows, "table", partial=True)
            offers.append(
                (
                    len(found) / max(len(rows), len(table)),
                    side,
                    found.set_axis(np.flatnonzero(rows.index.isin(found.index))),
                )
            )
    if not offers or not (best := max(offers, key=lambda offer: offer[0]))[0]:
        raise InputError(
            f"table needs one row for each item ({listing(sides['items'].index, 3)}) or for each person "
            f"({listing(sides['people'].index, 3)}), with those labels as its index or in a column."
        )
    return best[1:]


def attributes(result: Result, table: "TableLike | Sequence[Hashable]", *, level: float = 0.9) -> pd.DataFrame:
    """Regress each attribute on the map's coordinates.

    Parameters
    ----------
    result
        A fit, or its bootstrap. Where items are cutting lines, an item's place is the direction of its yeas.
    table
        A table by item or by person, or the names of their columns. A column of words gives a row for each word.
    level
        Of the intervals, which hold the uncertainty of the map.

    Returns
    -------
    For each attribute: the unit direction `dim1..` in which it rises; `r2` with `lower_r2` and `upper_r2`; the
    `p_value` of its F test; and `spread`, the angle in degrees within which that share of the draws' directions lie.

    Examples
    --------
    >>> fit = wb.preference_map(wb.simulate.preferences(attributes=3).data)
    >>> wb.measures.attributes(fit, ["attribute1", "attribute2"]).shape
    (2, 7)
    """
    own = Measured(result, "attributes", level)
    (side, given), dims, rows = _matched(own, table), own.model.dims, {}
    name = (
        "people"
        if side == "people"
        else next((each for each in ("items", "slope", "normal") if each in own.model.params), "")
    )
    if not name or own.model.params[name].ndim != 2:
        raise InputError(f"{own.model.title} has no one map of its items. Give a table by person.")
    stack, weights = own.stack(name), own.weights() if side == "people" else np.ones((1, len(own.model.items)))
    for heading, column in given.items():
        if column.dtype.kind == "O" and column.nunique() > _MOST_LEVELS:
            continue
        for label, values in numeric_columns(column.dropna().to_frame(), "table", drop_first=False).items():
            if len(values) <= dims + 1 or values.nunique() < 2:
                why = "has one value throughout" if len(values) > dims + 1 else f"needs at least {dims + 2} values"
                raise InputError(f"The attribute {show(heading)} {why}. Leave it out.")
            points = stack[:, values.index]
            shares = weights[:, values.index] * ~np.isnan(points[..., 0])
            both = np.dstack([np.nan_to_num(points), np.broadcast_to(values, shares.shape)])
            both -= np.einsum("ri,rik->rk", shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300), both)[
                :, None
            ]
            products = (both * shares[..., None]).mT @ both
            slopes = (np.linalg.pinv(products[:, :-1, :-1]) @ products[:, :-1, -1:])[..., 0]
            r2 = np.minimum((slopes * products[:, -1, :-1]).sum(axis=1) / np.maximum(products[:, -1, -1], 1e-300), 1)
            slopes /= np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-300)
            freedom, drawn = len(values) - dims - 1, slice(1, None) if own.draws else slice(0, 0)
            angles = np.degrees(np.arccos(np.clip(slopes[drawn] @ slopes[0], -1, 1)))
            lower, upper = percentiles(np.append(r2[drawn], np.nan), own.level)
            rows[label] = {key: each[0] for key, each in axes_columns("dim", slopes).items()} | {
                "r2": r2[0],
                "lower_r2": np.minimum(lower, r2[0]),
                "upper_r2": np.maximum(upper, r2[0]),
                "p_value": fdtrc(dims, freedom, r2[0] / dims / max(1 - r2[0], 1e-300) * freedom),
                "spread": np.quantile(angles, own.level) if len(angles) else np.nan,
            }
    if not rows:
        raise InputError("table has no column of numbers, or of a few words.")
    own.advise()
    return finished(pd.DataFrame.from_dict(rows, "index").rename_axis("attribute"), [], measure="attributes")
