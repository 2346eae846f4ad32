"""How alike two maps of the same people are."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.models.checks import display_names
from workbench.models.result import Fit, Result, axes_columns, labelled
from workbench.models.rotation import common_points, superimposed
from workbench.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """`r2` has a squared correlation per dimension. `people` has both places and `moved`, the furthest first."""

    r2: pd.Series
    people: pd.DataFrame

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """The second map, with a line from each person's place on the first."""
        drawn: Axes = import_module("workbench.plots.uncertainty").movement(self, ax, **options)
        return drawn

    def _summary(self) -> Summary:
        movers = zip(display_names(self.people[:5]), self.people["moved"], strict=False)
        rows = [
            ("Squared correlations", ", ".join(f"{each:.3f}" for each in self.r2)),
            ("Moved most", ", ".join(f"{name} ({moved:.2f})" for name, moved in movers)),
        ]
        return Summary(f"Two maps of {len(self.people):,} people", rows)


def compare(a: Any, b: Any) -> Comparison:
    """Rotate, shift and scale `a` onto `b`, over the people whom they share by label.

    Each is a fit, or a DataFrame with `dim1..`. `people` has `dim1..` from `b` and `from1..` from `a`.
    """
    first, second = common_points(*(each.people if isinstance(each, Fit) else each for each in (a, b)))
    dims, width = second.shape[1], max(first.shape[1], second.shape[1])
    before, after = (np.pad(each.to_numpy(), [(0, 0), (0, width - each.shape[1])]) for each in (first, second))
    before, after = superimposed(before, after)[:, :dims], after[:, :dims]
    centred = [each - each.mean(axis=0) for each in (before, after)]
    r2 = (centred[0] * centred[1]).sum(axis=0) ** 2 / np.maximum(
        np.prod([(each**2).sum(axis=0) for each in centred], axis=0), 1e-300
    )
    metadata = next((each.data.people for each in (b, a) if isinstance(each, Fit)), second.iloc[:, :0]).loc[
        second.index
    ]
    columns = {
        **axes_columns("dim", after),
        **axes_columns("from", before),
        "moved": np.linalg.norm(after - before, axis=1),
    }
    return Comparison(
        r2=pd.Series(r2, second.columns, name="r2"),
        people=labelled(metadata, columns).sort_values("moved", ascending=False, kind="stable"),
    )
