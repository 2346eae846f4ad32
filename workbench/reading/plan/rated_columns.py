"""Which columns of a wide table hold ranks or ratings, and whether they belong to one question."""

from itertools import takewhile
from typing import NamedTuple

import numpy as np

from workbench.data.labels import BLANKS
from workbench.reading.arguments import Arguments
from workbench.reading.plan.facts import named
from workbench.reading.plan.plan import Plan
from workbench.reading.profile.columns import FEW_VALUES, Column, Profile, headings_of, holders
from workbench.reading.profile.ranks import ranked_columns
from workbench.reading.table import Request
from workbench.reading.words import headings
from workbench.reading.words.coding import WORDS, as_argument
from workbench.support.errors import question

_SETTLED = 4  # With this many answers for each value, a column shows both ends of its scale.
_OTHER_MAGNITUDE = 1e6  # A column this many times as large as another holds times or ids.


class _Range(NamedTuple):
    low: float
    middle: float
    high: float
    is_settled: bool


def _range_of(column: Column, plan: Plan) -> _Range | None:
    """None unless at least half of the column's answers are numbers."""
    counts = sorted(
        (plan.number(value), count) for value, count in column.counts.items() if np.isfinite(plan.number(value))
    )
    if (
        not counts
        or column.share({value for value in column.counts if np.isfinite(plan.number(value))}, plan.gaps) < 0.5
    ):
        return None
    numbers, times = np.array(counts).T
    middle = numbers[np.searchsorted(times.cumsum(), times.sum() / 2)]
    return _Range(numbers[0], middle, numbers[-1], times.sum() >= _SETTLED * len(numbers))


def _is_on_scale(numbers: _Range, bottom: float, top: float) -> bool:
    """An id or an age runs far past the scale, and a code covers little of it. Being higher or lower is no fault."""
    width = top - bottom
    is_far_above = numbers.middle > top + width / 4 and numbers.high > max(top + width, 10 * (top >= 5))
    is_far_below = numbers.middle < bottom - width / 4 and numbers.low < min(bottom - width, 1)
    is_code = width >= 50 and numbers.high - numbers.low <= width / 12
    is_switch = (numbers.low, numbers.high) == (0, 1) and bottom >= 1 and width >= 3
    return not (is_far_above or is_far_below or (numbers.is_settled and (is_code or is_switch)))


def _on_one_scale(ranges: dict[Column, _Range]) -> set[Column]:
    """The columns that are on the scale of the typical one."""
    plain = [ranges[column] for column in ranges if not column.is_named_as_metadata]
    if len(plain) < 3:
        return set(ranges)
    bottom, _, top, _ = np.median(plain, axis=0)
    fits = [column for column in ranges if _is_on_scale(ranges[column], bottom, top)]
    # Next to "sex" or "age", or beside a series, columns with another top than the scale's are covariates too.
    in_series = sum(bool(headings.series_of(column.heading)) for column in fits) >= max(3, 0.7 * len(fits))
    unlike = {
        column for column in fits if ranges[column].is_settled and abs(ranges[column].high - top) > 0.15 * abs(top)
    }
    unlike -= {column for column in fits if in_series and headings.series_of(column.heading)}
    for inward in (fits, fits[::-1]):
        edge = list(takewhile(lambda column: column in unlike or column.is_named_as_metadata, inward))
        if in_series or any(column in unlike and column.is_named_as_metadata for column in edge):
            fits = [column for column in fits if column not in unlike.intersection(edge)]
    return set(fits)


def _rankings(plan: Plan, profile: Profile, columns: list[Column]) -> list[list[Column]]:
    """The sets of columns over which the rows are rankings."""
    runs = []
    while places := ranked_columns(profile.sample(columns).mapped(plan.number)) if len(columns) >= 3 else []:
        runs.append([columns[place] for place in places])
        columns = [column for column in columns if column not in runs[-1] and not column.is_named_as_metadata]
    return sorted(runs, key=lambda run: run[0].position)


