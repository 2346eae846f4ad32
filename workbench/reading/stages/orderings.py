"""Wide tables whose cells name items, favourite first."""

import re
from collections import Counter
from collections.abc import Iterable
from os.path import commonprefix

import numpy as np
import pandas as pd

from workbench.data.labels import Token, as_labels, plain_name, token, trimmed
from workbench.data.orderings import ranks_of
from workbench.reading.stages.cells import Cells
from workbench.reading.stages.columns import note_spellings
from workbench.reading.stages.heading_words import ORDINALS, PLACES
from workbench.reading.stages.long import Keyed
from workbench.reading.stages.rating_roles import powers, ranked_rows
from workbench.support.errors import counted, listing, question

_ORDINALS, _PLACE_WORDS = "|".join(ORDINALS), "|".join(PLACES)
_PLACE = re.compile(rf".*?(?:(?:{_PLACE_WORDS})\d+(?:of\d.*)?|(?:\d(?:st|nd|rd|th)|{_ORDINALS})(?:{_PLACE_WORDS}|$).*)")
_NUMBER = re.compile(rf"(?:{_PLACE_WORDS})\W*(\d+)|(\d+)(?:st|nd|rd|th)\b|({_ORDINALS})", re.IGNORECASE)
_SPOILT = {"overvote": "overvote", "overvoted": "overvote", "undervote": "skipped place", "skipped": "skipped place"}
_SPOILT |= dict.fromkeys(("undervoted", "blank", "noselection", "novote", "under"), "skipped place") | {
    "over": "overvote"
}
_SAMPLE = 500


def named_as_places(frame: pd.DataFrame) -> np.ndarray:
    named = np.array([bool(_PLACE.fullmatch(plain_name(label))) for label in frame.columns], bool)
    # "1 is your first choice" may stand in every heading.
    places = {tuple(_NUMBER.findall(str(label).replace("_", " "))) or label for label in frame.columns[named]}
    return named & (len(places) >= 2)


def contests(columns: pd.Index) -> list[list[object]]:
    """The columns in runs, with a new one wherever a first place comes again."""
    runs: list[list[object]] = []
    for label in columns:
        found = _NUMBER.search(str(label).replace("_", " "))
        if not runs or (found and found[found.lastindex or 0].lower().lstrip("0") in ("1", "first")):
            runs.append([])
        runs[-1].append(label)
    return runs


def _share_distinct(values: np.ndarray) -> float:
    """The share of rows in which no value is repeated."""
    return float(1 - (np.diff(np.sort(values[:_SAMPLE], axis=1), axis=1) == 0).any(axis=1).mean())


def _form_a_series(texts: Iterable[object]) -> bool:
    """Whether they all share a word, as "V1" and "V2" or "Erste Wahl" and "Zweite Wahl" do."""
    words = [set(re.findall(r"[^\W\d_]+", str(each).casefold())) or {""} for each in texts]
    return bool(set.intersection(*words))


def check_cells_name_items(frame: pd.DataFrame, cells: Cells, gaps: frozenset[Token]) -> None:
    """In a grid the columns are the items, and its few words name the places."""
    words = set(cells.present()) - gaps
    if len(words) <= frame.shape[1] and not named_as_places(frame).any():
        stem = len(commonprefix(list(map(str, frame.columns))))  # noqa: RUF071
        if _form_a_series(words) and not _form_a_series(str(each)[stem:] for each in frame.columns):
            raise question(
                f"The cells, such as {listing(sorted(map(str, words)), 2)}, may name items, favourite first. Or each "
                "column may be an item, with its ranks in words.",
                {"orderings": False},
                {"orderings": True},
            )


