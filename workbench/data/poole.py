"""Poole's roll call files: fixed-width `.ord`, and the same layout as a Stata table."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from workbench.data import congress
from workbench.data.cells import Cells, as_metadata, plain_name
from workbench.data.coding import POOLE, Coding, unknown_values
from workbench.data.text import first_lines, numbered_lines
from workbench.data.wide import Parts
from workbench.errors import InputError, show

_VOTES_FROM = 36
_FIELDS = {"congress": (0, 3), "ICPSR id": (3, 8), "state code": (8, 10), "district": (10, 12), "party": (19, 23)}
_COLUMNS = ("cong", "id", "state", "dist", "party", "name")
_RECORD = re.compile(r"[ \d]{2}\d[ \d]{4}\d[ \d]{4}[^\d,;\t]{7}[ \d]{4}.{13}\d")


def looks_like_ord(text: bytes) -> bool:
    return bool(_RECORD.match(first_lines(text).lstrip("\r\n")))


def _field(line: str, number: int, name: str) -> int:
    first, last = _FIELDS[name]
    text = line[first:last].strip() or ("0" if name in ("district", "party") else "")
    if not (text.isascii() and text.isdigit()):
        raise InputError(f"Line {number}: the {name} in columns {first + 1} to {last} is {show(text)}, not a number.")
    return int(text)


def read_ord(text: bytes, coding: Coding | None, president: bool) -> Parts:
    lines = dict(numbered_lines(text))
    # Where lengths tie, the longer one is taken for whole.
    width = max(Counter(map(len, lines.values())).items(), key=lambda pair: pair[::-1])[0]
    for number, line in lines.items():
        if len(line) <= _VOTES_FROM:
            raise InputError(f"Line {number} has {len(line)} characters, but the votes of an .ord file begin at 37.")
        if len(line) != width:
            raise InputError(
                f"Line {number} has {len(line) - _VOTES_FROM} votes where the others have {width - _VOTES_FROM}. "
                "The file is ragged or cut off."
            )
        if stray := re.search(r"[^0-9]", line[_VOTES_FROM:]):
            column = _VOTES_FROM + stray.start() + 1
            raise InputError(f"Line {number}, column {column}: {show(stray.group())} is not a vote code (0 to 9).")
    fields = {name: [_field(line, number, name) for number, line in lines.items()] for name in _FIELDS}
    digits = np.frombuffer("".join(line[_VOTES_FROM:] for line in lines.values()).encode(), np.uint8) - ord("0")
    names = [line[25:_VOTES_FROM].strip() for line in lines.values()]
    people = congress.members(fields["ICPSR id"], names, fields["party"], fields["state code"], fields["district"])
    cells = Cells(digits.reshape(len(lines), -1), [float(code) for code in range(10)])
    return assemble(cells, people, fields["congress"], coding, president)


def is_poole_table(frame: pd.DataFrame) -> bool:
    return {*_COLUMNS, "v1"} <= {plain_name(label) for label in frame.columns}


def read_table(frame: pd.DataFrame, coding: Coding | None, president: bool) -> Parts:
    frame = frame.rename(columns=plain_name)
    frame = frame.loc[:, ~frame.columns.duplicated()]
    cells = Cells.of(frame.filter(regex=r"^v\d+$"))
    if not coding and (unknown := [each for each in cells.present() if each not in POOLE.known]):
        raise unknown_values(cells.present(), unknown, f"in row {cells.first_place(unknown)[0] + 1}")
    fields = {name: pd.to_numeric(as_metadata(frame[name]), errors="coerce") for name in _COLUMNS if name != "name"}
    if fields["id"].isna().any() or fields["cong"].isna().any():
        raise InputError("Every row needs a number in the columns id and cong.")
    names = [str(name).strip() for name in frame["name"]]
    people = congress.members(fields["id"].astype(int), names, fields["party"], fields["state"], fields["dist"])
    return assemble(cells, people, fields["cong"].astype(int).tolist(), coding, president)


def assemble(
    cells: Cells, people: pd.DataFrame, congresses: list[int], coding: Coding | None, president: bool
) -> Parts:
    if len(set(congresses)) > 1:
        raise InputError(
            f"The file mixes congresses {min(congresses)} to {max(congresses)}, whose roll calls differ. "
            "Read each from its own file and join them with Votes.concat."
        )
    coding, notes = coding or POOLE, []
    signs, kept = coding.apply(cells), (people["state_code"] != congress.PRESIDENT).to_numpy() | president
    if not kept.all():
        notes.append(congress.PRESIDENT_NOTE)
    signs, people = signs[kept], people[kept]
    # A member who changes seat is listed twice, each time with the other period blank.
    first = ~people.index.duplicated()
    for row in np.flatnonzero(~first):
        earlier = np.flatnonzero(people.index == people.index[row])[0]
        if (signs[earlier] * signs[row] < 0).any():
            names = " and ".join(map(show, people["name"].iloc[[earlier, row]]))
            raise InputError(f"ICPSR id {people.index[row]} is listed twice ({names}), with conflicting votes.")
        signs[earlier] = np.sign(signs[earlier] + signs[row])
        notes.append(f"The two rows of ICPSR id {people.index[row]} are joined.")
    items = congress.roll_calls(signs.shape[1], congresses[0])
    return Parts(signs[first], people[first], items, coding.describe(cells.present()), notes)
