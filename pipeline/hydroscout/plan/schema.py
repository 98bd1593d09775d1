"""The layers and fields of a study's results, and what they mean in plain words."""

from typing import NamedTuple

import pandas as pd


class Field(NamedTuple):
    label: str
    unit: str = ""
    decimals: int | None = None
    """None for text, 0 for whole numbers."""


FIELDS = {
    "site_id": Field("Site"),
    "rank": Field("Rank by cost", "", 0),
    "priority": Field("Reconnaissance priority", "", 0),
    "sound_rank": Field("Place by soundness and access", "", 0),
    "cost_rank": Field("Place by cost per kW", "", 0),
    "dry_rank": Field("Place by dry-season flow", "", 0),
    "name": Field("Name"),
    "district": Field("District"),
    "supply": Field("Supply"),
    "area_km2": Field("Catchment", "km²", 2),
    "q_firm_m3s": Field("Dry-season flow for the turbine", "m³/s", 5),
    "q_des_m3s": Field("Design flow", "m³/s", 5),
    "q_source": Field("Source of the flow estimate"),
    "q_moved_by": Field("Measurement that moved it most"),
    "q_factor": Field("Dry-season flow over the first estimate", "", 2),
    "p_dry": Field("Chance that the stream runs dry", "share", 2),
    "month": Field("Month", "", 0),
    "river_m3s": Field("River flow", "m³/s", 4),
    "flow_m3s": Field("Flow left for the turbine", "m³/s", 4),
    "output_kw": Field("Output that the river allows", "kW", 2),
    "short_kw": Field("Short of the peak", "kW", 2),
    "intake_z": Field("Intake level", "m", 2),
    "forebay_z": Field("Forebay level", "m", 2),
    "tail_z": Field("Tailwater level", "m", 2),
    "gross_m": Field("Gross head", "m", 2),
    "net_m": Field("Net head", "m", 2),
    "head_p10": Field("Gross head, low (P10)", "m", 1),
    "head_p90": Field("Gross head, high (P90)", "m", 1),
    "firm_kw": Field("Dry-season output", "kW", 3),
    "power_kw": Field("Installed output", "kW", 3),
    "energy_mwh": Field("Energy a year", "MWh", 2),
    "turbine": Field("Turbine"),
    "units": Field("Generating units", "", 0),
    "waterway": Field("Kind of headrace"),
    "canal_m": Field("Headrace length", "m", 1),
    "dam_m": Field("Head from a dam or drop", "m", 2),
    "pipe_m": Field("Penstock length", "m", 1),
    "pipe_mm": Field("Penstock bore", "mm", 0),
    "road_km": Field("Distance to a road", "km", 2),
    "line_km": Field("Line length", "km", 3),
    "system": Field("Line system"),
    "households": Field("Households", "", 0),
    "demand_kw": Field("Design-year peak demand", "kW", 3),
    "loss_kw": Field("Line losses at the peak", "kW", 3),
    "min_volt": Field("Lowest phase voltage", "V", 1),
    "deficit_kw": Field("Dry-season deficit", "kW", 3),
    "deficit_mo": Field("Length of the deficit", "months", 1),
    "remedy": Field("Remedy for the deficit"),
    "capex": Field("Capital cost", "US$", 0),
    "cost_kw": Field("Cost per kW", "US$/kW", 0),
    "cost_p10": Field("Cost per kW, low (P10)", "US$/kW", 0),
    "cost_p90": Field("Cost per kW, high (P90)", "US$/kW", 0),
    "cost_hh": Field("Cost per household", "US$", 0),
    "cost_year": Field("Annual cost", "US$", 0),
    "lcoe": Field("Cost per kWh", "US$/kWh", 4),
    "tariff_be": Field("Tariff that breaks even", "US$/kWh", 4),
    "payback_yr": Field("Payback", "years", 1),
    "roi": Field("Return on investment", "share a year", 3),
    "npv": Field("Net present value", "US$", 0),
    "irr": Field("Internal rate of return", "share a year", 3),
    "bc_ratio": Field("Benefit/cost", "", 2),
    "life_cost": Field("Lifetime cost", "US$", 0),
    "subsidy": Field("Subsidy needed at the tariff", "US$", 0),
    "bill_month": Field("A household's monthly bill, first year", "US$", 2),
    "debt_cover": Field("Debt cover in the worst year", "", 2),
    "beaten_by": Field("A cheaper technology"),
    "phase": Field("Phase", "", 0),
    "tap_kv": Field("Voltage of the grid line that it joins", "kV", 0),
    "line_kv": Field("Voltage of its line", "kV", 2),
    "joins_site": Field("Could share the line of site"),
    "line_save": Field("Would save if neighbours shared its line", "US$", 0),
    "near_plant": Field("Existing or licensed plant nearby"),
    "p_firm": Field("Chance that dry-season output meets demand", "share", 2),
    "p_top10": Field("Chance of being in the top ten", "share", 2),
    "measure": Field("Measure first"),
    "flags": Field("Flags"),
    "status": Field("Status"),
    "remark": Field("Reason for the decision"),
    "surveyed": Field("Surveyed", "", 0),
    "survey_m": Field("Gross head, surveyed", "m", 2),
    "desk_m": Field("Gross head, desk estimate", "m", 2),
    "q_meas_m3s": Field("River flow, as measured", "m³/s", 5),
    "date": Field("Date of the measurement"),
    "q_surv_m3s": Field("Dry-season river flow, from the measurement", "m³/s", 5),
    "q_desk_m3s": Field("Dry-season river flow, desk estimate", "m³/s", 5),
    "chosen": Field("In the plan", "", 0),
    "change": Field("Change"),
    "cause": Field("Why it changed"),
    "detail": Field("What changed"),
    "settl_id": Field("Settlement"),
    "source_id": Field("Id in the source"),
    "bank": Field("Bank, looking downstream"),
    "length_m": Field("Length", "m", 1),
    "conductor": Field("Conductor"),
    "load_kw": Field("Load carried", "kW", 2),
    "end_volt": Field("Phase voltage at the far end", "V", 1),
    "reason": Field("Why no hydro site serves it"),
    "near_site": Field("Site with the nearest line"),
    "near_km": Field("Distance from its powerhouse", "km", 2),
    "spur_km": Field("New line needed to join it", "km", 2),
    "charging": Field("Battery charging at site"),
    "hydro_hh": Field("Hydro, per household", "US$", 0),
    "grid_hh": Field("Grid extension, per household", "US$", 0),
    "cheaper": Field("The cheaper supply"),
    "part": Field("Part of the settlement", "", 0),
    "tech": Field("Technology"),
    "hydro_npc": Field("Hydro, lifetime cost", "US$", 0),
    "grid_npc": Field("Grid extension, lifetime cost", "US$", 0),
    "solar_npc": Field("Solar mini-grid, lifetime cost", "US$", 0),
    "shs_npc": Field("Solar home systems, lifetime cost", "US$", 0),
    "year": Field("Year", "", 0),
    "sold_mwh": Field("Energy sold", "MWh", 3),
    "income": Field("Income", "US$", 0),
    "spent": Field("Spent", "US$", 0),
    "net": Field("Net", "US$", 0),
    "order": Field("Strahler order", "", 0),
    "slope": Field("Slope", "m/m", 4),
    "kw_per_km": Field("Dry-season power", "kW/km", 1),
    "bulk_kw": Field("Demand of load centres", "kW", 0),
    "served_kw": Field("Of that, supplied", "kW", 0),
    "option": Field("Option", "", 0),
    "why_lost": Field("Why it is not in the plan"),
    "rival": Field("Site that it clashes with"),
    "found_kw": Field("Best layout found there: output", "kW", 3),
    "found_cost": Field("Best layout found there: cost per kW", "US$/kW", 0),
    "found_m": Field("Best layout found there: gross head", "m", 2),
    "refusal": Field("Why it cannot be built"),
    "group": Field("Group"),
    "item": Field("Item"),
    "unit": Field("Unit"),
    "quantity": Field("Quantity", "", 4),
    "rate": Field("Rate", "US$", 4),
    "amount": Field("Amount", "US$", 2),
    "material": Field("Material", "US$", 2),
    "labour": Field("Labour", "US$", 2),
    "transport": Field("Transport", "US$", 2),
}


