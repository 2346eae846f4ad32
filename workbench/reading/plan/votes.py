"""Which columns hold votes, and what each of their values means."""

from collections.abc import Collection
from dataclasses import replace

from workbench.data.labels import BLANKS, Token, token
from workbench.reading.arguments import Arguments
from workbench.reading.plan.facts import cell_in_words, named, with_counts
from workbench.reading.plan.plan import Plan
from workbench.reading.profile.cells import Cells
from workbench.reading.profile.columns import FEW_VALUES, Column, holders
from workbench.reading.table import Request
from workbench.reading.words import headings
from workbench.reading.words.coding import (
    BINARY,
    MINUSES,
    NO_VOTE,
    ONE_AND_SIX,
    PLUS_AND_MINUS,
    POOLE,
    SIGNED,
    WORDS,
    Coding,
    as_argument,
    in_order,
    stated_coding,
    tokens_of,
)
from workbench.support.errors import InputError, listing, question

_MANY_COLUMNS = 12
_VOTE_WORDS = WORDS.known - BLANKS
_MOSTLY = 0.75  # A column with this share of usual values holds votes, perhaps with a mistake.


def _usual_coding(values: Collection[Token]) -> Coding:
    """The convention that these values point to. Whether it covers them all is checked later."""
    if not WORDS.cast.isdisjoint(values):
        return WORDS
    if "+" in values:
        return PLUS_AND_MINUS
    if -1 in values:
        return SIGNED
    return ONE_AND_SIX if 6 in values else BINARY


def _usual_values(columns: list[Column], stated: Coding | None, gaps: frozenset[Token]) -> set[Token]:
    """Those of the largest family of columns that share a value, and those of its coding."""
    few = [column for column in columns if len(column.values(gaps)) <= FEW_VALUES and not column.is_named_as_metadata]
    few = [column for column in few if not _is_named_as_tally(column)] or few
    counts = holders(few, gaps)
    if not counts:
        return set()
    commonest = max(counts, key=lambda value: (counts[value], value in WORDS.cast, value == 1))
    seeds = stated.cast if stated else WORDS.cast if commonest in WORDS.cast else {commonest}
    family = [column for column in few if not seeds.isdisjoint(column.counts)]
    usual = {value for value, count in holders(family, gaps).items() if count >= max(2, len(family) / 4)}
    coding = stated or _usual_coding(usual | {commonest})
    return usual | coding.known if stated or commonest in coding.known else usual | seeds


def _is_named_as_tally(column: Column) -> bool:
    is_vote_word = len(column.name) > 1 and token(column.heading) in _VOTE_WORDS
    return is_vote_word or headings.is_tally_or_date(column.name) or column.is_named_as_weights


def columns_of_votes(plan: Plan, columns: list[Column], request: Request) -> set[Column]:
    """Those whose cells look like votes."""
    gaps = NO_VOTE | request.gaps
    usual = _usual_values(columns, stated_coding(request.yea, request.nay, request.gaps), gaps)
    # Nothing else is spelt like a vote, so a few such words are enough.
    words = {value for value in usual & WORDS.cast if len(str(value)) > 1}
    # These are as much a sign of a roll call as a vote is, though elsewhere they are gaps.
    marks = request.gaps - BLANKS | (MINUSES if "+" in usual else set())
    fits = set()
    for column in columns:
        is_usual = column.share(usual, gaps) >= _MOSTLY or column.share(words, gaps) > 0.1
        has_only_marks = not column.values(gaps) and not marks.isdisjoint(column.counts)
        # A heading such as "yeas" or "month" needs little support from the cells.
        is_tally = (len(column.numbers) == 1 or not column.numbers <= usual) and _is_named_as_tally(column)
        if (is_usual or has_only_marks) and not is_tally:
            fits.add(column)
    # A column of results has words of its own, as "yes" beside votes of "Ja".
    inward = sorted(fits, key=lambda column: column.position)
    if len(inward) >= _MANY_COLUMNS:
        inner_values = holders(inward[2:-2], gaps)
        if results := [column for column in (inward[0], inward[-1]) if column.values(gaps).isdisjoint(inner_values)]:
            plan.warn(
                f"{named(results)} has other words than the votes, and was taken as metadata. items= overrides this."
            )
            fits -= set(results)
    # In a file of one roll call, its number or its result says the same on every row.
    votes = [column for column in columns if column.name in headings.ANSWER_NAMES["votes"] and not column.is_text]
    rivals = [column for column in fits if len(column.counts) > 1 and not column.is_named_as_metadata]
    return set(votes) if len(votes) == 1 and set(rivals) <= set(votes) else fits


