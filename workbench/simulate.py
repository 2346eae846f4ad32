"""The generators of the papers and of our own models. Each returns the data with the truth behind it."""

from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.distance import cdist

from workbench.core.graded_unfolding.curves import probabilities
from workbench.core.shared.planes import uniform_in_ball
from workbench.data.answers import Answers
from workbench.data.labels import numbered
from workbench.data.rankings import Rankings
from workbench.data.signs import frozen
from workbench.data.votes import Votes
from workbench.results.checks import numeric_table
from workbench.results.fit import Fit, model_of
from workbench.results.parameters import axes_columns
from workbench.results.rotation import count_dims
from workbench.support.errors import InputError, check_choice, check_number, check_whole
from workbench.support.memory import require_memory

__all__ = [
    "Simulation",
    "attitudes",
    "careers",
    "configuration_loss",
    "distance_loss",
    "likes",
    "ordered_answers",
    "placements",
    "preferences",
    "rankings",
    "roll_calls",
    "voting_blocs",
]

_AVERAGE_MAJORITY = 0.67
_MOST_REDRAWS = 1000
_ROUNDING = 1e-12
_PEOPLE_AT_ONCE = 1000
# The search for the average majority tries this many planes on this many people, and halves its range this often.
_TRIAL_PLANES = 2000
_TRIAL_PEOPLE = 500
_BISECTIONS = 12
_MOST_STRETCH = 4.0
# These are standard deviations.
_CLUSTER_DEVIATION = 0.35
_PLACE_DEVIATION = 0.8
_APPEAL_DEVIATION = 0.5
# These are the shares of the variance in the items' places and appeal that their attributes do and do not explain.
_EXPLAINED = 0.95
_UNEXPLAINED = 0.05
_SOFTENING = 0.25  # The preference map adds this to a squared distance, so that utility is smooth at its peak.


class Simulation(NamedTuple):
    """The data, and the true `people` and `items` in the columns that the model's result has."""

    data: Votes | Rankings
    people: pd.DataFrame
    items: pd.DataFrame


def _begin(people: int, items: int, dims: int, missing: float, seed: int) -> np.random.Generator:
    """Check the arguments that every simulation has, and return its generator."""
    check_whole("people", people, 2)
    check_whole("items", items, 1)
    check_whole("dims", dims, 1)
    check_whole("seed", seed, 0)
    check_number("missing", missing, 0, 1)
    _require_room(people, items)
    return np.random.default_rng(seed)


def _require_room(people: int, items: int) -> None:
    require_memory(12.0 * people * items, f"Simulating {people:,} people by {items:,} items")


def _numbered_rows(count: int) -> pd.DataFrame:
    return pd.DataFrame(index=pd.RangeIndex(count))


