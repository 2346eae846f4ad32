"""The cheap checks that run with every fit.

The statistics are this project's own unless a source is named. `docs/trust.md` gives the simulations behind the
thresholds.
"""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.data.answers import Answers
from workbench.data.lookup import display_names
from workbench.data.ranking_store import RankingStore
from workbench.data.store import Store
from workbench.data.vote_store import VoteStore
from workbench.results.links import weakest_bridge
from workbench.results.pattern import pattern_over_chance
from workbench.support.errors import counted, listing, show

# With this many free parameters for each answer, random answers are fitted about as well as any.
_MOST_FREEDOM_OF_VOTES = 0.5
_MOST_FREEDOM_OF_RANKINGS = 0.9
_LEAST_ITEMS = 8  # With fewer, random votes are classified over 80% correctly in two dimensions.

_LEAST_PATTERN = 4.0  # In standard deviations. Random answers pass this about one time in a hundred.

_CORE_SHARE = 0.9  # A disciplined majority rightly sits on one point, so the core must be more than a majority.
_LEAST_CORE_RADIUS = 0.04  # As a share of the radius that holds everyone.

_LEAST_RATINGS = 30  # Fewer may miss the top of a scale by chance.
_SHORT_SCALE = 0.7  # A short scale covers at most this share of the range of all the ratings.
_LEAST_AT_TOP = 0.15  # At least this share of an item's ratings are at the top of a short scale.
_MOST_SHORT_ITEMS = 0.9  # If a greater share of the items is short, theirs is the scale of the data.

_THIN_TOP = 0.01  # At most this share of an item's counts, or two of them, have its greatest value.
_SHARED_TOP = 0.25  # If over this share of the items reach the greatest value, it is the top of a scale.
_LEAST_COUNT = 5  # Items that stop below this may be a scale of symptoms, whose top is rare.

_FEW_PEOPLE = 30
_OWN_PLACEMENT = re.compile(r"(^|[_.])(self|yourself|myself|you|own)$", re.IGNORECASE)

# A predicted share may miss the observed one by this much, or by this many standard errors.
_LARGEST_GAP = 0.08
_MOST_STANDARD_ERRORS = 2.5
_LEAST_VARIANCE = 0.01  # Keeps a share near 0 or 1 from having no sampling error.


class Check(NamedTuple):
    passed: bool
    figure: float
    advice: str = ""


def links(data: Store, dims: int) -> Check:
    """The figure is how many people or items join the two most loosely joined blocks."""
    too_few = 2 * (dims + 1)
    bridge = weakest_bridge(data.answered(), too_few)
    if bridge is None:
        return Check(True, np.inf)
    count = len(bridge.rows)
    if count > too_few:
        return Check(True, count)
    if bridge.kind == "people":
        table = data.people.joined()
        size = counted(count, "person", "people")
    else:
        table = data.items.joined()
        size = counted(count, "item")
    names = listing(display_names(table.iloc[bridge.rows]), 3)
    return Check(
        False,
        count,
        f"Two blocks of {max(bridge.sizes):,} and {min(bridge.sizes):,} people are linked by only {size} ({names}), so "
        "positions in one block cannot be compared with those in the other. Fit each block alone, with select().",
    )


def one_sided(data: Store) -> Check:
    """Fails for votes that are all yeas or all nays."""
    if not isinstance(data, VoteStore):
        return Check(True, np.nan)
    signs = data.signs if isinstance(data.signs, np.ndarray) else data.signs.data
    if signs.min() < 0 < signs.max():
        return Check(True, np.nan)
    present = "yea" if signs.max() > 0 else "nay"
    absent = "nay" if present == "yea" else "yea"
    return Check(
        False,
        0,
        f"The data holds no {absent}, so any map fits it. If a blank means {absent}, read it with {present}= as the "
        f"mark and {absent}='', or use abstentions_as('nay').",
    )


def _parameters_per_vote(data: Store, dims: int) -> float:
    """(people + items) dims / votes."""
    people, items = data.shape
    signs = data.answered()
    votes = np.count_nonzero(signs) if isinstance(signs, np.ndarray) else signs.nnz
    return float((people + items) * dims / max(votes, 1))


