"""Refuse a job that cannot fit in memory before it starts."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from workbench.support.errors import InputError

_GIB = 2**30


@cache
def _machine_memory() -> int:
    sizes = []
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for container_limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            sizes.append(int(Path(container_limit).read_text()))
    return min(sizes, default=16 * _GIB)


def require_memory(size: float, job: str, advice: str = "") -> None:
    """The limit is three quarters of the machine's memory, or `WORKBENCH_MEMORY_GIB`."""
    setting = os.environ.get("WORKBENCH_MEMORY_GIB")
    try:
        limit = float(setting) * _GIB if setting else 0.75 * _machine_memory()
    except ValueError:
        raise InputError(f"WORKBENCH_MEMORY_GIB must be a number, not {setting!r}.") from None
    if size > limit:
        raise InputError(
            f"{job} needs about {size / _GIB:,.3g} GiB of memory, and the limit is {limit / _GIB:,.3g} GiB "
            f"(WORKBENCH_MEMORY_GIB sets it). {advice}".strip()
        )
