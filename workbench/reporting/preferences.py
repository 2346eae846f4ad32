"""The sections on what people like: scores, shares, segments and drivers."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from workbench import measures
from workbench.data.ranking_store import RankingStore
from workbench.measures.multiplicity import holm_p_values
from workbench.measures.property_fitting import attributes_of
from workbench.measures.tables import is_by_segment, people_of
from workbench.plots.estimates import draw_drivers, liking_as_estimate
from workbench.reporting.parts import LEVEL, Picture, Section, Writer, chart_axes, chart_of, in_words, table_of
from workbench.results.abilities import HasChoiceProbabilities
from workbench.results.model import Model
from workbench.results.result import Result
from workbench.results.scoring.scorer import Scorer

_MOST_COMPARED = 100  # Items. With more, a table of every pair is of no use.
_MOST_CHARTED_GROUPS = 8
_SIGNIFICANCE = 1 - LEVEL
_LARGEST_CORRELATION = 0.999999  # Fisher's z is infinite at 1.
_SHARE_COLUMNS = ("estimate", "se", "lower", "upper", "observed")
_SCORE_MEANINGS = {
    "Mean rating": "A score is the item's mean rating. If people rated different items, it allows for that.",
    "Share of yeas": "A score is the share who chose the item. It allows for who was asked about what.",
    "Log worth": (
        "A score is the item's log worth, and the average item has 0. An item that is 0.7 above another is preferred "
        "to it about two times in three."
    ),
}


def _item_names(table: pd.DataFrame, labels: Any) -> list[Any]:
    return [table.attrs["names"].get(label, label) for label in labels]


def _best_first(table: pd.DataFrame) -> pd.DataFrame:
    """The rows in falling order of liking, within each group if there are any."""
    groups = table.index.codes[0] if table.index.nlevels > 1 else np.zeros(len(table))
    liking = table.attrs.get("sign", 1) * table["estimate"].to_numpy()
    return table.iloc[np.lexsort((-liking, groups))]


def _chart_unless_crowded(description: str, table: pd.DataFrame) -> Picture | None:
    is_crowded = table.index.nlevels > 1 and len(table.index.unique(0)) > _MOST_CHARTED_GROUPS
    return None if is_crowded else chart_of(description, table)


def _best_score_finding(scores: pd.DataFrame) -> str:
    """Which item leads, among those whose score has an error. The table has the best first."""
    scores = scores.dropna(subset="se")
    if len(scores) < 2:
        return ""
    leader, *others = _item_names(scores, scores.index)
    leader_letters, *others_letters = scores["letters"]
    sentence = f"{leader} has the best score ({scores.columns.name.lower()}: {scores['estimate'].iloc[0]:.2f})."
    if not leader_letters:
        return sentence
    # Items that share a letter do not differ significantly.
    rivals = [name for name, letters in zip(others, others_letters, strict=True) if set(letters) & set(leader_letters)]
    if rivals:
        return f"{sentence} The study cannot put it safely ahead of {in_words(rivals)}."
    return f"{sentence} It is significantly ahead of every other item."


def _scores(title: str, result: Result, model: Model[Any], by: Any) -> Section:
    scores = _best_first(measures.scores(result, by=by))
    picture = _chart_unless_crowded("Each item's score, with its interval", scores)
    section = Section(title, picture=picture, table=table_of(title, scores, estimate=scores.columns.name))
    if by is None:
        meaning = _SCORE_MEANINGS[Scorer.of(model).label]
        section.paragraphs.append(f"{meaning} Scores come from the answers alone, and do not depend on the map.")
        section.finding = _best_score_finding(scores)
    items = "Items" if by is None else "Items of one group"
    section.paragraphs.append(
        f"{items} that share a letter do not differ significantly, by Tukey's test at the {_SIGNIFICANCE:.0%} level. "
        "Go by the letters, since two intervals can overlap where the items do differ."
    )
    return section


def _between_items(title: str, result: Result) -> Section:
    differences = measures.differences(result)
    differences = differences.rename(index=differences.attrs["names"])
    text = "Each row is the first item's score less the second's. The p-values are adjusted by Tukey's rule."
    table = table_of(title, differences, estimate="Difference")
    return Section(title, [text], table=table._replace(in_document=False))


def _between_groups(title: str, result: Result, by: Any) -> Section:
    differences = measures.differences(result, by=by).sort_values("p_value", kind="stable")
    significant = differences[differences["p_value"] < _SIGNIFICANCE]
    if len(significant):
        names = _item_names(differences, significant.index.unique("item"))
        finding = f"The groups differ significantly in their scores for {in_words(names)}."
    else:
        finding = "The groups do not differ significantly on any item's score."
    text = (
        "Each row is an item's score in the first group less its score in the second, with the clearest difference "
        "first. The p-values allow for the number of rows, by Holm's rule. The intervals do not."
    )
    return Section(title, [text], table=table_of(title, differences, estimate="Difference"), finding=finding)


def _meaning_of_shares(is_plain_count: bool, has_counted_people: bool) -> str:
    if is_plain_count:
        source = (
            "These are counted from the answers, and items that a person ties at the top divide that person's choice."
        )
    else:
        source = "Where a person's answers do not settle the choice, the map estimates it."
        if has_counted_people:
            source += " The plain count is among those who compared every item."
    return (
        f"A share is the part of the people who would choose the item first, if all were on offer. {source} It is "
        "no market share, since it knows nothing of price, distribution or habit."
    )


def _largest_share_finding(shares: pd.DataFrame) -> str:
    """The table has the largest first."""
    (name,) = _item_names(shares, shares.index[:1])
    share = shares.iloc[0]
    return (
        f"{name} is the first choice of {share['estimate']:.0%} of people "
        f"({LEVEL:.0%} interval: {share['lower']:.0%} to {share['upper']:.0%})."
    )


def _shares(title: str, result: Result, by: Any) -> Section:
    shares = _best_first(measures.shares(result, by=by))
    is_plain_count = np.allclose(shares["estimate"], shares["observed"], atol=1e-6)
    has_counted_people = bool(shares["counted"].any())
    if is_plain_count:
        shares = shares.drop(columns="observed")
    if not has_counted_people:
        shares = shares.drop(columns="counted")
    table = table_of(
        title, shares, shares=_SHARE_COLUMNS, estimate="Share", observed="Plain count", counted="People counted"
    )
    section = Section(title, picture=_chart_unless_crowded("Each item's share of first choices", shares), table=table)
    if by is None:
        section.paragraphs = [_meaning_of_shares(is_plain_count, has_counted_people)]
        section.finding = _largest_share_finding(shares)
    return section


def _segments(title: str, model: Model[Any]) -> Section:
    segments = model.parts["segments"]
    # Segments are numbered from 1.
    segment_of_person = people_of(model)["segment"].to_numpy() - 1
    counts = np.bincount(segment_of_person, model.data.person_counts(), minlength=len(segments))
    weights = np.bincount(segment_of_person, model.data.person_weights(), minlength=len(segments))
    table = pd.DataFrame({"people": counts.astype(int), "share": weights / weights.sum()}, index=segments.index)
    table["favourites"] = segments["favourites"]
    text = (
        "Each person is counted in the segment to which they most probably belong. The favourites are its three best "
        "scores. Segments are formed from these same answers, so they differ more here than they would in a new study."
    )
    sizes = in_words([f"{share:.0%}" for share in table["share"]], most=len(table))
    finding = f"The map divides the people into {len(segments)} segments, of {sizes}."
    return Section(title, [text], table=table_of(title, table, shares=("share",)), finding=finding)


def _correlation_p_values(correlations: np.ndarray, item_counts: np.ndarray) -> np.ndarray:
    """Two-sided, by Fisher's z: with no true correlation, arctanh(r) sqrt(n - 3) is about standard normal."""
    z = np.arctanh(correlations.clip(-_LARGEST_CORRELATION, _LARGEST_CORRELATION))
    statistics = z * np.sqrt(item_counts - 3)
    return np.asarray(2 * ndtr(-abs(statistics)))


