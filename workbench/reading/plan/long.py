"""Whether a table is long, and which columns hold its people, its items and its answers.

The headings vouch for a column by its name. The cells vouch for two columns if their pairs tell the rows apart.
"""

from itertools import product

from workbench.reading.arguments import Arguments
from workbench.reading.plan.facts import named
from workbench.reading.plan.plan import Plan
from workbench.reading.profile.columns import (
    FEW_VALUES,
    NARROW,
    Column,
    Profile,
    headings_of,
    key_argument,
    positions,
    repeats,
)
from workbench.reading.profile.keys import NEARLY_ALL, Key, unique_keys, varying_columns
from workbench.reading.profile.sides import STRONG, points_as_people
from workbench.reading.table import Request
from workbench.reading.words import headings
from workbench.reading.words.coding import NO_VOTE, ONE_AND_SIX, WORDS, tokens_of
from workbench.support.errors import InputError, question

_VAGUE_NAMES = ("preference", "score", "value", "response", "answer")
_ANSWER_WORDS = (*headings.ANSWER_NAMES["rankings"], "point", "vote")
_FEW_ANSWERS = 4  # A table with more columns of answers is likelier to be wide.
_SURE = 5  # With this lead, the labels of both keys agree on which holds the people.


def could_hold_answers(column: Column, request: Request) -> bool:
    values = column.values(NO_VOTE | request.gaps)
    if request.kind == "rankings":
        is_bookkeeping = column.name.endswith("id") or headings.is_time(column.name) or column.is_counter
        return len(values) > 1 and values <= column.numbers and not is_bookkeeping
    if stated := tokens_of(request.yea) | tokens_of(request.nay):
        return len(values) <= FEW_VALUES and bool(values & stated)
    return bool(values & WORDS.cast) or (len(values) > 1 and values <= ONE_AND_SIX.known | {-1})


def _answer_by_heading(profile: Profile, taken: list[Column], request: Request) -> Column | None:
    """The column that is named as the answers, or else the only one that holds vote words."""
    columns = [column for column in profile.named(headings.ANSWER_NAMES[request.kind]) if column not in taken]
    if len(columns) > 1:
        return max(columns, key=lambda column: could_hold_answers(column, request))
    if not columns and request.kind == "votes" and len(profile.columns) <= NARROW:
        few = [column for column in profile.others(taken) if column.distinct <= 2 * FEW_VALUES]
        columns = [column for column in few if column.values() & WORDS.yea and column.share(WORDS.cast) > 0.5]
    return columns[0] if len(columns) == 1 else None


def _answers_by_cells(profile: Profile, key: Key, request: Request) -> list[Column]:
    """The columns that could hold the answers, with those whose headings say so first."""
    varying = varying_columns(profile, key.person, key.item) if len(profile.columns) <= NARROW else []
    columns = [column for column in varying if could_hold_answers(column, request) and not column.is_named_as_metadata]
    columns = [column for column in columns if not column.is_named_as_weights] or columns
    columns = columns or [column for column in varying if column.distinct <= FEW_VALUES]
    return sorted(columns, key=lambda column: not any(word in column.name for word in _ANSWER_WORDS))


def _partners(profile: Profile, known: list[Column], has_answer: bool) -> list[Column]:
    """The columns whose pairs with a known key are unique, and fill a fair part of the table that they span."""
    size = profile.combinations(known)
    if len(profile.columns) > NARROW or size > profile.rows / 1.5:
        return []
    partners = []
    for column in filter(repeats, profile.others(known)):
        is_full = 0.25 <= profile.key_rows / (size * column.distinct) <= 1 / NEARLY_ALL
        if is_full and profile.uniqueness([*known, column]) >= NEARLY_ALL:
            keys = unique_keys(profile, [*known, column])
            if has_answer or any(key.is_designed for key in keys):
                partners.append(column)
    return sorted(partners, key=lambda column: column.distinct)


def _key_by_heading(plan: Plan, profile: Profile, answer: Column | None) -> Key | None:
    """A key for which the user or a heading vouches, on both sides or on one."""
    sides = []
    for stated, names in ((plan.person, headings.PERSON_NAMES), (plan.item, headings.ITEM_NAMES)):
        # A column that never repeats numbers the rows, whatever it is called.
        columns = [[column] for column in profile.named(names) if not column.is_unique and column is not answer]
        sides.append([stated] if stated else columns)
    pairs = [(person, item) for person, item in product(*sides) if person != item]
    if pairs:
        person, item = max(pairs, key=lambda pair: round(profile.uniqueness(pair[0] + pair[1]), 1))
        return Key(person, item, True, _SURE)
    for known in sides[0] + sides[1]:
        partners = [column for column in _partners(profile, known, answer is not None) if column is not answer]
        if known in sides[0]:
            partners.sort(key=lambda column: column.name != "id" and column.name in headings.PERSON_NAMES)
        if partners:
            return Key(known, partners[:1], True, 0) if known in sides[0] else Key(partners[:1], known, True, 0)
    return None


