"""Measures of where people stand on one dimension."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.data import signs as tables
from workbench.data.lookup import display_names, find_row
from workbench.data.parties import party_column
from workbench.data.selection import chosen_rows
from workbench.data.votes import Votes
from workbench.inference.intervals import mean
from workbench.measures.tables import Measured, groups_in
from workbench.results.designs import check_independent, formula_design, regression_draws
from workbench.results.result import Result
from workbench.support.errors import InputError, check_number, check_whole, counted, listing, show, suggestion, warn
from workbench.support.types import Labels

_TWO_PARTY_SHARE = 0.9  # Where two groups hold this share of the people, the rest are taken for independents.
_LEAST_FILLED = 0.5  # Of the cells between a person's first vote and last, for those to mark a term of service.


class _Positions(Measured):
    """A row is a person, or in `trajectories` a person in one period."""

    person: np.ndarray
    period: np.ndarray

    def __init__(self, result: Any, measure: str, dim: int, level: float) -> None:
        super().__init__(result, measure, level)
        model, name = self.model, "paths" if "paths" in self.described else "people"
        self.dim, self.rows, paths = (
            check_whole("dim", dim, 1, model.dims),
            self.described[name],
            model.geometry().paths,
        )
        self.values, everyone = self.stack(name, (..., self.dim - 1)), np.arange(len(model.people))
        self.person, self.period = (everyone, 0 * everyone) if paths is None else (paths.person, paths.period)
        self.periods = None if paths is None else self.rows.index.unique("period")[np.argsort(pd.unique(paths.period))]
        self.counts = self.weights()[:, self.person]
        if model.frames.max() > 1:
            warn("Each group of this mixture has a map of its own, so positions compare only within a group.")

    def each_period(self) -> list[np.ndarray]:
        return [np.flatnonzero(self.period == at) for at in range(self.period.max() + 1)]

    def index(self, inner: pd.Index | None) -> pd.Index:
        if self.periods is None:
            return pd.Index([self.measure]) if inner is None else inner
        return self.periods if inner is None else pd.MultiIndex.from_product([self.periods, inner])

    def either_side(self, rows: np.ndarray, quantile: float) -> np.ndarray:
        """For the fit and each draw, the first position that reaches the quantile and the first that passes it."""
        values, weights = self.values[:, rows], self.counts[:, rows]
        if not len(rows):
            return np.full((2, len(values)), np.nan)
        if (weights == 1).all() and not np.isnan(values).any():
            rising, totals = np.sort(values), np.arange(1.0, len(rows) + 1)[None]
        else:
            order = np.argsort(values)
            rising, totals = (np.take_along_axis(each, order, 1) for each in (values, weights * ~np.isnan(values)))
            totals = totals.cumsum(axis=1)
        places = ((totals < quantile * totals[:, -1:] * (1 + step)).sum(axis=1) for step in (-1e-12, 1e-12))
        found = [rising[np.arange(len(rising)), np.minimum(at, len(rows) - 1)] for at in places]
        return np.where(totals[:, -1] > 0, found, np.nan)

    def medians(self, codes: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """A stack of periods by groups, and how many people each has."""
        cells = [rows[codes[rows] == group] for rows in self.each_period() for group in range(count)]
        values = np.column_stack([self.either_side(rows, 0.5).mean(axis=0) for rows in cells])
        return values.reshape(len(values), -1, count), np.reshape(
            [self.counts[0, rows].sum() for rows in cells], (-1, count)
        )


def medians(result: Result, *, by: "Hashable | pd.Series" = None, dim: int = 1, level: float = 0.9) -> pd.DataFrame:
    """The median position of everyone, or of each group.

    Parameters
    ----------
    result
        A fit, or its bootstrap. People count by their weights.
    by
        A column of the people, or a Series by person.
    dim, level
        The dimension, from 1; and the share of intervals that should hold the truth.

    Returns
    -------
    `estimate`, `se`, `lower` and `upper` for each group. A `note` marks a group with one member or none.

    Examples
    --------
    >>> fit = wb.ideal_points(wb.datasets.senate(109), draws=100)
    >>> wb.measures.medians(fit, by="party")["note"].to_dict()
    {'Democrat': '', 'Independent': 'one member', 'Republican': ''}
    """
    own = _Positions(result, "medians", dim, level)
    codes, groups = groups_in(own.rows, by)
    values, sizes = own.medians(codes, len(groups))
    notes = [{0: "no members", 1: "one member"}.get(size, "") for size in sizes.ravel()]
    index = own.index(None if by is None and own.periods is not None else groups)
    return own.table(values.reshape(len(values), -1), index, notes, label=f"Median on dimension {own.dim}")


def polarization(
    result: Result,
    *,
    by: "Hashable | pd.Series" = "party",
    groups: Sequence[Hashable] | None = None,
    dim: int = 1,
    level: float = 0.9,
) -> pd.DataFrame:
    """The distance between two groups' medians. For more groups, the standard deviation of their medians, by size.

    Parameters
    ----------
    result, by, dim, level
        As in `medians`.
    groups
        Those to compare. By default all, or the two largest where they hold nine people in ten.

    Returns
    -------
    `estimate`, `se`, `lower` and `upper`. Its `attrs["groups"]` lists the groups.

    Examples
    --------
    >>> fit = wb.ideal_points(wb.datasets.senate(109), draws=100)
    >>> wb.measures.polarization(fit)["estimate"].round().tolist()
    [2.0]
    """
    own = _Positions(result, "polarization", dim, level)
    codes, known = groups_in(own.rows, party_column(own.rows) or by if isinstance(by, str) and by == "party" else by)
    values, sizes = own.medians(codes, len(known))
    chosen = np.sort(np.argsort(-sizes.sum(axis=0), kind="stable")[:2])
    if groups is not None:
        names = [str(each) for each in known]
        for group in (wanted := [groups] if isinstance(groups, str) else list(groups)):
            if group not in known and str(group) not in names:
                hint = suggestion(group, known) or f" The groups are {listing(known)}."
                raise InputError(f"groups names {show(group)}, which is not a value of {known.name}.{hint}")
        chosen = pd.unique(
            np.array([known.get_loc(each) if each in known else names.index(str(each)) for each in wanted])
        )
    elif sizes[:, chosen].sum() < _TWO_PARTY_SHARE * sizes.sum():
        chosen = np.arange(len(known))
    if len(chosen) < 2:
        raise InputError(
            f"Polarization needs at least two groups, and there is only {listing(known[chosen]) or 'none'}."
        )
    values, sizes, known = values[..., chosen], sizes[:, chosen], known[chosen]
    if len(chosen) == 2:
        found, label = (
            abs(values[..., 0] - values[..., 1]),
            f"Distance between the medians of {known[0]} and {known[1]}",
        )
    else:
        weights = sizes * ~np.isnan(values)
        weights = weights / np.where((weights > 0).sum(axis=2) > 1, weights.sum(axis=2), np.nan)[..., None]
        gaps = np.nan_to_num(values - (np.nan_to_num(values) * weights).sum(axis=2, keepdims=True))
        found, label = np.sqrt((gaps**2 * weights).sum(axis=2)), f"Standard deviation of {len(known)} groups' medians"
    words = {0: "no members", 1: "one member"}
    notes = [
        "; ".join(f"{group} has {words[size]}" for group, size in zip(known, each, strict=True) if size in words)
        for each in sizes
    ]
    return own.table(found, own.index(None), notes, label=label, groups=known.tolist())


def _sat_together(votes: Votes, people: np.ndarray, items: np.ndarray) -> np.ndarray:
    """A mask of the full membership that lasted through most of these items, which are taken to be in order."""
    members = [
        tables.cast_votes(tables.take(each, people, items)) for each in (votes._signs, votes._gaps) if each is not None
    ]
    who, when, _ = map(np.concatenate, zip(*members, strict=True))
    first, last = pd.Series(when).groupby(who).agg(["min", "max"]).reindex(range(len(people))).to_numpy().T
    if len(who) < _LEAST_FILLED * np.nansum(last - first + 1):
        return np.ones(len(people), bool)
    changes = np.unique(np.r_[0, first, last + 1, len(items)])
    changes = changes[~np.isnan(changes)]
    sitting, lengths = (first <= changes[:-1, None]) & (changes[:-1, None] <= last), np.diff(changes).astype(int)
    full = np.quantile(np.repeat(sitting.sum(axis=1), lengths), 0.75, method="higher")
    return np.asarray(sitting[np.argmax(lengths * (sitting.sum(axis=1) == full))])


def pivots(
    result: Result, *, quantile: float = 0.5, people: "Labels | pd.Series" = None, dim: int = 1, level: float = 0.9
) -> pd.DataFrame:
    """Each person's probability of standing at a quantile, counted from the low end.

    Of 100, the quantile 0.6 is the 60th, and the median is shared by the 50th and the 51st.

    Parameters
    ----------
    result, dim, level
        As in `medians`.
    quantile
        Between 0 and 1.
    people
        Who is counted, as in `Votes.select`, or "all". Where members came and went, the default is the full
        membership that sat together longest, and a warning names those left out.

    Returns
    -------
    A row for each person counted, the likeliest first: the `probability`, their position's `estimate`, `se`, `lower`
    and `upper`, and their name and party.

    Examples
    --------
    >>> fit = wb.ideal_points(wb.datasets.senate(109), draws=100)
    >>> table = wb.measures.pivots(fit, quantile=0.6)
    >>> len(table), round(float(table["probability"].sum()), 6)
    (100, 1.0)
    """
    own, quantile = (
        _Positions(result, "pivots", dim, level),
        check_number("quantile", quantile, 0, 1 + 1e-12, above=True),
    )
    wanted = None if isinstance(people, str) and people == "all" else people
    counted_in, data = np.isin(own.person, chosen_rows(own.described["people"], wanted, "people", {})), own.model.data
    paths, shares = own.model.geometry().paths, np.zeros(own.values.shape, np.float32)
    for at, rows in enumerate(own.each_period()):
        if people is None and isinstance(data, Votes):
            items = np.arange(data.shape[1]) if paths is None else np.flatnonzero(paths.item_periods == at)
            counted_in[rows] = _sat_together(data, own.person[rows], items)
        rows = rows[counted_in[rows]]
        for ends in (sides := own.either_side(rows, quantile)[: 2 if quantile == 0.5 else 1]):
            there = (own.values[:, rows] == ends[:, None]) * own.counts[:, rows]
            shares[:, rows] += there / np.maximum(there.sum(axis=1, keepdims=True), 1e-300) / len(sides)
    if people is None and not counted_in.all():
        who = listing(display_names(own.rows[~counted_in]), 8)
        size = counted(counted_in.sum(), "person", "people") if paths is None else "people"
        warn(f'Only the {size} who sat together longest are counted. That leaves out {who}; people="all" counts them.')
    rows = own.rows[counted_in] if paths is None else own.rows[counted_in].swaplevel()
    table = own.table(own.values[:, counted_in], rows.index, quantile=quantile, label=f"Dimension {own.dim}")
    table.insert(0, "probability", shares[own.draws is not None :, counted_in].mean(axis=0, dtype=float))
    for name in {"name": None, party_column(rows): None}.keys() & set(rows.columns):
        table.insert(len(table.columns) if name != "name" else 5, name, rows[name].to_numpy())
    return table.iloc[np.lexsort((-table["probability"], own.period[counted_in]))]


def contrast(result: Result, a: Hashable, b: Hashable, *, dim: int = 1, level: float = 0.9) -> pd.DataFrame:
    """One person's position less another's, or one person's move between two periods.

    Parameters
    ----------
    result, dim, level
        As in `medians`.
    a, b
        Labels or names. On `trajectories` each may also be a pair of a person and a period.

    Returns
    -------
    `estimate`, `se`, `lower` and `upper`, for each period in which both served. For one person in two periods,
    `others` is the share of everyone else who moved at least as far between them.

    Examples
    --------
    >>> fit = wb.ideal_points(wb.datasets.senate(109), draws=100)
    >>> bool(wb.measures.contrast(fit, "KYL", "SNOWE")["lower"].iloc[0] > 0)
    True
    """
    own = _Positions(result, "contrast", dim, level)
    people, periods, found = own.described["people"], own.periods, []
    places = np.full((len(people), own.period.max() + 1), -1)
    places[own.person, own.period] = np.arange(len(own.person))
    for name, given in (("a", a), ("b", b)):
        when = slice(None)
        if periods is not None and isinstance(given, tuple) and len(given) == 2 and given not in people.index.tolist():
            given, at = given[0], find_row(pd.DataFrame(index=periods), given[1], f"The period of {name}")
            when = slice(at, at + 1)
        found.append((find_row(people, given, name, own.model.data._drops_of("person")), when))
    (first, second), label = np.broadcast_arrays(*(places[each] for each in found)), f"{show(a)} less {show(b)}"
    if not (both := (first >= 0) & (second >= 0)).any():
        raise InputError(f"{show(a)} and {show(b)} have no period in which both voted.")
    index = periods[both] if periods is not None and len(both) > 1 else pd.Index([label])
    table = own.table(own.values[:, first[both]] - own.values[:, second[both]], index, label=label)
    if found[0][0] == found[1][0] and len(both) == 1 and periods is not None:
        others = np.delete(np.hstack([places[:, when] for _, when in found]), found[0][0], axis=0)
        moves = np.diff(own.values[0][others[(others >= 0).all(axis=1)]])
        table["others"] = mean((abs(moves) >= abs(own.values[0, first] - own.values[0, second])).astype(float))
    return table


def regress(result: Result, formula: str, *, dim: int = 1, level: float = 0.9) -> pd.DataFrame:
    """Least squares coefficients of the positions on the people's columns.

    The intervals hold both the uncertainty of the positions and the regression's own, robust sampling error.

    Parameters
    ----------
    result, dim, level
        As in `medians`.
    formula
        Such as "dim1 ~ party + region", or only its right side. People with a gap are left out, with a warning.

    Returns
    -------
    `estimate`, `se`, `lower` and `upper` for each coefficient. A `note` marks one that a period cannot estimate.

    Examples
    --------
    >>> fit = wb.ideal_points(wb.datasets.senate(109), draws=100)
    >>> wb.measures.regress(fit, "dim1 ~ party").index.tolist()
    ['Intercept', 'party[T.Independent]', 'party[T.Republican]']
    """
    if isinstance(formula, str) and "~" in formula.strip()[1:]:
        left, _, formula = formula.partition("~")
        if not (named := re.fullmatch(r"dim(\d+)", left.strip())):
            raise InputError(f"The left side must be a dimension, such as dim1, not {show(left.strip())}.")
        dim = int(named[1])
    own = _Positions(result, "regress", dim, level)
    table = own.rows.copy()
    for name in (
        table.columns[[kind.kind == "O" and kind != "category" for kind in table.dtypes]] if own.period.any() else ()
    ):
        # The commonest level is the reference, since a rare one would be absent from most periods.
        table[name] = pd.Categorical(table[name], table[name].value_counts().index)
    design = formula_design(formula, table, "formula", gaps_allowed=True)
    if len(lacking := own.rows.index.delete(design.index)):
        warn(f"{counted(len(lacking), 'row with a gap is', 'rows with gaps are')} left out: {listing(lacking, 4)}.")
    check_independent(design, "formula")
    names, generator = pd.Index(["Intercept", *design.columns], name="coefficient"), np.random.default_rng(0)
    exact = np.full((len(own.values), own.period.max() + 1, len(names)), np.nan)
    drawn, notes = exact.copy(), np.full(exact.shape[1:], "this period's people do not determine it", object)
    for at, rows in enumerate(own.each_period()):
        rows = rows[np.isin(rows, design.index)]
        columns = np.column_stack([np.ones(len(rows)), design.loc[rows]])
        used = np.asarray(columns.any(axis=0))
        if (
            len(rows)
            > used.sum()
            == np.linalg.matrix_rank(columns / np.maximum(abs(columns).max(axis=0, initial=0), 1e-300))
        ):
            values = own.values[:, rows, None]
            given = design.loc[rows, used[1:]], np.where(np.isnan(values), values[0], values), own.counts[:, rows]
            survey = own.model.data._weight_type == "survey"
            for out, noise in ((exact, None), (drawn, None if own.resamples_people else generator)):
                out[:, at, used] = regression_draws(*given, survey, noise)[..., 0]
            notes[at, used] = np.where((columns[:, used] != 0).sum(axis=0) == 1, "rests on one person", "")
    exact, drawn = (each.reshape(len(each), -1) for each in (exact, drawn))
    # The sampling error is centred, so that the estimate does not depend on the noise that stands for it.
    drawn[0], drawn[1:] = exact[0], drawn[1:] - mean(drawn[1:] - exact[1:])
    return own.table(drawn, own.index(names), notes.ravel().tolist(), label=f"Coefficient on dimension {own.dim}")
