"""Covariates of people and attributes of items, as checked tables of numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.labels import is_unlabelled, token
from workbench.data.lookup import as_frame
from workbench.support.errors import InputError, counted, listing, show, suggestion


def check_independent(design: pd.DataFrame, argument: str) -> None:
    """Refuse columns that are constant, or that the others and a constant determine."""
    values = design.to_numpy(float)
    if len(constant := design.columns[np.ptp(values, axis=0) == 0]):
        raise InputError(f"In {argument}, {listing(constant)} has one value throughout. Leave it out.")
    if values.shape[1] >= len(values):
        raise InputError(f"{argument} has {values.shape[1]} columns, which {len(values)} rows cannot support.")
    scaled = (values - values.mean(axis=0)) / values.std(axis=0) / np.sqrt(len(values))
    if len(determined := design.columns[abs(np.diag(np.linalg.qr(scaled, "r"))) < 1e-6]):
        raise InputError(f"In {argument}, {listing(determined)} is collinear with the columns before it. Leave it out.")


def formula_design(formula: Any, table: pd.DataFrame, argument: str, gaps_allowed: bool = False) -> pd.DataFrame:
    """The columns that the right side of a formula makes, less the intercept. A row with a gap may be left out."""
    from formulaic import Formula

    if not isinstance(formula, str):
        raise InputError(f'{argument} must be a formula such as "party + age", not this {type(formula).__name__}.')
    numbered = table.reset_index(drop=True)
    numbered = numbered.astype(
        {name: object for name, kind in numbered.dtypes.items() if isinstance(kind, pd.StringDtype)}
    )
    try:
        parsed: Any = Formula(formula.strip().removeprefix("~"))
        for name in sorted({str(each) for each in parsed.required_variables} - {"np", *map(str, table.columns)}):
            if f"{name}(" not in formula and not name.startswith("np."):
                hint = suggestion(name, table.columns) or f" The columns are {listing(table.columns) or 'none'}."
                raise InputError(f"{argument} names {show(name)}, which is not a column.{hint}")
        design = pd.DataFrame(parsed.get_model_matrix(numbered, context={"np": np}), dtype=float)
    except InputError:
        raise
    except Exception as problem:
        reason = str(problem).splitlines()[0]
        raise InputError(f"{argument}={show(formula)} is not a formula that can be used here: {reason}") from None
    design = design[np.isfinite(design).all(axis=1)]
    if len(design) < len(table) and not gaps_allowed:
        lacking = table.index.delete(design.index)
        raise InputError(
            f"{argument} has gaps for {counted(len(lacking), 'person', 'people')}: {listing(lacking, 4)}. "
            "Fill them in, or leave those people out with select()."
        )
    if "Intercept" not in design:
        raise InputError(f"{argument} must keep its intercept.")
    return design.drop(columns="Intercept")


def covariate_design(covariates: Any, people: pd.DataFrame) -> pd.DataFrame:
    """From a formula, or from a table by label, as a refit passes. With none, it has no columns."""
    if covariates is None:
        return pd.DataFrame(index=range(len(people)))
    if isinstance(covariates, pd.DataFrame):
        design = numeric_columns(rows_by_label(covariates, people, "covariates"), "covariates")
    else:
        design = formula_design(covariates, people, "covariates")
    check_independent(design, "covariates")
    return design.reset_index(drop=True)


def rows_by_label(given: Any, rows: pd.DataFrame, argument: str, partial: bool = False) -> pd.DataFrame:
    """A user's table in the order of `rows`, matched on their labels or their names, in its index or a column."""
    given = as_frame(given.to_frame() if isinstance(given, pd.Series) else given)
    keys: Callable[[Any], pd.Index] = lambda labels: pd.Index(list(map(token, labels)), dtype=object)  # noqa: E731
    ours = [keys(rows.index), *([keys(rows["name"])] if "name" in rows else [])]
    offers = [given.set_index(name) for name in given if given[name].dtype.kind == "O" or name == rows.index.name]
    # Row numbers match numbered labels by chance, so a column of labels comes first.
    offers = [*offers, given] if is_unlabelled(given.index) else [given, *offers]
    own, table = max(
        ((own, table) for table in offers for own in ours), key=lambda pair: pair[0].isin(keys(pair[1].index)).sum()
    )
    if not keys(table.index).is_unique:
        raise InputError(f"{argument} has repeated labels: {listing(table.index[keys(table.index).duplicated()], 4)}.")
    places = keys(table.index).get_indexer(own)
    if (places < 0).any() and not partial:
        raise InputError(f"{argument} has no row for {listing(rows.index[places < 0], 6)}.")
    return table.iloc[places[places >= 0]].set_axis(rows.index[places >= 0])


def numeric_columns(table: pd.DataFrame, argument: str, drop_first: bool = True) -> pd.DataFrame:
    """With a column of 0 and 1, such as "colour: red", for each level of a column of words."""
    if len(holes := table.columns[table.isna().any()]):
        raise InputError(f"{argument} has gaps in {listing(holes, 6)}. Fill them in, or leave those columns out.")
    if len(
        single := [name for name in table if table[name].dtype.kind == "O" and table[name].nunique() < 2 * drop_first]
    ):
        raise InputError(f"In {argument}, {listing(single)} has one value throughout. Leave it out.")
    numbers = pd.get_dummies(table, prefix_sep=": ", drop_first=drop_first).astype(float)
    if not np.isfinite(numbers).all(axis=None):
        raise InputError(f"{argument} holds infinite values.")
    return numbers


def standardised(design: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """A column of ones and then the standardised columns; and what takes their coefficients to the given scale."""
    values = design.to_numpy(float)
    centre, spread = values.mean(axis=0), values.std(axis=0)
    back = np.diag(np.append(1, 1 / spread))
    back[0, 1:] = -centre / spread
    return np.column_stack([np.ones(len(values)), (values - centre) / spread]), back


def regression_draws(
    design: pd.DataFrame, values: np.ndarray, weights: np.ndarray, survey: bool, generator: np.random.Generator | None
) -> np.ndarray:
    """Draws by coefficients by outcomes, the intercept first, from `values` that are draws by people by outcomes.

    Each is the least squares fit to one draw. With a generator it also gets the error of sampling people: the fit's
    robust covariance (HC2), with Student's tails. `weights` has one row, or one for each draw.
    """
    (scaled, back), found = standardised(design), []
    steps = len(values) if len(weights) > 1 else 1
    for own, part in zip(weights, np.split(np.nan_to_num(values), steps), strict=True):
        solver = np.linalg.pinv(scaled * np.sqrt(own)[:, None]) * np.sqrt(own)
        fitted = solver @ part
        if generator is not None:
            copies = np.ones(len(own)) if survey else np.maximum(own, 1)
            leverage = np.einsum("ik,ki->i", scaled, solver) / copies
            residuals = (part - scaled @ fitted) / np.sqrt(np.maximum(1 - leverage, 1e-6) * copies)[:, None]
            # A person who has a coefficient of their own has no residual, and is given the usual one.
            residuals[:, leverage > 1 - 1e-6] = residuals.std(axis=1, keepdims=True)
            freedom = max(copies.sum() - scaled.shape[1], 1)
            tails = np.sqrt(freedom / generator.chisquare(freedom, (len(part), 1, 1)))
            fitted = fitted + solver @ (residuals * generator.standard_normal((*part.shape[:2], 1))) * tails
        found.append(back @ fitted)
    return np.concatenate(found)
