"""Everything that the app knows, as one value that is never changed in place. The page is drawn from it alone."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from workbench.data.votes import Votes
from workbench.models.registry import MODELS
from workbench.results.fit import Fit
from workbench.widgets.app.files import Attempt
from workbench.widgets.app.form import Kind
from workbench.widgets.app.tables import TableChoice
from workbench.widgets.explorer import Explorer
from workbench.widgets.jobs import Job

KIND_TITLES: dict[Kind, str] = {"votes": "yes-or-no votes", "rankings": "ranks or ratings"}


def model_title(name: str) -> str:
    return name.replace("_", " ")


def takes(model: str, kind: Kind) -> bool:
    return MODELS[model].also_ratings or MODELS[model].data == kind


@dataclass(frozen=True, eq=False)
class Source:
    """Data that has been read."""

    name: str
    data: Any
    code: Callable[[], str]
    """Returns the Python that gives the data."""
    attempt: Attempt | None = None
    """How it was read, if it was uploaded."""

    @property
    def kind(self) -> Kind:
        return "votes" if isinstance(self.data, Votes) else "rankings"


class Choices(NamedTuple):
    """All that a fit depends on."""

    source: Source
    model: str
    options: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Results:
    """A fit, with all that is shown of it. It keeps its own `choices`, since the user's may have moved on."""

    choices: Choices
    fit: Fit[Any]
    explorer: Explorer
    code: list[str]
    files: dict[str, bytes]
    resampled: Callable[[], Any]
    """Returns its bootstrap, which is run once."""
    diagnosis: str = ""


class Table(NamedTuple):
    fit: Fit[Any]
    choice: TableChoice
    html: str


class Running(NamedTuple):
    job: Job
    finish: Callable[["State", Any, str], "State"]
    """Takes the state of that moment, with the job's result or the text of its failure."""
    is_table: bool = False


@dataclass(frozen=True, eq=False)
class State:
    source: Source
    """The latest data that was read, which is what Fit takes."""
    model: str
    options: dict[str, Any] = field(default_factory=dict)
    unread: Attempt | None = None
    """A later reading of an upload, which has a problem."""
    uploads: tuple[Source, ...] = ()
    """The latest good reading of each, from the newest."""
    results: Results | None = None
    """Only another fit that succeeds replaces them."""
    table_choice: TableChoice = field(default_factory=TableChoice)
    table: Table | None = None
    running: Running | None = None
    failure: str = ""
    notice: str = ""
    """This and the failure last until the user's next action."""

    @property
    def attempt(self) -> Attempt | None:
        """The reading that the form shows."""
        return self.unread or self.source.attempt

    @property
    def choices(self) -> Choices:
        return Choices(self.source, self.model, self.options)

    @property
    def is_asking(self) -> bool:
        """Whether an upload awaits the user's answers. One that could not even be opened does not."""
        return self.unread is not None and bool(self.unread.form or self.unread.suggestions)

    @property
    def obstacle(self) -> str:
        """What keeps the model from being fitted, and what would clear it."""
        if self.unread and self.is_asking:
            return f"To fit, first settle how {self.unread.files.title} is read, or keep {self.source.name}."
        if not takes(self.model, self.source.kind):
            return (
                f"This model needs {KIND_TITLES[MODELS[self.model].data]}, and {self.source.name} holds "
                f"{KIND_TITLES[self.source.kind]}. Choose another model, or other data."
            )
        return ""

    @property
    def is_table_due(self) -> bool:
        """Whether a table is chosen that has yet to be made for the results."""
        if self.results is None or not self.table_choice.name:
            return False
        return self.table is None or self.table.fit is not self.results.fit or self.table.choice != self.table_choice
