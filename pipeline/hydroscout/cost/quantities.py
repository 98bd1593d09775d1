"""Taking off: the items of the bill, from the dimensions that were designed."""

import numpy as np

from hydroscout.arrays import Floats
from hydroscout.cost.bill import Item
from hydroscout.cost.waterways import (
    REBAR_KG_M3,
    bench_items,
    dam_items,
    earthworks,
    headrace_items,
    share_of,
    weir_share,
)
from hydroscout.design.civil import hillside
from hydroscout.design.civil.basin import Tank
from hydroscout.design.civil.canal import PATH_M
from hydroscout.design.civil.penstock import Penstock, Top
from hydroscout.design.civil.pond import Pond
from hydroscout.design.machines.controls import DUMMY_LOAD_SHARE, valve_mm
from hydroscout.design.machines.generator import Generator
from hydroscout.design.machines.sets import BELTED_POLES, Sets
from hydroscout.design.station import Station
from hydroscout.messages import _

# Assumptions.
SPILL_CHUTE_M = 15
"""From the forebay's spillway to ground that can take the water."""
WORKING_SPACE_M = 1.0
STEEPEST_ACCESS = 0.12
"""The way up to a high intake must wind, to keep within this grade."""
REPEAT_DISCOUNT = 0.4
"""On each unit after the first, which has paid for the design and the patterns."""


def station_items(station: Station) -> list[Item]:
    """Everything from the weir to the switchboard."""
    site = station.site
    along_works_m = site.headrace.length_m * ~site.headrace.is_existing + site.pipe_m
    along_works_km = np.maximum(along_works_m, site.gross_m / STEEPEST_ACCESS) / 1000
    return [
        Item(_("Preliminaries"), "site_setup", 1.0, station.nominal_kw),
        Item(_("Preliminaries"), "commissioning", 1.0),
        Item(_("Preliminaries"), "access", site.road_km + along_works_km),
        *dam_items(site.dam),
        *share_of(weir_items(station), weir_share(site)),
        *basin_items(station),
        *headrace_items(station),
        *share_of(forebay_items(station), 1.0 - site.headrace.is_tunnel),
        *penstock_items(station.penstock),
        *penstock_bench_items(station),
        *powerhouse_items(station),
        *machine_items(station.sets, station.generator, station.flow_m3s, station.power_kw),
    ]


def weir_items(station: Station) -> list[Item]:
    """With the undersluice, the flood walls and the gravel trap."""
    group, weir, trap = _("Weir and intake"), station.weir, station.gravel_trap
    return [
        Item(group, "river_diversion", weir.river_width_m * weir.flood_rise_m),
        Item(group, "excavation", weir.body_m3 + trap.pit_m3),
        Item(group, "weir_body", weir.body_m3 + weir.flood_walls_m3),
        *_walls(group, weir.intake_wall_m3 + trap.shell_m3, weir.permanence),
        Item(group, "gate", 1.0, weir.orifice_m2),
        Item(group, "gate", 1.0, weir.undersluice_m2),
    ]


def basin_items(station: Station) -> list[Item]:
    group, tank, built = _("Settling basin"), station.basin.tank, station.site.headrace.exists
    return [
        *earthworks(
            group, built * _tank_cut_m3(tank, station.site.side_slope), station.site.side_slope
        ),
        *_walls(group, built * tank.shell_m3, station.weir.permanence),
        Item(group, "plaster", built * tank.surface_m2),
        Item(group, "gate", built * tank.bays, _flush_gate_m2(station)),
    ]


def forebay_items(station: Station) -> list[Item]:
    group, tank, slope = _("Forebay"), station.forebay.tank, station.site.side_slope
    chute_m = station.forebay.spillway_m + SPILL_CHUTE_M * station.site.headrace.exists
    return [
        *earthworks(group, _tank_cut_m3(tank, slope), slope),
        Item(group, "concrete", tank.shell_m3),
        Item(group, "rebar", REBAR_KG_M3 * tank.shell_m3),
        Item(group, "masonry", chute_m * station.tailrace.masonry_m2),
        Item(group, "trash_rack", station.forebay.rack_m2),
        Item(group, "gate", 1.0, _flush_gate_m2(station)),
    ]


