import { mount } from "./explorer.js";

const packed = atob(document.getElementById("scene")?.textContent ?? "");
const bytes = new Uint8Array(packed.length).map((_, at) => packed.charCodeAt(at));
await mount(/** @type {HTMLElement} */ (document.querySelector("main")), bytes);
