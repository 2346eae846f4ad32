/** @param {string} text */
const escaped = (text) => text.replace(/[<>&"]/g, (mark) => `&#${mark.charCodeAt(0)};`).replace(/\p{Cc}/gu, " ");

/** Takes a canvas's drawing calls, and writes them as SVG. @implements {Pen} */
export class SvgPen {
  /** @type {Pen["fillStyle"]} */
  fillStyle = "";
  /** @type {Pen["strokeStyle"]} */
  strokeStyle = "";
  /** @type {Pen["textAlign"]} */
  textAlign = "left";
  lineWidth = 1;
  globalAlpha = 1;
  path = "";
  /** @type {string[]} */
  shapes = [];

  /** @param {Pen} measurer */
  constructor(measurer) {
    this.measureText = measurer.measureText.bind(measurer);
  }

  beginPath() {
    this.path = "";
  }

  closePath() {
    this.path += "Z";
  }

  /** @param {number} x @param {number} y */
  moveTo(x, y) {
    this.path += `M${x.toFixed(2)} ${y.toFixed(2)}`;
  }

  /** @param {number} x @param {number} y */
  lineTo(x, y) {
    this.path += `${this.path ? "L" : "M"}${x.toFixed(2)} ${y.toFixed(2)}`;
  }

  /** Always a whole one. @param {number} x @param {number} y @param {number} long @param {number} short @param {number} turn */
  ellipse(x, y, long, short, turn) {
    const [dx, dy] = [long * Math.cos(turn), long * Math.sin(turn)];
    this.moveTo(x + dx, y + dy);
    for (const side of [-2, 2]) {
      const [a, b, degrees, ...end] = [long, short, (turn * 180) / Math.PI, side * dx, side * dy].map((each) =>
        each.toFixed(2),
      );
      this.path += `a${a} ${b} ${degrees} 0 1 ${end.join(" ")}`;
    }
  }

  /** SVG programs differ on colours of eight digits, so the opacity is written apart. @param {"fill" | "stroke"} how */
  paint(how) {
    const colour = String(this[`${how}Style`]);
    const opacity = (this.globalAlpha * (colour.length === 9 ? Number.parseInt(colour.slice(7), 16) / 255 : 1)).toFixed(
      2,
    );
    const line = how === "stroke" ? ` fill="none" stroke-width="${this.lineWidth}"` : "";
    return `${how}="${colour.slice(0, 7)}" opacity="${opacity}"${line}`;
  }

  fill() {
    this.shapes.push(`<path d="${this.path}" ${this.paint("fill")}/>`);
  }

  stroke() {
    this.shapes.push(`<path d="${this.path}" ${this.paint("stroke")}/>`);
  }

  /** @param {string} text @param {number} x @param {number} y @param {"fill" | "stroke"} how */
  write(text, x, y, how) {
    const anchor = this.textAlign === "center" ? "middle" : this.textAlign === "right" ? "end" : "start";
    this.shapes.push(
      `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" text-anchor="${anchor}" ${this.paint(how)}>${escaped(text)}</text>`,
    );
  }

  /** @param {string} text @param {number} x @param {number} y */
  fillText(text, x, y) {
    this.write(text, x, y, "fill");
  }

  /** @param {string} text @param {number} x @param {number} y */
  strokeText(text, x, y) {
    this.write(text, x, y, "stroke");
  }

  /** What was drawn since the last call, cut to a box at this height. @param {number} y @param {number} width @param {number} height */
  take(y, width, height) {
    return `<svg y="${y}" width="${width}" height="${height}">${this.shapes.splice(0).join("\n")}</svg>`;
  }
}
