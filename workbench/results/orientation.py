"""Which way each axis of a map points."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.data.lookup import find_row
from workbench.data.parties import us_parties
from workbench.data.votes import Choices
from workbench.support.errors import InputError
from workbench.support.types import Labels


def polarity_rows(data: Choices, polarity: Labels, dims: int) -> list[int]:
    """The row of the person who is to be positive on each of the first dimensions."""
    if polarity is None:
        return []
    is_label = isinstance(polarity, tuple) and polarity in data._people.labels.tolist()
    wanted: list[Any] = (
        list(polarity) if isinstance(polarity, list | tuple | np.ndarray | pd.Index) and not is_label else [polarity]
    )
    if len(wanted) > dims:
        raise InputError(f"polarity names {len(wanted)} people, one per dimension, but dims={dims}.")
    return [find_row(data._people.joined(), each, "polarity", data._drops_of("person")) for each in wanted]


def axis_signs(points: np.ndarray, people: pd.DataFrame, polarity: list[int], by_party: bool = True) -> np.ndarray:
    """+1 or -1 for each axis. Unless `polarity` says otherwise, US Republicans go right."""
    signs = np.ones(points.shape[1])
    if by_party and not polarity:
        democrats, republicans = (points[each, 0] for each in us_parties(people))
        signs[0] = -1 if republicans.sum() * len(democrats) < democrats.sum() * len(republicans) else 1
    for axis, row in enumerate(polarity):
        signs[axis] = 1 if points[row, axis] >= 0 else -1
    return signs
