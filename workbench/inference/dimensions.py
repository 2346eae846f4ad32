"""`dims="auto"`: the fewest dimensions within a standard error of the best held-out score."""

from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.data.conversion import for_user
from workbench.data.store import Store
from workbench.data.vote_store import VoteStore
from workbench.inference.validation import FOLDS, Folds, scores_of_model, store_for
from workbench.results.fit import Fit, model_of
from workbench.support.errors import InputError, check_whole
from workbench.support.signatures import options_of

_MOST_DIMS = 8
_PATIENCE = 2  # The search ends when this many further dimensions have brought nothing.


def _fewest_as_good(scores: list[np.ndarray]) -> int:
    """The one-standard-error rule (Breiman, Friedman, Olshen and Stone, 1984), from the folds' scores by dimensions.

    All share the folds, so the error is that of the shortfall d from the best, fold by fold. The result is the fewest
    dimensions for which mean(d) <= sd(d) / sqrt(folds).
    """
    table = np.array(scores)
    best = table[np.argmax(table.mean(axis=1))]
    shortfalls = best - table
    standard_errors = shortfalls.std(axis=1, ddof=1) / np.sqrt(table.shape[1])
    is_as_good = shortfalls.mean(axis=1) <= standard_errors
    return 1 + int(np.argmax(is_as_good))


def _trial_options(model: Callable[..., Fit[Any]], options: dict[str, Any]) -> dict[str, Any]:
    """The user's options, each as its declaration says that a trial fit should take it."""
    declared = options_of(model)
    trial = {}
    for name, value in options.items():
        in_trials = declared[name].in_trials
        trial[name] = in_trials(value) if in_trials else value
    return trial


def _scores_by_dims(model: Callable[..., Fit[Any]], data: Store, options: dict[str, Any]) -> list[np.ndarray]:
    """The folds' scores in 1, 2 and more dimensions, until further ones bring nothing or the data can carry no more."""
    trial_options = _trial_options(model, options)
    seed = check_whole("seed", options.get("seed", 0), 0)
    folds = Folds.of(data, FOLDS, seed, trial_options.get("unranked", "unknown"))
    column = "pooled" if isinstance(data, VoteStore) else "test"
    scores: list[np.ndarray] = []
    for dims in range(1, _MOST_DIMS + 1):
        try:
            table = scores_of_model(model, folds, [dims], trial_options, options.get("n_jobs"), (column,))
        except InputError:
            if dims == 1:
                raise
            break
        scores.append(table[column].to_numpy())
        if dims - _fewest_as_good(scores) >= _PATIENCE:
            break
    return scores


def fit_with_best_dims(model: Callable[..., Fit[Any]], data: Any, options: dict[str, Any]) -> Fit[Any]:
    """The fit in the dimensions that cross-validation chooses. Its settings keep the scores as `dims_tried`."""
    store = store_for(model, data)
    scores = _scores_by_dims(model, store, options)
    dims = _fewest_as_good(scores)
    if isinstance(options.get("polarity"), list):
        options = options | {"polarity": options["polarity"][:dims]}
    fit = model(for_user(store), dims, **options)
    model_of(fit).record["dims_tried"] = {tried: float(by_fold.mean()) for tried, by_fold in enumerate(scores, 1)}
    return fit
