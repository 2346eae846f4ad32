"""One rough position for each person. Over a long history a single spectral start can fold back on itself, so each
era gets its own, and is turned to agree with those before it.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import orthogonal_procrustes
from scipy.sparse import csr_array

from workbench.core.shared.blocks import prepare
from workbench.core.shared.logit_start import smooth_start
from workbench.core.shared.planes import whiten
from workbench.core.shared.spectral import principal_scores
from workbench.core.trajectories.careers import Careers, Cast

_TURNOVER = 1.7  # An era's people, over those of its fullest period. More gives surer starts that fold more easily.
_MOST_DENSE = 5_000_000


def _eras(careers: Careers) -> Iterator[tuple[int, int]]:
    """The first period of each, and one past its last."""
    count = len(careers.times)
    joining = np.bincount(careers.period[careers.firsts], minlength=count)
    serving, first = joining + np.append(0, careers.links()), 0
    while first < count:
        seen = serving[first] - joining[first] + np.cumsum(joining[first:])
        last = first + int(np.argmax(np.append(seen > _TURNOVER * np.maximum.accumulate(serving[first:]), True)))
        yield first, last
        first = last


def _scores(cast: Cast, dims: int) -> tuple[np.ndarray, np.ndarray]:
    """An era's people, and their standardised places."""
    present = [np.bincount(each) > 0 for each in cast[:2]]
    rows, columns = ((np.cumsum(own) - 1)[each] for own, each in zip(present, cast[:2], strict=True))
    people, shape = np.flatnonzero(present[0]), (present[0].sum(), present[1].sum())
    if min(shape) <= dims:
        return people, np.zeros((len(people), dims))
    if dims > 1 or shape[0] * shape[1] > _MOST_DENSE:
        return people, whiten(smooth_start(prepare(csr_array((cast.signs, (rows, columns)), shape)), dims))[0]
    centred = np.zeros(shape)
    centred[rows, columns] = cast.signs - (np.bincount(columns, cast.signs) / np.bincount(columns))[columns]
    return people, whiten(principal_scores(centred, 1) / np.bincount(rows)[:, None])[0]


def career_start(careers: Careers, cast: Cast, item_periods: np.ndarray, dims: int) -> np.ndarray:
    count, periods = len(careers.firsts), item_periods[cast.items]
    sums, weights = np.zeros((count, dims)), np.zeros((count, 1))
    for first, last in _eras(careers):
        if not len((era := cast.where((periods >= first) & (periods < last))).people):
            continue
        people, points = _scores(era, dims)
        votes = np.bincount(era.people)[people, None]
        if (known := weights[people, 0] > 0).any():
            target, trust = sums[people[known]] / weights[people[known]], np.minimum(weights[people], votes)[known]
            points = points - np.average(points[known], 0, trust[:, 0])
            centre = np.average(target, 0, trust[:, 0])
            points = points @ orthogonal_procrustes(points[known] * trust, target - centre)[0] + centre
        sums[people] += votes * points
        weights[people] += votes
    # The jitter keeps the axes apart where there is nothing to find.
    return whiten(sums / np.maximum(weights, 1) + np.random.default_rng(0).normal(0, 1e-3, sums.shape))[0]
