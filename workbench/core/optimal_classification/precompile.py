"""On the first fit, share the compiling with another process.

numba compiles one function at a time in a process. The two work through one list from opposite ends, and each finds
in the cache on disk what the other has done.
"""

import gc
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import numpy as np

from workbench.core.optimal_classification import anneal, cooling, lines, ordering, regions
from workbench.core.optimal_classification.reinsert import reinsert
from workbench.core.runtime.compiler import was_compiled
from workbench.core.runtime.report import silent
from workbench.core.shared import logit, planes, tally
from workbench.core.shared.blocks import prepare

_TOY = 16  # People and items.
_other: ContextVar[subprocess.Popen[bytes] | None] = ContextVar("other", default=None)


def _steps(dims: int) -> list[Callable[[], object]]:
    """Calls on a toy table that compile what a full one needs. The longest is last."""
    generator, order = np.random.default_rng(0), np.arange(_TOY)
    table, points = (
        prepare(generator.choice(np.array([-1, 1], np.int8), (_TOY, _TOY))),
        generator.normal(size=(_TOY, dims)),
    )
    sides, sweep = cooling.make_sides(table, points, generator, steps=0), cooling.schedule(1, dims, 1, generator)
    people, across = planes.person_columns(points), np.eye(dims, dtype=np.float32)
    steps: list[Callable[[], object]] = [
        lambda: logit.fit_items(table, points, 1),
        lambda: lines.improve_lines(table.by_item, people, _TOY, sides[1].points, across) if dims == 2 else None,
        lambda: regions.region_sizes(table, points, points, np.zeros(_TOY)),
        lambda: tally.tally(table, points, points, np.zeros(_TOY)),
        lambda: ordering.cut_order(table.signs, order) if dims == 1 else None,
    ]
    if dims == 1:
        return [*steps, lambda: ordering.improve_order(table.signs, order, 0, generator, silent)]
    return [*steps, lambda: anneal.anneal(sides, sweep, anneal.make_noise(generator))]


@contextmanager
def compiling_ahead(dims: object = 2, method: object = "tuned", **others: object) -> Iterator[None]:
    """Keep the other process at work, if a fit with these options needs one and it has not begun."""
    needed = method == "tuned" and dims in range(1, _TOY) and not _other.get() and not getattr(sys, "frozen", False)
    if not needed or was_compiled(reinsert if dims == 1 else anneal.take_turns):
        yield
        return
    command, quiet = [sys.executable, "-m", __name__, str(dims)], subprocess.DEVNULL
    try:
        other = subprocess.Popen(
            command, cwd=Path(__file__).parents[3], stdin=quiet, stdout=subprocess.PIPE, stderr=quiet
        )
    except OSError:
        other = None
    token = _other.set(other)
    try:
        yield
    finally:
        _other.reset(token)
        if other:
            other.kill()
            other.communicate()


def compile_side_by_side(dims: int) -> None:
    """If the other process fails, the last step is compiled here when it is needed."""
    with compiling_ahead(dims):
        if (other := _other.get()) and other.stdout and other.returncode is None:
            for step in _steps(dims)[:-1]:
                step()
            other.stdout.readline()
            other.kill()
            other.wait()


if __name__ == "__main__":
    gc.disable()  # Compiling makes many lasting objects, and this process ends with it.
    for step in _steps(int(sys.argv[1]))[::-1]:
        step()
        print(flush=True)
