"""On the first fit, compile the annealer in another process while this one compiles the rest.

numba compiles one function at a time in a process, and the two meet through its cache on disk.
"""

import gc
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

from workbench.core.optimal_classification import anneal, cooling
from workbench.core.optimal_classification.reinsert import WIDEST
from workbench.core.runtime.compiler import was_compiled
from workbench.core.runtime.report import silent
from workbench.core.shared.blocks import Signs, Table, prepare

_MOST_SECONDS = 60


def _toy(dims: int) -> tuple[Table, np.ndarray, np.random.Generator]:
    generator = np.random.default_rng(0)
    return prepare(generator.choice(np.array([-1, 1], np.int8), (16, 16))), generator.normal(size=(16, dims)), generator


def compile_side_by_side(signs: Signs, dims: int) -> None:
    """If the other process fails, the annealer is compiled here when it is needed."""
    needed = isinstance(signs, np.ndarray) and (dims > 1 or len(signs) > WIDEST)
    if not needed or was_compiled(anneal.take_turns) or getattr(sys, "frozen", False):
        return
    command, quiet = [sys.executable, "-m", __name__, str(dims)], subprocess.DEVNULL
    with suppress(OSError, subprocess.TimeoutExpired):
        other = subprocess.Popen(command, cwd=Path(__file__).parents[3], stdin=quiet, stdout=quiet, stderr=quiet)
        try:
            _compile_the_rest(dims)
            other.wait(_MOST_SECONDS)
        finally:
            other.kill()
            other.wait()


def _compile_the_rest(dims: int) -> None:
    from workbench.core.optimal_classification import lines, ordering, regions
    from workbench.core.shared import logit, planes, tally

    table, points, generator = _toy(dims)
    items = logit.fit_items(table, points, 1)
    if dims == 1:
        ordering.cut_order(table.signs, ordering.improve_order(table.signs, np.arange(16), 0, generator, silent)[0])
    elif dims == 2:
        lines.improve_lines(table.by_item, planes.person_columns(points), 16, items, np.eye(2, dtype=np.float32))
    tally.tally(table, points, points, np.zeros(16))
    regions.region_sizes(table, points, points, np.zeros(16))


def _compile_the_annealer(dims: int) -> None:
    table, points, generator = _toy(dims)
    sides = cooling.make_sides(table, points, generator, steps=0)
    anneal.anneal(sides, cooling.schedule(1, dims, 1, generator), anneal.make_noise(generator))


if __name__ == "__main__":
    gc.disable()  # Compiling makes many lasting objects, and this process ends with it.
    _compile_the_annealer(int(sys.argv[1]))
