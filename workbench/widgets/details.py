"""The explorer's `details`: every column of a chosen person or item, as HTML that Python can read."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.lookup import item_names, names_told_apart, person_names
from workbench.results.model import Model
from workbench.support.summary import html_text

_LONGEST_TEXT = 110
_NEIGHBOURS = 5
_LONGEST_RECORD = 20  # For a person with more answers, only some that the map gets wrong are listed.
_LISTED_ITEMS = 6
_LISTED_PEOPLE = 12


def _short(value: Any) -> str:
    has_fraction = isinstance(value, float) and not value.is_integer()
    text = f"{value:.3g}" if has_fraction else str(value).removesuffix(".0")
    if len(text) > _LONGEST_TEXT:
        text = text[: _LONGEST_TEXT - 1] + "…"
    return html_text(text)


def _section(title: str, lines: Iterable[Any]) -> str:
    listed = "".join(f"<li>{_short(line)}</li>" for line in lines)
    return f'<b>{html_text(title)}</b><ul style="margin:0 0 6px;padding-left:18px">{listed}</ul>' if listed else ""


def _facts(title: str, one_row: pd.DataFrame) -> str:
    # As objects, whole numbers are not turned into floats to match the other columns.
    values = one_row.astype(object).iloc[0].dropna()
    facts = [f'<span style="opacity:.7">{html_text(name)}</span> {_short(value)}' for name, value in values.items()]
    return f'<b style="font-size:1.1em">{_short(title)}</b><div style="margin-bottom:6px">{"; ".join(facts)}</div>'


def _missed(model: Model[Any], answers: np.ndarray) -> np.ndarray:
    """Of the answers at these positions among the cells, those that the model gets mostly wrong, worst first."""
    agreement = model.data.agreement(model.predict, answers)
    worst_first = answers[np.argsort(agreement, kind="stable")]
    return worst_first[: (agreement < 0.5).sum()]


def _nearest_neighbours(model: Model[Any], row: int) -> np.ndarray:
    """The rows of the nearest people who are on the same map."""
    distances = np.linalg.norm(model.points - model.points[row], axis=1)
    distances[model.frames != model.frames[row]] = np.inf
    distances[row] = np.inf
    count = min(_NEIGHBOURS, np.isfinite(distances).sum())
    return np.argsort(distances, kind="stable")[:count]


def _record(model: Model[Any], row: int) -> str:
    """A person's answers, or if they are many those that the model gets most wrong."""
    cells = model.data.cells()
    answers = np.flatnonzero(cells.people == row)
    if len(answers) <= _LONGEST_RECORD:
        title = "Record"
        listed = answers
    else:
        missed = _missed(model, answers)
        title = f"Against the map on {len(missed):,} of {len(answers):,}"
        listed = missed[:_LISTED_ITEMS]
    names = item_names(model.items.joined().iloc[cells.items[listed]])
    values = cells.values[listed].tolist()
    lines = [f"{model.data.in_words(value)} on {name}" for name, value in zip(names, values, strict=True)]
    return _section(title, lines)


def _misclassified(model: Model[Any], row: int) -> str:
    """The people whose answers on an item the model gets most wrong."""
    cells = model.data.cells()
    answers = np.flatnonzero(cells.items == row)
    missed = _missed(model, answers)
    listed = missed[:_LISTED_PEOPLE]
    names = person_names(model.people.joined().iloc[cells.people[listed]])
    values = cells.values[listed].tolist()
    lines = [f"{name}: {model.data.in_words(value)}" for name, value in zip(names, values, strict=True)]
    return _section(f"Misclassified: {len(missed):,} of {len(answers):,}", lines or ["no one"])


def about_person(model: Model[Any], row: int) -> str:
    people = model.people.joined()
    person = people.iloc[[row]]
    (name,) = person_names(person)
    names = names_told_apart(people)
    neighbours = [names[other] for other in _nearest_neighbours(model, row)]
    return _facts(name, person) + _section("Nearest neighbours", neighbours) + _record(model, row)


def about_item(model: Model[Any], row: int) -> str:
    item = model.items.joined().iloc[[row]]
    (name,) = item_names(item)
    other_columns = item.drop(columns=["description", "name"], errors="ignore")
    return _facts(name, other_columns) + _misclassified(model, row)
