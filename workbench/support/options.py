"""An argument as the command line and the app offer it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Option:
    name: str
    help: str
    form: Literal["value", "item column", "table", "list", "repeated", "flag", "switch"] = "value"
    """A table is a file's path, and a list is split at commas. A flag can only be turned on, and a switch both ways."""
    parse: Callable[[str], object] = str
    choices: tuple[object, ...] = ()
    """What the app offers."""
    flag: str = ""
    """Its name on the command line, where that differs."""