def _parameters_per_rating(data: RankingStore, dims: int) -> float:
    """(sum of min(a_i, dims) + items dims) / sum of a_i, where a_i is person i's number of answers less two.

    The person's own level and spread use up those two.
    """
    people, items = data.shape
    answers = np.bincount(data.cells().people, minlength=people)
    informative = np.maximum(answers - 2, 0)
    parameters = np.minimum(informative, dims).sum() + items * dims
    return float(parameters / max(informative.sum(), 1))


def freedom(data: Store, dims: int) -> Check:
    """The figure is the number of free parameters for each answer."""
    people, items = data.shape
    cures = []
    if isinstance(data, RankingStore):
        ratio = _parameters_per_rating(data, dims)
        limit = _MOST_FREEDOM_OF_RANKINGS
        if not data.given.has_tasks and len(data.given.values) < people * items:
            cures.append('unranked="last" if what a person left out is what they like least')
    else:
        ratio = _parameters_per_vote(data, dims)
        limit = _MOST_FREEDOM_OF_VOTES
        if items < _LEAST_ITEMS:
            return Check(
                False,
                ratio,
                f"The map rests on only {counted(items, 'item')}, so few errors are no evidence for it and the "
                "positions are rough. See dropped for any that were left out. wb.ideal_points says how rough.",
            )
    if ratio < limit:
        return Check(True, ratio)
    if dims > 1:
        cures.append("fewer dimensions")
    cures.append("more answers from each person")
    return Check(
        False,
        ratio,
        f"The map has about as many free parameters as the answers can fix, so it would fit almost any answers and "
        f"many other maps fit as well. Try {', or '.join(cures)}.",
    )


def chance(data: Store, lead: np.ndarray, by_item: bool = False) -> Check:
    """The figure is how far the strongest pattern in the answers stands above what shuffling them gives.

    `lead` is a guess at that pattern, with a number for each person. Ratings are compared `by_item` where a person's
    general level is itself what is measured.
    """
    margin = pattern_over_chance(data, lead, by_item or isinstance(data, VoteStore))
    if margin >= _LEAST_PATTERN:
        return Check(True, margin)
    return Check(
        False,
        margin,
        "The answers hold no more pattern than chance would give at this size, so the map's fit is no evidence and "
        "its positions may be noise. Check the coding, and compare it with the baseline in wb.diagnose(fit).",
    )


