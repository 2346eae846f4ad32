"""What every fitted map has."""

from collections.abc import Hashable, Iterable
from copy import deepcopy
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from workbench.data.choices import Choices
from workbench.data.store import Store
from workbench.results import cautions
from workbench.results.abilities import VoteModel, posterior_draws
from workbench.results.cells import on_cells
from workbench.results.model import Model, summary_of
from workbench.results.newcomers import on_items
from workbench.results.parameters import Columns, Parameters, axes_columns
from workbench.results.result import Part, Result, originals_of
from workbench.results.rotation import best_rotation, common_points
from workbench.results.tables import headings, labelled
from workbench.support import upward
from workbench.support.errors import InputError, check_choice, in_worker, warn
from workbench.support.summary import Summary
from workbench.support.threads import serial_blas
from workbench.support.types import FilePath, TableLike

if TYPE_CHECKING:
    from ipywidgets import VBox
    from matplotlib.axes import Axes
    from xarray import Dataset

Data = TypeVar("Data", bound=Choices[Any])
_Fit = TypeVar("_Fit", bound="Fit[Any]")
CellList: TypeAlias = Iterable[tuple[Hashable, Hashable]] | pd.DataFrame | None


def _with_parameters(params: Parameters, table: str, columns: dict[str, Any]) -> dict[str, Any]:
    """The table's parameters and then the `columns`. A parameter that is among those keeps its place there."""
    leading = {name: values for name, values in params.columns(table).items() if name not in columns}
    return leading | columns


def _check_complete(model_class: type[Model[Any]]) -> None:
    """A gap in a model fails as its module is imported, and not in some later call."""
    missing = [name for name in ("function", "title", "parameters") if not hasattr(model_class, name)]
    missing += sorted(model_class.__abstractmethods__)
    if missing:
        raise TypeError(f"The model {model_class.__name__} must define {', '.join(missing)}.")


