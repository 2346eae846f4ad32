"""Votes from a table and its plan."""

import numpy as np
import pandas as pd

from workbench.data.signs import Signs, frozen, sparse
from workbench.data.vote_store import VoteStore
from workbench.reading.build.long import Entries, keyed_rows, without_repeats
from workbench.reading.labels import items_of, people_of
from workbench.reading.plan.plan import Plan
from workbench.reading.profile.cells import Cells
from workbench.reading.table import Request, Table
from workbench.reading.words.coding import Coding, in_order
from workbench.reading.words.headings import ANSWER_NAMES
from workbench.support.errors import counted, listing
from workbench.support.memory import require_memory


def _store(
    signs: Signs, gaps: Signs | None, people: pd.DataFrame, items: pd.DataFrame, plan: Plan, coding: Coding
) -> VoteStore:
    met = []
    for name, sign in (("yea", 1), ("nay", -1), ("missing", 0)):
        if values := in_order(value for value in plan.present if coding.sign(value) == sign):
            met.append(f"{name}: {listing(values)}".replace("''", "blank"))
    return VoteStore(
        frozen(signs),
        people,
        items,
        "; ".join(met),
        plan.notes,
        gaps=None if gaps is None else frozen(gaps),
        meanings={value: float(coding.sign(value)) for value in [*plan.present, *coding.yea, *coding.nay]},
        presumed=any(kind > 0 and value not in coding.abstained for value, kind in plan.gap_kinds.items()),
    )


def _gaps(cells: Cells, plan: Plan) -> np.ndarray:
    return cells.mapped(lambda value: plan.gap_kinds.get(value, 0), np.int8)


def _of_wide(table: Table, plan: Plan, cells: Cells, coding: Coding) -> VoteStore:
    items = items_of(table, plan)
    # A file of one roll call names it by its stem.
    if len(items) == 1 and table.name and plan.answers[0].name in ANSWER_NAMES["votes"]:
        items = items.set_axis([table.name])
    # With no gaps given, every gap counts as an abstention.
    gaps = None if all(kind > 0 for kind in plan.gap_kinds.values()) else np.ascontiguousarray(_gaps(cells, plan))
    signs = np.ascontiguousarray(cells.mapped(coding.sign, np.int8))
    return _store(signs, gaps, people_of(table, plan), items, plan, coding)


def _of_long(table: Table, plan: Plan, cells: Cells, coding: Coding, request: Request) -> VoteStore:
    keyed = keyed_rows(Entries.of(table, plan), table, plan, request.latest)
    shape = (len(keyed.people), len(keyed.items))
    cells = cells.rows(keyed.kept)
    values = cells.mapped(coding.sign, np.int8)[:, 0]
    kept: np.ndarray | slice = slice(None)
    signs = sparse(keyed.rows, keyed.columns, values, shape)
    if signs is None:
        kept = without_repeats(keyed, values, plan, request.latest)
        signs = sparse(keyed.rows[kept], keyed.columns[kept], values[kept], shape)
    gaps = None
    if plan.gap_kinds:
        kinds = _gaps(cells, plan)[kept, 0]
        listed = np.flatnonzero(kinds)
        gaps = sparse(keyed.rows[kept][listed], keyed.columns[kept][listed], kinds[listed], shape)
    return _store(signs, gaps, keyed.people, keyed.items, plan, coding)


def _of_events(table: Table, plan: Plan, request: Request) -> VoteStore:
    """A listed pair is a yea and every other pair a nay, for the items that are listed with enough people."""
    keyed = keyed_rows(Entries.of(table, plan), table, plan, request.latest)
    shape = (len(keyed.people), len(keyed.items))
    require_memory(2.0 * shape[0] * shape[1], f"A table of {shape[0]:,} people by {shape[1]:,} items")
    signs = np.full(shape, -1, np.int8)
    signs[keyed.rows, keyed.columns] = 1
    is_kept = (signs > 0).sum(axis=0) >= request.min_events
    if not is_kept.all():
        plan.notes.append(
            f"{counted((~is_kept).sum(), 'item')} with fewer than {request.min_events:,} events left out."
        )
    signs = frozen(signs.compress(is_kept, axis=1))
    return VoteStore(
        signs, keyed.people, keyed.items[is_kept], "yea: listed; nay: not listed", plan.notes, events="all"
    )


def build_votes(table: Table, plan: Plan, cells: Cells | None, request: Request) -> VoteStore:
    if cells is None or plan.coding is None:
        votes = _of_events(table, plan, request)
    elif plan.layout == "long":
        votes = _of_long(table, plan, cells, plan.coding, request)
    else:
        votes = _of_wide(table, plan, cells, plan.coding)
    return votes.transposed() if request.transpose else votes