class Layer(NamedTuple):
    geometry: str | None
    fields: list[str]


def _layer(geometry: str | None, fields: str) -> Layer:
    return Layer(geometry, fields.split())


_PLANT = """area_km2 q_firm_m3s q_des_m3s intake_z forebay_z tail_z gross_m net_m firm_kw power_kw
energy_mwh turbine units canal_m pipe_m pipe_mm line_km households demand_kw capex cost_kw lcoe
waterway dam_m"""
_DECISION = "status remark surveyed survey_m desk_m q_meas_m3s date q_surv_m3s q_desk_m3s"

LAYERS = {
    "sites": _layer(
        "Point",
        f"""site_id rank priority name district supply {_PLANT} cost_hh cost_p10 cost_p90 head_p10
        head_p90 q_source road_km system min_volt deficit_kw deficit_mo remedy cost_year tariff_be
        payback_yr roi npv irr bc_ratio p_firm p_top10 measure flags phase life_cost subsidy
        bill_month debt_cover beaten_by tap_kv q_moved_by q_factor p_dry joins_site near_plant
        {_DECISION} loss_kw sound_rank cost_rank dry_rank line_kv line_save""",
    ),
    "intakes": _layer("Point", "site_id intake_z area_km2 q_firm_m3s"),
    "headraces": _layer("LineString", "site_id canal_m bank waterway"),
    "pools": _layer("MultiPolygon", "site_id dam_m"),
    "forebays": _layer("Point", "site_id forebay_z"),
    "penstocks": _layer("LineString", "site_id pipe_m pipe_mm"),
    "reaches": _layer("LineString", "site_id length_m"),
    "catchments": _layer("MultiPolygon", "site_id area_km2"),
    "lines": _layer("LineString", "site_id system conductor length_m load_kw end_volt"),
    "settlements": _layer(
        "Point",
        """site_id name district households demand_kw reason charging hydro_hh grid_hh cheaper part
        tech phase capex life_cost subsidy hydro_npc grid_npc solar_npc shs_npc
        settl_id source_id near_site near_km spur_km""",
    ),
    "streams": _layer("LineString", "area_km2 q_firm_m3s order slope kw_per_km"),
    "alternatives": _layer("LineString", f"site_id option {_PLANT} why_lost rival"),
    "known_sites": _layer(
        "Point", f"site_id name {_PLANT} cost_p10 cost_p90 found_kw found_cost found_m refusal"
    ),
    "load_schemes": _layer("LineString", f"site_id name option bulk_kw served_kw {_PLANT}"),
    "months": _layer(None, "site_id month river_m3s flow_m3s output_kw short_kw"),
    "decisions": _layer("Point", f"site_id name {_DECISION} chosen refusal"),
    "changes": _layer(None, "site_id name change cause detail"),
    "cashflow": _layer(None, "site_id year sold_mwh income spent net"),
    "boq": _layer(None, "site_id group item unit quantity rate amount material labour transport"),
}


def check_fields(name: str, layer: pd.DataFrame) -> None:
    """A field that a stage has renamed must not be written as an empty column."""
    if len(layer) and (missing := set(LAYERS[name].fields) - set(layer)):
        raise KeyError(f"The layer {name} lacks {', '.join(sorted(missing))}.")
