"""All that could supply each hamlet besides hydro: solar mini-grids, home systems and the grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from hydroscout.arrays import Floats, Number
from hydroscout.codes import Tech
from hydroscout.config.prices import PriceBook
from hydroscout.config.study import Settings
from hydroscout.cost.bill import Item, direct_cost, with_overheads
from hydroscout.cost.cash_flow import Trade, assets_of, cash_flow
from hydroscout.cost.solar_quantities import home_system_items, minigrid_items
from hydroscout.demand.load import household_peak_kw
from hydroscout.lines.electrical.quantities import hamlet_items
from hydroscout.lines.routing.corridors import Corridors
from hydroscout.plan.technologies.grid import GridExtension
from hydroscout.plan.technologies.hamlets import HamletDemand
from hydroscout.plan.technologies.projects import Projects
from hydroscout.solar.sizing import size_system

SHORTER_LINES = (0.9, 0.8, 0.7)
"""Lines are also tried against these shares of the hydro's cost, which is only a first guess."""


@dataclass(frozen=True)
class OtherWays:
    hamlets: HamletDemand
    standalone: Projects
    """What each hamlet could have by itself. Every hamlet has at least one."""
    grid: GridExtension | None

    @classmethod
    def of(
        cls, hamlets: HamletDemand, corridors: Corridors, settings: Settings, book: PriceBook
    ) -> "OtherWays":
        grid = GridExtension.of(hamlets, corridors, settings, book)
        solar = [build(hamlets, settings, book) for build in (_solar_minigrids, _home_systems)]
        return cls(hamlets, Projects.together([*solar, grid.own_lines()] if grid else solar), grid)

    @cached_property
    def fallback_cost(self) -> Floats:
        """The least lifetime cost of supplying each hamlet by itself."""
        return self.standalone.by_hamlet(self.standalone.life_cost, len(self.hamlets))

    def households(self, settings: Settings) -> Floats:
        """Of each hamlet. A load centre counts as the households that would use as much."""
        loads = self.hamlets.loads
        as_many = np.ceil(loads.demand_kw / household_peak_kw(settings.demand))
        return np.where(loads.households > 0, loads.households, as_many)

    def projects(self, members: sparse.csr_array, life_cost: Floats) -> Projects:
        """The standalone projects, and then shared grid lines that may pay.

        Lines are tried against the standalone costs, and against those of some hydro sites that
        do not clash with each other, which have these `members` and `life_cost`.
        """
        if self.grid is None:
            return self.standalone
        demand_kw = self.hamlets.loads.demand_kw
        by_hydro = members.T @ (life_cost / (members @ demand_kw)) * demand_kw
        beside_hydro = np.where(
            by_hydro > 0, np.minimum(by_hydro, self.fallback_cost), self.fallback_cost
        )
        around_hydro = np.where(by_hydro > 0, 0.0, self.fallback_cost)
        shorter = [share * beside_hydro for share in SHORTER_LINES]
        rivals = [self.fallback_cost]
        if len(life_cost):
            rivals += [beside_hydro, *shorter, around_hydro]
        trees = [tree for otherwise in rivals for tree in self.grid.shared_lines(otherwise)]
        return Projects.together([self.standalone, *trees])


def _solar_minigrids(hamlets: HamletDemand, settings: Settings, book: PriceBook) -> Projects:
    """One for each hamlet, with the wiring that hydro would give it.

    There is none for a few houses, or in a protected area. The parts of one village share one.
    """
    loads, share = hamlets.loads, hamlets.share
    load_kw = np.outer(loads.load_kw / share, hamlets.load_shape)
    items = minigrid_items(size_system(load_kw, hamlets.solar_yield, settings.solar))
    items = [item._replace(quantity=item.quantity * share) for item in items]
    wiring = with_overheads(direct_cost(hamlet_items(loads), book, hamlets.road_km), book)
    grids = _projects(Tech.SOLAR, items, wiring, hamlets, settings, book)
    is_large = loads.households / share >= settings.solar.min_minigrid_households
    return grids.where((is_large & ~hamlets.is_protected) | (loads.households == 0))


def _home_systems(hamlets: HamletDemand, settings: Settings, book: PriceBook) -> Projects:
    """A kit for each household, large enough for its share of the demand. None for load centres."""
    loads = hamlets.loads
    load_kw = np.outer(loads.demand_kw, hamlets.load_shape)
    items = home_system_items(
        size_system(load_kw, hamlets.solar_yield, settings.solar), loads.households
    )
    kits = _projects(Tech.SHS, items, 0.0, hamlets, settings, book)
    return kits.where(loads.households > 0)


def _projects(
    tech: Tech,
    items: list[Item],
    wiring: Number,
    hamlets: HamletDemand,
    settings: Settings,
    book: PriceBook,
) -> Projects:
    sold_kwh = hamlets.yearly_kwh(settings) * (1 - settings.solar.unmet_share)
    trade = Trade(sold_kwh, sold_kwh, off_grid_share=hamlets.off_grid_share)
    growth = np.array(settings.demand.growth(settings.economics.life_years))
    years = cash_flow(
        assets_of(items, book, hamlets.road_km), trade, settings.economics, wiring, growth
    )
    return Projects.of(tech, np.arange(len(hamlets)), years)
