"""Ranks from ballots as they were cast, with their repeated names, skipped places and overvotes."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from workbench.data.labels import Token, as_labels, plain_name, token, trimmed
from workbench.data.orderings import ranks_of
from workbench.reading.labels import warn_of_spellings
from workbench.reading.plan.plan import Plan
from workbench.reading.profile.cells import Cells
from workbench.reading.words.coding import TICKS
from workbench.reading.words.scales import SPOILT_PLACES
from workbench.support.errors import InputError, counted, listing

_ARTICLES = {"overvote": "an", "repeated name": "a", "skipped place": "a"}


def places_of_marks(frame: pd.DataFrame, grid: pd.DataFrame) -> pd.DataFrame:
    """The candidate who is marked in each place. `grid` has the columns' positions by place and candidate."""
    cells = Cells.of(frame.iloc[:, grid.to_numpy().ravel()])
    marks = cells.hold(TICKS).reshape(len(frame), *grid.shape)
    names = np.asarray(grid.columns, object)[marks.argmax(axis=2)]
    return pd.DataFrame(np.select([marks.sum(axis=2) == 1, marks.any(axis=2)], [names, "overvote"], ""))


def _lists(places: pd.DataFrame, gaps: frozenset[Token]) -> list[list[object]]:
    """A single column may hold whole lists, as "tea > milk" or "tea;milk"."""
    rows: list[list[object]] = places.astype(object).to_numpy().tolist()
    if places.shape[1] > 1:
        return rows
    text = "".join(str(cell) for (cell,) in rows[:500])
    separator = next((mark for mark in ">;|," if mark in text), None)
    return [[] if token(cell) in gaps else list(str(cell).split(separator)) for (cell,) in rows]


def _spoilt(values: set[Token]) -> dict[Token, str]:
    """The values that name no single item. Some offices write every name that an overvote marks, as "Ash|Elm"."""
    spoilt = {value: SPOILT_PLACES[plain_name(value)] for value in values if plain_name(value) in SPOILT_PLACES}
    for value in values:
        names = re.split(r"\s*[|/=]\s*", str(value))
        if len(names) > 1 and values.issuperset(map(token, names)):
            spoilt[value] = "overvote"
    return spoilt


def _faults(ballot: list[Token], names: dict[Token, object], spoilt: dict[Token, str]) -> set[str]:
    marked = [place for place, value in enumerate(ballot) if value in names]
    faults = {"overvote"} & set(map(spoilt.get, ballot))
    if len({ballot[place] for place in marked}) < len(marked):
        faults.add("repeated name")
    if any(value not in names and spoilt.get(value) != "overvote" for value in ballot[: max(marked, default=0)]):
        faults.add("skipped place")
    return faults


def ranks_of_places(places: pd.DataFrame, people: pd.Index, plan: Plan) -> pd.DataFrame:
    """People by items, from cells that name items, favourite first. An item keeps its first spelling."""
    rows = _lists(places, plan.gaps)
    tokens = {cell: token(cell) for row in rows for cell in row}
    ballots = [[tokens[cell] for cell in row] for row in rows]
    spoilt = _spoilt({value for value in tokens.values() if value not in plan.gaps or value in SPOILT_PLACES})
    gaps = plan.gaps | set(spoilt)
    # Zero pads short lists, unless some list puts it before another item.
    zeros = [[value == 0 for value in ballot if value not in gaps] for ballot in ballots]
    if all(row == sorted(row) for row in zeros):
        gaps |= {0.0}
    spellings: dict[Token, object] = {}
    for cell, value in tokens.items():
        if value not in gaps:
            spellings.setdefault(value, trimmed(cell) if isinstance(cell, str) else cell)
    if len(spellings) < 2:
        raise InputError("The orderings name fewer than two items.")
    items = as_labels(list(spellings.values()))
    names = dict(zip(spellings, items, strict=True))
    faults = Counter(fault for ballot in ballots for fault in _faults(ballot, names, spoilt))
    if faults or spoilt:
        sentences = ["The first mention of an item counts, and later choices move up."]
        for fault, count in sorted(faults.items()):
            sentences.append(f"{counted(count, 'ballot has', 'ballots have')} {_ARTICLES[fault]} {fault}.")
        if spoilt:
            sentences.append(f"{listing(sorted(map(str, spoilt)), 4)} name no single item.")
        plan.notes.append(" ".join(sentences))
    warn_of_spellings(items, plan)
    return ranks_of(
        [[[names[value]] for value in dict.fromkeys(ballot) if value in names] for ballot in ballots], people
    )
