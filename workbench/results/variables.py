"""What a question says of each person, in the form that a population takes."""

import numpy as np
import pandas as pd

from workbench.core.population.mixture import Variables
from workbench.data.store import Store

CONDITIONING = "Drawing positions for this question"
"""The title of the progress bar."""
_MOST_LEVELS = 7  # A column with more values is a quantity, and divides no one into groups.
_PEOPLE_PER_GROUP = 25  # Columns are crossed only while the average group keeps this many people.
_GROUPS_ALWAYS_ALLOWED = 3
_MOST_GROUPS = 24
_FEW_GROUPS = 12  # So few groups need no columns to mark them, and each can have its own slope on the weights.
_FURTHEST = 2.5  # In a regressor's units. Further out, one person's prior would be almost flat.


def _scaled(columns: np.ndarray) -> np.ndarray:
    """The columns centred, and in units of their standard deviation, or larger ones if anyone would be too far out.

    A gap takes its column's mean, and each pattern of gaps gets a column that marks it. Constant columns are dropped.
    """
    gaps = ~np.isfinite(columns)
    columns = np.where(gaps, 0, columns)
    means = columns.sum(axis=0) / np.maximum((~gaps).sum(axis=0), 1)
    centred = np.where(gaps, 0, columns - means)
    # A constant column may keep some rounding error once it is centred.
    varies = abs(centred).max(axis=0) > 1e-9 * abs(columns).max(axis=0)
    has_some_gaps = gaps.any(axis=0) & ~gaps.all(axis=0)
    indicators = np.unique(gaps[:, has_some_gaps], axis=1)
    centred = np.hstack([centred[:, varies], indicators - indicators.mean(axis=0)])
    units = np.maximum(centred.std(axis=0), abs(centred).max(axis=0) / _FURTHEST)
    return np.asarray(centred / units)


def _crossed(columns: np.ndarray) -> np.ndarray:
    """Groups from the columns that have few values, taken in order for as long as the groups stay large."""
    groups = np.zeros(len(columns), int)
    most_groups = np.clip(len(columns) // _PEOPLE_PER_GROUP, _GROUPS_ALWAYS_ALLOWED, _MOST_GROUPS)
    for column in columns.T:
        codes, levels = pd.factorize(column, use_na_sentinel=False)
        if len(levels) <= _MOST_LEVELS:
            finer_groups, combinations = pd.factorize(groups * len(levels) + codes)
            if len(combinations) <= most_groups:
                groups = finer_groups
    return groups


def _beyond_groups(columns: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The columns, less those that only say which of a few groups a person is in.

    So `by=` and a formula of the same column give the same variables, and share their draws.
    """
    _, first_members = np.unique(groups, return_index=True)
    of_first_member = columns[first_members][groups]
    is_constant_within = np.isclose(columns, of_first_member, rtol=1e-12, atol=0, equal_nan=True).all(axis=0)
    # Those columns, an intercept and any indicator of gaps could give this many groups a mean of their own.
    free_means = is_constant_within.sum() + 1
    if np.isnan(columns).any():
        free_means += 1
    if len(first_members) <= min(free_means, _FEW_GROUPS):
        return columns[:, ~is_constant_within]
    return columns


def _weight_regressors(weights: np.ndarray, groups: np.ndarray, regressors: np.ndarray) -> np.ndarray:
    """The weights, within each group if the groups are few, and their products with the other regressors."""
    group_count = groups.max() + 1
    members = np.eye(group_count)[groups] if group_count <= _FEW_GROUPS else np.ones((len(groups), 1))
    # Equal weights leave no column. The sum makes that a column of zeros, whose products are then dropped.
    scaled_weights = _scaled(weights[:, None]).sum(axis=1, keepdims=True)
    return _scaled(scaled_weights * np.hstack([members, regressors]))


def variables_of(
    data: Store,
    *,
    groups: np.ndarray | None = None,
    columns: np.ndarray | None = None,
    people: np.ndarray | slice = slice(None),
) -> Variables:
    """From each row's group, or its columns of a formula, or neither. `people` says whose each row is.

    Survey weights are always among the variables. A weighted mean is a sum of weights times positions, so it would be
    shrunk like any other figure that relates positions to something the population did not know.
    """
    weights = data.person_weights()[people]
    if columns is None:
        columns = np.empty((len(weights), 0))
    if groups is None:
        groups = _crossed(columns)
    else:
        groups, _ = pd.factorize(groups)
    regressors = _scaled(_beyond_groups(columns, groups))
    if data.weight_type == "survey":
        regressors = np.hstack([regressors, _weight_regressors(weights, groups, regressors)])
    return Variables(regressors, groups)
