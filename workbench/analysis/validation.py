"""Choose the number of dimensions by how well held-out choices are predicted."""

import inspect
from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.votes import Choices, as_votes
from workbench.models.checks import check_options, whole_numbers
from workbench.models.fit import Fit
from workbench.support.errors import InputError, check_whole
from workbench.support.tasks import run_tasks
from workbench.support.types import TableLike


def _fold(shared: tuple[Any, ...], task: tuple[int, int]) -> list[float]:
    (model, data, folds, options), (dims, fold) = shared, task
    people, items = data._cells()
    held = folds == fold
    training = data._keeping(people[~held], items[~held])
    fit = model(training, dims, **options)
    rows, columns = (
        fit._people.labels.get_indexer(data._people.labels),
        fit._items.labels.get_indexer(data._items.labels),
    )

    def predict(people: np.ndarray, items: np.ndarray) -> np.ndarray:
        return np.where(
            (rows[people] >= 0) & (columns[items] >= 0), fit._predicted(rows[people], columns[items]), np.nan
        )

    fitted, shares = (rows[people] >= 0) & (columns[items] >= 0), []
    for scored, known in ((fitted & ~held, training), (fitted & held, data)):
        shares.append(pd.Series(known._agreement(predict, people[scored], items[scored]), dtype=float).mean())
    return shares


def cross_validate(
    model: Callable[..., Fit[Any]] | None = None,
    /,
    data: "Choices | TableLike | None" = None,
    dims: Iterable[int] = (1, 2, 3),
    *,
    folds: int = 5,
    n_jobs: int | None = None,
    seed: int = 0,
    **options: Any,
) -> pd.DataFrame:
    """Hold out each fold of the cells in turn. Other options go to `model`.

    Returns a row per `dims`, with the shares predicted rightly in the cells fitted (`train`) and held out
    (`test`), and the standard error of the latter over folds. For rankings a cell is scored by its
    comparisons with the person's other answers. Cells that a fit's filter drops are not scored.
    """
    # The first argument may be given by name, and VIPSCAL has an option of that name too.
    model = options.pop("model", None) if model is None else model
    if data is None or not callable(model) or "dims" not in inspect.signature(model).parameters:
        raise InputError("The first argument must be a model such as wb.optimal_classification, and the second data.")
    dims, folds, seed = whole_numbers("dims", dims), check_whole("folds", folds, 2), check_whole("seed", seed, 0)
    check_options(model, options)
    data = (data if isinstance(data, Choices) else as_votes(data))._copy()
    if folds > (cells := len(data._cells()[0])):
        raise InputError(f"folds={folds:,} is more than the {cells:,} choices.")
    if "seed" in inspect.signature(model).parameters:
        options["seed"] = seed
    assigned = (np.random.default_rng(seed).permutation(cells) % folds).astype(np.int32)
    # The most dimensions go first, since those are the ones that the data may refuse.
    tasks = list(product(dims, range(folds)))[::-1]
    shares = np.reshape(
        run_tasks(_fold, (model, data, assigned, options), tasks, n_jobs, "Cross-validation")[::-1],
        (len(dims), folds, 2),
    )
    columns = {
        "train": shares[..., 0].mean(axis=1),
        "test": shares[..., 1].mean(axis=1),
        "test_se": shares[..., 1].std(axis=1, ddof=1) / np.sqrt(folds),
    }
    return pd.DataFrame(columns, pd.Index(dims, name="dims"))
