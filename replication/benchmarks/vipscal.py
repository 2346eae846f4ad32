"""VIPSCAL beside smacof's unfolding, and on many ballots."""

import statistics
from functools import partial

import workbench as wb
from replication.benchmarks.measure import print_table, timed
from replication.benchmarks.peers import Peers

RECORDED_SECONDS = 1.5
CASES = (
    ("mixed", "ball", "interval"),
    ("ideal", "ball", "interval"),
    ("mixed", "ball", "ordinal"),
    ("ideal", "ball", "ordinal"),
    ("ideal", "sphere", "ordinal"),
)


def run(peers: Peers) -> None:
    breakfast, theirs, rows = wb.datasets.breakfast(), RECORDED_SECONDS, []
    if peers.has("smacof"):
        call = 'unfolding(x, type = "interval", conditionality = "row")'
        theirs = statistics.median(peers.run("smacof", breakfast.to_frame(), "0", call)[1] for _ in range(3))
    for model, constraint, level in CASES:
        fit, seconds = timed(partial(wb.vipscal, breakfast, model=model, constraint=constraint, level=level))
        figures = {
            "loss": f"{fit.stats['loss']:.4f}",
            "C1": f"{fit.stats['c1']:.3f}",
            "degenerate": fit.stats["degenerate"],
        }
        rows.append({"model": f"{model}, {constraint}, {level}", **figures, "speed": f"{theirs / seconds:.1f}x"})
    print_table("VIPSCAL on the breakfast data, against smacof's interval fit", rows, peers.source("smacof"))
    larger = {f"{people:,} simulated": wb.simulate.rankings(people, noise=0.2).data for people in (2000, 20_000)}
    larger["29,988 Dublin West ballots"] = wb.datasets.dublin_west()
    rows = [
        {"data": name, "seconds": f"{timed(partial(wb.vipscal, data, unranked='last'), 1, False)[1]:.1f}"}
        for name, data in larger.items()
    ]
    print_table("VIPSCAL on many people", rows)
