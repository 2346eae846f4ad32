"""Paired comparisons and best-worst questions. The user names their columns, and the reader offers to."""

import re
from itertools import groupby
from os.path import commonprefix

import numpy as np
import pandas as pd

from workbench.data.labels import BLANKS
from workbench.reading.arguments import Arguments
from workbench.reading.plan.facts import named
from workbench.reading.plan.plan import Plan
from workbench.reading.profile.columns import NARROW, Column, Profile, headings_of, key_argument, repeats
from workbench.reading.profile.keys import opposed_columns, unique_keys
from workbench.reading.profile.sides import STRONG, points_as_people
from workbench.reading.words import headings
from workbench.support.errors import InputError, question

_NUMBERED_BEST = re.compile(r"(b|best|most)\d+|q?\d+(best|most)")
_NUMBERED_WORST = re.compile(r"(w|worst|least)\d+|q?\d+(worst|least)")
_PAIR = re.compile(r"([^:]+?)(?::|[ _]vs?\.?[ _]| ?> ?)(\S[^:]*)")
_WINS = re.compile(r".*(wins?|won|count|freq).*|n?[12ab]")
_FLAGS = {0, 1, "true", "false", "x", "yes", "no"}
_LEAST_PAIRS = 15  # In fewer rows, two columns of numbers may differ throughout by chance.


def _person_offers(profile: Profile) -> list[Arguments]:
    return [{"person": column.heading} for column in profile.named(headings.PERSON_NAMES)[:1]] or [{}]


def _ends(profile: Profile) -> list[list[Column]]:
    """The columns that are named as a winner, each with its loser if it has one."""
    if winners := profile.named(headings.WINNERS):
        return [winners[:1] + profile.named(headings.LOSERS)[:1]]
    bests = [column for column in profile.columns if "best" in column.name]
    pairs = [[best, *profile.named([best.name.replace("best", "worst")])] for best in bests]
    return [pair for pair in pairs if len(pair) == 2]


def _flag_offers(profile: Profile, flags: list[Column]) -> list[Arguments]:
    """For a row for each item shown. The item is the part of the key without which each question has one winner."""
    is_winner = profile.cells(flags[:1]).mapped(lambda value: value in (1, "true", "x", "yes"))[: profile.key_rows, 0]
    offers: list[Arguments] = []
    for key in unique_keys(profile, profile.others(flags)):
        for item in key.person + key.item:
            rest = sorted((column for column in key.person + key.item if column is not item), key=points_as_people)
            winners = pd.Series(is_winner).groupby(profile.key_codes(rest)).sum()
            # Some questions may have gone unanswered.
            if winners.eq(1).mean() > max(0.9 * winners.gt(0).mean(), 0.5):
                keys = {"person": rest[-1].heading, "task": key_argument(rest[:-1]), "item": item.heading}
                offer = keys | {"value": key_argument(flags), "best": "high"}
                offers.append({name: value for name, value in offer.items() if value is not None})
    return offers


def _shown_columns(profile: Profile, ends: list[Column]) -> list[Column]:
    """Those that name the items shown, of which the winner is one, or to which it points by a letter or a number."""
    winner = ends[0]
    others = [column for column in profile.others(ends) if column.name not in headings.PERSON_NAMES]
    codes = profile.sample([winner, *others]).codes
    is_winner = codes[:, 1:] == codes[:, :1]
    is_shown = (is_winner.mean(axis=0) > 0.1) & (np.isin(codes[:, 1:], codes[:, 0]).mean(axis=0) > 0.5)
    if is_shown.sum() > 1 and (is_winner[:, is_shown].sum(axis=1) == 1).mean() > 0.9:
        return [column for column, shown in zip(others, is_shown, strict=True) if shown]
    pointers = sorted(str(value).removesuffix(".0") for value in winner.values(BLANKS))
    for stem in [column.name[:-1] for column in others if column.name.endswith(pointers[0])]:
        shown = profile.named(stem + pointer for pointer in pointers)
        if len(shown) == len(pointers):
            return shown
    return []


def _choice_offers(profile: Profile, ends: list[Column]) -> list[Arguments]:
    if all(column.values(BLANKS) <= _FLAGS for column in ends):
        return _flag_offers(profile, ends)
    if len(ends[0].values(BLANKS)) < 3:
        return []
    offer: Arguments = dict(zip(("winner", "loser"), headings_of(ends), strict=False))
    if shown := _shown_columns(profile, ends):
        offer["items"] = headings_of(shown)
    elif len(ends) < 2 or not np.diff(profile.sample(ends).codes).all():
        return []
    return [offer | person for person in _person_offers(profile)]


