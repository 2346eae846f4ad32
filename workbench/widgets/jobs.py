"""Run one long step of the app, say what it is doing, and let the user stop it."""

import threading
import warnings
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from IPython.core.getipython import get_ipython

from workbench.support import compiling
from workbench.support.progress import reporting_to
from workbench.widgets.parts import in_words


class _Stopped(BaseException):
    """Like Ctrl-C, it passes every handler of errors."""


def _is_from_the_page() -> bool:
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel is not None and kernel.get_parent().get("msg_type") == "comm_msg"


class Jobs(widgets.HBox):
    """A click on the page starts a thread, so that the kernel can hear Stop. A call from Python waits."""

    def __init__(self, changed: Callable[[], None], failed: Callable[[str], None]) -> None:
        self._changed, self._failed, self._one_at_a_time = changed, failed, threading.Lock()
        self._running: threading.Event | None = None
        self.progress, self.status = widgets.FloatProgress(max=1, layout={"visibility": "hidden"}), widgets.Label()
        self.stop = widgets.Button(description="Stop", layout={"display": "none"})
        self.stop.on_click(lambda _: self.cancel())
        super().__init__([self.stop, self.progress, self.status])

    @property
    def is_busy(self) -> bool:
        return self._running is not None

    def _show(self, running: threading.Event | None, status: str) -> None:
        self._running, self.status.value, self.progress.value = running, status, 0
        self.stop.layout.display = None if running else "none"
        self.progress.layout.visibility = "visible" if running else "hidden"
        self._changed()

    def cancel(self) -> None:
        """The work ends at its next report of progress, and its result is never shown."""
        if self._running:
            self._running.set()
            self._show(None, "Stopped.")

    def run(self, doing: str, work: Callable[[], Any], show: Callable[[Any], None]) -> None:
        if self.is_busy:
            return
        self._show(stopped := threading.Event(), doing)

        def report(done: float, status: str = doing) -> None:
            if stopped.is_set():
                raise _Stopped
            if done >= self.progress.value + 0.01 or status != self.status.value:
                self.progress.value, self.status.value = done, status

        def announce(message: str) -> None:
            if not stopped.is_set():
                self.status.value = message

        def attempt() -> None:
            token = compiling.listener.set(announce)
            try:
                # Warnings are left to the summaries, which repeat them.
                with (
                    self._one_at_a_time,
                    reporting_to(report),
                    warnings.catch_warnings(action="ignore", category=UserWarning),
                ):
                    result = work()
                    report(1, "Drawing…")
                    show(result)
            except _Stopped:
                pass
            except Exception as problem:
                if not stopped.is_set():
                    self._failed(in_words(problem))
            finally:
                compiling.listener.reset(token)
                if not stopped.is_set():
                    self._show(None, "")

        if _is_from_the_page():
            threading.Thread(target=attempt, daemon=True).start()
        else:
            attempt()