def _likely_codings(counts: dict[Token, int], coding: Coding) -> list[tuple[list[Token], list[Token]]]:
    """The yeas and the nays of each likely reading. `counts` has the values that may be votes, commonest first."""
    values = list(counts)
    # A vote word in the middle of a phrase, as in "président ne vote pas", says nothing.
    ends = {value: {value, *str(value).split()[:1], *str(value).split()[-1:]} for value in values}
    nays = [value for value in values if ends[value] & (WORDS.nay | MINUSES)]
    yeas = [value for value in values if ends[value] & {*WORDS.yea, "+"} and value not in nays]
    if yeas and nays:
        return [(yeas, nays)]
    if len(values) == 1:
        return [(values, [""])]
    # With no words to go by, a reading that drops a commoner value than it keeps is unlikely.
    first, second = values[:2]
    if {first, second} == ONE_AND_SIX.cast and set(values) <= POOLE.known:
        return [([value for value in values if value in POOLE.yea], [value for value in values if value in POOLE.nay])]
    if {first, second} == coding.cast:
        return [(list(coding.yea), list(coding.nay))]
    if counts[first] + counts[second] < _MOSTLY * sum(counts.values()):
        return []
    if isinstance(first, float) and isinstance(second, float):
        first, second = sorted([first, second])
        if second - first != 1 or first not in (0, 1):
            return []
    elif first in nays or second in yeas:
        return [([second], [first])]
    elif first in yeas or second in nays:
        return [([first], [second])]
    return [([first], [second]), ([second], [first])]


def _ask_about_values(plan: Plan, cells: Cells, coding: Coding, gaps: frozenset[Token]) -> InputError:
    counts = cells.counts()
    unknown = [value for value in counts if value not in coding.known]
    message = (
        f"The votes hold the values {with_counts(counts)}, which follow no single convention. The reader does not know "
        f"{listing(in_order(unknown), 8)} (first {cell_in_words(plan, *cells.first_place(unknown))}). "
        "Say what the values mean with yea= and nay=, or missing=."
    )
    # Where "-" is the only other common value, it is likelier a nay than a gap.
    has_nay = any(isinstance(value, float) or value in WORDS.nay for value in counts) or len(unknown) > 1
    no_votes = gaps | (NO_VOTE if has_nay and "+" not in counts else NO_VOTE - MINUSES)
    counts = {value: count for value, count in counts.items() if value not in no_votes}
    offers: list[Arguments] = []
    for yeas, nays in _likely_codings(counts, coding) if 0 < len(counts) <= FEW_VALUES else []:
        rest = [*gaps, *(value for value in counts if value not in yeas + nays)]
        values = {"yea": yeas, "nay": nays, "missing": rest}
        offers.append({name: as_argument(values[name]) for name in values if values[name]})
    if len(offers) > 1 or (offers and all(isinstance(value, float) for value in counts)):
        message += " Nothing in the file says which value is the yea, so check its codebook."
    elif not offers and len(counts) >= 4:
        message += " If they are ranks or ratings, use read_rankings."
    return question(message, *offers)


def _check_signs(plan: Plan, counts: dict[Token, int]) -> None:
    """Some files have 0 for a nay and -1 for no vote. Nays seldom outnumber the yeas, but gaps often do."""
    if counts[-1] > max(counts.get(1, 0), counts[0]):
        plan.warn(
            f"The votes hold {with_counts(counts)}. They were read with -1 as a nay and 0 as no vote. "
            "Give yea=1 with nay=-1 if that is right, or with nay=0 if -1 means no vote."
        )


