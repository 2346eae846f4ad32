"""The base of a model in which each item has ordered answers, and a curve for each answer's probability."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from workbench.core.posterior.graded import Graded
from workbench.data.store import Store
from workbench.data.vote_store import VoteStore
from workbench.results.abilities import LEAST_PROBABILITY, HasPosterior, VoteModel
from workbench.results.fit import no_vote_probabilities
from workbench.results.ordered_answers import NAY, YEA, graded, levels_of, ordered_cells
from workbench.results.parameters import Parameters
from workbench.support.errors import listing, warn


class ScaleModel(VoteModel[Store], HasPosterior):
    """It takes votes or ratings, and has the setting `abstentions`. `item_fit` and `item_bias` work on it."""

    @abstractmethod
    def category_probabilities(self, params: Parameters, item: int, positions: np.ndarray) -> np.ndarray:
        """Positions by the item's categories, after any axis for the draw. The positions are as in `along_item`."""

    @abstractmethod
    def pooled_probabilities(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        """The posterior mean of each category's probability, on a last axis that is laid out as the `levels` are."""

    def along_item(self, params: Parameters, item: int) -> np.ndarray:
        """The people's positions in the one direction on which the item's answers depend."""
        return params["people"][..., 0]

    @cached_property
    def levels(self) -> np.ndarray:
        """Items by categories: the value of each answer, with the best highest."""
        return levels_of(self.data, self.settings.abstentions)

    def ordered_answers(self) -> Graded:
        return graded(self.data, self.settings.abstentions, self.levels)

    def new_answers(self, new: Store) -> Graded:
        """Other people's, on these items. A value that an item never had counts as its nearest."""
        values = new.cells().values
        known = self.data.cells().values
        outside = np.unique(values[(values < known.min()) | (values > known.max())])
        if len(outside):
            warn(
                f"The new answers include {listing(outside.tolist(), 5)}, where the fitted ones run from "
                f"{known.min():g} to {known.max():g}. Each was taken for the nearest end. Check the coding."
            )
        return graded(new, self.settings.abstentions, self.levels)

    @property
    def ranks_items(self) -> bool:
        return False

    @property
    def people_are_exchangeable(self) -> bool:
        return isinstance(self.data, VoteStore)

    def predict_proba(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        """Where abstention is an answer, this is the probability of a yea among those who take a side."""
        if not isinstance(self.data, VoteStore):
            raise no_vote_probabilities(self)
        shares = self.pooled_probabilities(people, items)
        yea = (shares * (self.levels == YEA)[items]).sum(axis=-1)
        nay = (shares * (self.levels == NAY)[items]).sum(axis=-1)
        return np.asarray(yea / np.maximum(yea + nay, 1e-300))

    def predict_pooled(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        if isinstance(self.data, VoteStore):
            return super().predict_pooled(people, items)
        return np.asarray((self.pooled_probabilities(people, items) * np.nan_to_num(self.levels)[items]).sum(axis=-1))

    def log_probability(self, data: Store, chosen: np.ndarray) -> np.ndarray:
        """A rating that the fit never saw on its item gets the least probability."""
        if isinstance(data, VoteStore):
            return super().log_probability(data, chosen)
        people, items, values = (column[chosen] for column in ordered_cells(data, "missing"))
        is_given = self.levels[items] == values[:, None]
        probabilities = (self.pooled_probabilities(people, items) * is_given).sum(axis=-1)
        return np.asarray(np.log(np.maximum(probabilities, LEAST_PROBABILITY)))
