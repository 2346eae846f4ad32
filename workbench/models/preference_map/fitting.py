"""The steps of `preference_map`: check the input, search, orient the map, and describe it."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.core.preference.columns import POSITION
from workbench.core.preference.errors import item_errors
from workbench.core.preference.search import Problem
from workbench.data.conversion import as_rankings
from workbench.data.lookup import display_names, find_column
from workbench.data.ranking_store import RankingStore
from workbench.data.rankings import Rankings
from workbench.models.preference_map import tables
from workbench.models.preference_map.first_choices import fit_first_choices
from workbench.models.preference_map.model import PreferenceFit
from workbench.models.preference_map.population import Segments, describe_coefficients, segment_table
from workbench.models.preference_map.search import Ballots, Solution, solve
from workbench.results.checks import check_items_compared, check_size
from workbench.results.designs import check_independent, covariate_design, numeric_columns, rows_by_label, standardised
from workbench.results.fit import make_fit
from workbench.results.orientation import Pole, axis_signs, pole_labels, read_polarity
from workbench.results.parameters import Columns
from workbench.results.precompile import compile_side_by_side
from workbench.results.result import record
from workbench.results.rotation import principal_axes
from workbench.results.scoring.kinds import warn_of_partial_ballots
from workbench.results.scoring.scorer import Scorer
from workbench.support.errors import InputError, counted, listing, warn
from workbench.support.memory import require_memory
from workbench.support.progress import progress
from workbench.support.signatures import Settings
from workbench.support.threads import serial_blas

_SPARE_ITEMS = 3  # The items must outnumber their attributes by so many, to show how far they scatter round them.
_FEWEST_UNBEATEN = 5  # With fewer answers, an item may win or lose them all by chance.
_BYTES_PER_ANSWER = 150.0
_BYTES_PER_MOMENT = 200.0  # Each person and each item has about (dims + 2)² moments.


class _Input(NamedTuple):
    """The data that is fitted, and the options that have been read against it."""

    given: RankingStore
    kept: RankingStore
    completed: RankingStore
    """What is kept, with the answers that `unranked` adds."""
    ballots: Ballots
    covariates: pd.DataFrame
    to_given_scale: np.ndarray
    """It takes coefficients of the standardised covariates to the covariates' own scales."""
    attributes: pd.DataFrame
    poles: list[Pole]
    warnings: list[str]


class _Description(NamedTuple):
    """What `make_fit` needs of a solution."""

    values: dict[str, np.ndarray]
    people: Columns
    items: Columns
    stats: dict[str, Any]
    segments: pd.DataFrame
    coefficients: pd.DataFrame
    extras: dict[str, Any]


def fit_preference_map(rankings: Rankings, settings: Settings) -> PreferenceFit:
    checked = _check_input(rankings, settings)
    compile_side_by_side("preference_map", settings.dims)
    with serial_blas(), progress("Preference map") as report:
        problem = checked.ballots.problem(_attribute_basis(checked.attributes), settings.dims)
        solution, criteria = solve(checked.ballots, problem, settings.dims, settings.segments, settings.seed, report)
        rotation = _orient(solution, checked)
        description = _describe(checked, problem, solution, rotation, settings.unranked)
    return make_fit(
        PreferenceFit,
        checked.kept,
        description.values,
        description.people,
        description.items,
        description.stats,
        settings=record(**vars(_plain(settings, checked)), converged=solution.converged, segments_tried=criteria),
        warnings=checked.warnings + _warnings_of_fit(solution, checked.completed),
        segments=description.segments,
        coefficients=description.coefficients,
        extras=description.extras | _extras_of_input(checked),
    )


# Checking the input.


def _check_input(rankings: Rankings, settings: Settings) -> _Input:
    dims = settings.dims
    given = as_rankings(rankings)
    kept = given.filter(settings.unranked)
    warnings = check_size(given, kept, dims)
    completed = kept.completed(settings.unranked)
    items = kept.items.joined()
    if len(items) <= dims:
        raise InputError(f"A map in {counted(dims, 'dimension')} needs at least {dims + 1} items, not {len(items)}.")
    check_items_compared(completed)
    moments = (dims + 2) ** 2 * sum(kept.shape)
    require_memory(_BYTES_PER_ANSWER * len(completed.given.values) + _BYTES_PER_MOMENT * moments, "The fit")

    attribute_table = _attribute_table(settings.attributes, items)
    covariates = covariate_design(settings.covariates, kept.people.joined())
    attributes = _attribute_design(attribute_table, items)
    warnings += _warn_of_many_attributes(attributes)
    poles = read_polarity(kept, settings.polarity, dims)
    design, to_given_scale = standardised(covariates)
    ballots = Ballots.of(completed, design)
    _check_enough_ballots(len(ballots.weights), dims, settings.segments)
    return _Input(given, kept, completed, ballots, covariates, to_given_scale, attributes, poles, warnings)


def _attribute_table(attributes: Any, items: pd.DataFrame) -> Any:
    """The items' columns that a list names. Anything else is taken as it is."""
    if isinstance(attributes, list | tuple) and all(isinstance(name, str) for name in attributes):
        return items.iloc[:, [find_column(items, name, "attributes") for name in attributes]]
    return attributes


