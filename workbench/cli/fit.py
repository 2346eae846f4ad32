"""Fit a model, print its summary, and write its tables and map."""

import argparse
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from workbench.models.registry import MODELS, Model
from workbench.reading.options import READER_OPTIONS
from workbench.support.errors import InputError
from workbench.support.options import Option

_MODEL_OPTIONS = {option.name: option for model in MODELS.values() for option in model.options}
_READER_OPTIONS = {option.name: option for options in READER_OPTIONS.values() for option in options}


def _flag(option: Option) -> str:
    return "--" + (option.flag or option.name).replace("_", "-")


def _add(group: Any, option: Option, users: list[str]) -> None:
    forms: dict[str, dict[str, Any]] = {
        "value": {"type": option.parse, "metavar": "VALUE"},
        "item column": {"metavar": "COLUMN"},
        "table": {"metavar": "FILE"},
        "list": {"type": lambda text: [each.strip() for each in text.split(",")], "action": "extend", "metavar": "A,B"},
        "repeated": {"action": "append", "metavar": "NAME"},
        "flag": {"action": "store_true"},
        "switch": {"action": argparse.BooleanOptionalAction},
    }
    prefix = f"{users[0]}: " if len(users) == 1 else ""
    group.add_argument(_flag(option), dest=f"option_{option.name}", help=prefix + option.help, **forms[option.form])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", nargs="+", metavar="FILE_OR_DATASET", help="files, or a data set such as senate109")
    parser.add_argument("--model", type=lambda name: name.replace("-", "_"), choices=MODELS, default=next(iter(MODELS)))
    parser.add_argument("--out", type=Path, default=Path("out"), metavar="DIR", help="where to write (out)")
    parser.add_argument(
        "--diagnose", action="store_true", help="also check the map against held-out answers and other seeds"
    )
    by_model = {key: model.options for key, model in MODELS.items()}
    for title, options, owners in (("model", _MODEL_OPTIONS, by_model), ("reading", _READER_OPTIONS, READER_OPTIONS)):
        group = parser.add_argument_group(f"{title} options", argument_default=argparse.SUPPRESS)
        for option in options.values():
            _add(group, option, [name for name, own in owners.items() if option in own])


def _given(arguments: argparse.Namespace, options: dict[str, Option], accepted: Iterable[Option]) -> dict[str, Any]:
    given = {name: getattr(arguments, f"option_{name}") for name in options if hasattr(arguments, f"option_{name}")}
    for name in given.keys() - {option.name for option in accepted}:
        raise InputError(f"{_flag(options[name])} does not apply to {arguments.model}.")
    return given


def run(arguments: argparse.Namespace) -> int:
    model = MODELS[arguments.model]
    options = _given(arguments, _MODEL_OPTIONS, model.options)
    kind = model.kind_read(name.removeprefix("option_") for name in vars(arguments))
    reading = _given(arguments, _READER_OPTIONS, READER_OPTIONS[kind])
    with model.compiling_ahead(options):
        _fit_and_write(arguments, model, options, reading)
    return 0


def _fit_and_write(
    arguments: argparse.Namespace, model: Model, options: dict[str, Any], reading: dict[str, Any]
) -> None:
    from workbench import datasets
    from workbench.inference.diagnosis import diagnose
    from workbench.reading.readers import READERS, read_metadata
    from workbench.storage import archive, export

    first, *others = arguments.source
    export.check_folder(arguments.out)
    if os.path.isfile(options.get("start", "")):
        options["start"] = archive.load(options["start"])
    options |= {
        each.name: read_metadata(options[each.name])
        for each in model.options
        if each.form == "table" and each.name in options
    }
    data = None if others or os.path.isfile(first) else datasets._by_name(first)
    if data is None:
        data = READERS[model.kind_read(reading)](arguments.source if others else first, **reading)
    elif reading:
        raise InputError(f"--{next(iter(reading))} applies to files, and {first} is a data set.")
    fit = model.function(data, **options)
    diagnosis = [diagnose(fit, n_jobs=options.get("n_jobs"))] if arguments.diagnose else []
    files = export.fit_files(fit, *diagnosis)
    export.write_files(files, arguments.out)
    print(data, fit, *diagnosis, f"Wrote {', '.join(files)} to {arguments.out}", sep="\n\n")
