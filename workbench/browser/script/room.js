import { pixel } from "./places.js";

const BUCKET = 8; // Pixels on a side.
const LINE_STEP = 3; // Pixels between the points that stand for a line.

/** How far a point is from a box, which is 0 within it. @param {Box} box @param {number} x @param {number} y */
export function distanceTo({ left, top, right, bottom }, x, y) {
  const across = Math.max(left - x, 0, x - right);
  const down = Math.max(top - y, 0, y - bottom);
  // `Math.hypot` is several times slower.
  return Math.sqrt(across * across + down * down);
}

/** @param {number[]} from @param {number[]} to */
export function pointsAlong([x, y], [endX, endY]) {
  const steps = Math.ceil(Math.hypot(endX - x, endY - y) / LINE_STEP) || 1;
  return Array.from({ length: steps + 1 }, (_, step) => [
    x + ((endX - x) * step) / steps,
    y + ((endY - y) * step) / steps,
  ]);
}

/** The bucket along one side of the page, of `count`, in which a coordinate falls. @param {number} at @param {number} count */
const bucketAt = (at, count) => Math.max(0, Math.min(count - 1, Math.floor(at / BUCKET)));

/** What is drawn on the page, as discs in a grid of buckets, so that a label can find room. A disc is in each bucket that it may touch. */
export class Room {
  /** @param {Surface} surface */
  constructor(surface) {
    this.surface = surface;
    this.columns = Math.ceil(surface.width / BUCKET);
    this.rows = Math.ceil(surface.height / BUCKET);
    /** @type {(Disc[] | undefined)[]} */
    this.buckets = new Array(this.columns * this.rows);
  }

  /** @param {number[]} at @param {number} radius @param {Disc["kind"]} kind */
  add([x, y], radius, kind) {
    if (!(x >= 0 && y >= 0 && x < this.surface.width && y < this.surface.height)) return;
    const { buckets, columns, rows } = this;
    const disc = { x, y, radius, kind };
    const lastRow = bucketAt(y + radius, rows);
    const lastColumn = bucketAt(x + radius, columns);
    for (let row = bucketAt(y - radius, rows); row <= lastRow; row++) {
      for (let column = bucketAt(x - radius, columns); column <= lastColumn; column++) {
        const at = row * columns + column;
        buckets[at] ??= [];
        buckets[at].push(disc);
      }
    }
  }

  /** @param {Float32Array} places @param {(row: number) => number} radius @param {Disc["kind"]} kind */
  addAll(places, radius, kind) {
    for (let row = 0; row < places.length / 2; row++) this.add(pixel(this.surface, places, row), radius(row), kind);
  }

  /** @param {number[]} from @param {number[]} to */
  addLine(from, to) {
    for (const point of pointsAlong(from, to)) this.add(point, 0.5, "line");
  }

  /** A disc that `counts` and comes within `margin` of the box. @param {Box} box @param {number} margin @param {(disc: Disc) => boolean} counts */
  find(box, margin, counts) {
    const { buckets, columns, rows } = this;
    const lastRow = bucketAt(box.bottom + margin, rows);
    const lastColumn = bucketAt(box.right + margin, columns);
    for (let row = bucketAt(box.top - margin, rows); row <= lastRow; row++) {
      for (let column = bucketAt(box.left - margin, columns); column <= lastColumn; column++) {
        const bucket = buckets[row * columns + column];
        if (!bucket) continue;
        for (const disc of bucket) {
          if (distanceTo(box, disc.x, disc.y) < disc.radius + margin && counts(disc)) return disc;
        }
      }
    }
  }
}
