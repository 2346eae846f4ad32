"""The one way from a table of cells to data: profile its columns, plan the reading, and build."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.conversion import for_user
from workbench.data.history import History
from workbench.data.labels import as_labels, made_unique
from workbench.data.lookup import as_frame, find_column
from workbench.data.store import Store
from workbench.data.vote_store import VoteStore
from workbench.reading.arguments import key_columns, several
from workbench.reading.build.keys import latest_order
from workbench.reading.build.rankings import build_rankings
from workbench.reading.build.votes import build_votes
from workbench.reading.name_lists import with_lists_unfolded
from workbench.reading.plan.plan import Plan
from workbench.reading.plan.planner import Planner
from workbench.reading.profile.columns import Profile
from workbench.reading.rows import without_margins
from workbench.reading.table import Request, Table
from workbench.reading.ticks import with_ticks_folded
from workbench.reading.value_labels import labelled_metadata, with_labels
from workbench.support.errors import InputError, check_choice, counted, listing, warn


@dataclass
class Reading:
    """One attempt at a table. It ends with the `data`, or with a `problem`."""

    request: Request
    opened: Table | None = None
    """The table with the file's own columns. In `table` they may have been stacked or folded."""
    table: Table | None = None
    profile: Profile | None = None
    plan: Plan | None = None
    data: Any = None
    problem: InputError | None = None
    question: str = ""
    """The problem and its cautions, without the facts and the suggestions that its message goes on to give."""
    sizes: list[str] = field(default_factory=list)
    """What each of its suggestions gave."""
    later_questions: list[str] = field(default_factory=list)
    """Of a suggestion: those after the first that its arguments answer, since they hold its cautions."""


def _with_implied(request: Request, table: Table) -> Request:
    """With what the format settles, unless the user does. Their own choice of columns replaces the format's."""
    check_choice("orderings", request.orderings, (None, True, False))
    check_choice("best", request.best, (None, "low", "high", "none"))
    if request.baskets:
        return replace(request, events=True, person="person", item="item", items=None, metadata=None)
    implied = {name: value for name, value in table.implied.items() if getattr(request, name) is None}
    if request.items is not None or request.metadata is not None:
        implied = {
            name: value for name, value in implied.items() if name not in ("item", "answer", "items", "metadata")
        }
    return replace(request, **implied)


def _latest_rows(table: Table, request: Request) -> np.ndarray:
    """In a wide table, `latest` chooses among the rows of one person."""
    key = key_columns(table.frame, request.person, "person")
    if not key:
        raise InputError("In a wide table, latest= needs person= to say whose rows repeat.")
    order = latest_order(table.frame, request.latest)
    kept = np.sort(order[~table.frame.iloc[order, key].duplicated(keep="last").to_numpy()])
    table.notes.append(f"{counted(len(order) - len(kept), 'earlier row')} of the same people left out.")
    return kept


def _with_columns_stacked(table: Table, request: Request) -> tuple[Table, Request]:
    """A long table may have a column of answers for each of a group's members, as for each juror of a jury."""
    frame = table.frame
    members = frame.columns[key_columns(frame, request.answer, "vote" if request.kind == "votes" else "value")]
    *_, member, answer = made_unique(pd.Index([*frame.columns, "column", "answer"]))
    stacked = frame.melt(frame.columns.difference(members, sort=False), members, member, answer)
    stated = [heading for heading in several(request.person) if heading != member]
    group = frame.columns[key_columns(frame, stated, "person")]
    table.notes.append(f"Each of the columns {listing(members, 3)} was read as a person within each group.")
    table = replace(table, frame=stacked, place=None)
    return table, replace(request, person=[*group, member], answer=answer)


def _prepared(table: Table, request: Request) -> Table:
    """With only the rows of answers, the file's own labels for its codes, and no heading twice."""
    table = replace(table, frame=as_frame(table.frame))
    names_keys = any(key is not None for key in (request.item, request.answer, request.winner))
    if not (table.trusted or names_keys or request.events or request.layout in ("long", "events")):
        table = without_margins(table, request)
    if table.labels:
        table = with_labels(table, request)
    return replace(table, frame=table.frame.set_axis(made_unique(table.frame.columns), axis=1))


