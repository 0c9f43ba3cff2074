"""How long the report takes to write and to use, at 250 to 25,000 SKUs, beside a plain HTML table of the same SKUs.

    python benchmarks/report.py

Needs Playwright, and Chromium on PATH. Each time in the browser lasts until the next picture is drawn.
"""

import argparse
import shutil
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

import ssa_mip

SIZES = (
    {"aisles": 10, "blocks": 2, "bays": 12, "slots": 10, "skus": 250, "points": 64},
    {"aisles": 30, "blocks": 3, "bays": 20, "slots": 14, "skus": 2_500, "points": 128},
    {"aisles": 80, "blocks": 5, "bays": 30, "slots": 20, "skus": 25_000, "points": 256},
)
DRAWN = "() => new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)))"


def seconds(action: Callable[[], object], page: Page | None = None) -> str:
    start = time.perf_counter()
    action()
    if page:
        page.evaluate(DRAWN)
    return f"{time.perf_counter() - start:.2f} s"


def measure(settings: dict[str, int], page: Page, folder: Path) -> list[str]:
    warehouse = ssa_mip.generate(**settings, fill=0.7)
    result = ssa_mip.solve(warehouse.instance, "matching", time_limit=1)
    report, plain = folder / "report.html", folder / "plain.html"
    ssa_mip.sku_table(warehouse, result).to_html(plain)
    return [
        f"{len(warehouse.skus):,}",
        f"{len(warehouse.locations):,}",
        seconds(partial(ssa_mip.write_report, warehouse, result, report)),
        f"{report.stat().st_size / 1e6:.1f} MB",
        seconds(partial(page.goto, report.as_uri()), page),
        seconds(partial(page.click, "[data-column=after]"), page),
        seconds(partial(page.fill, "#search", warehouse.skus[-1]), page),
        seconds(partial(page.keyboard.press, "Enter"), page),
        seconds(partial(page.goto, plain.as_uri(), timeout=0), page),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.parse_args()
    print("| SKUs | locations | write | file | open | sort | search | draw an SKU | open `DataFrame.to_html` |")
    print("|--:" * 9 + "|")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        page = browser.new_page(offline=True)
        measure(SIZES[0], page, Path(folder))  # Pays for the imports and the browser's start.
        for settings in SIZES:
            print(f"| {' | '.join(measure(settings, page, Path(folder)))} |", flush=True)


if __name__ == "__main__":
    main()