def collapse(points: np.ndarray) -> Check:
    """The figure is the radius round the median that holds nine people in ten, as a share of that which holds all."""
    count = len(points)
    rising = np.sort(points, axis=0)
    median = (rising[count // 2] + rising[(count - 1) // 2]) / 2
    distances = np.sqrt(((points - median) ** 2).sum(axis=1))
    last_in_core = int(_CORE_SHARE * (count - 1))
    core_radius = np.partition(distances, last_in_core)[last_in_core]
    share = float(core_radius / max(distances.max(), 1e-30))
    if share >= _LEAST_CORE_RADIUS:
        return Check(True, share)
    return Check(
        False,
        share,
        "The map has collapsed: nine people in ten lie on nearly one spot, and a few far ones set the scale. "
        "Leave those out, or try fewer dimensions.",
    )


def _items_on_short_scales(ratings: Answers, tops: np.ndarray) -> pd.Index:
    """The positions of the items whose ratings start at the common bottom and stop well below the common top."""
    low = ratings.values.min()
    short_top = low + _SHORT_SCALE * np.ptp(ratings.values)
    if tops.min() > short_top:
        return pd.Index([])
    by_item = pd.Series(ratings.values).groupby(ratings.items)
    is_well_rated = by_item.size() >= _LEAST_RATINGS
    has_short_range = (by_item.min() == low) & by_item.max().between(low + 1, short_top)
    # On a long scale a disliked item's ratings thin out toward the top. On a short one they stop there at once.
    share_at_top = pd.Series(ratings.values == tops[ratings.items]).groupby(ratings.items).mean()
    is_short = is_well_rated & has_short_range & (share_at_top >= _LEAST_AT_TOP)
    if is_short.sum() > _MOST_SHORT_ITEMS * len(is_short):
        return pd.Index([])
    return is_short.index[is_short]


def _has_ties(answers: Answers) -> bool:
    """Whether two answers in one task are equal. If none are, they are ranks and not ratings."""
    # A complex number holds the task and the value as one key.
    return bool(pd.Series(answers.tasks + 1j * answers.values).duplicated().any())


def scales(data: RankingStore) -> Check:
    """Whether some items were rated on a shorter scale than others. The figure is the ratio of the lengths."""
    _, items, values = data.cells()
    well_rated_items = (np.bincount(items) >= _LEAST_RATINGS).sum()
    if (values % 1).any() or well_rated_items < 2:
        return Check(True, np.nan)
    tops = np.full(len(data.items), -np.inf)
    np.maximum.at(tops, items, values)
    short = _items_on_short_scales(data.given, tops)
    if short.empty or not _has_ties(data.given):
        return Check(True, 1.0)
    shortest_length = tops[short].min() - values.min()
    names = listing(display_names(data.items.joined().iloc[short]), 4)
    return Check(
        False,
        float(shortest_length / np.ptp(values)),
        f"The items seem to have different scales: {names} reach only {tops[short].max():g}, and others "
        f"{values.max():g}. This model compares a person's answers across items. "
        "wb.ideal_points gives each item its own thresholds.",
    )


def counts(data: Store) -> Check:
    """Whether ordered answers look like counts of words or events. The figure is the share of items that do.

    A scale has a top that its items share, or that many people choose. Counts thin out, each item at another value.
    """
    if not isinstance(data, RankingStore):
        return Check(True, np.nan)
    _, items, values = data.cells()
    if values.min() != 0 or (values % 1).any():
        return Check(True, np.nan)
    tops = np.zeros(len(data.items))
    np.maximum.at(tops, items, values)
    answers = np.bincount(items)
    answers_at_top = np.bincount(items, values == tops[items])
    has_thin_top = answers_at_top <= np.maximum(_THIN_TOP * answers, 2)
    means = np.bincount(items, values) / answers
    leans_low = means < tops / 2
    share = float(np.mean(has_thin_top & leans_low))
    has_shared_top = np.mean(tops == tops.max()) > _SHARED_TOP
    if share < 0.5 or has_shared_top or tops.max() < _LEAST_COUNT:
        return Check(True, share)
    return Check(
        False,
        share,
        f"These answers look like counts, such as of words: they start at 0, and the items' greatest values run from "
        f"{tops.min():g} to {tops.max():g}. This model takes them for points on a rating scale, so the positions "
        "will follow each row's total, such as the length of a speech. Use a model of counts, such as Wordfish.",
    )


def own_placement(data: Store, advice: str) -> Check:
    """Fails if an item is named as people's own placement."""
    labels = [label for label in data.items.labels.tolist() if _OWN_PLACEMENT.search(str(label))]
    if not labels:
        return Check(True, 0)
    return Check(False, len(labels), f"The item {show(labels[0])} may be where people place themselves. {advice}")


def uneven_weights(data: Store) -> Check:
    """The figure is the effective number of people. For survey weights it is (sum of w)^2 / sum of w^2 (Kish, 1965)."""
    size = data.effective_size()
    if size >= min(_FEW_PEOPLE, len(data.people) / 4):
        return Check(True, size)
    return Check(
        False,
        size,
        f"A few people hold nearly all the weight: the {len(data.people):,} are worth about {size:.0f}, so weighted "
        "figures and their intervals mean little. Check the column of weights, or trim the largest.",
    )


def shares(observed: np.ndarray, predicted: np.ndarray, people: Any, items: pd.DataFrame, what: str) -> Check:
    """The figure is the largest gap between an item's predicted and observed share.

    A gap fails only if it is large both in itself and beside the binomial standard error, sqrt(p (1 - p) / people),
    where p is the predicted share.
    """
    gaps = abs(observed - predicted)
    variances = np.maximum(predicted * (1 - predicted), _LEAST_VARIANCE)
    standard_errors = np.sqrt(variances / people)
    far = np.flatnonzero((gaps > _LARGEST_GAP) & (gaps > _MOST_STANDARD_ERRORS * standard_errors))
    if not len(far):
        return Check(True, gaps.max(), f"No item's predicted share of {what} is far from the observed one.")
    furthest = far[np.argsort(-gaps[far])][:4]
    listed = "; ".join(
        f"{show(name)} {predicted[row]:.0%} against {observed[row]:.0%}"
        for row, name in zip(furthest, display_names(items.iloc[furthest]), strict=True)
    )
    return Check(
        False,
        gaps.max(),
        f"The predicted share of {what} is far from the observed one for {counted(len(far), 'item')} ({listed}). "
        "Their places may be wrong. Try more dimensions, or for binary unfolding appeal=True.",
    )
