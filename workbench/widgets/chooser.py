"""The app's data: a bundled set or an upload, with the reader's questions."""

import re
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from workbench import datasets
from workbench.data.votes import Votes
from workbench.reading.options import READER_OPTIONS
from workbench.reading.suggestions import as_code
from workbench.support.options import Option
from workbench.support.summary import html_text
from workbench.widgets.files import Files, Reading
from workbench.widgets.parts import WRAP, alert, block, in_words
from workbench.widgets.upload import MOST_BYTES, Upload

_UPLOADED = "uploaded file"
_OPTIONS = {option.name: option for options in READER_OPTIONS.values() for option in options}


def _control(option: Option) -> widgets.Widget:
    shared = {"description": option.name, "layout": {"width": "250px"}}
    if option.form == "flag":
        return widgets.Checkbox(**shared)
    if option.choices or option.form == "switch":
        choices = [(str(each), each) for each in option.choices] or [("yes", True), ("no", False)]
        return widgets.Dropdown(options=[("not given", None), *choices], **shared)
    return widgets.Text(continuous_update=False, **shared)


def _value(option: Option, value: Any) -> Any:
    """None where the control is left alone."""
    if not isinstance(value, str):
        return (value or None) if option.form == "flag" else value
    if not value:
        return None
    return [each.strip() for each in value.split(",")] if option.form == "list" else option.parse(value)


