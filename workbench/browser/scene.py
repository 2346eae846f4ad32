"""Everything that the explorer shows of a fit, packed for the browser. `script/types.d.ts` describes it."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from workbench.browser import liking, names
from workbench.browser.packing import pack
from workbench.browser.plain_words import advice_without_code
from workbench.data.lookup import display_names, item_names, names_told_apart, person_names
from workbench.data.parties import party_column
from workbench.data.ranking_store import RankingStore
from workbench.data.signs import count
from workbench.data.store import Store
from workbench.inference.bootstrap import Bootstrap, draws_of, resampling_of
from workbench.inference.intervals import covariances
from workbench.plots.figures import FAINT, shortened
from workbench.plots.marks import groups_of, is_continuous
from workbench.results.abilities import HasPosterior, Recommends, posterior_draws
from workbench.results.fit import Fit, model_of
from workbench.results.geometry import Geometry, Paths
from workbench.results.model import Model, summary_of
from workbench.results.recommendations import best_items
from workbench.results.result import Result
from workbench.support.errors import InputError

MOST_PEOPLE = 100_000
MOST_ANSWERS = 5_000_000
_MOST_SCORES = 20_000_000  # Recommendations need a score for every person and item.
_RECOMMENDED = 10
_POSTERIOR_LEVEL = 0.9


def shown_rows(model: Model[Any]) -> np.ndarray:
    """The rows of everyone, or of a random sample if the people or their answers are too many."""
    person_count = len(model.people)
    positive, negative = count(model.answers.answered(), axis=1)
    answer_count = int((positive + negative).sum())
    within_most_answers = person_count * MOST_ANSWERS // answer_count
    size = max(1, min(person_count, MOST_PEOPLE, within_most_answers))
    return np.sort(np.random.default_rng(0).permutation(person_count)[:size])


def _kind_of_answers(model: Model[Any]) -> str:
    """What the explorer calls the answers. Ratings that a map predicts are "ratings", and else they are "scores"."""
    data = model.data
    if not isinstance(data, RankingStore):
        yea, _ = data.words
        return "votes" if yea == "yea" else "likes"
    if not model.ranks_items:
        return "ratings"
    are_ratings = data.best == "high" and not data.given.has_tasks
    return "scores" if are_ratings else "rankings"


def _bounds(owners: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Where the entries of each of the `rows` start in a list whose `owners` are in order, and then its length."""
    return np.append(np.searchsorted(owners, rows), len(owners))


def _agreement(model: Model[Any], data: Store, rows: np.ndarray, kind: str) -> np.ndarray:
    """How far the map has each answer right, from 0 to 1. The people of `data` are the model's at `rows`."""

    def predict(people: np.ndarray, items: np.ndarray) -> np.ndarray:
        return model.predict(rows[people], items)

    people, items, values = data.cells()
    if kind != "ratings":
        return data.agreement(predict, np.arange(len(people)))
    # Each item has a scale of its own, so a rating is right if it is within one step of the expected one.
    step = np.diff(np.unique(values)).min()
    is_right = abs(predict(people, items) - values) <= step
    return np.asarray(is_right, float)


def _answers(model: Model[Any], rows: np.ndarray, kind: str) -> dict[str, np.ndarray]:
    """The answers of the people at `rows`, person by person."""
    data = model.answers.take(rows, np.arange(len(model.items)))
    people, items, values = data.cells()
    agreement = _agreement(model, data, rows, kind)
    if kind == "rankings":
        # An item in several of a person's tasks is shown once, at its place in their overall order.
        agreement = pd.Series(agreement).groupby([people, items]).mean().to_numpy()
        people, items, liking, _ = data.profiles()
        values = pd.Series(liking).groupby(people).rank(ascending=False).to_numpy()
    percent_right = np.round(100 * np.nan_to_num(agreement, nan=1))
    return {
        "bounds": _bounds(people, np.arange(len(rows))),
        "others": items,
        "values": values.astype(float),
        "right": percent_right.astype(np.uint8),
    }


