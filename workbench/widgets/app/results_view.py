"""The bottom of the app: a fit's map, checks, files and tables."""

from typing import Any

import ipywidgets as widgets

from workbench.support.summary import html_text
from workbench.widgets import parts
from workbench.widgets.app import tables
from workbench.widgets.app.session import Session
from workbench.widgets.app.state import Results, State, model_title
from workbench.widgets.app.working import choose_table


def title_of(results: Results) -> str:
    source, model, _ = results.choices
    return f"<b>Results for {html_text(source.name)}: {model_title(model)}</b>"


def _heading(state: State) -> str:
    if state.results is None:
        return ""
    if state.results.choices == state.choices:
        return title_of(state.results)
    return f"{title_of(state.results)}<br>They are from earlier choices than those above, and stay until the next fit."


def _table_html(state: State) -> str:
    if state.is_table_due:
        is_waiting = state.running is not None and not state.running.is_table
        return "This table will be made when the work above has ended." if is_waiting else state.table_choice.doing
    return state.table.html if state.table and state.table_choice.name else ""


def _set_choice(state: State, field: str, value: Any) -> State:
    return choose_table(state, **{field: value})


class ResultsView(widgets.VBox):
    def __init__(self, session: Session) -> None:
        self._drawn: Results | None = None
        self.heading = widgets.HTML()
        self.diagnosis = widgets.HTML()
        self.explorer = widgets.Box()
        self.downloads = widgets.HTML()
        self.code = widgets.HTML()
        self.measure = widgets.Dropdown(description="Table")
        self.by = widgets.Dropdown(description="by")
        self.resample = widgets.Checkbox(description="Bootstrap intervals")
        self.table = widgets.HTML()
        controls = widgets.HBox([self.measure, self.by, self.resample], layout=parts.WRAP)
        super().__init__([self.heading, self.diagnosis, self.explorer, self.downloads, self.code, controls, self.table])
        for field, control in zip(tables.TableChoice._fields, controls.children, strict=True):
            session.observe(control, _set_choice, field)

    def show(self, state: State) -> None:
        results = state.results
        self.layout.display = None if results else "none"
        if results is None:
            return
        self.heading.value = _heading(state)
        self.table.value = _table_html(state)
        self._show_table_choice(state.table_choice, results)
        if results is self._drawn:
            return
        self._drawn = results
        self.diagnosis.value = results.diagnosis
        self.downloads.value = parts.downloads(results.files)
        self.code.value = parts.code(results.code)
        parts.replace_children(self.explorer, [results.explorer])

    def _show_table_choice(self, choice: tables.TableChoice, results: Results) -> None:
        measures = [(tables.TITLES[name], name) for name in tables.offered_measures(results.fit)]
        groups = [(str(name), name) for name in tables.offered_groups(results.fit)]
        parts.choose(self.measure, [("none", ""), *measures], choice.name)
        parts.choose(self.by, [("everyone", None), *groups], choice.by)
        self.by.disabled = not choice.takes_groups
        self.resample.value = choice.is_resampled
        self.resample.layout.display = None if tables.offers_bootstrap(results.fit) else "none"
