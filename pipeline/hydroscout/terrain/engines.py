"""Flow routing by pysheds and RichDEM. Both are GPL-3, so they are imported only when asked for."""

import contextlib
import importlib
import os
import sys
import warnings
from collections.abc import Iterator
from types import ModuleType

import numpy as np
from scipy import ndimage

from hydroscout.arrays import Floats, Ints
from hydroscout.errors import InputError
from hydroscout.terrain.paths import NO_GROUND

_NODATA = -9999.0
# Steps in rows and columns, clockwise from north.
_STEPS = np.array([(-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1)])


def route_with(engine: str, z: Floats) -> tuple[Ints, Floats]:
    """Each cell's downstream cell by that engine, and the highest ground on its way out."""
    # A rim of low ground round all data makes both engines drain to it, as ours does.
    heights = np.where(np.isfinite(z), z, _NODATA).astype(np.float64)
    heights = np.pad(heights, 1, constant_values=_NODATA)
    direction = {"pysheds": _pysheds, "richdem": _richdem}[engine](heights)[1:-1, 1:-1].ravel()
    offsets = _STEPS @ (z.shape[1], 1)
    is_inland = ndimage.binary_erosion(np.isfinite(z), np.ones((3, 3)))
    drains = (direction >= 0) & is_inland.ravel()
    down = np.arange(z.size) + np.where(drains, offsets[direction], 0)
    filled_z = _highest_below(z.ravel(), down).reshape(z.shape)
    return np.where(np.isfinite(z), down.reshape(z.shape), NO_GROUND).astype(np.int32), filled_z


def _highest_below(z: Floats, down: Ints) -> Floats:
    """Each round looks twice as far downstream as the last."""
    for _ in range(len(down).bit_length()):
        z, further = np.maximum(z, z[down]), down[down]
        if np.array_equal(further, down):
            break
        down = further
    return z


def _pysheds(heights: Floats) -> Ints:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pysheds 0.5 warns of its own use of numba and affine.
        view = _load("pysheds.sview")
        raster = view.Raster(heights, view.ViewFinder(shape=heights.shape, nodata=np.nan))
        grid = _load("pysheds.grid").Grid(raster.viewfinder)
        conditioned = grid.resolve_flats(grid.fill_depressions(grid.fill_pits(raster)))
        codes = np.asarray(grid.flowdir(conditioned, dirmap=tuple(range(1, 9))))
    return np.where(codes > 0, codes - 1, -1)


def _richdem(heights: Floats) -> Ints:
    richdem = _load("richdem")
    dem = richdem.rdarray(heights, no_data=2 * _NODATA, geotransform=(0, 1, 0, 0, 0, -1))
    with _quiet():
        richdem.FillDepressions(dem, epsilon=True, in_place=True)
        shares = np.asarray(richdem.FlowProportions(dem, method="D8"))[..., 1:]
    # RichDEM counts its neighbours clockwise from west.
    return np.where(shares.max(axis=-1) > 0, (shares.argmax(axis=-1) + 6) % 8, -1)


def _load(module: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"The routing engine {module.split('.')[0]} is not installed. Install hydroscout "
            'with its extra, `pip install ".[engines]"`, or use engine = "least-cost".'
        ) from error


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Drop the progress bars that RichDEM's C++ writes straight to the terminal."""
    sys.stdout.flush()
    sys.stderr.flush()
    saved = {stream: os.dup(stream) for stream in (1, 2)}
    nowhere = os.open(os.devnull, os.O_WRONLY)
    try:
        for stream in saved:
            os.dup2(nowhere, stream)
        yield
    finally:
        for stream, original in saved.items():
            os.dup2(original, stream)
            os.close(original)
        os.close(nowhere)
