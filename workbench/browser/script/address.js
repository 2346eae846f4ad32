/** Keep the view in the address, so that a reload or a link restores it. @param {import("./map.js").MapView} view */
export function keepInAddress(view) {
  const [{ app }, { scene, state }] = [view, view.app];
  const first = structuredClone(state);
  const counts = {
    person: scene.people.length,
    item: scene.items.length,
    colour: scene.columns.length,
    group: scene.frameCount,
    period: scene.paths?.periods.length ?? 1,
  };
  function read() {
    const given = new URLSearchParams(location.hash.slice(1));
    const numbers = (/** @type {string} */ key) => given.get(key)?.split("_").map(Number) ?? [];
    // The address may have been edited, or made for another map.
    const within = (/** @type {string} */ key, /** @type {number} */ count, least = 0) =>
      numbers(key).filter((at) => Number.isInteger(at) && at >= least && at < count);
    const found = { ...first, selected: within("selected", counts.person) };
    for (const [key, count] of Object.entries(counts)) {
      const [value] = within(key, count, key === "colour" ? -1 : 0);
      if (value !== undefined) Object.assign(found, { [key]: value });
    }
    const [axes, window] = [[...new Set(within("axes", scene.dims))], numbers("window")];
    if (axes.length === first.axes.length) found.axes = axes;
    if (given.has("ellipses")) found.ellipses = given.get("ellipses") === "true";
    app.update(found);
    // The first update follows the person to their own group and period.
    app.update({ item: found.item, group: found.group, period: found.period });
    view.reset(
      window.length === 3 && window.every(Number.isFinite) && window[2] > 0.01 && window[2] < 1e4 ? window : undefined,
    );
  }
  let pending = 0;
  function write() {
    const parts = Object.entries({ ...state, window: view.window?.map((each) => each.toPrecision(5)) })
      .filter(([key, value]) => `${value}` !== `${first[/** @type {keyof State} */ (key)]}`)
      .map(([key, value]) => [key, [value].flat().join("_")]);
    history.replaceState(null, "", `#${new URLSearchParams(parts)}`);
  }
  read();
  view.onDraw = () => {
    // Browsers limit how often the address may change.
    clearTimeout(pending);
    pending = setTimeout(write, 60);
  };
  app.listen(["selected"], view.onDraw);
  addEventListener("hashchange", read);
}
