import { button, element, menu, range } from "./dom.js";

const PLAY_SECONDS = 12; // For the whole history.

/** Colour, axes, group and ellipses, where the map has them. @param {App} app @param {boolean} canResample */
export function choices(app, canResample) {
  const { scene, state } = app;
  const numbered = (/** @type {number} */ count) => range(1, count + 1).map(String);
  const colour = menu("Colour", ["none", ...scene.columns.map(({ name }) => name)], (at) =>
    app.update({ colour: at - 1 }),
  );
  const group = menu("Group", numbered(scene.frameCount), (at) => app.update({ group: at }));
  const axes = ["Across", "Up"].map((name, side) =>
    menu(name, numbered(scene.dims), (at) => {
      const other = state.axes[1 - side] === at ? state.axes[side] : state.axes[1 - side];
      app.update({ axes: side ? [other, at] : [at, other] });
    }),
  );
  const ellipses = element("input", { type: "checkbox" });
  ellipses.addEventListener("change", () => app.update({ ellipses: ellipses.checked }));
  app.listen(["colour", "group", "axes", "ellipses"], () => {
    [colour.select.selectedIndex, group.select.selectedIndex, ellipses.checked] = [
      state.colour + 1,
      state.group,
      state.ellipses,
    ];
    for (const [side, { select }] of axes.entries()) select.selectedIndex = state.axes[side];
  });
  return [
    colour.labelled,
    ...(scene.dims > 1 ? axes.map(({ labelled }) => labelled) : []),
    ...(scene.frameCount > 1 ? [group.labelled] : []),
    ...((scene.spreads || canResample) && !scene.paths ? [element("label", {}, ellipses, " Uncertainty")] : []),
  ];
}

/** @param {App} app @param {Paths} paths */
export function timeSlider(app, { periods }) {
  const last = periods.length - 1;
  const slider = element("input", { type: "range", min: "0", max: String(last), "aria-label": "Period" });
  const name = element("output");
  let timer = 0;
  function stop() {
    clearInterval(timer);
    [timer, play.textContent] = [0, "Play"];
  }
  function advance() {
    if (app.state.period < last && slider.isConnected) app.update({ period: app.state.period + 1 });
    else stop();
  }
  const play = button("Play", () => {
    if (timer) return stop();
    app.update({ period: app.state.period < last ? app.state.period : 0 });
    [timer, play.textContent] = [setInterval(advance, Math.min(700, (1000 * PLAY_SECONDS) / last)), "Pause"];
  });
  slider.addEventListener("input", () => app.update({ period: slider.valueAsNumber }));
  app.listen(["period"], () => {
    slider.valueAsNumber = app.state.period;
    slider.ariaValueText = name.textContent = periods[app.state.period];
  });
  return element("div", { class: "wb-row wb-time" }, play, slider, name);
}
