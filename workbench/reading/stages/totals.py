"""Rows of totals above or below a wide table."""

import numpy as np
import pandas as pd

from workbench.data.labels import plain_name
from workbench.reading.stages.cells import Cells
from workbench.reading.stages.coding import NO_VOTE, WORDS

_TOTALS = frozenset(["total", "totals", "grandtotal", "totale", "totaal", "totaux", "gesamt", "summe", "razem"])
_PERHAPS = (
    frozenset(["sum", "mean", "average", "avg", "count", "median", "sd", "n", "all"]) | WORDS.yea | WORDS.nay | NO_VOTE
)
"""Some of these are also names, so the numbers must bear them out."""

_MOST_ROWS, _COLUMNS_TRIED = 5, 40
_TOO_MANY_FOR_CHANCE = 20  # Rows. Under fewer, a person's ratings often equal some count or mean of those above.


def _sums_up(row: np.ndarray, counts: np.ndarray, numbers: np.ndarray, label: set[str]) -> bool:
    """`row` has a code for each column, and `counts` says how often the other rows hold each code there."""
    if label & _TOTALS:
        return True
    given = ~np.isnan(numbers[row])
    if given.sum() < 2:
        return False
    values, counts, plain = numbers[row][given], counts[given], np.nan_to_num(numbers)
    new = (counts[np.arange(len(values)), row[given]] == 0).mean() >= 0.5
    filled = counts @ ~np.isnan(numbers)
    sums, means = counts @ plain, counts @ plain / np.maximum(filled, 1)
    exact = (counts == values[:, None]).any(axis=1) | np.isclose(sums, values) | (filled == values)
    matches = (exact | (abs(means - values) <= 0.0501) | (abs(100 * means - values) <= 0.501)).mean() >= 0.8
    if label & _PERHAPS - {""}:
        return bool(new or (matches and given.sum() >= 4 and (values > 1).any()))
    rows = counts[0].sum()
    return bool(
        matches and new and (rows >= _TOO_MANY_FOR_CHANCE or (rows >= 5 and _off_scale(values, counts, numbers)))
    )


def _off_scale(values: np.ndarray, counts: np.ndarray, numbers: np.ndarray) -> bool:
    """Whether most of these values lie outside the other rows' answers, or between their whole numbers."""
    scale = numbers[counts.any(axis=0) & ~np.isnan(numbers)]
    outside = (values < scale.min(initial=np.inf)) | (values > scale.max(initial=-np.inf))
    return bool((outside | ((values % 1 != 0) & (scale % 1 == 0).all())).mean() >= 0.5)


def total_rows(frame: pd.DataFrame, cells: Cells) -> list[int]:
    """Rows called Total, and rows at the foot that are the sums, counts or means of those above."""
    count, width = cells.codes.shape
    if count < 3:
        return []
    sample = cells.codes[:, np.unique(np.linspace(0, width - 1, _COLUMNS_TRIED).astype(int))]
    # Ids would make the table of counts as long as the data.
    sample = sample[:, [len(np.unique(column[:3000])) <= 500 for column in sample.T]]
    renumbered, used = pd.factorize(sample.ravel())
    sample = renumbered.reshape(sample.shape)
    numbers = np.array(
        [cells.tokens[code] if isinstance(cells.tokens[code], float) else np.nan for code in used], float
    )

    def tallied(rows: np.ndarray) -> np.ndarray:
        return np.array([np.bincount(column, minlength=len(used)) for column in rows.T]).reshape(
            sample.shape[1], len(used)
        )

    found = [0] if _labels(frame, 0) & _TOTALS else []
    everyone, foot = tallied(sample), range(max(count - _MOST_ROWS, 2), count)
    labels = {row: _labels(frame, row) for row in foot}
    for first in foot:
        above = everyone - tallied(sample[first:])
        if all(_sums_up(sample[row], above, numbers, labels[row]) for row in range(first, count)):
            return [*found, *range(first, count)]
    return found


def _labels(frame: pd.DataFrame, row: int) -> set[str]:
    """What a row is called. A first cell that recurs down its column is an answer, not a name."""
    cells = [frame.iat[row, at] for at in range(min(3, frame.shape[1]))]
    names = {plain_name(each) for each in cells} & _TOTALS | {plain_name(frame.index[row])}
    own = plain_name(cells[0]) in _PERHAPS and (frame.iloc[:, 0] == cells[0]).sum() == 1
    return names | {plain_name(cells[0])} if own else names
