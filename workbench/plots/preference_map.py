"""Figures for the preference map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtri

from workbench.plots.figures import FAINT, chosen_dims, evenly_spaced, new_axes, set_title, text_colour
from workbench.plots.items import MOST_LISTED_ITEMS, draw_named_items, items_on_page, short_item_names
from workbench.plots.joint import JOINT_MAP_SIZE, item_scores, one_item
from workbench.plots.maps import frame_page, on_page
from workbench.plots.marks import BLUE, add_legend, colour_column, dot_style, draw_people
from workbench.results.model import Model
from workbench.results.scoring.scorer import Scorer
from workbench.support.errors import check_choice


def _draw_centres(ax: Axes, xy: np.ndarray) -> None:
    """Each segment's centre, as its number in a white disc."""
    disc = {"s": 230, "facecolors": "white", "edgecolors": text_colour(ax)}
    ax.scatter(xy[:, 0], xy[:, 1], zorder=4, label="segment's centre", **disc)
    for number, (x, y) in enumerate(xy, 1):
        ax.text(x, y, str(number), ha="center", va="center_baseline", color="black", fontsize=9, zorder=4.1)


def joint_map(
    model: Model[Any],
    ax: Axes | None,
    *,
    show: str = "both",
    color: Any = None,
    item_color: Any = False,
    axes: Any = None,
    labels: Any = None,
) -> Axes:
    """People are coloured by segment where there are several, and an item's marker grows with its appeal."""
    check_choice("show", show, ("both", "people", "items"))
    ax = new_axes(ax, JOINT_MAP_SIZE)
    shown_dims = chosen_dims(model.dims, axes)
    centres = model.geometry().centres
    xy = on_page(model.points, shown_dims)
    colour_by = colour_column(model.people.joined(), color)
    if color is None and centres is not None:
        colour_by = "Segment " + model.people.original["segment"].astype(str)
    if show != "items":
        draw_people(ax, xy, colour_by, alpha=0.65 * dot_style(len(xy))["alpha"])
    if show != "people":
        draw_named_items(model, ax, shown_dims, item_color, labels, fontsize=8.5)
    if centres is not None and len(shown_dims) == 2:
        _draw_centres(ax, centres[:, shown_dims])
    items_xy = items_on_page(model.params["items"], shown_dims)
    frame_page(ax, shown_dims, np.vstack([xy, items_xy]))
    set_title(ax, f"{model.title}: people like what is near, and what has appeal")
    add_legend(ax)
    return ax


def appeal(model: Model[Any], ax: Axes | None) -> Axes:
    """The items' appeal with 90% intervals. They stand in order of their scores, lest appeal be taken for one."""
    estimates, errors = model.items.numbers(["appeal", "se_appeal"]).T
    scorer = Scorer.of(model)
    everyone = np.ones(len(model.people), bool)
    best_first = np.argsort(-scorer.sign * scorer.values(everyone))
    rows = best_first[evenly_spaced(len(estimates), MOST_LISTED_ITEMS)]

    ax = new_axes(ax, (6.4, 1.4 + 0.22 * len(rows)))
    heights = np.arange(len(rows))
    half_widths = ndtri(0.95) * errors[rows]
    ax.errorbar(estimates[rows], heights, xerr=half_widths, fmt="s", ms=4, color=BLUE, ecolor=FAINT)
    ax.set_yticks(heights, short_item_names(model, rows, 40), fontsize=8)
    ax.set(xlabel="Appeal: the utility at equal distance", ylim=(len(rows), -1))
    title = "Appeal is no score, since distance counts too.\nThe best liked is on top. Lines are 90% intervals."
    set_title(ax, title, size=10)
    return ax


KINDS = {"map": joint_map, "item": one_item, "appeal": appeal, "scores": item_scores}
