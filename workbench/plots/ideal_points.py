"""Figures for ideal points with posterior draws."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from workbench.core.posterior.graded import padded, probabilities
from workbench.data.lookup import display_names
from workbench.data.vote_store import VoteStore
from workbench.models.ideal_points.model import IdealPoints
from workbench.plots import maps
from workbench.plots.arrows import MOST_ARROWS, draw_arrows
from workbench.plots.densities import densities, is_crowd
from workbench.plots.figures import chosen_dims, evenly_spaced, new_axes, set_title
from workbench.plots.items import find_item, short_item_names, title_item
from workbench.plots.labels import label_rows
from workbench.plots.marks import (
    COLOURS,
    SHAPES,
    add_legend,
    colour_column,
    draw_people,
    is_continuous,
    nth_shape,
    on_colour_scale,
)
from workbench.plots.optimal_classification import angles, mesh, one_vote, people_map
from workbench.results.model import Model

_CURVE_POINTS = 200
_FEWEST_IN_BIN = 20  # People behind each observed share.
_MOST_BINS = 8
_MOST_NAMED_CATEGORIES = 12


def _draw_item_arrows(model: IdealPoints, ax: Axes, shown_dims: list[int], are_named: bool) -> None:
    if is_crowd(model):
        for dots in ax.collections:
            dots.set_alpha(0.25)
    slopes = model.params["slope"][:, shown_dims]
    names = display_names(model.items.joined()) if are_named else None
    toward = "yea" if isinstance(model.data, VoteStore) else "higher answers"
    draw_arrows(ax, model.points[:, shown_dims], slopes, names, toward)
    add_legend(ax)


def posterior_map(
    model: IdealPoints, ax: Axes | None, *, color: Any = None, axes: Any = None, labels: Any = None
) -> Axes:
    """A crowd on one dimension is drawn as densities. In more, a crowd or a short scale gets the items' arrows."""
    shown_dims = chosen_dims(model.dims, axes)
    colour_by = colour_column(model.people.joined(), color)
    wants_labels = labels is not None and labels is not False
    wants_colour_scale = colour_by is not None and is_continuous(colour_by)
    if model.dims == 1 and is_crowd(model) and not wants_labels and not wants_colour_scale:
        return densities(model, ax, color=color)
    ax = people_map(model, ax, color=color, axes=axes, labels=labels)
    if model.dims > 1 and (is_crowd(model) or len(model.items) <= MOST_ARROWS):
        _draw_item_arrows(model, ax, shown_dims, are_named=labels is not False)
    return ax


def ranking(model: Model[Any], ax: Axes | None, *, color: Any = None) -> Axes:
    ax = maps.ranking(model, ax, color=color, intervals=model.people.numbers(["lower1", "upper1"]))
    set_title(ax, "Posterior means, with 90% intervals")
    return ax


def one_item(
    model: IdealPoints, ax: Axes | None, *, item: Any, color: Any = None, axes: Any = None, labels: Any = None
) -> Axes:
    """A vote with its errors, or people coloured by their answer."""
    if isinstance(model.data, VoteStore):
        return one_vote(model, ax, item=item, color=color, axes=axes, labels=labels)
    return one_rating(model, ax, item, axes, labels)


def one_rating(model: Model[Any], ax: Axes | None, item: Any, axes: Any, labels: Any) -> Axes:
    row = find_item(model, item)
    shown_dims = chosen_dims(model.dims, axes)
    ax = new_axes(ax)
    xy = maps.on_page(model.points, shown_dims)
    cells = model.data.cells()
    of_item = cells.items == row
    answers = pd.Series(cells.values[of_item], index=cells.people[of_item], name="Answer")
    draw_people(ax, xy, on_colour_scale(answers.reindex(range(len(xy)))))
    maps.frame_page(ax, shown_dims, xy)
    label_rows(ax, xy, model.people.joined(), labels or False)
    title_item(ax, model, row)
    return ax


def _category_name(model: IdealPoints, level: float) -> str:
    """The answer as the user gave it. The model's levels rise with liking, so they are negated if low is best."""
    if isinstance(model.data, VoteStore):
        return "abstained" if level == 0 else model.data.in_words(level > 0)
    is_high_best = getattr(model.data, "best", "") == "high"
    return f"{level if is_high_best else -level:g}"


