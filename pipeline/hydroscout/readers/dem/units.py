"""A DEM tile's values as metres above the sea."""

import re

import numpy as np

from hydroscout.errors import InputError
from hydroscout.raster.bands import Raster, bands, blank
from hydroscout.readers.common.messages import advice
from hydroscout.readers.rasters.tiles import Tile, reader_of
from hydroscout.runtime.executor import parallel_map
from hydroscout.runtime.notes import warn

LOWEST_M, HIGHEST_M = -500, 8900
"""Just beyond the shore of the Dead Sea and the top of Everest."""
FOOT_M = 0.3048
UNITS_M = {
    r"m|met(er|re)s?\b.*|m\.? ?a\.?s\.?l\.?": 1.0,
    r".*(\bft|foot|feet).*|ftus": FOOT_M,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
}
MOST_FILL_VALUES = 50
"""Impossible heights that take more distinct values than this are ground in another unit."""


def warn_of_odd_heights(tiles: list[Tile]) -> None:
    """Warn of what may well be wrong with the heights, but cannot be told from the files."""
    if tile := next((tile for tile in tiles if tile.crs_in_feet and not tile.unit), None):
        warn(
            "{file}: its map is in feet, but its heights have no stated unit, and were taken as "
            "metres.",
            advice='Set height_unit = "ft" or "m" to settle it.',
            file=str(tile.file),
        )
    if tile := next((tile for tile in tiles if tile.dtype == "uint8"), None):
        warn("{file}: holds only values from 0 to 255. Is it a hillshade?", file=str(tile.file))
    if tile := next((tile for tile in tiles if tile.bands > 1), None):
        warn(
            "{file}: has {bands} bands; the first was taken as heights.",
            file=str(tile.file),
            bands=tile.bands,
        )


def unit_m(tile: Tile) -> float:
    """The length of the tile's unit of height, which is the metre unless stated."""
    unit = (tile.unit or "m").strip().lower()
    for spelling, length_m in UNITS_M.items():
        if re.fullmatch(spelling, unit):
            return length_m
    if unit in ("unknown", "unspecified", "none", "elevation"):
        return 1.0
    raise InputError(
        f'{tile.file}: its values are in "{tile.unit}", which is not a unit of height. If it is a '
        'DEM, set height_unit = "m" or "ft".'
    )


def check_is_dem(tile: Tile) -> None:
    """Refuse a picture of the terrain, and heights whose unit is not understood."""
    if tile.dtype == "uint8" and tile.bands >= 3:
        raise InputError(f"{tile.file}: is a colour picture, not a DEM. Use the file of heights.")
    unit_m(tile)


def read_heights(tiles: list[Tile]) -> list[Raster]:
    """Each tile in metres. Heights that no land has are NaN, whatever the file's nodata value."""
    rasters = [blank(tile.source_grid.shape, np.float32) for tile in tiles]
    parallel_map(lambda number: _read_into(rasters[number], tiles[number]), range(len(tiles)))
    return rasters


def _read_into(heights: Raster, tile: Tile) -> None:
    impossible = np.empty(0, np.float32)
    with reader_of(tile) as read:
        for rows in bands(heights.shape):
            z = read((rows, slice(0, heights.shape[1])))
            z *= unit_m(tile)
            too_high = z > HIGHEST_M
            impossible = np.union1d(impossible, z[too_high])
            if len(impossible) > MOST_FILL_VALUES:
                raise InputError(
                    f"{tile.file}: its heights reach {np.median(impossible):,.0f} and more, so "
                    f"they are not metres. If they are feet, {advice('height_unit', 'ft')}."
                )
            z[too_high | (z < LOWEST_M)] = np.nan
            heights[rows] = z
