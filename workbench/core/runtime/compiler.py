"""The one place that sets numba's options."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

from workbench.core.runtime.inlining import inlined

Function = TypeVar("Function", bound=Callable[..., Any])

# These flags let sums vectorise, and keep NaN and infinity meaningful.
_FAST_MATH = {"contract", "reassoc", "nsz", "arcp"}
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": _FAST_MATH, "no_cfunc_wrapper": True}

_SOURCE = hashlib.sha256(b"".join(map(Path.read_bytes, sorted(Path(__file__).parents[1].rglob("*.py"))))).digest()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    compiled = njit(cache=True, nogil=True, **_OPTIONS)(function)
    if compiled is not function:
        # numba would watch the kernel's own file alone, and miss a change to a helper that is inlined from another.
        compiled._cache._cache_file._source_stamp = _SOURCE
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, into their bodies."""
    return cast(Function, inlined(function, _OPTIONS))


def was_compiled(compiled: Any) -> bool:
    """For any types, in this process or in the cache. With compilation off, there is nothing to wait for."""
    return not hasattr(compiled, "_cache") or bool(compiled.signatures or compiled._cache._cache_file._load_index())
