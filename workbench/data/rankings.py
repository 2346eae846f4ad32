"""Ranks or ratings with their labels and metadata."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Literal, Self, TypeAlias

import numpy as np
import pandas as pd

from workbench.data import signs as tables
from workbench.data.choices import Choices, Predictor
from workbench.data.filtering import Drop
from workbench.data.labels import Token, made_unique
from workbench.data.orderings import places_of, ranks_of
from workbench.data.votes import Votes
from workbench.support import upward
from workbench.support.errors import InputError, check_choice, listing, warn
from workbench.support.memory import require_memory
from workbench.support.types import Labels, TableLike

Best: TypeAlias = Literal["low", "high"]
Unranked: TypeAlias = Literal["unknown", "last"]
Weights: TypeAlias = "Hashable | Sequence[float] | np.ndarray | pd.Series"

MOST_PAIRS, MOST_PAIR_CELLS = 5_000_000, 2_000_000_000


def checked_weights(weights: object, people: pd.Index) -> np.ndarray:
    """A weight for each person, from a Series by label or from a list by position."""
    if isinstance(weights, pd.Series) and weights.index.is_unique and people.isin(weights.index).all():
        weights = weights.reindex(people)
    if np.ndim(weights) != 1 or np.size(weights) != len(people):  # type: ignore[arg-type]
        raise InputError(f"weights= must name a column, or give a number for each of the {len(people):,} people.")
    numbers = pd.to_numeric(pd.Series(np.asarray(weights)), errors="coerce").to_numpy(float, na_value=np.nan, copy=True)
    if (bad := ~(np.isfinite(numbers) & (numbers >= 0))).any():
        raise InputError(f"weights= must be numbers of 0 or more, and are not for {listing(people[bad], 4)}.")
    return np.asarray(tables.frozen(numbers))


class Rankings(Choices):
    """A rank or a rating from each person for each item, with ties and gaps allowed.

    Make one with `read_rankings`, `Rankings.from_wide`, `Rankings.from_long` or `Rankings.from_orderings`.
    """

    def __init__(
        self,
        values: np.ndarray,
        people: pd.DataFrame,
        items: pd.DataFrame,
        notes: Sequence[str] = (),
        drops: Sequence[Drop] = (),
        *,
        best: str,
        weights: "Sequence[float] | np.ndarray | None" = None,
        meanings: dict[Token, float] | None = None,
    ) -> None:
        check_choice("best", best, ("low", "high"))
        self._values, self.best = tables.frozen(np.array(values, float)), best
        if np.isinf(self._values).any():
            raise InputError("Ranks and ratings must be finite.")
        super().__init__(self._values.shape, people, items, notes, drops, meanings)
        self._weights = None if weights is None else checked_weights(weights, people.index)

    @classmethod
    def from_wide(
        cls,
        table: TableLike,
        *,
        best: Best | None = None,
        missing: Labels = None,
        person: Labels = None,
        items: Labels = None,
        metadata: Labels = None,
        scale: Sequence[Hashable] | None = None,
        weights: Weights = None,
        orderings: bool | None = None,
    ) -> "Rankings":
        """Rankings from a DataFrame or an array with people in rows.

        Parameters
        ----------
        table, missing, person, items, metadata
            As in `Votes.from_wide`.
        best
            "low" if rank 1 is the favourite, and "high" for ratings.
        scale
            The words of a rating scale, from worst to best. No `best` is then needed.
        weights
            The column of counts or survey weights, or a number for each person.
        orderings
            True if the cells name items, favourite first, and False if they are ranks.

        Returns
        -------
        The rankings. Print them to see how the table was read.

        Examples
        --------
        >>> table = pd.DataFrame({"tea": ["yum", "meh"], "milk": ["meh", "yum"]})
        >>> wb.Rankings.from_wide(table, scale=["meh", "yum"]).to_frame()["tea"].tolist()
        [2.0, 1.0]
        """
        columns = {"person": person, "items": items, "metadata": metadata, "weights": weights}
        options = {"best": best, "missing": missing, "scale": scale, "orderings": orderings}
        return upward.rankings_of_frame(table, "wide", **columns, **options)

    @classmethod
    def from_long(
        cls,
        frame: TableLike,
        *,
        person: Labels,
        item: Labels,
        value: Hashable,
        best: Best | None = None,
        missing: Labels = None,
        scale: Sequence[Hashable] | None = None,
        weights: Weights = None,
        latest: Hashable = None,
    ) -> "Rankings":
        """Rankings from one row per answer.

        Parameters
        ----------
        frame, person, item, latest
            As in `Votes.from_long`.
        value
            The column of ranks or ratings.
        best, missing, scale, weights
            As in `from_wide`.

        Returns
        -------
        The rankings.

        Examples
        --------
        >>> rows = pd.DataFrame({"who": [1, 1], "what": ["tea", "milk"], "stars": [5, 2]})
        >>> wb.Rankings.from_long(rows, person="who", item="what", value="stars", best="high").shape
        (1, 2)
        """
        columns = {"person": person, "item": item, "answer": value, "weights": weights, "latest": latest}
        return upward.rankings_of_frame(frame, "long", **columns, best=best, missing=missing, scale=scale)

    @classmethod
    def from_orderings(
        cls,
        lists: "Iterable[Iterable[Hashable]] | Mapping[Hashable, Iterable[Hashable]] | pd.Series | pd.DataFrame",
        *,
        weights: Weights = None,
    ) -> "Rankings":
        """Rankings from lists that name the items, favourite first.

        Parameters
        ----------
        lists
            One for each person, or a dict or Series of them by person. A tuple within a list is a tie.
        weights
            A count or a survey weight for each list.

        Returns
        -------
        Ranks from 1, with a gap for an item that a list leaves out.

        Examples
        --------
        >>> wb.Rankings.from_orderings([["b", "a"], [("a", "b"), "c"]]).to_frame()["a"].tolist()
        [2.0, 1.5]
        """
        if isinstance(lists, pd.DataFrame):
            return cls.from_wide(lists, orderings=True, weights=weights)
        if isinstance(lists, str) or not isinstance(lists, Iterable):
            raise InputError("from_orderings takes a list of lists of items.")
        listed = pd.Series(lists if isinstance(lists, Mapping | pd.Series) else list(lists), dtype=object)
        people = made_unique(listed.index)
        ranks = ranks_of([places_of(order) for order in listed], people)
        if ranks.shape[1] < 2:
            raise InputError("The orderings name fewer than two items.")
        given = None if weights is None else checked_weights(weights, people)
        return cls(
            ranks.to_numpy(), pd.DataFrame(index=people), pd.DataFrame(index=ranks.columns), best="low", weights=given
        )

    @property
    def weights(self) -> pd.Series | None:
        """Each person's count or survey weight, or None if none were given."""
        return (
            None if self._weights is None else pd.Series(self._weights, self._people.labels, name="weight", copy=True)
        )

    def to_frame(self) -> pd.DataFrame:
        """The answers as a table.

        Returns
        -------
        People by items, as given, with NaN for a gap.

        Examples
        --------
        >>> wb.datasets.german_parties().to_frame().shape
        (192, 6)
        """
        return pd.DataFrame(self._values, self._people.labels, self._items.labels, copy=True)

    def _person_weights(self) -> np.ndarray:
        return super()._person_weights() if self._weights is None else self._weights

    def _scores(self, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Each person's liking, with no mean and unit variance."""
        liking = self._values[rows] * (1 if self.best == "high" else -1)
        counts = np.maximum((~np.isnan(liking)).sum(axis=1, keepdims=True), 1)
        liking = liking - np.nansum(liking, axis=1, keepdims=True) / counts
        return np.asarray(liking / np.sqrt(np.maximum(np.nansum(liking**2, axis=1, keepdims=True) / counts, 1e-24)))

    def _unranked_last(self) -> Self:
        """The unranked share the places that follow the person's worst, at that person's usual step."""
        liking = self._liking("last")
        if not (last := np.isneginf(liking)).any():
            return self
        given = pd.DataFrame(np.where(last, np.nan, liking))
        step = ((given.max(axis=1) - given.min(axis=1)) / (given.nunique(axis=1) - 1)).fillna(1)
        liking = np.where(last, (given.min(axis=1) - step * (last.sum(axis=1) + 1) / 2).to_numpy()[:, None], liking)
        return self._holding(liking * (1 if self.best == "high" else -1))

    def _sample(self, most: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, int]:
        rows = np.arange(0, self.shape[0], max(1, int(self._answered().sum()) // most))
        scores = self._scores(rows)
        people, items = np.nonzero(~np.isnan(scores))
        return rows, people, items, scores[people, items], self.shape[1]

    def _answered(self) -> np.ndarray:
        return (~np.isnan(self._values)).view(np.int8)

    def _average_guess(self) -> np.ndarray:
        """The average order. Each person's level is fitted too, since people may have seen better or worse items."""
        people, items = self._cells()
        scores, weights = self._scores()[people, items], self._person_weights()[people] / self._person_weights().mean()
        answers, average = np.maximum(np.bincount(people, minlength=self.shape[0]), 1), np.zeros(self.shape[1])
        for _ in range(10):
            levels = np.bincount(people, scores - average[items], self.shape[0]) / answers
            # The 1 holds an item that few people answered near the middle.
            average[:] = np.bincount(items, weights * (scores - levels[people]), self.shape[1])
            average /= np.bincount(items, weights, self.shape[1]) + 1
        return average

    def _holding(self, values: np.ndarray) -> Self:
        """Other answers from the same people on the same items."""
        return type(self)(values, self._people.joined(), self._items.joined(), best=self.best, weights=self._weights)

    def _part(self, rows: np.ndarray, columns: np.ndarray, people: pd.DataFrame, items: pd.DataFrame) -> Self:
        values, weights = self._values[np.ix_(rows, columns)], None if self._weights is None else self._weights[rows]
        return type(self)(
            values, people, items, self.notes, self._drops, best=self.best, weights=weights, meanings=self._meanings
        )

    def _liking(self, unranked: str) -> np.ndarray:
        """Higher is liked more. With `unranked="last"` a gap is -inf, unless the whole row is empty."""
        check_choice("unranked", unranked, ("unknown", "last"))
        liking, gaps = self._values * (1 if self.best == "high" else -1), np.isnan(self._values)
        return np.where(gaps & ~gaps.all(axis=1, keepdims=True), -np.inf, liking) if unranked == "last" else liking

    def _answers(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        return np.asarray(self._values[people, items])

    def _in_words(self, answer: float) -> str:
        return "no answer" if answer != answer else f"{answer:g}"

    def _cells(self) -> tuple[np.ndarray, np.ndarray]:
        people, items = np.nonzero(~np.isnan(self._values))
        return people, items

    def _keeping(self, people: np.ndarray, items: np.ndarray) -> Self:
        values = np.full(self.shape, np.nan)
        values[people, items] = self._values[people, items]
        return self._holding(values)

    def _agreement(self, predict: Predictor, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        """For each of these cells, the share of its untied comparisons with the person's other answers that
        are predicted.
        """
        liking, shares = self._liking("unknown"), np.full(len(people), np.nan)
        answered = np.argsort(np.isnan(liking), axis=1, kind="stable")
        counts = (~np.isnan(liking)).sum(axis=1)
        width = max(int(counts.max()), 1)
        scores = predict(np.arange(self.shape[0])[:, None], np.arange(self.shape[1])[None])
        for part in np.array_split(np.arange(len(people)), 1 + len(people) * width // 2**22):
            who, what = people[part, None], items[part, None]
            others = answered[people[part], : counts[people[part]].max(initial=0)]
            given, predicted = liking[who, what] - liking[who, others], scores[who, what] - scores[who, others]
            compared = (~np.isnan(given * predicted) & (given != 0)).sum(axis=1)
            right = (given * predicted > 0).sum(axis=1) + ((predicted == 0) & (abs(given) > 0)).sum(axis=1) / 2
            shares[part] = right / np.where(compared, compared, np.nan)
        return shares

    def filter(self, *, unranked: Unranked = "unknown") -> Self:
        """Drop people who prefer nothing to anything or have no weight, then items that none of the rest ranked.

        Parameters
        ----------
        unranked
            A gap is "unknown", or "last" and below everything ranked.

        Returns
        -------
        Fewer rankings, whose `dropped` says why.

        Examples
        --------
        >>> wb.Rankings.from_wide([[1, 2], [3, 3]], best="high").filter().dropped["reason"].tolist()
        ['the same answer for every item']
        """
        liking = self._liking(unranked)
        answers = np.count_nonzero(~np.isnan(liking), axis=1)
        varied = np.fmax.reduce(liking, axis=1) > np.fmin.reduce(liking, axis=1)
        reasons = ("no answers", "only one answer", "the same answer for every item")
        of_people = {row: reasons[min(answers[row], 2)] for row in np.flatnonzero(~varied).tolist()}
        of_people |= dict.fromkeys(np.flatnonzero(self._person_weights() == 0).tolist(), "a weight of 0")
        unranked_items = np.isnan(liking[varied & (self._person_weights() > 0)]).all(axis=0)
        return self._without(of_people, dict.fromkeys(np.flatnonzero(unranked_items).tolist(), "no answers"))

    def to_votes(self, pairs: Literal["items", "people"] = "items", *, unranked: Unranked = "unknown") -> Votes:
        """Turn comparisons into votes. A tie is a missing vote.

        Parameters
        ----------
        pairs
            With "items" each pair of items is a roll call, and yea prefers the earlier one. With "people" the
            items vote on each pair of people, and yea goes to the earlier person if they place the item higher
            (Poole 2000, section 6.2).
        unranked
            A gap is "unknown", or "last" and below everything ranked.

        Returns
        -------
        The votes. They carry no weights, and a warning says so if there were any.

        Examples
        --------
        >>> wb.datasets.german_parties().to_votes().shape
        (192, 15)
        """
        check_choice("pairs", pairs, ("items", "people"))
        liking = self._liking(unranked)
        voters, options = [each.joined() for each in (self._people, self._items)][:: 1 if pairs == "items" else -1]
        count = len(options) * (len(options) - 1) // 2
        if count > MOST_PAIRS or count * len(voters) > MOST_PAIR_CELLS:
            raise InputError(
                f"{len(options):,} {pairs} make {count:,} pairs and {count * len(voters):,} cells. The limits are "
                f"{MOST_PAIRS:,} pairs and {MOST_PAIR_CELLS:,} cells. Use fewer {pairs}."
            )
        require_memory(count * (2.0 * len(voters) + 300), f"Making {count:,} pairs")
        if pairs == "people":
            # People use a scale in their own ways, so compare places in their orders.
            liking = -pd.DataFrame(liking).rank(axis=1, ascending=False).to_numpy().T
        blocks = [
            (liking[:, [first]] > liking[:, first + 1 :]).astype(np.int8)
            - (liking[:, [first]] < liking[:, first + 1 :])
            for first in range(len(options))
        ]
        yea, nay = (options.index.to_flat_index()[side] for side in np.triu_indices(len(options), 1))
        labels = made_unique(
            pd.Index([f"{first} > {second}" for first, second in zip(yea, nay, strict=True)], name="pair")
        )
        items = pd.DataFrame({"yea": yea, "nay": nay}, labels)
        notes = [] if self._weights is None else [warn("Votes carry no weights, so each person now counts once.")]
        coding = "yea: the first of the pair; nay: the second; missing: a tie or a gap"
        return Votes(tables.frozen(np.hstack(blocks)), voters, items, coding, notes)

    def _facts(self) -> list[tuple[str, str]]:
        given = self._values[~np.isnan(self._values)]
        scale = f"{given.min():g} to {given.max():g}; " if len(given) else ""
        gaps = self._values.size - len(given)
        rows = [("Answers", f"{len(given):,} given, {gaps:,} missing"), ("Scale", f"{scale}{self.best} is best")]
        if (weights := self._weights) is not None and len(weights):
            rows.append(("Weights", f"{weights.min():g} to {weights.max():g}, {weights.sum():,.6g} in all"))
        return rows


def as_rankings(data: object) -> Rankings:
    if not isinstance(data, Rankings):
        raise InputError(
            f"This model takes Rankings, not this {type(data).__name__}. "
            'Use Rankings.from_wide(table, best="low") for ranks, or best="high" for ratings.'
        )
    return data
