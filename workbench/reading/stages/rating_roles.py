"""Which columns of a wide table hold ranks or ratings."""

import numpy as np
import pandas as pd

from workbench.data.labels import plain_name
from workbench.reading.stages.columns import (
    PERSON_NAMES,
    middle_span,
    named_as_counts,
    named_as_metadata,
    named_as_weights,
    numbered_columns,
)
from workbench.support.errors import listing, question

_SAMPLE, _WIDEST = 300, 400


def ranked_rows(sums: np.ndarray) -> np.ndarray:
    """Which rows hold each of 1 to k once, given their counts and sums of first, second and third powers."""
    count, total, squares, cubes = sums
    triangle = count * (count + 1) / 2
    return np.asarray((total == triangle) & (squares * 3 == triangle * (2 * count + 1)) & (cubes == triangle**2))


def powers(values: np.ndarray) -> np.ndarray:
    """A zero counts as a gap. A fraction is no rank, and is replaced so that the running sums stay exact."""
    filled = np.nan_to_num(np.clip(values, -1e4, 1e4))
    filled = np.where(filled % 1 == 0, filled, 1e4)
    return np.stack([filled != 0, filled, filled**2, filled**3])


def _ranked_columns(values: np.ndarray, numeric: np.ndarray) -> np.ndarray | None:
    """The columns on which nearly every row is a ranking, whole or partial, if there are such."""
    small = numeric & ((values > len(numeric)).mean(axis=0) < 0.5)
    # An empty column is an item that no one ranked only if it stands beside others.
    places = np.flatnonzero(small & (np.convolve(small & ~np.isnan(values).all(axis=0), [1, 1, 1])[1:-1] > 0))
    if not 3 <= len(places) <= _WIDEST:
        return None
    terms = powers(values[:: 1 + len(values) // _SAMPLE, places])
    running = np.concatenate([np.zeros((*terms.shape[:2], 1)), terms.cumsum(axis=2)], axis=2)

    def shares(sums: np.ndarray) -> np.ndarray:
        # A row with one answer, or a column of ones, proves nothing.
        good = ranked_rows(sums)
        telling = (good & (sums[0] >= 2)).mean(axis=0) >= 0.4
        return np.asarray(
            np.where(telling, (good & (sums[0] > 0)).sum(axis=0) / np.maximum((sums[0] > 0).sum(axis=0), 1), 0)
        )

    offers = []
    for first in range(len(places) - 2):
        found = shares(running[..., first + 3 :] - running[..., [first]])
        offers += [(found[at], places[first : first + 3 + at]) for at in np.flatnonzero(found >= 0.8)]
    if len(places) > 3:
        found = shares(running[..., -1:] - terms)
        offers += [(found[at], np.delete(places, at)) for at in np.flatnonzero(found >= 0.8)]
    if not offers:
        return None
    best = max(share for share, _ in offers)
    chosen = max((columns for share, columns in offers if share >= best - 0.1), key=len)
    return np.isin(np.arange(len(numeric)), chosen)


def _off_the_scale(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    """An id or an age runs far past the scale of the columns in `among`, and a yes-or-no code covers little of it.

    A column that is only higher or lower than the rest is on the scale.
    """
    table = pd.DataFrame(np.where(np.isfinite(values), values, np.nan))
    low, high, middle = table.min().to_numpy(), table.max().to_numpy(), table.median().to_numpy()
    if (used := among & ~np.isnan(low)).sum() < 3:
        return np.zeros(len(among), bool)
    bottom, top = np.median(low[used]), np.median(high[used])
    width, many = top - bottom, len(values) >= 20
    higher = (middle > top + width / 4) & (high > max(top + width, 10 * (top >= 5 or not many)))
    lower = (middle < bottom - width / 4) & (low < min(bottom - width, 1))
    narrow = (width >= 50) & (high - low <= width / 12) & many
    switch = (low == 0) & (high == 1) & (bottom >= 1) & (width >= 3) & many
    counting = (np.diff(values, axis=0) == 1).all(axis=0) & (len(values) >= 4)
    return np.asarray(higher | lower | narrow | switch | counting)


def weight_columns(frame: pd.DataFrame, values: np.ndarray, numeric: np.ndarray) -> np.ndarray:
    """Columns named as counts or weights. "Frequency" and "weight" may also be things that people rate."""
    named = (named_as_counts(frame) | named_as_weights(frame)) & numeric & ~(values < 0).any(axis=0)
    others = values[:, numeric & ~named]
    for at in np.flatnonzero(named):
        if str(frame.columns[at]).lower().endswith(("frequency", "weight")):
            named[at] = not np.isin(values[~np.isnan(values[:, at]), at], others).all()
    return np.asarray(named)


def _without_covariates(span: np.ndarray, values: np.ndarray, named: np.ndarray, numbered: np.ndarray) -> np.ndarray:
    """Columns with another top than the scale's are covariates, next to a numbered run or to "sex" or "age"."""
    if span.sum() < 3 or len(values) < 20:
        return span
    high, places = np.fmax.reduce(values, axis=0), np.flatnonzero(span)
    top = np.nanmedian(high[numbered if numbered.any() else span & ~named])
    unlike, span = ~np.isnan(high) & (abs(high - top) > 0.15 * abs(top)) & ~numbered, span.copy()
    for edge in (places, places[::-1]):
        run = edge[: np.argmin(unlike[edge] | named[edge])]
        if numbered.any() or (named & unlike)[run].any():
            span[run] = False
    return span


def rating_columns(frame: pd.DataFrame, values: np.ndarray, numeric: np.ndarray, best: str | None) -> np.ndarray:
    named, numeric = named_as_metadata(frame) | weight_columns(frame, values, numeric), numeric.copy()
    # No date runs from 1 to 5, so here the word is an item.
    named &= ~(
        frame.columns.map(plain_name).isin(["date", "year"]) & numeric & (np.nan_to_num(values).max(axis=0) <= 12)
    )
    # Nor does a column of people's ids hold just the values that its neighbour holds.
    levels = [set(np.unique(each[~np.isnan(each)])) for each in values[:_SAMPLE].T] if len(numeric) <= _WIDEST else []
    for at in np.flatnonzero(frame.columns.map(plain_name).isin(PERSON_NAMES)[: len(levels)]):
        named[at] &= not (at > 2 and 2 < len(levels[at]) < len(values) / 4 and levels[at - 3 : at] == [levels[at]] * 3)
    numeric[0] &= str(frame.columns[0]) != ""
    if (ranked := _ranked_columns(values, numeric)) is not None:
        runs = [ranked]
        while (further := _ranked_columns(values, numeric & ~named & ~np.any(runs, axis=0))) is not None:
            runs.append(further)
        if len(runs) > 1:
            offers = ({"items": frame.columns[each].tolist()} for each in sorted(runs, key=np.argmax))
            raise question(f"The table holds {len(runs)} separate rankings from each person.", *offers)
        if best == "high":
            # Ratings can be all different too, and a favourite may stand above the rest.
            above = np.nan_to_num(values, nan=np.inf).min(axis=0) > np.nanmax(values[:, ranked])
            ranked |= above & numeric & ~named & ~_off_the_scale(values, ranked) & ~np.isnan(values).all(axis=0)
        return ranked
    if (numbered := numbered_columns(frame, numeric & ~named)).any():
        numeric[: numbered.argmax()] = False
    off = _off_the_scale(values, numeric & ~named)
    chosen = _without_covariates(middle_span(numeric & ~named & ~off | numbered), values, named, numbered)
    kept = np.asarray(chosen & ~(numeric & (off | weight_columns(frame, values, numeric)) & ~numbered))
    if best is None and (odd := middle_span(kept) & off & numeric & ~named & ~kept).any():
        raise question(
            f"The numbers in {listing(frame.columns[odd], 3)} stand among the items, but are on another scale.",
            *(
                {"items": frame.columns[each].tolist()}
                for each in (kept, kept | (off & numeric & ~named & (kept.cumsum() > 0)))
            ),
        )
    return kept
