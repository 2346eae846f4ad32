"""A progress bar that appears only once a job has proved to be long."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_DELAY = 2.0

listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)
"""Set this to take the reports in place of the bar."""


def ignore(done: float) -> None:
    """A listener for work that is part of a larger job."""


@contextmanager
def reporting_to(report: Callable[[float], None]) -> Iterator[None]:
    token = listener.set(report)
    try:
        yield
    finally:
        listener.reset(token)


@contextmanager
def progress(title: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share done. Jobs nested inside stay silent."""
    bar: Any = None
    began: float | None = None

    def draw(done: float) -> None:
        nonlocal bar, began
        # The clock starts at the first report, which comes after any compiling.
        began = began or time.monotonic()
        if bar is None and done < 1 and time.monotonic() - began >= _DELAY:
            from tqdm.auto import tqdm

            layout = "{desc} {percentage:3.0f}%|{bar}| {remaining} left"
            bar = tqdm(total=1000, initial=int(1000 * done), desc=title, bar_format=layout, leave=False)
        if bar is not None:
            bar.update(int(1000 * done) - bar.n)

    report = listener.get() or draw
    try:
        with reporting_to(ignore):
            yield report
    finally:
        if bar is not None:
            bar.close()
