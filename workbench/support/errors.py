"""The one error that bad input raises, and the checks that every layer shares."""

import inspect
import math
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

in_worker = ContextVar("in_worker", default=False)
"""Set while one of many fits runs: it then raises no warnings and starts no workers of its own."""
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)
_LONGEST_QUOTE = 60
_MOST_PARTIAL_MATCHES = 3
_LEAST_SIMILARITY = 0.6


class InputError(ValueError):
    """The data or an argument cannot be used. The message says why, and what settles it.

    From a reader, `suggestions` lists dicts of further arguments. Each has been tried, and gives data.
    """

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        self.suggestions: list[dict[str, Any]] = []
        self._offers: list[dict[str, Any]] = []


@contextmanager
def silently() -> Iterator[None]:
    """Within this, the work is one of many tries: it raises no warnings and starts no workers."""
    token = in_worker.set(True)
    try:
        yield
    finally:
        in_worker.reset(token)


def question(message: str, *offers: dict[str, Any]) -> InputError:
    """An error with arguments that might settle it. The reader tries them before it mentions any."""
    problem = InputError(message)
    problem._offers = list(offers)
    return problem


def reworded(problem: InputError, message: str) -> InputError:
    """The same error, with its suggestions, under another message."""
    problem.args = (message,)
    return problem.with_traceback(None)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Within this, our warnings go to the list and are not shown. Other threads are unaffected."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def warn(message: str) -> str:
    """Warn at the user's own line, and hand the message back to be kept."""
    if in_worker.get():
        return message
    collected = _collected.get()
    if collected is not None:
        collected.append(message)
        return message
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "workbench":
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)
    return message


def show(value: Any) -> str:
    """A label or a cell as a message quotes it."""
    if isinstance(value, str):
        if len(value) > _LONGEST_QUOTE:
            value = value[: _LONGEST_QUOTE - len("...")] + "..."
        return repr(value)
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def listing(values: Iterable[Any], most: int = 12) -> str:
    """The first `most` values as a message quotes them, and how many more there are."""
    values = list(values)
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(show, values[:most])) + more


def counted(count: int, one: str, many: str = "") -> str:
    """The count with its noun, as in "1 item" or "2,000 people". The plural ends in s unless `many` gives it."""
    plural = many or one + "s"
    noun = one if count == 1 else plural
    return f"{count:,} {noun}"


def suggestion(wanted: Any, known: Iterable[Any]) -> str:
    """A sentence that offers the nearest known names, or nothing."""
    text = str(wanted).casefold()
    name_of = {str(name).casefold(): name for name in known}
    containing = [folded for folded in name_of if text and text in folded]
    similar = get_close_matches(text, name_of, cutoff=_LEAST_SIMILARITY)
    nearest = dict.fromkeys(containing[:_MOST_PARTIAL_MATCHES] + similar)
    if not nearest:
        return ""
    return f" Did you mean {listing(name_of[folded] for folded in nearest)}?"


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    if not any(isinstance(value, type(choice)) and value == choice for choice in choices):
        raise InputError(f"{name} must be one of {listing(choices, 30)}, not {show(value)}.")


def check_whole(name: str, value: Any, least: int, most: int | None = None) -> int:
    """The value as an int, if it is a whole number from `least` to `most`."""
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not is_whole or not least <= int(value) <= (most or math.inf):
        bounds = f"of {least} or more" if most is None else f"from {least} to {most:,}"
        raise InputError(f"{name} must be a whole number {bounds}, not {show(value)}.")
    return int(value)


def check_number(name: str, value: Any, least: float, below: float = math.inf, *, above: bool = False) -> float:
    """The value as a float, if it is at least `least` (or with `above`, more than that) and less than `below`."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not least <= number < below or (above and number == least):
        bounds = f"above {least:g}" if above else f"of at least {least:g}"
        if below < math.inf:
            bounds += f" and below {below:g}"
        raise InputError(f"{name} must be a finite number {bounds}, not {show(value)}.")
    return number
