"""The one way to run many fits: through joblib, with the backend in force, or Dask's if a client is open."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from workbench.support.errors import in_worker, silently
from workbench.support.progress import ignore, progress, reporting_to
from workbench.support.threads import check_jobs, joblib_jobs, serial_blas, usable

_ALL_CORES = -1


def task_seeds(seed: int, count: int) -> list[int]:
    """A seed for each task, whoever runs it. More tasks leave the earlier seeds as they were."""
    children = np.random.SeedSequence(seed).spawn(count)
    return [int(child.generate_state(1)[0]) for child in children]


class _Parcel:
    """Keeps a value in one piece: Dask would take a tuple apart, and might call its first member."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _run(function: Callable[[Any, Any], Any], shared: _Parcel, task: _Parcel) -> Any:
    with silently(), serial_blas(), reporting_to(ignore):
        return function(shared.content, task.content)


def _has_dask_client() -> bool:
    if "distributed" not in sys.modules:
        return False
    try:
        return bool(sys.modules["distributed"].default_client())
    except ValueError:
        return False


def _backend(stack: ExitStack) -> Any:
    """The joblib backend that the user chose, or else Dask's if a client is open, or else threads."""
    from joblib import parallel, parallel_config

    # The kernels release the GIL, and threads need no start-up.
    backend, _ = parallel.get_active_backend(prefer="threads")
    # A backend that the user chose ignores a preference.
    backend_for_processes, _ = parallel.get_active_backend(prefer="processes")
    was_chosen = backend is backend_for_processes
    if was_chosen or not _has_dask_client():
        return backend
    dask = stack.enter_context(parallel_config("dask"))["backend"]
    # A cluster may still grow, and with one worker joblib would run everything here.
    current_workers = dask.effective_n_jobs
    dask.effective_n_jobs = lambda n_jobs: max(current_workers(n_jobs), 2)
    return dask


def _results(
    function: Callable[[Any, Any], Any], shared: _Parcel, tasks: list[_Parcel], n_jobs: int | None, stack: ExitStack
) -> Iterator[Any]:
    """Each task's result, in order. The workers last until `stack` closes."""
    n_jobs = n_jobs or joblib_jobs() or _ALL_CORES
    if in_worker.get() or n_jobs == 1 or len(tasks) == 1:
        return (_run(function, shared, task) for task in tasks)
    from joblib import Parallel, delayed

    backend = _backend(stack)
    is_local = type(backend).__module__.startswith("joblib._parallel")
    workers = usable(n_jobs) if is_local else n_jobs
    form = "generator" if backend.supports_return_generator else "list"
    pool = stack.enter_context(Parallel(workers, backend, return_as=form, batch_size=1))
    results = pool(delayed(_run)(function, shared, task) for task in tasks)
    if form == "generator":
        stack.callback(results.close)
    return iter(results)


def run_tasks(
    function: Callable[[Any, Any], Any], shared: Any, tasks: Sequence[Any], n_jobs: int | None, title: str
) -> list[Any]:
    """`function(shared, task)` for each task, in order. `n_jobs=None` uses every core, or the whole cluster."""
    if n_jobs is not None:
        n_jobs = check_jobs(n_jobs)
    parcels = [_Parcel(task) for task in tasks]
    results = []
    with progress(title) as report, serial_blas(), ExitStack() as stack:
        for result in _results(function, _Parcel(shared), parcels, n_jobs, stack):
            results.append(result)
            report(len(results) / len(tasks))
    return results
