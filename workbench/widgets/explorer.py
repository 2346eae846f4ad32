"""The explorer in a notebook. The browser draws it, and its state is mirrored here."""

import base64
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

import anywidget
import ipywidgets as widgets
import numpy as np
import traitlets
from IPython.display import display
from matplotlib.axes import Axes
from pandas.api.types import is_list_like

from workbench.browser import page, scene
from workbench.data.lookup import item_names, person_names
from workbench.inference.bootstrap import bootstrap
from workbench.plots.figures import loose_axes, to_bytes
from workbench.results.abilities import HasPosterior
from workbench.results.fit import Fit, model_of
from workbench.results.model import summary_of
from workbench.results.result import Result
from workbench.support.errors import InputError, listing
from workbench.support.summary import html_text
from workbench.widgets import jobs, parts
from workbench.widgets.details import about_item, about_person

_REPLICATES = 50


class _View(anywidget.AnyWidget):
    """What is shared with the script. `script/types.d.ts` describes the `scene` and the `state`."""

    _esm = page.script("widget")
    _css = page.style()
    scene = traitlets.Bytes().tag(sync=True)
    spreads = traitlets.Bytes().tag(sync=True)
    """The people's scaled covariances, if they were worked out after the scene was sent."""
    state = traitlets.Dict().tag(sync=True)
    notice = traitlets.Unicode().tag(sync=True)
    is_busy = traitlets.Bool().tag(sync=True)
    still = traitlets.Unicode().tag(sync=True)
    """The class of the picture that this view hides."""


class _Labels(traitlets.List[Any]):
    """A list that can also be set from an array, an index or the like."""

    def validate(self, owner: Any, value: Any) -> Any:
        if is_list_like(value):
            value = list(value.tolist() if hasattr(value, "tolist") else value)
        return super().validate(owner, value)


def _match(text: str, names: list[str], labels: Any) -> int:
    """The row whose name or label is the text, or else the first whose name contains it, or else -1."""
    text = text.strip().casefold()
    if not text:
        return -1
    folded_names = [name.casefold() for name in names]
    if text in folded_names:
        return folded_names.index(text)
    folded_labels = [str(label).casefold() for label in labels]
    if text in folded_labels:
        return folded_labels.index(text)
    return next((row for row, name in enumerate(folded_names) if text in name), -1)


