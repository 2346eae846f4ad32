"""The arrays behind `Votes` and `Rankings`. Everything in the package but the user's own calls works through this."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd

from workbench.data.filtering import Drop, Reasons, list_drops
from workbench.data.labels import Token
from workbench.data.roster import Roster
from workbench.data.sampling import kish_size
from workbench.data.signs import Signs
from workbench.data.weights import checked_weights, type_of_weights
from workbench.support.errors import InputError, counted

Predictor: TypeAlias = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Takes the positions of people and of items, which broadcast."""
Facts: TypeAlias = list[tuple[str, str]]
"""The rows of a summary, each a heading and a text."""

_WIDEST_EXPONENT = 20  # Survey weights beyond this power of two, either way, are given another unit.
_WEIGHT_MEANINGS = {
    "count": 'counts, so each row stands for that many people (weight_type="count")',
    "survey": 'survey weights, so each row is one person (weight_type="survey")',
}


class Cells(NamedTuple):
    """Every answer, person by person: the positions of its person and its item, and its value."""

    people: np.ndarray
    items: np.ndarray
    values: np.ndarray


class Sample(NamedTuple):
    """Some of the answers. Their people and items are numbered among those taken."""

    rows: np.ndarray
    """Where the people who were taken are in the whole data."""
    people: np.ndarray
    items: np.ndarray
    values: np.ndarray
    item_count: int


