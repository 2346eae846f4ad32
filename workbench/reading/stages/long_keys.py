"""Whether a table is long, and which columns hold its people, its items and its answers."""

from collections.abc import Iterator
from functools import cache
from itertools import islice, product
from typing import NamedTuple

import pandas as pd

from workbench.data.labels import factorize, plain_name, token
from workbench.reading.stages.coding import NO_VOTE, WORDS, tokens_of
from workbench.reading.stages.columns import PERSON_NAMES, key_columns, named_as_counts, named_as_metadata
from workbench.reading.stages.heading_words import WHAT
from workbench.reading.stages.unique_keys import Key, as_people, count_distinct, unique_keys
from workbench.reading.stages.way_up import heading_role
from workbench.reading.table import Request
from workbench.support.errors import InputError, listing, question

ITEM_NAMES = (
    *(what + end for end in ("id", "number", "no", "") for what in WHAT),
    "voteid",
    "votenumber",
    "voteeventid",
    "rcid",
)
ANSWER_NAMES = {
    "votes": (
        "vote", "castcode", "choice", "position", "response", "answer", "value", "like", "liked", "voted", "rating",
        "voto", "stimme", "stem", "głos", "votecast", "votevalue",
    ),
    "rankings": (
        "rating", "rank", "ranking", "score", "value", "response", "liking", "overallliking", "preference", "stars",
        "answer",
    ),
}  # fmt: skip

_VAGUE_NAMES = ("preference", "score", "value", "response", "answer")
_ANSWER_WORDS = (*ANSWER_NAMES["rankings"], "point", "vote")
_WIDEST, _SAMPLE, _FEW_ANSWERS = 60, 50_000, 4
_SURE = 5
"""With this lead the labels of both keys agree on which holds the people."""
_LEAST_ROWS = 20
"""In fewer rows, two columns of a wide table can pair up uniquely by chance."""


class Keys(NamedTuple):
    person: list[int]
    item: list[int]
    answer: int | None


