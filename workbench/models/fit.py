"""What every fitted map has."""

import inspect
from collections.abc import Hashable, Iterable
from copy import deepcopy
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from workbench.data.choices import Choices
from workbench.data.labels import numbered
from workbench.data.roster import Roster
from workbench.models import cautions
from workbench.models.cells import on_cells
from workbench.models.geometry import Geometry
from workbench.models.newcomers import on_items
from workbench.models.registry import MODELS
from workbench.models.result import Part, Result
from workbench.models.rotation import best_rotation, common_points, likeness, superimposed, turn_columns
from workbench.support import upward
from workbench.support.errors import InputError, check_choice, counted, in_worker, warn
from workbench.support.summary import Summary
from workbench.support.threads import serial_blas
from workbench.support.types import FilePath, TableLike

if TYPE_CHECKING:
    from ipywidgets import VBox
    from matplotlib.axes import Axes

    from workbench.analysis.bootstrap import Bootstrap

Data = TypeVar("Data", bound=Choices)
Columns: TypeAlias = dict[str, np.ndarray]
CellList: TypeAlias = Iterable[tuple[Hashable, Hashable]] | pd.DataFrame | None


@lru_cache(typed=True)
def _headings(*names: Hashable) -> pd.Index:
    """Making an index of text, and then searching it, takes pandas longer than making the rest of a small table."""
    return pd.Index(names, tupleize_cols=False)


