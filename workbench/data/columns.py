"""Tell ids and metadata from the choices in a wide table, by the columns' names and places."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.cells import as_labels, as_metadata, made_unique, plain_name
from workbench.errors import InputError, listing, show, suggestion
from workbench.memory import require_memory

_WHO = (
    "person", "legislator", "member", "senator", "representative", "mp", "mep", "deputy", "justice", "judge",
    "voter", "respondent", "resp", "participant", "subject", "user", "customer", "rater", "panelist", "country",
)  # fmt: skip
ID_NAMES = ("icpsr", "icpsrid", "icpsrlegis", *(who + "id" for who in _WHO), "id", "caseid", "bioguideid", "uid")
PERSON_NAMES = (*ID_NAMES, *_WHO, *(who + "name" for who in _WHO), "name", "fullname", "bioname")
METADATA_NAMES = frozenset([
    *PERSON_NAMES, "party", "partycode", "partyid", "group", "bloc", "caucus", "faction", "state", "statecode",
    "district", "dist", "cd", "constituency", "region", "congress", "cong", "chamber", "session", "term", "year",
    "date", "time", "age", "gender", "sex", "female", "male", "incumbent", "seniority", "weight", "class", "index",
    "row", "democrat", "republican", "unnamed0",
])  # fmt: skip


def as_frame(table: Any) -> pd.DataFrame:
    """Any table in memory as a DataFrame, without changing it."""
    if not isinstance(table, pd.DataFrame):
        if isinstance(table, str | bytes) or hasattr(table, "__fspath__"):
            raise InputError(f"{show(str(table))} is a path, not a table. Read it with read_votes or read_rankings.")
        if hasattr(table, "tocsr"):
            raise InputError("In a sparse matrix a zero may mean nay or missing. List the votes for Votes.from_long.")
        try:
            if hasattr(table, "to_pandas"):
                table = table.to_pandas()
            elif isinstance(table, np.ma.MaskedArray | dict) or np.ndim(table) == 2:
                table = pd.DataFrame(table)
        except (TypeError, ValueError) as problem:
            raise InputError(f"The data is not a table with rows of equal length ({problem}).") from None
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"The data must be a table with people in rows, not this {type(table).__name__}.")
    if 0 in table.shape:
        raise InputError(f"The table is empty: it has {len(table)} rows and {table.shape[1]} columns.")
    require_memory(24.0 * table.size, f"Reading {len(table):,} rows by {table.shape[1]:,} columns")
    return table


def find_column(frame: pd.DataFrame, wanted: Any, argument: str) -> int:
    """The position of a column that the user named, exactly or but for case and spacing."""
    for key in (str, plain_name):
        found = [position for position, label in enumerate(frame.columns) if key(label) == key(wanted)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{argument}={show(wanted)} names {len(found)} columns. Rename all but one.")
    hint = suggestion(wanted, frame.columns) or f" The columns are {listing(frame.columns)}."
    raise InputError(f"{argument}={show(wanted)} is not a column.{hint}")


def stated_columns(frame: pd.DataFrame, wanted: Any, argument: str) -> np.ndarray:
    """A mask of the columns that an argument names: none, one or several."""
    several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
    exact = {label: position for position, label in enumerate(frame.columns)} if frame.columns.is_unique else {}
    mask = np.zeros(frame.shape[1], bool)
    for each in [] if wanted is None else wanted if several else [wanted]:
        mask[exact[each] if each in exact else find_column(frame, each, argument)] = True
    return mask


def named_as_metadata(frame: pd.DataFrame) -> np.ndarray:
    names = [plain_name(label) for label in frame.columns]
    return np.array([name in METADATA_NAMES for name in names])


def numbered_columns(frame: pd.DataFrame, among: np.ndarray) -> np.ndarray:
    """A mask of the columns named like V1, V2, V3, if nearly all of `among` are; otherwise of none."""
    stems = [re.sub(r"\d+", "#", str(label).strip().casefold()) for label in frame.columns]
    tally = Counter(stem for stem, counted in zip(stems, among, strict=True) if counted)
    stem, times = tally.most_common(1)[0] if tally else ("", 0)
    # Bare numbers prove nothing: they are also what a table without a header gets.
    if "#" not in stem or times < 3 or times < 0.7 * among.sum() or set(stems) == {"#"}:
        return np.zeros(len(stems), bool)
    return np.array(stems) == stem


def middle_span(plausible: np.ndarray) -> np.ndarray:
    """The columns that remain once leading and trailing metadata is set aside.

    One or two plausible columns before a name or a party, ahead of a long run, are metadata too.
    """
    span, places = np.zeros(len(plausible), bool), np.flatnonzero(plausible)
    if len(places):
        gaps = np.flatnonzero(np.diff(places) > 1) + 1
        strays = max((gap for gap in gaps if gap <= 2 and len(places) >= 4 * gap), default=0)
        span[places[strays] : places[-1] + 1] = True
    return span


def describe_rows(metadata: pd.DataFrame, key: Any, from_text: bool) -> pd.DataFrame:
    """The metadata on the rows' labels: `key`, the table's own index, an id column, or names, in that order."""
    names = [plain_name(label) for label in metadata.columns]
    position = None if key is None else find_column(metadata, key, "person")
    unlabelled = isinstance(metadata.index, pd.RangeIndex) and metadata.index.name is None
    if position is None and unlabelled:
        candidates = [names.index(name) for name in PERSON_NAMES if name in names]
        candidates += [at for at, name in enumerate(names) if name not in METADATA_NAMES or name == "unnamed0"][:1]
        shares = [_distinct_share(metadata.iloc[:, at]) for at in candidates]
        # A column that tells every row apart beats one that nearly does.
        position = next(
            (at for least in (1, 0.6) for at, share in zip(candidates, shares, strict=True) if share >= least), None
        )
    labels = metadata.index
    if position is not None:
        labels = as_labels(metadata.iloc[:, position].to_numpy())
        labels.name = metadata.columns[position] if names[position] not in ("", "unnamed0") else None
        if labels.is_unique:
            metadata = metadata.iloc[:, [at for at in range(len(names)) if at != position]]
        else:
            labels.name = None
    columns = [as_metadata(column) if from_text else column for _, column in metadata.items()]
    described = pd.concat(columns, axis=1) if columns else metadata
    return described.set_axis(made_unique(labels)).set_axis(made_unique(described.columns), axis=1)


def _distinct_share(column: pd.Series) -> float:
    """How far a column tells rows apart; zero if it has gaps or measures something."""
    labels = as_labels(column.to_numpy())
    if labels.hasnans or labels.dtype.kind == "f" or (labels == "").any():
        return 0
    if labels.dtype.kind == "O" and as_metadata(column).dtype.kind == "f" and as_metadata(column).notna().all():
        return 0
    share = labels.nunique() / len(labels)
    return share if share == 1 or labels.dtype.kind == "O" else 0
