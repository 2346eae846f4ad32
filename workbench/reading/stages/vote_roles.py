"""Which columns of a wide table hold votes."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.data.labels import BLANKS, plain_name, token
from workbench.reading.stages.cells import Cells
from workbench.reading.stages.coding import NO_VOTE, WORDS, Coding, likeliest_coding, stated_coding
from workbench.reading.stages.columns import (
    middle_span,
    named_as_counts,
    named_as_metadata,
    named_as_weights,
    numbered_columns,
)
from workbench.reading.stages.long_keys import ANSWER_NAMES
from workbench.reading.table import Request

_STRAY_SHARE = 0.25
"""A column with fewer unknown cells than this holds votes with a mistake, and is not metadata."""

_TALLY_OR_DATE = re.compile(
    r"(n|num)?(yes|no|yea|nay|aye|absten|abstain|absent|total|maj|min)(s|votes|count)?|mo|month|dy|day|yr|mm|dd|yy"
)


def _names_a_tally(label: object) -> bool:
    name = plain_name(label)
    return bool(_TALLY_OR_DATE.fullmatch(name)) or (len(name) > 1 and token(label) in WORDS.known - BLANKS)


def _foreign(frame: pd.DataFrame, cells: Cells, coding: Coding, named: np.ndarray) -> np.ndarray:
    """Counts and dates: columns of numbers that their neighbours do not hold, or that count their neighbours' votes."""
    cast, numbers = (cells.count(coding.yea | coding.nay) > 0) & ~named, cells.numbers()
    if cast.any() and not numbers & (coding.yea | coding.nay):
        return np.asarray(~cast & (cells.count(numbers - coding.known) > 0))
    if cast.sum() < 3:
        return np.zeros(len(named), bool)
    # Codes for no vote recur in the columns of votes, which are those that hold fewest other values.
    variety = cells.variety(numbers - coding.known)
    plain = cast & (variety <= np.median(variety[cast]) + 1)
    usual = coding.known | {
        cells.tokens[code] for code in np.flatnonzero(cells.spread(plain) >= max(2, plain.sum() / 4))
    }
    odd, filled = numbers - usual, len(frame) - cells.count(BLANKS)
    foreign = (cells.variety(odd) >= 3) & (cells.count(odd) > _STRAY_SHARE * filled)
    hinted = (
        np.array([_names_a_tally(label) for label in frame.columns]) & (cells.count(numbers) == filled) & (filled > 0)
    )
    foreign |= hinted & ((cells.count(odd) > 0) | ((cells.variety(numbers) == 1) & (hinted.sum() > 1)))
    voters = cells.rows(slice(500)).columns(plain & ~foreign & ~hinted)
    counts = [(voters.codes == code).sum(axis=1) for code in np.unique(voters.codes)[:12]]
    values = np.array([each if isinstance(each, float) else np.nan for each in cells.tokens])
    for at in np.flatnonzero(hinted):
        foreign[at] |= any((values[cells.codes[:500, at]] == each).mean() >= 0.9 for each in counts)
    return np.asarray(foreign)


def _widened(coding: Coding, cells: Cells, among: np.ndarray) -> Coding:
    """Under a stated coding, other values that recur across the columns are codes for missing."""
    voted = among & (cells.count(coding.yea | coding.nay) > 0)
    common = {cells.tokens[code] for code in np.flatnonzero(cells.spread(voted) >= max(2, voted.sum() / 4))}
    return replace(coding, missing=coding.missing | common)


def vote_columns(frame: pd.DataFrame, cells: Cells, request: Request, block: np.ndarray) -> np.ndarray:
    """`block` marks the columns that share their values."""
    named, stated = named_as_metadata(frame), stated_coding(request.yea, request.nay, request.missing)
    generic, varies = frame.columns.map(plain_name).isin(ANSWER_NAMES["votes"]), cells.variety(set(cells.tokens)) > 1
    worded = cells.count((stated or WORDS).known) >= (1 - _STRAY_SHARE) * len(frame)
    rivals = varies & ~generic & (cells.count(WORDS.yea | WORDS.nay | {0, 1}) > len(frame) / 2)
    if (generic & worded).sum() == 1 and not (rivals & ~named).any():
        # In a file of one roll call, its number or its result says the same on every row.
        return np.asarray(generic & worded)
    coding = stated or likeliest_coding(cells.columns(~named), request.missing)
    if block.sum() >= 3 and not stated and (cells.count(coding.yea | coding.nay)[block] == 0).all():
        return block
    foreign = _foreign(frame, cells, coding, named)
    # Without a stated coding, a table of such columns is in a coding that we do not know.
    foreign &= stated is not None or foreign.mean() < 0.5
    foreign |= (named_as_counts(frame) | named_as_weights(frame)) & (cells.count(cells.numbers() - coding.known) > 0)
    coding = _widened(coding, cells, ~named & ~foreign) if stated else coding
    filled, known = len(frame) - cells.count(NO_VOTE), cells.count(coding.known - NO_VOTE)
    cast, plausible = cells.count(coding.yea | coding.nay) > 0, filled - known <= _STRAY_SHARE * filled
    if all(isinstance(each, str) for each in coding.yea):
        plausible |= cells.count({each for each in coding.yea | coding.nay if len(str(each)) > 1}) > 0.1 * filled
    plausible &= ~foreign
    if (generic & cast).sum() == 1:
        plausible &= generic | varies
    numbered = numbered_columns(frame, plausible & ~named)
    if numbered.any():
        plausible[: numbered.argmax()] = False
    # A name like "age" marks metadata at the edges only: between two votes it is the subject of a third.
    chosen = middle_span(plausible & ~named | numbered) & (plausible | ~named)
    if numbered.any():
        chosen = chosen & (plausible | numbered) | numbered
    chosen &= ~foreign | (numbered & (stated is None))
    # One or two columns of yes and no behind the tallies or the date are results too.
    places = np.flatnonzero(chosen)
    for before, after in zip(places[-3:-1], places[-2:], strict=True) if len(places) >= 12 else ():
        if (
            after - before > 2 - named[after - 1]
            and (foreign | named)[before + 1 : after].all()
            and not numbered[after]
        ):
            chosen[after:], foreign[after:] = False, True
    # So are one or two at the edge that use other words than all the rest.
    usual = {cells.tokens[code] for code in np.flatnonzero(cells.spread(chosen & block))} - NO_VOTE
    if block.sum() >= 12 and (apart := chosen & ~middle_span(block) & cast & (cells.count(usual) == 0)).sum() <= 2:
        chosen, foreign = chosen & ~apart, foreign | apart
    # Under the wrong coding most columns look foreign, and would pass for metadata.
    doubtful = cast & ~chosen & ~named & ~foreign & (cells.variety(set(cells.tokens)) <= 12)
    if doubtful.sum() > max(1, chosen.sum() / 2) or (doubtful.any() and not (chosen & cast).any()):
        chosen |= doubtful
    if not (chosen & cast).any() and (rest := ~named & (np.arange(len(named)) > 0) & (filled > 0)).any():
        return np.asarray(rest)
    return np.asarray(chosen)
