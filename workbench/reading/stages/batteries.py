"""The batteries of a survey: runs of columns that ask one question about several items, on one scale."""

import re
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.data.labels import BLANKS, Token
from workbench.reading.stages.cells import Cells
from workbench.reading.stages.coding import NO_VOTE, WORDS, as_argument
from workbench.reading.stages.columns import named_as_metadata
from workbench.reading.table import Table
from workbench.support.errors import counted, listing, question, warn

_STEM = re.compile(r"(.+?)\s*\[.*\]\s*|(.+)(?: - |: ).+|([^\W_]+)[._].+|(\D*\d+\D+|\D{2,})\d+", re.DOTALL)
_SAMPLE, _WIDEST, _MOST_LEVELS = 2000, 1000, 12


class Battery(NamedTuple):
    columns: list[Any]
    values: frozenset[Token]
    is_ticked: bool
    """Whether each column holds one value or nothing, as when people tick all that apply."""

    @property
    def is_scale(self) -> bool:
        return not self.is_ticked and len(self.values) > 2 and not self.values <= WORDS.known


def _stem(label: object) -> str:
    found = _STEM.fullmatch(str(label))
    return found[found.lastindex or 0] if found else ""


def _are_alike(first: frozenset[Token], second: frozenset[Token]) -> bool:
    if max(len(first), len(second)) > _MOST_LEVELS and not any(isinstance(each, str) for each in first | second):
        return min(len(first), len(second)) > _MOST_LEVELS / 2
    return len(first & second) > min(len(first), len(second)) / 2 or not (first and second)


def find_batteries(frame: pd.DataFrame, spanning: dict[Any, str]) -> list[Battery]:
    """The widest come first. `spanning` has the heading that stands above each column's own."""
    if (frame := frame.loc[:, ~frame.columns.duplicated(keep=False)]).shape[1] > _WIDEST or frame.empty:
        return []
    cells = Cells.of(frame.iloc[:: 1 + len(frame) // _SAMPLE])
    places, codes, _ = cells.tally
    values = [
        frozenset(cells.tokens[code] for code in own) for own in np.split(codes, np.flatnonzero(np.diff(places)) + 1)
    ]
    ticked = [len(own - BLANKS) <= 1 and "" in own for own in values]
    values = [own - (BLANKS if tick else NO_VOTE - {"neutral"}) for own, tick in zip(values, ticked, strict=True)]
    stems, found = [spanning.get(label) or _stem(label) for label in frame.columns], []
    stems = [each if stems.count(each) >= 3 else "" for each in stems]
    usable = ~named_as_metadata(frame) | np.array(stems, bool)
    usable &= [len(own) <= _MOST_LEVELS or str not in map(type, own) for own in values]
    for (is_usable, _), group in groupby(range(len(values)), lambda at: (usable[at], stems[at])):
        runs: list[tuple[list[int], frozenset[Token]]] = []
        for at in group if is_usable else ():
            if runs and ticked[runs[-1][0][0]] == ticked[at] and (ticked[at] or _are_alike(runs[-1][1], values[at])):
                runs[-1] = [*runs[-1][0], at], runs[-1][1] | values[at]
            else:
                runs.append(([at], values[at]))
        found += [Battery(frame.columns[run].tolist(), own, ticked[run[0]]) for run, own in runs if own]
    return sorted((each for each in found if len(each.columns) >= 3), key=lambda each: -len(each.columns))


def as_offers(batteries: list[Battery], kind: str) -> list[dict[str, Any]]:
    if kind == "rankings":
        return [{"items": each.columns} for each in batteries if each.is_scale]
    ticks = ({"yea": as_argument(each.values), "nay": ""} if each.is_ticked else {} for each in batteries)
    return [{"items": each.columns} | own for each, own in zip(batteries, ticks, strict=True) if not each.is_scale]


def check_one_scale(frame: pd.DataFrame, chosen: np.ndarray, is_open: bool, table: Table) -> None:
    """Say if the chosen columns are on several scales, or leave batteries out. If their scale `is_open`, ask."""
    if frame.size < 200 or frame.shape[1] < 6:
        return
    scales, labels = [each for each in find_batteries(frame, table.spanning) if each.is_scale], frame.columns[chosen]
    taken = [each for each in scales if labels.isin(each.columns).any()]
    others = [each.columns[0] for each in scales if each not in taken]
    # Only a scale of few steps has a top that many people reach.
    numbers = [[each for each in own.values if isinstance(each, float)] for own in taken if _stem(own.columns[0])]
    differ = len({max(own) if len(own) <= _MOST_LEVELS else None for own in numbers if own}) > 1
    is_missed = not taken and (len(others) > 1 or any(len(each.columns) > len(labels) >= 2 for each in scales))
    if is_missed or (differ and is_open):
        message = f"The table holds {counted(len(scales), 'set')} of questions, and more than one scale."
        raise question(message, *as_offers(scales, "rankings"))
    if differ:
        starts = listing((each.columns[0] for each in taken), 3)
        table.notes.append(warn(f"The sets of questions that begin at {starts} differ in scale. items= picks one."))
    if others:
        table.notes.append(warn(f"Other sets of questions begin at {listing(others, 3)}. items= picks one of them."))
