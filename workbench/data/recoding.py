"""New votes from old: several tables bridged, abstentions as items, and people for items."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.data import signs as tables
from workbench.data.cells import made_unique
from workbench.data.wide import Parts
from workbench.errors import InputError, warn


def _item_labels(parts: Sequence[Parts]) -> pd.Index:
    """The items' own labels if they differ, and otherwise "congress-roll" or "part-label"."""
    labels = parts[0].items.index.append([part.items.index for part in parts[1:]])
    if labels.is_unique:
        return labels
    congresses = [part.items["congress"] if "congress" in part.items else [None] * len(part.items) for part in parts]
    numbers = [[number] * len(part.items) for number, part in enumerate(parts, 1)]
    for prefixes in (congresses, numbers):
        flat = [prefix for each in prefixes for prefix in each]
        joined = pd.Index(
            [
                label if str(label).startswith(f"{prefix}-") and prefixes is congresses else f"{prefix}-{label}"
                for prefix, label in zip(flat, labels, strict=True)
            ],
            name=labels.name,
        )
        if joined.is_unique and None not in flat:
            break
    return made_unique(joined)


def bridge(parts: Sequence[Parts]) -> Parts:
    indexes, notes = [part.people.index for part in parts], [note for part in parts for note in part.notes]
    if len({index.dtype.kind in "iuf" for index in indexes}) > 1:
        raise InputError("Some of the tables label people by number and others by text, so they cannot be matched.")
    if len(parts) > 1 and any(isinstance(index, pd.RangeIndex) and index.name is None for index in indexes):
        if len({len(index) for index in indexes}) > 1:
            raise InputError("The people have row numbers but no ids, so they cannot be matched. Give person=.")
        notes.append(warn("The people have no ids, so they were matched by row number."))
    listed = pd.concat([part.people for part in parts])
    ids = listed.index.unique()
    people = listed[~listed.index.duplicated(keep="last")].reindex(ids)
    rows, columns, values, offset = [], [], [], 0
    for part in parts:
        row, column, value = tables.cast_votes(part.signs)
        rows.append(ids.get_indexer(part.people.index).astype(np.int32)[row])
        columns.append(column.astype(np.int32) + offset)
        values.append(value)
        offset += len(part.items)
    signs = tables.sparse(np.concatenate(rows), np.concatenate(columns), np.concatenate(values), (len(ids), offset))
    items = pd.concat([part.items for part in parts]).set_axis(_item_labels(parts))
    codings = list(dict.fromkeys(part.coding for part in parts))
    return Parts(
        signs, people, items, codings[0] if len(codings) == 1 else "that of each part", list(dict.fromkeys(notes))
    )


def with_abstentions(signs: Any, items: pd.DataFrame) -> tuple[np.ndarray, pd.DataFrame]:
    table = tables.dense(signs, "Coding abstentions", 6)
    doubled = np.stack([table != 0, table > 0], axis=2).reshape(len(table), -1).astype(np.int8) * 2 - 1
    repeated, parts = items.iloc[np.repeat(np.arange(len(items)), 2)], ["voted", "yea"] * len(items)
    labels = made_unique(pd.Index([f"{label}: {part}" for label, part in zip(repeated.index, parts, strict=True)]))
    return doubled, repeated.assign(source=repeated.index.to_flat_index(), part=parts).set_axis(labels)


def transposed(signs: Any) -> Any:
    return np.ascontiguousarray(signs.T) if isinstance(signs, np.ndarray) else signs.T.tocsr()
