"""An invented island with branching rivers, and invented files about its water and people."""

from functools import cache

import numpy as np
import pandas as pd
import rasterio
from scipy import ndimage

from builders.valleys import EPSG, dem_of
from hydroscout.config.study import Settings, StudyFile
from hydroscout.hydrology.flows import estimate_flows
from hydroscout.readers.water.gauges import Gauge
from hydroscout.readers.water.read import WaterData
from hydroscout.terrain.build import build_terrain

CELL_M, SIDE = 200.0, 200
"""A DEM of 40 km by 40 km."""


def terrain_of(z, cell_m=CELL_M):
    return build_terrain(dem_of(z, cell_m), Settings.of().terrain)


@cache
def island():
    """A rough cone, so that rivers start in the middle and not at the edge."""
    row, column = np.indices((SIDE, SIDE)) - SIDE / 2
    noise = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=(SIDE, SIDE)), 4)
    return terrain_of(1500 - 8 * np.hypot(row, column) + 600 * noise)


def separate_catchments(rivers, count, area_km2=20):
    """Nodes of about this area, wholly on the DEM, of which none drains to another."""
    large = rivers.area_km2 >= area_km2
    nodes = np.flatnonzero(large & ~np.roll(large, 1) & ~rivers.cut)
    assert len(nodes) >= count
    return nodes[:count].tolist()


def station_at(rivers, node, **known):
    return Gauge(f"node {node}", rivers.x[node], rivers.y[node], **known)


def flows_of(terrain, settings=None, **data):
    return estimate_flows(
        terrain, WaterData(**data), Settings.of(hydrology=settings or {}).hydrology
    )


def seasonal_record(mean_m3s=1.0, start="2001-01-01", days=1461):
    """Daily flows that swing once a year between 0.1 and 1.9 times their mean."""
    dates = pd.date_range(start, periods=days)
    return pd.Series(mean_m3s * (1 - 0.9 * np.cos(np.arange(days) * 2 * np.pi / 365.25)), dates)


def study_of(hydrology=None, demand=None, **inputs):
    """A study of these files. Its DEM is never opened."""
    return StudyFile(
        inputs={"dem": "dem.tif", **inputs}, hydrology=hydrology or {}, demand=demand or {}
    )


def write_points(path, **columns):
    """A CSV file with x and y on the invented grid, and the `Source` that says so."""
    pd.DataFrame(columns).to_csv(path, index=False)
    return {"path": path, "crs": f"EPSG:{EPSG}"}


def write_raster(path, bands, transform, crs=f"EPSG:{EPSG}"):
    count, height, width = np.shape(bands)
    with rasterio.open(path, "w", "GTiff", width, height, count, crs, transform, "float32") as file:
        file.write(np.asarray(bands, "float32"))
    return path
