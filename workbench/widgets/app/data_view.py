"""The top of the app: the data, and how an upload is read."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets

from workbench.browser import page
from workbench.browser.plain_words import options_in_words
from workbench.reading.arguments import several
from workbench.reading.options import OPTIONS_BY_NAME, READER_OPTIONS
from workbench.support.errors import InputError
from workbench.support.options import Option
from workbench.support.summary import html_text
from workbench.widgets import parts
from workbench.widgets.app import choosing
from workbench.widgets.app.files import Attempt, Files
from workbench.widgets.app.form import IN_THE_FORM
from workbench.widgets.app.session import Session
from workbench.widgets.app.state import KIND_TITLES, Source, State
from workbench.widgets.app.upload import MOST_BYTES, Upload

_ALWAYS_SHOWN = ("best", "transpose", "orderings")
"""The form cannot say these, and they are often needed."""
_CHOICE_TITLES = {
    "low": "the lowest, as in ranks",
    "high": "the highest, as in ratings",
    "none": "neither, as in placements",
    "count": "counts of people",
    "survey": "survey weights",
}
_LABELLED = {"style": {"description_width": "155px"}, "layout": {"width": "360px"}}


class _FormView(anywidget.AnyWidget):
    """The page draws the form itself, since a file may have thousands of columns."""

    _esm = page.script("form")
    _css = page.style()
    form = traitlets.Dict().tag(sync=True)


def _control(option: Option) -> widgets.Widget:
    shared = {"description": option.title, **_LABELLED}
    if option.form == "flag":
        return widgets.Checkbox(**shared)
    if option.choices:
        choices = [(_CHOICE_TITLES[str(choice)], choice) for choice in option.choices]
        return widgets.Dropdown(options=[("not given", None), *choices], **shared)
    if option.form == "switch":
        return widgets.Dropdown(options=[("not given", None), ("yes", True), ("no", False)], **shared)
    return widgets.Text(continuous_update=False, **shared)


def _with_hint(control: widgets.Widget, hint: str) -> widgets.VBox:
    style = "line-height:1.2;width:355px;margin-bottom:8px;opacity:.75;text-align:right"
    return widgets.VBox([control, widgets.HTML(f'<div style="{style}">{html_text(hint)}</div>')])


def _show_argument(option: Option, control: widgets.Widget, argument: Any) -> None:
    if isinstance(control, widgets.Text):
        joint = " + " if option.name in ("person", "item", "task") else ", "
        control.value = joint.join(str(value) for value in several(argument) if value is not None)
    elif isinstance(control, widgets.Checkbox):
        control.value = bool(argument)
    else:
        parts.choose(control, list(control.options), argument)


def _set_typed(state: State, option: Option, value: Any) -> State:
    """A control that is emptied leaves its option to the reader."""
    argument: Any
    if option.form == "flag":
        argument = True if value else None
    elif not isinstance(value, str):
        argument = value
    elif not value.strip():
        argument = None
    elif option.form == "list":
        argument = [part.strip() for part in value.split(",")]
    else:
        try:
            argument = option.parse(value)
        except ValueError:
            raise InputError(f"“{option.title}” takes {option.help}.") from None
    return choosing.set_reading(state, {option.name: argument})


def _message(state: State) -> str:
    problem = state.unread.problem if state.unread else ""
    if problem and not state.is_asking:
        problem += f"\nThe data is still {state.source.name}."
    elif problem and state.unread and state.unread.form:
        offer = "Take a reading below, or correct" if state.unread.suggestions else "Correct"
        problem += f"\n{offer} the columns' roles and the values' meanings in the form."
    return parts.alert(problem) + parts.alert(state.failure)


class DataView(widgets.VBox):
    def __init__(self, session: Session) -> None:
        self._session = session
        self._drawn: tuple[Source | None, Attempt | None] = (None, None)
        self.source = widgets.Dropdown(description="Data", options=choosing.BUNDLED)
        self.upload = Upload()
        self.message = widgets.HTML()
        self.suggestions = widgets.HBox(layout=parts.WRAP)
        self.about = widgets.HTML()
        limit = widgets.Label(f"up to {MOST_BYTES / 1e6:.0f} MB")
        top = widgets.HBox([self.source, self.upload, limit], layout=parts.WRAP)
        super().__init__([top, self.message, self.suggestions, self._make_corrections(), self.about])

        session.observe(self.source, choosing.choose_data)
        session.observe(self.kind, choosing.read_as)
        for name, control in self.reading.items():
            session.observe(control, _set_typed, OPTIONS_BY_NAME[name])
        self.form.on_msg(self._corrected)
        self.upload.observe(self._uploaded, "value")
        self.upload.observe(self._refused, "refused")

    def _make_corrections(self) -> widgets.Widget:
        kinds = [(title, kind) for kind, title in KIND_TITLES.items()]
        self.kind = widgets.Dropdown(description="The file holds", options=kinds, **_LABELLED)
        self.reading = {name: _control(option) for name, option in OPTIONS_BY_NAME.items()}
        self._hinted = {name: _with_hint(self.reading[name], option.help) for name, option in OPTIONS_BY_NAME.items()}
        self.preview = widgets.HTML()
        self.form = _FormView()
        self._questions = widgets.HBox(layout=parts.WRAP)
        self._other_options = widgets.HBox(layout=parts.WRAP)
        folded = widgets.Accordion([self._other_options], titles=["Other settings: rows, sheet, separator, encoding…"])
        self._corrections = widgets.VBox([self.preview, self._questions, self.form, folded])
        return self._corrections

    # What the user does.

    def _uploaded(self, change: Any) -> None:
        arrived = self.upload.value
        if arrived:
            self.upload.value = ()
            files = Files({Path(file["name"]).name or "data": bytes(file["content"]) for file in arrived})
            self._session.do(choosing.upload, files)

    def _refused(self, change: Any) -> None:
        if change["new"]:
            self._session.do(choosing.refuse, change["new"])

    def _corrected(self, widget: Any, message: dict[str, Any], buffers: Any) -> None:
        if "columns" in message:
            self._session.do(choosing.set_role, message["columns"], message["choice"])
        else:
            self._session.do(choosing.set_meaning, message["value"], message["choice"])

    # What is shown.

    def show(self, state: State) -> None:
        source = state.source
        uploads = choosing.uploads_by_name(state)
        chosen = next((name for name in uploads if uploads[name] is source), source.name)
        names = dict.fromkeys([*uploads, *choosing.BUNDLED, chosen])
        parts.choose(self.source, [(name, name) for name in names], chosen)
        self.message.value = _message(state)
        attempt = state.attempt
        self._corrections.layout.display = None if attempt else "none"
        if attempt:
            self._show_settings(attempt)
        drawn_source, drawn_attempt = self._drawn
        if source is drawn_source and attempt is drawn_attempt:
            return
        self._drawn = (source, attempt)
        about = f"<b>{html_text(source.name)}</b>{parts.summary_html(source.data._summary())}"
        self.about.value = "" if state.is_asking else about
        self.preview.value = attempt.preview if attempt else ""
        self.form.form = attempt.form.for_page() if attempt and attempt.form else {}
        parts.replace_children(self.suggestions, self._buttons(state))

    def _show_settings(self, attempt: Attempt) -> None:
        """A setting that the problem names comes up beside the form, unless the form can give it."""
        settings = attempt.settings
        self.kind.value = settings.kind
        for name, control in self.reading.items():
            _show_argument(OPTIONS_BY_NAME[name], control, settings.options.get(name))
        questions = [self.kind]
        others = []
        for option in sorted(READER_OPTIONS[settings.kind], key=lambda option: option.name in IN_THE_FORM):
            is_in_play = option.name in settings.options or f"“{option.title}" in attempt.problem
            if option.name in _ALWAYS_SHOWN or (is_in_play and option.name not in IN_THE_FORM):
                questions.append(self.reading[option.name])
            else:
                others.append(self._hinted[option.name])
        self._questions.children = questions
        self._other_options.children = others

    def _buttons(self, state: State) -> list[widgets.Widget]:
        """One for each of the reader's suggestions, and those that go back."""
        attempt = state.attempt
        actions: dict[str, Callable[[State], State]] = {}
        for options, size in attempt.suggestions if attempt else ():
            description = options_in_words(options) + (f" → {size}" if size else "")
            actions[description] = partial(choosing.set_reading, changes=options)
        if attempt and attempt.earlier:
            actions["Undo the last correction"] = choosing.undo
        if state.unread:
            actions[f"Keep {state.source.name}"] = choosing.keep
        buttons = []
        for description, action in actions.items():
            button = widgets.Button(description=description, tooltip=description, layout={"width": "auto"})
            button.on_click(lambda _, action=action: self._session.do(action))
            buttons.append(button)
        return buttons
