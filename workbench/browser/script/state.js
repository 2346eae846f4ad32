import { transposed } from "./answers.js";
import { itemTallies } from "./counting.js";
import { range } from "./dom.js";
import { placesOf } from "./places.js";

/** @type {Pick<State, Choice>} */
export const CLEARED = { person: -1, item: -1, selected: [] };
export const CHOICES = /** @type {Choice[]} */ (Object.keys(CLEARED));

/** Each press of Escape clears one choice, beginning with the latest. @param {App} app */
export function clearLatest(app) {
  const [latest] = app.state.choices;
  if (latest) app.update({ [latest]: CLEARED[latest] });
}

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

/** What is chosen after a patch, with the latest first. A click on what is already chosen raises it. @param {State} state @param {Partial<State>} patch */
function choicesAfter(state, patch) {
  const next = { ...state, ...patch };
  const isNew = (/** @type {Choice} */ key) => (patch.choices ? `${next[key]}` !== `${state[key]}` : key in patch);
  const inOrder = new Set([...CHOICES.filter(isNew), ...next.choices, ...CHOICES]);
  return [...inOrder].filter((key) => `${next[key]}` !== `${CLEARED[key]}`);
}

/** @param {Scene} scene @returns {State} */
const firstState = (scene) => ({
  ...CLEARED,
  choices: [],
  colour: scene.colour,
  axes: [0, 1].slice(0, scene.dims),
  group: 0,
  period: 0,
  order: 0,
  words: "",
  // Posterior regions that no one asked for would hide a map.
  ellipses: !!scene.spreads && (scene.regions === "bootstrap" || scene.dims === 1),
});

/** @param {Scene} scene @returns {App} */
export function makeApp(scene) {
  const state = firstState(scene);
  const inGroup = () => range(0, scene.people.length).filter((person) => scene.frames[person] === state.group);
  /** @type {[(keyof State)[], () => void][]} */
  const listeners = [];
  /** @type {App} */
  const app = {
    scene,
    byItem: transposed(scene.byPerson, scene.items.length),
    tallies: itemTallies(scene, inGroup()),
    state,
    places: placesOf(scene, state),
    listen(keys, listener) {
      listeners.push([keys, listener]);
      listener();
    },
    update(given) {
      const patch = followed(app, given);
      patch.choices = choicesAfter(state, patch);
      const changed = /** @type {(keyof State)[]} */ (Object.keys(patch)).filter(
        (key) => `${patch[key]}` !== `${state[key]}`,
      );
      Object.assign(state, patch);
      if (changed.some((key) => ["axes", "group", "period"].includes(key))) app.places = placesOf(scene, state);
      if (changed.includes("group")) app.tallies = itemTallies(scene, inGroup());
      const [focused, root] = [document.activeElement, document.activeElement?.closest(".wb-explorer")];
      for (const [keys, listener] of listeners) if (keys.some((key) => changed.includes(key))) listener();
      // A link or a button that was replaced hands the focus to the panel.
      const panel = root?.querySelector(".wb-panel");
      if (panel instanceof HTMLElement && focused !== document.activeElement) panel.focus({ preventScroll: true });
    },
  };
  return app;
}
