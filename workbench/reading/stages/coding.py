"""Which values mean yea, nay and missing."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import numpy as np

from workbench.data.labels import BLANKS, Token, token
from workbench.reading.stages import vote_words as words
from workbench.reading.stages.cells import Cells
from workbench.support.errors import InputError, listing, question, warn

NO_VOTE: frozenset[Token] = BLANKS.union(words.ABSTAINED, words.ABSENT, words.NOT_A_MEMBER, words.NO_ANSWER)


@dataclass(frozen=True)
class Coding:
    """`missing` holds every value that is known to be no vote. The last three say which kind, where that is known."""

    yea: frozenset[Token]
    nay: frozenset[Token]
    missing: frozenset[Token] = NO_VOTE
    abstained: frozenset[Token] = words.ABSTAINED
    absent: frozenset[Token] = words.ABSENT
    outside: frozenset[Token] = words.NOT_A_MEMBER

    @property
    def known(self) -> frozenset[Token]:
        return self.yea | self.nay | self.missing

    def describe(self, present: Collection[Token]) -> str:
        """The values met, by what they were taken to mean."""
        others = [each for each in present if each not in self.yea | self.nay]
        groups = {"yea": self.yea, "nay": self.nay, "missing": others}
        met = {name: in_order(each for each in present if each in group) for name, group in groups.items()}
        return "; ".join(f"{name}: {listing(values)}".replace("''", "blank") for name, values in met.items() if values)

    def sign(self, value: Token) -> int:
        return (value in self.yea) - (value in self.nay)

    def apply(self, cells: Cells) -> np.ndarray:
        return np.asarray(np.array(list(map(self.sign, cells.tokens)), np.int8).take(cells.codes.T).T)

    def gap_kinds(self, present: Collection[Token], missing: Any, abstain: Any) -> dict[Token, int]:
        """For each value that is no vote: +1 for abstained, -1 for absent, and 0 for not a member.

        Beside marked gaps a blank is someone who was not there to vote. Beside other codes, one that the user
        listed as `missing` is an absence. Any other gap is presumed an abstention, unless `abstain` names those.
        """
        gaps = {each for each in present if not self.sign(each)}
        marked, listed = gaps & (self.abstained | self.absent), gaps & tokens_of(missing)
        kinds: dict[Token, int] = dict.fromkeys(gaps, 1 if abstain is None else -1)
        kinds |= dict.fromkeys(BLANKS if marked else (), 0)
        kinds |= dict.fromkeys(listed if gaps - listed - BLANKS - self.outside else (), -1)
        for values, kind in ((self.abstained, 1), (self.absent, -1), (self.outside, 0)):
            kinds |= dict.fromkeys(values, kind)
        return {each: kinds[each] for each in gaps}

    def with_gaps(self, abstain: Any, absent: Any, not_member: Any) -> "Coding":
        """The user's kinds of gap come before the usual ones."""
        stated = [tokens_of(each) for each in (abstain, absent, not_member)]
        every = frozenset[Token]().union(*stated)
        if both := {each for each in every if sum(each in own for own in stated) > 1}:
            raise InputError(f"{listing(in_order(both))} cannot mean two of abstain=, absent= and not_member=.")
        usual = self.abstained, self.absent, self.outside
        abstained, away, outside = (old - every | new for old, new in zip(usual, stated, strict=True))
        return replace(self, abstained=abstained, absent=away, outside=outside)


def in_order(tokens: Iterable[Token]) -> list[Token]:
    return sorted(tokens, key=lambda each: (isinstance(each, str), each))


WORDS = Coding(words.YEAS, words.NAYS)
BINARY = Coding(frozenset([1]), frozenset([0]))
SIGNED = Coding(frozenset([1]), frozenset([-1]), NO_VOTE | {0}, words.ABSTAINED | {0})
_POOLES_GAPS = NO_VOTE | {0, 7, 8, 9}, words.ABSTAINED | {7, 8}, words.ABSENT | {9}, words.NOT_A_MEMBER | {0}
ONE_AND_SIX = Coding(frozenset([1]), frozenset([6]), *_POOLES_GAPS)
POOLE = Coding(frozenset([1, 2, 3]), frozenset([4, 5, 6]), *_POOLES_GAPS)


def tokens_of(values: Any) -> frozenset[Token]:
    if values is None:
        return frozenset()
    several = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    spelt = [str(each).lower() for each in several if isinstance(each, bool | np.bool_)]
    return frozenset([*map(token, several), *spelt])


def stated_coding(yea: Any, nay: Any, missing: Any) -> Coding | None:
    """The user's own coding, if they gave one."""
    yeas, nays, gaps = tokens_of(yea), tokens_of(nay), tokens_of(missing)
    if not yeas and not nays:
        return None
    if not yeas or not nays:
        raise InputError("Give both yea= and nay=, or neither.")
    if both := yeas & nays | (yeas | nays) & gaps:
        raise InputError(
            f"{listing(in_order(both))} cannot have two meanings among yea=, nay= and the values that are missing."
        )
    return Coding(yeas, nays, (NO_VOTE | gaps) - yeas - nays)


def with_missing(coding: Coding, missing: Any) -> Coding:
    gaps = tokens_of(missing)
    return replace(coding, yea=coding.yea - gaps, nay=coding.nay - gaps, missing=coding.missing | gaps)


