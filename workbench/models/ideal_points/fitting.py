"""The steps of `ideal_points`: check the input, sample, orient the draws, and describe them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.core.population.mixture import Variables
from workbench.core.posterior.graded import Graded
from workbench.data.choices import Choices
from workbench.data.store import Store
from workbench.data.vote_store import VoteStore
from workbench.models.ideal_points import tables
from workbench.models.ideal_points.draws import (
    Run,
    check_memory,
    coefficient_draws,
    identified,
    principal_map,
    run_chains,
)
from workbench.models.ideal_points.identification import Anchors, read_anchors
from workbench.models.ideal_points.model import IdealFit
from workbench.results.checks import check_connected, check_size
from workbench.results.designs import covariate_design
from workbench.results.draws import Copies
from workbench.results.fit import make_fit
from workbench.results.ordered_answers import graded, levels_of, prepared
from workbench.results.orientation import Pole, axis_signs, pole_labels, read_polarity
from workbench.results.parameters import Columns, axes_columns
from workbench.results.result import record
from workbench.results.variables import variables_of
from workbench.support.errors import InputError
from workbench.support.signatures import Settings
from workbench.support.threads import serial_blas
from workbench.support.types import TableLike


class _Input(NamedTuple):
    """The data that is fitted, and the options that have been read against it."""

    data: Store
    abstentions: str
    levels: np.ndarray
    answers: Graded
    poles: list[Pole]
    covariates: pd.DataFrame
    anchors: Anchors
    warnings: list[str]


def fit_ideal_points(data: "Choices | TableLike", settings: Settings) -> IdealFit:
    checked = _check_input(data, settings)
    copies = Copies.of(checked.data)
    run = run_chains(checked.answers, copies, _prior_variables(checked), checked.anchors, settings, "Ideal points")
    draws = _orient(run, checked, copies, settings.seed)
    return _describe(draws, run.figures, checked, settings)


def _check_input(data: "Choices | TableLike", settings: Settings) -> _Input:
    dims = settings.dims
    given, kept, abstentions = prepared(data, settings)
    warnings = check_size(given, kept, dims)
    people = kept.people.joined()
    levels = levels_of(kept, abstentions)
    answers = graded(kept, abstentions, levels)
    check_connected(people, answers.answered())
    if settings.anchors is not None and settings.polarity is not None:
        raise InputError("anchors already say which side is positive. Leave out polarity.")
    poles = read_polarity(kept, settings.polarity, dims, within_person=False)
    covariates = covariate_design(settings.covariates, people)
    anchors = read_anchors(settings.anchors, kept, dims)
    check_memory(answers, kept.person_counts(), settings)
    return _Input(kept, abstentions, levels, answers, poles, covariates, anchors, warnings)


def _prior_variables(checked: _Input) -> Variables | None:
    """What the people's prior depends on. With no covariates and no survey weights it is standard normal."""
    variables = variables_of(checked.data, columns=checked.covariates.to_numpy(float))
    return variables if checked.covariates.shape[1] or variables.columns.shape[1] else None


def _orient(run: Run, checked: _Input, copies: Copies, seed: int) -> dict[str, np.ndarray]:
    """The draws of every parameter, on the fit's scale and axes."""
    people = checked.data.people.joined()
    with serial_blas():
        reference = principal_map(run, copies.weights)
        reference *= axis_signs(reference[: len(people)], people, checked.poles)
        draws = identified(run.draws, checked.anchors, reference, copies.weights)
        draws |= coefficient_draws(checked.covariates, draws["people"], copies, seed)
    # The fit shows the first copy of a counted row.
    draws["people"] = np.ascontiguousarray(draws["people"][:, : len(people)])
    return draws


def _describe(
    draws: dict[str, np.ndarray], run_figures: dict[str, float], checked: _Input, settings: Settings
) -> IdealFit:
    """The fit, with the posterior means as its estimates."""
    means = {name: values.mean(axis=0, dtype=float) for name, values in draws.items()}
    means["people"][checked.anchors.rows] = checked.anchors.positions
    with serial_blas():
        uncertainty = tables.uncertainty(draws, settings.chains)
        people_fit, item_fit, stats = tables.figures_of_fit(checked.answers, checked.data.person_counts(), means)
    stats |= tables.sampler_figures(uncertainty["people"], uncertainty["items"])
    stats |= run_figures
    middles = tables.middle_thresholds(means["threshold"], checked.levels, isinstance(checked.data, VoteStore))
    return make_fit(
        IdealFit,
        checked.data,
        means,
        uncertainty["people"] | people_fit,
        tables.cut_columns(means["slope"], middles) | uncertainty["items"] | item_fit,
        stats,
        settings=_recorded(settings, checked),
        warnings=checked.warnings,
        coefficients=_coefficient_table(checked.covariates, means, uncertainty),
        extras=draws | {"rotation": np.eye(settings.dims), "covariates": checked.covariates},
    )


def _coefficient_table(
    covariates: pd.DataFrame, means: dict[str, np.ndarray], uncertainty: dict[str, Columns]
) -> pd.DataFrame:
    """With no covariates it has no rows."""
    if "coefficient" in means:
        names = ["Intercept", *covariates.columns]
        columns = axes_columns("dim", means["coefficient"]) | uncertainty["coefficients"]
    else:
        names = []
        columns = axes_columns("dim", means["people"][:0])
    return pd.DataFrame(columns, pd.Index(names, object, name="covariate"))


def _recorded(settings: Settings, checked: _Input) -> dict[str, object]:
    """The settings as plain values that can be saved. `n_jobs` is left out, since it changes no result."""
    anchor_labels = checked.data.people.labels[checked.anchors.rows].tolist()
    anchors = dict(zip(anchor_labels, checked.anchors.positions.tolist(), strict=True))
    covariate_names = list(checked.covariates) or None
    plain = settings.replaced(
        anchors=anchors or None,
        covariates=settings.covariates if isinstance(settings.covariates, str) else covariate_names,
        abstentions=checked.abstentions,
        polarity=pole_labels(checked.poles),
    )
    return record(**{name: value for name, value in vars(plain).items() if name != "n_jobs"})
