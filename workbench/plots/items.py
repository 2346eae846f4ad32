"""The items of any model: finding one, naming them, and drawing those that are points."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from workbench.data.lookup import display_names, find_row, item_names
from workbench.plots.figures import distinct, plain, set_title, text_colour
from workbench.plots.labels import label_rows
from workbench.plots.maps import on_page
from workbench.plots.marks import colour_column, dot_style, draw_people
from workbench.results.model import Model

MOST_LISTED_ITEMS = 60
"""The most that a chart with a row for each item shows."""
_FEW_ITEMS = 50  # Fewer than this are drawn opaque and over the people, and more are drawn faint and under them.
_BAND_CENTRE = 2.3  # In one dimension, where the people's heights are from -1 to 1.
_BAND_HALF_HEIGHT = 0.8


def find_item(model: Model[Any], item: Any) -> int:
    """The position of the item that the user named. If it was filtered out, the error says why."""
    return find_row(model.items.joined(), item, "item", model.data.drops_of("item"))


def short_item_names(model: Model[Any], rows: np.ndarray, longest: int) -> list[str]:
    return distinct(display_names(model.items.joined().iloc[rows]), longest)


def title_item(ax: Axes, model: Model[Any], item: int, detail: str = "") -> None:
    """Set the title to the item's name, on up to two lines, with any `detail` under it."""
    (name,) = item_names(model.items.joined().iloc[[item]])
    lines = [plain(line, 80) for line in textwrap.wrap(name, 64, max_lines=2, placeholder="…")]
    set_title(ax, "\n".join([*lines, detail]).rstrip(), size=10)


def items_on_page(points: np.ndarray, shown_dims: list[int]) -> np.ndarray:
    """As `on_page`, but in one dimension the items get a band of their own, above the people."""
    xy = on_page(points, shown_dims)
    if len(shown_dims) == 1:
        xy[:, 1] = xy[:, 1] * _BAND_HALF_HEIGHT + _BAND_CENTRE
    return xy


def draw_items(ax: Axes, xy: np.ndarray, appeal: np.ndarray | None = None) -> None:
    are_few = len(xy) < _FEW_ITEMS
    style = dot_style(len(xy))
    style["s"] *= 0.7
    style["zorder"] = 4.5 if are_few else 2.5
    style["alpha"] = 1 if are_few else 0.55
    label = "items"
    if appeal is not None:
        style["s"] *= 0.4 + 3 * (appeal - appeal.min()) / max(np.ptp(appeal), 1)
        label = "items, larger\nwith more appeal"
    ax.scatter(xy[:, 0], xy[:, 1], color=text_colour(ax), marker="s", label=label, **style)


def draw_named_items(
    model: Model[Any], ax: Axes, shown_dims: list[int], color: Any, labels: Any, **text_style: Any
) -> np.ndarray:
    """Draw a fit's item points, plain or by `color`, with their labels. Returns where they are on the page."""
    xy = items_on_page(model.params["items"], shown_dims)
    items = model.items.joined()
    colour_by = colour_column(items, color)
    if colour_by is None:
        draw_items(ax, xy, model.geometry().item_sizes)
    else:
        draw_people(ax, xy, colour_by)
    label_rows(ax, xy, items, labels, numbers=True, **text_style)
    return xy
