"""Say why a first fit pauses."""

import sys
from typing import Any

from numba.core import event


class _Announcer(event.Listener):
    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and compiling.data["dispatcher"].py_func.__module__.startswith("workbench.") and sys.stderr:
            self.said = True
            print(
                "Compiling for this machine. That takes some seconds, once for each model.", file=sys.stderr, flush=True
            )

    def on_end(self, compiling: Any) -> None:
        """numba requires both."""


event.register("numba:compile", _Announcer())
