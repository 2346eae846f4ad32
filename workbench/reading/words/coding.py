"""Which values mean yea, nay and each kind of gap, in the usual conventions."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from workbench.data.labels import BLANKS, Token, token
from workbench.reading.arguments import several
from workbench.reading.words import votes as words
from workbench.support.errors import InputError, listing

NO_VOTE: frozenset[Token] = BLANKS.union(words.ABSTAINED, words.ABSENT, words.NOT_A_MEMBER, words.NO_ANSWER)
NO_RATING: frozenset[Token] = BLANKS.union(words.NO_ANSWER, ["not asked", "not shown"])


@dataclass(frozen=True)
class Coding:
    """`missing` holds every value that is known to be no vote. The last three say which kind, where that is known."""

    yea: frozenset[Token]
    nay: frozenset[Token]
    missing: frozenset[Token] = NO_VOTE
    abstained: frozenset[Token] = words.ABSTAINED
    absent: frozenset[Token] = words.ABSENT
    outside: frozenset[Token] = words.NOT_A_MEMBER

    @cached_property
    def cast(self) -> frozenset[Token]:
        return self.yea | self.nay

    @cached_property
    def known(self) -> frozenset[Token]:
        return self.cast | self.missing

    def sign(self, value: Token) -> int:
        return (value in self.yea) - (value in self.nay)

    def with_missing(self, gaps: frozenset[Token]) -> "Coding":
        return replace(self, yea=self.yea - gaps, nay=self.nay - gaps, missing=self.missing | gaps)


TICKS = frozenset[Token]([1.0, "x", "true", "*", "\u2713", "\u2714", "\u221a", "\u2022"])
MINUSES = frozenset[Token](["-", "\u2013", "\u2212"])
WORDS = Coding(words.YEAS, words.NAYS)
BINARY = Coding(frozenset([1]), frozenset([0]))
SIGNED = Coding(frozenset([1]), frozenset([-1]), NO_VOTE | {0}, words.ABSTAINED | {0})
PLUS_AND_MINUS = Coding(frozenset(["+"]), MINUSES, NO_VOTE - MINUSES)
POOLE = Coding(
    frozenset([1, 2, 3]),
    frozenset([4, 5, 6]),
    missing=NO_VOTE | {0, 7, 8, 9},
    abstained=words.ABSTAINED | {7, 8},
    absent=words.ABSENT | {9},
    outside=words.NOT_A_MEMBER | {0},
)
ONE_AND_SIX = replace(POOLE, yea=frozenset([1]), nay=frozenset([6]))


def in_order(tokens: Iterable[Token]) -> list[Token]:
    """Numbers come before words."""
    return sorted(tokens, key=lambda value: (isinstance(value, str), value))


def tokens_of(argument: Any) -> frozenset[Token]:
    """Of an argument that gives no value, one or several. True also matches the word "true"."""
    values = several(argument)
    spelt = [str(value).lower() for value in values if isinstance(value, bool | np.bool_)]
    return frozenset([*map(token, values), *spelt])


def as_argument(tokens: Iterable[Token]) -> Any:
    """As a user would write them: whole numbers with no point, and a single value with no list."""
    values = [int(value) if isinstance(value, float) and value.is_integer() else value for value in in_order(tokens)]
    return values[0] if len(values) == 1 else values


def stated_coding(yea: Any, nay: Any, gaps: frozenset[Token]) -> Coding | None:
    """The user's own coding, if they gave one."""
    yeas = tokens_of(yea)
    nays = tokens_of(nay)
    if not yeas and not nays:
        return None
    if not yeas or not nays:
        raise InputError("Give both yea= and nay=, or neither.")
    if twice := (yeas & nays) | ((yeas | nays) & gaps):
        raise InputError(
            f"{listing(in_order(twice))} cannot have two meanings among yea=, nay= and the values that are missing."
        )
    return Coding(yeas, nays, (NO_VOTE | gaps) - yeas - nays)