class Store(ABC):
    """Answers in read-only arrays, with the people and the items that they belong to.

    People and items are given by position. A method that returns a store leaves this one as it was.
    """

    kind: ClassVar[str]
    """The name of the class that the user holds."""
    average_guess_name: ClassVar[str]
    """What a message calls the `average_guess`."""

    def __init__(
        self,
        shape: tuple[int, ...],
        people: pd.DataFrame,
        items: pd.DataFrame,
        notes: Sequence[str],
        drops: Sequence[Drop],
        meanings: dict[Token, float] | None,
        weights: Any,
        weight_type: str | None,
        name: str,
    ) -> None:
        if shape != (len(people), len(items)):
            raise InputError(f"Answers of shape {shape} do not fit {len(people):,} people and {len(items):,} items.")
        self.name = name
        """That of the file or the data set. A table in memory has none."""
        self.people = Roster(people.copy())
        self.items = Roster(items.copy())
        self.notes = list(notes)
        self.drops = list(drops)
        self.meanings = dict(meanings or {})
        """What the source's own values stood for, so that new people can be read alike."""
        self._set_weights(weights, weight_type)

    def _set_weights(self, weights: Any, weight_type: str | None) -> None:
        self.weights = None if weights is None else checked_weights(weights, self.people.labels)
        self.weight_type = type_of_weights(self.weights, weight_type, getattr(weights, "name", None))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.people), len(self.items)

    # What each kind of data supplies.

    @abstractmethod
    def part(self, rows: np.ndarray, columns: np.ndarray, people: pd.DataFrame, items: pd.DataFrame) -> Self:
        """The answers at these positions, which may repeat, with their weights and under these tables."""

    @abstractmethod
    def keeping(self, wanted: np.ndarray) -> Self:
        """Only the answers that this mask of the `cells` marks."""

    @abstractmethod
    def cells(self) -> Cells: ...

    @abstractmethod
    def answered(self) -> Signs:
        """A table of people by items that is not zero wherever there is an answer."""

    @abstractmethod
    def sample(self, most: int, by_item: bool) -> Sample:
        """About `most` answers, with values that compare within an item if `by_item`, and else within a person."""

    @abstractmethod
    def agreement(self, predict: Predictor, chosen: np.ndarray) -> np.ndarray:
        """For the answers at these positions among the `cells`, how far `predict` has each right, from 0 to 1."""

    @abstractmethod
    def average_guess(self) -> np.ndarray:
        """For each item, what to predict with no map at all."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """People by items, with NaN for no answer."""

    @abstractmethod
    def in_words(self, answer: float) -> str:
        """An answer as the user would say it."""

    @abstractmethod
    def facts(self) -> Facts: ...

    def completed(self, unranked: str) -> Self:
        """With the answers that a model's setting `unranked` implies."""
        return self

    def holdout_units(self) -> np.ndarray:
        """A number from 0 for each answer. Cross-validation holds out those with the same number together."""
        return np.arange(len(self.cells().people))

    # Parts and copies.

    def with_tables(self, people: pd.DataFrame, items: pd.DataFrame) -> Self:
        return self.part(np.arange(len(self.people)), np.arange(len(self.items)), people, items)

    def take(self, rows: np.ndarray, columns: np.ndarray) -> Self:
        return self.part(rows, columns, self.people.joined().take(rows), self.items.joined().take(columns))

    def copy(self) -> Self:
        return self.with_tables(self.people.joined(), self.items.joined())

    def numbered(self) -> Self:
        """The same data labelled by position, so that a refit's rows can be traced whatever the labels."""
        people = self.people.joined().reset_index(drop=True)
        items = self.items.joined().reset_index(drop=True)
        return self.with_tables(people, items)

    def without(self, dropped_people: Reasons, dropped_items: Reasons) -> Self:
        """The data less the people and items at these positions, who join the `drops`."""
        people = self.people.current
        items = self.items.current
        rows = np.delete(np.arange(len(people)), list(dropped_people))
        columns = np.delete(np.arange(len(items)), list(dropped_items))
        kept_people = people.take(rows) if dropped_people else people
        kept = self.part(rows, columns, kept_people, items.take(columns))
        kept.drops += list_drops("person", people, dropped_people) + list_drops("item", items, dropped_items)
        return kept

    def resampled(self, generator: np.random.Generator) -> tuple[Self, np.ndarray, np.ndarray]:
        """People drawn with replacement: their data, their rows here, and how often each row was drawn."""
        size = len(self.people)
        columns = np.arange(len(self.items))
        if self.weight_type != "count":
            rows = np.sort(generator.integers(size, size=size))
            return self.take(rows, columns), rows, np.bincount(rows, minlength=size)
        total = self.person_weights().sum()
        counts = generator.multinomial(int(total), self.person_weights() / total)
        rows = np.flatnonzero(counts)
        return self.take(rows, columns).weighted(counts[rows], "count"), rows, counts

    # Weights.

    def weighted(self, weights: Any, weight_type: str | None) -> Self:
        """The same answers with other weights, or with none."""
        copy = self.copy()
        copy._set_weights(weights, weight_type)
        return copy

    def weighting(self, rows: np.ndarray | slice = slice(None)) -> dict[str, Any]:
        """The arguments that give new data the weights of these rows."""
        return {"weights": None if self.weights is None else self.weights[rows], "weight_type": self.weight_type}

    def uncounted(self, most: int) -> tuple[Self, np.ndarray]:
        """Data with a row for each person whom a count stands for, or for `most` of them; and their rows here."""
        if self.weight_type != "count":
            return self, np.arange(len(self.people))
        running_totals = np.cumsum(self.person_weights())
        size = int(min(running_totals[-1], most))
        evenly_spaced = (np.arange(size) + 0.5) * running_totals[-1] / size
        rows = np.searchsorted(running_totals, evenly_spaced)
        return self.weighted(None, None).take(rows, np.arange(len(self.items))), rows

    def person_weights(self) -> np.ndarray:
        """Each row's weight, which is 1 if none were given.

        Only the ratios of survey weights matter, so their unit is one whose squares cannot overflow or vanish.
        """
        if self.weights is None:
            return np.ones(len(self.people))
        exponent = np.frexp(self.weights.max(initial=0))[1]
        is_extreme = self.weight_type == "survey" and abs(exponent) > _WIDEST_EXPONENT
        return np.ldexp(self.weights, -exponent) if is_extreme else self.weights

    def person_counts(self) -> np.ndarray:
        """How many people gave each row. A survey weight does not change that."""
        return self.person_weights() if self.weight_type == "count" else np.ones(len(self.people))

    def effective_size(self) -> float:
        """The number of people, or with survey weights Kish's effective number."""
        weights = self.person_weights()
        if self.weight_type == "survey":
            return float(kish_size(weights.sum(), weights @ weights))
        return float(weights.sum())

    # Summaries.

    def drops_of(self, kind: str) -> list[Drop]:
        """`kind` is "person" or "item"."""
        return [drop for drop in self.drops if drop.kind == kind]

    def dropped_table(self) -> pd.DataFrame:
        return pd.DataFrame(self.drops, columns=list(Drop._fields), dtype=object)

    def size_in_words(self) -> str:
        return f"{counted(len(self.people), 'person', 'people')}, {counted(len(self.items), 'item')}"

    def weight_facts(self) -> Facts:
        weights = self.weights
        if weights is None or not len(weights):
            return []
        meaning = _WEIGHT_MEANINGS[str(self.weight_type)]
        return [("Weights", f"{weights.min():g} to {weights.max():g}, {weights.sum():,.6g} in all; {meaning}")]

    def drop_facts(self) -> Facts:
        counts = []
        if people := self.drops_of("person"):
            counts.append(counted(len(people), "person", "people"))
        if items := self.drops_of("item"):
            counts.append(counted(len(items), "item"))
        return [("Dropped", f"{' and '.join(counts)} (listed in .dropped)")] if counts else []
