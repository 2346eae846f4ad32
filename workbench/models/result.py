"""What every fitted map has."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from workbench.errors import check_choice, counted
from workbench.models.checks import numbered
from workbench.summary import Summary
from workbench.version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def labelled(metadata: pd.DataFrame, columns: dict[str, Any]) -> pd.DataFrame:
    """Results beside the metadata. A metadata column whose name is taken gets the suffix `_input`."""
    renamed = {}
    for label in metadata.columns:
        if label in columns:
            renamed[label] = f"{label}_input"
            while renamed[label] in metadata.columns:
                renamed[label] += "_input"
    results = pd.DataFrame(columns, metadata.index)
    if not metadata.shape[1]:
        return results
    return pd.concat([metadata.rename(columns=renamed) if renamed else metadata, results], axis=1)


def axes_columns(prefix: str, values: np.ndarray) -> dict[str, np.ndarray]:
    return dict(zip(numbered(prefix, values.shape[1]), values.T, strict=True))


def record(model: str, **settings: Any) -> dict[str, Any]:
    return {"model": model, **settings, "version": __version__}


@dataclass(eq=False, repr=False, kw_only=True)
class Fit:
    """A fitted map: `people` and `items` on the input's labels, `stats`, `settings` and `warnings`.

    `data` holds the choices that were fitted, after filtering.
    """

    people: pd.DataFrame
    items: pd.DataFrame
    stats: pd.Series
    settings: dict[str, Any]
    warnings: list[str]
    data: Any

    _title: ClassVar[str]

    @property
    def dims(self) -> int:
        return int(self.settings["dims"])

    @property
    def dropped(self) -> pd.DataFrame:
        """Who and what was left out, and why."""
        return pd.DataFrame(self.data.dropped)

    @property
    def _points(self) -> np.ndarray:
        return np.ascontiguousarray(self.people[numbered("dim", self.dims)].to_numpy(float))

    def plot(self, ax: "Axes | None" = None, *, kind: str = "map", **options: Any) -> "Axes":
        """Draw on `ax`, or on a new figure, and return the axes. The model's page lists each `kind`."""
        kinds = import_module(f"workbench.plots.{self.settings['model']}").KINDS
        check_choice("kind", kind, kinds)
        drawn: Axes = kinds[kind](self, ax, **options)
        return drawn

    def _facts(self) -> list[tuple[str, str]]:
        raise NotImplementedError

    def _summary(self) -> Summary:
        size = f"{counted(len(self.people), 'person', 'people')}, {counted(len(self.items), 'item')}"
        rows = [("Data", size), *self._facts(), *self.data._dropped_fact()]
        rows += [("Warning", warning) for warning in self.warnings]
        return Summary(f"{self._title} in {counted(self.dims, 'dimension')}", rows)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html(import_module("workbench.plots.figures").thumbnail(self))
