import { pixel } from "./places.js";

const CELL = 4; // Pixels on a side of the grid that records what is covered.
const [MOST_TRIED, MOST_DRAWN] = [600, 150]; // More would slow a redraw.

/** Writes names wherever they cover no earlier name. */
export class Labels {
  /** @type {Map<string, number>} */
  static widths = new Map();

  /** @param {Surface} surface */
  constructor(surface) {
    this.surface = surface;
    this.columns = Math.ceil(surface.width / CELL);
    this.taken = new Uint8Array(this.columns * Math.ceil(surface.height / CELL));
  }

  /** Take a box if it is free and on the page. @param {number} x @param {number} y @param {number} width @param {number} height */
  claim(x, y, width, height, always = false) {
    if (!(x >= 0 && y >= 0 && x + width < this.surface.width && y + height < this.surface.height - 28)) return false;
    const [first, last, top, bottom] = [x, x + width, y, y + height].map((at) => Math.floor(at / CELL));
    const rows = [];
    for (let row = top; row <= bottom; row++)
      rows.push(this.taken.subarray(row * this.columns + first, row * this.columns + last + 1));
    if (!always && rows.some((row) => row.includes(1))) return false;
    for (const row of rows) row.fill(1);
    return true;
  }

  /** Later names will not cover these points. @param {Float32Array} places */
  avoid(places) {
    for (let row = 0; row < places.length / 2; row++) {
      const [x, y] = pixel(this.surface, places, row);
      this.claim(x - 1, y - 1, 2, 2, true);
    }
  }

  /** To the right of the point, or else to its left. @param {string} name @param {number[]} at */
  write(name, [x, y], gap = 9, colour = this.surface.ink) {
    const { pen, paper } = this.surface;
    const width = Labels.widths.get(name) ?? pen.measureText(name).width;
    Labels.widths.set(name, width);
    const from = [x + gap, x - gap - width].find((each) => this.claim(each, y - 4, width, 8));
    if (from === undefined) return false;
    [pen.fillStyle, pen.strokeStyle, pen.lineWidth] = [colour, paper, 3];
    pen.strokeText(name, from, y + 4);
    pen.fillText(name, from, y + 4);
    return true;
  }

  /** As many as fit, in the order of `rows`. @param {string[]} names @param {Float32Array} places @param {Iterable<number>} rows */
  writeAll(names, places, rows = names.keys(), colour = this.surface.ink) {
    let [tried, drawn] = [0, 0];
    for (const row of rows) {
      const [x, y] = pixel(this.surface, places, row);
      if (!(x > 0 && y > 0 && x < this.surface.width && y < this.surface.height)) continue;
      drawn += Number(this.write(names[row], [x, y], 9, colour));
      if (++tried === MOST_TRIED || drawn === MOST_DRAWN) return;
    }
  }
}
