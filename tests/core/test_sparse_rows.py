import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from workbench.data import signs as tables


def scattered_signs(seed):
    generator = np.random.default_rng(seed)
    share = generator.uniform(0.005, 0.08)
    return generator.choice(np.array([1, -1, 0], np.int8), (40, 30), p=[share, share / 2, 1 - 1.5 * share])


@pytest.mark.parametrize("axis", [0, 1])
def test_counts(axis):
    for signs in map(scattered_signs, range(10)):
        expected = (signs > 0).sum(axis=axis), (signs < 0).sum(axis=axis)
        np.testing.assert_array_equal(tables.count(csr_array(signs), axis), expected)


def test_groups_of_people():
    for signs in map(scattered_signs, range(30)):
        expected = connected_components(abs(signs).astype(int) @ abs(signs).T)[1]
        np.testing.assert_array_equal(tables.components(csr_array(signs)), expected)
        np.testing.assert_array_equal(tables.components(signs), expected)


@pytest.mark.parametrize("items", [[], [0, 4, 5, 29], [3, 3, 8], [9, 2]])
def test_taking_columns(items):
    for signs in map(scattered_signs, range(10)):
        taken = tables.take(csr_array(signs), np.arange(40), np.array(items, int))
        np.testing.assert_array_equal(taken.toarray(), signs[:, items])
