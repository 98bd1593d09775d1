"""Catchment outlines, and where the catchments of an area run off the DEM."""

import numpy as np
import shapely

from hydroscout.arrays import Bools, Floats, Ints
from hydroscout.config.terrain import TerrainSettings
from hydroscout.raster.bands import Raster, held_open
from hydroscout.raster.grid import Dem
from hydroscout.runtime.executor import parallel_map
from hydroscout.runtime.kernels import kernel
from hydroscout.runtime.threads import chunks
from hydroscout.terrain.build import Terrain
from hydroscout.terrain.paths import ends_of
from hydroscout.terrain.routing import route
from hydroscout.terrain.subcatchments import beside_edge

Walker = tuple[int, int, int, int]
"""A row and a column, and a heading in steps south and east. The outside is on its left."""


def outlines(terrain: Terrain, nodes: Ints, sight: int = 64) -> np.ndarray:
    """The divide round the ground that drains through each stream node, as a multipolygon.

    The walk round a divide reads `sight` cells on every side of itself at a time.
    """

    def outline(some: slice) -> np.ndarray:
        drains_to = held_open(terrain.drains_to)
        divides = [_divide(terrain, drains_to, node, sight) for node in nodes[some].tolist()]
        owner = np.repeat(np.arange(len(divides)), list(map(len, divides)))
        x, y = terrain.dem.grid.to_xy(*np.concatenate(divides).T)
        polygons = shapely.polygons(shapely.linearrings(x, y, indices=owner))
        # Points on a half-cell lattice cannot be made to cross by dropping those in line.
        corners_only = shapely.simplify(polygons, 0, preserve_topology=False)
        return shapely.multipolygons(corners_only[:, None])

    if not len(nodes):
        return np.empty(0, object)
    return np.concatenate(parallel_map(outline, chunks(len(nodes), 200)))


def upstream_edge(
    dem: Dem, outline: shapely.Geometry, settings: TerrainSettings
) -> tuple[Floats, Floats]:
    """The x and y of the cells at the edge of the data whose water reaches the outline."""
    rows = slice(0, dem.grid.shape[0])
    down = route(dem, settings, "least-cost").down[rows].ravel()
    inside = dem.grid.burn([outline], rows, all_touched=True).ravel() > 0
    cell = np.arange(down.size, dtype=down.dtype)
    arrives = inside[ends_of(np.where(inside | (down < 0), cell, down))] & (down >= 0)
    return dem.grid.to_xy(*np.nonzero(arrives.reshape(dem.grid.shape) & beside_edge(dem.z, rows)))


def _divide(terrain: Terrain, drains_to: Raster, node: int, sight: int) -> Floats:
    """The row and column of each point on it."""
    grid, first = terrain.dem.grid, terrain.rivers.first[node]
    walker = start = (*divmod(int(terrain.northmost[first : node + 1].min()), grid.shape[1]), 0, 1)
    ring: list[Floats] = []
    while walker != start or not ring:
        top, left = max(walker[0] - sight, 0), max(walker[1] - sight, 0)
        nodes = drains_to[top : walker[0] + sight + 1, left : walker[1] + sight + 1]
        window = (nodes >= first) & (nodes <= node)
        points, walker = _walk_divide(window, top, left, sight, walker, start)
        ring.append(points)
    return np.concatenate(ring)


@kernel
def _walk_divide(
    window: Bools, top: int, left: int, sight: int, walker: Walker, goal: Walker
) -> tuple[Floats, Walker]:
    """Walk clockwise round the cells marked in a window, to `goal` or to the end of sight.

    Returns the middle of each outer cell edge, so that the ring never touches itself where two
    cells meet at a corner. The work goes with the perimeter, not the area.
    """

    def inside(row, column):  # type: ignore[no-untyped-def]
        on_grid = 0 <= row - top < window.shape[0] and 0 <= column - left < window.shape[1]
        return on_grid and window[row - top, column - left]

    row, column, south, east = walker
    ring = []
    while max(abs(row - walker[0]), abs(column - walker[1])) < sight:
        ring.append((row - east / 2, column + south / 2))
        if inside(row + south - east, column + east + south):
            row, column = row + south - east, column + east + south
            south, east = -east, south
        elif inside(row + south, column + east):
            row, column = row + south, column + east
        else:
            south, east = east, -south
        if (row, column, south, east) == goal:
            break
    return np.array(ring), (row, column, south, east)
