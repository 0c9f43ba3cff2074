"""Make report.png anew: `python docs/images/report.py`. Needs Playwright, and Chromium on PATH."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import ssa_mip

warehouse = ssa_mip.generate(aisles=12, blocks=2, bays=12, slots=4, skus=300, fill=0.6)
result = ssa_mip.solve(warehouse.instance, time_limit=10)
with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    report = Path(folder) / "report.html"
    ssa_mip.write_report(warehouse, result, report)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
    page = browser.new_page(offline=True, viewport={"width": 1280, "height": 1200})
    page.goto(report.as_uri())
    last = page.locator("#comparison").bounding_box()
    clip = {"x": 0, "y": 0, "width": 1280, "height": last["y"] + last["height"] + 15}
    page.screenshot(path=Path(__file__).with_suffix(".png"), clip=clip, full_page=True)
