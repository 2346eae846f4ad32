"""The one place where the app's state changes."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from workbench.widgets import jobs
from workbench.widgets.app.choosing import first_state
from workbench.widgets.app.state import Running, State
from workbench.widgets.app.working import stop, with_due_table
from workbench.widgets.parts import error_text


class Session:
    """Applies the user's actions and the ends of jobs, one at a time, and has each new state shown."""

    def __init__(self, show: Callable[[State], None], show_progress: Callable[[float, str], None]) -> None:
        self.state = first_state()
        self._show = show
        self._show_progress = show_progress
        self._lock = threading.RLock()
        self._is_showing = False

    def do(self, action: Callable[..., State], *arguments: Any, **keywords: Any) -> None:
        """An action that raises an error changes nothing, and the page says why."""

        def attempt(state: State) -> State:
            state = replace(state, failure="", notice="")
            try:
                return action(state, *arguments, **keywords)
            except Exception as problem:
                return replace(state, failure=error_text(problem))

        self._change(attempt)

    def observe(self, control: Any, action: Callable[..., State], *arguments: Any) -> None:
        """The action takes each value that the user gives the control, after these arguments."""
        control.observe(lambda change: self.do(action, *arguments, change["new"]), "value")

    def refresh(self) -> None:
        self._change(lambda state: state)

    def _change(self, change: Callable[[State], State]) -> None:
        with self._lock:
            # Showing a state sets the controls, and that is no action of the user's.
            if self._is_showing:
                return
            before = self.state.running
            self.state = with_due_table(change(self.state))
            running = self.state.running
            if before and before is not running:
                before.job.stop()
            self._is_showing = True
            try:
                self._show(self.state)
            finally:
                self._is_showing = False
        if running and running is not before:
            jobs.launch(partial(self._run, running))

    def _run(self, running: Running) -> None:
        """A job that has been stopped leaves the page alone, since another may have started."""
        try:
            result, failure = running.job.run(self._show_progress)
        except KeyboardInterrupt:
            self.do(stop)
            raise

        def finish(state: State) -> State:
            is_current = state.running is running
            return running.finish(replace(state, running=None), result, failure) if is_current else state

        self._change(finish)