class Chooser(widgets.VBox):
    """`data` is the latest that was read. An upload that fails leaves it as it was."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self.data: Any = None
        self.name, self.problem, self.is_asking = "", "", False
        self.code: Callable[[], str] = str
        self._changed, self._is_quiet = changed, False
        self._files, self._accepted, self._kinds = Files({}), dict[str, Any](), list(READER_OPTIONS)
        self._is_pending, self._good = False, (self._files, self._accepted, dict[str, Any]())
        self.source = widgets.Dropdown(description="Data", options=["senate109", *datasets._NAMES])
        self.upload, self.reading = Upload(), {name: _control(option) for name, option in _OPTIONS.items()}
        hint = '<div style="line-height:1.2;width:245px;margin-bottom:8px;opacity:.75">{}</div>'
        self._hinted = {
            name: widgets.VBox([self.reading[name], widgets.HTML(hint.format(html_text(option.help)))])
            for name, option in _OPTIONS.items()
        }
        self.about, self.message, self.preview = (widgets.HTML() for _ in range(3))
        self.suggestions, self._questions, self._every = (widgets.HBox(layout=WRAP) for _ in range(3))
        self._folded = widgets.Accordion([self._every], titles=["All the options for reading this file"])
        top = widgets.HBox([self.source, self.upload, widgets.Label(f"up to {MOST_BYTES / 1e6:.0f} MB")], layout=WRAP)
        super().__init__([top, self.message, self.suggestions, self.preview, self._questions, self._folded, self.about])
        self.upload.observe(self._uploaded, "value")
        self.upload.observe(self._refused, "refused")
        self.source.observe(lambda _: None if self._is_quiet else self.keep(), "value")
        for control in self.reading.values():
            control.observe(lambda _: None if self._is_quiet else self.read(), "value")

    @property
    def kind(self) -> str:
        return "votes" if isinstance(self.data, Votes) else "rankings"

    def _set_controls(self, values: dict[str, Any]) -> None:
        self._is_quiet = True
        for name, control in self.reading.items():
            control.value = values.get(name, {"Text": "", "Checkbox": False}.get(type(control).__name__))
        self._is_quiet = False

    def _refused(self, change: Any) -> None:
        if size := change["new"]:
            self.problem = (
                f"That is {size / 1e6:,.0f} MB, and the app takes up to {MOST_BYTES / 1e6:.0f} MB, so the data is "
                f"still {self.name}. Compress the file, or read it in Python with wb.read_votes."
            )
            self._changed()

    def _uploaded(self, change: Any) -> None:
        if given := self.upload.value:
            self.upload.value = ()
            self._files = Files({Path(file["name"]).name or "data": bytes(file["content"]) for file in given})
            self._accepted, self._kinds, self._is_pending = {}, list(READER_OPTIONS), True
            self._set_controls({})
            self.read()

    def keep(self) -> None:
        """Drop an upload that was not read, and go back to what `source` names."""
        self._files, self._accepted, controls = self._good
        self._is_pending, self._kinds = False, list(READER_OPTIONS)
        self._set_controls(controls)
        self.read()

    def read_as(self, kind: str) -> None:
        if self._is_pending or (self.source.value == _UPLOADED and kind != self.kind):
            self._kinds = [kind]
            self.read()

    def _accept(self, suggestion: dict[str, Any], button: Any) -> None:
        self._accepted = self._accepted | suggestion
        self.read()

    def _read_upload(self) -> Reading:
        typed = {name: _value(_OPTIONS[name], control.value) for name, control in self.reading.items()}
        options = self._accepted | {name: value for name, value in typed.items() if value is not None}
        known = {kind: {option.name for option in READER_OPTIONS[kind]} for kind in self._kinds}
        kinds = [kind for kind in known if options.keys() <= known[kind]] or self._kinds[:1]
        options = {name: value for name, value in options.items() if name in known[kinds[0]]}
        if (found := self._files.read(kinds, options)).problem is None:
            self._good = self._files, self._accepted, {name: each.value for name, each in self.reading.items()}
            self.name, self.code = ", ".join(self._files.names), partial(self._files.code, found.kind, options)
            self._is_pending, self._is_quiet = False, True
            self.source.options = list(dict.fromkeys([_UPLOADED, *self.source.options]))
            self.source.value, self._is_quiet = _UPLOADED, False
        return found

    def _read_bundled(self) -> Reading:
        name = self.source.value
        if name != self.name:
            self.data, self.name = datasets._by_name(name), name
            self.code = lambda: "wb.datasets." + ("senate(109)" if name == "senate109" else f"{name}()")
        return Reading(self.data, None, self.kind)

    def read(self) -> None:
        is_upload = self._is_pending or self.source.value == _UPLOADED
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                found = self._read_upload() if is_upload else self._read_bundled()
            text = str(found.problem or "")
        except Exception as problem:
            found, text = Reading(None, None, self._kinds[0]), in_words(problem)
        offers = found.problem.suggestions if found.problem else []
        self.data, self.is_asking = self.data if text else found.data, bool(offers)
        self.problem = text + f"\nThe data is still {self.name}." * (bool(text) and not offers)
        self.preview.value = found.preview
        self.about.value = "" if offers else block(f"<b>{html_text(self.name)}</b>{self.data._repr_html_()}")
        actions: dict[str, Any] = {as_code(each): partial(self._accept, each) for each in offers}
        if text and self._is_pending:
            actions[f"Keep {self.name}"] = lambda _: self.keep()
        elif is_upload and self._accepted:
            actions[f"Undo {as_code(self._accepted)}"] = self._undo
        self.suggestions.children = [widgets.Button(description=name, layout={"width": "auto"}) for name in actions]
        for button, action in zip(self.suggestions.children, actions.values(), strict=True):
            button.on_click(action)
        # The controls that a reader's question names come up beside it, and stay while they hold an answer.
        asked, own = {"weights", *re.findall(r"(\w+)=", text)}, [each.name for each in READER_OPTIONS[found.kind]]
        shown = [
            name for name in own if is_upload and (name in asked or self.reading[name].value not in (None, "", False))
        ]
        self._questions.children = [self._hinted[name] for name in shown]
        self._every.children = [self._hinted[name] for name in own if name not in shown]
        self._folded.layout.display = None if is_upload else "none"
        self._changed()

    def _undo(self, button: Any) -> None:
        self._accepted = {}
        self.read()

    def show_problems(self, further: str) -> None:
        self.message.value = alert(self.problem) + alert(further)
