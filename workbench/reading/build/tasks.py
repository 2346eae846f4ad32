"""Paired comparisons and best-worst questions, as one row per answer with its value."""

import re

import numpy as np
import pandas as pd

from workbench.data.labels import as_labels, made_unique, plain_name, token
from workbench.reading.build.long import Entries
from workbench.reading.plan.facts import named
from workbench.reading.plan.plan import Plan
from workbench.reading.plan.tasks import items_compared
from workbench.reading.profile.cells import Cells
from workbench.reading.profile.columns import headings_of, positions
from workbench.reading.table import Table
from workbench.reading.words.coding import TICKS
from workbench.support.errors import InputError, listing, show
from workbench.support.memory import require_memory

_TIE = re.compile(r"(tie|tied|draw)\b.*|equal|no preference|0\.5", re.IGNORECASE)


def _entries(
    frame: pd.DataFrame, plan: Plan, rows: np.ndarray, items: object, tasks: np.ndarray | None = None
) -> Entries:
    """The metadata of these rows of the table, with a column for each one's number, its item and any task."""
    rest = frame.drop(columns=headings_of(plan.answers + plan.shown)).iloc[rows].reset_index(drop=True)
    width = rest.shape[1]
    added = pd.DataFrame({"row": rows + 1, "item": items, "task": rows if tasks is None else tasks})
    stacked = pd.concat([rest, added], axis=1)
    stacked.columns = made_unique(stacked.columns)
    person = [rest.columns.get_loc(heading) for heading in headings_of(plan.person)] or [width]
    task = [rest.columns.get_loc(heading) for heading in headings_of(plan.task)] or [width + 2]
    return Entries(stacked, person, [width + 1], task, [width + 2] if plan.person else [width, width + 2])


def _labels_in(frame: pd.DataFrame, places: list[int]) -> np.ndarray:
    return np.asarray(as_labels(frame.iloc[:, places].to_numpy(object).ravel()), object).reshape(len(frame), -1)


def _place_of(answer: object) -> int:
    """From 0, for an answer such as 2 or "B" that points to one of the items shown. Otherwise -1."""
    text = str(answer).strip().lower().removesuffix(".0")
    return max("123456789".find(text), "abcdefghi".find(text)) if len(text) == 1 else -1


def _chosen_items(chosen: np.ndarray, shown: np.ndarray, headings: list[object]) -> np.ndarray:
    """The choices as items, if they point to those shown: by a place such as 2 or "B", a heading, or a sign."""
    chosen = np.where(np.vectorize(lambda choice: bool(_TIE.fullmatch(str(choice))))(chosen), "", chosen)
    if ((chosen[:, :, None] == shown[:, None]).any(axis=2) | (chosen == "")).all():
        return chosen
    by_word: dict[str, int] = {}
    for place, heading in enumerate(headings):
        by_word |= dict.fromkeys([plain_name(heading), *str(heading).lower().split("_")], place)
    places = np.vectorize(lambda choice: by_word.get(plain_name(choice), _place_of(choice)), otypes=[int])(chosen)
    tokens = np.vectorize(token, otypes=[object])(chosen)
    signs = set(tokens.ravel()) - {""}
    if shown.shape[1] == 2 and signs in ({0, 1}, {-1, 1}, {-1, 0, 1}):
        places = (tokens != 1).astype(int)
        chosen = np.where((tokens == 0) & (-1 in signs), "", chosen)
    if not (np.isin(places, range(shown.shape[1])) | (chosen == "")).all():
        return chosen
    return np.where(chosen != "", np.take_along_axis(shown, places, axis=1), chosen)


