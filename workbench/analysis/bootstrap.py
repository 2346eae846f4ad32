"""How much a map would change on other items, or other people, like these."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from workbench.analysis.replicates import of_imitation, of_items, of_people
from workbench.data.roster import Roster
from workbench.models.fit import Columns, Fit, axes_columns, labelled
from workbench.models.result import Part, Result, record
from workbench.support import upward
from workbench.support.errors import InputError, check_choice, check_number, check_whole, warn
from workbench.support.memory import require_memory
from workbench.support.summary import Summary
from workbench.support.tasks import run_tasks, task_seeds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW = 10
"""Fewer than this are too few to stand for others like them."""
_IMITATIONS = 8  # Fits that measure a bias. It is pooled over the items, so a few do.


class Bootstrap(Result):
    """Resampling items gives `people` the columns `se1..`, `lower1..` and `upper1..`, and resampling people gives
    them to `items`. `draws` has each aligned replicate of that side.
    """

    fit, draws = Part[Fit[Any]](), Part[np.ndarray]()
    people, items = Part[pd.DataFrame](), Part[pd.DataFrame]()
    settings, warnings = Part[dict[str, Any]](), Part[list[str]]()

    _key = "bootstrap"
    _fit: Fit[Any]
    _people: Roster
    _items: Roster
    _draws: np.ndarray
    _settings: dict[str, Any]
    _warnings: list[str]

    @property
    def _of_items(self) -> bool:
        """Whether it is the items that have errors."""
        return self._settings.get("resample") == "people"

    @property
    def _bias(self) -> float:
        return float(self._settings.get("bias", 0))

    def plot(self, ax: "Axes | None" = None, **options: object) -> "Axes":
        """Ellipses round the people or the items, a ranking with its intervals, or the cone of an `item`'s line.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new figure.
        options
            `color`, `axes` and `labels`, as for a map.

        Returns
        -------
        The axes.

        Examples
        --------
        >>> fit = wb.optimal_classification(wb.datasets.senate(109))
        >>> wb.bootstrap(fit, 5).plot().get_xlabel()
        'Dimension 1'
        """
        return upward.draw(self, ax, "map", options)

    def _summary(self) -> Summary:
        table = (self._items if self._of_items else self._people).original
        names = [
            name
            for name in table.columns
            if str(name).startswith("se") and name not in self._fit._metadata[self._of_items]
        ]
        rows = [
            ("Replicates", f"{len(self._draws):,}, of the {self._settings.get('resample', 'items')}"),
            ("Median standard errors", ", ".join(f"{name} {table[name].median():.3g}" for name in names)),
            ("Intervals", f"{self._settings['level']:.0%}"),
        ]
        if self._bias:
            note = "It is itself underestimated, so with few items the intervals are somewhat too narrow"
            rows.append(("Bias", f"about {self._bias:.2g}, which more people would not remove, is counted in. {note}"))
        if "stability" in table:
            rows.append(("Same group", f"{table['stability'].mean():.0%} of the time"))
        return Summary(f"Bootstrap of {self._fit._title}", rows + [("Warning", each) for each in self._warnings])


def _mean(values: np.ndarray) -> np.ndarray:
    counts = (~np.isnan(values)).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(counts, counts, np.nan))


def deviations(draws: np.ndarray) -> np.ndarray:
    """From the replicates' own mean, and scaled so that their mean square is the unbiased variance.

    Distances from the first map would count that map's own error twice.
    """
    counts = (~np.isnan(draws)).sum(axis=0)
    return np.asarray((draws - _mean(draws)) * np.sqrt(counts / np.where(counts > 1, counts - 1, np.nan)))


def covariances(draws: np.ndarray) -> np.ndarray:
    gaps = deviations(draws)
    counts, gaps = np.maximum((~np.isnan(gaps[..., 0])).sum(axis=0), 1), np.nan_to_num(gaps)
    return np.asarray(np.einsum("rik,ril->ikl", gaps, gaps) / counts[:, None, None])


def _item_bias(fit: Fit[Any], n_jobs: int | None, seed: int) -> float:
    """The root mean square bias of an item's coordinate, where the model has one."""
    if fit._imitation(np.random.default_rng(0)) is None:
        return 0.0
    moves = np.array(run_tasks(of_imitation, fit, task_seeds(seed + 1, _IMITATIONS), n_jobs, "Bias"))
    return float(np.sqrt(max(np.mean(moves.mean(axis=0) ** 2 - moves.var(axis=0, ddof=1) / len(moves)), 0)))


def _intervals(values: np.ndarray, draws: np.ndarray, level: float, bias: float = 0) -> dict[str, np.ndarray]:
    errors = np.sqrt(_mean(deviations(draws) ** 2) + bias**2)
    reach = stdtrit(len(draws) - 1, (1 + level) / 2) * errors
    return {"se": errors, "lower": values - reach, "upper": values + reach}


def _point_columns(points: np.ndarray, draws: np.ndarray, level: float, bias: float = 0) -> Columns:
    found = {"dim": points} | _intervals(points, draws, level, bias)
    return {name: column for prefix, values in found.items() for name, column in axes_columns(prefix, values).items()}


