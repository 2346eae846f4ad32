import { element } from "./dom.js";
import { drawAxes, drawGeometry, drawItems, drawNames, drawTrail } from "./geometry.js";
import { drawMark, drawPeople, markSize, ORANGE, styling } from "./marks.js";
import { extent, onPage, pixel } from "./places.js";

/** Two canvases: the map, which is drawn seldom, and over it whatever follows the pointer and the selection. */
export class MapView {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    const label = "The map. Arrow keys move between people, plus and minus zoom, 0 resets, and Escape clears.";
    this.canvases = [element("canvas"), element("canvas", { tabindex: "0", role: "application", "aria-label": label })];
    this.pens = this.canvases.map(
      (canvas) => /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", { willReadFrequently: true })),
    );
    this.node = element("div", { class: "wb-map" }, ...this.canvases);
    this.legend = element("div", { class: "wb-legend" });
    /** @type {Surface} */
    this.surface = { pen: this.pens[0], width: 0, height: 0, left: 0, top: 0, across: 1, up: 1, ink: "", paper: "" };
    this.style = styling(app);
    this.itemPlaces = new Float32Array();
    this.names = app.scene.people.map((name) => (name.length > 28 ? `${name.slice(0, 18)}…${name.slice(-9)}` : name));
    /** @type {number[][]} */
    this.loop = [];
    app.listen(["item", "colour"], () => {
      this.style = styling(app);
    });
    app.listen(["axes"], () => this.reset());
    app.listen(["item", "colour", "group", "period", "ellipses"], () => this.draw());
    app.listen(["person", "selected"], () => this.drawOver());
    new ResizeObserver(() => this.reset()).observe(this.node);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
    new MutationObserver(() => this.draw()).observe(document.body, {
      attributeFilter: ["data-jp-theme-name", "data-vscode-theme-id"],
    });
  }

  /** Fit everything into the page, at equal scales. */
  reset() {
    const [{ scene, state }, width, height] = [this.app, this.node.clientWidth, this.node.clientHeight];
    const [west, east, south, north] = extent(scene, state.axes);
    const fits = [(width - 70) / (east - west || 1), (height - 70) / (north - south || 1)];
    const [across, up] = scene.dims > 1 ? [Math.min(...fits), Math.min(...fits)] : fits;
    const [left, top] = [width / 2 + 8 - ((west + east) / 2) * across, height / 2 - 6 + ((south + north) / 2) * up];
    Object.assign(this.surface, { width, height, left, top, across, up });
    for (const [at, canvas] of this.canvases.entries()) {
      [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
      this.pens[at].scale(devicePixelRatio, devicePixelRatio);
      this.pens[at].font = "11px system-ui, sans-serif";
    }
    const points = scene.itemPoints;
    this.itemPlaces = Float32Array.from(
      points ? scene.items.flatMap((_, at) => onPage(scene, state.axes, points, at)) : [],
    );
    this.draw();
  }

  /** @param {number} factor @param {number[]} about */
  zoom(factor, [x, y] = [this.surface.width / 2, this.surface.height / 2]) {
    const { left, top, across, up } = this.surface;
    if (across * factor < 5 || across * factor > 1e5) return;
    Object.assign(this.surface, { left: x + (left - x) * factor, top: y + (top - y) * factor });
    Object.assign(this.surface, { across: across * factor, up: up * factor });
    this.draw();
  }

  draw() {
    const { surface, app } = this;
    if (surface.width < 80) return;
    const look = getComputedStyle(this.node);
    [surface.ink, surface.paper] = [look.color, look.backgroundColor];
    surface.pen.clearRect(0, 0, surface.width, surface.height);
    const lines = drawGeometry(surface, app);
    drawPeople(surface, app, this.style);
    drawItems(surface, this.itemPlaces, app.scene.itemPoints ? app.state.item : -1);
    if (app.scene.itemPoints) drawNames(surface, app.scene.items, this.itemPlaces);
    else drawNames(surface, this.names, app.places);
    drawAxes(surface, app);
    this.explain(lines);
    this.drawOver();
  }

  /** A group's entry selects its members, which is the keyboard's lasso. @param {string[]} lines */
  explain(lines) {
    const { app, style, surface } = this;
    const used = new Set(
      app.state.item < 0 || app.scene.ranked
        ? style.index
        : style.index.map((at) => at % ((style.marks.length - 1) / 2)),
    );
    const marks = [...style.legend, ...(app.scene.itemPoints ? [{ name: "item", colour: "", shape: "s" }] : [])];
    const entries = marks.flatMap((mark, at) => {
      if (mark === style.marks[at] && !used.has(at)) return [];
      const swatch = element("canvas", { width: "28", height: "28" });
      const pen = /** @type {CanvasRenderingContext2D} */ (swatch.getContext("2d"));
      pen.lineWidth = 2.5;
      drawMark(pen, { ...mark, colour: mark.colour || surface.ink }, [14, 14], 9);
      if (app.state.item >= 0 || mark !== style.marks[at]) return [element("span", {}, swatch, mark.name)];
      const entry = element("button", { type: "button", title: "Select this group" }, swatch, mark.name);
      const members = () =>
        [...style.index.keys()].filter((row) => style.index[row] === at && !Number.isNaN(app.places[2 * row]));
      entry.addEventListener("click", () => app.update({ selected: members() }));
      return [entry];
    });
    this.legend.replaceChildren(...entries, ...lines.map((line) => element("span", {}, line)));
  }

  drawOver(hovered = -1) {
    const [surface, { state, places }] = [{ ...this.surface, pen: this.pens[1] }, this.app];
    const [{ pen }, size] = [surface, markSize(places.length / 2)];
    pen.clearRect(0, 0, surface.width, surface.height);
    drawTrail(surface, this.app);
    const ring = { name: "", colour: ORANGE, shape: "o", hollow: true };
    pen.lineWidth = 1.2;
    for (let at = 0; at < state.selected.length; at += Math.ceil(state.selected.length / 1000)) {
      drawMark(pen, ring, pixel(surface, places, state.selected[at]), size + 2.5);
    }
    pen.lineWidth = 2.5;
    if (state.person >= 0) drawMark(pen, ring, pixel(surface, places, state.person), size + 6);
    pen.lineWidth = 1.5;
    if (hovered >= 0) drawMark(pen, { ...ring, colour: surface.ink }, pixel(surface, places, hovered), size + 4);
    pen.beginPath();
    for (const [x, y] of this.loop) pen.lineTo(x, y);
    pen.closePath();
    pen.strokeStyle = ORANGE;
    pen.stroke();
  }
}