def _recommended(model: Model[Any], rows: np.ndarray) -> dict[str, np.ndarray] | None:
    if not isinstance(model, Recommends) or len(rows) * len(model.items) > _MOST_SCORES:
        return None
    pieces = list(best_items(partial(model.preference, None), model.data, rows, _RECOMMENDED))
    people = np.concatenate([people for people, _, _ in pieces])
    items = np.concatenate([items for _, items, _ in pieces])
    return {"bounds": _bounds(people, rows), "items": items}


def _levels_and_groups(values: pd.Series) -> dict[str, Any]:
    """Each person's code among the column's levels, and the group whose style each level has."""
    if values.dtype == object:
        values = values.astype(str).where(values.notna())
    codes, levels = pd.factorize(values)
    groups = groups_of(values)
    # A gap has the code -1, so it writes to a spare place at the end.
    group_of_level = np.full(len(levels) + 1, len(groups))
    for number, group in enumerate(groups):
        group_of_level[codes[group.members]] = number
    prefix = f"{values.name} " if values.dtype.kind in "iuf" else ""
    styles = [{"name": prefix + group.name, "colour": group.colour, "shape": group.shape} for group in groups]
    return {
        "codes": codes,
        "levels": [str(level) for level in levels],
        "aliases": names.aliases(values.name, levels),
        "groupOfLevel": group_of_level[: len(levels)].tolist(),
        "groups": [*styles, {"name": "no value", "colour": FAINT, "shape": "o"}],
    }


def _column(values: pd.Series, is_from_data: bool) -> dict[str, Any]:
    """A column of the people to colour by. If it is "given", it is also shown on each person's card."""
    # Only words describe a person. A bare number on a card would mean nothing.
    describes_people = is_from_data and values.dtype.kind == "O" and values.name != "name"
    heading = {"name": str(values.name), "given": describes_people}
    if is_continuous(values):
        return heading | {"numbers": values.to_numpy(float, na_value=np.nan)}
    return heading | _levels_and_groups(values)


def _paths(paths: Paths, rows: np.ndarray) -> dict[str, Any]:
    is_shown = np.isin(paths.person, rows)
    return {
        "periods": paths.names,
        "itemPeriods": paths.item_periods,
        "bounds": _bounds(paths.person[is_shown], rows),
        "period": paths.period[is_shown],
        "places": paths.places[is_shown],
    }


def _level(uncertainty: Result | None) -> float:
    return float(resampling_of(uncertainty).level) if isinstance(uncertainty, Bootstrap) else _POSTERIOR_LEVEL


def scaled_covariances(model: Model[Any], uncertainty: Result | None, rows: np.ndarray) -> np.ndarray | None:
    """The covariances of these people's points, from a bootstrap or from the model's own draws if it has any.

    They are multiplied by the level's quantile of chi-squared, so that the ellipse x' inverse(C) x = 1 holds the level.
    """
    quantile = chdtri(min(model.dims, 2), 1 - _level(uncertainty))
    if uncertainty is None:
        if isinstance(model, HasPosterior) and (known := model.people_covariances(rows)) is not None:
            return np.asarray(known * quantile)
        draws = posterior_draws(model)
    elif not isinstance(uncertainty, Bootstrap) or resampling_of(uncertainty).side == "people":
        raise InputError("uncertainty must come from wb.bootstrap(fit), which resamples the items.")
    else:
        resampled_model, draws = draws_of(uncertainty, "The explorer")
        if not np.array_equal(resampled_model.points, model.points):
            raise InputError("uncertainty is the bootstrap of another map. Run wb.bootstrap on this fit.")
    if draws is None:
        return None
    return np.asarray(covariances(draws.params["people"][:, rows]) * quantile)


