"""Find room for labels among the marks of a figure. Lengths are in points, from the corner of the axes.

A label covers no mark. One that another mark is nearly as close to gets a leader line.
"""

from typing import NamedTuple

import numpy as np

_HALO = 1.0
_BESIDE = 2.0  # The gap between a mark and a label with no leader line.
_SHORT_LEADERS = np.array([8.0, 13.0])
_LONG_LEADERS = np.geomspace(8, 200, 24)
_STEPS = 48  # A leader is looked at in this many places.
# What each point of a leader's length costs over these, beyond the length itself.
_OVER_DOT = 0.5
_OVER_LINE = 8.0
_OVER_ITEM = 20.0
_OVER_LABEL = 80.0
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
"""Where a label may stand with no leader, in order of preference."""
_ANGLES = np.linspace(0, 2 * np.pi, 32, endpoint=False)
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


class Marks(NamedTuple):
    centres: np.ndarray
    radii: np.ndarray
    are_items: np.ndarray
    """Those that stay uncovered even where the rest fill the page."""


class Spot(NamedTuple):
    centre: np.ndarray
    leader: np.ndarray | None
    """Its two ends."""


def _distances(points: np.ndarray, centre: np.ndarray, size: np.ndarray) -> np.ndarray:
    """How far the points are from the box of this size about this centre."""
    return np.asarray(np.linalg.norm(np.maximum(abs(points - centre) - size / 2, 0), axis=-1))


