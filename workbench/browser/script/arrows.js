import { PURPLE } from "./marks.js";

const EDGE = 45; // Pixels between the longest possible arrow and the edge of the page.
const BARB = 9;

/** @param {number} value @param {number} size */
const towardMiddle = (value, size) => Math.max(0.35 * size, Math.min(value, 0.65 * size));

/**
 * Each attribute's arrow, in pixels. Only its direction and its length beside the others mean anything, so the arrows
 * start near the middle of the page, and stay whole at any zoom. In one dimension each has a height of its own.
 * @param {Surface} surface @param {App} app
 */
export function attributeArrows({ left, top, width, height }, { scene: { arrows, dims }, state: { axes } }) {
  const x = towardMiddle(left, width);
  const y = towardMiddle(top, height);
  const reach = Math.min(x, y, width - x, height - y) - EDGE;
  return arrows.map(({ name, tip }, row) => {
    const start = dims > 1 ? y : y + 18 * (row - arrows.length / 2);
    const rise = dims > 1 ? tip[axes[1]] : 0;
    return { name, from: [x, start], to: [x + reach * tip[axes[0]], start - reach * rise] };
  });
}

/** @param {Pen} pen @param {number[]} from @param {number[]} to */
export function drawArrow(pen, from, [x, y]) {
  const angle = Math.atan2(from[1] - y, from[0] - x);
  pen.beginPath();
  pen.moveTo(from[0], from[1]);
  pen.lineTo(x, y);
  for (const turn of [-0.4, 0.4]) {
    pen.moveTo(x, y);
    pen.lineTo(x + BARB * Math.cos(angle + turn), y + BARB * Math.sin(angle + turn));
  }
  pen.stroke();
}

/** Returns words for them. @param {Surface} surface @param {App} app */
export function drawAttributes(surface, app) {
  surface.pen.strokeStyle = PURPLE;
  surface.pen.lineWidth = 1.5;
  for (const { from, to } of attributeArrows(surface, app)) drawArrow(surface.pen, from, to);
  return app.scene.arrows.length ? "purple arrows: where an attribute rises, longer if the map explains it better" : "";
}
