"""What the user can do to the data and the model. Each action takes the state and returns the next."""

from dataclasses import replace
from functools import partial
from typing import Any

from workbench import datasets
from workbench.data.choices import Choices
from workbench.models.registry import MODELS
from workbench.support.errors import InputError
from workbench.widgets.app.files import Attempt, Files
from workbench.widgets.app.form import Kind, Settings
from workbench.widgets.app.offers import first_options
from workbench.widgets.app.state import KIND_TITLES, Source, State, takes
from workbench.widgets.app.upload import MOST_BYTES

UPLOADED = "uploaded file"
BUNDLED = ["senate109", *datasets._NAMES]


def _bundled(name: str) -> Source:
    call = "senate(109)" if name == "senate109" else f"{name}()"
    return Source(name, datasets._by_name(name), lambda: f"wb.datasets.{call}")


def _with_model(state: State, model: str) -> State:
    earlier = state.options if model == state.model else {}
    return replace(state, model=model, options=first_options(model, state.source.data, earlier))


def _with_source(state: State, source: Source) -> State:
    """The model changes only if it cannot take the data."""
    are_placements = getattr(source.data, "best", None) == "none"
    suited = [name for name, entry in MODELS.items() if entry.data == source.kind]
    model = state.model if takes(state.model, source.kind) else suited[0]
    if are_placements and not MODELS[model].also_ratings:
        model = next(name for name in suited if MODELS[name].takes_placements)
    return _with_model(replace(state, source=source, unread=None), model)


def first_state() -> State:
    model = next(iter(MODELS))
    return _with_model(State(_bundled(BUNDLED[0]), model), model)


def uploads_by_name(state: State) -> dict[str, Source]:
    names = [f"upload {number}: {source.name}" for number, source in enumerate(reversed(state.uploads), 1)]
    return dict(zip([UPLOADED, *reversed(names[:-1])], state.uploads, strict=False))


def choose_data(state: State, name: str) -> State:
    if name in uploads_by_name(state):
        return _with_source(state, uploads_by_name(state)[name])
    fitted = state.results.choices.source if state.results else state.source
    is_fitted = fitted.name == name and fitted.attempt is None
    return _with_source(state, fitted if is_fitted else _bundled(name))


def set_data(state: State, data: Any) -> State:
    if not isinstance(data, Choices):
        raise InputError(f"The app takes votes or rankings, and not this {type(data).__name__}.")
    return _with_source(state, Source("your data", data, lambda: "app.data"))


def keep(state: State) -> State:
    """Give up on an upload that was not read."""
    return _with_source(state, state.source)


def dismissed(state: State) -> State:
    """Once the user has moved on, a file that could not be opened needs no more mention."""
    return state if state.is_asking else replace(state, unread=None)


# Uploads.


def _with_attempt(state: State, attempt: Attempt) -> State:
    files = attempt.files
    if attempt.problem:
        return replace(state, unread=attempt)
    source = Source(files.title, attempt.data, partial(files.code, attempt.settings), attempt)
    uploads = tuple(source if old.attempt and old.attempt.files is files else old for old in state.uploads)
    if source not in uploads:
        uploads = (source, *uploads)
    return _with_source(replace(state, uploads=uploads), source)


def upload(state: State, files: Files) -> State:
    return _with_attempt(state, files.read([Settings(kind) for kind in KIND_TITLES]))


def refuse(state: State, size: int) -> State:
    failure = (
        f"That is {size / 1e6:,.0f} MB, and the app takes up to {MOST_BYTES / 1e6:.0f} MB, so the data is still "
        f"{state.source.name}. Compress the file, and upload that."
    )
    return replace(state, failure=failure)


def _read_with(state: State, attempt: Attempt, settings: Settings) -> State:
    """Settings that gave the present data give it back, so that its results are not taken for another's."""
    read = state.source.attempt
    if read and read.files is attempt.files and read.settings == settings:
        return keep(state)
    return _with_attempt(state, attempt.files.read([settings], (*attempt.earlier, attempt.settings)))


def set_reading(state: State, changes: dict[str, Any]) -> State:
    attempt = state.attempt
    if attempt is None:
        return state
    return _read_with(state, attempt, attempt.settings.with_options(changes))


def set_role(state: State, positions: list[int], role: str) -> State:
    attempt = state.attempt
    if attempt is None or attempt.form is None:
        return state
    return _read_with(state, attempt, attempt.form.with_role(attempt.settings, positions, role))


def set_meaning(state: State, position: int, meaning: str) -> State:
    attempt = state.attempt
    if attempt is None or attempt.form is None:
        return state
    return _read_with(state, attempt, attempt.form.with_meaning(attempt.settings, position, meaning))


def read_as(state: State, kind: Kind) -> State:
    """What the user last said of the file as this kind of data still holds."""
    attempt = state.attempt
    if attempt is None or attempt.settings.kind == kind:
        return state
    of_this_kind = [settings for settings in attempt.earlier if settings.kind == kind]
    return _read_with(state, attempt, of_this_kind[-1] if of_this_kind else attempt.settings.as_kind(kind))


def undo(state: State) -> State:
    attempt = state.attempt
    if attempt is None or not attempt.earlier:
        return state
    return _with_attempt(state, attempt.files.read(attempt.earlier[-1:], attempt.earlier[:-1]))


# The model.


def choose_model(state: State, model: str) -> State:
    """An upload is read again as the kind of data that the model takes."""
    state = _with_model(dismissed(state), model)
    attempt = state.attempt
    if attempt is None:
        return state
    read = state.source.attempt
    if read and read.files is attempt.files and takes(model, state.source.kind):
        return read_as(state, state.source.kind)
    return state if takes(model, attempt.settings.kind) else read_as(state, MODELS[model].data)


def set_option(state: State, name: str, value: Any) -> State:
    return replace(state, options=state.options | {name: value})
