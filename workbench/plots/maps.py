"""The people of any map, in one dimension or in two."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from workbench.data.lookup import display_names
from workbench.plots.figures import FAINT, chosen_axes, distinct, frame_map, new_axes
from workbench.plots.labels import label_rows
from workbench.plots.marks import add_legend, colour_column, dot_style, draw_people
from workbench.results.model import Model


def on_page(points: np.ndarray, axes: list[int]) -> np.ndarray:
    """The chosen coordinates. One dimension gets a height that means nothing and keeps neighbours apart."""
    if len(axes) == 2:
        return points[:, axes]
    heights = np.empty(len(points))
    heights[np.argsort(points[:, 0], kind="stable")] = (np.arange(len(points)) * 0.618034 + 0.5) % 1 * 2 - 1
    return np.column_stack([points[:, 0], heights])


def draw_map(
    model: Model[Any], ax: Axes, color: Any, axes: Any, around: np.ndarray | None = None, **style: Any
) -> np.ndarray:
    """Draw and frame the people, with room for the points in `around`. Returns where they are on the page."""
    chosen = chosen_axes(model.dims, axes)
    xy = on_page(model.points, chosen)
    draw_people(ax, xy, colour_column(model.people.joined(), color), **style)
    frame_page(ax, chosen, xy if around is None else np.vstack([xy, around]))
    return xy


def frame_page(ax: Axes, axes: list[int], extent: np.ndarray) -> None:
    if len(axes) == 2:
        frame_map(ax, axes, extent)
    else:
        margin = 0.06 * np.ptp(extent[:, 0]) + 1e-9
        limits = extent[:, 0].min() - margin, extent[:, 0].max() + margin
        ax.set(
            xlabel="Dimension 1 (height only keeps the points apart)",
            xlim=limits,
            ylim=(-1.6, extent[:, 1].max() + 0.6),
            yticks=[],
        )
        ax.spines["left"].set_visible(False)


def items_on_page(points: np.ndarray, axes: list[int]) -> np.ndarray:
    """In one dimension the items get a band of their own, above the people."""
    xy = on_page(points, axes)
    return xy if len(axes) == 2 else xy * [1, 0.8] + [0, 2.3]


def draw_items(ax: Axes, xy: np.ndarray, appeal: np.ndarray | None = None) -> None:
    style = dot_style(len(xy))
    style |= {"s": style["s"] * 0.7, "zorder": 4 if len(xy) < 50 else 2.5, "alpha": 1 if len(xy) < 50 else 0.55}
    if appeal is not None:
        style["s"] *= 0.4 + 3 * (appeal - appeal.min()) / max(np.ptp(appeal), 1)
    label = "items" if appeal is None else "items, larger\nwith more appeal"
    ax.scatter(xy[:, 0], xy[:, 1], color=ax.xaxis.label.get_color(), marker="s", label=label, **style)


def draw_named_items(model: Model[Any], ax: Axes, axes: list[int], color: Any, labels: Any, **text: Any) -> np.ndarray:
    """A fit's item points, plain or by `color`, with their labels. Returns where they are on the page."""
    xy, items = items_on_page(model.params["items"], axes), model.items.joined()
    if (values := colour_column(items, color)) is None:
        draw_items(ax, xy, model.geometry().item_sizes)
    else:
        draw_people(ax, xy, values)
    label_rows(ax, xy, items, labels, numbers=True, **text)
    return xy


def ranking(model: Model[Any], ax: Axes | None, *, color: Any = None, intervals: np.ndarray | None = None) -> Axes:
    """People in their order on the first dimension, by rank if the fit has ranks. Names show for up to 150."""
    along = model.people.original["rank" if "rank" in model.people.original and model.dims == 1 else "dim1"].to_numpy(
        float
    )
    heights, named = np.argsort(np.argsort(along, kind="stable")), len(along) <= 150
    ax = new_axes(ax, (6.4, 1.2 + 0.125 * len(along) if named else 7))
    if intervals is not None:
        ax.hlines(heights, intervals[:, 0], intervals[:, 1], color=FAINT, linewidth=0.8, label="interval")
    draw_people(
        ax, np.column_stack([along, heights]), colour_column(model.people.joined(), color), s=20 if named else 4
    )
    ax.set_yticks(
        heights if named else [],
        distinct(display_names(model.people.joined()), 26) if named else [],
        fontsize=7,
    )
    ax.grid(axis="y", linewidth=0.3, alpha=0.4)
    ax.set(
        xlabel="Rank" if "rank" in model.people.original and model.dims == 1 else "Dimension 1", ylim=(len(along), -1)
    )
    add_legend(ax)
    return ax
