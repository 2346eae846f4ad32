"""Yeas, nays and the kinds of gap, as tables of signs."""

import re
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from workbench.data import recoding
from workbench.data import signs as tables
from workbench.data.filtering import Drop, reasons_to_drop
from workbench.data.history import History
from workbench.data.labels import Token
from workbench.data.signs import Signs
from workbench.data.store import Cells, Facts, Predictor, Sample, Store
from workbench.data.switchers import likely_switchers
from workbench.support.errors import InputError, check_number, check_whole, counted, warn

USUAL_CODING = "yea: 1; nay: 0"
_AS_NUMBER = np.array([np.nan, 1.0, 0.0])
"""Indexed by a sign."""
_PREDICTIONS_AT_ONCE = 500_000


class VoteStore(Store):
    kind = "Votes"
    average_guess_name = "each item's majority"

    def __init__(
        self,
        signs: Signs,
        people: pd.DataFrame,
        items: pd.DataFrame,
        coding: str = USUAL_CODING,
        notes: Sequence[str] = (),
        drops: Sequence[Drop] = (),
        *,
        gaps: Signs | None = None,
        meanings: dict[Token, float] | None = None,
        presumed: bool | None = None,
        events: str | None = None,
        history: Sequence[Any] | None = None,
        weights: Any = None,
        weight_type: str | None = None,
        name: str = "",
    ) -> None:
        self.signs = tables.owned(signs)
        """People by items: +1 for a yea, -1 for a nay and 0 for neither."""
        self.gaps = None if gaps is None else tables.owned(gaps)
        """+1 abstained, -1 absent, and 0 a vote or not a member. None means that every gap is an abstention."""
        self.presumed = gaps is None if presumed is None else presumed
        """Whether some gaps count as abstentions only because nothing says what they are."""
        self.events = events
        """For a list of events, in which an unlisted item is a nay: "all" of its items, or "some" after a selection."""
        self.history = History(*history) if history else None
        self.coding = coding
        if self.gaps is not None and self.gaps.shape != self.signs.shape:
            raise InputError("The votes and their gaps differ in shape.")
        super().__init__(self.signs.shape, people, items, notes, drops, meanings, weights, weight_type, name)

    def provenance(self) -> dict[str, Any]:
        """The arguments that tell new votes what is known of how these were read."""
        return {"meanings": self.meanings, "presumed": self.presumed, "events": self.events, "name": self.name}

    def part(self, rows: np.ndarray, columns: np.ndarray, people: pd.DataFrame, items: pd.DataFrame) -> Self:
        provenance = self.provenance()
        if self.events and len(columns) < len(self.items):
            provenance["events"] = "some"
        return type(self)(
            tables.take(self.signs, rows, columns),
            people,
            items,
            self.coding,
            self.notes,
            self.drops,
            gaps=None if self.gaps is None else tables.take(self.gaps, rows, columns),
            history=self.history.take(rows, columns) if self.history else None,
            **provenance,
            **self.weighting(rows),
        )

    def keeping(self, wanted: np.ndarray) -> Self:
        people, items, values = tables.cast_votes(self.signs)
        if isinstance(self.signs, np.ndarray):
            signs = np.zeros_like(self.signs)
            signs[people[wanted], items[wanted]] = values[wanted]
        else:
            signs = tables.sparse(people[wanted], items[wanted], values[wanted], self.shape)
        return type(self)(
            tables.frozen(signs),
            self.people.joined(),
            self.items.joined(),
            # A vote that is left out does not become an abstention.
            gaps=self.known_gaps(),
            events=self.events,
            **self.weighting(),
        )

    def filter(self, min_minority: float, min_votes: int | None) -> Self:
        """As `Votes.filter`."""
        min_minority = check_number("min_minority", min_minority, 0, 0.5)
        if min_votes is not None:
            min_votes = check_whole("min_votes", min_votes, 0)
        return self.without(*reasons_to_drop(self.signs, min_minority, min_votes))

    def without_empty(self) -> Self:
        """Drop only the people and items that have no vote at all."""
        people = np.flatnonzero(~tables.has_votes(self.signs, 1))
        items = np.flatnonzero(~tables.has_votes(self.signs, 0))
        return self.without(dict.fromkeys(people.tolist(), "no votes"), dict.fromkeys(items.tolist(), "no votes"))

    def transposed(self) -> Self:
        return type(self)(
            recoding.transposed(self.signs),
            self.items.joined(),
            self.people.joined(),
            self.coding,
            self.notes,
            gaps=None if self.gaps is None else recoding.transposed(self.gaps),
            **self.provenance(),
        )

    def cells(self) -> Cells:
        """A yea has the value 1, and a nay 0."""
        people, items, signs = tables.cast_votes(self.signs)
        return Cells(people, items, (signs > 0).view(np.int8))

    def answered(self) -> Signs:
        return self.signs

    def answers_at(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        """1.0 for a yea, 0.0 for a nay and NaN for neither."""
        if not len(people):
            return np.empty(0)
        signs = np.asarray(self.signs[people, items]).ravel()
        return np.asarray(_AS_NUMBER[signs])

    def known_gaps(self) -> Signs:
        """The `gaps`, spelt out even if every one is an abstention."""
        return recoding.known_gaps(self.signs, self.gaps)

    def dense(self, job: str) -> tuple[np.ndarray, np.ndarray]:
        """The signs and the gaps as full tables, for a job that gives abstentions a meaning."""
        signs = tables.dense(self.signs, job, 8)
        gaps = (signs == 0).view(np.int8) if self.gaps is None else tables.dense(self.gaps, job, 8)
        if self.presumed and (count := int((gaps > 0).sum())):
            warn(
                f"{counted(count, 'gap is', 'gaps are')} taken for abstentions, but the data does not say that all "
                "are. If some are absences, or people who were not members, read the data with abstain=, absent= "
                "and not_member=."
            )
        return signs, gaps

    def to_frame(self) -> pd.DataFrame:
        values = _AS_NUMBER[tables.dense(self.signs, "A full table", 9)]
        return pd.DataFrame(values, self.people.labels, self.items.labels, copy=False)

    def people_at(self, table: pd.DataFrame, people: np.ndarray, items: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
        """A table of the people with their earlier versions appended, and its row that held at each of these votes."""
        if not self.history:
            return table, people
        records = self.history.records_at(people, items)
        versions = pd.concat([table, self.history.applied(table)])
        return versions, np.where(records < 0, people, len(table) + records)

    def sample(self, most: int, by_item: bool) -> Sample:
        rows, thinned = tables.thinned(self.signs, most)
        people, items, signs = tables.cast_votes(thinned)
        return Sample(rows, people, items, signs.astype(float), thinned.shape[1])

    def agreement(self, predict: Predictor, chosen: np.ndarray) -> np.ndarray:
        people, items, yeas = self.cells()
        pieces = np.array_split(chosen, 1 + len(chosen) // _PREDICTIONS_AT_ONCE)
        return np.concatenate([predict(people[piece], items[piece]) == yeas[piece] for piece in pieces], dtype=float)

    def average_guess(self) -> np.ndarray:
        yeas, nays = tables.count(self.signs, 0)
        return np.asarray(yeas >= nays, int)

    @property
    def words(self) -> tuple[str, str]:
        """What a yea and a nay are called: for a list of events, the words of its coding."""
        if self.events and (coded := re.fullmatch(r"yea: ([\w ]+); nay: ([\w ]+)", self.coding)):
            return coded[1], coded[2]
        return "yea", "nay"

    def in_words(self, answer: float) -> str:
        if np.isnan(answer):
            return "no vote"
        yea, nay = self.words
        return yea if answer else nay

    def facts(self) -> Facts:
        yeas, nays = _totals(self.signs)
        missing = len(self.people) * len(self.items) - yeas - nays
        yea, nay = self.words
        rows = [("Votes", f"{yeas:,} {yea}, {nays:,} {nay}, {missing:,} missing")]
        if self.gaps is not None and missing:
            abstained, absent = _totals(self.gaps)
            kinds = {
                "abstained": abstained,
                "absent": absent,
                "not a member, or not asked": missing - abstained - absent,
            }
            rows.append(("Missing", ", ".join(f"{count:,} {kind}" for kind, count in kinds.items() if count)))
        rows.append(("Coding", self.coding))
        return rows + likely_switchers(self.people.joined(), self.items.joined(), self.signs)


def _totals(signs: Signs) -> tuple[int, int]:
    """How many cells are positive, and how many negative."""
    positive, negative = tables.count(signs, 0)
    return int(positive.sum()), int(negative.sum())
