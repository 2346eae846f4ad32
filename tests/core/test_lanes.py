import numpy as np
import pytest
from numba import njit

from workbench.core.runtime import lanes
from workbench.core.runtime.lane_math import exp_negative, solve
from workbench.core.runtime.lanes import LANES, floats, ints, load, shift_or_zero, sqrt, store, total, where
from workbench.core.shared.blocks import Blocks, gathered, to_gather


def mixed_operations(reals, narrow, bits, out):
    first, second = load(reals, 3), floats(reals[1])
    store(out, 0, where(first < second, sqrt(first * first + 1), first / second - 2))
    store(out, LANES, floats(shift_or_zero(load(narrow, 0), load(bits, 0)) >> 1))
    store(out, 2 * LANES, floats((ints(first * 9) << 2) & 29) + total(first))


def test_compiled_lanes_match_their_python_bodies():
    generator = np.random.default_rng(0)
    inputs = (
        generator.normal(size=20).astype(np.float32),
        generator.integers(-1, 2, LANES).astype(np.int8),
        np.array([-(2**31), -33, -1, 0, 1, 4, 8, 12, 20, 28, 30, 31, 32, 33, 64, 2**31 - 1], np.int32),
    )
    plain, compiled = np.zeros((2, 3 * LANES), np.float32)
    mixed_operations(*inputs, plain)
    njit(mixed_operations)(*inputs, compiled)
    np.testing.assert_allclose(compiled, plain, rtol=1e-5)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize("of_people", [False, True])
def test_gathered_columns_are_those_that_numpy_picks(kind, of_people):
    generator = np.random.default_rng(0)
    rows = generator.integers(50, size=(9, LANES), dtype=np.int32)
    for width in range(1, 11):
        columns = generator.normal(size=(width, 50)).astype(kind)
        columns[-1] = 1 if of_people else columns[-1]
        arranged = to_gather(Blocks(None, rows, None), columns)
        for given in (columns, np.asfortranarray(columns), arranged):
            assert (gathered(rows, 2, 7, given)[:width] == columns[:, rows[2:7].ravel()]).all()
        assert width != 3 or len(arranged) == (2 if of_people else 4)


@pytest.mark.parametrize("kind", [np.int8, np.int16])
def test_full_lanes_count_as_numpy_does(kind):
    def below(values, out):
        own = lanes.load_full(values, 3) + 100
        store(out, 0, own)
        return lanes.count_true(own < lanes.load_full(values, 70))

    values = np.random.default_rng(0).integers(-128, 128, 140).astype(kind)
    size, out = 64 // values.itemsize, np.zeros(64, np.int8)
    own = values[3 : 3 + size] + kind(100)
    assert njit(below)(values, out) == (own < values[70 : 70 + size]).sum() == below(values, out.copy())
    assert out.tolist() == own.astype(np.int8).tolist() + [0] * (64 - size)


def test_exponential():
    @njit
    def apply(values):
        for at in range(0, len(values), LANES):
            lanes.store(values, at, exp_negative(load(values, at)))

    values = np.linspace(0, 40, 1600, dtype=np.float32)
    expected = np.exp(-values.astype(float))
    apply(values)
    np.testing.assert_allclose(values, expected, rtol=5e-6)


def test_solve():
    generator = np.random.default_rng(0)
    roots, right = generator.normal(size=(LANES, 4, 9)), generator.normal(size=(LANES, 4, 1))
    matrices = roots @ roots.transpose(0, 2, 1)
    system = np.ascontiguousarray(np.concatenate([np.triu(matrices), right], axis=2).transpose(1, 2, 0), np.float32)
    solve(system, 4)
    np.testing.assert_allclose(system[:, -1].T, np.linalg.solve(matrices, right)[..., 0], atol=1e-4)
