import { button, element, number } from "./dom.js";

const LISTED = 6;
const MORE = 500;
const LONGEST_LINK = 90;

/** @param {App} app @param {"person" | "item"} kind @param {number} row */
export function link(app, kind, row) {
  const name = (kind === "person" ? app.scene.names : app.scene.itemTitles)[row];
  const text = name.length > LONGEST_LINK ? `${name.slice(0, LONGEST_LINK - 1)}…` : name;
  // A link wraps within its sentence, where a button would not.
  const made = element("a", { role: "link", tabindex: "0", title: name }, text);
  made.addEventListener("click", () => app.update({ [kind]: row }));
  made.addEventListener("keydown", (event) => event.key === "Enter" && made.click());
  return made;
}

/**
 * The first few, and a button for more.
 * @template Row @param {string} title @param {Row[]} rows @param {(row: Row) => (Node | string)[]} line
 */
export function listed(title, rows, line, first = LISTED) {
  if (!rows.length) return [];
  const list = element("ul", { "aria-label": title });
  const more = button("", () => extend(MORE).querySelector("a")?.focus());
  /** @param {number} count */
  function extend(count) {
    const shown = list.children.length;
    const added = rows.slice(shown, shown + count).map((row) => element("li", {}, ...line(row)));
    list.append(...added);
    const left = rows.length - list.children.length;
    const text = left > MORE ? `Show ${MORE} more` : `Show all ${number(rows.length)}`;
    Object.assign(more, { title: text, ariaLabel: text, textContent: text, hidden: !left });
    return added[0];
  }
  extend(first);
  return [element("p", {}, title), list, more];
}

/** @param {string} title @param {() => void} close @param {(Node | string)[]} parts */
export function section(title, close, ...parts) {
  const blocks = parts.filter(Boolean).map((part) => (typeof part === "string" ? element("p", {}, part) : part));
  return element("section", {}, element("h3", {}, element("span", {}, title), button("×", close, "Clear")), ...blocks);
}
