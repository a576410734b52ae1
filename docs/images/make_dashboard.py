"""Takes the picture of the live page: python docs/images/make_dashboard.py [FILE]

It needs Playwright, and Chromium on the PATH.
"""

import shutil
import sys
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import obstream as ob

STEPS = 80


def run(subjects: dict) -> None:
    """A queue that is run to a precision, and two sensors: one steps up, and one falls silent."""
    waits = ob.testbed.MM1(0.8).sample(4000 * STEPS, rng=1)
    minutes = np.arange(72 * STEPS)
    times = np.datetime64("2025-03-03") + minutes.astype("timedelta64[m]")
    oven, flow = ob.testbed.AR1(0.5).sample(2 * len(minutes), rng=2).reshape(2, -1)
    oven = 180 + oven + 2.5 * (minutes >= 3700)
    for step, rows in zip(np.split(waits, STEPS), np.split(minutes, STEPS), strict=True):
        subjects["clinic"].update_many({"wait": step})
        subjects["oven"].update_many(oven[rows], times[rows])
        heard = rows[(rows < 2300) | (rows > 2600)]
        subjects["flow"].update_many(12 + flow[heard] / 4, times[heard])
        time.sleep(0.4)


def main(file: Path) -> None:
    subjects = {
        "clinic": ob.StoppingRule(ob.Group({"wait": ["mean", "p90"]}), relative=0.04),
        "oven": ob.Monitor(window="12h"),
        "flow": ob.Monitor(window="12h", target=12, tolerance=0.2, watch_for=("change", "gap")),
    }
    with ob.dashboard(subjects) as live, sync_playwright() as playwright:
        run(subjects)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 600})
        page.goto(live.url)
        page.wait_for_selector(".card:last-child .js-line")
        page.wait_for_timeout(1500)
        page.screenshot(path=file, full_page=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("dashboard.png"))
