"""Vectors of sixteen numbers as a numba value, for the loops that must stay in registers.

The operations lower to plain LLVM vector code, so they suit any processor. Each function's Python
body is its definition, and is what runs when compilation is off. Addresses are flat offsets into
C-contiguous arrays, and nothing checks bounds.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from workbench.core.runtime.lane_type import (
    FIRST_LANE,
    FLOATS,
    INTS,
    LANES,
    Lanes,
    as_lanes,
    convert,
    define,
    element_address,
    shuffle,
)

FULL_BYTES = 64
"""The size of sixteen float32, which is also that of a cache line."""


def load(array: np.ndarray, offset: int) -> Any:
    """Sixteen numbers from `offset` on. Bytes are widened to int32, and other types stay as they are."""
    dtype = np.int32 if array.itemsize == 1 else array.dtype
    return array.reshape(-1)[offset : offset + LANES].astype(dtype)


def load_full(array: np.ndarray, offset: int) -> Any:
    """As many small integers as fill the same 64 bytes: 32 of int16, or 64 of int8."""
    return array.reshape(-1)[offset : offset + FULL_BYTES // array.itemsize].copy()


def row_at(rows: np.ndarray, first: int, entry: int) -> Any:
    """Where this entry's columns lie in the array from `blocks.gathered`, for the block whose first entry is `first`.

    It is one index where the lanes share a row, and otherwise sixteen consecutive indices. Pass it to `pick`.
    """
    if rows.ndim == 1:
        return int(rows[entry])
    return (entry - first) * LANES + np.arange(LANES)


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
    """In each lane, `chosen` if the mask holds and `otherwise` if not."""
    return np.where(mask, chosen, otherwise)


def shift_or_zero(values: Any, bits: Any) -> Any:
    """`values << bits`, and zero where `bits` is outside 0 to 31."""
    return np.where((bits >= 0) & (bits < 32), values << (bits & 31), 0).astype(np.int32)


def sqrt(values: Any) -> Any:
    """The square root of each lane."""
    return np.sqrt(values)


def total(values: Any) -> Any:
    """The sum of the lanes."""
    return values.sum(dtype=values.dtype)


def count_true(mask: Any) -> int:
    """How many lanes of a comparison hold."""
    return int(mask.sum())


def reinterpret(values: Any) -> Any:
    """The bits of floats as integers, or of integers as floats."""
    if values.dtype.kind == "f":
        # numpy widens lanes that meet a double, and compiled code does not.
        return values.astype(np.float32).view(np.int32)
    return values.view(np.float32)


# The rest of this file gives each function above its compiled form, in the way that `lane_type` describes.


def _call_intrinsic(builder: Any, name: str, *args: Any) -> Any:
    """Call one of LLVM's built-in functions, whose result has the type of its first argument."""
    function_type = ir.FunctionType(args[0].type, [argument.type for argument in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, function_type, name), args)


def _lanes_address(context: Any, builder: Any, signature: Any, args: Any, kind: Lanes) -> Any:
    """A pointer to the lanes that a call's first two arguments name: an array and an offset."""
    offset = context.cast(builder, args[1], signature.args[1], types.intp)
    address = element_address(context, builder, signature.args[0], args[0], offset)
    return as_lanes(builder, address, kind.count)


def _type_of_load(array: Any, offset: Any) -> Lanes | None:
    if array.layout != "C":
        return None
    return INTS if array.dtype == types.int8 else Lanes(array.dtype)