def penstock_items(pipe: Penstock) -> list[Item]:
    group = _("Penstock")
    anchors_m3, blocks_m3 = pipe.anchors * pipe.anchor_m3, pipe.slide_blocks * pipe.slide_block_m3
    return [
        Item(group, "pvc_pipe", (pipe.top == Top.PVC) * pipe.plastic_kg),
        Item(group, "hdpe_pipe", (pipe.top == Top.HDPE) * pipe.plastic_kg),
        Item(group, "steel_pipe", pipe.steel_kg),
        Item(group, "high_tensile", pipe.high_tensile_kg),
        Item(group, "expansion_joint", pipe.expansion_joints, 1000 * pipe.bore_m),
        Item(group, "excavation", pipe.trench_m3 + anchors_m3 + blocks_m3),
        Item(group, "concrete", anchors_m3),
        Item(group, "masonry", blocks_m3),
    ]


def penstock_bench_items(station: Station) -> list[Item]:
    """Where a penstock does not run straight down the hillside, it needs a bench along it."""
    site, width_m = station.site, station.penstock.bore_m + PATH_M
    across_m = hillside.across_slope_m(site.pipe_m, site.drop_m, site.side_slope)
    return bench_items(_("Penstock bench"), width_m, site.side_slope, across_m)


def powerhouse_items(station: Station) -> list[Item]:
    group, house, tailrace = _("Powerhouse and tailrace"), station.powerhouse, station.tailrace
    return [
        Item(group, "excavation", house.floor_m2 + house.tailrace_m * tailrace.trench_m2),
        Item(group, "masonry", house.plinth_m3 + house.tailrace_m * tailrace.masonry_m2),
        Item(group, "concrete", house.concrete_m3),
        Item(group, "rebar", REBAR_KG_M3 * house.concrete_m3),
        Item(group, "block_wall", house.wall_m2),
        Item(group, "roof", house.roof_m2),
        Item(group, "plaster", house.tailrace_m * tailrace.plaster_m),
    ]


def machine_items(
    sets: Sets, generator: Generator, flow_m3s: Floats, power_kw: Floats
) -> list[Item]:
    group, units, unit_kw = _("Machines"), sets.units, power_kw / sets.units
    frame = generator.rating * np.sqrt(sets.poles / BELTED_POLES)  # a slow machine is a larger one
    items = [
        Item(group, "inlet_valve", units, valve_mm(flow_m3s / units), sets.head_m),
        *(
            Item(group, name, units * (sets.kind == kind), unit_kw, sets.head_m)
            for kind, name in enumerate(sets.names)
        ),
        Item(group, "drive", np.where(sets.direct, 0, units), unit_kw),
        Item(group, "synchronous_generator", np.where(sets.induction, 0, units), frame),
        Item(group, "induction_generator", sets.induction * units, frame),
        Item(group, "controller", units, unit_kw),
        Item(group, "dummy_load", generator.load_controlled * DUMMY_LOAD_SHARE * power_kw),
        Item(group, "switchboard", units, unit_kw),
    ]
    return [item._replace(discount=REPEAT_DISCOUNT * (1 - 1 / units)) for item in items]


def pond_items(pond: Pond, slope: Floats, flow_m3s: Floats) -> list[Item]:
    group, bench_m = _("Regulating pond"), pond.width_m + WORKING_SPACE_M
    bench_m3 = hillside.bench_cut_m2(bench_m, slope) * pond.length_m
    return [
        *earthworks(group, pond.volume_m3 + bench_m3, slope),
        Item(group, "masonry", hillside.retaining_wall_m2(bench_m, slope) * pond.length_m),
        Item(group, "pond_lining", pond.lining_m2),
        Item(group, "gate", 2.0, flow_m3s),  # in and out, at 1 m/s
    ]


def _walls(group: str, volume_m3: Floats, permanence: Floats) -> list[Item]:
    """Headworks are of masonry where they may be mended, and of concrete where they must stand."""
    concrete_m3 = volume_m3 * permanence
    return [
        Item(group, "masonry", volume_m3 - concrete_m3),
        Item(group, "concrete", concrete_m3),
        Item(group, "rebar", REBAR_KG_M3 * concrete_m3),
    ]


def _tank_cut_m3(tank: Tank, slope: Floats) -> Floats:
    return tank.pit_m3 + tank.length_m * hillside.bench_cut_m2(
        tank.width_m + WORKING_SPACE_M, slope
    )


def _flush_gate_m2(station: Station) -> Floats:
    return station.weir.orifice_m2 / 2
