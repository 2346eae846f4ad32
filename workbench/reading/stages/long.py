"""Tables with one row per answer: each row's person and item, their metadata, and repeats."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.data.labels import as_labels, as_metadata, factorize, made_unique, plain_name
from workbench.data.lookup import find_column
from workbench.reading.stages.cells import used_codes
from workbench.reading.stages.columns import joined_key, key_columns, note_spellings
from workbench.reading.stages.long_keys import Keys
from workbench.reading.table import Request, Table
from workbench.support.errors import InputError, counted, listing, question, show, warn

_MOST_SWITCHERS = 0.2
"""A column still describes people if it changes for no more than this share of them."""


class Keyed(NamedTuple):
    """A long table's rows as positions in `people` and `items`."""

    frame: pd.DataFrame
    rows: np.ndarray
    columns: np.ndarray
    people: pd.DataFrame
    items: pd.DataFrame
    tasks: np.ndarray | None = None


def sorted_keys(column: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Whole numbers come in rising order, and other labels in order of first appearance. A blank is -1."""
    codes, distinct = factorize(column)
    used = np.arange(len(distinct))
    if isinstance(column.dtype, pd.CategoricalDtype):
        used = used_codes(codes, len(distinct))
    used = used[np.asarray(as_labels(distinct[used]) != "")] if distinct.dtype.kind == "O" else used
    labels = as_labels(distinct[used])
    merged, labels = labels.factorize(sort=labels.dtype.kind in "iu")
    places = np.full(len(distinct) + 1, -1, np.int32)
    places[used] = merged
    unchanged = np.array_equal(places[:-1], np.arange(len(distinct)))
    return codes.astype(np.int32, copy=False) if unchanged else places.take(codes), labels.rename(column.name)


def combined_keys(frame: pd.DataFrame, key: list[int]) -> tuple[np.ndarray, list[pd.Index]]:
    """A number for each row's values in these columns, and for each number those values."""
    keys = [sorted_keys(frame.iloc[:, at]) for at in key]
    codes, parts = keys[0][0], [keys[0][1]]
    for more, labels in keys[1:]:
        pairs = pd.Series(codes.astype(np.int64) * len(labels) + more, dtype="Int64").mask((codes < 0) | (more < 0))
        codes, found = pd.factorize(pairs, sort=True)
        earlier, later = np.divmod(found.to_numpy(np.int64), max(len(labels), 1))
        parts = [*(part[earlier] for part in parts), labels[later]]
    return codes.astype(np.int32, copy=False), parts


def latest_order(frame: pd.DataFrame, latest: Any) -> np.ndarray:
    """The rows from earliest to latest: as they stand, or by the column that `latest` names."""
    if latest is None or isinstance(latest, bool):
        return np.arange(len(frame))
    column = as_metadata(frame.iloc[:, find_column(frame, latest, "latest")]).reset_index(drop=True)
    if column.dtype.kind == "O":
        times = pd.to_datetime(column, format="ISO8601", errors="coerce", utc=True)
        if (odd := times.isna() & column.notna()).any():
            raise InputError(
                f"latest={show(latest)} holds {show(column[odd].iloc[0])}, which is neither a number nor a date "
                "like 2024-03-01. Convert the column, or sort the rows and give latest=True."
            )
        column = times
    return np.asarray(column.sort_values(kind="stable", na_position="first").index)


def _metadata(frame: pd.DataFrame, others: np.ndarray, sides: list[Any], latest: Any) -> list[list[pd.Series]]:
    """For people and for items, the columns that describe them, each with its latest value."""
    described: list[list[pd.Series]] = [[], []]
    if not len(others):
        return described
    order, lasts = latest_order(frame, latest), [np.empty(len(labels), np.int64) for _, labels in sides]
    for last, (keys, _) in zip(lasts, sides, strict=True):
        last[keys[order]] = order
    for at in others:
        codes, changing = factorize(frame.iloc[:, at])[0], []
        for last, (keys, labels) in zip(lasts, sides, strict=True):
            changes = np.zeros(len(labels), bool)
            changes[keys[codes[last][keys] != codes]] = True
            changing.append(changes.sum() / max(1, (np.bincount(keys) > 1).sum()) if changes.any() else 0)
        if changing[side := int(np.argmin(changing))] <= _MOST_SWITCHERS:
            described[side].append(frame.iloc[lasts[side], at].set_axis(sides[side][1]))
    return described


def key_rows(table: Table, request: Request, keys: Keys) -> Keyed:
    frame = table.frame
    sides = [combined_keys(frame, key) for key in (keys.person, keys.item)]
    if min(codes.min() for codes, _ in sides) < 0:
        for key, (codes, _) in zip((keys.person, keys.item), sides, strict=True):
            if (blank := int((codes < 0).sum())) > len(codes) / 2:
                raise InputError(f"Most rows have nothing in {listing(frame.columns[key])}. Fill that column down.")
            if blank:
                table.notes.append(
                    warn(f"{counted(blank, 'row')} with nothing in {listing(frame.columns[key])} left out.")
                )
        frame = frame[(sides[0][0] >= 0) & (sides[1][0] >= 0)]
        if not len(frame):
            raise InputError("No row names both a person and an item.")
        sides = [combined_keys(frame, key) for key in (keys.person, keys.item)]
    labelled = [(codes, parts[0] if len(parts) == 1 else made_unique(joined_key(parts))) for codes, parts in sides]
    if len(keys.item) == 1 and not table.trusted:
        note_spellings(labelled[1][1], table.notes)
    single = [key[0] for key in (keys.person, keys.item) if len(key) == 1]
    others = np.setdiff1d(np.arange(frame.shape[1]), [*single, -1 if keys.answer is None else keys.answer])
    tables = []
    for (_, labels), found in zip(labelled, _metadata(frame, others, labelled, request.latest), strict=True):
        described = pd.concat([pd.DataFrame(index=labels), *(map(as_metadata, found) if table.name else found)], axis=1)
        tables.append(described.set_axis(made_unique(described.columns), axis=1))
    tasks = combined_keys(frame, task)[0] if (task := key_columns(frame, request.task, "task")) else None
    if tasks is not None and tasks.min() < 0:
        raise InputError(f"Row {tasks.argmin() + 1} has nothing in task={listing(frame.columns[task])}.")
    return Keyed(frame, labelled[0][0], labelled[1][0], tables[0], tables[1], tasks)


def _settlers(keyed: Keyed, keys: Keys, earlier: np.ndarray, later: np.ndarray, kind: str) -> list[dict[str, Any]]:
    """The arguments that would tell the conflicting rows apart."""
    frame, used = keyed.frame, [*keys.person, *keys.item, keys.answer]
    apart = [
        label
        for at, label in enumerate(frame.columns)
        if at not in used and ((codes := factorize(frame.iloc[:, at])[0])[earlier] != codes[later]).mean() > 0.95
    ]
    times = [label for label in apart if any(word in plain_name(label) for word in ("time", "date", "when"))]
    others = sorted(apart, key=lambda label: label in times)[:1]
    tasks = [{"task": label} for label in others if kind == "rankings" and label not in times]
    items = [{"item": [label, *frame.columns[keys.item]]} for label in others]
    return [*tasks, {"latest": times[0] if times else True}, *items]


def kept_listings(keyed: Keyed, keys: Keys, values: np.ndarray, request: Request, notes: list[str]) -> np.ndarray:
    """The rows that are left once repeats collapse. Without `latest`, repeats that disagree are an error."""
    cells, latest = keyed.rows.astype(np.int64) * len(keyed.items) + keyed.columns, request.latest
    cells = cells if keyed.tasks is None else cells * (keyed.tasks.max() + 1) + keyed.tasks
    order = latest_order(keyed.frame, latest)
    order = order[np.argsort(cells[order], kind="stable")]
    repeats = np.flatnonzero(np.diff(cells[order]) == 0)
    earlier, later = order[repeats], order[repeats + 1]
    differ = (values[earlier] != values[later]) & ~(pd.isna(values[earlier]) & pd.isna(values[later]))
    if differ.any() and latest in (None, False):
        shown = keyed.frame.iloc[:, keys.answer]
        examples = "; ".join(
            f"{show(keyed.people.index[keyed.rows[first]])} on {show(keyed.items.index[keyed.columns[first]])} has "
            f"{show(shown.iloc[first])} in row {first + 1} and {show(shown.iloc[second])} in row {second + 1}"
            for first, second in zip(earlier[differ][:3], later[differ][:3], strict=True)
        )
        raise question(
            f"{counted(differ.sum(), 'choice is', 'choices are')} listed twice, with different values: {examples}. "
            "People may have changed their answers, or these may be separate questions or different items.",
            *_settlers(keyed, keys, earlier[differ], later[differ], request.kind),
        )
    if len(later) and latest not in (None, False):
        notes.append(f"{counted(len(later), 'earlier answer')} gave way to the same person's latest.")
    elif len(later):
        notes.append(warn(f"{counted(len(later), 'repeated row')} collapsed: each was a duplicate of an earlier one."))
    return np.delete(np.arange(len(cells)), earlier)
