"""Least-cost flow routing, which leaves every elevation as it is.

The basins are flooded inwards from the edge of the DEM, by the lowest pass first. The way down
from each pass is then turned round, so a river crosses a hollow along its floor (Cordonnier et al.
2019, "A versatile, linear complexity algorithm for flow routing in topographies with depressions").
"""

import heapq
from dataclasses import dataclass

import numpy as np
from numba import njit

from hydroscout.arrays import Floats, Ints
from hydroscout.bands.raster import Raster, cells_in, derive
from hydroscout.terrain.basins import Basins, level_of


@dataclass(frozen=True)
class Overflow:
    """How each basin empties."""

    way_out: Ints
    """Its own side of the pass, or -1 if it needs none."""
    into: Ints
    """The basin beyond that pass, or itself."""
    lake_z: Floats
    """The highest pass on its way out."""
    hollow: Ints
    """The basin that leaves by that highest pass. Those that share it lie under one lake."""


def flood(basins: Basins, sinks: Ints) -> Overflow:
    """Find every basin's way to the edge of the data, or to one of the basins `sinks`."""
    passes, sides = basins.passes, basins.passes.basins.ravel()
    seeds = np.concatenate([basins.numbers.firsts[:-1], sinks]).astype(np.int64)
    return Overflow(*_flood(len(basins.numbers), seeds, sides, passes.z, passes.rank))


def open_passes(basins: Basins, overflow: Overflow) -> Raster:
    """Each cell's downstream cell, once every basin empties by its pass."""
    down, passes, columns = basins.down, basins.passes, basins.down.shape[1]
    ways = overflow.way_out[overflow.way_out >= 0]
    near, far = passes.cells_at(ways, columns), passes.cells_at(ways ^ 1, columns)
    order = np.argsort(near)
    near, far = near[order], far[order]

    def turn(rows: slice) -> Ints:
        here = cells_in(near, rows, columns)
        return _turn_round(down[rows].flatten(), rows.start * columns, near[here], far[here])

    return derive(turn, down.shape, np.int32)


@njit(cache=True, nogil=True)
def _flood(
    count: int, seeds: Ints, sides: Ints, pass_z: Floats, rank: Ints
) -> tuple[Ints, Ints, Floats, Ints]:
    # The sides of its passes make a chain for each basin.
    latest, earlier = np.full(count, -1, np.int32), np.empty(len(sides), np.int32)
    for side in range(len(sides)):
        earlier[side], latest[sides[side]] = latest[sides[side]], side

    way_out, lake_z = np.full(count, -1, np.int32), np.full(count, -np.inf, pass_z.dtype)
    into, hollow = np.arange(count, dtype=np.int32), np.arange(count, dtype=np.int32)
    is_flooded = np.zeros(count, np.bool_)
    # Passes of one level open in the order that the flood came to them, so it spreads over a flat.
    turn, soonest = 0, np.full(count, 2**62)
    queue = [(-(2**63), 0, -1 - seed) for seed in seeds]
    heapq.heapify(queue)
    while queue:
        way = heapq.heappop(queue)[2]
        basin = sides[way] if way >= 0 else -1 - way
        if is_flooded[basin]:
            continue
        is_flooded[basin] = True
        if way >= 0:
            beyond = sides[way ^ 1]
            way_out[basin], into[basin] = way, beyond
            turn += pass_z[way >> 1] > -np.inf
            lake_z[basin] = max(lake_z[beyond], pass_z[way >> 1])
            if lake_z[basin] == lake_z[beyond]:
                hollow[basin] = hollow[beyond]
        side = latest[basin]
        while side >= 0:
            other, when = sides[side ^ 1], (level_of(pass_z[side >> 1]) << 32) + turn
            if not is_flooded[other] and when <= soonest[other]:
                soonest[other] = when
                heapq.heappush(queue, (when, rank[side >> 1], side ^ 1))
            side = earlier[side]
    return way_out, into, lake_z, hollow


@njit(cache=True, nogil=True)
def _turn_round(down: Ints, first_cell: int, near: Ints, far: Ints) -> Ints:
    """Reverse the path down from each `near` cell, within the band, and lead it to `far`."""
    for way in range(len(near)):
        cell, onward = near[way], far[way]
        while cell != onward and 0 <= cell - first_cell < down.size:
            below = down[cell - first_cell]
            down[cell - first_cell] = onward
            cell, onward = below, cell
    return down
