"""The app's tables of measures."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import pandas as pd

from workbench import measures
from workbench.browser.plain_words import without_code
from workbench.data.parties import party_column
from workbench.data.vote_store import VoteStore
from workbench.inference.diagnosis import diagnose
from workbench.measures.property_fitting import attributes_of
from workbench.results.abilities import HasChoiceProbabilities, HasPosterior, Recommends
from workbench.results.fit import Fit, model_of
from workbench.results.scales import ScaleModel
from workbench.storage.export import report_files, table_bytes
from workbench.support.errors import InputError, collected_warnings
from workbench.support.summary import html_text
from workbench.widgets import parts

_MOST_GROUPS = 40
_MOST_ROWS = 25
TITLES = {
    "report": "the whole report",
    "scores": "scores",
    "differences": "differences in scores",
    "medians": "medians",
    "polarization": "polarisation",
    "pivots": "who is the median",
    "gridlock": "the gridlock interval",
    "cohesion": "cohesion",
    "reliability": "reliability",
    "item_fit": "each item's fit",
    "item_bias": "each item's bias between groups",
    "attributes": "what drives liking",
    "shares": "shares of first choice",
    "best_position": "the best place for a new item",
    "recommend": "recommendations",
}
_NEED_GROUPS = ("polarization", "cohesion", "item_bias")
_BY_GROUP = ("report", "scores", "differences", "attributes", "medians", "shares", *_NEED_GROUPS)
_FROM_ANSWERS_ALONE = ("cohesion", "scores", "differences")
"""These do not depend on the map, so its bootstrap would add nothing."""


class TableChoice(NamedTuple):
    name: str = ""
    by: Hashable = None
    is_resampled: bool = False

    @property
    def doing(self) -> str:
        return "Checking the map, and writing the report…" if self.name == "report" else "Making the table…"

    @property
    def takes_groups(self) -> bool:
        return self.name in _BY_GROUP


def offered_measures(fit: Fit[Any]) -> list[str]:
    model = model_of(fit)
    is_votes = isinstance(model.data, VoteStore)
    names = ["report"]
    if model.ranks_items:
        names += ["scores", "differences"]
    if model.ranks_items and not is_votes and len(attributes_of(model).columns):
        names.append("attributes")
    if model.can_compare_people and (is_votes or not model.ranks_items):
        names += ["medians", "polarization", "pivots", "gridlock"]
    if is_votes:
        names.append("cohesion")
    if isinstance(model, ScaleModel):
        names += ["reliability", "item_fit", "item_bias"]
    if isinstance(model, HasChoiceProbabilities):
        names += ["shares", "best_position"]
    if isinstance(model, Recommends):
        names.append("recommend")
    return names


def offered_groups(fit: Fit[Any]) -> list[Hashable]:
    """The people's columns that have a few values."""
    people, _ = model_of(fit).metadata
    if "segment" in fit.people:
        people = people.assign(segment=fit.people["segment"])
    return [name for name, column in people.items() if 1 < column.nunique() <= _MOST_GROUPS]


def offers_bootstrap(fit: Fit[Any]) -> bool:
    return not isinstance(model_of(fit), HasPosterior)


def carried_over(choice: TableChoice, fit: Fit[Any]) -> TableChoice:
    """As much of a choice as a new fit can take. The groups are by default the parties."""
    people, _ = model_of(fit).metadata
    groups = offered_groups(fit)
    parties = [name for name in groups if "party" in str(name).lower()]
    by = next((name for name in (choice.by, party_column(people), *parties) if name in groups), None)
    name = choice.name if choice.name in offered_measures(fit) else ""
    return TableChoice(name, by, choice.is_resampled and offers_bootstrap(fit))


def _table_html(name: str, table: pd.DataFrame) -> str:
    if name == "recommend" and table.empty:
        return "<p>Everyone has answered every item, so there is nothing left to recommend.</p>"
    table = table.dropna(axis=1, how="all")
    first_rows = table.head(_MOST_ROWS).to_html(float_format="{:.3f}".format, na_rep="", border=0)
    html = f'<div class="jp-RenderedHTMLCommon mathjax_ignore tex2jax_ignore">{first_rows}</div>'
    if len(table) > _MOST_ROWS:
        html += f"<p>The download has all {len(table):,} rows.</p>"
    if "lower" in table:
        html += "<p>Lower and upper bound a 90% interval.</p>"
    return html + parts.downloads({f"{name}.csv": table_bytes(table, "row")})


def made(choice: TableChoice, fit: Fit[Any], resampled: Callable[[], Any]) -> str:
    """The table in HTML, with any warnings that it drew and the Python that gives it."""
    name = choice.name
    if name in _NEED_GROUPS and choice.by is None:
        raise InputError("This table compares groups. Choose them under “by”.")
    options: dict[str, Any] = {"by": choice.by} if choice.takes_groups and choice.by is not None else {}
    is_resampled = choice.is_resampled and name not in _FROM_ANSWERS_ALONE
    argument = "wb.bootstrap(fit)" if is_resampled else "fit"
    with collected_warnings() as warnings:
        result = resampled() if is_resampled else fit
        if name == "report":
            html = parts.downloads(report_files(result, diagnose(fit), **options))
            code = parts.call("report", f"{argument}, 'report.html'", options)
        elif name == "recommend":
            html = _table_html(name, getattr(fit, name)())
            code = "fit.recommend()"
        elif name == "attributes":
            attributes = attributes_of(model_of(fit))
            html = _table_html(name, measures.attributes(result, attributes, **options))
            code = parts.call("measures.attributes", f"{argument}, {attributes.columns.tolist()}", options)
        else:
            html = _table_html(name, getattr(measures, name)(result, **options))
            code = parts.call(f"measures.{name}", argument, options)
    cautions = "".join(f"<p>{html_text(without_code(warning))}</p>" for warning in dict.fromkeys(warnings))
    return parts.block(f"{cautions}{html}<br>{parts.code([code])}")
