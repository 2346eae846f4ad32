"""The sections on a scale of items: its reliability, and each item's fit and bias."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from workbench import measures
from workbench.inference.bootstrap import fit_behind
from workbench.plots.figures import loose_axes
from workbench.reporting.parts import LEVEL, Picture, Section, Writer, chart_of, in_words, table_of
from workbench.results.model import Model
from workbench.results.scales import ScaleModel

_MOST_ITEMS = 60  # More are a legislature's roll calls, which no one edits as a scale.
_FAMILY_LEVEL = 0.05


def _failures(table: pd.DataFrame, fault: str) -> str:
    """A sentence on the items whose p-values stay small after Bonferroni's correction."""
    failed = table[table["p_value"] * table["p_value"].count() < _FAMILY_LEVEL]
    if failed.empty:
        return f"No item's curve {fault} by more than chance would explain."
    names = in_words([table.attrs["names"].get(label, label) for label in failed.nlargest(3, "estimate").index])
    share = f"{len(failed)} of {len(table)}"
    return f"For {share} items, the curve {fault} by more than chance would explain, and most for {names}."


def _reliability(title: str, result: Any) -> Section:
    table = measures.reliability(result)
    first = table.iloc[0]
    finding = (
        f"The first dimension's reliability is {first['estimate']:.2f} "
        f"({LEVEL:.0%} interval: {first['lower']:.2f} to {first['upper']:.2f})."
    )
    text = "Reliability is the share of the variance in people's positions that is not error."
    return Section(title, [text], table=table_of(title, table), finding=finding)


def _items(title: str, result: Any) -> Section:
    fit = fit_behind(result, "report")
    items = fit.items.filter(["name", "dim1", "lower1", "upper1", "shape", "discrimination"]).sort_values("dim1")
    text = (
        "Agreement with an item peaks at its location, and falls faster the higher its discrimination. "
        "An item that only rises or falls over these people is placed only roughly."
    )
    picture = Picture.of("Each item's curve", fit.plot(loose_axes((9, 7)), kind="curves"))
    return Section(title, [text], picture=picture, table=table_of(title, items.rename_axis("item"), dim1="Location"))


def _item_section(title: str, table: pd.DataFrame, text: str, fault: str) -> Section:
    finding = _failures(table, fault)
    text += (
        " A small gap may not matter. The p-values in the table are not adjusted for the number of items, so the next "
        f"sentence counts only those under {_FAMILY_LEVEL} / {table['p_value'].count()} (Bonferroni's rule)."
    )
    return Section(
        title,
        [text, finding],
        picture=chart_of(title, table),
        table=table_of(title, table, estimate="Gap"),
        finding=finding,
    )


def _item_fit(title: str, result: Any) -> Section:
    text = "The gap is between an item's observed mean answer and its fitted curve, for a typical person."
    return _item_section(title, measures.item_fit(result), text, "departs from the fitted one")


def _item_bias(title: str, result: Any, by: Any) -> Section:
    text = "The gap is between the mean answers of people who stand at the same position, but are in different groups."
    return _item_section(title, measures.item_bias(result, by=by), text, "differs between the groups")


def sections(result: Any, model: Model[Any], by: Any, group_count: int) -> dict[str, Writer]:
    """The writer of each section, by title. `by` divides the people into `group_count` groups."""
    if not isinstance(model, ScaleModel) or len(model.items) > _MOST_ITEMS:
        return {}
    writers: dict[str, Callable[..., Section]] = {"The items": _items} if "items" in model.params else {}
    writers |= {"Reliability": _reliability, "Item fit": _item_fit}
    if by is not None and group_count > 1:
        writers["Item bias"] = partial(_item_bias, by=by)
    return {title: partial(writer, result=result) for title, writer in writers.items()}