class Explorer(widgets.VBox):
    """`selected` lists the labels in the lasso, and can be set and observed.

    The `value` of `person`, `item`, `color`, `group` and each of `axes` follows the page, and steers it.
    """

    selected = _Labels()

    def __init__(self, fit: Fit[Any], uncertainty: Result | None = None) -> None:
        model = model_of(fit)
        people = model.people.joined()
        self.fit = fit
        self._model = model
        self._shown_rows = scene.shown_rows(model)
        """The page may have only a sample of the people, and numbers them by their places in this."""
        self._labels = people.index
        self._person_names = person_names(people)
        self._item_names = item_names(model.items.joined())
        self._has_covariances = uncertainty is not None or isinstance(model, HasPosterior)
        self._is_mirroring = False
        self._resampling: jobs.Job | None = None

        self._make_controls()
        self._view = _View(scene=scene.packed_scene(fit, uncertainty))
        super().__init__([self._view])
        for control in self._controls:
            control.observe(self._from_python, "value")
        self.observe(self._from_python, "selected")
        self._view.observe(self._from_page, "state")

    def _make_controls(self) -> None:
        """They are not displayed, since the page has its own. They let Python read and set its state."""
        model = self._model
        self.person = widgets.Combobox(description="Person")
        self.item = widgets.Combobox(description="Item")
        columns = [(str(name), name) for name in model.people.joined().columns]
        self.color = widgets.Dropdown(options=[("none", False), *columns])
        # The page numbers the columns from 0 and has -1 for none, so its numbers are one less than this control's.
        self.color.index = scene.first_colour(model) + 1
        dims = [(f"dim{dim}", dim) for dim in range(1, model.dims + 1)]
        self.axes = [widgets.Dropdown(options=dims, value=dim) for _, dim in dims[:2]]
        self.group = widgets.Dropdown(options=range(1, model.frames.max() + 1))
        self.pointer = widgets.HTML()

    def __repr__(self) -> str:
        return f"The explorer of: {summary_of(self._model).title}"

    def _ipython_display_(self) -> None:
        """A picture follows the widget, which hides it. So a saved notebook shows a map without a kernel."""
        png = to_bytes(self.fit.plot(loose_axes()), dpi=70)
        self._view.still = f"wb-still-{zlib.crc32(png):x}"
        html = parts.still(self._view.still, f"{parts.picture(png)}<p>Run this cell to explore the map.</p>")
        display(self._repr_mimebundle_(), raw=True)
        display({"text/html": html, "image/png": base64.b64encode(png).decode()}, raw=True)

    @property
    def _controls(self) -> list[widgets.Widget]:
        return [self.person, self.item, self.color, self.group, *self.axes]

    @traitlets.validate("selected")
    def _known_labels(self, proposal: Any) -> list[Any]:
        unknown = [label for label in proposal["value"] if label not in self._labels]
        if unknown:
            raise InputError(f"selected takes labels of the fit's people, and {listing(unknown, 4)} are not.")
        return list(proposal["value"])

    def _person_row(self) -> int:
        return _match(self.person.value, self._person_names, self._labels)

    def _item_row(self) -> int:
        return _match(self.item.value, self._item_names, self._model.items.labels)

    # Keeping the controls and the page in step.

    @contextmanager
    def _mirroring(self) -> Iterator[None]:
        """Within this one side is copied to the other, and the changes that it makes are not copied back."""
        self._is_mirroring = True
        try:
            yield
        finally:
            self._is_mirroring = False

    def _keep_axes_apart(self, changed: widgets.Dropdown, old_dim: int) -> None:
        """If an axis is given the other's dimension, the two swap."""
        for control in self.axes:
            if control is not changed and control.value == changed.value:
                control.value = old_dim

    def _state_of_controls(self, person: int) -> dict[str, Any]:
        places_on_page = np.flatnonzero(self._shown_rows == person)
        is_selected = self._labels[self._shown_rows].isin(self.selected)
        return {
            "person": int(places_on_page[0]) if len(places_on_page) else -1,
            "item": self._item_row(),
            "colour": self.color.index - 1,
            "axes": [control.index for control in self.axes],
            "group": self.group.index,
            "selected": np.flatnonzero(is_selected).tolist(),
        }

    def _from_python(self, change: Any) -> None:
        if self._is_mirroring:
            return
        with self._mirroring():
            changed = change["owner"]
            if changed in self.axes:
                self._keep_axes_apart(changed, change["old"])
            person = self._person_row()
            if changed is self.person and person >= 0:
                self.group.value = int(self._model.frames[person])
            self._view.state = self._view.state | self._state_of_controls(person)
        self._refresh()

    def _set_controls(self, state: dict[str, Any], old_state: dict[str, Any]) -> None:
        """What the user typed or selected in Python is left as it is, unless the page has changed it."""
        changed = {key for key in state if state[key] != old_state.get(key)}
        if "person" in changed:
            person = state["person"]
            self.person.value = self._person_names[self._shown_rows[person]] if person >= 0 else ""
        if "item" in changed:
            item = state["item"]
            self.item.value = self._item_names[item] if item >= 0 else ""
        self.color.index = state["colour"] + 1
        self.group.index = state["group"]
        for control, axis in zip(self.axes, state["axes"], strict=True):
            control.index = axis
        if "selected" in changed:
            rows = self._shown_rows[state["selected"]]
            self.selected = self._labels[rows].tolist()

    def _from_page(self, change: Any) -> None:
        if self._is_mirroring:
            return
        state = change["new"]
        with self._mirroring():
            self._set_controls(state, change["old"] or {})
        self._refresh()
        if not state["ellipses"]:
            self._stop_resampling()
        elif not (self._has_covariances or self._resampling or change["old"].get("ellipses")):
            self._resampling = jobs.Job(f"Fitting {_REPLICATES} resamples of the items…", self._covariances)
            self._view.notice = self._resampling.doing
            self._view.is_busy = True
            jobs.launch(partial(self._resample, self._resampling))

    # The bootstrap for the ellipses.

    def _covariances(self) -> bytes:
        resampled = bootstrap(self.fit, _REPLICATES)
        return np.asarray(scene.scaled_covariances(self._model, resampled, self._shown_rows), "<f4").tobytes()

    def _show_progress(self, done: float, status: str) -> None:
        self._view.notice = f"{status} {done:.0%}"

    def _resample(self, job: jobs.Job) -> None:
        covariances, failure = job.run(self._show_progress)
        if job is not self._resampling:
            return
        self._stop_resampling()
        self._view.notice = failure
        if not failure:
            self._view.spreads = covariances
            self._has_covariances = True

    def _stop_resampling(self) -> None:
        if self._resampling:
            self._resampling.stop()
        self._resampling = None
        self._view.is_busy = False
        self._view.notice = ""

    # The views that only Python has.

    @cached_property
    def details(self) -> widgets.HTML:
        """Every column of the chosen person and item. Like `ax`, it is kept up only once it has been asked for."""
        return widgets.HTML(self._details())

    @cached_property
    def ax(self) -> Axes:
        """The present view in matplotlib."""
        from workbench.widgets.still import new_still

        ax = new_still()
        self._draw(ax)
        return ax

    @property
    def canvas(self) -> Any:
        return self.ax.figure.canvas

    def _has_made(self, name: str) -> bool:
        """Whether this attribute exists yet. Asking for a cached property would make it."""
        return name in vars(self)

    def _details(self) -> str:
        html = ""
        for box, row, describe in (
            (self.person, self._person_row(), about_person),
            (self.item, self._item_row(), about_item),
        ):
            if row >= 0:
                html += describe(self._model, row)
            elif box.value.strip():
                html += f"<p>Nothing matches {html_text(repr(box.value))}.</p>"
        return html or summary_of(self._model).html()

    def _draw(self, ax: Axes) -> None:
        from workbench.widgets.still import draw_still

        options = {"color": self.color.value, "axes": [control.value for control in self.axes]}
        if len(self.group.options) > 1:
            options["group"] = self.group.value
        item = self._item_row()
        if item >= 0:
            options["kind"] = "item"
            options["item"] = self._model.items.labels[item]
        draw_still(ax, self.fit, self._person_row(), options)

    def _refresh(self) -> None:
        if self._has_made("details"):
            self.details.value = self._details()
        if self._has_made("ax"):
            self._draw(self.ax)

    def close(self) -> None:
        """Release the view and every control."""
        # An explorer that failed to start is closed too, and has no view.
        if self._has_made("_view"):
            self._stop_resampling()
            for part in (self._view, self.pointer, *self._controls):
                part.close()
            if self._has_made("details"):
                self.details.close()
            if self._has_made("ax"):
                self.canvas.close()
        super().close()
