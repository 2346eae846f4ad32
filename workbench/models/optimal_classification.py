"""Poole's optimal classification."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.core import classification
from workbench.core.blocks import prepare
from workbench.core.planes import Configuration
from workbench.core.spectral import agreement_scores
from workbench.core.start import smooth_start
from workbench.data.votes import Votes, as_votes
from workbench.errors import InputError, check_choice, check_whole
from workbench.memory import require_memory
from workbench.models.checks import check_connected, check_size, numbered, numeric_table
from workbench.models.cuts import label_cuts
from workbench.models.orientation import axis_signs, polarity_rows
from workbench.models.result import Fit, record
from workbench.models.threads import serial_blas
from workbench.progress import progress

SWEEPS = {"quick": 200, "normal": 640, "thorough": 30_000}
MOST_DIMS = 10


@dataclass(eq=False, repr=False, kw_only=True)
class ClassificationFit(Fit):
    """People as points and items as cutting planes. Yea is predicted where `x . normal > cutpoint`."""

    _title = "Optimal classification"

    @property
    def _configuration(self) -> Configuration:
        normals = np.ascontiguousarray(self.items[numbered("normal", self.dims)].to_numpy(float))
        return Configuration(self._points, normals, self.items["cutpoint"].to_numpy(float, copy=True))

    def predict(self) -> pd.DataFrame:
        """People by items: 1 where a yea is predicted, and 0 elsewhere."""
        points, normals, cutpoints = self._configuration
        require_memory(17.0 * len(points) * len(normals), "Predicting every cell")
        return pd.DataFrame((points @ normals.T > cutpoints).astype(int), self.people.index, self.items.index)

    def _facts(self) -> list[tuple[str, str]]:
        stats, settings = self.stats, self.settings
        effort = f", {settings['effort']} effort" if settings["method"] == "tuned" else ""
        return [
            ("Correct", f"{stats['correct']:.2%} ({stats['errors']:,} errors in {stats['choices']:,} choices)"),
            ("APRE", f"{stats['apre']:.3f}"),
            ("Method", f"{settings['method']}{effort}, seed {settings['seed']}"),
        ]


def given_start(start: Any, given: Votes, kept: Votes, dims: int) -> np.ndarray:
    """Starting points from a fit, a DataFrame, or an array with a row per person before or after filtering."""
    start = start.people if isinstance(start, Fit) else start
    if not isinstance(start, pd.DataFrame | pd.Series) and np.shape(start)[:1] == (len(given.people),):
        start = np.asarray(start)[given.people.index.get_indexer(kept.people.index)]
    points = numeric_table(start, kept.people, numbered("dim", dims), "start")
    spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if spread[-1] <= 1e-5 * spread[0] or spread[0] < 1e-12:
        raise InputError(f"start does not spread the people over all {dims} dimensions.")
    return np.asarray(points / spread[0])


def optimal_classification(
    votes: Any,
    dims: int = 2,
    *,
    method: str = "tuned",
    effort: str = "normal",
    polarity: Any = None,
    start: Any = None,
    min_minority: float = 0.025,
    min_votes: int | None = None,
    seed: int = 0,
) -> ClassificationFit:
    """Place people and cutting planes so that as few choices as possible fall on the wrong side.

    It minimises the number of votes for which `x_i . normal_j > cutpoint_j` differs from "i voted yea
    on j" (Poole 2000, Political Analysis 8, 211-237).

    Parameters
    ----------
    votes : `Votes`, or a DataFrame or array of 1, 0 and NaN with people in rows.
    dims : 1 to 10.
    method : "tuned" anneals the error count; "published" alternates the paper's two procedures.
    effort : "quick", "normal" or "thorough"; the tuned method only.
    polarity : the label or name of a person to put on the positive side, or a list with one per dimension.
    start : starting points, as a fit, a DataFrame or an array. The map keeps their orientation.
    min_minority, min_votes : as in `Votes.filter`.
    seed : the same seed gives the same map.
    """
    dims, seed = check_whole("dims", dims, 1, MOST_DIMS), check_whole("seed", seed, 0)
    check_choice("method", method, ("tuned", "published"))
    check_choice("effort", effort, SWEEPS)
    given = as_votes(votes)
    kept = given.filter(min_minority, min_votes)
    warnings = check_size(given, kept, dims)
    check_connected(kept)
    if (kinds := classification.record_kinds(kept._signs).max() + 1) <= dims:
        raise InputError(
            f"dims={dims} is more than {kinds} distinct voting records can carry. Use at most {kinds - 1}."
        )
    positive = polarity_rows(kept, polarity, dims)
    points = None if start is None else given_start(start, given, kept, dims)
    require_memory(100.0 * kept._signs.size, "The fit")
    if method == "published" and start is None:
        require_memory(48.0 * len(kept.people) ** 2, "The published start", 'Use method="tuned", or give start=.')

    generator = np.random.default_rng(seed)
    convergence: dict[str, Any]
    with serial_blas(), progress("Optimal classification") as report:
        table = prepare(kept._signs)
        if method == "tuned":
            points = smooth_start(table, dims) if points is None else points
            found = classification.tuned(table, points, SWEEPS[effort], generator, report)
            convergence = {"converged": True, "iterations": SWEEPS[effort]}
        else:
            points = agreement_scores(table.signs, dims) if points is None else points
            found, history = classification.published(table, points, generator, report)
            rounds = len(history) // 2
            convergence = {"converged": rounds < classification.ROUNDS, "iterations": rounds, "history": history}
        signs = axis_signs(found.points, kept.people, positive, by_party=start is None)
        found = Configuration(found.points * signs, found.normals * signs, found.cutpoints)
        people, items, stats = label_cuts(kept, table, found)

    settings = record(
        "optimal_classification",
        dims=dims,
        method=method,
        effort=effort,
        polarity=kept.people.index[positive].tolist() or None,
        start=None if start is None else points.tolist(),
        min_minority=min_minority,
        min_votes=min_votes,
        seed=seed,
        **convergence,
    )
    return ClassificationFit(people=people, items=items, stats=stats, settings=settings, warnings=warnings, data=kept)
