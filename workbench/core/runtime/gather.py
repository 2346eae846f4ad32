"""Fetch sixteen scattered columns into lanes, with one read for each. The processor's own gather takes one a number."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from workbench.core.runtime.lanes import LANES, as_lanes, shuffle


def gather(near: np.ndarray, first: int, columns: np.ndarray, k: int, rows: np.ndarray, steps: tuple[int, ...]) -> None:
    """Copy the columns that `rows` lists from `first` on, to there in `near`: their rows from `k`, one for each step.

    There must be 1, 2 or 4 `steps`, and so many of a column's numbers must lie together.
    """
    taken = slice(k, k + len(steps))
    near[taken, first : first + LANES] = columns[taken, rows.reshape(-1)[first : first + LANES]]


type_callable(gather)(lambda context: lambda near, first, columns, k, rows, steps: types.none)


@lower_builtin(gather, types.VarArg(types.Any))
def _gather(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    near, columns, rows = (context.make_array(signature.args[at])(context, builder, args[at]) for at in (0, 2, 4))
    (down, across), first, k, count = (
        cgutils.unpack_tuple(builder, columns.strides),
        args[1],
        args[3],
        len(signature.args[5]),
    )
    piece, found = ir.VectorType(near.data.type.pointee, count).as_pointer(), []
    for lane in range(LANES):
        row = builder.zext(builder.load(builder.gep(rows.data, [builder.add(first, k.type(lane))])), k.type)
        offset = builder.add(builder.mul(k, down), builder.mul(row, across))
        place = builder.gep(builder.bitcast(columns.data, cgutils.voidptr_t), [offset])
        values = builder.load(builder.bitcast(place, piece), align=1)
        found.append(shuffle(builder, values, values, [at % count for at in range(4)]))
    # Transposing four by four, within each quarter of the lanes, is what vector units do quickest.
    for width in (8, 4):
        found = [
            shuffle(builder, found[at], found[at + 4], range(64 // width)) for at in range(2 * width) if not at & 4
        ]

    def mixed(left: Any, right: Any, *picks: int) -> Any:
        return shuffle(builder, left, right, [quarter + at for quarter in range(0, LANES, 4) for at in picks])

    for step in range(count):
        high, odd = step & 2, 2 * (step & 1)
        pairs = [mixed(*found[at : at + 2], high, LANES + high, high + 1, LANES + high + 1) for at in (0, 2)]
        offset = builder.add(builder.mul(builder.add(k, k.type(step)), builder.extract_value(near.shape, 1)), first)
        values = mixed(pairs[0], pairs[1], odd, odd + 1, LANES + odd, LANES + odd + 1)
        builder.store(values, as_lanes(builder, builder.gep(near.data, [offset])), align=1)
    return context.get_dummy_value()
