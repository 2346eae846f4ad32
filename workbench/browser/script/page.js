import { keepInAddress } from "./address.js";
import { mount } from "./explorer.js";
import { clearLatest } from "./state.js";

const packed = atob(document.getElementById("scene")?.textContent ?? "");
const bytes = new Uint8Array(packed.length).map((_, at) => packed.charCodeAt(at));
const { app, view } = await mount(/** @type {HTMLElement} */ (document.querySelector("main")), bytes);
keepInAddress(view);
addEventListener("keydown", (event) => event.key === "Escape" && clearLatest(app));
