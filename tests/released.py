"""Lists the public interface: names, arguments with their defaults, members, columns and flags."""

import argparse
import inspect

import pandas as pd

import workbench as wb
from tests.examples import RESULTS, example


def _arguments(name, function):
    lines = [name]
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        default = "" if each.default is each.empty else f"={each.default!r}"
        position = f" at {place}" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
        lines.append(f"{name}({each.name}{default}){position}")
    return lines


def _members(name, owner, names):
    lines = []
    for member in names:
        value = getattr(owner, member)
        if inspect.isroutine(value):
            lines += _arguments(f"{name}.{member}", value)
            continue
        lines.append(f"{name}.{member}")
        if isinstance(value, pd.DataFrame | dict) or member == "stats":
            lines += [f"{name}.{member}[{key}]" for key in value.keys()]  # noqa: SIM118  (a Series yields values)
    return lines


def _public(owner):
    return [name for name in dir(owner) if not name.startswith("_")]


def _flags(parser, prefix):
    lines = []
    for action in parser._actions:
        lines += [f"{prefix} {flag}" for flag in action.option_strings]
        if isinstance(action, argparse._SubParsersAction):
            for command, own in action.choices.items():
                lines += _flags(own, f"{prefix} {command}")
    return lines


def interface(parser):
    lines = _members("wb", wb, wb.__all__) + _flags(parser, "workbench")
    for module in ("datasets", "simulate", "procedures", "measures"):
        lines += _members(module, getattr(wb, module), getattr(wb, module).__all__)
    owners = {name: example(name) for name in RESULTS}
    owners |= {"Votes": wb.datasets.house_1984(), "Rankings": wb.datasets.german_parties()}
    for name, owner in owners.items():
        lines += _members(name, owner, _public(owner))
    return lines
