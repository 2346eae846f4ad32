"""The costly checks of a map, beside the cheap ones that ran with its fit."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.inference.validation import FOLDS, TRAINING_OPTIONS, Folds
from workbench.results import cautions
from workbench.results.cautions import Check
from workbench.results.fit import Fit, model_of
from workbench.results.model import Model
from workbench.results.result import Part, Result, record
from workbench.support import upward
from workbench.support.errors import InputError, check_whole
from workbench.support.summary import Summary
from workbench.support.tasks import run_tasks, task_seeds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SEEDS = 3
_SCORES = ("test", "pooled", "baseline")


class Diagnosis(Result):
    """`checks` has a row for each of `baseline`, `starts`, `links` and `shape`, with `passed`, `figure` and `advice`.

    `scores` has each fold's held-out scores, and `agreement` how like the map each refit is.
    """

    checks = Part[pd.DataFrame]()
    scores = Part[pd.DataFrame]()
    agreement = Part[pd.Series]()
    settings = Part[dict[str, Any]]()
    warnings = Part[list[str]]()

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
        return upward.draw(self._key, self, ax, "checks", {})

    def _summary(self) -> Summary:
        rows = [
            (name.capitalize(), f"{'Passed' if row.passed else 'FAILED'}. {row.advice}")
            for name, row in self._checks.iterrows()
        ]
        rows += [("Warning", warning) for warning in self._warnings]
        failed = int((~self._checks["passed"]).sum())
        verdict = f"{failed} of {len(self._checks)} checks failed" if failed else "every check passed"
        return Summary(f"Diagnosis of {self._settings['model']}: {verdict}", rows)


class _Refit(NamedTuple):
    agreement: float
    """How like the first map it is, from 0 to 1."""
    scores: dict[str, float] | None
    """Its held-out scores, if a fold was held out."""


def _refit(shared: tuple[Model[Any], Folds], task: tuple[int | None, int]) -> _Refit | None:
    """Fit again with this seed, and without this fold if there is one. Gives None if the data is too thin for that."""
    model, folds = shared
    fold, seed = task
    rows = np.arange(len(model.people))
    columns = np.arange(len(model.items))
    try:
        if fold is None:
            # Another seed gets the whole search, where a replicate may get a shorter one.
            refitted = model.refit(model.data.numbered(), rows, columns, seed, whole_search=True)
        else:
            refitted = model.refit(folds.training(fold), rows, columns, seed, **TRAINING_OPTIONS)
    except InputError:
        return None
    agreement = model.agreement_with(refitted)
    scores = None if fold is None else folds.scores(fold, refitted, _SCORES)
    return _Refit(agreement, scores)


def _refits(model: Model[Any], n_jobs: int | None, seed: int) -> tuple[list[_Refit], list[_Refit]]:
    """Those without each fold, and those with other seeds if the search is random. Any that failed are left out."""
    folds = Folds.of(model.data.numbered(), FOLDS, seed, model.unranked)
    held_out: list[int | None] = list(range(FOLDS))
    if model.has_random_search:
        held_out += [None] * _SEEDS
    tasks = list(zip(held_out, task_seeds(seed, len(held_out)), strict=True))
    refits = run_tasks(_refit, (model, folds), tasks, n_jobs, "Diagnosis")
    by_fold = [refit for refit in refits[:FOLDS] if refit is not None]
    by_seed = [refit for refit in refits[FOLDS:] if refit is not None]
    return by_fold, by_seed


def _baseline_check(model: Model[Any], scores: pd.DataFrame) -> Check:
    """The figure is the folds' mean gain of the map over no map. It must be over twice its standard error."""
    if len(scores) < 2:
        return Check(False, np.nan, "The data is too thin to be fitted with a fifth of it held out.")
    gains = scores["test"] - scores["baseline"]
    means = scores.mean()
    no_map = model.data.average_guess_name
    facts = f"The map predicts {means['test']:.1%} of held-out answers, and {no_map} {means['baseline']:.1%}."
    if gains.mean() > 2 * gains.sem():
        return Check(True, gains.mean(), facts)
    if gains.mean() > 0:
        facts += " That gain could be chance."
    cures = ["try fewer dimensions"] if model.dims > 1 else []
    cures.append(f"report {no_map}")
    if means["pooled"] > max(means["test"], means["baseline"]):
        cures.append(f"predict with pooled=True, which averages over plausible positions ({means['pooled']:.1%})")
    return Check(False, gains.mean(), f"{facts} So do not read much into each person's place: {', or '.join(cures)}.")


def _starts_check(model: Model[Any], agreement: pd.Series) -> Check:
    """The figure is the lowest agreement of a refit with the map."""
    lowest = agreement.min()
    who = (
        "Other seeds"
        if model.has_random_search
        else "This model's search is not random. Fits to four fifths of the answers"
    )
    needed = model.least_agreement
    if lowest >= needed:
        return Check(True, lowest, f"{who} give maps that agree with this one at {lowest:.2f} or better.")
    facts = f"{who} give maps that agree with this one at as little as {lowest:.2f}."
    cure = "more starts, or fewer dimensions" if "starts" in model.settings else "fewer dimensions"
    advice = f" Try {cure}." if model.dims > 1 or "starts" in model.settings else ""
    return Check(False, lowest, f"{facts} Under {needed:g}, the data does not settle the map.{advice}")


def _with_default_advice(check: Check, advice: str) -> Check:
    """A cheap check says nothing when it passes, but a diagnosis has a sentence for every check."""
    return check if check.advice else check._replace(advice=advice)


def _table_of_checks(model: Model[Any], scores: pd.DataFrame, agreement: pd.Series) -> pd.DataFrame:
    links = cautions.links(model.answers, model.dims)
    checks = {
        "baseline": _baseline_check(model, scores),
        "starts": _starts_check(model, agreement),
        "links": _with_default_advice(links, "All groups of people are connected by enough shared items."),
        "shape": _with_default_advice(model.shape_check(), "The map is neither collapsed nor a ring."),
        **model.further_checks(),
    }
    return pd.DataFrame(checks.values(), pd.Index(checks, name="check")).astype({"passed": bool, "figure": float})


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
    collapsed nor a ring?). Some models add `shares` (is each item's predicted share near the observed one?) or
    `convergence`.

    Examples
    --------
    >>> bool(wb.diagnose(wb.optimal_classification(wb.datasets.senate(109))).checks["passed"].all())
    True
    """
    model = model_of(fit, "diagnose")
    by_fold, by_seed = _refits(model, n_jobs, check_whole("seed", seed, 0))
    scores = pd.DataFrame([refit.scores for refit in by_fold], columns=_SCORES, dtype=float).rename_axis("fold")
    # With no other seeds, the folds' maps show whether the data settles this one.
    rivals = by_seed if by_seed else by_fold
    agreement = pd.Series([refit.agreement for refit in rivals], name="agreement", dtype=float)
    checks = _table_of_checks(model, scores, agreement)
    return Diagnosis(
        checks=checks,
        scores=scores,
        agreement=agreement,
        settings=record(model=model.title, least_agreement=model.least_agreement, n_jobs=n_jobs, seed=seed),
        warnings=[warning for warning in model.warnings if warning not in set(checks["advice"])],
    )
