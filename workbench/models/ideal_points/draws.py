"""Run the sampler of ideal points, and take its draws to one scale."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.core.population.mixture import Variables
from workbench.core.posterior import graded as responses
from workbench.core.posterior.graded import Graded
from workbench.core.posterior.ideal_target import sample
from workbench.core.runtime.team import Team
from workbench.data.answers import ranges
from workbench.models.ideal_points.identification import Affine, Anchors, anchors_on_map
from workbench.results.designs import regression_draws
from workbench.results.draws import Copies
from workbench.results.precompile import compile_side_by_side
from workbench.support.memory import require_memory
from workbench.support.progress import progress
from workbench.support.signatures import Settings
from workbench.support.threads import serial_blas, thread_count

_WARM_UP_DRAWS = 200  # A chain makes about so many before those that it keeps.
_BYTES_PER_DRAWN_NUMBER = 2 * 4.0  # There is room for two copies in single precision.
_BYTES_PER_ANSWER = 60.0
_WORK_PER_ANSWER = 100  # The chains visit each answer so often that threads pay for a much smaller table than usual.
_DRAWS_AT_ONCE = 100
_ROUGH_DRAWS = 100  # About so many give the means that only choose the map's axes.


class RawDraws(NamedTuple):
    """Draws as the sampler gives them, each on a scale of its own."""

    points: np.ndarray
    slopes: np.ndarray
    thresholds: np.ndarray

    def thinned(self, step: int) -> "RawDraws":
        """A copy."""
        return RawDraws(*(values[::step].copy() for values in self))

    def moved(self, maps: Affine) -> dict[str, np.ndarray]:
        """The parameters after each draw's own map. They overwrite these draws, which may be most of the memory."""
        for first in range(0, len(self.points), _DRAWS_AT_ONCE):
            batch = slice(first, first + _DRAWS_AT_ONCE)
            of_batch = Affine(maps.matrix[batch], maps.shift[batch]).of_parameters(*(values[batch] for values in self))
            for values, moved in zip(self, of_batch.values(), strict=True):
                values[batch] = moved
        return dict(zip(of_batch, self, strict=True))


class Run(NamedTuple):
    draws: RawDraws
    start: np.ndarray
    """The people's points at which the chains began."""
    figures: dict[str, float]
    """What the sampler reports of itself."""


def _answers_of_copies(answers: Graded, rows: np.ndarray) -> Graded:
    """The answers with one person for each of the `rows`, which list every row once and then any repeats."""
    people_count, item_count = answers.shape
    if len(rows) == people_count:
        return answers
    bounds = np.searchsorted(answers.people, np.arange(people_count + 1))
    sizes = np.diff(bounds)[rows]
    entries = ranges(bounds[rows], sizes)
    people = np.repeat(np.arange(len(rows)), sizes)
    return Graded(people, answers.items[entries], answers.categories[entries], (len(rows), item_count))


def check_memory(answers: Graded, counts: np.ndarray, settings: Settings) -> None:
    """Refuse a run that would not fit in memory. `counts` is how many people each row stands for."""
    categories = int(answers.categories.max()) + 1
    parameters = counts.sum() * settings.dims + answers.shape[1] * (settings.dims + categories)
    states = settings.chains * (settings.draws + _WARM_UP_DRAWS)
    draw_bytes = _BYTES_PER_DRAWN_NUMBER * states * parameters
    answer_bytes = _BYTES_PER_ANSWER * counts[answers.people].sum()
    require_memory(draw_bytes + answer_bytes, "The draws", "Ask for fewer draws= or chains=.")


def _first_deviations(answers: Graded, anchors: Anchors, dims: int) -> np.ndarray:
    """Rough posterior standard deviations, laid out as a state, with 0 for what the sampler must hold still."""
    deviations = responses.first_deviations(answers, dims)
    # Just enough anchors only set the scale, which is quicker done after sampling.
    if len(anchors.rows) != dims + 1:
        of_people = deviations[: answers.shape[0] * dims].reshape(-1, dims)
        of_people[anchors.rows] = 0
    return deviations


def run_chains(
    answers: Graded, copies: Copies, variables: Variables | None, anchors: Anchors, settings: Settings, title: str
) -> Run:
    """Sample the posterior. Each copy of a counted row is sampled as a person of its own."""
    dims = settings.dims
    answers = _answers_of_copies(answers, copies.rows)
    variables = None if variables is None else variables.take(copies.rows)
    threads = min(thread_count(settings.n_jobs, _WORK_PER_ANSWER * len(answers.items)), settings.chains)
    compile_side_by_side("ideal_points", dims)
    with serial_blas(), Team(threads) as team, progress(title) as report:
        points, slopes, thresholds = responses.start_of(answers, dims)
        if len(anchors.rows):
            points[anchors.rows] = anchors_on_map(anchors, points)
        posterior = responses.posterior_of(answers, points)
        start = responses.to_unconstrained(points, slopes, thresholds)
        deviations = _first_deviations(answers, anchors, dims)
        counts = (settings.chains, settings.draws)
        unpack = responses.Unpacker(answers, dims)
        chains = sample(posterior, start, deviations, *counts, settings.seed, team, report, variables, unpack)
    draws = RawDraws(*(part.reshape(-1, *part.shape[2:]) for part in chains.parts))
    return Run(draws, points, {"acceptance": chains.acceptance, "gradients": chains.gradients})


def standardised(draws: RawDraws, reference: np.ndarray, weights: np.ndarray) -> dict[str, np.ndarray]:
    """The parameters with people of mean 0 and unit covariance in each draw, rotated to the `reference`, in place."""
    return draws.moved(Affine.standardising(draws.points, reference, weights))


def principal_map(run: Run, weights: np.ndarray) -> np.ndarray:
    """Rough posterior means on the slopes' principal axes, on which higher answers go with higher positions."""
    step = max(len(run.draws.points) // _ROUGH_DRAWS, 1)
    values = standardised(run.draws.thinned(step), run.start, weights)
    slopes = values["slope"].mean(axis=0, dtype=float)
    _, rising_axes = np.linalg.eigh(slopes.T @ slopes)
    points = values["people"].mean(axis=0, dtype=float) @ rising_axes[:, ::-1]
    # The people of any one draw show how the new axes lie among the old ones, on which the slopes are.
    old_by_new_axes = values["people"][0].T @ points
    total_slopes = old_by_new_axes.T @ slopes.sum(axis=0)
    return np.asarray(points * np.where(total_slopes < 0, -1, 1))


def identified(draws: RawDraws, anchors: Anchors, reference: np.ndarray, weights: np.ndarray) -> dict[str, np.ndarray]:
    """The draws on the anchors' scale. With no anchors they are standardised, and rotated to the reference."""
    if not len(anchors.rows):
        return standardised(draws, reference, weights)
    drawn_anchors = draws.points[:, anchors.rows].astype(float)
    values = draws.moved(Affine.between(drawn_anchors, anchors.positions))
    values["people"][:, anchors.rows] = anchors.positions
    return values


def coefficient_draws(design: pd.DataFrame, points: np.ndarray, copies: Copies, seed: int) -> dict[str, np.ndarray]:
    """The parameter "coefficient", from each draw of the points on the covariates. It is absent if they are."""
    if not design.shape[1]:
        return {}
    generator = np.random.default_rng([seed, 1])
    return {"coefficient": regression_draws(design.iloc[copies.rows], points, copies.weights, generator)}
