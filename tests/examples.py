"""One small result of each kind, on people and items whose names look like markup."""

import warnings
from copy import deepcopy
from functools import cache

import numpy as np
import pandas as pd

import workbench as wb
from workbench.models import registry
from workbench.models.registry import MODELS

MAPS = [*MODELS, "procedure"]
SOLID_MAPS = [name for name in MAPS if name != "graded_unfolding"]
"""Those that may have more than one dimension."""
RESULTS = list(registry.RESULTS)
HOSTILE = ["<script>alert(1)</script>", r"$\bad{$", "=1+1", "_hidden"]


def named(data):
    for table, prefix in ((data.people, "person"), (data.items, "item")):
        table.index = [*HOSTILE, *(f"{prefix} {number}" for number in range(4, len(table)))]
    data.people["party"] = [HOSTILE[row % 4] for row in range(len(data.people))]
    return data


def needed(name):
    """The options that a model cannot do without, and those that keep its tests short."""
    options = {"period": "period", "starts": 2, "draws": 50}
    return {key: value for key, value in options.items() if key in example(name).settings}


def fixed_planes(dims):
    votes, _, planes = wb.simulate.roll_calls(40, 80, dims, noise=0.5, missing=0.05)
    return wb.procedures.legislator_points(named(votes), planes.to_numpy(), method="tuned")


def axes_of(fit):
    """The headings of its dimensions. A model that has only one gives an example with one, whatever is asked."""
    return [f"dim{number + 1}" for number in range(fit.dims)]


def fresh(name, dims=2):
    """A copy that a test may change."""
    return deepcopy(example(name, dims))


def example(name, dims=2):
    """However it is asked for, each is made once."""
    return _example(name, dims if name != "graded_unfolding" else 1)


@cache
def _example(name, dims):
    blocs = named(wb.simulate.voting_blocs(80, 16, missing=0.05).data)
    grades = wb.datasets.spector_mazzeo()
    makers = {
        "binary_unfolding": lambda: wb.binary_unfolding(named(wb.simulate.roll_calls(40, 80, noise=0.3).data), dims),
        "vipscal": lambda: wb.vipscal(
            named(wb.simulate.rankings(30, 12, noise=0.15, missing=0.05).data), dims, starts=2
        ),
        "preference_map": lambda: wb.preference_map(named(wb.simulate.preferences(60, 12).data), dims),
        "ideal_points": lambda: wb.ideal_points(
            named(wb.simulate.roll_calls(40, 80, noise=0.5, missing=0.05).data), dims, draws=100, chains=2
        ),
        "graded_unfolding": lambda: wb.graded_unfolding(
            named(wb.simulate.attitudes(60, 50, categories=2, missing=0.05).data), draws=100
        ),
        "perceptual_map": lambda: wb.perceptual_map(
            named(wb.simulate.placements(60, 11, 3, missing=0.05).data), dims, draws=100
        ),
        "latent_trait_mixture": lambda: wb.latent_trait_mixture(blocs, dims, starts=4),
        "trajectories": lambda: wb.trajectories(
            named(wb.simulate.careers(30, 120, 2, periods=3, missing=0.05).data), dims, period="period", drift=0.2
        ),
        "procedure": lambda: fixed_planes(dims),
        "maximum_score": lambda: wb.maximum_score(grades["GRADE"], grades.drop(columns="GRADE"), replicates=5),
        "bootstrap": lambda: wb.bootstrap(example(MAPS[0], dims), 5),
        "comparison": lambda: wb.compare(example(MAPS[0], dims), example("wnominate", dims)),
        "diagnosis": lambda: wb.diagnose(example(MAPS[0], dims)),
        "mixture_search": lambda: wb.search_mixtures(blocs, 1, groups=[1, 2], starts=2),
    }
    if name in makers:
        return makers[name]()
    if MODELS[name].data == "rankings":
        return getattr(wb, name)(named(wb.simulate.rankings(30, 12, noise=0.15, missing=0.05).data), dims)
    return getattr(wb, name)(named(wb.simulate.roll_calls(40, 80, noise=0.5, missing=0.05).data), dims)


def assert_same(first, second):
    """Two results, or two sets of data, agree in every public member."""
    assert type(first) is type(second)
    if isinstance(first, pd.DataFrame):
        pd.testing.assert_frame_equal(first, second)
    elif isinstance(first, pd.Series):
        pd.testing.assert_series_equal(first, second)
    elif isinstance(first, np.ndarray):
        np.testing.assert_array_equal(first, second)
    elif hasattr(first, "_summary"):
        assert repr(first) == repr(second)
        for name in dir(first):
            if not name.startswith("_") and not callable(getattr(first, name)):
                assert_same(getattr(first, name), getattr(second, name))
        if hasattr(first, "to_frame"):
            assert_same(first.to_frame(), second.to_frame())
    else:
        assert first == second


@cache
def carrots(attributes=("Sweetness", "Bitter", "Crisp"), segments=3):
    table = wb.datasets.carrots().drop(columns="Frequency")
    ratings = wb.Rankings.from_long(table, person="Consumer", item="Product", value="Preference", best="high")
    profiles = table.groupby("Product")[list(attributes)].mean()
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return wb.preference_map(ratings, segments=segments, attributes=profiles)
