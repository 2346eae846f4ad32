"""How alike two maps of the same people are."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.data.lookup import display_names
from workbench.data.roster import Roster
from workbench.results.fit import Fit, model_of, places_of
from workbench.results.parameters import axes_columns
from workbench.results.result import Part, Result
from workbench.results.rotation import common_points, squared_correlations, superimposed_by_group
from workbench.results.tables import labelled
from workbench.support import upward
from workbench.support.errors import InputError
from workbench.support.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Comparison(Result):
    """`r2` has a squared correlation per dimension. `people` has both places and `moved`, the furthest first."""

    r2, people = Part[pd.Series](), Part[pd.DataFrame]()

    _key = "comparison"
    _r2: pd.Series
    _people: Roster

    def plot(self, ax: "Axes | None" = None, **options: object) -> "Axes":
        """The second map, with a line from each person's place on the first. For a mixture, one `group`.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new figure.
        options
            `color`, `axes` and `labels`, as for a map.

        Returns
        -------
        The axes.

        Examples
        --------
        >>> fit = wb.optimal_classification(wb.datasets.senate(109))
        >>> wb.compare(wb.wnominate(fit.data), fit).plot().get_xlabel()
        'Dimension 1'
        """
        return upward.draw(self._key, self, ax, "map", options)

    def _summary(self) -> Summary:
        people = self._people.original.set_axis(self._people.labels)
        movers = zip(display_names(people[:5]), people["moved"], strict=False)
        rows = [
            ("Squared correlations", ", ".join(f"{each:.3f}" for each in self._r2)),
            ("Moved most", ", ".join(f"{name} ({moved:.2f})" for name, moved in movers)),
        ]
        if "same_group" in people:
            rows.append(("Groups", f"compared one by one; {(~people['same_group']).sum():,} people changed theirs"))
        return Summary(f"Two maps of {len(people):,} people", rows)


def _groups(given: Any, labels: pd.Index) -> np.ndarray:
    if isinstance(given, Fit):
        return np.asarray(pd.Series(model_of(given).frames, model_of(given).people.labels).loc[labels])
    return (
        np.asarray(given["group"].loc[labels])
        if {"group", "extreme"} <= set(getattr(given, "columns", ()))
        else np.ones(len(labels), int)
    )


def compare(a: Fit[Any] | pd.DataFrame, b: Fit[Any] | pd.DataFrame) -> Comparison:
    """Rotate, shift and scale one map onto another, over the people whom they share by label.

    Each group of a mixture has a map of its own, so each is superimposed by itself.

    Parameters
    ----------
    a, b
        Fits, or DataFrames with `dim1..`.

    Returns
    -------
    `r2` by dimension, and `people` with `dim1..` from `b`, `from1..` from `a`, and how far each `moved`.

    Examples
    --------
    >>> senate = wb.datasets.senate(109)
    >>> bool(wb.compare(wb.wnominate(senate), wb.optimal_classification(senate)).r2["dim1"] > 0.9)
    True
    """
    first, second = common_points(places_of(a), places_of(b))
    dims, width = second.shape[1], max(first.shape[1], second.shape[1])
    before, after = (np.pad(each.to_numpy(), [(0, 0), (0, width - each.shape[1])]) for each in (first, second))
    own, groups = _groups(a, second.index), _groups(b, second.index)
    # A single map can be compared with each of the other's groups.
    own, groups = groups if np.ptp(own) == 0 else own, own if np.ptp(groups) == 0 else groups
    before, stayed = superimposed_by_group(before, own, after, groups)
    before, after, placed = before[:, :dims], after[:, :dims], ~np.isnan(before[:, 0])
    if not placed.any():
        raise InputError("No group of the one map shares enough people with a group of the other.")
    columns = {
        **axes_columns("dim", after),
        **axes_columns("from", before),
        "moved": np.linalg.norm(after - before, axis=1),
    }
    if np.ptp(groups):
        columns |= {"group": groups, "same_group": stayed}
    metadata = next((model_of(each).metadata[0] for each in (b, a) if isinstance(each, Fit)), second.iloc[:, :0])
    return Comparison(
        r2=pd.Series(squared_correlations(before[placed], after[placed], groups[placed]), second.columns, name="r2"),
        people=labelled(metadata.loc[second.index], columns).sort_values("moved", ascending=False, kind="stable"),
    )
