"""Share a first fit's compiling with other processes, since numba compiles one function at a time in each.

Each process claims a kernel before it compiles it, and finds in the cache on disk what the others have done.
"""

import gc
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from workbench.core.runtime.compiler import was_compiled
from workbench.core.runtime.signatures import Entry, entries, listed

_MOST_HELPERS = 3
_joining: ContextVar[Callable[[], None] | None] = ContextVar("joining", default=None)


def start_helper(*arguments: object) -> subprocess.Popen[bytes] | None:
    """With a model, its dimensions and a folder for claims. With nothing, it compiles every model."""
    with suppress(OSError):
        if not getattr(sys, "frozen", False):
            command, quiet = [sys.executable, "-m", __name__, *map(str, arguments)], subprocess.DEVNULL
            return subprocess.Popen(command, cwd=Path(__file__).parents[3], stdin=quiet, stdout=quiet, stderr=quiet)
    return None


def _compile_unclaimed(wanted: Iterable[Entry], claims: str) -> None:
    for each in wanted:
        # Two processes must not write one kernel's cache at once.
        with suppress(OSError):
            claim = Path(claims, each.path.replace(":", "."))
            if not (own := claim / str(os.getpid())).exists():
                claim.mkdir()
                own.touch()
            each.kernel.compile(each.signature)


@contextmanager
def compiling_ahead(model: str, dims: object, cores: int) -> Iterator[Callable[[], None]]:
    """Keep the spare cores at work, if this fit needs that. Gives a call that joins in and returns when all is done."""
    wanted = entries(model, dims)
    if (begun := _joining.get()) or cores < 2 or not wanted or was_compiled(wanted[0].kernel):
        yield begun or (lambda: None)
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as claims:
        started = [start_helper(model, dims, claims) for _ in range(min(cores - 1, len(wanted), _MOST_HELPERS))]
        helpers = [each for each in started if each]

        def join() -> None:
            _compile_unclaimed(wanted[::-1], claims)
            for each in helpers:
                each.wait()

        token = _joining.set(join)
        try:
            yield join
        finally:
            _joining.reset(token)
            for each in helpers:
                each.kill()
                each.wait()


if __name__ == "__main__":
    gc.disable()  # Compiling makes many lasting objects, and this process ends with it.
    if sys.argv[1:]:
        _compile_unclaimed(entries(sys.argv[1], int(sys.argv[2]) if sys.argv[2].isdecimal() else None), sys.argv[3])
    else:
        gc.enable()
        for entry in (each for dims in (2, 1) for model in listed() for each in entries(model, dims)):
            entry.kernel.compile(entry.signature)
    os._exit(0)
