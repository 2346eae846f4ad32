"""Which columns of a wide table are items, and which labels the people.

The cells of a column fit the answers of the others, or do not. Its heading names metadata, or belongs to a series such
as V1, V2 and V3. Where the two disagree, the reader asks or warns.
"""

from collections import Counter
from itertools import groupby

from workbench.data.labels import as_labels, as_metadata
from workbench.reading.plan.facts import named, with_counts
from workbench.reading.plan.plan import Plan
from workbench.reading.profile.columns import Column, Profile, headings_of
from workbench.reading.words import headings
from workbench.support.errors import question

_MOST_STRAYS = 2


def _series(candidates: list[Column], fitting: list[Column]) -> list[Column]:
    """The columns that are headed like V1, V2 and V3, if most of those that fit are."""
    patterns = {column: headings.series_of(column.heading) for column in candidates}
    # Bare numbers prove nothing, since they are also what a table with no header gets.
    if not fitting or set(patterns.values()) == {"#"}:
        return []
    pattern, count = Counter(patterns[column] for column in fitting).most_common(1)[0]
    if not pattern or count < max(3, 0.7 * len(fitting)):
        return []
    return [column for column in candidates if patterns[column] == pattern]


def _without_strays(candidates: list[Column], fits: set[Column]) -> list[Column]:
    """Those that fit, less one or two columns that metadata parts from a much longer run of answers."""
    is_between = {column: column.is_named_as_metadata or column.is_text or column.is_numeric for column in candidates}
    runs = groupby(candidates, lambda column: column not in fits and bool(column.values()) and is_between[column])
    parts = [[column for column in run if column in fits and not column.is_named_as_metadata] for _, run in runs]
    parts = list(filter(None, parts))
    longest = max(map(len, parts), default=0)
    if len(parts) > 1 and len(parts[0]) <= min(_MOST_STRAYS, longest / 3):
        del parts[0]
    if len(parts) > 1 and len(parts[-1]) <= min(_MOST_STRAYS, longest / 6) and longest >= 10:
        del parts[-1]
    return [column for part in parts for column in part]


def item_columns(plan: Plan, candidates: list[Column], fits: set[Column], are_sure: bool = False) -> None:
    """Set the answers. `fits` has the columns whose cells look like them, which may leave no doubt."""
    if are_sure:
        plan.answers = [column for column in candidates if column in fits]
        return _check_left_out(plan, candidates, fits, [])
    fitting = [column for column in candidates if column in fits and not column.is_named_as_metadata]
    series = _series(candidates, fitting)
    if series:
        fitting = [column for column in fitting if column.position >= series[0].position]
    sure = {*_without_strays(candidates, fits), *series} & {*fitting, *series}
    if not sure:
        return
    kept_series = {headings.series_of(column.heading) for column in sure} - {"", "#"}
    sure |= {column for column in fitting if headings.series_of(column.heading) in kept_series}
    first = min(column.position for column in sure)
    last = max(column.position for column in sure)
    odd = []
    for column in candidates:
        # A heading such as "age" marks metadata at the edges only. Between two votes it is the subject of a third.
        is_inside = first <= column.position <= last
        is_empty = not column.values()
        is_beside = is_empty and column.position == last + 1 and not column.is_named_as_metadata
        if column in sure or (is_inside and (column in fits or is_empty)) or (is_beside and plan.kind == "votes"):
            plan.answers.append(column)
            last = max(last, column.position)
        elif is_inside and not (column.is_named_as_metadata or column.is_text):
            odd.append(column)
    _check_left_out(plan, candidates, fits, odd)


def _check_left_out(plan: Plan, candidates: list[Column], fits: set[Column], odd: list[Column]) -> None:
    """Nothing that might be an item is set aside in silence. The `odd` stand among the items, and do not fit."""
    taken = set(plan.answers)
    if worded := [column for column in odd if not column.is_numeric]:
        everything = [column for column in candidates if column in taken or column in worded]
        raise question(
            f"The column {named(worded[:1])} stands among the items, but holds {with_counts(worded[0].counts, 6)}. "
            "If it is no item, list it in metadata= or list the items in items=.",
            {"items": headings_of(plan.answers)},
            {"items": headings_of(everything)},
        )
    left_out = [column for column in candidates if column not in taken and len(column.values()) > 1]
    left_out = [column for column in left_out if column.name not in headings.ID_NAMES and not column.is_counter]
    doubtful = [column for column in left_out if column in fits or column in odd]
    if doubtful:
        plan.warn(
            f"These columns may be items, but were taken as metadata: {named(doubtful, 12)}. items= overrides this."
        )
    if numbers := [column for column in left_out if column.is_numeric and column not in doubtful]:
        # Ratings can be any numbers, so those that follow them are less surely something else.
        later = [column for column in numbers if column.position > plan.answers[0].position]
        may_be_rated = plan.kind == "rankings" and not all(column.is_named_as_metadata for column in later)
        tell = plan.warn if may_be_rated else plan.notes.append
        tell(f"These numbers were taken as metadata, not as items: {named(numbers, 12)}. items= overrides this.")


def _distinct_share(column: Column) -> float:
    """How far a column tells rows apart. It is 0 if the column has gaps or measures something."""
    codes, values = column.factors
    labels = as_labels(values)
    if codes.min() < 0 or (labels == "").any() or as_metadata(labels.to_series()).dtype.kind == "f":
        return 0
    share = labels.nunique() / len(codes)
    return share if share >= 1 or labels.dtype.kind == "O" else 0


def label_columns(metadata: list[Column], is_one_of_several: bool) -> list[Column]:
    """An id or a name, or else the first other column that tells the people apart."""
    by_name = {column.name: column for column in reversed(metadata)}
    candidates = [by_name[name] for name in headings.PERSON_NAMES if name in by_name]
    others = [column for column in metadata if column.name not in headings.METADATA_NAMES - {"unnamed0"}]
    others = [column for column in others if column.distinct > 1 or column.is_unique]
    if is_one_of_several:
        # Files that are to be joined need labels that do not depend on who else is in each.
        if metadata and not candidates and (whole_name := metadata[0].profile.whole_name()):
            return whole_name
        candidates += [column for column in others if not column.is_numeric]
    else:
        candidates += others[:1]
    # A column that tells every row apart beats one that nearly does.
    for least in (1, 0.6):
        for column in candidates:
            if _distinct_share(column) >= least:
                return [column]
    return []


def check_rows_are_people(plan: Plan, profile: Profile) -> None:
    """Where no column tells the rows apart, an id that repeats says that a person has several."""
    if ids := [column for column in profile.named(headings.ID_NAMES) if 1 < column.distinct < profile.rows]:
        plan.warn(
            f"Each row was taken for a person, but {named(ids[:1])} has only {ids[0].distinct:,} values in "
            f"{profile.rows:,} rows. If a person has a row for each item, give person= and item=."
        )
