import { isBinary } from "./answers.js";
import { drawArrow, drawAttributes } from "./arrows.js";
import { number, percent, range } from "./dom.js";
import { CENTRE_SIZE, CHOSEN_SIZE, drawMark, GREEN, GREY, ORANGE } from "./marks.js";
import { isTimeline, onPage, pixel, stintPlaces } from "./places.js";

const [MOST_RAYS, MOST_ELLIPSES, MOST_CAREERS] = [100, 1000, 500];

/** @param {Surface} surface @param {number[][]} points */
function trace(surface, points) {
  surface.pen.beginPath();
  for (const point of points) {
    const [x, y] = pixel(surface, point);
    surface.pen.lineTo(x, y);
  }
}

/** In one dimension a circle is two uprights. @param {Surface} surface @param {number[]} centre @param {number} radius @param {boolean} flat */
function circle(surface, centre, radius, flat) {
  const [[x, y], { pen }, reach] = [pixel(surface, centre), surface, radius * surface.across];
  pen.beginPath();
  for (const side of flat ? [x - reach, x + reach] : []) {
    pen.moveTo(side, 0);
    pen.lineTo(side, surface.height);
  }
  if (!flat) pen.ellipse(x, y, reach, reach, 0, 0, 2 * Math.PI);
  pen.stroke();
}

/** A round step that is at least so many pixels long. @param {number} scale */
function tickStep(scale, pixels = 80) {
  const power = 10 ** Math.floor(Math.log10(pixels / scale));
  return power * ([1, 2, 5].find((each) => each * power * scale >= pixels) ?? 10);
}

/** @param {Surface} surface @param {App} app */
export function drawAxes({ pen, width, height, left, top, across, up, ink }, { scene, state }) {
  const periods = isTimeline(scene) ? scene.paths?.periods : undefined;
  const [step, rise] = [Math.max(tickStep(across), periods ? 1 : 0), tickStep(up)];
  pen.fillStyle = GREY;
  pen.textAlign = "center";
  for (let at = Math.ceil((30 - left) / across / step); left + at * step * across < width - 12; at++) {
    pen.fillText(periods ? (periods[at * step] ?? "") : number(at * step + 0), left + at * step * across, height - 20);
  }
  pen.textAlign = "left";
  const hasHeights = scene.dims > 1 || periods;
  for (let at = Math.ceil((top - height + 40) / up / rise); hasHeights && top - at * rise * up > 30; at++) {
    pen.fillText(number(at * rise + 0), 4, top - at * rise * up + 4);
  }
  pen.fillStyle = ink;
  pen.fillText(hasHeights ? `↑ Dimension ${(state.axes[1] ?? 0) + 1}` : "↑ Rank", 4, 14);
  pen.textAlign = "right";
  pen.fillText(periods ? "Period →" : `Dimension ${state.axes[0] + 1} →`, width - 4, height - 5);
  pen.textAlign = "left";
}

/** Returns words for what it drew. @param {Surface} surface @param {App} app @param {Float32Array} planes */
function drawCut(surface, { scene, state }, planes) {
  const [{ dims, items }, { pen }] = [scene, surface];
  const at = (state.group * items.length + state.item) * (dims + 1);
  const normal = isTimeline(scene)
    ? [0, planes[at]]
    : [planes[at + state.axes[0]], dims > 1 ? planes[at + state.axes[1]] : 0];
  const [length, word] = [
    Math.hypot(...normal),
    scene.kind === "votes" ? "a yea" : scene.words[0] || "a higher answer",
  ];
  if (length < 1e-9) return "";
  const [x, y, foot, far] = [normal[0] / length, normal[1] / length, planes[at + dims] / length, 50];
  pen.strokeStyle = surface.ink;
  if (dims > 2) {
    // A plane's line on the page would hold only for people at zero on the other axes.
    const reach = (0.35 * surface.height * length) / surface.up / Math.hypot(...planes.subarray(at, at + dims));
    drawArrow(pen, pixel(surface, [0, 0]), pixel(surface, [x * reach, y * reach]));
    return `arrow: the way to ${word}. The other dimensions count too, so no line divides the page.`;
  }
  const [middle, half] = isTimeline(scene) ? [state.period, 0.5] : [0, far];
  const corner = (/** @type {number} */ along, /** @type {number} */ out) => [
    middle + x * out - y * along,
    y * out + x * along,
  ];
  trace(surface, [corner(-half, foot), corner(half, foot), corner(half, foot + far), corner(-half, foot + far)]);
  pen.fillStyle = `${GREEN}22`;
  pen.fill();
  trace(surface, [corner(-half, foot), corner(half, foot)]);
  pen.stroke();
  return `shaded: where the map predicts ${isBinary(scene) ? word : "the upper half of the scale"}`;
}

/** @param {Surface} surface @param {App} app @param {number[]} people @param {string} colour @param {number} width */
export function drawCareers(surface, { scene, state }, people, colour, width) {
  if (!scene.paths) return;
  const [{ bounds }, places] = [scene.paths, stintPlaces(scene, scene.paths, state.axes)];
  [surface.pen.strokeStyle, surface.pen.lineWidth] = [colour, width];
  for (const person of people) {
    trace(
      surface,
      range(bounds[person], bounds[person + 1]).map((at) => [places[2 * at], places[2 * at + 1]]),
    );
    surface.pen.stroke();
  }
}

