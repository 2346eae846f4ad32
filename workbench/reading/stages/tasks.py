"""Paired comparisons, and wide tables with a row for each task, as one row per answer."""

import re
from dataclasses import replace
from itertools import combinations, permutations
from os.path import commonprefix

import numpy as np
import pandas as pd

from workbench.data.labels import BLANKS, as_labels, made_unique, plain_name, token
from workbench.data.lookup import as_frame, find_column
from workbench.reading.stages.cells import Cells
from workbench.reading.stages.columns import METADATA_NAMES, PERSON_NAMES, several, stated_columns
from workbench.reading.stages.orderings import named_as_places
from workbench.reading.stages.unique_keys import as_people
from workbench.reading.table import Request, Roles, Table
from workbench.support.errors import InputError, listing, question, show

_WINNERS = ("winner", "won", "best", "most", "chosen", "preferred", "selected", "winningitem")
_LOSERS = ("loser", "lost", "worst", "least", "rejected", "losingitem")
_NUMBERED_ENDS = re.compile(r"(b|best|most)\d+|q?\d+(best|most)"), re.compile(r"(w|worst|least)\d+|q?\d+(worst|least)")
_TIE = re.compile(r"(tie|tied|draw)\b.*|equal|no preference|0\.5", re.IGNORECASE)
_PAIR = re.compile(r"([^:]+?)(?::|[ _]vs?\.?[ _]| ?> ?)(\S[^:]*)")


def _stacked(frame: pd.DataFrame, places: list[int], items: object, values: object) -> tuple[pd.DataFrame, list[str]]:
    """The other columns once for each of these, and the names of three more: the row, the item and the value."""
    rest = frame.iloc[np.repeat(np.arange(len(frame)), len(places)), np.delete(np.arange(frame.shape[1]), places)]
    names = made_unique(pd.Index([*rest.columns, "row", "item", "value"]))[-3:].tolist()
    added = np.repeat(np.arange(1, len(frame) + 1), len(places)), items, values
    return rest.reset_index(drop=True).assign(**dict(zip(names, added, strict=True))), names


def _as_tasks(
    table: Table, request: Request, frame: pd.DataFrame, names: list[str], task: object
) -> tuple[Table, Request]:
    row, item, value = names
    person, best = row if request.person is None else request.person, "high"
    request = replace(request, person=person, task=task, item=item, answer=value, best=best, layout="long", items=None)
    return replace(table, frame=frame, trusted=True, roles=Roles()), request


def _place_of(answer: object) -> int:
    """From 0, for an answer such as 2 or "B" that points to one of the items shown. Otherwise -1."""
    text = str(answer).strip().lower().removesuffix(".0")
    return max("123456789".find(text), "abcdefghi".find(text)) if len(text) == 1 else -1


def _named_by_place(chosen: np.ndarray, shown: np.ndarray, headings: pd.Index) -> np.ndarray:
    """The choices as items, if they point to those shown: by a place such as 2 or "B", a heading, or a sign."""
    chosen = np.where(np.vectorize(lambda each: bool(_TIE.fullmatch(str(each))))(chosen), "", chosen)
    if ((chosen[:, :, None] == shown[:, None]).any(axis=2) | (chosen == "")).all():
        return chosen
    known = {word: at for at, each in enumerate(headings) for word in (plain_name(each), *str(each).lower().split("_"))}
    places = np.vectorize(lambda each: known.get(plain_name(each), _place_of(each)), otypes=[int])(chosen)
    if shown.shape[1] == 2 and (codes := set(map(token, chosen.ravel())) - {""}) in ({0, 1}, {-1, 1}, {-1, 0, 1}):
        numbers = np.vectorize(token, otypes=[object])(chosen)
        places, chosen = (numbers != 1).astype(int), np.where((numbers == 0) & (-1 in codes), "", chosen)
    if not (((places >= 0) & (places < shown.shape[1])) | (chosen == "")).all():
        return chosen
    return np.where(chosen != "", np.take_along_axis(shown, places, axis=1), chosen)


