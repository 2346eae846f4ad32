"""How soon the explorer answers a selection: the new details, and the figure drawn and encoded."""

from itertools import cycle
from typing import Any

import workbench as wb
from replication.benchmarks.measure import print_table, timed
from replication.benchmarks.peers import Peers


def run(peers: Peers) -> None:
    fit, rows = wb.optimal_classification(wb.datasets.senate(109)), []
    explorer = fit.explore()
    for box, labels in ((explorer.person, cycle(fit.people.index)), (explorer.item, cycle(fit.items.index))):

        def select(box: Any = box, labels: Any = labels) -> None:
            box.value = str(next(labels))
            explorer.canvas.draw()
            explorer.canvas.get_diff_image()

        rows.append({"selecting": box.description.lower(), "ms": f"{1000 * timed(select, repeats=25)[1]:.0f}"})
    print_table("The explorer on the 109th Senate", rows)
