import { number, percent } from "./dom.js";
import { drawMark, GREEN, GREY, ORANGE } from "./marks.js";
import { onPage, pixel } from "./places.js";

const [MOST_RAYS, MOST_ELLIPSES, MOST_LABELS] = [100, 1000, 60];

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
  if (flat) pen.rect(x - reach, -9, 2 * reach, surface.height + 18);
  else pen.arc(x, y, reach, 0, 2 * Math.PI);
  pen.stroke();
}

/** @param {Surface} surface @param {App} app */
export function drawAxes({ pen, width, height, left, top, across, up, ink }, { scene, state }) {
  const rough = 90 / across;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((each) => each * power >= rough) ?? 10);
  pen.fillStyle = GREY;
  pen.textAlign = "center";
  for (let at = Math.ceil((30 - left) / across / step); left + at * step * across < width - 12; at++) {
    pen.fillText(number(at * step + 0), left + at * step * across, height - 20);
  }
  pen.textAlign = "left";
  for (let at = Math.ceil((top - height + 40) / up / step); scene.dims > 1 && top - at * step * up > 30; at++) {
    pen.fillText(number(at * step + 0), 4, top - at * step * up + 4);
  }
  pen.fillStyle = ink;
  pen.fillText(scene.dims > 1 ? `↑ Dimension ${state.axes[1] + 1}` : "Height only keeps the points apart", 4, 14);
  pen.textAlign = "right";
  pen.fillText(`Dimension ${state.axes[0] + 1} →`, width - 4, height - 5);
  pen.textAlign = "left";
}

/** @param {Surface} surface @param {App} app @param {Float32Array} planes */
function drawCut(surface, { scene: { dims, items }, state }, planes) {
  const at = (state.group * items.length + state.item) * (dims + 1);
  const normal = [planes[at + state.axes[0]], dims > 1 ? planes[at + state.axes[1]] : 0];
  const length = Math.hypot(...normal);
  if (length < 1e-9) return;
  const [x, y, foot, far] = [normal[0] / length, normal[1] / length, planes[at + dims] / length, 50];
  const corner = (/** @type {number} */ along, /** @type {number} */ out) => [x * out - y * along, y * out + x * along];
  trace(surface, [corner(-far, foot), corner(far, foot), corner(far, foot + far), corner(-far, foot + far)]);
  surface.pen.fillStyle = `${GREEN}22`;
  surface.pen.fill();
  trace(surface, [corner(-far, foot), corner(far, foot)]);
  surface.pen.strokeStyle = surface.ink;
  surface.pen.stroke();
}

/** @param {Surface} surface @param {App} app @param {Float32Array} spreads */
function drawEllipses(surface, { scene: { dims, level }, state, places }, spreads) {
  const [{ pen }, [first, second]] = [surface, dims > 1 ? state.axes : [0, 0]];
  const count = places.length / 2;
  pen.strokeStyle = `${GREY}99`;
  for (let row = 0; row < count; row += Math.ceil(count / MOST_ELLIPSES)) {
    const entry = (/** @type {number} */ k, /** @type {number} */ other) => spreads[(row * dims + k) * dims + other];
    const [a, b, c] =
      dims > 1 ? [entry(first, first), entry(first, second), entry(second, second)] : [entry(0, 0), 0, 0];
    const [middle, half, [x, y]] = [(a + c) / 2, Math.hypot((a - c) / 2, b), pixel(surface, places, row)];
    const [long, short] = [middle + half, Math.max(middle - half, 0)].map((each) => Math.sqrt(each) * surface.across);
    pen.beginPath();
    pen.ellipse(x, y, long, short, -Math.atan2(2 * b, a - c) / 2, 0, 2 * Math.PI);
    pen.stroke();
  }
  return `grey outlines: ${percent(level)} bootstrap regions${count > MOST_ELLIPSES ? ", for a sample" : ""}`;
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
  if (state.item >= 0 && scene.planes) {
    drawCut(surface, app, scene.planes);
    words.push("shaded: where the map predicts a yea");
  }
  if (state.item >= 0 && scene.itemPoints) {
    const centre = onPage(scene, state.axes, scene.itemPoints, state.item);
    const whole = scene.itemPoints.subarray(state.item * scene.dims, (state.item + 1) * scene.dims);
    const offPage = Math.hypot(...whole.filter((_, axis) => !state.axes.includes(axis))) ** 2;
    const shown = scene.contours.filter(([, square]) => square > offPage);
    pen.strokeStyle = GREY;
    for (const [, square] of shown) circle(surface, centre, Math.sqrt(square - offPage), flat);
    if (shown.length)
      words.push(`contours, from the item outward: ${[...new Set(shown.map(([name]) => name))].join(", ")}`);
  }
  if (state.ellipses && scene.spreads) words.push(drawEllipses(surface, app, scene.spreads));
  return words;
}

/** Names that would cover an earlier one are left out. @param {Surface} surface @param {string[]} names @param {Float32Array} places */
export function drawNames(surface, names, places) {
  const { pen } = surface;
  /** @type {number[][]} */
  const taken = [];
  const rows = [];
  for (let row = 0; row < names.length && rows.length <= MOST_LABELS; row++) {
    const [x, y] = pixel(surface, places, row);
    if (x > 0 && y > 0 && x < surface.width && y < surface.height) rows.push(row);
  }
  [pen.fillStyle, pen.strokeStyle, pen.lineWidth] = [surface.ink, surface.paper, 3];
  for (const row of rows.length > MOST_LABELS ? [] : rows) {
    const [[at, y], width] = [pixel(surface, places, row), pen.measureText(names[row]).width];
    const x = at + 8 + width > surface.width ? at - 8 - width : at + 8;
    if (taken.some(([from, to, line]) => x < to && from < x + width && Math.abs(line - y) < 12)) continue;
    taken.push([x, x + width, y]);
    pen.strokeText(names[row], x, y + 4);
    pen.fillText(names[row], x, y + 4);
  }
}

/** @param {Surface} surface @param {Float32Array} places @param {number} chosen */
export function drawItems(surface, places, chosen) {
  const square = { name: "", colour: surface.ink, shape: "s" };
  const count = places.length / 2;
  for (let row = 0; row < count; row++) drawMark(surface.pen, square, pixel(surface, places, row), count < 50 ? 4 : 2);
  if (chosen >= 0) drawMark(surface.pen, { ...square, colour: ORANGE }, pixel(surface, places, chosen), 7);
}

/** The chosen person's whole career. @param {Surface} surface @param {App} app */
export function drawTrail(surface, { scene, state: { person, axes } }) {
  if (!scene.paths || person < 0) return;
  const { bounds, places } = scene.paths;
  const stints = Array.from({ length: bounds[person + 1] - bounds[person] }, (_, at) => bounds[person] + at);
  trace(
    surface,
    stints.map((at) => onPage(scene, axes, places, at, person)),
  );
  [surface.pen.strokeStyle, surface.pen.lineWidth] = [ORANGE, 2];
  surface.pen.stroke();
}
