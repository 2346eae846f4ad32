"""Items as arrows from the middle of a map, with their names round its rim."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.optimize import isotonic_regression

from workbench.plots.figures import distinct, text_colour

MOST_ARROWS = 20
# The height of a name and the width of a letter, as shares of the rim's radius.
_LINE_HEIGHT = 0.1
_LETTER_WIDTH = 0.045


def _name_places(tips: np.ndarray) -> np.ndarray:
    """Places on a rim of radius 1, as near to the arrows' directions as they can be with a line for each name.

    On each side, the heights from the bottom up must rise by a line or more. Taking k lines from the k-th leaves
    heights that need only rise, and the nearest such heights are an isotonic regression.
    """
    heights = tips[:, 1] / np.maximum(np.linalg.norm(tips, axis=1), 1e-12)
    sides = np.where(tips[:, 0] < 0, -1, 1)
    for side in np.unique(sides):
        rows = np.flatnonzero(sides == side)
        rows = rows[np.argsort(heights[rows])]
        lines_below = _LINE_HEIGHT * np.arange(len(rows))
        rising = isotonic_regression(heights[rows] - lines_below).x
        heights[rows] = rising.clip(-1, 1 - lines_below[-1]) + lines_below
    # The floor keeps the two sides' names apart at the top and the bottom.
    from_middle = np.sqrt(np.maximum(1 - heights**2, 0.003))
    return np.column_stack([sides * from_middle, heights])


def _draw_names(ax: Axes, centre: np.ndarray, radius: float, tips: np.ndarray, names: list[str]) -> None:
    """A dotted line leads from each tip to its name on the rim."""
    places = centre + radius * _name_places(tips)
    for name, tip, place in zip(names, centre + tips, places, strict=True):
        ax.plot(*np.column_stack([tip, place]), color=text_colour(ax), linewidth=0.7, linestyle=":", zorder=4)
        alignment = "right" if place[0] < centre[0] else "left"
        ax.text(place[0], place[1], name, fontsize=8.5, ha=alignment, va="center", zorder=6)


def draw_arrows(ax: Axes, people: np.ndarray, slopes: np.ndarray, names: Sequence[Any] | None, toward: str) -> None:
    """Draw the longest of the items' slopes. The legend says that they point `toward` this answer."""
    lengths = np.linalg.norm(slopes, axis=1)
    rows = np.argsort(-lengths, kind="stable")[:MOST_ARROWS]
    limits = np.array([ax.get_xlim(), ax.get_ylim()])
    centre = people.mean(axis=0)
    # The names stand beyond everyone, so that they cover no one.
    radius = 1.08 * np.linalg.norm(people - centre, axis=1).max()
    tips = 0.7 * radius * slopes[rows] / lengths.max()

    arrow = {"arrowstyle": "-|>", "color": text_colour(ax), "linewidth": 0.9, "shrinkA": 0, "shrinkB": 0}
    for tip in tips:
        ax.annotate("", tuple(centre + tip), tuple(centre), arrowprops=arrow, zorder=5)
    which = "items" if len(rows) == len(slopes) else f"the {len(rows)} sharpest items"
    ax.plot([], [], color=text_colour(ax), linewidth=0.9, label=f"{which}, pointing\ntoward {toward}")
    longest_name = 0
    if names is not None:
        short_names = distinct([names[row] for row in rows], 22)
        _draw_names(ax, centre, radius, tips, short_names)
        longest_name = max(map(len, short_names))

    # The axes grow to hold the rim, and beside it the names.
    half_sizes = radius * np.array([1.05 + _LETTER_WIDTH * longest_name, 1.08])
    left, bottom = np.minimum(limits[:, 0], centre - half_sizes)
    right, top = np.maximum(limits[:, 1], centre + half_sizes)
    ax.set(xlim=(left, right), ylim=(bottom, top))
