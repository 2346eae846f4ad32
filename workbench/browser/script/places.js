import { range } from "./dom.js";

/** Positions over time in one dimension are drawn with time across. @param {Scene} scene */
export const isTimeline = ({ dims, paths }) => dims === 1 && !!paths;

/**
 * Two coordinates for each point. In one dimension the height is the point's place in the order of its own group.
 * @param {Scene} scene @param {number[]} axes @param {ArrayLike<number>} points @param {Int32Array} [frames]
 */
export function onPage({ dims }, [across, up], points, frames) {
  const places = new Float32Array((2 * points.length) / dims);
  for (let at = 0; at < places.length / 2; at++) {
    [places[2 * at], places[2 * at + 1]] = [points[at * dims + across], points[at * dims + up]];
  }
  if (dims > 1) return places;
  const order = range(0, points.length).sort((first, second) => points[first] - points[second]);
  for (const frame of new Set(frames ?? [0])) {
    const own = frames ? order.filter((row) => frames[row] === frame) : order;
    for (const [rank, row] of own.entries()) places[2 * row + 1] = (2 * rank + 1) / own.length - 1;
  }
  return places;
}

/** Where every person stands in each of their periods. @param {Scene} scene @param {Paths} paths @param {number[]} axes */
export function stintPlaces(scene, { places, period }, axes) {
  if (!isTimeline(scene)) return onPage(scene, axes, places);
  return new Float32Array(2 * period.length).map((_, at) => (at % 2 ? places : period)[at >> 1]);
}

/** @param {Scene} scene @param {State} state */
export function placesOf(scene, { axes, group, period }) {
  const { paths, frames } = scene;
  const all = paths ? stintPlaces(scene, paths, axes) : onPage(scene, axes, scene.points, frames);
  const places = new Float32Array(2 * frames.length).fill(Number.NaN);
  for (let row = 0; row < frames.length; row++) {
    if (frames[row] !== group) continue;
    let at = row;
    if (paths) {
      // Over a gap in a career a person stays where they last were.
      at = paths.bounds[row + 1] - 1;
      if (paths.period[at] < period || paths.period[paths.bounds[row]] > period) continue;
      while (paths.period[at] > period) at--;
    }
    [places[2 * row], places[2 * row + 1]] = [isTimeline(scene) ? period : all[2 * at], all[2 * at + 1]];
  }
  return places;
}

/** The least and greatest x and y of all that is ever drawn on these axes. @param {Scene} scene @param {number[]} axes */
export function extent(scene, axes) {
  const reach = scene.bound && scene.dims > 1 ? scene.bound : 0;
  const box = [-reach, reach, -reach, reach];
  const people = scene.paths ? stintPlaces(scene, scene.paths, axes) : onPage(scene, axes, scene.points);
  for (const places of [people, onPage(scene, axes, scene.itemPoints ?? [])]) {
    for (let at = 0; at < places.length; at++) {
      const low = 2 * (at % 2);
      [box[low], box[low + 1]] = [Math.min(box[low], places[at]), Math.max(box[low + 1], places[at])];
    }
  }
  return box;
}

/** @param {Surface} surface @param {ArrayLike<number>} places @param {number} row */
export const pixel = ({ left, top, across, up }, places, row = 0) => [
  left + places[2 * row] * across,
  top - places[2 * row + 1] * up,
];

/**
 * The row nearest to a pixel within `reach`, and how many share its spot. A `heading` looks only that way.
 * @param {Surface} surface @param {Float32Array} places @param {number[]} from @param {number} reach
 * @param {number[]} [heading]
 */
export function nearest({ left, top, across, up }, places, [x, y], reach, heading) {
  let [best, least, pile] = [-1, reach * reach, 0];
  for (let row = 0; row < places.length / 2; row++) {
    const dx = left + places[2 * row] * across - x;
    const dy = top - places[2 * row + 1] * up - y;
    const gap = dx * dx + dy * dy;
    if (!(gap <= least) || (heading && dx * heading[0] + dy * heading[1] <= 0.6 * Math.sqrt(gap))) continue;
    if (gap < least) [best, least, pile] = [row, gap, 0];
    pile++;
  }
  return { row: best, pile };
}

/** The rows within a loop of pixels. @param {Surface} surface @param {Float32Array} places @param {number[][]} loop */
export function enclosed(surface, places, loop) {
  const rows = [];
  for (let row = 0; row < places.length / 2; row++) {
    const [x, y] = pixel(surface, places, row);
    let inside = false;
    for (let at = 0, before = loop.length - 1; at < loop.length; before = at++) {
      const [a, b] = [loop[at], loop[before]];
      if (a[1] > y !== b[1] > y && x < a[0] + ((y - a[1]) * (b[0] - a[0])) / (b[1] - a[1])) inside = !inside;
    }
    if (inside) rows.push(row);
  }
  return rows;
}

/**
 * The rows nearest to one, over all `width` dimensions.
 * @param {Float32Array} points @param {number} width @param {number} row @param {Int32Array} [frames]
 */
export function neighbours(points, width, row, frames, count = 5) {
  /** @type {number[][]} */
  const best = [];
  for (let other = 0; other < points.length / width; other++) {
    let gap = 0;
    for (let k = 0; k < width; k++) gap += (points[other * width + k] - points[row * width + k]) ** 2;
    if (other === row || frames?.[other] !== frames?.[row] || !(gap < (best[count - 1]?.[0] ?? Infinity))) continue;
    best.push([gap, other]);
    best.sort((first, second) => first[0] - second[0]).splice(count);
  }
  return best.map((pair) => pair[1]);
}
