from typing import Any


def pytest_collectstart(collector: Any) -> None:
    """Warnings name the kernel's own temporary files, so nbval must not compare them."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("stderr",)
