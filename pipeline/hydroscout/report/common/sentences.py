"""The words for every code: reasons, removal rules, refusals, flags and what to measure.

The words of `REASONS` and of the removal rules are values in released result files, so other
people's programs may test for them.
"""

import pandas as pd

from hydroscout.codes import Flag, Reason, Removal, Tech
from hydroscout.config.market import PricesAndCatalogue
from hydroscout.config.study import Settings
from hydroscout.cost.refusal import Refusal
from hydroscout.design.civil.canal import safe_side_slope
from hydroscout.plan.candidates.model import Removed
from hydroscout.runtime.notes import log

SUPPLY_MODES = {
    "off-grid": "to serve settlements off the grid",
    "grid": "to feed the grid",
    "none": "as a resource, without lines or demand",
}

TECHNOLOGIES = {
    Tech.HYDRO: "Hydro",
    Tech.GRID: "Grid extension",
    Tech.SOLAR: "Solar mini-grid",
    Tech.SHS: "Solar home systems",
    Tech.EXISTING: "Supplied, or soon to be",
}

WATERWAYS = {
    "canal": "Open canal",
    "pipe": "Low-pressure pipe",
    "tunnel": "Tunnel",
    "existing": "Existing canal",
    "none": "Penstock only",
}

REMEDIES = {"pond": "A pond", "diesel": "A diesel set", "solar": "Solar panels and a battery"}

OBJECTIVES = {
    "output": "the most output for the money",
    "value": "the greatest net present value",
    "least-cost": "the least lifetime cost of supplying every settlement",
    "households": "the most households within the budget",
}

POTENTIALS = {
    "theoretical": "All the power of the dry-season flow that may be taken, down every stream.",
    "technical": "That power as electricity, on the reaches where a layout was found.",
    "planned": "The dry-season output of the sites in the plan.",
    "economic": "The part of that from sites that pay their way at the tariff.",
}

REASONS = {
    Reason.NO_HOUSEHOLDS: "no households",
    Reason.NEAR_GRID: "near the grid",
    Reason.PROTECTED: "in a protected area",
    Reason.NOT_OFF_GRID: "not an off-grid study",
    Reason.ELECTRIFIED: "already electrified",
    Reason.GRID_FIRST: "the grid arrives first",
    Reason.DEARER: "another technology costs less",
    Reason.NO_SETTLEMENT: "in the census, but in no settlement",
    Reason.OFF_THE_MAP: "off the DEM or outside the boundary",
    Reason.TOO_LARGE: "too large for one plant",
    Reason.OVER_BUDGET: "beyond the budget",
    Reason.OUT_OF_REACH: "no plant in reach",
    Reason.NO_ROUTE: "no route",
    Reason.VOLTAGE: "voltage",
    Reason.MARGINAL_COST: "marginal cost",
    Reason.NO_SPARE_POWER: "no spare power",
}

REASON_HEADINGS = {
    REASONS[Reason.NO_ROUTE]: "no route for a line",
    REASONS[Reason.VOLTAGE]: "too far for a line to hold its voltage",
    REASONS[Reason.MARGINAL_COST]: "its line would cost too much",
    REASONS[Reason.NO_SPARE_POWER]: "the nearest plant has no power to spare",
}
"""For the report, in place of the words of `REASONS` that say too little."""