def _keys_by_cells(profile: Profile, answer: Column | None, request: Request) -> list[Key]:
    if len(profile.columns) > NARROW:
        return []
    free = [column for column in profile.columns if column is not answer]
    # Ranks tell a person's rows apart as well as the items do, so columns that could hold answers are tried last.
    likely = []
    for column in free:
        is_named = column.is_named_as_metadata or (column.name.isalpha() and headings.side_of(column.name))
        if is_named or column.name.endswith(("id", "nr")) or not could_hold_answers(column, request):
            likely.append(column)
    keys = unique_keys(profile, likely)
    if not any(key.is_designed for key in keys) and 0 < len(free) - len(likely) <= _FEW_ANSWERS:
        keys = sorted(keys + unique_keys(profile, free), key=lambda key: not key.is_designed)
    return keys


def _ways_round(key: Key, request: Request) -> list[Arguments]:
    """The arguments for a key's columns, the likeliest first."""
    person = key_argument(key.person)
    item = key_argument(key.item)
    ways = [{"person": person, "item": item}]
    if len(key.item) > 1 and request.kind == "rankings":
        *task, last = sorted(key.item, key=lambda column: (-points_as_people(column), column.distinct))
        ways.insert(0, {"person": person, "item": last.heading, "task": key_argument(task)})
    if key.lead < _SURE and request.person is None and request.item is None:
        ways.append({"person": item, "item": person})
    return ways


def _are_tasks(answers: list[Column], request: Request) -> bool:
    """Whether each row answers only some of several columns, as a question does that shows only some of the items."""
    are_often_blank = all(column.counts.get("", 0) > column.profile.rows / 4 for column in answers)
    return request.kind == "rankings" and len(answers) > 2 and are_often_blank


def _by_whole_name(profile: Profile, key: Key) -> Key:
    """A key that several names share, as a seat is, does not stand for a person."""
    name = profile.whole_name()
    if not name or key.person[0].name in headings.ID_NAMES:
        return key
    is_shared = profile.combinations(key.person + name) > profile.combinations(key.person)
    return key._replace(person=name) if is_shared and profile.uniqueness(name + key.item) >= NEARLY_ALL else key


def _offers(profile: Profile, key: Key, answer: Column | None, request: Request) -> list[Arguments]:
    if request.kind == "rankings" and len(key.item) == 1 and "rank" in key.item[0].name:
        # The rows go through each ballot's places, and another column names the item in each.
        names = [column for column in varying_columns(profile, key.person, key.item) if not column.is_numeric]
        ballot = {"person": key_argument(key.person), "value": key.item[0].heading}
        return [ballot | {"item": column.heading} for column in names]
    answers = [answer] if answer else _answers_by_cells(profile, key, request)
    if _are_tasks(answers, request):
        # An item may have a name such as "Date", so the items are taken from the first to the last.
        items = profile.columns[min(positions(answers)) : max(positions(answers)) + 1]
        return [{"person": key_argument(key.person), "task": key_argument(key.item), "items": headings_of(items)}]
    ways = _ways_round(_by_whole_name(profile, key), request)
    argument = "vote" if request.kind == "votes" else "value"
    return [
        way | {argument: column.heading} for column in answers for way in (ways if column is answers[0] else ways[:1])
    ]


def _ask(plan: Plan, profile: Profile, key: Key, request: Request) -> InputError:
    plan.layout = "long"
    plan.person, plan.item, *_ = key
    return question(
        f"The rows go through the pairs of {named(key.person)} and {named(key.item)}, so this looks like a long table, "
        f"with one row per answer. Name its columns with person=, item= and "
        f"{'vote' if request.kind == 'votes' else 'value'}=. If it is a wide table, name its items with items=.",
        *_offers(profile, key, None, request),
    )


def long_offers(profile: Profile, request: Request) -> list[Arguments]:
    """Arguments that would read a table as a long one, however few of its pairs have an answer."""
    answer = _answer_by_heading(profile, [], request)
    if answer and not could_hold_answers(answer, request):
        answer = None
    for key in _keys_by_cells(profile, answer, request):
        if key.is_designed or answer or len(_answers_by_cells(profile, key, request)) == 1:
            return _offers(profile, key, answer, request)
    if answer is None or request.kind == "votes":
        return []
    # With tasks a pair has several rows. The next question asks which column tells them apart.
    items = [column for column in profile.columns if column.distinct > 1 and not column.is_numeric]
    pairs = product(profile.named(headings.PERSON_NAMES), items)
    return [{"person": who.heading, "item": what.heading, "value": answer.heading} for who, what in pairs]


