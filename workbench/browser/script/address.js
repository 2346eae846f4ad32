import { CHOICES } from "./state.js";

const SETTLE = 60; // Milliseconds. Browsers limit how often the address may change.

/** The state and the window that the address gives. It may have been edited, or made for another map. @param {Scene} scene @param {State} first */
function fromAddress(scene, first) {
  const given = new URLSearchParams(location.hash.slice(1));
  const parts = (/** @type {string} */ key) => given.get(key)?.split("_").filter(Boolean) ?? [];
  const within = (/** @type {string} */ key, /** @type {number} */ count, least = 0) =>
    parts(key)
      .map(Number)
      .filter((at) => Number.isInteger(at) && at >= least && at < count);
  const counts = {
    person: scene.people.length,
    item: scene.items.length,
    colour: scene.columns.length,
    group: scene.frameCount,
    period: scene.paths?.periods.length ?? 1,
    order: 3,
  };
  const state = { ...first, selected: within("selected", counts.person), words: given.get("words") ?? "" };
  for (const [key, count] of Object.entries(counts)) {
    const [value] = within(key, count, key === "colour" ? -1 : 0);
    if (value !== undefined) Object.assign(state, { [key]: value });
  }
  state.choices = parts("choices").flatMap((part) => CHOICES.filter((choice) => choice === part));
  const axes = [...new Set(within("axes", scene.dims))];
  if (axes.length === first.axes.length) state.axes = axes;
  if (given.has("ellipses")) state.ellipses = given.get("ellipses") === "true";
  const window = parts("window").map(Number);
  const isWindow = window.length === 3 && window.every(Number.isFinite) && window[2] > 0.01 && window[2] < 1e4;
  return { state, window: isWindow ? window : undefined };
}

/** Calls back at the start of each thing that the user does. Typing or stepping in one control is one thing. @param {() => void} begin */
function onEachStep(begin) {
  /** @type {EventTarget | null} */
  let lastTarget = null;
  /** @param {Event} event */
  function notice(event) {
    const isCommand = event instanceof KeyboardEvent && ["Escape", "Enter"].includes(event.key);
    const isWhole = isCommand || event.type === "pointerdown" || event.target instanceof HTMLSelectElement;
    if (isWhole || event.target !== lastTarget) begin();
    lastTarget = isWhole ? null : event.target;
  }
  for (const name of ["pointerdown", "keydown", "input"]) addEventListener(name, notice, true);
}

/** Keep the view in the address, so that a reload or a link restores it, and Back undoes a step. @param {import("./map.js").MapView} view */
export function keepInAddress(view) {
  const { app } = view;
  const first = structuredClone(app.state);
  let pending = 0;
  let isNewStep = false;
  let written = "";
  function read() {
    const { state, window } = fromAddress(app.scene, first);
    app.update(state);
    // The first update follows the person to their own group and period.
    app.update({ item: state.item, group: state.group, period: state.period, choices: state.choices });
    view.reset(window);
    written = JSON.stringify(app.state);
  }
  function write() {
    clearTimeout(pending);
    pending = 0;
    const parts = Object.entries({ ...app.state, window: view.window?.map((value) => value.toPrecision(5)) })
      .filter(([key, value]) => `${value}` !== `${first[/** @type {keyof State} */ (key)]}`)
      .map(([key, value]) => [key, [value].flat().join("_")]);
    // Zooming and panning only amend the present step.
    const isStep = isNewStep && written !== JSON.stringify(app.state);
    history[isStep ? "pushState" : "replaceState"](null, "", `#${new URLSearchParams(parts)}`);
    if (isStep) isNewStep = false;
    written = JSON.stringify(app.state);
  }
  read();
  view.onDraw = () => {
    clearTimeout(pending);
    pending = setTimeout(write, SETTLE);
  };
  app.listen(["selected", "choices", "order", "words"], view.onDraw);
  onEachStep(() => {
    if (pending) write();
    isNewStep = true;
  });
  addEventListener("hashchange", read);
}
