"""The app's tables of measures."""

from functools import cached_property, partial
from typing import Any

import ipywidgets as widgets
import pandas as pd

from workbench import measures
from workbench.data.parties import party_column
from workbench.data.vote_store import VoteStore
from workbench.inference.bootstrap import bootstrap
from workbench.inference.diagnosis import diagnose
from workbench.results.abilities import HasChoiceProbabilities, HasPosterior, Recommends
from workbench.results.fit import Fit, model_of
from workbench.results.scales import ScaleModel
from workbench.storage.export import report_files, table_bytes
from workbench.widgets import parts
from workbench.widgets.jobs import Jobs

_MOST_GROUPS = 12
_MOST_ROWS = 25
_TITLES = {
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
    "shares": "shares of first choice",
    "best_position": "the best place for a new item",
    "recommend": "recommendations",
}
_BY_GROUP = ("report", "scores", "differences", "medians", "polarization", "cohesion", "shares", "item_bias")
_FROM_ANSWERS_ALONE = ("cohesion", "scores", "differences")
"""These do not depend on the map, so its bootstrap would add nothing."""


def _offered_measures(fit: Fit[Any]) -> list[str]:
    model = model_of(fit)
    is_votes = isinstance(model.data, VoteStore)
    names = ["report"]
    if model.ranks_items:
        names += ["scores", "differences"]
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


def _grouping_control(fit: Fit[Any]) -> widgets.Dropdown:
    """It offers the people's columns that have a few values, and starts at the party if that is one of them."""
    people, _ = model_of(fit).metadata
    if "segment" in fit.people:
        people = people.assign(segment=fit.people["segment"])
    names = [name for name, column in people.items() if 1 < column.nunique() <= _MOST_GROUPS]
    choices = [(str(name), name) for name in names]
    control = widgets.Dropdown(description="by", options=[("everyone", None), *choices], disabled=True)
    party = party_column(people)
    control.value = party if party in names else None
    return control


class Reports(widgets.VBox):
    def __init__(self, fit: Fit[Any], jobs: Jobs) -> None:
        self._fit = fit
        self._jobs = jobs
        choices = [(_TITLES[name], name) for name in _offered_measures(fit)]
        self.measure = widgets.Dropdown(description="Table", options=[("none", ""), *choices])
        self.by = _grouping_control(fit)
        self.resample = widgets.Checkbox(description="Bootstrap intervals")
        if isinstance(model_of(fit), HasPosterior):
            self.resample.layout.display = "none"
        self.table = widgets.HTML()
        controls = [self.measure, self.by, self.resample]
        super().__init__([widgets.HBox(controls, layout=parts.WRAP), self.table])
        for control in controls:
            control.observe(self._choice_changed, "value")

    def _choice_changed(self, change: Any) -> None:
        name = self.measure.value
        self.table.value = ""
        self.by.disabled = name not in _BY_GROUP
        if not name:
            return
        is_grouped = name in _BY_GROUP and self.by.value is not None
        options = {"by": self.by.value} if is_grouped or name == "item_bias" else {}
        is_resampled = self.resample.value and name not in _FROM_ANSWERS_ALONE
        argument = "wb.bootstrap(fit)" if is_resampled else "fit"
        work = partial(self._compute, name, is_resampled, options)
        self._jobs.cancel()
        if name == "report":
            code = parts.call("report", f"{argument}, 'report.html'", options)
            self._jobs.run("Checking the map, and writing the report…", work, partial(self._offer_files, code))
        else:
            code = "fit.recommend()" if name == "recommend" else parts.call(f"measures.{name}", argument, options)
            self._jobs.run("Making the table…", work, partial(self._show_table, name, code))

    @cached_property
    def _bootstrap(self) -> Any:
        return bootstrap(self._fit)

    def _compute(self, name: str, is_resampled: bool, options: dict[str, Any]) -> Any:
        """The table of this name, or for "report" its files."""
        if name == "recommend":
            return getattr(self._fit, name)()
        result = self._bootstrap if is_resampled else self._fit
        if name == "report":
            return report_files(result, diagnose(self._fit), **options)
        return getattr(measures, name)(result, **options)

    def _offer_files(self, code: str, files: dict[str, bytes]) -> None:
        self.table.value = parts.block(f"{parts.downloads(files)}<br>{parts.code([code])}")

    def _show_table(self, name: str, code: str, table: pd.DataFrame) -> None:
        table = table.dropna(axis=1, how="all")
        first_rows = table.head(_MOST_ROWS).to_html(float_format="{:.3f}".format, na_rep="", border=0)
        html = f'<div class="jp-RenderedHTMLCommon mathjax_ignore tex2jax_ignore">{first_rows}</div>'
        if len(table) > _MOST_ROWS:
            html += f"<p>The download has all {len(table):,} rows.</p>"
        if "lower" in table:
            html += "<p>Lower and upper bound a 90% interval.</p>"
        html += parts.downloads({f"{name}.csv": table_bytes(table, "row")})
        html += f"<br>{parts.code([code])}"
        self.table.value = parts.block(html)
