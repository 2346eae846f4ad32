import { range } from "./dom.js";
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
/** What it costs a leader to cross one of these, in pixels of length. */
const CROSSING = { line: 15, person: 4, item: 50, label: 300 };
const COVERING = 2000;
const FAIR_COST = 60;

/** Whether a disc is not the anchor's own, nor piled on it. @param {Anchor} anchor */
const apartFrom = (anchor) => (/** @type {Disc} */ disc) => Math.hypot(disc.x - anchor.x, disc.y - anchor.y) > 0.5;

/** The box `gap` pixels from a mark's edge in a direction, and the line to it. @param {Anchor} anchor @param {number} width @param {number} gap @param {number[]} direction @param {Surface} page */
function spotAt({ x, y, radius }, width, gap, [across, down], page) {
  const along = (/** @type {number} */ distance) => [x + across * distance, y + down * distance];
  const [endX, endY] = along(radius + gap);
  const toEdge = Math.max(Math.abs(across), Math.abs(down));
  let left = endX + ((across / toEdge - 1) * width) / 2;
  // Above or below its mark, a name can slide along the line's end to stay on the page.
  const slid = Math.max(MARGINS.left, Math.min(left, page.width - MARGINS.right - width));
  if (Math.abs(down) === toEdge && slid <= endX && endX <= slid + width) left = slid;
  const top = endY + ((down / toEdge - 1) * HEIGHT) / 2;
  const box = { left, top, right: left + width, bottom: top + HEIGHT };
  return { box, leader: gap > BESIDE ? [along(radius), along(radius + gap - 1)] : [], cost: gap };
}

/** Writes names where they cover nothing. One that another mark is nearly as close to gets a leader line. */
export class Labels {
  /** @type {Map<string, number>} */
  static widths = new Map();

  /** @param {Surface} surface */
  constructor(surface) {
    this.surface = surface;
    this.room = new Room(surface);
    this.leaders = new Room(surface);
    /** @type {(ReturnType<spotAt> & {caption: Caption})[]} */
    this.placed = [];
  }

  /** @param {Box} box @param {(disc: Disc) => boolean} mustShow */
  isFree(box, mustShow) {
    const { width, height } = this.surface;
    const isWithin =
      box.left >= MARGINS.left &&
      box.top >= MARGINS.top &&
      box.right <= width - MARGINS.right &&
      box.bottom <= height - MARGINS.bottom;
    const overlaps = (/** @type {{box: Box}} */ { box: other }) =>
      box.left < other.right + 4 && other.left < box.right + 4 && box.top < other.bottom && other.top < box.bottom;
    if (!isWithin || this.room.find(box, HALO, mustShow)) return false;
    return !this.leaders.find(box, HALO, mustShow) && !this.placed.some(overlaps);
  }

  /** A spot so near its own mark, and so far from the rest, that it needs no line. @param {Anchor} anchor @param {number} width */
  beside(anchor, width) {
    const isOther = apartFrom(anchor);
    for (const direction of DIRECTIONS.slice(0, 8)) {
      const spot = spotAt(anchor, width, BESIDE, direction, this.surface);
      const clearance = distanceTo(spot.box, anchor.x, anchor.y) + 1;
      const isRival = (/** @type {Disc} */ disc) => disc.kind !== "line" && isOther(disc);
      if (this.isFree(spot.box, isOther) && !this.room.find(spot.box, clearance, isRival)) return spot;
    }
  }

