import os
import subprocess
import sys

import pytest

from tests.signatures import MODELS, small_fit
from workbench.core.runtime import precompile, signatures
from workbench.models import registry
from workbench.results.precompile import compile_in_background

COUNT_COMPILING = """
from numba.core import event
from tests.signatures import small_fit
from workbench.core.runtime.precompile import compiling_ahead

with event.install_recorder("numba:compile") as together, compiling_ahead("optimal_classification", 2, 2) as join:
    join()
with event.install_recorder("numba:compile") as afterwards:
    small_fit("optimal_classification", 2)
for record in (together, afterwards):
    print(*{each.data["dispatcher"].__name__ for _, each in record.buffer})
"""


def test_two_processes_compile_all_that_a_first_fit_needs(tmp_path):
    command, folder = [sys.executable, "-c", COUNT_COMPILING], {"NUMBA_CACHE_DIR": str(tmp_path)}
    here, afterwards = map(str.split, subprocess.check_output(command, env=os.environ | folder, text=True).splitlines())
    assert "_count" in here and "take_turns" not in here and not afterwards


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_listed_kernel_is_one_that_the_fit_calls(model, monkeypatch):
    monkeypatch.setattr(precompile, "was_compiled", lambda kernel: True)
    dims = registry.MODELS[model].default_dims
    assert small_fit(model, dims).dims == dims == registry.MODELS[model].function.__wrapped__.__defaults__[0]
    stale = [each.path for each in signatures.entries(model, dims) if each.signature not in each.kernel.signatures]
    assert signatures.entries(model, dims) and not stale, "Run python -m tests.signatures"


def test_an_unlisted_number_of_dimensions_gets_the_kernels_that_serve_any():
    paths = [each.path for each in signatures.entries("optimal_classification", 7)]
    assert "shared.logit:_newton" in paths and not any("take_turns" in each for each in paths)


@pytest.fixture
def helpers(monkeypatch):
    started, start = [], precompile.start_helper
    monkeypatch.setattr(precompile, "was_compiled", lambda kernel: False)
    monkeypatch.setattr(precompile, "start_helper", lambda *given: started.append(start(*given)) or started[-1])
    return started


def test_the_other_process_does_not_outlive_an_error(helpers):
    with pytest.raises(KeyboardInterrupt), precompile.compiling_ahead("vipscal", 2, 2):
        assert helpers[0].poll() is None
        raise KeyboardInterrupt
    assert helpers[0].returncode not in (None, 0)


@pytest.mark.parametrize("program", ["no such program", "false"])
def test_a_process_that_fails_holds_nothing_up(program, helpers, monkeypatch):
    monkeypatch.setattr(sys, "executable", program)
    with precompile.compiling_ahead("vipscal", 2, 2) as join:
        join()
    assert all(each.signature in each.kernel.signatures for each in signatures.entries("vipscal", 2))


def test_no_process_starts_for_a_fit_that_would_not_use_it(helpers):
    with precompile.compiling_ahead("vipscal", 2, 1), precompile.compiling_ahead("agreement_scaling", 2, 2):
        pass
    with registry.MODELS["optimal_classification"].compiling_ahead({"method": "published"}):
        assert not helpers


def test_the_background_process_compiles_every_model():
    assert compile_in_background() is compile_in_background()
    assert precompile.start_helper().wait() == 0
