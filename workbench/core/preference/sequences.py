"""Answers of every kind as sequences of choices."""

import numpy as np

from workbench.core.preference.choices import CHOSEN, ENDS_TIE
from workbench.core.preference.likelihood import Sequences


def _begins(values: np.ndarray) -> np.ndarray:
    """A mask of the first entry in each run of equal values."""
    begins = np.ones(len(values), bool)
    begins[1:] = values[1:] != values[:-1]
    return begins


def _entries(tasks: np.ndarray, above: np.ndarray, below: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each entry's answer and its sequence's number, in order of sequence. The answers are sorted best first.

    Task t has the sequence 2t, which runs from the best, and the sequence 2t + 1, which runs from the worst. A sequence
    in which nothing is chosen is left out.
    """
    has_above = np.bincount(tasks, above) > 0
    has_below = np.bincount(tasks, below) > 0
    best_first = np.flatnonzero(has_above[tasks])
    worst_first = np.flatnonzero(has_below[tasks] & ~above)[::-1]
    answers = np.concatenate([best_first, worst_first])
    numbers = np.concatenate([2 * tasks[best_first], 2 * tasks[worst_first] + 1])
    order = np.argsort(numbers, kind="stable")
    return answers[order], numbers[order]


def sequences_of(
    people: np.ndarray, items: np.ndarray, values: np.ndarray, tasks: np.ndarray, weights: np.ndarray
) -> Sequences:
    """The sequences for answers that are in order of person and task, with a high value being best.

    In each task, the items above the middle one are chosen best first, from among all. Then those below it are chosen
    worst first, from among the rest. That is the usual model of a single choice, of a top-k ballot and of a
    best-worst question, and it treats both ends of a ranking alike.
    """
    order = np.lexsort((-values, tasks))
    items = items[order]
    values = values[order]
    sizes = np.bincount(tasks)
    task_starts = np.cumsum(sizes) - sizes
    middle = values[task_starts + sizes // 2][tasks]
    above = values > middle
    below = values < middle

    answers, numbers = _entries(tasks, above, below)
    is_worst_first = numbers % 2 == 1
    is_chosen = np.where(is_worst_first, below[answers], above[answers])
    begins_sequence = _begins(numbers)
    begins_tie = begins_sequence | _begins(values[answers])
    ends_tie = np.roll(begins_tie, -1)
    flags = np.where(is_chosen, CHOSEN, 0) | np.where(ends_tie, ENDS_TIE, 0)
    starts = np.flatnonzero(begins_sequence)
    return Sequences(
        people=np.searchsorted(people[answers[starts]], np.arange(len(weights) + 1)),
        bounds=np.append(starts, len(answers)),
        signs=np.where(is_worst_first[starts], -1, 1).astype(np.float32),
        items=items[answers].astype(np.int32),
        flags=flags.astype(np.int8),
        weights=weights.astype(np.float32),
    )


def indifferent_log_likelihood(data: Sequences) -> float:
    """The log-likelihood if all items have the same worth: a chosen one has 1 / (later items + (its tie + 1) / 2)."""
    tie_ends = np.flatnonzero(data.flags & ENDS_TIE) + 1
    tie_sizes = np.diff(tie_ends, prepend=0)
    sequence_ends = np.repeat(data.bounds[1:], np.diff(data.bounds))
    rivals = sequence_ends - np.repeat(tie_ends - (tie_sizes + 1) / 2, tie_sizes)
    weights = np.repeat(data.weights, np.diff(data.bounds[data.people]))
    return float(-(weights * (data.flags & CHOSEN)) @ np.log(rivals))
