"""Figures for the tables of `measures`."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from workbench.plots.figures import FAINT, distinct, frame_map, new_axes, plain, set_title
from workbench.plots.marks import BLUE, GREEN, ORANGE, PURPLE, add_legend, groups_of, star
from workbench.support.errors import InputError

_MOST_ROWS = 40


def _series(table: pd.DataFrame, level: int) -> list[tuple[pd.DataFrame, dict[str, Any]]]:
    """The table in parts by one level of its index, each with its style."""
    if table.index.nlevels == 1:
        return [(table, {"color": BLUE, "marker": "o"})]
    values = table.index.get_level_values(level)
    groups, kind = groups_of(pd.Series(values)), f" {values.name}" * (values.dtype.kind != "O")
    return [
        (
            table[each.members].droplevel(level),
            {"color": each.colour, "marker": each.shape, "label": f"{plain(kind)} {plain(each.name, 24)}"},
        )
        for each in groups
        if each.colour != FAINT
    ]


def _over_time(table: pd.DataFrame, ax: Axes | None) -> Axes:
    ax = new_axes(ax, (7.6, 4.4))
    for own, style in _series(table, 1):
        across = own.index.map(plain) if own.index.dtype.kind == "O" else own.index
        ax.fill_between(across, own["lower"], own["upper"], color=style["color"], alpha=0.2, linewidth=0)
        ax.plot(across, own["estimate"], markersize=3.5, **style)
    if table.index.get_level_values(0).dtype.kind in "iO":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=plain(table.attrs.get("period") or "period").capitalize())
    set_title(ax, f"{plain(table.attrs['label'], 80)}{_with_intervals(table, 'band')}")
    return ax


def _with_intervals(table: pd.DataFrame, word: str) -> str:
    return f", with {table.attrs['level']:.0%} {word}s" * bool(table["lower"].notna().any())


def _intervals(table: pd.DataFrame, ax: Axes | None) -> Axes:
    is_share, labels = table.attrs["measure"] == "shares", table.index.unique(-1)
    if is_share:
        labels = table["estimate"].groupby(level=-1, sort=False).mean().nlargest(_MOST_ROWS).index
    parts = _series(table[table.index.get_level_values(-1).isin(labels)], 0)
    ax = new_axes(ax, (6.8, 1.3 + len(labels) * (0.2 + 0.07 * len(parts))))
    for number, (own, style) in enumerate(parts):
        heights = labels.get_indexer(own.index) + 0.7 * ((number + 0.5) / len(parts) - 0.5)
        ax.hlines(heights, own["lower"], own["upper"], color=style["color"], linewidth=1)
        ax.plot(own["estimate"], heights, linestyle="", markersize=4.5, **style)
    names = [table.attrs.get("names", {}).get(each, each) for each in labels]
    ax.set_yticks(range(len(labels)), distinct(names, 36), fontsize=9)
    ax.set(xlabel=plain(table.attrs["label"], 80), ylim=(len(labels) - 0.5, -0.5))
    if is_share:
        ax.set_xlim(left=0)
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    elif table.attrs["measure"] in ("regress", "contrast"):
        ax.axvline(0, color=FAINT, linewidth=0.6)
    set_title(ax, f"Estimates{_with_intervals(table, 'interval')}")
    return ax


def _pivots(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """The stretch of the ranking round the likely pivots, in the last period if there are several."""
    title = f"Who stands at the quantile {table.attrs['quantile']:g}"
    if table.index.names[0] == "period":
        title, table = f"{title} in {plain(table.index[-1][0])}", table.xs(table.index[-1][0])
    table = table.sort_values("estimate")
    first = max(round(table["probability"] @ np.arange(len(table))) - 12, 0)
    shown = table.iloc[first : first + 25]
    ax, heights, likely = new_axes(ax, (6.8, 5.6)), np.arange(len(shown)), (shown["probability"] >= 0.02).to_numpy()
    ax.hlines(heights, shown["lower"], shown["upper"], color=FAINT, linewidth=1)
    ax.scatter(shown["estimate"][~likely], heights[~likely], s=16, color=FAINT, zorder=3)
    ax.scatter(
        shown["estimate"][likely],
        heights[likely],
        s=20 + 200 * shown["probability"][likely],
        color=ORANGE,
        marker="D",
        zorder=3,
    )
    for height, share in zip(heights[likely], shown["probability"][likely], strict=True):
        ax.text(1.01, height, f"{share:.0%}", transform=ax.get_yaxis_transform(), va="center", fontsize=9)
    names = distinct(shown.get("name", shown.index), 26)
    ax.set_yticks(heights, [f"{name} ({rank})" for rank, name in enumerate(names, first + 1)], fontsize=8)
    ax.set(xlabel=table.attrs["label"] + _with_intervals(table, "interval"), ylim=(len(shown), -1))
    set_title(ax, f"{title}, with probabilities")
    return ax


def _map_axes(ax: Axes | None, reach: float) -> Axes:
    if not (ax := new_axes(ax, (6.4, 6))).has_data():
        frame_map(ax, [0, 1], reach * np.array([[-1, -1], [1, 1]]))
    return ax


def _arrows(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """An arrow's length is the attribute's correlation with the map. A dashed one could be chance."""
    ax = _map_axes(ax, 1)
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    centre, reach = np.array([left + right, bottom + top]) / 2, 0.4 * min(right - left, top - bottom)
    tips = table.reindex(columns=["dim1", "dim2"], fill_value=0).to_numpy() * table[["r2"]].to_numpy() ** 0.5 * reach
    placed: list[np.ndarray] = []
    for at in np.argsort(-abs(tips[:, 1])):
        style = {"color": PURPLE, "linestyle": "-" if table["p_value"].iloc[at] < 0.05 else "--", "shrinkB": 0}
        ax.annotate("", centre + tips[at], centre, arrowprops={"arrowstyle": "->", **style}, zorder=6)
        place = centre + 1.03 * tips[at]
        while any((abs(place - other) < np.array([0.4, 0.075]) * reach).all() for other in placed):
            place[1] += np.copysign(0.02 * reach, tips[at, 1])
        placed.append(place)
        name, side = distinct(table.index, 24)[at], "left" if tips[at, 0] > 0 else "right"
        box = {"facecolor": ax.get_facecolor(), "alpha": 0.7, "linewidth": 0, "pad": 0.5}
        ax.text(place[0], place[1], name, color=PURPLE, fontsize=9, ha=side, va="center", bbox=box, zorder=6)
    ax.plot([], [], color=PURPLE, label="attribute, longer\nwith a better fit")
    if (table["p_value"] >= 0.05).any():
        ax.plot([], [], color=PURPLE, linestyle="--", label="could be chance")
    set_title(ax, "The direction in which each attribute rises")
    return ax


def _contours(table: pd.DataFrame, ax: Axes | None) -> Axes:
    axis, shares, (nearly, best) = table.attrs["axis"], np.array(table.attrs["shares"]), table.iloc[-1, -2:]
    if len(table) == 2:
        ax = new_axes(ax, (6.8, 4))
        ax.plot(axis, shares, color=GREEN)
        ax.axvspan(*table.iloc[0, -2:], color=GREEN, alpha=0.2, linewidth=0, label="nearly as good")
        ax.set(xlabel="Dimension 1", ylabel="Share of first choices")
        star(ax, table["estimate"].to_numpy(), "best position")
    else:
        ax, surface = _map_axes(ax, axis[-1]), shares.reshape(len(axis), -1)
        limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
        lines = ax.contour(axis, axis, surface, 5, colors=GREEN, linewidths=0.8, zorder=2)
        ax.clabel(lines, fmt=lambda share: f"{100 * share:.3g}%", fontsize=8)
        ax.contourf(axis, axis, surface, [nearly, 1], colors=[GREEN], alpha=0.3, zorder=1)
        ax.fill_between([], [], color=GREEN, alpha=0.3, linewidth=0, label="nearly as good")
        star(ax, table["estimate"].to_numpy(), "best position")
        ax.set(**limits)
    set_title(ax, f"A new item would win at most {best:.0%} of first choices")
    return ax


def draw_measure(table: pd.DataFrame, ax: Axes | None) -> Axes:
    if not isinstance(table, pd.DataFrame) or "measure" not in table.attrs:
        raise InputError("measures.plot takes a table as a function of wb.measures returned it.")
    if table.attrs["measure"] == "cohesion":
        table = table.dropna(subset="rice").rename(
            columns={"rice": "estimate", "lower_rice": "lower", "upper_rice": "upper"}
        )
    usual = _over_time if table.index.names[0] == "period" else _intervals
    ax = {"pivots": _pivots, "attributes": _arrows, "best_position": _contours}.get(table.attrs["measure"], usual)(
        table, ax
    )
    add_legend(ax)
    return ax
