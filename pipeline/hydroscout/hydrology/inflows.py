"""Water that rivers bring in from beyond the DEM."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroscout.arrays import Floats, Ints
from hydroscout.errors import InputError
from hydroscout.hydrology.curves import MEAN, never_rising
from hydroscout.hydrology.exceedance import FIRM
from hydroscout.hydrology.stations import Placed
from hydroscout.readers.water.gauges import Gauge
from hydroscout.runtime.notes import log, warn
from hydroscout.terrain.build import Terrain
from hydroscout.terrain.rivers import Rivers

ENTRY_RADIUS_M = 5000
"""An entering river is no stream until it has drained some of the DEM, well in from the edge."""
BANK_SLOPE = 0.1
"""An inflow slides down ground steeper than this, and so to its river but not along it."""
HEIGHT_NOISE_M = 10
"""Added to each fall, so that a short flat stretch is not mistaken for a large river."""


@dataclass(frozen=True)
class Inflow:
    """Water added to the river at one node."""

    station: Gauge
    """Where its flow comes from. A record also gives its seasons."""
    node: int
    regime: Floats
    gauged: bool

    def describe(self, rivers: Rivers) -> dict[str, object]:
        return {
            "name": self.station.name,
            "x": rivers.x[self.node],
            "y": rivers.y[self.node],
            "mean_m3s": self.regime[MEAN],
            "q95_m3s": self.regime[FIRM],
        }


def brought_into(catchment: range, inflows: Sequence[Inflow]) -> Floats:
    """The regime of all the outside water that enters a catchment."""
    return sum((each.regime for each in inflows if each.node in catchment), np.zeros(MEAN + 1))


def entry_of(station: Gauge, terrain: Terrain, radius_m: float) -> int:
    """The node of a stated inflow: where its valley drains, else the nearest from the edge."""
    rivers = terrain.rivers
    node = _stream_of_valley(station, terrain, radius_m)
    if node < 0:
        heads = _heads_at_edge(rivers)
        distance_m = rivers.distance_m(heads, station.x, station.y)
        if distance_m.min(initial=np.inf) > ENTRY_RADIUS_M:
            raise InputError(
                f"{station.label} is not near any stream. Put it where the river enters the DEM."
            )
        node = int(heads[distance_m.argmin()])
    moved_m = rivers.distance_m(node, station.x, station.y).item()
    run_m = rivers.sum_to_outlet(rivers.step_m)[node]
    if run_m < ENTRY_RADIUS_M:
        warn(
            "{station} moved {m:,.0f} m to a river that runs on for {km:,.1f} km only.",
            advice="If it should cross the DEM, move the point downstream.",
            station=station.label,
            m=moved_m,
            km=run_m / 1000,
        )
    else:
        log.info(
            f"{station.label} moved {moved_m:,.0f} m to a river that runs on for "
            f"{run_m / 1000:,.1f} km."
        )
    return node


def _stream_of_valley(station: Gauge, terrain: Terrain, radius_m: float) -> int:
    """The node that the valley floor beside a station drains to, or -1."""
    grid = terrain.dem.grid
    steps = np.arange(-(radius_m // grid.cell_m), radius_m // grid.cell_m + 1) * grid.cell_m
    east_m, north_m = (offset.ravel() for offset in np.meshgrid(steps, steps))
    x, y = station.x + east_m, station.y + north_m
    nodes = grid.values_under(terrain.drains_to, x, y, -1)
    level_m = terrain.dem.heights_at(x, y) + BANK_SLOPE * np.hypot(east_m, north_m)
    return int(nodes[np.where(nodes >= 0, level_m, np.inf).argmin()])


def inflow_at_station(
    placed: Placed, surplus: Floats, earlier: Sequence[Inflow], rivers: Rivers
) -> Inflow:
    """The inflow that explains a `surplus` of measured water over what the DEM's land yields.

    It enters where the river does. If that river is supplied already, there is no telling which
    branch brings the rest, so it is added at the station and claimed nowhere above it.
    """
    supplied = any(each.node in placed.catchment for each in earlier)
    node = placed.node if supplied else _main_entry(placed, rivers)
    regime = never_rising(surplus - brought_into(placed.catchment, earlier))
    return Inflow(placed.station, node, regime, gauged=True)


def _main_entry(placed: Placed, rivers: Rivers) -> int:
    """Of the streams that start at the edge above a station, the flattest: large rivers are.

    A lost reservoir stands for all the streams that feed it.
    """
    heads = _heads_at_edge(rivers)
    heads = heads[(heads >= placed.catchment.start) & (heads <= placed.node)]
    for outflow in np.intersect1d(heads, rivers.outflows):
        heads = heads[(heads < rivers.first[outflow]) | (heads >= outflow)]
    to_outlet_m = rivers.sum_to_outlet(rivers.step_m)
    length_m = to_outlet_m[heads] - to_outlet_m[placed.node]
    fall_m = (rivers.ground_z[heads] - rivers.ground_z[placed.node]).clip(0) + HEIGHT_NOISE_M
    return int(heads[np.argmax(length_m / fall_m)])


def _heads_at_edge(rivers: Rivers) -> Ints:
    """The highest nodes whose catchments touch the DEM's edge, and those below lost reservoirs."""
    highest = rivers.cut & (rivers.from_branches(rivers.cut.astype(float)) == 0)
    return np.union1d(np.flatnonzero(highest), rivers.outflows)
