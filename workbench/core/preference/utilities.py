"""Everyone's utility for every item, in each of some draws."""

import numpy as np

from workbench.core.preference.likelihood import SOFTENING
from workbench.core.runtime.compiler import kernel


@kernel
def _fill_utilities(
    people: np.ndarray, scales: np.ndarray, places: np.ndarray, appeal: np.ndarray, slopes: np.ndarray, out: np.ndarray
) -> None:
    draw_count, dims, item_count = places.shape
    for draw in range(draw_count):
        slope = slopes[draw]
        for person in range(people.shape[1]):
            row = out[draw, person]
            for item in range(item_count):
                row[item] = SOFTENING
            for dim in range(dims):
                coordinate = people[draw, person, dim]
                for item in range(item_count):
                    gap = places[draw, dim, item] - coordinate
                    row[item] += gap * gap
            scale = scales[draw, person]
            for item in range(item_count):
                row[item] = scale * (appeal[draw, item] - slope * np.sqrt(row[item]))


def utility_tables(
    people: np.ndarray, scales: np.ndarray, places: np.ndarray, appeal: np.ndarray, slopes: np.ndarray
) -> np.ndarray:
    """Draws by people by items, in float32: scale * (appeal - slope * softened distance).

    Each argument has a first axis for the draw, but the items' `places` and `appeal` may be the same in all draws.
    """
    draw_count, person_count, dims = people.shape
    item_count = places.shape[-2]
    by_dimension = np.broadcast_to(places, (draw_count, item_count, dims)).transpose(0, 2, 1)
    appeal = np.broadcast_to(appeal, (draw_count, item_count))
    arrays = (people, scales, by_dimension, appeal, slopes)
    people, scales, places, appeal, slopes = (np.array(each, np.float32, order="C") for each in arrays)
    utilities = np.empty((draw_count, person_count, item_count), np.float32)
    _fill_utilities(people, scales, places, appeal, slopes, utilities)
    return utilities
