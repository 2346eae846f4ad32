"""Binary choices with their labels and metadata."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from workbench.data import long, recoding, wide
from workbench.data import signs as tables
from workbench.data.columns import as_frame
from workbench.data.filtering import Drop, Reasons, list_drops, select
from workbench.errors import InputError, check_number, check_whole, counted, listing
from workbench.summary import Summary


class Choices:
    """What votes and rankings share: `people`, `items`, what was `dropped`, and `notes` from reading."""

    def __init__(self, people: pd.DataFrame, items: pd.DataFrame, notes: Sequence[str], drops: Sequence[Drop]) -> None:
        self.people, self.items, self.notes, self._drops = people, items, list(notes), list(drops)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.people), len(self.items)

    @property
    def dropped(self) -> pd.DataFrame:
        """Who and what a filter took out: `kind`, `label`, `name` and `reason`."""
        return pd.DataFrame(self._drops, columns=list(Drop._fields), dtype=object)

    def _without(self, of_people: Reasons, of_items: Reasons) -> tuple[pd.DataFrame, pd.DataFrame, list[Drop]]:
        """The people and items that are left when these positions go, and every drop so far."""
        people, items = (
            table.take(np.delete(np.arange(len(table)), list(gone)))
            for table, gone in ((self.people, of_people), (self.items, of_items))
        )
        drops = list_drops("person", self.people, of_people) + list_drops("item", self.items, of_items)
        return people, items, self._drops + drops

    def _drops_of(self, kind: str) -> list[Drop]:
        return [drop for drop in self._drops if drop.kind == kind]

    def _dropped_fact(self) -> list[tuple[str, str]]:
        people = len(self._drops_of("person"))
        sizes = (people, "person", "people"), (len(self._drops) - people, "item", "items")
        described = " and ".join(counted(*size) for size in sizes if size[0])
        return [("Dropped", f"{described} (see dropped)")] if described else []

    def _facts(self) -> list[tuple[str, str]]:
        raise NotImplementedError

    def _summary(self) -> Summary:
        rows = self._facts()
        for label, table in (("People", self.people), ("Items", self.items)):
            key = "" if table.index.name is None else f"by {table.index.name}: "
            rows.append((label, key + listing(table.index, 4)))
            if table.shape[1]:
                rows.append((f"{label}' metadata".replace("People'", "People's"), listing(table.columns)))
        rows += self._dropped_fact()
        size = f"{counted(len(self.people), 'person', 'people')}, {counted(len(self.items), 'item')}"
        return Summary(f"{type(self).__name__}: {size}", rows + [("Note", note) for note in self.notes])

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


class Votes(Choices):
    """Yea, nay or nothing from each person on each item.

    Make one with `read_votes`, `Votes.from_wide` or `Votes.from_long`. `coding` says which values
    were taken for what.
    """

    def __init__(
        self,
        signs: Any,
        people: pd.DataFrame,
        items: pd.DataFrame,
        coding: str = "yea: 1; nay: 0",
        notes: Sequence[str] = (),
        drops: Sequence[Drop] = (),
    ) -> None:
        super().__init__(people, items, notes, drops)
        self._signs, self.coding = signs, coding

    @classmethod
    def from_wide(
        cls,
        table: Any,
        *,
        yea: Any = None,
        nay: Any = None,
        missing: Any = None,
        person: Any = None,
        items: Any = None,
        metadata: Any = None,
    ) -> Self:
        """Votes from a DataFrame or an array with people in rows.

        `yea`, `nay` and `missing` each take a value or a list, where the coding is not a usual one.
        `person` names the id column. `items` lists the columns that are votes, or `metadata` those
        that are not; without either, leading and trailing columns that hold no votes are metadata.
        """
        options = {"yea": yea, "nay": nay, "missing": missing, "person": person, "items": items, "metadata": metadata}
        plain = wide.plain_array(table) if all(value is None for value in options.values()) else None
        return cls(*(plain or wide.from_wide(as_frame(table), **options)))

    @classmethod
    def from_long(
        cls, frame: Any, *, person: Any, item: Any, vote: Any, yea: Any = None, nay: Any = None, missing: Any = None
    ) -> Self:
        """Votes from one row per vote. They stay sparse.

        Another column becomes metadata if it is constant for each person, or for each item.
        """
        return cls(*long.from_long(as_frame(frame), person, item, vote, yea=yea, nay=nay, missing=missing))

    @classmethod
    def from_events(cls, frame: Any, *, person: Any, item: Any, min_events: int = 1) -> Self:
        """Votes from a list of who bought, saw or liked what: 1 for a listed pair and 0 for any other.

        Items listed with fewer than `min_events` people are left out.
        """
        least = check_whole("min_events", min_events, 1)
        return cls(*long.from_events(long.key_rows(as_frame(frame), person, item, None, from_text=False), least))

    @classmethod
    def concat(cls, parts: Iterable["Votes"]) -> Self:
        """Join tables side by side, matching people by id. Each person keeps their latest metadata.

        Items keep their labels if these differ; otherwise they become "congress-roll" or "part-label".
        """
        parts = list(parts) if isinstance(parts, Iterable) else []
        if not parts or not all(isinstance(part, Votes) for part in parts):
            raise InputError("concat takes a list of one or more Votes.")
        return cls(
            *recoding.bridge(
                [wide.Parts(each._signs, each.people, each.items, each.coding, each.notes) for each in parts]
            )
        )

    def code_abstentions(self) -> Self:
        """Two items for each, with no gaps: voted or not, and voted yea or not (Tang and others)."""
        signs, items = recoding.with_abstentions(self._signs, self.items)
        return type(self)(signs, self.people, items, "two items for each: voted or not, and yea or not", self.notes)

    def to_frame(self) -> pd.DataFrame:
        """People by items: 1.0 for yea, 0.0 for nay and NaN for neither."""
        values = np.array([np.nan, 1.0, 0.0])[tables.dense(self._signs, "A full table", 9)]
        return pd.DataFrame(values, self.people.index, self.items.index, copy=False)

    def filter(self, min_minority: float = 0.025, min_votes: int | None = None) -> Self:
        """Keep items whose minority is over `min_minority`, then people with `min_votes` on those.

        `min_votes=None` means the smaller of 20 and half the items kept.
        """
        min_minority = check_number("min_minority", min_minority, 0, 0.5)
        least = None if min_votes is None else check_whole("min_votes", min_votes, 0)
        signs, of_people, of_items = select(self._signs, min_minority, least)
        people, items, drops = self._without(of_people, of_items)
        return type(self)(signs, people, items, self.coding, self.notes, drops)

    def _answers(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        """1, 0 or NaN at these positions."""
        return np.asarray(
            np.array([np.nan, 1.0, 0.0])[np.asarray(self._signs[people, items]).ravel()] if len(people) else []
        )

    def _in_words(self, answer: float) -> str:
        return "no vote" if answer != answer else "yea" if answer else "nay"

    def _cells(self) -> tuple[np.ndarray, np.ndarray]:
        """The positions of all answers."""
        return tables.cast_votes(self._signs)[:2]

    def _keeping(self, people: np.ndarray, items: np.ndarray) -> Self:
        """Only the answers at these positions."""
        signs = tables.sparse(people, items, (2 * self._answers(people, items) - 1).astype(np.int8), self.shape)
        return type(self)(signs.toarray() if isinstance(self._signs, np.ndarray) else signs, self.people, self.items)

    def _with_items(self, items: np.ndarray) -> Self:
        """These columns, which may repeat."""
        return type(self)(
            tables.take(self._signs, np.arange(len(self.people)), items),
            self.people,
            pd.DataFrame(index=range(len(items))),
        )

    def _agreement(self, predict: Callable[..., np.ndarray], people: np.ndarray, items: np.ndarray) -> np.ndarray:
        """For each of these cells, 1 if `predict(people, items)` has it right and otherwise 0."""
        return np.asarray(predict(people, items) == self._answers(people, items), float)

    def _without_empty(self) -> Self:
        """Drop only the people and items that have no vote at all."""
        filled = [tables.has_votes(self._signs, axis) for axis in (1, 0)]
        people, items, drops = self._without(
            *(dict.fromkeys(np.flatnonzero(~each).tolist(), "no votes") for each in filled)
        )
        signs = tables.take(self._signs, *map(np.flatnonzero, filled))
        return type(self)(signs, people, items, self.coding, self.notes, drops)

    def _facts(self) -> list[tuple[str, str]]:
        yeas, nays = (int(each.sum()) for each in tables.count(self._signs, 0))
        gaps = self.shape[0] * self.shape[1] - yeas - nays
        return [("Votes", f"{yeas:,} yea, {nays:,} nay, {gaps:,} missing"), ("Coding", self.coding)]


def as_votes(data: Any) -> Votes:
    if isinstance(data, Choices) and not isinstance(data, Votes):
        raise InputError("This model takes votes, not rankings. Convert them with rankings.to_votes().")
    return data if isinstance(data, Votes) else Votes.from_wide(data)
