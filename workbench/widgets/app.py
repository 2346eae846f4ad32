"""From a file to a map and its tables, without code."""

import base64
import inspect
import tempfile
import warnings
from pathlib import Path
from typing import Any

import ipywidgets as widgets

import workbench
from workbench import named_data, output
from workbench.errors import InputError
from workbench.models import MODELS
from workbench.progress import reporting_to
from workbench.summary import html_text
from workbench.widgets.explorer import Explorer

_CHOICES: dict[str, list[Any]] = {
    "dims": [1, 2, 3, 4],
    "method": ["tuned", "published"],
    "effort": ["quick", "normal", "thorough"],
    "model": ["mixed", "ideal", "vector"],
    "constraint": ["ball", "sphere", "small", None],
    "level": ["interval", "ordinal"],
    "unranked": ["unknown", "last"],
    "groups": [1, 2, 3, 4, 5, 6],
    "contaminated": [True, False],
    "rotate": ["items", "people"],
    "seed": list(range(10)),
}
_LISTS, _COLUMNS = ("yea", "nay", "missing", "metadata"), ("person", "item", "vote", "value", "encoding")
_UPLOADED = "uploaded file"
_NARROW, _WRAP = {"width": "215px"}, {"flex_flow": "row wrap"}


def _call(function: str, first: str, options: dict[str, Any]) -> str:
    return f"wb.{function}({', '.join([first, *(f'{name}={value!r}' for name, value in options.items())])})"


class App(widgets.VBox):
    """`data` and `fit` hold the latest that succeeded."""

    def __init__(self) -> None:
        self.data: Any = None
        self.fit: Any = None
        self._files: dict[str, bytes] = {}
        self.source = widgets.Dropdown(description="Data", options=["senate109", *named_data.NAMES])
        self.upload = widgets.FileUpload(description="Upload a file", multiple=True, layout={"width": "170px"})
        self.reading = {
            name: widgets.Text(description=name, continuous_update=False, layout=_NARROW) for name in _LISTS + _COLUMNS
        }
        self.reading["best"] = widgets.Dropdown(
            description="best",
            options=[("not given", None), ("low (ranks)", "low"), ("high (ratings)", "high")],
            layout=_NARROW,
        )
        self.reading |= {name: widgets.Checkbox(description=name, layout=_NARROW) for name in ("transpose", "events")}
        self.model = widgets.Dropdown(description="Model", options=[(name.replace("_", " "), name) for name in MODELS])
        self.options, self._reading_box = widgets.HBox(layout=_WRAP), widgets.HBox(layout=_WRAP)
        self.button = widgets.Button(description="Fit", button_style="primary")
        self.progress = widgets.FloatProgress(max=1, layout={"visibility": "hidden"})
        self.about, self.message, self.downloads, self.code = (widgets.HTML() for _ in range(4))
        self._view = widgets.Box()
        folded = widgets.Accordion([self._reading_box], titles=["How to read an uploaded file"])
        top, go = widgets.HBox([self.source, self.upload]), widgets.HBox([self.model, self.button, self.progress])
        super().__init__(
            [top, folded, self.about, go, self.options, self.message, self._view, self.downloads, self.code]
        )

        self.upload.observe(self._uploaded, "value")
        self.model.observe(self._model_chosen, "value")
        for control in (self.source, *self.reading.values()):
            control.observe(self._read, "value")
        self.button.on_click(self._fit)
        self._model_chosen()

    def _model_chosen(self, change: Any = None) -> None:
        accepted = inspect.signature(getattr(workbench, self.model.value)).parameters
        for old in self.options.children:
            old.close()
        self.options.children = [
            widgets.Dropdown(
                description=name,
                options=[(str(each), each) for each in values],
                value=accepted[name].default,
                layout=_NARROW,
            )
            for name, values in _CHOICES.items()
            if name in accepted
        ]
        readable = inspect.signature(getattr(workbench, MODELS[self.model.value])).parameters
        self._reading_box.children = [control for name, control in self.reading.items() if name in readable]
        self._read()

    def _uploaded(self, change: Any) -> None:
        if self.upload.value:
            self._files = {Path(file["name"]).name or "data": bytes(file["content"]) for file in self.upload.value}
            self.upload.value = ()
            with self.source.hold_trait_notifications():
                self.source.options = [_UPLOADED, *(name for name in self.source.options if name != _UPLOADED)]
            self.source.value = _UPLOADED
            self._read()

    def _read_upload(self) -> tuple[Any, str]:
        reader, options = MODELS[self.model.value], {}
        for control in self._reading_box.children:
            if control.value:
                several = control.description in _LISTS
                options[control.description] = (
                    [each.strip() for each in control.value.split(",")] if several else control.value
                )
        name = next(
            (each for each in self._files if each.endswith("_votes.csv") or each == "u.data"), next(iter(self._files))
        )
        with tempfile.TemporaryDirectory() as folder:
            for each, content in self._files.items():
                Path(folder, each).write_bytes(content)
            try:
                return getattr(workbench, reader)(Path(folder, name), **options), _call(reader, repr(name), options)
            except InputError as problem:
                raise InputError(str(problem).replace(str(Path(folder, name)), name)) from None

    def _attempt(self, step: Any) -> bool:
        """Show an error in place. Warnings are left to the summaries, which repeat them."""
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                step()
        except Exception as problem:
            text = str(problem) if isinstance(problem, InputError) else f"{type(problem).__name__}: {problem}"
            self.message.value = (
                '<div role="alert" style="line-height:1.4;border-left:4px '
                f'solid #D1381F;padding:4px 10px">{html_text(text)}</div>'
            )
            return False
        self.message.value = ""
        return True

    def _read(self, change: Any = None) -> None:
        def read() -> None:
            name = self.source.value
            named = "wb.datasets." + ("senate(109)" if name == "senate109" else f"{name}()")
            self.data, self._data_code = (
                self._read_upload() if name == _UPLOADED else (named_data.load_named(name), named)
            )
            self.about.value = f'<div style="line-height:1.3">{self.data._repr_html_()}</div>'

        self.button.disabled = not self._attempt(read)
        if self.button.disabled:
            self.about.value = ""

    def _fit(self, button: Any = None) -> None:
        def fit() -> None:
            options = {control.description: control.value for control in self.options.children}
            with reporting_to(lambda done: setattr(self.progress, "value", done)):
                found = getattr(workbench, self.model.value)(self.data, **options)
            explorer, files = Explorer(found), output.fit_files(found)
            for old in self._view.children:
                old.close()
            self.fit, self._view.children = found, [explorer]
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

        self.button.disabled, self.progress.value, self.progress.layout.visibility = True, 0, "visible"
        try:
            self._attempt(fit)
        finally:
            self.button.disabled, self.progress.layout.visibility = False, "hidden"
