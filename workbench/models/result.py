"""What every fitted map has."""

import inspect
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

import numpy as np
import pandas as pd

from workbench.errors import InputError, check_choice, counted
from workbench.models.cells import on_cells, on_items
from workbench.models.checks import numbered
from workbench.models.rotation import best_rotation, common_points, turn_columns
from workbench.models.threads import serial_blas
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


def record(**settings: Any) -> dict[str, Any]:
    return {**settings, "version": __version__}


class Result:
    """Anything that has a summary and can be saved. Its dataclass fields are what is saved."""

    def save(self, path: Any) -> None:
        """Write one file, which `load` opens in this and every later version."""
        import_module("workbench.models.storage").save(self, path)

    def _summary(self) -> Summary:
        raise NotImplementedError

    def _picture(self) -> str:
        return ""

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html(self._picture())


@dataclass(eq=False, repr=False, kw_only=True)
class Fit(Result):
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
    _name: ClassVar[str]
    """The model's key in `MODELS`."""

    @property
    def dims(self) -> int:
        return int(self.settings["dims"])

    @property
    def dropped(self) -> pd.DataFrame:
        """Who and what was left out, and why."""
        return pd.DataFrame(self.data.dropped)

    @property
    def _points(self) -> np.ndarray:
        return np.array(self.people[numbered("dim", self.dims)], float, order="C")

    @property
    def _item_points(self) -> np.ndarray:
        return np.array(self.items[numbered("dim", self.dims)], float, order="C")

    @property
    def _frames(self) -> np.ndarray:
        """Which map each person is on. Only people on the same one can be compared."""
        return np.ones(len(self.people), int)

    @property
    def _model(self) -> Any:
        return getattr(import_module(f"workbench.models.{self._name}"), self._name)

    def _refit(self, data: Any, seed: int, **changes: Any) -> "Fit":
        """The same model and settings on other data with the same people."""
        accepted = inspect.signature(self._model).parameters
        settings = self.settings | {"seed": seed, "polarity": None, "n_jobs": None} | changes
        return cast(Fit, self._model(data, **{name: value for name, value in settings.items() if name in accepted}))

    def _predicted(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        """The predictions at these positions, which broadcast."""
        return (self._chances(people, items) > 0.5).astype(int)

    def _chances(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        raise InputError(f"{self._title} predicts preferences, not votes. Use predict().")

    def _place(self, new: Any) -> dict[str, Any]:
        """The columns of `people` for new people, whose data has exactly this fit's items."""
        raise NotImplementedError

    def _turned(self, rotation: np.ndarray) -> Self:
        """The same fit with every vector multiplied by an orthogonal matrix."""
        return replace(self, people=turn_columns(self.people, rotation), items=turn_columns(self.items, rotation))

    def predict(self, cells: Any = None) -> Any:
        """People by items: 1 or 0 for votes, and for rankings a score that is higher for what is liked more.

        Given `cells`, a list of (person, item) pairs or a DataFrame of two columns, a Series for those alone.
        """
        return on_cells(self._predicted, self.people.index, self.items.index, cells)

    def predict_proba(self, cells: Any = None) -> Any:
        """The chance of a yea, laid out as by `predict`."""
        return on_cells(self._chances, self.people.index, self.items.index, cells)

    def project(self, new: Any) -> pd.DataFrame:
        """Place new people on the fixed items, which are matched by label. Others are ignored."""
        new = on_items(new, self.data)
        with serial_blas():
            return labelled(new.people, self._place(new))

    def align_to(self, other: Any) -> Self:
        """This fit, rotated and reflected to agree best with another fit, or with a DataFrame of `dim1..`.

        Nothing is shifted or stretched, so every prediction and constraint still holds.
        """
        own, target = common_points(self.people, getattr(other, "people", other), same_dims=True)
        return self._turned(best_rotation(own.to_numpy(), target.to_numpy()))

    def plot(self, ax: "Axes | None" = None, *, kind: str = "map", **options: Any) -> "Axes":
        """Draw on `ax`, or on a new figure, and return the axes. The model's page lists each `kind`."""
        kinds = import_module(f"workbench.plots.{self._name}").KINDS
        check_choice("kind", kind, kinds)
        try:
            inspect.signature(kinds[kind]).bind(self, ax, **options)
        except TypeError as problem:
            raise InputError(f'The plot kind="{kind}" {problem}.'.replace('" missing', '" is missing')) from None
        drawn: Axes = kinds[kind](self, ax, **options)
        return drawn

    def explore(self) -> Any:
        """Linked widgets for JupyterLab: point, click or search to see a person or an item."""
        return import_module("workbench.widgets.explorer").Explorer(self)

    def _facts(self) -> list[tuple[str, str]]:
        raise NotImplementedError

    def _summary(self) -> Summary:
        size = f"{counted(len(self.people), 'person', 'people')}, {counted(len(self.items), 'item')}"
        rows = [("Data", size), *self._facts(), *self.data._dropped_fact()]
        rows += [("Warning", warning) for warning in self.warnings]
        return Summary(f"{self._title} in {counted(self.dims, 'dimension')}", rows)

    def _picture(self) -> str:
        return str(import_module("workbench.plots.figures").thumbnail(self))
