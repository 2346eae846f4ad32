"""Draw people, told apart by colour and by shape."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties

from workbench.data.labels import plain_name, token
from workbench.data.lookup import find_column
from workbench.data.parties import DEMOCRATS, REPUBLICANS, party_column
from workbench.plots.figures import FAINT, distinct, plain, text_colour
from workbench.plots.labels import count_piles, pile_note
from workbench.support.errors import show

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE = "#0072B2"
RED = "#D1381F"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#AA4499"
COLOURS = (BLUE, ORANGE, GREEN, "#CC79A7", "#56B4E9", "#D55E00", "#332288", "#999933")
SHAPES = ("o", "^", "D", "v", "P", "h", "<", "s")  # Items are squares, so people get that shape last.
_STYLES = (*zip(COLOURS, SHAPES, strict=True), *zip(COLOURS, SHAPES[3:] + SHAPES[:3], strict=True))
"""The colour and the shape of each group in turn. Each colour comes twice, with different shapes."""
_MOST_GROUPS = len(_STYLES)
_NAMES_OF_CODES = re.compile("^par|party|partei|group|fraction|fraktion|faction|caucus|bloc|cluster|segment|code$")
_NAMES_OF_AMOUNTS = re.compile("age|year|rank|errors|choices|periods|score|count")


class Group(NamedTuple):
    name: str
    members: np.ndarray
    """A mask of the rows."""
    colour: str
    shape: str


def nth_colour(position: int) -> str:
    return COLOURS[position % len(COLOURS)]


def nth_shape(position: int) -> str:
    return SHAPES[position % len(SHAPES)]


def colour_column(people: pd.DataFrame, color: Any) -> pd.Series | None:
    """The values to colour by, if there are any.

    `color` is a column's name, a Series on the same labels, None for the party if there is one, or False.
    """
    if isinstance(color, pd.Series):
        return color.reindex(people.index).rename(color.name or "")
    if color is None:
        color = party_column(people)
    if color is None or color is False:
        return None
    return people.iloc[:, find_column(people, color, "color")]


def _commonest_levels(values: pd.Series) -> Any:
    """The values that get a style of their own, in rising order."""
    counts = values.value_counts()
    levels = counts.loc[counts > 0].index[:_MOST_GROUPS]
    # A column of objects may mix types that cannot be compared.
    return sorted(levels, key=str) if values.dtype == object else levels.sort_values()


def _party_styles(levels: Iterable[Any]) -> dict[Any, tuple[str, str]]:
    """The customary colours of the Democrats and the Republicans, if the levels have one of each."""
    styles = {}
    for level in levels:
        if token(level) in DEMOCRATS:
            styles[level] = (BLUE, "o")
        elif token(level) in REPUBLICANS:
            styles[level] = (RED, "^")
    # A lone "D" or 100 among other groups need not be a party.
    has_one_of_each = len(styles) == 2 and len(set(styles.values())) == 2
    return styles if has_one_of_each else {}


def groups_of(values: pd.Series) -> list[Group]:
    """The largest groups, each with a style, and then a grey group for the rest and the gaps."""
    levels = _commonest_levels(values)
    styles = _party_styles(levels)
    other_levels = [level for level in levels if level not in styles]
    # The two parties have the shapes of the first two styles.
    spare_styles = _STYLES[len(styles) :]
    styles.update(zip(other_levels, spare_styles, strict=False))
    groups = []
    for level, (colour, shape) in styles.items():
        name = show(level) if isinstance(level, float) else str(level)
        groups.append(Group(name, values.isin([level]).to_numpy(), colour, shape))
    rest = ~values.isin(levels).to_numpy()
    if rest.any():
        name = "other" if values[rest].notna().any() else "not known"
        groups.append(Group(name, rest, FAINT, "o"))
    return groups


def groups_or_everyone(values: pd.Series | None, count: int, colour: str = BLUE) -> list[Group]:
    """As `groups_of`, or with no values one group of all `count` people in this colour."""
    if values is None:
        return [Group("everyone", np.ones(count, bool), colour, "o")]
    return groups_of(values)


def is_continuous(values: pd.Series) -> bool:
    """Whether the values need a colour scale, and not a style for each.

    Whole numbers are codes for groups where the column's name says so, or where a few of them are often repeated.
    """
    if values.dtype.kind not in "iuf":
        return False
    if "continuous" in values.attrs:
        return True
    level_count = values.nunique()
    if level_count <= len(COLOURS):
        return False
    name = plain_name(values.name)
    are_often_repeated = level_count <= min(_MOST_GROUPS, len(values) / 4)
    may_be_codes = _NAMES_OF_CODES.search(name) or (are_often_repeated and not _NAMES_OF_AMOUNTS.search(name))
    are_whole = (values.dropna() % 1 == 0).all()
    return not (may_be_codes and are_whole)


def on_colour_scale(values: pd.Series) -> pd.Series:
    """These numbers, marked so that they are drawn on a colour scale however few they are."""
    values.attrs["continuous"] = True
    return values


def dot_style(count: int) -> dict[str, Any]:
    """Dots shrink and fade as they multiply, so that a crowd shows its density."""
    return {
        "s": float(np.clip(500 / count**0.58, 2, 45)),
        "alpha": float(np.clip(14 / count**0.42, 0.3, 0.88)),
        "linewidths": 0.4 if count < 1000 else 0,
        "edgecolors": "white",
        "rasterized": count > 5000,
        "zorder": 3,
    }


def ring(ax: Axes, xy: np.ndarray, count: int, label: str) -> None:
    """Circle some of `count` dots."""
    size = dot_style(count)["s"]
    style = {"facecolors": "none", "edgecolors": text_colour(ax), "linewidths": min(0.9, size / 30)}
    ax.scatter(xy[:, 0], xy[:, 1], s=3.2 * size, label=label, zorder=5, **style)


def cross(ax: Axes, xy: np.ndarray, count: int, label: str) -> None:
    """Strike through some of `count` dots. A cross is used since no group has that shape and a hollow mark is a nay."""
    size = dot_style(count)["s"]
    style = {"marker": "x", "color": text_colour(ax), "linewidths": min(1, size / 25)}
    ax.scatter(xy[:, 0], xy[:, 1], s=1.9 * size, label=label, zorder=5, **style)


def star(ax: Axes, place: np.ndarray, label: str | None = None) -> None:
    style: dict[str, Any] = {"marker": "*", "color": ORANGE, "edgecolors": "black", "linewidths": 0.5}
    ax.scatter(place[0], place[1], s=240, label=label, zorder=5.5, **style)


def _draw_on_scale(ax: Axes, xy: np.ndarray, values: pd.Series, style: dict[str, Any]) -> None:
    numbers = values.to_numpy(float, na_value=np.nan)
    dots = ax.scatter(xy[:, 0], xy[:, 1], c=numbers, cmap="viridis", plotnonfinite=True, **style)
    dots.set_cmap(dots.get_cmap().with_extremes(bad=FAINT))
    ax.figure.colorbar(dots, cax=ax.inset_axes((1.03, 0.0, 0.03, 0.55)), label=plain(values.name))


def _draw_in_groups(ax: Axes, xy: np.ndarray, values: pd.Series, hollow: np.ndarray, style: dict[str, Any]) -> None:
    """Draw the points in a colour and shape for each value. Those that the mask `hollow` marks are outlines."""
    groups = groups_of(values)
    names = distinct([group.name for group in groups], 22)
    for group, name in zip(groups, names, strict=True):
        # The space keeps matplotlib from hiding a name that starts with an underscore.
        label = f" {name}" if group.name.startswith("_") else name
        filled_members = group.members & ~hollow
        ax.scatter(*xy[filled_members].T, color=group.colour, marker=group.shape, label=label, **style)
        hollow_members = group.members & hollow
        if hollow_members.any():
            outline = {"facecolors": "none", "edgecolors": group.colour, "linewidths": 0.9, "s": 0.7 * style["s"]}
            ax.scatter(*xy[hollow_members].T, marker=group.shape, **(style | outline))


def draw_people(
    ax: Axes, xy: np.ndarray, colour_by: pd.Series | None, hollow: np.ndarray | None = None, **style: Any
) -> None:
    """A dot for each row of `xy` that is not NaN. Among groups, `hollow` marks the dots to leave unfilled."""
    style = dot_style(len(xy)) | style
    if hollow is None:
        hollow = np.zeros(len(xy), bool)
    if colour_by is None:
        ax.scatter(*xy.T, color=BLUE, label="people", **style)
    elif is_continuous(colour_by):
        _draw_on_scale(ax, xy, colour_by, style)
    else:
        _draw_in_groups(ax, xy, colour_by, hollow, style)
    count_piles(ax, xy)


def add_legend(ax: Axes) -> None:
    """Put the legend beside the axes, where it hides nothing. Its marks are opaque and of one size."""
    handles, _ = ax.get_legend_handles_labels()
    if not handles:
        return
    legend = ax.legend(
        loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9, handletextpad=0.5, borderaxespad=0.2
    )
    legend.set_title(pile_note(ax), FontProperties(size=8))
    for handle in legend.legend_handles:
        if handle is not None and hasattr(handle, "set_sizes"):
            handle.set(sizes=[36], alpha=1)
