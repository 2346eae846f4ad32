"""Names beside points, placed at drawing time so that they do not pile up."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.transforms import Affine2D, Transform

from workbench.data.lookup import find_row, names_told_apart
from workbench.plots.figures import distinct
from workbench.plots.room import Marks, Room

_TEXT_STYLE: dict[str, Any] = {"fontsize": 7.5, "ha": "center", "va": "center", "zorder": 6, "in_layout": False}
_ITEM_LAYER = 4  # Marks at this zorder or above are few, and no label may cover them.

_MOST_ALL_NAMED = 30  # By default, so few rows are all named.
_NAMED_BY_DEFAULT = 12  # Among more rows, this many are.
_MOST_LABELS = 200
_MOST_DOTS = 2000  # Searching more for neighbours would be slow.
_SAMPLED_NEIGHBOURS = 500

_PILE_WIDTH = 0.002  # As a share of the map's width. Nearer than this, two dots cover each other.
_MOST_PILES = 20
_TIMES = "\N{MULTIPLICATION SIGN}"


class _Label(NamedTuple):
    text: Annotation
    is_needed: bool


def _marks_of(ax: Axes, to_points: Transform) -> Marks:
    """Every dot that was scattered on the axes."""
    parts = [(np.empty((0, 2)), np.empty(0), np.empty(0, bool))]
    for dots in ax.collections:
        if not isinstance(dots, PathCollection) or not len(dots.get_sizes()):
            continue
        centres = (dots.get_offset_transform() + to_points).transform(np.asarray(dots.get_offsets()))
        reach = abs(np.asarray(dots.get_paths()[0].vertices)).max()
        radii = np.resize(reach * np.sqrt(dots.get_sizes()), len(centres))
        is_drawn = np.isfinite(centres).all(axis=1)
        parts.append((centres[is_drawn], radii[is_drawn], np.full(is_drawn.sum(), dots.zorder >= _ITEM_LAYER)))
    return Marks(*map(np.concatenate, zip(*parts, strict=True)))


class _Placer(Artist):
    """Just before its labels are drawn, it moves each to a free spot or hides it, and draws their leader lines."""

    def __init__(self, labels: list[_Label]) -> None:
        super().__init__()
        self.labels = labels
        self.leaders: dict[Annotation, np.ndarray] = {}
        """The ends of each line, in pixels."""
        self.set(zorder=_TEXT_STYLE["zorder"] - 0.1, in_layout=False)

    def _room(self, renderer: Any, to_points: Transform) -> Room:
        """Arrows, and texts that stand where they were put, have their room before any label."""
        ax: Any = self.axes
        room = Room(ax.bbox.transformed(to_points).size, _marks_of(ax, to_points))
        placed = {label.text for label in self.labels}
        for text in ax.texts:
            if getattr(text, "arrow_patch", None) and text.xycoords == text.anncoords == "data":
                room.take_line((ax.transData + to_points).transform([text.xyann, text.xy]))
            elif text not in placed:
                box = text.get_window_extent(renderer).transformed(to_points)
                room.take_box(box.p0 + box.size / 2, box.size)
        return room

    def draw(self, renderer: Any) -> None:
        ax: Any = self.axes
        to_points = Affine2D().translate(*-ax.bbox.p0).scale(1 / renderer.points_to_pixels(1))
        room = self._room(renderer, to_points)
        self.leaders = {}
        for text, is_needed in self.labels:
            text.set(visible=True, position=(0, 0))
            size = np.asarray(text.get_window_extent(renderer).transformed(to_points).size)
            point = (ax.transData + to_points).transform(text.xy)
            spot = room.place(point, size, is_needed)
            text.set_visible(spot is not None)
            if spot:
                text.set_position(tuple(spot.centre - point))
            if spot and spot.leader is not None:
                self.leaders[text] = to_points.inverted().transform(spot.leader)
        colours = [text.get_color() for text in self.leaders]
        lines = LineCollection(list(self.leaders.values()), colors=colours, linewidths=0.5, alpha=0.7)
        lines.set_figure(ax.figure)
        lines.draw(renderer)


def add_labels(ax: Axes, xy: np.ndarray, names: Sequence[Any], are_needed: bool, **style: Any) -> None:
    """Earlier names get first choice of room. Those that are not needed are left out where they have none."""
    style = _TEXT_STYLE | style
    halo = [withStroke(linewidth=2, foreground=ax.get_facecolor(), alpha=0.8)]
    labels = []
    for point, name in zip(xy[:_MOST_LABELS], distinct(names[:_MOST_LABELS], 26), strict=True):
        text = ax.annotate(name, tuple(point), (0, 0), textcoords="offset points", path_effects=halo, **style)
        labels.append(_Label(text, are_needed))
    # One placer has all the labels of the axes, so that it can keep them apart. The latest call's come first.
    placers = [child for child in ax.get_children() if isinstance(child, _Placer)]
    if placers:
        placers[0].labels = labels + placers[0].labels
    else:
        ax.add_artist(_Placer(labels))


def count_piles(ax: Axes, xy: np.ndarray) -> None:
    """Write how many share each of the most crowded points."""
    dots = xy[np.isfinite(xy).all(axis=1)]
    if len(dots) < 2:
        return
    cell_width = _PILE_WIDTH * np.ptp(dots, axis=0).max() + 1e-300
    # A cell's column and row are the parts of one complex number, which `np.unique` can sort.
    cells = np.round((dots - dots[0]) / cell_width) @ [1, 1j]
    _, first_dots, counts = np.unique(cells, return_index=True, return_counts=True)
    fullest = np.argsort(-counts, kind="stable")[:_MOST_PILES]
    # A pile is worth a label if it has more than one dot, and more than 1% of them.
    piles = fullest[counts[fullest] > 1 + len(dots) // 100]
    if len(piles):
        texts = [f"{_TIMES}{count:,}" for count in counts[piles]]
        add_labels(ax, dots[first_dots[piles]], texts, are_needed=True, fontsize=7, gid="pile")


def pile_note(ax: Axes) -> str:
    """What the legend says of the counts, if `count_piles` wrote any."""
    has_piles = any(text.get_gid() == "pile" for text in ax.texts)
    return f"{_TIMES}n: n on one point" if has_piles else ""


def _most_isolated_first(xy: np.ndarray) -> np.ndarray:
    """The rows in falling order of the distance to their second nearest neighbour."""
    neighbours = xy[:: max(1, len(xy) // _SAMPLED_NEIGHBOURS)]
    distances = np.sort(np.linalg.norm(xy[:, None] - neighbours[None], axis=2), axis=1)
    # The nearest of all is the point itself.
    to_second_nearest = distances[:, min(2, len(neighbours) - 1)]
    return np.argsort(-to_second_nearest, kind="stable")


def label_list(labels: Any) -> list[Any]:
    """From one label or several."""
    is_one = isinstance(labels, str) or not isinstance(labels, Iterable)
    return [labels] if is_one else list(labels)


def _rows_named(table: pd.DataFrame, labels: Any) -> np.ndarray:
    labels = label_list(labels)
    rows = [
        table.index.get_loc(label) if label in table.index else find_row(table, label, "labels") for label in labels
    ]
    return np.array(rows, int)


def label_rows(ax: Axes, xy: np.ndarray, table: pd.DataFrame, labels: Any, numbers: bool = False, **style: Any) -> None:
    """`labels` is True for all that fit, False for none, a list of names, or None for those who stand apart.

    With None, rows that have a number and no name are labelled only if `numbers` is true.
    """
    if labels is False:
        return
    is_crowded = len(xy) > _MOST_DOTS
    if labels is None:
        has_only_numbers = "name" not in table.columns and table.index.dtype.kind in "iu"
        if is_crowded or (has_only_numbers and not numbers):
            return
        rows = _most_isolated_first(xy)
        if len(xy) > _MOST_ALL_NAMED:
            rows = rows[:_NAMED_BY_DEFAULT]
    elif labels is True:
        rows = np.arange(len(xy)) if is_crowded else _most_isolated_first(xy)
    else:
        rows = _rows_named(table, labels)
    names = names_told_apart(table)
    add_labels(ax, xy[rows], [names[row] for row in rows], len(rows) <= _MOST_ALL_NAMED, **style)
