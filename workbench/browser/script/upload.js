import { button, element, number } from "./dom.js";

/** Jupyter's server drops a message over 10 MiB, so files go in pieces, each when the last has arrived. */
const PIECE = 2 ** 21;

/**
 * @typedef {object} UploadModel
 * @property {(name: "limit") => number} get
 * @property {(content: object, callbacks: undefined, buffers: ArrayBuffer[]) => void} send
 * @property {(event: string, listener: () => void) => void} on
 * @param {{model: UploadModel, el: HTMLElement}} context
 */
function render({ model, el }) {
  const input = element("input", { type: "file", multiple: "", hidden: "" });
  const [pick, status] = [button("Upload a file", () => input.click()), element("span", { role: "status" })];
  pick.className = "jupyter-button";
  let arrived = () => {};
  model.on("msg:custom", () => arrived());
  /** @param {object} content @param {ArrayBuffer[]} buffers @returns {Promise<void>} */
  const send = (content, buffers = []) =>
    new Promise((resolve) => {
      arrived = resolve;
      model.send(content, undefined, buffers);
    });

  input.addEventListener("change", async () => {
    const files = [...(input.files ?? [])];
    const size = files.reduce((sum, file) => sum + file.size, 0);
    pick.disabled = true;
    await send({ step: "begin", size });
    if (size <= model.get("limit")) {
      for (const file of files) {
        for (let at = 0; at < Math.max(file.size, 1); at += PIECE) {
          status.textContent = ` Sending ${file.name}: ${number(Math.round(at / 1e6))} MB`;
          await send({ step: "piece", name: file.name }, [await file.slice(at, at + PIECE).arrayBuffer()]);
        }
      }
      status.textContent = " Reading…";
      await send({ step: "end" });
    }
    [pick.disabled, input.value, status.textContent] = [false, "", ""];
  });
  el.append(pick, input, status);
}

export default { render };
