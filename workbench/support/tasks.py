"""The one way to run many fits: through joblib, with the backend in force, or Dask's if a client is open."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from workbench.support.errors import in_worker
from workbench.support.progress import ignore, progress, reporting_to
from workbench.support.threads import check_jobs, joblib_jobs, serial_blas, usable


def task_seeds(seed: int, count: int) -> list[int]:
    """A seed for each task, whoever runs it. More tasks leave the earlier seeds as they were."""
    return [int(child.generate_state(1)[0]) for child in np.random.SeedSequence(seed).spawn(count)]


class _Parcel:
    """Keeps a value in one piece: Dask would take a tuple apart, and might call its first member."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _run(function: Callable[[Any, Any], Any], parcel: _Parcel, task: _Parcel) -> Any:
    token = in_worker.set(True)
    try:
        with serial_blas(), reporting_to(ignore):
            return function(parcel.content, task.content)
    finally:
        in_worker.reset(token)


def _has_dask_client() -> bool:
    try:
        return "distributed" in sys.modules and bool(sys.modules["distributed"].default_client())
    except ValueError:
        return False


def _results(
    function: Callable[[Any, Any], Any], parcel: _Parcel, tasks: list[_Parcel], n_jobs: int | None, stack: ExitStack
) -> Iterator[Any]:
    n_jobs = n_jobs or joblib_jobs() or -1
    if in_worker.get() or n_jobs == 1 or len(tasks) == 1:
        return (_run(function, parcel, task) for task in tasks)
    from joblib import Parallel, delayed, parallel, parallel_config

    # The kernels release the GIL, and threads need no start-up. A backend that the user chose ignores a preference.
    backend, other = (parallel.get_active_backend(prefer=each)[0] for each in ("threads", "processes"))
    if backend is not other and _has_dask_client():
        backend = stack.enter_context(parallel_config("dask"))["backend"]
        # A cluster may still grow, and with one worker joblib would run everything here.
        backend.effective_n_jobs = lambda n_jobs, threads=backend.effective_n_jobs: max(threads(n_jobs), 2)
    is_local = type(backend).__module__.startswith("joblib._parallel")
    form = "generator" if backend.supports_return_generator else "list"
    pool = stack.enter_context(Parallel(usable(n_jobs) if is_local else n_jobs, backend, return_as=form, batch_size=1))
    results = pool(delayed(_run)(function, parcel, task) for task in tasks)
    if form == "generator":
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
