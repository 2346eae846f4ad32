"""Find two blocks of people that only a few people, or a few items, join."""

from typing import NamedTuple

import numpy as np

from workbench.data.signs import Signs

_ROUNDS = 8
"""Of smoothing. Blocks with few links come apart within a few, and each costs two passes over the answers."""

_SAMPLE_PEOPLE, _SAMPLE_VOTERS = 5000, 20
"""The least size of a first look, in people and in voters an item. Fewer may miss a small block."""


class Bridge(NamedTuple):
    kind: str
    """What joins the blocks: "people" or "items"."""
    rows: np.ndarray
    sizes: tuple[int, int]
    """The people who are in one block only."""


def _plainly_joined(answered: Signs, enough: int, least: int) -> bool:
    """Nearly everyone shares many well-attended items, so no one is left to form a block."""
    if not isinstance(answered, np.ndarray):
        return False
    some = answered[:: 1 + len(answered) // 500, :: 1 + answered.shape[1] // 100] != 0
    shared = some[:, some.mean(axis=0) > 0.6]
    # Items that two chambers share would be well attended too, so there must be many.
    return shared.shape[1] > 2 * enough and (shared.mean(axis=1) < 0.1).mean() * len(answered) < least


def _spans(table: Signs, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's first and last place among the columns that it answers."""
    listed, starts = places[table.indices], table.indptr[:-1]
    return np.minimum.reduceat(listed, starts), np.maximum.reduceat(listed, starts)


def _passed(places: np.ndarray, count: int) -> np.ndarray:
    return np.cumsum(np.bincount(places, minlength=count))


def weakest_bridge(answered: Signs, enough: int) -> Bridge | None:
    """The narrowest bridge found, or None if the table is plainly in one piece or too small to have blocks."""
    if answered.shape[0] < 2 * _least(answered) or _plainly_joined(answered, enough, _least(answered)):
        return None
    from scipy.sparse import csr_array

    table = csr_array(answered)
    # A part of the people has no more links than all of them, so if it has enough the rest need no look.
    if (share := max(_SAMPLE_VOTERS * table.shape[1] / max(table.nnz, 1), _SAMPLE_PEOPLE / table.shape[0])) < 0.5:
        some = table[np.random.default_rng(0).random(table.shape[0]) < share]
        found = _narrowest(some[:, np.flatnonzero(np.bincount(some.indices))])
        if found is None or len(found.rows) > enough:
            return None
    return _narrowest(table)


def _least(answered: Signs) -> int:
    """The fewest people who count as a block."""
    return int(max(5, answered.shape[0] // 50))


def _narrowest(table: Signs) -> Bridge | None:
    (people, items), least = table.shape, _least(table)
    table = type(table)((np.ones(table.nnz, np.float32), table.indices, table.indptr), table.shape)
    answers, voters = np.diff(table.indptr), np.ones(people, np.float32) @ table
    if not (answers.all() and voters.all()):
        return None
    # Averaging back and forth leaves each block at a level of its own.
    of_items = np.random.default_rng(0).standard_normal(items, np.float32)
    for _ in range(_ROUNDS):
        of_people = table @ of_items / answers.astype(np.float32)
        of_items = (of_people - of_people.mean()) / (of_people.std() + 1e-30) @ table / voters
    first, last = _spans(table, np.argsort(np.argsort(of_items)).astype(np.int32))
    before, after = _passed(last, items), people - _passed(first, items)
    cuts = np.flatnonzero(np.minimum(before, after) >= least)
    offers = []
    if len(cuts):
        cut = cuts[np.argmax((before + after)[cuts])]
        offers.append(Bridge("people", np.flatnonzero((first <= cut) & (last > cut)), (before[cut], after[cut])))
    # Where items are the bridge, the people's own levels fall into two clusters with a wide gap between.
    order = np.argsort(of_people)
    cut = least + np.argmax(np.diff(of_people[order])[least - 1 : people - least])
    on_left = (of_people <= of_people[order[cut - 1]]).astype(np.float32) @ table
    shared = np.flatnonzero((on_left > 0) & (on_left < voters))
    if 0 < len(shared) <= items / 4 and (on_left == 0).any() and (on_left == voters).any():
        offers.append(Bridge("items", shared, (int(cut), int(people - cut))))
    return min(offers, key=lambda bridge: len(bridge.rows), default=None)
