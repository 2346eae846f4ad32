"""From a file to a map and its tables, without code."""

import inspect
from dataclasses import dataclass
from functools import partial
from typing import Any

import ipywidgets as widgets

from workbench.inference.diagnosis import diagnose
from workbench.models.registry import MODELS
from workbench.results.precompile import compile_in_background
from workbench.storage import export
from workbench.support.summary import html_text
from workbench.widgets import parts
from workbench.widgets.chooser import Chooser
from workbench.widgets.explorer import Explorer
from workbench.widgets.jobs import Jobs
from workbench.widgets.reports import Reports

_YEAR = r"((?:1[89]|20)\d\d)"
_RUN_COUNTS = (4, 2, 10)  # The first is the default where nothing else gives periods.


@dataclass(repr=False)
class _Derived:
    """An option's value that is worked out from the data, and the Python that does so."""

    value: list[Any]
    code: str

    def __repr__(self) -> str:
        return self.code


_MOST_LISTED_ITEMS = 200


def _period_choices(data: Any) -> list[tuple[str, Any]]:
    """The items' columns. A wide file has none, so years in its items' names and their order are offered too."""
    choices: list[tuple[str, Any]] = [(str(name), name) for name in data.items.columns]
    years = data.items.index.astype(str).str.extract(_YEAR)[0]
    if years.notna().all() and years.nunique() > 1:
        code = f"data.items.index.astype(str).str.extract(r'{_YEAR}')[0].tolist()"
        choices.append(("the year in each name", _Derived(years.tolist(), code)))
    item_count = len(data.items)
    for run_count in _RUN_COUNTS:
        runs = [1 + run_count * item // item_count for item in range(item_count)]
        code = f"[1 + {run_count} * at // {item_count} for at in range({item_count})]"
        choices.append((f"{run_count} equal runs of items", _Derived(runs, code)))
    return choices


def _replace_children(box: widgets.Box, children: list[widgets.Widget]) -> None:
    """The old children are closed, so that neither the kernel nor the page keeps them."""
    old_children = box.children
    box.children = children
    for child in old_children:
        child.close()


class App(widgets.VBox):
    """`data` and `fit` hold the latest that succeeded."""

    def __init__(self) -> None:
        self.fit: Any = None
        self._shown_data: Any = None
        self._fitted_choices: tuple[str, dict[str, Any]] | None = None
        """The model's name and the options behind the results on the page."""
        self._failure = ""

        self._chooser = Chooser(self._data_changed)
        self.source = self._chooser.source
        self.upload = self._chooser.upload
        self.reading = self._chooser.reading
        self.about = self._chooser.about
        self.message = self._chooser.message

        self._jobs = Jobs(self._refresh, self._failed)
        self.progress = self._jobs.progress
        self.stop = self._jobs.stop

        super().__init__([self._chooser, *self._make_controls(), *self._make_results()])
        self.model.observe(self._model_chosen, "value")
        self.button.on_click(self._fit)
        self.diagnose.on_click(self._diagnose)
        self._chooser.read()
        compile_in_background()

    def _make_controls(self) -> list[widgets.Widget]:
        """Returns the rows in which a model is chosen and fitted."""
        self.model = widgets.Dropdown(description="Model", options=[(name.replace("_", " "), name) for name in MODELS])
        self.button = widgets.Button(description="Fit", button_style="primary")
        self.diagnose = widgets.Button(description="Can I trust it?")
        self.options = widgets.HBox(layout=parts.WRAP)
        actions = widgets.HBox([self.model, self.button, self.diagnose, self._jobs], layout=parts.WRAP)
        return [actions, self.options]

    def _make_results(self) -> list[widgets.Widget]:
        """Returns the rows that a fit will fill."""
        self._heading = widgets.HTML()
        self.diagnosis = widgets.HTML()
        self._view = widgets.Box()
        self.downloads = widgets.HTML()
        self.code = widgets.HTML()
        self._reports = widgets.Box()
        return [self._heading, self.diagnosis, self._view, self.downloads, self.code, self._reports]

    def __repr__(self) -> str:
        return "The workbench's app. Run this cell in Jupyter to use it."

    @property
    def data(self) -> Any:
        return self._chooser.data

    @data.setter
    def data(self, data: Any) -> None:
        self._chooser.data = data

    def _model_takes_the_data(self) -> bool:
        entry = MODELS[self.model.value]
        return entry.also_ratings or entry.data == self._chooser.kind

    def _refresh(self) -> None:
        self.button.disabled = self._jobs.is_busy or self._chooser.is_asking
        self.diagnose.disabled = self._jobs.is_busy or self._fitted_choices is None
        self._chooser.show_problems(self._failure)

    def _failed(self, text: str) -> None:
        self._failure = text

    def _clear_results(self) -> None:
        _replace_children(self._view, [])
        _replace_children(self._reports, [])
        for text in (self._heading, self.diagnosis, self.downloads, self.code):
            text.value = ""
        self._fitted_choices = None

    def _data_changed(self) -> None:
        if self.data is not self._shown_data:
            self._shown_data = self.data
            self._failure = ""
            self._jobs.cancel()
            self._clear_results()
            if not self._model_takes_the_data():
                self.model.value = next(name for name, entry in MODELS.items() if entry.data == self._chooser.kind)
            self._offer_options()
        self._refresh()

    def _model_chosen(self, change: Any) -> None:
        self._failure = ""
        self._offer_options()
        if not self._model_takes_the_data():
            self._chooser.read_as(MODELS[self.model.value].data)
        self._refresh()

    def _offer_options(self) -> None:
        """Show a control for each of the model's options that can be chosen from a list."""
        entry = MODELS[self.model.value]
        parameters = inspect.signature(entry.function).parameters
        controls = []
        for option in entry.options:
            shared = {"description": option.name, "tooltip": option.help, "layout": {"width": "250px"}}
            if option.form == "item column":
                controls.append(widgets.Dropdown(options=_period_choices(self.data), **shared))
            elif option.form == "item":
                labels = [] if self.data is None else self.data.items.index[:_MOST_LISTED_ITEMS].tolist()
                controls.append(
                    widgets.Dropdown(options=[("none", None), *((str(label), label) for label in labels)], **shared)
                )
            elif option.choices:
                choices = [(str(choice), choice) for choice in option.choices]
                controls.append(widgets.Dropdown(options=choices, value=parameters[option.name].default, **shared))
        _replace_children(self.options, controls)

    def _fit(self, button: Any = None) -> None:
        name = self.model.value
        data = self.data
        options = {control.description: control.value for control in self.options.children}
        # A second click on the same choices would give the same fit.
        if (name, options) == self._fitted_choices:
            return

        def work() -> Any:
            values = {key: choice.value if isinstance(choice, _Derived) else choice for key, choice in options.items()}
            fit = MODELS[name].function(data, **values)
            return fit, export.fit_files(fit)

        self._failure = ""
        self._jobs.run(f"Fitting {name.replace('_', ' ')}…", work, partial(self._show_fit, name, options))

    def _show_fit(self, name: str, options: dict[str, Any], result: Any) -> None:
        fit, files = result
        # These two come first, so that the earlier results stay if either fails.
        explorer = Explorer(fit)
        data_code = self._chooser.code()
        self._clear_results()
        self.fit = fit
        self._fitted_choices = (name, options)
        self._heading.value = f"<b>Results for {html_text(self._chooser.name)}</b>"
        self._view.children = [explorer]
        self._reports.children = [Reports(fit, self._jobs)]
        self.downloads.value = parts.downloads(files)
        fit_code = parts.call(name, "data", options)
        lines = ["import workbench as wb", f"data = {data_code}", f"fit = {fit_code}", "fit.plot()"]
        self.code.value = parts.code(lines)

    def _diagnose(self, button: Any = None) -> None:
        fit = self.fit

        def work() -> Any:
            diagnosis = diagnose(fit)
            return diagnosis, export.fit_files(fit, diagnosis)

        def show(result: Any) -> None:
            diagnosis, files = result
            self.diagnosis.value = parts.block(diagnosis._repr_html_())
            self.downloads.value = parts.downloads(files)

        self._failure = ""
        self._jobs.run("Refitting on parts of the data, to check the map…", work, show)
