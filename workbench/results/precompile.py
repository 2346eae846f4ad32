"""When a model's kernels are compiled by other processes."""

import atexit
import subprocess
from contextlib import suppress
from functools import cache

import psutil

from workbench.core.runtime.precompile import compiling_ahead, start_helper
from workbench.support import machine
from workbench.support.errors import in_worker


@cache
def compile_side_by_side(model: str, dims: int) -> None:
    """A model calls this after its checks. If another process fails, the kernels compile here as they are needed."""
    with compiling_ahead(model, dims, 1 if in_worker.get() else machine.cores()) as join:
        join()


@cache
def compile_in_background() -> subprocess.Popen[bytes] | None:
    """Every model, while the user reads. The other process has a low priority, and ends with this one at the latest."""
    if other := start_helper():
        atexit.register(other.kill)
        with suppress(OSError, psutil.Error):
            psutil.Process(other.pid).nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))
    return other