class _Profile:
    """The columns of a table, each looked at only if it is asked about."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame, self.names = frame, [plain_name(label) for label in frame.columns]
        self.factors = cache(lambda at: factorize(frame.iloc[:, at]))

    def named(self, known: tuple[str, ...]) -> list[int]:
        return [self.names.index(name) for name in dict.fromkeys(known) if name in self.names]

    def distinct(self, key: list[int]) -> int:
        return len(self.factors(key[0])[1]) if len(key) == 1 else len(self.frame.iloc[:, key].drop_duplicates())

    def uniqueness(self, columns: list[int]) -> float:
        """The share of the first rows that these columns tell apart."""
        return count_distinct([self.factors(at)[0] for at in columns], _SAMPLE) / min(len(self.frame), _SAMPLE)

    def holds(self, at: int, request: Request) -> bool:
        """Whether a column could hold the answers."""
        values = {token(each) for each in self.factors(at)[1][:200]} - NO_VOTE - tokens_of(request.missing)
        if request.kind == "rankings":
            return len(values) > 1 and all(isinstance(each, float) for each in values)
        stated = tokens_of(request.yea) | tokens_of(request.nay)
        if stated:
            return len(values) <= 12 and bool(values & stated)
        return bool(values & (WORDS.yea | WORDS.nay)) or (len(values) > 1 and values <= {-1, 0, 1, 6, 7, 8, 9})

    def holding(self, request: Request) -> Iterator[int]:
        return (at for at in range(len(self.names)) if self.holds(at, request))

    @property
    def is_labelled(self) -> bool:
        return any(self.distinct([at]) == len(self.frame) for at in self.named(PERSON_NAMES))

    def answer_columns(self, request: Request) -> list[int]:
        """Those that are named as such, or else the only one that holds vote words."""
        if (named := self.named(ANSWER_NAMES[request.kind])) or request.kind != "votes" or len(self.names) > _WIDEST:
            return named
        values = [set(map(token, pd.unique(each.iloc[:2000]))) for _, each in self.frame.items()]
        worded = [
            at for at, own in enumerate(values) if own & WORDS.yea and len(own - WORDS.known) < min(len(own) / 2, 3)
        ]
        return worded if len(worded) == 1 else []


def _best_pair(profile: _Profile, stated: list[list[int]], taken: list[int]) -> tuple[list[int], list[int], int] | None:
    """The person and the item, and how many of the two a name or the user vouches for."""
    rows, free = len(profile.frame), [at for at in range(len(profile.names)) if at not in taken]
    sides = []
    for given, known in zip(stated, (PERSON_NAMES, ITEM_NAMES), strict=True):
        # A column that never repeats numbers the rows, whatever it is called.
        named = [[at] for at in profile.named(known) if at in free and profile.distinct([at]) < rows]
        sides.append([given] if given else named)
    pairs = [(person, item, 2) for person, item in product(*sides) if person != item]
    if not pairs and any(sides) and len(free) <= _WIDEST:
        rest = [[at] for at in free if 1 < profile.distinct([at]) <= rows / 2]
        for person, item in product(sides[0] or rest, sides[1] or rest):
            sizes = profile.distinct(person), profile.distinct(item)
            # Where few people have a second row, the other column only describes them.
            enough = (rows >= _LEAST_ROWS or bool(taken)) and max(sizes) <= rows / 1.5
            if person != item and enough and 0.25 <= rows / (sizes[0] * sizes[1]) <= 1.02:
                pairs += [(person, item, 1)] * (profile.uniqueness(person + item) >= 0.98)
    if len(pairs) < 2:
        return pairs[0] if pairs else None

    def merit(pair: tuple[list[int], list[int], int]) -> tuple[float, bool, float]:
        person, item, vouched = pair
        filled = 0 if vouched == 2 else 1 / (profile.distinct(person) * profile.distinct(item))
        return (
            round(profile.uniqueness(person + item), 1),
            profile.names[item[0]] not in set(PERSON_NAMES) - {"id"},
            filled,
        )

    return max(pairs, key=merit)


def _varying(profile: _Profile, person: list[int], item: list[int]) -> list[int]:
    """A column that is the same on all of a person's rows, or an item's, only describes them."""
    others = [at for at in range(len(profile.names)) if at not in person + item] * (len(profile.names) <= _WIDEST)
    return [
        at for at in others if all(profile.uniqueness([*key, at]) > profile.uniqueness(key) for key in (person, item))
    ]


def _answers(profile: _Profile, person: list[int], item: list[int], request: Request) -> list[int]:
    """The columns that could hold the answers, with those named so first."""
    varying = _varying(profile, person, item)
    aside = named_as_metadata(profile.frame) | named_as_counts(profile.frame) * (len(varying) > 1)
    found = [at for at in varying if profile.holds(at, request) and not aside[at]]
    found = found or [at for at in varying if profile.distinct([at]) <= 12]
    return sorted(found, key=lambda at: not any(word in profile.names[at] for word in _ANSWER_WORDS))


def _offers(profile: _Profile, keys: list[Key], answer: int | None, request: Request) -> list[dict[str, object]]:
    def named(side: list[int]) -> object:
        return profile.frame.columns[side].tolist() if len(side) > 1 else profile.frame.columns[side[0]]

    offers: list[dict[str, object]] = []
    for number, (person, item, _, lead) in enumerate(each for each in keys[:2] if each.lead > keys[0].lead - 1):
        answers = _answers(profile, person, item, request) if answer is None else [answer]
        if len(item) == 1 and request.kind == "rankings" and "rank" in profile.names[item[0]]:
            # The rows go through each ballot's places, and another column names the item in each.
            worded = [at for at in _varying(profile, person, item) if not profile.holds(at, request)]
            offers += [{"person": named(person), "item": named([at]), "value": named(item)} for at in worded]
            continue
        ways = [{"person": named(person), "item": named(item)}]
        if len(item) > 1 and request.kind == "rankings":
            *task, last = sorted(item, key=lambda at: (-as_people(profile.frame.iloc[:, at]), profile.distinct([at])))
            ways.insert(0, {"person": named(person), "item": named([last]), "task": named(task)})
        if lead < _SURE and not number and request.person is None and request.item is None:
            ways.append({"person": named(item), "item": named(person)})
        for at, column in enumerate(answers[: 1 if number else None]):
            own = {"vote" if request.kind == "votes" else "value": named([column])}
            offers += [way | own for way in ways[: 1 if at and len(answers) > 2 else None]]
    return offers


def _ask(profile: _Profile, keys: list[Key], answer: int | None, request: Request) -> InputError:
    first, second = (listing(profile.frame.columns[side]).replace("', '", "' with '") for side in keys[0][:2])
    return question(
        f"The rows go through the pairs of {first} and {second}, so this looks like a long table, with one row per "
        f"answer. Name its columns with person=, item= and {'vote' if request.kind == 'votes' else 'value'}=. "
        "If it is a wide table, name its items with items=.",
        *_offers(profile, keys, answer, request),
    )


def _keys_by_cells(profile: _Profile, answer: int | None, request: Request) -> list[Key]:
    if len(profile.names) > _WIDEST or not profile.frame.columns.is_unique:
        return []
    # Ranks tell a person's rows apart as well as the items do, so columns that could hold answers are tried last.
    free = [at for at in range(len(profile.names)) if at != answer]
    named = named_as_metadata(profile.frame) | [
        name.endswith(("id", "nr")) or (name.isalpha() and heading_role(name) != 0) for name in profile.names
    ]
    plain = [at for at in free if named[at] or not profile.holds(at, request)]
    keys = unique_keys(profile.frame, plain)
    if not (keys and keys[0].is_designed) and len(plain) < len(free) <= len(plain) + _FEW_ANSWERS:
        keys = sorted(keys + unique_keys(profile.frame, free), key=lambda key: not key.is_designed)
    return keys


def possible_keys(frame: pd.DataFrame, request: Request) -> list[dict[str, object]]:
    """Arguments that would read the table as a long one, however few of its pairs have an answer."""
    profile = _Profile(frame)
    answer = next((at for at in profile.answer_columns(request) if profile.holds(at, request)), None)
    keys = [
        key
        for key in _keys_by_cells(profile, answer, request)
        if key.is_designed or answer is not None or len(_answers(profile, *key[:2], request)) == 1
    ]
    if not keys and answer is not None and request.kind == "rankings":
        # With tasks a pair has several rows. The next question asks which column tells them apart.
        worded = [at for at in range(frame.shape[1]) if profile.distinct([at]) > 1 and not profile.holds(at, request)]
        keys = [
            Key([person], [at], False, _SURE) for person in profile.named(PERSON_NAMES) for at in worded if at != person
        ]
    return _offers(profile, keys, answer, request)


def _check_wide(profile: _Profile, request: Request) -> None:
    """A wide table has a row for each person. Ask if its rows go through the pairs of two other things instead."""
    if request.transpose or request.one_of_several or request.person is not None or len(profile.frame) < _LEAST_ROWS:
        return
    if request.kind == "votes" and next(islice(profile.holding(request), _FEW_ANSWERS, None), 0):
        return
    if not (keys := [key for key in _keys_by_cells(profile, None, request) if key.is_designed]):
        return
    count, most = len(_answers(profile, *keys[0][:2], request)), _WIDEST if keys[0].lead >= 3 else _FEW_ANSWERS
    if count == 1 or (0 < count <= most and not profile.is_labelled):
        raise _ask(profile, keys, None, request)


def long_keys(frame: pd.DataFrame, request: Request, events: bool = False) -> Keys | None:
    """None for a wide table."""
    argument = "vote" if request.kind == "votes" else "value"
    person, item = key_columns(frame, request.person, "person"), key_columns(frame, request.item, "item")
    answer = None if request.answer is None or events else key_columns(frame, request.answer, argument)[0]
    if len({*person, *item, answer}) <= len(person) + len(item):
        raise InputError("person=, item= and the column of choices must be different columns.")
    if person and item and (events or answer is not None):
        return Keys(person, item, answer)
    profile, insists = _Profile(frame), events or bool(item) or answer is not None or request.layout == "long"
    insists |= request.task is not None
    named = [at for at in profile.answer_columns(request) if at not in person + item and not events]
    if answer is None and named:
        answer = next((at for at in named if len(named) == 1 or profile.holds(at, request)), named[0])
    pair = _best_pair(profile, [person, item], [] if answer is None else [answer])
    by_name = [given or profile.named(known)[:1] for given, known in ((person, PERSON_NAMES), (item, ITEM_NAMES))]
    if pair is None and all(by_name) and (insists or (answer is not None and frame.shape[1] == 3)):
        pair = by_name[0], by_name[1], 2
    if pair is None and insists:
        three = "" if events else f", and {argument}="
        raise InputError(
            f"Name the columns of this long table with person=, item={three}. They are {listing(frame.columns)}."
        )
    if pair is None:
        _check_wide(profile, request)
        return None
    person, item, vouched = pair
    is_doubted = request.answer is None and answer is not None and profile.names[answer] in _VAGUE_NAMES
    if (events or answer is not None) and not (is_doubted and request.kind == "rankings"):
        return Keys(person, item, answer)
    answers = _answers(profile, person, item, request)
    if answer is not None:
        alike = [at for at in answers if at != answer and abs(profile.distinct([at]) - profile.distinct([answer])) <= 1]
        if len(alike) < 2:
            return Keys(person, item, answer)
        columns = frame.columns[[answer, *alike]]
        raise question(
            f"Any of the columns {listing(columns)} may hold the rating.", *({argument: each} for each in columns)
        )
    repeats = len(frame) / (profile.distinct(person) * profile.distinct(item))
    if len(answers) == 1 and (insists or (profile.uniqueness(person + item) >= 0.98 and repeats <= 1.02)):
        return Keys(person, item, answers[0])
    # A test that gives each person each item equally often is long, though its pairs repeat.
    is_even = vouched == 2 and len(frame) >= _LEAST_ROWS and not (profile.is_labelled or request.transpose)
    if insists or (is_even and answers and frame.iloc[:, person + item].value_counts().eq(repeats).all()):
        raise _ask(profile, [Key(person, item, True, _SURE * vouched / 2)], None, request)
    _check_wide(profile, request)
    return None
