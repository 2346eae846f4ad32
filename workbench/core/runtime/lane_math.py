"""Elementary functions and small linear systems, sixteen at a time."""

from typing import Any

import numpy as np

from workbench.core.runtime.compiler import helper
from workbench.core.runtime.lanes import FULL_BYTES, LANES, floats, ints, load, pick, reinterpret, store, where


def aligned(values: np.ndarray) -> np.ndarray:
    """A copy in float32 that begins on a cache line. A load that spans two lines takes twice as long."""
    room = np.empty(values.size + LANES, np.float32)
    copy = room[-room.ctypes.data % FULL_BYTES // 4 :][: values.size].reshape(values.shape)
    copy[:] = values
    return copy


@helper
def add_to(array: np.ndarray, offset: int, values: Any) -> None:
    store(array, offset, load(array, offset) + values)


@helper
def margins(moving: np.ndarray, first: int, fixed: np.ndarray, row: Any) -> Any:
    """The dot products of sixteen moving columns, from `first` on, with a fixed one from `row_at`."""
    result = load(moving, first) * pick(fixed, 0, row)
    for k in range(1, len(moving)):
        result = result + load(moving, k * moving.shape[1] + first) * pick(fixed, k, row)
    return result


@helper
def minimum(first: Any, second: Any) -> Any:
    return where(first < second, first, second)


@helper
def maximum(first: Any, second: Any) -> Any:
    return where(second < first, first, second)


@helper
def absolute(values: Any) -> Any:
    return reinterpret(reinterpret(values) & 0x7FFFFFFF)


@helper
def exp_negative(values: Any) -> Any:
    """exp(-values) for values from 0 up. It stops falling at exp(-40), which keeps products normal."""
    power = minimum(values, floats(40)) * -1.4426950409
    whole = ints(power - 0.5)
    rest = power - floats(whole)
    # Taylor's series of 2**rest on [-1/2, 1/2].
    series = (rest * 1.540353e-4 + 1.3333558e-3) * rest + 9.6181291e-3
    series = (((series * rest + 5.5504109e-2) * rest + 0.24022651) * rest + 0.69314718) * rest + 1
    return reinterpret(reinterpret(series) + (whole << 23))


@helper
def log(values: Any) -> Any:
    """The natural logarithm of positive, normal numbers."""
    power = (reinterpret(values) - 0x3F3504F3) >> 23
    # What is left lies within a factor of root two from 1, where the series of artanh is short.
    rest = reinterpret(reinterpret(values) - (power << 23))
    ratio = (rest - 1) / (rest + 1)
    square = ratio * ratio
    return floats(power) * 0.69314718056 + ratio * (((square * (2 / 7) + 2 / 5) * square + 2 / 3) * square + 2)


@helper
def solve(system: np.ndarray, size: int) -> None:
    """Solve positive definite systems in place.

    `system[k, l]` holds the upper triangle, and `system[k, -1]` the right side and then the answer.
    """
    stride, last = system.shape[1] * LANES, (system.shape[1] - 1) * LANES
    for k in range(size):
        pivot = k * stride
        for row in range(k + 1, size):
            factor = load(system, pivot + row * LANES) / load(system, pivot + k * LANES)
            for at in range(row * LANES, stride, LANES):
                store(system, row * stride + at, load(system, row * stride + at) - factor * load(system, pivot + at))
    for k in range(size - 1, -1, -1):
        value = load(system, k * stride + last)
        for later in range(k + 1, size):
            value = value - load(system, k * stride + later * LANES) * load(system, later * stride + last)
        store(system, k * stride + last, value / load(system, k * stride + k * LANES))
