"""Make and read rasters in the same way whether they are in memory or, on a cluster, on disk."""

import tempfile
from collections.abc import Callable, Iterable
from math import ceil
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import DTypeLike
from scipy import ndimage

from hydroscout.arrays import Floats, Ints, positions_by_index
from hydroscout.raster.on_disk import StoredRaster
from hydroscout.runtime.executor import parallel_map, scratch_folder
from hydroscout.runtime.threads import chunks

Raster: TypeAlias = np.ndarray | StoredRaster
Shape: TypeAlias = tuple[int, ...]

R = TypeVar("R")

_BAND_CELLS = 1_000_000
_LEAST_ROWS = 128
"""However wide the raster, so that margins stay a fair share of a band."""
FEWEST_BANDS = 4


def band_rows(shape: Shape) -> int:
    rows, columns = shape
    return min(max(_BAND_CELLS // columns, _LEAST_ROWS), ceil(rows / FEWEST_BANDS))


def bands(shape: Shape) -> list[slice]:
    return chunks(shape[0], band_rows(shape))


def blank(shape: Shape, dtype: DTypeLike) -> Raster:
    """A raster whose every band is still to be written."""
    if (scratch := scratch_folder()) is None:
        return np.empty(shape, dtype)
    folder = Path(tempfile.mkdtemp(dir=scratch))
    return StoredRaster(folder, (shape[0], shape[1]), np.dtype(dtype), band_rows(shape))


def scan(work: Callable[[slice], R], shape: Shape) -> list[R]:
    """What `work` returns for the rows of each band."""
    return parallel_map(work, bands(shape))


def derive(work: Callable[[slice], np.ndarray], shape: Shape, dtype: DTypeLike) -> Raster:
    """The raster whose bands `work` returns."""
    raster = blank(shape, dtype)

    def write(rows: slice) -> None:
        raster[rows] = work(rows).reshape(-1, shape[1])

    scan(write, shape)
    return raster


def widened(rows: slice, margin: int, shape: Shape) -> slice:
    """The rows and a margin either side, as far as the raster goes."""
    return slice(max(rows.start - margin, 0), min(rows.stop + margin, shape[0]))


def framed(z: Raster, rows: slice, width: int = 1, beyond: float = np.nan) -> np.ndarray:
    """The rows with `width` more cells on all four sides, which are `beyond` off the raster."""
    held = widened(rows, width, z.shape)
    missing = width - (rows.start - held.start), width - (held.stop - rows.stop)
    return np.pad(z[held], (missing, (width, width)), constant_values=beyond)


def paged(raster: Raster) -> np.ndarray:
    """A finished raster as one array, for a kernel that wanders over a small part of it.

    If it is stored, only the pages that are touched are read, and only while the array lives.
    """
    return raster if isinstance(raster, np.ndarray) else raster.paged()


def held_open(raster: Raster) -> Raster:
    """A finished raster, for one piece of work that reads many small windows close together."""
    return raster if isinstance(raster, np.ndarray) else raster.held_open()


def cells_where(test: Callable[[slice], np.ndarray], shape: Shape) -> Ints:
    """The numbers of the cells that pass a test, ascending."""
    found = scan(lambda rows: np.flatnonzero(test(rows)) + rows.start * shape[1], shape)
    return np.concatenate(found)


def cells_in(cells: Ints, rows: slice, columns: int) -> slice:
    """Which of ascending cells lie in the rows."""
    return slice(*np.searchsorted(cells, [rows.start * columns, rows.stop * columns]))


def values_at(raster: Raster, cells: Ints) -> np.ndarray:
    """The value of each cell, by its number. As in an array, -1 is the last."""
    row, column = np.divmod(cells, raster.shape[1])
    return raster[row % raster.shape[0], column]


def values_around(raster: Raster, cells: Ints, steps: Iterable[tuple[int, ...]]) -> np.ndarray:
    """A row of values for each step south and east from the cells. Steps stop at the border."""
    rows, columns = raster.shape
    row, column = np.divmod(cells, columns)
    south, east = np.transpose(list(steps))[..., None]
    return raster[(row + south).clip(0, rows - 1), (column + east).clip(0, columns - 1)]


def by_band(row: Ints | Floats, shape: Shape) -> list[Ints]:
    """The positions in `row` of those that lie in each band, or beyond it. None is empty."""
    nearest = np.fmax(row, 0).clip(0, shape[0] - 1).astype(np.int32)
    return list(positions_by_index(nearest // band_rows(shape)).values())


def sample(z: Raster, row: Floats, column: Floats, **beyond: Any) -> Floats:
    """Interpolate bilinearly. `beyond` is the `mode` or `cval` of `ndimage.map_coordinates`."""
    if isinstance(z, np.ndarray):
        return ndimage.map_coordinates(z, (row, column), order=1, **beyond)
    values = np.empty(row.size, z.dtype)
    for points in by_band(row.ravel(), z.shape):
        south, east = row.take(points), column.take(points)
        rows, columns = _around(south, z.shape[0]), _around(east, z.shape[1])
        near = south - rows.start, east - columns.start
        values[points] = ndimage.map_coordinates(z[rows, columns], near, order=1, **beyond)
    return values.reshape(row.shape)


def _around(positions: Floats, count: int) -> slice:
    """The rows or columns, of so many, that interpolating at the positions could read."""
    ends = np.nan_to_num([np.fmin.reduce(positions), np.fmax.reduce(positions)])
    first, last = ends.clip(0, count - 1).astype(int).tolist()
    return slice(max(first - 1, 0), last + 2)
