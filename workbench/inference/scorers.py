"""The scores of cross-validation: how well a model that was fitted to some of the answers predicts the rest."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from workbench.data import signs as tables
from workbench.data.store import Predictor, Store
from workbench.data.vote_store import VoteStore
from workbench.results.abilities import HasLikelihood, VoteModel
from workbench.results.model import Model
from workbench.results.recommendations import best_items

COLUMNS = ("train", "test", "pooled", "baseline", "log_loss", "precision_at_10", "popularity_at_10")
_RECOMMENDED = 10


class HeldOut(NamedTuple):
    data: Store
    """All the answers of a fit's people to its items, whether they were fitted or held out."""
    chosen: np.ndarray
    """The positions of those held out, among its cells."""


def _weighted_mean(scores: np.ndarray, data: Store, chosen: np.ndarray) -> float:
    """The sum of w s over the sum of w, for the chosen answers that have a score s. w is their person's weight."""
    people = data.cells().people[chosen]
    weights = np.where(np.isnan(scores), 0, data.person_weights()[people])
    if not weights.any():
        return np.nan
    return float(np.nansum(scores * weights) / weights.sum())


def _share_right(predict: Predictor, data: Store, chosen: np.ndarray) -> float:
    return _weighted_mean(data.agreement(predict, chosen), data, chosen)


def _precision(scores: Predictor, training: Store, held_out: HeldOut) -> float:
    """Precision at ten (Herlocker, Konstan, Terveen and Riedl, 2004): hits / (10 people).

    The people are those who have a held-out like. Each is offered the ten items with the best scores, other than their
    likes in the `training` data, and a hit is an offer that is a held-out like.
    """
    people, items, yeas = held_out.data.cells()
    likes = held_out.chosen[yeas[held_out.chosen] > 0]
    rows = np.unique(people[likes])
    if not len(rows):
        return np.nan
    # A person and an item are matched as one number: that of their cell in the table.
    width = np.int64(len(training.items))
    blocks = best_items(scores, training, rows, _RECOMMENDED)
    offered = np.concatenate([offered_to * width + offered_items for offered_to, offered_items, _ in blocks])
    liked = people[likes] * width + items[likes]
    hits = np.isin(offered, liked).sum()
    return float(hits / (_RECOMMENDED * len(rows)))


# Each scorer gives one column, from a model that was fitted to a fold's training data and from what was held out.


def _train_score(model: Model[Any], _: HeldOut) -> float:
    every_answer = np.arange(len(model.data.cells().people))
    return _share_right(model.predict, model.data, every_answer)


def _test_score(model: Model[Any], held_out: HeldOut) -> float:
    return _share_right(model.predict, held_out.data, held_out.chosen)


def _pooled_score(model: Model[Any], held_out: HeldOut) -> float:
    return _share_right(model.predict_pooled, held_out.data, held_out.chosen)


def _baseline_score(model: Model[Any], held_out: HeldOut) -> float:
    guesses = model.data.average_guess()
    return _share_right(lambda _, items: guesses[items], held_out.data, held_out.chosen)


def _log_loss(model: HasLikelihood, held_out: HeldOut) -> float:
    """Minus the mean log probability of a held-out answer, which is the logarithmic score (Good, 1952)."""
    log_probabilities = model.log_probability(held_out.data, held_out.chosen)
    return -_weighted_mean(log_probabilities, held_out.data, held_out.chosen)


def _precision_of_map(model: VoteModel[Any], held_out: HeldOut) -> float:
    return _precision(model.predict_proba, model.data, held_out)


def _precision_of_popularity(model: VoteModel[Any], held_out: HeldOut) -> float:
    likes, _ = tables.count(model.data.answered(), 0)

    def popularity(people: np.ndarray, items: np.ndarray) -> np.ndarray:
        return np.broadcast_to(likes[items], np.broadcast_shapes(people.shape, items.shape))

    return _precision(popularity, model.data, held_out)


def scorers_for(model: Model[Any], data: Store) -> dict[str, Callable[[Any, HeldOut], float]]:
    """By column, the scorers that apply to this model and data."""
    scorers: dict[str, Callable[[Any, HeldOut], float]] = {
        "train": _train_score,
        "test": _test_score,
        "pooled": _pooled_score,
        "baseline": _baseline_score,
    }
    if isinstance(model, HasLikelihood):
        scorers["log_loss"] = _log_loss
    # Yeas are likes in a list of events, and for a model of which items people prefer.
    are_likes = isinstance(data, VoteStore) and (data.events or model.ranks_items)
    if isinstance(model, VoteModel) and are_likes:
        scorers["precision_at_10"] = _precision_of_map
        scorers["popularity_at_10"] = _precision_of_popularity
    return scorers
