import { button, element, number, range } from "./dom.js";

const MOST_ROWS = 200; // More menus would slow each correction.

/**
 * `for_page` in form.py gives a Form.
 * @typedef {{name: string, about: string, choice: string}} FormRow
 * @typedef {{roles: string[][], columns: FormRow[], meanings: string[][], values: FormRow[], unlisted: number}} Form
 * @typedef {object} FormModel
 * @property {(name: "form") => Partial<Form>} get
 * @property {(content: object) => void} send
 * @property {(event: string, listener: () => void) => void} on
 */

/** @param {string} label @param {string[][]} choices @param {string} chosen */
function choiceMenu(label, choices, chosen) {
  const offered = chosen ? choices : [["", "choose…"], ...choices];
  const options = offered.map(([value, title]) => element("option", { value }, title));
  const select = element("select", { "aria-label": label, class: chosen ? "" : "wb-unsaid" }, ...options);
  select.value = chosen;
  return select;
}

/** Redraws a box of rows, which keeps its place and its focus. @param {HTMLElement} box @param {string[]} headings @param {(Node | string)[][]} rows */
function fillRows(box, headings, rows) {
  const { scrollTop } = box;
  const focused = box.contains(document.activeElement) ? document.activeElement?.ariaLabel : undefined;
  const cell = (/** @type {Node | string} */ content) =>
    element("td", typeof content === "string" ? { title: content } : {}, content);
  const header = element("tr", {}, ...headings.map((text) => element("th", {}, text)));
  box.replaceChildren(element("table", {}, header, ...rows.map((cells) => element("tr", {}, ...cells.map(cell)))));
  box.scrollTop = scrollTop;
  [...box.querySelectorAll("select")].find((select) => select.ariaLabel === focused)?.focus({ preventScroll: true });
}

/** The columns' roles. A search or a range gives many the same role at once. @param {FormModel} model */
function columnsPart(model) {
  const search = element("input", { type: "search", placeholder: "Find columns", "aria-label": "Find columns" });
  const first = element("input", { type: "number", min: "1", "aria-label": "From column" });
  const last = element("input", { type: "number", min: "1", "aria-label": "To column" });
  const all = element("span");
  const box = element("div", { class: "wb-rows" });
  function draw() {
    const { columns = [], roles = [] } = model.get("form");
    const found = range(0, columns.length).filter(
      (at) =>
        columns[at].name.toLowerCase().includes(search.value.trim().toLowerCase()) &&
        !(at + 1 < first.valueAsNumber || at + 1 > last.valueAsNumber),
    );
    const rows = found.slice(0, MOST_ROWS).map((at) => {
      const { name, about, choice } = columns[at];
      const select = choiceMenu(`Role of ${name}`, roles, choice);
      select.addEventListener("change", () => model.send({ columns: [at], choice: select.value }));
      return [`${at + 1}. ${name}`, about, select];
    });
    if (found.length > MOST_ROWS) rows.push([`${number(found.length - MOST_ROWS)} more`, "Narrow the search.", ""]);
    fillRows(box, ["Column", "Commonest values", "Role"], rows);
    const role = choiceMenu("Role of all those found", roles, roles[0]?.[0]);
    const apply = button("Apply", () => model.send({ columns: found, choice: role.value }), "Apply to all those found");
    all.replaceChildren(`Each of these ${number(found.length)} `, role, " ", apply);
  }
  for (const input of [search, first, last]) input.addEventListener("input", draw);
  const tools = element("div", { class: "wb-row" }, search, element("span", {}, "from ", first, " to ", last), all);
  return { node: element("div", { class: "wb-part wb-columns" }, box, tools), draw };
}

/** @param {FormModel} model */
function valuesPart(model) {
  const box = element("div", { class: "wb-rows" });
  const note = element("p");
  function draw() {
    const { values = [], meanings = [], unlisted = 0 } = model.get("form");
    const rows = values.map(({ name, about, choice }, at) => {
      const select = choiceMenu(`Meaning of ${name}`, meanings, choice);
      select.addEventListener("change", () => select.value && model.send({ value: at, choice: select.value }));
      return [name, about, select];
    });
    fillRows(box, ["Value", "Count", "Meaning"], rows);
    note.textContent = unlisted ? `${number(unlisted)} rarer values are not listed.` : "";
    if (!values.length) note.textContent = "Say which columns hold answers, and their values will be listed.";
  }
  return { node: element("div", { class: "wb-part" }, box, note), draw };
}

/** @param {{model: FormModel, el: HTMLElement}} context */
function render({ model, el }) {
  const parts = [columnsPart(model), valuesPart(model)];
  // MathJax must not read names as formulas, nor JupyterLab take the keys for its own.
  const own = { class: "wb-form mathjax_ignore tex2jax_ignore", "data-lm-suppress-shortcuts": "true" };
  const root = element("div", own, element("div", { class: "wb-body" }, ...parts.map(({ node }) => node)));
  root.addEventListener("keydown", (event) => event.stopPropagation());
  function draw() {
    root.hidden = !model.get("form").columns;
    for (const part of parts) part.draw();
  }
  draw();
  model.on("change:form", draw);
  el.append(root);
}

export default { render };
