"""Draws of all of a model's parameters, from its posterior or from a bootstrap."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.data.roster import Roster
from workbench.data.store import Store
from workbench.results.abilities import HasPeriods
from workbench.results.model import Model
from workbench.results.parameters import Parameters
from workbench.results.tables import labelled

if TYPE_CHECKING:
    from xarray import Dataset

_TABLE_OF_AXIS = {"person": "people", "item": "items", "covariate": "coefficients", "attribute": "attributes"}
"""The table whose labels name the places along each axis."""


class Copies(NamedTuple):
    """The people who are drawn: one for each row, and then the others for whom a counted row stands."""

    rows: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, data: Store, most: float = np.inf) -> "Copies":
        """Beyond about `most` further people, each copy stands for several."""
        rows = np.arange(data.shape[0])
        weights = data.person_weights()
        if data.weight_type != "count":
            return cls(rows, weights)
        further_people = np.maximum(weights - 1, 0)
        share_copied = min(most / max(further_people.sum(), 1), 1)
        further_copies = (further_people * share_copied).astype(int)
        weight_of_a_copy = weights / (1 + further_copies)
        rows = np.append(rows, np.repeat(rows, further_copies))
        return cls(rows, weight_of_a_copy[rows])


def _without_estimates(roster: Roster, metadata_columns: pd.Index) -> pd.DataFrame:
    """A fit's table of people or items, as the user has it, less the columns that the fit added."""
    fitted_columns = roster.original.columns[len(metadata_columns) :]
    table = roster.joined().drop(columns=fitted_columns, errors="ignore")
    # A fit renames the data's "region" if it has a figure of that name. A draw has no such figure.
    renamed = [name for name in metadata_columns if f"{name}_input" in table and name not in table]
    return table.assign(**{name: table[f"{name}_input"] for name in renamed})


@dataclass(frozen=True)
class Draws:
    model: Model[Any]
    params: Parameters
    """Each with a first axis for the draw, chain after chain. NaN marks what a resample lacks."""
    chains: int = 1
    resampled: str = ""
    """In a bootstrap, "people" or "items"."""
    counts: np.ndarray | None = None
    """How often each of those is in each resample."""
    copies: Copies | None = None
    """Who is drawn, if the parameters of people may have more rows than the fit's."""
    among_items: np.ndarray | None = None
    """The people's points from which they choose among these draws' items, if `people` has been rescaled."""

    def __len__(self) -> int:
        return len(self.params["people"])

    @property
    def nbytes(self) -> int:
        return sum(values.nbytes for values in self.params.values())

    @cached_property
    def described(self) -> dict[str, pd.DataFrame]:
        """Each table's labels, with its columns that no fit changes: the metadata, and whatever the user added."""
        model = self.model
        people, items = model.metadata
        metadata = {"people": people, "items": items}
        tables = {}
        for name in {parameter.table for parameter in self.params.declared} - {"stats"}:
            if name in metadata:
                tables[name] = _without_estimates(model.parts[name], metadata[name].columns)
            else:
                tables[name] = model.parts[name].iloc[:, :0]
        if model.data.weights is not None:
            tables["people"] = tables["people"].assign(weight=model.data.weights)
        if isinstance(model, HasPeriods):
            tables["paths"] = model.by_period(tables["people"])
        return tables

    def fitted(self) -> Parameters:
        """The fit's own parameters, with a row for each person who is drawn."""
        params = self.model.params
        if self.copies is None:
            return params
        return params.replaced(**{name: params[name][self.copies.rows] for name in params.names_in("people")})

    def first_copies(self) -> "Draws":
        """The same draws with one person for each row of the fit."""
        rows = len(self.model.people)
        values = {name: self.params[name][:, :rows] for name in self.params.names_in("people")}
        return replace(self, params=self.params.replaced(**values), copies=None, among_items=None)

    def people_weights(self) -> np.ndarray:
        """Draws by people, or one row for all draws: how much each person counts in a mean or a median."""
        weights = self.model.data.person_weights() if self.copies is None else self.copies.weights
        if self.counts is None or self.resampled != "people":
            return weights[None]
        return self.counts if self.model.data.weight_type == "count" else self.counts * weights

    def _coordinates(self, axis: str, size: int) -> dict[str, Any]:
        """The labels along one axis, as xarray takes them."""
        if axis == "person_period":
            index = self.model.parts["paths"].index
            return {f"path_{name}": (axis, index.get_level_values(name)) for name in index.names}
        if axis not in _TABLE_OF_AXIS:
            return {axis: np.arange(1, size + 1)}
        table = self.model.parts[_TABLE_OF_AXIS[axis]]
        # The coefficients of several segments list the covariates once for each, in the index's last level.
        labels = table.labels if isinstance(table, Roster) else table.index.get_level_values(-1)[:size]
        if labels.nlevels > 1:
            return {axis: np.array(list(map(str, labels)))}
        return {axis: np.asarray(labels)}

    def to_xarray(self) -> "Dataset":
        try:
            from xarray import Dataset
        except ImportError:
            raise ImportError('to_xarray needs the xarray extra. In a clone, run: pip install ".[xarray]"') from None
        arrays = {parameter.name: (parameter.axes, self.params[parameter.name]) for parameter in self.params.declared}
        if self.counts is not None:
            resampled_axis = "person" if self.resampled == "people" else "item"
            arrays["times_resampled"] = ((resampled_axis,), self.counts)
        variables = {}
        coordinates = {"chain": np.arange(self.chains), "draw": np.arange(len(self) // self.chains)}
        for name, (axes, values) in arrays.items():
            sizes = values.shape[1:]
            by_chain = np.array(values, float).reshape(self.chains, -1, *sizes)
            variables[name] = (("chain", "draw", *axes), by_chain)
            for axis, size in zip(axes, sizes, strict=True):
                coordinates |= self._coordinates(axis, size)
        return Dataset(variables, coordinates)


class Draw:
    """One draw. Its `people`, `items`, `stats` and any other tables are like the fit's, less the figures of fit."""

    def __init__(self, draws: Draws, params: Parameters, counts: np.ndarray | None = None) -> None:
        self._draws = draws
        self._params = params
        self._counts = counts

    def __getattr__(self, name: str) -> Any:
        """A table is made when it is first read, and then kept."""
        if name == "stats":
            columns = self._params.columns("stats")
            return pd.Series({heading: values[0] for heading, values in columns.items()}, dtype=float)
        if name.startswith("_") or name not in self._draws.described:
            raise AttributeError(f"A draw has no {name!r}.")
        table = self._table(name)
        if self._counts is not None and name == self._draws.resampled:
            table = self._as_resampled(table, self._counts)
        setattr(self, name, table)
        return table

    def _table(self, name: str) -> pd.DataFrame:
        described = self._draws.described[name]
        copies = self._draws.copies
        if name == "people" and copies is not None and len(copies.rows) > len(described):
            described = described.take(copies.rows).assign(weight=copies.weights)
        derived = self._draws.model.derived(self._params).get(name, {})
        return labelled(described, self._params.columns(name) | derived)

    def _as_resampled(self, table: pd.DataFrame, counts: np.ndarray) -> pd.DataFrame:
        """Each row is listed as often as it was drawn. A counted row is listed once, with that number as its weight."""
        if self._draws.resampled == "people" and self._draws.model.data.weight_type == "count":
            return table.assign(weight=counts)[counts > 0]
        return table.take(np.repeat(np.arange(len(table)), counts))
