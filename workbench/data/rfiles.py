"""R's `.rda`, `.RData` and `.rds`: a pscl rollcall, a matrix or a data frame."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.data import congress
from workbench.data.cells import Cells, as_labels, made_unique
from workbench.data.coding import ABSENT, Coding, tokens_of, unknown_values
from workbench.data.source import Source, refusing_damage
from workbench.data.wide import Parts
from workbench.errors import InputError, listing

_WORKSPACES = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
_OBJECTS = (b"X\n\x00\x00\x00", b"A\n2\n", b"A\n3\n")


class Rollcall(NamedTuple):
    votes: pd.DataFrame
    coding: Coding
    people: pd.DataFrame | None
    items: pd.DataFrame | None


def is_r_file(source: Source) -> bool:
    return source.content.startswith(_WORKSPACES + _OBJECTS)


def _plain_labels(labels: Any, size: int) -> pd.Index:
    """R's default row names count from 1 and say nothing."""
    index = as_labels([each.item() if isinstance(each, np.generic) else each for each in labels])
    return pd.RangeIndex(size) if index.equals(pd.RangeIndex(1, size + 1)) else index


def _as_frame(value: Any) -> pd.DataFrame | None:
    if isinstance(value, pd.DataFrame):
        return value.set_axis(_plain_labels(value.index, len(value))).set_axis(list(map(str, value.columns)), axis=1)
    if getattr(value, "ndim", 0) != 2:
        return None
    frame = pd.DataFrame(value if isinstance(value, np.ndarray) else value.to_pandas())
    columns = [str(each) if isinstance(each, str) else each + 1 for each in frame.columns]
    return frame.set_axis(
        frame.index if frame.index.dtype.kind == "i" else _plain_labels(frame.index, len(frame))
    ).set_axis(columns, axis=1)


def _convert(value: Any) -> Rollcall | pd.DataFrame | None:
    if not (isinstance(value, dict) and "votes" in value and "codes" in value):
        return _as_frame(value)
    votes = _as_frame(value["votes"])
    if votes is None:
        return None
    codes = {
        name: tokens_of(np.ma.filled(np.ma.masked_array(each, dtype=object), np.nan))
        for name, each in value["codes"].items()
        if each is not None
    }
    gaps = codes.get("missing", frozenset()) | codes.get("notInLegis", frozenset())
    coding = Coding(codes["yea"], codes["nay"], ABSENT | gaps)
    return Rollcall(votes, coding, _as_frame(value.get("legis.data")), _as_frame(value.get("vote.data")))


def read_object(source: Source, name: str | None) -> Rollcall | pd.DataFrame:
    import rdata

    with refusing_damage("R file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        workspace = source.content.startswith(_WORKSPACES)
        parsed = rdata.conversion.convert(
            rdata.parser.parse_data(source.content, extension=".rda" if workspace else ".rds")
        )
        objects = (
            {str(key): _convert(value) for key, value in parsed.items()}
            if workspace
            else {name or "": _convert(parsed)}
        )
    usable = {key: value for key, value in objects.items() if value is not None}
    found = [value for key, value in usable.items() if name in (None, key)]
    if not usable:
        raise InputError("The file holds no rollcall object, matrix or data frame.")
    if len(found) != 1:
        raise InputError(f"The file holds {listing(usable)}. Name the one to read with sheet=.")
    return found[0]


def _described(labels: pd.Index, metadata: pd.DataFrame | None) -> pd.DataFrame:
    whole = metadata is not None and len(metadata) == len(labels)
    return (metadata if whole and metadata is not None else pd.DataFrame(index=labels)).set_axis(made_unique(labels))


def rollcall_parts(rollcall: Rollcall, stated: Coding | None) -> Parts:
    cells, coding = Cells.of(rollcall.votes), stated or rollcall.coding
    if not stated and (unknown := [each for each in cells.present() if each not in coding.known]):
        raise unknown_values(cells.present(), unknown, "which the object's own codes leave out")
    people, notes = _described(rollcall.votes.index, rollcall.people), []
    if "icpsrLegis" in people and (ids := as_labels(people["icpsrLegis"].to_numpy())).is_unique and not ids.hasnans:
        people = people.drop(columns="icpsrLegis").assign(name=rollcall.votes.index).set_axis(ids.rename("icpsr"))
    if "icpsrState" in people and people["icpsrState"].eq(congress.PRESIDENT).any():
        notes.append("The object lists the President among the members, and so do these votes.")
    items = _described(rollcall.votes.columns, rollcall.items)
    return Parts(np.ascontiguousarray(coding.apply(cells)), people, items, coding.describe(cells.present()), notes)
