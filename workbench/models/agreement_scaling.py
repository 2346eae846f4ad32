"""Nonmetric scaling of agreement scores, which stands in for KYST in Poole's Table 5."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.core.blocks import compressed_rows, prepare
from workbench.core.classification import PLANE_ITERATIONS, PLANE_TOLERANCE
from workbench.core.cutting_plane import cutting_planes
from workbench.core.planes import Configuration, ball_radius
from workbench.core.spectral import agreement_scores, disagreement
from workbench.memory import require_memory
from workbench.models.cuts import label_cuts
from workbench.models.optimal_classification import ClassificationFit, checked_votes
from workbench.models.orientation import axis_signs, polarity_rows
from workbench.models.result import record
from workbench.models.rotation import principal_axes
from workbench.models.threads import serial_blas

_MOST_ITERATIONS = 500


@dataclass(eq=False, repr=False, kw_only=True)
class AgreementFit(ClassificationFit):
    """People placed by how often they agree, with cutting planes fitted afterwards."""

    _title, _name = "Nonmetric scaling of agreement", "agreement_scaling"

    def _method_facts(self) -> list[tuple[str, str]]:
        return [("Stress", f"{self.stats['stress']:.3f}")]


def agreement_scaling(
    votes: Any, dims: int = 2, *, polarity: Any = None, min_minority: float = 0.025, min_votes: int | None = None
) -> AgreementFit:
    """Kruskal's nonmetric scaling of the share of votes on which each two people differ, by scikit-learn.

    The arguments are those of `optimal_classification`.
    """
    from sklearn.manifold import smacof

    dims, _, kept, warnings = checked_votes(votes, dims, min_minority, min_votes)
    positive = polarity_rows(kept, polarity, dims)
    require_memory(120.0 * len(kept.people) ** 2, "Scaling the agreement scores")
    with serial_blas():
        table = prepare(kept._signs)
        # scikit-learn takes a zero for a gap, and only the order matters.
        differences = disagreement(table.signs) + 1e-6 * (1 - np.eye(len(kept.people)))
        options = {"metric": False, "n_init": 1, "max_iter": _MOST_ITERATIONS, "eps": 1e-7, "normalized_stress": True}
        points, stress, iterations = smacof(
            differences, init=agreement_scores(table.signs, dims), return_n_iter=True, **options
        )
        points = (points - points.mean(axis=0)) @ principal_axes(points)
        points *= axis_signs(points, kept.people, positive) / ball_radius(points)
        planes = cutting_planes(compressed_rows(table.signs.T), points, None, PLANE_ITERATIONS, PLANE_TOLERANCE)
        people, items, stats = label_cuts(kept, table, Configuration(points, *planes))
    stats["stress"] = float(stress)
    settings = record(
        dims=dims,
        polarity=kept.people.index[positive].tolist() or None,
        min_minority=min_minority,
        min_votes=min_votes,
        converged=iterations < _MOST_ITERATIONS,
    )
    return AgreementFit(people=people, items=items, stats=stats, settings=settings, warnings=warnings, data=kept)
