"""Read new people's answers as the fitted data was read, and put them on its items."""

from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from workbench.data import signs as tables
from workbench.data.answers import Answers
from workbench.data.choices import Choices, store_of
from workbench.data.labels import BLANKS, Token, token
from workbench.data.lookup import as_frame
from workbench.data.ranking_store import RankingStore
from workbench.data.rankings import Rankings
from workbench.data.recoding import known_gaps
from workbench.data.store import Store
from workbench.data.vote_store import VoteStore
from workbench.data.votes import Votes
from workbench.support.errors import InputError, listing

_Data = TypeVar("_Data", bound=Store)

# What a value in a table of votes can stand for.
_YEA = 1
_NAY = -1
_GAP = 0
_USUAL_MEANINGS: dict[Token, float] = {1.0: _YEA, 0.0: _NAY}
"""The coding that `to_frame` writes."""


def _values_in(frame: pd.DataFrame) -> set[Token]:
    return {token(cell) for cell in pd.unique(frame.to_numpy(object).ravel())} - BLANKS


def _values_meaning(sign: int, meanings: dict[Token, float]) -> list[Token]:
    return [value for value, meaning in meanings.items() if meaning == sign]


def _reads_as_usual(present: set[Token], meanings: dict[Token, float]) -> bool:
    """Whether a table of only 1 and 0 is to be read as yeas and nays, given the `meanings` in the fitted data.

    It is if the fitted data lacked one of the values, or read them that way too, or took just one of the two for a gap.
    """
    if not present <= meanings.keys():
        return True
    if all(meanings[value] == _USUAL_MEANINGS[value] for value in present):
        return True
    signs = {meanings[value] for value in present}
    return _GAP in signs and len(signs) > 1


def _as_votes(frame: pd.DataFrame, shared: list[Any], meanings: dict[Token, float]) -> Votes:
    """Read with the `meanings` of the fitted data's values, as far as they cover this table's."""
    present = _values_in(frame[shared])
    yeas = _values_meaning(_YEA, meanings)
    nays = _values_meaning(_NAY, meanings)
    gaps = _values_meaning(_GAP, meanings)
    # A table of 1 and 0 may be in the fitted file's coding, or have come from `to_frame`.
    if present and present <= _USUAL_MEANINGS.keys():
        if _reads_as_usual(present, meanings):
            return Votes.from_wide(frame, items=shared)
        if not present <= set(gaps):
            raise InputError(
                f"The fit's data had yea={listing(yeas)} and nay={listing(nays)}, so it is unclear what "
                f"{listing(sorted(present))} means here. Pass Votes.from_wide(table, yea=..., nay=...)."
            )
    has_known_votes = not present.isdisjoint(yeas + nays)
    if yeas and nays and present <= meanings.keys() and has_known_votes:
        return Votes.from_wide(frame, items=shared, yea=yeas, nay=nays, missing=gaps)
    return Votes.from_wide(frame, items=shared, missing=[value for value in gaps if value not in _USUAL_MEANINGS])


def _as_rankings(frame: pd.DataFrame, shared: list[Any], like: RankingStore) -> Rankings:
    """Read with the numbers that the fitted data's words stood for, and with the same end as the best."""
    if like.meanings:
        frame = frame.copy()
        for label in shared:
            frame[label] = frame[label].astype(object).map(lambda cell: like.meanings.get(token(cell), cell))
    best = cast(Any, like.best)
    return Rankings.from_wide(frame, best=best, items=shared, missing=[], orderings=False)


def _has_numbered_columns(frame: pd.DataFrame) -> bool:
    return bool(frame.columns.equals(pd.RangeIndex(frame.shape[1])))


def _check_columns(frame: pd.DataFrame, shared: list[Any], items: pd.Index) -> None:
    """Refuse a table that matches some of the items only by chance, as numbered columns may."""
    unmatched = frame.drop(columns=shared)
    answers = _values_in(frame[shared])
    like_answers = []
    for label, column in unmatched.items():
        values = _values_in(column.to_frame())
        if values and values <= answers:
            like_answers.append(label)
    has_unmatched_numbers = unmatched.shape[1] > 0 and _has_numbered_columns(frame)
    if len(like_answers) > len(shared) or has_unmatched_numbers:
        strays = like_answers if like_answers else unmatched.columns
        raise InputError(
            f"The columns {listing(strays, 4)} are not among the fit's items ({listing(items, 4)}), "
            "so the table seems to be of other items, or to have people in columns. Label its columns as the items "
            "are, and leave out any other answers."
        )


