"""From a file to a map and its tables, without code.

The widgets hold no state. Each passes what the user does to the `Session`, and is then redrawn from its `State`.
"""

import base64
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from workbench.models.registry import MODELS
from workbench.results.fit import model_of
from workbench.results.model import summary_of
from workbench.results.precompile import compile_in_background
from workbench.support.summary import html_text
from workbench.widgets import parts
from workbench.widgets.app import choosing, working
from workbench.widgets.app.data_view import DataView
from workbench.widgets.app.offers import offers
from workbench.widgets.app.results_view import ResultsView, title_of
from workbench.widgets.app.session import Session
from workbench.widgets.app.state import Results, Running, Source, State, model_title

_LEAST_PROGRESS = 0.01  # Smaller steps are not sent to the page.


class App(widgets.VBox):
    """`data` and `fit` hold the latest that succeeded."""

    def __init__(self) -> None:
        self._session = Session(self._show, self._show_progress)
        self._offered_for: tuple[str, Source] | None = None
        self._shown_job: Running | None = None
        self._pictured: Results | None = None
        self._stills: list[Any] = []
        """The handles of the outputs that a saved notebook keeps."""

        self._data_view = DataView(self._session)
        self.source = self._data_view.source
        self.upload = self._data_view.upload
        self.reading = self._data_view.reading
        self.about = self._data_view.about
        self.message = self._data_view.message

        self._results_view = ResultsView(self._session)
        self._view = self._results_view.explorer
        self.diagnosis = self._results_view.diagnosis
        self.downloads = self._results_view.downloads
        self.code = self._results_view.code

        self._hider = widgets.HTML(layout={"display": "none"})
        super().__init__([self._data_view, *self._make_controls(), self._results_view, self._hider])
        self._session.refresh()
        compile_in_background()

    def _make_controls(self) -> list[widgets.Widget]:
        """Returns the rows in which a model is chosen and fitted."""
        self.model = widgets.Dropdown(description="Model", options=[(model_title(name), name) for name in MODELS])
        self.button = widgets.Button(description="Fit", button_style="primary")
        self.diagnose = widgets.Button(description="Can I trust it?")
        self.stop = widgets.Button(description="Stop")
        self.progress = widgets.FloatProgress(max=1)
        self._status = widgets.Label()
        self._obstacle = widgets.HTML()
        self.options = widgets.HBox(layout=parts.WRAP)
        self._session.observe(self.model, choosing.choose_model)
        self.button.on_click(lambda _: self._session.do(working.start_fit))
        self.diagnose.on_click(lambda _: self._session.do(working.start_diagnosis))
        self.stop.on_click(lambda _: self._session.do(working.stop))
        actions = [self.model, self.button, self.diagnose, self.stop, self.progress, self._status]
        return [widgets.HBox(actions, layout=parts.WRAP), self._obstacle, self.options]

    def __repr__(self) -> str:
        return "The workbench's app. Run this cell in Jupyter to use it."

    @property
    def data(self) -> Any:
        return self._session.state.source.data

    @data.setter
    def data(self, data: Any) -> None:
        self._session.do(choosing.set_data, data)

    @property
    def fit(self) -> Any:
        results = self._session.state.results
        return results.fit if results else None

    # What is shown.

    def _show(self, state: State) -> None:
        self._data_view.show(state)
        self._show_model(state)
        self._show_job(state)
        self._results_view.show(state)
        if state.results is not self._pictured:
            self._pictured = state.results
            for handle in self._stills:
                handle.update(self._still(), raw=True)

    def _show_model(self, state: State) -> None:
        self.model.value = state.model
        self._obstacle.value = parts.block(html_text(state.obstacle)) if state.obstacle else ""
        offered = offers(state.model, state.source.data)
        if self._offered_for != (state.model, state.source):
            self._offered_for = (state.model, state.source)
            controls = []
            for name, offer in offered.items():
                look = {"description": name, "tooltip": offer.help, "layout": {"width": "250px"}}
                controls.append(widgets.Dropdown(options=offer.choices, **look))
                self._session.observe(controls[-1], choosing.set_option, name)
            parts.replace_children(self.options, controls)
        for control, (name, offer) in zip(self.options.children, offered.items(), strict=True):
            parts.choose(control, offer.choices, state.options[name])

    def _show_job(self, state: State) -> None:
        running = state.running
        self.button.disabled = bool(running or state.obstacle)
        self.diagnose.disabled = bool(running) or state.results is None
        self.stop.layout.display = None if running else "none"
        self.progress.layout.visibility = "visible" if running else "hidden"
        if running is None or running is not self._shown_job:
            self.progress.value = 0
            self._status.value = running.job.doing if running else state.notice
        self._shown_job = running

    def _show_progress(self, done: float, status: str) -> None:
        self._status.value = status
        if done >= self.progress.value + _LEAST_PROGRESS:
            self.progress.value = done

    # What a saved notebook keeps.

    def _still(self) -> dict[str, str]:
        results = self._pictured
        html = "<p>The app runs only while the notebook does, hence any error above. Run this cell to start it.</p>"
        if results is None:
            return {"text/html": parts.still(self._still_class, html)}
        png = results.files["map.png"]
        html += title_of(results) + parts.summary_html(summary_of(model_of(results.fit)))
        html += parts.picture(png) + parts.block(parts.code(results.code))
        return {"text/html": parts.still(self._still_class, html), "image/png": base64.b64encode(png).decode()}

    @property
    def _still_class(self) -> str:
        return f"wb-still-{self.model_id}"

    def _ipython_display_(self) -> None:
        """The latest results follow the widget, which hides them. So a saved notebook shows them without a kernel."""
        self._hider.value = f"<style>.{self._still_class} {{ display: none; }}</style>"
        display(self._repr_mimebundle_(), raw=True)
        self._stills.append(display(self._still(), raw=True, display_id=True))