_RULES: dict[Removal | Refusal, str] = {
    Removal.NO_STREAMS: "no catchment on the DEM reaches terrain.min_area_km2",
    Removal.INTAKE_IN_LAKE: "intake in a lake, or on the dam that holds it",
    Removal.INTAKE_EXCLUDED: "intake outside the boundary or in an excluded area",
    Removal.ABOVE_SNOW_LINE: "intake above the snow line, layout.snow_line_m",
    Removal.INTAKE_DRY: "no water left for a turbine in the dry season",
    Removal.STREAM_UNCLEAR: "the DEM leaves it unclear which way the stream runs",
    Removal.GORGE_TOO_NARROW: "the gorge at the intake is too narrow for the DEM's cells",
    Removal.BED_NOT_SHOWN: "the DEM does not show the river bed at the intake",
    Removal.TOO_LITTLE_HEAD: "no canal and penstock from the intake reach {min_head_m:g} m of head",
    Removal.DECIDED_REACH: "on a reach that a decision has closed",
    Removal.NO_SETTLEMENT: "no settlement that the plant could carry is within reach of its lines",
    Removal.ESTIMATE_TOO_HIGH: "estimated at far over selection.max_cost_kw",
    Removal.CHEAPER_LAYOUT: "cheaper layouts serve the same settlements",
    Removal.NO_GRID_ROUTE: "no line can reach the grid",
    Removal.TOO_LITTLE_FIRM: "the dry season gives under supply.min_firm_share of the peak",
    Removal.OVER_CEILING: "costs over selection.max_cost_kw, US${max_cost_kw:,.0f} a kW",
    Removal.LOSES_MONEY: "loses money at the tariff",
    Removal.BETTER_SITE: "a better site takes its river or its settlements",
    Removal.BETTER_WAY: "a better site or another technology takes its place, or the budget",
    Removal.BETTER_SITE_OR_BUDGET: (
        "a better site takes its river or its settlements, or the budget"
    ),
    Removal.OFF_STREAM: "the DEM has no stream here: give the site's head and flow",
    Removal.POWERHOUSE_OFF_RIVER: (
        "the powerhouse is not by the river below the intake; are they swapped?"
    ),
    Removal.NO_WATERWAY: "no canal and penstock from this intake reach layout.min_head_m",
    Removal.NO_STREAM_NEAR: "the DEM has no stream near it",
    Removal.NO_INTAKE_NEAR: "the search finds no layout from its intake",
    Removal.NO_ROUTE_BETWEEN: (
        "the DEM shows no head or no route between its ends, unless `head_m` or a line is given"
    ),
    Removal.NO_SUCH_HEADRACE: "the DEM shows no route for a headrace of that kind, or on that bank",
    Refusal.BAD_FIGURES: "a head, flow, length or slope is missing or negative",
    Refusal.NO_FLOW: "no flow is left for the turbine in the dry season",
    Refusal.NO_DEMAND: "there is no demand to supply",
    Refusal.HEAD_TOO_HIGH: "the head is above plant.max_head_m",
    Refusal.NO_HEAD: "the canal's fall leaves under 1 m of head",
    Refusal.NO_TURBINE: "no turbine in the catalogue is made for this head and flow",
    Refusal.TOO_MANY_UNITS: "the plant would need more units than the catalogue's max_units",
    Refusal.STOPS_WHEN_DRY: "every turbine that suits the site would stop in the dry season",
    Refusal.PIPE_TOO_WEAK: "no pipe in the catalogue is strong enough for the head and the surge",
    Refusal.NO_PIPE: (
        "no pipe in the catalogue holds the pressure and keeps within plant.max_loss_share"
    ),
    Refusal.CANAL_SILTS: "the canal would silt up, at under 0.3 m/s on plant.canal_gradient",
    Refusal.NO_GENERATOR: "no generator in the catalogue is large enough",
    Refusal.INEFFICIENT: "the plant would be under 40% efficient",
    Refusal.TOO_SMALL: "the output is below plant.min_kw",
    Refusal.OVERSIZED: "the smallest plant allowed, plant.min_kw, is over twice the demand",
    Refusal.CANAL_UNSAFE: "the hillside is too steep for an open canal with this flow",
}

FLAGS: dict[str, str] = {
    Flag.DRY_SEASON_DEFICIT: "In the dry season the river cannot meet the evening peak unaided.",
    Flag.STOPS_WHEN_DRY: "In the dry season the river is too low to turn the turbine.",
    Flag.MAY_RUN_DRY: "The stream may have no water at all in the dry season.",
    Flag.HEAD_UNCERTAIN: "The head is within the DEM's noise, and may not exist.",
    Flag.FEW_CELLS: "The head rests on a few cells of the DEM, where a false step is most likely.",
    Flag.CATCHMENT_CUT: "The catchment runs off the DEM, so the river is larger than shown.",
    Flag.DEPRESSION: (
        "Much of the catchment drains through hollows or karst: water may go elsewhere."
    ),
    Flag.STEEP_CANAL: "Part of the canal crosses a very steep slope.",
    Flag.OTHER_STREAM: "The water is returned to another stream, so the river below loses it too.",
    Flag.DAM_FROM_DEM: "The dam and its pool come from a DEM that is coarse for this: survey them.",
    Flag.NEAR_SNOW_LINE: "It is near the snow line: look for ice, avalanches and glacial lakes.",
    Flag.FLOOD_RISK: (
        "The powerhouse stands low by a large river, a lake or the sea, and may flood."
    ),
    Flag.ROUNDED_COORDINATES: (
        "Coordinates of settlements served look rounded, so lines may differ."
    ),
    Flag.DEM_VOID: "The layout stands on heights that were interpolated across a hole in the DEM.",
    Flag.PART_OF_VILLAGE: "It serves only a part of a settlement that is too large for one plant.",
    Flag.GRID_ARRIVES: "The grid is due at a settlement that it serves, which ends that income.",
    Flag.CASCADE: (
        "It is one of a chain of plants at plant.max_kw: one larger scheme may cost less."
    ),
    Flag.NEAR_PLANT: "An existing or licensed plant is near, and may have rights to this water.",
    Flag.ENGINES_DISAGREE: "A second routing method finds a different catchment here.",
}

