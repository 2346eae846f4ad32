"""Fit a model, print its summary, and write its tables, its map and a report."""

import argparse
import os
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from workbench.cli import flags
from workbench.models.registry import MODELS, ModelEntry
from workbench.reading.options import READER_OPTIONS
from workbench.support.errors import InputError, reworded
from workbench.support.options import Option

_DEFAULT_MODEL = next(iter(MODELS))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", nargs="+", metavar="FILE_OR_DATASET", help="files, or a data set such as senate109")
    parser.add_argument("--model", type=lambda name: name.replace("-", "_"), choices=MODELS, default=_DEFAULT_MODEL)
    parser.add_argument("--out", type=Path, default=Path("out"), metavar="DIR", help="where to write (out)")
    parser.add_argument(
        "--diagnose", action="store_true", help="also check the map against held-out answers and other seeds"
    )
    parser.add_argument("--by", metavar="COLUMN", help="the people's column whose groups the report compares (party)")
    flags.add_flags(parser, "model", {key: model.options for key, model in MODELS.items()})
    flags.add_flags(parser, "reading", READER_OPTIONS)


def _given(arguments: argparse.Namespace, options: dict[str, Option], accepted: Iterable[Option]) -> dict[str, Any]:
    """The values that the command line gives for these options, all of which must be among those `accepted`."""
    given = flags.given(arguments, options)
    accepted_names = {option.name for option in accepted}
    for name in given:
        if name not in accepted_names:
            raise InputError(f"{flags.flag_of(options[name])} does not apply to {arguments.model}.")
    return given


def run(arguments: argparse.Namespace) -> int:
    model = MODELS[arguments.model]
    every_option = {option.name: option for entry in MODELS.values() for option in entry.options}
    options = _given(arguments, every_option, model.options)
    kind = model.kind_read(flags.given(arguments, flags.READING))
    reading = _given(arguments, flags.READING, READER_OPTIONS[kind])
    with model.compiling_ahead(options):
        _fit_and_write(arguments, model, options, reading)
    return 0


def _with_files_read(options: dict[str, Any], model: ModelEntry) -> dict[str, Any]:
    """The options, with a saved fit or a table in place of each path to one."""
    from workbench.reading.readers import read_metadata
    from workbench.storage import archive

    options = dict(options)
    if os.path.isfile(options.get("start", "")):
        options["start"] = archive.load(options["start"])
    for option in model.options:
        if option.form == "table" and option.name in options:
            options[option.name] = read_metadata(options[option.name])
    return options


def _read_data(sources: list[str], model: ModelEntry, reading: dict[str, Any]) -> Any:
    """The data in the files, or the data set of this name if there is no such file."""
    from workbench import datasets
    from workbench.reading.readers import READERS

    read = partial(READERS[model.kind_read(reading)], **({"best": "none"} if model.takes_placements else {}))
    if len(sources) > 1:
        return read(sources, **reading)
    source = sources[0]
    dataset = None if os.path.isfile(source) else datasets._by_name(source)
    if dataset is None:
        try:
            return read(source, **reading)
        except InputError as problem:
            may_be_ratings = model.also_ratings and model.kind_read(reading) == "votes"
            hint = "\nIf the answers are on a scale, such as 1 to 5, give --best high." if may_be_ratings else ""
            raise reworded(problem, f"{problem}{hint}") from None
    if reading:
        raise InputError(f"--{next(iter(reading))} applies to files, and {source} is a data set.")
    return dataset


def _fit_and_write(
    arguments: argparse.Namespace, model: ModelEntry, options: dict[str, Any], reading: dict[str, Any]
) -> None:
    from workbench.data.lookup import find_column
    from workbench.inference.diagnosis import diagnose
    from workbench.storage import export

    export.check_folder(arguments.out)
    options = _with_files_read(options, model)
    data = _read_data(arguments.source, model, reading)
    if arguments.by not in (None, "segment"):
        # A wrong name should fail before the fit.
        find_column(data.people, arguments.by, "--by")

    fit = model.function(data, **options)
    diagnosis = diagnose(fit, n_jobs=options.get("n_jobs")) if arguments.diagnose else None
    files = export.fit_files(fit, diagnosis, arguments.by)
    export.write_files(files, arguments.out)

    summaries = [data, fit] if diagnosis is None else [data, fit, diagnosis]
    print(*summaries, f"Wrote {', '.join(files)} to {arguments.out}", sep="\n\n")
    if earlier := export.left_over(files, arguments.out):
        print(f"The folder also holds {', '.join(earlier)}, which this fit did not write. An earlier one may have.")
