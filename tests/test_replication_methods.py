"""The estimators and measures that only the replication uses."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from replication.heckman_snyder import heckman_snyder, shared_covariances
from replication.rays import RAYS, ray_lengths


def test_covariances_count_only_the_votes_that_two_people_share():
    votes = wb.simulate.roll_calls(12, 30, noise=1, missing=0.3).data.to_frame()
    item_means, person_means, mean = votes.mean(), votes.mean(axis=1), votes.stack().mean()
    expected = np.empty((12, 12))
    for first, second in product(votes.index, repeat=2):
        products = [
            (votes.loc[first, item] - item_means[item] - person_means[first] + mean)
            * (votes.loc[second, item] - item_means[item] - person_means[second] + mean)
            for item in votes.loc[[first, second]].dropna(axis=1)
        ]
        expected[votes.index.get_loc(first), votes.index.get_loc(second)] = np.mean(products)
    np.testing.assert_allclose(shared_covariances(votes), expected, atol=1e-12)


def test_the_linear_model_gives_back_its_points_and_absence_does_not_shrink_them():
    """The chamber is a Senate's size. Centring each roll call enlarges the map of a much smaller one a little."""
    generator = np.random.default_rng(0)
    points = generator.uniform(-1, 1, (100, 2))
    points -= points.mean(axis=0)
    slopes = generator.uniform(-0.2, 0.2, (2, 50_000))
    yeas = (generator.random((100, 50_000)) < 0.5 + points @ slopes).astype(float)
    yeas[0, :25_000] = np.nan
    found = heckman_snyder(pd.DataFrame(yeas)).to_numpy()
    # The slopes have the variance 0.4^2 / 12. The errors' own variance, of about 0.25, would swamp that.
    np.testing.assert_allclose(found @ found.T / (0.4**2 / 12), points @ points.T, atol=0.15)


@pytest.mark.parametrize("seed", range(2))
def test_a_ray_ends_where_a_vote_first_changes(seed):
    _, people, planes = wb.simulate.roll_calls(10, 20, seed=seed)
    points, normals = people.to_numpy(), planes[["normal1", "normal2"]].to_numpy()
    cutpoints = planes["cutpoint"].to_numpy()
    lengths = ray_lengths(points, normals, cutpoints)
    sides = points @ normals.T > cutpoints
    for share, stays in ((0.999, True), (1.001, False)):
        ends = points[:, None] + share * lengths[..., None] * RAYS
        same_votes = ((ends @ normals.T > cutpoints) == sides[:, None]).all(axis=2)
        assert ((same_votes & (np.linalg.norm(ends, axis=2) < 1)) == stays).all()