class Fit(Result, Generic[Data]):
    """A fitted map: `people` and `items` on the input's labels, `stats`, `settings` and `warnings`.

    `data` holds the choices that were fitted, after filtering. The tables are yours to sort, filter, relabel and
    add to: the fit computes from copies of its own.
    """

    people = Part[pd.DataFrame]()
    items = Part[pd.DataFrame]()
    stats = Part[pd.Series]()
    settings = Part[dict[str, Any]]()
    warnings = Part[list[str]]()
    data: Part[Data] = Part()
    _model_class: ClassVar[type[Model[Any]]]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if hasattr(cls, "_model_class"):
            _check_complete(cls._model_class)
            cls._key = cls._model_class.key

    def __init__(self, **parts: Any) -> None:
        super().__init__(**parts)
        self._model: Any = self._model_class(originals_of(self))

    @property
    def dims(self) -> int:
        return int(self._model.dims)

    @property
    def dropped(self) -> pd.DataFrame:
        """Who and what was left out, and why."""
        return self._model.data.dropped_table()

    def _check(self) -> None:
        self._model.validate()

    def predict(self, cells: CellList = None, *, pooled: bool = False) -> pd.DataFrame | pd.Series:
        """What the map says each person would answer.

        Parameters
        ----------
        cells
            A list of (person, item) pairs, or a DataFrame of those two columns. By default, every cell.
        pooled
            The best guess at answers not given. It pools over the positions that a person might plausibly have,
            since their own few answers overfit. For votes it is the side with the greater probability.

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
        model = self._model
        predict = model.predict_pooled if pooled else model.predict
        return on_cells(predict, model.people.labels, model.items.labels, cells)

    def predict_proba(self, cells: CellList = None) -> pd.DataFrame | pd.Series:
        """The probability of a yea.

        Parameters
        ----------
        cells
            As in `predict`.

        Returns
        -------
        Probabilities, laid out as by `predict`.

        Examples
        --------
        >>> len(wb.optimal_classification(wb.datasets.senate(109)).predict_proba([(15429, 2)]))
        1
        """
        model = self._model
        if not isinstance(model, VoteModel):
            raise no_vote_probabilities(model)
        return on_cells(model.predict_proba, model.people.labels, model.items.labels, cells)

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
        model = self._model
        matched = on_items(new, model.data.with_tables(*model.metadata))
        with serial_blas():
            values, columns = model.place(matched)
        placed = Parameters(model.parameters, values)
        return labelled(matched.people.joined(), placed.columns("people") | columns)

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
        points, target = common_points(places_of(self), places_of(other), same_dims=True)
        rotation = best_rotation(points.to_numpy(), target.to_numpy())
        parts, copies = self._state()
        copies = deepcopy(copies)
        self._model.turn(parts, rotation)
        self._model.turn(copies, rotation)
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
        return upward.draw(self._key, self._model, ax, kind, options)

    def explore(self, *, uncertainty: Result | None = None) -> "VBox":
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

    def to_html(self, path: FilePath, *, uncertainty: Result | None = None, title: str | None = None) -> None:
        """Write the explorer as one file that needs no Python and no network.

        Parameters
        ----------
        path
            Where to write. The file holds every answer and all of `people`, so share it only where you would those.
        uncertainty
            A bootstrap of this fit, for its ellipses.
        title
            What the heading calls the data. By default, the name of its file or data set.

        Examples
        --------
        >>> wb.optimal_classification(wb.datasets.senate(109)).to_html("senate.html")
        """
        upward.write_whole(path, upward.page(self, uncertainty, title))

    def to_xarray(self) -> "Dataset":
        """The posterior draws, for ArviZ. A model that has none refuses, and its bootstrap has them.

        Returns
        -------
        A variable for each parameter. That of the `people` has the dimensions `chain`, `draw`, `person` and `dim`.

        Examples
        --------
        >>> wb.trajectories(wb.simulate.careers().data, period="period", drift=0.2).to_xarray()["people"].dims
        ('chain', 'draw', 'person', 'dim')
        """
        draws = posterior_draws(self._model)
        if draws is None:
            raise InputError(f"{self._model.title} has no draws of its own. Use wb.bootstrap(fit).to_xarray().")
        return draws.to_xarray()

    def _summary(self) -> Summary:
        return summary_of(self._model)

    def _picture(self) -> str:
        return upward.thumbnail(self._model)


def make_fit(
    kind: type[_Fit],
    data: Store,
    values: dict[str, Any],
    people: Columns,
    items: Columns,
    stats: dict[str, Any],
    **parts: Any,
) -> _Fit:
    """A fit from the `values` of its model's parameters, and the other columns and figures of its tables.

    The `parts` are `settings` and `warnings`, any tables that the class adds, and any `extras`.
    """
    params = Parameters(kind._model_class.parameters, values)
    stats = stats | {name: float(column[0]) for name, column in params.columns("stats").items()}
    fit = kind(
        data=data,
        people=labelled(data.people.current, _with_parameters(params, "people", people)),
        items=labelled(data.items.current, _with_parameters(params, "items", items)),
        stats=pd.Series(list(stats.values()), headings(*stats).view(), object),
        **parts,
    )
    # Giving the model its parameters saves reading them back from the tables.
    arrays = {name: np.array(value, float, order="C") for name, value in params.items()}
    fit._model.params = params.replaced(**arrays)
    # One of many refits needs no warnings.
    if not in_worker.get():
        add_warnings(fit._model)
    return fit


def no_vote_probabilities(model: Model[Any]) -> InputError:
    return InputError(f"{model.title} predicts preferences, not votes. Use predict().")


def add_warnings(model: Model[Any]) -> None:
    """Run the cheap checks. Each that fails raises a warning, which the model also keeps."""
    checks = [*model.cheap_checks(), cautions.uneven_weights(model.data)]
    model.warnings += [warn(check.advice) for check in checks if not check.passed]
    if not model.uses_weights and model.data.weights is not None:
        advice = "The measures still weight the people. To fit with weights, use wb.ideal_points."
        model.warnings.append(warn(f"{model.title} cannot use weights, so each row counts once in the map. {advice}"))


def model_of(fit: object, user: str = "This") -> Model[Any]:
    """The model behind a user's fit. `user` names the calling function in the error for anything else."""
    if not isinstance(fit, Fit):
        raise InputError(f"{user} takes a fitted map, not this {type(fit).__name__}.")
    model: Model[Any] = fit._model
    return model


def places_of(given: Any) -> Any:
    """A fit's own points under its present labels, a result's `people`, or whatever else was given."""
    if isinstance(given, Fit):
        return pd.DataFrame(axes_columns("dim", given._model.points), given._model.people.labels)
    return getattr(given, "people", given)