def labelled(metadata: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """Results beside the metadata. A metadata column whose name is taken gets the suffix `_input`."""
    given, names = metadata.columns.tolist(), []
    for name in given:
        if name in columns:
            while (name := f"{name}_input") in given:
                pass
        names.append(name)
    table = pd.DataFrame(dict(enumerate(columns.values())), metadata.index)
    table = pd.concat([metadata, table], axis=1, ignore_index=True) if given else table
    table.columns = _headings(*names, *columns).view()
    return table


def axes_columns(prefix: str, values: np.ndarray) -> Columns:
    return dict(zip(numbered(prefix, values.shape[1]), values.T, strict=True))


class Fit(Result, Generic[Data]):
    """A fitted map: `people` and `items` on the input's labels, `stats`, `settings` and `warnings`.

    `data` holds the choices that were fitted, after filtering. The tables are yours to sort, filter, relabel and
    add to: the fit computes from copies of its own.
    """

    people, items = Part[pd.DataFrame](), Part[pd.DataFrame]()
    stats, settings, warnings = Part[pd.Series](), Part[dict[str, Any]](), Part[list[str]]()
    data: Part[Data] = Part()

    _people: Roster
    _items: Roster
    _stats: pd.Series
    _settings: dict[str, Any]
    _warnings: list[str]
    _data: Data
    _title: ClassVar[str]
    _least_likeness: ClassVar[float] = 0.9
    """How well another seed's map must agree with this one."""
    _item_vectors: ClassVar[tuple[str, ...]] = ("dim",)
    """The prefixes of the items' columns that have one number for each dimension."""

    @classmethod
    def _of(cls, data: Data, people: Columns, items: Columns, stats: dict[str, Any], **parts: Any) -> Self:
        tables = {"people": labelled(data._people.joined(), people), "items": labelled(data._items.joined(), items)}
        fit = cls(data=data, stats=pd.Series(list(stats.values()), _headings(*stats).view(), object), **tables, **parts)
        # One of many fits is judged by what it is run for.
        return fit if in_worker.get() else fit._cautioned()

    def _cautioned(self) -> Self:
        """With a warning from each cheap check that fails. One-sided or scant answers explain the rest."""
        data = self._fitted_answers
        found = [cautions.one_sided(data), cautions.freedom(data, self.dims)]
        if all(check.passed for check in found):
            found += [self._pattern(), self._rivals()]
        found += [self._shape(), cautions.links(data, self.dims)]
        self._warnings += [warn(check.advice) for check in found if not check.passed]
        return self

    @property
    def _fitted_answers(self) -> Data:
        """The data with whatever the settings add to it."""
        return self._data

    def _geometry(self) -> Geometry:
        return Geometry()

    def _pattern(self) -> cautions.Check:
        return cautions.chance(self._fitted_answers, self._points[:, 0] + self._frames)

    def _shape(self) -> cautions.Check:
        return cautions.collapse(self._points)

    def _rivals(self) -> cautions.Check:
        """Whether the search's own starts, where they did about as well, gave the same map."""
        return cautions.Check(True, np.nan)

    def _likeness(self, other: "Fit[Data]") -> float:
        """How alike this map and a refit on numbered data are, from 0 to 1."""
        return likeness(other._points, self._points[other._people.labels])

    @property
    def dims(self) -> int:
        return int(self._settings["dims"])

    @property
    def dropped(self) -> pd.DataFrame:
        """Who and what was left out, and why."""
        return self._data.dropped

    @property
    def _points(self) -> np.ndarray:
        return self._people.numbers(numbered("dim", self.dims))

    @property
    def _drawn_points(self) -> np.ndarray:
        return self._points

    @property
    def _item_points(self) -> np.ndarray:
        return self._items.numbers(numbered("dim", self.dims))

    @property
    def _frames(self) -> np.ndarray:
        """Which map each person is on. Only people on the same one can be compared."""
        return np.ones(len(self._people), int)

    @property
    def _metadata(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """What the data says of the people and the items, under this fit's labels."""
        data = self._data
        return data._people.joined().set_axis(self._people.labels), data._items.joined().set_axis(self._items.labels)

    @property
    def _own_tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """`people` and `items` as fitted, under their present labels."""
        return self._people.original.set_axis(self._people.labels), self._items.original.set_axis(self._items.labels)

    def _check(self) -> None:
        columns = self._people.original.columns
        if self._data.shape != (len(self._people), len(self._items)):
            raise ValueError("its tables disagree in size")
        if (
            type(self._settings["dims"]) is not int
            or f"dim{self.dims}" not in columns
            or not 0 < self.dims <= len(columns)
        ):
            raise ValueError("its number of dimensions is not that of its tables")
        vectors = [self._points, *(self._items.numbers(numbered(prefix, self.dims)) for prefix in self._item_vectors)]
        if not all(np.isfinite(each).all() and each.shape[1] == self.dims for each in vectors):
            raise ValueError("its coordinates are not numbers")

    def _refit(self, data: Data, rows: np.ndarray, columns: np.ndarray, seed: int, **changes: Any) -> "Fit[Data]":
        """The same model and settings on other data, whose people and items are ours at `rows` and `columns`."""
        model = MODELS[self._key].function
        settings: dict[str, Any] = self._settings | {"seed": seed, "polarity": None, "n_jobs": None} | changes
        if settings.get("start") is not None:
            settings["start"] = [settings["start"][row] for row in rows]
        accepted = inspect.signature(model).parameters
        again: Fit[Data] = model(data, **{name: value for name, value in settings.items() if name in accepted})
        return again

    def _imitation(self, generator: np.random.Generator) -> Data | None:
        """Answers drawn from this map, if the model's items have a bias that resampling people cannot show."""
        return None

    def _predicted(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        """The predictions at these positions, which broadcast."""
        return (self._chances(people, items) > 0.5).astype(int)

    def _chances(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        raise InputError(f"{self._title} predicts preferences, not votes. Use predict().")

    def _pooled(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        """The best guess at answers not given."""
        return (self._chances(people, items) > 0.5).astype(int)

    def _item_values(self, first: "Fit[Data] | None" = None, rows: np.ndarray | None = None) -> np.ndarray:
        """A row of numbers for each item, on the axes of `first`, whose people at `rows` are this refit's."""
        return (
            self._item_points
            if first is None
            else superimposed(self._item_points, first._item_points[self._items.labels])
        )

    def _place(self, new: Data) -> Columns:
        """The columns of `people` for new people, whose data has exactly this fit's items."""
        raise NotImplementedError

    def _turn(self, parts: dict[str, Any], rotation: np.ndarray) -> None:
        """Multiply every vector in these parts by an orthogonal matrix. Any part or column may be absent."""
        for name in parts.keys() & {"people", "items", "parameters"}:
            parts[name] = turn_columns(parts[name], rotation)

    def predict(self, cells: CellList = None, *, pooled: bool = False) -> pd.DataFrame | pd.Series:
        """What the map says each person would answer.

        Parameters
        ----------
        cells
            A list of (person, item) pairs, or a DataFrame of those two columns. By default, every cell.
        pooled
            The best guess at answers not given. It pools over the positions that a person might plausibly have,
            since their own few answers overfit. For votes it is the side with the greater chance.

        Returns
        -------
        People by items, or a Series for `cells`: 1 or 0 for votes, and for rankings a score that is higher for
        what is liked more.

        Examples
        --------
        >>> wb.optimal_classification(wb.datasets.senate(109)).predict().shape
        (101, 520)
        """
        check_choice("pooled", pooled, (True, False))
        return on_cells(self._pooled if pooled else self._predicted, self._people.labels, self._items.labels, cells)

    def predict_proba(self, cells: CellList = None) -> pd.DataFrame | pd.Series:
        """The chance of a yea.

        Parameters
        ----------
        cells
            As in `predict`.

        Returns
        -------
        Chances, laid out as by `predict`.

        Examples
        --------
        >>> len(wb.optimal_classification(wb.datasets.senate(109)).predict_proba([(15429, 2)]))
        1
        """
        return on_cells(self._chances, self._people.labels, self._items.labels, cells)

    def project(self, new: "Choices | TableLike | pd.Series") -> pd.DataFrame:
        """Place new people on the fixed items.

        Parameters
        ----------
        new
            Their answers. Items are matched by label, and a plain table is read with the coding of the fitted data.

        Returns
        -------
        A table like `people`.

        Examples
        --------
        >>> senate = wb.datasets.senate(109)
        >>> wb.optimal_classification(senate).project(senate.select(people="state == 'ME'"))["name"].tolist()
        ['COLLINS', 'SNOWE']
        """
        matched = on_items(new, self._data._with_tables(*self._metadata))
        with serial_blas():
            return labelled(matched._people.joined(), self._place(matched))

    def align_to(self, other: "Fit[Any] | pd.DataFrame") -> Self:
        """Rotate and reflect this fit to agree best with another map.

        Parameters
        ----------
        other
            A fit, or a DataFrame of `dim1..`.

        Returns
        -------
        A new fit. Nothing is shifted or stretched, so every prediction and constraint still holds.

        Examples
        --------
        >>> fit = wb.optimal_classification(wb.datasets.senate(109))
        >>> bool(fit.align_to(-fit.people[["dim1", "dim2"]]).people["dim1"].corr(fit.people["dim1"]) < -0.99)
        True
        """
        own, target = common_points(places_of(self), places_of(other), same_dims=True)
        rotation, (parts, copies) = best_rotation(own.to_numpy(), target.to_numpy()), self._state()
        copies = deepcopy(copies)
        for each in (parts, copies):
            self._turn(each, rotation)
        return self._from_state(parts, copies)

    def plot(self, ax: "Axes | None" = None, *, kind: str = "map", **options: object) -> "Axes":
        """Draw the map, or another of the model's figures.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new figure.
        kind, options
            The manual's page on the interface lists them.

        Returns
        -------
        The axes.

        Examples
        --------
        >>> wb.optimal_classification(wb.datasets.senate(109)).plot(color="party").get_xlabel()
        'Dimension 1'
        """
        return upward.draw(self, ax, kind, options)

    def explore(self, *, uncertainty: "Bootstrap | None" = None) -> "VBox":
        """An interactive map for Jupyter: point, search, zoom, lasso a group and step through the items.

        Parameters
        ----------
        uncertainty
            A bootstrap of this fit, for its ellipses. Without one, switching them on runs one.

        Returns
        -------
        A widget. Its `selected` lists the labels of the people in the lasso.

        Examples
        --------
        >>> wb.optimal_classification(wb.datasets.senate(109)).explore().selected
        []
        """
        return upward.Explorer(self, uncertainty)

    def to_html(self, path: FilePath, *, uncertainty: "Bootstrap | None" = None) -> None:
        """Write the explorer as one file that needs no Python and no network.

        Parameters
        ----------
        path
            Where to write. The file holds every answer and all of `people`, so share it only where you would those.
        uncertainty
            A bootstrap of this fit, for its ellipses.

        Examples
        --------
        >>> wb.optimal_classification(wb.datasets.senate(109)).to_html("senate.html")
        """
        upward.write_whole(path, upward.page(self, uncertainty))

    def _facts(self) -> list[tuple[str, str]]:
        raise NotImplementedError

    def _summary(self) -> Summary:
        rows = [("Data", self._data._size()), *self._facts(), *self._data._dropped_fact()]
        if scores := self._settings.get("dims_tried"):
            tried = ", ".join(f"{score:.1%} in {dims}" for dims, score in scores.items())
            rows.append(("Dimensions", f"the fewest within a standard error of the best held-out score ({tried})"))
        rows += [("Warning", warning) for warning in self._warnings]
        return Summary(f"{self._title} in {counted(self.dims, 'dimension')}", rows)

    def _picture(self) -> str:
        return upward.thumbnail(self)


def places_of(given: Any) -> Any:
    """A fit's own points under its present labels, a result's `people`, or whatever else was given."""
    if isinstance(given, Fit):
        return pd.DataFrame(axes_columns("dim", given._points), given._people.labels)
    return getattr(given, "people", given)
