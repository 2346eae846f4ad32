"""Share the blocks of one pass among threads. No block depends on another, so the answer does not depend on them."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from itertools import pairwise
from typing import Any, Self

import numpy as np

_SMALLEST_SHARE = 20_000
"""Entries. Waking a thread for less costs more than it saves."""

ENTRIES_PER_CALL = 25_000_000
"""About a tenth of a second of the cheapest pass, after which Python can show progress and hear Ctrl-C."""
_ENTRIES_PER_RUN = 1_000_000  # The chunk size for the slowest kernel.
_VOTES_PER_CALL = 20_000_000  # A longer pass over compressed rows, which cannot be split, runs on another thread.


def interruptibly(call: Callable[[], Any], votes: int) -> Any:
    """Make a long call on another thread, so that this one hears Ctrl-C. The call must release the GIL."""
    if votes < _VOTES_PER_CALL:
        return call()
    pool = ThreadPoolExecutor(1)
    future = pool.submit(call)
    pool.shutdown(wait=False)
    # On Windows only a wait with a limit can be interrupted.
    while not wait([future], 0.1).done:
        pass
    return future.result()


class Team:
    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self._pool = ThreadPoolExecutor(max(threads - 1, 1))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, problem: object, *details: object) -> None:
        self._pool.shutdown(wait=problem is None)

    def useful(self, entries: int) -> int:
        return max(1, min(self.threads, entries // _SMALLEST_SHARE))

    def each(self, calls: Sequence[Callable[[], Any]]) -> list[Any]:
        """The calls' results. This thread takes its turn among the others."""
        if len(calls) == 1:
            return [calls[0]()]
        futures = {at: self._pool.submit(call) for at, call in enumerate(calls) if at % self.threads}
        own = {at: calls[at]() for at in range(0, len(calls), self.threads)}
        return [own[at] if at in own else futures[at].result() for at in range(len(calls))]

    def run(self, kernel: Callable[..., Any], starts: np.ndarray, *arguments: Any) -> None:
        """Call `kernel(*arguments, first_block, last_block)` on runs of blocks with about equal work."""
        threads = self.useful(int(starts[-1]))
        parts = threads * (1 + int(starts[-1]) // (threads * _ENTRIES_PER_RUN))
        if parts == 1:
            kernel(*arguments, 0, len(starts) - 1)
            return
        inner = np.searchsorted(starts, np.arange(1, parts) * starts[-1] / parts).tolist()
        calls = [partial(kernel, *arguments, *run) for run in pairwise([0, *inner, len(starts) - 1])]
        for at in range(0, parts, threads):
            self.each(calls[at : at + threads])


ALONE = Team()
