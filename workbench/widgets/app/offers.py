"""The options of a model that can be chosen from a list."""

import inspect
from dataclasses import dataclass
from typing import Any, NamedTuple

from workbench.models.registry import MODELS

_YEAR = r"((?:1[89]|20)\d\d)"
_RUN_COUNTS = (4, 2, 10)  # The first is the default where nothing else gives periods.
_MOST_LISTED_ITEMS = 200


@dataclass(repr=False)
class _Derived:
    """An option's value that is worked out from the data, and the Python that does so."""

    value: list[Any]
    code: str

    def __repr__(self) -> str:
        return self.code


class Offer(NamedTuple):
    choices: list[tuple[str, Any]]
    default: Any
    help: str


def _period_choices(data: Any) -> list[tuple[str, Any]]:
    """The items' columns. A wide file has none, so years in its items' names and their order are offered too."""
    choices: list[tuple[str, Any]] = [(str(name), name) for name in data.items.columns]
    years = data.items.index.astype(str).str.extract(_YEAR)[0]
    if years.notna().all() and years.nunique() > 1:
        code = f"data.items.index.astype(str).str.extract(r'{_YEAR}')[0].tolist()"
        choices.append(("the year in each name", _Derived(years.tolist(), code)))
    item_count = len(data.items)
    for run_count in _RUN_COUNTS:
        runs = [1 + run_count * item // item_count for item in range(item_count)]
        code = f"[1 + {run_count} * at // {item_count} for at in range({item_count})]"
        choices.append((f"{run_count} equal runs of items", _Derived(runs, code)))
    return choices


def offers(model: str, data: Any) -> dict[str, Offer]:
    entry = MODELS[model]
    parameters = inspect.signature(entry.function).parameters
    offered = {}
    for option in entry.options:
        if option.form == "item column":
            periods = _period_choices(data)
            _, default = periods[0]
            offered[option.name] = Offer(periods, default, option.help)
        elif option.form == "item":
            labels = data.items.index[:_MOST_LISTED_ITEMS].tolist()
            items = [("none", None), *((str(label), label) for label in labels)]
            offered[option.name] = Offer(items, None, option.help)
        elif option.name == "attributes" and (columns := data.items.select_dtypes("number").columns.tolist()):
            offered[option.name] = Offer([("none", None), (", ".join(map(str, columns)), columns)], None, option.help)
        elif option.choices:
            choices = [(str(choice), choice) for choice in option.choices]
            offered[option.name] = Offer(choices, parameters[option.name].default, option.help)
    return offered


def first_options(model: str, data: Any, earlier: dict[str, Any]) -> dict[str, Any]:
    """Each option at its default, or as it was `earlier` if that is still offered."""
    options = {}
    for name, offer in offers(model, data).items():
        is_kept = name in earlier and any(earlier[name] == value for _, value in offer.choices)
        options[name] = earlier[name] if is_kept else offer.default
    return options


def as_arguments(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value.value if isinstance(value, _Derived) else value for name, value in options.items()}
