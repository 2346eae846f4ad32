"""Measures that can be drawn over a map: the attributes' directions, and the best position for a new item."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from workbench.plots.estimates import CHART_WIDTH, draw_drivers
from workbench.plots.figures import fixed_limits, frame_map, new_axes, set_title, square_corners
from workbench.plots.labels import add_labels
from workbench.plots.marks import GREEN, PURPLE, star

_SIGNIFICANCE = 0.05


def _map_axes(ax: Axes | None, half_side: float) -> Axes:
    """Axes that hold a map keep their frame. Empty ones get a square one round the origin."""
    ax = new_axes(ax, (6.4, 6))
    if not ax.has_data():
        frame_map(ax, [0, 1], square_corners(half_side))
    return ax


def draw_attributes(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """An arrow's length is the attribute's correlation with the map. A dashed one could be chance."""
    # Groups share the directions, and differ only in what drives their liking.
    if table.index.nlevels > 1:
        return draw_drivers(table, ax)
    ax = _map_axes(ax, 1)
    left, right = ax.get_xlim()
    bottom, top = ax.get_ylim()
    centre = np.array([left + right, bottom + top]) / 2
    full_length = 0.4 * min(right - left, top - bottom)
    directions = table.reindex(columns=["dim1", "dim2"], fill_value=0).to_numpy()
    correlations = table[["r2"]].to_numpy() ** 0.5
    tips = directions * correlations * full_length

    for tip, p_value in zip(tips, table["p_value"], strict=True):
        dashes = "-" if p_value < _SIGNIFICANCE else "--"
        arrow = {"arrowstyle": "->", "color": PURPLE, "linestyle": dashes, "shrinkB": 0}
        ax.annotate("", centre + tip, centre, arrowprops=arrow, zorder=3.5)
    # Unseen marks at the tips keep other names from seeming to be the arrows'.
    ends = centre + tips
    ax.scatter(ends[:, 0], ends[:, 1], s=16, color="none", zorder=4)
    add_labels(ax, ends, list(table.index), are_needed=True, color=PURPLE, fontsize=9)
    ax.plot([], [], color=PURPLE, label="attribute, longer\nwith a better fit")
    if (table["p_value"] >= _SIGNIFICANCE).any():
        ax.plot([], [], color=PURPLE, linestyle="--", label="could be chance")
    set_title(ax, "The direction in which each attribute rises")
    return ax


def _draw_share_curve(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """The new item's share at each position in one dimension."""
    ax = new_axes(ax, (CHART_WIDTH, 4))
    ax.plot(table.attrs["axis"], np.array(table.attrs["shares"]), color=GREEN)
    position = table.iloc[0]
    lower = position["region_lower"]
    upper = position["region_upper"]
    ax.axvspan(lower, upper, color=GREEN, alpha=0.2, linewidth=0, label="nearly as good")
    ax.set(xlabel="Dimension 1", ylabel="Share of first choices")
    star(ax, table["estimate"].to_numpy(), "best position")
    return ax


def _draw_share_contours(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """The new item's share at each position in the first two dimensions."""
    grid = table.attrs["axis"]
    shares = np.array(table.attrs["shares"]).reshape(len(grid), -1)
    nearly_as_good = [table.loc["share", "region_lower"], 1]
    ax = _map_axes(ax, grid[-1])
    with fixed_limits(ax):
        lines = ax.contour(grid, grid, shares, 5, colors=GREEN, linewidths=0.8, zorder=2)
        ax.clabel(lines, fmt=lambda share: f"{100 * share:.3g}%", fontsize=8)
        ax.contourf(grid, grid, shares, nearly_as_good, colors=[GREEN], alpha=0.3, zorder=1)
        ax.fill_between([], [], color=GREEN, alpha=0.3, linewidth=0, label="nearly as good")
        star(ax, table["estimate"].to_numpy(), "best position")
    return ax


def draw_best_position(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """The table has a row for each dimension, and then one for the share."""
    share = table.loc["share"]
    dims = len(table) - 1
    ax = _draw_share_curve(table, ax) if dims == 1 else _draw_share_contours(table, ax)
    appeal = "the appeal of those near it" if table.attrs["is_typical"] else f"an appeal of {table.attrs['appeal']:g}"
    won = f"{share['estimate']:.0%} of first choices ({share['lower']:.0%} to {share['upper']:.0%})"
    set_title(ax, f"At the star, a new item with {appeal}\nwould win {won}")
    return ax
