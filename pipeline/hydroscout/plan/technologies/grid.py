"""Grid extension: its lines, its losses and the energy that it buys."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydroscout.arrays import Bools, Floats
from hydroscout.codes import Tech
from hydroscout.config.prices import PriceBook
from hydroscout.config.study import Settings
from hydroscout.cost.bill import Item, direct_cost, with_overheads
from hydroscout.cost.cash_flow import CashFlow, Trade, cash_flow
from hydroscout.cost.trade import local_loss_share
from hydroscout.lines.electrical.trees import root_of, sum_beyond, sum_from_root
from hydroscout.lines.grid_extension import (
    Extension,
    own_taps,
    price_extension,
    shared_lines,
    worth_building,
)
from hydroscout.lines.routing.corridors import Corridors
from hydroscout.plan.technologies.hamlets import HamletDemand
from hydroscout.plan.technologies.projects import Projects


@dataclass(frozen=True)
class GridExtension:
    hamlets: HamletDemand
    taps: Extension
    forests: list[Extension]
    settings: Settings
    book: PriceBook

    @classmethod
    def of(
        cls, hamlets: HamletDemand, corridors: Corridors, settings: Settings, book: PriceBook
    ) -> "GridExtension | None":
        """None if no line can reach any hamlet from the grid."""
        if not corridors.to_grid or not len(taps := own_taps(corridors, settings.lines, book)):
            return None
        return cls(
            hamlets, taps, shared_lines(corridors, taps, settings.lines, book), settings, book
        )

    def own_lines(self) -> Projects:
        """Each hamlet on a line of its own."""
        return self._projects(self.taps, np.ones(len(self.taps), bool))

    def shared_lines(self, otherwise: Floats) -> list[Projects]:
        """Trees that pay, where each hamlet would `otherwise` have that lifetime cost."""
        gain = np.fmax(otherwise - self._at_the_door.life_cost, 0)
        # A shared line may be built in any phase, so it is not for those whom the grid then has.
        years = [phase.year for phase in self.settings.selection.phases] or [0]
        gain *= self.hamlets.waits_at_least(np.array([years[-1] - years[0] + 1]))[:, 0]
        found = []
        for forest in self.forests:
            kept = worth_building(forest, gain[forest.hamlet], self._line_costs(forest).life_cost)
            if kept.any():
                lines = forest.only(kept)
                found.append(self._projects(lines, gain[lines.hamlet] > 0))
        return found

    def cost_to_add(self, connected: Bools) -> tuple[Floats, Floats]:
        """The capital and the lifetime cost of adding each hamlet alone to those connected."""
        count, door = len(self.hamlets), self._at_the_door
        capex, life_cost = np.full((2, count), np.nan)
        for forest in self.forests:
            missing = sum_beyond(forest.parent, connected[forest.hamlet].astype(float)) == 0
            lines, rows = self._line_costs(forest), forest.hamlet
            for least, line, local in (
                (capex, lines.capex, door.capex),
                (life_cost, lines.life_cost, door.life_cost),
            ):
                least[rows] = np.fmin(
                    least[rows], local[rows] + sum_from_root(forest.parent, line * missing)
                )
        return capex, life_cost

    @cached_property
    def _at_the_door(self) -> Projects:
        """Each hamlet's transformer, wiring and energy, were a line to pass by."""
        count = len(self.hamlets)
        no_lines = Extension(np.arange(count), np.full(count, -1), *np.zeros((3, count)))
        return self._projects(no_lines, np.ones(count, bool))

    def _line_costs(self, lines: Extension) -> CashFlow:
        capex = with_overheads(lines.rough_cost(self.settings.lines, self.book), self.book)
        return cash_flow([], Trade(), self.settings.economics, capex)

    def _projects(self, lines: Extension, served: Bools) -> Projects:
        """A project for each tree."""
        hamlets, settings, book = self.hamlets, self.settings, self.book
        loads = hamlets.loads.at(lines.hamlet, served)
        cost = price_extension(lines, loads, settings.lines, book)
        hamlet = lines.hamlet[served]
        sold_kwh = hamlets.yearly_kwh(settings)[hamlet] * (1 - settings.plant.outage_share)
        loss_share = local_loss_share(cost.loss_share[served], hamlets.load_shape, settings)
        bought_kwh = sold_kwh / (1 - loss_share)
        price = direct_cost([Item("Energy", "grid_energy", 1.0)], book)
        trade = Trade(bought_kwh, sold_kwh, 0.0, price * bought_kwh, hamlets.off_grid_share[hamlet])
        years = cash_flow([], trade, settings.economics, with_overheads(cost.shared[served], book))
        trees = Projects.of(Tech.GRID, hamlet, years, root_of(lines.parent)[served])
        return replace(trees, step_capex=np.asarray(with_overheads(cost.added[served], book)))