def worded_places(frame: pd.DataFrame, cells: Cells, gaps: frozenset[Token], insist: bool) -> np.ndarray | None:
    """The columns whose cells name items: they draw on the same words, and a row uses each once."""
    gaps = gaps | {each for each in cells.tokens if plain_name(each) in _SPOILT}
    words = {each for each in cells.tokens if isinstance(each, str)} - gaps
    filled = len(frame) - cells.count(gaps)
    worded, named = (cells.count(words) >= 0.5 * filled) & (filled > 0), named_as_places(frame)
    shared = {cells.tokens[code] for code in np.flatnonzero(cells.spread(worded) > 1)} & words
    if (named & worded).sum() >= 2:
        chosen, least = named, 0.5
    else:
        chosen, least = worded & (cells.count(shared) >= 0.5 * filled), 0.8
        if insist and chosen.sum() < 2 and frame.columns.inferred_type == "integer":
            # Without a header, a few ballots may name other items first than second.
            chosen = worded & (cells.variety(words) < len(frame))
        if chosen.sum() < (2 if insist else max(3, (~worded & (filled > 0)).sum())):
            return None
    codes = cells.codes[:_SAMPLE, chosen][:, : len(contests(frame.columns[chosen])[0])]
    return chosen if insist or _share_distinct(np.where(cells.among(gaps)[codes], np.nan, codes)) >= least else None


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
        message = (
            f"{evidence}, so each row may list items, favourite first. Or each column may be an item, with its ranks."
        )
        raise question(message, {"orderings": True}, {"orderings": False})
    if ranked.all() and all(re.fullmatch(r"[a-z]{0,3}\d+", plain_name(label)) for label in frame.columns):
        notes.append(
            "Each cell was read as the rank of its column's item. If rows list items instead, give orderings=True."
        )


def are_cast_ballots(heading: object, keyed: Keyed, ranks: np.ndarray) -> bool:
    """Whether a long table gives each of a person's places once, with spoilt places or repeated names among them."""
    if "rank" not in plain_name(heading) or np.isnan(ranks).any():
        return False
    by_place, by_item = (pd.MultiIndex.from_arrays([keyed.rows, each]).duplicated() for each in (ranks, keyed.columns))
    return not by_place.any() and (by_item.any() or any(plain_name(each) in _SPOILT for each in keyed.items.index))


def ranks_of_places(frame: pd.DataFrame, gaps: frozenset[Token], people: pd.Index, notes: list[str]) -> pd.DataFrame:
    """Items keep their first spelling. A single column may hold whole lists, as "tea > milk" or "tea;milk"."""
    rows = frame.astype(object).to_numpy().tolist()
    if frame.shape[1] == 1:
        text = "".join(str(row[0]) for row in rows[:_SAMPLE])
        mark = next((mark for mark in ">;|," if mark in text), None)
        rows = [[] if token(row[0]) in gaps else str(row[0]).split(mark) for row in rows]
    tokens = {cell: token(cell) for row in rows for cell in row}
    spoilt = {each: _SPOILT[plain_name(each)] for each in tokens.values() if plain_name(each) in _SPOILT}
    # Some offices write every name that an overvote marks, as "Ash|Elm".
    parts, known = {each: re.split(r"\s*[|/=]\s*", str(each)) for each in tokens.values()}, set(tokens.values()) - gaps
    spoilt |= {each: "overvote" for each, own in parts.items() if len(own) > 1 and set(map(token, own)) <= known}
    gaps = gaps | set(spoilt)
    zeros = [[tokens[cell] == 0 for cell in row if tokens[cell] not in gaps] for row in rows]
    # Zero pads short lists, unless some list puts it before another item.
    padding = {0.0} if all(row == sorted(row) for row in zeros) else set()
    spelling: dict[Token, object] = {}
    for cell, each in tokens.items():
        if each not in gaps and each not in padding:
            spelling.setdefault(each, trimmed(cell) if isinstance(cell, str) else cell)
    names = dict(zip(spelling, as_labels(list(spelling.values())), strict=True))
    orders, cases = [], Counter[str]()
    for row in ([tokens[cell] for cell in each] for each in rows):
        marked = [at for at, each in enumerate(row) if each in names]
        orders.append([[names[each]] for each in dict.fromkeys(row[at] for at in marked)])
        found = {spoilt[each] for each in row if each in spoilt and spoilt[each] == "overvote"}
        found |= {"repeated name"} if len(orders[-1]) < len(marked) else set()
        if any(each not in names and spoilt.get(each) != "overvote" for each in row[: marked[-1] if marked else 0]):
            found.add("skipped place")
        cases.update(found)
    if cases or spoilt:
        counts = "".join(
            f" {counted(count, 'ballot has', 'ballots have')} {'an' if case[0] == 'o' else 'a'} {case}."
            for case, count in sorted(cases.items())
        )
        words = f" {listing(spoilt, 4)} name no single item." * bool(spoilt)
        notes.append(f"The first mention of an item counts, and later choices move up.{counts}{words}")
    note_spellings(pd.Index(list(names.values())), notes)
    return ranks_of(orders, people)
