"""Test a table of ranks or ratings against its reading: missing codes, and whether it holds ranks."""

import numpy as np
import pandas as pd

from workbench.data.answers import Answers
from workbench.reading.stages.coding import as_argument
from workbench.reading.stages.rating_roles import powers, ranked_rows
from workbench.support.errors import counted, listing, question, warn

_USUAL_CODES = {
    *range(-9, 0), 7, 8, 9, 66, 77, 88, *range(95, 100), 555, 666, 777, 888, *range(990, 1000), 7777, 8888,
    *range(9990, 10_000), 99_999, -66, -77, -88, -97, -98, -99, -999, -9999,
}  # fmt: skip


def _set_apart(levels: np.ndarray, counts: np.ndarray) -> int:
    """How many of the last `levels` are codes, and not the end of the scale."""
    for size in range(min(5, len(levels) - 2), 0, -1):
        scale, codes = levels[:-size], levels[-size:]
        gap, steps, times = abs(codes[0] - scale[-1]), abs(np.diff(scale)), counts[-size:].sum()
        if set(codes.tolist()) <= _USUAL_CODES and codes[-1] != -scale[0]:
            # A single step is often skipped by chance where few people reach the end of the scale.
            telling = gap > 4 * steps.max() or min(times, counts[-size - 1]) >= 4
            if gap > 1.5 * steps[-max(3, len(steps) // 4) :].max() and telling:
                return size
        if gap > 3 * np.ptp(scale) and times >= 2 and len(scale) >= 3 and gap > np.ptp(codes) / 2:
            return size
    return 0


def suspect_codes(values: np.ndarray) -> list[float]:
    given = values[~np.isnan(values)]
    levels, counts = np.unique(given, return_counts=True)
    high = _set_apart(levels, counts)
    codes = levels[len(levels) - high :].tolist()
    levels, counts = levels[: len(levels) - high], counts[: len(levels) - high]
    low = _set_apart(levels[::-1], counts[::-1]) if len(levels) and levels[0] < 0 else 0
    # Election studies end their thermometers at 97, and keep 98 and 99 for no answer.
    late = (levels > 97) & (levels < 100)
    if (
        late.any()
        and levels[-1] < 100
        and counts[late].sum() >= 0.01 * len(given)
        and (given[given < 97] % 5 == 0).mean() > 0.8
    ):
        codes = levels[late].tolist() + codes
    return [*levels[:low].tolist(), *codes]


def codes_out_of_order(values: np.ndarray) -> list[float]:
    """8 and 9, and with them 0, where they are codes beside a scale from 1 to 7.

    A person's other answers predict each answer. Along a scale that prediction rises, and at a code it falls back.
    """
    values = values[:: 1 + len(values) // 5000, :100]
    levels = set(np.unique(values[~np.isnan(values)]).tolist())
    if not set(range(1, 8)) < levels <= set(range(10)) or ranked_rows(powers(values).sum(axis=2)).mean() > 0.5:
        return []
    table = pd.DataFrame(np.where((values >= 1) & (values <= 7), values, np.nan))
    scores = ((table - table.mean()) / table.std().replace(0, np.nan)).fillna(0).to_numpy()
    links = scores.T @ scores * (1 - np.eye(values.shape[1]))
    with np.errstate(invalid="ignore", divide="ignore"):
        predicted = pd.Series((scores @ links / (table.notna().to_numpy() @ abs(links))).ravel()).groupby(
            values.ravel()
        )
    means, errors = predicted.mean(), predicted.sem()

    def falls_back(level: float, end: int) -> bool:
        gap, span = (means[end] - means[level]) * np.sign(end - 4), means[7] - means[1]
        return bool(gap > 4 * np.hypot(errors[end], errors[level]) and gap > span / 4 > 0)

    if not falls_back(min(levels & {8, 9}, default=7), 7):
        return []
    return sorted(levels - set(range(1, 8)) - ({0} if 0 in levels and not falls_back(0, 1) else set()))


def check_codes(values: np.ndarray, missing: object, notes: list[str], is_file: bool = False) -> None:
    """Ask about values that look like codes for no answer. Once the user has given `missing`, only warn."""
    if isinstance(missing, list | tuple) and not missing:
        return
    codes, reason = suspect_codes(values), "stand apart from the rest"
    if not codes and is_file:
        codes, reason = codes_out_of_order(values), "do not follow the order of the rest"
    if not codes:
        return
    rest = values[~np.isnan(values) & ~np.isin(values, codes)]
    argument = as_argument(codes)
    evidence = (
        f"{counted(np.isin(values, codes).sum(), 'answer')} of {listing(codes)} {reason}, "
        f"which run from {rest.min():g} to {rest.max():g}."
    )
    if missing is None:
        raise question(f"{evidence} They may mean no answer.", {"missing": argument}, {"missing": []})
    notes.append(warn(f"{evidence} If that means no answer, add it to missing=."))


def zero_means_unranked(values: np.ndarray) -> bool:
    """Zero is repeated within rows that are otherwise ranks from 1."""
    sample = values[:: 1 + len(values) // 2000]
    sums, zeros = powers(sample).sum(axis=2), (sample == 0).sum(axis=1)
    return bool((zeros > 1).any() and ranked_rows(sums).mean() >= 0.9 and (sums[0] >= 2).mean() >= 0.3)


def look_like_ranks(values: np.ndarray | Answers, headings: pd.Index) -> bool:
    is_named = any("rank" in str(each).lower() for each in headings)
    return is_named or (isinstance(values, np.ndarray) and ranked_rows(powers(values[:200]).sum(axis=2)).mean() >= 0.5)
