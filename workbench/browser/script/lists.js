import { isBinary } from "./answers.js";
import { counted, element, menu, number } from "./dom.js";
import { finder, hasWords } from "./search.js";
import { descriptions } from "./sentences.js";

const WINDOW = 60; // Items in the page at once. Scrolling or stepping past either end brings the next.
const MOST_FOUND = 200;

/** A person's descriptions, with any other name for them, such as that of their state. @param {Scene} scene @param {number} person */
const wordsFor = (scene, person) => [
  ...descriptions(scene, person),
  ...scene.columns.map(({ aliases, codes }) => aliases?.[codes?.[person] ?? -1] ?? ""),
];

/** @param {string} text @param {boolean} chosen @param {() => void} choose */
function option(text, chosen, choose) {
  const made = element("li", { role: "option", "aria-selected": String(chosen), title: text }, text);
  made.addEventListener("click", choose);
  return made;
}

/** @param {HTMLElement} node @param {(by: number) => void} step */
function onArrows(node, step) {
  node.addEventListener("keydown", (event) => {
    const by = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, Enter: 0 }[event.key];
    if (by === undefined) return;
    event.preventDefault();
    step(by);
  });
}

/** The best match is shown on the map as the user types. @param {App} app */
export function personSearch(app) {
  const input = element("input", { type: "search", placeholder: "Find a person", "aria-label": "Find a person" });
  const list = element("ul", { role: "listbox", class: "wb-found", "aria-label": "People found" });
  const [{ scene, state }, find] = [app, finder(app.scene.people, (row) => wordsFor(app.scene, row))];
  let [found, heading, isOpened] = [/** @type {number[]} */ ([]), "", false];
  /** @param {number} at -1 only lists. */
  function choose(at, open = true) {
    if (at in found || isOpened) app.update({ person: found[at] ?? -1 });
    isOpened = at in found && open;
    const options = found.map((row, index) => {
      const text = [scene.people[row], ...descriptions(scene, row).slice(0, 2)].join(", ");
      return option(text, index === at, () => choose(index, false));
    });
    list.replaceChildren(...(open && heading ? [element("li", {}, heading), ...options] : []));
    options[at]?.scrollIntoView({ block: "nearest" });
  }
  input.addEventListener("input", () => {
    const { rows, isWhole } = hasWords(input.value) ? find(input.value) : { rows: [], isWhole: true };
    found = rows.slice(0, MOST_FOUND);
    heading = rows.length
      ? isWhole
        ? counted(rows.length, "match", "matches")
        : "No one matches every word. These match some:"
      : input.value.trim() && "No one matches.";
    // Emptying the box keeps the choice.
    isOpened &&= !!heading;
    choose(isWhole ? 0 : -1);
  });
  input.addEventListener("blur", () => list.replaceChildren());
  list.addEventListener("mousedown", (event) => event.preventDefault());
  onArrows(input, (by) => choose(Math.max(0, Math.min(found.indexOf(state.person) + by, found.length - 1)), by !== 0));
  return element("span", { class: "wb-search" }, input, list);
}

/** The ways to sort the items, each by a key that puts the least first. @param {App} app @returns {Record<string, (item: number) => number>} */
function ordersOf(app) {
  const { kind, words, liking } = app.scene;
  const mean = (/** @type {number} */ item) => app.tallies[item].mean;
  const falling = (/** @type {number} */ item) => -mean(item);
  const byScore = liking && ((/** @type {number} */ item) => -liking.sign * liking.everyone.scores[item]);
  const byAnswers = {
    votes: { closest: (/** @type {number} */ item) => Math.abs(mean(item) - 0.5) },
    likes: { [`most ${words[0]}`]: falling },
    rankings: { "best liked": byScore ?? mean },
    scores: { "best liked": byScore ?? falling },
    ratings: { "highest mean": falling },
  };
  return {
    "as given": () => 0,
    ...byAnswers[kind],
    "worst fitted": (item) => app.tallies[item].right / app.tallies[item].answered,
  };
}

