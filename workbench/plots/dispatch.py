"""Find the figure that a result's `plot` asks for."""

import base64
import inspect
from typing import Any

from matplotlib.axes import Axes

from workbench.models.fit import Fit
from workbench.models.registry import RESULTS
from workbench.models.result import Result
from workbench.plots.figures import loose_axes, set_title, to_bytes
from workbench.support.errors import InputError, check_choice


def draw(result: Result, ax: Axes | None, kind: str, options: dict[str, Any]) -> Axes:
    kinds = RESULTS[result._key].plot_kinds
    check_choice("kind", kind, kinds)
    try:
        inspect.signature(kinds[kind]).bind(result, ax, **options)
    except TypeError as problem:
        raise InputError(f'The plot kind="{kind}" {problem}.'.replace('" missing', '" is missing')) from None
    drawn: Axes = kinds[kind](result, ax, **options)
    return drawn


def thumbnail(fit: Fit[Any]) -> str:
    """A small map as an HTML image."""
    few_item_points = len(fit._items) <= 20 and "dim" in fit._item_vectors
    ax = fit.plot(loose_axes((4.8, 3.4)), labels=None if few_item_points else False)
    set_title(ax, "")
    picture = base64.b64encode(to_bytes(ax, dpi=100)).decode()
    return f'<img alt="The map" width="400" src="data:image/png;base64,{picture}">'
