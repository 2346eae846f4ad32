"""Figures for people and cutting planes."""

from typing import Any

from matplotlib.axes import Axes

from workbench.models.optimal_classification import ClassificationFit
from workbench.plots.figures import new_axes, set_title
from workbench.plots.labels import label_rows
from workbench.plots.maps import draw_map
from workbench.plots.marks import add_legend


def people_map(
    fit: ClassificationFit, ax: Axes | None, *, color: Any = None, axes: Any = None, labels: Any = None
) -> Axes:
    ax = new_axes(ax)
    label_rows(ax, draw_map(fit, ax, color, axes), fit.people, labels)
    set_title(ax, f"{fit._title}: {fit.stats['correct']:.1%} of {fit.stats['choices']:,} choices correct")
    add_legend(ax)
    return ax


KINDS = {"map": people_map}