FLAG_NAMES: dict[str, str] = {
    Flag.DRY_SEASON_DEFICIT: "a dry-season deficit",
    Flag.STOPS_WHEN_DRY: "a stop in the dry season",
    Flag.MAY_RUN_DRY: "a stream that may run dry",
    Flag.HEAD_UNCERTAIN: "an uncertain head",
    Flag.FEW_CELLS: "a head from a few cells",
    Flag.CATCHMENT_CUT: "a catchment beyond the DEM",
    Flag.DEPRESSION: "hollows or karst",
    Flag.STEEP_CANAL: "a very steep canal route",
    Flag.FLOOD_RISK: "a risk of floods",
    Flag.DEM_VOID: "a hole in the DEM",
    Flag.PART_OF_VILLAGE: "only part of a village",
    Flag.GRID_ARRIVES: "the grid on its way",
    Flag.NEAR_PLANT: "another plant nearby",
    Flag.NEAR_SNOW_LINE: "the snow line nearby",
    Flag.OTHER_STREAM: "water taken to another stream",
    Flag.DAM_FROM_DEM: "an unsurveyed dam",
    Flag.ENGINES_DISAGREE: "a doubtful catchment",
}
"""To follow "With" or "Without", for the flags whose codes do not read well there."""

MEASURES = {
    "head": "Survey the head between intake and powerhouse.",
    "flow": "Measure the flow at the intake late in the dry season.",
    "prices": "Get local quotations for the works, machines and lines.",
}
"""The values of `measure`: the one thing to find out that would narrow the cost range most."""


def rule_in_words(rule: Removal | Refusal, settings: Settings) -> str:
    return _RULES[rule].format(
        min_head_m=settings.layout.min_head_m, max_cost_kw=settings.selection.max_cost_kw
    )


def removed_in_words(removed: Removed, settings: Settings) -> dict[str, int]:
    return {rule_in_words(rule, settings): count for rule, count in removed.items()}


def warn_of_refused(known_sites: pd.DataFrame, settings: Settings) -> None:
    """Name each of the planner's own sites that cannot be designed, and say why."""
    for site in known_sites.to_dict("records"):
        if pd.notna(site.get("refusal")):
            why = rule_in_words(site["refusal"], settings)
            log.warning("The known site %s cannot be designed: %s.", site["name"], why)


def explain_refusal(refusal: Refusal, settings: Settings, market: PricesAndCatalogue) -> str:
    """Why no plant can be built at a site, with the figures behind that."""
    message = f"No {settings.preset} plant can be built here: {rule_in_words(refusal, settings)}."
    return f"{message} {_limit(refusal, settings, market)}".strip()


def _limit(refusal: Refusal, settings: Settings, market: PricesAndCatalogue) -> str:
    """The figures behind a refusal."""
    plant = settings.plant
    match refusal:
        case Refusal.HEAD_TOO_HIGH:
            return f"That is {plant.max_head_m:g} m: take less of the head, or another preset."
        case Refusal.TOO_SMALL | Refusal.OVERSIZED:
            return f"That is {plant.min_kw:g} kW."
        case Refusal.NO_PIPE:
            return f"Even the widest loses over {plant.max_loss_share:.0%} of the drop."
        case Refusal.PIPE_TOO_WEAK:
            return f"Its thickest steel plate is {market.catalogue.steel.plates_mm[-1]:g} mm."
        case Refusal.TOO_MANY_UNITS:
            return "Lower plant.max_kw, or give another preset or catalogue."
        case Refusal.NO_HEAD | Refusal.CANAL_SILTS:
            return f"The canal falls 1 in {1 / plant.canal_gradient:.0f}."
        case Refusal.CANAL_UNSAFE:
            limits = (f"{safe_side_slope(flow):.2f} at {flow:g}" for flow in (0.1, 1, 10))
            return f"The most is {', '.join(limits)} m³/s. Try --waterway pipe or tunnel."
        case Refusal.NO_TURBINE:
            ranges = (
                f"{name}, {each.head_m[0]:g}-{each.head_m[1]:g} m net and "
                f"{each.flow_m3s[0]:g}-{each.flow_m3s[1] * each.max_units:g} m³/s"
                for name, each in market.catalogue.turbines.items()
            )
            return f"It has: {'; '.join(ranges)}."
    return ""