/** @param {Surface} surface @param {App} app @param {Float32Array} spreads */
function drawEllipses(surface, { scene: { dims, level, regions }, state, places }, spreads) {
  const [{ pen }, [first, second]] = [surface, dims > 1 ? state.axes : [0, 0]];
  const count = places.length / 2;
  pen.strokeStyle = `${GREY}99`;
  for (let row = 0; row < count; row += Math.ceil(count / MOST_ELLIPSES)) {
    const entry = (/** @type {number} */ k, /** @type {number} */ other) => spreads[(row * dims + k) * dims + other];
    const [a, b, c] =
      dims > 1 ? [entry(first, first), entry(first, second), entry(second, second)] : [entry(0, 0), 0, 0];
    const [middle, half, [x, y]] = [(a + c) / 2, Math.hypot((a - c) / 2, b), pixel(surface, places, row)];
    const [long, short] = [middle + half, Math.max(middle - half, 0)].map((each) => Math.sqrt(each) * surface.across);
    if (Number.isNaN(x)) continue;
    pen.beginPath();
    pen.ellipse(x, y, long, short, -Math.atan2(2 * b, a - c) / 2, 0, 2 * Math.PI);
    pen.stroke();
  }
  return `grey outlines: ${percent(level)} ${regions} regions${count > MOST_ELLIPSES ? ", for a sample" : ""}`;
}

/** What lies under the people. Returns words for each kind of line. @param {Surface} surface @param {App} app */
export function drawGeometry(surface, app) {
  const [{ scene, state, places }, { pen }] = [app, surface];
  /** @type {string[]} */
  const words = [];
  const flat = scene.dims === 1;
  pen.lineWidth = 1;
  if (scene.bound && !flat) {
    pen.strokeStyle = `${GREY}66`;
    circle(surface, [0, 0], scene.bound, false);
    words.push("faint circle: the bound");
  }
  if (scene.vectors && !flat) {
    const rows = [...scene.vectors.keys()].filter((row) => scene.vectors?.[row]);
    pen.strokeStyle = `${ORANGE}77`;
    for (let at = 0; at < rows.length; at += Math.ceil(rows.length / MOST_RAYS)) {
      trace(surface, [
        [0, 0],
        [places[2 * rows[at]], places[2 * rows[at] + 1]],
      ]);
      pen.stroke();
    }
    if (rows.length) words.push("rays: people who prefer whatever lies further that way");
  }
  if (isTimeline(scene)) {
    const every = Math.ceil(scene.people.length / MOST_CAREERS);
    drawCareers(
      surface,
      app,
      range(0, scene.people.length).filter((row) => row % every === 0),
      `${GREY}77`,
      1,
    );
    words.push(`grey lines: careers${every > 1 ? ", for a sample" : ""}`);
  }
  if (state.item >= 0 && scene.planes) words.push(drawCut(surface, app, scene.planes));
  // In more dimensions a circle on the page is no contour for people who lie off it.
  if (state.item >= 0 && scene.itemPoints && scene.dims <= 2 && (scene.contours.length || scene.reaches)) {
    const centre = onPage(
      scene,
      state.axes,
      scene.itemPoints.subarray(state.item * scene.dims).subarray(0, scene.dims),
    );
    const halfway = isBinary(scene) ? "even odds" : "a mean answer halfway up the scale";
    /** @type {[string, number][]} */
    const contours = scene.reaches ? [[halfway, scene.reaches[state.item] ** 2]] : scene.contours;
    const shown = contours.filter(([, square]) => square > 0);
    pen.strokeStyle = GREY;
    for (const [, square] of shown) circle(surface, [...centre], Math.sqrt(square), flat);
    const names = [...new Set(shown.map(([name]) => name))].join(", ");
    words.push(names ? `contours, from the item outward: ${names}` : `no contours: no one reaches ${halfway}`);
  }
  if (state.ellipses && scene.spreads && !scene.paths) words.push(drawEllipses(surface, app, scene.spreads));
  words.push(drawAttributes(surface, app));
  return words;
}

/** The size of each item's square, which grows with its appeal. @param {Scene} scene */
export function itemSizes({ items, itemSizes: appeal }) {
  const usual = items.length < 50 ? 4 : 2;
  if (!appeal) return items.map(() => usual);
  const [low, high] = [Math.min, Math.max].map((pick) => appeal.reduce((a, b) => pick(a, b)));
  return [...appeal].map((value) => usual * (0.55 + (value - low) / (high - low || 1)));
}

/** The segments' centres, and over them the items. Returns words for them. @param {Surface} surface @param {App} app @param {Float32Array} places @param {number[]} sizes */
export function drawItems(surface, { scene, state }, places, sizes) {
  const { pen, ink, paper } = surface;
  const centres = onPage(scene, state.axes, scene.centres ?? []);
  [pen.textAlign, pen.lineWidth] = ["center", 1.2];
  for (let row = 0; row < centres.length / 2; row++) {
    const [x, y] = pixel(surface, centres, row);
    drawMark(pen, { name: "", colour: paper, shape: "o" }, [x, y], CENTRE_SIZE);
    drawMark(pen, { name: "", colour: ink, shape: "o", hollow: true }, [x, y], CENTRE_SIZE);
    pen.fillText(String(row + 1), x, y + 4);
  }
  pen.textAlign = "left";
  const square = { name: "", colour: ink, shape: "s" };
  for (let row = 0; row < places.length / 2; row++) drawMark(pen, square, pixel(surface, places, row), sizes[row]);
  drawMark(pen, { ...square, colour: ORANGE }, pixel(surface, places, state.item), CHOSEN_SIZE);
  return [
    scene.itemSizes ? "a larger square has more appeal" : "",
    centres.length ? "numbered circles: segments' centres" : "",
  ];
}
