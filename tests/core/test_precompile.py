import os
import subprocess
import sys

import pytest

from workbench.core.optimal_classification import precompile

COUNT_COMPILING = """
import sys
from numba.core import event
import workbench as wb
from workbench.core.optimal_classification.precompile import compile_side_by_side

votes, dims = wb.simulate.roll_calls(30, 60, noise=0.5).data, int(sys.argv[1])
with event.install_recorder("numba:compile") as together:
    compile_side_by_side(dims)
with event.install_recorder("numba:compile") as afterwards:
    wb.optimal_classification(votes, dims)
for record in (together, afterwards):
    print(*{each.data["dispatcher"].__name__ for _, each in record.buffer})
"""


@pytest.mark.parametrize(("dims", "longest"), [(1, "reinsert"), (2, "take_turns")])
def test_two_processes_compile_all_that_a_first_fit_needs(dims, longest, tmp_path):
    command = [sys.executable, "-c", COUNT_COMPILING, str(dims)]
    printed = subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, text=True)
    here, afterwards = (line.split() for line in printed.splitlines())
    assert "_newton" in here and longest not in here and not afterwards


def test_the_other_process_does_not_outlive_an_error(monkeypatch):
    monkeypatch.setattr(precompile, "was_compiled", lambda kernel: False)
    with pytest.raises(KeyboardInterrupt), precompile.compiling_ahead():
        other = precompile._other.get()
        assert other.poll() is None
        raise KeyboardInterrupt
    assert other.returncode not in (None, 0)


@pytest.mark.parametrize("program", ["no such program", "false"])
def test_a_process_that_fails_holds_nothing_up(program, monkeypatch):
    done = []
    monkeypatch.setattr(precompile, "was_compiled", lambda kernel: False)
    monkeypatch.setattr(precompile, "_steps", lambda dims: [lambda: done.append("first"), lambda: done.append("last")])
    monkeypatch.setattr(sys, "executable", program)
    precompile.compile_side_by_side(2)
    assert "last" not in done and precompile._other.get() is None


@pytest.mark.parametrize("options", [{"dims": "auto"}, {"dims": 0}, {"dims": 10**8}, {"method": "published"}])
def test_no_process_starts_for_a_fit_that_would_not_use_it(options, monkeypatch):
    monkeypatch.setattr(precompile, "was_compiled", lambda kernel: False)
    with precompile.compiling_ahead(**options):
        assert precompile._other.get() is None
