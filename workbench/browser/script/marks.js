import { isBinary, noun } from "./answers.js";
import { capitalised, number } from "./dom.js";
import { pixel } from "./places.js";

export const [GREY, GREEN, ORANGE] = ["#8c8c8c", "#009E73", "#E69F00"];
export const PURPLE = "#AA4499";
export const CENTRE_SIZE = 9;
export const CHOSEN_SIZE = 7;
/** A shape's corners lie this many times its size from its middle. */
export const CORNER = 1.25;
const RAMP = ["#5e3c99", "#46569c", "#2f7592", "#23908c", "#28ac82", "#5ec962", "#a8d332", "#e3c800"];
const MOST_SHAPES = 5000; // Past this, dots are written straight into the pixels.
/** @type {Record<string, number[]>} The corners of each shape and its turn, in half turns. */
const POLYGONS = { "^": [3, -0.5], v: [3, 0.5], "<": [3, 1], s: [4, 0.25], D: [4, 0], P: [5, -0.5], h: [6, 0] };

/** Each person's index into `marks`. @param {Float32Array} values @param {string} name */
function ramp(values, name) {
  const known = values.filter(Number.isFinite);
  const [low, high] = [
    known.reduce((a, b) => Math.min(a, b), Infinity),
    known.reduce((a, b) => Math.max(a, b), -Infinity),
  ];
  // A short scale of whole numbers gets a colour for each.
  const isShort = high - low < RAMP.length && known.every(Number.isInteger);
  const [count, step] = isShort ? [high - low + 1, 1] : [RAMP.length, (high - low) / RAMP.length || 1];
  /** @type {Mark[]} */
  const marks = RAMP.slice(0, Math.max(count, 0)).map((_, at) => ({
    name: `${at ? "" : `${name}: `}${number(low + at * step)}${isShort ? "" : "+"}`,
    colour: RAMP[Math.round((at * (RAMP.length - 1)) / Math.max(count - 1, 1))],
    shape: "o",
  }));
  const index = new Uint8Array(values.length);
  for (let row = 0; row < values.length; row++) {
    index[row] = Number.isFinite(values[row]) ? Math.min((values[row] - low) / step, count - 1) : marks.length;
  }
  return { index, marks: [...marks, { name: "no value", colour: GREY, shape: "+" }] };
}

/** @param {Scene} scene @param {Column | undefined} column @returns {{index: Uint8Array, marks: Mark[]}} */
export function colouring(scene, column) {
  if (column?.numbers) return ramp(column.numbers, column.name);
  if (column?.codes) {
    const rest = column.groups.length - 1;
    return {
      index: new Uint8Array(column.codes.map((code) => column.groupOfLevel[code] ?? rest)),
      marks: column.groups,
    };
  }
  const marks = [
    { name: scene.vectors ? "ideal point" : "person", colour: "#0072B2", shape: "o" },
    { name: "vector", colour: ORANGE, shape: "^" },
  ];
  return { index: scene.vectors?.slice() ?? new Uint8Array(scene.people.length), marks };
}

/** How each person is drawn, who is an error on the chosen item, and the legend. @param {App} app */
export function styling({ scene, state, byItem }) {
  const { index, marks } = colouring(scene, scene.columns[state.colour]);
  if (state.item < 0) return { index, marks, wrong: [], legend: marks };
  const [first, last] = [byItem.bounds[state.item], byItem.bounds[state.item + 1]];
  if (!isBinary(scene)) {
    const places = new Float32Array(index.length).fill(Number.NaN);
    for (let at = first; at < last; at++) places[byItem.others[at]] = byItem.values[at];
    const found = ramp(places, scene.kind === "rankings" ? "Place in the person's order" : capitalised(noun(scene)));
    return { ...found, wrong: [], legend: found.marks };
  }
  const absent = { name: scene.kind === "votes" ? "no vote" : "no answer", colour: GREY, shape: "+" };
  const voted = new Uint8Array(index.length).fill(2 * marks.length);
  /** @type {number[]} */
  const wrong = [];
  for (let at = first; at < last; at++) {
    const person = byItem.others[at];
    voted[person] = index[person] + (byItem.values[at] ? 0 : marks.length);
    if (!byItem.right[at]) wrong.push(person);
  }
  const sides = [
    { name: scene.words[0], colour: GREY, shape: "o" },
    { name: scene.words[1], colour: GREY, shape: "o", hollow: true },
    { name: "against the map", colour: "", shape: "x" },
  ];
  const hollow = marks.map((mark) => ({ ...mark, name: "", hollow: true }));
  return { index: voted, marks: [...marks, ...hollow, absent], wrong, legend: [...marks, ...sides, absent] };
}