def _drivers_finding(correlations: pd.Series, attributes: pd.DataFrame) -> str:
    """Among many attributes some intervals miss zero by chance, so this allows for their number by Holm's rule."""
    p_values = _correlation_p_values(correlations.to_numpy(), attributes.count().to_numpy())
    significant = correlations[holm_p_values(p_values) < _SIGNIFICANCE]
    rising = significant.index[significant > 0]
    falling = significant.index[significant < 0]
    clauses = []
    if len(rising):
        clauses.append(f"rises with {in_words(rising)}")
    if len(falling):
        clauses.append(f"falls with {in_words(falling)}")
    return f"Liking {', and '.join(clauses)}." if clauses else "No attribute clearly goes with liking."


def _drivers(title: str, result: Result, attributes: pd.DataFrame, by: Any) -> Section:
    drivers = measures.attributes(result, attributes, by=by)
    picture = Picture.of("How far each attribute goes with liking", draw_drivers(drivers, chart_axes(drivers)))
    correlations = liking_as_estimate(drivers)
    section = Section(title, picture=picture, table=table_of(title, correlations, estimate="Correlation with liking"))
    if by is None:
        section.paragraphs = [
            f"Each figure is the correlation between an attribute and the scores, over the {len(attributes)} items. "
            "At 1 more of it always goes with more liking, and at -1 with less. Attributes often go together, so this "
            "does not show which of them is the cause. The summary names only those that stay significant when their "
            "number is allowed for."
        ]
        section.finding = _drivers_finding(correlations["estimate"], attributes)
    return section


