"""Poole's optimal classification."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import expit

from workbench.core import classification
from workbench.core.blocks import prepare
from workbench.core.chances import plausible_logits
from workbench.core.planes import Configuration
from workbench.core.spectral import agreement_scores
from workbench.core.start import smooth_start
from workbench.core.team import Team
from workbench.data.votes import Votes, as_votes
from workbench.errors import InputError, check_choice, check_whole
from workbench.memory import require_memory
from workbench.models.cells import products
from workbench.models.checks import check_connected, check_size, numbered, numeric_table
from workbench.models.cuts import average_ranks, cut_angles, label_cuts, majorities, people_columns
from workbench.models.orientation import axis_signs, polarity_rows
from workbench.models.result import Fit, record
from workbench.models.threads import serial_blas, thread_count
from workbench.progress import progress

SWEEPS = {"quick": 200, "normal": 640, "thorough": 30_000}
MOST_DIMS = 10


@dataclass(eq=False, repr=False, kw_only=True)
class ClassificationFit(Fit):
    """People as points and items as cutting planes. Yea is predicted where `x . normal > cutpoint`."""

    _title, _name = "Optimal classification", "optimal_classification"

    @property
    def _configuration(self) -> Configuration:
        normals = np.ascontiguousarray(self.items[numbered("normal", self.dims)].to_numpy(float))
        return Configuration(self._points, normals, self.items["cutpoint"].to_numpy(float, copy=True))

    def _predicted(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        points, normals, cutpoints = self._configuration
        return np.asarray(products(points, normals, people, items) > cutpoints[items], int)

    def _turned(self, rotation: np.ndarray) -> Self:
        turned = super()._turned(rotation)
        turned.items["angle"] = cut_angles(turned._configuration.normals)
        if self.dims == 1:
            turned.people["rank"] = average_ranks(turned._points[:, 0])
        return turned

    @property
    def _majorities(self) -> np.ndarray:
        return majorities(prepare(self.data._signs))

    @cached_property
    def _logits(self) -> list[tuple[float, np.ndarray, np.ndarray]]:
        with serial_blas():
            return plausible_logits(prepare(self.data._signs), self._points)

    def _chances(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        return np.asarray(
            np.clip(
                sum(weight * expit(products(own, logits, people, items)) for weight, own, logits in self._logits), 0, 1
            )
        )

    def _place(self, new: Votes) -> dict[str, Any]:
        table, found = prepare(new._signs), self._configuration
        points = classification.place_people(table, found)
        return people_columns(table, found._replace(points=points), self._majorities)

    def _method_facts(self) -> list[tuple[str, str]]:
        effort = f", {self.settings['effort']} effort" if self.settings["method"] == "tuned" else ""
        return [("Method", f"{self.settings['method']}{effort}, seed {self.settings['seed']}")]

    def _facts(self) -> list[tuple[str, str]]:
        stats = self.stats
        correct = f"{stats['correct']:.2%} ({stats['errors']:,} errors in {stats['choices']:,} choices)"
        return [("Correct", correct), ("APRE", f"{stats['apre']:.3f}"), *self._method_facts()]


def checked_votes(
    votes: Any, dims: int, min_minority: float, min_votes: int | None
) -> tuple[int, Votes, Votes, list[str]]:
    """The dimensions, the votes as given and as filtered, and any warning."""
    dims, given = check_whole("dims", dims, 1, MOST_DIMS), as_votes(votes)
    kept = given.filter(min_minority, min_votes)
    warnings = check_size(given, kept, dims)
    check_connected(kept.people, kept._signs)
    if (kinds := classification.record_kinds(kept._signs).max() + 1) <= dims:
        raise InputError(
            f"dims={dims} is more than {kinds} distinct voting records can carry. Use at most {kinds - 1}."
        )
    return dims, given, kept, warnings


def given_start(start: Any, given: Votes, kept: Votes, dims: int) -> np.ndarray:
    """Starting points from a fit, a DataFrame, or an array with a row per person before or after filtering."""
    start = start.people if isinstance(start, Fit) else start
    if isinstance(start, np.ndarray | list) and np.asarray(start, object).shape[:1] == (len(given.people),):
        start = np.asarray(start, object)[given.people.index.get_indexer(kept.people.index)]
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
    n_jobs: int | None = None,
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
    n_jobs : threads, which do not change the answer. By default a large table uses every core.
    seed : the same seed gives the same map.
    """
    seed = check_whole("seed", seed, 0)
    check_choice("method", method, ("tuned", "published"))
    check_choice("effort", effort, SWEEPS)
    dims, given, kept, warnings = checked_votes(votes, dims, min_minority, min_votes)
    positive = polarity_rows(kept, polarity, dims)
    points = None if start is None else given_start(start, given, kept, dims)
    threads = thread_count(n_jobs, kept._signs.size)
    require_memory((30.0 if isinstance(kept._signs, np.ndarray) else 120.0) * kept._signs.size, "The fit")
    if method == "published" and start is None:
        require_memory(48.0 * len(kept.people) ** 2, "The published start", 'Use method="tuned", or give start=.')

    generator = np.random.default_rng(seed)
    convergence: dict[str, Any]
    with serial_blas(), Team(threads) as team, progress("Optimal classification") as report:
        table = prepare(kept._signs, team)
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
        dims=dims,
        method=method,
        effort=effort,
        polarity=kept.people.index[positive].tolist() or None,
        start=None if start is None else points.tolist(),
        min_minority=min_minority,
        min_votes=min_votes,
        n_jobs=n_jobs,
        seed=seed,
        **convergence,
    )
    return ClassificationFit(people=people, items=items, stats=stats, settings=settings, warnings=warnings, data=kept)
