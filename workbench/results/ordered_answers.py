"""Votes or ratings as each item's ordered categories."""

from typing import Any, cast

import numpy as np
import pandas as pd

from workbench.core.posterior.graded import Graded
from workbench.data.conversion import as_rankings, as_votes
from workbench.data.lookup import display_names
from workbench.data.ranking_store import RankingStore
from workbench.data.rankings import Rankings
from workbench.data.recoding import MIDDLE_PARTS
from workbench.data.signs import cast_votes, dense
from workbench.data.store import Cells, Store
from workbench.data.vote_store import VoteStore
from workbench.support.errors import InputError, listing
from workbench.support.signatures import Settings

NAY = -1
ABSTENTION = 0
YEA = 1
"""The values of votes as ordered answers."""
_MOST_CATEGORIES = 101  # A feeling thermometer has that many.
_MOST_RANKED_SHARE = 0.9  # If more of the people answer 1, 2, 3 and so on without a tie, the answers are ranks.
_MIDDLE_JOB = "Abstentions as the middle answer"
"""What a message calls the job for which the votes must be a full table."""
_BYTES_PER_CELL = 8


def ordered_cells(data: Store, abstentions: str) -> Cells:
    """The person, the item and the value of each answer, with the best value highest."""
    if isinstance(data, RankingStore):
        people, items, values = data.cells()
        return Cells(people, items, values if data.best == "high" else -values)
    votes = cast(VoteStore, data)
    if abstentions == "missing":
        return Cells(*cast_votes(votes.signs))
    signs = dense(votes.signs, _MIDDLE_JOB, _BYTES_PER_CELL)
    has_voted = signs != 0
    # Where the data does not tell its gaps apart, all are abstentions.
    has_abstained = ~has_voted if votes.gaps is None else dense(votes.gaps, _MIDDLE_JOB, bytes_per_cell=0) > 0
    people, items = np.nonzero(has_voted | has_abstained)
    return Cells(people, items, signs[people, items])


def levels_of(data: Store, abstentions: str) -> np.ndarray:
    """Items by categories: the values that were given, in rising order and filled out with NaN."""
    _, items, values = ordered_cells(data, abstentions)
    codes, distinct_values = pd.factorize(values, sort=True)
    # A level is a pair of an item and a value. pandas finds them without sorting, which leaves few to be sorted.
    keys = items * np.int64(len(distinct_values)) + codes
    level_keys = np.sort(pd.unique(keys))
    level_items, level_codes = np.divmod(level_keys, max(len(distinct_values), 1))
    categories = np.arange(len(level_keys)) - np.searchsorted(level_items, level_items)
    most_categories = categories.max(initial=0) + 1
    if most_categories > _MOST_CATEGORIES:
        names = display_names(data.items.joined().iloc[level_items[categories == _MOST_CATEGORIES]])
        raise InputError(
            f"These items have over {_MOST_CATEGORIES} different answers, which are too many for ordered categories: "
            f"{listing(names, 4)}. Round them, or use wb.preference_map."
        )
    levels = np.full((data.shape[1], max(most_categories, 2)), np.nan)
    levels[level_items, categories] = distinct_values[level_codes]
    return levels


def graded(data: Store, abstentions: str, levels: np.ndarray) -> Graded:
    """The answers as categories. A value that is none of an item's `levels` counts as the nearest."""
    people, items, values = ordered_cells(data, abstentions)
    midpoints = (levels[:, 1:] + levels[:, :-1]) / 2
    categories = np.zeros(len(items), np.int16)
    for midpoint in midpoints.T:
        categories += values > midpoint[items]
    return Graded(people, items, categories, data.shape)


def _are_ranks(data: RankingStore) -> bool:
    """Whether nearly everyone with over two answers counts up in steps of 1 from the lowest value."""
    answers = data.given
    sizes = np.diff(answers.bounds)
    ranks = pd.Series(answers.values).groupby(answers.tasks).rank(method="first").to_numpy()
    is_its_rank = answers.values - ranks == answers.values.min() - 1
    is_ranking = np.add.reduceat(is_its_rank, answers.bounds[:-1], dtype=int) == sizes
    is_long = sizes > 2
    return bool(is_long.any() and is_ranking[is_long].mean() > _MOST_RANKED_SHARE)


def _check_ratings(data: RankingStore, settings: Settings) -> None:
    if _asks_for_filter(settings) or settings.abstentions != "missing":
        raise InputError("abstentions=, min_minority= and min_votes= apply to votes, and these are ratings.")
    if data.given.has_tasks or _are_ranks(data):
        raise InputError(
            "These answers are rankings or choices among items, so each depends on the others. This model needs "
            "each item answered on a scale of its own, such as 1 to 5. Use wb.preference_map."
        )


def _asks_for_filter(settings: Settings) -> bool:
    return settings.min_minority is not None or settings.min_votes is not None


def _has_paired_items(votes: VoteStore) -> bool:
    """Whether the votes come from `abstentions_as("middle")`, which makes two items of each."""
    items = votes.items.joined()
    if "part" not in items or "source" not in items:
        return False
    pairs = max(len(items) // 2, 1)
    return list(items["part"]) == list(MIDDLE_PARTS) * pairs


def _with_pairs_merged(votes: VoteStore) -> VoteStore:
    """Undo `abstentions_as("middle")`, whose two items for each are one item with three answers here."""
    paired_signs = dense(votes.signs, _MIDDLE_JOB, _BYTES_PER_CELL)
    # An abstention is a yea on the first item of a pair, and a nay on the second.
    first_signs = paired_signs[:, ::2]
    second_signs = paired_signs[:, 1::2]
    signs = (first_signs + second_signs) // 2
    gaps = (first_signs > second_signs).view(np.int8)
    items = votes.items.joined().iloc[::2].set_index("source").rename_axis(None).drop(columns="part")
    people = votes.people.joined()
    return VoteStore(signs, people, items, notes=votes.notes, gaps=gaps, name=votes.name, **votes.weighting())


def _without_uninformative(data: Store, abstentions: str) -> Store:
    """The data less the people with no weight, the items that divide no one, and the people left with no answer."""
    weightless = np.flatnonzero(data.person_weights() == 0)
    if len(weightless):
        data = data.without(dict.fromkeys(weightless.tolist(), "a weight of 0"), {})
    people, items, _ = ordered_cells(data, abstentions)
    has_second_level = ~np.isnan(levels_of(data, abstentions)[:, 1])
    useful_answers = np.bincount(people, has_second_level[items], data.shape[0])
    dropped_people = dict.fromkeys(np.flatnonzero(useful_answers == 0).tolist(), "no answers")
    dropped_items = dict.fromkeys(np.flatnonzero(~has_second_level).tolist(), "all its answers are the same")
    return data.without(dropped_people, dropped_items)


def prepared(data: Any, settings: Settings) -> tuple[Store, Store, str]:
    """The data as given, the part of it that is fitted, and the setting `abstentions` that applies to it."""
    abstentions = settings.abstentions
    if isinstance(data, Rankings):
        ratings = as_rankings(data)
        _check_ratings(ratings, settings)
        return ratings, _without_uninformative(ratings, abstentions), abstentions
    votes = as_votes(data)
    if _has_paired_items(votes):
        votes = _with_pairs_merged(votes)
        abstentions = "middle"
    if abstentions == "middle":
        # This checks the memory, and warns if the gaps are only presumed to be abstentions.
        votes.dense(_MIDDLE_JOB)
    filtered = votes.filter(settings.min_minority or 0, settings.min_votes) if _asks_for_filter(settings) else votes
    return votes, _without_uninformative(filtered, abstentions), abstentions
