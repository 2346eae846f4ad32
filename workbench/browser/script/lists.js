import { counted, element, menu, number } from "./dom.js";

const WINDOW = 60; // Items in the page at once. Scrolling or stepping past either end brings the next.

/** @param {string} text */
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** Finds the rows that hold every typed word, whatever the case and accents. @param {string[]} names */
function finder(names) {
  /** @type {string[] | undefined} */
  let texts;
  return (/** @type {string} */ typed, rows = [...names.keys()]) => {
    texts ??= names.map(folded);
    const known = texts;
    const words = folded(typed).split(/\s+/);
    return rows.filter((row) => words.every((word) => known[row].includes(word)));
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
  const find = finder(app.scene.people);
  /** @type {number[]} */
  let found = [];
  /** @param {number} at */
  function choose(at, open = true) {
    if (found.length) app.update({ person: found[at] });
    const options = found.map((row, index) => option(app.scene.people[row], index === at, () => choose(index, false)));
    const none = input.value.trim() ? [element("li", {}, "No one matches.")] : [];
    list.replaceChildren(...(open ? (found.length ? options : none) : []));
  }
  input.addEventListener("input", () => {
    found = input.value.trim() ? find(input.value).slice(0, 8) : [];
    choose(0);
  });
  input.addEventListener("blur", () => list.replaceChildren());
  list.addEventListener("mousedown", (event) => event.preventDefault());
  onArrows(input, (by) =>
    choose(Math.max(0, Math.min(found.indexOf(app.state.person) + by, found.length - 1)), by !== 0),
  );
  return element("span", { class: "wb-search" }, input, list);
}

/** @param {App} app */
export function itemList(app) {
  const { scene, state, tallies } = app;
  /** @type {Record<string, (tally: Tally) => number>} */
  const orders = {
    "as given": () => 0,
    [scene.ranked ? "best liked" : "closest"]: ({ mean }) => (scene.ranked ? mean : Math.abs(mean - 0.5)),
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
    finder(scene.itemTitles),
  ];
  let [rows, first, last] = [[...scene.items.keys()], 0, WINDOW];

  /** @param {number} item */
  function entry(item) {
    const { answered, mean } = tallies[item];
    const yeas = Math.round(mean * answered);
    const figure = scene.ranked ? `place ${mean.toFixed(1)}` : `${number(yeas)}–${number(answered - yeas)}`;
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
    const keys = tallies.map((each) => (each.answered ? key(each) : 1e9));
    [rows, first, last] = [find(input.value).sort((a, b) => keys[a] - keys[b]), 0, WINDOW];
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
  arrange();
  app.listen(["item"], show);
  return element("div", {}, element("div", { class: "wb-row" }, input, sorting.labelled, count), list);
}
