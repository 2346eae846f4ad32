"""Figures for how far to trust a map."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection

from workbench.analysis.bootstrap import Bootstrap
from workbench.analysis.comparison import Comparison
from workbench.plots.figures import FAINT, chosen_axes, new_axes, set_title
from workbench.plots.labels import label_rows
from workbench.plots.maps import frame_page, on_page, ranking
from workbench.plots.marks import BLUE, ORANGE, add_legend, colour_column, draw_people
from workbench.support.errors import InputError


def bootstrap_map(
    result: Bootstrap, ax: Axes | None, *, color: Any = None, axes: Any = None, labels: Any = None, group: int = 1
) -> Axes:
    fit, level = result._fit, result._settings["level"]
    if fit.dims == 1:
        bounds = (
            ["rank_lower", "rank_upper"]
            if "rank" in fit._people.original and "rank_lower" in result._people.original
            else ["lower1", "upper1"]
        )
        ax = ranking(fit, ax, color=color, intervals=result._people.original[bounds].to_numpy())
        set_title(ax, f"With {level:.0%} intervals")
        return ax
    chosen, rows = chosen_axes(fit.dims, axes), fit._frames == group
    if not rows.any():
        raise InputError(f"No one is in group {group}.")
    ax, xy, gaps = new_axes(ax), fit._points[rows][:, chosen], (result._draws - fit._points)[:, rows][..., chosen]
    counts, gaps = np.maximum((~np.isnan(gaps[..., 0])).sum(axis=0), 1), np.nan_to_num(gaps)
    variances, directions = np.linalg.eigh(np.einsum("rik,ril->ikl", gaps, gaps) / counts[:, None, None])
    widths = 2 * np.sqrt(np.maximum(variances, 0) * -2 * np.log(1 - level))
    tilts = np.degrees(np.arctan2(directions[:, 1, 0], directions[:, 0, 0]))
    style: dict[str, Any] = {"facecolors": "#8c8c8c10", "edgecolors": FAINT, "linewidths": 0.4}
    ax.add_collection(
        EllipseCollection(
            widths[:, 0], widths[:, 1], tilts, units="xy", offsets=xy, offset_transform=ax.transData, **style
        )
    )
    draw_people(ax, xy, colour_column(fit._people.joined()[rows], color))
    frame_page(ax, chosen, np.vstack([xy + side * np.median(widths) / 2 for side in (-1, 1)]))
    label_rows(ax, xy, fit._people.joined()[rows], labels)
    set_title(ax, f"{fit._title}, with {level:.0%} ellipses" + f" (group {group})" * (not rows.all()))
    add_legend(ax)
    return ax


def movement(
    result: Comparison, ax: Axes | None, *, color: Any = None, axes: Any = None, labels: Any = None, group: int = 1
) -> Axes:
    own = result._people.original
    rows = (own["same_group"] & (own["group"] == group)).to_numpy() if "same_group" in own else np.ones(len(own), bool)
    if not (rows := rows & own["moved"].notna().to_numpy()).any():
        raise InputError(f"No one is in group {group} on both maps.")
    ax, chosen, people, own = new_axes(ax), chosen_axes(len(result._r2), axes), result._people.joined()[rows], own[rows]
    after = on_page(own[list(result._r2.index)].to_numpy(), chosen)
    before = after.copy()
    before[:, : len(chosen)] = own[[f"from{axis + 1}" for axis in chosen]]
    ax.add_collection(LineCollection(list(np.stack([before, after], axis=1)), colors=FAINT, linewidths=0.7))
    draw_people(ax, after, colour_column(people, color))
    frame_page(ax, chosen, np.vstack([before, after]))
    label_rows(ax, after, people, people.index[:8] if labels is None else labels)
    set_title(ax, "Each line runs from a person's place on the first map")
    add_legend(ax)
    return ax


def plot_elbow(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """In-sample against held-out accuracy, from the table that `cross_validate` returns."""
    if not isinstance(table, pd.DataFrame) or not {"train", "test", "test_se"} <= set(table.columns):
        raise InputError("plot_elbow takes the table that cross_validate returns.")
    ax = new_axes(ax, (6, 3.8))
    ax.plot(table.index, 100 * table["train"], "o--", color=BLUE, label="fitted")
    ax.errorbar(
        table.index, 100 * table["test"], 200 * table["test_se"], fmt="s-", color=ORANGE, capsize=3, label="held out"
    )
    ax.set(xlabel="Dimensions", ylabel="Choices predicted rightly (%)", xticks=list(table.index))
    add_legend(ax)
    return ax


BOOTSTRAP, COMPARISON = {"map": bootstrap_map}, {"map": movement}
