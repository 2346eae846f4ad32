import numpy as np

from workbench.core.shared.tiers import sums_from_tier, sums_to_tier


def bounds(labels):
    """Where each entry's run of equal labels starts, and where the next one does."""
    return np.searchsorted(labels, labels, "left"), np.searchsorted(labels, labels, "right")


def test_the_running_sums_are_those_of_a_loop_over_entries():
    generator = np.random.default_rng(0)
    sequences = np.sort(generator.integers(20, size=150))
    tiers = np.sort(10 * sequences + generator.integers(4, size=150))
    # One sequence's values dwarf another's, which a sum that ran across sequences would lose.
    values = generator.random(150) * 10.0 ** (20 - 2 * sequences)
    shares = generator.random(150)
    starts, ends = bounds(sequences)
    tier_starts, tier_ends = bounds(tiers)

    later = sums_from_tier(values, shares, tier_starts, ends)
    earlier = sums_to_tier(values, shares, starts, tier_ends)
    for entry in range(150):
        is_own = sequences == sequences[entry]
        is_tied = tiers == tiers[entry]
        expected = values[is_own & (tiers > tiers[entry])].sum() + shares[entry] * values[is_tied].sum()
        np.testing.assert_allclose(later[entry], expected, rtol=1e-12)
        expected = values[is_own & (tiers < tiers[entry])].sum() + (shares * values)[is_tied].sum()
        np.testing.assert_allclose(earlier[entry], expected, rtol=1e-12)
