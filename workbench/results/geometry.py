"""What a model draws besides its people, in the terms that the explorer knows."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Paths(NamedTuple):
    """People's positions over time. `person`, `period` and `places` have a row for each person in each period."""

    names: list[str]
    """The periods' names, in order."""
    item_periods: np.ndarray
    person: np.ndarray
    period: np.ndarray
    places: np.ndarray
    held_fixed: str
    """What makes the periods comparable."""


class Memberships(NamedTuple):
    """The group or segment that each person belongs to."""

    name: str
    """What the model calls them, such as "group"."""
    numbers: np.ndarray
    probabilities: np.ndarray


class Geometry(NamedTuple):
    planes: np.ndarray | None = None
    """For each group and item, a normal and then a cutpoint."""
    item_points: np.ndarray | None = None
    contours: tuple[tuple[str, float], ...] = ()
    """The meaning and the squared radius of each circle round an item."""
    reaches: np.ndarray | None = None
    """For items that each have a circle of their own: the distance at which the mean answer is halfway down."""
    vectors: np.ndarray | None = None
    """Which people are directions."""
    bound: float | None = None
    item_sizes: np.ndarray | None = None
    """Each item's appeal, which its marker shows."""
    centres: np.ndarray | None = None
    """The centre of each segment."""
    paths: Paths | None = None
    memberships: Memberships | None = None
    attributes: pd.DataFrame | None = None
    """The items' attributes, each of which is drawn as an arrow."""

    def drawn(self, points: np.ndarray) -> np.ndarray:
        """The people's points as they are drawn: a person who is a direction lies on the unit circle."""
        points = points.copy()
        if self.vectors is not None:
            points[self.vectors] /= np.linalg.norm(points[self.vectors], axis=1, keepdims=True)
        return points
