"""Names beside points, placed at drawing time so that they do not pile up."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from workbench.data.lookup import display_names, find_row
from workbench.plots.figures import distinct

_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
_TEXT: dict[str, Any] = {"fontsize": 7.5, "ha": "center", "va": "center", "zorder": 6, "in_layout": False}
_ALL_BELOW, _SOME, _MOST = 30, 12, 200
_PILE, _MOST_PILES, _TIMES = 0.002, 20, "\N{MULTIPLICATION SIGN}"


class _Placer(Artist):
    """Just before its labels are drawn, moves each to a free side of its point, or hides it."""

    def __init__(self, labels: list[tuple[Annotation, float]], dots: np.ndarray) -> None:
        super().__init__()
        self.labels, self.dots = labels, dots
        self.set(zorder=0, in_layout=False)

    def draw(self, renderer: Any) -> None:
        ax: Any = self.axes
        taken: list[Bbox] = []
        dots, pixel = ax.transData.transform(self.dots), renderer.points_to_pixels(1)
        for label, least in self.labels:
            label.set(visible=True, position=(0, 0))
            size, point = np.array(label.get_window_extent(renderer).size), ax.transData.transform(label.xy)
            options: list[Any] = []
            for gap in (least, least + 6):
                for side in np.array(_SIDES):
                    offset = side * (size / 2 + gap * pixel / np.hypot(*side))
                    box = Bbox([point + offset - size / 2, point + offset + size / 2])
                    if ax.bbox.contains(*box.p0) and ax.bbox.contains(*box.p1) and not box.count_overlaps(taken):
                        covered = box.padded(2 * pixel).count_contains(dots)
                        options.append((min(covered, 6) + (gap > least) * 1.5, len(options), box, offset / pixel))
            label.set_visible(bool(options))
            if options:
                *_, box, offset = min(options)
                label.set_position(tuple(offset))
                taken.append(box.padded(pixel))


def add_labels(ax: Axes, xy: np.ndarray, names: Sequence[Any], dots: np.ndarray, gap: float = 4, **style: Any) -> None:
    """Earlier names get first choice. Labels keep `gap` points from their own place, and avoid `dots` if they can."""
    style = _TEXT | style
    halo = [withStroke(linewidth=2, foreground=ax.get_facecolor(), alpha=0.8)]
    labels = [
        (ax.annotate(name, tuple(point), (0, 0), textcoords="offset points", path_effects=halo, **style), gap)
        for point, name in zip(xy[:_MOST], distinct(names[:_MOST], 26), strict=True)
    ]
    placer = next((child for child in ax.get_children() if isinstance(child, _Placer)), None)
    if placer is None:
        ax.add_artist(_Placer(labels, dots[:2000]))
    else:
        placer.labels[:0] = labels


def count_piles(ax: Axes, xy: np.ndarray) -> None:
    """Write how many share each of the most crowded points."""
    shown = xy[np.isfinite(xy).all(axis=1)]
    if len(shown) < 2:
        return
    # Nearer than this, two dots cover each other.
    cells = np.round((shown - shown[0]) / (_PILE * np.ptp(shown, axis=0).max() + 1e-300)) @ [1, 1j]
    _, first, counts = np.unique(cells, return_index=True, return_counts=True)
    piles = [at for at in np.argsort(-counts, kind="stable")[:_MOST_PILES] if counts[at] > 1 + len(shown) // 100]
    if piles:
        add_labels(ax, shown[first[piles]], [f"{_TIMES}{counts[at]:,}" for at in piles], shown, fontsize=7, gid="pile")


def pile_note(ax: Axes) -> str | None:
    """For the legend, if `count_piles` wrote anything."""
    return f"{_TIMES}n: n on one point" if any(text.get_gid() == "pile" for text in ax.texts) else None


def _loneliest(xy: np.ndarray) -> np.ndarray:
    """Rows, those furthest from their second nearest neighbour first."""
    gaps = np.linalg.norm(xy[:, None] - xy[None, :: max(1, len(xy) // 500)], axis=2)
    return np.argsort(-np.sort(gaps, axis=1)[:, min(2, gaps.shape[1] - 1)], kind="stable")


def label_rows(ax: Axes, xy: np.ndarray, table: pd.DataFrame, labels: Any, numbers: bool = False, **style: Any) -> None:
    """`labels` is True for all that fit, False for none, a list of names, or None for those who stand apart.

    Rows with only a number get it by default if `numbers` says so.
    """
    if labels is False or (labels is None and (len(xy) > 2000 or (_unnamed(table) and not numbers))):
        return
    if labels is None or labels is True:
        rows = _loneliest(xy) if len(xy) <= 2000 else np.arange(len(xy))
        rows = rows[:_SOME] if labels is None and len(xy) > _ALL_BELOW else rows
    else:
        wanted = labels if isinstance(labels, Iterable) and not isinstance(labels, str) else [labels]
        rows = np.array(
            [table.index.get_loc(each) if each in table.index else find_row(table, each, "labels") for each in wanted],
            int,
        )
    add_labels(ax, xy[rows], display_names(table.iloc[rows]), xy, **style)


def _unnamed(table: pd.DataFrame) -> bool:
    return "name" not in table.columns and table.index.dtype.kind in "iu"
