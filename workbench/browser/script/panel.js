import { contrasts } from "./answers.js";
import { button, counted, element } from "./dom.js";
import { neighbours } from "./places.js";
import { answerOn, contrast, described, inWords, outcome, record } from "./sentences.js";

const LISTED = 6;

/** @param {App} app @param {"person" | "item"} kind @param {number} row */
function link(app, kind, row) {
  const name = (kind === "person" ? app.scene.people : app.scene.itemTitles)[row];
  // A link wraps within its sentence, where a button would not.
  const made = element(
    "a",
    { role: "link", tabindex: "0", title: name },
    name.length > 90 ? `${name.slice(0, 89)}…` : name,
  );
  made.addEventListener("click", () => app.update({ [kind]: row }));
  made.addEventListener("keydown", (event) => event.key === "Enter" && made.click());
  return made;
}

/** @param {string} title @param {(Node | string)[][]} lines */
function listed(title, lines) {
  return lines.length
    ? [element("p", {}, title), element("ul", {}, ...lines.map((line) => element("li", {}, ...line)))]
    : [];
}

/** @param {string} title @param {() => void} close @param {(Node | string)[]} parts */
function section(title, close, ...parts) {
  const blocks = parts.map((part) => (typeof part === "string" ? element("p", {}, part) : part));
  return element("section", {}, element("h3", {}, element("span", {}, title), button("×", close, "Clear")), ...blocks);
}

/** The first answers of a row that the map has mostly wrong. @param {Answers} answers @param {number} row */
function misses({ bounds, right }, row) {
  const found = [];
  for (let at = bounds[row]; at < bounds[row + 1] && found.length < LISTED; at++) if (right[at] < 50) found.push(at);
  return found;
}

/** @param {App} app @param {number} person */
function aboutPerson(app, person) {
  const { scene } = app;
  const { bounds, others, values } = scene.byPerson;
  const own = () => Array.from({ length: bounds[person + 1] - bounds[person] }, (_, at) => bounds[person] + at);
  const shown = scene.ranked
    ? own()
        .sort((a, b) => values[a] - values[b])
        .slice(0, LISTED)
    : misses(scene.byPerson, person);
  const lines = shown.map((at) => [link(app, "item", others[at]), ` (${inWords(scene, values[at])})`]);
  const near = neighbours(app, person).flatMap((row, at) => [
    at ? ", " : "Nearest neighbours: ",
    link(app, "person", row),
  ]);
  return section(
    scene.people[person],
    () => app.update({ person: -1 }),
    described(app, person),
    `${record(app, person)} ${answerOn(app, person)}`,
    element("p", {}, ...near),
    ...listed(scene.ranked ? "Their favourites:" : "Votes against the map include:", lines),
  );
}

/** @param {App} app @param {number} item */
function aboutItem(app, item) {
  const { others, values } = app.byItem;
  const lines = misses(app.byItem, item).map((at) => [
    link(app, "person", others[at]),
    ` (${inWords(app.scene, values[at])})`,
  ]);
  const close = () => app.update({ item: -1 });
  return section(
    app.scene.itemTitles[item],
    close,
    outcome(app, item),
    ...listed("Those against the map include:", lines),
  );
}

/** @param {App} app @param {number[]} people */
function aboutGroup(app, people) {
  const lines = contrasts(app, people)
    .slice(0, LISTED)
    .map((found) => [link(app, "item", found.item), `: ${contrast(app.scene, found)}.`]);
  const parts = lines.length ? listed("What sets them apart:", lines) : ["No item sets them apart from the rest."];
  return section(
    `${counted(people.length, "person", "people")} selected`,
    () => app.update({ selected: [] }),
    ...parts,
  );
}

/** @param {App} app */
export function makePanel(app) {
  const { scene, state } = app;
  const facts = scene.facts.map(([name, text]) => element("p", {}, element("b", {}, `${name}: `), text));
  const hint = element(
    "p",
    {},
    "Point at someone to name them, click for their record, or lasso a group to see what sets it apart.",
  );
  const [summary, ofPerson, ofItem, ofGroup] = [
    element("section", {}, hint, ...facts),
    element("div"),
    element("div"),
    element("div"),
  ];
  app.listen(["person", "item", "period"], () =>
    ofPerson.replaceChildren(state.person < 0 ? "" : aboutPerson(app, state.person)),
  );
  app.listen(["item"], () => ofItem.replaceChildren(state.item < 0 ? "" : aboutItem(app, state.item)));
  app.listen(["selected"], () => ofGroup.replaceChildren(state.selected.length ? aboutGroup(app, state.selected) : ""));
  app.listen(["person", "item", "selected"], () => {
    summary.hidden = state.person >= 0 || state.item >= 0 || state.selected.length > 0;
  });
  const panel = element("div", { class: "wb-panel", "aria-live": "polite" }, summary);
  /** The latest choice goes on top. @param {HTMLElement} part */
  const raise = (part) => () => {
    panel.prepend(part);
    panel.scrollTop = 0;
  };
  app.listen(["selected"], raise(ofGroup));
  app.listen(["item"], raise(ofItem));
  app.listen(["person"], raise(ofPerson));
  return panel;
}
