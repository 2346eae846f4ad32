"""Answers of every kind as sequences of choices."""

import numpy as np

from workbench.core.preference.likelihood import CHOSEN, ENDS_TIE, Sequences


def _begins(*keys: np.ndarray) -> np.ndarray:
    """A mask of the entries at which any key changes."""
    return np.append(True, np.logical_or.reduce([key[1:] != key[:-1] for key in keys]))


def sequences_of(
    people: np.ndarray, items: np.ndarray, values: np.ndarray, tasks: np.ndarray, weights: np.ndarray
) -> Sequences:
    """From answers in order of person and task, with high being best.

    In each task, the items above the middle one are chosen best first, from among all. Then those below it are chosen
    worst first, from among the rest. That is the usual model of a single choice, of a top-k ballot and of a
    best-worst question, and it treats both ends of a ranking alike.
    """
    order = np.lexsort((-values, tasks))
    items, values, sizes = items[order], values[order], np.bincount(tasks)
    firsts = np.cumsum(sizes) - sizes
    middle = values[firsts + sizes // 2][tasks]
    above, below = values > middle, values < middle
    tops = np.flatnonzero((np.bincount(tasks, above) > 0)[tasks])
    bottoms = np.flatnonzero((np.bincount(tasks, below) > 0)[tasks] & ~above)[::-1]
    entries, keys = np.concatenate([tops, bottoms]), np.concatenate([2 * tasks[tops], 2 * tasks[bottoms] + 1])
    order = np.argsort(keys, kind="stable")
    entries, keys = entries[order], keys[order]
    ends = np.append(_begins(keys, values[entries])[1:], True)[: len(keys)]
    flags = np.where(keys % 2, below[entries], above[entries]) * CHOSEN + ends * ENDS_TIE
    bounds = np.flatnonzero(_begins(keys)[: len(keys)])
    return Sequences(
        np.searchsorted(people[entries[bounds]], np.arange(len(weights) + 1)),
        np.append(bounds, len(keys)),
        (1 - 2 * (keys[bounds] % 2)).astype(np.float32),
        items[entries].astype(np.int32),
        flags.astype(np.int8),
        weights.astype(np.float32),
    )