def likeliest_coding(cells: Cells, missing: Any = None) -> Coding:
    """The usual coding that most columns follow. Whether all of them do is checked later."""
    gaps = tokens_of(missing)
    numbers = {each for each in cells.present() if isinstance(each, float)} - gaps
    worded, zeros = cells.count(WORDS.yea | WORDS.nay), cells.count({0} - gaps)
    coding = BINARY
    if worded.sum() > cells.count({-1, 0, 1, 6} - gaps).sum():
        coding = WORDS
    else:
        # A single column with a -1 or a 6 must not turn every other column's zeros into gaps.
        for other in (SIGNED, ONE_AND_SIX):
            if other.nay <= numbers:
                marked = (cells.count(other.nay) > 0) & (cells.count(numbers - other.known) == 0)
                if marked.any() and marked.sum() >= ((zeros > 0) & (cells.count(numbers - {0, 1}) == 0)).sum():
                    coding = other
    return with_missing(coding, missing)


def as_argument(values: Iterable[Token]) -> Any:
    plain = [int(each) if isinstance(each, float) and each.is_integer() else each for each in in_order(values)]
    return plain[0] if len(plain) == 1 else plain


def _codings_to_try(common: list[Token], coding: Coding) -> list[dict[str, Any]]:
    """From the values in order of frequency: by the vote words within them, and then each way round."""
    unknown, offers = [each for each in common if each not in coding.known], []
    parts = {each: set(str(each).split()) | {each} for each in common}
    nays = [each for each in common if parts[each] & WORDS.nay]
    yeas = [each for each in common if parts[each] & WORDS.yea and each not in nays]
    if {*yeas, *nays} & set(unknown) and yeas and nays:
        offers.append((yeas, nays))
    if set(common) & coding.yea and set(common) & coding.nay:
        offers.append((list(set(common) & coding.yea), list(set(common) & coding.nay)))
    if not (yeas and nays):
        # Where most motions pass, nays may be rarer than each kind of absence.
        pairs = [*((common[0], nay) for nay in common[1:5]), *permutations(common[:3], 2)]
        offers += [([yea], [nay]) for yea, nay in pairs] or [(common, [""])]
    offers = [each for at, each in enumerate(offers) if each not in offers[:at]]
    rests = [[each for each in common if each not in yea + nay] for yea, nay in offers]
    found = [
        dict(zip(("yea", "nay", "missing"), (*each, rest), strict=True))
        for each, rest in zip(offers, rests, strict=True)
    ]
    return [{name: as_argument(values) for name, values in each.items() if values} for each in found]


def _unknown_values(cells: Cells, coding: Coding, unknown: list[Token], place: str) -> InputError:
    counts = np.bincount(cells.codes.ravel("K"), minlength=len(cells.tokens))
    common = [cells.tokens[code] for code in np.argsort(-counts, kind="stable") if counts[code]]
    common = [each for each in common if each not in NO_VOTE]
    if any(isinstance(each, str) for each in unknown):
        likeliest = [each for each in common if each in unknown]
        message = f"Unknown values among the votes: {listing(likeliest, 8)} (first {place})."
    else:
        message = (
            f"The votes hold the values {listing(in_order(common))} ({listing(in_order(unknown)[:1])} {place}), which "
            "follow no single convention."
        )
    advice = " Say what they mean with yea= and nay=, or missing=."
    # Yeas and nays make up most of any table of votes.
    shares = np.sort(counts[~cells.among(NO_VOTE)])[::-1].cumsum()
    if len(common) >= 5 and shares[2] < 0.75 * shares[-1] and not set(common) & WORDS.yea:
        return question(f"{message}{advice} If they are ranks or ratings, use read_rankings.")
    return question(message + advice, *(_codings_to_try(common, coding) if len(common) <= 12 else ()))


def check_stated(coding: Coding, present: Collection[Token], is_part: bool = False) -> list[str]:
    """Refuse a stated coding that matches nothing, and warn of words that it turns into gaps."""
    for name, wanted in (("yea", coding.yea), ("nay", coding.nay)):
        others = [each for each in present if each not in coding.known]
        if not wanted & set(present) and ((others and not is_part) or not (coding.yea | coding.nay) & set(present)):
            found = listing(in_order(each for each in present if each != ""))
            raise InputError(f"{name}={listing(in_order(wanted))} matches no vote. The values found are {found}.")
    odd = in_order(each for each in present if isinstance(each, str) and each not in coding.known)
    return [warn(f"Read as missing: {listing(odd)}. List them in missing= if that is meant.")] if odd else []


def settled_coding(
    cells: Cells,
    own: Coding | None,
    given: tuple[Any, Any, Any],
    place: Callable[[int, int], str],
    notes: list[str],
    is_part: bool = False,
) -> Coding:
    """The user's yea, nay and missing; or else the format's `own` coding, or a usual one, if it covers every cell."""
    present = cells.present()
    if stated := stated_coding(*given):
        notes += check_stated(stated, present, is_part)
        return replace(own, yea=stated.yea, nay=stated.nay, missing=stated.missing) if own else stated
    # In one column, the values alone say which coding it is.
    sample = Cells(np.arange(len(present))[:, None], present) if cells.codes.shape[1] == 1 else cells
    coding = with_missing(own, given[2]) if own else likeliest_coding(sample, given[2])
    if unknown := [each for each in present if each not in coding.known]:
        raise _unknown_values(cells, coding, unknown, place(*cells.first_place(unknown)))
    return coding
