"""What people's answers say of their first choice among the items on offer, and the logits that agree with that."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.core.market.offsets import Tasks, fitted_offsets
from workbench.data.answers import Answers

OFFSET_SD = 1.0  # The standard deviation of a normal prior on a group's offset for an item.


class Contests(NamedTuple):
    """The tasks that say which of their offered items is best, with an entry for each such item."""

    answers: Answers
    """The items are numbered as on offer, and the values are shares of the choice, which tied items divide."""
    sizes: np.ndarray
    """For each entry, how many its task has."""

    @classmethod
    def of(cls, answers: Answers, offered: np.ndarray, are_choices: bool) -> "Contests":
        """High answers are best. A task that marks only its best and worst counts if the best is on offer."""
        wanted = np.isin(answers.items, offered)
        if are_choices:
            offers_best = np.bincount(answers.tasks, wanted & _is_best(answers)) > 0
            is_contest = offers_best & answers.varied()
            wanted &= is_contest[answers.tasks]
        answers = _on_offer(answers.where(wanted), offered)
        is_best = _is_best(answers) if wanted.any() else np.empty(0, bool)
        winner_counts = np.bincount(answers.tasks, is_best)[answers.tasks]
        sizes = np.bincount(answers.tasks)[answers.tasks]
        return cls(answers.with_values(is_best / winner_counts), sizes)


def _on_offer(answers: Answers, offered: np.ndarray) -> Answers:
    """The answers on these items, which are numbered by their place among them."""
    places = pd.Index(offered).get_indexer(answers.items)
    return answers._replace(items=places).where(places >= 0)


def _task_maxima(answers: Answers, values: np.ndarray) -> np.ndarray:
    """For each answer, the largest of the values in its task."""
    return np.asarray(np.maximum.reduceat(values, answers.bounds[:-1])[answers.tasks])


def _is_best(answers: Answers) -> np.ndarray:
    return np.asarray(answers.values == _task_maxima(answers, answers.values))


def outright_winners(answers: Answers, offered: np.ndarray, person_count: int) -> np.ndarray:
    """People by items: 1 for an item that met every other one on offer in the person's tasks, and never lost to one."""
    answers = _on_offer(answers, offered)
    item_count = len(offered)
    # A cell is a person and an item. A victory is a cell and a rival that the item beat. Each is coded as one number.
    cells = answers.people * np.int64(item_count) + answers.items
    has_lost = np.zeros(person_count * item_count, bool)
    victories = [np.empty(0, np.int64)]
    for entries, rivals, signs in answers.comparisons(np.arange(len(cells))):
        has_lost[cells[entries[signs < 0]]] = True
        won = signs > 0
        victories.append(cells[entries[won]] * item_count + answers.items[rivals[won]])
    winning_cells = np.unique(np.concatenate(victories)) // item_count
    rivals_beaten = np.bincount(winning_cells, minlength=person_count * item_count)
    is_winner = (rivals_beaten == item_count - 1) & ~has_lost
    return is_winner.astype(np.float32).reshape(person_count, item_count)


def tasks_of(contests: Answers) -> Tasks:
    bounds = contests.bounds
    return Tasks(
        bounds=bounds.astype(np.uint32),
        people=contests.people[bounds[:-1]].astype(np.uint32),
        items=contests.items.astype(np.uint32),
        chosen=contests.values.astype(float),
    )


def group_offsets(
    tasks: Tasks, logits: np.ndarray, weights: np.ndarray, groups: np.ndarray, prior_means: np.ndarray
) -> np.ndarray:
    """Draws by groups by items: what to add to the logits, so that each group chooses as it did in the tasks.

    With random weights and prior means, they are close to a draw from their posterior. That builds on the weighted
    likelihood bootstrap (Newton and Raftery, 1994).
    """
    groups = groups.astype(np.uint32)
    weights = np.array(weights, float, order="C")
    logits = np.ascontiguousarray(logits, np.float32)
    offsets = np.empty(prior_means.shape)
    for draw, means in enumerate(prior_means):
        offsets[draw] = fitted_offsets(tasks, groups, weights[draw], logits[draw], means, OFFSET_SD)
    return offsets
