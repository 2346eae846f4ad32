"""Poole's figures that show a procedure at work."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import workbench as wb


def _frame(ax: Axes, title: str) -> Axes:
    ax.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect="equal", xlabel="Dimension 1", ylabel="Dimension 2")
    ax.set_title(title, loc="left")
    return ax


def _line(ax: Axes, normal: np.ndarray, cut: float, **style: Any) -> None:
    ax.axline(normal * cut, normal * cut + [-normal[1], normal[0]], **{"color": "black", "linewidth": 1} | style)


def _votes(ax: Axes, points: np.ndarray, yeas: np.ndarray) -> None:
    for side, name, marker in ((yeas, "yea", "o"), (~yeas, "nay", "x")):
        ax.scatter(*points[side].T, s=9, marker=marker, linewidths=0.7, label=name)


def draw_iterations(axes: np.ndarray, flipped: int, shown: tuple[int, ...], seed: int) -> Axes:
    """One vote with its true line, then the projected points at each iteration that is `shown`."""
    points, normal = wb.simulate.roll_calls(435, 1, seed=seed).people.to_numpy(), np.array([0.0, 1.0])
    yeas = (points[:, 0] > 0.1) ^ (np.arange(435) < flipped)
    _votes(_frame(axes[0], f"The vote, with {flipped} errors"), points, yeas)
    _line(axes[0], np.array([1.0, 0.0]), 0.1)
    axes[0].legend(loc="lower left")
    for iteration in range(1, max(shown) + 1):
        along = points @ normal
        best = wb.procedures.cutting_planes(yeas[:, None], along[:, None]).items.iloc[0]
        correct = (along * best["normal1"] > best["cutpoint"]) == yeas
        cut = best["cutpoint"] * best["normal1"]
        moved = points + np.outer(correct * (cut - along), normal)
        if iteration in shown:
            ax = _frame(axes[1 + shown.index(iteration)], f"Iteration {iteration}: {(~correct).sum()} errors")
            _votes(ax, moved, yeas)
            _line(ax, normal, cut)
        normal = np.linalg.svd(moved - moved.mean(axis=0), full_matrices=False)[2][-1]
    return axes[0]


def search_by_hand(ax: Axes) -> pd.DataFrame:
    """The limits that five votes set on a search along each axis in turn. A vote is right where normal . x > cut."""
    angles, cuts = np.radians([20, 160, 200, 80, 330]), np.array([0.15, -0.6, -0.75, 0.35, -0.2])
    normals, point, steps = np.column_stack([np.cos(angles), np.sin(angles)]), np.zeros(2), {}
    for number, (normal, cut) in enumerate(zip(normals, cuts, strict=True), 1):
        _line(ax, normal, cut, color=f"C{number}", label=f"vote {number}")
    path = [point.copy()]
    for axis in range(2):
        limits = (cuts - normals @ point) / normals[:, axis]
        steps[f"search {axis + 1}", "limit"] = limits.round(2)
        steps[f"search {axis + 1}", "kind"] = np.where(normals[:, axis] > 0, "lower", "upper")
        reach = np.sqrt(1 - point @ point)
        edges = np.unique(np.clip([-1, *limits, 1], -reach, reach))
        offers = point + np.outer((edges[1:] + edges[:-1]) / 2, np.eye(2)[axis])
        point = offers[(offers @ normals.T > cuts).sum(axis=1).argmax()]
        steps[f"search {axis + 1}", "then right"] = normals @ point > cuts
        path.append(point)
    _frame(ax, "Figure 5").plot(*np.transpose(path), "ko--")
    for name, place in zip("ABC", path, strict=True):
        ax.annotate(name, place, xytext=(4, 4), textcoords="offset points")
    ax.legend(fontsize=7, loc="lower left")
    return pd.DataFrame(steps, pd.RangeIndex(1, 6, name="vote"))


def draw_recovery(axes: np.ndarray, truth: pd.DataFrame, fits: dict[str, Any]) -> Axes:
    """The first 35 people by number, as they are and as each fit has them after rotation."""
    maps = {"true": truth} | {
        how: wb.compare(fit, truth).people[["from1", "from2"]].sort_index() for how, fit in fits.items()
    }
    for (name, people), ax in zip(maps.items(), axes, strict=True):
        for number, place in enumerate(people.to_numpy()[:35], 1):
            ax.text(*place, str(number), ha="center", va="center", fontsize=8)
        _frame(ax, f"Figure 6: {name}")
    return ax


def draw_voters(axes: np.ndarray, fit: Any, chose: pd.Series) -> Axes:
    """Everyone, those who chose none of the three, and each candidate's voters with his lines against the others."""
    candidates, people = ["Humphrey", "Nixon", "Wallace"], fit.people[["dim1", "dim2"]]
    for name, ax in zip(["Everyone", "None of the three", *candidates], axes, strict=True):
        own = people if name == "Everyone" else people[chose[people.index] == name]
        _frame(ax, f"{name} ({len(own)}), {fit.settings['method']}").scatter(*own.to_numpy().T, s=9, color="grey")
        for label, item in fit.items.iterrows():
            if name in (pair := label.split(" > ")) and set(pair) <= set(candidates):
                colour = f"C{sum(map(candidates.index, pair))}"
                _line(
                    ax,
                    item[["normal1", "normal2"]].to_numpy(float),
                    item["cutpoint"],
                    color=colour,
                    label=" or ".join(pair),
                )
                ax.legend(fontsize=7, loc="lower left")
    return ax
