"""Where a new dam could add head, and the pool that it would make."""

import math

import numpy as np
import shapely

from hydroscout.arrays import Floats, Ints
from hydroscout.config.prices import PriceBook
from hydroscout.config.study import Settings
from hydroscout.cost.bill import direct_cost, prices_for, with_overheads
from hydroscout.cost.waterways import dam_items
from hydroscout.design.civil.dam import Dam, size_dam
from hydroscout.design.power import power_kw
from hydroscout.layout.estimate import EFFICIENCY, Estimator, rates_at
from hydroscout.layout.intakes import ground_across, snow_line_m
from hydroscout.layout.surface import Surface
from hydroscout.runtime.kernels import kernel
from hydroscout.terrain.build import Terrain
from hydroscout.terrain.rivers import Rivers

# Assumptions.
_HEIGHTS = np.array([1 / 3, 2 / 3, 1])
"""Those that are tried, as shares of `layout.max_dam_m`."""
_SPACING_M = 5.0
_ABUTMENT_M = 200.0
"""Each bank must rise to the level of the pool within this distance."""
_LONGEST_POOL_M = 10_000.0
_LARGEST_POOL_M2 = 2e6


def dams_across(terrain: Terrain, nodes: Ints, height_m: Floats) -> Dam:
    """The dam that each section of the valley needs: NaN where a bank is too low."""
    ground_z = ground_across(terrain, nodes, np.arange(_SPACING_M / 2, _ABUTMENT_M, _SPACING_M))
    depths_m = (terrain.rivers.low_z[nodes] + height_m)[:, None] - ground_z
    is_wet = np.logical_and.accumulate(~(depths_m <= 0), axis=2)
    depths_m = np.where(is_wet, depths_m, 0)
    depths_m[is_wet[..., -1]] = np.nan
    return size_dam(height_m, np.hstack(list(depths_m)), _SPACING_M, terrain.rivers.area_km2[nodes])


def dams_worth_trying(
    terrain: Terrain,
    surface: Surface,
    intakes: Ints,
    flow_m3s: Floats,
    homes: Ints,
    estimator: Estimator,
    settings: Settings,
    book: PriceBook,
) -> dict[int, Floats]:
    """Intake -> the height and cost of each dam that could pay, and whose pool is allowed.

    A weir at the top of the pool would gain the same head from the same river, so a dam must also
    cost less than a tunnel of the pool's length.

    `flow_m3s` has a value for each node. `homes` are the cells of the settlements, ascending.
    """
    if not settings.layout.max_dam_m:
        return {}
    rivers = terrain.rivers
    nodes = intakes.repeat(len(_HEIGHTS))
    height_m = np.tile(settings.layout.max_dam_m * _HEIGHTS, len(intakes))
    added_kw = np.minimum(power_kw(flow_m3s[nodes], height_m, EFFICIENCY), settings.plant.max_kw)
    worth = settings.selection.max_cost_kw * added_kw

    def cost_of(dams: Dam, nodes: Ints) -> Floats:
        prices = prices_for(book, flow_m3s[nodes], settings.layout.min_head_m)
        cost = with_overheads(direct_cost(dam_items(dams), prices), book)
        return np.where(dams.is_new, cost, np.inf)

    # Most streams could not pay for a dam even in a slot, and their valleys need not be measured.
    in_slot = size_dam(height_m, np.zeros((len(nodes), 1)), 0.0, rivers.area_km2[nodes])
    below_snow = rivers.low_z[nodes] + height_m <= snow_line_m(terrain.dem.grid, settings.layout)
    may_pay = (cost_of(in_slot, nodes) < worth) & below_snow
    nodes, height_m, worth = nodes[may_pay], height_m[may_pay], worth[may_pay]
    cost = cost_of(dams_across(terrain, nodes, height_m), nodes)
    nodes, height_m, cost = (each[cost < worth] for each in (nodes, height_m, cost))

    found: dict[int, list[tuple[float, float]]] = {}
    for row, pool in enumerate(_pools(surface, nodes, height_m, homes)):
        node = int(nodes[row])
        rates = rates_at(estimator, flow_m3s[node], settings.layout.min_head_m)
        if len(pool) and cost[row] < _pool_length_m(rivers, node, height_m[row]) * rates.tunnel_m:
            found.setdefault(node, []).append((height_m[row], cost[row]))
    return {node: np.array(dams) for node, dams in found.items()}


def draw_pools(terrain: Terrain, surface: Surface, nodes: Ints, height_m: Floats) -> np.ndarray:
    """The cells that each dam floods, as one shape."""
    grid, half_m = terrain.dem.grid, terrain.dem.grid.cell_m / 2
    shapes = np.full(len(nodes), None)
    for row, cells in enumerate(_pools(surface, nodes, height_m, np.empty(0, np.int64))):
        x, y = grid.to_xy(*np.divmod(cells, grid.shape[1]))
        corners = np.round([x - half_m, y - half_m, x + half_m, y + half_m], 3)
        flooded = shapely.union_all(shapely.box(*corners))
        shapes[row] = shapely.multipolygons(shapely.get_parts(flooded))
    return shapes


def _pool_length_m(rivers: Rivers, node: int, height_m: float) -> float:
    """Along the main stem."""
    top, pool_z = node, rivers.low_z[node] + height_m
    while rivers.first[top] < top and rivers.level_z[top] < pool_z:
        top -= 1
    return float(rivers.step_m[top:node].sum())


def _pools(surface: Surface, nodes: Ints, height_m: Floats, homes: Ints) -> list[Ints]:
    pools = {}
    for rows in surface.by_band(nodes):
        near = surface.within(nodes[rows], _LONGEST_POOL_M)
        for row in rows:
            pools[row] = _flood(near, int(nodes[row]), float(height_m[row]), homes)
    return [pools[row] for row in range(len(nodes))]


@kernel
def _flood(surface: Surface, dam: int, height_m: float, homes: Ints) -> Ints:
    """The cells of a pool, or none if it is not allowed.

    It may not reach a settlement, blocked ground or the DEM's edge, spill over a saddle, or grow
    into a reservoir.
    """
    rows, columns = surface.z.shape
    pool_z = surface.low_z[dam] + height_m
    dam_row, dam_column = divmod(np.int64(surface.node_cell[dam]), columns)
    pool, refused = [dam_row * columns + dam_column], np.empty(0, np.int64)
    seen, done = set(pool), 0
    while done < len(pool):
        row, column = divmod(pool[done], columns)
        done += 1
        from_dam_m = surface.cell_m * math.hypot(row - dam_row, column - dam_column)
        if from_dam_m > _LONGEST_POOL_M or done * surface.cell_m**2 > _LARGEST_POOL_M2:
            return refused
        if not (0 < row - surface.top < rows - 1 and 0 < column < columns - 1):
            return refused
        for side in range(9):
            here_row, here_column = row + side // 3 - 1, column + side % 3 - 1
            cell, at = here_row * columns + here_column, (here_row - surface.top, here_column)
            home = np.searchsorted(homes, cell)
            if home < len(homes) and homes[home] == cell:
                return refused
            if cell in seen or surface.z[at] >= pool_z:
                continue
            if surface.node_first[dam] <= surface.drains_to[at] <= dam:
                if surface.blocked[at]:
                    return refused
                seen.add(cell)
                pool.append(cell)
            elif from_dam_m > 2 * _ABUTMENT_M or math.isnan(surface.z[at]):
                return refused
    return np.array(pool)