def _of_choices(table: Table, request: Request) -> tuple[Table, Request]:
    """A row is a task, whose winner, loser and `items` name those that were shown."""
    if request.winner is None or (request.loser is None and request.items is None):
        raise InputError("Give both winner= and loser=, or winner= with the columns of the items shown as items=.")
    frame, given = as_frame(table.frame), {"winner": request.winner, "loser": request.loser}
    ends = [find_column(frame, label, name) for name, label in given.items() if label is not None]
    places = [*ends, *np.flatnonzero(stated_columns(frame, request.items, "items"))]
    shown = as_labels(frame.iloc[:, places].to_numpy(object).ravel()).to_numpy(object).reshape(len(frame), -1)
    if request.items is not None:
        chosen, offered = np.hsplit(shown, [len(ends)])
        shown = np.hstack([_named_by_place(chosen, offered, frame.columns[places[len(ends) :]]), offered])
        if not np.array_equal(shown[0, : len(ends)], chosen[0]):
            table.notes.append(f"The choice {show(chosen[0, 0])} in the first row was read as {show(shown[0, 0])}.")
    if len(ends) == 2 and len(same := np.flatnonzero((shown[:, 0] == shown[:, 1]) & (shown[:, 0] != ""))):
        raise InputError(f"Row {same[0] + 1} has {show(shown[same[0], 0])} as both the winner and the loser.")
    again = shown[:, len(ends) :, None] == shown[:, None, : len(ends)]
    if request.items is not None and len(
        odd := np.flatnonzero(~(again.any(axis=1) | (shown[:, : len(ends)] == "")).all(axis=1))
    ):
        raise InputError(f"In row {odd[0] + 1}, {listing(shown[odd[0], : len(ends)])} must be among the items shown.")
    marks = np.zeros(len(places), int)
    marks[: len(ends)] = [1, -1][: len(ends)] if request.items is not None else [1, 0]
    table.roles.columns = dict.fromkeys(places, "answer")
    frame, names = _stacked(frame, places, as_labels(shown.ravel()), np.tile(marks, len(frame)))
    if request.items is not None:
        frame = frame[(np.hstack([np.ones((len(shown), len(ends)), bool), ~again.any(axis=2)]) & (shown != "")).ravel()]
    if request.person is None:
        table.notes.append("Each comparison was taken for a person of its own. person= says whose they are.")
    return _as_tasks(table, request, frame, names, names[0])


def _choice_offers(frame: pd.DataFrame, winner: int, loser: int | None) -> list[dict[str, object]]:
    """If the winners are items that other columns name too, or point to such columns."""
    names, sample = [plain_name(label) for label in frame.columns], frame.iloc[:300].astype(str)
    if len(known := set(sample.iloc[:, winner]) - {""}) < 3:
        return []
    alike = [at for at in range(len(names)) if at != winner and sample.iloc[:, at].isin(known).mean() > 0.5]
    shown = [
        at
        for at in alike
        if at != loser and names[at] not in PERSON_NAMES and (sample.iloc[:, at] == sample.iloc[:, winner]).mean() > 0.1
    ]
    covers = sample.iloc[:, shown].eq(sample.iloc[:, winner], axis=0).sum(axis=1).eq(1).mean() > 0.9
    offer = {"winner": frame.columns[winner]} | ({"loser": frame.columns[loser]} if loser is not None else {})
    if covers and len(shown) > 1:
        return [offer | {"items": frame.columns[shown].tolist()}]
    # The choices may point to columns such as item_a, item_b and item_c.
    codes = sorted({each.lower().removesuffix(".0") for each in known if isinstance(each, str)})
    stems = [name[:-1] for name in names if codes and name.endswith(codes[0]) and min(map(_place_of, codes)) >= 0]
    runs = [[stem + code for code in codes] for stem in stems if all(stem + code in names for code in codes)]
    by_place = [offer | {"items": [frame.columns[names.index(name)] for name in run]} for run in runs]
    return by_place or [offer] * bool(loser is not None and (sample.iloc[:, winner] != sample.iloc[:, loser]).all())


def _ask_about_choices(frame: pd.DataFrame) -> None:
    """Where a column is called winner or best, or several questions each have a best and a worst."""
    names = [plain_name(label) for label in frame.columns]
    if all(sum(bool(each.fullmatch(name)) for name in names) >= 2 for each in _NUMBERED_ENDS):
        raise InputError(
            "The columns seem to hold the best and the worst of each question, but not the items that it showed. "
            "Join the design, with a row for each question, and give winner=, loser= and items=. "
            "If the columns are items, name them with items=."
        )
    winner, loser = (next((at for at, name in enumerate(names) if name in each), None) for each in (_WINNERS, _LOSERS))
    worst_names = {at: name.replace("best", "worst") for at, name in enumerate(names) if "best" in name}
    ends = (
        [(at, names.index(worst)) for at, worst in worst_names.items() if worst in names]
        if winner is None
        else [(winner, loser)]
    )
    people = [{"person": frame.columns[names.index(name)]} for name in PERSON_NAMES if name in names][:1]
    if ways := [way for each in ends for way in _choice_offers(frame, *each)]:
        message = "Each row seems to be one paired comparison or best-worst question."
        raise question(message, *(way | each for each in [*people, {}] for way in ways))


