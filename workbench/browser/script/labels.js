import { range } from "./dom.js";
import { pixel } from "./places.js";
import { distanceTo, pointsAlong, Room } from "./room.js";

const HEIGHT = 12;
const HALO = 1.5;
const BESIDE = 2.5; // The gap between a mark and a name with no leader line.
const SHORT_LEADERS = [12, 20];
const LONG_LEADERS = range(0, 24).map((step) => 12 * 1.15 ** step);
const MARGINS = { left: 28, top: 20, right: 2, bottom: 32 }; // The axes' own text stands there.
const MOST_TRIED = 400; // More would slow a redraw.
const MOST_DRAWN = 150;
/** In 32nds of a turn: level first, then upright, then the diagonals, and then those between. */
const DIRECTIONS = [...new Set([0, 16, 24, 8, 28, 20, 4, 12, ...range(0, 32)])].map((part) => [
  Math.cos((Math.PI * part) / 16),
  Math.sin((Math.PI * part) / 16),
]);
/** What each step of a leader over one of these costs, in pixels of length. */
const CROSSING = { line: 30, person: 2, item: 60, label: 200 };

/** Whether a disc is not the anchor's own, nor piled on it. @param {Anchor} anchor */
const apartFrom = (anchor) => (/** @type {Disc} */ disc) => Math.hypot(disc.x - anchor.x, disc.y - anchor.y) > 0.5;

/** The box `gap` pixels from a mark's edge in a direction, and the line to it. @param {Anchor} anchor @param {number} width @param {number} gap @param {number[]} direction */
function spotAt({ x, y, radius }, width, gap, [across, down]) {
  const along = (/** @type {number} */ distance) => [x + across * distance, y + down * distance];
  const [endX, endY] = along(radius + gap);
  const toEdge = Math.max(Math.abs(across), Math.abs(down));
  const left = endX + ((across / toEdge - 1) * width) / 2;
  const top = endY + ((down / toEdge - 1) * HEIGHT) / 2;
  const box = { left, top, right: left + width, bottom: top + HEIGHT };
  return { box, leader: gap > BESIDE ? [along(radius), along(radius + gap - 1)] : [] };
}

/** Writes names where they cover nothing. One that another mark is nearly as close to gets a leader line. */
export class Labels {
  /** @type {Map<string, number>} */
  static widths = new Map();

  /** @param {Surface} surface */
  constructor(surface) {
    this.surface = surface;
    this.room = new Room(surface);
    /** @type {Box[]} */
    this.boxes = [];
  }

  /** @param {Box} box @param {(disc: Disc) => boolean} mustShow */
  isFree(box, mustShow) {
    const { width, height } = this.surface;
    const isWithin =
      box.left >= MARGINS.left &&
      box.top >= MARGINS.top &&
      box.right <= width - MARGINS.right &&
      box.bottom <= height - MARGINS.bottom;
    const overlaps = (/** @type {Box} */ other) =>
      box.left < other.right + 4 && other.left < box.right + 4 && box.top < other.bottom && other.top < box.bottom;
    return isWithin && !this.boxes.some(overlaps) && !this.room.find(box, HALO, mustShow);
  }

  /** A spot so near its own mark, and so far from the rest, that it needs no line. @param {Anchor} anchor @param {number} width */
  beside(anchor, width) {
    const isOther = apartFrom(anchor);
    for (const direction of DIRECTIONS.slice(0, 8)) {
      const spot = spotAt(anchor, width, BESIDE, direction);
      const clearance = distanceTo(spot.box, anchor.x, anchor.y) + 1;
      const isRival = (/** @type {Disc} */ disc) => disc.kind !== "line" && isOther(disc);
      if (this.isFree(spot.box, isOther) && !this.room.find(spot.box, clearance, isRival)) return spot;
    }
  }

  /** @param {Anchor} anchor @param {number[][]} leader */
  crossings(anchor, [from, to]) {
    const isOther = apartFrom(anchor);
    let cost = 0;
    for (const [x, y] of pointsAlong(from, to)) {
      const disc = this.room.find({ left: x, top: y, right: x, bottom: y }, 0.5, isOther);
      if (disc) cost += CROSSING[disc.kind];
      if (this.boxes.some((box) => !distanceTo(box, x, y))) cost += CROSSING.label;
    }
    return cost;
  }

  /**
   * The free spot whose leader is shortest and crosses least, if it costs less than `least`.
   * @param {Anchor} anchor @param {number} width @param {number[]} gaps @param {(disc: Disc) => boolean} mustShow
   */
  led(anchor, width, gaps, mustShow, least = Infinity) {
    let best;
    for (const gap of gaps) {
      for (const direction of DIRECTIONS) {
        if (gap >= least) return best;
        const spot = spotAt(anchor, width, gap, direction);
        const cost = this.isFree(spot.box, mustShow) ? gap + this.crossings(anchor, spot.leader) : Infinity;
        if (cost < least) [best, least] = [spot, cost];
      }
    }
    return best;
  }

  /** A name that must be written goes far for room. Where people fill the page, it covers some of them. @param {Anchor} anchor @param {number} width @param {boolean} isNeeded */
  spotFor(anchor, width, isNeeded) {
    const everything = () => true;
    const near = this.beside(anchor, width);
    if (!isNeeded) return near ?? this.led(anchor, width, SHORT_LEADERS, everything, Math.max(...SHORT_LEADERS) + 1);
    return (
      near ??
      this.led(anchor, width, LONG_LEADERS, everything) ??
      this.led(anchor, width, LONG_LEADERS, ({ kind }) => kind === "item")
    );
  }

  /** @param {string} name @param {number[]} at @param {number} radius @param {boolean} isNeeded */
  write(name, [x, y], radius, isNeeded, colour = this.surface.ink) {
    const { pen, paper } = this.surface;
    if (!(x > 0 && y > 0 && x < this.surface.width && y < this.surface.height)) return;
    const width = Labels.widths.get(name) ?? pen.measureText(name).width;
    Labels.widths.set(name, width);
    const spot = this.spotFor({ x, y, radius }, width, isNeeded);
    if (!spot) return;
    const { box, leader } = spot;
    this.boxes.push(box);
    if (leader.length) {
      this.room.addLine(leader[0], leader[1]);
      pen.strokeStyle = colour;
      pen.lineWidth = 0.6;
      pen.beginPath();
      for (const point of leader) pen.lineTo(point[0], point[1]);
      pen.stroke();
    }
    pen.fillStyle = colour;
    pen.strokeStyle = paper;
    pen.lineWidth = 2 * HALO;
    pen.strokeText(name, box.left, box.bottom - 2);
    pen.fillText(name, box.left, box.bottom - 2);
  }

  /**
   * As many as fit, in the order of `rows`.
   * @param {string[]} names @param {Float32Array} places @param {number[]} rows
   * @param {(row: number) => number} radius @param {boolean} areNeeded
   */
  writeAll(names, places, rows, radius, areNeeded) {
    const { width, height } = this.surface;
    const mostBoxes = this.boxes.length + MOST_DRAWN;
    let tried = 0;
    for (const row of rows) {
      const [x, y] = pixel(this.surface, places, row);
      if (!(x > 0 && y > 0 && x < width && y < height)) continue;
      this.write(names[row], [x, y], radius(row), areNeeded);
      if (++tried === MOST_TRIED || this.boxes.length === mostBoxes) return;
    }
  }
}