def first_colour(model: Model[Any]) -> int:
    """The position of the people's column of segments, or else of parties, or else -1."""
    people = model.people.joined()
    name = "segment" if model.geometry().centres is not None else party_column(people)
    return list(people.columns).index(name) if name in people.columns else -1


def _facts(model: Model[Any]) -> list[tuple[str, str]]:
    """The page lists those who were dropped, so it needs no pointer to them."""
    return advice_without_code([row for row in summary_of(model).rows if row not in model.data.drop_facts()])


def _summary_fields(model: Model[Any], rows: np.ndarray, kind: str, data_name: str | None) -> dict[str, Any]:
    data = model.data
    title = f"{data_name or data.name or data.size_in_words()}: {summary_of(model).title}"
    if len(rows) < len(model.people):
        title += f", showing a random {len(rows):,} of {len(model.people):,} people"
    return {
        "title": title,
        "facts": _facts(model),
        "dropped": names.dropped(data),
        "dims": model.dims,
        "kind": kind,
        "words": ("", "") if isinstance(data, RankingStore) else data.words,
        "weights": None if data.weights is None else data.person_weights()[rows].astype(float),
        "weightType": data.weight_type,
    }


def _table_fields(model: Model[Any], rows: np.ndarray) -> dict[str, Any]:
    """The names and the columns of the people and of the items."""
    people = model.people.joined().iloc[rows]
    items = model.items.joined()
    people_in_data, _ = model.metadata
    return {
        "people": person_names(people),
        "names": [str(name) for name in names_told_apart(people)],
        "labels": [str(label) for label in people.index],
        "itemColumns": names.item_columns(model),
        "items": shortened(display_names(items), 26),
        "itemTitles": item_names(items),
        "columns": [_column(column, name in people_in_data.columns) for name, column in people.items()],
        "colour": first_colour(model),
    }


def _people_fields(model: Model[Any], rows: np.ndarray, kind: str) -> dict[str, Any]:
    """Where the people are, what they answered, and what they might like."""
    return {
        "points": model.geometry().drawn(model.points)[rows],
        "frames": model.frames[rows] - 1,
        "frameCount": int(model.frames.max()),
        "byPerson": _answers(model, rows, kind),
        "recommended": None if kind == "votes" else _recommended(model, rows),
    }


def _geometry_fields(geometry: Geometry, rows: np.ndarray) -> dict[str, Any]:
    memberships = None
    if geometry.memberships is not None:
        name, numbers, probabilities = geometry.memberships
        memberships = {"name": name, "numbers": numbers[rows], "shares": probabilities[rows]}
    return {
        "memberships": memberships,
        "itemSizes": geometry.item_sizes,
        "centres": geometry.centres,
        "arrows": liking.arrows(geometry),
        "planes": geometry.planes,
        "itemPoints": geometry.item_points,
        "contours": geometry.contours,
        "reaches": geometry.reaches,
        "vectors": None if geometry.vectors is None else geometry.vectors[rows],
        "bound": geometry.bound,
        "paths": None if geometry.paths is None else _paths(geometry.paths, rows),
    }


def _uncertainty_fields(model: Model[Any], uncertainty: Result | None, rows: np.ndarray) -> dict[str, Any]:
    is_posterior = uncertainty is None and isinstance(model, HasPosterior)
    return {
        "spreads": scaled_covariances(model, uncertainty, rows),
        "level": _level(uncertainty),
        "regions": "posterior" if is_posterior else "bootstrap",
    }


def packed_scene(fit: Fit[Any], uncertainty: Result | None = None, data_name: str | None = None) -> bytes:
    model = model_of(fit)
    rows = shown_rows(model)
    kind = _kind_of_answers(model)
    scene = (
        _summary_fields(model, rows, kind, data_name)
        | _table_fields(model, rows)
        | _people_fields(model, rows, kind)
        | _geometry_fields(model.geometry(), rows)
        | _uncertainty_fields(model, uncertainty, rows)
        | {"liking": liking.of_items(fit)}
    )
    return pack(scene)
