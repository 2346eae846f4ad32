"""Axes, text and files in the house style."""

import io
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.support.errors import InputError

FAINT = "#8c8c8c"
MAP_SIZE = (7.0, 5.6)
_SHORTEST_TAIL = 8  # The part where two names differ keeps at least this many characters.


def _cut(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _single_spaced(text: str) -> str:
    return " ".join(text.split())


def plain(text: Any, longest: int = 40) -> str:
    """The user's text, shortened, and safe from being read as a formula."""
    printable = "".join(letter if letter.isprintable() else " " for letter in str(text))
    return _cut(_single_spaced(printable), longest).replace("$", r"\$")


def _cut_in_the_middle(texts: list[str], longest: int) -> list[str]:
    """For texts that begin alike: a little of that beginning, an ellipsis, and the part where they differ."""
    common = os.path.commonprefix(texts)  # noqa: RUF071
    head = common[: longest // 3].rstrip() + "…"
    # The tail begins with the word in which they first differ, or partway through it if that word is long.
    word_start = common.rfind(" ") + 1
    tail_start = max(word_start, len(common) - longest // 4)
    tail_length = max(longest - len(head), _SHORTEST_TAIL)
    tails = _cut_apart([text[tail_start:] for text in texts], tail_length)
    return [head + tail for tail in tails]


def _cut_apart(texts: list[str], longest: int) -> list[str]:
    """Each text is cut at its end, unless that would leave it the same as another."""
    by_beginning: dict[str, set[str]] = defaultdict(set)
    for text in texts:
        beginning = text if len(text) <= longest else text[: longest - 1]
        by_beginning[beginning].add(text)
    short_forms = {text: _cut(text, longest) for text in texts}
    for alike in by_beginning.values():
        if len(alike) > 1:
            in_order = sorted(alike)
            short_forms.update(zip(in_order, _cut_in_the_middle(in_order, longest), strict=True))
    return [short_forms[text] for text in texts]


def shortened(names: Iterable[Any], longest: int) -> list[str]:
    """Names of about this length at most. Those that differ still do so."""
    return _cut_apart([_single_spaced(str(name)) for name in names], longest)


def distinct(names: Iterable[Any], longest: int) -> list[str]:
    """As `plain`, but names that differ still do so when shortened."""
    # A name may need more than `longest` to stay distinct, so `plain` is given room to spare.
    return [plain(text, 3 * longest) for text in shortened(names, longest)]


def evenly_spaced(count: int, most: int) -> np.ndarray:
    """Up to `most` of the positions below `count`, from the first to the last."""
    return np.unique(np.linspace(0, count - 1, most).astype(int))


def new_axes(ax: Axes | None, size: tuple[float, float] = MAP_SIZE) -> Axes:
    """The user's axes in the house style, or with none those of a new figure of this size in inches."""
    if isinstance(ax, str):
        raise InputError(f'A plot takes the axes first. To choose a figure, write kind="{ax}".')
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def loose_axes(size: tuple[float, float] = MAP_SIZE) -> Axes:
    """Axes on a figure that pyplot does not track, so that it is freed once nothing refers to it."""
    return Figure(figsize=size).add_axes((0.08, 0.1, 0.78, 0.82))


def text_colour(ax: Axes) -> Any:
    """Marks in this colour show on a light style and on a dark one."""
    return ax.xaxis.label.get_color()


def set_title(ax: Axes, text: str, size: int = 11) -> None:
    ax.set_title(text, loc="left", fontsize=size, y=1)


@contextmanager
def fixed_limits(ax: Axes) -> Iterator[None]:
    """Whatever is drawn within this leaves the limits of the axes as they were."""
    xlim = ax.get_xlim()
    ylim = ax.get_ylim()
    yield
    ax.set(xlim=xlim, ylim=ylim)


def chosen_dims(dims: int, axes: Any) -> list[int]:
    """The positions of the one or two dimensions to draw. The user's `axes` numbers them from 1."""
    count = min(2, dims)
    if axes is None:
        return list(range(count))
    numbers = list(axes) if isinstance(axes, list | tuple) else []
    known = set(range(1, dims + 1))
    if len(numbers) != count or len(set(numbers)) != count or not set(numbers) <= known:
        raise InputError(f"axes must name {count} different dimensions from 1 to {dims}, not {axes}.")
    return [int(number) - 1 for number in numbers]


def frame_map(ax: Axes, shown_dims: list[int], extent: np.ndarray) -> None:
    """Give the axes equal scales, their names, and limits that hold the points in `extent`."""
    low = extent.min(axis=0)
    high = extent.max(axis=0)
    span = max(float((high - low).max()), 1e-9)
    x, y = (low + high) / 2
    # A thin cloud still gets a frame with room for labels.
    half_width, half_height = np.maximum((high - low) / 2, 0.25 * span) + 0.07 * span
    ax.set(xlim=(x - half_width, x + half_width), ylim=(y - half_height, y + half_height), aspect="equal")
    ax.set(xlabel=f"Dimension {shown_dims[0] + 1}", ylabel=f"Dimension {shown_dims[1] + 1}")


def square_corners(half_side: float) -> np.ndarray:
    """Two opposite corners of a square round the origin, as an `extent` to frame."""
    return half_side * np.array([[-1, -1], [1, 1]])


def to_bytes(ax: Axes, form: str = "png", dpi: int = 150) -> bytes:
    buffer = io.BytesIO()
    figure: Any = ax.get_figure(root=True)
    figure.savefig(buffer, format=form, dpi=dpi, facecolor="white", bbox_inches="tight")
    return buffer.getvalue()
