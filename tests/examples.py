"""One small result of each kind, on people and items whose names look like markup."""

from functools import cache

import workbench as wb

MAPS = [
    "optimal_classification",
    "binary_unfolding",
    "vipscal",
    "latent_trait_mixture",
    "wnominate",
    "agreement_scaling",
]
RESULTS = [*MAPS, "maximum_score", "bootstrap", "comparison", "mixture_search"]
HOSTILE = ["<script>alert(1)</script>", r"$\bad{$", "=1+1", "_hidden"]


def named(data):
    for table, prefix in ((data.people, "person"), (data.items, "item")):
        table.index = [*HOSTILE, *(f"{prefix} {number}" for number in range(4, len(table)))]
    data.people["party"] = [HOSTILE[row % 4] for row in range(len(data.people))]
    return data


@cache
def example(name, dims=2):
    blocs = named(wb.simulate.voting_blocs(80, 16, missing=0.05).data)
    grades = wb.datasets.spector_mazzeo()
    makers = {
        "binary_unfolding": lambda: wb.binary_unfolding(named(wb.simulate.roll_calls(40, 80, noise=0.3).data), dims),
        "vipscal": lambda: wb.vipscal(
            named(wb.simulate.rankings(30, 12, noise=0.15, missing=0.05).data), dims, starts=2
        ),
        "latent_trait_mixture": lambda: wb.latent_trait_mixture(blocs, dims, starts=4),
        "maximum_score": lambda: wb.maximum_score(grades["GRADE"], grades.drop(columns="GRADE"), replicates=5),
        "bootstrap": lambda: wb.bootstrap(example(MAPS[0], dims), 5),
        "comparison": lambda: wb.compare(example(MAPS[0], dims), example("wnominate", dims)),
        "mixture_search": lambda: wb.search_mixtures(blocs, 1, groups=[1, 2], starts=2),
    }
    if name in makers:
        return makers[name]()
    return getattr(wb, name)(named(wb.simulate.roll_calls(40, 80, noise=0.5, missing=0.05).data), dims)
