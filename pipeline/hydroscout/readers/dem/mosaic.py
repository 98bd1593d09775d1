"""DEM tiles joined into one surface, before any change of projection."""

from collections import defaultdict
from dataclasses import dataclass
from math import ceil

import numpy as np

from hydroscout.arrays import Floats, Ints
from hydroscout.messages import ngettext
from hydroscout.raster.bands import Raster, Shape, blank, scan
from hydroscout.readers.dem.units import read_heights
from hydroscout.readers.dem.voids import bridged, find_slits, find_voids, without_sea
from hydroscout.readers.rasters.source_grid import SourceGrid, Window, enclosing, resample
from hydroscout.readers.rasters.tiles import Tile
from hydroscout.runtime.notes import warn

LEADING_SHARE = 0.1
"""The finest tiles set the resolution if they make up this share of the area. Assumption."""
DISAGREEMENT_M = 10
"""A typical difference between overlapping files that is worth a warning. Assumption."""
COMPARED_CELLS = 10_000
"""About as many of an overlap, in each band, are enough to find that difference."""


@dataclass(frozen=True)
class TileSet:
    """Tiles whose cells line up, so that they join without resampling."""

    tiles: list[Tile]
    source_grid: SourceGrid


@dataclass(frozen=True)
class Mosaic:
    """How the tiles fit together, known from their headers alone."""

    tile_sets: list[TileSet]
    """Finest first, which is their precedence where they overlap."""
    source_grid: SourceGrid


@dataclass(frozen=True)
class _Overlay:
    heights: Raster
    window: Window
    tile: Tile
    """The file to name in a warning."""


def plan_mosaic(tiles: list[Tile]) -> Mosaic:
    groups: dict[SourceGrid, list[Tile]] = defaultdict(list)
    for tile in tiles:
        own = tile.source_grid
        groups[next((first for first in groups if first.is_aligned_with(own)), own)].append(tile)
    tile_sets = [TileSet(g, enclosing([tile.source_grid for tile in g])) for g in groups.values()]
    tile_sets.sort(key=lambda each: each.source_grid.cell_m)
    areas = [
        sum(t.source_grid.size for t in each.tiles) * each.source_grid.cell_m**2
        for each in tile_sets
    ]
    leader = tile_sets[np.argmax(np.cumsum(areas) >= LEADING_SHARE * sum(areas))]
    return Mosaic(tile_sets, enclosing([each.source_grid for each in (leader, *tile_sets)]))


def read_mosaic(mosaic: Mosaic, label: str) -> tuple[Raster, Ints]:
    """Heights on the mosaic's grid, and the cells that were interpolated across a gap."""
    grid, tile_sets = mosaic.source_grid, mosaic.tile_sets
    seams: Ints = np.empty(0, np.int64)
    if len(tile_sets) == 1:
        z = _read_tile_set(tile_sets[0])
    else:
        z = _join([_on_grid(tile_set, grid) for tile_set in tile_sets], grid.shape)
        seams = find_slits(z, ceil(2 * tile_sets[-1].source_grid.cell_m / grid.cell_m))
        z = bridged(z, seams)
    small, large_km2 = find_voids(z, grid.cell_m)
    if len(large_km2):
        finding = ngettext(
            "{file}: has {count:,} void too large to fill, {km2:.1f} km² in all. Rivers end there, "
            "so catchments below are too small.",
            "{file}: has {count:,} voids too large to fill, {km2:.1f} km² in all. Rivers end "
            "there, so catchments below are too small.",
            len(large_km2),
            file=label,
            km2=large_km2.sum(),
        )
        warn(finding, advice="Add a DEM that covers them to the `dem` list.")
    return bridged(z, small), np.union1d(seams, small)


def _read_tile_set(tile_set: TileSet) -> Raster:
    grid, tiles = tile_set.source_grid, tile_set.tiles
    windows = (grid.window_of(tile.source_grid) for tile in tiles)
    layers = list(map(_Overlay, read_heights(tiles), windows, tiles))
    return without_sea(_join(layers, grid.shape) if layers[1:] else layers[0].heights)


def _on_grid(tile_set: TileSet, source_grid: SourceGrid) -> _Overlay:
    window, heights = source_grid.window_of(tile_set.source_grid), _read_tile_set(tile_set)
    if not source_grid.is_aligned_with(tile_set.source_grid):
        heights = resample(heights, tile_set.source_grid, source_grid.part(window))
    return _Overlay(heights, window, tile_set.tiles[0])


def _join(layers: list[_Overlay], shape: Shape) -> Raster:
    """Lay each under those before it, and warn of any that differs from what it overlaps."""
    joined = blank(shape, np.float32)

    def join_band(rows: slice) -> list[Floats]:
        z = np.full((rows.stop - rows.start, shape[1]), np.nan, np.float32)
        gaps_m = [_underlay(z, rows, layer) for layer in layers]
        joined[rows] = z
        return gaps_m

    for layer, *parts in zip(layers, *scan(join_band, shape), strict=True):
        gaps_m = np.concatenate(parts)
        if len(gaps_m) and np.median(gaps_m) > DISAGREEMENT_M:
            warn(
                "{file}: differs by about {m:.0f} m from the file that it overlaps. The step where "
                "they meet can pass for head.",
                advice="Do they share a unit and a vertical datum?",
                file=str(layer.tile.file),
                m=np.median(gaps_m),
            )
    return joined


def _underlay(band: Floats, rows: slice, layer: _Overlay) -> Floats:
    """Let the layer show where the band has no height yet, or only a zero that may be a margin.

    Returns a sample of the differences where both have one.
    """
    (its_rows, its_columns), heights = layer.window, layer.heights
    top, bottom = max(rows.start, its_rows.start), min(rows.stop, its_rows.stop)
    if top >= bottom:
        return np.empty(0)
    z = band[top - rows.start : bottom - rows.start, its_columns]
    under = heights[top - its_rows.start : bottom - its_rows.start]
    empty, given = np.isnan(z) | (z == 0), ~np.isnan(under)
    shared = ~empty & given & (under != 0)
    gaps_m = z[shared] - under[shared]
    np.copyto(z, under, where=empty & given)
    return np.abs(gaps_m[:: len(gaps_m) // COMPARED_CELLS + 1])
