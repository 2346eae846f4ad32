"""How soon the explorer answers in Chromium: from the event until the canvases are drawn and the page is laid out."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import workbench as wb
from replication.benchmarks.measure import print_table
from replication.benchmarks.peers import Peers
from replication.benchmarks.size import survey

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_TIMING = """async (action) => {
  const { app, view } = document.querySelector(".wb-explorer");
  const [canvas, items, times] = [view.canvases[1], document.querySelector(".wb-items"), []];
  const [box, { left, top, across, up }] = [canvas.getBoundingClientRect(), view.surface];
  for (let row = 0; row < 60; row++) {
    const [x, y] = app.places.subarray(2 * row);
    const at = { clientX: box.x + left + x * across, clientY: box.y + top - y * up };
    await new Promise((resolve) => setTimeout(resolve, 30));
    const began = performance.now();
    if (action === "hover") canvas.dispatchEvent(new PointerEvent("pointermove", at));
    else if (action === "select a person") app.update({ person: row });
    else items.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowDown" }));
    for (const pen of view.pens) pen.getImageData(0, 0, 1, 1);
    document.body.offsetHeight;
    times.push(performance.now() - began);
  }
  return times;
}"""


def browser_path() -> str | None:
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def run(peers: Peers) -> None:
    tables = {"108th House": wb.datasets.house(108, source="poole"), "100,000 people": survey(100_000, 10_000)[0]}
    rows = []
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser_path(), args=QUIET).new_page()
        for name, votes in tables.items():
            wb.optimal_classification(votes, effort="quick").to_html(path := Path(folder, "map.html"))
            page.goto(path.as_uri())
            page.wait_for_selector(".wb-legend canvas")
            rows.append({"map": name, "file, MB": f"{path.stat().st_size / 1e6:.2f}"})
            for action in ("hover", "select a person", "select an item"):
                rows[-1][action] = "{:.1f} ({:.1f})".format(*np.percentile(page.evaluate(_TIMING, action), [50, 95]))
    print_table("The explorer in Chromium", rows, "Median milliseconds of 60, and the 95th percentile.")
