import numpy as np
import pytest
from scipy import sparse

from workbench.core.shared import packing


@pytest.mark.parametrize("fixed", [60, 20_000], ids=["by a scan", "by a sort"])
def test_a_shared_block_lists_its_rows_in_order(fixed):
    generator, dense = np.random.default_rng(0), np.zeros((20, fixed), np.int8)
    for own in dense:
        own[generator.choice(fixed, 9, replace=False)] = generator.choice([-1, 1], 9)
    table = sparse.csr_array(dense)
    starts = packing.block_starts(table.indptr, table.indices, fixed)[0]
    rows, signs = packing.pack_shared(table.indptr, table.indices, table.data, starts, fixed)
    for start, block in zip(starts, (dense[:16], dense[16:]), strict=False):
        used = np.flatnonzero(block.any(axis=0))
        np.testing.assert_array_equal(rows[start : start + len(used)], used)
        np.testing.assert_array_equal(signs[start : start + len(used), : len(block)], block[:, used].T)