class _Layer:
    """The cells of a grid, one point on a side, that some boxes cover."""

    def __init__(self, page: np.ndarray, lows: np.ndarray, highs: np.ndarray) -> None:
        self._last = np.ceil(page).astype(int)
        left, bottom, right, top = self._edges(lows, highs)
        # A box adds 1 from its corner on, and takes it away past its sides.
        changes = np.zeros(self._last + 1, np.int32)
        for x, y, change in ((left, bottom, 1), (right, bottom, -1), (left, top, -1), (right, top, 1)):
            np.add.at(changes, (x, y), change)
        self._is_covered = changes.cumsum(axis=0).cumsum(axis=1) > 0
        self._totals = np.pad(self._is_covered.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))

    def _edges(self, lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
        cells = np.hstack([np.floor(lows).clip(0, self._last), np.ceil(highs).clip(0, self._last)])
        return cells.astype(int).T

    def touches(self, lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
        left, bottom, right, top = self._edges(lows, highs)
        totals = self._totals
        return np.asarray(totals[right, top] - totals[left, top] - totals[right, bottom] + totals[left, bottom] > 0)

    def covers(self, points: np.ndarray) -> np.ndarray:
        cells = points.clip(0, self._last).astype(int)
        return np.asarray(self._is_covered[cells[..., 0], cells[..., 1]])


class Room:
    """The marks on a `page` of a given size, and the labels and lines that have taken room among them."""

    def __init__(self, page: np.ndarray, marks: Marks) -> None:
        self._page = page
        self._marks = marks
        lows = marks.centres - marks.radii[:, None]
        highs = marks.centres + marks.radii[:, None]
        self._dots = _Layer(page, lows, highs)
        self._items = _Layer(page, lows[marks.are_items], highs[marks.are_items])
        self._line_points = np.empty((0, 2))
        self._box_centres = np.empty((0, 2))
        self._box_sizes = np.empty((0, 2))
        self._tolls = np.zeros(np.ceil(page).astype(int) + 1)
        """What a leader pays in each cell for the labels and lines there."""

    def _add_toll(self, low: np.ndarray, high: np.ndarray, toll: float) -> None:
        left, bottom = np.floor(low).clip(0).astype(int)
        right, top = np.ceil(high).clip(0).astype(int)
        cells = self._tolls[left:right, bottom:top]
        cells[:] = np.maximum(cells, toll)

    def take_box(self, centre: np.ndarray, size: np.ndarray) -> None:
        self._box_centres = np.vstack([self._box_centres, centre])
        self._box_sizes = np.vstack([self._box_sizes, size])
        self._add_toll(centre - size / 2, centre + size / 2, _OVER_LABEL)

    def take_line(self, ends: np.ndarray) -> None:
        start, end = ends
        points = np.linspace(start, end, 2 + int(min(np.linalg.norm(end - start), self._page.sum()) / 3))
        self._line_points = np.vstack([self._line_points, points])
        for point in points:
            self._add_toll(point - 2, point + 2, _OVER_LINE)

    def _are_free(self, centres: np.ndarray, size: np.ndarray, layer: _Layer) -> np.ndarray:
        """Which of these boxes are on the page, and clear of the layer, the labels and the lines."""
        lows = centres - size / 2
        highs = centres + size / 2
        is_free = (lows >= 0).all(axis=1) & (highs <= self._page).all(axis=1) & ~layer.touches(lows, highs)
        offsets = centres[is_free, None]
        meets_label = (abs(offsets - self._box_centres) < (size + self._box_sizes) / 2 + _HALO).all(axis=2)
        meets_line = (abs(offsets - self._line_points) < size / 2 + _HALO).all(axis=2)
        is_free[is_free] = ~meets_label.any(axis=1) & ~meets_line.any(axis=1)
        return np.asarray(is_free)

    def _beside(self, point: np.ndarray, radius: float, size: np.ndarray, others: Marks) -> Spot | None:
        centres = point + _SIDES * (size / 2 + radius + _BESIDE)
        for centre in centres[self._are_free(centres, size, self._dots)]:
            to_others = _distances(others.centres, centre, size) - others.radii
            if (to_others > _distances(point, centre, size) + _HALO).all():
                return Spot(centre, None)
        return None

    def _led(
        self, point: np.ndarray, radius: float, size: np.ndarray, gaps: np.ndarray, layer: _Layer
    ) -> tuple[Spot | None, float]:
        """The free spot whose leader is shortest and crosses least, and what it pays for crossing."""
        directions = np.tile(_DIRECTIONS, (len(gaps), 1))
        lengths = np.repeat(gaps, len(_DIRECTIONS))
        ends = point + directions * (radius + lengths[:, None])
        centres = ends + directions / abs(directions).max(axis=1, keepdims=True) * size / 2
        free = np.flatnonzero(self._are_free(centres, size, layer))
        if not len(free):
            return None, np.inf
        # The grid holds a mark as the square round it, which the leader must leave before it pays.
        past_own = point + directions[free] * (np.sqrt(2) * (radius + 1))
        steps = np.linspace(past_own, ends[free], _STEPS, endpoint=False)
        cells = steps.clip(0, self._page).astype(int)
        tolls = self._tolls[cells[..., 0], cells[..., 1]]
        tolls += _OVER_DOT * self._dots.covers(steps) + _OVER_ITEM * self._items.covers(steps)
        paid = tolls.mean(axis=0) * lengths[free]
        best = np.argmin(lengths[free] + paid)
        row = free[best]
        leader = np.array([point + directions[row] * radius, ends[row]])
        return Spot(centres[row], leader), paid[best]

    def _spot(self, point: np.ndarray, size: np.ndarray, is_needed: bool) -> Spot | None:
        offsets = abs(self._marks.centres - point).max(axis=1)
        is_own = offsets < 0.5
        radius = self._marks.radii[is_own].max(initial=1)
        is_near = ~is_own & (offsets < 2 * (size.max() + radius))
        others = Marks(*(values[is_near] for values in self._marks))
        if beside := self._beside(point, radius, size, others):
            return beside
        if not is_needed:
            spot, paid = self._led(point, radius, size, _SHORT_LEADERS, self._dots)
            return None if paid else spot
        spot, _ = self._led(point, radius, size, _LONG_LEADERS, self._dots)
        if spot is None:
            spot, _ = self._led(point, radius, size, _LONG_LEADERS, self._items)
        return spot

    def place(self, point: np.ndarray, size: np.ndarray, is_needed: bool) -> Spot | None:
        """Take room for a label of this size. One that is needed goes far for it, and any other may get none."""
        is_on_page = ((point >= 0) & (point <= self._page)).all()
        spot = self._spot(point, size, is_needed) if is_on_page else None
        if spot:
            self.take_box(spot.centre, size)
        if spot and spot.leader is not None:
            self.take_line(spot.leader)
        return spot
