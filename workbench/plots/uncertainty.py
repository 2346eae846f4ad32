"""Figures for how far to trust a map."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection

from workbench.errors import InputError
from workbench.plots.figures import FAINT, chosen_axes, new_axes, set_title
from workbench.plots.labels import label_rows
from workbench.plots.maps import frame_page, on_page, ranking
from workbench.plots.marks import BLUE, ORANGE, add_legend, colour_column, draw_people


def bootstrap_map(
    result: Any, ax: Axes | None, *, color: Any = None, axes: Any = None, labels: Any = None, group: int = 1
) -> Axes:
    fit, level = result.fit, result.settings["level"]
    if fit.dims == 1:
        bounds = (
            ["rank_lower", "rank_upper"]
            if "rank" in fit.people and "rank_lower" in result.people
            else ["lower1", "upper1"]
        )
        ax = ranking(fit, ax, color=color, intervals=result.people[bounds].to_numpy())
        set_title(ax, f"With {level:.0%} intervals")
        return ax
    chosen, rows = chosen_axes(fit.dims, axes), fit._frames == group
    if not rows.any():
        raise InputError(f"No one is in group {group}.")
    ax, xy, gaps = new_axes(ax), fit._points[rows][:, chosen], (result.draws - fit._points)[:, rows][..., chosen]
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
    draw_people(ax, xy, colour_column(fit.people[rows], color))
    frame_page(ax, chosen, np.vstack([xy + side * np.median(widths) / 2 for side in (-1, 1)]))
    label_rows(ax, xy, fit.people[rows], labels)
    set_title(ax, f"{fit._title}, with {level:.0%} ellipses" + f" (group {group})" * (not rows.all()))
    add_legend(ax)
    return ax


def movement(result: Any, ax: Axes | None, *, color: Any = None, axes: Any = None, labels: Any = None) -> Axes:
    ax, chosen, people = new_axes(ax), chosen_axes(len(result.r2), axes), result.people
    after = on_page(people[list(result.r2.index)].to_numpy(), chosen)
    before = after.copy()
    before[:, : len(chosen)] = people[[f"from{axis + 1}" for axis in chosen]]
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
