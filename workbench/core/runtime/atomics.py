"""Counters that threads share inside a kernel. The Python bodies serve one thread when compilation is off."""

import platform
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from workbench.core.runtime.compiler import helper

_TURNS = 1 if platform.machine() in ("x86_64", "AMD64") else 40
"""Turns of a wait that take about 20 nanoseconds. Only x86 has the pause in each."""


def fetch_add(counters: np.ndarray, index: int, amount: int) -> int:
    """Add to an int64 and return its old value. Whatever was written before is seen by whoever reads the sum."""
    counters[index] += amount
    return int(counters[index] - amount)


type_callable(fetch_add)(lambda context: lambda counters, index, amount: types.int64)


@lower_builtin(fetch_add, types.Array, types.Integer, types.Integer)
def _fetch_add(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    index, amount = (context.cast(builder, args[at], signature.args[at], types.int64) for at in (1, 2))
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.atomic_rmw("add", builder.gep(data, [index]), amount, "seq_cst")


def claim(counters: np.ndarray, index: int, seen: int) -> bool:
    """Add one to an int64 if it is still `seen`. Of the threads that try, one succeeds."""
    return bool(counters[index] == seen and fetch_add(counters, index, 1) == seen)


type_callable(claim)(lambda context: lambda counters, index, seen: types.boolean)


@lower_builtin(claim, types.Array, types.Integer, types.Integer)
def _claim(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    index, seen = (context.cast(builder, args[at], signature.args[at], types.int64) for at in (1, 2))
    place = builder.gep(context.make_array(signature.args[0])(context, builder, args[0]).data, [index])
    return builder.extract_value(builder.cmpxchg(place, seen, builder.add(seen, seen.type(1)), "seq_cst"), 1)


def peek(counters: np.ndarray, index: int) -> int:
    """Read an int64 afresh, as one turn of a wait."""
    return int(counters[index])


type_callable(peek)(lambda context: lambda counters, index: types.int64)


@lower_builtin(peek, types.Array, types.Integer)
def _peek(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    if builder.module.triple.startswith("x86"):
        # Without it a waiting thread takes execution units from its sibling on the core.
        builder.call(
            cgutils.get_or_insert_function(builder.module, ir.FunctionType(ir.VoidType(), []), "llvm.x86.sse2.pause"),
            [],
        )
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.load_atomic(
        builder.gep(data, [context.cast(builder, args[1], signature.args[1], types.intp)]), "acquire", 8
    )


@helper
def wait_for(counters: np.ndarray, index: int, target: int, patience: int) -> bool:
    """False if the counter is still short after `patience` times 20 nanoseconds."""
    turns = patience * _TURNS
    while peek(counters, index) < target and turns > 0:
        turns -= 1
    return turns > 0
