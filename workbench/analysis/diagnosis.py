"""The costly checks of a map, beside the cheap ones that ran with its fit."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.analysis.validation import Folds
from workbench.data.votes import Votes
from workbench.models import cautions
from workbench.models.cautions import Check
from workbench.models.fit import Fit
from workbench.models.result import Part, Result, record
from workbench.support import upward
from workbench.support.errors import InputError, check_whole
from workbench.support.summary import Summary
from workbench.support.tasks import run_tasks, task_seeds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FOLDS, _SEEDS = 5, 3
_SCORES = ("test", "pooled", "baseline")


class Diagnosis(Result):
    """`checks` has a row for each of `baseline`, `starts`, `links` and `shape`, with `passed`, `figure` and `advice`.

    `scores` has each fold's held-out scores, and `agreement` how like the map each refit is.
    """

    checks, scores, agreement = Part[pd.DataFrame](), Part[pd.DataFrame](), Part[pd.Series]()
    settings, warnings = Part[dict[str, Any]](), Part[list[str]]()

    _key = "diagnosis"
    _checks: pd.DataFrame
    _scores: pd.DataFrame
    _agreement: pd.Series
    _settings: dict[str, Any]
    _warnings: list[str]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The held-out scores beside the baseline, and the agreement of the refits.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new figure.

        Returns
        -------
        The axes.

        Examples
        --------
        >>> fit = wb.optimal_classification(wb.datasets.senate(109))
        >>> wb.diagnose(fit).plot().has_data()
        True
        """
        return upward.draw(self, ax, "checks", {})

    def _summary(self) -> Summary:
        rows = [
            (name.capitalize(), f"{'Passed' if row.passed else 'FAILED'}. {row.advice}")
            for name, row in self._checks.iterrows()
        ]
        failed = int((~self._checks["passed"]).sum())
        verdict = f"{failed} of {len(self._checks)} checks failed" if failed else "every check passed"
        return Summary(
            f"Diagnosis of {self._settings['model']}: {verdict}", rows + [("Warning", each) for each in self._warnings]
        )


def _refit(shared: tuple[Fit[Any], Folds], task: tuple[int | None, int]) -> list[float] | str:
    """A fold's scores and likeness, or with no fold the likeness of another seed's map; or why there is no fit."""
    (fit, folds), (fold, seed) = shared, task
    rows, columns = map(np.arange, fit._data.shape)
    data = fit._data._numbered() if fold is None else folds.training(fold)
    # Another seed gets the whole search, where a replicate may get a shorter one.
    changes = {"starts": fit._settings.get("starts")} if fold is None else {"unranked": "unknown"}
    try:
        again = fit._refit(data, rows, columns, seed, **changes)
    except InputError as problem:
        return str(problem)
    return [fit._likeness(again), *([] if fold is None else folds.scores(fold, data, again, _SCORES))]


def _baseline(fit: Fit[Any], scores: pd.DataFrame) -> Check:
    if len(scores) < 2:
        return Check(False, np.nan, "The data is too thin to be fitted with a fifth of it held out.")
    gains, means = scores["test"] - scores["baseline"], scores.mean()
    plain = "each item's majority" if isinstance(fit._data, Votes) else "the average order"
    facts = f"The map predicts {means['test']:.1%} of held-out answers, and {plain} {means['baseline']:.1%}."
    if gains.mean() > 2 * gains.sem():
        return Check(True, gains.mean(), facts)
    cures = ["try fewer dimensions"] * (fit.dims > 1) + [f"report {plain}"]
    if means["pooled"] > max(means["test"], means["baseline"]):
        cures.append(f"predict with pooled=True ({means['pooled']:.1%})")
    return Check(False, gains.mean(), f"{facts} So do not read much into each person's place: {', or '.join(cures)}.")


def _starts(fit: Fit[Any], agreement: pd.Series) -> Check:
    who = "Other seeds" if "seed" in fit._settings else "This model has no seed. Fits to four fifths of the answers"
    facts, least = f"{who} give maps that agree with this one at {agreement.min():.2f} or better.", fit._least_likeness
    if agreement.min() >= least:
        return Check(True, agreement.min(), facts)
    cure = "more starts, or fewer dimensions" if "starts" in fit._settings else "fewer dimensions"
    return Check(False, agreement.min(), f"{facts} Under {least:g}, the data does not settle the map. Try {cure}.")


def diagnose(fit: Fit[Any], *, n_jobs: int | None = None, seed: int = 0) -> Diagnosis:
    """Ask whether a map means anything. It costs about eight fits.

    Parameters
    ----------
    fit
        Any fitted map.
    n_jobs, seed
        Workers, by default every core; and the seed of the folds and refits.

    Returns
    -------
    `checks`, with a row for `baseline` (does the map predict held-out answers better than no map?), `starts` (do
    other seeds find it?), `links` (are the people joined well enough to share a scale?) and `shape` (is it neither
    collapsed nor a ring?).

    Examples
    --------
    >>> bool(wb.diagnose(wb.optimal_classification(wb.datasets.senate(109))).checks["passed"].all())
    True
    """
    if not isinstance(fit, Fit):
        raise InputError(f"diagnose takes a fitted map, not this {type(fit).__name__}.")
    folds = Folds.of(fit._data._numbered(), _FOLDS, check_whole("seed", seed, 0), fit._settings)
    tasks = list(
        zip(
            [*range(_FOLDS), *[None] * _SEEDS * ("seed" in fit._settings)],
            task_seeds(seed, _FOLDS + _SEEDS),
            strict=False,
        )
    )
    found = run_tasks(_refit, (fit, folds), tasks, n_jobs, "Diagnosis")
    by_fold, by_seed = (
        [each for each in part if not isinstance(each, str)] for part in (found[:_FOLDS], found[_FOLDS:])
    )
    scores = pd.DataFrame([each[1:] for each in by_fold], columns=_SCORES, dtype=float).rename_axis("fold")
    agreement = pd.Series([each[0] for each in by_seed or by_fold], name="agreement", dtype=float)
    links, shape = cautions.links(fit._fitted_answers, fit.dims), fit._shape()
    checks = {
        "baseline": _baseline(fit, scores),
        "starts": _starts(fit, agreement),
        "links": links._replace(advice=links.advice or "No block of people hangs on a few links."),
        "shape": shape._replace(advice=shape.advice or "The map is neither collapsed nor a ring."),
    }
    table = pd.DataFrame(checks.values(), pd.Index(checks, name="check")).astype({"passed": bool, "figure": float})
    return Diagnosis(
        checks=table,
        scores=scores,
        agreement=agreement,
        settings=record(model=fit._title, least_agreement=fit._least_likeness, n_jobs=n_jobs, seed=seed),
        warnings=[each for each in fit._warnings if each not in set(table["advice"])],
    )
