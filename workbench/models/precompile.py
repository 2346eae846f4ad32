"""Compile every model in another process, while the user reads."""

import atexit
import subprocess
import sys
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import psutil


@cache
def compile_in_background() -> subprocess.Popen[bytes] | None:
    """Once for this process. The other has a low priority, and ends with this one at the latest."""
    with suppress(OSError, psutil.Error):
        if not getattr(sys, "frozen", False):
            command, quiet = [sys.executable, "-m", __name__], subprocess.DEVNULL
            other = subprocess.Popen(command, cwd=Path(__file__).parents[2], stdin=quiet, stdout=quiet, stderr=quiet)
            atexit.register(other.kill)
            psutil.Process(other.pid).nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))
            return other
    return None


def _fit_each_model() -> None:
    """At its defaults, on a small table, with the likeliest first."""
    from workbench.data.rankings import Rankings
    from workbench.models.registry import MODELS

    generator = np.random.default_rng(0)
    liking = generator.normal(size=(40, 2)) @ generator.normal(size=(2, 30)) + generator.normal(size=(40, 30))
    tables = {"votes": liking > 0, "rankings": Rankings.from_wide(liking[:, :8], best="high")}
    short = {"draws": 50, "starts": 2, "period": np.arange(30) // 15, "drift": 0.2}
    for model in MODELS.values():
        model.function(
            tables[model.data], **{each.name: short[each.name] for each in model.options if each.name in short}
        )


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        _fit_each_model()
