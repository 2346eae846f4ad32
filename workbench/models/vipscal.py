"""Van Deun, Groenen and Delbeke's VIPSCAL: rankings and ratings as ideal points and vectors."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from workbench.core.runtime.report import part
from workbench.core.vipscal import search as core
from workbench.core.vipscal.loss import Form, make_orders
from workbench.core.vipscal.rational_start import rational_start
from workbench.data.rankings import Rankings, Unranked, as_rankings
from workbench.models.cells import products, squared_distances
from workbench.models.checks import check_connected, check_size
from workbench.models.fit import Columns, Fit, axes_columns
from workbench.models.result import record
from workbench.models.rotation import principal_axes
from workbench.support.errors import InputError, check_choice, check_whole, counted, listing, warn
from workbench.support.memory import require_memory
from workbench.support.progress import ignore, progress
from workbench.support.tasks import run_tasks, task_seeds
from workbench.support.threads import serial_blas
from workbench.support.types import Method

KINDS = {"mixed": (True, False), "ideal": (True,), "vector": (False,)}
LENGTHS = {"ball": (0.0, 1.0), "sphere": (1.0, 1.0), "small": (0.0, 0.01), None: (0.0, np.inf)}
_SAMPLE = 300
"""Starts are compared on this many people, so that their cost does not grow with the data."""


@dataclass
class _Ballots:
    """The distinct rows of answers, low being liked, with the weight of each and which is each person's."""

    dislikes: np.ndarray
    counts: np.ndarray
    of_person: np.ndarray

    @classmethod
    def of(cls, rankings: Rankings, unranked: str) -> "_Ballots":
        dislikes = -rankings._liking(unranked)
        if (last := np.isposinf(dislikes)).any():
            # The unranked share the places that follow the person's worst, at that person's usual step.
            given = pd.DataFrame(np.where(last, np.nan, dislikes))
            step = ((given.max(axis=1) - given.min(axis=1)) / (given.nunique(axis=1) - 1)).fillna(1)
            dislikes = np.where(
                last, (given.max(axis=1) + step * (last.sum(axis=1) + 1) / 2).to_numpy()[:, None], dislikes
            )
        rows = np.ascontiguousarray(np.nan_to_num(dislikes, nan=np.inf) + 0.0)
        of_person = pd.factorize(np.array([row.tobytes() for row in rows], object))[0]
        counts = np.bincount(of_person, rankings._person_weights())
        return cls(dislikes[np.unique(of_person, return_index=True)[1]], counts, of_person)

    def sample(self) -> "_Ballots":
        if len(self.counts) <= _SAMPLE:
            return self
        # Evenly spaced along the weights, so that a count and as many repeated rows give one sample.
        order = np.random.default_rng(0).permutation(len(self.counts))
        running = np.cumsum(self.counts[order])
        picks = order[np.searchsorted(running, (np.arange(_SAMPLE) + 0.5) / _SAMPLE * running[-1])]
        rows, of_person, counts = np.unique(picks, return_inverse=True, return_counts=True)
        return _Ballots(self.dislikes[rows], counts.astype(float), of_person)

    def problem(self, settings: dict[str, Any]) -> core.Problem:
        form = Form(float(settings["level"] == "ordinal"))
        return core.Problem(
            make_orders(self.dislikes, self.counts), KINDS[settings["model"]], form, LENGTHS[settings["constraint"]]
        )


def _people_columns(problem: core.Problem, found: core.Map, ballots: _Ballots) -> dict[str, Any]:
    """Vectors are reported at the length of the constraint, or else at 1."""
    lengths = np.maximum(np.linalg.norm(found.points, axis=1, keepdims=True), 1e-300)
    points = np.where(found.ideal[:, None], found.points, found.points / lengths * min(1, problem.lengths[1]))
    (loss, c1, *_), rows = problem.person_figures(found), ballots.of_person
    kinds = np.where(found.ideal, "ideal", "vector")[rows]
    return {**axes_columns("dim", points[rows]), "kind": kinds, "fit": 1 - loss[rows], "c1": c1[rows]}


