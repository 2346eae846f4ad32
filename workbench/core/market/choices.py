"""The weighted sums of people's first choices."""

from typing import NamedTuple

import numpy as np

from workbench.core.runtime.compiler import kernel


class Stated(NamedTuple):
    """What the answers say of each person's choice. Both arrays are people by the tested items, which come first."""

    answered: np.ndarray
    """1 for the items among which the person's best is known."""
    first: np.ndarray
    """1 for the best of those. Tied items divide it."""


@kernel
def _add_choices(
    worths: np.ndarray,
    factors: np.ndarray,
    groups: np.ndarray,
    weights: np.ndarray,
    stated: Stated,
    uniforms: np.ndarray,
    sums: np.ndarray,
) -> None:
    answered, first = stated
    draw_count, person_count, item_count = worths.shape
    tested_count = answered.shape[1]
    choice = np.empty(item_count, np.float32)
    for draw in range(draw_count):
        for person in range(person_count):
            group = groups[person]
            total = np.float32(0)
            for item in range(item_count):
                choice[item] = worths[draw, person, item] * factors[draw, group, item]
                total += choice[item]
            if len(uniforms):
                chosen = 0
                left = uniforms[draw, person] * total - choice[0]
                while left >= 0 and chosen < item_count - 1:
                    chosen += 1
                    left -= choice[chosen]
                for item in range(item_count):
                    choice[item] = total if item == chosen else np.float32(0)
            among_answered = np.float32(0)
            for item in range(tested_count):
                among_answered += choice[item] * answered[person, item]
            for item in range(tested_count):
                choice[item] += among_answered * first[person, item] - choice[item] * answered[person, item]
            weight = weights[draw, person] / total
            for item in range(item_count):
                sums[draw, group, item] += weight * choice[item]


def choice_sums(
    worths: np.ndarray,
    offsets: np.ndarray,
    groups: np.ndarray,
    weights: np.ndarray,
    stated: Stated,
    uniforms: np.ndarray | None,
) -> np.ndarray:
    """Draws by groups by items, as `offsets` is: the sums of weight * probability of being a person's first choice.

    The probabilities are in proportion to worth * exp(offset), and `worths` is draws by people by items. With
    `uniforms`, each person in each draw makes one choice with those probabilities.

    Under a logit, the chance that a person's best is among the items that they answered does not depend on which of
    those it is. So the map gives that chance, and what they `stated` says where it goes.
    """
    sums = np.zeros(offsets.shape)
    factors = np.exp(offsets).astype(np.float32)
    uniforms = np.empty((0, 0), np.float32) if uniforms is None else uniforms
    _add_choices(worths, factors, groups, np.ascontiguousarray(weights, float), stated, uniforms, sums)
    return sums
