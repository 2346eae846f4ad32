"""Tables with one row per answer: each row's person and item, their metadata, and repeats."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.data.labels import as_metadata, factorize, made_unique, plain_name
from workbench.reading.arguments import Arguments
from workbench.reading.build.keys import combined_keys, latest_order
from workbench.reading.labels import joined_key, warn_of_spellings
from workbench.reading.plan.plan import Plan
from workbench.reading.profile.columns import headings_of, positions
from workbench.reading.table import Table
from workbench.reading.words.headings import is_time, side_of
from workbench.support.errors import InputError, counted, listing, question, show

_MOST_SWITCHERS = 0.2
"""A column still describes people if it changes for no more than this share of them."""
_MOST_PARTIES = 60  # Or if its heading says so, and it has no more values than this.


class Entries(NamedTuple):
    """A row for each answer, with the positions of its columns of keys and of answers."""

    frame: pd.DataFrame
    person: list[int]
    item: list[int]
    task: list[int]
    answers: list[int]

    @classmethod
    def of(cls, table: Table, plan: Plan) -> "Entries":
        return cls(table.frame, *map(positions, (plan.person, plan.item, plan.task, plan.answers)))


class Keyed(NamedTuple):
    """The entries that name a person and an item, with their positions in `people` and `items`."""

    frame: pd.DataFrame
    kept: np.ndarray | slice
    """Which of all the entries these are."""
    rows: np.ndarray
    columns: np.ndarray
    people: pd.DataFrame
    items: pd.DataFrame
    tasks: np.ndarray | None


def _share_changing(codes: np.ndarray, keys: np.ndarray, last_rows: np.ndarray) -> float:
    """Of the keys with several rows, the share for which a column does not always have its latest value."""
    changed = keys[codes[last_rows][keys] != codes]
    return len(np.unique(changed)) / (np.bincount(keys) > 1).sum() if len(changed) else 0


def _metadata(frame: pd.DataFrame, others: np.ndarray, keys: list[np.ndarray], latest: Any) -> list[list[pd.Series]]:
    """For the people and for the items, the columns that describe them, each with its latest values."""
    described: list[list[pd.Series]] = [[], []]
    if not len(others):
        return described
    order = latest_order(frame, latest)
    last_rows = [np.empty(side.max() + 1, np.int64) for side in keys]
    for side, last in zip(keys, last_rows, strict=True):
        last[side[order]] = order
    for position in others:
        codes, values = factorize(frame.iloc[:, position])
        changing = [_share_changing(codes, side, last) for side, last in zip(keys, last_rows, strict=True)]
        steadier = int(np.argmin(changing))
        heading = frame.columns[position]
        is_named_so = side_of(heading) > 0 and not is_time(plain_name(heading))
        describes_people = steadier == 0 and is_named_so and len(values) <= _MOST_PARTIES
        if changing[steadier] <= _MOST_SWITCHERS or describes_people:
            described[steadier].append(frame.iloc[last_rows[steadier], position])
    return described


def _named_rows(entries: Entries, codes: list[np.ndarray], plan: Plan) -> np.ndarray:
    for key, side in zip((entries.person, entries.item), codes, strict=True):
        headings = listing(entries.frame.columns[key])
        blanks = int((side < 0).sum())
        if blanks > len(side) / 2:
            raise InputError(f"Most rows have nothing in {headings}. Fill that column down.")
        if blanks:
            plan.warn(f"{counted(blanks, 'row')} with nothing in {headings} left out.")
    rows = np.flatnonzero(np.minimum(*codes) >= 0)
    if not len(rows):
        raise InputError("No row names both a person and an item.")
    return rows


def keyed_rows(entries: Entries, table: Table, plan: Plan, latest: Any) -> Keyed:
    frame = entries.frame
    kept: np.ndarray | slice = slice(None)
    sides = [combined_keys(frame, key) for key in (entries.person, entries.item)]
    if any(codes.min() < 0 for codes, _ in sides):
        kept = _named_rows(entries, [codes for codes, _ in sides], plan)
        frame = frame.iloc[kept]
        sides = [combined_keys(frame, key) for key in (entries.person, entries.item)]
    keys = [codes for codes, _ in sides]
    single_keys = [key[0] for key in (entries.person, entries.item) if len(key) == 1]
    others = np.setdiff1d(np.arange(frame.shape[1]), single_keys + entries.answers)
    tables = []
    for (_, parts), columns in zip(sides, _metadata(frame, others, keys, latest), strict=True):
        labels = made_unique(joined_key(parts))
        columns = [(as_metadata(column) if table.name else column).set_axis(labels) for column in columns]
        tables.append(pd.concat([pd.DataFrame(index=labels), *columns], axis=1))
    people, items = tables
    if len(entries.item) == 1 and not table.trusted:
        warn_of_spellings(items.index, plan)
    tasks = combined_keys(frame, entries.task)[0] if entries.task else None
    if tasks is not None and tasks.min() < 0:
        raise InputError(f"Row {tasks.argmin() + 1} has nothing in task={listing(frame.columns[entries.task])}.")
    return Keyed(frame, kept, keys[0], keys[1], people, items, tasks)


def _offers_for_repeats(keyed: Keyed, plan: Plan, earlier: np.ndarray, later: np.ndarray) -> list[Arguments]:
    """The arguments that would tell these rows apart."""
    taken = headings_of(plan.person + plan.item + plan.answers)
    times: list[Hashable] = []
    others: list[Hashable] = []
    for heading, column in keyed.frame.drop(columns=taken, errors="ignore").items():
        codes, distinct = factorize(column)
        if (codes[earlier] != codes[later]).mean() > 0.95 and (
            is_time(plain_name(heading)) or len(distinct) < len(codes)
        ):
            (times if is_time(plain_name(heading)) else others).append(heading)
    tasks = [{"task": heading} for heading in others[:1] if plan.kind == "rankings"]
    items = [{"item": [heading, *headings_of(plan.item)]} for heading in (others + times)[:1]]
    latest = [{"latest": times[0] if times else True}]
    # Where most answers would give way, the rows are hardly changes of mind.
    return tasks + (items + latest if len(later) > len(keyed.rows) / 4 else latest + items)


def without_repeats(keyed: Keyed, values: np.ndarray, plan: Plan, latest: Any) -> np.ndarray:
    """The rows that are left once repeats collapse. Without `latest`, repeats that disagree are a question."""
    cells = keyed.rows.astype(np.int64) * len(keyed.items) + keyed.columns
    if keyed.tasks is not None:
        cells = cells * (keyed.tasks.max() + 1) + keyed.tasks
    order = latest_order(keyed.frame, latest)
    order = order[np.argsort(cells[order], kind="stable")]
    repeats = np.flatnonzero(np.diff(cells[order]) == 0)
    earlier = order[repeats]
    later = order[repeats + 1]
    differ = (values[earlier] != values[later]) & ~(pd.isna(values[earlier]) & pd.isna(values[later]))
    has_latest = latest not in (None, False)
    if differ.any() and not has_latest:
        examples = []
        for first, second in zip(earlier[differ][:3], later[differ][:3], strict=True):
            cell = f"{show(keyed.people.index[keyed.rows[first]])} on {show(keyed.items.index[keyed.columns[first]])}"
            given = keyed.frame[plan.answers[0].heading].to_numpy() if plan.layout == "long" else values
            examples.append(
                f"{cell} has {show(given[first])} in row {first + 1} and {show(given[second])} in row {second + 1}"
            )
        raise question(
            f"{counted(differ.sum(), 'choice is', 'choices are')} listed twice, with different values: "
            f"{'; '.join(examples)}. People may have changed their answers, or these may be separate questions or "
            "different items.",
            *_offers_for_repeats(keyed, plan, earlier[differ], later[differ]),
        )
    if len(later) and has_latest:
        plan.notes.append(f"{counted(len(later), 'earlier answer')} gave way to the same person's latest.")
    elif len(later):
        plan.warn(f"{counted(len(later), 'repeated row')} collapsed: each was a duplicate of an earlier one.")
    return np.delete(np.arange(len(cells)), earlier)