class VipscalFit(Fit[Rankings]):
    """Items as points. An ideal point likes what is near it, and a vector what projects high on it."""

    _title, _key = "VIPSCAL", "vipscal"

    @property
    def _drawn_points(self) -> np.ndarray:
        """A vector is a direction, so it is drawn out to the unit circle."""
        points, vectors = self._points, (self._people.original["kind"] == "vector").to_numpy()
        points[vectors] /= np.linalg.norm(points[vectors], axis=1, keepdims=True)
        return points

    def _predicted(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        points, places, ideal = self._points, self._item_points, (self._people.original["kind"] == "ideal").to_numpy()
        distances = np.sqrt(squared_distances(points, places, people, items))
        return np.where(ideal[people], -distances, products(points, places, people, items))

    def _place(self, new: Rankings) -> Columns:
        if len((kept := new.filter(unranked=self._settings["unranked"]))._people) < len(new._people):
            flat = [drop.label for drop in kept._drops_of("person")]
            raise InputError(f"These people prefer none of the fit's items to another: {listing(flat)}.")
        ballots = _Ballots.of(new, self._settings["unranked"])
        problem = ballots.problem(self._settings)
        return _people_columns(problem, core.place_people(problem, self._item_points), ballots)

    def _facts(self) -> list[tuple[str, str]]:
        stats, settings, ideal = self._stats, self._settings, int((self._people.original["kind"] == "ideal").sum())
        verdict = "degenerate" if stats["degenerate"] else "not degenerate"
        return [
            ("Model", f"{settings['model']}, {settings['constraint'] or 'no'} constraint, {settings['level']} level"),
            ("People", f"{counted(ideal, 'ideal point')} and {counted(len(self._people) - ideal, 'vector')}"),
            ("Loss", f"{stats['loss']:.4f}"),
            ("C1", f"{stats['c1']:.1%} of pairs in the right order"),
            ("Map", f"{verdict} ({stats['blur']:.0%} of pairs blurred, {stats['order_kept']:.0%} of order kept)"),
            (
                "Method",
                f"{settings['method']}, {counted(settings['starts'], 'start')}, "
                f"{settings['stop']}, seed {settings['seed']}",
            ),
        ]


def _degeneracy_warning(outcome: core.Outcome, settings: dict[str, Any]) -> str:
    if outcome.blur > core.MOST_BLUR:
        cause = f"{outcome.blur:.0%} of people's comparisons hang on differences too small to see"
    else:
        cause = f"the transformation keeps only {outcome.kept:.0%} of people's order"
    cures = {
        'level="interval"': settings["level"] == "ordinal",
        'constraint="ball"': settings["constraint"] != "ball",
        'method="tuned"': settings["method"] != "tuned",
    }
    advice = ", ".join([*(cure for cure, applies in cures.items() if applies), "more starts"])
    return warn(
        f"The map is degenerate, so its loss means little: {cause}. Try {advice}, or another number of dimensions."
    )


def _published_start(shared: tuple[core.Problem, core.Map], seed: int | None) -> core.Outcome:
    problem, start = shared
    if seed is not None:
        generator = np.random.default_rng(seed)
        start = problem.feasible(generator.normal(size=start.points.shape), generator.normal(size=start.items.shape))
    return core.majorisation(problem, start, ignore)


def _tuned_start(shared: tuple[core.Problem, np.ndarray], seed: int | None) -> tuple[core.Map, float]:
    problem, items = shared
    if seed is not None:
        generator = np.random.default_rng(seed)
        items = items + generator.normal(size=items.shape) * items.std() * generator.uniform(0.3, 1.5)
    return core.explore(problem, items)


def _search(ballots: _Ballots, problem: core.Problem, dims: int, settings: dict[str, Any]) -> list[core.Outcome]:
    seeds: list[int | None] = [None] * settings["rational"] + [
        *task_seeds(settings["seed"], settings["starts"] - settings["rational"])
    ]
    sample = ballots if settings["method"] == "published" else ballots.sample()
    ranks = pd.DataFrame(sample.dislikes).rank(axis=1).to_numpy()
    start = problem.feasible(*rational_start(ranks, sample.counts, dims))
    if settings["method"] == "published":
        return run_tasks(_published_start, (problem, start), seeds, settings["n_jobs"], "VIPSCAL")
    small = problem if sample is ballots else sample.problem(settings)
    # A tuned start is too short to gain from threads.
    explored = run_tasks(_tuned_start, (small, start.items), seeds, settings["n_jobs"] or 1, "VIPSCAL starts")
    leaders = [found for found, _ in sorted(explored, key=lambda each: each[1])[: 2 if sample is ballots else 1]]
    with progress("VIPSCAL") as report:
        return [
            core.guarded_descent(problem, found.items, part(report, at, len(leaders)))
            for at, found in enumerate(leaders)
        ]


def vipscal(
    rankings: Rankings,
    dims: int = 2,
    *,
    model: Literal["mixed", "ideal", "vector"] = "mixed",
    constraint: Literal["ball", "sphere", "small"] | None = "ball",
    level: Literal["interval", "ordinal"] = "interval",
    method: Method = "tuned",
    unranked: Unranked = "unknown",
    starts: int = 8,
    rational: bool = True,
    n_jobs: int | None = None,
    seed: int = 0,
) -> VipscalFit:
    """Unfold rankings or ratings into items, ideal points and vectors.

    It minimises the mean of 1 - r^2 between each person's transformed answers and their distances or
    projections (Van Deun, Groenen and Delbeke 2005). Among starts, a degenerate map loses to any other.

    Parameters
    ----------
    model : "mixed", "ideal" or "vector": how people may be shown.
    constraint : people lie in the unit "ball", on the unit "sphere", in a "small" ball of 0.01, or anywhere
        (None). With a constraint the items have Y'Y = m / (2 dims) I.
    level : "interval" takes the answers as they are; "ordinal" allows any transformation that keeps their
        order and ties.
    method : "tuned" descends on a guarded loss; "published" is the paper's majorisation.
    unranked : a gap is "unknown" and left out, or "last" and below everything ranked.
    starts : how many, of which the first is the paper's rational start unless `rational` is False.
    """
    dims, seed, starts = check_whole("dims", dims, 1), check_whole("seed", seed, 0), check_whole("starts", starts, 1)
    check_choice("model", model, KINDS)
    check_choice("constraint", constraint, LENGTHS)
    check_choice("level", level, ("interval", "ordinal"))
    check_choice("method", method, ("tuned", "published"))
    check_choice("rational", rational, (True, False))
    given = as_rankings(rankings)
    kept = given.filter(unranked=unranked)
    warnings = check_size(given, kept, dims)
    if len(kept._items) < max(3, dims + 1):
        raise InputError(
            f"A map in {counted(dims, 'dimension')} needs at least {max(3, dims + 1)} items, not {len(kept._items)}."
        )
    check_connected(kept._people.joined(), (~np.isnan(kept._liking(unranked))).view(np.int8))
    require_memory(80.0 * kept._values.size + 40.0 * (len(kept._items) + _SAMPLE) ** 2, "The fit")

    settings = record(
        dims=dims,
        model=model,
        constraint=constraint,
        level=level,
        method=method,
        unranked=unranked,
        starts=starts,
        rational=rational,
        n_jobs=n_jobs,
        seed=seed,
    )
    ballots = _Ballots.of(kept, unranked)
    problem = ballots.problem(settings)
    with serial_blas():
        best = min(_search(ballots, problem, dims, settings), key=lambda outcome: outcome.rank)
    rotation = principal_axes(np.vstack([best.map.items, best.map.points]))
    found = core.Map(best.map.points @ rotation, best.map.ideal, best.map.items @ rotation)
    people = _people_columns(problem, found, ballots)
    stats = {
        "loss": best.loss,
        "c1": float(np.average(people["c1"], weights=kept._person_weights())),
        "degenerate": best.degenerate,
        "blur": best.blur,
        "order_kept": best.kept,
    }
    settings |= {"converged": best.stop == "converged", "stop": best.stop, "history": best.history}
    warnings += [_degeneracy_warning(best, settings)] if best.degenerate else []
    return VipscalFit._of(kept, people, axes_columns("dim", found.items), stats, settings=settings, warnings=warnings)
