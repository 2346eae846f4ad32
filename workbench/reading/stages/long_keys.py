"""Whether a table is long, and which columns hold its people, its items and its answers."""

from functools import cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.data.labels import factorize, plain_name, token
from workbench.reading.stages.coding import NO_VOTE, WORDS, tokens_of
from workbench.reading.stages.columns import PERSON_NAMES, key_columns, named_as_metadata
from workbench.reading.table import Request
from workbench.support.errors import InputError, listing, question, show

_WHAT = (
    "item", "rollcall", "roll", "bill", "motion", "division", "question", "issue", "case", "resolution",
    "movie", "film", "product", "brand", "candidate", "alternative", "option", "statement", "comment", "sample",
    "stimulus", "proposal", "docket", "thesis", "these", "frage", "antrag", "ordinance", "poll",
)  # fmt: skip
ITEM_NAMES = (
    *(what + end for end in ("id", "number", "no", "") for what in _WHAT),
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
_WIDEST, _SAMPLE = 60, 50_000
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
        combined = np.zeros(min(len(self.frame), _SAMPLE), np.int64)
        for at in columns:
            combined = combined * 1_000_003 + self.factors(at)[0][:_SAMPLE]
        return len(pd.unique(combined)) / len(combined)

    def holds(self, at: int, request: Request) -> bool:
        """Whether a column could hold the answers."""
        values = {token(each) for each in self.factors(at)[1][:200]} - NO_VOTE - tokens_of(request.missing)
        if request.kind == "rankings":
            return len(values) > 1 and all(isinstance(each, float) for each in values)
        stated = tokens_of(request.yea) | tokens_of(request.nay)
        if stated:
            return len(values) <= 12 and bool(values & stated)
        return bool(values & (WORDS.yea | WORDS.nay)) or (len(values) > 1 and values <= {-1, 0, 1, 6, 7, 8, 9})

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
    if not pairs and len(free) <= _WIDEST:
        rest = [[at] for at in free if 1 < profile.distinct([at]) <= rows / 2]
        for person, item in product(sides[0] or rest, sides[1] or rest):
            vouched, sizes = bool(sides[0]) + bool(sides[1]), (profile.distinct(person), profile.distinct(item))
            filled = rows / (sizes[0] * sizes[1])
            enough = (rows >= _LEAST_ROWS or bool(taken and vouched)) and min(sizes) >= 3 - vouched
            # Where few people have a second row, the other column only describes them.
            enough &= max(sizes) <= rows / 1.5
            if person != item and enough and (0.25 if vouched else 0.7) <= filled <= 1.02:
                pairs += [(person, item, vouched)] * (profile.uniqueness(person + item) >= 0.98)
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


def _ask(profile: _Profile, person: list[int], item: list[int], answers: list[int], argument: str) -> InputError:
    first, second = (profile.frame.columns[each[0]] for each in (person, item))
    ways = [{"person": first, "item": second}, {"person": second, "item": first}]
    is_named = profile.names[person[0]] in PERSON_NAMES or profile.names[item[0]] in ITEM_NAMES
    if not is_named and argument == "value" and profile.distinct(person) < profile.distinct(item):
        ways.reverse()
    answers = sorted(answers, key=lambda at: not profile.names[at].endswith(ANSWER_NAMES["rankings"]))
    return question(
        f"The rows go through the pairs of {show(first)} and {show(second)}, so this looks like a long table, with one "
        f"row per answer. Name its columns with person=, item= and {argument}=. "
        "If it is a wide table, name its items with items=.",
        *(
            way | {argument: answer}
            for at, answer in enumerate(profile.frame.columns[answers])
            for way in ways[: 2 - (at > 0 and len(answers) > 2)]
        ),
    )


def possible_keys(frame: pd.DataFrame, request: Request) -> list[dict[str, object]]:
    """Arguments that would read the table as a long one, however few of its pairs have an answer."""
    profile, rows = _Profile(frame), len(frame)
    answers = [at for at in profile.answer_columns(request) if profile.holds(at, request)]
    if frame.shape[1] > _WIDEST or not frame.columns.is_unique:
        return []
    if not answers and request.kind == "rankings":
        numeric = [at for at in np.flatnonzero(~named_as_metadata(frame)).tolist() if profile.holds(at, request)]
        answers = numeric * (len(numeric) == 1)
    if not answers:
        return []
    keys = [at for at in range(frame.shape[1]) if at != answers[0] and 1 < profile.distinct([at]) < rows]
    pairs = [pair for pair in permutations(keys, 2) if profile.uniqueness(list(pair)) >= 0.98]
    # With tasks a pair has several rows. The next question asks which column tells them apart.
    worded = [at for at in keys if not profile.holds(at, request)] * (request.kind == "rankings")
    pairs = pairs or [(person, item) for person in profile.named(PERSON_NAMES) for item in worded if person != item]

    def merit(pair: tuple[int, ...]) -> tuple[float, int, int]:
        named = (profile.names[pair[0]] in PERSON_NAMES) + (profile.names[pair[1]] in ITEM_NAMES)
        return profile.uniqueness(list(pair)), named, -profile.distinct([pair[0]]) * profile.distinct([pair[1]])

    names = ("person", "item", "vote" if request.kind == "votes" else "value")
    best = sorted(pairs, key=merit, reverse=True)[:2]
    return [dict(zip(names, frame.columns[[*pair, answers[0]]], strict=True)) for pair in best]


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
        return None
    person, item, vouched = pair
    is_doubted = request.answer is None and answer is not None and profile.names[answer] in _VAGUE_NAMES
    if vouched and (events or answer is not None) and not (is_doubted and request.kind == "rankings"):
        return Keys(person, item, answer)
    # A column that is the same on all of a person's rows, or an item's, describes them and holds no answers.
    varying = [
        at
        for at in range(frame.shape[1])
        if at not in person + item
        and all(profile.uniqueness([*key, at]) > profile.uniqueness(key) for key in (person, item))
    ] if frame.shape[1] <= _WIDEST else []  # fmt: skip
    answers = [at for at in varying if profile.holds(at, request)] or [
        at for at in varying if profile.distinct([at]) <= 8
    ]
    if vouched and answer is not None:
        alike = [at for at in answers if at != answer and abs(profile.distinct([at]) - profile.distinct([answer])) <= 1]
        if len(alike) < 2:
            return Keys(person, item, answer)
        columns = frame.columns[[answer, *alike]]
        raise question(
            f"Any of the columns {listing(columns)} may hold the rating.", *({argument: each} for each in columns)
        )
    is_grid = (
        profile.uniqueness(person + item) >= 0.98
        and len(frame) <= profile.distinct(person) * profile.distinct(item) * 1.02
    )
    if vouched and len(answers) == 1 and (insists or is_grid):
        return Keys(person, item, answers[0])
    labelled = any(profile.distinct([at]) == len(frame) for at in profile.named(PERSON_NAMES))
    plausible = len(answers) == 1 if request.kind == "votes" else bool(answers) and (vouched == 2 or not labelled)
    # A test that gives each person each item equally often is long, though its pairs repeat.
    pairs = profile.distinct(person) * profile.distinct(item)
    is_grid |= (
        vouched == 2 and not labelled and frame.iloc[:, person + item].value_counts().eq(len(frame) / pairs).all()
    )
    if insists or (is_grid and len(frame) >= _LEAST_ROWS and plausible and not request.transpose):
        raise _ask(profile, person, item, answers if answer is None else [answer], argument)
    return None
