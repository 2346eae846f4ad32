"""The people of any map, in one dimension or in two."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from workbench.data.lookup import names_told_apart
from workbench.plots.figures import FAINT, chosen_dims, distinct, frame_map, new_axes
from workbench.plots.marks import add_legend, colour_column, draw_people
from workbench.results.model import Model

_GOLDEN_STEP = 0.618034  # The fractional parts of the golden ratio's multiples never fall close to the last few.
_MOST_NAMED = 150  # A ranking of more people has no room for their names.


def on_page(points: np.ndarray, shown_dims: list[int]) -> np.ndarray:
    """Where the points are drawn. One dimension gets a height from -1 to 1 that only keeps neighbours apart."""
    if len(shown_dims) == 2:
        return points[:, shown_dims]
    left_to_right = np.argsort(points[:, 0], kind="stable")
    fractions = (np.arange(len(points)) * _GOLDEN_STEP + 0.5) % 1
    heights = np.empty(len(points))
    heights[left_to_right] = fractions * 2 - 1
    return np.column_stack([points[:, 0], heights])


def frame_page(ax: Axes, shown_dims: list[int], extent: np.ndarray) -> None:
    """Name the axes, and give them limits that hold the points in `extent`."""
    if len(shown_dims) == 2:
        frame_map(ax, shown_dims, extent)
        return
    positions, heights = extent.T
    margin = 0.06 * np.ptp(positions) + 1e-9
    ax.set(
        xlabel="Dimension 1 (height only keeps the points apart)",
        xlim=(positions.min() - margin, positions.max() + margin),
        ylim=(-1.6, heights.max() + 0.6),
        yticks=[],
    )
    ax.spines["left"].set_visible(False)


def draw_map(model: Model[Any], ax: Axes, color: Any, axes: Any, around: np.ndarray | None = None) -> np.ndarray:
    """Draw and frame the people, with room for the points in `around`. Returns where they are on the page."""
    shown_dims = chosen_dims(model.dims, axes)
    xy = on_page(model.points, shown_dims)
    draw_people(ax, xy, colour_column(model.people.joined(), color))
    extent = xy if around is None else np.vstack([xy, around])
    frame_page(ax, shown_dims, extent)
    return xy


def ranking(model: Model[Any], ax: Axes | None, *, color: Any = None, intervals: np.ndarray | None = None) -> Axes:
    """People in their order on the first dimension, by rank if the fit has ranks."""
    people = model.people.joined()
    has_ranks = "rank" in model.people.original and model.dims == 1
    positions = model.people.original["rank" if has_ranks else "dim1"].to_numpy(float)
    heights = np.argsort(np.argsort(positions, kind="stable"))
    are_named = len(people) <= _MOST_NAMED

    figure_height = 1.2 + 0.125 * len(people) if are_named else 7
    ax = new_axes(ax, (6.4, figure_height))
    if intervals is not None:
        lower, upper = intervals.T
        ax.hlines(heights, lower, upper, color=FAINT, linewidth=0.8, label="interval")
    xy = np.column_stack([positions, heights])
    draw_people(ax, xy, colour_column(people, color), s=20 if are_named else 4)
    if are_named:
        ax.set_yticks(heights, distinct(names_told_apart(people), 26), fontsize=7)
    else:
        ax.set_yticks([], [])
    ax.grid(axis="y", linewidth=0.3, alpha=0.4)
    ax.set(xlabel="Rank" if has_ranks else "Dimension 1", ylim=(len(people), -1))
    add_legend(ax)
    return ax
