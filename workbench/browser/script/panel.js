import { contrasts } from "./answers.js";
import { button, capitalised, counted, element, number, range } from "./dom.js";
import { neighbours } from "./places.js";
import { absence, answerOn, contrast, described, inWords, outcome, record } from "./sentences.js";

const [LISTED, MORE] = [6, 500];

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

/**
 * The first few, and a button for more.
 * @template Row @param {string} title @param {Row[]} rows @param {(row: Row) => (Node | string)[]} line
 */
function listed(title, rows, line) {
  if (!rows.length) return [];
  const [list, more] = [element("ul"), button("", () => extend(MORE).querySelector("a")?.focus())];
  /** @param {number} count */
  function extend(count) {
    const added = rows
      .slice(list.children.length)
      .slice(0, count)
      .map((row) => element("li", {}, ...line(row)));
    list.append(...added);
    const left = rows.length - list.children.length;
    more.title =
      more.ariaLabel =
      more.textContent =
        left > MORE ? `Show ${MORE} more` : `Show all ${number(rows.length)}`;
    more.hidden = !left;
    return added[0];
  }
  extend(LISTED);
  return [element("p", {}, title), list, more];
}

/** @param {App} app @param {"person" | "item"} kind @param {number[]} rows */
function nearestTo(app, kind, rows) {
  return element("p", {}, ...rows.flatMap((row, at) => [at ? ", " : "Nearest neighbours: ", link(app, kind, row)]));
}

/** @param {string} title @param {() => void} close @param {(Node | string)[]} parts */
function section(title, close, ...parts) {
  const blocks = parts.map((part) => (typeof part === "string" ? element("p", {}, part) : part));
  return element("section", {}, element("h3", {}, element("span", {}, title), button("×", close, "Clear")), ...blocks);
}

/** @param {App} app @param {number} person */
function aboutPerson(app, person) {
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
  return section(
    scene.people[person],
    () => app.update({ person: -1 }),
    described(app, person),
    element("p", {}, element("b", {}, absence(app, person))),
    `${record(app, person)} ${answerOn(app, person)}`,
    nearestTo(app, "person", near),
    ...listed("Recommended:", [...best], (item) => [link(app, "item", item)]),
    ...listed(...lists[scene.kind](), (at) => [
      link(app, "item", others[at]),
      scene.kind === "likes" ? "" : ` (${inWords(scene, values[at])})`,
    ]),
  );
}

/** @param {App} app @param {number} item */
function aboutItem(app, item) {
  const [{ scene, state }, { bounds, others, values, right }] = [app, app.byItem];
  const wrong = range(bounds[item], bounds[item + 1]).filter(
    (at) => right[at] < 50 && scene.frames[others[at]] === state.group,
  );
  return section(
    scene.itemTitles[item],
    () => app.update({ item: -1 }),
    capitalised(scene.itemNotes[item] ?? ""),
    outcome(app, item),
    nearestTo(app, "item", scene.itemPoints ? neighbours(scene.itemPoints, scene.dims, item) : []),
    ...listed("Against the map:", wrong, (at) => [link(app, "person", others[at]), ` (${inWords(scene, values[at])})`]),
  );
}

/** @param {App} app @param {number[]} people */
function aboutGroup(app, people) {
  const [{ scene, state, places }, found] = [app, contrasts(app, people)];
  const hidden = people.filter((row) => Number.isNaN(places[2 * row])).length;
  const rest = places.filter((value) => !Number.isNaN(value)).length / 2 - (people.length - hidden);
  const where = scene.paths
    ? `serving in ${scene.paths.periods[state.period]}`
    : scene.frameCount > 1
      ? `in group ${state.group + 1}`
      : "on the map";
  return section(
    `${counted(people.length, "person", "people")} selected`,
    () => app.update({ selected: [] }),
    `The rest are the ${counted(rest, "other")} ${where}.`,
    hidden ? `Of those selected, ${number(hidden)} cannot be seen here.` : "",
    found.length ? "" : "No item sets them apart from the rest.",
    ...listed("What sets them apart:", found, (each) => [link(app, "item", each.item), `: ${contrast(scene, each)}.`]),
    ...listed("Members:", people, (row) => [link(app, "person", row)]),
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
  app.listen(["person", "item", "period", "group"], () =>
    ofPerson.replaceChildren(state.person < 0 ? "" : aboutPerson(app, state.person)),
  );
  app.listen(["item", "group"], () => ofItem.replaceChildren(state.item < 0 ? "" : aboutItem(app, state.item)));
  app.listen(["selected", "group", "period"], () =>
    ofGroup.replaceChildren(state.selected.length ? aboutGroup(app, state.selected) : ""),
  );
  app.listen(["person", "item", "selected"], () => {
    summary.hidden = state.person >= 0 || state.item >= 0 || state.selected.length > 0;
  });
  const panel = element("div", { class: "wb-panel", tabindex: "-1", "aria-live": "polite" }, summary);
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
