"""The figures that people report from a map, each as a table with intervals.

A measure takes a fit or its bootstrap. On `trajectories` it gives a row for each period. `scores` and
`differences` need only the data.
"""

from workbench.measures.drivers import attributes
from workbench.measures.market import shares
from workbench.measures.pivotal import gridlock, pivots
from workbench.measures.positioning import best_position
from workbench.measures.positions import contrast, medians, polarization
from workbench.measures.regression import regress
from workbench.measures.scale_checks import item_bias, item_fit, reliability
from workbench.measures.scoring import differences, scores
from workbench.measures.tables import plot
from workbench.measures.unity import cohesion

__all__ = [
    "attributes",
    "best_position",
    "cohesion",
    "contrast",
    "differences",
    "gridlock",
    "item_bias",
    "item_fit",
    "medians",
    "pivots",
    "plot",
    "polarization",
    "regress",
    "reliability",
    "scores",
    "shares",
]