def _people_columns(fit: Fit[Any], draws: np.ndarray, stayed: np.ndarray, level: float) -> Columns:
    points = fit._points
    columns = _point_columns(points, draws, level)
    if fit._frames.max() > 1:
        return columns | {"group": fit._frames, "stability": _mean(stayed)}
    if fit.dims == 1:
        ranks = pd.DataFrame(np.where(np.isnan(draws), points, draws)[..., 0]).rank(axis=1).to_numpy()
        rank = pd.Series(points[:, 0]).rank().to_numpy()
        bounds = _intervals(rank, ranks, level)
        # A true rank is a whole number, so each end reaches to the nearest.
        ends = {f"rank_{end}": np.clip(np.round(bounds[end]), 1, len(rank)) for end in ("lower", "upper")}
        columns |= {"rank": rank, **ends}
    return columns


def _item_columns(fit: Fit[Any], draws: np.ndarray, level: float, bias: float) -> Columns:
    if "dim" in fit._item_vectors:
        return _point_columns(fit._item_points, draws, level, bias)
    if "normal" not in fit._item_vectors:
        # A mixture's item has a chance of a yea in each group.
        chances = fit._item_values()
        found = {"p_median": chances} | _intervals(chances, draws, level)
        return {name: each for prefix, values in found.items() for name, each in axes_columns(prefix, values).items()}
    own = fit._items.original
    planes = {"cutpoint": (own["cutpoint"].to_numpy(), draws[..., -1])}
    if fit.dims > 1:
        turns = np.arctan2(draws[..., 1], draws[..., 0]) - np.arctan2(own["normal2"], own["normal1"]).to_numpy()
        planes["angle"] = own["angle"].to_numpy(), (np.degrees(turns) + 180) % 360 - 180
    columns: Columns = {}
    for name, (values, replicates) in planes.items():
        columns |= {name: values} | {
            f"{end}_{name}": each for end, each in _intervals(values, replicates, level).items()
        }
    return columns


def _cautions(fit: Fit[Any], resample: str, failures: list[str]) -> list[str]:
    count, other = (len(fit._items), "people") if resample == "items" else (len(fit._people), "items")
    found = [f"{len(failures):,} resamples could not be fitted. The first said: {failures[0]}"] if failures else []
    if fit._settings.get("fixed") == other:
        found.append(f'The {other} were given as fixed, so they have no errors. Use resample="{other}".')
    elif count < _FEW:
        found.append(f'{count} {resample} are too few to resample, so these errors are rough. Try resample="{other}".')
    return [warn(each) for each in found]


def bootstrap(
    fit: Fit[Any],
    replicates: int = 100,
    *,
    resample: Literal["items", "people"] = "items",
    level: float = 0.9,
    n_jobs: int | None = None,
    seed: int = 0,
) -> Bootstrap:
    """Resample, fit again, and superimpose each new map on the first.

    A standard error is the replicates' standard deviation, and an interval is Student's with it. That of
    a VIPSCAL item also counts in its bias, found by fitting answers drawn from the map.

    Parameters
    ----------
    fit
        Any fitted map.
    replicates
        How many resamples.
    resample
        "items" shows how sure the people's places are, and "people" how sure the items' points or lines are.
        Whole-number weights count as so many people; with other weights, rows are resampled.
    level
        The share of intervals that should hold the truth.
    n_jobs, seed
        Workers, by default every core; and the seed.

    Returns
    -------
    `people` and `items`, with errors and intervals for the side that was not resampled, and `plot()`.

    Examples
    --------
    >>> fit = wb.optimal_classification(wb.datasets.senate(109))
    >>> list(wb.bootstrap(fit, 5, resample="people").items.filter(like="angle"))
    ['angle', 'se_angle', 'lower_angle', 'upper_angle']
    """
    if not isinstance(fit, Fit):
        raise InputError(f"bootstrap takes a fitted map, not this {type(fit).__name__}.")
    replicates, seed = check_whole("replicates", replicates, 2), check_whole("seed", seed, 0)
    level = check_number("level", level, 0, 1, above=True)
    check_choice("resample", resample, ("items", "people"))
    require_memory(
        40.0 * replicates * (fit.dims + 1) * fit._data.shape[resample == "people"], f"{replicates:,} replicates"
    )
    results = run_tasks(
        of_items if resample == "items" else of_people, fit, task_seeds(seed, replicates), n_jobs, "Bootstrap"
    )
    failures, done = (
        [each for each in results if isinstance(each, str)],
        [each for each in results if not isinstance(each, str)],
    )
    if len(done) < max(2, replicates / 2):
        raise InputError(f"Most resamples of the {resample} could not be fitted. The first said: {failures[0]}")
    bias = _item_bias(fit, n_jobs, seed) if resample == "people" else 0.0
    if resample == "items":
        draws, stayed = map(np.array, zip(*done, strict=True))
        people, items = _people_columns(fit, draws, stayed, level), {}
    else:
        draws = np.array(done)
        people, items = axes_columns("dim", fit._points), _item_columns(fit, draws, level, bias)
    return Bootstrap(
        fit=fit,
        people=labelled(fit._metadata[0], people),
        items=labelled(fit._metadata[1], items),
        draws=draws,
        settings=record(replicates=replicates, resample=resample, level=level, n_jobs=n_jobs, seed=seed, bias=bias),
        warnings=_cautions(fit, resample, failures),
    )
