"""The full detail of one station, for its sheet. Nothing worked out here moves the cost."""

from dataclasses import asdict
from math import pi
from typing import Any

import numpy as np

from hydroscout.config.catalogue import Catalogue
from hydroscout.config.plant import PlantSettings
from hydroscout.design.civil import basin, canal, forebay, penstock, pipe_flow, river, weir
from hydroscout.design.civil.headrace_pipe import MATERIALS
from hydroscout.design.machines import controls, runner
from hydroscout.design.machines.belt import design_belt_drive
from hydroscout.design.machines.efficiency import part_load
from hydroscout.design.machines.generator import capacitor_uf, derating, excitation_uf
from hydroscout.design.machines.shaft import Loading, design_shaft
from hydroscout.design.station import Station
from hydroscout.messages import _

Part = dict[str, Any]

MAX_SINGLE_PHASE_KW = 20
"""The largest single-phase generator in the Vietnam manual."""
CLEARANCE_M = 0.1
"""From a bearing to the runner or pulley beside it. An assumption."""
TANK = ("width_m", "length_m", "height_m")
GROUND = ("altitude_m", "area_km2", "valley_m", "side_slope", "gullies", "bends", "road_km")


def describe_station(one: Station, plant: PlantSettings, catalogue: Catalogue) -> dict[str, Part]:
    """Component -> dimension -> value, for a station cut down to one site by `rows.take`."""
    parts = {
        "ground": {name: getattr(one.site, name) for name in GROUND},
        "weir": _weir(one.weir),
        "gravel_trap": {name: getattr(one.gravel_trap, name) for name in TANK},
    }
    headrace = one.site.headrace
    if headrace.exists:
        silt = {"area_m2": one.basin.area_m2, "silt_m3": basin.silt_m3(one.flow_m3s)}
        parts["settling_basin"] = asdict(one.basin) | silt
    if headrace.is_canal or (headrace.is_existing and not one.site.is_canal_drop):
        parts["canal"] = _channel(one.canal, headrace.length_m) | {"gradient": plant.canal_gradient}
    parts |= _other_waterways(one)
    if not headrace.is_tunnel:
        parts["forebay"] = asdict(one.forebay) | {"rack_gap_mm": forebay.RACK_GAP_MM}
    parts["penstock"] = _penstock(one)
    parts |= _rotating_parts(one, plant, catalogue)
    parts |= _electrical_parts(one, plant, catalogue)
    house = asdict(one.powerhouse)
    parts["tailrace"] = _channel(one.tailrace, house.pop("tailrace_m"))
    parts["powerhouse"] = house
    return plain(parts)


def plain(parts: dict[str, Part]) -> dict[str, Part]:
    """The same with Python's own numbers, to five significant figures, and counts as integers."""
    return {
        name: {key: _plain(value) for key, value in part.items()} for name, part in parts.items()
    }


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic | np.ndarray) else value
    if not isinstance(value, float):
        return value
    rounded = float(f"{value:.5g}")
    return int(rounded) if rounded.is_integer() else rounded


def _weir(built: weir.Weir) -> Part:
    return {name: value for name, value in asdict(built).items() if name != "permanence"} | {
        "flood_return_years": np.round(river.return_period_years(built.permanence)),
        "crest_m": weir.CREST_M,
        "body_m3": built.body_m3,
        "flood_walls_m3": built.flood_walls_m3,
    }


def _channel(section: canal.Canal, length_m: Any) -> Part:
    return {
        "lining": _("masonry") if section.lined else _("earth"),
        "length_m": length_m,
        "bed_m": section.bed_m,
        "water_m": section.water_m,
        "height_m": section.height_m,
        "speed_m_s": section.speed_m_s,
    }