def _check_stated(plan: Plan, coding: Coding, is_part: bool) -> None:
    """Refuse a stated coding that matches nothing, and warn of the values that it turns into gaps."""
    others = in_order(value for value in plan.present if value not in coding.known)
    for name, wanted in (("yea", coding.yea), ("nay", coding.nay)):
        if wanted.isdisjoint(plan.present) and ((others and not is_part) or coding.cast.isdisjoint(plan.present)):
            values = listing(in_order(value for value in plan.present if value != ""))
            raise InputError(f"{name}={listing(in_order(wanted))} matches no vote. The values found are {values}.")
    if others:
        plan.warn(f"Read as missing: {listing(others)}. List them in missing= if that is meant.")


def _with_kinds_of_gap(plan: Plan, coding: Coding, request: Request) -> Coding:
    """The user's kinds of gap come before the usual ones."""
    abstained, absent, outside = map(tokens_of, (request.abstain, request.absent, request.not_member))
    if twice := abstained & absent | abstained & outside | absent & outside:
        raise InputError(f"{listing(in_order(twice))} cannot mean two of abstain=, absent= and not_member=.")
    stated = abstained | absent | outside
    if 7 in coding.abstained - stated and 7 in plan.present and 9 not in plan.present:
        # Poole's files of the 80th to the 88th Senates have no 9, and use 7 in its place.
        plan.notes.append("With no code 9, code 7 is taken for not voting. If it means present, give abstain=7.")
        absent |= {7}
        stated |= {7}
    return replace(
        coding,
        abstained=coding.abstained - stated | abstained,
        absent=coding.absent - stated | absent,
        outside=coding.outside - stated | outside,
    )


def _gap_kinds(plan: Plan, coding: Coding, request: Request) -> dict[Token, int]:
    """A gap of no known kind is presumed an abstention, unless something else marks those.

    Beside marked gaps, a blank is someone who was not there to vote. Beside other codes, one that the user listed as
    `missing` is an absence.
    """
    gaps = set(plan.present) - coding.cast
    kinds = dict.fromkeys(gaps, 1 if request.abstain is None else -1)
    if gaps & (coding.abstained | coding.absent):
        kinds |= dict.fromkeys(gaps & BLANKS, 0)
    if gaps - request.gaps - BLANKS - coding.outside:
        kinds |= dict.fromkeys(gaps & request.gaps, -1)
    for values, kind in ((coding.abstained, 1), (coding.absent, -1), (coding.outside, 0)):
        kinds |= dict.fromkeys(gaps & values, kind)
    return kinds


def plan_coding(plan: Plan, cells: Cells, request: Request, of_format: Coding | None) -> None:
    """The user's coding; or else the format's, or a usual one, if it covers every cell."""
    plan.present = cells.present()
    coding = stated_coding(request.yea, request.nay, request.gaps)
    if coding is None:
        coding = (of_format or _usual_coding(set(plan.present) - request.gaps)).with_missing(request.gaps)
        # A single column with a -1 or a 6 must not turn every other column's zeros into gaps.
        if of_format is None and coding.nay <= {-1, 6} and len(plan.answers) > 1:
            marked = sum(not coding.nay.isdisjoint(column.counts) for column in plan.answers)
            if marked < sum(0 in column.counts and column.numbers <= {0, 1} for column in plan.answers):
                coding = BINARY.with_missing(request.gaps)
        if not coding.known.issuperset(plan.present):
            raise _ask_about_values(plan, cells, coding, request.gaps)
        if of_format is None and {-1, 0} <= set(plan.present) - request.gaps:
            _check_signs(plan, cells.counts())
    else:
        if of_format:
            coding = replace(of_format, yea=coding.yea, nay=coding.nay, missing=coding.missing)
        _check_stated(plan, coding, request.one_of_several)
    plan.coding = _with_kinds_of_gap(plan, coding, request)
    plan.gap_kinds = _gap_kinds(plan, plan.coding, request)
