"""The station for a site, given the most water it may take and the most power that is wanted."""

from dataclasses import replace

import numpy as np

from hydroscout.arrays import Bools, Floats, Ints
from hydroscout.config.market import PricesAndCatalogue
from hydroscout.config.study import Settings
from hydroscout.cost.equipment_choice import choose_penstock, choose_sets
from hydroscout.cost.refusal import Refusal, first_broken
from hydroscout.cost.waterways import with_headrace
from hydroscout.design.civil.canal import MIN_SPEED_M_S, safe_side_slope
from hydroscout.design.civil.penstock import PenstockRoute
from hydroscout.design.machines.efficiency import generator_efficiency
from hydroscout.design.power import G
from hydroscout.design.site import SiteArrays
from hydroscout.design.station import Station, flow_for_power_m3s, output_kw, size_station

TYPICAL_TURBINE_EFFICIENCY = 0.82
"""For the first estimate of the flow, before there is a turbine."""
MIN_EFFICIENCY, MAX_EFFICIENCY = 0.40, 0.90
UNDER_THE_LIMIT = 0.98
"""Installed output stays this far under its limit, since a smaller turbine runs differently."""


def design_station(
    site: SiteArrays,
    most_m3s: Floats,
    most_kw: Floats,
    off_grid: Bools,
    settings: Settings,
    market: PricesAndCatalogue,
) -> tuple[Station, Ints]:
    """The largest station within both limits, and each site's `Refusal`.

    Off-grid, it also keeps under `plant.max_installed_to_firm` times its dry-season output.
    """
    plant, drop_m = settings.plant, site.drop_m

    likely_m = drop_m * (1 - plant.max_loss_share / 2)
    likely = plant.workmanship * TYPICAL_TURBINE_EFFICIENCY * generator_efficiency(most_kw)
    likely_m3s = np.minimum(most_m3s, most_kw / (G * likely * likely_m))
    likely_kw = G * likely * likely_m3s * likely_m
    sets, sets_refusal = choose_sets(
        site, likely_m3s, likely_m, likely_kw, off_grid, settings, market
    )

    # The pipe is chosen for the flow that would be needed if it lost all that it may.
    efficiency, least_m = sets.full_efficiency, drop_m * (1 - plant.max_loss_share)
    upper_m3s = np.minimum(most_m3s, most_kw / (G * efficiency * least_m))
    route = PenstockRoute(upper_m3s, drop_m, site.pipe_m, site.bends, sets.closure_s)
    penstock, pipe_refusal = choose_penstock(route, efficiency, site.road_km, settings, market)
    has_pipe = pipe_refusal == Refusal.NONE
    penstock = replace(penstock, resistance=np.where(has_pipe, penstock.resistance, 0))

    firm_kw = output_kw(sets, penstock, site.firm_m3s[:, None], upper_m3s)[:, 0]
    runs_dry = off_grid & (firm_kw > 0)
    firm_limit_kw = UNDER_THE_LIMIT * plant.max_installed_to_firm * firm_kw
    wanted_kw = np.where(runs_dry, np.minimum(most_kw, firm_limit_kw), most_kw)
    flow_m3s = flow_for_power_m3s(wanted_kw, efficiency, penstock)
    station = size_station(site, flow_m3s, sets, penstock, plant, market.catalogue)
    station = with_headrace(station, market.book)
    too_steep = site.headrace.steep_slope > safe_side_slope(flow_m3s)

    broken = {
        Refusal.STOPS_WHEN_DRY: off_grid & ~runs_dry,
        Refusal.CANAL_SILTS: site.headrace.is_canal & (station.canal.speed_m_s < MIN_SPEED_M_S),
        Refusal.NO_GENERATOR: ~station.generator.carries_load,
        Refusal.INEFFICIENT: efficiency < MIN_EFFICIENCY,
        Refusal.TOO_SMALL: station.power_kw < plant.min_kw * (1 - 1e-6),
        Refusal.CANAL_UNSAFE: site.headrace.is_canal & too_steep,
    }
    # Where no machine could reach the least output, another turbine or pipe would not help.
    too_small = G * MAX_EFFICIENCY * most_m3s * drop_m < plant.min_kw
    refusals = [too_small * Refusal.TOO_SMALL, sets_refusal, pipe_refusal, first_broken(broken)]
    return station, np.select([each > 0 for each in refusals], refusals, Refusal.NONE)
