"""Ridge logits of the votes, one per person or per item, on the columns of `planes`."""

import numpy as np

from workbench.core.runtime.compiler import kernel
from workbench.core.runtime.lane_math import absolute, add_to, exp_negative, margins, minimum, solve
from workbench.core.runtime.lanes import LANES, floats, load, pick, row_at, sqrt, store, where
from workbench.core.runtime.team import ALONE, Team
from workbench.core.shared.blocks import Blocks, Table, gathered, to_columns, to_gather
from workbench.core.shared.planes import person_columns

_ITEM_RIDGE = 0.1  # More keeps a perfectly split item's slopes smaller, and blunts every other item.
_CHUNK = 128  # Entries whose weights are kept at once. More start fewer loops, and leave the nearest cache.
_LONGEST_ITEM_STEP = 4.0  # Longer steps arrive sooner, and overshoot where a logit is flat.


def logit_step(
    table: Blocks,
    fixed: np.ndarray,
    moving: np.ndarray,
    free: int,
    ridge: np.ndarray,
    longest: float,
    team: Team = ALONE,
) -> None:
    """Move the first `free` coordinates of each column of `moving`, by no more than `longest`.

    The loss is the negative log-likelihood plus half of `ridge` times each squared coordinate.
    """
    team.run(_newton, table.starts, table, to_gather(table, fixed), moving, free, ridge, longest)


@kernel
def _newton(
    table: Blocks,
    fixed: np.ndarray,
    moving: np.ndarray,
    free: int,
    ridge: np.ndarray,
    longest: float,
    begin: int,
    end: int,
) -> None:
    starts, rows, signs = table
    count, stride = moving.shape[1], (free + 1) * LANES
    system = np.empty((free, free + 1, LANES), np.float32)
    residuals, weights = np.empty((_CHUNK, LANES), np.float32), np.empty((_CHUNK, LANES), np.float32)
    for block in range(begin, end):
        first, near = block * LANES, gathered(rows, starts[block], starts[block + 1], fixed)
        for at in range(0, system.size, LANES):
            store(system, at, floats(0))
        for k in range(free):
            store(system, k * stride + k * LANES, floats(ridge[k]))
            store(system, k * stride + free * LANES, load(moving, k * count + first) * -ridge[k])
        for low in range(starts[block], starts[block + 1], _CHUNK):
            size = min(_CHUNK, starts[block + 1] - low)
            for at in range(size):
                row, sign = row_at(rows, starts[block], low + at), floats(load(signs, (low + at) * LANES))
                margin = margins(moving, first, near, row)
                odds = exp_negative(absolute(margin))
                likelier = floats(1) / (odds + 1)
                store(residuals, at * LANES, where(margin * sign < 0, likelier, likelier * odds) * sign)
                store(weights, at * LANES, likelier * likelier * odds * sign * sign)
            # One sum at a time stays in a register.
            for k in range(free):
                for other in range(k, free + 1):
                    result = floats(0)
                    for at in range(size):
                        row = row_at(rows, starts[block], low + at)
                        if other < free:
                            result = result + load(weights, at * LANES) * (pick(near, k, row) * pick(near, other, row))
                        else:
                            result = result + load(residuals, at * LANES) * pick(near, k, row)
                    add_to(system, k * stride + other * LANES, result)
        solve(system, free)
        length = floats(1e-20)
        for k in range(free):
            step = load(system, k * stride + free * LANES)
            length = length + step * step
        damping = minimum(floats(longest) / sqrt(length), floats(1))
        for k in range(free):
            add_to(moving, k * count + first, load(system, k * stride + free * LANES) * damping)


def step_items(table: Table, people: np.ndarray, items: np.ndarray) -> None:
    width = len(items)
    logit_step(
        table.by_item, people, items, width, np.full(width, _ITEM_RIDGE, np.float32), _LONGEST_ITEM_STEP, table.team
    )


def step_people(table: Table, people: np.ndarray, items: np.ndarray) -> None:
    """The ridge is a standard normal prior."""
    dims = len(people) - 1
    logit_step(table.by_person, items, people, dims, np.ones(dims, np.float32), 1.0, table.team)


def fit_items(table: Table, points: np.ndarray, steps: int) -> np.ndarray:
    """One logit per item on standardised points, as columns."""
    people = person_columns(points)
    items = to_columns(np.zeros((len(table.item_votes), len(people))))
    for _ in range(steps):
        step_items(table, people, items)
    return items
