"""Show a file's corners, with the role that the reader gives each cell."""

import argparse

from workbench.cli.flags import READING, add_flags, given
from workbench.reading.options import READER_OPTIONS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    add_flags(parser, "reading", READER_OPTIONS)


def run(arguments: argparse.Namespace) -> int:
    from workbench.reading.preview import preview

    print(preview(arguments.file, **given(arguments, READING)))
    return 0