  /** @param {Anchor} anchor @param {number[][]} leader */
  crossings(anchor, [from, to]) {
    const isOther = apartFrom(anchor);
    const costs = new Map();
    for (const [x, y] of pointsAlong(from, to)) {
      const point = { left: x, top: y, right: x, bottom: y };
      const disc = this.leaders.find(point, 1, isOther) ?? this.room.find(point, 1, isOther);
      if (disc) costs.set(disc, CROSSING[disc.kind]);
      const label = this.placed.find(({ box }) => !distanceTo(box, x, y));
      if (label) costs.set(label, CROSSING.label);
    }
    return [...costs.values()].reduce((sum, cost) => sum + cost, 0);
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
        const spot = spotAt(anchor, width, gap, direction, this.surface);
        const cost = this.isFree(spot.box, mustShow) ? gap + this.crossings(anchor, spot.leader) : Infinity;
        if (cost < least) [best, least] = [{ ...spot, cost }, cost];
      }
    }
    return best;
  }

  /** A name that must be written goes far for room. Where people fill the page, it covers some of them. @param {Anchor} anchor @param {number} width @param {boolean} isNeeded */
  spotFor(anchor, width, isNeeded) {
    const everything = () => true;
    const near = this.beside(anchor, width);
    if (!isNeeded) return near ?? this.led(anchor, width, SHORT_LEADERS, everything, Math.max(...SHORT_LEADERS) + 1);
    const clear = near ?? this.led(anchor, width, LONG_LEADERS, everything);
    const covering = clear ? undefined : this.led(anchor, width, LONG_LEADERS, ({ kind }) => kind === "item");
    return clear ?? (covering && { ...covering, cost: covering.cost + COVERING });
  }

  /** Takes room for a name, if it is on the page and has any. @param {Caption} caption @param {boolean} isNeeded */
  place(caption, isNeeded) {
    const { name, x, y } = caption;
    if (!(x > 0 && y > 0 && x < this.surface.width && y < this.surface.height)) return;
    const width = Labels.widths.get(name) ?? this.surface.pen.measureText(name).width;
    Labels.widths.set(name, width);
    const spot = this.spotFor(caption, width, isNeeded);
    if (!spot) return;
    this.placed.push({ caption, ...spot });
    if (spot.leader.length) this.leaders.addLine(spot.leader[0], spot.leader[1]);
  }

  /** Whoever chooses last may be left with a bad spot. So in each further round, the worst placed chooses first. @param {Caption[]} captions @param {number} rounds */
  placeNeeded(captions, rounds) {
    let order = captions;
    let best = { total: Infinity, placed: this.placed, leaders: this.leaders };
    for (let round = 0; round < rounds; round++) {
      this.placed = [];
      this.leaders = new Room(this.surface);
      for (const caption of order) this.place(caption, true);
      const left = captions.length - this.placed.length;
      const total = this.placed.reduce((sum, { cost }) => sum + cost ** 2, left * COVERING ** 2);
      if (total < best.total) best = { total, placed: this.placed, leaders: this.leaders };
      const [worst] = [...this.placed].sort((first, second) => second.cost - first.cost);
      if (!worst || worst.cost < FAIR_COST || worst.caption === order[0]) break;
      order = [worst.caption, ...order.filter((caption) => caption !== worst.caption)];
    }
    this.placed = best.placed;
    this.leaders = best.leaders;
  }

  /** As many as fit, in their order. @param {Caption[]} captions */
  placeOthers(captions) {
    const { width, height } = this.surface;
    const most = this.placed.length + MOST_DRAWN;
    const onThePage = captions.filter(({ x, y }) => x > 0 && y > 0 && x < width && y < height);
    for (const caption of onThePage.slice(0, MOST_TRIED)) {
      if (this.placed.length < most) this.place(caption, false);
    }
  }

  /** Every leader is in ink. In an arrow's colour it would look like more of the arrow. */
  draw() {
    const { pen, ink, paper } = this.surface;
    pen.strokeStyle = ink;
    pen.lineWidth = 0.6;
    for (const { leader } of this.placed.filter(({ leader }) => leader.length)) {
      pen.beginPath();
      for (const [x, y] of leader) pen.lineTo(x, y);
      pen.stroke();
    }
    pen.strokeStyle = paper;
    pen.lineWidth = 2 * HALO;
    for (const { caption, box } of this.placed) {
      pen.fillStyle = caption.colour ?? ink;
      pen.strokeText(caption.name, box.left, box.bottom - 2);
      pen.fillText(caption.name, box.left, box.bottom - 2);
    }
  }
}
