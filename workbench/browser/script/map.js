import { isBinary } from "./answers.js";
import { element } from "./dom.js";
import { drawAxes, drawCareers, drawGeometry, drawItems, itemSizes } from "./geometry.js";
import { drawMark, drawPeople, markSize, ORANGE, styling } from "./marks.js";
import { Naming } from "./naming.js";
import { extent, onPage, pixel } from "./places.js";
import { shownPeople } from "./selection.js";

export const FONT = "11px system-ui, sans-serif";

/** Two canvases: the map, which is drawn seldom, and over it whatever follows the pointer and the selection. */
export class MapView {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    const label =
      "The map. Arrow keys move between people, and with Shift they pan. Plus and minus zoom, 0 resets, and Escape clears the latest choice.";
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
    this.itemSizes = itemSizes(app.scene);
    this.naming = new Naming(app, this.itemSizes);
    this.wholeScale = 1;
    this.isMoved = false;
    /** Called after each drawing of the map. */
    this.onDraw = () => {};
    /** @type {number[][]} */
    this.loop = [];
    app.listen(["item", "colour"], () => {
      this.style = styling(app);
    });
    app.listen(["axes"], () => this.reset());
    app.listen(["person"], () => this.reveal(app.state.person));
    app.listen(["person", "item", "colour", "group", "period", "ellipses"], () => this.draw());
    app.listen(["selected"], () => this.drawOver());
    new ResizeObserver(() => this.reset(this.window)).observe(this.node);
    for (const query of ["(prefers-color-scheme: dark)", "print"]) {
      matchMedia(query).addEventListener("change", () => this.draw());
    }
    for (const name of ["beforeprint", "afterprint"]) {
      addEventListener(name, () => {
        this.node.closest(".wb-explorer")?.classList.toggle("wb-printing", name === "beforeprint");
        this.draw();
      });
    }
    new MutationObserver(() => this.draw()).observe(document.body, {
      attributeFilter: ["data-jp-theme-name", "data-vscode-theme-id"],
    });
  }

  /** The map's point in the middle of the page, and the zoom. Nothing while the whole map is shown. */
  get window() {
    const { width, height, left, top, across, up } = this.surface;
    return this.isMoved ? [(width / 2 - left) / across, (top - height / 2) / up, across / this.wholeScale] : undefined;
  }

  /** Fit everything into the page at equal scales, or show a `window` on that. @param {number[]} [window] */
  reset(window) {
    const [{ scene, state }, width, height] = [this.app, this.node.clientWidth, this.node.clientHeight];
    const [west, east, south, north] = extent(scene, state.axes);
    const fits = [(width - (scene.dims > 1 ? 70 : 170)) / (east - west || 1), (height - 70) / (north - south || 1)];
    const [across, up] = scene.dims > 1 ? [Math.min(...fits), Math.min(...fits)] : fits;
    const [left, top] = [width / 2 + 8 - ((west + east) / 2) * across, height / 2 - 6 + ((south + north) / 2) * up];
    if (width < 80) return;
    Object.assign(this.surface, { width, height, left, top, across, up });
    [this.wholeScale, this.isMoved] = [across, !!window];
    if (window) {
      const [x, y, zoom] = window;
      Object.assign(this.surface, { across: across * zoom, up: up * zoom });
      Object.assign(this.surface, { left: width / 2 - x * across * zoom, top: height / 2 + y * up * zoom });
    }
    for (const [at, canvas] of this.canvases.entries()) {
      [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
      this.pens[at].scale(devicePixelRatio, devicePixelRatio);
      this.pens[at].font = FONT;
    }
    this.itemPlaces = onPage(scene, state.axes, scene.itemPoints ?? []);
    this.draw();
  }

  /** @param {number} factor @param {number[]} about */
  zoom(factor, [x, y] = [this.surface.width / 2, this.surface.height / 2]) {
    const { left, top, across, up } = this.surface;
    if (across * factor < this.wholeScale / 20 || across * factor > 1000 * this.wholeScale) return;
    Object.assign(this.surface, { across: across * factor, up: up * factor });
    this.pan((left - x) * (factor - 1), (top - y) * (factor - 1));
  }

  /** @param {number} dx @param {number} dy */
  pan(dx, dy) {
    Object.assign(this.surface, { left: this.surface.left + dx, top: this.surface.top + dy });
    this.isMoved = true;
    this.draw();
  }

  /** Bring a person who is off the page to its middle. @param {number} person */
  reveal(person) {
    const [[x, y], { width, height }] = [pixel(this.surface, this.app.places, person), this.surface];
    if (width && (x < 10 || y < 10 || x > width - 10 || y > height - 10)) this.pan(width / 2 - x, height / 2 - y);
  }

  /** Returns words for the lines drawn. @param {Surface} surface */
  paint(surface) {
    const { app } = this;
    const words = drawGeometry(surface, app);
    drawPeople(surface, app, this.style);
    words.push(...drawItems(surface, app, this.itemPlaces, this.itemSizes));
    this.naming.write(surface, this.itemPlaces);
    drawAxes(surface, app);
    return words.filter(Boolean);
  }

  draw() {
    const { surface } = this;
    if (surface.width < 80) return;
    const look = getComputedStyle(this.node);
    [surface.ink, surface.paper] = [look.color, look.backgroundColor];
    this.pens[0].clearRect(0, 0, surface.width, surface.height);
    this.explain(this.paint(surface));
    this.drawOver();
    this.onDraw();
  }

  /** The legend's marks, less any group that no one on the map is in. */
  get entries() {
    const { app, style } = this;
    const groups = app.state.item < 0 || !isBinary(app.scene) ? style.marks.length : (style.marks.length - 1) / 2;
    const used = new Set(
      style.index.filter((at, row) => app.places[2 * row] < Infinity && at < 2 * groups).map((at) => at % groups),
    );
    const marks = style.legend.filter((mark, at) => mark !== style.marks[at] || used.has(at));
    return [...marks, ...(app.scene.itemPoints ? [{ name: "item", colour: "", shape: "s" }] : [])];
  }

  /** A group's entry selects its members, which is the keyboard's lasso. @param {string[]} lines */
  explain(lines) {
    const { app, style, surface, entries } = this;
    // An unchanged legend stays, and so keeps the focus.
    const key = JSON.stringify([entries, lines, surface.ink, app.state.item < 0]);
    if (this.legend.dataset.key === key) return;
    const made = entries.map((mark) => {
      const [swatch, at] = [element("canvas", { width: "28", height: "28" }), style.marks.indexOf(mark)];
      const pen = /** @type {CanvasRenderingContext2D} */ (swatch.getContext("2d"));
      pen.lineWidth = 2.5;
      drawMark(pen, { ...mark, colour: mark.colour || surface.ink }, [14, 14], 9);
      if (app.state.item >= 0 || at < 0) return element("span", {}, swatch, mark.name);
      const entry = element("button", { type: "button", title: "Select this group" }, swatch, mark.name);
      const members = () => shownPeople(app, (row) => this.style.index[row] === at);
      entry.addEventListener("click", () => app.update({ selected: members() }));
      return entry;
    });
    this.legend.dataset.key = key;
    this.legend.replaceChildren(...made, ...lines.map((line) => element("span", {}, line)));
  }

  /** The selection, and the chosen person with their career. @param {Surface} surface */
  paintChoice(surface) {
    const [{ pen }, { state, places }] = [surface, this.app];
    const [ring, size] = [{ name: "", colour: ORANGE, shape: "o", hollow: true }, markSize(surface, places.length / 2)];
    if (state.person >= 0) drawCareers(surface, this.app, [state.person], ORANGE, 2);
    pen.lineWidth = 1.2;
    for (let at = 0; at < state.selected.length; at += Math.ceil(state.selected.length / 1000)) {
      drawMark(pen, ring, pixel(surface, places, state.selected[at]), size + 2.5);
    }
    pen.lineWidth = 2.5;
    drawMark(pen, ring, pixel(surface, places, state.person), size + 6);
  }

  drawOver(hovered = -1) {
    const [pen, { places }] = [this.pens[1], this.app];
    const surface = { ...this.surface, pen };
    pen.clearRect(0, 0, surface.width, surface.height);
    this.paintChoice(surface);
    if (hovered >= 0) drawCareers(surface, this.app, [hovered], surface.ink, 1.5);
    pen.lineWidth = 1.5;
    const ring = { name: "", colour: surface.ink, shape: "o", hollow: true };
    drawMark(pen, ring, pixel(surface, places, hovered), markSize(surface, places.length / 2) + 4);
    pen.beginPath();
    for (const [x, y] of this.loop) pen.lineTo(x, y);
    pen.closePath();
    pen.strokeStyle = ORANGE;
    pen.stroke();
  }
}
