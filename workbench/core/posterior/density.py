"""The log posterior of the graded response model (Samejima, 1969), and its gradient.

An answer between the thresholds a and b has the probability expit(m - a) expit(b - m) (1 - exp(a - b)). So it is a
yea on one threshold and a nay on the next, and the loop over votes serves ordered answers too.

A state lists each person's point, and then each item's slopes, its first threshold and the logs of its gaps. So an
item's slopes begin at (people + item) * dims + firsts[item]. The loop over votes reads a column for each threshold,
which holds the item's slopes and then an intercept that is minus the threshold.
"""

from typing import NamedTuple

import numpy as np

from workbench.core.population.mixture import Prior
from workbench.core.posterior.people_prior import log_people_prior, row_product
from workbench.core.posterior.votes_gradient import sum_lanes, votes_gradient
from workbench.core.posterior.votes_likelihood import votes_likelihood
from workbench.core.runtime.compiler import helper, keep_loops_rolled, kernel
from workbench.core.runtime.lane_math import aligned
from workbench.core.runtime.lanes import LANES
from workbench.core.shared.blocks import Blocks, to_columns

# Slopes and thresholds are normal, with one variance that has this inverse gamma prior and is integrated out.
PRIOR_SHAPE = 2.0
PRIOR_SCALE = 8.0


class Posterior(NamedTuple):
    votes: Blocks
    """They have a column for each threshold."""
    people_move: bool
    """Whether the votes' blocks are of people, and not of thresholds."""
    firsts: np.ndarray
    """Each item's first column, and then the number of columns."""
    counts: np.ndarray
    """How many answers lie just below each threshold."""
    prior: Prior
    """The prior of the people. If it has no columns, they are standard normal."""
    reference: np.ndarray
    """Dimensions by people: the map toward which the free rotation is held."""
    stiffness: float
    """The precision with which it is held, or 0."""


class Work(NamedTuple):
    """One chain's arrays for the loops over votes. The people and the columns are padded to whole blocks."""

    people: np.ndarray
    """Dimensions by people, with a last row of ones."""
    columns: np.ndarray
    people_gradient: np.ndarray
    columns_gradient: np.ndarray
    """These two hold the votes' part of the gradient."""
    fixed_lanes: np.ndarray
    """The gradient of the side that is not in blocks, before its lanes are summed. It is all zeros between calls."""
    prior_gradient: np.ndarray
    """The gradient of the people's prior, as dimensions by people."""


def allocate_work(posterior: Posterior) -> Work:
    """The scratch arrays in which one chain evaluates this posterior and its gradient."""
    dims, count = posterior.reference.shape
    column_count = posterior.firsts[-1]
    people = to_columns(np.ones((count, dims + 1)))
    columns = to_columns(np.zeros((column_count, dims + 1)))
    # The people's ones have no gradient.
    fixed_shape = (dims + 1, column_count) if posterior.people_move else (dims, count)
    return Work(
        people=aligned(people),
        columns=aligned(columns),
        people_gradient=aligned(people),
        columns_gradient=aligned(columns),
        fixed_lanes=aligned(np.zeros((*fixed_shape, LANES))),
        prior_gradient=np.zeros((dims, count), np.float32),
    )


@helper
def _binary_items(firsts: np.ndarray) -> int:
    """The number of items if each has one threshold, and otherwise 0. Such items take a quicker loop."""
    return int(firsts[-1] if firsts[-1] == len(firsts) - 1 else 0)


@helper
def _load_state(posterior: Posterior, state: np.ndarray, work: Work) -> tuple[float, float]:
    """Write the state's people and columns to `work`, and return the shape and scale of the items' variance given them.

    With n slopes and thresholds whose squares sum to S, these are PRIOR_SHAPE + n / 2 and PRIOR_SCALE + S / 2.
    """
    dims, count = posterior.reference.shape
    firsts = posterior.firsts
    columns = work.columns
    for k in range(dims):
        for person in range(count):
            work.people[k, person] = state[np.uint64(person * dims + k)]
    squares = 0.0
    binary_items = _binary_items(firsts)
    for k in range(dims + 1):
        target = columns[k]
        source = state[count * dims + k :]
        sign = np.float32(1 if k < dims else -1)
        for item in range(binary_items):
            value = source[np.uint64(item * (dims + 1))] * sign
            target[item] = value
            squares += value * value
    for item in range(binary_items, len(firsts) - 1):
        offset = (count + item) * dims + firsts[item]
        first = firsts[item]
        for k in range(dims):
            squares += state[offset + k] * state[offset + k]
        for column in range(first, firsts[item + 1]):
            for k in range(dims):
                columns[k, column] = state[offset + k]
            # This is the threshold itself in the item's first column, and the log of a gap in the others.
            parameter = state[offset + dims + column - first]
            columns[dims, column] = -parameter if column == first else columns[dims, column - 1] - np.exp(parameter)
            squares += columns[dims, column] * columns[dims, column]
    item_parameters = len(state) - count * dims
    return PRIOR_SHAPE + item_parameters / 2, PRIOR_SCALE + squares / 2


