"""The `workbench` command."""

import argparse
import gc
import inspect
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import workbench
from workbench.errors import InputError
from workbench.models import MODELS


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _values(text: str) -> list[str]:
    return [each.strip() for each in text.split(",")]


_SEVERAL: dict[str, Any] = {"type": _values, "action": "extend", "metavar": "A,B"}
_MODEL_OPTIONS: dict[str, dict[str, Any]] = {
    "dims": {"type": int, "help": "the number of dimensions (2)"},
    "method": {"help": "tuned or published"},
    "seed": {"type": int, "help": "the same seed gives the same map (0)"},
    "effort": {"help": "quick, normal or thorough"},
    "polarity": {"action": "append", "metavar": "PERSON", "help": "who is positive; once per dimension"},
    "starts": {"type": int, "help": "the number of starts"},
    "n_jobs": {"type": int, "help": "threads or workers; -1 for one per core"},
    "radius": {"type": float, "help": "binary unfolding: the bound on every point"},
    "offset": {"type": float, "help": "binary unfolding: the constant in the link"},
    "rotate": {"help": "binary unfolding: to the principal axes of the items or the people"},
    "representation": {"help": "VIPSCAL's model: mixed, ideal or vector"},
    "constraint": {
        "type": lambda name: None if name.lower() == "none" else name,
        "help": "VIPSCAL: ball, sphere, small or none",
    },
    "level": {"help": "VIPSCAL: interval or ordinal"},
    "unranked": {"help": "VIPSCAL: a gap is unknown or last"},
    "groups": {"type": int, "help": "mixture: the number of groups"},
    "contaminated": {"action": argparse.BooleanOptionalAction, "help": "mixture: allow extreme members"},
    "shared_slopes": {"action": "store_true", "help": "mixture: one set of slopes for all groups"},
    "start": {"metavar": "COLUMN", "help": "mixture: start from the groups in this column"},
    "min_minority": {"type": float, "help": "drop items whose minority is not over this share"},
    "min_votes": {"type": int, "help": "drop people with fewer votes"},
}
_READER_OPTIONS: dict[str, dict[str, Any]] = {
    "yea": {**_SEVERAL, "help": "the values that mean yea"},
    "nay": {**_SEVERAL, "help": "the values that mean nay"},
    "missing": {**_SEVERAL, "help": "further values that mean no answer"},
    "best": {"help": "for rankings: low (ranks) or high (ratings)"},
    "transpose": {"action": "store_true", "help": "people are in columns"},
    "person": {"metavar": "COLUMN", "help": "the people's ids"},
    "item": {"metavar": "COLUMN", "help": "in a long table, the items' ids"},
    "vote": {"metavar": "COLUMN", "help": "in a long table, the votes"},
    "value": {"metavar": "COLUMN", "help": "in a long table, the ranks or ratings"},
    "events": {"action": "store_true", "help": "each row is a yea, and every other pair a nay"},
    "items": {**_SEVERAL, "help": "in a wide table, the columns of choices"},
    "metadata": {**_SEVERAL, "help": "in a wide table, the other columns"},
    "header": {"action": argparse.BooleanOptionalAction, "help": "whether the first row names the columns"},
    "encoding": {"help": "the text encoding, such as cp1250"},
    "sheet": {"help": "the sheet of a workbook, the object in an R file, or the file in an archive"},
    "president": {"action": "store_true", "help": "keep the President in congressional files"},
}


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="workbench", description="Map votes, likes and rankings.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=workbench.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    fit = commands.add_parser(
        "fit", help="fit a model, print its summary, and write its tables and map", allow_abbrev=False
    )
    fit.set_defaults(run=_fit)
    fit.add_argument("source", metavar="FILE_OR_DATASET", help="a file, or a data set such as senate109")
    fit.add_argument("--model", type=lambda name: name.replace("-", "_"), choices=MODELS, default=next(iter(MODELS)))
    fit.add_argument("--out", type=Path, default=Path("out"), metavar="DIR", help="where to write (out)")
    for title, options in (("model options", _MODEL_OPTIONS), ("reading options", _READER_OPTIONS)):
        group = fit.add_argument_group(title, argument_default=argparse.SUPPRESS)
        for name, settings in options.items():
            group.add_argument("--" + name.replace("_", "-"), **settings)
    replicate = commands.add_parser("replicate", help="compare the papers' tables with ours")
    replicate.set_defaults(run=_replicate)
    replicate.add_argument(
        "names", nargs="*", metavar="NAME", help="poole-2000, poole-1997, vandeun-2005, tang or chen (all)"
    )
    replicate.add_argument("--quick", action="store_true", help="a small part of each; fails if a match is lost")
    replicate.add_argument("--fresh", action="store_true", help="run finished notebooks again")
    replicate.add_argument("--out", type=Path, default=Path("replication-results"), metavar="DIR")
    replicate.add_argument(
        "-p",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="a parameter: trials, published_trials, seed, method, workers or a data path",
    )
    lab = commands.add_parser("lab", help="copy the tutorials to a folder and open them in JupyterLab")
    lab.set_defaults(run=_lab)
    lab.add_argument("--dir", type=Path, default=Path("workbench-tutorials"), help="the folder (workbench-tutorials)")
    lab.add_argument("options", nargs="*", metavar="-- OPTION", help="options for JupyterLab")
    return parser


def _given(arguments: argparse.Namespace, options: dict[str, Any], function: Any, target: str) -> dict[str, Any]:
    given = {name: value for name, value in vars(arguments).items() if name in options}
    if "representation" in given and "model" in inspect.signature(function).parameters:
        given["model"] = given.pop("representation")  # --model is taken.
    if unknown := [name for name in given if name not in inspect.signature(function).parameters]:
        raise InputError(f"--{unknown[0].replace('_', '-')} does not apply to {target}.")
    return given


def _fit(arguments: argparse.Namespace) -> int:
    from workbench import output
    from workbench.named_data import load_named

    model, read = getattr(workbench, arguments.model), getattr(workbench, MODELS[arguments.model])
    options = _given(arguments, _MODEL_OPTIONS, model, arguments.model)
    reading = _given(arguments, _READER_OPTIONS, read, arguments.model)
    output.check_folder(arguments.out)
    data = None if os.path.isfile(arguments.source) else load_named(arguments.source)
    if data is None:
        data = read(arguments.source, **reading)
    elif reading:
        raise InputError(f"--{next(iter(reading))} applies to files, and {arguments.source} is a data set.")
    fit = model(data, **options)
    files = output.fit_files(fit)
    output.write_files(files, arguments.out)
    print(data, fit, f"Wrote {', '.join(files)} to {arguments.out}", sep="\n\n")
    return 0


def _replicate(arguments: argparse.Namespace) -> int:
    from workbench.replicate import replicate

    return replicate(arguments.names, arguments.out, arguments.quick, arguments.fresh, dict(arguments.p))


def _lab(arguments: argparse.Namespace) -> NoReturn:
    from workbench.lab import open_lab

    open_lab(arguments.dir, arguments.options)


def main(argv: Sequence[str] | None = None) -> int:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = _parser().parse_args(argv)
        with warnings.catch_warnings():
            # The summaries repeat every warning of ours.
            warnings.simplefilter("ignore", UserWarning)
            return int(arguments.run(arguments))
    except InputError as problem:
        print(f"workbench: {problem}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("workbench: interrupted", file=sys.stderr)
        return 130


def run() -> NoReturn:
    """The entry point of a process."""
    # The imports make millions of lasting objects, and the collector would spend a quarter of the run on them.
    gc.set_threshold(1_000_000)
    status = main()
    gc.freeze()
    sys.exit(status)
