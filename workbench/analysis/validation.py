"""How well held-out answers are predicted: by the map, by pooling, and by no map at all."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.data.choices import Choices, Predictor
from workbench.data.labels import made_unique
from workbench.data.rankings import Rankings
from workbench.data.votes import as_votes
from workbench.models.checks import check_options, whole_numbers
from workbench.models.fit import Fit
from workbench.support.errors import InputError, check_whole
from workbench.support.tasks import run_tasks
from workbench.support.types import TableLike

COLUMNS = ("train", "test", "pooled", "baseline")


class Folds(NamedTuple):
    """The data, with each answer's person, item and fold."""

    data: Choices
    people: np.ndarray
    items: np.ndarray
    fold: np.ndarray
    size: int

    @classmethod
    def of(cls, data: Choices, size: int, seed: int, settings: dict[str, Any]) -> "Folds":
        # The unranked are spelt out as last, so that a held-out answer can be a true gap.
        data = data._unranked_last() if isinstance(data, Rankings) and settings.get("unranked") == "last" else data
        data = data._with_tables(
            *(table.set_axis(made_unique(table.index)) for table in (data._people.joined(), data._items.joined()))
        )
        people, items = data._cells()
        if size > len(people):
            raise InputError(f"folds={size:,} is more than the {len(people):,} choices.")
        return cls(
            data, people, items, (np.random.default_rng(seed).permutation(len(people)) % size).astype(np.int32), size
        )

    def training(self, fold: int) -> Choices:
        return self.data._keeping(self.people[self.fold != fold], self.items[self.fold != fold])

    def scores(self, fold: int, training: Choices, fit: Fit[Any], columns: Sequence[str]) -> list[float]:
        """Cells that the fit's filter dropped are not scored."""
        rows = fit._people.labels.get_indexer(training._people.labels)
        places = fit._items.labels.get_indexer(training._items.labels)
        fitted, held = (rows[self.people] >= 0) & (places[self.items] >= 0), self.fold == fold

        def score(column: str) -> float:
            guess: Predictor = fit._pooled if column == "pooled" else fit._predicted
            if column == "baseline":
                average = fit._data._average_guess()
                guess = lambda people, items: average[items] + 0 * people  # noqa: E731

            def predict(people: np.ndarray, items: np.ndarray) -> np.ndarray:
                return np.where((rows[people] >= 0) & (places[items] >= 0), guess(rows[people], places[items]), np.nan)

            known, scored = (training, fitted & ~held) if column == "train" else (self.data, fitted & held)
            right = known._agreement(predict, self.people[scored], self.items[scored])
            weights = self.data._person_weights()[self.people[scored]] * ~np.isnan(right)
            return float(np.nansum(right * weights) / weights.sum()) if weights.any() else np.nan

        return [score(column) for column in columns]


def _fold(shared: tuple[Any, ...], task: tuple[int, int]) -> list[float]:
    (model, folds, options, columns), (dims, fold) = shared, task
    training = folds.training(fold)
    return list(folds.scores(fold, training, model(training, dims, **options), columns))


def scores_of_model(
    model: Callable[..., Fit[Any]],
    folds: Folds,
    dims: list[int],
    options: dict[str, Any],
    n_jobs: int | None,
    columns: Sequence[str],
) -> np.ndarray:
    """Dimensions by folds by columns."""
    options = options | ({"unranked": "unknown"} if options.get("unranked") == "last" else {})
    # The most dimensions go first, since those are the ones that the data may refuse.
    tasks = list(product(dims, range(folds.size)))[::-1]
    found = run_tasks(_fold, (model, folds, options, columns), tasks, n_jobs, "Cross-validation")
    return np.reshape(found[::-1], (len(dims), folds.size, -1))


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
    which is the item's majority or the average order.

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
    dims, folds, seed = whole_numbers("dims", dims), check_whole("folds", folds, 2), check_whole("seed", seed, 0)
    check_options(function, options)
    if "seed" in inspect.signature(function).parameters:
        options["seed"] = seed
    dealt = Folds.of(data if isinstance(data, Choices) else as_votes(data), folds, seed, options)
    shares = scores_of_model(function, dealt, dims, options, n_jobs, COLUMNS)
    table = pd.DataFrame(shares.mean(axis=1), pd.Index(dims, name="dims"), COLUMNS)
    table.insert(2, "test_se", shares[..., 1].std(axis=1, ddof=1) / np.sqrt(folds))
    return table
