"""How often 90% bootstrap intervals hold the truth, on simulated data of several shapes."""

from collections.abc import Callable
from functools import partial

import numpy as np
from joblib import Parallel, delayed

import workbench as wb
from replication.benchmarks.measure import print_table
from replication.benchmarks.peers import Peers

_VOTES = partial(wb.simulate.roll_calls, noise=1)
_CHAMBERS = [(30, 200), (100, 500), (100, 100), (300, 60)]
CASES = {
    "optimal classification": (wb.optimal_classification, _VOTES, 2, "items", _CHAMBERS),
    "the same, ranks": (wb.optimal_classification, _VOTES, 1, "items", _CHAMBERS),
    "W-NOMINATE": (wb.wnominate, _VOTES, 2, "items", _CHAMBERS),
    "binary unfolding": (
        partial(wb.binary_unfolding, radius=1.5), partial(wb.simulate.likes, radius=1.5), 2, "items",
        [(100, 200), (200, 100), (400, 60), (500, 300)],
    ),
    "the same, items": (
        partial(wb.binary_unfolding, radius=1.5), partial(wb.simulate.likes, radius=1.5), 2, "people",
        [(100, 200), (200, 100), (400, 60), (500, 300)],
    ),
    "VIPSCAL": (
        partial(wb.vipscal, model="ideal"), partial(wb.simulate.rankings, noise=0.2), 2, "items",
        [(40, 15), (100, 20), (50, 40), (200, 12)],
    ),
    "the same, its items": (
        partial(wb.vipscal, model="ideal"), partial(wb.simulate.rankings, noise=0.2), 2, "people",
        [(40, 15), (100, 20), (50, 40), (200, 12)],
    ),
}  # fmt: skip


def covered(model: Callable, simulate: Callable, dims: int, resample: str, shape: tuple[int, int], seed: int) -> float:
    truth = simulate(*shape, dims, seed=seed)
    fit, side = model(truth.data, dims), "people" if resample == "items" else "items"
    found = getattr(wb.bootstrap(fit, 50, resample=resample, n_jobs=1, seed=seed), side)
    true = wb.compare(getattr(truth, side), found).people.loc[found.index]
    if dims == 1:
        return true["from1"].rank().between(found["rank_lower"], found["rank_upper"]).mean()
    return np.mean([true[f"from{k}"].between(found[f"lower{k}"], found[f"upper{k}"]) for k in (1, 2)])


def _item_error(people: int) -> dict[str, object]:
    truths = [wb.simulate.rankings(people, 12, noise=0.2, seed=seed) for seed in range(6)]
    moves = [wb.compare(wb.vipscal(truth.data, model="ideal").items, truth.items).people["moved"] for truth in truths]
    return {"people": people, "error": f"{np.median([np.sqrt((each**2).mean()) for each in moves]):.3f}"}


def run(peers: Peers, sets: int = 10) -> None:
    rows = []
    for name, (*case, shapes) in CASES.items():
        shares = [Parallel(-1)(delayed(covered)(*case, shape, seed) for seed in range(sets)) for shape in shapes]
        cells = [f"{people}x{items}: {np.mean(each):.1%}" for (people, items), each in zip(shapes, shares, strict=True)]
        rows.append({"intervals": name, **dict(enumerate(cells, 1)), "mean": f"{np.mean(shares):.1%}"})
    print_table(f"90% intervals from 50 replicates, {sets} data sets a shape", rows)
    print_table("The root mean square error of VIPSCAL's 12 items", [_item_error(people) for people in (50, 200, 3000)])
