"""From what each patch of land yields to the flow at every stream node, and what moved it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from hydroscout.arrays import Floats, Ints
from hydroscout.hydrology.curves import MEAN
from hydroscout.hydrology.exceedance import FIRM
from hydroscout.hydrology.inflows import Inflow
from hydroscout.hydrology.regional import Runoff
from hydroscout.hydrology.seasons import rows_of, seasons_of_record
from hydroscout.hydrology.stations import Placed
from hydroscout.hydrology.transfer import TINY, Evidence, Influence, Land, flowing, shares
from hydroscout.terrain.rivers import Rivers

UNMOVED = 0.005
"""A smaller change is credited to no station."""


@dataclass(frozen=True)
class Nodes:
    """Shares each patch's water among its nodes and adds it up, a column at a time for memory."""

    rivers: Rivers
    patch: Ints
    low_share: Floats
    high_share: Floats
    """Each node's share of its patch's flow up to Q95, and of the flow above that."""
    inflows: Sequence[Inflow]

    @classmethod
    def of(cls, rivers: Rivers, runoff: Runoff, patch: Ints, inflows: Sequence[Inflow]) -> Self:
        weights = shares(runoff.firm_m3s, runoff.mean_m3s - runoff.firm_m3s, runoff.area_km2)
        low, high = (each / np.bincount(patch, each)[patch] for each in weights)
        return cls(rivers, patch, low, high, inflows)

    def own_m3s(self, land: Land, column: int) -> Floats:
        """One column of the regime of the water that enters the river at each node."""
        yields_m3s = land.regime[:, column]
        low_m3s = np.minimum(yields_m3s, land.regime[:, FIRM])
        own_m3s = self.low_share * low_m3s[self.patch]
        own_m3s += self.high_share * (yields_m3s - low_m3s)[self.patch]
        for inflow in self.inflows:
            own_m3s[inflow.node] += inflow.regime[column]
        return own_m3s

    def regime(self, land: Land) -> Floats:
        regime = np.empty((len(self.rivers), MEAN + 1), np.float32)
        for column in range(MEAN + 1):
            regime[:, column] = self.rivers.accumulate(self.own_m3s(land, column))
        return regime

    def seasons(self, land: Land, of_land: Floats) -> Floats:
        """Each river has the seasons of its water. An inflow with no record has those around it."""
        recorded = [each for each in self.inflows if each.station.record is not None]
        if len(of_land) == 1 and not recorded:
            return of_land.astype(np.float32)
        above_m3s = (self.own_m3s(land, MEAN) - self.own_m3s(land, FIRM)).clip(1e-15)
        total_m3s = self.rivers.accumulate(above_m3s)
        changes_m3s = []
        for each in recorded:
            around = rows_of(of_land, self.patch[[each.node]])[0]
            change = seasons_of_record(each.station.record) - around
            changes_m3s.append((each.regime[MEAN] - each.regime[FIRM]) * change)
        seasons = np.empty((len(self.rivers), 12), np.float32)
        for month in range(12):
            month_m3s = above_m3s * rows_of(of_land[:, month], self.patch)
            for inflow, change_m3s in zip(recorded, changes_m3s, strict=True):
                month_m3s[inflow.node] += change_m3s[month]
            seasons[:, month] = self.rivers.accumulate(month_m3s) / total_m3s
        return seasons


@dataclass(frozen=True)
class Adjustments:
    """What the gauges and spot measurements did to Q95 at each node."""

    factor: Floats
    """Q95 over its first estimate."""
    station: Ints
    """The one that moved it most, as a position in `names`; 0 for none."""
    names: list[str]
    gauges: int
    """So many of the stations are gauges, and those after them are spot measurements."""


def adjustments(
    nodes: Nodes,
    first: Land,
    land: Land,
    gauges: dict[Placed, Evidence],
    spots: dict[Placed, Evidence],
    near: tuple[Influence, Influence],
) -> Adjustments:
    """A patch was moved by the station that it drains to, or else by the one that pulls most."""
    rivers, evidence = nodes.rivers, [*gauges.values(), *spots.values()]
    if not evidence:
        return no_adjustments(len(rivers))
    moved_by = near[0].strongest.copy()
    if telling := [number for number, each in enumerate(spots.values()) if flowing([each])]:
        by_spot = near[1].pull > near[0].pull
        moved_by[by_spot] = len(gauges) + np.array(telling)[near[1].strongest[by_spot]]
    for number in np.argsort([-each.catchment.stop for each in evidence], kind="stable"):
        moved_by[land.within(evidence[number].catchment)] = number

    before_m3s, after_m3s = (nodes.own_m3s(each, FIRM) for each in (first, land))
    factor = (rivers.accumulate(after_m3s) + TINY) / (rivers.accumulate(before_m3s) + TINY)
    change_m3s, moved_by = np.abs(after_m3s - before_m3s), moved_by[nodes.patch]
    station, most_m3s = np.zeros(len(rivers), np.int32), np.zeros(len(rivers))
    for each in np.unique(moved_by[change_m3s > 0]):
        moved_m3s = rivers.accumulate(np.where(moved_by == each, change_m3s, 0))
        station[moved_m3s > most_m3s] = each + 1
        np.maximum(most_m3s, moved_m3s, out=most_m3s)
    station[np.abs(factor - 1) < UNMOVED] = 0
    names = ["", *(each.station.name for each in (*gauges, *spots))]
    return Adjustments(factor.astype(np.float32), station, names, len(gauges))


def no_adjustments(nodes: int) -> Adjustments:
    return Adjustments(np.ones(nodes, np.float32), np.zeros(nodes, np.int32), [""], 0)
