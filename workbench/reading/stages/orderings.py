"""Wide tables whose cells name items, favourite first."""

import re

import numpy as np
import pandas as pd

from workbench.data.labels import Token, as_labels, plain_name, token, trimmed
from workbench.data.orderings import ranks_of
from workbench.reading.stages.cells import Cells
from workbench.reading.stages.rating_roles import powers, ranked_rows
from workbench.support.errors import InputError, listing

_ORDINALS = "first|second|third|fourth|fifth|sixth|seventh|eighth|ninth|tenth"
_PLACE_WORDS = "rank|ranking|choice|pref|preference|place|position|pos|pick|priority|top"
_PLACE = re.compile(rf".*?(?:(?:{_PLACE_WORDS})\d+|(?:\d(?:st|nd|rd|th)|{_ORDINALS})(?:{_PLACE_WORDS}|$).*)")
_SAMPLE = 500


def named_as_places(frame: pd.DataFrame) -> np.ndarray:
    named = np.array([bool(_PLACE.fullmatch(plain_name(label))) for label in frame.columns], bool)
    return named & (named.sum() >= 2)


def _share_distinct(values: np.ndarray) -> float:
    """The share of rows in which no value is repeated."""
    return float(1 - (np.diff(np.sort(values[:_SAMPLE], axis=1), axis=1) == 0).any(axis=1).mean())


def worded_places(frame: pd.DataFrame, cells: Cells, gaps: frozenset[Token], insist: bool) -> np.ndarray | None:
    """The columns whose cells name items: they draw on the same words, and a row uses each once."""
    words = {each for each in cells.tokens if isinstance(each, str)} - gaps
    filled = len(frame) - cells.count(gaps)
    worded, named = (cells.count(words) >= 0.5 * filled) & (filled > 0), named_as_places(frame)
    shared = {cells.tokens[code] for code in np.flatnonzero(cells.spread(worded) > 1)} & words
    if (named & worded).sum() >= 2:
        chosen = named
    else:
        chosen = worded & (cells.count(shared) >= 0.5 * filled)
        if chosen.sum() < (2 if insist else max(3, (~worded & (filled > 0)).sum())):
            return None
    codes = cells.codes[:_SAMPLE, chosen]
    return chosen if insist or _share_distinct(np.where(cells.among(gaps)[codes], np.nan, codes)) >= 0.8 else None


def check_numbered_places(frame: pd.DataFrame, values: np.ndarray, notes: list[str]) -> None:
    """Numbers that could be items and not ranks are a question, where the names or the gaps suggest it."""
    sample = np.where(values[:_SAMPLE] == 0, np.nan, values[:_SAMPLE])
    given = ~np.isnan(sample)
    if _share_distinct(sample) < 0.95 or (sample[given] % 1).any() or not given.any():
        return
    ranked, short = ranked_rows(powers(sample).sum(axis=2)), ~given.all(axis=1)
    at_ends = short.sum() >= 5 and (given[:, :-1] >= given[:, 1:]).all() and ranked[short].mean() < 0.5
    if named_as_places(frame).all() or (at_ends and np.nanmax(sample) <= 3 * sample.shape[1]):
        evidence = (
            "Gaps come only at the ends of rows" if at_ends else f"The columns are called {listing(frame.columns, 3)}"
        )
        raise InputError(
            f"{evidence}, so each row may list items, favourite first. If so, give orderings=True. "
            "If each column is an item and the cells are its ranks, give orderings=False."
        )
    if ranked.all() and all(re.fullmatch(r"[a-z]{0,3}\d+", plain_name(label)) for label in frame.columns):
        notes.append(
            "Each cell was read as the rank of its column's item. If rows list items instead, give orderings=True."
        )


def ranks_of_places(frame: pd.DataFrame, gaps: frozenset[Token], people: pd.Index) -> pd.DataFrame:
    """Items keep their first spelling. A single column may hold whole lists, as "tea > milk" or "tea;milk"."""
    rows = frame.astype(object).to_numpy().tolist()
    if frame.shape[1] == 1:
        text = "".join(str(row[0]) for row in rows[:_SAMPLE])
        mark = next((mark for mark in ">;|," if mark in text), None)
        rows = [[] if token(row[0]) in gaps else str(row[0]).split(mark) for row in rows]
    tokens = {cell: token(cell) for row in rows for cell in row}
    zeros = [[tokens[cell] == 0 for cell in row if tokens[cell] not in gaps] for row in rows]
    # Zero pads short lists, unless some list puts it before another item.
    padding = {0.0} if all(row == sorted(row) for row in zeros) else set()
    spelling: dict[Token, object] = {}
    for cell, each in tokens.items():
        if each not in gaps and each not in padding:
            spelling.setdefault(each, trimmed(cell) if isinstance(cell, str) else cell)
    names = dict(zip(spelling, as_labels(list(spelling.values())), strict=True))
    return ranks_of([[[names[tokens[cell]]] for cell in row if tokens[cell] in names] for row in rows], people)
