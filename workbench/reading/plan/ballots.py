"""Ballots: columns that name items, favourite first, and columns of marks."""

import re
from os.path import commonprefix

import numpy as np
import pandas as pd

from workbench.data.labels import BLANKS, Token, plain_name
from workbench.reading.plan.facts import named
from workbench.reading.plan.plan import Plan
from workbench.reading.profile.columns import Column, Profile, headings_of, holders
from workbench.reading.profile.ranks import ranked_rows, share_without_repeats
from workbench.reading.words.coding import TICKS
from workbench.reading.words.headings import place_of
from workbench.reading.words.scales import SPOILT_PLACES
from workbench.support.errors import counted, listing, question

_FIELD = re.compile(r"[^:|()\[\]]+")
_MARKED_PLACE = re.compile(r"(?:rank|choice|preference)? ?(\d{1,2})(?:st|nd|rd|th)?(?: choice)?", re.IGNORECASE)


def _one_contest(contests: list[list[Column]]) -> None:
    if len(contests) > 1:
        offers = [{"items": headings_of(columns)} for columns in contests]
        raise question(f"The table holds {len(contests)} contests.", *offers)


def _fields_of_marks(columns: list[Column]) -> pd.DataFrame:
    """For each column whose heading gives one place, that place and then the heading's other parts, last first."""
    rows = {}
    for column in columns:
        fields = [field.strip() for field in _FIELD.findall(str(column.heading)) if field.strip()]
        places = [match for match in map(_MARKED_PLACE.fullmatch, fields) if match]
        if len(places) == 1 and len(fields) > 1 and column.values(BLANKS) <= {0, 1, "x"}:
            rows[column.position] = [int(places[0][1]), *(field for field in fields[::-1] if field != places[0][0])]
    return pd.DataFrame.from_dict(rows, "index")


def _grid(fields: pd.DataFrame) -> pd.DataFrame | None:
    """The columns' positions by place and candidate, if some part of their headings gives each pair once."""
    for part in fields.columns[1:]:
        if not fields.duplicated([0, part]).any():
            grid = fields.reset_index(names="position").pivot(index=0, columns=part, values="position")
            if grid.size == len(fields) and min(grid.shape) > 1:
                return grid
    return None


def plan_marks(plan: Plan, profile: Profile, candidates: list[Column], about: pd.DataFrame | None) -> bool:
    """Cast vote records, as Dominion and Clear Ballot export them. `about` has any upper rows of the header."""
    fields = _fields_of_marks(candidates)
    if len(fields) < 4:
        return False
    # A contest is a run of columns that share a row of the header, or a part of their headings.
    dividers = [values for _, values in fields.items()] + [pd.Series(0, fields.index)]
    if about is not None:
        dividers += [values.iloc[fields.index].set_axis(fields.index) for _, values in about.items()]
    contests: list[pd.DataFrame] = []
    for divider in dividers:
        runs = fields.groupby(np.cumsum(np.diff(divider.factorize()[0], prepend=0) != 0))
        grids = [_grid(run) for _, run in runs] if runs.size().min() >= 4 else [None]
        if len(grids) > len(contests) and all(grid is not None for grid in grids):
            contests = grids
    columns = [[profile.columns[position] for position in np.sort(grid, axis=None)] for grid in contests]
    _one_contest(columns)
    if not contests:
        return False
    marks = profile.sample([profile.columns[position] for position in contests[0].to_numpy().ravel()])
    by_place = marks.hold(TICKS).reshape(-1, *contests[0].shape).sum(axis=2)
    if (by_place > 1).mean() > 0.1:
        return False
    plan.layout = "marks"
    plan.answers = columns[0]
    plan.unused = [profile.columns[position] for position in _fields_of_marks(profile.columns).index]
    plan.grid = contests[0]
    plan.notes.append(f"{counted(plan.grid.size, 'column')} of marks gave each candidate's place on the ballot.")
    return True


def _contests(columns: list[Column]) -> list[list[Column]]:
    """The columns in runs, with a new one wherever a first place comes again."""
    runs: list[list[Column]] = []
    for column in columns:
        if not runs or place_of(column.heading) == 1:
            runs.append([])
        runs[-1].append(column)
    return runs


def named_as_places(columns: list[Column]) -> list[Column]:
    places = [column for column in columns if place_of(column.heading) is not None]
    # "1 is your first choice" may stand in every heading.
    return places if len({place_of(column.heading) for column in places}) > 1 else []


