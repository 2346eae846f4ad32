"""The steps of `perceptual_map`: check the input, fit the items, fit the population, and place each person."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from workbench.core.placements.censoring import end_bounds
from workbench.core.placements.items import fit_items
from workbench.core.placements.people import LOG_OWN_VARIANCE, Evidence, fit_population
from workbench.data.choices import Choices, store_of
from workbench.data.lookup import find_column
from workbench.data.ranking_store import RankingStore
from workbench.data.rankings import Rankings
from workbench.models.perceptual_map.model import PerceptualFit
from workbench.models.perceptual_map.scaling import (
    LEAST_PLACEMENTS,
    Scaling,
    check_on_scale,
    item_columns,
    own_placements,
)
from workbench.results.checks import check_items_compared, check_size
from workbench.results.fit import make_fit
from workbench.results.result import record
from workbench.support.errors import InputError, counted
from workbench.support.memory import require_memory
from workbench.support.signatures import Settings
from workbench.support.threads import serial_blas
from workbench.support.types import TableLike

_LEAST_PEOPLE = 5
_POPULATION_SAMPLE = 5000  # More people would tell little more of a dozen numbers.
_BYTES_PER_CELL = 150


def _as_placements(data: "Rankings | TableLike") -> RankingStore:
    if isinstance(data, Choices) and not isinstance(data, Rankings):
        raise InputError("A perceptual map takes placements on a scale, such as 1 to 7, and these are votes.")
    placements: RankingStore = store_of(data if isinstance(data, Rankings) else Rankings.from_wide(data, best="none"))
    if placements.given.has_tasks:
        raise InputError("A perceptual map takes one placement of each item from each person, and these are tasks.")
    return placements


def _with_own_apart(data: RankingStore, own: Hashable) -> tuple[RankingStore, Hashable]:
    """The data with the own placements as a column of the people, and that column's heading."""
    if own is None:
        return data, None
    people = data.people.joined()
    headings = pd.Index([*data.items.labels, *people.columns], dtype=object, tupleize_cols=False)
    column = find_column(pd.DataFrame(columns=headings), own, "own")
    if column >= len(data.items):
        return data, headings[column]
    people = people.copy()
    people[headings[column]] = data.given.table(data.shape)[:, column]
    others = np.delete(np.arange(len(data.items)), column)
    return data.part(np.arange(len(people)), others, people, data.items.joined().take(others)), headings[column]


def _usable(data: RankingStore) -> RankingStore:
    """Less the people whose scale cannot be found, and then the items that no one is left to place."""
    people, items, values = data.cells()
    counts = np.bincount(people, minlength=len(data.people))
    is_varied = np.bincount(people[1:], (np.diff(values) != 0) & (np.diff(people) == 0), len(counts)) > 0
    faults = {
        "a weight of 0": data.person_weights() == 0,
        "placed fewer than three items": counts < LEAST_PLACEMENTS,
        "placed every item alike": ~is_varied,
    }
    reasons = np.select(list(faults.values()), list(faults), "")
    is_placed = np.bincount(items, (reasons == "")[people], len(data.items)) > 0
    dropped_people = {row: str(reasons[row]) for row in np.flatnonzero(reasons != "").tolist()}
    return data.without(dropped_people, dict.fromkeys(np.flatnonzero(~is_placed).tolist(), "no placements"))


def _check_enough(data: RankingStore, dims: int) -> None:
    if len(data.items) < dims + 2:
        raise InputError(
            f"A perceptual map in {counted(dims, 'dimension')} needs at least {dims + 2} items besides any own "
            f"placement, and the data has {len(data.items)}."
        )
    if len(data.people) < _LEAST_PEOPLE:
        raise InputError(f"A perceptual map needs at least {_LEAST_PEOPLE} people who tell three items apart.")


def fit_perceptual_map(data: "Rankings | TableLike", settings: Settings) -> PerceptualFit:
    dims = settings.dims
    given, own = _with_own_apart(_as_placements(data), settings.own)
    _check_enough(given, dims)
    kept = _usable(given)
    warnings = check_size(given, kept, dims)
    _check_enough(kept, dims)
    check_items_compared(kept)
    people_count, item_count = kept.shape
    require_memory(_BYTES_PER_CELL * dims * (people_count + item_count) * item_count, "The perceptual map")
    own_values = own_placements(kept, own)
    if own is not None and np.isnan(own_values).all():
        raise InputError(f"No one who placed the items has a number in own={own!r}.")
    check_on_scale(own_values, kept, "The own placements")

    origin = kept.given.values.mean()
    unit = kept.given.values.std()
    table = (kept.given.table(kept.shape) - origin) / unit
    weights = kept.person_weights() * kept.effective_size() / kept.person_weights().sum()
    some = slice(None, None, 1 + people_count // _POPULATION_SAMPLE)
    ends = end_bounds(table) if settings.censored else np.array([-np.inf, np.inf])
    with serial_blas():
        estimate = fit_items(table, weights, weights if kept.weight_type == "count" else weights**2, dims, ends)
        evidence = Evidence.of(
            table[some], (own_values[some] - origin) / unit, estimate.factors, ends
        ).in_single_precision()
        scaling = Scaling(
            origin, unit, estimate.factors, ends, *fit_population(evidence, weights[some], estimate.factors)
        )
        values, people = scaling.place(kept, None if own is None else own_values, np.eye(dims))

    positions = estimate.factors.positions
    noise = unit * np.sqrt(estimate.factors.variances)
    errors = np.linalg.norm(estimate.errors, axis=2)
    items = item_columns(positions, errors[:, :dims])
    items |= {"noise": noise, "se_noise": noise * errors[:, dims] / 2}
    fitted = values["shift"][:, None] + (values["stretch"][:, None] * values["direction"]) @ positions.T
    unexplained = np.nansum((table - (fitted - origin) / unit) ** 2, axis=1)
    within = np.nansum((table - np.nanmean(table, axis=1, keepdims=True)) ** 2, axis=1)
    stats = {
        "reversed": np.average(people["reversed"], weights=weights),
        "explained": 1 - weights @ unexplained / (weights @ within),
    }
    if own is not None:
        stats["own_noise"] = unit * np.exp(scaling.population[LOG_OWN_VARIANCE] / 2)
    return make_fit(
        PerceptualFit,
        kept,
        values | {"items": positions, "noise": noise},
        people,
        items,
        stats,
        settings=record(**vars(settings.replaced(own=own)), converged=estimate.converged),
        warnings=warnings,
        extras=scaling.saved() | {"item_errors": estimate.errors, "rotation": np.eye(dims)},
    )
