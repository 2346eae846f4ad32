import { link, listed, section } from "./blocks.js";
import { mostAlike } from "./counting.js";
import { capitalised, element, range } from "./dom.js";
import { itemLiking, tasteInWords } from "./liking.js";
import { neighbours } from "./places.js";
import { aboutSelection } from "./selection.js";
import { absence, agreement, answerOn, described, inWords, outcome, record } from "./sentences.js";

const HINT = "Point at someone to name them, click for their record, or lasso a group to see what sets it apart.";
const ALIKE = 5;

/** @param {App} app @param {"person" | "item"} kind @param {number[]} rows */
function nearestTo(app, kind, rows) {
  const title = kind === "person" ? "Nearest neighbours on the map: " : "Nearest neighbours: ";
  return element("p", {}, ...rows.flatMap((row, at) => [at ? ", " : title, link(app, kind, row)]));
}

/** @param {App} app @param {number} person @param {ReturnType<mostAlike>} alike */
function aboutPerson(app, person, alike) {
  const { scene, places } = app;
  const { bounds, others, values, right } = scene.byPerson;
  const own = range(bounds[person], bounds[person + 1]);
  /** @type {Record<Scene["kind"], () => [string, number[]]>} */
  const lists = {
    votes: () => ["Votes against the map:", own.filter((at) => !right[at])],
    likes: () => [`${capitalised(scene.words[0])}:`, own.filter((at) => values[at])],
    rankings: () => ["Their order:", own.sort((a, b) => values[a] - values[b])],
    scores: () => ["Their ratings:", own.sort((a, b) => values[b] - values[a])],
    ratings: () => ["Their answers:", own],
  };
  const best = scene.recommended?.items.subarray(...scene.recommended.bounds.subarray(person, person + 2)) ?? [];
  const near = scene.paths ? neighbours(places, 2, person) : neighbours(scene.points, scene.dims, person, scene.frames);
  const likeness = (/** @type {(typeof alike)[0]} */ { other, shared, gap }) => [
    link(app, "person", other),
    `: ${agreement(scene, shared, gap)}`,
  ];
  return section(
    scene.people[person],
    () => app.update({ person: -1 }),
    described(app, person),
    element("p", {}, element("b", {}, absence(app, person))),
    `${record(app, person)} ${answerOn(app, person)}`,
    ...listed("Recommended:", [...best], (item) => [link(app, "item", item)]),
    ...listed(scene.kind === "votes" ? "Votes most like:" : "Answers most like:", alike, likeness, ALIKE),
    nearestTo(app, "person", near),
    ...listed(...lists[scene.kind](), (at) => [
      link(app, "item", others[at]),
      scene.kind === "likes" ? "" : ` (${inWords(scene, values[at])})`,
    ]),
  );
}

/** @param {App} app @param {number} item */
function aboutItem(app, item) {
  const { scene, state } = app;
  const { bounds, others, values, right } = app.byItem;
  const wrong = range(bounds[item], bounds[item + 1]).filter(
    (at) => right[at] < 50 && scene.frames[others[at]] === state.group,
  );
  const facts = scene.itemColumns
    .filter(({ texts }) => texts[item])
    .map(({ name, texts }) => `${capitalised(name)}: ${texts[item]}`);
  return section(
    scene.itemTitles[item],
    () => app.update({ item: -1 }),
    facts.join("; "),
    ...itemLiking(scene, item),
    outcome(app, item),
    nearestTo(app, "item", scene.itemPoints ? neighbours(scene.itemPoints, scene.dims, item) : []),
    ...listed("Against the map:", wrong, (at) => [link(app, "person", others[at]), ` (${inWords(scene, values[at])})`]),
  );
}

/** What the panel says while nothing is chosen. @param {App} app */
function aboutMap(app) {
  const { facts, dropped, liking } = app.scene;
  return element(
    "section",
    {},
    element("p", {}, HINT),
    ...facts.map(([name, text]) => element("p", {}, element("b", {}, `${name}: `), text)),
    ...tasteInWords(app, liking?.everyone),
    ...dropped.flatMap(([title, lines]) => listed(title, lines, (line) => [line], 2)),
  );
}

/** @param {App} app */
export function makePanel(app) {
  const { state } = app;
  const summary = aboutMap(app);
  const parts = { person: element("div"), item: element("div"), selected: element("div") };
  /** @type {ReturnType<mostAlike>} */
  let alike = [];
  app.listen(["person"], () => {
    alike = state.person < 0 ? [] : mostAlike(app, state.person);
  });
  app.listen(["person", "item", "period", "group"], () =>
    parts.person.replaceChildren(state.person < 0 ? "" : aboutPerson(app, state.person, alike)),
  );
  app.listen(["item", "group"], () => parts.item.replaceChildren(state.item < 0 ? "" : aboutItem(app, state.item)));
  app.listen(["selected", "group", "period", "colour"], () =>
    parts.selected.replaceChildren(state.selected.length ? aboutSelection(app, state.selected) : ""),
  );
  const panel = element("div", { class: "wb-panel", tabindex: "-1", "aria-live": "polite" });
  app.listen(["choices", "person", "item", "selected"], () => {
    panel.replaceChildren(...(state.choices.length ? state.choices.map((choice) => parts[choice]) : [summary]));
    panel.scrollTop = 0;
  });
  return panel;
}
