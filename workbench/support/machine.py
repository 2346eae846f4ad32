"""The cores and memory that this process may really use, which in a container or a cluster's job are not the host's."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_ROOT = Path("/")


def _cgroups(controller: str) -> Iterator[Path]:
    """This process's control group and those above it, in either version. Any of them may hold the tightest limit."""
    with suppress(OSError, ValueError):
        for line in (_ROOT / "proc/self/cgroup").read_text(encoding="utf-8").splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = Path(group.lstrip("/"))
                mount = _ROOT / "sys/fs/cgroup" / (controller if controllers else "")
                yield from (mount / each for each in (own, *own.parents))


def _numbers(*paths: Path) -> list[int]:
    """Empty if a file is absent, or says that there is no limit."""
    try:
        numbers = [int(word) for path in paths for word in path.read_text(encoding="utf-8").split()]
    except (OSError, ValueError):
        return []
    return numbers if all(number > 0 for number in numbers) else []


def _setting(name: str) -> list[int]:
    text = os.environ.get(name, "")
    return [int(text)] if text.isdecimal() and int(text) > 0 else []


@cache
def _quotas() -> list[int]:
    found = [
        _numbers(group / "cpu.max") or _numbers(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        for group in _cgroups("cpu")
    ]
    return [math.ceil(pair[0] / pair[1]) for pair in found if len(pair) == 2]


def _affinity() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    import psutil

    # macOS has no affinity.
    return len(psutil.Process().cpu_affinity()) if hasattr(psutil.Process, "cpu_affinity") else os.cpu_count() or 1


def cores() -> int:
    return min([_affinity(), *_quotas(), *(_setting("SLURM_CPUS_PER_TASK") or _setting("SLURM_CPUS_ON_NODE"))])


def memory() -> int:
    """In bytes. Under a limit on its address space, as `ulimit -v` sets, a process has only what is left of that."""
    with suppress(ImportError):
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            import psutil

            return min(_physical_memory(), max(limit - int(psutil.Process().memory_info().vms), 0))
    return _physical_memory()


@cache
def _physical_memory() -> int:
    import psutil

    files = [group / name for group in _cgroups("memory") for name in ("memory.max", "memory.limit_in_bytes")]
    return min([int(psutil.virtual_memory().total), *(size for file in files for size in _numbers(file))])
