"""A fit from an empty cache and from a filled one, in fits of the 104th Senate by R's oc."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import workbench as wb
from replication.benchmarks.measure import print_table, timed
from replication.benchmarks.peers import Peers
from replication.benchmarks.roll_calls import peer_fit


class Case(NamedTuple):
    flags: str
    """Those of `workbench fit`."""
    arguments: str
    """Those of the model's function, for the same fit."""


_SENATE = Case("senate104", "wb.datasets.senate(104)")
_BREAKFAST = Case("breakfast", "wb.datasets.breakfast()")
CASES = {
    "optimal_classification": _SENATE,
    "ideal_points": _SENATE,
    "graded_unfolding": _SENATE,
    "binary_unfolding": _SENATE,
    "preference_map": _BREAKFAST,
    "vipscal": _BREAKFAST,
    "perceptual_map": Case("placements.csv --own self", "wb.read_rankings('placements.csv', best='none'), own='self'"),
    "latent_trait_mixture": Case("house_1984", "wb.datasets.house_1984()"),
    "trajectories": Case("supreme_court --period term", "wb.datasets.supreme_court(), period='term'"),
}
_COLUMNS = ("Python, empty", "Python, filled", "command, empty", "command, filled")


def _first_and_second(*arguments: str) -> list[float]:
    """The seconds of a Python process with these arguments, from an empty cache and then from the one that it left."""
    with tempfile.TemporaryDirectory() as folder:
        wb.simulate.placements().data.to_frame().to_csv(Path(folder, "placements.csv"), index=False)
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        command = [sys.executable, *arguments]
        process = partial(subprocess.run, command, cwd=folder, env=environment, capture_output=True, check=True)
        return [timed(process, 1, warm=False)[1] for _ in range(2)]


def run(peers: Peers, rounds: int = 3) -> None:
    ratios: dict[str, list[np.ndarray]] = {model: [] for model in CASES}
    # In turns, because the machine's speed drifts.
    for _ in range(rounds):
        theirs = peer_fit(peers, "oc", "sen104", 2, again=True)[1]
        for model, case in CASES.items():
            in_python = _first_and_second("-c", f"import workbench as wb; wb.{model}({case.arguments})")
            by_command = _first_and_second("-m", "workbench", "fit", *case.flags.split(), "--model", model)
            ratios[model].append(np.array(in_python + by_command) / theirs)
    rows = [
        {"model": model, **dict(zip(_COLUMNS, np.median(own, axis=0).round(2), strict=True))}
        for model, own in ratios.items()
    ]
    print_table(f"A process that makes one fit on all cores, in fits by oc of {theirs:.1f} s", rows, peers.source("oc"))
