"""From values at a few points, or on part of a map, to values everywhere."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from hydroscout.arrays import Floats
from hydroscout.raster.grid import Grid
from hydroscout.readers.water.rainfall import RainGauges
from hydroscout.runtime.threads import map_chunks

RAIN_REACH_M = 100_000
"""Further than this from every gauge, rainfall counts as extrapolated. Assumption."""


def inverse_distance(known_xy: Floats, values: Floats, wanted_xy: Floats) -> Floats:
    """At each wanted point, the mean of the rows of `values`, weighted by 1 / distance²."""

    def interpolate(chunk: slice) -> Floats:
        weights = 1 / (1 + cdist(wanted_xy[chunk], known_xy, "sqeuclidean"))
        return weights @ values / weights.sum(axis=1, keepdims=True)

    return np.concatenate(map_chunks(interpolate, len(wanted_xy), 20_000))


def rain_map(gauges: RainGauges, grid: Grid) -> Floats:
    """Rain in mm as (1 or 12, rows, columns), NaN out of reach. Altitude plays no part."""
    row, column = np.indices(grid.shape).reshape(2, -1)
    cells_xy = np.column_stack(grid.to_xy(row, column))
    rain_mm = inverse_distance(gauges.xy, gauges.normals_mm, cells_xy)
    distance_m, _ = KDTree(gauges.xy).query(cells_xy)
    rain_mm[distance_m > max(RAIN_REACH_M, distance_m.min())] = np.nan
    return rain_mm.T.reshape(-1, *grid.shape)


def rain_left_out(gauges: RainGauges) -> pd.DataFrame:
    """Each gauge's annual rain beside what the others give for its place. Needs two gauges."""
    annual_mm = gauges.normals_mm.sum(axis=1, keepdims=True)
    table = pd.DataFrame({"name": gauges.names}, dtype=object).assign(rain_mm=annual_mm[:, 0])
    table["predicted_mm"] = [
        inverse_distance(gauges.xy[~own], annual_mm[~own], gauges.xy[own]).item()
        for own in np.eye(len(annual_mm), dtype=bool)
    ]
    return table.assign(error=table.predicted_mm / table.rain_mm - 1)


@dataclass(frozen=True)
class Kriging:
    """Simple kriging of the errors of a first estimate, from the places where they are known."""

    log_sd: float
    """The error of the first estimate."""
    shared: float
    """The correlation of its errors in two catchments side by side."""
    reach_km: float
    """The distance over which that falls to 37%."""
    power: float = 1.0
    """Of the distance: with 2, next to nothing is left at twice the reach."""

    def weights(self, known_xy: Floats, known_sd: Floats, xy: Floats) -> tuple[Floats, Floats]:
        """At each point, the weight of each known error, and the share of variance explained."""
        among, to_known = self._correlation(known_xy, known_xy), self._correlation(xy, known_xy)
        np.fill_diagonal(among, 1 + (known_sd / max(self.log_sd, 1e-6)) ** 2)
        weights = np.linalg.solve(among, to_known.T).T
        return weights, (weights * to_known).sum(axis=1)

    def _correlation(self, xy: Floats, other_xy: Floats) -> Floats:
        return self.shared * np.exp(-((cdist(xy, other_xy) / 1000 / self.reach_km) ** self.power))
