"""Voteview's CSV files: the votes, and the members and roll calls that lie beside them."""

import re
from typing import Any

import numpy as np
import pandas as pd

from workbench.data import congress, long
from workbench.data import signs as tables
from workbench.data.cells import Cells, as_metadata, plain_name, token
from workbench.data.coding import POOLE, Coding, unknown_values
from workbench.data.grid import table_of_text
from workbench.data.source import Source, naming
from workbench.data.text import as_utf8
from workbench.data.wide import Parts
from workbench.errors import InputError

_KEYS = ("rollnumber", "icpsr", "castcode")
_ROLL_COLUMNS = {"date": "date", "billnumber": "bill", "votequestion": "question", "voteresult": "result"}
# Presidents have ids of their own from 99869 up, but for those who sat in Congress under one earlier.
_PRESIDENTS = range(99869, 100000)


def is_voteview(frame: pd.DataFrame) -> bool:
    return set(_KEYS) <= {plain_name(label) for label in frame.columns}


def _plain(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.rename(columns=plain_name)
    return frame.loc[:, ~frame.columns.duplicated()]


def _companion(source: Source, kind: str, key: str, encoding: str | None, notes: list[str]) -> pd.DataFrame | None:
    name = re.sub(r"votes(?!.*votes)", kind, source.name, flags=re.IGNORECASE)
    with naming(name):
        found = source.beside(name) if name != source.name else None
        if found is None:
            return None
        frame = _plain(table_of_text(as_utf8(found.content, encoding, notes), header=True))
        if key not in frame:
            raise InputError(f"It lies beside the votes but has no column {key}. Mend it or move it away.")
    return pd.DataFrame({label: as_metadata(column) for label, column in frame.items()})


def _number_rolls(frame: pd.DataFrame) -> tuple[np.ndarray, pd.DataFrame]:
    """Each row's item, and the items. With several congresses or chambers, labels such as "108-12" or "S108-12"."""
    present = [name for name in ("congress", "chamber", "rollnumber") if name in frame]
    keys = [long.sorted_keys(frame[name]) for name in present]
    combined = np.ravel_multi_index([codes for codes, _ in keys], [len(labels) for _, labels in keys])
    columns, distinct = pd.factorize(combined, sort=True)
    parts = np.unravel_index(distinct, [len(labels) for _, labels in keys])
    items = pd.DataFrame({name: labels[part] for name, (_, labels), part in zip(present, keys, parts, strict=True)})
    varied = [name for name in present[:-1] if items[name].nunique() > 1]
    labels: Any = items["rollnumber"]
    if varied:
        chamber = items["chamber"].astype(str).str[0] if "chamber" in varied else ""
        labels = chamber + (items["congress"].astype(str) if "congress" in items else "") + "-" + labels.astype(str)
    return columns.astype(np.int32), items.set_axis(pd.Index(labels, name="roll"))


def _describe_rolls(items: pd.DataFrame, rolls: pd.DataFrame | None) -> pd.DataFrame:
    if rolls is not None:
        keys = [name for name in items.columns if name in rolls]
        found = (
            items.astype(str)
            .merge(rolls.astype(dict.fromkeys(keys, str)).drop_duplicates(keys), "left", on=keys)
            .set_axis(items.index)
        )
        items = items.assign(**{new: found[old] for old, new in _ROLL_COLUMNS.items() if old in found})
        if texts := [name for name in ("votedesc", "dtldesc", "votequestion") if name in found]:
            items["description"] = found[texts].astype(object).bfill(axis=1).iloc[:, 0].infer_objects()
    return (
        items.drop(columns="rollnumber")
        if items.index.dtype.kind == "i"
        else items.rename(columns={"rollnumber": "number"})
    )


def _describe_members(
    ids: pd.Index, members: pd.DataFrame | None, items: pd.DataFrame
) -> tuple[pd.DataFrame, np.ndarray]:
    """The people, each as last listed, and a mask of the Presidents."""
    if members is None:
        return pd.DataFrame(index=ids), np.asarray(ids.isin(_PRESIDENTS))
    if "congress" in members and "congress" in items:
        members = members[members["congress"].isin(items["congress"])].sort_values("congress", kind="stable")
    wanted = ["bioname", "partycode", "stateicpsr", "districtcode"]
    found = members.drop_duplicates("icpsr", keep="last").set_index("icpsr").reindex(ids, columns=[*wanted, "chamber"])
    for name in wanted[1:]:
        found[name] = pd.to_numeric(found[name], errors="coerce")
    presidents = (found["chamber"].map(token) == "president") | (found["stateicpsr"] == congress.PRESIDENT)
    presidents |= found["chamber"].isna() & ids.isin(_PRESIDENTS)
    return congress.members(ids, *(found[name] for name in wanted)), presidents.to_numpy()


def read_voteview(
    frame: pd.DataFrame, source: Source, stated: Coding | None, president: bool, encoding: str | None
) -> Parts:
    frame, coding, notes = _plain(frame), stated or POOLE, list[str]()
    cells = Cells.of(frame[["castcode"]])
    if not stated and (unknown := [each for each in cells.present() if each not in coding.known]):
        raise unknown_values(cells.present(), unknown, f"in row {cells.first_place(unknown)[0] + 1} of cast_code")
    rows, ids = long.sorted_keys(frame["icpsr"])
    columns, items = _number_rolls(frame)
    people, presidents = _describe_members(
        ids.rename("icpsr"), _companion(source, "members", "icpsr", encoding, notes), items
    )
    items = _describe_rolls(items, _companion(source, "rollcalls", "rollnumber", encoding, notes))
    signs = long.signs_of(long.Keyed(rows, columns, people, items), coding.apply(cells)[:, 0], frame["castcode"], notes)
    if presidents.any() and not president:
        signs, people = tables.take(signs, np.flatnonzero(~presidents), np.arange(len(items))), people[~presidents]
        notes.append(congress.PRESIDENT_NOTE)
    return Parts(signs, people, items, coding.describe(cells.present()), notes)
