import { button, counted, element } from "./dom.js";
import { nearest, pixel } from "./places.js";
import { lassoed, under } from "./pointing.js";
import { shownPeople } from "./selection.js";
import { answerOn, described, record } from "./sentences.js";
import { CLEARED } from "./state.js";

/** @typedef {import("./map.js").MapView} View */

const STEP = 60; // Pixels by which a key pans.
/** @type {Record<string, number[]>} */
const HEADINGS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** The heading and the lines of the card for what the pointer is on. @param {App} app @param {NonNullable<ReturnType<under>>} pointed */
function cardLines(app, { person = -1, pile = 0, period, item = -1, segment }) {
  const { scene } = app;
  if (segment) return [`Segment ${segment}`, "Click to see what it likes."];
  if (item >= 0) return [scene.itemTitles[item]];
  const when = period === undefined ? "" : `Click to go to ${scene.paths?.periods[period]}.`;
  const others = pile > 1 ? `With ${counted(pile - 1, "other")} on this point.` : "";
  return [scene.people[person], described(app, person), answerOn(app, person) || record(app, person), others, when];
}

/** @param {View} view @param {HTMLElement} card @param {number[]} at */
function hover(view, card, at) {
  const { app, surface } = view;
  const pointed = under(view, at);
  card.hidden = !pointed;
  view.drawOver(pointed?.person);
  if (!pointed) return;
  const [name, ...lines] = cardLines(app, pointed);
  card.replaceChildren(element("b", {}, name), ...lines.map((line) => element("div", {}, line)));
  const [x, y] = at;
  const across = x < surface.width / 2 ? `left:${x + 14}px` : `right:${surface.width - x + 14}px`;
  card.style.cssText = `${across};${y < surface.height / 2 ? `top:${y + 14}px` : `bottom:${surface.height - y + 14}px`}`;
}

/** What a click chooses. One on an empty spot clears everything. @param {View} view @param {number[]} at @returns {Partial<State>} */
function clicked(view, at) {
  const { app } = view;
  const { person, period = app.state.period, item, segment } = under(view, at) ?? {};
  if (segment) return { selected: shownPeople(app, (row) => app.scene.memberships?.numbers[row] === segment) };
  if (item !== undefined) return { item };
  return person === undefined ? CLEARED : { person, period };
}

/** @param {View} view @param {KeyboardEvent} event */
function press(view, event) {
  const { app, surface } = view;
  if (event.key in HEADINGS && event.shiftKey) view.pan(-STEP * HEADINGS[event.key][0], -STEP * HEADINGS[event.key][1]);
  else if (event.key in HEADINGS) {
    const [x, y] = pixel(surface, app.places, app.state.person);
    const from = Number.isNaN(x) ? [surface.width / 2, surface.height / 2] : [x, y];
    const { row } = nearest(surface, app.places, from, Infinity, Number.isNaN(x) ? undefined : HEADINGS[event.key]);
    if (row >= 0) app.update({ person: row });
  } else if (["+", "=", "-"].includes(event.key)) {
    const at = pixel(surface, app.places, app.state.person);
    view.zoom(event.key === "-" ? 1 / 1.5 : 1.5, Number.isNaN(at[0]) ? undefined : at);
  } else if (event.key === "0") view.reset();
  else return;
  event.preventDefault();
}

/** Two fingers zoom and pan. @param {View} view @param {HTMLElement} canvas */
function addPinch(view, canvas) {
  /** @type {number[]} */
  let last = [];
  function follow(/** @type {TouchEvent} */ event) {
    if (event.touches.length !== 2) return;
    if (event.cancelable) event.preventDefault();
    const [first, second, box] = [event.touches[0], event.touches[1], canvas.getBoundingClientRect()];
    const [x, y] = [(first.clientX + second.clientX) / 2 - box.x, (first.clientY + second.clientY) / 2 - box.y];
    const gap = Math.hypot(first.clientX - second.clientX, first.clientY - second.clientY);
    if (event.type === "touchmove" && last[2]) {
      view.pan(x - last[0], y - last[1]);
      view.zoom(gap / last[2], [x, y]);
    }
    last = [x, y, gap];
  }
  canvas.addEventListener("touchstart", follow, { passive: false });
  canvas.addEventListener("touchmove", follow, { passive: false });
}

/** Pointing, clicking, dragging, the wheel and the keys. Returns the map's own buttons. @param {View} view */
export function addGestures(view) {
  const { app } = view;
  const canvas = view.canvases[1];
  const card = view.node.appendChild(element("div", { class: "wb-card", role: "tooltip", hidden: "" }));
  const lasso = button("Lasso", () => setLasso(lasso.ariaPressed !== "true"), "Lasso (or drag with Shift)");
  /** One finger scrolls the page, except while it draws a lasso. @param {boolean} isOn */
  function setLasso(isOn) {
    [lasso.ariaPressed, canvas.style.touchAction] = [String(isOn), isOn ? "none" : ""];
  }
  /** @type {{last: number[], travel: number, lasso: boolean} | undefined} */
  let drag;
  const place = (/** @type {MouseEvent} */ event) => [event.offsetX, event.offsetY];

  canvas.addEventListener("pointerdown", (event) => {
    const isLasso = event.shiftKey || lasso.ariaPressed === "true";
    // A second finger begins a pinch.
    [drag, view.loop] = [event.isPrimary ? { last: place(event), travel: 0, lasso: isLasso } : undefined, []];
    canvas.setPointerCapture(event.pointerId);
    canvas.focus({ preventScroll: true });
    card.hidden = true;
  });
  // JupyterLab would take a press with Shift as a choice of cells.
  canvas.addEventListener("mousedown", (event) => event.stopPropagation());
  canvas.addEventListener("pointermove", (event) => {
    const at = place(event);
    if (!drag) return event.pointerType === "touch" || hover(view, card, at);
    const [dx, dy] = [at[0] - drag.last[0], at[1] - drag.last[1]];
    if (Math.hypot(dx, dy) < 4) return;
    if (drag.lasso) {
      view.loop.push(...(view.loop.length ? [at] : [drag.last, at]));
      view.drawOver();
    } else view.pan(dx, dy);
    drag = { ...drag, last: at, travel: drag.travel + 1 };
  });
  canvas.addEventListener("pointerup", (event) => {
    const loop = view.loop.splice(0);
    if (loop.length) {
      app.update(lassoed(view, loop));
      if (event.pointerType === "touch") setLasso(false);
    } else if (drag && !drag.travel) app.update(clicked(view, place(event)));
    drag = undefined;
  });
  for (const name of ["pointerleave", "pointercancel"]) {
    canvas.addEventListener(name, () => {
      [card.hidden, drag, view.loop] = [true, undefined, []];
      view.drawOver();
    });
  }
  addPinch(view, canvas);
  canvas.addEventListener("keydown", (event) => press(view, event));
  const wheel = (/** @type {WheelEvent} */ event) => {
    // Until the map is clicked, the wheel scrolls the page past it.
    if (!event.ctrlKey && !canvas.matches(":focus")) return;
    event.preventDefault();
    view.zoom(Math.exp(-0.002 * event.deltaY), place(event));
  };
  canvas.addEventListener("wheel", wheel, { passive: false });
  const zooms = [button("+", () => view.zoom(1.5), "Zoom in"), button("−", () => view.zoom(1 / 1.5), "Zoom out")];
  return element(
    "span",
    {},
    lasso,
    ...zooms,
    button("Whole map", () => view.reset()),
  );
}
