"""Vectors of sixteen numbers as a numba value, for the loops that must stay in registers.

The operations lower to plain LLVM vector code, so they suit any processor. Each function's Python
body is its definition, and is what runs when compilation is off. Addresses are flat offsets into
C-contiguous arrays, and nothing checks bounds.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 16


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), LANES))


_FLOATS, _INTS, _SHORTS, _MASK = map(_Lanes, (types.float32, types.int32, types.int16, types.boolean))


def load(array: np.ndarray, offset: int) -> Any:
    """Sixteen numbers from `offset` on. Bytes are widened; int16 stays so, and takes half the operations."""
    return array.reshape(-1)[offset : offset + LANES].astype(np.int32 if array.itemsize == 1 else array.dtype)


def row_at(rows: np.ndarray, entry: int) -> Any:
    """`rows[entry]`: one index for all lanes, or, if `rows` has sixteen columns, one for each."""
    return rows[entry].astype(np.int64)


def pick(array: np.ndarray, offset: int, row: Any) -> Any:
    """The numbers at `offset + row`, for a row from `row_at`."""
    return np.broadcast_to(array.reshape(-1)[offset + row], LANES)


def store(array: np.ndarray, offset: int, values: Any) -> None:
    """Write sixteen numbers from `offset` on."""
    array.reshape(-1)[offset : offset + LANES] = values


def floats(values: Any) -> Any:
    """A scalar or lanes, as float lanes."""
    return np.broadcast_to(values, LANES).astype(np.float32)


def ints(values: Any) -> Any:
    """A scalar or lanes, as integer lanes, rounded toward zero."""
    return np.broadcast_to(values, LANES).astype(np.int64).astype(np.int32)


def where(mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Lane by lane choice."""
    return np.where(mask, chosen, otherwise)


def shift_or_zero(values: Any, bits: Any) -> Any:
    """`values << bits`, and zero where `bits` is outside 0 to 31."""
    return np.where((bits >= 0) & (bits < 32), values << (bits & 31), 0).astype(np.int32)


def sqrt(values: Any) -> Any:
    """Lane by lane square root."""
    return np.sqrt(values)


def total(values: Any) -> Any:
    """The sum of the lanes."""
    return values.sum(dtype=values.dtype)


def reinterpret(values: Any) -> Any:
    """The bits of floats as integers, or of integers as floats."""
    # numpy widens lanes that meet a double; compiled code does not.
    return values.astype(np.float32).view(np.int32) if values.dtype.kind == "f" else values.view(np.float32)


