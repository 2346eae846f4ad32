"""Figures for the perceptual map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.optimize import isotonic_regression

from workbench.models.perceptual_map.model import PerceptualMap
from workbench.plots.densities import densities
from workbench.plots.figures import FAINT, chosen_dims, distinct, new_axes, set_title, text_colour
from workbench.plots.ideal_points import one_rating
from workbench.plots.items import draw_named_items, short_item_names
from workbench.plots.joint import JOINT_MAP_SIZE, joint_map
from workbench.plots.maps import frame_page
from workbench.plots.marks import BLUE, add_legend, colour_column, groups_or_everyone

_MOST_NAMED = 20
_MOST_STEPS = 15  # A scale with more is drawn in so many bins.
_NAME_SHARE = 0.028  # The names stand upright, at least this share of the axis apart.


def _spread_out(places: np.ndarray, gap: float) -> np.ndarray:
    """The places nearest to these that are at least `gap` apart, and in the same order."""
    steps = gap * np.argsort(np.argsort(places, kind="stable"))
    order = np.argsort(steps)
    spread = np.empty(len(places))
    spread[order] = isotonic_regression((places - steps)[order]).x
    return np.asarray(spread + steps)


def _mark_items(model: PerceptualMap, ax: Axes, places: np.ndarray, labels: Any) -> None:
    """A line for each item, with its name over the curves."""
    _, top = ax.get_ylim()
    left, right = ax.get_xlim()
    ax.set_xlim(min(left, places.min() - 0.2), max(right, places.max() + 0.2))
    ax.vlines(places, 0, top, color=FAINT, linewidth=0.6, zorder=1)
    ax.scatter(
        places, np.full(len(places), top), 18, color=text_colour(ax), marker="s", label="items", zorder=3, clip_on=False
    )
    if labels is False or len(places) > _MOST_NAMED:
        return
    ax.set_ylim(0, 1.9 * top)
    names = short_item_names(model, np.arange(len(places)), 14)
    for name, place, spot in zip(names, places, _spread_out(places, _NAME_SHARE * np.ptp(ax.get_xlim())), strict=True):
        ax.plot([place, spot], [top, 1.08 * top], color=FAINT, linewidth=0.5)
        ax.text(spot, 1.1 * top, name, rotation=90, ha="center", va="bottom", fontsize=8)


def _draw_raw(model: PerceptualMap, ax: Axes, own_values: np.ndarray, color: Any, labels: Any) -> None:
    """Each group's own placements as they were given, and each item's mean placement."""
    weights = model.data.person_weights()
    steps = np.unique(own_values[~np.isnan(own_values)])
    is_coarse = 1 < len(steps) <= _MOST_STEPS
    middles = steps if is_coarse else np.linspace(steps[0], steps[-1], _MOST_STEPS)
    bins = np.searchsorted((middles[1:] + middles[:-1]) / 2, own_values)
    groups = groups_or_everyone(colour_column(model.people.joined(), color), len(weights))
    for group, name in zip(groups, distinct([group.name for group in groups], 22), strict=True):
        members = group.members & ~np.isnan(own_values)
        if members.any():
            shares = np.bincount(bins[members], weights[members], len(middles)) / weights[members].sum()
            ax.plot(middles, shares, color=group.colour, marker=group.shape, markersize=4, label=f" {name}")
    people, items, values = model.data.cells()
    ax.set_ylim(bottom=0)
    _mark_items(model, ax, np.bincount(items, weights[people] * values) / np.bincount(items, weights[people]), labels)
    ax.set(xlabel="Placement, as it was given", ylabel="Share", yticks=[])


def corrected(model: PerceptualMap, ax: Axes | None, *, color: Any = None, labels: Any = None) -> Axes:
    """The items on the density of the people or of their groups, after the correction."""
    if model.settings.own is None:
        return items_alone(model, ax)
    ax = densities(model, ax, color=color)
    _mark_items(model, ax, model.params["items"][:, 0], labels)
    ax.set(xlabel="Position, in standard deviations of the items", yticks=[])
    set_title(ax, "After the correction. A mark on each curve shows its median")
    add_legend(ax)
    return ax


def _before_and_after(model: PerceptualMap, ax: Axes | None, own_values: np.ndarray, color: Any, labels: Any) -> Axes:
    """The axes are hidden, and hold a panel for each."""
    ax = new_axes(ax, (7.6, 6.8))
    ax.set_axis_off()
    before = new_axes(ax.inset_axes((0, 0.6, 0.97, 0.36)))
    _draw_raw(model, before, own_values, color, labels)
    set_title(before, "Before: people's own placements, and the items' means")
    corrected(model, ax.inset_axes((0, 0.06, 0.97, 0.36)), color=color, labels=labels)
    return ax


def items_alone(model: PerceptualMap, ax: Axes | None, *, axes: Any = None, labels: Any = None) -> Axes:
    shown_dims = chosen_dims(model.dims, axes)
    if model.dims > 1:
        ax = new_axes(ax, JOINT_MAP_SIZE)
        frame_page(ax, shown_dims, draw_named_items(model, ax, shown_dims, False, labels, fontsize=8.5))
        set_title(ax, "The items")
        return ax
    places, lower, upper = model.items.numbers(["dim1", "lower1", "upper1"]).T
    heights = np.argsort(np.argsort(places, kind="stable"))
    ax = new_axes(ax, (6.8, 1.3 + 0.27 * min(len(places), 40)))
    ax.hlines(heights, lower, upper, color=BLUE, linewidth=1)
    ax.scatter(places, heights, 18, color=BLUE, marker="s")
    ax.set_yticks(heights, short_item_names(model, np.arange(len(places)), 34), fontsize=9)
    ax.grid(axis="y", linewidth=0.3, alpha=0.4)
    ax.set(xlabel="Position, in standard deviations of the items")
    set_title(ax, "The items, with 90% intervals")
    return ax


def placements_map(
    model: PerceptualMap, ax: Axes | None, *, color: Any = None, axes: Any = None, labels: Any = None
) -> Axes:
    """On one scale, the people before and after the correction. In more dimensions, the items among the people."""
    chosen_dims(model.dims, axes)
    own_values = model.own_values(model.data)
    if model.dims == 1:
        return items_alone(model, ax) if own_values is None else _before_and_after(model, ax, own_values, color, labels)
    ax = joint_map(model, ax, color=color, axes=axes, labels=labels)
    for dots in ax.collections:
        if dots.get_label() == "ideal points":
            dots.set(label="people", alpha=0.3)
    if own_values is None:
        set_title(ax, "Perceptual map. A person's scale runs from the centre toward their mark")
    else:
        set_title(ax, "Perceptual map. One own placement fixes a person only roughly,\nand mostly on dimension 1")
    add_legend(ax)
    return ax


def one_item(
    model: PerceptualMap, ax: Axes | None, *, item: Any, color: Any = None, axes: Any = None, labels: Any = None
) -> Axes:
    """People coloured by where they placed the item. `color` is accepted because the explorer passes it."""
    return one_rating(model, ax, item, axes, labels)


KINDS = {"map": placements_map, "density": corrected, "items": items_alone, "item": one_item}
