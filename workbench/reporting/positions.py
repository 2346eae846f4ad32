"""The sections on where people stand: groups' medians, polarisation, cohesion and each person's position."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from workbench import measures
from workbench.data.vote_store import VoteStore
from workbench.models.trajectories.periods import period_name
from workbench.reporting.parts import LEVEL, Section, Writer, chart_of, table_of
from workbench.results.model import Model

_MOST_LISTED = 120  # People. A Senate is listed in the document, and a survey only in the workbook.


def _with_interval(row: pd.Series) -> str:
    estimate = f"{row['estimate']:.2f}"
    if pd.isna(row["lower"]):
        return estimate
    return f"{estimate} ({LEVEL:.0%} interval: {row['lower']:.2f} to {row['upper']:.2f})"


def _medians(title: str, result: Any, by: Any) -> Section:
    medians = measures.medians(result, by=by)
    text = "Half of each group stands on either side of its median, on the map's first dimension."
    picture = chart_of("Each group's median position", medians)
    return Section(title, [text], picture=picture, table=table_of(title, medians, estimate="Median"))


def _polarization(title: str, result: Any, by: Any) -> Section:
    table = measures.polarization(result, by=by)
    label = table.attrs["label"]
    text = f"{label}, on the first dimension and in this map's own units."
    subject = f"The {label[0].lower()}{label[1:]}"
    first = _with_interval(table.iloc[0])
    if table.index.name != "period":
        finding = f"{subject} is {first}, on the first dimension."
        return Section(title, [text], table=table_of(title, table), finding=finding)
    held_fixed = f"Held fixed: {table.attrs['held_fixed']}."
    text += f" Votes cannot tell a stretch of everyone from less noise. {held_fixed}"
    last = _with_interval(table.iloc[-1])
    first_period = period_name(table.index[0])
    last_period = period_name(table.index[-1])
    finding = f"{subject} went from {first} in {first_period} to {last} in {last_period}. {held_fixed}"
    picture = chart_of("Polarisation in each period", table)
    return Section(title, [text], picture=picture, table=table_of(title, table), finding=finding)


def _cohesion(title: str, result: Any, by: Any) -> Section:
    cohesion = measures.cohesion(result, by=by)
    rice = cohesion.filter(regex="rice|members|note").rename(columns={"lower_rice": "lower", "upper_rice": "upper"})
    text = "Rice's index is 1 for a group that always votes as one, and 0 for one that always splits evenly."
    return Section(title, [text], table=table_of(title, rice, rice="Rice index"))


def _people(title: str, result: Any, by: Any) -> Section:
    people = result.people.filter(regex=r"^(name|(dim|se|lower|upper)\d+)$")
    if isinstance(by, str) and by in result.people:
        after_name = 1 if "name" in people else 0
        people.insert(after_name, by, result.people[by], allow_duplicates=True)
    if "dim1" in people:
        people = people.sort_values("dim1", kind="stable")
    people = people.rename_axis([name or "person" for name in people.index.names])
    text = "People stand in order along the first dimension."
    if "lower1" in people:
        text += f" Lower and upper bound a {result.settings.get('level', LEVEL):.0%} interval."
    return Section(title, [text], table=table_of(title, people))


def _items(title: str, result: Any, by: Any) -> Section:
    items = result.items.filter(regex=r"^(name|noise|(dim|se|lower|upper)\d+)$").sort_values("dim1", kind="stable")
    text = "Items stand in order along the first dimension. Noise is a typical error, as if the scale had no ends."
    return Section(title, [text], table=table_of(title, items.rename_axis("item")))


def sections(result: Any, model: Model[Any], by: Any, group_count: int) -> dict[str, Writer]:
    """The writer of each section, by title. `by` divides the people into `group_count` groups."""
    writers: dict[str, Callable[..., Section]] = {}
    if "noise" in model.params:
        writers["The items"] = _items
    if by is not None and model.can_compare_people:
        writers["Medians by group"] = _medians
        if group_count > 1:
            writers["Polarisation"] = _polarization
    if by is not None and isinstance(model.data, VoteStore):
        writers["Cohesion"] = _cohesion
    if model.can_compare_people and len(model.people) <= _MOST_LISTED:
        writers["Positions"] = _people
    return {title: partial(writer, result=result, by=by) for title, writer in writers.items()}
