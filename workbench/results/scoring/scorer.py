"""The scores of any group of people, with their covariance."""

from typing import Any, NamedTuple

import numpy as np

from workbench.data.answers import Answers
from workbench.data.ranking_store import RankingStore
from workbench.data.sampling import kish_size
from workbench.data.store import Store
from workbench.results.model import Model
from workbench.results.scoring.kinds import Kind, kind_of
from workbench.results.scoring.means import AdjustedMeans
from workbench.results.scoring.worths import Worths
from workbench.support.memory import require_memory

_BYTES_PER_CELL = 40.0  # About five arrays of doubles, of items by items and of people by items.


class Scores(NamedTuple):
    """The scores of one group of people. Each array covers all the items, and has NaN where there is no figure."""

    values: np.ndarray
    rows: np.ndarray
    """The people who count."""
    influence: np.ndarray
    """Those people by items. Its cross-products are the sandwich covariance, with each person as a cluster."""
    prior_covariance: np.ndarray
    people: np.ndarray
    """How many answered each item."""
    freedom: np.ndarray
    """The degrees of freedom of each score's error."""
    notes: np.ndarray

    def covariance(self) -> np.ndarray:
        """The sum over people of u u', where u is a person's influence (Liang and Zeger, 1986), plus the prior's."""
        return np.asarray(self.influence.T @ self.influence + self.prior_covariance)

    def centred_on(self, items: np.ndarray) -> "Scores":
        """Log worths less their mean over the items in this mask."""
        if not items.any():
            return self._replace(values=np.full(len(items), np.nan))
        mean_influence = np.nan_to_num(self.influence[:, items]).mean(axis=1, keepdims=True)
        return self._replace(values=self.values - self.values[items].mean(), influence=self.influence - mean_influence)


class _Fitted(NamedTuple):
    """A fit to some of the answers."""

    fit: AdjustedMeans | Worths
    rows: np.ndarray
    columns: np.ndarray
    """Where its people and its items are in the whole data."""
    answers: Answers
    """Their people and items are numbered among the `rows` and the `columns`."""


class Scorer:
    """Ratings and votes get adjusted means. Ranks, pairs and best-worst choices get log worths."""

    def __init__(self, data: Store, kind: Kind | None = None, unranked: str = "unknown") -> None:
        self.data = data
        self.sign = 1
        """-1 if a low score is best."""
        if not isinstance(data, RankingStore):
            self.kind: Kind = "ratings"
            self.label = "Share of yeas"
            people, items, yeas = data.cells()
            self._answers = Answers.of(people, items, yeas.astype(float))
            return
        completed = data.completed(unranked)
        # What stands in for an unranked item is a place in the order, and no rating.
        has_filled_gaps = len(completed.given.values) > len(data.given.values)
        if has_filled_gaps:
            self.kind = "ranks"
        elif kind is None:
            self.kind = kind_of(data)
        else:
            self.kind = kind
        self.label = "Mean rating" if self.kind == "ratings" else "Log worth"
        self._answers = completed.preferences() if self.kind == "ranks" else completed.given
        if self.kind == "ratings" and data.best == "low":
            self.sign = -1

    @classmethod
    def of(cls, model: Model[Any]) -> "Scorer":
        """The scorer of the answers that a model was fitted to."""
        return cls(model.data, unranked=model.unranked)

    def _fitted(self, wanted: np.ndarray) -> _Fitted | None:
        """The fit to the answers in this mask, or None if there is nothing to fit.

        Worths are fitted only to the tasks that prefer something, and to the largest set of items that those join.
        """
        answers = self._answers.where(wanted)
        if self.kind != "ratings" and len(answers.values) and not (varied := answers.varied()).all():
            answers = answers.where(varied[answers.tasks])
        if not len(answers.values):
            return None
        rows, people = np.unique(answers.people, return_inverse=True)
        columns, items = np.unique(answers.items, return_inverse=True)
        require_memory(_BYTES_PER_CELL * len(columns) * (len(columns) + len(rows)), f"Scoring {len(columns):,} items")
        answers = answers._replace(people=people, items=items)
        weights = self._weights(rows)
        if self.kind == "ratings":
            return _Fitted(AdjustedMeans(answers, weights), rows, columns, answers)
        worths = Worths(answers, weights, has_worst=self.kind == "choices")
        is_joined = worths.is_joined()
        if is_joined.all():
            return _Fitted(worths, rows, columns, answers)
        return self._fitted(wanted & np.isin(self._answers.items, columns[is_joined]))

    def _weights(self, rows: np.ndarray) -> np.ndarray:
        """Survey weights are given a mean of 1, so that their unit does not change the strength of the prior."""
        weights = self.data.person_weights()[rows]
        return np.asarray(weights / weights.mean() if self.data.weight_type == "survey" else weights)

    def _answers_of(self, members: np.ndarray) -> np.ndarray:
        """A mask of the answers of those in this mask of the people who have any weight."""
        is_counted = members & (self.data.person_weights() > 0)
        return np.asarray(is_counted[self._answers.people])

    def values(self, members: np.ndarray) -> np.ndarray:
        """The scores alone, for the people in this mask."""
        values = np.full(self.data.shape[1], np.nan)
        fitted = self._fitted(self._answers_of(members))
        if fitted is not None:
            values[fitted.columns] = fitted.fit.values
        return values

    def _blank_scores(self, wanted: np.ndarray) -> Scores:
        """Scores with no figures, whose notes say why an item that these answers do not score has none."""
        item_count = self.data.shape[1]
        is_answered = np.isin(np.arange(item_count), self._answers.items[wanted])
        return Scores(
            values=np.full(item_count, np.nan),
            rows=np.empty(0, int),
            influence=np.empty((0, item_count)),
            prior_covariance=np.zeros((item_count, item_count)),
            people=np.zeros(item_count),
            freedom=np.full(item_count, np.nan),
            notes=np.where(is_answered, "never compared with the rest", "no answers").astype(object),
        )

    def scores(self, members: np.ndarray) -> Scores:
        """The scores of the people in this mask, with all that their errors need.

        A person's influence is w sqrt(n / (n - 1)) times the score's derivative in their weight w, where n people
        answered the item. The factor gives complete ratings the errors of a t-test. The degrees of freedom are one
        fewer than the effective number of those people.
        """
        wanted = self._answers_of(members)
        scores = self._blank_scores(wanted)
        fitted = self._fitted(wanted)
        if fitted is None:
            return scores

        fit, rows, columns, answers = fitted
        has_answered = np.zeros((len(rows), len(columns)))
        has_answered[answers.people, answers.items] = 1
        weights = self._weights(rows)
        counts = self.data.person_counts()[rows]
        squared_weights = weights**2 / counts
        people = counts @ has_answered
        effective_sizes = kish_size(weights @ has_answered, squared_weights @ has_answered)
        derivatives, prior_covariance = fit.influence()

        scores.values[columns] = fit.values
        scores.people[columns] = people
        scores.freedom[columns] = np.maximum(effective_sizes - 1, 1)
        scores.notes[columns] = np.where(people > 1, fit.notes(), "answered by one person, so it has no error")
        scores.prior_covariance[np.ix_(columns, columns)] = prior_covariance

        corrections = np.sqrt(scores.people / np.where(scores.people > 1, scores.people - 1, np.nan))
        influence = np.zeros((len(rows), self.data.shape[1]))
        influence[:, columns] = derivatives
        influence *= np.sqrt(squared_weights)[:, None] * corrections
        return scores._replace(rows=rows, influence=influence)
