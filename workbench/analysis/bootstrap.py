"""How much a map would change on other items like these."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.special import ndtri

from workbench.data.roster import Roster
from workbench.models.fit import Fit, axes_columns, labelled
from workbench.models.result import Part, Result, record
from workbench.models.rotation import superimposed
from workbench.support import upward
from workbench.support.errors import InputError, check_number, check_whole, warn
from workbench.support.memory import require_memory
from workbench.support.summary import Summary
from workbench.support.tasks import run_tasks, task_seeds

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Bootstrap(Result):
    """`people` has the fit's points with `se1..`, `lower1..` and `upper1..`. `draws` has each aligned replicate."""

    fit, people, draws = Part[Fit[Any]](), Part[pd.DataFrame](), Part[np.ndarray]()
    settings, warnings = Part[dict[str, Any]](), Part[list[str]]()

    _key = "bootstrap"
    _fit: Fit[Any]
    _people: Roster
    _draws: np.ndarray
    _settings: dict[str, Any]
    _warnings: list[str]

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """The map with an ellipse for each person, or in one dimension the ranking with its intervals."""
        return upward.draw(self, ax, "map", options)

    def _summary(self) -> Summary:
        errors = ", ".join(f"{self._people.original[f'se{k + 1}'].median():.3f}" for k in range(self._fit.dims))
        rows = [
            ("Replicates", f"{len(self._draws):,}"),
            ("Median standard errors", errors),
            ("Intervals", f"{self._settings['level']:.0%}"),
        ]
        if "stability" in self._people.original:
            rows.append(("Same group", f"{self._people.original['stability'].mean():.0%} of the time"))
        return Summary(f"Bootstrap of {self._fit._title}", rows + [("Warning", each) for each in self._warnings])


def _replicate(fit: Fit, seed: int) -> tuple[np.ndarray, np.ndarray] | str:
    """Aligned points and whether each person kept their group, with NaN for those not placed; or why there are none."""
    everyone, count = np.arange(len(fit._people)), len(fit._items)
    items = np.sort(np.random.default_rng(seed).integers(count, size=count))
    try:
        again = fit._refit(fit._data._take(everyone, items)._numbered(), everyone, items, seed)
    except InputError as problem:
        return str(problem)
    rows, target = again._people.labels.to_numpy(), fit._points
    overlap = np.zeros((fit._frames.max(), max(fit._frames.max(), again._frames.max())))
    np.add.at(overlap, (fit._frames[rows] - 1, again._frames - 1), 1)
    points, stayed = np.full(target.shape, np.nan), np.full(len(target), np.nan)
    stayed[rows] = 0
    for old, new in zip(*linear_sum_assignment(-overlap), strict=True):
        both = (fit._frames[rows] == old + 1) & (again._frames == new + 1)
        stayed[rows[both]] = 1
        if both.sum() > fit.dims + 1:
            points[rows[both]] = superimposed(again._points[both], target[rows[both]])
    return points, stayed


def _mean(values: np.ndarray) -> np.ndarray:
    counts = (~np.isnan(values)).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(counts, counts, np.nan))


def bootstrap(
    fit: Fit, replicates: int = 100, *, level: float = 0.9, n_jobs: int | None = None, seed: int = 0
) -> Bootstrap:
    """Resample the items, fit again, and superimpose each new map on the first.

    A standard error is the root mean squared distance from the first map, and an interval is normal with
    it. One dimension also gets `rank_lower` and `rank_upper`, and a mixture `stability`: how often a
    person stays in their group.
    """
    if not isinstance(fit, Fit):
        raise InputError(f"bootstrap takes a fitted map, not this {type(fit).__name__}.")
    replicates, seed = check_whole("replicates", replicates, 2), check_whole("seed", seed, 0)
    level = check_number("level", level, 0, 1, above=True)
    require_memory(40.0 * replicates * fit._points.size, f"{replicates:,} replicates")
    results = run_tasks(_replicate, fit, task_seeds(seed, replicates), n_jobs, "Bootstrap")
    failures, done = (
        [each for each in results if isinstance(each, str)],
        [each for each in results if not isinstance(each, str)],
    )
    if len(done) < max(2, replicates / 2):
        raise InputError(f"Most resamples of the items could not be fitted. The first said: {failures[0]}")
    warnings = (
        [warn(f"{len(failures):,} resamples could not be fitted. The first said: {failures[0]}")] if failures else []
    )

    draws, points = np.array([each[0] for each in done]), fit._points
    errors, reach = np.sqrt(_mean((draws - points) ** 2)), ndtri((1 + level) / 2)
    columns: dict[str, Any] = {}
    for prefix, values in (
        ("dim", points),
        ("se", errors),
        ("lower", points - reach * errors),
        ("upper", points + reach * errors),
    ):
        columns |= axes_columns(prefix, values)
    if fit._frames.max() > 1:
        columns |= {"group": fit._frames, "stability": _mean(np.array([each[1] for each in done]))}
    elif fit.dims == 1:
        ranks = pd.DataFrame(np.where(np.isnan(draws), points, draws)[..., 0]).rank(axis=1)
        lower, upper = ranks.quantile([(1 - level) / 2, (1 + level) / 2]).to_numpy()
        columns |= {"rank": pd.Series(points[:, 0]).rank().to_numpy(), "rank_lower": lower, "rank_upper": upper}
    settings = record(replicates=replicates, level=level, n_jobs=n_jobs, seed=seed)
    return Bootstrap(
        fit=fit, people=labelled(fit._metadata[0], columns), draws=draws, settings=settings, warnings=warnings
    )