def _pair_offers(profile: Profile, pair: list[Column]) -> list[Arguments]:
    """By counts of wins, or by a column that says who won. Trying each column shows which does."""
    shown = headings_of(pair)
    rest = [column for column in profile.others(pair) if column.distinct > 1 and not column.is_named_as_metadata]
    wins = [column for column in rest if column.is_numeric and _WINS.fullmatch(column.name)]
    if len(wins) == 2:
        return [{"items": shown, "value": headings_of(wins)}]
    offers = [{"winner": column.heading, "items": shown} for column in rest]
    for winner, loser in (pair, pair[::-1]):
        if winner.name.startswith((*headings.WINNERS, "top")) or not rest:
            offers.append({"winner": winner.heading, "loser": loser.heading})
    offers.sort(key=lambda offer: not str(offer.get("winner")).lower().startswith((*headings.WINNERS, "top")))
    return [offer | person for person in _person_offers(profile) for offer in offers]


def _opposed_pair(profile: Profile) -> list[Column]:
    """Just two columns that name the same items and never agree, whatever they are called."""
    names = (*headings.PERSON_NAMES, "item")
    among = [column for column in profile.columns if column.distinct >= 3 and column.name not in names]
    among = [column for column in among if "" not in column.counts and headings.place_of(column.heading) is None]
    among = [column for column in among if not column.is_numeric or (profile.rows >= _LEAST_PAIRS and repeats(column))]
    pairs = opposed_columns(profile, among)
    if len(pairs) != 1:
        return []
    items = pairs[0][0].values() | pairs[0][1].values()
    # Values that more columns share are ranks, ratings or later places on a ballot.
    sharing = [column for column in profile.columns if len(column.values()) > 3 and column.share(items) > 0.5]
    # Countries that give points to countries are people on one side and items on the other.
    are_unlike = np.ptp(list(map(points_as_people, pairs[0]))) > STRONG
    return [] if len(sharing) > 2 or are_unlike else pairs[0]


def ask_about_tasks(profile: Profile) -> None:
    """Ask where the headings or the cells say that the rows are questions, and not people."""
    names = [column.name for column in profile.columns]
    if all(len(list(filter(end.fullmatch, names))) >= 2 for end in (_NUMBERED_BEST, _NUMBERED_WORST)):
        raise InputError(
            "The columns seem to hold the best and the worst of each question, but not the items that it showed. "
            "Join the design, with a row for each question, and give winner=, loser= and items=. "
            "If the columns are items, name them with items=."
        )
    if offers := [offer for ends in _ends(profile) for offer in _choice_offers(profile, ends)]:
        raise question("The rows seem to hold paired comparisons or best-worst questions.", *offers)
    if len(profile.columns) <= NARROW and (pair := _opposed_pair(profile)):
        message = f"The columns {named(pair)} name the same items, so each row seems to be a paired comparison."
        offers = _pair_offers(profile, pair)
        if len(profile.columns) == 2:
            message += " They may instead be each person's first and second choices, which the file does not show."
            offers.append({"orderings": True, "items": headings_of(pair)})
        raise question(message, *offers)


def items_compared(columns: list[Column]) -> np.ndarray:
    """The two items in each heading, such as "tea:milk", less any prefix that the headings share."""
    texts = list(map(str, headings_of(columns)))
    prefix = re.sub(r"[^._ ]*$", "", commonprefix(texts))  # noqa: RUF071
    return np.array(
        [[match[1].removeprefix(prefix), match[2]] for match in map(_PAIR.fullmatch, texts) if match], object
    )


def plan_pairs(plan: Plan, candidates: list[Column]) -> bool:
    """Columns that each compare two items, in which 1 prefers the first."""
    columns = [column for column in candidates if _PAIR.fullmatch(str(column.heading))]
    if len(columns) < 3 or any(not column.values(BLANKS) <= {-1, 0, 1} for column in columns):
        return False
    sets = [list(run) for _, run in groupby(columns, lambda column: str(column.heading).rpartition(".")[0])]
    if len(sets) > 1 and min(map(len, sets)) >= 3:
        offers = [{"items": headings_of(run)} for run in sets]
        raise question(f"The table holds {len(sets)} sets of paired comparisons.", *offers)
    firsts, seconds = items_compared(columns).T
    if set(firsts).isdisjoint(seconds):
        return False
    plan.layout = "pairs"
    plan.answers = columns
    side = "second" if plan.best == "low" else "first"
    plan.best = plan.best or "high"
    plan.notes.append(f"{named(columns, 2)} were read as paired comparisons, in which 1 prefers the {side}.")
    return True
