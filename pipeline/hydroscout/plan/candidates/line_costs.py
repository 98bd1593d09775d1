"""What a plant's lines carry and cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from hydroscout.arrays import Columns, Floats
from hydroscout.config.prices import PriceBook
from hydroscout.cost.bill import direct_cost
from hydroscout.cost.duty import Duty
from hydroscout.lines.grid_connection import Connections
from hydroscout.lines.minigrid.supply_areas import SupplyAreas
from hydroscout.lines.network import Network


@dataclass(frozen=True)
class LineSummary(Columns):
    """An entry for each plant."""

    sent_kw: Floats
    """The local load's peak, with the losses. NaN without a local load."""
    households: Floats
    line_km: Floats
    line_cost: Floats
    """Direct cost. NaN where no line can be built."""
    loss_share: Floats

    @classmethod
    def none(cls, count: int) -> Self:
        return cls(np.full(count, np.nan), *np.zeros((4, count)))

    @classmethod
    def to_areas(cls, areas: SupplyAreas) -> Self:
        loss_share = 1 - areas.demand_kw / areas.sent_kw
        return cls(areas.sent_kw, areas.households, areas.line_km, areas.line_cost, loss_share)

    @classmethod
    def by_networks(cls, networks: Sequence[Network], road_km: Floats, book: PriceBook) -> Self:
        """Off-grid networks that have been designed in full."""
        rows = [
            (n.sent_kw, n.households, n.line_km, direct_cost(n.items, book, km), n.loss_share)
            for n, km in zip(networks, road_km, strict=True)
        ]
        return cls(*np.array(rows, float).reshape(-1, 5).T)

    @classmethod
    def to_grid(cls, lines: Connections) -> Self:
        count = len(lines.line_km)
        return cls(np.full(count, np.nan), np.zeros(count), *lines[:3])

    @property
    def demand_kw(self) -> Floats:
        return np.nan_to_num(self.sent_kw * (1 - self.loss_share))

    @property
    def duty(self) -> Duty:
        """What the lines ask of each plant."""
        return Duty(self.sent_kw, self.loss_share, self.line_cost)