def _other_waterways(one: Station) -> dict[str, Part]:
    """Any dam, bypass, headrace pipe or tunnel."""
    headrace, dam, pipe, tunnel = one.site.headrace, one.site.dam, one.pipe, one.tunnel
    parts: dict[str, Part] = {}
    if dam.is_new:
        parts["dam"] = asdict(dam)
    elif dam.is_existing:
        parts["canal_drop" if headrace.is_existing else "existing_dam"] = {"height_m": dam.height_m}
    if headrace.irrigation_m3s > 0:
        parts["irrigation_bypass"] = {"flow_m3s": headrace.irrigation_m3s}
    if pipe and headrace.is_pipe:
        parts["headrace_pipe"] = {
            "material": MATERIALS[int(pipe.material)].name,
            "length_m": headrace.length_m,
            "bore_mm": 1000 * pipe.bore_m,
            "wall_mm": 1000 * pipe.wall_m,
            "speed_m_s": pipe_flow.speed_m_s(one.flow_m3s, pipe.bore_m),
            "deepest_dip_m": headrace.sag_m,
        }
    if tunnel and headrace.is_tunnel:
        parts["tunnel"] = {
            "length_m": headrace.length_m,
            "width_m": tunnel.width_m,
            "speed_m_s": tunnel.speed_m_s,
        }
        parts["surge_tank"] = {
            "diameter_m": tunnel.tank_diameter_m,
            "height_m": tunnel.tank_height_m,
            "upsurge_m": tunnel.upsurge_m,
        }
    return parts


def _penstock(one: Station) -> Part:
    pipe, route, flow_m3s = one.penstock, one.penstock.route, one.flow_m3s
    velocity_head_m = pipe_flow.fitting_loss_m(flow_m3s, pipe.bore_m, 1.0)
    highest_m, plastic = route.drop_m + pipe.surge_m, penstock.Top(int(pipe.top)).name
    wall_mm = pipe.steel_wall_mm if pipe.steel_m else pipe.plastic_wall_mm
    stiffness_pa = penstock.STIFFNESS_PA[penstock.Top.STEEL if pipe.steel_m else pipe.top]
    material = _("{plastic}, then steel", plastic=plastic) if pipe.plastic_m else _("steel")
    part = {
        "material": material if pipe.steel_m else _("{plastic}, buried", plastic=plastic),
        "length_m": route.length_m,
        "bore_mm": 1000 * pipe.bore_m,
        "wall_mm": wall_mm,
        "speed_m_s": pipe_flow.speed_m_s(flow_m3s, pipe.bore_m),
        "rack_loss_m": penstock.RACK_LOSS_M,
        "inlet_loss_m": pipe_flow.INLET_LOSS * velocity_head_m,
        "friction_loss_m": pipe_flow.friction_loss_m(
            flow_m3s, pipe.bore_m, route.length_m, pipe.roughness
        ),
        "bend_loss_m": pipe_flow.BEND_LOSS * route.bends * velocity_head_m,
        "valve_loss_m": pipe_flow.VALVE_LOSS * velocity_head_m,
        "total_loss_m": pipe.loss_m(flow_m3s),
        "wave_speed_m_s": pipe_flow.wave_speed_m_s(pipe.bore_m, wall_mm / 1000, stiffness_pa),
        "closure_s": route.closure_s,
        "surge_m": pipe.surge_m,
        "highest_head_m": highest_m,
        "weight_kg": pipe.plastic_kg + pipe.steel_kg,
        "anchors": pipe.anchors,
        "anchor_m3": pipe.anchor_m3,
    }
    if not pipe.steel_m:
        return part
    if pipe.plastic_m:
        part |= {"plastic_length_m": pipe.plastic_m, "plastic_wall_mm": pipe.plastic_wall_mm}
    sound_m = penstock.sound_wall_m(wall_mm)
    strength_pa = penstock.HIGH_TENSILE_PA if pipe.high_tensile_kg else pipe_flow.STEEL_STRENGTH_PA
    return part | {
        "steel_at_foot": _("high-tensile") if pipe.high_tensile_kg else _("mild"),
        "top_wall_mm": pipe.top_steel_wall_mm,
        "safety_factor": pipe_flow.steel_safety_factor(
            sound_m, pipe.bore_m, highest_m, strength_pa
        ),
        "slide_blocks": pipe.slide_blocks,
        "expansion_joints": pipe.expansion_joints,
        "expansion_mm": pipe_flow.expansion_mm(pipe.steel_m, penstock.TEMPERATURE_SWING_K),
    }


