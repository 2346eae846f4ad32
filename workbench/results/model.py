"""The contract of a model. Everything outside `results` and `models` works through it and through `abilities`."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
import pandas as pd

from workbench.data.conversion import for_user
from workbench.data.roster import Roster
from workbench.data.store import Facts, Store
from workbench.results import cautions
from workbench.results.cautions import Check
from workbench.results.geometry import Geometry
from workbench.results.parameters import Columns, Parameter, Parameters
from workbench.results.rotation import Similarity, procrustes_r2
from workbench.support.errors import counted
from workbench.support.signatures import Settings
from workbench.support.summary import Summary

Data = TypeVar("Data", bound=Store)


class Model(ABC, Generic[Data]):
    """A fitted model. It computes from numbers of its own, whatever is done to the tables that the user holds.

    A model declares its `function`, `title` and `parameters`, and defines the four abstract methods. The rest has
    defaults that suit any kind of data. People and items are given by position, and those positions broadcast.
    """

    function: ClassVar[Any]
    """The public function that fits it."""
    title: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]]
    key: ClassVar[str]
    """Its entry in the registry, which is the name of its `function`."""
    uses_weights: ClassVar[bool] = False
    """Whether people count by their weights in the fit. If not, weighted data gets a warning."""
    has_free_scale: ClassVar[bool] = True
    """Whether a refit may be stretched to match this map."""
    least_agreement: ClassVar[float] = 0.9
    """How well another seed's map must agree with this one."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "function" in vars(cls):
            cls.key = cls.function.__name__

    def __init__(self, parts: dict[str, Any]) -> None:
        self.parts = parts
        """The originals of all that the fit shows."""
        self.data: Data = parts["data"]
        self.people: Roster = parts["people"]
        self.items: Roster = parts["items"]
        self.stats: pd.Series = parts["stats"]
        self.warnings: list[str] = parts["warnings"]
        self.record: dict[str, Any] = parts["settings"]
        """The settings, with what the search reports of itself."""
        self.extras: dict[str, Any] = parts["extras"]
        """Whatever else is saved."""

    # What every model supplies.

    @abstractmethod
    def predict(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        """For votes 1 or 0, and for rankings a score that is higher for what is liked more."""

    @abstractmethod
    def place(self, new: Data) -> tuple[dict[str, np.ndarray], Columns]:
        """The parameters and the other columns of new people, whose data has exactly this model's items."""

    @abstractmethod
    def facts(self) -> Facts:
        """The rows of the fit's summary."""

    @abstractmethod
    def method(self) -> str:
        """How it was fitted, with its sources, in sentences that could stand in a paper."""

    # The settings and the data.

    @cached_property
    def settings(self) -> Settings:
        """An option that a saved fit lacks, since it was added later, has the function's default."""
        return Settings.of(type(self).function, self.record)

    @property
    def dims(self) -> int:
        return int(self.record["dims"])

    @property
    def unranked(self) -> str:
        """What a gap in a ranking was taken for."""
        return self.settings.unranked if "unranked" in self.settings else "unknown"

    @property
    def answers(self) -> Data:
        """The data, with whatever `unranked` adds to it."""
        return self.data.completed(self.unranked)

    @property
    def indifferent(self) -> Data | None:
        """The answers of any people who prefer nothing. They are not on the map, but means and counts need them."""
        return self.extras.get("indifferent")

    @property
    def metadata(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """What the data says of the people and of the items, under the fit's labels."""
        people = self.data.people.joined().set_axis(self.people.labels)
        items = self.data.items.joined().set_axis(self.items.labels)
        return people, items

    # The estimates.

    @cached_property
    def params(self) -> Parameters:
        """Read from the fit's tables."""
        tables = self.parts | {"people": self.people.original, "items": self.items.original}
        sizes = {"person": len(self.people), "item": len(self.items), "dim": self.dims}
        for axis, table in (("group", "groups"), ("segment", "segments")):
            if table in tables:
                sizes[axis] = len(tables[table])
        estimated = tuple(filter(self.estimates, self.parameters))
        values = {parameter.name: parameter.read(tables[parameter.table], sizes) for parameter in estimated}
        return Parameters(estimated, values)

    def estimates(self, parameter: Parameter) -> bool:
        """Whether these settings have the parameter."""
        return True

    @property
    def points(self) -> np.ndarray:
        return self.params["people"]

    @property
    def frames(self) -> np.ndarray:
        """Which map each person is on, from 1. Only people on the same one can be compared."""
        return np.ones(len(self.people), int)

    @property
    def can_compare_people(self) -> bool:
        """Whether they have positions, and all on one map."""
        return bool(self.frames.max() == 1)

    @property
    def bound(self) -> float:
        """The largest coordinate that the model allows."""
        return np.inf

    @property
    def ranks_items(self) -> bool:
        """Whether the map is about which items people prefer, and not about where people stand."""
        return self.geometry().item_points is not None

    @property
    def caption(self) -> str:
        """How to read the map, where a report's usual words on people and items would be wrong."""
        return ""

    def geometry(self) -> Geometry:
        return Geometry(item_points=self.params.get("items"))

    def predict_pooled(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        """The best guess at answers not given, for a model that can do better there than `predict`."""
        return self.predict(people, items)

    # Refits, which the bootstrap and the diagnosis make.

    def refit(self, data: Data, rows: np.ndarray, columns: np.ndarray, seed: int, **changes: Any) -> Self:
        """The same settings, but for the `changes`, on data whose people and items are ours at `rows` and `columns`.

        A model may shorten its search, unless the changes include `whole_search=True`.
        """
        settings = self.settings.replaced(**{"seed": seed, "polarity": None, "n_jobs": None} | changes)
        if "start" in settings and settings.start is not None:
            settings = settings.replaced(start=[settings.start[row] for row in rows])
        refitted: Self = type(self).function(for_user(data), **vars(settings))._model
        return refitted

    def aligned(self, params: Parameters, on: str) -> Parameters:
        """A refit's parameters on this map's axes, matched by the points of the "people" or of the "items"."""
        return params.moved(Similarity.between(params[on], self.params[on], self.has_free_scale))

    def agreement_with(self, other: Self) -> float:
        """How alike this map and a refit on numbered data are, from 0 to 1."""
        return procrustes_r2(other.points, self.points[other.people.labels])

    def item_values(self, params: Parameters) -> np.ndarray:
        """A row of numbers for each item: what a bootstrap of the people keeps as its `draws`."""
        return params["items"]

    def item_quantities(self, params: Parameters) -> dict[str, np.ndarray]:
        """What a bootstrap of the people gives intervals for, by the columns' name. `params` may hold many draws."""
        return {"dim": params["items"]}

    # Turning the map.

    def derived(self, params: Parameters) -> dict[str, Columns]:
        """By table, the columns that follow from the parameters and change with them."""
        return {}

    def turn(self, parts: dict[str, Any], rotation: np.ndarray) -> None:
        """Rotate every point and direction in these parts, which may be the user's copies. Any may be absent."""
        derived = self.derived(self.params.moved(Similarity.turning(rotation)))
        for name, table in parts.items():
            if isinstance(table, pd.DataFrame):
                parts[name] = self.params.turn_table(name, table, rotation)
                self.update(name, parts[name], derived.get(name, {}))

    def update(self, name: str, table: pd.DataFrame, columns: Columns) -> None:
        """Write by label into a copy of the table of this name, wherever it has these columns."""
        original = self.parts[name]
        labels = original.labels if isinstance(original, Roster) else original.index
        for heading in columns.keys() & set(table.columns):
            values = pd.Series(columns[heading], labels)
            table[heading] = values if labels.equals(table.index) else values.reindex(table.index)

    # Checks.

    @property
    def has_random_search(self) -> bool:
        """Whether another seed leads the search another way."""
        return "seed" in self.settings

    def cheap_checks(self) -> list[Check]:
        """They run with every fit, and each that fails is a warning."""
        data = self.answers
        checks = [cautions.one_sided(data), cautions.freedom(data, self.dims)]
        # One-sided or too few answers would make the next two fail as well.
        if all(check.passed for check in checks):
            checks += [cautions.chance(data, self.points[:, 0] + self.frames), self.starts_check()]
        return [*checks, self.shape_check(), cautions.links(data, self.dims)]

    def shape_check(self) -> Check:
        """Whether the map has a shape that can be read."""
        return cautions.collapse(self.points)

    def starts_check(self) -> Check:
        """Whether the search's own starts, where they did about as well, gave the same map."""
        return Check(True, np.nan)

    def further_checks(self) -> dict[str, Check]:
        """Those of `diagnose` that only this model has."""
        return {}

    def validate(self) -> None:
        """Raise ValueError if the parts disagree, as in a file that was edited."""
        columns = self.people.original.columns
        if self.data.shape != (len(self.people), len(self.items)):
            raise ValueError("its tables disagree in size")
        if type(self.record["dims"]) is not int or f"dim{self.dims}" not in columns or self.dims > len(columns):
            raise ValueError("its number of dimensions is not that of its tables")
        for parameter in self.params.declared:
            if "dim" in parameter.axes and not np.isfinite(self.params[parameter.name]).all():
                raise ValueError("its coordinates are not numbers")


def summary_of(model: Model[Any]) -> Summary:
    data = model.data
    rows = [("Data", data.size_in_words()), *data.weight_facts(), *model.facts(), *data.drop_facts()]
    if scores := model.record.get("dims_tried"):
        tried = ", ".join(f"{score:.1%} in {dims}" for dims, score in scores.items())
        rows.append(("Dimensions", f"the fewest within a standard error of the best held-out score ({tried})"))
    rows += [("Warning", warning) for warning in model.warnings]
    return Summary(f"{model.title} in {counted(model.dims, 'dimension')}", rows)
