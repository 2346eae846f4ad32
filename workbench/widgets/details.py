"""The explorer's `details`: every column of a chosen person or item, as HTML that Python can read."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.lookup import item_names, person_names
from workbench.models.fit import Fit
from workbench.support.summary import html_text

_LISTED = 6


def _short(value: Any) -> str:
    text = f"{value:.3g}" if isinstance(value, float) and not value.is_integer() else str(value).removesuffix(".0")
    return html_text(text if len(text) <= 110 else text[:109] + "…")


def _section(title: str, lines: Iterable[Any]) -> str:
    listed = "".join(f"<li>{_short(line)}</li>" for line in lines)
    return f'<b>{html_text(title)}</b><ul style="margin:0 0 6px;padding-left:18px">{listed}</ul>' if listed else ""


def _facts(title: str, row: pd.Series) -> str:
    facts = "; ".join(
        f'<span style="opacity:.7">{html_text(name)}</span> {_short(value)}' for name, value in row.dropna().items()
    )
    return f'<b style="font-size:1.1em">{_short(title)}</b><div style="margin-bottom:6px">{facts}</div>'


def _misses(fit: Fit[Any], people: np.ndarray, items: np.ndarray) -> tuple[np.ndarray, int]:
    """Which of these cells the fit gets mostly wrong, worst first, and how many were answered."""
    answered = np.flatnonzero(~np.isnan(fit._data._answers(people, items)))
    right = fit._data._agreement(fit._predicted, people[answered], items[answered])
    return answered[np.argsort(right, kind="stable")[: (right < 0.5).sum()]], len(answered)


def about_person(fit: Fit[Any], row: int) -> str:
    people, items = np.full(len(fit._items), row), np.arange(len(fit._items))
    gaps = np.where(fit._frames == fit._frames[row], np.linalg.norm(fit._points - fit._points[row], axis=1), np.inf)
    gaps[row] = np.inf
    nearest, (missed, answered) = (
        np.argsort(gaps, kind="stable")[: min(5, np.isfinite(gaps).sum())],
        _misses(fit, people, items),
    )
    shown = items if len(items) <= 20 else missed[:_LISTED]
    record = zip(fit._data._answers(people[shown], shown), item_names(fit._items.joined().iloc[shown]), strict=True)
    return (
        _facts(
            person_names(fit._people.joined().iloc[[row]])[0], fit._people.joined().iloc[[row]].astype(object).iloc[0]
        )
        + _section("Nearest neighbours", person_names(fit._people.joined().iloc[nearest]))
        + _section(
            "Record" if len(items) <= 20 else f"Against the map on {len(missed):,} of {answered:,}",
            (f"{fit._data._in_words(answer)} on {name}" for answer, name in record),
        )
    )


def about_item(fit: Fit[Any], row: int) -> str:
    people, items = np.arange(len(fit._people)), np.full(len(fit._people), row)
    missed, answered = _misses(fit, people, items)
    shown = missed[: 2 * _LISTED]
    record = zip(person_names(fit._people.joined().iloc[shown]), fit._data._answers(shown, items[shown]), strict=True)
    facts = fit._items.joined().iloc[[row]].astype(object).iloc[0].drop(["description", "name"], errors="ignore")
    lines = [f"{name}: {fit._data._in_words(answer)}" for name, answer in record] or ["no one"]
    return _facts(item_names(fit._items.joined().iloc[[row]])[0], facts) + _section(
        f"Misclassified: {len(missed):,} of {answered:,}", lines
    )
