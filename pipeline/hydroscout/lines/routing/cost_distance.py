"""Cost distance: the least-cost routes from every cell to its few nearest terminals.

A route is packed in one integer. From the top, its bits hold the total cost, the terminal, and the
step to the next cell. So the lesser of two is the cheaper, ties have one answer, and that answer
does not depend on the order in which cells, or bands of them, are searched.
"""

import math
from typing import TypeVar

import numpy as np
from numba.extending import register_jitable

from hydroscout.arrays import Floats, Ints
from hydroscout.raster.bands import Raster, bands, cells_in, derive, framed
from hydroscout.runtime.executor import parallel_map
from hydroscout.runtime.kernels import borrowing_kernel, kernel

PackedRoute = TypeVar("PackedRoute", int, Ints)

NO_ROUTE = np.iinfo(np.int64).max
ARRIVED = 4
"""The steps are the cells of a 3 by 3 block, row by row, and this is its middle."""
PER_CELL = 4096
"""Units of cost in crossing one open cell."""
_MOST = 2**31 - 2
ROOT_2 = math.sqrt(2)


@register_jitable
def total_of(route: PackedRoute) -> PackedRoute:
    return route >> 32


@register_jitable
def terminal_of(route: PackedRoute) -> PackedRoute:
    return (route >> 4) & (2**28 - 1)


@register_jitable
def step_of(route: PackedRoute) -> PackedRoute:
    return route & 15


@borrowing_kernel
def onward(routes: Ints, count: int, row: int, place: int) -> tuple[int, int]:
    """Where the route at this row and place goes on, or row -1 if it has arrived."""
    route: int = routes[row, place]
    if step_of(route) == ARRIVED:
        return -1, -1
    row += step_of(route) // 3 - 1
    place = (place // count + step_of(route) % 3 - 1) * count
    while terminal_of(routes[row, place]) != terminal_of(route):
        place += 1
    return row, place


def cost_distance(
    traversal_cost: Raster,
    terminals: Ints,
    cells: Ints,
    head_start: Floats,
    count: int,
    limit: float,
) -> Raster:
    """A raster with `count` columns for each cell: its packed routes, the cheapest first.

    The terminals are in distinct, ascending `cells`. `head_start` and `limit` are in cells. Each
    band is searched by itself, and again whenever a row that borders it has changed.
    """
    shape = traversal_cost.shape[0], traversal_cost.shape[1] * count
    arrivals = np.ceil(PER_CELL * head_start).clip(max=_MOST).astype(np.int64) << 32
    arrivals |= terminals << 4 | ARRIVED
    most = int(min(PER_CELL * limit, _MOST))

    def start(rows: slice) -> Ints:
        band = np.full((rows.stop - rows.start, shape[1]), NO_ROUTE)
        here = cells_in(cells, rows, traversal_cost.shape[1])
        band.flat[cells[here] * count - rows.start * shape[1]] = arrivals[here]
        return band

    routes = derive(start, shape, np.int64)
    borders: dict[int, Ints] = {}
    unknown = np.full(shape[1], NO_ROUTE)

    def search(rows: slice) -> dict[int, Ints]:
        above, below = (borders.get(row, unknown) for row in (rows.start - 1, rows.stop))
        band = np.vstack([above, routes[rows], below])
        _search(
            framed(traversal_cost, rows, beyond=np.inf), band.reshape(len(band), -1, count), most
        )
        routes[rows] = band[1:-1]
        return {rows.start: band[1].copy(), rows.stop - 1: band[-2].copy()}

    waiting = bands(shape)
    while waiting:
        changed = {
            row: found
            for edges in parallel_map(search, waiting)
            for row, found in edges.items()
            if (found != borders.get(row, unknown)).any()
        }
        borders |= changed
        waiting = [rows for rows in bands(shape) if changed.keys() & {rows.start - 1, rows.stop}]
    return routes


@kernel
def _search(traversal_cost: Floats, routes: Ints, most: int) -> None:
    """Dijkstra's search, from the terminals and from the first and last rows, which stay as given.

    `traversal_cost` has a closed column more on either side. The front advances about a cell at a
    time, and a route that is improved behind it is simply taken up again, so it needs no heap.
    """
    rows, columns, count = routes.shape
    front = []
    for row in range(rows):
        for column in range(columns):
            for route in routes[row, column]:
                if route != NO_ROUTE and (step_of(route) == ARRIVED or row == 0 or row == rows - 1):
                    front.append((row, column, route))

    horizon = 0
    while len(front):
        horizon += PER_CELL
        ahead, front = front, front[:0]
        for row, column, route in ahead:
            if total_of(route) >= horizon:
                front.append((row, column, route))
                continue
            current = False
            for held in range(count):
                current |= routes[row, column, held] == route
            if not current:
                continue
            for r in range(max(row - 1, 1), min(row + 2, rows - 1)):
                for c in range(column - 1, column + 2):
                    cells = 0.5 * (traversal_cost[row, column + 1] + traversal_cost[r, c + 1])
                    if r != row and c != column:  # a diagonal step may not graze a closed cell
                        grazed = traversal_cost[r, column + 1] + traversal_cost[row, c + 1]
                        cells *= ROOT_2 if grazed < np.inf else np.inf
                    if total_of(route) + PER_CELL * cells > most:
                        continue
                    back = 3 * (row - r + 1) + column - c + 1
                    offer = (route - step_of(route)) + (int(PER_CELL * cells + 0.5) << 32) + back
                    if offer < routes[r, c, count - 1] and _admit(routes, r, c, offer):
                        front.append((r, c, offer))


@borrowing_kernel
def _admit(routes: Ints, row: int, column: int, offer: int) -> bool:
    """Put a route among a cell's, in place of a dearer one to its terminal, or else the dearest."""
    place = 0
    while place < routes.shape[2] - 1 and terminal_of(routes[row, column, place]) != terminal_of(
        offer
    ):
        place += 1
    if offer >= routes[row, column, place]:
        return False
    while place and offer < routes[row, column, place - 1]:
        routes[row, column, place] = routes[row, column, place - 1]
        place -= 1
    routes[row, column, place] = offer
    return True