def _as_table(new: Any, like: Store) -> pd.DataFrame:
    """People by items, less any items that the fit dropped. A Series is one person."""
    frame = as_frame(new.to_frame().T if isinstance(new, pd.Series) else new)
    items = like.items.labels
    dropped = [drop.label for drop in like.drops_of("item") if drop.label not in items]
    is_array = _has_numbered_columns(frame) and not isinstance(new, pd.DataFrame | pd.Series)
    if is_array and frame.shape[1] == len(items):
        return frame.set_axis(items, axis=1)
    # If the fitted data was an array too, this one may have the columns that it had before filtering.
    if is_array and {*items, *dropped} != set(frame.columns):
        raise InputError(f"An array needs one column for each of the fit's {len(items):,} items. Or pass a DataFrame.")
    return frame.drop(columns=dropped, errors="ignore")


def _as_store(new: Any, like: Store) -> Store:
    """The new people's answers as the same kind of data, still on their own items."""
    if isinstance(new, Choices):
        if store_of(new).kind != like.kind:
            raise InputError(f"This fit places people from {like.kind}, not from {type(new).__name__}.")
        return cast(Store, store_of(new))
    frame = _as_table(new, like)
    items = like.items.labels
    shared = [label for label in frame.columns if label in items]
    if not shared:
        raise InputError(f"None of the columns is one of the fit's items: {listing(items, 4)}.")
    _check_columns(frame, shared, items)
    if isinstance(like, RankingStore):
        return store_of(_as_rankings(frame, shared, like))
    return store_of(_as_votes(frame, shared, like.meanings))


def _unlisted_are_nays(new: VoteStore, like: VoteStore) -> bool:
    """Whether an item that the new people's data lacks is a nay, as in a list of events."""
    if new.events:
        return new.events == "all"
    # A plain table of nothing but yeas is taken for a list of events, if the fitted data was one.
    _, _, signs = tables.cast_votes(new.signs)
    return bool(like.events and (signs > 0).all())


def _with_columns_moved(signs: tables.Signs, places: np.ndarray, shape: tuple[int, int]) -> tables.Signs:
    rows, columns, values = tables.cast_votes(signs)
    kept = places[columns] >= 0
    return tables.sparse(rows[kept], places[columns[kept]], values[kept], shape)


def _check_all_answered(people: pd.DataFrame, has_answer: np.ndarray) -> None:
    if not has_answer.all():
        silent = people.index[~has_answer]
        raise InputError(f"These people have no choice on any of the fit's items: {listing(silent)}.")


def _rankings_on_items(new: RankingStore, like: Store, places: np.ndarray) -> RankingStore:
    people = new.people.joined()
    kept = new.given.where(places[new.given.items] >= 0)
    _check_all_answered(people, np.isin(range(len(people)), kept.people))
    answers = Answers.of(kept.people, places[kept.items], kept.values, kept.tasks)
    # What the fit holds as a column of its people, such as their own placement, may have been read as an item.
    if described := [label for label in new.items.labels[places < 0] if label in like.people.joined()]:
        people = people.copy()
        people[described] = new.to_frame()[described].to_numpy()
    return RankingStore(answers, people, like.items.joined(), best=new.best)


def _votes_on_items(new: VoteStore, like: VoteStore, places: np.ndarray) -> VoteStore:
    people = new.people.joined()
    shape = (len(people), len(like.items))
    signs = _with_columns_moved(new.signs, places, shape)
    gaps = _with_columns_moved(known_gaps(new.signs, new.gaps), places, shape)
    _check_all_answered(people, tables.has_votes(signs, 1))
    if _unlisted_are_nays(new, like):
        is_yea = tables.dense(signs, "Placing people", bytes_per_cell=3) > 0
        signs = np.where(is_yea, _YEA, _NAY).astype(np.int8)
    return VoteStore(signs, people, like.items.joined(), gaps=gaps)


def on_items(given: Any, like: _Data) -> _Data:
    """New people's choices on exactly the items of `like`."""
    new = _as_store(given, like)
    if not (like.items.labels.is_unique and new.items.labels.is_unique):
        raise InputError("Several items have one label, so they cannot be matched.")
    # Each of the new people's items has a place among the fit's, or -1 if it is not one of them.
    places = like.items.labels.to_flat_index().get_indexer(new.items.labels.to_flat_index())
    if isinstance(new, RankingStore):
        return cast(_Data, _rankings_on_items(new, like, places))
    return cast(_Data, _votes_on_items(cast(VoteStore, new), cast(VoteStore, like), places))
