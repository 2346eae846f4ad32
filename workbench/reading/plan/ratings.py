"""What each value of a rank or a rating means, and which end is best."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from workbench.data.labels import BLANKS, token
from workbench.reading.arguments import Arguments, several
from workbench.reading.plan.facts import cell_in_words, with_counts
from workbench.reading.plan.plan import Plan
from workbench.reading.profile.cells import Cells
from workbench.reading.profile.codes import codes_apart, codes_out_of_order
from workbench.reading.profile.columns import Column, Profile, headings_of, holders
from workbench.reading.profile.ranks import ranked_rows, share_without_repeats
from workbench.reading.profile.word_order import MOST_WORDS, order_of_words
from workbench.reading.table import Request
from workbench.reading.words import scales
from workbench.reading.words.coding import NO_RATING, as_argument
from workbench.support.errors import InputError, counted, listing, question, show

_SCALES_FROM_ONE = (5, 7, 9)  # Scales with these tops nearly always begin at 1.


def _stated_steps(scale: object, values: Counter) -> scales.Meanings:
    steps = scales.steps_of(several(scale))
    if not 2 <= len(steps) == len(several(scale)):
        raise InputError("scale= must list two or more different answers, from worst to best.")
    if steps.keys().isdisjoint(values):
        raise InputError(f"scale={listing(steps)} matches no answer. The table holds {listing(values)}.")
    return steps


def _ordered_steps(profile: Profile, columns: list[Column], gaps: frozenset) -> scales.Meanings:
    """The levels that most ordered categorical columns share, unless they are numbers already."""
    dtypes = profile.frame.dtypes.iloc[[column.position for column in columns]]
    orders = [tuple(dtype.categories) for dtype in dtypes if getattr(dtype, "ordered", False)]
    commonest = max(set(orders), key=lambda order: sum(set(other) <= set(order) for other in orders), default=())
    steps = scales.steps_of(level for level in commonest if token(level) not in gaps)
    return steps if str in map(type, steps) else {}


def plan_words(plan: Plan, profile: Profile, columns: list[Column], request: Request) -> None:
    """Set the meanings of any words in these columns, and the best end if the words tell it."""
    plan.gaps = NO_RATING | request.gaps
    values = holders(columns, BLANKS | request.gaps)
    words = [value for value in values if isinstance(value, str)]
    numeric = sum(column.is_numeric and not column.is_named_as_metadata for column in columns)
    ordered = _ordered_steps(profile, columns, plan.gaps)
    for steps in (
        (ordered, scales.likert_steps(words)) if request.scale is None else [_stated_steps(request.scale, values)]
    ):
        worded = sum(column.share(steps, plan.gaps - set(steps)) >= 0.5 for column in columns)
        # Beside more columns of numbers, worded ones describe the people.
        if request.scale is not None or (len(steps) > 1 and worded >= max(min(2, len(columns)), numeric)):
            plan.meanings = steps
            plan.is_worded = True
            plan.gaps -= set(steps)
            plan.best = plan.best or (None if steps is ordered else "high")
            return
    shared = {word for word in words if values[word] >= min(2, len(columns))}
    plan.meanings = scales.typed_numbers(words, shared)
    places = scales.typed_places(words)
    if len(shared & places.keys()) >= 2:
        plan.meanings |= places
        plan.best = plan.best or "low"


def ask_for_order(plan: Plan, cells: Cells) -> None:
    """If these cells, which are people by items, hold a few words of which some are on no known scale."""
    counts = {value: count for value, count in cells.counts().items() if value not in plan.gaps}
    words = list(counts)
    unknown = [word for word in words if word not in plan.meanings]
    if cells.codes.shape[1] < 3 or not unknown or not 2 <= len(words) <= MOST_WORDS or float in map(type, words):
        return
    codes = cells.mapped(lambda value: words.index(value) if value in words else -1, int)
    scale = [words[code] for code in order_of_words(codes, len(words))]
    numbers = {word: int(match[0]) for word in words if (match := re.search(r"\d+", str(word)))}
    if len(set(numbers.values())) == len(numbers) > len(words) / 2:
        scale = sorted(numbers, key=numbers.__getitem__)
    rest = [word for word in words if word not in scale]
    offers: list[Arguments] = []
    for order in (scale, scale[::-1]):
        if (np.diff([plan.meanings[word] for word in order if word in plan.meanings]) >= 0).all():
            offers.append({"scale": order, "missing": rest} if rest else {"scale": order})
    if plan.meanings and max(map(counts.__getitem__, unknown)) < min(
        counts.get(word, np.inf) for word in plan.meanings
    ):
        offers.append({"missing": unknown})
    raise question(
        f"The answers include the words {with_counts(counts)}. List the scale from worst to best in scale=, and words "
        "for no answer in missing=. Any order below was estimated from the answers, so check it.",
        *offers,
    )


def _check_known(plan: Plan, cells: Cells, request: Request) -> None:
    unknown = [value for value in plan.present if value not in plan.gaps and not np.isfinite(plan.number(value))]
    if not unknown:
        return
    counts = cells.counts()
    sound = [column for column in plan.answers if column.share(unknown, plan.gaps) <= 0.5]
    offers: list[Arguments] = []
    if 1 < len(sound) < len(plan.answers):
        offers.append({"items": headings_of(sound)})
    elif sound and len(unknown) <= 5:
        offers.append({"missing": as_argument([*request.gaps, *unknown])})
    raise question(
        f"Ranks and ratings must be {'on the scale' if plan.is_worded else 'finite numbers'}, not "
        f"{with_counts({value: counts[value] for value in unknown})} (first "
        f"{cell_in_words(plan, *cells.first_place(unknown))}). List such values in missing=, such columns in "
        "metadata=, or a scale's words in scale=.",
        *offers,
    )


def _check_zero(plan: Plan, counts: pd.Series, values: np.ndarray | None) -> None:
    """Zero is the commonest code for no answer, and also the bottom of many scales."""
    if values is not None and plan.best == "low":
        ranks = np.where(values == 0, np.nan, values)
        are_ranks = share_without_repeats(ranks) >= 0.9 and (np.isfinite(ranks).sum(axis=1) >= 2).mean() >= 0.3
        if are_ranks and ((values == 0).sum(axis=1) > 1).any():
            plan.gaps |= {0.0}
            plan.warn("0 is repeated within rows of ranks, so it was read as not ranked. missing=[] keeps it.")
            return
    is_heaped = counts[0] > 2 * counts.iloc[1] < 2 * counts.iloc[2]
    # People heap their placements on the ends of a scale from 0 to 10.
    if counts.index[-1] in _SCALES_FROM_ONE or (is_heaped and plan.best != "none"):
        scale = f"from {counts.index[1]:g} to {counts.index[-1]:g}"
        plan.warn(
            f"0 occurs {counted(counts[0], 'time')}, beside answers {scale}, and "
            "was read as an answer. If it means no answer, give missing=0 with any other such codes. "
            "If there are none, missing=[] silences this."
        )


def _check_codes(plan: Plan, cells: Cells, values: np.ndarray | None, request: Request) -> None:
    """Ask about values that look like codes for no answer. Once the user has given `missing`, only warn."""
    by_value = cells.counts()
    counts = pd.Series(by_value.values(), dtype=int).groupby(np.array(list(map(plan.number, by_value)))).sum()
    codes = codes_apart(counts)
    reason = "stand apart from the rest"
    if not codes and values is not None:
        codes = codes_out_of_order(values)
        reason = "do not follow the order of the rest"
    rest = counts.drop(codes)
    if codes:
        evidence = (
            f"{counted(counts[codes].sum(), 'answer')} of {listing(codes)} {reason}, "
            f"which run from {rest.index[0]:g} to {rest.index[-1]:g}."
        )
        if request.missing is None:
            raise question(f"{evidence} They may mean no answer.", {"missing": as_argument(codes)}, {"missing": []})
        plan.warn(f"{evidence} If that means no answer, add it to missing=.")
    if len(rest) > 2 and rest.index[0] == 0:
        _check_zero(plan, rest, values)


def _ask_for_best(plan: Plan, values: np.ndarray | None, request: Request) -> InputError:
    are_ranks = any("rank" in column.name for column in plan.answers)
    ways: list[Arguments] = [{}]
    if values is not None:
        are_ranks |= ranked_rows(values.T if request.transpose else values).mean() >= 0.5
        if request.transpose is None and values.shape[1] >= 2 * len(values):
            ways.append({"transpose": True})
    ends = ("low", "high") if are_ranks else ("high", "low")
    message = 'Say which end is best: "low" if rank 1 is the favourite, or "high" for ratings.'
    if not are_ranks:
        message += ' Placements, as of parties from left to right, have "none".'
    return question(message, *(way | {"best": end} for way in ways for end in ends))


def plan_values(plan: Plan, cells: Cells, values: np.ndarray | None, request: Request, is_trusted: bool) -> None:
    """Check that every value has a meaning. `values` has some rows of a wide table as numbers."""
    plan.present = cells.present()
    _check_known(plan, cells, request)
    if words := sorted((value for value in plan.present if value in plan.meanings.keys() - plan.gaps), key=plan.number):
        shown = ", ".join(f"{show(word)} as {plan.number(word):g}" for word in words[:11])
        plan.notes.append(f"Read {shown}, and so on." if len(words) > 11 else f"Read {shown}.")
    if plan.best is None:
        raise _ask_for_best(plan, values, request)
    has_no_codes = isinstance(request.missing, list | tuple) and not request.missing
    if not (is_trusted or plan.is_worded or has_no_codes):
        _check_codes(plan, cells, values.T if values is not None and request.transpose else values, request)
