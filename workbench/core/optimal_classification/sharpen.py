"""A finish for votes that the model fits almost perfectly, where counting errors gives no direction."""

import numpy as np

from workbench.core.shared.blocks import Table, from_columns
from workbench.core.shared.logit import fit_items, logit_step
from workbench.core.shared.planes import person_columns, whiten

_RIDGES = np.geomspace(1e-1, 1e-5, 40)  # Each costs a round of Newton steps. Fading faster leaves the logits behind.


def sharpen(table: Table, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Alternate logits while the ridge fades: they steepen until they separate whatever can be separated.

    Returns the points, and each plane as (slopes, intercept).
    """
    count, dims = points.shape
    points = whiten(points)[0]
    people, items = person_columns(points), fit_items(table, points, 4)
    for ridge in _RIDGES:
        # The people's ridge balances the items', or the map would swell as theirs fades.
        balance = ridge * float((items[:-1] ** 2).sum() / (people[:-1] ** 2).sum())
        logit_step(table.by_person, items, people, dims, np.full(dims, balance, np.float32), 0.1)
        logit_step(table.by_item, people, items, dims + 1, np.full(dims + 1, ridge, np.float32), 0.5 / np.sqrt(ridge))
    return from_columns(people[:-1], count), from_columns(items, len(table.item_votes))
