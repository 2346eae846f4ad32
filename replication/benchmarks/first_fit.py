"""`workbench fit` from an empty cache and from a filled one, in fits of the 104th Senate by R's oc."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import workbench as wb
from replication.benchmarks.measure import print_table, timed
from replication.benchmarks.peers import Peers
from replication.benchmarks.roll_calls import peer_fit

CASES = {
    "optimal_classification": "senate104",
    "ideal_points": "senate104",
    "graded_unfolding": "senate104",
    "binary_unfolding": "senate104",
    "preference_map": "breakfast",
    "vipscal": "breakfast",
    "perceptual_map": "placements.csv --own self",
    "latent_trait_mixture": "house_1984",
    "trajectories": "supreme_court --period term",
}


def _fit(model: str, folder: str) -> None:
    command = [sys.executable, "-m", "workbench", "fit", *CASES[model].split(), "--model", model, "--out", folder]
    subprocess.run(command, cwd=folder, env=os.environ | {"NUMBA_CACHE_DIR": folder}, capture_output=True, check=True)


def run(peers: Peers, rounds: int = 3) -> None:
    ratios: dict[str, list[np.ndarray]] = {model: [] for model in CASES}
    placements = wb.simulate.placements().data.to_frame()
    # In turns, because the machine's speed drifts.
    for _ in range(rounds):
        theirs = peer_fit(peers, "oc", "sen104", 2, again=True)[1]
        for model, own in ratios.items():
            with tempfile.TemporaryDirectory() as folder:
                placements.to_csv(Path(folder, "placements.csv"), index=False)
                own.append(np.array([timed(partial(_fit, model, folder), 1, warm=False)[1] for _ in range(2)]) / theirs)
    rows = [
        {"model": model, **dict(zip(("empty", "filled"), np.median(own, axis=0).round(2), strict=True))}
        for model, own in ratios.items()
    ]
    print_table(f"workbench fit on all cores, in fits by oc of {theirs:.1f} s", rows, peers.source("oc"))
