"""How many threads a fit uses."""

from contextlib import AbstractContextManager
from functools import cache
from numbers import Integral
from typing import Any

import numba
import scipy.linalg  # noqa: F401  (loads scipy's own BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

from workbench.support.errors import InputError, in_worker, show

_WORTH_THREADS = 500_000

_controller = cache(ThreadpoolController)


def serial_blas() -> AbstractContextManager[Any]:
    """Threaded sums round differently, and a seed must give one answer. The old limits come back on exit."""
    limit: AbstractContextManager[Any] = _controller().limit(limits=1, user_api="blas")
    return limit


def thread_count(n_jobs: int | None, votes: int) -> int:
    """The threads for one fit. None means numba's own setting, which is 1 inside a worker."""
    if n_jobs is not None:
        from joblib import effective_n_jobs

        return int(effective_n_jobs(check_jobs(n_jobs)))
    return 1 if votes < _WORTH_THREADS or in_worker.get() else int(numba.get_num_threads())


def check_jobs(n_jobs: Any) -> int:
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise InputError(f"n_jobs must be a number of workers, or -1 for one per core, not {show(n_jobs)}.")
    return int(n_jobs)
