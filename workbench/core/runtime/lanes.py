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

LANES, FULL_BYTES = 16, 64


class _Lanes(types.Type):
    def __init__(self, dtype: Any, count: int = LANES) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(name=f"Lanes({dtype}, {count})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.count))


_FLOATS, _INTS, _SHORTS = map(_Lanes, (types.float32, types.int32, types.int16))


def load(array: np.ndarray, offset: int) -> Any:
    """Sixteen numbers from `offset` on. Bytes are widened to int32, and other types stay as they are."""
    return array.reshape(-1)[offset : offset + LANES].astype(np.int32 if array.itemsize == 1 else array.dtype)


def load_full(array: np.ndarray, offset: int) -> Any:
    """As many small integers as fill the same 64 bytes: 32 of int16, or 64 of int8."""
    return array.reshape(-1)[offset : offset + FULL_BYTES // array.itemsize].copy()


def row_at(rows: np.ndarray, first: int, entry: int) -> Any:
    """Where `pick` finds this entry's columns in what `blocks.gathered` gave for the block that starts at `first`."""
    return int(rows[entry]) if rows.ndim == 1 else (entry - first) * LANES + np.arange(LANES)


def pick(columns: np.ndarray, k: int, row: Any) -> Any:
    """`columns[k, row]` for a row from `row_at`: one number in every lane, or sixteen neighbours."""
    return np.broadcast_to(columns[k, row], LANES)


def store(array: np.ndarray, offset: int, values: Any) -> None:
    """Write the lanes from `offset` on."""
    array.reshape(-1)[offset : offset + len(values)] = values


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


def count_true(mask: Any) -> int:
    """How many lanes of a comparison hold."""
    return int(mask.sum())


def reinterpret(values: Any) -> Any:
    """The bits of floats as integers, or of integers as floats."""
    # numpy widens lanes that meet a double; compiled code does not.
    return values.astype(np.float32).view(np.int32) if values.dtype.kind == "f" else values.view(np.float32)


def _call(builder: Any, name: str, *args: Any) -> Any:
    kind = ir.FunctionType(args[0].type, [each.type for each in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def shuffle(builder: Any, first: Any, second: Any, lanes: Sequence[int]) -> Any:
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
    return shuffle(builder, first, first, [0] * wanted.count)


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [offset])


def as_lanes(builder: Any, address: Any, count: int = LANES) -> Any:
    return builder.bitcast(address, ir.VectorType(address.type.pointee, count).as_pointer())


def _lanes_at(context: Any, builder: Any, signature: Any, args: Any, kind: _Lanes) -> Any:
    offset = context.cast(builder, args[1], signature.args[1], types.intp)
    return as_lanes(builder, _address(context, builder, signature.args[0], args[0], offset), kind.count)


def _define(function: Any, typer: Callable[..., Any], *patterns: Any) -> Callable[[Any], Any]:
    type_callable(function)(lambda context: typer)
    return lower_builtin(function, *patterns)


def _lanes_of(array: Any, offset: Any) -> _Lanes | None:
    return None if array.layout != "C" else _INTS if array.dtype == types.int8 else _Lanes(array.dtype)


def _full_lanes_of(array: Any, offset: Any) -> _Lanes | None:
    return _Lanes(array.dtype, FULL_BYTES * 8 // array.dtype.bitwidth) if array.layout == "C" else None


@_define(load, _lanes_of, types.Array, types.Integer)
@_define(load_full, _full_lanes_of, types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    values = builder.load(_lanes_at(context, builder, signature, args, signature.return_type), align=1)
    narrow = signature.args[0].dtype != signature.return_type.dtype
    return builder.sext(values, context.get_value_type(_INTS)) if narrow else values


@_define(row_at, lambda rows, first, entry: types.int64 if rows.ndim == 1 else _INTS, types.Array, *[types.Integer] * 2)
def _row_at(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    rows, first, entry = args
    if signature.args[0].ndim == 1:
        return builder.zext(builder.load(_address(context, builder, signature.args[0], rows, entry)), ir.IntType(64))
    # Lanes only in type, which tells `pick` to load from the first of them on.
    return _convert(context, builder, builder.mul(builder.sub(entry, first), entry.type(LANES)), types.int64, _INTS)


@_define(pick, lambda columns, k, row: _lanes_of(columns, k), types.Array, types.Integer, types.Any)
def _pick(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    (columns, k, row), kind, shared = args, signature.args[0], signature.args[2] != _INTS
    row = row if shared else builder.zext(builder.extract_element(row, ir.IntType(32)(0)), k.type)
    size = builder.extract_value(context.make_array(kind)(context, builder, columns).shape, 1)
    place = _address(context, builder, kind, columns, builder.add(builder.mul(k, size), row))
    if shared:
        return _convert(context, builder, builder.load(place), kind.dtype, signature.return_type)
    return builder.load(as_lanes(builder, place), align=1)


@_define(store, lambda array, offset, values: types.none, types.Array, types.Integer, _Lanes)
def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    address = _lanes_at(context, builder, signature, args, signature.args[2])
    narrow = signature.args[0].dtype in (types.int8, types.int16)
    builder.store(builder.trunc(args[2], address.type.pointee) if narrow else args[2], address, align=1)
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
            _call(builder, "llvm.x86.avx2.psllv.d.256", *(shuffle(builder, each, each, half) for each in args))
            for half in (range(8), range(8, LANES))
        )
        return shuffle(builder, low, high, range(LANES))
    inside = builder.icmp_unsigned("<", bits, bits.type([32] * LANES))
    return builder.select(inside, builder.shl(values, bits), bits.type(None))


@_define(sqrt, lambda values: _FLOATS, _Lanes)
def _sqrt(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _call(builder, f"llvm.sqrt.v{LANES}f32", args[0])


@_define(total, lambda values: values.dtype, _Lanes)
def _total(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    values, add = args[0], builder.fadd if signature.args[0] == _FLOATS else builder.add
    for width in (8, 4, 2, 1):
        values = add(*(shuffle(builder, values, values, range(at, at + width)) for at in (0, width)))
    return builder.extract_element(values, ir.IntType(32)(0))


@_define(count_true, lambda mask: types.int64, _Lanes)
def _count_true(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.zext(builder.ctpop(builder.bitcast(args[0], ir.IntType(signature.args[0].count))), ir.IntType(64))


@_define(reinterpret, lambda values: _INTS if values == _FLOATS else _FLOATS, _Lanes)
def _reinterpret(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.bitcast(args[0], context.get_value_type(signature.return_type))


def _define_operator(symbol: Any, on_floats: str, on_ints: str) -> None:
    """The left operand is lanes and sets the type; the right one may be a scalar."""

    def typer(left: Any, right: Any) -> Any:
        if not isinstance(left, _Lanes):
            return None
        return _Lanes(types.boolean, left.count) if symbol is operator.lt else left

    @_define(symbol, typer, _Lanes, types.Any)
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = signature.args[0]
        operands = args[0], _convert(context, builder, args[1], signature.args[1], kind)
        real = isinstance(kind.dtype, types.Float)
        emit = getattr(builder, on_floats if real else on_ints)
        if symbol is operator.lt:
            return emit("<", *operands)
        return emit(*operands, flags=["contract"]) if real else emit(*operands)


_define_operator(operator.add, "fadd", "add")
_define_operator(operator.sub, "fsub", "sub")
_define_operator(operator.mul, "fmul", "mul")
_define_operator(operator.truediv, "fdiv", "")
_define_operator(operator.and_, "", "and_")
_define_operator(operator.xor, "", "xor")
_define_operator(operator.lshift, "", "shl")
_define_operator(operator.rshift, "", "ashr")
_define_operator(operator.lt, "fcmp_ordered", "icmp_signed")
