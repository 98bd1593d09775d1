"""Where a DEM has no ground: sea and blank margins, and the holes that can be bridged."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

from hydroscout.arrays import Bools, Floats, Ints
from hydroscout.raster.bands import (
    Raster,
    Shape,
    bands,
    cells_in,
    cells_where,
    derive,
    framed,
    scan,
    values_at,
    widened,
)
from hydroscout.raster.patches import Patches, find_patches

SMALL_VOID_KM2 = 2.0
"""A larger hole could hide a whole valley, so it is left open. Assumption."""
SMALL_VOID_CELLS = 100_000
"""Keeps the solution quick on DEMs finer than 5 m."""
STRIP_M, STRIP_CELLS = 300, (5, 30)
"""A void up to this wide is filled however long it is, within these counts of cells. Assumption."""
SHORE_M, SHORE_SHARE = 20, 0.25
"""A gap with this share of its rim so low is an arm of the sea. Assumption."""
CLIFF_M = 50
"""Zeros ringed by ground this much higher are missing data. Assumption."""
LOWER_SHORE_SHARE = 0.25
"""Noise leaves a little of a shore below its sea, but half of a terrace's rim is below the
terrace. Assumption."""
INLAND_SEA_SHARE = 0.005
"""A level below zero is tried as a sea if this share of the DEM lies at it. Assumption."""


def without_sea(z: Raster) -> Raster:
    """The heights, with NaN for sea and for zeros that stand for missing data.

    Sea is a flat at or below zero that is joined to the edge of the data and has a rising shore.
    Land below sea level is not flat, or not joined to the edge, so it stays.
    """
    for level in _sea_levels(z):
        z = _drained(z, level)
    return z


def _sea_levels(z: Raster) -> list[float]:
    """Zero, and any level below it that is common, as that of the Caspian is."""

    def count(rows: slice) -> tuple[np.ndarray, Ints]:
        heights = z[rows]
        return np.unique(heights[heights <= 0], return_counts=True)

    found, counts = map(np.concatenate, zip(*scan(count, z.shape), strict=True))
    levels, level = np.unique(found, return_inverse=True)
    common = np.bincount(level, counts, len(levels)) > INLAND_SEA_SHARE * z.size
    return [*levels[levels == 0], *levels[common & (levels < 0)][:1]]


def _drained(z: Raster, level: float) -> Raster:
    def survey(rows: slice) -> tuple[Bools, list[np.ndarray]]:
        heights = framed(z, rows)
        at_level = heights == level
        mask = at_level[1:-1, 1:-1]
        sides = heights[:-2, 1:-1], heights[2:, 1:-1], heights[1:-1, :-2], heights[1:-1, 2:]
        beside = np.array([side[mask] for side in sides])
        tall = at_level[:-2] & at_level[1:-1] & at_level[2:]
        is_amid = tall[:, :-2] & tall[:, 1:-1] & tall[:, 2:]
        steps = np.isnan(beside), beside < level, beside > level, beside > max(level, 0) + CLIFF_M
        return mask, [is_amid[mask], *(kind.sum(axis=0) for kind in steps)]

    flats = find_patches(survey, z.shape)
    _, amid, off_data, down, up, up_cliff = flats.totals
    sea = (off_data > 0) & (amid > 0) & (down <= LOWER_SHORE_SHARE * (down + up))
    dropped = flats.where(sea | (up_cliff >= (down + up) / 2))
    return derive(lambda rows: np.where(dropped[rows], np.nan, z[rows]), z.shape, np.float32)


def find_voids(z: Raster, cell_m: float) -> tuple[Ints, Floats]:
    """The cells of the holes that are small or thin, and the area in km² of each large one.

    A hole is ringed by ground, or cuts the ground in two. Whatever else reaches the border is sea,
    or lies beyond the tiles.
    """
    last = z.shape[0] - 1

    def survey(rows: slice) -> tuple[Bools, list[np.ndarray]]:
        missing = np.isnan(z[rows])
        row, column = np.nonzero(missing)
        row += rows.start
        edges = row == 0, row == last, column == 0, column == z.shape[1] - 1
        return missing, [*edges, *_rim(z, rows, missing)]

    holes = find_patches(survey, z.shape)
    cells, north, south, west, east, rim, shore = holes.totals
    area_km2 = cells * cell_m**2 / 1e6
    ringed = north + south + west + east == 0
    small = ringed & (area_km2 <= SMALL_VOID_KM2) & (cells <= SMALL_VOID_CELLS)
    filled = cells_where(holes.where(small).__getitem__, z.shape)
    if not (~small & (rim > shore)).any():
        return filled, area_km2[ringed & ~small]

    strips = _find_strips(z, int(np.clip(STRIP_M / cell_m, *STRIP_CELLS)))
    across = ((north * south > 0) & (west + east == 0)) | ((west * east > 0) & (north + south == 0))
    large = ~small & (ringed | (across & (shore < SHORE_SHARE * rim)))
    left_km2 = area_km2 - _count_in(holes, strips) * cell_m**2 / 1e6
    return np.union1d(filled, strips), left_km2[large & (left_km2 > 0)]


def _rim(z: Raster, rows: slice, mask: Bools) -> tuple[Ints, Ints]:
    """For each cell of the mask, how many of its neighbours are ground, and how many are shore."""
    row, column = np.nonzero(mask)
    around = framed(z, rows) if len(row) else np.empty((0, 0))
    beside = [
        around[row + down, column + along] for down, along in ((0, 1), (2, 1), (1, 0), (1, 2))
    ]
    return np.isfinite(beside).sum(axis=0), np.less(beside, SHORE_M).sum(axis=0)


def _find_strips(z: Raster, width: int) -> Ints:
    """The cells of long, thin voids inland, as between tiles or along a satellite's track."""

    def survey(rows: slice) -> tuple[Bools, list[np.ndarray]]:
        narrow = _narrow(z, rows, width)
        return narrow, list(_rim(z, rows, narrow))

    strips = find_patches(survey, z.shape)
    _, rim, shore = strips.totals
    is_strip = strips.where((rim >= 8 * width) & (shore < SHORE_SHARE * rim))
    return cells_where(is_strip.__getitem__, z.shape)


