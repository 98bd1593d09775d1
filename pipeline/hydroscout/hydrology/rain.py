"""A rainfall map from rain gauges, and how well they predict one another."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from hydroscout.arrays import Floats
from hydroscout.hydrology.interpolation import inverse_distance
from hydroscout.raster.grid import Grid
from hydroscout.readers.water.rainfall import RainGauges

REACH_M = 100_000
"""Further than this from every gauge, rainfall counts as extrapolated. Assumption."""


def rain_map(gauges: RainGauges, grid: Grid) -> Floats:
    """Rain in mm as (1 or 12, rows, columns), NaN out of reach. Altitude plays no part."""
    row, column = np.indices(grid.shape).reshape(2, -1)
    cells_xy = np.column_stack(grid.to_xy(row, column))
    rain_mm = inverse_distance(gauges.xy, gauges.normals_mm, cells_xy)
    distance_m, _ = KDTree(gauges.xy).query(cells_xy)
    rain_mm[distance_m > max(REACH_M, distance_m.min())] = np.nan
    return rain_mm.T.reshape(-1, *grid.shape)


def rain_left_out(gauges: RainGauges) -> pd.DataFrame:
    """Each gauge's annual rain beside what the others give for its place. Needs two gauges."""
    annual_mm = gauges.normals_mm.sum(axis=1, keepdims=True)
    table = pd.DataFrame(
        {"name": pd.Series(gauges.names, dtype=object), "rain_mm": annual_mm[:, 0]}
    )
    table["predicted_mm"] = [
        inverse_distance(gauges.xy[~own], annual_mm[~own], gauges.xy[own]).item()
        for own in np.eye(len(annual_mm), dtype=bool)
    ]
    return table.assign(error=table.predicted_mm / table.rain_mm - 1)
