"""The chambers that the roll call benchmarks share, and the peers' figures on them."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.linalg import orthogonal_procrustes

import workbench as wb
from replication.benchmarks.measure import REFERENCE
from replication.benchmarks.peers import Peers

SENATES = [f"sen{number}" for number in range(80, 112)]

_measured: dict[tuple[str, str, int], tuple[float, float]] = {}


@cache
def chamber(name: str) -> wb.Votes:
    return wb.datasets.senate(int(name[3:])) if name.startswith("sen") else wb.datasets.house(108, source="poole")


def peer_fit(peers: Peers, package: str, name: str, dims: int, again: bool = False) -> tuple[float, float]:
    """The errors and seconds of `oc` or `wnominate`. It runs once for each case, unless asked to run `again`."""
    key = package, name, dims
    if not peers.has(package):
        recorded = pd.read_csv(REFERENCE / "fits.csv", index_col=[0, 1, 2]).loc[key]
        return recorded["errors"], recorded["seconds"]
    if again or key not in _measured:
        _measured[key] = peers.run(
            package,
            chamber(name).filter().to_frame(),
            "votes <- pscl::rollcall(x, yea = 1, nay = 0, missing = NA, notInLegis = 9)",
            f"{package}(votes, dims = {dims}, polarity = 1:{dims})",
            'sum(fit$legislators[, c("wrongYea", "wrongNay")], na.rm = TRUE)',
        )
    return _measured[key]


def procrustes_r2(people: pd.DataFrame, name: str) -> list[float]:
    """Squared correlations with R's W-NOMINATE map on each dimension, after rotation."""
    theirs = pd.read_csv(REFERENCE / "wnominate_maps.csv", index_col=[0, 1]).loc[name].dropna()
    ours, theirs = (each - each.mean() for each in people[["dim1", "dim2"]].align(theirs, join="inner"))
    turned = ours.to_numpy() @ orthogonal_procrustes(ours, theirs)[0]
    return [np.corrcoef(turned[:, axis], theirs.iloc[:, axis])[0, 1] ** 2 for axis in range(2)]