def _count_in(patches: Patches, cells: Ints) -> Ints:
    """How many of the cells lie in each patch."""
    pieces = patches.pieces
    columns, counts = pieces.own_numbers.shape[1], np.zeros(patches.totals.shape[1], np.int64)
    for rows in bands(pieces.own_numbers.shape):
        if len(here := cells[cells_in(cells, rows, columns)] - rows.start * columns):
            patch = patches.patch_of_piece[pieces[rows].flat[here]]
            counts += np.bincount(patch, minlength=len(counts))
    return counts


def find_slits(z: Raster, width: int) -> Ints:
    """Missing cells in gaps up to `width` cells across, as between tiles that do not quite meet."""
    return cells_where(lambda rows: _narrow(z, rows, width), z.shape)


def _narrow(z: Raster, rows: slice, width: int) -> Bools:
    """A blank margin is not narrow, since what is missing at the border is missing beyond it."""
    size = width // 2 * 2 + 3
    held = widened(rows, size, z.shape)
    missing = np.isnan(z[held])
    if missing.any():
        wide = ndimage.grey_opening(np.pad(missing, size, "edge"), size=size)
        missing &= ~wide[size:-size, size:-size]
    return missing[rows.start - held.start : rows.stop - held.start]


def bridged(z: Raster, cells: Ints) -> Raster:
    """The heights, with each of the missing `cells` (ascending) at the mean of its neighbours.

    This solves Laplace's equation, which continues an even slope exactly and can make neither a
    pit nor a peak. Every hole must touch ground.
    """
    if not len(cells):
        return z
    cell, neighbour = _neighbours(cells, z.shape)
    height, unknown = values_at(z, neighbour), np.isin(neighbour, cells)
    known = ~np.isnan(height)
    links = sparse.csc_array(
        (np.ones(unknown.sum()), (cell[unknown], np.searchsorted(cells, neighbour[unknown]))),
        shape=(len(cells), len(cells)),
    )
    degree = np.bincount(cell[known | unknown], minlength=len(cells)).astype(float)
    rim = np.bincount(cell[known], height[known], minlength=len(cells))
    solved = spsolve(sparse.diags_array(degree, format="csc") - links, rim)

    def patch(rows: slice) -> Floats:
        heights, here = z[rows].flatten(), cells_in(cells, rows, z.shape[1])
        heights[cells[here] - rows.start * z.shape[1]] = solved[here]
        return heights

    return derive(patch, z.shape, np.float32)


def _neighbours(cells: Ints, shape: Shape) -> tuple[Ints, Ints]:
    """Pairs of a position in `cells` and a cell beside it."""
    rows, columns = shape
    row, column = np.divmod(cells, columns)
    exists = np.array([row > 0, row < rows - 1, column > 0, column < columns - 1])
    side, position = np.nonzero(exists)
    return position, cells[position] + np.array([-columns, columns, -1, 1])[side]
