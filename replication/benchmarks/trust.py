"""Prediction, the choice of dimensions, and the baselines."""

from functools import partial

import numpy as np
import pandas as pd

import workbench as wb
from replication.benchmarks.measure import REFERENCE, print_table, timed
from replication.benchmarks.peers import Peers
from replication.benchmarks.roll_calls import SENATES, chamber, peer_fit, procrustes_r2


def held_out(number: int, cells: pd.DataFrame | None = None, dims: int | str = 2) -> pd.DataFrame:
    """Votes that a fit did not see, with its chance and its side for each. By default the reference's cells."""
    cells = pd.read_csv(REFERENCE / f"heldout_senate{number}.csv") if cells is None else cells
    table = wb.datasets.senate(number).to_frame()
    hidden = cells.pivot(index="icpsr", columns="roll", values="yea").reindex_like(table).notna()
    fit = wb.optimal_classification(table.mask(hidden), dims)
    cells = cells[cells["icpsr"].isin(fit.people.index) & cells["roll"].isin(fit.items.index) & (cells["scored"] == 1)]
    pairs = cells[["icpsr", "roll"]]
    cells = cells.assign(chance=fit.predict_proba(pairs).to_numpy(), side=fit.predict(pairs).to_numpy())
    cells.attrs["dims"] = fit.dims
    return cells


def _prediction() -> None:
    sets, others = {f"{number}th, the reference's cells": held_out(number) for number in (90, 104)}, []
    for number in range(81, 112, 4):
        cells = wb.datasets.senate(number).to_frame().stack().dropna().rename("yea").reset_index()
        others.append(held_out(number, cells.sample(frac=0.1, random_state=number).assign(scored=1)))
    sets["eight others, random tenths"] = pooled = pd.concat(others)
    rows = [
        {
            "Senate": name,
            "by lines": f"{(each['side'] == each['yea']).mean():.1%}",
            "by probabilities": f"{((each['chance'] > 0.5) == each['yea']).mean():.1%}",
        }
        for name, each in sets.items()
    ]
    print_table("Held-out votes predicted (the best R package: 82.5% and 88.1%)", rows)
    bins = pooled.groupby(np.minimum(pooled["chance"] // 0.2, 4))[["chance", "yea"]].mean().round(3)
    print_table("Calibration on the eight others", bins.to_dict("records"))


def _dimensions(dims: int) -> dict[str, int]:
    data = (wb.simulate.roll_calls(dims=dims, noise=1, seed=seed).data for seed in range(10))
    chosen = [wb.cross_validate(wb.optimal_classification, votes, [1, 2, 3, 4])["test"].idxmax() for votes in data]
    return {"true dimensions": dims, "found, of 10": chosen.count(dims)}


def _wnominate(peers: Peers) -> None:
    theirs, ours = [], []
    for name in SENATES:
        theirs.append(peer_fit(peers, "wnominate", name, 2))
        fit, seconds = timed(partial(wb.wnominate, chamber(name)), 1, warm=not ours)
        ours.append((fit.stats["errors"], seconds))
    errors, seconds = np.sum(ours, axis=0) / np.sum(theirs, axis=0)
    alike = " ".join(f"{each:.3f}" for each in procrustes_r2(wb.wnominate(chamber("sen90")).people, "sen90"))
    row = {"errors against R's": f"{errors - 1:+.1%}", "speed": f"{1 / seconds:.0f}x", "r2 on the 90th": alike}
    print_table("W-NOMINATE on Senates 80 to 111", [row], peers.source("wnominate"))


def run(peers: Peers) -> None:
    _prediction()
    seconds = timed(partial(wb.bootstrap, wb.optimal_classification(chamber("sen90")), n_jobs=2), repeats=3)[1]
    row = {"seconds": f"{seconds:.1f}", "in fits by oc": f"{seconds / peer_fit(peers, 'oc', 'sen90', 2)[1]:.2f}"}
    print_table("100 bootstrap fits of the 90th Senate on two cores", [row], peers.source("oc"))
    print_table("Cross-validation among one to four dimensions", [_dimensions(dims) for dims in (1, 2, 3)])
    _wnominate(peers)
