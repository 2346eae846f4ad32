"""Run one long step of a widget, say how far it is, and let the user stop it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from IPython.core.getipython import get_ipython

from workbench.support import compiling
from workbench.support.errors import collected_warnings
from workbench.support.progress import reporting_to
from workbench.widgets.parts import error_text

_ONE_AT_A_TIME = threading.RLock()
"""The kernels share one team of threads, so a job waits for any that was stopped to notice it."""


class _Stopped(BaseException):
    """Like Ctrl-C, it passes every handler of errors."""


def _is_from_the_page() -> bool:
    """Whether the kernel is answering a widget, and not running a cell."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel is not None and kernel.get_parent().get("msg_type") == "comm_msg"


def launch(run: Callable[[], None]) -> None:
    """A click on the page starts a thread, so that the kernel can hear Stop. A call from Python waits."""
    if _is_from_the_page():
        threading.Thread(target=run, daemon=True).start()
    else:
        run()


@dataclass(eq=False)
class Job:
    doing: str
    """What the page says meanwhile."""
    work: Callable[[], Any]
    _stop_signal: threading.Event = field(default_factory=threading.Event, init=False)

    def stop(self) -> None:
        """The work ends at its next report of progress."""
        self._stop_signal.set()

    def run(self, show_progress: Callable[[float, str], None]) -> tuple[Any, str]:
        """The result, or else the text of what went wrong. A job that was stopped gives neither."""

        def report(done: float, status: str = self.doing) -> None:
            if self._stop_signal.is_set():
                raise _Stopped
            show_progress(done, status)

        def announce_compiling(message: str) -> None:
            # An exception here would break off a compilation.
            if not self._stop_signal.is_set():
                show_progress(0, message)

        token = compiling.listener.set(announce_compiling)
        try:
            # The summaries repeat the warnings.
            with _ONE_AT_A_TIME, reporting_to(report), collected_warnings():
                report(0)
                return self.work(), ""
        except _Stopped:
            return None, ""
        except Exception as problem:
            return None, error_text(problem)
        finally:
            compiling.listener.reset(token)
