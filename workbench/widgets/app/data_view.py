"""The app's data: a bundled set or an upload, with the reader's questions."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as widgets

from workbench import datasets
from workbench.data.votes import Votes
from workbench.reading.arguments import as_code
from workbench.reading.options import READER_OPTIONS
from workbench.support.options import Option
from workbench.support.summary import html_text
from workbench.widgets.files import Files, Reading
from workbench.widgets.parts import WRAP, alert, block, error_text
from workbench.widgets.upload import MOST_BYTES, Upload

_UPLOADED = "uploaded file"
_OPTIONS = {option.name: option for options in READER_OPTIONS.values() for option in options}


class _GoodUpload(NamedTuple):
    """The latest upload that was read, with what was said about reading it."""

    files: Files
    accepted: dict[str, Any]
    control_values: dict[str, Any]


def _control(option: Option) -> widgets.Widget:
    shared = {"description": option.name, "layout": {"width": "250px"}}
    if option.form == "flag":
        return widgets.Checkbox(**shared)
    if option.choices:
        choices = [(str(choice), choice) for choice in option.choices]
        return widgets.Dropdown(options=[("not given", None), *choices], **shared)
    if option.form == "switch":
        return widgets.Dropdown(options=[("not given", None), ("yes", True), ("no", False)], **shared)
    return widgets.Text(continuous_update=False, **shared)


def _with_hint(control: widgets.Widget, hint: str) -> widgets.VBox:
    style = "line-height:1.2;width:245px;margin-bottom:8px;opacity:.75"
    return widgets.VBox([control, widgets.HTML(f'<div style="{style}">{html_text(hint)}</div>')])


def _blank_value(control: widgets.Widget) -> Any:
    """What a control holds when it is left alone."""
    if isinstance(control, widgets.Text):
        return ""
    return False if isinstance(control, widgets.Checkbox) else None


def _argument(option: Option, value: Any) -> Any:
    """The reader's argument for a control's value, or None where the control is left alone."""
    if option.form == "flag":
        return True if value else None
    if not isinstance(value, str):
        return value
    if not value:
        return None
    if option.form == "list":
        return [part.strip() for part in value.split(",")]
    return option.parse(value)


def _option_names(kind: str) -> list[str]:
    return [option.name for option in READER_OPTIONS[kind]]


class Chooser(widgets.VBox):
    """`data` is the latest that was read. An upload that fails leaves it as it was."""

    def __init__(self, changed: Callable[[], None]) -> None:
        """`changed` is called whenever the data or the problem may have changed."""
        self.data: Any = None
        self.name = ""
        self.code: Callable[[], str] = lambda: ""
        """Returns the Python that gives the data."""
        self.problem = ""
        self.is_asking = False
        """Whether the reader has suggestions for the user to choose among."""
        self._changed = changed
        self._is_quiet = False

        self._files = Files({})
        self._accepted: dict[str, Any] = {}
        """The arguments of the suggestions that the user has taken."""
        self._kinds = list(READER_OPTIONS)
        """The kinds of data that the files may be read as."""
        self._is_pending = False
        """Whether the files have yet to be read without a problem."""
        self._good = _GoodUpload(self._files, {}, {})

        super().__init__(self._make_widgets())
        self.upload.observe(self._uploaded, "value")
        self.upload.observe(self._refused, "refused")
        self.source.observe(self._source_changed, "value")
        for control in self.reading.values():
            control.observe(self._option_changed, "value")

    def _make_widgets(self) -> list[widgets.Widget]:
        """Returns the rows of the page, from the top."""
        self.source = widgets.Dropdown(description="Data", options=["senate109", *datasets._NAMES])
        self.upload = Upload()
        self.reading = {name: _control(option) for name, option in _OPTIONS.items()}
        self._hinted = {name: _with_hint(self.reading[name], option.help) for name, option in _OPTIONS.items()}
        self.about = widgets.HTML()
        self.message = widgets.HTML()
        self.preview = widgets.HTML()
        self.suggestions = widgets.HBox(layout=WRAP)
        self._questions = widgets.HBox(layout=WRAP)
        self._other_options = widgets.HBox(layout=WRAP)
        self._folded = widgets.Accordion([self._other_options], titles=["All the options for reading this file"])
        limit = widgets.Label(f"up to {MOST_BYTES / 1e6:.0f} MB")
        top = widgets.HBox([self.source, self.upload, limit], layout=WRAP)
        return [top, self.message, self.suggestions, self.preview, self._questions, self._folded, self.about]

    @property
    def kind(self) -> str:
        return "votes" if isinstance(self.data, Votes) else "rankings"

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Within this, a change to a control does not start a reading."""
        self._is_quiet = True
        try:
            yield
        finally:
            self._is_quiet = False

    def _set_controls(self, values: dict[str, Any]) -> None:
        """Give the reader's controls these values, and clear the rest."""
        with self._quietly():
            for name, control in self.reading.items():
                control.value = values.get(name, _blank_value(control))

    # What the user does.

    def _source_changed(self, change: Any) -> None:
        if not self._is_quiet:
            self.keep()

    def _option_changed(self, change: Any) -> None:
        if not self._is_quiet:
            self.read()

    def _refused(self, change: Any) -> None:
        size = change["new"]
        if size:
            self.problem = (
                f"That is {size / 1e6:,.0f} MB, and the app takes up to {MOST_BYTES / 1e6:.0f} MB, so the data is "
                f"still {self.name}. Compress the file, or read it in Python with wb.read_votes."
            )
            self._changed()

    def _uploaded(self, change: Any) -> None:
        files = self.upload.value
        if not files:
            return
        self.upload.value = ()
        self._files = Files({Path(file["name"]).name or "data": bytes(file["content"]) for file in files})
        self._accepted = {}
        self._kinds = list(READER_OPTIONS)
        self._is_pending = True
        self._set_controls({})
        self.read()

    def keep(self) -> None:
        """Drop an upload that was not read, and go back to what `source` names."""
        self._files = self._good.files
        self._accepted = self._good.accepted
        self._kinds = list(READER_OPTIONS)
        self._is_pending = False
        self._set_controls(self._good.control_values)
        self.read()

    def read_as(self, kind: str) -> None:
        """Read any upload again as "votes" or as "rankings"."""
        if self._is_pending or (self.source.value == _UPLOADED and kind != self.kind):
            self._kinds = [kind]
            self.read()

    def _accept(self, suggestion: dict[str, Any], button: Any) -> None:
        self._accepted = self._accepted | suggestion
        self.read()

    def _undo(self, button: Any) -> None:
        self._accepted = {}
        self.read()

    # Reading.

    def _kinds_and_options(self) -> tuple[list[str], dict[str, Any]]:
        """The kinds whose readers take every option given, or else the first kind with the options that it takes."""
        typed = {name: _argument(_OPTIONS[name], control.value) for name, control in self.reading.items()}
        options = self._accepted | {name: value for name, value in typed.items() if value is not None}
        kinds = [kind for kind in self._kinds if set(options) <= set(_option_names(kind))]
        if kinds:
            return kinds, options
        kind = self._kinds[0]
        return [kind], {name: value for name, value in options.items() if name in _option_names(kind)}

    def _read_upload(self) -> Reading:
        kinds, options = self._kinds_and_options()
        reading = self._files.read(kinds, options)
        if reading.problem is None:
            control_values = {name: control.value for name, control in self.reading.items()}
            self._good = _GoodUpload(self._files, self._accepted, control_values)
            self.name = ", ".join(self._files.names)
            self.code = partial(self._files.code, reading.kind, options)
            self._is_pending = False
            with self._quietly():
                if _UPLOADED not in self.source.options:
                    self.source.options = [_UPLOADED, *self.source.options]
                self.source.value = _UPLOADED
        return reading

    def _read_bundled(self) -> Reading:
        name = self.source.value
        if name != self.name:
            self.data = datasets._by_name(name)
            self.name = name
            call = "senate(109)" if name == "senate109" else f"{name}()"
            self.code = lambda: f"wb.datasets.{call}"
        return Reading(self.data, None, self.kind)

    def read(self) -> None:
        """Read the upload or the bundled set, and show the data or what stands in its way."""
        is_upload = self._is_pending or self.source.value == _UPLOADED
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                reading = self._read_upload() if is_upload else self._read_bundled()
            error = str(reading.problem or "")
        except Exception as problem:
            reading = Reading(None, None, self._kinds[0])
            error = error_text(problem)
        suggestions = reading.problem.suggestions if reading.problem else []
        if not error:
            self.data = reading.data
        self.is_asking = bool(suggestions)
        self.problem = error
        if error and not suggestions:
            self.problem += f"\nThe data is still {self.name}."
        self.preview.value = reading.preview
        self.about.value = "" if suggestions else block(f"<b>{html_text(self.name)}</b>{self.data._repr_html_()}")
        self._show_buttons(suggestions, error, is_upload)
        self._show_controls(reading.kind, error, is_upload)
        self._changed()

    # What is shown.

    def _show_buttons(self, suggestions: list[dict[str, Any]], error: str, is_upload: bool) -> None:
        """Show a button for each of the reader's suggestions, and one to go back."""
        actions: dict[str, Callable[[Any], None]] = {}
        for suggestion in suggestions:
            actions[as_code(suggestion)] = partial(self._accept, suggestion)
        if error and self._is_pending:
            actions[f"Keep {self.name}"] = lambda _: self.keep()
        elif is_upload and self._accepted:
            actions[f"Undo {as_code(self._accepted)}"] = self._undo
        buttons = []
        for description, action in actions.items():
            button = widgets.Button(description=description, layout={"width": "auto"})
            button.on_click(action)
            buttons.append(button)
        self.suggestions.children = buttons

    def _show_controls(self, kind: str, error: str, is_upload: bool) -> None:
        """The controls that the reader's `error` names come up beside it, and stay while they hold an answer."""
        asked = {"weights", *re.findall(r"(\w+)=", error)}
        questions = []
        other_options = []
        for name in _option_names(kind):
            is_answered = self.reading[name].value not in (None, "", False)
            if is_upload and (name in asked or is_answered):
                questions.append(self._hinted[name])
            else:
                other_options.append(self._hinted[name])
        self._questions.children = questions
        self._other_options.children = other_options
        self._folded.layout.display = None if is_upload else "none"

    def show_problems(self, further: str) -> None:
        """Show any problem with the data, and under it any `further` one."""
        self.message.value = alert(self.problem) + alert(further)