def _points_table(points: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(axes_columns("dim", points))


def _signs(yeas: np.ndarray, missing: float, generator: np.random.Generator) -> np.ndarray:
    """1 for a yea and -1 for a nay, with 0 in a random share `missing` of the cells."""
    signs = yeas.view(np.int8) * np.int8(2) - np.int8(1)
    if missing:
        signs[generator.random(yeas.shape, np.float32) < missing] = 0
    return signs


def _votes(yeas: np.ndarray, missing: float, generator: np.random.Generator) -> Votes:
    people, items = yeas.shape
    signs = _signs(yeas, missing, generator)
    return Votes(frozen(signs), _numbered_rows(people), _numbered_rows(items))


def _draw_planes(generator: np.random.Generator, count: int, dims: int, design: str) -> tuple[np.ndarray, np.ndarray]:
    """The unit normals and the cutpoints of random planes, by the design of Poole (1997) or of Poole (2000)."""
    if design == "1997":
        normals = generator.uniform(-1, 1, (count, dims))
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        distances = generator.random(count) ** 4
        sides = generator.choice([-1, 1], count)
        return normals, distances * sides
    yea = uniform_in_ball(generator, count, dims)
    nay = uniform_in_ball(generator, count, dims)
    normals = (yea - nay) / np.linalg.norm(yea - nay, axis=1, keepdims=True)
    # The plane passes through the midpoint of the two policy points.
    cutpoints = (normals * (yea + nay) / 2).sum(axis=1)
    return normals, cutpoints


def _stretch(generator: np.random.Generator, points: np.ndarray, min_minority: float) -> float:
    """The factor on the cutpoints that gives the average majority which the 2000 paper asks for, by bisection."""
    normals, cutpoints = _draw_planes(generator, _TRIAL_PLANES, points.shape[1], "2000")
    projections = points[:_TRIAL_PEOPLE] @ normals.T
    low = 0.0
    high = _MOST_STRETCH
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        yea_shares = (projections > cutpoints * middle).mean(axis=0)
        majorities = 0.5 + np.abs(yea_shares - 0.5)
        kept = majorities[majorities < 1 - min_minority]
        if len(kept) and kept.mean() < _AVERAGE_MAJORITY:
            low = middle
        else:
            high = middle
    return (low + high) / 2


def _utility_gap(points: np.ndarray, normals: np.ndarray, cutpoints: np.ndarray) -> np.ndarray:
    """Each person's utility for each yea outcome, less that for the nay outcome (Poole 1997, note 17).

    The outcomes lie on the normal, half a unit either side of the cutpoint. At distance d, utility is 15 exp(-d^2 / 8).
    """
    along = points @ normals.T
    squared_across = (points**2).sum(axis=1)[:, None] - along**2

    def utility(side: float) -> np.ndarray:
        squared_distances = squared_across + (along - cutpoints - side) ** 2
        return np.asarray(15 * np.exp(-0.125 * squared_distances))

    return np.asarray(utility(0.5) - utility(-0.5))


def roll_calls(
    people: int = 100,
    items: int = 500,
    dims: int = 2,
    *,
    design: Literal["2000", "1997"] = "2000",
    noise: float = 0.0,
    missing: float = 0.0,
    min_minority: float = 0.025,
    seed: int = 0,
) -> Simulation:
    """Poole's roll calls: people uniform in the unit ball, each voting by their side of a plane.

    Parameters
    ----------
    people, items, dims
        The sizes.
    design
        "2000" bisects two uniform policy points, moved out or in together until the average majority is 67%. "1997"
        draws a normal, and the fourth power of a uniform number as the cutpoint.
    noise
        It scales the logistic error of the 1997 draft: 1 is the paper's, about a fifth of the votes.
    missing, seed
        The share of cells that are then blanked, and the seed.
    min_minority
        A roll call whose minority is not over this is drawn again.

    Returns
    -------
    `data`, with the true `people` and `items`.

    Examples
    --------
    >>> list(wb.simulate.roll_calls().items)
    ['normal1', 'normal2', 'cutpoint']
    """
    generator = _begin(people, items, dims, missing, seed)
    check_choice("design", design, ("2000", "1997"))
    check_number("noise", noise, 0)
    check_number("min_minority", min_minority, 0, 0.5)
    points = uniform_in_ball(generator, people, dims)
    stretch = _stretch(generator, points, min_minority) if design == "2000" else 1
    normals = np.empty((items, dims))
    cutpoints = np.empty(items)
    yeas = np.empty((people, items), bool)
    to_draw = np.arange(items)
    for _ in range(_MOST_REDRAWS):
        normals[to_draw], cutpoints[to_draw] = _draw_planes(generator, len(to_draw), dims, design)
        cutpoints[to_draw] *= stretch
        gap = _utility_gap(points, normals[to_draw], cutpoints[to_draw])
        errors = noise * generator.logistic(size=gap.shape) if noise else 0
        yeas[:, to_draw] = gap > errors
        minorities = 0.5 - np.abs(yeas[:, to_draw].mean(axis=0) - 0.5)
        to_draw = to_draw[minorities <= min_minority + _ROUNDING]
        if not len(to_draw):
            planes = pd.DataFrame({**axes_columns("normal", normals), "cutpoint": cutpoints})
            return Simulation(_votes(yeas, missing, generator), _points_table(points), planes)
    raise InputError(f"Too few roll calls among {people} people have a minority over {min_minority}. Lower it.")


def _seat_holders(is_new: np.ndarray) -> np.ndarray:
    """Who holds each seat in each period, given where a seat has a new holder. People are numbered as they arrive."""
    arrival_numbers = is_new.cumsum().reshape(is_new.shape) - 1
    # A later arrival has a higher number, so a seat's highest number so far is its holder's.
    return np.maximum.accumulate(np.where(is_new, arrival_numbers, 0))


def _random_walks(generator: np.random.Generator, is_new: np.ndarray, dims: int, drift: float) -> np.ndarray:
    """Points by period and seat. A newcomer's is a standard normal z, and anyone else's is their last plus drift z."""
    periods, seats = is_new.shape
    points = generator.normal(size=(periods, seats, dims))
    for period in range(1, periods):
        stays = ~is_new[period]
        points[period, stays] = points[period - 1, stays] + drift * points[period, stays]
    return points


def _paths_table(points: np.ndarray, holders: np.ndarray) -> pd.DataFrame:
    periods, seats, dims = points.shape
    period_numbers = np.repeat(np.arange(periods) + 1, seats)
    index = pd.MultiIndex.from_arrays([holders.ravel(), period_numbers], names=["person", "period"])
    return _points_table(points.reshape(-1, dims)).set_axis(index).sort_index()


def _planes_table(slopes: np.ndarray, intercepts: np.ndarray) -> pd.DataFrame:
    """The columns for which slope . x + intercept = steepness (normal . x - cutpoint)."""
    steepness = np.linalg.norm(slopes, axis=1)
    normals = slopes / steepness[:, None]
    cutpoints = -intercepts / steepness
    return pd.DataFrame({**axes_columns("normal", normals), "cutpoint": cutpoints, "steepness": steepness})


def careers(
    people: int = 60,
    items: int = 800,
    dims: int = 1,
    *,
    periods: int = 8,
    drift: float = 0.2,
    turnover: float = 0.1,
    missing: float = 0.0,
    seed: int = 0,
) -> Simulation:
    """People who drift, under the model of `wb.trajectories`. Slopes have a deviation of 2, and intercepts of 1.

    Parameters
    ----------
    people, items, dims
        The seats in each period, the items in all, and the dimensions.
    periods
        The items are shared evenly among them, and have a column `period`.
    drift
        The standard deviation of one period's step. Everyone starts from a standard normal point.
    turnover
        The probability that a seat changes hands between two periods.
    missing, seed
        The share of votes that are blanked, and the seed.

    Returns
    -------
    The votes and the truth, whose `people` is indexed by person and period like a fit's `paths`.

    Examples
    --------
    >>> wb.simulate.careers(periods=2).people.shape
    (120, 1)
    """
    generator = _begin(people, items, dims, missing, seed)
    periods = check_whole("periods", periods, 2, items)
    drift = check_number("drift", drift, 0)
    turnover = check_number("turnover", turnover, 0, 1)

    is_new = generator.random((periods, people)) < turnover
    is_new[0] = True
    person_count = int(is_new.sum())
    _require_room(person_count, items)
    holders = _seat_holders(is_new)
    points = _random_walks(generator, is_new, dims, drift)

    period_of_item = np.arange(items) * periods // items
    slopes = generator.normal(0, 2, (items, dims))
    intercepts = generator.normal(size=items)
    # These are seats by items.
    log_odds = np.einsum("jik,jk->ij", points[period_of_item], slopes) + intercepts
    yeas = log_odds > generator.logistic(size=log_odds.shape)
    voters = holders[period_of_item].T

    signs = np.zeros((person_count, items), np.int8)
    signs[voters, np.arange(items)] = _signs(yeas, missing, generator)
    votes = Votes(frozen(signs), _numbered_rows(person_count), pd.DataFrame({"period": period_of_item + 1}))
    return Simulation(votes, _paths_table(points, holders), _planes_table(slopes, intercepts))


def likes(
    people: int = 4000,
    items: int = 200,
    dims: int = 2,
    *,
    radius: float = 1.0,
    offset: float = 0.1,
    missing: float = 0.0,
    seed: int = 0,
) -> Simulation:
    """Chen, Ying and Zhang's studies: points uniform in a ball. Their tables come from `radius=1.5`.

    A yea has the probability 2 / (1 + exp(d^2 + offset)).

    Parameters
    ----------
    people, items, dims
        The sizes.
    radius, offset
        The ball's radius, and the constant in the link.
    missing, seed
        The share of cells that are then blanked, and the seed.

    Returns
    -------
    `data`, with the true `people` and `items`.

    Examples
    --------
    >>> wb.simulate.likes(100, 20, radius=1.5).data.shape
    (100, 20)
    """
    generator = _begin(people, items, dims, missing, seed)
    check_number("offset", offset, 0, above=True)
    check_number("radius", radius, 0, above=True)
    points = radius * uniform_in_ball(generator, people, dims)
    places = radius * uniform_in_ball(generator, items, dims)
    yeas = np.empty((people, items), bool)
    for first in range(0, people, _PEOPLE_AT_ONCE):
        rows = slice(first, first + _PEOPLE_AT_ONCE)
        squared_distances = cdist(points[rows], places, "sqeuclidean")
        probabilities = 2 / (1 + np.exp(squared_distances + offset))
        yeas[rows] = generator.random(probabilities.shape) < probabilities
    return Simulation(_votes(yeas, missing, generator), _points_table(points), _points_table(places))


def rankings(
    people: int = 100, items: int = 12, dims: int = 2, *, noise: float = 0.0, missing: float = 0.0, seed: int = 0
) -> Simulation:
    """Ideal points uniform in the unit ball, ranking items by distance. The items meet VIPSCAL's constraint.

    Parameters
    ----------
    people, items, dims
        The sizes.
    noise
        The standard deviation of the error in each distance.
    missing, seed
        The share of cells that are then blanked, and the seed.

    Returns
    -------
    `data`, with the true `people` and `items`.

    Examples
    --------
    >>> wb.simulate.rankings(noise=0.2).data.shape
    (100, 12)
    """
    generator = _begin(people, items, dims, missing, seed)
    check_number("noise", noise, 0)
    points = uniform_in_ball(generator, people, dims)
    places = uniform_in_ball(generator, items, dims)
    # The items are centred, and given uncorrelated axes of equal variance with a mean squared length of 1/2.
    left, _, right = np.linalg.svd(places - places.mean(axis=0), full_matrices=False)
    places = left @ right * np.sqrt(items / (2 * dims))
    distances = cdist(points, places) + generator.normal(0, noise, (people, items))
    is_missing = generator.random(distances.shape) < missing
    ranks = pd.DataFrame(distances).mask(is_missing).rank(axis=1).to_numpy()
    data = Rankings(ranks, _numbered_rows(people), _numbered_rows(items), best="low")
    return Simulation(data, _points_table(points), _points_table(places))


def _draw_segments(
    generator: np.random.Generator, people: int, dims: int, segments: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each person's segment, from 0, and their point. The coordinates have a mean square of 1 in expectation."""
    segment = generator.integers(segments, size=people)
    points = generator.normal(size=(people, dims))
    if segments == 1:
        return segment, points
    angles = 2 * np.pi * np.arange(segments)[:, None] / segments
    # The first axis has the cosine of the angle, and the second has its sine.
    centres = np.cos(angles - np.pi / 2 * np.arange(dims))
    centres[:, 2:] = 0
    radius = np.sqrt((1 - _CLUSTER_DEVIATION**2) / np.mean(centres**2))
    return segment, _CLUSTER_DEVIATION * points + centres[segment] * radius


def _draw_items(generator: np.random.Generator, profiles: np.ndarray, dims: int) -> tuple[np.ndarray, np.ndarray]:
    """The places and the appeal of items that have these attributes, of which there may be none."""
    items, attributes = profiles.shape
    # An item's traits are its coordinates and then its appeal.
    trait_count = dims + 1
    traits = generator.normal(size=(items, trait_count))
    if attributes:
        size = max(attributes, trait_count)
        rotation, _ = np.linalg.qr(generator.normal(size=(size, size)))
        loadings = rotation[:attributes, :trait_count]
        loadings = loadings / np.linalg.norm(loadings, axis=0)
        traits = _UNEXPLAINED**0.5 * traits + _EXPLAINED**0.5 * profiles @ loadings
    standardised = (traits - traits.mean(axis=0)) / traits.std(axis=0)
    places = standardised[:, :dims] * _PLACE_DEVIATION
    appeal = standardised[:, dims] * _APPEAL_DEVIATION
    return places, appeal


def _draw_orders(
    generator: np.random.Generator, utilities: np.ndarray, person_of_task: np.ndarray, size: int, best_first: int
) -> np.ndarray:
    """For each task, `size` random items from best to worst, as its person orders them.

    The top `best_first` are chosen best first, and then the rest worst first. Sorting utilities with Gumbel errors
    makes each choice a logit among the items that remain.
    """
    rows = person_of_task[:, None]
    item_count = utilities.shape[1]
    shuffled = np.argsort(generator.random((len(person_of_task), item_count)), axis=1)
    shown = shuffled[:, :size]

    perceived = utilities[rows, shown] + generator.gumbel(size=shown.shape)
    orders = np.take_along_axis(shown, np.argsort(-perceived, axis=1), axis=1)

    rest = orders[:, best_first:]
    dislike = generator.gumbel(size=rest.shape) - utilities[rows, rest]
    orders[:, best_first:] = np.take_along_axis(rest, np.argsort(dislike, axis=1), axis=1)
    return orders


def _draw_answers(
    generator: np.random.Generator, utilities: np.ndarray, tasks: tuple[int, int] | None, missing: float
) -> Answers:
    """One ranking from each person, or with `tasks` best-worst questions, with 1 for best and -1 for worst."""
    people, items = utilities.shape
    if tasks is None:
        questions = 1
        size = items
        best_first = size // 2
        marks = np.arange(1.0, size + 1)
    else:
        questions = check_whole("tasks", tasks[0], 1)
        size = check_whole("tasks", tasks[1], 3, items)
        best_first = 1
        marks = np.concatenate([[1.0], np.zeros(size - 2), [-1.0]])
    person_of_task = np.repeat(np.arange(people), questions)
    orders = _draw_orders(generator, utilities, person_of_task, size, best_first)
    values = np.where(generator.random(orders.shape) < missing, np.nan, marks)
    task_numbers = np.arange(len(person_of_task))
    return Answers.of(person_of_task.repeat(size), orders.ravel(), values.ravel(), task_numbers.repeat(size))


def preferences(
    people: int = 300,
    items: int = 12,
    dims: int = 2,
    *,
    segments: int = 1,
    attributes: int = 0,
    slope: float = 2.5,
    tasks: tuple[int, int] | None = None,
    missing: float = 0.0,
    seed: int = 0,
) -> Simulation:
    """Choices under the model of `wb.preference_map`, with everyone equally decisive.

    Parameters
    ----------
    people, items, dims
        The sizes.
    segments
        With more than one, people cluster round points on a circle, each cluster having a deviation of 0.35.
    attributes
        So many standard normal attributes, `attribute1..` in the items, explain 95% of their places and appeal.
    slope
        The fall in utility for each unit of distance. The items' places have a deviation of 0.8, and appeal of 0.5.
    tasks
        For best-worst questions, how many each person answers and how many items each shows. By default, one ranking.
    missing, seed
        The share of answers that are then blanked, and the seed.

    Returns
    -------
    `data`, with the true `people` and `items`.

    Examples
    --------
    >>> list(wb.simulate.preferences(segments=3, tasks=(8, 4)).people)
    ['dim1', 'dim2', 'segment']
    """
    generator = _begin(people, items, dims, missing, seed)
    attributes = check_whole("attributes", attributes, 0)
    segments = check_whole("segments", segments, 1)
    slope = check_number("slope", slope, 0)
    segment, points = _draw_segments(generator, people, dims, segments)
    profiles = generator.normal(size=(items, attributes))
    places, appeal = _draw_items(generator, profiles, dims)
    distances = np.sqrt(cdist(points, places, "sqeuclidean") + _SOFTENING)
    answers = _draw_answers(generator, appeal - slope * distances, tasks, missing)
    described = pd.DataFrame(axes_columns("attribute", profiles), pd.RangeIndex(items))
    data = Rankings(answers, _numbered_rows(people), described, best="low" if tasks is None else "high")
    return Simulation(
        data, _points_table(points).assign(segment=segment + 1), _points_table(places).assign(appeal=appeal)
    )


def _ordered_data(
    answers: np.ndarray, categories: int, missing: float, generator: np.random.Generator
) -> Votes | Rankings:
    """Votes, or ratings from 1, for answers that are numbered from 0."""
    if categories == 2:
        return _votes(answers > 0, missing, generator)
    people, items = answers.shape
    ratings = np.where(generator.random(answers.shape) < missing, np.nan, answers + 1.0)
    return Rankings(ratings, _numbered_rows(people), _numbered_rows(items), best="high")


def attitudes(
    people: int = 300, items: int = 12, *, categories: int = 4, skew: float = 0.0, missing: float = 0.0, seed: int = 0
) -> Simulation:
    """Answers under the model of `wb.graded_unfolding`, after the study of Roberts, Donoghue and Laughlin (2000).

    Parameters
    ----------
    people, items
        The sizes. Items lie between -2 and 2, with discriminations between 0.5 and 2.
    categories
        Two give `Votes`, and more give ratings from 1.
    skew
        The skewness of the population, whose mean is 0 and whose variance is 1. It is normal, or else gamma.
    missing, seed
        The share of answers that are then blanked, and the seed.

    Returns
    -------
    `data`, with the true `people` and `items`.

    Examples
    --------
    >>> list(wb.simulate.attitudes(categories=3).items)
    ['dim1', 'discrimination', 'threshold1', 'threshold2']
    """
    from scipy.stats import pearson3

    generator = _begin(people, items, 1, missing, seed)
    categories = check_whole("categories", categories, 2, 101)
    points = pearson3.rvs(check_number("skew", skew, -3, 3), size=(people, 1), random_state=generator)
    locations = generator.uniform(-2, 2, items)
    discriminations = generator.uniform(0.5, 2, items)
    last_thresholds = generator.uniform(-1.4, -0.4, (items, 1))
    thresholds = (
        last_thresholds - 0.25 * np.arange(categories - 1)[::-1] + generator.normal(0, 0.04, (items, categories - 1))
    )
    values = np.column_stack([np.log(discriminations), locations, thresholds])
    answers = np.empty((people, items), np.int8)
    for item in range(items):
        cumulative = probabilities(values[item], categories, points[:, 0]).cumsum(axis=1)
        answers[:, item] = (generator.random((people, 1)) > cumulative[:, :-1]).sum(axis=1)
    true_items = pd.DataFrame(
        {"dim1": locations, "discrimination": discriminations} | axes_columns("threshold", thresholds)
    )
    return Simulation(_ordered_data(answers, categories, missing, generator), _points_table(points), true_items)


def ordered_answers(
    people: int = 300, items: int = 20, dims: int = 1, *, categories: int = 5, missing: float = 0.0, seed: int = 0
) -> Simulation:
    """Answers under the model of `wb.ideal_points`, with standard normal people and items worded either way.

    Parameters
    ----------
    people, items, dims
        The sizes. Slopes point anywhere, with lengths between 1 and 3.
    categories
        Two give `Votes`, and more give ratings from 1.
    missing, seed
        The share of answers that are then blanked, and the seed.

    Returns
    -------
    `data`, with the true `people` and `items`.

    Examples
    --------
    >>> list(wb.simulate.ordered_answers(categories=3).items)
    ['slope1', 'threshold1', 'threshold2']
    """
    generator = _begin(people, items, dims, missing, seed)
    categories = check_whole("categories", categories, 2, 101)
    points = generator.normal(size=(people, dims))
    slopes = generator.normal(size=(items, dims))
    lengths = generator.uniform(1, 3, (items, 1))
    slopes *= lengths / np.linalg.norm(slopes, axis=1, keepdims=True)

    # Along its slope, an item's cutpoints are about 3 / categories apart, around a centre near zero.
    spacings = generator.uniform(1.5, 4.5, (items, categories - 1)) / categories
    cutpoints = np.cumsum(spacings, axis=1)
    centres = generator.normal(0, 0.5, (items, 1))
    thresholds = lengths * (cutpoints - cutpoints.mean(axis=1, keepdims=True) + centres)

    latent = points @ slopes.T + generator.logistic(size=(people, items))
    thresholds_passed = (latent[..., None] > thresholds).sum(axis=2)
    data = _ordered_data(thresholds_passed, categories, missing, generator)
    true_items = pd.DataFrame(axes_columns("slope", slopes) | axes_columns("threshold", thresholds))
    return Simulation(data, _points_table(points), true_items)


def placements(people: int = 500, items: int = 6, dims: int = 1, *, missing: float = 0.0, seed: int = 0) -> Simulation:
    """Placements from 1 to 7 for `wb.perceptual_map`, with each person's own in the item "self".

    Stretches are skewed, a tenth of people use the scale backwards, and each pushes the items away from their side.

    Parameters
    ----------
    people, items, dims
        The sizes. On each dimension the items have a mean of 0 and a variance of 1.
    missing, seed
        The share of answers that are then blanked, and the seed.

    Returns
    -------
    `data`, with the true `people` and `items`.

    Examples
    --------
    >>> wb.simulate.placements(100, 5).data.shape
    (100, 6)
    """
    generator = _begin(people, items, dims, missing, seed)
    check_whole("items", items, dims + 2)
    positions = generator.normal(size=(items, dims))
    positions = np.linalg.qr(positions - positions.mean(axis=0))[0] * np.sqrt(items)
    points = generator.normal(0.2, 0.9, (people, dims))
    shifts = generator.normal(4 - 0.4 * points[:, 0], 0.5)
    stretches = generator.lognormal(0, 0.4, people) * np.where(generator.random(people) < 0.1, -1, 1)
    slopes = stretches[:, None] * np.column_stack([np.ones(people), generator.normal(0, 0.5, (people, dims - 1))])
    noise = generator.uniform(0.5, 1.1, items + 1)
    seen = np.column_stack([slopes @ positions.T, (slopes * points).sum(axis=1)])
    answers = generator.normal(shifts[:, None] + seen, noise).round().clip(1, 7)
    answers[generator.random(answers.shape) < missing] = np.nan
    labels = [*numbered("item", items), "self"]
    data = Rankings(answers, _numbered_rows(people), pd.DataFrame(index=labels), best="none")
    true_items = _points_table(positions).assign(noise=noise[:-1]).set_axis(labels[:-1])
    return Simulation(data, _points_table(points).assign(shift=shifts, stretch=stretches), true_items)


def voting_blocs(
    people: int = 500,
    items: int = 25,
    dims: int = 2,
    *,
    groups: int = 2,
    tau: float = 0.8,
    eta: float = 2.5,
    spread: float = 2.0,
    missing: float = 0.0,
    seed: int = 0,
) -> Simulation:
    """Tang, McNicholas and Punzo's study: equal groups, each with a share 1 - `tau` of extreme members.

    Parameters
    ----------
    people, items, dims, groups
        The sizes.
    tau, eta
        The share of ordinary members, and the variance of the others' traits.
    spread
        The intercepts' standard deviation. The paper gives no coefficients; slopes here are standard normal.
    missing, seed
        The share of cells that are then blanked, and the seed.

    Returns
    -------
    `data`, with the true `people` and `items`.

    Examples
    --------
    >>> wb.simulate.voting_blocs(spread=1).data.shape
    (500, 25)
    """
    generator = _begin(people, items, dims, missing, seed)
    groups = check_whole("groups", groups, 1)
    tau = check_number("tau", tau, 0, 1 + _ROUNDING)
    eta = check_number("eta", eta, 1)
    check_number("spread", spread, 0)
    intercepts = generator.normal(0, spread, (groups, items))
    slopes = generator.normal(size=(groups, items, dims))
    group = generator.integers(groups, size=people)
    is_extreme = generator.random(people) >= tau
    deviations = np.where(is_extreme, np.sqrt(eta), 1)
    traits = generator.normal(size=(people, dims)) * deviations[:, None]
    log_odds = intercepts[group] + np.einsum("imk,ik->im", slopes[group], traits)
    yeas = log_odds > generator.logistic(size=(people, items))

    true_people = pd.DataFrame({"group": group + 1, "extreme": is_extreme, **axes_columns("dim", traits)})
    labels = pd.MultiIndex.from_product([range(1, groups + 1), range(items)], names=["group", "item"])
    coefficients = {"intercept": intercepts.ravel(), **axes_columns("slope", slopes.reshape(-1, dims))}
    return Simulation(_votes(yeas, missing, generator), true_people, pd.DataFrame(coefficients, labels))


class _Points(NamedTuple):
    people: np.ndarray
    items: np.ndarray


def _as_simulation(source: Any) -> Any:
    """A fit's own tables, whatever the user has done to their copies. Anything else stays as it is."""
    if not isinstance(source, Fit):
        return source
    model = model_of(source)
    people = model.people.original.set_axis(model.people.labels)
    items = model.items.original.set_axis(model.items.labels)
    return Simulation(model.data, people, items)


def _padded_points(source: Simulation, labelled: Simulation, dims: int, padded_dims: int) -> _Points:
    """The points of `source` in the order of the tables of `labelled`, with zeros after their `dims` coordinates."""
    columns = numbered("dim", dims)
    people = numeric_table(source.people, labelled.people, columns, "people")
    items = numeric_table(source.items, labelled.items, columns, "items")
    padding = [(0, 0), (0, padded_dims - dims)]
    return _Points(np.pad(people, padding), np.pad(items, padding))


def _paired_points(fit: Any, truth: Any) -> tuple[_Points, _Points]:
    """The points of both, on the fit's labels, with zeros for dimensions that one lacks."""
    fit = _as_simulation(fit)
    truth = _as_simulation(truth)
    fitted_dims = count_dims(getattr(fit, "items", None))
    true_dims = count_dims(getattr(truth, "items", None))
    dims = max(fitted_dims, true_dims)
    return _padded_points(fit, fit, fitted_dims, dims), _padded_points(truth, fit, true_dims, dims)


def distance_loss(fit: "Fit[Any] | Simulation", truth: "Fit[Any] | Simulation") -> float:
    """The mean squared error of the squared distances between people and items (Chen and others, Table 1).

    Parameters
    ----------
    fit, truth
        A binary unfolding, and the simulation that it was fitted to.

    Returns
    -------
    The loss.

    Examples
    --------
    >>> truth = wb.simulate.likes(1000, 100)
    >>> wb.simulate.distance_loss(wb.binary_unfolding(truth.data, radius=1.5), truth) < 0.1
    True
    """
    fitted, true = _paired_points(fit, truth)
    # For a person x and an item y whose true points are u and v, the error is
    #     |x - y|^2 - |u - v|^2 = -2 x.y + 2 u.v + (|x|^2 - |u|^2) + (|y|^2 - |v|^2),
    # which is the product of a row of `left` and a row of `right`.
    person_gaps = (fitted.people**2 - true.people**2).sum(axis=1)
    item_gaps = (fitted.items**2 - true.items**2).sum(axis=1)
    left = np.column_stack([-2 * fitted.people, 2 * true.people, person_gaps, np.ones(len(person_gaps))])
    right = np.column_stack([fitted.items, true.items, np.ones(len(item_gaps)), item_gaps])
    # The sum of squares of L R' is the sum of the entries of (L'L) * (R'R), so the table of errors is never made.
    sum_of_squares = ((left.T @ left) * (right.T @ right)).sum()
    return float(max(sum_of_squares / (len(left) * len(right)), 0))


def _centred_and_weighted(points: _Points) -> np.ndarray:
    """The people above the items, scaled so that a sum of squares is the people's mean square plus the items'."""
    counts = np.array([len(points.people), len(points.items)])
    weights = np.repeat(1 / counts, counts)[:, None]
    stacked = np.vstack([points.people, points.items])
    # The weights add up to 2.
    centre = (weights * stacked).sum(axis=0) / 2
    return np.asarray(np.sqrt(weights) * (stacked - centre))


def configuration_loss(fit: "Fit[Any] | Simulation", truth: "Fit[Any] | Simulation") -> float:
    """The mean squared error of the people plus that of the items, after the best isometry (their equation 3).

    Parameters
    ----------
    fit, truth
        A binary unfolding, and the simulation that it was fitted to.

    Returns
    -------
    The loss.

    Examples
    --------
    >>> truth = wb.simulate.likes(1000, 100)
    >>> wb.simulate.configuration_loss(wb.binary_unfolding(truth.data, radius=1.5), truth) < 0.1
    True
    """
    fitted, true = _paired_points(fit, truth)
    moved = _centred_and_weighted(fitted)
    fixed = _centred_and_weighted(true)
    rotation, _ = orthogonal_procrustes(moved, fixed)
    return float(((moved @ rotation - fixed) ** 2).sum())
