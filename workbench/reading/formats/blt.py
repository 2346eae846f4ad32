"""BLT, in which offices publish the ballots of single transferable vote elections, with spaces or with commas."""

import csv
import re

from workbench.reading.formats import preflib
from workbench.reading.formats.text import numbered_lines
from workbench.reading.source import Source
from workbench.reading.table import Request, Table
from workbench.support.errors import InputError, show

_FIRST_LINE = re.compile(rb"\s*\d+[ ,]+\d+[ ,]*(#[^\r\n]*)?[\r\n]")
_BALLOT = re.compile(r"(?:\([^)]*\) )?(\d{1,18})((?: (?:-|\d{1,9}(?:=\d{1,9})*))*)", re.ASCII)


def is_blt(source: Source, text: bytes) -> bool:
    """The numbers of candidates and of seats come first, and names in quotation marks last."""
    return source.suffix == ".blt" or bool(_FIRST_LINE.match(text) and re.search(rb'[\r\n]"[^\r\n]*\s*$', text[-999:]))


def _name(line: str) -> str:
    """A line may give the party after the name, and "Candidate 1" before it."""
    fields = next(csv.reader([line], delimiter="," if '",' in line else " ")) if line[0] == '"' else [line]
    return fields[bool(re.fullmatch(r"Candidate \d+", fields[0]) and len(fields) > 2)].strip()


def read(text: bytes, request: Request) -> Table:
    if not _FIRST_LINE.match(text):
        raise InputError("A BLT file begins with the numbers of candidates and of seats.")
    (_, first), *lines = ((at, line.strip()) for at, line in numbered_lines(text) if line.strip()[0] != "#")
    count, ballots, names = int(re.split(r"\D", first)[0]), list[preflib.Ballot](), list[str]()
    for number, line in lines:
        plain = " ".join(line.partition("#")[0].replace(",", " ").split())
        if names or not (plain[:1].isdigit() or plain[:1] in "(-"):
            names.append(_name(line))
        elif found := _BALLOT.fullmatch(plain):
            places = [list(map(int, each.split("="))) for each in found[2].split() if each not in ("-", "0")]
            ballots += [(number, int(found[1]), places)] * (int(found[1]) > 0)
        # A line of negative numbers lists those who withdrew. Their places on the ballots still show preferences.
        elif plain[0] != "-":
            raise InputError(f"Line {number} is not a whole count and an order, as in 3 1 2 0. It reads {show(line)}.")
    if len(names) < count:
        raise InputError(f"It states {count:,} candidates and names {len(names):,}. Is the file cut off?")
    notes, labels = list[str](), dict(enumerate(names[:count], 1))
    preflib.mend(labels, ballots, notes)
    return preflib.as_rankings(preflib.by_voter(labels, None, ballots, False, request), notes)