def _rotating_parts(one: Station, plant: PlantSettings, catalogue: Catalogue) -> dict[str, Part]:
    """The turbine, the drive and the shaft of one unit."""
    sets, name = one.sets, one.sets.names[int(one.sets.kind)]
    flow_m3s, head_m = float(one.flow_m3s / sets.units), float(one.net_m)
    unit_kw = float(one.power_kw / sets.units)
    shaft_kw = unit_kw / float(sets.electrical_efficiency)
    generator_rpm = _generator_rpm(one, plant)

    rpm = generator_rpm if sets.direct else float(runner.natural_rpm(name, flow_m3s, head_m))
    belts = (
        None if sets.direct else design_belt_drive(shaft_kw, rpm, generator_rpm, catalogue.belts)
    )
    if belts:
        rpm = generator_rpm * belts.generator_pulley_mm / belts.turbine_pulley_mm
        drive: Part = {"type": _("wedge belts")} | asdict(belts)
    else:
        drive = {"type": _("direct") if sets.direct else _("gearbox")}

    dimensions = runner.runner_dimensions(name, flow_m3s, head_m, rpm)
    torque_nm = 1000 * shaft_kw / (2 * pi * rpm / 60)
    loading = _loading(dimensions, torque_nm, belts.pull_n if belts else 0.0)
    turbine = {
        "type": name,
        "units": sets.units,
        "unit_flow_m3s": flow_m3s,
        "least_flow_m3s": sets.min_flow_share * flow_m3s,
        "shaft_kw": shaft_kw,
        "efficiency": sets.peak_efficiency * part_load(name, 1.0, sets.head_m),
        "speed_rpm": rpm,
        "specific_speed": runner.power_specific_speed(rpm, shaft_kw, head_m),
    }
    return {
        "turbine": turbine,
        "runner": dimensions,
        "drive": drive | {"ratio": generator_rpm / rpm},
        "shaft": asdict(design_shaft(loading, torque_nm, rpm, catalogue.bearings)),
    }


def _loading(dimensions: dict[str, float], torque_nm: float, belt_n: float) -> Loading:
    """A crossflow's drum lies between the bearings, with its pulley outside. Others overhang."""
    water_n = torque_nm / (dimensions["outer_m"] / 2)
    if "width_m" in dimensions:
        return Loading(dimensions["width_m"] + 2 * CLEARANCE_M, CLEARANCE_M, water_n, belt_n)
    overhang_m = CLEARANCE_M + dimensions["outer_m"] / 4
    return Loading(2 * overhang_m, overhang_m, belt_n, water_n)


def _electrical_parts(one: Station, plant: PlantSettings, catalogue: Catalogue) -> dict[str, Part]:
    """The generator, controls and protection of one unit."""
    sets, machine = one.sets, one.generator
    unit_kw = float(one.power_kw / sets.units)
    unit = "kw" if sets.induction else "kva"
    generator: Part = {
        "type": _("induction") if sets.induction else _("synchronous"),
        "output_kw": unit_kw,
        "power_factor": sets.power_factor,
        "output_kva": unit_kw / sets.power_factor,
        "derating": derating(plant.ambient_c, one.site.altitude_m),
        f"needed_{unit}": machine.needed,
        f"rating_{unit}": machine.rating,
        "poles": sets.poles,
        "speed_rpm": _generator_rpm(one, plant),
    }
    if sets.induction:
        motors = catalogue.induction
        size, speed = motors.kw.index(float(machine.rating)), motors.poles.index(int(sets.poles))
        amps, power_factor = motors.amps[size][speed], motors.power_factor[size][speed]
        needed_uf = excitation_uf(motors.volts, amps, power_factor, plant.frequency_hz)
        generator["capacitor_per_phase_uf"] = capacitor_uf(needed_uf)

    control: Part = {
        "inlet_valve": controls.valve_type(float(one.net_m)),
        "inlet_valve_mm": controls.valve_mm(one.flow_m3s / sets.units),
        "governing": _("load controller") if machine.load_controlled else _("flow governor"),
        "dummy_load_kw": machine.load_controlled * controls.DUMMY_LOAD_SHARE * unit_kw,
    }
    phases = 1 if plant.max_kw <= MAX_SINGLE_PHASE_KW and not sets.induction else 3
    protection = controls.protection(
        unit_kw, float(sets.power_factor), phases, plant.frequency_hz, catalogue.breakers
    )
    return {"generator": generator, "controls": control, "protection": protection}


def _generator_rpm(one: Station, plant: PlantSettings) -> float:
    return 120 * plant.frequency_hz / float(one.sets.poles)
