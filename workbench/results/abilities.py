"""What only some models can do. A model names each of its abilities as a base class, and callers test for that."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from hashlib import sha256
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from workbench.core.population.mixture import Variables
from workbench.results.model import Data, Model
from workbench.results.parameters import Parameters

if TYPE_CHECKING:
    from workbench.results.draws import Draws

LEAST_PROBABILITY = 1e-6
"""Keeps the log loss finite where a model is certain and wrong."""
_KEPT_BYTES = 64 << 20  # Before a new question is drawn, the draws of earlier ones are cut to this.


class HasLikelihood(ABC):
    """Gives each answer a probability, so cross-validation reports a log loss."""

    @abstractmethod
    def log_probability(self, data: Any, chosen: np.ndarray) -> np.ndarray:
        """The log probability of each answer whose position in `data.cells()` is in `chosen`.

        `data` is a store with the model's people and items, and includes the answers that were held out of the fit.
        A rank has no probability alone. So for rankings, give the mean log probability of the answer's comparisons
        with the others of its task, by `data.mean_over_comparisons`. That is NaN if they all tie with it.
        """


class VoteModel(Model[Data], HasLikelihood):
    """The base of a model of votes, whose predictions all follow from the probability of a yea."""

    @abstractmethod
    def predict_proba(self, people: np.ndarray, items: np.ndarray) -> np.ndarray: ...

    def predict(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        return (self.predict_proba(people, items) > 0.5).astype(int)

    def predict_pooled(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        return (self.predict_proba(people, items) > 0.5).astype(int)

    def log_probability(self, data: Data, chosen: np.ndarray) -> np.ndarray:
        people, items, yeas = data.cells()
        of_yea = self.predict_proba(people[chosen], items[chosen])
        of_vote = np.where(yeas[chosen], of_yea, 1 - of_yea)
        return np.asarray(np.log(np.maximum(of_vote, LEAST_PROBABILITY)))

    @property
    def people_are_exchangeable(self) -> bool:
        """Whether anyone might stand where another does, and would then have that person's probabilities."""
        return bool(self.frames.max() == 1)


class HasPosterior(ABC):
    """Has draws of its own, so the measures give intervals with no bootstrap."""

    @abstractmethod
    def draws(self) -> "Draws": ...

    @abstractmethod
    def conditioned_draws(self, variables: Variables) -> "Draws":
        """From the posterior under a population that knows these variables (`core/population`).

        The variables have a row for each person, or in a model over time for each person and period.
        """

    def people_covariances(self, rows: np.ndarray) -> np.ndarray | None:
        """The posterior covariances of these people's points, if the model knows them without drawing."""
        return None

    @property
    def is_standardised(self) -> bool:
        """Whether each draw takes its scale from all the people, and not from a few whom the user fixed."""
        return True

    @cached_property
    def _draws_by_question(self) -> "dict[bytes, Draws]":
        return {}

    def kept_draws(self, variables: Variables) -> "Draws":
        """As `conditioned_draws`. Those of the latest question are kept, and of earlier ones if they are small."""
        question = sha256(variables.groups.tobytes() + variables.columns.round(9).tobytes()).digest()
        kept = self._draws_by_question
        if question in kept:
            # Taking a question out and putting it back makes it the latest.
            kept[question] = kept.pop(question)
        else:
            while sum(draws.nbytes for draws in kept.values()) > _KEPT_BYTES:
                del kept[next(iter(kept))]
            kept[question] = self.conditioned_draws(variables)
        # A new object, since each keeps the people's columns as they were when it first read them.
        return replace(kept[question])

    def __getstate__(self) -> dict[str, Any]:
        """Draws that can be made again are not sent to workers."""
        return {name: value for name, value in vars(self).items() if name not in ("_draws", "_draws_by_question")}


def posterior_draws(model: Model[Any]) -> "Draws | None":
    return model.draws() if isinstance(model, HasPosterior) else None


class Recommends(ABC):
    """Scores items that a person has not answered. Its fit is a `RecommendingFit`."""

    @abstractmethod
    def preference(self, placed: dict[str, np.ndarray] | None, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        """How well people would like items: the model's own people, or those whose parameters `place` gave."""


class HasChoiceProbabilities(ABC):
    """Says how likely each item is to be a person's first choice, so `shares` and `best_position` work.

    Its parameters include `items`, `appeal` and `first_choice_offset`.
    """

    @abstractmethod
    def choice_utilities(self, params: Parameters, points: np.ndarray, appeal: np.ndarray) -> np.ndarray:
        """Draws by people by items at these points: the logits of a first choice."""


class HasPeriods(ABC):
    """Gives each person a position in each period. Its parameters include `paths`, and its geometry has them too."""

    @property
    @abstractmethod
    def periods(self) -> pd.Index:
        """Their labels, in order."""

    @property
    @abstractmethod
    def period_heading(self) -> Any:
        """What the data calls a period, such as "congress", or None."""

    @abstractmethod
    def by_period(self, people: pd.DataFrame) -> pd.DataFrame:
        """A table of the people with a row for each person and period, as they then were."""

    @abstractmethod
    def path_rows(self, refitted: Self, rows: np.ndarray) -> np.ndarray:
        """Where each row of a refit's paths belongs among ours. Its people are ours at `rows`."""


class HasItemBias(ABC):
    """Its items have a bias that resampling people cannot show, so the bootstrap measures it by simulation."""

    @abstractmethod
    def simulate(self, generator: np.random.Generator) -> Any:
        """A store of answers drawn from this map."""


class HasGivenSide(ABC):
    """The user gave half of the map, which therefore has no errors."""

    @property
    @abstractmethod
    def given_side(self) -> str:
        """Either "people" or "items"."""
