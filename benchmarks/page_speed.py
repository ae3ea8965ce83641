"""How long a report's page takes to open in headless Chromium, and to follow another train.

python benchmarks/page_speed.py SCENARIO [PLAN]. Without a plan, first come, first served makes one.
"""

import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

from harness import run_railmilp
from playwright.sync_api import sync_playwright

ROUNDS = 5
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
# The second frame begins once the first is on the screen.
PAINTED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def time_page(path: Path) -> tuple[float, float]:
    """Median seconds until it is painted, and until it is painted again for another train."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or sys.exit("no chromium on PATH")
    opening, following = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        for turn in range(ROUNDS):
            page = browser.new_page(offline=True, viewport={"width": 1400, "height": 900})
            began = perf_counter()
            page.goto(path.as_uri())
            page.evaluate(PAINTED)
            opening.append(perf_counter() - began)
            if not page.locator("#occupation .reserved").count():
                sys.exit("the page's charts were not drawn")
            index = page.locator("#train option").count() * turn // ROUNDS
            began = perf_counter()
            page.select_option("#train", index=index)
            page.evaluate(PAINTED)
            following.append(perf_counter() - began)
            page.close()
    return median(opening), median(following)


def main(scenario: str, plan: str | Path | None = None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder) / "report.html"
        if plan is None:
            plan = Path(folder) / "plan.json"
            run_railmilp("solve", scenario, "--strategy", "fcfs", "-o", plan).check_returncode()
        began = perf_counter()
        run_railmilp("report", scenario, plan, "-o", page).check_returncode()
        print(f"written in {perf_counter() - began:.1f} s, {page.stat().st_size / 1e6:.1f} MB")
        print("opens in {:.2f} s, and follows another train in {:.2f} s (medians)".format(*time_page(page)))


if __name__ == "__main__":
    main(*sys.argv[1:])
