"""Van Deun, Groenen and Delbeke's VIPSCAL: rankings and ratings as ideal points and vectors."""

from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from workbench.core.vipscal import search as core
from workbench.core.vipscal.pooling import pooled_scores
from workbench.data.rankings import Rankings, Unranked, as_rankings
from workbench.models.automatic import choosing_dims
from workbench.models.cautions import Check
from workbench.models.cells import products, squared_distances
from workbench.models.checks import check_connected, check_size
from workbench.models.fit import Columns, Fit, axes_columns
from workbench.models.geometry import Geometry
from workbench.models.orientation import axis_signs, polarity_rows
from workbench.models.result import record
from workbench.models.rotation import likeness, principal_axes
from workbench.models.vipscal_starts import KINDS, LENGTHS, SAME_MAP, SAMPLE, STARTS, Ballots, search
from workbench.support.errors import InputError, check_choice, check_whole, counted, listing
from workbench.support.memory import require_memory
from workbench.support.threads import serial_blas
from workbench.support.types import Dims, Labels, Method

_KNOT, _RING = {"interval": 0.3, "ordinal": 0.2}, 0.25
"""A ring round a knot: the median ideal point lies within this share of the items' mean distance from the people's
centre, and those distances vary by under a quarter of their mean. An ordinal fit draws even sound maps inward."""

_EQUAL_LOSS, _LEAST_REACHED = 0.002, 3


def _ring(points: np.ndarray, ideal: np.ndarray, items: np.ndarray, level: str) -> Check:
    if ideal.mean() < 0.5 or items.shape[1] < 2:
        return Check(True, np.nan)
    centre = points[ideal].mean(axis=0)
    reach = np.linalg.norm(items - centre, axis=1)
    knot = float(np.median(np.linalg.norm(points[ideal] - centre, axis=1)) / reach.mean())
    if knot >= _KNOT[level] or reach.std() >= _RING * reach.mean():
        return Check(True, knot)
    return Check(
        False,
        knot,
        "The map is degenerate: the items form a ring round a knot of people, so everyone is about as far from every "
        'item and only directions mean anything. Try model="vector", which shows just those.',
    )


def _people_columns(problem: core.Problem, found: core.Map, ballots: Ballots) -> dict[str, Any]:
    """Vectors are reported at the length of the constraint, or else at 1."""
    lengths = np.maximum(np.linalg.norm(found.points, axis=1, keepdims=True), 1e-300)
    points = np.where(found.ideal[:, None], found.points, found.points / lengths * min(1, problem.lengths[1]))
    (loss, c1, *_), rows = problem.person_figures(found), ballots.of_person
    kinds = np.where(found.ideal, "ideal", "vector")[rows]
    return {**axes_columns("dim", points[rows]), "kind": kinds, "fit": 1 - loss[rows], "c1": c1[rows]}


