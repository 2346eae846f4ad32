"""The numbers that a rating's words stand for: a stated scale, ordered categories, Likert words, and units."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from workbench.data.labels import BLANKS, Token, token
from workbench.reading.stages.cells import Cells
from workbench.reading.stages.columns import named_as_metadata, several
from workbench.reading.stages.heading_words import ORDINALS, PLACES
from workbench.reading.stages.vote_words import NO_ANSWER
from workbench.reading.stages.word_order import MOST_WORDS, order_of_words
from workbench.support.errors import InputError, listing, question

Meanings = dict[Token, float]

_POLES = {
    "agree": "disagree", "satisfied": "dissatisfied unsatisfied", "like": "dislike", "likely": "unlikely",
    "important": "unimportant", "favorable": "unfavorable", "favourable": "unfavourable", "approve": "disapprove",
    "support": "oppose", "favor": "oppose", "good": "bad", "positive": "negative", "happy": "unhappy",
}  # fmt: skip
_SIDES = dict.fromkeys(_POLES, 1) | dict.fromkeys(" ".join(_POLES.values()).split(), -1)
_STRENGTHS = {
    "slightly": 1, "a little": 1, "somewhat": 2, "tend to": 2, "fairly": 2, "rather": 2, "moderately": 3, "mostly": 3,
    "": 4, "quite": 4, "very": 5, "very much": 5, "strongly": 5, "strong": 5, "a lot": 5,
    "a great deal": 5, "extremely": 6, "completely": 6, "totally": 6, "very strongly": 6,
}  # fmt: skip
_MIDDLE = re.compile(r"neither .+ n?or .+|neither|neutral|undecided|indifferent")
_LADDERS = [
    [step.split("/") for step in ladder.split(", ")]
    for ladder in (
        "never, rarely/seldom, occasionally, sometimes, often/frequently, very often/usually, always",
        "very poor/terrible, poor, fair/average, good, very good, excellent",
        "not at all, slightly/a little, somewhat, moderately, quite a bit, very/very much/a lot, "
        "extremely/a great deal",
        "not at all important/not important, slightly important, somewhat important, moderately important, important, "
        "very important, extremely important",
    )
]
_UNIT = re.compile(r"([+-]?\d+(?:[.,]\d+)?) ?(%|°|pts?\.?|points?|stars?|degrees?|st|nd|rd|th|(?:/|out of) ?\d+)")
_PLACE = re.compile(
    r"(?:({0})(?: (?:{1}))?|#?(\d+)(?:st|nd|rd|th|\.)? (?:{1})|(?:{1}) #?(\d+))(?: ?[-(].*)?".format(
        "|".join(ORDINALS), "|".join(PLACES)
    )
)
_ANCHOR = re.compile(r"\(?([+-]?\d+)\)?(?: ?[-\u2013=.:)(] ?| )\D{3,}|\D{3,}?[ (]([+-]?\d+)\)")


def _bipolar(word: str) -> int | None:
    if _MIDDLE.fullmatch(word):
        return 0
    poles = [each for each in word.split() if each in _SIDES]
    strength = _STRENGTHS.get(" ".join(each for each in word.split() if each not in _SIDES))
    return _SIDES[poles[0]] * strength if len(poles) == 1 and strength else None


def _likert(words: list[str]) -> Meanings:
    """Steps from 1 on whichever known scale covers most of the words. Both sides of a middle get the same steps."""
    levels = {word: level for word in words if (level := _bipolar(word)) is not None}
    steps = sorted({side * level for level in levels.values() for side in (-1, 1)})
    offers: list[Meanings] = [{word: steps.index(level) + 1.0 for word, level in levels.items()}]
    for ladder in _LADDERS:
        used = [step for step in ladder if set(step) & set(words)]
        offers.append({word: at + 1.0 for at, step in enumerate(used) for word in step if word in words})
    return max(offers, key=len)


def _steps(scale: Iterable[object]) -> Meanings:
    return {each: at + 1.0 for at, each in enumerate(map(token, scale))}


def _ordered(frame: pd.DataFrame, gaps: frozenset[Token]) -> Meanings:
    """The levels that most ordered columns share, unless they are numbers already."""
    levels = Counter(tuple(dtype.categories) for dtype in frame.dtypes if getattr(dtype, "ordered", False))
    commonest = max(
        levels, key=lambda each: sum(n for other, n in levels.items() if set(other) <= set(each)), default=()
    )
    steps = _steps(each for each in commonest if token(each) not in gaps | NO_ANSWER)
    return steps if any(isinstance(each, str) for each in steps) else {}


def worded_scale(frame: pd.DataFrame, cells: Cells, scale: object, gaps: frozenset[Token]) -> tuple[Meanings, bool]:
    """The words of the table's scale, if it has one, and whether they run from worst to best for certain."""
    if scale is not None:
        steps = _steps(several(scale))
        if len(steps) < 2 or len(steps) < len(several(scale)):
            raise InputError("scale= must list two or more different answers, from worst to best.")
        if not cells.count(steps).any():
            raise InputError(f"scale={listing(steps)} matches no answer. The table holds {listing(cells.present())}.")
        return steps, True
    words = [each for each in cells.present() if isinstance(each, str) and each not in gaps]
    filled = np.maximum(len(frame) - cells.count(gaps | NO_ANSWER), 1)
    numeric = (cells.count(cells.numbers()) >= 0.5 * filled) & ~named_as_metadata(frame)
    for steps, certain in ((_ordered(frame, gaps), False), (_likert(words), True)):
        # Beside more columns of numbers, worded ones describe the people.
        if len(steps) > 1 and (cells.count(steps) >= 0.5 * filled).sum() >= max(min(2, frame.shape[1]), numeric.sum()):
            return steps, certain
    return {}, False


