"""How wrong a head read from a DEM may be."""

import numpy as np

from hydroscout.arrays import Bools, Floats, Ints
from hydroscout.config.uncertainty import UncertaintySettings
from hydroscout.terrain.build import Terrain

_CELL_M, _LEVEL_ERROR_M = (1.0, 30.0, 90.0), (0.3, 3.0, 6.0)
"""The error on level ground by resolution. docs/uncertainty.md gives the sources."""
SHIFT_CELLS, CHANGE_CELLS = 0.38, 1.05
"""The banks add the error of being so many cells out of place: on their slope at each end, and on
the difference between those two slopes. Both are fitted by benchmarks/head_errors.py."""
_GAP_ERRORS = 4.0
"""The low and the filled profile are taken to lie this many standard deviations apart."""
_FEW_CELLS = 3.0


def level_error_m(source_cell_m: float, settings: UncertaintySettings) -> float:
    """The standard deviation of a height on level ground."""
    if settings.dem_error_m is not None:
        return settings.dem_error_m
    return float(np.interp(source_cell_m, _CELL_M, _LEVEL_ERROR_M) * max(source_cell_m / 90, 1))


def head_error_m(
    terrain: Terrain, intakes: Ints, tails: Ints, settings: UncertaintySettings
) -> Floats:
    """The standard deviation of the head between each intake and its powerhouse."""
    level_m2, slope_m2, change_m2 = error_terms_m2(terrain, intakes, tails, settings)
    return np.sqrt(level_m2 + SHIFT_CELLS**2 * slope_m2 + CHANGE_CELLS**2 * change_m2)


def error_terms_m2(
    terrain: Terrain, intakes: Ints, tails: Ints, settings: UncertaintySettings
) -> tuple[Floats, Floats, Floats]:
    """The variance on level ground, and what a whole cell of each kind of shift would add."""
    rivers, cell_m = terrain.rivers, terrain.dem.resolution_m
    gaps_m = [rivers.high_z[nodes] - rivers.low_z[nodes] for nodes in (intakes, tails)]
    level_m2 = 2 * level_error_m(cell_m, settings) ** 2 + (np.hypot(*gaps_m) / _GAP_ERRORS) ** 2
    top_m, foot_m = (cell_m * terrain.bank_slope(nodes) for nodes in (intakes, tails))
    return level_m2, top_m**2 + foot_m**2, (top_m - foot_m) ** 2


def rests_on_few_cells(terrain: Terrain, intakes: Ints, tails: Ints) -> Bools:
    """Whether the two ends are only a few cells apart, or one cell holds over half of the fall."""
    rivers, ends = terrain.rivers, terrain.rivers.reach_end(intakes, tails)
    apart_m = rivers.distance_m(intakes, *rivers.xy(tails))
    upper, steepest_m = intakes, np.zeros(len(intakes))
    while (upper != ends).any():
        lower = upper
        for _ in range(terrain.dem.cells_a_reading):
            lower = np.where(lower == ends, ends, rivers.down[lower])
        steepest_m = np.maximum(steepest_m, rivers.level_z[upper] - rivers.level_z[lower])
        upper = np.where(upper == ends, ends, rivers.down[upper])
    in_one_cell = steepest_m > (rivers.level_z[intakes] - rivers.level_z[tails]) / 2
    return (apart_m <= _FEW_CELLS * terrain.dem.resolution_m) | in_one_cell
