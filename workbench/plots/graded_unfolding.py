"""Figures for graded unfolding."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from workbench.data.vote_store import VoteStore
from workbench.models.graded_unfolding.model import GradedUnfolding
from workbench.plots.densities import densities
from workbench.plots.figures import FAINT, chosen_dims, evenly_spaced, new_axes, set_title, text_colour
from workbench.plots.ideal_points import one_rating, ranking
from workbench.plots.items import find_item, short_item_names, title_item
from workbench.plots.labels import label_rows
from workbench.plots.maps import frame_page, on_page
from workbench.plots.marks import BLUE, GREEN, add_legend, colour_column
from workbench.plots.optimal_classification import people_map
from workbench.plots.votes import draw_votes

_MOST_NAMED = 40
_MOST_PANELS = 20
_FEWEST_IN_BIN = 1.5
_BINS = 12
_CURVE_POINTS = 200
_SMOOTHING = 0.1  # In standard deviations of the people.
_MOST_NAMED_ERRORS = 15


def _people_range(model: GradedUnfolding) -> tuple[float, float]:
    """That of the posteriors, which reach further than their means."""
    state = model.state
    low, high = np.interp([0.003, 0.997], state.masses.cumsum() / state.masses.sum(), state.nodes)
    return float(low), float(high)


def _draw_population(model: GradedUnfolding, ax: Axes) -> None:
    """The mean of the people's posteriors."""
    nodes = model.state.nodes
    spacing = nodes[1] - nodes[0]
    heights = gaussian_filter1d(model.state.masses / model.state.masses.sum() / spacing, _SMOOTHING / spacing)
    positions = np.linspace(nodes[0], nodes[-1], 4 * _CURVE_POINTS)
    heights = CubicSpline(nodes, heights)(positions).clip(0)
    ax.plot(positions, heights, color=BLUE)
    ax.fill_between(positions, heights, color=BLUE, alpha=0.12, linewidth=0)
    ax.set(xlabel="Dimension 1", xlim=_people_range(model))


def locations(model: GradedUnfolding, ax: Axes | None, *, color: Any = None, labels: Any = None) -> Axes:
    """The items' locations in order, over the density of the people or of their groups."""
    count = len(model.items)
    are_named = count <= _MOST_NAMED and labels is not False
    rows = count if count <= _MOST_NAMED else 10
    ax = new_axes(ax, (7.6, 3.0 + 0.19 * rows))
    if colour_column(model.people.joined(), color) is None:
        _draw_population(model, ax)
    else:
        densities(model, ax, color=color)
    _, top = ax.get_ylim()
    places, lower, upper = model.items.numbers(["dim1", "lower1", "upper1"]).T
    ranks = np.argsort(np.argsort(places, kind="stable"))
    room = top * max(rows / 8, 1)
    heights = top + room * (ranks + 1) / count
    is_peaked = model.items.original["shape"].to_numpy() == "peaked"
    colour = text_colour(ax)
    size = 26 if count <= _MOST_NAMED else 6
    if count <= _MOST_NAMED:
        ax.hlines(heights, lower, upper, color=FAINT, linewidth=1)
    for chosen, face, name in ((is_peaked, colour, "peaked item"), (~is_peaked, ax.get_facecolor(), "monotone item")):
        if chosen.any():
            style: dict[str, Any] = {"facecolors": face, "edgecolors": colour, "linewidths": 0.8, "zorder": 3}
            ax.scatter(places[chosen], heights[chosen], size, marker="s", label=name, **style)
    left, right = ax.get_xlim()
    ax.set(
        xlim=(min(left, places.min() - 0.8), max(right, places.max() + 0.8)),
        ylim=(0, top + room * (1 + 1 / rows)),
    )
    ax.set_yticks(
        heights if are_named else [], short_item_names(model, np.arange(count), 34) if are_named else [], fontsize=8
    )
    ax.set_ylabel("Density of the people", loc="bottom", fontsize=9)
    ax.grid(axis="y", linewidth=0.3, alpha=0.4)
    intervals = ", with 90% intervals," if count <= _MOST_NAMED else ""
    set_title(ax, f"The items' locations{intervals} over the people")
    add_legend(ax)
    return ax


def scale_map(
    model: GradedUnfolding, ax: Axes | None, *, color: Any = None, axes: Any = None, labels: Any = None
) -> Axes:
    """A scale's items over its people. A legislature, or any people who are to be labelled, are drawn as dots."""
    chosen_dims(1, axes)
    if len(model.items) > _MOST_NAMED or (labels is not None and labels is not False):
        return people_map(model, ax, color=color, labels=labels)
    return locations(model, ax, color=color, labels=labels)


def _in_users_terms(model: GradedUnfolding, item: int) -> np.ndarray:
    """The value of each of the item's categories: 1 for a yea and 0 for a nay, or the rating as it was given."""
    levels = model.levels[item, : model.curves.sizes[item]]
    if isinstance(model.data, VoteStore):
        return np.asarray((levels + 1) / 2)
    return levels if getattr(model.data, "best", "") == "high" else -levels