@helper
def _write_people_gradient(posterior: Posterior, work: Work, out: np.ndarray) -> None:
    """Sum the people's gradient from the votes, their prior and the hold on the rotation (see `log_prior`)."""
    reference = posterior.reference
    stiffness = posterior.stiffness
    dims, count = reference.shape
    for k in range(dims):
        for person in range(count):
            out[np.uint64(person * dims + k)] = work.people_gradient[k, person] + work.prior_gradient[k, person]
        held_axes = min(k + 1, dims - 1) if stiffness else 0
        for j in range(held_axes):
            overlap = row_product(work.people, k, reference, j)
            derivative = (dims - 1 - k) / overlap if j == k else -stiffness * overlap
            for person in range(count):
                out[person * dims + k] += derivative * reference[j, person]


@helper
def _write_item_gradient(
    posterior: Posterior, state: np.ndarray, work: Work, precision: float, out: np.ndarray
) -> None:
    """Take the columns' gradient back to the state by the chain rule, and add that of the prior, -precision * value.

    The first threshold moves all of an item's thresholds, and a gap moves those above it. A gap g also has the terms
    log(g) + answers * log(1 - exp(-g)) of `log_prior`.
    """
    dims, count = posterior.reference.shape
    firsts = posterior.firsts
    columns = work.columns
    columns_gradient = work.columns_gradient
    for k in range(dims + 1):
        target = out[count * dims + k :]
        sign = np.float32(1 if k < dims else -1)
        for item in range(_binary_items(firsts)):
            derivative = columns_gradient[k, item] - columns[k, item] * np.float32(precision)
            target[np.uint64(item * (dims + 1))] = derivative * sign
    for item in range(_binary_items(firsts), len(firsts) - 1):
        offset = (count + item) * dims + firsts[item]
        first = firsts[item]
        for k in range(dims):
            out[offset + k] = state[offset + k] * -precision
        # This sums the gradient with respect to the thresholds, from the highest down to the present one.
        from_above = 0.0
        for column in range(firsts[item + 1] - 1, first - 1, -1):
            for k in range(dims):
                out[offset + k] += columns_gradient[k, column]
            from_above += columns[dims, column] * precision - columns_gradient[dims, column]
            if column > first:
                log_gap_index = offset + dims + column - first
                gap = np.exp(state[log_gap_index])
                out[log_gap_index] = gap * (from_above + posterior.counts[column] / np.expm1(gap)) + 1
        out[offset + dims] = from_above


@helper
def gradient(posterior: Posterior, state: np.ndarray, work: Work, out: np.ndarray) -> None:
    """Write the gradient of `log_prior` plus `log_likelihood` to `out`, which is laid out like the state."""
    dims = len(posterior.reference)
    shape, scale = _load_state(posterior, state, work)
    precision = shape / scale
    votes = posterior.votes
    people_move = posterior.people_move
    moving, fixed = (work.people, work.columns) if people_move else (work.columns, work.people)
    moving_gradient = work.people_gradient if people_move else work.columns_gradient
    # With constants the loops over further dimensions, and the choice of side, compile to nothing.
    if dims > 1:
        votes_gradient(votes, moving, fixed, moving_gradient, work.fixed_lanes, dims, people_move)
    elif people_move:
        votes_gradient(votes, moving, fixed, moving_gradient, work.fixed_lanes, 1, True)
    else:
        votes_gradient(votes, moving, fixed, moving_gradient, work.fixed_lanes, 1, False)
    sum_lanes(work.fixed_lanes, work.columns_gradient if people_move else work.people_gradient)
    log_people_prior(posterior.prior, work.people, work.prior_gradient)
    _write_people_gradient(posterior, work, out)
    _write_item_gradient(posterior, state, work, precision, out)


@kernel
def log_prior(posterior: Posterior, state: np.ndarray, work: Work) -> float:
    """The log prior, with the part of the likelihood that depends on the gaps alone. It loads the state into `work`.

    The model is that of Clinton, Jackman and Rivers (2004) and Samejima (1969). Beside the people's prior, it has:

    - For the items, -shape * log(scale), which is what remains when their variance is integrated out.
    - For the rotation, with A[k, j] the product of the people's dimension k and the reference's dimension j, the hold
      -stiffness * A[k, j]² / 2 for each j < k, and (dims - 1 - k) log(A[k, k]) for each k. The logarithms are the
      Jacobian of the QR decomposition. With them the hold changes nothing but the rotation.
    - For each gap g, log(g) + answers * log(1 - exp(-g)). The first term is the Jacobian of sampling log(g).
    """
    keep_loops_rolled()
    _, _, firsts, counts, prior, reference, stiffness = posterior
    dims, count = reference.shape
    people = work.people
    shape, scale = _load_state(posterior, state, work)
    result = log_people_prior(prior, people, work.prior_gradient) - shape * np.log(scale)
    for k in range(dims):
        held_axes = min(k + 1, dims - 1) if stiffness else 0
        for j in range(held_axes):
            overlap = row_product(people, k, reference, j)
            result += (dims - 1 - k) * np.log(overlap) if j == k else -stiffness * overlap * overlap / 2
    for item in range(_binary_items(firsts), len(firsts) - 1):
        for column in range(firsts[item] + 1, firsts[item + 1]):
            log_gap = np.float64(state[(count + item + 1) * dims + column])
            result += log_gap + counts[column] * np.log(-np.expm1(-np.exp(log_gap)))
    return result


def log_likelihood(posterior: Posterior, work: Work) -> float:
    """That of the votes on the thresholds, at the state that is loaded in `work`."""
    moving, fixed = (work.people, work.columns) if posterior.people_move else (work.columns, work.people)
    return votes_likelihood(posterior.votes, moving, fixed)
