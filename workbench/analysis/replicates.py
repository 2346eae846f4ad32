"""One replicate of a bootstrap: a resample, its fit, and that fit on the first map's axes."""

from typing import Any

import numpy as np

from workbench.data.rankings import Rankings
from workbench.models.fit import Fit
from workbench.models.rotation import superimposed_by_group
from workbench.support.errors import InputError


def of_items(fit: Fit[Any], seed: int) -> tuple[np.ndarray, np.ndarray] | str:
    """The people's points and whether each kept their group, with NaN for those not placed; or why there are none."""
    everyone, count = np.arange(len(fit._people)), len(fit._items)
    items = np.sort(np.random.default_rng(seed).integers(count, size=count))
    try:
        again = fit._refit(fit._data._take(everyone, items)._numbered(), everyone, items, seed)
    except InputError as problem:
        return str(problem)
    rows, target = again._people.labels.to_numpy(), fit._points
    points, stayed = np.full(target.shape, np.nan), np.full(len(target), np.nan)
    points[rows], stayed[rows] = superimposed_by_group(again._points, again._frames, target[rows], fit._frames[rows])
    return points, stayed


def of_people(fit: Fit[Any], seed: int) -> np.ndarray | str:
    """Each item's point, plane or chances, with NaN for those not placed; or why there are none."""
    generator, weights, items = np.random.default_rng(seed), fit._data._person_weights(), np.arange(len(fit._items))
    if counted := isinstance(fit._data, Rankings) and not (weights % 1).any():
        weights = generator.multinomial(int(weights.sum()), weights / weights.sum())
    rows = np.flatnonzero(weights) if counted else np.sort(generator.integers(len(weights), size=len(weights)))
    data = fit._data._take(rows, items)._numbered()
    if counted:
        data = Rankings(
            data._values, data._people.joined(), data._items.joined(), best=data.best, weights=weights[rows]
        )
    try:
        again = fit._refit(data, rows, items, seed)
    except InputError as problem:
        return str(problem)
    values = again._item_values(fit, rows[again._people.labels])
    found = np.full((len(items), values.shape[1]), np.nan)
    found[again._items.labels] = values
    return found


def of_imitation(fit: Fit[Any], seed: int) -> np.ndarray:
    """How far each item moves when the model is fitted to answers that were drawn from its own map."""
    data: Any = fit._imitation(np.random.default_rng(seed))
    people, items = map(np.arange, data.shape)
    again = fit._refit(data._numbered(), people, items, seed)
    return np.asarray(again._item_values(fit, people) - fit._item_values())
