import { button, element } from "./dom.js";
import { mount } from "./explorer.js";

/** Keeps the page and Python in step. @param {{model: WidgetModel, el: HTMLElement}} context */
async function render({ model, el }) {
  const { app, view, notice } = await mount(el, model.get("scene"), true);
  const hider = el.appendChild(element("style"));
  const stop = button("Stop", () => app.update({ ellipses: false }), "Stop resampling");
  function receive() {
    hider.textContent = model.get("still") && `.${model.get("still")} { display: none; }`;
    const { buffer, byteOffset, byteLength } = model.get("spreads");
    if (byteLength) app.scene.spreads = new Float32Array(buffer.slice(byteOffset, byteOffset + byteLength));
    notice.replaceChildren(model.get("notice"), " ", model.get("is_busy") ? stop : "");
    view.draw();
  }
  receive();
  app.update(model.get("state"));
  model.on("change:state", () => app.update(model.get("state")));
  for (const name of ["spreads", "notice", "is_busy", "still"]) model.on(`change:${name}`, receive);
  let pending = 0;
  app.listen(/** @type {(keyof State)[]} */ (Object.keys(app.state)), () => {
    // After the drawing, and once for a run of changes.
    clearTimeout(pending);
    pending = setTimeout(() => {
      model.set("state", structuredClone(app.state));
      model.save_changes();
    }, 30);
  });
}

export default { render };
