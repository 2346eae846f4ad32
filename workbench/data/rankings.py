"""Ranks or ratings with their labels and metadata."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal, Self, TypeAlias, cast

import numpy as np
import pandas as pd

from workbench.data.answers import Answers
from workbench.data.choices import Choices
from workbench.data.filtering import Drop
from workbench.data.labels import Token, made_unique
from workbench.data.orderings import places_of, ranks_of
from workbench.data.pairs import votes_on_pairs
from workbench.data.ranking_store import RankingStore
from workbench.data.votes import Votes
from workbench.data.weights import Weights, WeightType
from workbench.support import upward
from workbench.support.errors import InputError, check_choice, warn
from workbench.support.types import Labels, TableLike, Unranked

Best: TypeAlias = Literal["low", "high", "none"]


class Rankings(Choices[RankingStore]):
    """A rank or a rating from each person for each item, with ties and gaps allowed.

    Make one with `read_rankings`, or with `from_wide`, `from_long`, `from_orderings` or `from_pairs`. A person may
    have several tasks, such as best-worst questions, and answers are compared only within a task.
    """

    def __init__(
        self,
        values: np.ndarray | Answers,
        people: pd.DataFrame,
        items: pd.DataFrame,
        notes: Sequence[str] = (),
        drops: Sequence[Drop] = (),
        *,
        best: str,
        weights: "Sequence[float] | np.ndarray | None" = None,
        weight_type: str | None = None,
        meanings: dict[Token, float] | None = None,
    ) -> None:
        self._store = RankingStore(
            values, people, items, notes, drops, best=best, weights=weights, weight_type=weight_type, meanings=meanings
        )

    @property
    def best(self) -> str:
        return self._store.best

    @best.setter
    def best(self, best: str) -> None:
        self._store.best = best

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
        weight_type: WeightType | None = None,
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
        weight_type
            "count" if a weight stands for that many people, and "survey" if each row is one person. By default a
            column called `n`, `count` or `freq` holds counts, and any other weights are survey weights.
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
        options = {"best": best, "missing": missing, "scale": scale, "orderings": orderings, "weight_type": weight_type}
        return upward.rankings_of_frame(table, "wide", **columns, **options)

    @classmethod
    def from_long(
        cls,
        frame: TableLike,
        *,
        person: Labels,
        item: Labels,
        value: Hashable,
        task: Labels = None,
        best: Best | None = None,
        missing: Labels = None,
        scale: Sequence[Hashable] | None = None,
        weights: Weights = None,
        weight_type: WeightType | None = None,
        latest: Hashable = None,
    ) -> "Rankings":
        """Rankings from one row per answer.

        Parameters
        ----------
        frame, person, item, latest
            As in `Votes.from_long`.
        value
            The column of ranks or ratings.
        task
            The column that tells a person's separate questions apart. Code a best-worst question as 1, 0 and -1,
            and a single choice as 1 and 0, with `best="high"`.
        best, missing, scale, weights, weight_type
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
        options = {"best": best, "missing": missing, "scale": scale, "weight_type": weight_type}
        return upward.rankings_of_frame(frame, "long", task=task, **columns, **options)

    @classmethod
    def from_pairs(cls, frame: TableLike, *, winner: Hashable, loser: Hashable, person: Labels = None) -> "Rankings":
        """Rankings from paired comparisons, one to a row. Each is a task of two items.

        Parameters
        ----------
        frame, winner, loser
            The rows, and the columns that name the item preferred and the other item.
        person
            The column that says who compared them. Without it each row is a person of its own.

        Returns
        -------
        The rankings, with 1 for a winner and 0 for a loser.

        Examples
        --------
        >>> rows = pd.DataFrame({"who": [1, 1], "won": ["tea", "tea"], "lost": ["milk", "juice"]})
        >>> wb.Rankings.from_pairs(rows, winner="won", loser="lost", person="who").shape
        (1, 3)
        """
        return upward.rankings_of_frame(frame, "long", winner=winner, loser=loser, person=person)

    @classmethod
    def from_orderings(
        cls,
        lists: "Iterable[Iterable[Hashable]] | Mapping[Hashable, Iterable[Hashable]] | pd.Series | pd.DataFrame",
        *,
        weights: Weights = None,
        weight_type: WeightType | None = None,
    ) -> "Rankings":
        """Rankings from lists that name the items, favourite first.

        Parameters
        ----------
        lists
            One for each person, or a dict or Series of them by person. A tuple within a list is a tie.
        weights, weight_type
            A number for each list, and whether it is a "count" or a "survey" weight.

        Returns
        -------
        Ranks from 1, with a gap for an item that a list leaves out.

        Examples
        --------
        >>> wb.Rankings.from_orderings([["b", "a"], [("a", "b"), "c"]]).to_frame()["a"].tolist()
        [2.0, 1.5]
        """
        if isinstance(lists, pd.DataFrame):
            return cls.from_wide(lists, orderings=True, weights=weights, weight_type=weight_type)
        if isinstance(lists, str) or not isinstance(lists, Iterable):
            raise InputError("from_orderings takes a list of lists of items.")
        listed = pd.Series(lists if isinstance(lists, Mapping | pd.Series) else list(lists), dtype=object)
        people = made_unique(listed.index)
        ranks = ranks_of([places_of(order) for order in listed], people)
        if ranks.shape[1] < 2:
            raise InputError("The orderings name fewer than two items.")
        return cls(
            ranks.to_numpy(),
            pd.DataFrame(index=people),
            pd.DataFrame(index=ranks.columns),
            best="low",
            weights=cast(Any, weights),
            weight_type=weight_type,
        )

    def to_frame(self) -> pd.DataFrame:
        """The answers as a table.

        Returns
        -------
        People by items, as given, with NaN for a gap. An item in several of a person's tasks has their mean.

        Examples
        --------
        >>> wb.datasets.german_parties().to_frame().shape
        (192, 6)
        """
        return self._store.to_frame()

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
        return self._holding(self._store.filter(unranked))

    def to_votes(self, pairs: Literal["items", "people"] = "items", *, unranked: Unranked = "unknown") -> Votes:
        """Turn comparisons into votes. A tie is a missing vote.

        Parameters
        ----------
        pairs
            With "items" each pair of items is a roll call, and yea prefers the earlier one. With "people" the
            items vote on each pair of people, and yea goes to the earlier person if they place the item higher
            (Poole 2000, section 6.2). Over several tasks, a person votes for the item that won more of the two's
            meetings.
        unranked
            A gap is "unknown", or "last" and below everything ranked.

        Returns
        -------
        The votes. With "items" they keep the people's weights. With "people" they cannot, and a warning says so.

        Examples
        --------
        >>> wb.datasets.german_parties().to_votes().shape
        (192, 15)
        """
        check_choice("pairs", pairs, ("items", "people"))
        store = self._store
        preferences = store.completed(unranked).preferences()
        signs, voters, items = votes_on_pairs(preferences, store.people.joined(), store.items.joined(), pairs)
        coding = "yea: the first of the pair; nay: the second; missing: a tie or a gap"
        if pairs == "items":
            return Votes(signs, voters, items, coding, **store.weighting())
        notes = []
        if store.weights is not None:
            notes.append(warn("Pairs of people carry no weights, so each person now counts once."))
        return Votes(signs, voters, items, coding, notes)