def _observed_means(model: GradedUnfolding, item: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean position, the mean answer and the people in each bin. A person is spread over their posterior."""
    values = _in_users_terms(model, item)
    nodes = model.state.nodes
    counts = model.state.counts[item, : len(values)]
    masses = counts.sum(axis=0, dtype=float)
    bins = np.searchsorted(np.linspace(*_people_range(model), _BINS + 1), nodes)
    sizes, positions, answers = (np.bincount(bins, terms) for terms in (masses, masses * nodes, values @ counts))
    is_shown = sizes >= max(_FEWEST_IN_BIN, masses.sum() / 200)
    return positions[is_shown] / sizes[is_shown], answers[is_shown] / sizes[is_shown], sizes[is_shown]


def _draw_curve(model: GradedUnfolding, ax: Axes, item: int) -> None:
    values = _in_users_terms(model, item)
    positions = np.linspace(*_people_range(model), _CURVE_POINTS)
    ax.plot(positions, model.category_probabilities(model.params, item, positions) @ values, color=BLUE)
    places, means, sizes = _observed_means(model, item)
    ax.scatter(places, means, s=4 + 22 * np.sqrt(sizes / sizes.max(initial=1)), color=text_colour(ax), zorder=3)
    margin = 0.05 * np.ptp(values)
    ax.set_ylim(values.min() - margin, values.max() + margin)


def _draw_panels(model: GradedUnfolding, ax: Axes, items: np.ndarray, columns: int) -> None:
    """The axes keep only their labels, and hold a small panel for each item."""
    rows = math.ceil(len(items) / columns)
    ax.spines[:].set_visible(False)
    ax.set(xticks=[], yticks=[])
    for number, (item, name) in enumerate(zip(items, short_item_names(model, items, 88 // columns), strict=True)):
        row, column = divmod(number, columns)
        panel = new_axes(
            ax.inset_axes(((column + 0.17) / columns, 1 - (row + 0.84) / rows, 0.8 / columns, 0.64 / rows))
        )
        _draw_curve(model, panel, item)
        panel.tick_params(labelsize=7, length=2)
        panel.set_title(name, fontsize=8, loc="left", pad=3)


def curves(model: GradedUnfolding, ax: Axes | None, *, item: Any = None) -> Axes:
    """An item's expected answer with the observed means, or with no `item` those of up to twenty, in order."""
    key = "Lines are the model, and dots the observed means"
    if item is None:
        in_order = np.argsort(model.params["items"][:, 0], kind="stable")
        items = in_order[evenly_spaced(len(in_order), min(len(in_order), _MOST_PANELS))]
        columns = min(math.ceil(math.sqrt(len(items))), 4)
        ax = new_axes(ax, (8.4, 0.8 + 1.6 * math.ceil(len(items) / columns)))
        _draw_panels(model, ax, items, columns)
        set_title(ax, key if len(items) == len(in_order) else f"{len(items)} of {len(in_order):,} items. {key}")
    else:
        row = find_item(model, item)
        ax = new_axes(ax, (7.2, 4.2))
        _draw_curve(model, ax, row)
        title_item(ax, model, row, key)
    ax.set(xlabel="Dimension 1", ylabel="Share of yeas" if isinstance(model.data, VoteStore) else "Mean answer")
    return ax


def one_item(
    model: GradedUnfolding, ax: Axes | None, *, item: Any, color: Any = None, axes: Any = None, labels: Any = None
) -> Axes:
    """A vote with its errors and the stretch in which a yea is predicted, or people coloured by their answer."""
    if not isinstance(model.data, VoteStore):
        return one_rating(model, ax, item, axes, labels)
    shown_dims = chosen_dims(1, axes)
    row = find_item(model, item)
    ax = new_axes(ax)
    xy = on_page(model.points, shown_dims)
    wrong = draw_votes(ax, model, row, xy, np.arange(len(xy)), color)
    frame_page(ax, shown_dims, xy)
    positions = np.linspace(*ax.get_xlim(), 4 * _CURVE_POINTS)
    is_yea = model.category_probabilities(model.params, row, positions) @ _in_users_terms(model, row) > 0.5
    ax.fill_between(positions, *ax.get_ylim(), where=is_yea, color=GREEN, alpha=0.1, linewidth=0, label="predicted yea")
    label_rows(
        ax, xy, model.people.joined(), model.people.labels[wrong][:_MOST_NAMED_ERRORS] if labels is None else labels
    )
    add_legend(ax)
    return ax


KINDS = {
    "map": scale_map,
    "locations": locations,
    "curves": curves,
    "density": densities,
    "dots": people_map,
    "ranking": ranking,
    "item": one_item,
}
