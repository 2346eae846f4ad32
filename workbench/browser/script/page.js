import { keepInAddress } from "./address.js";
import { CLEARED, mount } from "./explorer.js";

const packed = atob(document.getElementById("scene")?.textContent ?? "");
const bytes = new Uint8Array(packed.length).map((_, at) => packed.charCodeAt(at));
const { app, view } = await mount(/** @type {HTMLElement} */ (document.querySelector("main")), bytes);
keepInAddress(view);
addEventListener("keydown", (event) => event.key === "Escape" && app.update(CLEARED));
