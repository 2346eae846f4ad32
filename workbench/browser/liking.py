"""What the page says of a preference map. The figures are those of `wb.measures`, so that it agrees with the report."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.data.ranking_store import RankingStore
from workbench.measures.market import shares
from workbench.measures.property_fitting import attributes_of, liking_of, regressions, unit
from workbench.measures.scoring import ScoredGroups
from workbench.results.abilities import HasChoiceProbabilities
from workbench.results.fit import Fit, model_of
from workbench.results.geometry import Geometry
from workbench.results.model import Model
from workbench.support.errors import InputError, silently

# With more items than these, the figures would take much longer than the rest of the page.
_MOST_SCORED = 500
_MOST_SHARES = 100
_LEVEL = 0.9


def arrows(geometry: Geometry) -> list[dict[str, Any]]:
    """The direction in which each fitted attribute rises. Its length is the attribute's correlation with the map."""
    if geometry.attributes is None or geometry.item_points is None:
        return []
    points = geometry.item_points[None]
    described = []
    for name, values in geometry.attributes.items():
        slopes, r2 = regressions(points, values.to_numpy(float), np.ones(points.shape[:2]), are_items=True)
        tip = unit(slopes[0]) * np.sqrt(r2[0])
        described.append({"name": str(name), "tip": tip.tolist()})
    return described


def _drivers(attributes: pd.DataFrame, scores: np.ndarray) -> list[dict[str, Any]]:
    """Each attribute's correlation with the scores and its interval, from the strongest."""
    drivers = []
    for name, values in attributes.reset_index(drop=True).items():
        correlation, lower, upper = liking_of(values.dropna(), scores, _LEVEL).values()
        if np.isfinite(correlation):
            drivers.append({"name": str(name), "correlation": correlation, "lower": lower, "upper": upper})
    return sorted(drivers, key=lambda driver: -abs(driver["correlation"]))


def _tastes(model: Model[Any], scored: ScoredGroups) -> dict[Any, dict[str, Any]]:
    """The scores of each group of people, and the attributes that go with them."""
    attributes = attributes_of(model)
    tastes = {}
    for code, group in enumerate(scored.groups):
        scores = scored.scorer.values(scored.codes == code)
        tastes[group] = {"scores": scores, "drivers": _drivers(attributes, scored.scorer.sign * scores)}
    return tastes


def _first_choices(fit: Fit[Any]) -> np.ndarray | None:
    """Items by the estimate and the ends of its interval."""
    model = model_of(fit)
    if not isinstance(model, HasChoiceProbabilities) or len(model.items) > _MOST_SHARES:
        return None
    return np.asarray(shares(fit, level=_LEVEL)[["estimate", "lower", "upper"]], float)


def of_items(fit: Fit[Any]) -> dict[str, Any] | None:
    """How well each item is liked by everyone and by each segment, if the answers are preferences."""
    model = model_of(fit)
    if not (isinstance(model.data, RankingStore) and model.ranks_items) or len(model.items) > _MOST_SCORED:
        return None
    has_segments = model.geometry().centres is not None
    with silently():
        try:
            everyone = ScoredGroups(model, None)
        except InputError:
            # Items that are never compared have a map, but no scores.
            return None
        return {
            "label": everyone.scorer.label,
            "sign": everyone.scorer.sign,
            "everyone": _tastes(model, everyone)["everyone"],
            "segments": _tastes(model, ScoredGroups(model, "segment")) if has_segments else {},
            "shares": _first_choices(fit),
        }