def _described(side: pd.DataFrame, known: pd.DataFrame | None, table: Table) -> pd.DataFrame:
    if table.label_metadata:
        side = labelled_metadata(side, table)
    if known is None or not side.index.isin(known.index).any():
        return side
    known = known[~known.index.duplicated()].reindex(side.index)
    return pd.concat([known, side.drop(columns=known.columns, errors="ignore")], axis=1)


def _with_metadata(store: Store, table: Table, request: Request) -> Store:
    """Join what the format knows of the people and the items. Headings that are all numbers become so."""
    step = -1 if request.transpose else 1
    rows, columns = [store.people.joined(), store.items.joined()][::step]
    rows = _described(rows, table.people, table)
    columns = _described(columns, table.items, table)
    if columns.index.dtype.kind == "O" and columns.index.nlevels == 1 and as_labels(columns.index).is_unique:
        columns = columns.set_axis(as_labels(columns.index).rename(columns.index.name))
    store = store.with_tables(*[rows, columns][::step])
    if isinstance(store, VoteStore) and table.by_congress is not None and not request.transpose:
        congresses = table.by_congress[table.by_congress.index.isin(rows.index)].groupby("congress")
        when = columns["congress"].to_numpy()
        pieces = [
            (rows.index.get_indexer(members.index), members, when == congress) for congress, members in congresses
        ]
        store.history = History.of(pieces, rows, len(when))
    return store


def _weighted(store: Store, table: Table, request: Request) -> Store:
    weights = request.weights
    people = store.people.joined()
    if isinstance(weights, str | int):
        weights = people.iloc[:, find_column(people, weights, "weights")]
    elif isinstance(weights, pd.Series) and len(weights) == len(people) and weights.index.identical(table.frame.index):
        # A column of the very table that was read has that table's labels, which need not be the people's.
        weights = weights if table.name else weights.set_axis(people.index)
    return store.weighted(weights, request.weight_type)


def read_table(reading: Reading, table: Table) -> None:
    """Fill in the reading as far as it gets."""
    reading.opened = table
    request = _with_implied(reading.request, table)
    reading.opened = table = _prepared(table, request)
    if request.item is not None and len(several(request.answer)) > (1 if request.kind == "votes" else 2):
        table, request = _with_columns_stacked(table, request)
    may_have_ticks = request.kind == "votes" and {*several(request.items), *several(request.answer)} <= {"vote"}
    if may_have_ticks and not table.trusted and (folded := with_ticks_folded(table)):
        table = folded
        request = replace(request, one_of_several=True, yea=None, nay=None)
    elif may_have_ticks and not table.trusted and (unfolded := with_lists_unfolded(table)):
        table = unfolded
        request = replace(request, person="person", item="item", answer="vote")
    if table.may_be_sideways and request.transpose is None:
        table.notes.append(warn("The outer keys were read as columns. If they are the people, give transpose=True."))
    reading.table = table
    reading.profile = Profile(table.frame)
    reading.plan = plan = Plan(request.kind, table.notes)
    cells = Planner(plan, table, reading.profile, request).fill_in()
    if request.latest not in (None, False) and plan.layout in ("wide", "places", "marks"):
        kept = _latest_rows(table, request)
        table = replace(table, frame=table.frame.iloc[kept])
        cells = cells and cells.rows(kept)
    store: Store = (build_votes if plan.kind == "votes" else build_rankings)(table, plan, cells, request)
    if table.name is not None:
        store = _with_metadata(store, table, request)
    if request.weights is not None or request.weight_type is not None:
        store = _weighted(store, table, request)
    store.name = table.name or str(table.frame.attrs.get("dataset", ""))
    reading.data = for_user(store)
