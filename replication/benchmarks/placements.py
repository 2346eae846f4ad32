"""The perceptual map beside basicspace, and the coverage of its intervals on answers that break its assumptions."""

import warnings
from functools import partial

import numpy as np
import pandas as pd

import workbench as wb
from replication.benchmarks.measure import print_table, timed, timed_in_turn
from replication.benchmarks.peers import Peers

_NAMED = "colnames(x) <- letters[1:ncol(x)]; rownames(x) <- 1:nrow(x); codes <- c(0, 8, 9)"
_CALLS = {
    1: "boot_aldmck(x, respondent = 1, missing = codes, polarity = 2, iter = 100)",
    2: "blackbox_transpose(x[, -1], missing = codes, dims = 2, minscale = 5)",
}
_DATA_SETS = 100


def _against_basicspace(peers: Peers) -> None:
    raw = wb.datasets.nes_1980()
    table = wb.Rankings.from_wide(raw, best="none", missing=[0, 8, 9])
    rows = []
    for dims, call in _CALLS.items():
        fit, seconds = timed(partial(wb.perceptual_map, table, dims, own="Self"), 15)
        row: dict[str, object] = {"dims": dims, "ours, s": round(seconds, 3)}
        if peers.has("basicspace"):
            theirs = np.median([peers.run("basicspace", raw, _NAMED, call)[1] for _ in range(3)])
            row |= {"R, s": theirs, "ratio": round(theirs / seconds, 1)}
            if dims == 1:
                figure = f"abs(cor(fit$stimuli, c{tuple(fit.items['dim1'])}))"
                plain = "aldmck(x, respondent = 1, missing = codes, polarity = 2)"
                row["correlation"] = round(peers.run("basicspace", raw, _NAMED, plain, figure)[0], 4)
        rows.append(row)
    print_table("The 1980 election study", rows, "" if peers.has("basicspace") else "R's basicspace is not installed.")


def _sizes() -> None:
    calls = [
        partial(wb.perceptual_map, wb.simulate.placements(people).data, own="self") for people in (10_000, 100_000)
    ]
    fewer, more = np.median(timed_in_turn(calls, 3), axis=0)
    print_table("100,000 people against 10,000", [{"s": round(more, 2), "ratio": round(more / fewer, 1)}])


def _coverage(people: int, items: int, dims: int) -> dict[str, object]:
    """The two groups differ by about a standard deviation. Their gap is that of these very people."""
    found = []
    for seed in range(_DATA_SETS):
        truth = wb.simulate.placements(people, items, dims, missing=0.08, seed=seed)
        side = truth.people["dim1"] + np.random.default_rng([seed, 1]).normal(size=people) > 0
        fit = wb.perceptual_map(truth.data, dims, own="self", draws=200)
        # The true map is turned to ours by the items.
        axes = [f"dim{number + 1}" for number in range(dims)]
        left, _, right = np.linalg.svd(truth.items[axes].T @ fit.items[axes])
        places = (truth.items[axes] @ (left @ right))[0]
        positions = (truth.people[axes] @ (left @ right))[0][fit.people.index]
        gap = wb.measures.polarization(fit, by=side).iloc[0]
        true_gap = positions.groupby(side).median().diff().iloc[1]
        row = {
            "items": places.between(fit.items["lower1"], fit.items["upper1"]).mean(),
            "people": positions.between(fit.people["lower1"], fit.people["upper1"]).mean(),
            "gap": gap["lower"] < true_gap < gap["upper"],
            "gap / truth": gap["estimate"] / true_gap,
        }
        found.append(row)
    return {"design": f"{people} x {items} x {dims}", **pd.DataFrame(found).mean().round(3)}


def run(peers: Peers) -> None:
    with warnings.catch_warnings(action="ignore"):
        _against_basicspace(peers)
        _sizes()
        designs = ((150, 5, 1), (800, 6, 1), (3000, 10, 1), (800, 10, 2))
        print_table(f"Coverage of 90% intervals, in {_DATA_SETS} data sets", [_coverage(*design) for design in designs])
