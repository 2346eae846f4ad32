"""The options of readers and models as flags."""

import argparse
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from workbench.reading.options import READER_OPTIONS
from workbench.support.options import Option

READING = {option.name: option for options in READER_OPTIONS.values() for option in options}
_PREFIX = "option_"  # It keeps the options apart from a command's other arguments.


def flag_of(option: Option) -> str:
    return "--" + (option.flag or option.name).replace("_", "-")


def _split_at_commas(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]


def _add_flag(group: Any, option: Option, owners: list[str]) -> None:
    """If only one model or reader has the option, its help says which."""
    forms: dict[str, dict[str, Any]] = {
        "value": {"type": option.parse, "metavar": "VALUE"},
        "item column": {"metavar": "COLUMN"},
        "item": {"metavar": "COLUMN"},
        "table": {"metavar": "FILE"},
        "list": {"type": _split_at_commas, "action": "extend", "metavar": "A,B"},
        "repeated": {"action": "append", "metavar": "NAME"},
        "flag": {"action": "store_true"},
        "switch": {"action": argparse.BooleanOptionalAction},
    }
    text = f"{owners[0]}: {option.help}" if len(owners) == 1 else option.help
    group.add_argument(flag_of(option), dest=_PREFIX + option.name, help=text, **forms[option.form])


def add_flags(parser: argparse.ArgumentParser, title: str, options_of: Mapping[str, tuple[Option, ...]]) -> None:
    """Add one flag for each name among the options of these models or readers."""
    group = parser.add_argument_group(f"{title} options", argument_default=argparse.SUPPRESS)
    by_name: dict[str, Option] = {}
    owners: dict[str, list[str]] = defaultdict(list)
    for owner, options in options_of.items():
        for option in options:
            by_name[option.name] = option
            owners[option.name].append(owner)
    for name, option in by_name.items():
        _add_flag(group, option, owners[name])


def given(arguments: argparse.Namespace, options: Mapping[str, Option]) -> dict[str, Any]:
    """The values of those of these options that the command line gives."""
    return {name: getattr(arguments, _PREFIX + name) for name in options if hasattr(arguments, _PREFIX + name)}
