"""Which way each axis of a map points."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.data.parties import us_parties
from workbench.data.votes import Choices
from workbench.errors import InputError
from workbench.models.checks import find_row


def polarity_rows(data: Choices, polarity: Any, dims: int) -> list[int]:
    """The row of the person who is to be positive on each of the first dimensions."""
    if polarity is None:
        return []
    wanted = list(polarity) if isinstance(polarity, list | tuple | np.ndarray | pd.Index) else [polarity]
    if len(wanted) > dims:
        raise InputError(f"polarity names {len(wanted)} people, one per dimension, but dims={dims}.")
    return [find_row(data.people, each, "polarity", data._drops_of("person")) for each in wanted]


def axis_signs(points: np.ndarray, people: pd.DataFrame, polarity: list[int], by_party: bool = True) -> np.ndarray:
    """+1 or -1 for each axis. Unless `polarity` says otherwise, US Republicans go right."""
    signs = np.ones(points.shape[1])
    democrats, republicans = us_parties(people)
    if by_party and democrats.any() and republicans.any():
        signs[0] = 1 if points[republicans, 0].mean() >= points[democrats, 0].mean() else -1
    for axis, row in enumerate(polarity):
        signs[axis] = 1 if points[row, axis] >= 0 else -1
    return signs
