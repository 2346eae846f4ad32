"""From a file to a map and its tables, without code."""

import base64
import inspect
import os
import re
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from workbench import datasets
from workbench.inference.diagnosis import diagnose
from workbench.models.registry import MODELS
from workbench.reading.options import READER_OPTIONS
from workbench.reading.readers import READERS
from workbench.storage import export
from workbench.support.errors import InputError
from workbench.support.options import Option
from workbench.support.progress import reporting_to
from workbench.support.summary import html_text
from workbench.widgets.explorer import Explorer
from workbench.widgets.upload import MOST_BYTES, Upload

_UPLOADED = "uploaded file"
_NARROW, _WRAP = {"width": "215px"}, {"flex_flow": "row wrap"}


def _call(function: str, first: str, options: dict[str, Any]) -> str:
    return f"wb.{function}({', '.join([first, *(f'{name}={value!r}' for name, value in options.items())])})"


def _reading_control(option: Option) -> widgets.Widget:
    shared = {"description": option.name, "tooltip": option.help, "layout": _NARROW}
    if option.form == "flag":
        return widgets.Checkbox(**shared)
    if option.choices or option.form == "switch":
        choices = [(str(each), each) for each in option.choices] or [("yes", True), ("no", False)]
        return widgets.Dropdown(options=[("not given", None), *choices], **shared)
    return widgets.Text(continuous_update=False, placeholder=option.help, **shared)


def _reading_value(option: Option, value: Any) -> Any:
    """None where the control is left alone."""
    if not isinstance(value, str):
        return (value or None) if option.form == "flag" else value
    if not value:
        return None
    return [each.strip() for each in value.split(",")] if option.form == "list" else option.parse(value)


