"""Figures for people and cutting planes."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from workbench.plots.figures import FAINT, chosen_dims, new_axes, set_title
from workbench.plots.items import find_item
from workbench.plots.labels import label_rows
from workbench.plots.maps import draw_map, frame_page, on_page, ranking
from workbench.plots.marks import BLUE, add_legend
from workbench.plots.votes import OFF_THE_PAGE, draw_cut, draw_votes
from workbench.results.cuts import CuttingPlanes
from workbench.results.model import Model
from workbench.support.errors import InputError

if TYPE_CHECKING:
    from workbench.models.ideal_points.model import IdealPoints

Planes: TypeAlias = "CuttingPlanes | IdealPoints"
_MOST_NAMED_ERRORS = 15


def people_map(model: Model[Any], ax: Axes | None, *, color: Any = None, axes: Any = None, labels: Any = None) -> Axes:
    ax = new_axes(ax)
    xy = draw_map(model, ax, color, axes)
    label_rows(ax, xy, model.people.joined(), labels)
    set_title(ax, f"{model.title}: {model.stats['correct']:.1%} of {model.stats['choices']:,} choices correct")
    add_legend(ax)
    return ax


def one_vote(
    model: Planes, ax: Axes | None, *, item: Any, color: Any = None, axes: Any = None, labels: Any = None
) -> Axes:
    """An item's votes and its cutting line. With further dimensions, the line is where the plane meets the page."""
    shown_dims = chosen_dims(model.dims, axes)
    row = find_item(model, item)
    ax = new_axes(ax)
    xy = on_page(model.points, shown_dims)
    wrong = draw_votes(ax, model, row, xy, np.arange(len(xy)), color)
    frame_page(ax, shown_dims, xy)
    planes = model.configuration
    draw_cut(ax, planes.normals[row, shown_dims], planes.cutpoints[row])
    if labels is None:
        labels = model.people.labels[wrong][:_MOST_NAMED_ERRORS]
    label_rows(ax, xy, model.people.joined(), labels)
    add_legend(ax)
    return ax


def _line_ends(normals: np.ndarray, cutpoints: np.ndarray) -> np.ndarray:
    """Items by two ends by x and y, for the lines normal . x = cutpoint. `normals` has the coordinates on the page."""
    if normals.shape[1] == 1:
        normals = np.column_stack([normals, np.zeros(len(normals))])
    squared_lengths = np.maximum((normals**2).sum(axis=1), 1e-12)
    nearest_to_origin = normals * (cutpoints / squared_lengths)[:, None]
    along_lines = OFF_THE_PAGE * np.column_stack([-normals[:, 1], normals[:, 0]])
    return np.stack([nearest_to_origin - along_lines, nearest_to_origin + along_lines], axis=1)


def mesh(model: Planes, ax: Axes | None, *, color: Any = None, axes: Any = None, labels: Any = False) -> Axes:
    """The Coombs mesh: the people among every item's cutting line."""
    ax = people_map(model, ax, color=color, axes=axes, labels=labels)
    shown_dims = chosen_dims(model.dims, axes)
    planes = model.configuration
    ends = _line_ends(planes.normals[:, shown_dims], planes.cutpoints)
    opacity = min(0.8, 150 / len(ends) + 0.02)
    lines = LineCollection(list(ends), colors=FAINT, linewidths=0.4, label="cutting lines", alpha=opacity)
    ax.add_collection(lines, autolim=False)
    set_title(ax, f"The cutting lines of {len(ends):,} items")
    add_legend(ax)
    return ax


def angles(model: Planes, ax: Axes | None) -> Axes:
    if model.dims < 2:
        raise InputError("Cutting lines have angles only in two or more dimensions.")
    ax = new_axes(ax, (6.4, 3.8))
    ax.hist(model.items.original["angle"], bins=range(0, 181, 10), color=BLUE, edgecolor=ax.get_facecolor())
    ax.set(
        xlabel="Angle of the cutting line, in degrees (90 divides dimension 1)",
        ylabel="Items",
        xticks=range(0, 181, 30),
        xlim=(0, 180),
    )
    return ax


KINDS = {"map": people_map, "item": one_vote, "mesh": mesh, "angles": angles, "ranking": ranking}
