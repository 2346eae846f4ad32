"""Rankings from a table and its plan."""

import numpy as np
import pandas as pd

from workbench.data.answers import Answers
from workbench.data.labels import made_unique
from workbench.data.ranking_store import RankingStore
from workbench.reading.build.ballots import places_of_marks, ranks_of_places
from workbench.reading.build.long import Keyed, keyed_rows, without_repeats
from workbench.reading.build.tasks import entries_with_values
from workbench.reading.labels import items_of, people_of
from workbench.reading.plan.plan import Plan
from workbench.reading.profile.cells import Cells
from workbench.reading.profile.columns import positions
from workbench.reading.table import Request, Table
from workbench.reading.words.coding import NO_RATING
from workbench.support.errors import InputError, counted

_Parts = tuple[np.ndarray | Answers, pd.DataFrame, pd.DataFrame]
"""The answers, the people and the items."""


def _of_places(table: Table, plan: Plan, request: Request) -> _Parts:
    people = people_of(table, plan)
    places = (
        table.frame.iloc[:, positions(plan.answers)] if plan.grid is None else places_of_marks(table.frame, plan.grid)
    )
    if request.transpose:
        people = pd.DataFrame(index=made_unique(places.columns))
        places = places.T
    ranks = ranks_of_places(places, people.index, plan)
    return ranks.to_numpy(), people, pd.DataFrame(index=ranks.columns)


def _of_cast_ballots(keyed: Keyed, places: np.ndarray, plan: Plan) -> _Parts:
    names = pd.Series(keyed.items.index[keyed.columns], pd.MultiIndex.from_arrays([keyed.rows, places]))
    ranks = ranks_of_places(names.unstack(), keyed.people.index, plan)
    return ranks.to_numpy(), keyed.people, keyed.items.reindex(ranks.columns)


def _of_entries(table: Table, plan: Plan, cells: Cells | None, request: Request) -> _Parts:
    entries, values = entries_with_values(table, plan, cells)
    keyed = keyed_rows(entries, table, plan, request.latest)
    values = values[keyed.kept]
    if plan.layout == "ballots":
        return _of_cast_ballots(keyed, values, plan)
    kept = without_repeats(keyed, values, plan, request.latest)
    tasks = None if keyed.tasks is None else keyed.tasks[kept]
    if request.transpose:
        keyed = keyed._replace(rows=keyed.columns, columns=keyed.rows, people=keyed.items, items=keyed.people)
    answers = Answers.of(keyed.rows[kept], keyed.columns[kept], values[kept], tasks)
    if tasks is not None and (lone := int((np.diff(answers.bounds) == 1).sum())):
        if lone == len(answers.values):
            raise InputError("Every task holds one item, so nothing is compared. A task's rows must share its label.")
        plan.warn(f"{counted(lone, 'task holds', 'tasks hold')} one item, and so no comparison.")
    return answers, keyed.people, keyed.items


def build_rankings(table: Table, plan: Plan, cells: Cells | None, request: Request) -> RankingStore:
    values: np.ndarray | Answers
    if plan.layout in ("places", "marks"):
        values, people, items = _of_places(table, plan, request)
    elif plan.layout == "wide" and cells is not None:
        values = cells.mapped(plan.number)
        people = people_of(table, plan)
        items = items_of(table, plan)
        if request.transpose:
            values = values.T
            people, items = items, people
    else:
        values, people, items = _of_entries(table, plan, cells, request)
    meanings = plan.meanings | dict.fromkeys(request.gaps | (plan.gaps - NO_RATING), np.nan)
    # These layouts get values of our own making, in which a winner is high, whatever `best` says of the cells.
    best = "high" if plan.layout in ("choices", "wins", "pairs") else str(plan.best)
    return RankingStore(values, people, items, plan.notes, best=best, meanings=meanings)
