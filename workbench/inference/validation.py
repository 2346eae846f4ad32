"""How well held-out answers are predicted: by the map, by pooling, and by no map at all.

This is k-fold cross-validation (Stone, 1974; Geisser, 1975) of single answers, so that every person and item can keep
a place on each fold's map.
"""

import inspect
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.data.choices import Choices
from workbench.data.conversion import as_store, for_user
from workbench.data.labels import made_unique
from workbench.data.rankings import Rankings
from workbench.data.store import Store
from workbench.inference.scorers import COLUMNS, HeldOut, scorers_for
from workbench.models.registry import MODELS
from workbench.results.checks import check_options, whole_numbers
from workbench.results.fit import Fit, model_of
from workbench.results.model import Model
from workbench.support.errors import InputError, check_whole
from workbench.support.tasks import run_tasks
from workbench.support.types import TableLike

FOLDS = 5
"""The number of folds where the user does not choose it."""
TRAINING_OPTIONS = {"unranked": "unknown"}
"""The options that a fit to a fold's training data must have, if its model takes them.

`Folds.of` has spelt out any unranked items as last, so a gap that is left is a held-out answer.
"""


class Folds(NamedTuple):
    """The data, with each answer's fold. A task is held out whole, where people have several."""

    data: Store
    fold_of_answer: np.ndarray
    size: int
    """The number of folds."""

    @classmethod
    def of(cls, data: Store, size: int, seed: int, unranked: str) -> "Folds":
        # The unranked are spelt out as last, so that a held-out answer can be a true gap.
        data = data.completed(unranked)
        data = data.with_tables(_uniquely_labelled(data.people.joined()), _uniquely_labelled(data.items.joined()))
        units = data.holdout_units()
        count = int(units.max(initial=-1)) + 1
        if size > count:
            raise InputError(f"folds={size:,} is more than the {count:,} choices.")
        fold_of_unit = (np.random.default_rng(seed).permutation(count) % size).astype(np.int32)
        return cls(data, fold_of_unit[units], size)

    def training(self, fold: int) -> Store:
        return self.data.keeping(self.fold_of_answer != fold)

    def scores(self, fold: int, model: Model[Any], columns: Sequence[str]) -> dict[str, float]:
        """Those of `columns` that the model has, for its fit to the `training` data of this fold."""
        held_out = self._held_out(fold, model)
        scorers = scorers_for(model, held_out.data)
        return {column: scorers[column](model, held_out) for column in columns if column in scorers}

    def _held_out(self, fold: int, model: Model[Any]) -> HeldOut:
        """The answers of people and items that the model's filter dropped are not scored."""
        rows = self.data.people.labels.get_indexer(model.people.labels)
        columns = self.data.items.labels.get_indexer(model.items.labels)
        people, items, _ = self.data.cells()
        is_on_map = np.isin(people, rows) & np.isin(items, columns)
        chosen = np.flatnonzero(self.fold_of_answer[is_on_map] == fold)
        return HeldOut(self.data.take(rows, columns), chosen)


def store_for(model: Callable[..., Fit[Any]], data: "Choices | TableLike") -> Store:
    """A plain table is read as the model itself would read it."""
    entry = MODELS.get(getattr(model, "__name__", ""))
    if entry and entry.takes_placements and not isinstance(data, Choices):
        return as_store(Rankings.from_wide(data, best="none"))
    return as_store(data)


def _uniquely_labelled(table: pd.DataFrame) -> pd.DataFrame:
    """A fit's people and items are traced back by their labels."""
    return table.set_axis(made_unique(table.index))


def _fit_and_score(shared: tuple[Any, ...], task: tuple[int, int]) -> dict[str, float]:
    function, folds, options, columns = shared
    dims, fold = task
    fit = function(for_user(folds.training(fold)), dims, **options)
    return dict(folds.scores(fold, model_of(fit), columns))


def scores_of_model(
    model: Callable[..., Fit[Any]],
    folds: Folds,
    dims: list[int],
    options: dict[str, Any],
    n_jobs: int | None,
    columns: Sequence[str],
) -> pd.DataFrame:
    """The scores in `columns`, with a row for each number of dimensions and fold."""
    if options.get("unranked") == "last":
        options = options | TRAINING_OPTIONS
    tasks = list(product(dims, range(folds.size)))
    # The most dimensions go first, since those are the ones that the data may refuse.
    scores = run_tasks(_fit_and_score, (model, folds, options, columns), tasks[::-1], n_jobs, "Cross-validation")
    return pd.DataFrame(scores[::-1], pd.MultiIndex.from_tuples(tasks, names=["dims", "fold"]))


def cross_validate(
    model: Callable[..., Fit[Any]] | None = None,
    /,
    data: "Choices | TableLike | None" = None,
    dims: Iterable[int] = (1, 2, 3),
    *,
    folds: int = 5,
    n_jobs: int | None = None,
    seed: int = 0,
    **options: object,
) -> pd.DataFrame:
    """Hold out each fold of the answers in turn, and predict it from the rest.

    For rankings an answer is scored by its comparisons with the person's other answers, and people count by
    their weights. Answers that a fit's filter drops are not scored.

    Parameters
    ----------
    model, data
        A model such as `wb.optimal_classification`, and what it takes.
    dims
        The numbers of dimensions to try.
    folds, seed
        How the answers are dealt out.
    n_jobs
        Workers. By default every core.
    options
        These go to the model.

    Returns
    -------
    A row per `dims`, of shares predicted rightly: `train` in the answers fitted; and in those held out, `test`
    by the map (with `test_se` over folds), `pooled` by `predict(pooled=True)`, and `baseline` by no map at all,
    which is the item's majority or the average order. A model with probabilities also gets `log_loss`: minus the mean
    log probability of a held-out answer, or on a preference map of a comparison. Likes also get `precision_at_10`,
    the share of ten recommendations that are held-out likes, and `popularity_at_10`, the same for the most liked items.

    Examples
    --------
    >>> scores = wb.cross_validate(wb.optimal_classification, wb.datasets.senate(109), [1, 2])
    >>> bool((scores["test"] > scores["baseline"]).all())
    True
    """
    # The first argument may be given by name, and VIPSCAL has an option of that name too.
    function = options.pop("model", None) if model is None else model
    if data is None or not callable(function) or "dims" not in inspect.signature(function).parameters:
        raise InputError("The first argument must be a model such as wb.optimal_classification, and the second data.")
    dims = whole_numbers("dims", dims)
    folds = check_whole("folds", folds, 2)
    seed = check_whole("seed", seed, 0)
    check_options(function, options)
    if "seed" in inspect.signature(function).parameters:
        options["seed"] = seed
    dealt = Folds.of(store_for(function, data), folds, seed, str(options.get("unranked", "unknown")))
    by_dims = scores_of_model(function, dealt, dims, options, n_jobs, COLUMNS).groupby("dims")
    table = by_dims.mean()
    table.insert(table.columns.get_loc("test") + 1, "test_se", by_dims["test"].sem())
    return table