class VipscalFit(Fit[Rankings]):
    """Items as points. An ideal point likes what is near it, and a vector what projects high on it."""

    _title, _key = "VIPSCAL", "vipscal"
    _least_likeness = SAME_MAP

    @property
    def _drawn_points(self) -> np.ndarray:
        """A vector is a direction, so it is drawn out to the unit circle."""
        points, vectors = self._points, self._vectors
        points[vectors] /= np.linalg.norm(points[vectors], axis=1, keepdims=True)
        return points

    @property
    def _vectors(self) -> np.ndarray:
        return np.asarray(self._people.original["kind"] == "vector")

    def _geometry(self) -> Geometry:
        return Geometry(
            item_points=self._item_points,
            contours=tuple(("equal distance", radius**2) for radius in (0.4, 0.8, 1.2)),
            vectors=self._vectors,
            bound=1.0 if self._settings["constraint"] in ("ball", "sphere") else None,
        )

    def _predicted(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        points, places, ideal = self._points, self._item_points, (self._people.original["kind"] == "ideal").to_numpy()
        distances = np.sqrt(squared_distances(points, places, people, items))
        return np.where(ideal[people], -distances, products(points, places, people, items))

    @property
    def _fitted_answers(self) -> Rankings:
        return self._data._unranked_last() if self._settings["unranked"] == "last" else self._data

    def _imitation(self, generator: np.random.Generator) -> Rankings:
        """Each person's own answers, dealt out in the order of the map's values plus noise as large as the misfit."""
        data, (people, items) = self._fitted_answers, map(np.arange, self._data.shape)
        liking = data._liking("unknown")
        values = np.where(np.isnan(liking), np.nan, self._predicted(people[:, None], items))
        # A person's place takes up some of their answers' noise.
        loss, free = self._stats["loss"], (~np.isnan(liking)).sum(axis=1).mean() - 2
        noise = np.sqrt(loss / max(1 - loss, 0.01) * max(free, 1) / max(free - self.dims, 1))
        values += noise * np.nanstd(values, axis=1, keepdims=True) * generator.normal(size=values.shape)
        np.put_along_axis(values, np.argsort(values, axis=1), np.sort(liking, axis=1), axis=1)
        return data._holding(values if data.best == "high" else -values)

    @cached_property
    def _pooled_scores(self) -> np.ndarray:
        data, (people, items) = self._fitted_answers, map(np.arange, self._data.shape)
        require_memory(8.0 * len(people) * (6 * len(items) + 1600), "Pooling")
        with serial_blas():
            return pooled_scores(
                data._scores(), self._predicted(people[:, None], items), data._person_weights(), data._average_guess()
            )

    def _pooled(self, people: np.ndarray, items: np.ndarray) -> np.ndarray:
        return np.asarray(self._pooled_scores[people, items])

    def _shape(self) -> Check:
        if self._stats["blur"] > core.MOST_BLUR or self._stats["order_kept"] < core.LEAST_KEPT:
            return Check(False, self._stats["blur"], _degeneracy_advice(self._stats, self._settings))
        return _ring(
            self._points,
            (self._people.original["kind"] == "ideal").to_numpy(),
            self._item_points,
            self._settings["level"],
        )

    def _rivals(self) -> Check:
        starts, reached, agreement = (self._settings[name] for name in ("starts", "reached", "agreement"))
        if agreement < SAME_MAP:
            cause = f"Another start fits as well with a different map (they agree at {agreement:.2f})"
        elif starts >= STARTS["tuned"] and reached < _LEAST_REACHED:
            cause = f"Only {reached} of {starts} starts found this map"
        else:
            return Check(True, agreement)
        return Check(
            False, agreement, f"{cause}, so another seed may draw another. Try fewer dimensions, or more starts."
        )

    def _likeness(self, other: Fit[Rankings]) -> float:
        return likeness(other._item_points, self._item_points[other._items.labels])

    def _place(self, new: Rankings) -> Columns:
        if len((kept := new.filter(unranked=self._settings["unranked"]))._people) < len(new._people):
            flat = [drop.label for drop in kept._drops_of("person")]
            raise InputError(f"These people prefer none of the fit's items to another: {listing(flat)}.")
        ballots = Ballots.of(new, self._settings["unranked"])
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


def _degeneracy_advice(stats: pd.Series, settings: dict[str, Any]) -> str:
    if stats["blur"] > core.MOST_BLUR:
        cause = f"{stats['blur']:.0%} of people's comparisons hang on differences too small to see"
    else:
        cause = f"the transformation keeps only {stats['order_kept']:.0%} of people's order"
    cures = {
        'level="interval"': settings["level"] == "ordinal",
        'constraint="ball"': settings["constraint"] != "ball",
        'method="tuned"': settings["method"] != "tuned",
    }
    advice = ", ".join([*(cure for cure, applies in cures.items() if applies), "more starts"])
    return f"The map is degenerate, so its loss means little: {cause}. Try {advice}, or another number of dimensions."


@choosing_dims
def vipscal(
    rankings: Rankings,
    dims: Dims = 2,
    *,
    model: Literal["mixed", "ideal", "vector"] = "mixed",
    constraint: Literal["ball", "sphere", "small"] | None = "ball",
    level: Literal["interval", "ordinal"] = "interval",
    method: Method = "tuned",
    unranked: Unranked = "unknown",
    polarity: Labels = None,
    starts: int | None = None,
    rational: bool = True,
    n_jobs: int | None = None,
    seed: int = 0,
) -> VipscalFit:
    """Unfold rankings or ratings into items, ideal points and vectors.

    It minimises the mean of 1 - r^2 between each person's transformed answers and their distances or
    projections (Van Deun, Groenen and Delbeke 2005). Among starts, a degenerate map loses to any other.

    Parameters
    ----------
    rankings
        `Rankings`, from `read_rankings` or `Rankings.from_wide`.
    dims
        The number of dimensions, or "auto".
    model
        "mixed", "ideal" or "vector": how people may be shown.
    constraint
        People lie in the unit "ball", on the unit "sphere", in a "small" ball of 0.01, or anywhere (None). With a
        constraint the items have Y'Y = m / (2 dims) I.
    level
        "interval" takes the answers as they are; "ordinal" allows any transformation that keeps their order and ties.
    method
        "tuned" descends on a guarded loss; "published" is the paper's majorisation.
    unranked
        A gap is "unknown" and left out, or "last" and below everything ranked.
    polarity
        The label or name of a person to put on the positive side, or a list with one per dimension.
    starts
        64, or 8 by the published method. The first is the paper's rational start unless `rational` is False.
    rational
        Whether to use that start.
    n_jobs, seed
        Workers for the starts, and the seed.

    Returns
    -------
    A fit: `items` with `dim1..`, `people` with `dim1..` and their `kind`, and `stats` with `loss` and `c1`.

    Examples
    --------
    >>> round(wb.vipscal(wb.datasets.german_parties(), 1).stats["c1"], 1)
    0.8
    """
    dims, seed = check_whole("dims", dims, 1), check_whole("seed", seed, 0)
    check_choice("model", model, KINDS)
    check_choice("constraint", constraint, LENGTHS)
    check_choice("level", level, ("interval", "ordinal"))
    check_choice("method", method, ("tuned", "published"))
    check_choice("rational", rational, (True, False))
    starts = STARTS[method] if starts is None else check_whole("starts", starts, 1)
    given = as_rankings(rankings)
    kept = given.filter(unranked=unranked)
    warnings = check_size(given, kept, dims)
    if len(kept._items) < max(3, dims + 1):
        raise InputError(
            f"A map in {counted(dims, 'dimension')} needs at least {max(3, dims + 1)} items, not {len(kept._items)}."
        )
    check_connected(kept._people.joined(), (~np.isnan(kept._liking(unranked))).view(np.int8))
    require_memory(80.0 * kept._values.size + 40.0 * SAMPLE * sum(kept.shape), "The fit")

    positive = polarity_rows(kept, polarity, dims)
    settings = record(
        dims=dims,
        model=model,
        constraint=constraint,
        level=level,
        method=method,
        unranked=unranked,
        polarity=kept._people.labels[positive].tolist() or None,
        starts=starts,
        rational=rational,
        n_jobs=n_jobs,
        seed=seed,
    )
    ballots = Ballots.of(kept, unranked)
    problem = ballots.problem(settings)
    with serial_blas():
        (best, *others), reached = search(ballots, problem, settings)
    rotation = principal_axes(np.vstack([best.map.items, best.map.points]))
    rotation *= axis_signs(best.map.points @ rotation, kept._people.joined(), positive, by_party=False)
    found = core.Map(best.map.points @ rotation, best.map.ideal, best.map.items @ rotation)
    people = _people_columns(problem, found, ballots)
    stats = {
        "loss": best.loss,
        "c1": float(np.average(people["c1"], weights=kept._person_weights())),
        "degenerate": best.degenerate or not _ring(*found, level).passed,
        "blur": best.blur,
        "order_kept": best.kept,
    }
    settings |= {"converged": best.stop == "converged", "stop": best.stop, "history": best.history, "reached": reached}
    rivals = [each for each in others if each.degenerate == best.degenerate and each.loss <= best.loss + _EQUAL_LOSS]
    settings["agreement"] = min((likeness(each.map.items, best.map.items) for each in rivals), default=1.0)
    return VipscalFit._of(kept, people, axes_columns("dim", found.items), stats, settings=settings, warnings=warnings)
