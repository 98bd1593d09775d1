"""Invented rasters and villages, to be saved in the many forms that planners have."""

import zipfile

import geopandas as gpd
import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS, Transformer

from hydroscout.config.base import Source
from hydroscout.raster.grid import Grid
from hydroscout.readers.tables.headers import Column

GRID = Grid(Affine(90, 0, 495_000, 0, -90, 2_330_000), CRS(32648), (1200, 1200))
"""About 105° to 106° east, 20.1° to 21.1° north."""
VILLAGE_COLUMNS = (
    Column("name", "text", ("village",)),
    Column("households", "number", ("hh",), minimum=0),
    Column("population", "number", minimum=0),
)


def source(path, **options):
    return Source(path=path, **options)


def hills(lon, lat):
    """Smooth ground with slopes of up to about 30%, the same in every copy of a degree."""
    return 1500 + 250 * np.sin(2 * np.pi * 20 * lon) + 200 * np.cos(2 * np.pi * 25 * lat)


def sampled(surface, transform, shape, crs=4326):
    """A function of longitude and latitude at the centres of a raster's cells."""
    row, column = np.indices(shape) + 0.5
    a, b, c, d, e, f = transform[:6]
    x, y = a * column + b * row + c, d * column + e * row + f
    lon, lat = Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
    return surface(lon, lat).astype(np.float32)


def degrees(west, north, per_degree=1200):
    return Affine(1 / per_degree, 0, west, 0, -1 / per_degree, north)


def write_raster(path, values, transform, crs=4326, driver="GTiff", nodata=None, **properties):
    """Properties are the dataset's own, such as `units` and `scales`."""
    bands = values.reshape(-1, *values.shape[-2:])
    count, height, width = bands.shape
    path.parent.mkdir(parents=True, exist_ok=True)
    crs = crs and CRS(crs).to_wkt()
    with rasterio.open(
        path, "w", driver, width, height, count, crs, transform, bands.dtype, nodata
    ) as raster:
        raster.write(bands)
        for name, value in properties.items():
            setattr(raster, name, value)
    return path


def zipped(path, files, folder=""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, folder + file.name)
    return path


def villages():
    return gpd.GeoDataFrame(
        {
            "name": ["Bản Mới", "Xóm Đá", "Na", "Suối Cạn"],
            "households": [45.0, 1250.0, np.nan, 12.0],
            "population": [210.0, 6120.0, 96.0, 58.0],
        },
        geometry=gpd.points_from_xy(
            [105.3125, 105.4025, 105.2875, 105.5525], [20.6525, 20.7125, 20.5925, 20.8025]
        ),
        crs=4326,
    )
