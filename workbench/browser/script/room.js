import { pixel } from "./places.js";

const BUCKET = 16; // Pixels on a side. No disc has a greater radius.
const LINE_STEP = 3; // Pixels between the points that stand for a line.

/** How far a point is from a box, which is 0 within it. @param {Box} box @param {number} x @param {number} y */
export const distanceTo = ({ left, top, right, bottom }, x, y) =>
  Math.hypot(Math.max(left - x, 0, x - right), Math.max(top - y, 0, y - bottom));

/** @param {number[]} from @param {number[]} to */
export function pointsAlong([x, y], [endX, endY]) {
  const steps = Math.ceil(Math.hypot(endX - x, endY - y) / LINE_STEP) || 1;
  return Array.from({ length: steps + 1 }, (_, step) => [
    x + ((endX - x) * step) / steps,
    y + ((endY - y) * step) / steps,
  ]);
}

/** What is drawn on the page, as discs in a grid of buckets, so that a label can find room. */
export class Room {
  /** @param {Surface} surface */
  constructor(surface) {
    this.surface = surface;
    this.columns = Math.ceil(surface.width / BUCKET);
    this.rows = Math.ceil(surface.height / BUCKET);
    /** @type {Disc[][]} */
    this.buckets = Array.from({ length: this.columns * this.rows }, () => []);
  }

  /** @param {number[]} at @param {number} radius @param {Disc["kind"]} kind */
  add([x, y], radius, kind) {
    if (!(x >= 0 && y >= 0 && x < this.surface.width && y < this.surface.height)) return;
    this.buckets[Math.floor(y / BUCKET) * this.columns + Math.floor(x / BUCKET)].push({ x, y, radius, kind });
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
    const reach = margin + BUCKET;
    const firstColumn = Math.max(0, Math.floor((box.left - reach) / BUCKET));
    const lastColumn = Math.min(this.columns - 1, Math.floor((box.right + reach) / BUCKET));
    const firstRow = Math.max(0, Math.floor((box.top - reach) / BUCKET));
    const lastRow = Math.min(this.rows - 1, Math.floor((box.bottom + reach) / BUCKET));
    for (let row = firstRow; row <= lastRow; row++) {
      for (let column = firstColumn; column <= lastColumn; column++) {
        for (const disc of this.buckets[row * this.columns + column]) {
          if (counts(disc) && distanceTo(box, disc.x, disc.y) < disc.radius + margin) return disc;
        }
      }
    }
  }
}
