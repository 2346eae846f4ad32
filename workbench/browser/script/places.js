/**
 * One dimension gets a height that means nothing and keeps neighbours apart.
 * @param {Scene} scene @param {number[]} axes @param {Float32Array} points @param {number} at @param {number} row
 */
export function onPage({ dims }, [across, up], points, at, row = at) {
  return [points[at * dims + across], dims > 1 ? points[at * dims + up] : ((row * 0.618034 + 0.5) % 1) * 2 - 1];
}

/** @param {Scene} scene @param {State} state */
export function placesOf(scene, { axes, group, period }) {
  const { paths, points, frames } = scene;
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
    [places[2 * row], places[2 * row + 1]] = onPage(scene, axes, paths ? paths.places : points, at, row);
  }
  return places;
}

/** The least and greatest x and y of all that is ever drawn on these axes. @param {Scene} scene @param {number[]} axes */
export function extent(scene, axes) {
  const reach = scene.bound && scene.dims > 1 ? scene.bound : 0;
  const box = [-reach, reach, -reach, reach];
  for (const points of [scene.paths?.places ?? scene.points, scene.itemPoints ?? new Float32Array()]) {
    for (let at = 0; at < points.length / scene.dims; at++) {
      const [x, y] = onPage(scene, axes, points, at);
      box[0] = Math.min(box[0], x);
      box[1] = Math.max(box[1], x);
      box[2] = Math.min(box[2], y);
      box[3] = Math.max(box[3], y);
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

/** The people nearest to one on their own map, over all its dimensions. @param {App} app @param {number} row */
export function neighbours({ scene: { dims, points, frames, paths }, places }, row, count = 5) {
  const [from, size] = paths ? [places, Math.min(dims, 2)] : [points, dims];
  const width = paths ? 2 : dims;
  /** @type {number[][]} */
  const best = [];
  for (let other = 0; other < frames.length; other++) {
    let gap = 0;
    for (let k = 0; k < size; k++) gap += (from[other * width + k] - from[row * width + k]) ** 2;
    if (other === row || frames[other] !== frames[row] || !(gap < (best[count - 1]?.[0] ?? Infinity))) continue;
    best.push([gap, other]);
    best.sort((first, second) => first[0] - second[0]).splice(count);
  }
  return best.map((pair) => pair[1]);
}