class App(widgets.VBox):
    """`data` and `fit` hold the latest that succeeded."""

    def __init__(self) -> None:
        self.data: Any = None
        self.fit: Any = None
        self._files: dict[str, bytes] = {}
        self._problem = ""
        self.source = widgets.Dropdown(description="Data", options=["senate109", *datasets._NAMES])
        self.upload = Upload()
        self._reading_options = {option.name: option for options in READER_OPTIONS.values() for option in options}
        self.reading = {name: _reading_control(option) for name, option in self._reading_options.items()}
        self.model = widgets.Dropdown(description="Model", options=[(name.replace("_", " "), name) for name in MODELS])
        self.options, self._reading_box = widgets.HBox(layout=_WRAP), widgets.HBox(layout=_WRAP)
        self.button = widgets.Button(description="Fit", button_style="primary")
        self.diagnose = widgets.Button(description="Can I trust it?", disabled=True)
        self.diagnosis = widgets.HTML()
        self.progress = widgets.FloatProgress(max=1, layout={"visibility": "hidden"})
        self.about, self.message, self.downloads, self.code = (widgets.HTML() for _ in range(4))
        self._view, self._questions = widgets.Box(), widgets.HBox(layout=_WRAP)
        folded = widgets.Accordion([self._reading_box], titles=["How to read an uploaded file"])
        top, go = (
            widgets.HBox([self.source, self.upload, widgets.Label(f"up to {MOST_BYTES / 1e6:.0f} MB")], layout=_WRAP),
            widgets.HBox([self.model, self.button, self.diagnose, self.progress]),
        )
        super().__init__(
            [
                top,
                folded,
                self.about,
                self.message,
                self._questions,
                go,
                self.options,
                self.diagnosis,
                self._view,
                self.downloads,
                self.code,
            ]
        )

        self.upload.observe(self._uploaded, "value")
        self.upload.observe(self._refused, "refused")
        self.model.observe(self._model_chosen, "value")
        for control in (self.source, *self.reading.values()):
            control.observe(self._read, "value")
        self.button.on_click(self._fit)
        self.diagnose.on_click(self._diagnose)
        self._model_chosen()

    def _model_chosen(self, change: Any = None) -> None:
        model = MODELS[self.model.value]
        defaults = inspect.signature(model.function).parameters
        for old in self.options.children:
            old.close()
        self.options.children = [
            widgets.Dropdown(
                description=option.name,
                tooltip=option.help,
                options=[(str(each), each) for each in option.choices],
                value=defaults[option.name].default,
                layout=_NARROW,
            )
            for option in model.options
            if option.choices or option.form == "item column"
        ]
        self._reading_box.children = [self.reading[option.name] for option in READER_OPTIONS[model.data]]
        self._read()

    def _offer_item_columns(self) -> None:
        wanted = {option.name for option in MODELS[self.model.value].options if option.form == "item column"}
        for control in self.options.children:
            if control.description in wanted:
                control.options = [(str(name), name) for name in self.data.items.columns]
                control.index = 0 if control.options else None

    def _refused(self, change: Any) -> None:
        if size := change["new"]:
            self._alert(
                f"That is {size / 1e6:,.0f} MB, and the app takes up to {MOST_BYTES / 1e6:.0f} MB, so the data is "
                f"still {self.source.value}. Compress the file, or read it in Python with wb.read_votes."
            )

    def _alert(self, text: str) -> None:
        style = "line-height:1.4;border-left:4px solid #D1381F;padding:4px 10px"
        self.message.value = f'<div role="alert" style="{style}">{html_text(text)}</div>'
        self._problem = text

    def _uploaded(self, change: Any) -> None:
        if self.upload.value:
            self._files = {Path(file["name"]).name or "data": bytes(file["content"]) for file in self.upload.value}
            self.upload.value = ()
            with self.source.hold_trait_notifications():
                self.source.options = [_UPLOADED, *(name for name in self.source.options if name != _UPLOADED)]
            self.source.value = _UPLOADED
            self._read()

    def _read_upload(self) -> tuple[Any, str]:
        kind = MODELS[self.model.value].data
        given = {
            option.name: _reading_value(option, self.reading[option.name].value) for option in READER_OPTIONS[kind]
        }
        options, read = {name: value for name, value in given.items() if value is not None}, READERS[kind]
        # Voteview, Pol.is and MovieLens put metadata beside their votes. Any other files are parts of one table.
        names = [each for each in self._files if each.endswith("votes.csv") or each == "u.data"][:1] or list(
            self._files
        )
        with tempfile.TemporaryDirectory() as folder:
            for each, content in self._files.items():
                Path(folder, each).write_bytes(content)
            paths = [Path(folder, name) for name in names]
            try:
                data = read(paths if len(names) > 1 else paths[0], **options)
            except InputError as problem:
                raise InputError(str(problem).replace(folder + os.sep, "")) from None
        return data, _call(read.__name__, repr(names if len(names) > 1 else names[0]), options)

    def _attempt(self, step: Any) -> bool:
        """Show an error in place. Warnings are left to the summaries, which repeat them."""
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                step()
        except Exception as problem:
            self._alert(str(problem) if isinstance(problem, InputError) else f"{type(problem).__name__}: {problem}")
            return False
        self.message.value = ""
        return True

    def _read(self, change: Any = None) -> None:
        def read() -> None:
            name = self.source.value
            named = "wb.datasets." + ("senate(109)" if name == "senate109" else f"{name}()")
            self.data, self._data_code = self._read_upload() if name == _UPLOADED else (datasets._by_name(name), named)
            self.about.value = f'<div style="line-height:1.3">{self.data._repr_html_()}</div>'
            self._offer_item_columns()

        self.button.disabled = not self._attempt(read)
        if self.button.disabled:
            self.about.value = ""
        # The controls that a reader's question names come up beside it, and stay while they hold an answer.
        asked = re.findall(r"(\w+)=", self._problem) if self.button.disabled else []
        self._questions.children = [
            control
            for control in self._reading_box.children
            if self.source.value == _UPLOADED
            and (control.description in asked or control.value not in (None, "", False))
        ]

    def _fit(self, button: Any = None) -> None:
        def fit() -> None:
            options = {control.description: control.value for control in self.options.children}
            found = MODELS[self.model.value].function(self.data, **options)
            explorer, files = Explorer(found), export.fit_files(found)
            for old in self._view.children:
                old.close()
            self.fit, self._view.children, self.diagnosis.value = found, [explorer], ""
            link = (
                '<a download="{0}" href="data:application/octet-stream;base64,{1}" '
                'style="color:var(--jp-content-link-color)">{0}</a>'
            )
            self.downloads.value = "Download " + ", ".join(
                link.format(name, base64.b64encode(content).decode()) for name, content in files.items()
            )
            lines = (
                "import workbench as wb",
                f"data = {self._data_code}",
                f"fit = {_call(self.model.value, 'data', options)}",
                "fit.plot()",
            )
            self.code.value = (
                'To repeat this in Python:<pre style="line-height:1.4;user-select:all;white-space:pre-wrap">'
                + html_text("\n".join(lines))
                + "</pre>"
            )

        self._busy(fit)

    def _diagnose(self, button: Any = None) -> None:
        def show() -> None:
            self.diagnosis.value = f'<div style="line-height:1.3">{diagnose(self.fit)._repr_html_()}</div>'

        self._busy(show)

    def _busy(self, step: Callable[[], None]) -> None:
        unready, self.button.disabled, self.diagnose.disabled = self.button.disabled, True, True
        self.progress.value, self.progress.layout.visibility = 0, "visible"
        try:
            with reporting_to(lambda done: setattr(self.progress, "value", done)):
                self._attempt(step)
        finally:
            self.button.disabled, self.diagnose.disabled = unready, self.fit is None
            self.progress.layout.visibility = "hidden"
