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
"""The call that joins the compiling under way, so that a fit within a fit starts no further processes."""


def start_helper(*arguments: object) -> subprocess.Popen[bytes] | None:
    """Start a process that compiles kernels, or return None if none can be started.

    The arguments are a model, its number of dimensions and a folder for claims. With none, it compiles every model.
    """
    if getattr(sys, "frozen", False):
        return None
    command = [sys.executable, "-m", __name__, *map(str, arguments)]
    above_package = Path(__file__).parents[3]
    quiet = subprocess.DEVNULL
    try:
        return subprocess.Popen(command, cwd=above_package, stdin=quiet, stdout=quiet, stderr=quiet)
    except OSError:
        return None


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Compiling makes many lasting objects, through which the garbage collector would search again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collecting()
def _compile_unclaimed(wanted: Iterable[Entry], claims: str) -> None:
    """Compile the kernels that no other process has claimed. Two processes must not write one kernel's cache at once.

    A claim is a folder named for the kernel, which holds a file named for the process. To make the folder a second
    time is an error, and the kernel is then skipped.
    """
    for entry in wanted:
        claim = Path(claims, entry.path.replace(":", "."))
        our_mark = claim / str(os.getpid())
        with suppress(OSError):
            if not our_mark.exists():
                claim.mkdir()
                our_mark.touch()
            entry.kernel.compile(entry.signature)


@contextmanager
def compiling_ahead(model: str, dims: object, cores: int) -> Iterator[Callable[[], None]]:
    """Compile this fit's kernels on the spare cores, unless they are compiled already.

    It yields a call that takes a share of the work, and returns when all of it is done.
    """
    wanted = entries(model, dims)
    outer_join = _joining.get()
    if outer_join is not None:
        yield outer_join
        return
    if cores < 2 or not wanted or was_compiled(wanted[0].kernel):
        yield lambda: None
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as claims:
        count = min(cores - 1, len(wanted), _MOST_HELPERS)
        started = [start_helper(model, dims, claims) for _ in range(count)]
        processes = [process for process in started if process]

        def join() -> None:
            # The other processes begin with the slowest kernels, so this one begins with the quickest.
            _compile_unclaimed(wanted[::-1], claims)
            for process in processes:
                process.wait()

        token = _joining.set(join)
        try:
            yield join
        finally:
            _joining.reset(token)
            for process in processes:
                process.kill()
                process.wait()


def _compile_one_model(model: str, dims: str, claims: str) -> None:
    wanted = entries(model, int(dims) if dims.isdecimal() else None)
    _compile_unclaimed(wanted, claims)


def _compile_every_model() -> None:
    for dims in (2, 1):
        for model in listed():
            for entry in entries(model, dims):
                entry.kernel.compile(entry.signature)


if __name__ == "__main__":
    if sys.argv[1:]:
        _compile_one_model(*sys.argv[1:])
    else:
        _compile_every_model()
    os._exit(0)
