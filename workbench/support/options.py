"""An argument of a reader or a model, as it is checked and as the command line and the app offer it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Option:
    name: str
    help: str
    form: Literal["value", "item column", "item", "table", "list", "repeated", "flag", "switch"] = "value"
    """A table is a file's path, and a list is split at commas. A flag can only be turned on, and a switch both ways."""
    parse: Callable[[str], object] = str
    choices: tuple[object, ...] = ()
    """What the app offers."""
    title: str = ""
    """What the app calls it, where that is not its name."""
    flag: str = ""
    """Its name on the command line, where that differs."""
    least: float | None = None
    """A model's number is checked if this is given."""
    most: float | None = None
    """A whole number may reach it, and any other stays below it."""
    in_trials: Callable[[Any], Any] | None = None
    """Gives the value that the trial fits of `dims="auto"` take in place of the user's."""


def option(help: str, **details: Any) -> Option:
    """For a model's signature, as in `seed: Annotated[int, option("...", least=0)] = 0`. The name comes from there."""
    return Option("", help, **details)
