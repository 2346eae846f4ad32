"""Which values mean yea, nay and missing."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.data.cells import BLANKS, Cells, Token, token
from workbench.errors import InputError, listing, warn

ABSENT = BLANKS | {
    *("abstain", "abstained", "abstains", "abstention", "abs", "absent", "present", "excused", "paired", "recused"),
    *("not voting", "not_voting", "notvoting", "nv", "no vote", "did not vote", "not a member", "unknown"),
}


@dataclass(frozen=True)
class Coding:
    yea: frozenset[Token]
    nay: frozenset[Token]
    missing: frozenset[Token] = ABSENT

    @property
    def known(self) -> frozenset[Token]:
        return self.yea | self.nay | self.missing

    def describe(self, present: Collection[Token]) -> str:
        """The values met, by what they were taken to mean."""
        others = [each for each in present if each not in self.yea | self.nay]
        groups = {"yea": self.yea, "nay": self.nay, "missing": others}
        met = {name: in_order(each for each in present if each in group) for name, group in groups.items()}
        return "; ".join(f"{name}: {listing(values)}".replace("''", "blank") for name, values in met.items() if values)

    def apply(self, cells: Cells) -> np.ndarray:
        return np.array([(each in self.yea) - (each in self.nay) for each in cells.tokens], np.int8)[cells.codes]


def in_order(tokens: Iterable[Token]) -> list[Token]:
    return sorted(tokens, key=lambda each: (isinstance(each, str), each))


WORDS = Coding(
    frozenset(["yea", "yeas", "yes", "y", "aye", "ayes", "for", "true", "t", "yay", "agree", "in favour", "in favor"]),
    frozenset(["nay", "nays", "no", "n", "noe", "noes", "against", "false", "f", "disagree"]),
)
BINARY = Coding(frozenset([1]), frozenset([0]))
SIGNED = Coding(frozenset([1]), frozenset([-1]), ABSENT | {0})
ONE_AND_SIX = Coding(frozenset([1]), frozenset([6]), ABSENT | {0, 9})
POOLE = Coding(frozenset([1, 2, 3]), frozenset([4, 5, 6]), ABSENT | {0, 7, 8, 9})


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
        raise InputError(f"{listing(in_order(both))} cannot have two meanings among yea=, nay= and missing=.")
    return Coding(yeas, nays, (ABSENT | gaps) - yeas - nays)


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
    return Coding(coding.yea - gaps, coding.nay - gaps, coding.missing | gaps)


def unknown_values(found: Collection[Token], unknown: Collection[Token], place: str) -> InputError:
    if any(isinstance(each, str) for each in unknown):
        return InputError(
            f"Unknown values among the votes: {listing(in_order(unknown))} (first {place}). "
            "Say what they mean with yea= and nay=, or missing=."
        )
    values = in_order(each for each in found if each not in BLANKS)
    return InputError(
        f"The votes hold the values {listing(values)} ({listing(in_order(unknown)[:1])} {place}), which follow no "
        "single convention. Say which mean yea and which nay with yea= and nay=; the rest are then missing."
    )


def check_stated(coding: Coding, present: Collection[Token]) -> list[str]:
    """Refuse a stated coding that matches nothing, and warn of words that it turns into gaps."""
    for name, wanted in (("yea", coding.yea), ("nay", coding.nay)):
        others = [each for each in present if each not in coding.known]
        if not wanted & set(present) and (others or not (coding.yea | coding.nay) & set(present)):
            found = listing(in_order(each for each in present if each != ""))
            raise InputError(f"{name}={listing(in_order(wanted))} matches no vote. The values found are {found}.")
    words = in_order(each for each in present if isinstance(each, str) and each not in coding.known)
    return [warn(f"Read as missing: {listing(words)}. List them in missing= if that is meant.")] if words else []
