"""Optimal classification beside R's oc: the whole call, on one thread."""

from functools import partial

import numpy as np

import workbench as wb
from replication.benchmarks.measure import print_table, timed
from replication.benchmarks.peers import Peers
from replication.benchmarks.roll_calls import SENATES, chamber, peer_fit, procrustes_r2

SEEDS = 8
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
        # On one chamber, seeds differ by more than settings do.
        fits = [fit, *(call(seed=seed) for seed in range(1, 1 if effort == "thorough" else SEEDS))]
        ours.append((np.mean([each.stats["errors"] for each in fits]), seconds))
        alike += [procrustes_r2(each.people, name) for each in fits if dims == 2]
    (errors, seconds), (peer_errors, peer_seconds) = np.transpose(ours), np.transpose(theirs)
    return {
        "case": title,
        "fewer errors": f"{1 - errors.sum() / peer_errors.sum():.2%}",
        "least": f"{(1 - errors / peer_errors).min():.2%}",
        "speed": f"{peer_seconds.sum() / seconds.sum():.1f}x",
        "ms a fit": f"{1000 * seconds.mean():.0f}",
        "r2 with wnominate": " ".join(f"{each:.3f}" for each in np.mean(alike, axis=0)) if alike else "",
    }


def _from_tables(peers: Peers) -> list[dict[str, str]]:
    """The call is given the table of ones, zeros and gaps that R's is, so its time includes making the `Votes`."""
    ours = 0.0
    theirs = 0.0
    for name in SENATES:
        table = chamber(name).filter().to_frame()
        ours += timed(partial(wb.optimal_classification, table, 2))[1]
        theirs += peer_fit(peers, "oc", name, 2)[1]
    return [{"speed": f"{theirs / ours:.1f}x", "ms a fit": f"{1000 * ours / len(SENATES):.0f}"}]


def _against_binirt(peers: Peers) -> list[dict[str, str]]:
    rows = []
    for name, recorded in (("sen104", 0.71), ("sen110", 0.43)):
        setup = "rc <- convertRC(pscl::rollcall(x, yea = 1, nay = 0, missing = NA, notInLegis = 9))"
        call = "binIRT(rc, getStarts(rc$n, rc$m, 1), makePriors(rc$n, rc$m, 1), 1, list(threads = 1, thresh = 1e-6))"
        table, ratios = chamber(name).filter().to_frame(), []
        for _ in range(3):
            theirs = peers.run("emIRT", table, setup, call)[1] if peers.has("emIRT") else recorded
            ratios.append(theirs / timed(partial(wb.optimal_classification, chamber(name), 1))[1])
        rows.append({"Senate": name[3:], "speed": f"{np.median(ratios):.0f}x"})
    return rows


def run(peers: Peers) -> None:
    print_table("Optimal classification against oc", [_case(peers, *case) for case in CASES], peers.source("oc"))
    print_table("Senates 80-111 from pandas tables, 2 dimensions", _from_tables(peers), peers.source("oc"))
    print_table("One dimension, against binIRT", _against_binirt(peers), peers.source("emIRT"))
