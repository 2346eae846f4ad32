"""The words by which the page describes people and items, and finds them."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

from workbench.data.labels import plain_name
from workbench.data.store import Store
from workbench.results.model import Model
from workbench.support.errors import counted

_STATES = dict(
    entry.split(" ", 1)
    for entry in (
        "AL Alabama, AK Alaska, AZ Arizona, AR Arkansas, CA California, CO Colorado, CT Connecticut, DE Delaware, "
        "FL Florida, GA Georgia, HI Hawaii, ID Idaho, IL Illinois, IN Indiana, IA Iowa, KS Kansas, KY Kentucky, "
        "LA Louisiana, ME Maine, MD Maryland, MA Massachusetts, MI Michigan, MN Minnesota, MS Mississippi, "
        "MO Missouri, MT Montana, NE Nebraska, NV Nevada, NH New Hampshire, NJ New Jersey, NM New Mexico, NY New York, "
        "NC North Carolina, ND North Dakota, OH Ohio, OK Oklahoma, OR Oregon, PA Pennsylvania, RI Rhode Island, "
        "SC South Carolina, SD South Dakota, TN Tennessee, TX Texas, UT Utah, VT Vermont, VA Virginia, WA Washington, "
        "WV West Virginia, WI Wisconsin, WY Wyoming, DC District of Columbia, PR Puerto Rico"
    ).split(", ")
)
_OTHER_NAMES = _STATES | {name.upper(): code for code, name in _STATES.items()}
_LEAST_KNOWN = 0.8  # Brazil and Australia use some of the same codes, so nearly all must be of US states.
_TOLD_FIRST = re.compile("date|released|year|term|result|outcome|bill", re.IGNORECASE)
_MOST_COLUMNS = 40


def aliases(heading: Hashable, levels: Iterable[Any]) -> list[str]:
    """For a column of US states, each one's name if it is a code, and its code if it is a name."""
    others = [_OTHER_NAMES.get(str(level).strip().upper(), "") for level in levels]
    known = sum(map(bool, others))
    are_states = plain_name(heading).startswith("st") and known >= _LEAST_KNOWN * len(others)
    return others if are_states else []


def _item_column(name: Hashable, values: pd.Series) -> dict[str, Any]:
    """Measurements are rounded, and are not searched."""
    values = values.convert_dtypes()
    is_measured = values.dtype.kind == "f"
    texts = values.map("{:.3g}".format, na_action="ignore") if is_measured else values.astype(str)
    texts = texts.astype(str).str.removesuffix(" 00:00:00").where(values.notna(), "")
    return {"name": str(name), "texts": texts.tolist(), "isSearched": not is_measured}


def item_columns(model: Model[Any]) -> list[dict[str, Any]]:
    """What the data says of the items besides their titles. Attributes, dates and results come first."""
    _, items = model.metadata
    attributes = model.geometry().attributes
    columns = {} if attributes is None else dict(attributes.items())
    title = "description" if "description" in items.columns else "name"
    for name, values in sorted(items.items(), key=lambda column: not _TOLD_FIRST.search(str(column[0]))):
        if name != title:
            columns.setdefault(name, values)
    return [_item_column(name, values) for name, values in list(columns.items())[:_MOST_COLUMNS]]


def dropped(data: Store) -> list[tuple[str, list[str]]]:
    """A heading for the people and one for the items that were left out of the fit, each over its lines."""
    lines: dict[str, list[str]] = defaultdict(list)
    for drop in data.drops:
        has_name = pd.notna(drop.name) and drop.name != drop.label
        name = f"{drop.name} ({drop.label})" if has_name else f"{drop.kind} {drop.label}"
        lines[drop.kind].append(f"{name}: {drop.reason}")
    plurals = {"person": "people", "item": "items"}
    return [(f"Left out: {counted(len(lines[kind]), kind, plurals[kind])}", lines[kind]) for kind in lines]
