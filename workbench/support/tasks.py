"""The one way to run many fits: on this machine through joblib, or on a Dask cluster if a client is open."""

import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from workbench.support.errors import in_worker
from workbench.support.progress import ignore, progress, reporting_to
from workbench.support.threads import check_jobs, serial_blas, usable


def task_seeds(seed: int, count: int) -> list[int]:
    """A seed for each task, whoever runs it. More tasks leave the earlier seeds as they were."""
    return [int(child.generate_state(1)[0]) for child in np.random.SeedSequence(seed).spawn(count)]


class _Parcel:
    """Keeps a value in one piece: Dask would take a tuple apart, and might call its first member."""

    def __init__(self, content: Any) -> None:
        self.content = content

    def itself(self) -> "_Parcel":
        return self


def _run(function: Callable[[Any, Any], Any], parcel: _Parcel, task: _Parcel) -> Any:
    token = in_worker.set(True)
    try:
        with serial_blas(), reporting_to(ignore):
            return function(parcel.content, task.content)
    finally:
        in_worker.reset(token)


def _dask_client() -> Any:
    try:
        return sys.modules["distributed"].default_client() if "distributed" in sys.modules else None
    except ValueError:
        return None


def _on_cluster(
    client: Any, function: Callable[[Any, Any], Any], parcel: _Parcel, tasks: list[_Parcel], stack: ExitStack
) -> Iterator[Any]:
    # As a task, and not scattered, the data needs no worker yet and outlives those that hold it.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(_Parcel.itself, parcel, pure=False)
    futures = [client.submit(_run, function, shared, task, pure=False) for task in tasks]
    stack.callback(client.cancel, [shared, *futures])
    return (future.result() for future in futures)


def _results(
    function: Callable[[Any, Any], Any], parcel: _Parcel, tasks: list[_Parcel], n_jobs: int | None, stack: ExitStack
) -> Iterator[Any]:
    if in_worker.get() or n_jobs == 1 or len(tasks) == 1:
        return (_run(function, parcel, task) for task in tasks)
    if client := _dask_client():
        return _on_cluster(client, function, parcel, tasks, stack)
    from joblib import Parallel, delayed

    # The kernels release the GIL, and threads need no start-up. joblib's parallel_config can choose processes.
    pool = stack.enter_context(Parallel(usable(n_jobs or -1), prefer="threads", return_as="generator", batch_size=1))
    results = pool(delayed(_run)(function, parcel, task) for task in tasks)
    stack.callback(results.close)
    return iter(results)


def run_tasks(
    function: Callable[[Any, Any], Any], shared: Any, tasks: Sequence[Any], n_jobs: int | None, title: str
) -> list[Any]:
    """`function(shared, task)` for each task, in order. `n_jobs=None` uses every core, or the whole cluster."""
    n_jobs, done = None if n_jobs is None else check_jobs(n_jobs), []
    with progress(title) as report, serial_blas(), ExitStack() as stack:
        for result in _results(function, _Parcel(shared), list(map(_Parcel, tasks)), n_jobs, stack):
            done.append(result)
            report(len(done) / len(tasks))
    return done
