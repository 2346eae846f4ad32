"""Ranks or ratings, and the forms in which the models take them."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from workbench.data import signs as tables
from workbench.data.answers import Answers
from workbench.data.filtering import Drop
from workbench.data.labels import Token
from workbench.data.signs import Signs
from workbench.data.store import Cells, Facts, Predictor, Sample, Store
from workbench.support.errors import InputError, check_choice, counted

_LEAST_VARIANCE = 1e-28  # Answers that are all alike then have scores of 0.
_AVERAGING_ROUNDS = 10
_SMALL_TABLE = 10**6  # Cells. A table this small is kept whole, however few answers it has.
_REASONS_BY_ANSWERS = ("no answers", "only one answer", "the same answer for every item")


def _standardised_within(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """With no mean and unit variance in each group."""
    sizes = np.maximum(np.bincount(groups), 1)
    centred = values - (np.bincount(groups, values) / sizes)[groups]
    variances = np.maximum(np.bincount(groups, centred**2) / sizes, _LEAST_VARIANCE)
    return np.asarray(centred / np.sqrt(variances)[groups])


class RankingStore(Store):
    kind = "Rankings"
    average_guess_name = "the average order"

    def __init__(
        self,
        values: np.ndarray | Answers,
        people: pd.DataFrame,
        items: pd.DataFrame,
        notes: Sequence[str] = (),
        drops: Sequence[Drop] = (),
        *,
        best: str,
        weights: Any = None,
        weight_type: str | None = None,
        meanings: dict[Token, float] | None = None,
        name: str = "",
    ) -> None:
        check_choice("best", best, ("low", "high", "none"))
        shape = (len(people), len(items)) if isinstance(values, Answers) else np.shape(values)
        self.given = values if isinstance(values, Answers) else Answers.of_table(np.asarray(values, float))
        """The answers as the user gave them."""
        self.best = best
        if np.isinf(self.given.values).any():
            raise InputError("Ranks and ratings must be finite.")
        super().__init__(shape, people, items, notes, drops, meanings, weights, weight_type, name)

    @property
    def sign(self) -> int:
        """An answer times this is higher for what is liked more."""
        return -1 if self.best == "low" else 1

    # Other data from these.

    def part(self, rows: np.ndarray, columns: np.ndarray, people: pd.DataFrame, items: pd.DataFrame) -> Self:
        return type(self)(
            self.given.take(rows, columns, self.shape),
            people,
            items,
            self.notes,
            self.drops,
            best=self.best,
            meanings=self.meanings,
            name=self.name,
            **self.weighting(rows),
        )

    def holding(self, answers: Answers) -> Self:
        """Other answers from the same people on the same items."""
        return type(self)(answers, self.people.joined(), self.items.joined(), best=self.best, **self.weighting())

    def keeping(self, wanted: np.ndarray) -> Self:
        return self.holding(self.given.where(wanted))

    def completed(self, unranked: str) -> Self:
        """With "last", the unranked share the places that follow the person's worst, at that person's usual step."""
        check_choice("unranked", unranked, ("unknown", "last"))
        if unranked == "unknown":
            return self
        if self.given.has_tasks:
            raise InputError('unranked="last" cannot go with tasks, since an item outside a task was not on offer.')
        liking = pd.DataFrame(self.sign * self.given.table(self.shape))
        is_unranked = liking.isna().to_numpy()
        lowest = liking.min(axis=1)
        usual_step = (liking.max(axis=1) - lowest) / (liking.nunique(axis=1) - 1)
        # Someone who gave one value has no step of their own, so that value's size stands in.
        step = usual_step.fillna(abs(lowest).where(lowest != 0, 1))
        shared_place = lowest - step * (is_unranked.sum(axis=1) + 1) / 2
        filled = np.where(is_unranked, shared_place.to_numpy()[:, None], liking)
        return self.holding(Answers.of_table(self.sign * filled))

    def filter(self, unranked: str) -> Self:
        """As `Rankings.filter`."""
        answers = self.completed(unranked).given
        person_count, item_count = self.shape
        answer_counts = np.bincount(answers.people, minlength=person_count)
        people_of_tasks = answers.people[answers.bounds[:-1]]
        has_preference = np.bincount(people_of_tasks, answers.varied(), person_count) > 0
        has_weight = self.person_weights() > 0
        dropped_people = {
            row: _REASONS_BY_ANSWERS[min(answer_counts[row], 2)] for row in np.flatnonzero(~has_preference).tolist()
        }
        dropped_people |= dict.fromkeys(np.flatnonzero(~has_weight).tolist(), "a weight of 0")
        is_kept = has_preference & has_weight
        is_ranked = np.bincount(answers.items, is_kept[answers.people], item_count) > 0
        return self.without(dropped_people, dict.fromkeys(np.flatnonzero(~is_ranked).tolist(), "no answers"))

    def indifferent(self, kept: Self) -> Self | None:
        """Those whom the filter that gave `kept` dropped for preferring nothing. Means and counts still need them."""
        has_unique_labels = self.people.labels.is_unique and self.items.labels.is_unique
        if len(kept.people) == len(self.people) or not has_unique_labels:
            return None
        is_dropped = ~self.people.labels.isin(kept.people.labels) & (self.person_weights() > 0)
        rows = np.intersect1d(np.flatnonzero(is_dropped), self.given.people)
        if not len(rows):
            return None
        return self.take(rows, self.items.labels.get_indexer(kept.items.labels))

    def followed_by(self, others: Self) -> Self:
        """With further people, who answered the same items."""
        renumbered = others.given._replace(people=others.given.people + len(self.people))
        answers = Answers.of(*map(np.concatenate, zip(self.given, renumbered, strict=True)))
        people = pd.concat([self.people.joined(), others.people.joined()])
        weights = None if self.weights is None else np.append(self.weights, np.asarray(others.weights))
        items = self.items.joined()
        return type(self)(answers, people, items, best=self.best, weights=weights, weight_type=self.weight_type)

    # The answers in other forms.

    def cells(self) -> Cells:
        return Cells(self.given.people, self.given.items, self.given.values)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.given.table(self.shape), self.people.labels, self.items.labels, copy=False)

    def preferences(self) -> Answers:
        """The answers with high being best, in a unit whose squares neither overflow nor vanish."""
        values = self.given.values
        exponent = int(np.frexp(abs(values).max(initial=0))[1])
        unit = np.ldexp(1.0, exponent - 1)
        return self.given.with_values(values / (self.sign * unit))

    def profiles(self) -> Answers:
        """One liking for each person and item. Over several tasks it is the item's mean share of net wins."""
        preferences = self.preferences()
        if not preferences.has_tasks:
            return preferences
        return preferences.with_values(preferences.net_wins()).means()

    def standard_scores(self) -> Answers:
        """Each person's profile, with no mean and unit variance."""
        profiles = self.profiles()
        return profiles.with_values(_standardised_within(profiles.tasks, profiles.values))

    def liking(self, unranked: str = "unknown") -> np.ndarray:
        """The profiles as a table of people by items."""
        return self.completed(unranked).profiles().table(self.shape)

    def answered(self) -> Signs:
        people, items, *_ = self.given.means()
        if len(self.people) * len(self.items) > max(4 * len(people), _SMALL_TABLE):
            return tables.sparse(people, items, np.ones(len(people), np.int8), self.shape)
        answered = np.zeros(self.shape, np.int8)
        answered[people, items] = 1
        return answered

    def sample(self, most: int, by_item: bool) -> Sample:
        if by_item:
            people, items, values, _ = self.preferences()
            # Items may have scales of different lengths.
            scores = _standardised_within(items, values)
        else:
            people, items, scores, _ = self.standard_scores()
        step = max(1, len(self.given.values) // most)
        is_taken = people % step == 0
        rows = np.arange(0, len(self.people), step)
        return Sample(rows, people[is_taken] // step, items[is_taken], scores[is_taken], len(self.items))

    # Scores of predictions.

    def holdout_units(self) -> np.ndarray:
        return self.given.tasks if self.given.has_tasks else super().holdout_units()

    def average_guess(self) -> np.ndarray:
        """The average order. Each person's level is fitted too, since people may have seen better or worse items."""
        people, items, scores, _ = self.standard_scores()
        person_count, item_count = self.shape
        weights = self.person_weights()[people] / self.person_weights().mean()
        answer_counts = np.maximum(np.bincount(people, minlength=person_count), 1)
        # The 1 holds an item that few people answered near the middle.
        item_weights = np.bincount(items, weights, item_count) + 1
        average = np.zeros(item_count)
        for _ in range(_AVERAGING_ROUNDS):
            levels = np.bincount(people, scores - average[items], person_count) / answer_counts
            average = np.bincount(items, weights * (scores - levels[people]), item_count) / item_weights
        return average

    def agreement(self, predict: Predictor, chosen: np.ndarray) -> np.ndarray:
        """The share of each answer's untied comparisons that are predicted, with a predicted tie counting half."""
        predicted = np.asarray(predict(self.given.people, self.given.items), float)
        is_predicted = ~np.isnan(predicted)
        shares = np.full(len(predicted), np.nan)
        shares[is_predicted] = self.preferences().where(is_predicted).agreement(predicted[is_predicted])
        return np.asarray(shares[chosen])

    def mean_over_comparisons(self, chosen: np.ndarray, score: Callable[..., np.ndarray]) -> np.ndarray:
        """For each chosen answer, the mean of `score(answer, rival, sign)` over the untied answers of its task.

        The answer and its rival are positions among the `cells`, and the sign is 1 if the answer is the better.
        """
        sums = np.zeros(len(chosen))
        counts = np.zeros(len(chosen))
        for slots, rivals, signs in self.preferences().comparisons(chosen):
            scores = score(chosen[slots], rivals, signs)
            sums += np.bincount(slots, np.nan_to_num(scores), len(chosen))
            counts += np.bincount(slots, ~np.isnan(scores), len(chosen))
        return np.asarray(sums / np.where(counts, counts, np.nan))

    # Summaries.

    def in_words(self, answer: float) -> str:
        return "no answer" if np.isnan(answer) else f"{answer:g}"

    def facts(self) -> Facts:
        values = self.given.values
        if self.given.has_tasks:
            sizes = np.diff(self.given.bounds)
            size = counted(sizes.max(), "item")
            if sizes.min() < sizes.max():
                size = f"{sizes.min()} to {size}"
            detail = f"in {counted(len(sizes), 'task')} of {size}"
        else:
            detail = f"{len(self.people) * len(self.items) - len(values):,} missing"
        extent = f"{values.min():g} to {values.max():g}; " if len(values) else ""
        direction = "placements, with no best end" if self.best == "none" else f"{self.best} is best"
        return [("Answers", f"{len(values):,} given, {detail}"), ("Scale", extent + direction)]
