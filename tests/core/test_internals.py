"""What happens when a later numba or rdata lacks a private name that we use."""

import os
import subprocess
import sys

import numpy as np
import pytest
import rdata

from workbench.reading.formats import r_parser

RENAME_THE_STAMP = """
from numba.core.caching import IndexDataCacheFile as File
begin = File.__init__
def renamed(self, *given, **named):
    begin(self, *given, **named)
    self._stamp = vars(self).pop("_source_stamp")
File.__init__ = renamed
"""
DROP_A_STEP = """
from numba.core.codegen import CPUCodeLibrary as Library
kept = Library._optimize_functions
del Library._optimize_functions
"""
A_KERNEL_WITH_A_HELPER = """
import numpy as np
from workbench.core.optimal_classification.cutting_plane import best_cut, best_cuts
{restore}
cuts = best_cuts(np.array([0, 3]), np.arange(3), np.array([-1, -1, 1], np.int8), np.array([-0.5, 0, 0.5]))
print(cuts, hasattr(best_cut, "py_func"))
"""


@pytest.mark.parametrize(
    ("change", "restore"),
    [(RENAME_THE_STAMP, ""), (DROP_A_STEP, "Library._optimize_functions = kept")],
    ids=["stamp", "step"],
)
def test_kernels_are_right_and_never_stale_without_numbas_internals(change, restore, tmp_path):
    command = [sys.executable, "-c", change + A_KERNEL_WITH_A_HELPER.format(restore=restore)]
    done = subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, capture_output=True, text=True)
    assert done.stdout == f"[[0.25 1.  ]] {bool(restore)}\n", done.stderr
    assert bool(list(tmp_path.rglob("*.nbi"))) == bool(restore) == ("compiles afresh" not in done.stderr)


def test_r_files_are_read_alike_without_rdatas_private_parser(tmp_path, monkeypatch):
    rdata.write_rds(path := tmp_path / "long.rds", {"vote": np.array(["yes", "no"] * 600)}, compression=None)
    quick = r_parser.parse(path.read_bytes(), False)
    monkeypatch.setattr(r_parser, "_Parser", object)
    assert r_parser.parse(path.read_bytes(), False)["vote"].tolist() == quick["vote"].tolist() == ["yes", "no"] * 600