def _binned_answers(model: IdealPoints, item: int, positions: np.ndarray) -> tuple[list[float], list[np.ndarray]]:
    """Those who answered the item, in equal bins by position: each bin's mean position, and its people's categories."""
    answers = model.ordered_answers()
    of_item = answers.items == item
    positions = positions[answers.people[of_item]]
    categories = answers.categories[of_item]
    bin_count = int(np.clip(len(positions) // _FEWEST_IN_BIN, 1, _MOST_BINS))
    bins = np.array_split(np.argsort(positions), bin_count)
    mean_positions = [positions[members].mean() for members in bins]
    return mean_positions, [categories[members] for members in bins]


def _draw_category_curves(model: IdealPoints, ax: Axes, item: int) -> None:
    """The probability of each answer along the item's direction, with the shares that were observed."""
    slope = model.params["slope"][item]
    if model.dims > 1:
        steepness = np.linalg.norm(slope)
        positions = model.points @ slope / steepness
        axis_name = "Position along the item's direction"
    else:
        steepness = slope[0]
        positions = model.points[:, 0]
        axis_name = "Dimension 1"
    grid = np.linspace(positions.min(), positions.max(), _CURVE_POINTS)
    thresholds = padded(model.params["threshold"])
    bin_positions, bin_categories = _binned_answers(model, item, positions)

    levels = model.levels[item]
    levels = levels[~np.isnan(levels)]
    naming_step = math.ceil(len(levels) / _MOST_NAMED_CATEGORIES)
    for category, level in enumerate(levels):
        # The last part of viridis is too pale for a line.
        colour = colormaps["viridis"](0.85 * category / (len(levels) - 1))
        curve = probabilities(grid * steepness, thresholds, np.array(item), np.array(category))
        ax.plot(grid, curve, color=colour)
        shares = [(categories == category).mean() for categories in bin_categories]
        label = _category_name(model, level) if category % naming_step == 0 else None
        ax.scatter(bin_positions, shares, s=22, marker=nth_shape(category), label=label, color=colour)
    ax.set(ylabel="Probability of each answer", xlabel=axis_name)
    title_item(ax, model, item, "Lines are the model, and marks the observed shares")


def _draw_expected_answers(model: IdealPoints, ax: Axes) -> None:
    """The expected answer along the first dimension, for as many items as there are colours, from flat to steep."""
    slopes = model.params["slope"][:, 0]
    thresholds = padded(model.params["threshold"])
    flattest_first = np.argsort(abs(slopes))
    rows = flattest_first[evenly_spaced(len(slopes), len(COLOURS))]
    positions = model.points[:, 0]
    grid = np.linspace(positions.min(), positions.max(), _CURVE_POINTS)
    for row, name, colour, shape in zip(rows, short_item_names(model, rows, 28), COLOURS, SHAPES, strict=False):
        lowest = model.levels[row, 0]
        highest = np.nanmax(model.levels[row])
        expected = model.expected(grid * slopes[row], thresholds, row)
        heights = (expected - lowest) / (highest - lowest)
        ax.plot(grid, heights, color=colour, marker=shape, markevery=25, markersize=4, label=f" {name}")
    ax.set(xlabel="Dimension 1", ylabel="Expected answer, from lowest (0) to highest (1)")
    set_title(ax, f"{len(rows)} of {len(slopes):,} items, from the flattest to the steepest")


def curves(model: IdealPoints, ax: Axes | None, *, item: Any = None) -> Axes:
    """One item's probability of each answer, or with no `item` the expected answers of several."""
    ax = new_axes(ax, (7.2, 4.2))
    if item is None:
        _draw_expected_answers(model, ax)
    else:
        _draw_category_curves(model, ax, find_item(model, item))
    ax.set_ylim(-0.03, 1.03)
    add_legend(ax)
    return ax


KINDS = {
    "map": posterior_map,
    "density": densities,
    "dots": people_map,
    "ranking": ranking,
    "item": one_item,
    "curves": curves,
    "mesh": mesh,
    "angles": angles,
}