def _of_choices(frame: pd.DataFrame, plan: Plan) -> tuple[Entries, np.ndarray]:
    """A winner has 1. Among items shown a loser has -1 and the rest 0, and otherwise the loser has 0."""
    ends, shown = np.hsplit(_labels_in(frame, positions(plan.answers + plan.shown)), [len(plan.answers)])
    if plan.shown:
        typed = ends[0, 0]
        ends = _chosen_items(ends, shown, headings_of(plan.shown))
        if ends[0, 0] != typed:
            plan.notes.append(f"The choice {show(typed)} in the first row was read as {show(ends[0, 0])}.")
    if ends.shape[1] == 2 and len(same := np.flatnonzero((ends[:, 0] == ends[:, 1]) & (ends[:, 0] != ""))):
        raise InputError(f"Row {same[0] + 1} has {show(ends[same[0], 0])} as both the winner and the loser.")
    is_an_end = shown[:, :, None] == ends[:, None]
    if plan.shown and len(odd := np.flatnonzero((~is_an_end.any(axis=1) & (ends != "")).any(axis=1))):
        raise InputError(f"In row {odd[0] + 1}, {listing(ends[odd[0]])} must be among the items shown.")
    items = np.hstack([ends, np.where(is_an_end.any(axis=2), "", shown)])
    values = np.zeros(items.shape[1])
    values[: ends.shape[1]] = [1, -1 if plan.shown else 0][: ends.shape[1]]
    rows, places = np.nonzero((items != "") | (not plan.shown))
    if not plan.person:
        tell = plan.warn if frame.shape[1] > len(plan.answers + plan.shown) else plan.notes.append
        tell("Each comparison was taken for a person of its own. person= says whose they are.")
    return _entries(frame, plan, rows, as_labels(items[rows, places])), values[places]


def _of_wins(frame: pd.DataFrame, plan: Plan) -> tuple[Entries, np.ndarray]:
    """Each win is one comparison."""
    wins = Cells.of(frame.iloc[:, positions(plan.answers)]).mapped(plan.number)
    if len(plan.shown) != 2 or not ((wins >= 0) & (wins % 1 == 0)).all():
        raise InputError(
            f"{named(plan.answers)} must hold whole counts of wins, for the two columns that items= names."
        )
    require_memory(400 * wins.sum(), "A comparison for each win")
    rows, sides = np.divmod(np.repeat(np.arange(wins.size), wins.ravel().astype(int)), 2)
    shown = _labels_in(frame, positions(plan.shown))
    items = as_labels(np.column_stack([shown[rows, sides], shown[rows, 1 - sides]]).ravel())
    plan.notes.append(f"Each of the wins in {named(plan.answers)} was read as one comparison.")
    comparisons = np.arange(len(rows)).repeat(2)
    return _entries(frame.iloc[rows], plan, comparisons, items), np.tile([1.0, 0.0], len(rows))


def _of_pairs(frame: pd.DataFrame, plan: Plan) -> tuple[Entries, np.ndarray]:
    """A winner has 1, a loser 0, and each side of a tie a half."""
    signs = Cells.of(frame.iloc[:, positions(plan.answers)]).mapped(plan.number)
    signs = signs if (signs < 0).any() else 2 * signs - 1
    signs = -signs if plan.best == "low" else signs
    values = (1 + np.stack([signs, -signs], axis=2).ravel()) / 2
    rows = np.arange(len(frame)).repeat(2 * len(plan.answers))
    items = np.tile(items_compared(plan.answers).ravel(), len(frame))
    return _entries(frame, plan, rows, items, np.arange(len(rows)) // 2), values


def _of_flags(table: Table, plan: Plan) -> tuple[Entries, np.ndarray]:
    cells = Cells.of(table.frame.iloc[:, positions(plan.answers)])
    if not set(cells.present()) <= TICKS | plan.gaps | {0, "false", "yes", "no"}:
        raise InputError(
            f"Two columns of values must flag the best and the worst with 1 and 0, unlike {named(plan.answers)}."
        )
    is_best, is_worst = cells.hold(TICKS | {"yes"}).T
    questions = [table.frame[column.heading] for column in plan.person + plan.task]
    is_answered = (
        pd.Series(is_best | is_worst, table.frame.index)
        .groupby(questions, dropna=False, observed=True)
        .transform("any")
    )
    return Entries.of(table, plan), np.where(is_answered, is_best.astype(float) - is_worst, np.nan)


def entries_with_values(table: Table, plan: Plan, cells: Cells | None) -> tuple[Entries, np.ndarray]:
    """For any layout of rankings that is not a table of people by items."""
    frame = table.frame
    if cells is None:
        by_layout = {"choices": _of_choices, "wins": _of_wins, "pairs": _of_pairs}
        return by_layout[plan.layout](frame, plan) if plan.layout in by_layout else _of_flags(table, plan)
    values = cells.mapped(plan.number).ravel()
    if plan.layout != "tasks":
        return Entries.of(table, plan), values
    rows = np.arange(len(frame)).repeat(len(plan.answers))
    return _entries(frame, plan, rows, np.tile(frame.columns[positions(plan.answers)], len(frame))), values
