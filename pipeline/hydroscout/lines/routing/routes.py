"""Routes over the ground, to and between terminals: hamlets, or points on the grid."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from hydroscout.arrays import Columns, Floats, Ints
from hydroscout.lines.electrical.wiring import MIN_FEEDER_KM
from hydroscout.lines.routing.cost_distance import (
    ARRIVED,
    NO_ROUTE,
    PER_CELL,
    cost_distance,
    step_of,
    terminal_of,
    total_of,
)
from hydroscout.lines.routing.cost_surface import CostSurface
from hydroscout.lines.routing.straighten import slope_lengths, straighten
from hydroscout.raster.bands import Raster, paged, scan, values_at
from hydroscout.runtime.threads import map_chunks, run_uninterrupted

_CHUNK = 16_384
SHORTEST_M = 0.01


@dataclass(frozen=True)
class Routes(Columns):
    """Routes not yet measured, each as `straighten` takes it but with its ends on the map."""

    origin: Ints
    target: Ints
    ends: Floats
    halves: Ints
    cost_km: Floats

    def both_ways(self) -> "Routes":
        back = Routes(
            self.target, self.origin, self.ends[:, ::-1], self.halves[:, ::-1], self.cost_km
        )
        return Routes.join([self, back])


@dataclass(frozen=True)
class Links:
    """Measured routes, in order of their origin."""

    routes: Routes
    first: Ints
    """Those from origin `i` are `first[i] : first[i + 1]`."""
    length_km: Floats
    """Up and down the ground."""
    bends: Ints


@dataclass(frozen=True)
class LineRouter:
    """The least-cost routes from every cell to its nearest terminals. See `cost_distance`."""

    surface: CostSurface
    points: Floats
    """Where the terminals are, (n, 2)."""
    packed_routes: Raster
    entered: Ints
    """The terminals to which any route leads."""

    @classmethod
    def towards(
        cls, surface: CostSurface, points: Floats, cells: Ints, count: int, limit_km: float = np.inf
    ) -> "LineRouter":
        """Search outwards from terminals entered at `cells`. Of several in a cell, one is kept."""
        cell_m = surface.grid.cell_m
        away = np.hypot(*(surface.centres(cells) - points).T) / cell_m
        order = np.lexsort((away, cells))
        kept = order[np.diff(cells[order], prepend=-1) > 0]  # which also drops the cells of -1
        packed_routes = cost_distance(
            surface.traversal_cost, kept, cells[kept], away[kept], count, 1000 * limit_km / cell_m
        )
        for raster in (packed_routes, surface.traversal_cost, surface.z):
            paged(raster)  # once, here, rather than by every worker
        theirs = values_at(packed_routes, cells[kept, None] * count + np.arange(count))
        return cls(surface, points, packed_routes, terminal_of(theirs[step_of(theirs) == ARRIVED]))

    @property
    def count(self) -> int:
        """Routes a cell."""
        return self.packed_routes.shape[1] // self.surface.grid.shape[1]

    def routes_from(self, points: Floats) -> Routes:
        """From each of (n, 2) points to its nearest terminals, as far as any can be reached."""
        anchor = self.surface.anchors(points)
        origin = np.repeat(np.flatnonzero(anchor >= 0), self.count)
        place = anchor[origin] * self.count + np.arange(len(origin)) % self.count
        packed = values_at(self.packed_routes, place)
        origin, place, packed = (values[packed != NO_ROUTE] for values in (origin, place, packed))
        halves = np.column_stack([np.full(len(place), -1), place])
        return self._routes(origin, points[origin], terminal_of(packed), halves, total_of(packed))

    def routes_between(self) -> Routes:
        """The cheapest route between each two terminals whose nearest cells adjoin."""
        meetings = _cheapest(pd.concat(scan(self._meetings, self.packed_routes.shape)))
        origin, target, total = meetings[["origin", "target", "total"]].to_numpy().T
        halves = self.count * meetings[["here", "there"]].to_numpy()
        return self._routes(origin, self.points[origin], target, halves, total)

    def measure(self, routes: Routes, origins: int) -> Links:
        def survey(chunk: slice) -> tuple[Floats, Ints]:
            corners, counts = self._corners(routes.ends[chunk], routes.halves[chunk])
            z, cell_m = paged(self.surface.z), self.surface.grid.cell_m
            return slope_lengths(z, cell_m, corners, counts) / 1000, counts - 2

        length_km, bends = zip(*map_chunks(survey, len(routes.origin), _CHUNK), strict=True)
        first = np.searchsorted(routes.origin, np.arange(origins + 1))
        return Links(routes, first, np.concatenate(length_km), np.concatenate(bends))

    def feeders(self, points: Floats) -> Links:
        """The lines that might leave powerhouses at (n, 2) points."""
        links = self.measure(self.routes_from(points), len(points))
        return replace(links, length_km=np.maximum(links.length_km, MIN_FEEDER_KM))

    def draw(self, routes: Routes) -> np.ndarray:
        """A LineString for each route."""
        corners, counts = self._corners(routes.ends, routes.halves)
        xy = np.column_stack(self.surface.grid.to_xy(*corners.T))
        last = np.cumsum(counts) - 1
        xy[last - counts + 1], xy[last] = routes.ends[:, 0], routes.ends[:, 1]
        return shapely.linestrings(xy, indices=np.repeat(np.arange(len(counts)), counts))

    def draw_feeders(self, routes: Routes) -> np.ndarray:
        """Lines that leave a powerhouse. One with nowhere to go is drawn out to its first pole."""
        lines = self.draw(routes)
        for index in np.flatnonzero(shapely.length(lines) < SHORTEST_M):
            start = routes.ends[index, :1]
            # The way to the middle of a point's anchor cell is known to be clear of exclusions.
            heading = self.surface.centres(self.surface.anchors(start)) - start
            if np.hypot(*heading[0]) < SHORTEST_M:
                heading = np.array([[1000 * MIN_FEEDER_KM, 0.0]])
            end = start + heading * min(1000 * MIN_FEEDER_KM / np.hypot(*heading[0]), 1)
            lines[index] = shapely.linestrings(np.concatenate([start, end]))
        return lines

    def _meetings(self, rows: slice) -> pd.DataFrame:
        """Pairs of cells, the first in these rows, that adjoin but are nearest other terminals."""
        rows_and_next = slice(rows.start, rows.stop + 1)
        best = self.packed_routes[rows_and_next][:, :: self.count]
        traversal_cost = self.surface.traversal_cost[rows_and_next]
        nearest = np.where(best == NO_ROUTE, -1, terminal_of(best))
        own, columns = nearest[: rows.stop - rows.start], best.shape[1]
        south = np.flatnonzero(nearest[:-1] != nearest[1:])
        east = np.flatnonzero(np.diff(own, append=own[:, -1:]))
        cells = np.hstack([[south, south + columns], [east, east + 1]])
        cells = cells[:, (nearest.flat[cells] >= 0).all(axis=0)]
        step = np.rint(PER_CELL * traversal_cost.flat[cells].mean(axis=0)).astype(np.int64)
        (origin, target), (here, there) = nearest.flat[cells], cells + rows.start * columns
        total = total_of(best.flat[cells]).sum(axis=0) + step
        pairs = {"origin": origin, "target": target, "total": total, "here": here, "there": there}
        return _cheapest(pd.DataFrame(pairs))

    def _routes(
        self, origin: Ints, start: Floats, target: Ints, halves: Ints, total: Ints
    ) -> Routes:
        ends = np.stack([start, self.points[target]], axis=1)
        cost_km = total / PER_CELL * self.surface.grid.cell_m / 1000
        return Routes(origin, target, ends, halves, cost_km)

    def _corners(self, ends: Floats, halves: Ints) -> tuple[Floats, Ints]:
        ends = np.stack(self.surface.grid.to_row_column(*np.moveaxis(ends, 2, 0)), axis=2)
        ends, halves = np.ascontiguousarray(ends), np.ascontiguousarray(halves)
        rasters = paged(self.surface.traversal_cost), paged(self.packed_routes)
        return run_uninterrupted(straighten, *rasters, ends, halves)


def _cheapest(meetings: pd.DataFrame) -> pd.DataFrame:
    """One for each pair of terminals, in the order of the pairs."""
    low, high = np.sort(meetings[["origin", "target"]].to_numpy(), axis=1).T
    pair = low << 32 | high
    order = np.lexsort((meetings.there, meetings.here, meetings.total, pair))
    return meetings.iloc[order[np.diff(pair[order], prepend=-1) > 0]]
