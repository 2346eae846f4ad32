"""The cutting plane as Manski's maximum score estimator."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.baselines import maximum_score as score
from workbench.data.lookup import as_frame
from workbench.results.result import Part, Result, record
from workbench.support.errors import InputError, check_choice, check_whole, counted, listing, warn
from workbench.support.summary import Summary
from workbench.support.tasks import run_tasks, task_seeds
from workbench.support.types import Method, TableLike

_MOST_CLASSES = 20


class ScoreFit(Result):
    """A row is put in the first class whose cutpoint `X @ coefficients` does not pass, or else in the last.

    `coefficients` are on the user's scale. `standardized` has them per standard deviation, at unit length.
    """

    coefficients, standard_errors = Part[pd.Series](), Part[pd.Series]()
    standardized, cutpoints, classes = Part[pd.Series](), Part[pd.Series](), Part[list[Hashable]]()
    stats, settings, warnings = Part[pd.Series](), Part[dict[str, Any]](), Part[list[str]]()

    _key = "maximum_score"
    _coefficients: pd.Series
    _standard_errors: pd.Series
    _cutpoints: pd.Series
    _classes: list[Hashable]
    _stats: pd.Series
    _settings: dict[str, Any]
    _warnings: list[str]

    def predict(self, X: "TableLike | pd.Series") -> pd.Series:
        """The class of each row. A DataFrame's columns are matched by name.

        Parameters
        ----------
        X
            The predictors.

        Returns
        -------
        A class for each row.

        Examples
        --------
        >>> len(wb.maximum_score([0, 0, 1, 1], [[1.0], [2.0], [3.0], [4.0]], replicates=0).predict([[0.0], [9.0]]))
        2
        """
        frame = _predictors(X)
        if not isinstance(X, pd.DataFrame) and frame.shape[1] == len(self._coefficients):
            frame = frame.set_axis(self._coefficients.index, axis=1)
        if len(absent := self._coefficients.index.difference(frame.columns)):
            raise InputError(f"X lacks the columns {listing(absent)}.")
        values = _numbers(frame[self._coefficients.index])
        if np.isnan(values).any():
            raise InputError(f"X has gaps in the rows {listing(frame.index[np.isnan(values).any(axis=1)])}.")
        found = np.searchsorted(self._cutpoints.to_numpy(), values @ self._coefficients.to_numpy())
        return pd.Series(pd.Index(self._classes)[found], frame.index, name="predicted")

    def _summary(self) -> Summary:
        rows = [
            (str(name), f"{value:.4g}" + f" (standard error {error:.3g})" * (error == error))
            for name, value, error in zip(
                self._coefficients.index, self._coefficients, self._standard_errors, strict=True
            )
        ]
        rows.append(("Cutpoints", ", ".join(f"{cut:.4g}" for cut in self._cutpoints)))
        rows.append(("Correct", f"{self._stats['rows'] - self._stats['errors']:,} of {self._stats['rows']:,}"))
        return Summary(
            f"Maximum score, {self._settings['method']}", rows + [("Warning", each) for each in self._warnings]
        )


def _predictors(X: Any) -> pd.DataFrame:
    frame = as_frame(
        X.to_frame()
        if isinstance(X, pd.Series)
        else np.reshape(X, (-1, 1))
        if isinstance(X, np.ndarray) and X.ndim == 1
        else X
    )
    if not frame.columns.is_unique:
        raise InputError(f"X has repeated columns: {listing(frame.columns[frame.columns.duplicated()])}.")
    return frame


def _numbers(frame: pd.DataFrame) -> np.ndarray:
    if text := [name for name, dtype in frame.dtypes.items() if dtype.kind not in "biuf"]:
        raise InputError(
            f"The columns {listing(text)} of X are not numbers. Code them first, as with pandas.get_dummies."
        )
    values = frame.to_numpy(float, na_value=np.nan)
    if np.isinf(values).any():
        raise InputError("X holds infinite values.")
    return np.asarray(values)


def _outcome(y: Any, frame: pd.DataFrame, labelled: bool) -> pd.Series:
    if np.ndim(y) != 1 or len(y) != len(frame):
        raise InputError(f"y must have one value for each of the {len(frame):,} rows of X.")
    if labelled and isinstance(y, pd.Series) and not y.index.equals(frame.index):
        if not (y.index.is_unique and frame.index.isin(y.index).all()):
            raise InputError("y and X have different row labels.")
        return y.loc[frame.index]
    return pd.Series(y).set_axis(frame.index)


def _classes(y: pd.Series) -> pd.Categorical:
    classes = pd.Categorical(y).remove_unused_categories()
    names = classes.categories
    if not 2 <= len(names) <= _MOST_CLASSES:
        raise InputError(f"y must have from 2 to {_MOST_CLASSES} classes, not {len(names):,}.")
    if len(names) > 2 and not classes.ordered and names.dtype.kind not in "biuf":
        raise InputError(f"The order of {listing(names)} is unknown. Give y as numbers or as an ordered Categorical.")
    return classes


def _normal(shared: tuple[np.ndarray, np.ndarray, str], task: tuple[int, bool]) -> np.ndarray:
    (points, classes, method), (seed, resample) = shared, task
    generator, count = np.random.default_rng(seed), classes.max() + 1
    rows = generator.integers(len(points), size=len(points)) if resample else np.arange(len(points))
    if method == "published":
        return score.plane_normal(points[rows], classes[rows], count)
    steps = int(np.clip(4e6 / len(points), 400, 8000))
    return score.annealed_normal(points[rows], classes[rows], count, steps // 8 if resample else steps, generator)


def maximum_score(
    y: "Sequence[Hashable] | np.ndarray | pd.Series",
    X: "TableLike | pd.Series",
    *,
    method: Method = "tuned",
    replicates: int = 100,
    n_jobs: int | None = None,
    seed: int = 0,
) -> ScoreFit:
    """The linear rule that classifies the most rows rightly (Manski 1975; Poole's 1997 draft, section 3).

    Parameters
    ----------
    y
        Two classes, or several in order: numbers or an ordered Categorical.
    X
        Numeric predictors, with no constant: the cutpoints take its place. Rows with gaps are left out.
    method
        "tuned" anneals by exact line searches; "published" is the cutting plane procedure.
    replicates
        Resamples of the rows for the standard errors, or 0 for none.
    n_jobs, seed
        Workers for the resamples, and the seed.

    Returns
    -------
    `coefficients`, `standardized`, `standard_errors`, `cutpoints`, `stats` and `predict`.

    Examples
    --------
    >>> grades = wb.datasets.spector_mazzeo()
    >>> int(wb.maximum_score(grades["GRADE"], grades.drop(columns="GRADE"), replicates=0).stats["errors"])
    4
    """
    check_choice("method", method, ("tuned", "published"))
    replicates, seed, frame = check_whole("replicates", replicates, 0), check_whole("seed", seed, 0), _predictors(X)
    values, outcome = _numbers(frame), _outcome(y, frame, isinstance(X, pd.DataFrame | pd.Series))
    whole = outcome.notna().to_numpy() & ~np.isnan(values).any(axis=1)
    warnings = [] if whole.all() else [warn(f"{counted((~whole).sum(), 'row')} with gaps left out.")]
    values, classes = values[whole], _classes(outcome[whole])
    if len(constant := frame.columns[np.ptp(values, axis=0) == 0]):
        raise InputError(
            f"The columns {listing(constant)} of X are constant. Leave them out: the cutpoints are the intercept."
        )
    centre, spread, codes = values.mean(axis=0), values.std(axis=0), classes.codes.astype(np.int64)
    points = np.ascontiguousarray((values - centre) / spread)
    if np.linalg.matrix_rank(points) < points.shape[1]:
        raise InputError(
            f"The {points.shape[1]} columns of X are collinear on these {len(points):,} rows. Leave some out."
        )

    tasks = [(each, index > 0) for index, each in enumerate(task_seeds(seed, replicates + 1))]
    normal, *others = run_tasks(
        _normal, (points, codes, method), tasks, n_jobs or (1 if len(points) < 1000 else None), "Maximum score"
    )
    errors, cuts = score.best_ordered_cuts(points @ normal, codes, len(classes.categories))
    deviations = np.sqrt(np.mean((np.array(others) - normal) ** 2, axis=0)) if others else np.nan
    return ScoreFit(
        coefficients=pd.Series(normal / spread, frame.columns, name="coefficient"),
        standard_errors=pd.Series(deviations / spread, frame.columns, name="standard_error"),
        standardized=pd.Series(normal, frame.columns, name="standardized"),
        cutpoints=pd.Series(cuts + centre @ (normal / spread), classes.categories[:-1], name="cutpoint"),
        classes=classes.categories.tolist(),
        stats=pd.Series({"rows": len(points), "errors": errors, "correct": 1 - errors / len(points)}, dtype=object),
        settings=record(method=method, replicates=replicates, n_jobs=n_jobs, seed=seed),
        warnings=warnings,
    )
