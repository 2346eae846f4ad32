"""The kernels' oracles again in other processes: as plain Python, where a bad index is an error, and without AVX."""

import os
import subprocess
import sys
from pathlib import Path

ORACLES = [
    "test_anneal.py",
    "test_planes.py",
    "test_published.py",
    "test_binary_unfolding.py",
    "test_vipscal.py",
    "test_sparse_rows.py",
    "test_small_matrices.py",
    "test_mixture.py",
    "test_trajectories.py",
    "test_preference.py",
    "test_posterior.py",
    "test_population.py",
    "test_graded_unfolding.py",
    "test_market.py",
]


def run_tests(settings, *arguments):
    command = [sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", *arguments]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True, cwd=Path(__file__).parent)
    assert done.returncode == 0, done.stdout[-3000:]


def test_with_compilation_off():
    """Tests that only repeat a kernel many times, to measure a distribution, are left to the compiled run."""
    repetitive = "gibbs_steps_leave or warm_places_are_drawn or near_the_printed_table or that_of_its_profile"
    run_tests({"NUMBA_DISABLE_JIT": "1"}, *ORACLES, "-k", f"not ({repetitive})")


def test_on_a_generic_processor(tmp_path):
    run_tests({"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}, "test_lanes.py")
