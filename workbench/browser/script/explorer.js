import { unpack } from "./answers.js";
import { choices, timeSlider } from "./controls.js";
import { element } from "./dom.js";
import { addGestures } from "./gestures.js";
import { itemList, personSearch } from "./lists.js";
import { MapView } from "./map.js";
import { makePanel } from "./panel.js";
import { saveButtons } from "./saving.js";
import { clearLatest, makeApp } from "./state.js";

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
    if (event.key === "Escape") clearLatest(app);
    event.stopPropagation();
  });
  host.replaceChildren(Object.assign(root, { app, view }));
  return { app, view, notice };
}
