"""Ranks or ratings with their labels and metadata."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from workbench.data import ratings
from workbench.data.cells import made_unique
from workbench.data.columns import as_frame
from workbench.data.filtering import Drop
from workbench.data.votes import Choices, Votes
from workbench.errors import InputError, check_choice
from workbench.memory import require_memory

MOST_PAIRS, MOST_PAIR_CELLS = 5_000_000, 2_000_000_000


def check_best(best: Any) -> str:
    if best is None:
        raise InputError('Say which end is best: best="low" if rank 1 is the favourite, or best="high" for ratings.')
    check_choice("best", best, ("low", "high"))
    return str(best)


class Rankings(Choices):
    """A rank or a rating from each person for each item, with ties and gaps allowed.

    Make one with `read_rankings`, `Rankings.from_wide` or `Rankings.from_long`.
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
    ) -> None:
        super().__init__(people, items, notes, drops)
        self._values, self.best = values, best

    @classmethod
    def from_wide(
        cls,
        table: Any,
        *,
        best: str | None = None,
        missing: Any = None,
        person: Any = None,
        items: Any = None,
        metadata: Any = None,
    ) -> Self:
        """Rankings from a DataFrame or an array with people in rows.

        `best` is "low" if rank 1 is the favourite and "high" for ratings; it must be given. The rest
        is as in `Votes.from_wide`.
        """
        best = check_best(best)
        return cls(
            *ratings.from_wide(as_frame(table), missing=missing, person=person, items=items, metadata=metadata),
            best=best,
        )

    @classmethod
    def from_long(
        cls, frame: Any, *, person: Any, item: Any, value: Any, best: str | None = None, missing: Any = None
    ) -> Self:
        """Rankings from one row per answer."""
        best = check_best(best)
        return cls(*ratings.from_long(as_frame(frame), person, item, value, missing=missing), best=best)

    def to_frame(self) -> pd.DataFrame:
        """People by items, as given, with NaN for a gap."""
        return pd.DataFrame(self._values, self.people.index, self.items.index, copy=True)

    def _liking(self, unranked: str) -> np.ndarray:
        """Higher is liked more. With `unranked="last"` a gap is -inf, unless the whole row is empty."""
        check_choice("unranked", unranked, ("unknown", "last"))
        liking, gaps = self._values * (1 if self.best == "high" else -1), np.isnan(self._values)
        return np.where(gaps & ~gaps.all(axis=1, keepdims=True), -np.inf, liking) if unranked == "last" else liking

    def _answers(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        return np.asarray(self._values[people, items])

    def _in_words(self, answer: float) -> str:
        return "no answer" if answer != answer else f"{answer:g}"

    def _cells(self) -> tuple[np.ndarray, ...]:
        return np.nonzero(~np.isnan(self._values))

    def _keeping(self, people: np.ndarray, items: np.ndarray) -> Self:
        values = np.full(self.shape, np.nan)
        values[people, items] = self._values[people, items]
        return type(self)(values, self.people, self.items, best=self.best)

    def _with_items(self, items: np.ndarray) -> Self:
        return type(self)(self._values[:, items], self.people, pd.DataFrame(index=range(len(items))), best=self.best)

    def _agreement(self, predict: Callable[..., np.ndarray], people: np.ndarray, items: np.ndarray) -> np.ndarray:
        """For each of these cells, the share of its untied comparisons with the person's other answers that
        are predicted.
        """
        liking, scores = (
            self._liking("unknown"),
            predict(np.arange(self.shape[0])[:, None], np.arange(self.shape[1])[None]),
        )
        right, compared = np.zeros((2, len(people)))
        for other in range(self.shape[1]):
            given, predicted = (
                liking[people, items] - liking[people, other],
                scores[people, items] - scores[people, other],
            )
            right, compared = right + (given * predicted > 0), compared + (abs(given * predicted) >= 0) * (given != 0)
        return np.asarray(right / np.where(compared, compared, np.nan))

    def filter(self, *, unranked: str = "unknown") -> Self:
        """Drop people who prefer nothing to anything, then items that none of the rest ranked."""
        liking = self._liking(unranked)
        answers = np.count_nonzero(~np.isnan(liking), axis=1)
        varied = np.fmax.reduce(liking, axis=1) > np.fmin.reduce(liking, axis=1)
        reasons = ("no answers", "only one answer", "the same answer for every item")
        of_people = {row: reasons[min(answers[row], 2)] for row in np.flatnonzero(~varied).tolist()}
        ranked = ~np.isnan(liking[varied]).all(axis=0)
        people, items, drops = self._without(of_people, dict.fromkeys(np.flatnonzero(~ranked).tolist(), "no answers"))
        return type(self)(self._values[varied][:, ranked], people, items, self.notes, drops, best=self.best)

    def to_votes(self, pairs: str = "items", *, unranked: str = "unknown") -> Votes:
        """Turn comparisons into votes. A tie is a missing vote.

        With `pairs="items"` each pair of items is a roll call, and yea prefers the earlier one. With
        `pairs="people"` the items vote on each pair of people, and yea goes to the earlier person if
        they place the item higher (Poole 2000, section 6.2). `unranked` is "unknown" or "last".
        """
        check_choice("pairs", pairs, ("items", "people"))
        liking = self._liking(unranked)
        voters, options = (self.people, self.items) if pairs == "items" else (self.items, self.people)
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
        return Votes(
            np.hstack(blocks),
            voters.copy(),
            items,
            "yea: the first of the pair; nay: the second; missing: a tie or a gap",
        )

    def _facts(self) -> list[tuple[str, str]]:
        given = self._values[~np.isnan(self._values)]
        scale = f"{given.min():g} to {given.max():g}; " if len(given) else ""
        gaps = self._values.size - len(given)
        return [("Answers", f"{len(given):,} given, {gaps:,} missing"), ("Scale", f"{scale}{self.best} is best")]


def as_rankings(data: Any) -> Rankings:
    if not isinstance(data, Rankings):
        raise InputError(
            f"This model takes Rankings, not this {type(data).__name__}. "
            'Use Rankings.from_wide(table, best="low") for ranks, or best="high" for ratings.'
        )
    return data