/** @param {Pen} pen @param {Mark} mark @param {number[]} at @param {number} size */
export function drawMark(pen, { colour, shape, hollow }, [x, y], size) {
  if (Number.isNaN(x)) return;
  pen.beginPath();
  if (shape === "+" || shape === "x") {
    const [dx, dy] = shape === "+" ? [0.6 * size, 0] : [size, size];
    pen.moveTo(x - dx, y - dy);
    pen.lineTo(x + dx, y + dy);
    pen.moveTo(x + dy, y - dx);
    pen.lineTo(x - dy, y + dx);
  } else if (shape in POLYGONS) {
    const [corners, turn] = POLYGONS[shape];
    for (let at = 0; at < corners; at++) {
      const angle = Math.PI * (turn + (2 * at) / corners);
      pen.lineTo(x + CORNER * size * Math.cos(angle), y + CORNER * size * Math.sin(angle));
    }
    pen.closePath();
  } else pen.ellipse(x, y, size, size, 0, 0, 2 * Math.PI);
  pen.fillStyle = pen.strokeStyle = colour;
  if (hollow || shape === "+" || shape === "x") pen.stroke();
  else pen.fill();
}

/** Marks shrink as they multiply, and on a narrow page. @param {Surface} surface @param {number} count */
export const markSize = ({ width }, count) =>
  Math.max(1.5, Math.min(6, 16 / count ** 0.27) * Math.min(1, Math.sqrt(width / 640)));

/**
 * @param {CanvasRenderingContext2D} pen @param {Surface} surface @param {Float32Array} places
 * @param {Uint8Array} index @param {Mark[]} marks
 */
function drawCrowd(pen, { left, top, across, up }, places, index, marks) {
  const { width, height } = pen.canvas;
  const [image, ratio] = [pen.getImageData(0, 0, width, height), pen.getTransform().a];
  const dots = new Uint32Array(image.data.buffer);
  const colours = marks.map(({ colour, shape }) => {
    const [red, green, blue] = [1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16));
    return ((shape === "+" ? 30 : 230) << 24) | (blue << 16) | (green << 8) | red;
  });
  // Those with no answer go first, so that they hide no one.
  for (const faint of [true, false]) {
    for (let row = 0; row < index.length; row++) {
      const x = Math.floor((left + places[2 * row] * across) * ratio);
      const y = Math.floor((top - places[2 * row + 1] * up) * ratio);
      if (!(x >= 0 && y >= 0 && x < width - 1 && y < height - 1) || faint !== (marks[index[row]].shape === "+"))
        continue;
      const at = y * width + x;
      dots[at] = dots[at + 1] = dots[at + width] = dots[at + width + 1] = colours[index[row]];
    }
  }
  pen.putImageData(image, 0, 0);
}

/** @param {Surface} surface @param {App} app @param {ReturnType<styling>} style */
export function drawPeople(surface, { places, state, byItem }, { index, marks, wrong }) {
  const [pen, size] = [surface.pen, markSize(surface, index.length)];
  pen.lineWidth = 1.2;
  if (index.length > MOST_SHAPES && pen instanceof CanvasRenderingContext2D) {
    drawCrowd(pen, surface, places, index, marks);
    // A dot cannot be hollow, so a nay gets a ring.
    const voters =
      state.item < 0 ? [] : byItem.others.subarray(byItem.bounds[state.item], byItem.bounds[state.item + 1]);
    for (const row of voters.slice(0, MOST_SHAPES / 2))
      drawMark(pen, marks[index[row]], pixel(surface, places, row), 2.5);
  } else {
    pen.globalAlpha = 0.88;
    for (let row = 0; row < index.length; row++) {
      drawMark(pen, marks[index[row]], pixel(surface, places, row), size);
    }
    pen.globalAlpha = 1;
  }
  const cross = { name: "", colour: surface.ink, shape: "x" };
  for (const row of wrong.slice(0, MOST_SHAPES / 5)) drawMark(pen, cross, pixel(surface, places, row), size + 1);
}