/** The figure beside an item in the list. @param {App} app @param {number} item */
function figureOf({ scene, tallies }, item) {
  const { answered, sum, mean } = tallies[item];
  if (!answered) return "";
  if (scene.liking) return `score ${scene.liking.everyone.scores[item].toFixed(2)} `;
  if (isBinary(scene)) return scene.kind === "votes" ? `${number(sum)}–${number(answered - sum)} ` : `${number(sum)} `;
  return `${scene.kind === "rankings" ? "place" : "mean"} ${mean.toFixed(1)} `;
}

/** @param {App} app */
export function itemList(app) {
  const { scene, state } = app;
  const orders = ordersOf(app);
  const input = element("input", {
    type: "search",
    placeholder: "Find items by words",
    "aria-label": "Find items",
  });
  const list = element("ul", { role: "listbox", tabindex: "0", class: "wb-items", "aria-label": "Items" });
  const sorting = menu("Order", Object.keys(orders), (order) => app.update({ order }));
  const count = element("small");
  const searched = scene.itemColumns.filter(({ isSearched }) => isSearched);
  const find = finder(scene.itemTitles, (item) => searched.map(({ texts }) => texts[item]));
  let [rows, first, last] = [[...scene.items.keys()], 0, WINDOW];

  /** @param {number} item */
  function entry(item) {
    const made = option(scene.itemTitles[item], item === state.item, () => app.update({ item }));
    made.prepend(element("small", {}, figureOf(app, item)));
    return made;
  }
  function show() {
    const at = rows.indexOf(state.item);
    if (at >= 0 && (at < first || at >= last || last - first > 4 * WINDOW)) {
      first = Math.max(0, at - WINDOW / 2);
      last = first + WINDOW;
      list.replaceChildren();
    }
    if (!list.firstChild) list.append(...rows.slice(first, last).map(entry));
    list.querySelector("[aria-selected=true]")?.setAttribute("aria-selected", "false");
    const chosen = list.children[at - first];
    if (at < 0 || !(chosen instanceof HTMLElement)) return;
    chosen.setAttribute("aria-selected", "true");
    list.scrollTop = Math.min(
      chosen.offsetTop,
      Math.max(list.scrollTop, chosen.offsetTop + chosen.offsetHeight - list.clientHeight),
    );
  }
  function arrange() {
    sorting.select.selectedIndex = state.order;
    if (input.value !== state.words) input.value = state.words;
    const key = Object.values(orders)[state.order];
    const keys = app.tallies.map(({ answered }, item) => (answered ? key(item) : 1e9));
    const found = hasWords(state.words) ? find(state.words) : { rows: [...keys.keys()], isWhole: true };
    [rows, first, last] = [found.isWhole ? found.rows.sort((a, b) => keys[a] - keys[b]) : [], 0, WINDOW];
    count.textContent = counted(rows.length, "item");
    list.replaceChildren(...rows.slice(first, last).map(entry));
    list.scrollTop = 0;
  }
  list.addEventListener("scroll", () => {
    if (list.scrollTop + 2 * list.clientHeight > list.scrollHeight) {
      list.append(...rows.slice(last, last + WINDOW).map(entry));
      last += WINDOW;
    } else if (first && !list.scrollTop) {
      const [end, height] = [first, list.scrollHeight];
      first = Math.max(0, first - WINDOW);
      list.prepend(...rows.slice(first, end).map(entry));
      list.scrollTop = list.scrollHeight - height;
    }
  });
  input.addEventListener("input", () => app.update({ words: input.value }));
  for (const node of [input, list]) {
    onArrows(
      node,
      (by) =>
        rows.length &&
        app.update({ item: rows[Math.max(0, Math.min(rows.indexOf(state.item) + by, rows.length - 1))] }),
    );
  }
  app.listen(["group", "order", "words"], arrange);
  app.listen(["item", "group"], show);
  return element("div", {}, element("div", { class: "wb-row" }, input, sorting.labelled, count), list);
}
