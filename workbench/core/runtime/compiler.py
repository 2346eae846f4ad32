"""The one place that sets numba's options."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

from workbench.core.runtime.inlining import inlined

Function = TypeVar("Function", bound=Callable[..., Any])

# These flags let sums vectorise, and keep NaN and infinity meaningful.
_FAST_MATH = {"contract", "reassoc", "nsz", "arcp"}
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": _FAST_MATH, "no_cfunc_wrapper": True}

_CORE = Path(__file__).parents[1]


@cache
def _source_hash(folder: str) -> bytes:
    """Of the code that a kernel in this folder may inline. Only the baselines use another method's."""
    folders = ["."] if folder in ("baselines", _CORE.name) else ["runtime", "shared", folder]
    files = sorted({path for each in folders for path in (_CORE / each).rglob("*.py")})
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).digest()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    compiled = njit(cache=True, nogil=True, **_OPTIONS)(function)
    if compiled is not function:
        # numba would watch the kernel's own file alone, and miss a change to a helper that is inlined from another.
        compiled._cache._cache_file._source_stamp = _source_hash(Path(function.__code__.co_filename).parent.name)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, into their bodies."""
    return cast(Function, inlined(function, _OPTIONS))


def was_compiled(compiled: Any) -> bool:
    """For any types, in this process or in the cache. With compilation off, there is nothing to wait for."""
    return not hasattr(compiled, "_cache") or bool(compiled.signatures or compiled._cache._cache_file._load_index())
