"""Compile a helper only as far as LLVM's code, which each kernel takes in and optimises with its own.

Under `njit` it would also be optimised alone, wrapped for Python, and made into machine code that never runs.
"""

from collections.abc import Callable
from functools import cache, wraps
from inspect import signature
from operator import attrgetter
from typing import Any

from numba import njit, types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, type_callable


def _check_internals() -> None:
    """Raise ImportError unless numba has all that is used here, so that the importer can do without it."""
    try:
        steps = ("_optimize_functions", "_optimize_final_module", "_finalize_final_module", "_finalized")
        flags = ("no_compile", "no_cpython_wrapper", "forceinline")
        attrgetter(*steps)(JITCodeLibrary)
        attrgetter(*flags)(compiler.Flags)
        attrgetter("options.parse_as_flags")(cpu_target)
        attrgetter("typing_context", "target_context")(type(cpu_target))
        arguments = list(signature(compiler.compile_extra).parameters)[:8]
    except AttributeError as problem:
        raise ImportError(str(problem)) from None
    if arguments != ["typingctx", "targetctx", "func", "args", "return_type", "flags", "locals", "library"]:
        raise ImportError("compile_extra takes other arguments")


_check_internals()


class _Unoptimised(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """The kernel does that."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


def inlined(function: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    """What stands for `function`, in a kernel or in Python. A call from Python compiles it in the usual way."""
    if (alone := njit(**options)(function)) is function:
        return function

    @wraps(function)
    def stand_in(*values: Any) -> Any:
        return alone(*values)

    @cache
    def compiled(kinds: tuple[Any, ...]) -> Any:
        flags: Any = compiler.Flags()
        cpu_target.options.parse_as_flags(flags, options | {"nopython": True, "forceinline": True})
        flags.no_compile = flags.no_cpython_wrapper = True
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _Unoptimised(target.codegen(), function.__name__)
        return compiler.compile_extra(typing, target, function, kinds, None, flags, {}, library)

    def typer(*kinds: Any) -> Any:
        return compiled(kinds).signature

    typer.__signature__ = signature(function)  # type: ignore[attr-defined]
    type_callable(stand_in)(lambda context: typer)

    @lower_builtin(stand_in, types.VarArg(types.Any))
    def call(context: Any, builder: Any, wanted: Any, values: Any) -> Any:
        found = compiled(tuple(wanted.args))
        context.add_linking_libs([found.library])
        return context.call_internal(builder, found.fndesc, wanted, values)

    return stand_in
