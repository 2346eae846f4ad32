"""Optimal classification beside R's oc: the whole call, on one thread."""

import subprocess
import sys
import tempfile
from functools import partial

import numpy as np

import workbench as wb
from replication.benchmarks.measure import print_table, timed
from replication.benchmarks.peers import Peers
from replication.benchmarks.roll_calls import SENATES, chamber, likeness, peer_fit

CASES = (
    ("Senates 80-111, 2 dimensions", SENATES, 2, "normal"),
    ("the same, quick", SENATES, 2, "quick"),
    ("the same, thorough", SENATES, 2, "thorough"),
    ("the same, 1 dimension", SENATES, 1, "normal"),
    ("four Senates, 3 dimensions", ["sen85", "sen90", "sen104", "sen110"], 3, "normal"),
    ("108th House, 2 dimensions", ["hou108"], 2, "normal"),
)


def _case(peers: Peers, title: str, names: list[str], dims: int, effort: str) -> dict[str, str]:
    ours, theirs, alike = [], [], []
    for name in names:
        theirs.append(peer_fit(peers, "oc", name, dims))
        call = partial(wb.optimal_classification, chamber(name), dims, effort=effort)
        fit, seconds = timed(call, repeats=1, warm=False) if effort == "thorough" else timed(call)
        ours.append((fit.stats["errors"], seconds))
        alike += [likeness(fit.people, name)] if dims == 2 else []
    (errors, seconds), (peer_errors, peer_seconds) = np.transpose(ours), np.transpose(theirs)
    return {
        "case": title,
        "fewer errors": f"{1 - errors.sum() / peer_errors.sum():.2%}",
        "least": f"{(1 - errors / peer_errors).min():.2%}",
        "speed": f"{peer_seconds.sum() / seconds.sum():.1f}x",
        "ms a fit": f"{1000 * seconds.mean():.0f}",
        "r2 with wnominate": " ".join(f"{each:.3f}" for each in np.mean(alike, axis=0)) if alike else "",
    }


def _start_up() -> list[dict[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        commands = {
            "import workbench": ["-c", "import workbench"],
            "workbench fit senate109": ["-m", "workbench", "fit", "senate109", "--out", folder],
        }
        runs = {
            name: partial(subprocess.run, [sys.executable, *words], capture_output=True, check=True)
            for name, words in commands.items()
        }
        return [{"command": name, "seconds": f"{timed(run)[1]:.2f}"} for name, run in runs.items()]


def run(peers: Peers) -> None:
    print_table("Optimal classification against oc", [_case(peers, *case) for case in CASES], peers.source("oc"))
    print_table("Start-up, with compiled code in the cache", _start_up())
