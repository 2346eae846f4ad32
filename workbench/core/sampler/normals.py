"""Standard normal numbers for the momentum, in a third of numpy's time."""

import math

import numpy as np

from workbench.core.runtime.compiler import kernel
from workbench.core.runtime.lane_math import log
from workbench.core.runtime.lanes import LANES, floats, load, sqrt, store

_SINE_SERIES = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(6))
_COSINE_SERIES = tuple((-1) ** n / math.factorial(2 * n) for n in range(7))


@kernel
def _transform_bits(bits: np.ndarray, out: np.ndarray) -> None:
    """By Box and Muller (1958), sqrt(-2 log u) times the cosine and the sine of a uniform angle are two normals.

    Taylor's series give the cosine c and the sine s of half the angle. Those of the whole are c² - s² and 2 c s.
    """
    for first in range(0, len(bits), 2 * LANES):
        uniform = (floats(load(bits, first) & 0x7FFFFFFF) + 0.5) * 2.0**-31
        radius = sqrt(log(uniform) * -2)
        half_angle = floats(load(bits, first + LANES)) * (math.pi * 2.0**-32)
        square = half_angle * half_angle
        sine = floats(0)
        for power in range(len(_SINE_SERIES) - 1, -1, -1):
            sine = sine * square + _SINE_SERIES[power]
        sine = sine * half_angle
        cosine = floats(0)
        for power in range(len(_COSINE_SERIES) - 1, -1, -1):
            cosine = cosine * square + _COSINE_SERIES[power]
        store(out, first, radius * (cosine * cosine - sine * sine))
        store(out, first + LANES, radius * cosine * sine * 2)


def standard_normals(generator: np.random.Generator, count: int) -> np.ndarray:
    """In float32."""
    pairs_of_blocks = -(-count // (2 * LANES))
    bits = generator.bit_generator.random_raw(pairs_of_blocks * LANES).view(np.int32)
    normals = np.empty(len(bits), np.float32)
    _transform_bits(bits, normals)
    return normals[:count]