def _share_a_word(texts: list[str]) -> bool:
    """As "V1" and "V2" do, or "Erste Wahl" and "Zweite Wahl"."""
    return bool(set.intersection(*(set(re.findall(r"[^\W\d_]+", text.casefold())) or {""} for text in texts)))


def _check_cells_name_items(columns: list[Column], words: set[Token]) -> None:
    """In a grid the columns are the items, and its few words name the places."""
    texts = list(map(str, headings_of(columns)))
    endings = [text.removeprefix(commonprefix(texts)) for text in texts]  # noqa: RUF071
    if len(words) <= len(columns) and _share_a_word(list(map(str, words))) and not _share_a_word(endings):
        raise question(
            f"The cells, such as {listing(sorted(map(str, words)), 2)}, may name items, favourite first. Or each "
            "column may be an item, with its ranks in words.",
            {"orderings": False},
            {"orderings": True},
        )


def place_columns(plan: Plan, profile: Profile, candidates: list[Column], is_stated: bool) -> list[Column]:
    """Those whose cells name items: they draw on the same words, and a row uses each once."""
    gaps = plan.gaps | {word for word in holders(candidates, ()) if plain_name(word) in SPOILT_PLACES}
    filled = [column for column in candidates if column.values(gaps)]
    worded = [column for column in filled if column.share(column.numbers, gaps) <= 0.5]
    columns = named_as_places(candidates)
    is_headed = len(set(columns) & set(worded)) >= 2
    if not is_headed:
        shared = {word for word, count in holders(worded, gaps).items() if count > 1}
        sharing = [column for column in worded if column.share(shared, gaps) >= 0.5]
        if is_stated and len(sharing) < 2:
            return columns or [column for column in worded if isinstance(column.heading, int) and not column.is_unique]
        if len(sharing) < max(3, len(filled) - len(worded)) and not is_stated:
            return []
        columns = sharing
    if is_stated:
        return columns
    cells = profile.sample(_contests(columns)[0])
    names = np.where(cells.hold(gaps), np.nan, cells.codes)
    if share_without_repeats(names) < (0.5 if is_headed else 0.8):
        return []
    if not is_headed:
        _check_cells_name_items(columns, set(holders(columns, gaps)))
    return columns


def plan_places(plan: Plan, columns: list[Column], are_stated: bool) -> None:
    if not are_stated:
        _one_contest(_contests(columns))
    plan.layout = "places"
    plan.answers = columns
    plan.best = "low"
    plan.notes.append(f"The cells of {named(columns, 3)} were read as items, favourite first.")


def check_numbered_places(plan: Plan, values: np.ndarray) -> None:
    """Numbers that could be items and not ranks are a question, where the headings or the gaps suggest it."""
    values = np.where(values == 0, np.nan, values)
    is_given = ~np.isnan(values)
    if not is_given.any() or share_without_repeats(values) < 0.95 or (values[is_given] % 1).any():
        return
    is_ranking = ranked_rows(values)
    is_short = ~is_given.all(axis=1)
    gaps_come_last = is_short.sum() >= 5 and (is_given[:, :-1] >= is_given[:, 1:]).all()
    if gaps_come_last and is_ranking[is_short].mean() < 0.5 and np.nanmax(values) <= 3 * values.shape[1]:
        evidence = "Gaps come only at the ends of rows"
    elif named_as_places(plan.answers) == plan.answers:
        evidence = f"The columns are called {named(plan.answers, 3)}"
    else:
        if is_ranking.all() and all(re.fullmatch(r"[a-z]{0,3}\d+", column.name) for column in plan.answers):
            note = (
                "Each cell was read as the rank of its column's item. If rows list items instead, give orderings=True."
            )
            plan.notes.append(note)
        return
    message = f"{evidence}, so each row may list items, favourite first. Or each column may be an item, with its ranks."
    raise question(message, {"orderings": True}, {"orderings": False})


def are_cast_ballots(plan: Plan, profile: Profile) -> bool:
    """Whether a long table gives each of a person's places once, with spoilt places or repeated names among them."""
    rank = plan.answers[0]
    if "rank" not in rank.name or "" in rank.counts or profile.uniqueness([*plan.person, rank]) < 1:
        return False
    is_spoilt = any(plain_name(name) in SPOILT_PLACES for name in plan.item[0].counts)
    return is_spoilt or profile.uniqueness(plan.person + plan.item) < 1