def _attribute_design(attributes: Any, items: pd.DataFrame) -> pd.DataFrame:
    """Items by columns of numbers. With no attributes it has no columns."""
    if attributes is None:
        return pd.DataFrame(index=range(len(items)))
    design = numeric_columns(rows_by_label(attributes, items, "attributes"), "attributes").reset_index(drop=True)
    count = design.shape[1]
    most = len(items) - _SPARE_ITEMS
    if count > most:
        raise InputError(
            f"attributes has {counted(count, 'column')} of numbers, and {len(items)} items can support at most "
            f"{max(most, 0)}. Choose fewer, or use their first principal components."
        )
    check_independent(design, "attributes")
    return design


def _warn_of_many_attributes(design: pd.DataFrame) -> list[str]:
    items, count = design.shape
    if count <= items / 2:
        return []
    return [warn(f"{count} attributes are many for {items} items, so a new item is placed very unsurely.")]


def _check_enough_ballots(ballots: int, dims: int, segments: int | str) -> None:
    distinct = counted(ballots, "distinct set")
    if ballots < dims:
        raise InputError(f"{distinct} of answers cannot carry dims={dims}, since the map shows how people differ.")
    if isinstance(segments, int) and segments > 1 and segments >= ballots:
        raise InputError(f"{distinct} of answers cannot carry segments={segments}.")


def _attribute_basis(attributes: pd.DataFrame) -> np.ndarray:
    """An orthonormal basis of the centred attributes."""
    with_ones, _ = standardised(attributes)
    basis, _ = np.linalg.qr(with_ones[:, 1:])
    return basis


# Orienting and describing the solution.


def _orient(solution: Solution, checked: _Input) -> np.ndarray:
    """The rotation to the items' principal axes, each of which faces any pole that it was given."""
    axes = principal_axes(solution.state.items[:, POSITION])
    points = solution.points[checked.ballots.of_person] @ axes
    return np.asarray(axes * axis_signs(points, checked.kept.people.joined(), checked.poles, by_party=False))


def _describe(
    checked: _Input, problem: Problem, solution: Solution, rotation: np.ndarray, unranked: str
) -> _Description:
    """The parameters, tables and saved arrays of the solution, turned by `rotation`."""
    ballots = checked.ballots
    state = solution.state
    regression = solution.regression
    errors = item_errors(problem, state, solution.last)
    centre_errors, root = regression.roots(solution.last.segments, ballots.weights)

    segments = Segments.of(ballots, solution, centre_errors, rotation)
    coefficients = describe_coefficients(
        regression.coefficients, root, checked.covariates.columns, checked.to_given_scale, rotation, segments.order
    )
    people = tables.describe_people(ballots, solution.last, state, rotation, segments.order)
    items = tables.describe_items(state, errors, rotation)
    first_choice_values, shares = fit_first_choices(ballots, solution)
    person_fit, item_fit = tables.fit_correlations(ballots, solution)
    segment_values = {"size": segments.sizes, "centre": segments.centres}
    return _Description(
        values=people.values | items.values | segment_values | first_choice_values | coefficients.values,
        people=people.columns | {"fit": person_fit},
        items=items.columns | {"fit": item_fit} | shares,
        stats=tables.statistics(problem, solution),
        segments=segment_table(segments, people.values["person_segment"], Scorer(checked.kept, unranked=unranked)),
        coefficients=coefficients.table,
        extras={
            "person_roots": people.roots.astype(np.float32),
            "item_roots": items.roots,
            "slope_error": errors.log_slope,
            "probabilities": segments.probabilities,
            "centre_errors": segments.centre_errors,
            "coefficient_root": coefficients.root,
            "variance": regression.variance,
            "people": float(ballots.weights.sum()),
            **tables.drawn_errors(state, errors, rotation),
            "tastes": tables.tastes(ballots, problem, solution.last),
        },
    )


def _extras_of_input(checked: _Input) -> dict[str, Any]:
    indifferent = checked.given.indifferent(checked.kept)
    return {"covariates": checked.covariates, "attributes": checked.attributes, "indifferent": indifferent}


def _plain(settings: Settings, checked: _Input) -> Settings:
    """The settings as plain values that can be saved."""
    covariate_names = list(checked.covariates) or None
    return settings.replaced(
        covariates=settings.covariates if isinstance(settings.covariates, str) else covariate_names,
        attributes=list(checked.attributes) or None,
        polarity=pole_labels(checked.poles),
    )


def _warnings_of_fit(solution: Solution, data: RankingStore) -> list[str]:
    warnings = []
    if not solution.converged:
        warnings.append(warn("The search had not converged. Try fewer dimensions or segments."))
    return warnings + _warn_of_unbeaten_items(data) + warn_of_partial_ballots(data)


def _warn_of_unbeaten_items(data: RankingStore) -> list[str]:
    """A warning of any items that win every comparison, and one of any that lose every one."""
    answers = data.preferences()
    item_count = data.shape[1]
    answer_counts = np.bincount(answers.items, minlength=item_count)
    warnings = []
    for extreme, verb in ((np.maximum, "win"), (np.minimum, "lose")):
        is_extreme = answers.values == extreme.reduceat(answers.values, answers.bounds[:-1])[answers.tasks]
        has_one_extreme = np.bincount(answers.tasks, is_extreme) == 1
        times_alone = np.bincount(answers.items, is_extreme & has_one_extreme[answers.tasks], item_count)
        rows = np.flatnonzero((times_alone == answer_counts) & (answer_counts >= _FEWEST_UNBEATEN))
        if len(rows):
            names = listing(display_names(data.items.joined().iloc[rows]), 4)
            message = (
                f"These items {verb} every comparison, so only the prior limits their appeal, and their "
                f"places mean little: {names}."
            )
            warnings.append(warn(message))
    return warnings
