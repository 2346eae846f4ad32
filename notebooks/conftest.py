from typing import Any

import pytest

import workbench as wb


def pytest_collectstart(collector: Any) -> None:
    """Warnings name the kernel's own temporary files, so nbval must not compare them."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("stderr",)


def pytest_runtest_setup(item: Any) -> None:
    if "over-time" in item.nodeid and not wb.datasets.catalog().loc["supreme_court", "local"]:
        pytest.skip("needs the Supreme Court's votes: set WORKBENCH_DATA")
