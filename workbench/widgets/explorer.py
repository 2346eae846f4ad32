"""A map that answers to the mouse and to search."""

from typing import Any

import ipywidgets as widgets
import numpy as np
from ipympl.backend_nbagg import Canvas, FigureManager
from matplotlib.figure import Figure

from workbench.data.lookup import item_names
from workbench.data.parties import party_column
from workbench.models.fit import Fit
from workbench.plots.labels import add_labels
from workbench.plots.maps import on_page
from workbench.plots.marks import ORANGE
from workbench.support.summary import html_text
from workbench.widgets.details import about_item, about_person, person_names

_REACH, _MOST_SUGGESTIONS = 12, 3000
_HINT = "Point at a person to name them, and click to select."


def _match(text: str, names: list[str], labels: Any) -> int | None:
    """The row whose name or label is the text, or else the first that contains it."""
    if not (text := text.strip().casefold()):
        return None
    folded = [name.casefold() for name in names]
    for known in (folded, [str(label).casefold() for label in labels]):
        if text in known:
            return known.index(text)
    return next((row for row, name in enumerate(folded) if text in name), None)


def _search_box(label: str, hint: str, names: list[str]) -> widgets.Combobox:
    box = widgets.Combobox(
        description=label, placeholder=hint, options=names[:_MOST_SUGGESTIONS], continuous_update=False
    )
    return box.add_class(f"workbench-{label.lower()}")


class Explorer(widgets.VBox):
    """Set `person.value` or `item.value` to select from code."""

    def __init__(self, fit: Fit[Any]) -> None:
        self.fit, self._people, self._items = fit, person_names(fit._people.joined()), item_names(fit._items.joined())
        self.person = _search_box("Person", "a name or an id", self._people)
        self.item = _search_box("Item", "a number or some words", self._items)
        columns, narrow = (
            [("none", False), *((str(name), name) for name in fit._people.joined().columns)],
            {"width": "190px"},
        )
        self.color = widgets.Dropdown(description="Colour", options=columns, layout={"width": "240px"})
        self.color.index = (
            0
            if party_column(fit._people.joined()) is None
            else 1 + fit._people.joined().columns.get_loc(party_column(fit._people.joined()))
        )
        dims = [(f"dim{k}", k) for k in range(1, fit.dims + 1)]
        self.axes = [
            widgets.Dropdown(description=name, options=dims, value=k, layout=narrow)
            for k, name in enumerate(("Across", "Up")[: fit.dims], 1)
        ]
        self.group = widgets.Dropdown(description="Group", options=np.unique(fit._frames).tolist(), layout=narrow)
        self.pointer, self.details = (
            widgets.HTML(_HINT),
            widgets.HTML(layout={"flex": "1 1 260px", "max_width": "420px"}),
        )

        # pyplot never hears of this figure, so it goes when the widget does.
        self.canvas = Canvas(Figure(figsize=(6.6, 5.0), dpi=96, facecolor="white"))
        FigureManager(self.canvas, 0)
        self.ax = self.canvas.figure.add_axes((0.105, 0.1, 0.68, 0.77))
        self.ax.xaxis.set_label_coords(0.5, -0.085)
        self.ax.yaxis.set_label_coords(-0.11, 0.5)
        self.ax.locator_params(nbins=5)
        self.canvas.header_visible = self.canvas.footer_visible = self.canvas.resizable = False
        self.canvas.layout.flex = "0 0 auto"
        self.canvas.mpl_connect("motion_notify_event", self._hover)
        self.canvas.mpl_connect("button_press_event", self._click)
        self._drawing = False
        for control in (self.person, self.item, self.color, self.group, *self.axes):
            control.observe(self._changed, "value")
        rows = (
            [self.person, self.item],
            [self.color, *self.axes * (fit.dims > 1), *[self.group] * int(fit._frames.max() > 1)],
            [widgets.VBox([self.canvas, self.pointer]), self.details],
        )
        super().__init__([widgets.HBox(row, layout={"flex_flow": "row wrap"}) for row in rows])
        self._draw()

    def _changed(self, change: Any) -> None:
        if self._drawing:
            return
        self._drawing = True
        try:
            if change["owner"] in self.axes and len({each.value for each in self.axes}) < len(self.axes):
                next(each for each in self.axes if each is not change["owner"]).value = change["old"]
            row = _match(self.person.value, self._people, self.fit._people.labels)
            if change["owner"] is self.person and row is not None:
                self.group.value = int(self.fit._frames[row])
            self._draw()
        finally:
            self._drawing = False

    def _draw(self) -> None:
        fit, axes = self.fit, [each.value for each in self.axes]
        person, item = (
            _match(self.person.value, self._people, fit._people.labels),
            _match(self.item.value, self._items, fit._items.labels),
        )
        options = {"color": self.color.value, "axes": axes} | (
            {"group": self.group.value} if fit._frames.max() > 1 else {}
        )
        options |= {} if item is None else {"kind": "item", "item": fit._items.labels[item]}
        # Keeping the axes and their ticks halves the time of a redraw.
        ax = self.ax
        for artist in (
            *ax.child_axes,  # a colour bar must go before the dots it describes
            *ax.collections,
            *ax.lines,
            *ax.patches,
            *ax.texts,
            *ax.artists,
            ax.get_legend(),
        ):
            if artist is not None:
                artist.remove()
        fit.plot(ax, **options)
        self._places = np.where(
            (fit._frames == self.group.value)[:, None], on_page(fit._drawn_points, [axis - 1 for axis in axes]), np.nan
        )
        if person is not None and not np.isnan(self._places[person, 0]):
            self.ax.scatter(
                self._places[person, 0],
                self._places[person, 1],
                s=260,
                facecolors="none",
                edgecolors=ORANGE,
                linewidths=2.5,
                zorder=5.8,
            )
            add_labels(
                self.ax,
                self._places[[person]],
                [self._people[person]],
                self._places[[person]],
                weight="bold",
                fontsize=9,
            )
        parts = [
            about(fit, row)
            if row is not None
            else f"<p>Nothing matches {html_text(repr(box.value))}.</p>" * bool(box.value.strip())
            for about, row, box in ((about_person, person, self.person), (about_item, item, self.item))
        ]
        self.details.value = (
            "<div "
            f'style="line-height:1.35;max-height:500px;overflow:auto">{"".join(parts) or fit._summary().html()}</div>'
        )
        self.canvas.draw_idle()

    def _under(self, event: Any) -> int | None:
        if event.inaxes is not self.ax:
            return None
        gaps = np.nan_to_num(
            np.linalg.norm(self.ax.transData.transform(self._places) - (event.x, event.y), axis=1), nan=np.inf
        )
        return int(gaps.argmin()) if gaps.min() <= _REACH * self.canvas.device_pixel_ratio else None

    def _hover(self, event: Any) -> None:
        row = self._under(event)
        self.pointer.value = _HINT if row is None else f"<b>{html_text(self._people[row])}</b>"

    def _click(self, event: Any) -> None:
        # While the toolbar pans or zooms, a press selects no one.
        if (row := self._under(event)) is not None and not self.canvas.widgetlock.locked():
            self.person.value = self._people[row]

    def close(self) -> None:
        """Release the figure and every control."""
        waiting = list(self.children)
        while waiting:
            waiting += getattr(part := waiting.pop(), "children", ())
            part.close()
        super().close()
