"""Heads on SRTM against a national DEM of the same valley, and the fit of their errors.

python benchmarks/head_errors.py ../shared

The shares in terrain/profile.py and plan/uncertainty/head_error.py are fitted to every steep
stretch of river in the valley, and not to the sites that a study chooses there.
"""

import logging
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType
from unittest import mock

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
from scipy.optimize import minimize
from scipy.stats import norm

from hydroscout.config.study import StudyFile
from hydroscout.plan.study_area import load_terrain
from hydroscout.plan.uncertainty.head_error import error_terms_m2, head_error_m
from hydroscout.terrain.build import Terrain
from hydroscout.terrain.profile import beyond_course_m, valley_sag_m

BED_WITHIN_M = 75.0
"""The two DEMs put a stream in slightly different places, so its bed is the lowest ground near."""
LONGEST_CELLS, LEAST_HEAD_M, LEAST_SLOPE = 24, 15.0, 0.08
Z90 = norm.ppf(0.9)


def shared_tool(shared: Path, name: str) -> ModuleType:
    """One of the scorers that are kept beside the data."""
    with mock.patch.object(sys, "path", [*sys.path, str(shared / "tools")]):
        return import_module(name)


def scores(shared: Path) -> pd.DataFrame:
    """For the sites of two presets: how many, the share `inside` their range, and `optimism`."""
    tool, rows = shared_tool(shared, "score_heads"), {}
    for preset in ("micro", "small"):
        sites = tool.heads(preset)
        for label, some in (("all", sites), ("the best 20", sites.head(20))):
            rows[f"`{preset}`, {label}"] = len(some), *tool.score(some)
    return pd.DataFrame(rows, ["sites", "inside", "optimism"]).T


def fit(shared: Path) -> dict[str, float]:
    """The four shares, and the scores of stretches of river that nobody has chosen."""
    folder = shared / "data" / "sitter"
    inputs = {"dem": folder / "srtm_3s.tif"}
    study = StudyFile.of(inputs=inputs, hydrology={"specific_discharge": 7})
    terrain = load_terrain(study)
    rivers, true_z = terrain.rivers, _bed_z(terrain, folder / "swisstopo_25m.tif")
    tailwater_z = np.maximum(rivers.level_z, rivers.ground_z)
    top, foot = _stretches(terrain, tailwater_z, np.isfinite(true_z))
    true_m, raw_m = true_z[top] - true_z[foot], rivers.low_z[top] - tailwater_z[foot]

    levels = rivers.low_z, rivers.level_z, tailwater_z
    above_m, below_m = beyond_course_m(*levels, rivers.down, rivers.first, terrain.dem)
    sag_m = valley_sag_m(terrain.dem, rivers.cell)
    gains_m = np.column_stack([above_m[top] + below_m[foot], (sag_m[top] - sag_m[foot]).clip(0)])
    step, lift = np.linalg.lstsq(gains_m, raw_m - true_m)[0]

    claimed_m = rivers.head_m(top, foot)
    level_m2, *shifts_m2 = error_terms_m2(terrain, top, foot, study.uncertainty)

    def pinball_loss(cells: np.ndarray) -> float:
        half_m = Z90 * np.sqrt(level_m2 + cells**2 @ shifts_m2)
        return np.mean(0.2 * half_m + np.maximum(np.abs(true_m - claimed_m) - half_m, 0))

    shift, change = np.abs(minimize(pinball_loss, [0.5, 0.5], method="Nelder-Mead").x)
    error_m = head_error_m(terrain, top, foot, study.uncertainty)
    return {
        "STEP_SHARE": step,
        "LIFT_SHARE": lift,
        "SHIFT_CELLS": shift,
        "CHANGE_CELLS": change,
        "stretches": len(top),
        "inside": np.mean(np.abs(true_m - claimed_m) <= Z90 * error_m),
        "optimism": claimed_m.sum() / true_m.sum() - 1,
        "raw_optimism": raw_m.sum() / true_m.sum() - 1,
    }


def _bed_z(terrain: Terrain, finer: Path) -> np.ndarray:
    """At each stream node. NaN beyond the finer DEM."""
    nodes = gpd.points_from_xy(terrain.rivers.x, terrain.rivers.y, crs=terrain.dem.grid.crs)
    with rasterio.open(finer) as dem:
        z, at, cell_m = dem.read(1, masked=True), nodes.to_crs(dem.crs), dem.res[0]
        row, column = map(np.array, rasterio.transform.rowcol(dem.transform, at.x, at.y))
    z = np.pad(z.astype(float).filled(np.nan), 1, constant_values=np.nan)
    steps = np.mgrid[-9:10, -9:10].reshape(2, -1)
    south, east = steps[:, cell_m * np.hypot(*steps) <= BED_WITHIN_M, None]
    rows, columns = z.shape
    return z[(row + 1 + south).clip(0, rows - 1), (column + 1 + east).clip(0, columns - 1)].min(0)


def _stretches(
    terrain: Terrain, tailwater_z: np.ndarray, is_known: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The two ends of each that is steep enough for a scheme, and could have an intake."""
    rivers = terrain.rivers
    top = foot = np.flatnonzero(is_known & ~rivers.astray & (rivers.ground_z - rivers.low_z <= 3))
    pairs = []
    for cells in range(1, LONGEST_CELLS + 1):
        flows_on = rivers.down[foot] >= 0
        top, foot = top[flows_on], rivers.down[foot[flows_on]]
        least_m = max(LEAST_HEAD_M, LEAST_SLOPE * cells * terrain.dem.grid.cell_m)
        is_steep = (rivers.low_z[top] - tailwater_z[foot] > least_m) & is_known[foot]
        pairs.append([top[is_steep], foot[is_steep]])
    return tuple(np.hstack(pairs))


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    folder = Path(sys.argv[1]).resolve()
    print(pd.Series(fit(folder)).round(2).to_string(), scores(folder).round(2), sep="\n\n")
