import gc
import importlib
import os
from pathlib import Path

import matplotlib
import pytest

import workbench as wb
from workbench.core.shared import blocks

matplotlib.use("agg")
# The libraries keep many objects alive. At the usual threshold, looking through them is a twelfth of the tests' time.
gc.set_threshold(100_000)


@pytest.fixture(scope="session")
def arviz(tmp_path_factory):
    """Its import writes to the user's cache, and fails if two workers do so at once."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        return importlib.import_module("arviz")


@pytest.fixture(scope="session")
def shared():
    """The folder of real data that the project may not carry."""
    folder = os.environ.get("WORKBENCH_DATA")
    if not folder or not Path(folder, "senate").is_dir():
        pytest.skip("needs the papers' data: set WORKBENCH_DATA")
    return Path(folder)


@pytest.fixture(scope="session")
def senate():
    return wb.datasets.senate(109)


@pytest.fixture(scope="session")
def senate_fit(senate):
    return wb.optimal_classification(senate)


@pytest.fixture(params=["dense", "shared", "scattered"])
def layout(request, monkeypatch):
    """Force each layout of the votes in turn."""
    monkeypatch.setattr(blocks, "_DENSE_SHARE", 0 if request.param == "dense" else 2)
    monkeypatch.setattr(blocks, "_SCATTERED_COST", 0.01 if request.param == "scattered" else 100)
    return request.param


@pytest.fixture
def write(tmp_path):
    def write(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("WORKBENCH_NO_SKIPS"):
        report.outcome = "failed"
    return report
