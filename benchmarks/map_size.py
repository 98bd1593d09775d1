"""The size of a study's map, how soon it responds, and the same for copies side by side.

    python benchmarks/map_size.py ../shared/studies/nepal.toml

Needs Chromium on the PATH, and the `dev` extra.
"""

import shutil
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from playwright.sync_api import Browser, sync_playwright

from hydroscout.plan.results.model import Results
from hydroscout.report.common.contents import Contents
from hydroscout.report.common.tables import Layers, tidy_layers
from hydroscout.report.webmap.page import write_map
from hydroscout.report.write import write_results
from hydroscout.runtime.fingerprint import unique_key
from hydroscout.study import Study

COPIES = {"ten copies": (2, 5), "thirty copies": (5, 6)}
"""Rows and columns. Thirty provinces stand for a country."""
PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def tiled(results: Results, rows: int, columns: int) -> tuple[Results, Layers]:
    """Every layer and the DEM, repeated to the east and the south."""
    dem = results.dem
    height_m, width_m = np.array(dem.grid.shape) * dem.grid.cell_m

    def copy(frame: pd.DataFrame, row: int, column: int) -> pd.DataFrame:
        ids = frame.columns.intersection(["site_id", "charging"])
        frame = frame.assign(**{field: frame[field] + f"{row}{column}" for field in ids})
        if not isinstance(frame, gpd.GeoDataFrame):
            return frame
        return frame.set_geometry(frame.translate(column * width_m, -row * height_m))

    layers = {
        name: pd.concat([copy(frame, *at) for at in np.ndindex(rows, columns)], ignore_index=True)
        for name, frame in tidy_layers(results).items()
    }
    sites = layers["sites"].sort_values("rank", ignore_index=True)
    layers["sites"] = sites.assign(rank=sites.index + 1)
    z = np.tile(dem.z, (rows, columns))
    dem = replace(dem, z=z, grid=replace(dem.grid, shape=z.shape), key=unique_key())
    return replace(results, dem=dem, context={}), layers


def seconds_to_respond(browser: Browser, path: Path) -> tuple[float, float]:
    """From asking for the file to the first painted map, and from a click to a painted layout."""
    with browser.new_context(viewport={"width": 1440, "height": 860}, offline=True) as context:
        page = context.new_page()
        start = time.perf_counter()
        page.goto(path.as_uri())
        page.evaluate(PAINTED)
        opened = time.perf_counter()
        page.locator("#ranking tbody tr").first.dispatch_event("click")
        page.wait_for_selector(".leaflet-layout-pane .penstocks", state="attached")
        page.evaluate(PAINTED)
        return opened - start, time.perf_counter() - opened


def measure(name: str, results: Results, layers: Layers, browser: Browser, path: Path) -> None:
    write_map(Contents(results, layers), path)
    tries = [seconds_to_respond(browser, path) for _ in range(5)]
    opens, chooses = (statistics.median(seconds) for seconds in zip(*tries, strict=True))
    counts = " | ".join(f"{len(layers[layer]):,}" for layer in ("sites", "settlements", "streams"))
    print(f"| {name} | {counts} | {path.stat().st_size / 1e6:.1f} | {opens:.1f} | {chooses:.1f} |")


def main(study_file: Path) -> None:
    results = Study(study_file).stages.results
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        write_results(results, Path(folder))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        print("| study | sites | settlements | streams | MB | opens, s | shows a site, s |")
        print("|---|---|---|---|---|---|---|")
        measure(study_file.stem, results, tidy_layers(results), browser, Path(folder, "map.html"))
        for name, shape in COPIES.items():
            measure(name, *tiled(results, *shape), browser, Path(folder, "copies.html"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
