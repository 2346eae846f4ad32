"""The people of any map, in one dimension or in two."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from workbench.models.result import Fit
from workbench.plots.figures import chosen_axes, frame_map
from workbench.plots.marks import colour_column, draw_people


def on_page(points: np.ndarray, axes: list[int]) -> np.ndarray:
    """The chosen coordinates. One dimension gets a height that means nothing and keeps neighbours apart."""
    if len(axes) == 2:
        return points[:, axes]
    heights = np.empty(len(points))
    heights[np.argsort(points[:, 0], kind="stable")] = (np.arange(len(points)) * 0.618034 + 0.5) % 1 * 2 - 1
    return np.column_stack([points[:, 0], heights])


def draw_map(fit: Fit, ax: Axes, color: Any, axes: Any, around: np.ndarray | None = None, **style: Any) -> np.ndarray:
    """Draw and frame the people, with room for the points in `around`. Returns where they are on the page."""
    chosen = chosen_axes(fit.dims, axes)
    xy = on_page(fit._points, chosen)
    draw_people(ax, xy, colour_column(fit.people, color), **style)
    frame_page(ax, chosen, xy if around is None else np.vstack([xy, around]))
    return xy


def frame_page(ax: Axes, axes: list[int], extent: np.ndarray) -> None:
    if len(axes) == 2:
        frame_map(ax, axes, extent)
    else:
        margin = 0.06 * np.ptp(extent[:, 0]) + 1e-9
        limits = extent[:, 0].min() - margin, extent[:, 0].max() + margin
        ax.set(xlabel="Dimension 1", xlim=limits, ylim=(-1.6, extent[:, 1].max() + 0.6), yticks=[])
        ax.spines["left"].set_visible(False)
