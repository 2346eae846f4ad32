"""Tell ids and metadata from the choices in a wide table, by the columns' names and places."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.labels import as_labels, as_metadata, is_unlabelled, made_unique, plain_name
from workbench.data.lookup import find_column
from workbench.data.weights import COUNT_NAMES
from workbench.reading.stages.heading_words import WHO
from workbench.support.errors import listing, warn

ID_NAMES = (
    "icpsr",
    "icpsrid",
    "icpsrlegis",
    *(who + "id" for who in WHO),
    "responseid",
    "id",
    "caseid",
    "bioguideid",
    "uid",
)
PERSON_NAMES = (*ID_NAMES, *WHO, *(who + "name" for who in WHO), "name", "fullname", "bioname")
METADATA_NAMES = frozenset([
    *PERSON_NAMES, "party", "partycode", "partyid", "group", "bloc", "caucus", "faction", "state", "statecode",
    "district", "dist", "cd", "constituency", "region", "congress", "cong", "chamber", "session", "term", "year",
    "date", "time", "age", "gender", "sex", "female", "male", "incumbent", "seniority", "weight", "class", "index",
    "row", "democrat", "republican", "unnamed0", "agegrp", "agegroup", "timestamp", "datetime", "latitude", "longitude",
])  # fmt: skip
_SURNAMES = ("lastname", "surname", "familyname", "nachname", "nom", "achternaam", "apellido", "cognome", "nazwisko")
_FIRST_NAMES = (
    "firstname",
    "givenname",
    "forename",
    "vorname",
    "prénom",
    "prenom",
    "voornaam",
    "nombre",
    "nome",
    "imię",
)
_CODE_SUFFIX = re.compile(r"(number|num|nr|code|id|name)$")
_ENDING = r"\.$| *\((?!(?:19|20)\d\d\))\d+\)$| *\[\d+\]$"
"""A full stop, or a number in brackets that is not a year."""
_WEIGHT_NAME = re.compile(r"\w*(weights?|wgt|wght)\d*|wt|w8|peso|gewicht|poids")


def several(wanted: Any) -> list[Any]:
    if wanted is None:
        return []
    return list(wanted) if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]


def key_columns(frame: pd.DataFrame, wanted: Any, argument: str) -> list[int]:
    """The positions of a key's columns, in the order given."""
    return [find_column(frame, each, argument) for each in ([wanted] if _is_column(frame, wanted) else several(wanted))]


def _is_column(frame: pd.DataFrame, wanted: Any) -> bool:
    return isinstance(wanted, tuple) and wanted in frame.columns.tolist()


def stated_columns(frame: pd.DataFrame, wanted: Any, argument: str) -> np.ndarray:
    """A mask of the columns that an argument names: none, one or several."""
    exact = {label: position for position, label in enumerate(frame.columns)} if frame.columns.is_unique else {}
    mask = np.zeros(frame.shape[1], bool)
    for each in [wanted] if _is_column(frame, wanted) else several(wanted):
        mask[exact[each] if each in exact else find_column(frame, each, argument)] = True
    return mask


def named_as_metadata(frame: pd.DataFrame) -> np.ndarray:
    names = [plain_name(label) for label in frame.columns]
    return np.array([name in METADATA_NAMES or _CODE_SUFFIX.sub("", name) in METADATA_NAMES for name in names], bool)


def named_as_counts(frame: pd.DataFrame) -> np.ndarray:
    names = [plain_name(label) for label in frame.columns]
    # Among columns A to Z, N is a letter.
    return np.array([name in COUNT_NAMES and (name != "n" or "m" not in names) for name in names], bool)


def named_as_weights(frame: pd.DataFrame) -> np.ndarray:
    return np.array([bool(_WEIGHT_NAME.fullmatch(plain_name(label))) for label in frame.columns], bool)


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

    One or two plausible columns before a name or a party, ahead of a long unbroken run, are metadata too.
    """
    span, places = np.zeros(len(plausible), bool), np.flatnonzero(plausible)
    if len(places):
        gaps = np.flatnonzero(np.diff(places) > 1) + 1
        # Where answers alternate with comments, the first gaps are like all the others.
        early = gaps[gaps <= 2] if (gaps > 2).sum() < len(places) / 4 else gaps[:0]
        strays = max((gap for gap in early if len(places) >= 4 * gap), default=0)
        span[places[strays] : places[-1] + 1] = True
    return span


def joined_key(parts: list[pd.Index]) -> pd.Index:
    """One label from several, as "12-3" from a sitting and a division."""
    texts = ["-".join(map(str, values)) for values in zip(*parts, strict=True)]
    return pd.Index(texts, name="-".join(str(part.name) for part in parts))


def _label_columns(metadata: pd.DataFrame, must_be_unique: bool) -> list[int]:
    names = [plain_name(label) for label in metadata.columns]
    candidates = [names.index(name) for name in PERSON_NAMES if name in names]
    whole_name = [names.index(name) for each in (_SURNAMES, _FIRST_NAMES) for name in each if name in names]
    if must_be_unique and len(whole_name) == 2 and not candidates:
        # A surname that is unique in this file may not be in the next.
        return whole_name
    others = [at for at, name in enumerate(names) if name not in METADATA_NAMES or name == "unnamed0"]
    others = [at for at in others if len(metadata) < 2 or (metadata.iloc[:, at] != metadata.iat[0, at]).any()]
    # Files that are to be joined need labels that do not depend on who else is in the file.
    candidates += (
        [at for at in others if as_metadata(metadata.iloc[:, at]).dtype.kind == "O"] if must_be_unique else others[:1]
    )
    shares = [_distinct_share(metadata.iloc[:, at]) for at in candidates]
    # A column that tells every row apart beats one that nearly does.
    return [at for least in (1, 0.6) for at, share in zip(candidates, shares, strict=True) if share >= least][:1]


def describe_rows(metadata: pd.DataFrame, key: Any, from_text: bool, must_be_unique: bool = False) -> pd.DataFrame:
    """The metadata on the rows' labels: `key`, the table's own index, an id column, or names, in that order."""
    labels, positions = metadata.index, key_columns(metadata, key, "person")
    if not positions and is_unlabelled(labels):
        positions = _label_columns(metadata, must_be_unique)
    parts = [as_labels(metadata.iloc[:, at].to_numpy()).rename(metadata.columns[at]) for at in positions]
    if len(parts) > 1:
        labels = joined_key(parts)
    elif parts:
        labels = parts[0]
        if labels.is_unique:
            metadata = metadata.iloc[:, np.delete(np.arange(metadata.shape[1]), positions)]
        if not labels.is_unique or plain_name(labels.name) in ("", "unnamed0"):
            labels = labels.rename(None)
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


def note_spellings(items: pd.Index, notes: list[str]) -> None:
    """Warn of names that differ only by case, a last full stop, or a code in brackets. Many items are ids."""
    if items.dtype.kind != "O" or len(items) > 1000:
        return
    stems = items.astype(str).str.normalize("NFKC").str.casefold().str.replace(_ENDING, "", regex=True)
    if twice := sorted(items[stems.duplicated(keep=False)], key=str):
        notes.append(warn(f"{listing(twice, 4)} were read as different items. If they are the same, spell them alike."))