def _has_row_per_person(profile: Profile) -> bool:
    return any(column.is_unique for column in profile.named(headings.PERSON_NAMES))


def _check_wide(plan: Plan, profile: Profile, request: Request) -> None:
    """A wide table has a row for each person. Ask if its rows go through the pairs of two other things instead."""
    if request.transpose or request.one_of_several or plan.person or len(profile.columns) > NARROW:
        return
    columns_of_answers = (could_hold_answers(column, request) for column in profile.columns)
    if request.kind == "votes" and sum(columns_of_answers) > _FEW_ANSWERS:
        return
    has_row_per_person = _has_row_per_person(profile)
    for key in _keys_by_cells(profile, None, request)[:1]:
        answers = _answers_by_cells(profile, key, request)
        is_likely = len(answers) <= _FEW_ANSWERS or key.lead >= STRONG or _are_tasks(answers, request)
        may_be_long = is_likely and not has_row_per_person
        if key.is_designed and (len(answers) == 1 or (answers and may_be_long)):
            raise _ask(plan, profile, key, request)
        if key.is_designed and answers and not has_row_per_person:
            plan.warn(
                f"Each row was taken for a person, but the rows go through the pairs of {named(key.person)} and "
                f"{named(key.item)}. If those are the people and the items, give person= and item=."
            )


def _check_answer(profile: Profile, key: Key, answer: Column, request: Request) -> None:
    """A heading such as "score" does not say which of several columns on its scale is meant."""
    if request.kind == "rankings" and request.answer is None and answer.name in _VAGUE_NAMES:
        others = [column for column in _answers_by_cells(profile, key, request) if column is not answer]
        rivals = [column for column in others if abs(column.distinct - answer.distinct) <= 1]
        if len(rivals) > 1:
            offers = [{"value": column.heading} for column in (answer, *rivals)]
            raise question(f"Any of the columns {named([answer, *rivals], 12)} may hold the rating.", *offers)


def _is_long_by_cells(plan: Plan, profile: Profile, key: Key, request: Request) -> bool:
    """For a key with no heading for its answers. It sets them if only one column could hold them, and else asks."""
    answers = _answers_by_cells(profile, key, request)
    if len(answers) == 1 and (plan.layout == "long" or profile.uniqueness(key.person + key.item) >= NEARLY_ALL):
        plan.answers = answers
        return True
    # A test that gives each person each item equally often is long, though its pairs repeat.
    pairs = profile.combinations(key.person) * profile.combinations(key.item)
    is_complete = profile.combinations(key.person + key.item) == pairs and profile.rows % pairs == 0
    is_test = is_complete and answers and key.lead == _SURE and not (_has_row_per_person(profile) or request.transpose)
    if plan.layout == "long" or is_test:
        raise _ask(plan, profile, key, request)
    return False


def plan_long(plan: Plan, profile: Profile, request: Request) -> None:
    """Set the layout and the keys of a long table, and leave the plan of a wide one as it is."""
    is_events = plan.layout == "events"
    if is_events and len(profile.columns) == 2 and not (plan.person or plan.item):
        plan.person = profile.columns[:1]
        plan.item = profile.columns[1:]
    if plan.person and plan.item and (is_events or plan.answers):
        return
    answer = plan.answers[0] if plan.answers else None
    if not (answer or is_events):
        answer = _answer_by_heading(profile, plan.person + plan.item, request)
    key = _key_by_heading(plan, profile, answer)
    person = plan.person or profile.named(headings.PERSON_NAMES)[:1]
    item = plan.item or profile.named(headings.ITEM_NAMES)[:1]
    if key is None and person and item and (plan.layout != "wide" or (answer and len(profile.columns) == 3)):
        key = Key(person, item, True, _SURE)
    if key is None and plan.layout != "wide":
        raise InputError("Name the columns of this long table with person= and item=.")
    if key is None or not (answer or is_events or _is_long_by_cells(plan, profile, key, request)):
        _check_wide(plan, profile, request)
        return
    plan.person, plan.item, *_ = key
    if not is_events:
        plan.layout = "long"
        plan.answers = plan.answers or [column for column in [answer] if column]
        _check_answer(profile, key, plan.answers[0], request)
        keys = f"people in {named(plan.person)}, items in {named(plan.item)}, answers in {named(plan.answers)}"
        plan.notes.append(f"Read as one row per answer: {keys}.")
