"""Figures for items, ideal points and vectors."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle

from workbench.data.lookup import find_row
from workbench.models.vipscal import VipscalFit
from workbench.plots.figures import FAINT, chosen_axes, new_axes, set_title
from workbench.plots.labels import label_rows
from workbench.plots.maps import draw_items, frame_page, items_on_page, on_page
from workbench.plots.marks import BLUE, ORANGE, add_legend, colour_column, dot_style, draw_people, star
from workbench.plots.votes import title_item

_MOST_ARROWS = 60


def _draw(fit: VipscalFit, ax: Axes, values: pd.Series | None, axes: Any, labels: Any) -> np.ndarray:
    chosen = chosen_axes(fit.dims, axes)
    xy, items, vectors = (
        on_page(fit._drawn_points, chosen),
        items_on_page(fit._item_points, chosen),
        (fit._people.original["kind"] == "vector").to_numpy(),
    )
    if len(chosen) == 2:
        shown = xy[vectors][:: 1 + vectors.sum() // _MOST_ARROWS]
        ax.add_collection(LineCollection([[(0, 0), tip] for tip in shown], colors=ORANGE, linewidths=0.7, alpha=0.55))
        if fit._settings["constraint"] in ("ball", "sphere"):
            ax.add_artist(Circle((0, 0), 1, fill=False, color=FAINT, linestyle=":"))
    if values is None:
        for members, colour, shape, name in ((~vectors, BLUE, "o", "ideal points"), (vectors, ORANGE, "^", "vectors")):
            if members.any():
                ax.scatter(*xy[members].T, color=colour, marker=shape, label=name, **dot_style(len(xy)))
    else:
        draw_people(ax, xy, values)
    draw_items(ax, items)
    label_rows(ax, items, fit._items.joined(), labels, fontsize=8.5)
    rim = np.array([[-1, -1], [1, 1]]) if fit._settings["constraint"] in ("ball", "sphere") else items
    frame_page(ax, chosen, np.vstack([xy, items, rim]))
    return items


def joint_map(fit: VipscalFit, ax: Axes | None, *, color: Any = False, axes: Any = None, labels: Any = None) -> Axes:
    ax = new_axes(ax, (7.2, 6.2))
    _draw(fit, ax, colour_column(fit._people.joined(), color), axes, labels)
    set_title(
        ax,
        f"{fit._title}: loss {fit._stats['loss']:.3f}, C1 {fit._stats['c1']:.3f}"
        + " (degenerate)" * bool(fit._stats["degenerate"]),
    )
    add_legend(ax)
    return ax


def one_item(
    fit: VipscalFit, ax: Axes | None, *, item: Any, color: Any = None, axes: Any = None, labels: Any = None
) -> Axes:
    """People coloured by where they put the item, with circles of equal distance from it."""
    row, ax = find_row(fit._items.joined(), item, "item", fit._data._drops_of("item")), new_axes(ax, (7.2, 6.2))
    places = pd.DataFrame(fit._data._liking(fit._settings["unranked"])).rank(axis=1, ascending=False)[row]
    values = places.astype(float).rename("Place in the person's order")
    values.attrs["continuous"] = True
    place = _draw(fit, ax, values, axes, labels)[row]
    star(ax, place)
    for radius in (0.4, 0.8, 1.2) if fit.dims > 1 else ():
        ax.add_artist(Circle(tuple(place), radius, fill=False, color=FAINT, linewidth=0.5))
    title_item(ax, fit, row)
    return ax


KINDS = {"map": joint_map, "item": one_item}
