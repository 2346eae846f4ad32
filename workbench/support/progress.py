"""A progress bar that appears only once a job has proved to be long."""

import sys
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


class _LogLines:
    """In a log a bar cannot redraw itself, so a job gets a line when it proves long and at each later quarter."""

    def __init__(self, title: str, thousandths: int) -> None:
        self.title, self.n = title, thousandths
        self._write()

    def _write(self) -> None:
        print(f"{self.title}: {self.n // 10}%", file=sys.stderr, flush=True)
        self._quarter = self.n // 250

    def update(self, thousandths: int) -> None:
        self.n += thousandths
        if self._quarter < self.n // 250 < 4:
            self._write()

    def close(self) -> None:
        """Nothing is left to clear."""


def _new_bar(title: str, thousandths: int) -> Any:
    if sys.stderr is None or not (sys.stderr.isatty() or "ipykernel" in type(sys.stderr).__module__):
        return _LogLines(title, thousandths)
    from tqdm.auto import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {remaining} left"
    return tqdm(total=1000, initial=thousandths, desc=title, bar_format=layout, leave=False)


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
            bar = _new_bar(title, int(1000 * done))
        if bar is not None:
            bar.update(int(1000 * done) - bar.n)

    report = listener.get() or draw
    try:
        with reporting_to(ignore):
            yield report
    finally:
        if bar is not None:
            bar.close()
