"""The one way to run many fits: on this machine through joblib, or on a Dask cluster if a client is open."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from workbench.support.errors import in_worker
from workbench.support.progress import ignore, progress, reporting_to
from workbench.support.threads import check_jobs, serial_blas


def task_seeds(seed: int, count: int) -> list[int]:
    """A seed for each task, whoever runs it. More tasks leave the earlier seeds as they were."""
    return [int(child.generate_state(1)[0]) for child in np.random.SeedSequence(seed).spawn(count)]


class _Parcel:
    """Keeps what the tasks share in one piece: Dask would take a tuple apart and send it with every task."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _run(function: Callable[[Any, Any], Any], parcel: _Parcel, task: Any) -> Any:
    token = in_worker.set(True)
    try:
        with serial_blas(), reporting_to(ignore):
            return function(parcel.content, task)
    finally:
        in_worker.reset(token)


def _has_dask_client() -> bool:
    try:
        return "distributed" in sys.modules and bool(sys.modules["distributed"].default_client())
    except ValueError:
        return False


def _results(
    function: Callable[[Any, Any], Any], parcel: _Parcel, tasks: Sequence[Any], n_jobs: int | None, stack: ExitStack
) -> Iterator[Any]:
    if in_worker.get() or n_jobs == 1 or len(tasks) == 1:
        return (_run(function, parcel, task) for task in tasks)
    from joblib import Parallel, delayed, parallel_config

    if _has_dask_client():
        stack.enter_context(parallel_config("dask", scatter=[parcel]))
    # The kernels release the GIL, and threads need no start-up. joblib's parallel_config can choose processes.
    pool = stack.enter_context(Parallel(n_jobs or -1, prefer="threads", return_as="generator", batch_size=1))
    results = pool(delayed(_run)(function, parcel, task) for task in tasks)
    stack.callback(results.close)
    return iter(results)


def run_tasks(
    function: Callable[[Any, Any], Any], shared: Any, tasks: Sequence[Any], n_jobs: int | None, title: str
) -> list[Any]:
    """`function(shared, task)` for each task, in order. `n_jobs=None` uses every core, or the whole cluster."""
    n_jobs, done = None if n_jobs is None else check_jobs(n_jobs), []
    with progress(title) as report, serial_blas(), ExitStack() as stack:
        for result in _results(function, _Parcel(shared), tasks, n_jobs, stack):
            done.append(result)
            report(len(done) / len(tasks))
    return done
