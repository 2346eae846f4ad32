import { tally, transposed, unpack } from "./answers.js";
import { choices, timeSlider } from "./controls.js";
import { element } from "./dom.js";
import { addGestures } from "./gestures.js";
import { itemList, personSearch } from "./lists.js";
import { MapView } from "./map.js";
import { makePanel } from "./panel.js";
import { placesOf } from "./places.js";
import { saveButtons } from "./saving.js";

/** @type {Partial<State>} */
export const CLEARED = { person: -1, item: -1, selected: [] };

/** Choosing someone or something also goes to the group and the period where they are. @param {App} app @param {Partial<State>} patch */
function followed({ scene: { frames, paths }, state }, patch) {
  const [person, item] = [patch.person ?? -1, patch.item ?? -1];
  const more = { ...patch };
  if (person >= 0 && person !== state.person) {
    more.group = frames[person];
    if (paths) {
      const [first, last] = [paths.period[paths.bounds[person]], paths.period[paths.bounds[person + 1] - 1]];
      more.period = Math.max(first, Math.min(patch.period ?? state.period, last));
    }
  }
  if (paths && item >= 0 && item !== state.item) more.period = paths.itemPeriods[item];
  // An item belongs to the people of its own period.
  if (paths && paths.itemPeriods[patch.item ?? state.item] !== (more.period ?? state.period)) more.item = -1;
  return more;
}

/** @param {Scene} scene @returns {App} */
function makeApp(scene) {
  const byItem = transposed(scene.byPerson, scene.items.length);
  const axes = [0, 1].slice(0, scene.dims);
  const state = {
    person: -1,
    item: -1,
    colour: scene.colour,
    axes,
    group: 0,
    period: 0,
    selected: [],
    // Posterior regions that no one asked for would hide a map.
    ellipses: !!scene.spreads && (scene.regions === "bootstrap" || scene.dims === 1),
  };
  const inGroup = (/** @type {number} */ person) => scene.frames[person] === state.group;
  const tallied = () => scene.items.map((_, item) => tally(byItem, item, scene.frameCount > 1 ? inGroup : undefined));
  /** @type {[(keyof State)[], () => void][]} */
  const listeners = [];
  /** @type {App} */
  const app = {
    scene,
    byItem,
    tallies: tallied(),
    state,
    places: placesOf(scene, state),
    listen(keys, listener) {
      listeners.push([keys, listener]);
      listener();
    },
    update(given) {
      const patch = followed(app, given);
      const changed = /** @type {(keyof State)[]} */ (Object.keys(patch)).filter(
        (key) => `${patch[key]}` !== `${state[key]}`,
      );
      Object.assign(state, patch);
      if (changed.some((key) => ["axes", "group", "period"].includes(key))) app.places = placesOf(scene, state);
      if (changed.includes("group")) app.tallies = tallied();
      const [focused, root] = [document.activeElement, document.activeElement?.closest(".wb-explorer")];
      for (const [keys, listener] of listeners) if (keys.some((key) => changed.includes(key))) listener();
      // A link or a button that was replaced hands the focus to the panel.
      const panel = root?.querySelector(".wb-panel");
      if (panel instanceof HTMLElement && focused !== document.activeElement) panel.focus({ preventScroll: true });
    },
  };
  return app;
}

/** @param {HTMLElement} host @param {BlobPart} packed @param {boolean} canResample */
export async function mount(host, packed, canResample = false) {
  const app = makeApp(await unpack(packed));
  const [view, notice, { paths }] = [new MapView(app), element("p", { role: "status" }), app.scene];
  const tools = element(
    "div",
    { class: "wb-row" },
    personSearch(app),
    ...choices(app, canResample),
    addGestures(view),
    saveButtons(view),
  );
  const left = element(
    "div",
    { class: "wb-main" },
    view.node,
    paths ? timeSlider(app, paths) : "",
    view.legend,
    notice,
  );
  const right = element("div", { class: "wb-side" }, makePanel(app), itemList(app));
  // MathJax must not read names as formulas, nor JupyterLab take the keys for its own.
  const own = { class: "wb-explorer mathjax_ignore tex2jax_ignore", "data-lm-suppress-shortcuts": "true" };
  const root = element(
    "div",
    own,
    element("h2", {}, app.scene.title),
    tools,
    element("div", { class: "wb-body" }, left, right),
  );
  root.addEventListener("keydown", (event) => {
    if (event.key === "Escape") app.update(CLEARED);
    event.stopPropagation();
  });
  host.replaceChildren(Object.assign(root, { app, view }));
  return { app, view, notice };
}
