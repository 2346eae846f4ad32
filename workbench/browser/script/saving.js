import { button, element } from "./dom.js";
import { FONT } from "./map.js";
import { drawMark } from "./marks.js";
import { SvgPen } from "./svg.js";

const [LINE, PNG_SCALE] = [18, 3];

/** A text in lines that fit. A word that is wider than a line is broken. @param {Pen} pen @param {string} text @param {number} width */
function wrapped(pen, text, width) {
  const fits = (/** @type {string} */ line) => pen.measureText(line.trimEnd()).width <= width;
  const lines = [""];
  for (const piece of text.split(/(?<=\s)/).flatMap((word) => (fits(word) ? [word] : [...word]))) {
    if (fits(lines[lines.length - 1] + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  return lines.map((line) => line.trimEnd());
}

/** The present view in black on white, with its title and legend. @param {import("./map.js").MapView} view */
function picture(view) {
  const [pen, { scene, state }, { width, height }] = [new SvgPen(view.pens[0]), view.app, view.surface];
  const surface = { ...view.surface, pen, ink: "#000000", paper: "#ffffff" };
  const period = scene.paths && scene.dims > 1 ? `, ${scene.paths.periods[state.period]}` : "";
  const group = scene.frameCount > 1 ? `, group ${state.group + 1}` : "";
  const titles = [scene.title + period + group, scene.itemTitles[state.item]]
    .filter(Boolean)
    .flatMap((text) => wrapped(pen, text, width - 12));
  pen.fillStyle = surface.ink;
  for (const [at, text] of titles.entries()) pen.fillText(text, 4, LINE * at + 14);
  const top = LINE * titles.length;
  const parts = [pen.take(0, width, top)];
  const words = view.paint(surface);
  view.paintChoice(surface);
  if (state.selected.length || state.person >= 0) words.push("orange rings: the people chosen");
  parts.push(pen.take(top, width, height));
  let [x, y] = [4, 14];
  for (const mark of [
    ...view.entries,
    ...words.flatMap((text) => wrapped(pen, text, width - 12)).map((name) => ({ name, colour: "", shape: "" })),
  ]) {
    const [indent, length] = [mark.shape ? 14 : 0, pen.measureText(mark.name).width];
    if (x > 4 && x + indent + length > width) [x, y] = [4, y + LINE];
    pen.lineWidth = 1.2;
    if (mark.shape) drawMark(pen, { ...mark, colour: mark.colour || surface.ink }, [x + 5, y - 4], 4.5);
    pen.fillStyle = surface.ink;
    pen.fillText(mark.name, x + indent, y);
    x += indent + length + 12;
  }
  parts.push(pen.take(top + height, width, y + 8));
  const size = `width="${width}" height="${top + height + y + 8}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} style="font:${FONT}"><rect ${size} fill="#fff"/>${parts.join("")}</svg>`;
}

/** @param {string} svg @returns {Promise<Blob>} */
async function asPng(svg) {
  const image = element("img", { src: `data:image/svg+xml,${encodeURIComponent(svg)}` });
  await image.decode();
  const canvas = new OffscreenCanvas(PNG_SCALE * image.width, PNG_SCALE * image.height);
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob();
}

/** The selected people, or everyone. A byte order mark tells Excel the encoding. @param {App} app */
function selectionCsv({ scene, state }) {
  // A leading apostrophe stops a spreadsheet from running a name as a formula.
  const text = (/** @type {string} */ value) =>
    `"${/^\s*[=+\-@\t\r]/.test(value) && !Number.isFinite(Number(value)) ? "'" : ""}${value.replaceAll('"', '""')}"`;
  const figure = (/** @type {number} */ value) =>
    Number.isNaN(value) ? "" : Number.isInteger(value) ? value : Number(value.toPrecision(6));
  const lines = (state.selected.length ? state.selected : [...scene.people.keys()]).map((row) => [
    text(scene.labels[row]),
    ...scene.columns.map(({ numbers, codes, levels }) =>
      numbers ? figure(numbers[row]) : text(levels[codes?.[row] ?? -1] ?? ""),
    ),
  ]);
  return `\ufeff${[["person", ...scene.columns.map(({ name }) => name)].map(text), ...lines].join("\r\n")}\r\n`;
}

/** @param {string} name @param {BlobPart} content */
function save(name, content) {
  const href = URL.createObjectURL(new Blob([content]));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {import("./map.js").MapView} view */
export function saveButtons(view) {
  return element(
    "span",
    {},
    button("PNG", async () => save("map.png", await asPng(picture(view))), "Save the view as PNG"),
    button("SVG", () => save("map.svg", picture(view)), "Save the view as SVG"),
    button("CSV", () => save("selection.csv", selectionCsv(view.app)), "Save the selected people as CSV"),
  );
}
