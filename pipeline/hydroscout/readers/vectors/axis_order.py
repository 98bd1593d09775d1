"""Longitude and latitude, or easting and northing, given the wrong way round."""

import geopandas as gpd
import numpy as np
import shapely

from hydroscout.arrays import Bools, Floats
from hydroscout.messages import _
from hydroscout.raster.grid import Grid
from hydroscout.readers.common.crs import reproject
from hydroscout.readers.tables.cells import Cells
from hydroscout.runtime.notes import warn


def put_right_way_round(shapes: gpd.GeoSeries, grid: Grid, cells: Cells) -> gpd.GeoSeries:
    """Exchange x and y where the file can only have meant them the other way round.

    That is all of it, if it reaches the DEM only when exchanged, or else each row whose latitude
    is impossible. Other rows that would reach the DEM when exchanged are only questioned.
    """
    west, south, east, north = shapes.bounds.to_numpy().T
    x, y = (west + east) / 2, (south + north) / 2

    def on_grid(x: Floats, y: Floats) -> Bools:
        return shapely.intersects_xy(grid.box, *reproject(shapes.crs, grid.crs, x, y))

    as_given, exchanged = on_grid(x, y), on_grid(y, x)
    if exchanged.any() and not as_given.any():
        warn("{file}: east and north are swapped, and were put right.", file=cells.label)
        return shapes.transform(np.fliplr)

    impossible = shapes.crs.is_geographic & (np.abs(y) > 90) & (np.abs(x) <= 90)
    doubtful, swapped = shapes.index[exchanged & ~impossible], shapes.index[impossible]
    near_its_mirror_image = (as_given & exchanged).any()
    if not near_its_mirror_image:
        cells.warn(_("{file}: are east and north swapped in {rows}, outside the DEM?"), doubtful)
    cells.warn(_("{file}: east and north are swapped in {rows}, and were put right."), swapped)
    return shapes.mask(impossible, shapes.transform(np.fliplr)) if impossible.any() else shapes
