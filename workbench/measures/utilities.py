"""The stacks of people and of items from which a map gives the logits of a first choice."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.measures.measured import Measured, filled_from_fit
from workbench.results.abilities import HasChoiceProbabilities
from workbench.results.parameters import Parameters

CELLS_AT_ONCE = 2**21
"""About how many numbers an array of draws by people by items may hold. More draws are taken in batches."""


@dataclass(frozen=True)
class ItemStack:
    """Items in the fit and in each draw. Its fields are views of one array, so writing to them changes the stack."""

    values: np.ndarray
    """Draws by items by columns. The columns are the coordinates, the appeal and the offset for first choices."""

    @classmethod
    def tested(cls, measured: Measured) -> "ItemStack":
        """The fit's own items, with NaN where a resample lacks one."""
        return cls(np.dstack([measured.stack(name) for name in ("items", "appeal", "first_choice_offset")]))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> "ItemStack":
        """Some of the draws, or of the draws and the items."""
        return ItemStack(self.values[index])

    def filled(self) -> "ItemStack":
        return ItemStack(filled_from_fit(self.values))

    @property
    def item_count(self) -> int:
        return int(self.values.shape[-2])

    @property
    def places(self) -> np.ndarray:
        return self.values[..., :-2]

    @property
    def appeal(self) -> np.ndarray:
        return self.values[..., -2]

    @property
    def places_and_appeal(self) -> np.ndarray:
        return self.values[..., :-1]

    @property
    def offsets(self) -> np.ndarray:
        return self.values[..., -1]


def choosers(measured: Measured) -> Parameters:
    """Stacks of all that a utility needs but the items. A person whom a resample lacks stays as fitted."""
    stacks = {name: measured.stack(name) for name in ("people", "decisiveness", "slope", "first_choice")}
    if measured.draws is not None and measured.draws.among_items is not None:
        stacks["people"][1:] = measured.draws.among_items
    stacks = {name: filled_from_fit(stack).astype(np.float32) for name, stack in stacks.items()}
    return Parameters(measured.model.params.declared, stacks)


def logits_of(model: HasChoiceProbabilities, people: Parameters, items: ItemStack) -> np.ndarray:
    """Draws by people by items: the logits of a first choice, for people as `choosers` gives them."""
    logits = model.choice_utilities(people, items.places, items.appeal)
    logits += items.offsets[:, None, :].astype(np.float32)
    return logits


def worths_of(logits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """exp(logit - highest), and each person's highest logit."""
    highest = logits.max(axis=2, keepdims=True)
    worths = logits - highest
    return np.exp(worths, out=worths), highest
