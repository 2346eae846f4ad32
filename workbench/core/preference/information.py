"""The information in the answers, as the sum of the outer products of people's scores (Berndt and others, 1974)."""

import numpy as np
from scipy.sparse import csr_array

from workbench.core.preference.columns import BY_DECISIVENESS_SD, BY_LOG_SLOPE
from workbench.core.preference.likelihood import Sequences
from workbench.core.preference.passes import Pass

_PEOPLE_AT_ONCE = 10_000


def item_scores(data: Sequences, last: Pass) -> csr_array:
    """People by the parameters of all items, from a pass with details. An item in several entries adds them up."""
    count = len(last.of_items)
    width = last.of_entries.shape[1]
    columns = (data.items[:, None] * np.int32(width) + np.arange(width, dtype=np.int32)).ravel()
    bounds = data.bounds[data.people] * width
    return csr_array((last.of_entries.ravel(), columns, bounds), (len(data.weights), count * width))


def joint_information(data: Sequences, last: Pass) -> np.ndarray:
    """That of the items' rows end to end, then log(slope), and then decisiveness_sd."""
    scores = item_scores(data, last)
    of_link = last.of_people[:, [BY_LOG_SLOPE, BY_DECISIVENESS_SD]]
    root_weights = np.sqrt(data.weights, dtype=float)
    size = scores.shape[1] + 2
    total = np.zeros((size, size))
    for first in range(0, len(root_weights), _PEOPLE_AT_ONCE):
        people = slice(first, first + _PEOPLE_AT_ONCE)
        part = np.hstack([scores[people].toarray(), of_link[people]], dtype=float)
        part *= root_weights[people, None]
        total += part.T @ part
    return total
