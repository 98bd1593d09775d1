"""The ground as the search kernels see it: a bilinear surface, addressed by row and column."""

import math
from typing import NamedTuple

import numpy as np

from hydroscout.arrays import Bools, Floats, Ints
from hydroscout.config.study import Settings
from hydroscout.raster.bands import Raster, by_band, values_at, widened
from hydroscout.runtime.kernels import borrowing_kernel
from hydroscout.terrain.build import Terrain

_LONGEST_STEP_M = 30.0


class Surface(NamedTuple):
    """The kernels are given the part of it `near` their intakes."""

    z: Raster
    blocked: Raster
    """Cells where nothing may be built."""
    drains_to: Raster
    top: int
    """The row of the study's grid at which these three begin."""
    cell_m: float
    node_cell: Ints
    node_down: Ints
    node_first: Ints
    node_area_km2: Floats
    node_blocked: Bools
    low_z: Floats
    top_z: Floats
    foot_z: Floats
    lift_m: Floats
    bank_slope: Floats

    @classmethod
    def of(cls, terrain: Terrain, blocked: Raster) -> "Surface":
        dem, rivers = terrain.dem, terrain.rivers
        return cls(
            z=dem.z,
            blocked=blocked,
            drains_to=terrain.drains_to,
            top=0,
            cell_m=dem.grid.cell_m,
            node_cell=rivers.cell,
            node_down=rivers.down,
            node_first=rivers.first,
            node_area_km2=rivers.area_km2,
            node_blocked=values_at(blocked, rivers.cell),
            low_z=rivers.low_z,
            top_z=rivers.top_z,
            foot_z=rivers.foot_z,
            lift_m=rivers.lift_m,
            bank_slope=terrain.bank_slope(np.arange(len(rivers))),
        )

    def by_band(self, intakes: Ints) -> list[Ints]:
        """The positions of the intakes, in groups that lie in one band each."""
        return by_band(self.node_cell[intakes] // self.z.shape[1], self.z.shape)

    def near(self, intakes: Ints, limits: "LayoutLimits") -> "Surface":
        """The rows that a waterway from any of the intakes could reach, in memory."""
        return self.within(intakes, limits.max_waterway_m)

    def within(self, nodes: Ints, reach_m: float) -> "Surface":
        row = self.node_cell[nodes] // self.z.shape[1]
        margin = math.ceil(reach_m / self.cell_m) + 3
        rows = widened(slice(int(row.min()), int(row.max()) + 1), margin, self.z.shape)
        z, blocked, drains_to = self.z[rows], self.blocked[rows], self.drains_to[rows]
        return self._replace(z=z, blocked=blocked, drains_to=drains_to, top=rows.start)


class LayoutLimits(NamedTuple):
    """The settings that the kernels need; see `LayoutSettings`.

    The innermost kernels take it by value. Time the search if you add a field: two more make it
    over twice as slow.
    """

    step_m: float
    canal_gradient: float
    canals: bool
    pipes: bool
    tunnels: bool
    min_head_m: float
    max_head_m: float
    head_step: float
    max_canal_m: float
    max_tunnel_m: float
    max_penstock_m: float
    max_waterway_m: float
    max_cut_m: float
    max_climb_m: float
    cliff_slope: float
    any_tunnel: bool = False
    """Whether a tunnel is driven straight, whatever its cover and its cost."""

    @classmethod
    def of(cls, settings: Settings, cell_m: float) -> "LayoutLimits":
        own = settings.layout.model_dump(include=set(cls._fields))
        canals, pipes, tunnels = (
            k in settings.layout.waterways for k in ("canal", "pipe", "tunnel")
        )
        gradient = float(settings.plant.canal_gradient)
        own["max_waterway_m"] = settings.layout.max_waterway_m
        return cls(step_m(cell_m), gradient, canals, pipes, tunnels, **own)

    def admitting(self, canal_m: float, penstock_m: float, head_m: float = 0.0) -> "LayoutLimits":
        """The same, widened as far as a scheme of these dimensions needs."""
        penstock_m = max(self.max_penstock_m, float(penstock_m))
        return self._replace(
            max_canal_m=max(self.max_canal_m, float(canal_m)),
            max_tunnel_m=max(self.max_tunnel_m, float(canal_m)),
            max_waterway_m=max(self.max_canal_m, self.max_tunnel_m, float(canal_m)) + penstock_m,
            max_penstock_m=penstock_m,
            max_head_m=max(self.max_head_m, float(head_m)),
        )


def step_m(cell_m: float) -> float:
    """The stride of a canal or penstock: never so long that it could step over a cell."""
    return min(max(cell_m, 5.0), _LONGEST_STEP_M)


@borrowing_kernel
def height(z: Raster, top: int, row: float, column: float) -> float:
    """The ground at a point, where `z` begins at row `top`; NaN where the DEM has none."""
    if not (top <= row < top + z.shape[0] - 1 and 0 <= column < z.shape[1] - 1):
        return math.nan
    north, west = int(row) - top, int(column)
    down, right = row - int(row), column - west
    upper = z[north, west] + right * (z[north, west + 1] - z[north, west])
    lower = z[north + 1, west] + right * (z[north + 1, west + 1] - z[north + 1, west])
    return upper + down * (lower - upper)


@borrowing_kernel
def steepness(z: Raster, top: int, row: float, column: float, cell_m: float) -> float:
    """The slope at a point, rise over run: across one cell, or up from the point if that is more.

    Taken across the floor of a narrow valley alone, it would miss the walls.
    """
    here = height(z, top, row, column)
    south, north = height(z, top, row + 0.5, column), height(z, top, row - 0.5, column)
    east, west = height(z, top, row, column + 0.5), height(z, top, row, column - 0.5)
    if math.isnan(south + north + east + west):
        return math.nan
    along_column = max(abs(south - north), 2 * (max(south, north) - here))
    along_row = max(abs(east - west), 2 * (max(east, west) - here))
    return math.sqrt(along_column**2 + along_row**2) / cell_m


@borrowing_kernel
def heading_at(surface: Surface, node: int) -> float:
    """The way that the stream runs from a node, anticlockwise from east."""
    row, column = divmod(surface.node_cell[node], surface.z.shape[1])
    next_row, next_column = divmod(surface.node_cell[surface.node_down[node]], surface.z.shape[1])
    return math.atan2(row - next_row, next_column - column)