def method(model: Model[Any]) -> str:
    """The sentences on scores and shares, for the paragraph on the method."""
    if Scorer.of(model).kind == "ratings":
        scores = "least-squares means, with a level for each person"
    else:
        scores = "centred log worths from a Plackett-Luce model (Plackett, 1975)"
    text = f"Items' scores are {scores}. Their errors are clustered by person, and pairs were compared by Tukey's test."
    if isinstance(model, HasChoiceProbabilities):
        text += " Shares of first choice were counted where the answers settle them, and otherwise came from the map."
    return text


def _shares_and_drivers(result: Result, model: Model[Any], by: Any, suffix: str) -> dict[str, Writer]:
    """Whichever of these two sections the fit can have. Their titles end in `suffix`."""
    writers: dict[str, Writer] = {}
    if isinstance(model, HasChoiceProbabilities):
        writers[f"First choices{suffix}"] = partial(_shares, result=result, by=by)
    attributes = attributes_of(model)
    if isinstance(model.data, RankingStore) and not attributes.columns.empty:
        writers[f"Drivers of liking{suffix}"] = partial(_drivers, result=result, attributes=attributes, by=by)
    return writers


def sections(result: Result, model: Model[Any], by: Any) -> dict[str, Writer]:
    """The writer of each section, by title: first for everyone, then for any groups, and then for any segments."""
    has_many_items = len(model.items) > _MOST_COMPARED
    # Hundreds of roll calls are mapped to place the people, and a league table of them would say nothing.
    if has_many_items and not isinstance(model.data, RankingStore):
        return {}

    writers: dict[str, Writer] = {"Scores": partial(_scores, result=result, model=model, by=None)}
    if not has_many_items:
        writers["Differences between items"] = partial(_between_items, result=result)
    writers |= _shares_and_drivers(result, model, None, "")

    are_groups_the_segments = isinstance(by, str) and is_by_segment(model, by)
    if by is not None and not are_groups_the_segments:
        writers["Scores by group"] = partial(_scores, result=result, model=model, by=by)
        writers["Differences between groups"] = partial(_between_groups, result=result, by=by)
        writers |= _shares_and_drivers(result, model, by, " by group")

    if len(model.parts.get("segments", ())) > 1:
        writers["Segments"] = partial(_segments, model=model)
        writers["Scores by segment"] = partial(_scores, result=result, model=model, by="segment")
        writers |= _shares_and_drivers(result, model, "segment", " by segment")
    return writers
