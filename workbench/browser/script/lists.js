import { isBinary } from "./answers.js";
import { counted, element, menu, number } from "./dom.js";
import { descriptions } from "./sentences.js";

const WINDOW = 60; // Items in the page at once. Scrolling or stepping past either end brings the next.
const MOST_FOUND = 200;

/** Without case, accents or punctuation. @param {string} text */
function wordsOf(text) {
  const plain = text
    .normalize("NFD")
    .replace(/[\p{M}'’]/gu, "")
    .toLowerCase();
  return plain.split(/[^\p{L}\p{N}]+/u).filter(Boolean);
}

/**
 * Finds the rows that hold the most typed words, in any order. A whole word ranks above a part of one, a name above
 * a description, and a name with no other words first of all.
 * @param {string[]} names @param {(row: number) => string[]} about
 */
function finder(names, about = () => []) {
  /** @type {string[][] | undefined} */
  let texts;
  return (/** @type {string} */ typed) => {
    // A name also stands without its spaces, so that O'Connor finds O.Connor.
    texts ??= names.map((name, row) =>
      [`${name} ${wordsOf(name).join("")}`, about(row).join(" ")].map((text) => ` ${wordsOf(text).join(" ")} `),
    );
    const words = wordsOf(typed);
    const scored = texts.map(([name, more], row) => {
      const forms = (/** @type {string} */ word) =>
        [name, more].map((text) => [` ${word} `, ` ${word}`, word].filter((form) => text.includes(form)).length);
      const scores = words.map(forms).map(([own, other]) => Math.max(2 * own, 2 * other - 1));
      return { row, held: scores.filter(Boolean).length, score: scores.reduce((a, b) => a + b, 0) - name.length / 1e3 };
    });
    const most = scored.reduce((top, { held }) => Math.max(top, held), Math.min(words.length, 1));
    const rows = scored.filter(({ held }) => held === most).sort((a, b) => b.score - a.score);
    return { rows: rows.map(({ row }) => row), isWhole: most === words.length };
  };
}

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
  const [{ scene, state }, find] = [app, finder(app.scene.people, (row) => descriptions(app.scene, row))];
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
    const { rows, isWhole } = wordsOf(input.value).length ? find(input.value) : { rows: [], isWhole: true };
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

/** @param {App} app */
export function itemList(app) {
  const { scene, state } = app;
  /** @type {Record<string, (tally: Tally) => number>} */
  const orders = {
    "as given": () => 0,
    ...{
      votes: { closest: (/** @type {Tally} */ { mean }) => Math.abs(mean - 0.5) },
      likes: { [`most ${scene.words[0]}`]: (/** @type {Tally} */ { mean }) => -mean },
      rankings: { "best liked": (/** @type {Tally} */ { mean }) => mean },
      scores: { "best liked": (/** @type {Tally} */ { mean }) => -mean },
      ratings: { "highest mean": (/** @type {Tally} */ { mean }) => -mean },
    }[scene.kind],
    "worst fitted": ({ right, answered }) => right / answered,
  };
  const input = element("input", {
    type: "search",
    placeholder: "Find items by words",
    "aria-label": "Find items",
  });
  const list = element("ul", { role: "listbox", tabindex: "0", class: "wb-items", "aria-label": "Items" });
  const [sorting, count, find] = [
    menu("Order", Object.keys(orders), arrange),
    element("small"),
    finder(scene.itemTitles, (item) => [scene.itemNotes[item] ?? ""]),
  ];
  let [rows, first, last] = [[...scene.items.keys()], 0, WINDOW];

  /** @param {number} item */
  function entry(item) {
    const { answered, mean } = app.tallies[item];
    const yeas = Math.round(mean * answered);
    const count = number(yeas) + (scene.kind === "votes" ? `–${number(answered - yeas)}` : "");
    const figure = isBinary(scene) ? count : `${scene.kind === "rankings" ? "place" : "mean"} ${mean.toFixed(1)}`;
    const made = option(scene.itemTitles[item], item === state.item, () => app.update({ item }));
    made.prepend(element("small", {}, answered ? `${figure} ` : ""));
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
    const key = Object.values(orders)[sorting.select.selectedIndex];
    const keys = app.tallies.map((each) => (each.answered ? key(each) : 1e9));
    const found = wordsOf(input.value).length ? find(input.value) : { rows: [...keys.keys()], isWhole: true };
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
  input.addEventListener("input", arrange);
  for (const node of [input, list]) {
    onArrows(
      node,
      (by) =>
        rows.length &&
        app.update({ item: rows[Math.max(0, Math.min(rows.indexOf(state.item) + by, rows.length - 1))] }),
    );
  }
  app.listen(["group"], arrange);
  app.listen(["item", "group"], show);
  return element("div", {}, element("div", { class: "wb-row" }, input, sorting.labelled, count), list);
}