def _ask_about_pairs(frame: pd.DataFrame) -> None:
    """Where just two columns name the same items and never agree, whatever they are called."""
    sample = frame.iloc[:: 1 + len(frame) // 500]
    if len(sample) < 15 or frame.shape[1] > 40 or not frame.columns.is_unique or named_as_places(frame).any():
        return
    cells = Cells.of(sample)
    codes, named = cells.codes, [plain_name(label) in (*PERSON_NAMES, "item") for label in frame.columns]
    free = np.flatnonzero((cells.variety(set(cells.tokens)) >= 4) & (cells.count(BLANKS) == 0) & ~np.array(named))
    pairs = [
        [first, second]
        for first, second in combinations(free, 2)
        if (codes[:, first] != codes[:, second]).all()
        and min(np.isin(codes[:, own], codes[:, other]).mean() for own, other in permutations((first, second))) > 0.6
    ]
    # Countries that give points to countries are people on one side and items on the other.
    if len(pairs) != 1 or np.ptp([as_people(frame.iloc[:, at]) for at in pairs[0]]) > 3:
        return
    # Values that more columns share are ranks, ratings or later places on a ballot.
    shared = {cells.tokens[code] for code in np.unique(codes[:, pairs[0]])}
    if ((cells.count(shared | BLANKS) == len(codes)) & (cells.variety(shared) > 3)).sum() > 2:
        return
    labels = frame.columns[pairs[0]]
    first, second = sorted(labels, key=lambda each: not plain_name(each).startswith((*_WINNERS, "top")))
    rest = frame.columns.drop(labels)[np.delete(cells.variety(set(cells.tokens)), pairs[0]) > 1]
    # Trying each column shows whether it says which of the two won.
    ways = [{"winner": each, "items": labels.tolist()} for each in rest if plain_name(each) not in METADATA_NAMES]
    people = [{"person": each} for each in rest if plain_name(each) in PERSON_NAMES][:1] or [{}]
    raise question(
        f"The columns {listing(labels)} name the same items, so each row seems to be one paired comparison.",
        *(way | people[0] for way in [*ways, {"winner": first, "loser": second}, {"winner": second, "loser": first}]),
    )


def _of_paired_columns(table: Table, request: Request) -> tuple[Table, Request] | None:
    """Columns such as "tea:milk", in which 1 prefers the first item, and the other value the second."""
    frame, matches = table.frame, [_PAIR.fullmatch(str(label)) for label in table.frame.columns]
    wanted = several(request.items)
    places = [at for at, each in enumerate(matches) if each and (not wanted or frame.columns[at] in wanted)]
    if len(places) < max(len(wanted), 3):
        return None
    if not set((cells := Cells.of(frame.iloc[:, places])).present()) - BLANKS <= {-1, 0, 1}:
        return None
    sets = frame.columns[places].groupby(frame.columns[places].str.replace(r"[^.]*$", "", regex=True))
    if len(sets) > 1 and min(map(len, sets.values())) >= 3 and "" not in sets:
        offers = ({"items": each.tolist()} for each in sets.values())
        raise question(f"The table holds {len(sets)} sets of paired comparisons.", *offers)
    stem = re.sub(r"[^._ ]*$", "", commonprefix([str(each) for each in frame.columns[places]]))  # noqa: RUF071
    pairs = np.array([[each[1].removeprefix(stem), each[2]] for at in places if (each := matches[at])], object)
    if not set(pairs[:, 0]) & set(pairs[:, 1]):
        return None
    values = np.array([each if isinstance(each, float) else np.nan for each in cells.tokens])[cells.codes]
    values = (values if (values < 0).any() else 2 * values - 1) * (-1 if request.best == "low" else 1)
    side = "second" if request.best == "low" else "first"
    table.notes.append(
        f"{listing(frame.columns[places], 2)} were read as paired comparisons, in which 1 prefers the {side}."
    )
    table.roles.columns = dict.fromkeys(places, "answer")
    marks = (1 + np.stack([values, -values], axis=2).ravel()) / 2
    frame, names = _stacked(frame, np.repeat(places, 2).tolist(), np.tile(pairs.ravel(), len(frame)), marks)
    return _as_tasks(table, request, frame.assign(_pair=np.arange(len(frame)) // 2), names, "_pair")


def as_long(table: Table, request: Request) -> tuple[Table, Request]:
    if request.winner is not None or request.loser is not None:
        return _of_choices(table, request)
    if table.name is not None and not table.trusted and request.answer is None and request.task is None:
        if request.items is None and request.metadata is None and not request.orderings:
            _ask_about_choices(table.frame)
            _ask_about_pairs(table.frame)
        return _of_paired_columns(table, request) or (table, request)
    if request.task is None or request.items is None:
        return table, request
    frame = as_frame(table.frame)
    places = np.flatnonzero(stated_columns(frame, request.items, "items")).tolist()
    items, values = np.tile(frame.columns[places], len(frame)), frame.iloc[:, places].to_numpy(object).ravel()
    frame, (row, item, value) = _stacked(frame, places, items, values)
    return replace(table, frame=frame.drop(columns=row)), replace(request, item=item, answer=value, items=None)