def _type_of_load_full(array: Any, offset: Any) -> Lanes | None:
    if array.layout != "C":
        return None
    return Lanes(array.dtype, FULL_BYTES * 8 // array.dtype.bitwidth)


@define(load, _type_of_load, types.Array, types.Integer)
@define(load_full, _type_of_load_full, types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    address = _lanes_address(context, builder, signature, args, signature.return_type)
    values = builder.load(address, align=1)
    if signature.args[0].dtype != signature.return_type.dtype:
        return builder.sext(values, context.get_value_type(INTS))
    return values


def _type_of_row_at(rows: Any, first: Any, entry: Any) -> Any:
    return types.int64 if rows.ndim == 1 else INTS


@define(row_at, _type_of_row_at, types.Array, types.Integer, types.Integer)
def _row_at(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    rows, first, entry = args
    rows_type = signature.args[0]
    if rows_type.ndim == 1:
        row = builder.load(element_address(context, builder, rows_type, rows, entry))
        return builder.zext(row, ir.IntType(64))
    # Every lane gets the first of the sixteen indices. It is the type that tells `pick` to load sixteen from there on.
    first_index = builder.mul(builder.sub(entry, first), entry.type(LANES))
    return convert(context, builder, first_index, types.int64, INTS)


@define(pick, lambda columns, k, row: _type_of_load(columns, k), types.Array, types.Integer, types.Any)
def _pick(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emit code that reads coordinate k: one value for all lanes if they share a row, or else one for each."""
    columns, k, row = args
    columns_type, _, row_type = signature.args
    is_shared = row_type != INTS
    if not is_shared:
        row = builder.zext(builder.extract_element(row, FIRST_LANE), k.type)
    shape = context.make_array(columns_type)(context, builder, columns).shape
    offset = builder.add(builder.mul(k, builder.extract_value(shape, 1)), row)
    address = element_address(context, builder, columns_type, columns, offset)
    if is_shared:
        return convert(context, builder, builder.load(address), columns_type.dtype, signature.return_type)
    return builder.load(as_lanes(builder, address), align=1)


@define(store, lambda array, offset, values: types.none, types.Array, types.Integer, Lanes)
def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array_type, _, values_type = signature.args
    address = _lanes_address(context, builder, signature, args, values_type)
    values = args[2]
    if array_type.dtype in (types.int8, types.int16):
        values = builder.trunc(values, address.type.pointee)
    builder.store(values, address, align=1)
    return context.get_dummy_value()


@define(floats, lambda values: FLOATS, types.Any)
@define(ints, lambda values: INTS, types.Any)
def _cast(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return convert(context, builder, args[0], signature.args[0], signature.return_type)


@define(where, lambda mask, chosen, otherwise: chosen, Lanes, Lanes, Lanes)
def _where(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.select(*args)


@define(shift_or_zero, lambda values, bits: INTS, Lanes, Lanes)
def _shift_or_zero(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emit code that shifts each lane left by its `bits`, and gives 0 where those are not from 0 to 31."""
    values, bits = args
    # x86 has this very instruction, but LLVM spends three more on the portable form.
    _, _, feature_list = context.codegen().magic_tuple()
    features = feature_list.split(",")
    if "+avx512f" in features:
        return _call_intrinsic(builder, "llvm.x86.avx512.psllv.d.512", values, bits)
    if "+avx2" in features:
        halves = []
        for half in (range(LANES // 2), range(LANES // 2, LANES)):
            half_values = shuffle(builder, values, values, half)
            half_bits = shuffle(builder, bits, bits, half)
            halves.append(_call_intrinsic(builder, "llvm.x86.avx2.psllv.d.256", half_values, half_bits))
        return shuffle(builder, halves[0], halves[1], range(LANES))
    in_range = builder.icmp_unsigned("<", bits, bits.type([32] * LANES))
    zeros = bits.type(None)
    return builder.select(in_range, builder.shl(values, bits), zeros)


@define(sqrt, lambda values: FLOATS, Lanes)
def _sqrt(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _call_intrinsic(builder, f"llvm.sqrt.v{LANES}f32", args[0])


@define(total, lambda values: values.dtype, Lanes)
def _total(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Add the upper half of the lanes to the lower half, until one lane is left."""
    values = args[0]
    add = builder.fadd if signature.args[0] == FLOATS else builder.add
    for half in (8, 4, 2, 1):
        lower = shuffle(builder, values, values, range(half))
        upper = shuffle(builder, values, values, range(half, 2 * half))
        values = add(lower, upper)
    return builder.extract_element(values, FIRST_LANE)


@define(count_true, lambda mask: types.int64, Lanes)
def _count_true(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    bits = builder.bitcast(args[0], ir.IntType(signature.args[0].count))
    return builder.zext(builder.ctpop(bits), ir.IntType(64))


@define(reinterpret, lambda values: INTS if values == FLOATS else FLOATS, Lanes)
def _reinterpret(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.bitcast(args[0], context.get_value_type(signature.return_type))