def _call(builder: Any, name: str, *args: Any) -> Any:
    kind = ir.FunctionType(args[0].type, [each.type for each in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _shuffle(builder: Any, first: Any, second: Any, lanes: Sequence[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(lanes))(list(lanes)))


def _convert(context: Any, builder: Any, value: Any, given: Any, wanted: _Lanes) -> Any:
    vector = context.get_value_type(wanted)
    if given == wanted:
        return value
    if given == _SHORTS and wanted == _INTS:
        return builder.sext(value, vector)
    if isinstance(given, _Lanes):
        return builder.sitofp(value, vector) if wanted == _FLOATS else builder.fptosi(value, vector)
    scalar = context.cast(builder, value, given, wanted.dtype)
    first = builder.insert_element(vector(ir.Undefined), scalar, ir.IntType(32)(0))
    return _shuffle(builder, first, first, [0] * LANES)


def _address(context: Any, builder: Any, signature: Any, args: Any, lanes: bool = True) -> Any:
    array = signature.args[0]
    offset = context.cast(builder, args[1], signature.args[1], types.intp)
    pointer = builder.gep(context.make_array(array)(context, builder, args[0]).data, [offset])
    vector = ir.VectorType(context.get_data_type(array.dtype), LANES)
    return builder.bitcast(pointer, vector.as_pointer()) if lanes else pointer


def _define(function: Any, typer: Callable[..., Any], *patterns: Any) -> Callable[[Any], Any]:
    type_callable(function)(lambda context: typer)
    return lower_builtin(function, *patterns)


def _lanes_of(array: Any, offset: Any) -> _Lanes | None:
    if array.layout != "C":
        return None
    return {types.float32: _FLOATS, types.int32: _INTS, types.int16: _SHORTS, types.int8: _INTS}.get(array.dtype)


@_define(load, _lanes_of, types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    values = builder.load(_address(context, builder, signature, args), align=1)
    narrow = signature.args[0].dtype == types.int8
    return builder.sext(values, context.get_value_type(_INTS)) if narrow else values


@_define(row_at, lambda rows, entry: types.int64 if rows.ndim == 1 else _INTS, types.Array, types.Integer)
def _row_at(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    if signature.args[0].ndim == 1:
        return builder.zext(builder.load(_address(context, builder, signature, args, lanes=False)), ir.IntType(64))
    offset = builder.mul(args[1], args[1].type(LANES))
    return builder.load(_address(context, builder, signature, [args[0], offset]), align=1)


@_define(pick, lambda array, offset, row: _lanes_of(array, offset), types.Array, types.Integer, types.Any)
def _pick(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    start = _address(context, builder, signature, args, lanes=False)
    if signature.args[2] != _INTS:
        value = builder.load(builder.gep(start, [args[2]]))
        return _convert(context, builder, value, signature.args[0].dtype, signature.return_type)
    # Lane by lane, because the gather instruction is slow on most processors.
    values = context.get_value_type(signature.return_type)(ir.Undefined)
    for lane in map(ir.IntType(32), range(LANES)):
        row = builder.zext(builder.extract_element(args[2], lane), ir.IntType(64))
        values = builder.insert_element(values, builder.load(builder.gep(start, [row])), lane)
    return values


@_define(store, lambda array, offset, values: types.none, types.Array, types.Integer, _Lanes)
def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    address = _address(context, builder, signature, args)
    narrow = signature.args[0].dtype == types.int8
    builder.store(builder.trunc(args[2], ir.VectorType(ir.IntType(8), LANES)) if narrow else args[2], address, align=1)
    return context.get_dummy_value()


@_define(floats, lambda values: _FLOATS, types.Any)
@_define(ints, lambda values: _INTS, types.Any)
def _cast(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _convert(context, builder, args[0], signature.args[0], signature.return_type)


@_define(where, lambda mask, chosen, otherwise: chosen, _Lanes, _Lanes, _Lanes)
def _where(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.select(*args)


@_define(shift_or_zero, lambda values, bits: _INTS, _Lanes, _Lanes)
def _shift_or_zero(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    values, bits = args
    # x86 has this very instruction, but LLVM spends three more on the portable form.
    features = context.codegen().magic_tuple()[2].split(",")
    if "+avx512f" in features:
        return _call(builder, "llvm.x86.avx512.psllv.d.512", values, bits)
    if "+avx2" in features:
        low, high = (
            _call(builder, "llvm.x86.avx2.psllv.d.256", *(_shuffle(builder, each, each, half) for each in args))
            for half in (range(8), range(8, LANES))
        )
        return _shuffle(builder, low, high, range(LANES))
    inside = builder.icmp_unsigned("<", bits, bits.type([32] * LANES))
    return builder.select(inside, builder.shl(values, bits), bits.type(None))


@_define(sqrt, lambda values: _FLOATS, _Lanes)
def _sqrt(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _call(builder, f"llvm.sqrt.v{LANES}f32", args[0])


@_define(total, lambda values: values.dtype, _Lanes)
def _total(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    values, add = args[0], builder.fadd if signature.args[0] == _FLOATS else builder.add
    for width in (8, 4, 2, 1):
        values = add(*(_shuffle(builder, values, values, range(at, at + width)) for at in (0, width)))
    return builder.extract_element(values, ir.IntType(32)(0))


@_define(reinterpret, lambda values: _INTS if values == _FLOATS else _FLOATS, _Lanes)
def _reinterpret(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.bitcast(args[0], context.get_value_type(signature.return_type))


def _define_operator(symbol: Any, on_floats: str, on_ints: str) -> None:
    """The left operand is lanes and sets the type; the right one may be a scalar."""

    def typer(left: Any, right: Any) -> Any:
        if not isinstance(left, _Lanes):
            return None
        return _MASK if symbol is operator.lt else left

    @_define(symbol, typer, _Lanes, types.Any)
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = signature.args[0]
        operands = args[0], _convert(context, builder, args[1], signature.args[1], kind)
        emit = getattr(builder, on_floats if kind == _FLOATS else on_ints)
        if symbol is operator.lt:
            return emit("<", *operands)
        return emit(*operands, flags=["contract"]) if kind == _FLOATS else emit(*operands)


_define_operator(operator.add, "fadd", "add")
_define_operator(operator.sub, "fsub", "sub")
_define_operator(operator.mul, "fmul", "mul")
_define_operator(operator.truediv, "fdiv", "")
_define_operator(operator.and_, "", "and_")
_define_operator(operator.xor, "", "xor")
_define_operator(operator.lshift, "", "shl")
_define_operator(operator.rshift, "", "ashr")
_define_operator(operator.lt, "fcmp_ordered", "icmp_signed")