def columns_of_ratings(plan: Plan, profile: Profile, columns: list[Column]) -> tuple[set[Column], bool]:
    """Those whose cells look like ranks or ratings, and whether the rows are rankings over just those."""
    measured = {column: _range_of(column, plan) for column in columns}
    ranges = {column: numbers for column, numbers in measured.items() if numbers and not column.is_counter}
    if plan.is_worded:
        return set(ranges), False
    least_top = min((numbers.high for numbers in ranges.values() if numbers.high > 0), default=np.inf)
    ranges = {column: numbers for column, numbers in ranges.items() if numbers.low < _OTHER_MAGNITUDE * least_top}
    for column in list(ranges):
        # "Frequency" and "weight" may also be things that people rate.
        may_be_rated = column.name.endswith(("frequency", "weight")) and not column.is_named_as_metadata
        is_rated = may_be_rated and all(
            count > 1 for value, count in holders(ranges, BLANKS).items() if value in column.counts
        )
        if (column.is_named_as_weights and ranges[column].low >= 0 and not is_rated) or column.heading == "":
            del ranges[column]
    small = {column.position for column in ranges if ranges[column].middle <= len(columns)}
    # An empty column is an item that no one ranked only if it stands beside others.
    empty = {
        column.position
        for column in columns
        if not column.values() and {column.position - 1, column.position + 1} & small
    }
    runs = _rankings(plan, profile, [column for column in columns if column.position in small | empty])
    if len(runs) > 1:
        offers = [{"items": headings_of(run)} for run in runs]
        raise question(f"The table holds {len(runs)} separate rankings from each person.", *offers)
    fits = _on_one_scale(ranges)
    if not runs:
        return fits, False
    # Ratings can be all different too, and a favourite may stand above the rest.
    above = {column for column in fits if ranges[column].low > len(runs[0]) and not column.is_named_as_metadata}
    return set(runs[0]) | (above if plan.best == "high" else set()), True


def questions_of(columns: list[Column], spanning: dict[object, str]) -> list[list[Column]]:
    """The columns by the question that their headings share, largest first. Those that share none are one more set."""
    by_question: dict[str, list[Column]] = {}
    for column in columns:
        shared = spanning.get(column.heading) or headings.question_of(column.heading)
        by_question.setdefault(shared, []).append(column)
    by_series: dict[str, list[Column]] = {}
    for shared in [shared for shared in by_question if not shared or len(by_question[shared]) < 3]:
        for column in by_question.pop(shared):
            by_series.setdefault(headings.series_of(column.heading), []).append(column)
    rest = [column for series in list(by_series) if len(by_series[series]) < 3 for column in by_series.pop(series)]
    sets = [*by_question.values(), *by_series.values(), sorted(rest, key=lambda column: column.position)]
    return sorted(filter(None, sets), key=lambda members: -len(members))


def _item_names(question: list[Column]) -> set[str]:
    """The words that follow the question in its columns' headings. Numbers would name other items in each question."""
    endings = (str(column.heading).removeprefix(headings.question_of(column.heading)) for column in question)
    return {" ".join(headings.words_of(ending)) for ending in endings} - {""}


def check_one_scale(plan: Plan, candidates: list[Column], spanning: dict[object, str]) -> None:
    """Say if the items are questions on different scales, or if other questions are left out."""
    sets = [members for members in questions_of(plan.answers, spanning) if len(members) > 1]
    tops = [max(np.nan_to_num(list(map(plan.number, holders(members, plan.gaps)))), default=0) for members in sets]
    # Only a scale of few steps has a top that many people reach.
    if len({min(top, FEW_VALUES) for top in tops}) > 1:
        by_top = dict(zip(tops[::-1], sets[::-1], strict=True))
        scales = "; ".join(f"{named(by_top[top], 2)} reach {top:g}" for top in list(dict.fromkeys(tops))[:4])
        message = f"The sets of questions differ in scale: {scales}."
        if plan.best is None:
            raise question(message, *({"items": headings_of(members)} for members in sets))
        plan.warn(f"{message} items= picks one.")
    elif len(sets) > 1 and _item_names(sets[0]) == _item_names(sets[1]) != set():
        firsts = [members[0] for members in sets]
        plan.warn(f"The same items recur in the questions that begin at {named(firsts)}. items= picks one question.")
    others = [column for column in candidates if column not in plan.answers and 2 < len(column.values()) <= FEW_VALUES]
    starts = [members[0] for members in questions_of(others, spanning) if len(members) > 2]
    if starts := [column for column in starts if headings.question_of(column.heading)]:
        plan.warn(f"Other sets of questions begin at {named(starts, 3)}. items= picks one of them.")


def question_offers(profile: Profile, spanning: dict[object, str], request: Request) -> list[Arguments]:
    """Each set of questions by itself, for a survey that cannot be read whole."""
    usable = [column for column in profile.columns if column.values(BLANKS) and not column.is_text]
    offers: list[Arguments] = []
    for members in questions_of([column for column in usable if not column.is_unique], spanning):
        values = set(holders(members, BLANKS))
        # Where people tick all that apply, each column holds one value or nothing.
        is_ticked = all(len(column.counts) == 2 and "" in column.counts for column in members)
        is_scale = not is_ticked and len(values - WORDS.known) > 2
        is_question = len(members) > 2 and (
            spanning.get(members[0].heading) or headings.question_of(members[0].heading)
        )
        if is_question and is_scale == (request.kind == "rankings"):
            offers.append(
                {"items": headings_of(members)} | ({"yea": as_argument(values), "nay": ""} if is_ticked else {})
            )
    return offers
