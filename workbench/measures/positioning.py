"""The position at which a new item would win most."""

import numpy as np
import pandas as pd

from workbench.data.labels import numbered
from workbench.inference.intervals import percentiles
from workbench.measures.appeal import AppealByPlace
from workbench.measures.market import Market
from workbench.measures.new_items import at_places
from workbench.measures.utilities import CELLS_AT_ONCE, ItemStack, choosers, logits_of, worths_of
from workbench.results.result import Result
from workbench.support.errors import check_number
from workbench.support.types import Labels

_SEARCHED_DRAWS = 60
_SEARCHED_PEOPLE = 600
_STARTS = 100  # The search starts from the places of up to this many items, and of this many people.
_CANDIDATES = 50  # In each round, for each dimension.
_STEPS = (0.4, 0.2, 0.1, 0.05, 0.02)  # For each round, how far its candidates lie from the best point so far.
_HULL_DIRECTIONS = 200  # For each dimension.
_HULL_MARGIN = 0.1  # A position may lie this far outside the tested items.
_GRID_SIZE = 41
_GRID_MARGIN = 0.3  # The grid reaches this far past the people and the items, where the position is free.
_NEARLY_BEST = 0.9  # The region that is reported wins this much of the best share.


def _sample_of_people(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each draw, the people on whom the search runs, and their shares of the weight.

    If there are many people, some are drawn in proportion to their weights, and then count equally.
    """
    draw_count, person_count = weights.shape
    if person_count <= _SEARCHED_PEOPLE:
        people = np.tile(np.arange(person_count), (draw_count, 1))
    else:
        generator = np.random.default_rng(0)
        people = np.array([generator.choice(person_count, _SEARCHED_PEOPLE, p=row / row.sum()) for row in weights])
        weights = np.ones(people.shape)
    return people, weights / weights.sum(axis=1, keepdims=True)


def _expit_in_place(logits: np.ndarray) -> np.ndarray:
    """numpy's exponential uses vectors, which makes this several times as fast as scipy's `expit`."""
    np.negative(logits, out=logits)
    with np.errstate(over="ignore"):
        np.exp(logits, out=logits)
    logits += 1
    return np.reciprocal(logits, out=logits)


class _Surface:
    """The share that a new item wins at each point, on some of the draws and some of the people.

    Under a logit (McFadden, 1974), a person chooses a new item of utility u over rivals of utilities v with the
    probability expit(u - log sum exp v). The share is the weighted mean of that over the people.
    """

    def __init__(self, market: Market, appeal: float | None) -> None:
        """`appeal` is the new item's. If it is None, it is predicted from the tested items' places and appeal."""
        measured = market.measured
        self._model = market.model
        self._appeal = appeal
        tested = ItemStack.tested(measured).filled()
        draws = np.unique(np.linspace(1, len(tested) - 1, _SEARCHED_DRAWS).astype(int))
        self.tested_places = tested.places[0]
        self._tested_appeal = tested.appeal[draws]
        self._appeal_by_place = AppealByPlace(self.tested_places, tested.appeal[0])

        all_weights = np.broadcast_to(measured.weights(), (len(tested), len(measured.drawn_rows)))
        people, weights = _sample_of_people(all_weights[draws])
        self._weights = weights[:, None].astype(np.float32)
        everyone = choosers(measured)
        sample = {name: everyone[name][draws[:, None], people] for name in ("people", "decisiveness")}
        self._people = everyone.of_draw(draws).replaced(**sample)
        worths, highest = worths_of(logits_of(self._model, self._people, tested[draws][:, market.offer]))
        self._log_sum_of_rivals = highest + np.log(worths.sum(axis=2, keepdims=True))

    def allows(self, points: np.ndarray) -> np.ndarray:
        """Which points may be chosen. Outside the tested items' convex hull, nothing says what appeal an item has.

        A point counts as inside if it lies no further than the furthest item, along each of many random directions.
        """
        if self._appeal is not None:
            return np.ones(len(points), bool)
        dims = points.shape[1]
        directions = np.random.default_rng(0).normal(size=(dims, _HULL_DIRECTIONS * dims))
        directions /= np.linalg.norm(directions, axis=0)
        limits = (self.tested_places @ directions).max(axis=0) + _HULL_MARGIN
        return np.asarray((points @ directions <= limits).all(axis=1))

    def shares(self, points: np.ndarray) -> np.ndarray:
        """Draws by points, with NaN where a point is not allowed."""
        shares = np.full((len(self._weights), len(points)), np.nan)
        allowed = np.flatnonzero(self.allows(points))
        batch_count = 1 + len(allowed) * self._weights.size // CELLS_AT_ONCE
        for batch in np.array_split(allowed, batch_count):
            places = points[batch]
            if self._appeal is None:
                appeal = self._appeal_by_place.expected(places, self._tested_appeal)
            else:
                appeal = np.full(len(batch), self._appeal)
            logits = self._model.choice_utilities(self._people, places, appeal)
            logits -= self._log_sum_of_rivals
            shares[:, batch] = (self._weights @ _expit_in_place(logits))[:, 0]
        return shares


def _best_point(points: np.ndarray, shares: np.ndarray) -> np.ndarray:
    return np.asarray(points[np.nanargmax(shares.mean(axis=0))])


def _search(surface: _Surface, people: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points tried, and their shares by draw. Each round looks more closely round the best so far."""
    generator = np.random.default_rng(0)
    places = surface.tested_places
    item_count, dims = places.shape
    # With so low a concentration, each blend is mostly of a few items, and the blends spread over the whole hull.
    blends = generator.dirichlet(np.full(item_count, 2 / item_count), _CANDIDATES * dims)
    some_people = people[np.linspace(0, len(people) - 1, _STARTS).astype(int)]
    points = np.vstack([places[:_STARTS], blends @ places, some_people])
    shares = surface.shares(points)
    for step in _STEPS:
        nearby = _best_point(points, shares) + generator.normal(0, step, (_CANDIDATES * dims, dims))
        points = np.vstack([points, nearby])
        shares = np.hstack([shares, surface.shares(nearby)])
    return points, shares


def _grid_axis(places: np.ndarray, people: np.ndarray, appeal: float | None) -> np.ndarray:
    """Coordinates that cover the tested items, and nearly all the people if a given appeal lets an item go anywhere."""
    if appeal is None:
        limit = abs(places).max() + 2 * _HULL_MARGIN
    else:
        outer_people = np.quantile(people, [0.01, 0.99], axis=0)
        limit = abs(np.vstack([outer_people, places])).max() + _GRID_MARGIN
    return np.linspace(-limit, limit, _GRID_SIZE)


def _grid(axis: np.ndarray, through: np.ndarray) -> np.ndarray:
    """The points of a grid over the first two dimensions, at this point's place on any others."""
    shown_dims = min(len(through), 2)
    grid = np.tile(through, (len(axis) ** shown_dims, 1))
    for dim, coordinates in enumerate(np.meshgrid(*[axis] * shown_dims)):
        grid[:, dim] = coordinates.ravel()
    return grid


def _table(best: np.ndarray, share: pd.Series, peaks: np.ndarray, region: np.ndarray, level: float) -> pd.DataFrame:
    """`peaks` has each draw's own best point, and `region` has the points that win nearly as much as the best."""
    lower, upper = percentiles(peaks, level)
    return pd.DataFrame(
        {
            "estimate": [*best, share["estimate"]],
            "se": [*peaks.std(axis=0), share["se"]],
            "lower": [*np.minimum(lower, best), share["lower"]],
            "upper": [*np.maximum(upper, best), share["upper"]],
            "region_lower": [*region.min(axis=0), _NEARLY_BEST * share["estimate"]],
            "region_upper": [*region.max(axis=0), share["estimate"]],
        },
        [*numbered("dim", len(best)), "share"],
    )


def best_position(
    fit: Result, *, items: "Labels | pd.Series" = None, appeal: float | None = None, level: float = 0.9
) -> pd.DataFrame:
    """Where a new item would win the largest share of first choices.

    Parameters
    ----------
    fit, items, level
        As in `shares`.
    appeal
        That of the new item. By default it has the appeal that tested items have at its place, and stays among them.
        A number holds the appeal at that value everywhere, which may describe an item that no one could make.

    Returns
    -------
    The rows `dim1..` and `share`, with `estimate`, `se`, `lower` and `upper`. `region_lower` and `region_upper` bound
    the positions that win at least nine tenths of the best share, which `measures.plot` draws. `attrs["appeal"]` is the
    new item's appeal.

    Examples
    --------
    >>> wb.measures.best_position(wb.preference_map(wb.datasets.german_parties())).index.tolist()
    ['dim1', 'dim2', 'share']
    """
    appeal = None if appeal is None else check_number("appeal", appeal, -100, 100)
    market = Market(fit, "best_position", items, None, level)
    market.condition()
    measured = market.measured
    surface = _Surface(market, appeal)
    people = measured.model.points[measured.drawn_rows]
    points, shares = _search(surface, people)
    best = _best_point(points, shares)
    best_share = np.nanmax(shares.mean(axis=0))

    axis = _grid_axis(surface.tested_places, people, appeal)
    grid = _grid(axis, best)
    grid_shares = surface.shares(grid)
    points = np.vstack([points, grid])
    shares = np.hstack([shares, grid_shares])
    peaks = points[np.nanargmax(shares, axis=1)]
    region = points[shares.mean(axis=0) >= _NEARLY_BEST * best_share]

    # The share that is reported is the one that `shares` would give, and the surface is scaled to agree with it.
    new = at_places(measured, best[None], None if appeal is None else np.array([appeal]))
    share = market.table(market.choices.modelled(new)).iloc[-1]
    heights = grid_shares.mean(axis=0) * share["estimate"] / best_share
    return measured.finished(
        _table(best, share, peaks, region, measured.level),
        [],
        axis=axis.tolist(),
        shares=heights.tolist(),
        appeal=new.stack.appeal[0].item(),
        is_typical=appeal is None,
    )
