import { CENTRE_SIZE } from "./marks.js";
import { enclosed, isTimeline, nearest, onPage, pixel, stintPlaces } from "./places.js";

/** @typedef {import("./map.js").MapView} PointedView */

const REACH = 12; // Pixels within which the pointer is on a mark.
const LINE_REACH = 6;

/** The distance from a point to the line between two others. @param {number[]} point @param {number[]} from @param {number[]} to */
function distanceToLine([x, y], [fromX, fromY], [toX, toY]) {
  const dx = toX - fromX;
  const dy = toY - fromY;
  const share = Math.max(0, Math.min(((x - fromX) * dx + (y - fromY) * dy) / (dx * dx + dy * dy || 1), 1));
  return Math.hypot(fromX + share * dx - x, fromY + share * dy - y);
}

/** On a chart over time, whose career passes nearest to a pixel, and in which period. @param {PointedView} view @param {number[]} at */
function careerUnder({ surface, app: { scene, state } }, at) {
  if (!scene.paths || !isTimeline(scene)) return;
  const { bounds, period } = scene.paths;
  const places = stintPlaces(scene, scene.paths, state.axes);
  let least = LINE_REACH;
  let career;
  for (let person = 0; person < scene.people.length; person++) {
    for (let stint = bounds[person]; stint < bounds[person + 1]; stint++) {
      const next = Math.min(stint + 1, bounds[person + 1] - 1);
      const from = pixel(surface, places, stint);
      const to = pixel(surface, places, next);
      const distance = distanceToLine(at, from, to);
      if (distance >= least) continue;
      least = distance;
      career = { person, period: period[at[0] - from[0] < to[0] - at[0] ? stint : next], pile: 1 };
    }
  }
  return career;
}

/**
 * What the pointer is on. An item's point counts only where it is nearer than any person.
 * @param {PointedView} view @param {number[]} at
 * @returns {{person?: number, pile?: number, period?: number, item?: number, segment?: number} | undefined}
 */
export function under(view, at) {
  const { surface, app, itemPlaces } = view;
  const { row: person, pile } = nearest(surface, app.places, at, REACH);
  const [x, y] = pixel(surface, app.places, person);
  const toPerson = person < 0 ? REACH : Math.hypot(x - at[0], y - at[1]);
  const centres = onPage(app.scene, app.state.axes, app.scene.centres ?? []);
  const centre = nearest(surface, centres, at, CENTRE_SIZE).row;
  const item = nearest(surface, itemPlaces, at, centre < 0 ? toPerson : CENTRE_SIZE / 2).row;
  if (item >= 0) return { item };
  if (centre >= 0) return { segment: centre + 1 };
  return person >= 0 ? { person, pile } : careerUnder(view, at);
}

/**
 * Whom a loop of pixels selects. On a chart over time, a loop that misses the period shown goes to the period in
 * which it holds the most careers.
 * @param {PointedView} view @param {number[][]} loop @returns {Partial<State>}
 */
export function lassoed({ surface, app: { scene, state, places } }, loop) {
  const selected = enclosed(surface, places, loop);
  const { paths } = scene;
  if (selected.length || !paths || !isTimeline(scene)) return { selected };
  const stints = enclosed(surface, stintPlaces(scene, paths, state.axes), loop);
  const byPeriod = paths.periods.map((_, period) => stints.filter((stint) => paths.period[stint] === period));
  const most = Math.max(...byPeriod.map(({ length }) => length));
  const fullest = [...byPeriod.keys()].filter((period) => byPeriod[period].length === most);
  const period = most ? fullest[fullest.length >> 1] : state.period;
  return { period, selected: byPeriod[period].map((stint) => paths.bounds.findIndex((end) => end > stint) - 1) };
}