def ask_for_order(cells: Cells, gaps: frozenset[Token], known: Meanings) -> None:
    """If these columns hold a few words, some of which are on no known scale."""
    words = [each for each in cells.present() if each not in gaps]
    unknown = [each for each in words if each not in known]
    if cells.codes.shape[1] < 3 or not (unknown and 2 <= len(words) <= MOST_WORDS) or float in map(type, words):
        return
    codes = np.array([words.index(each) if each in words else -1 for each in cells.tokens])[cells.codes]
    scale = [words[at] for at in order_of_words(codes, len(words))]
    numbers = {each: int(found[0]) for each in words if (found := re.search(r"\d+", str(each)))}
    if len(set(numbers.values())) == len(numbers) > len(words) / 2:
        scale = sorted(numbers, key=numbers.__getitem__)
    rest = {"missing": left} if (left := [each for each in words if each not in scale]) else {}
    ways = [own for own in (scale, scale[::-1]) if (np.diff([known[each] for each in own if each in known]) >= 0).all()]
    raise question(
        f"The answers include the words {listing(unknown)}. List the scale from worst to best in scale=, and words for "
        "no answer in missing=. Any order below was estimated from the answers, so check it.",
        *({"scale": each} | rest for each in ways),
        *[{"missing": unknown}] * bool(known),
    )


def typed_places(cells: Cells) -> Meanings:
    """Ranks as a form's grid writes them, such as "First choice" or "Rank 2", if several columns share them."""
    shared, found = cells.spread(np.ones(cells.codes.shape[1], bool)) >= min(2, cells.codes.shape[1]), Meanings()
    for word in (each for each in cells.tokens if isinstance(each, str)):
        if match := _PLACE.fullmatch(word):
            place = match[1] or match[2] or match[3]
            found[word] = float(place) if place.isdigit() else ORDINALS.index(place) + 1.0
    return found if (cells.among(found) & shared).sum() >= 2 else {}


def typed_numbers(cells: Cells) -> Meanings:
    """Numbers typed with a rating's unit, as "7 pts", or with a label that several columns share, as "1 - Poor"."""
    shared = cells.spread(np.ones(cells.codes.shape[1], bool)) >= min(2, cells.codes.shape[1])
    found: Meanings = {}
    for word, recurs in zip(cells.tokens, shared, strict=True):
        if (
            isinstance(word, str)
            and word not in BLANKS
            and (match := _UNIT.fullmatch(word) or (recurs and _ANCHOR.fullmatch(word)))
        ):
            found[word] = float((match[1] or match[2]).replace(",", "."))
    return found
