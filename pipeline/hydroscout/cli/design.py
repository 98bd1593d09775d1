"""`hydroscout design`: design and price one site, without a DEM."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hydroscout.cli.console import out
from hydroscout.cli.running import Json
from hydroscout.errors import InputError
from hydroscout.runtime.notes import log

if TYPE_CHECKING:
    from hydroscout.config.study import Settings


PIPE_TO_DROP = 2.5
"""The steepest penstock in table 3-6 of the Village Hydro Design Manual for Planners, JICA."""
LIMITS = {
    "head": (0.01, 5000),
    "flow": (0.00001, 10_000),
    "dry-flow": (0.00001, 10_000),
    "canal": (0, 100_000),
    "penstock": (0.01, 100_000),
    "altitude": (-450, 7000),
    "households": (0, 1_000_000),
    "demand-kw": (0, 100_000),
    "line-km": (0, 500),
    "catchment": (0.01, 1_000_000),
    "valley": (0, 100_000),
    "side-slope": (0, 5),
    "gullies": (0, 1000),
    "bends": (0, 1000),
    "road-km": (0, 500),
}


def _option(text: str, panel: str | None = None) -> Any:
    return typer.Option(help=text, rich_help_panel=panel, show_default=False)


def design(
    head: Annotated[float, _option("Gross head from intake to tailwater, m.")],
    flow: Annotated[float | None, _option("The flow that the turbine may take, m³/s.")] = None,
    dry_flow: Annotated[
        float | None, _option("The flow left for it in the dry season (Q95). Default: --flow.")
    ] = None,
    canal: Annotated[float, _option("Headrace length, m. Default: none.")] = 0.0,
    waterway: Annotated[
        str | None, _option("Its kind: canal (the default), pipe, tunnel, existing or none.")
    ] = None,
    penstock: Annotated[float | None, _option("Penstock length, m. Default: 2.5 x drop.")] = None,
    altitude: Annotated[float, _option("Of the powerhouse, m. Default: sea level.")] = 0.0,
    households: Annotated[int, _option("Size the plant to supply so many.")] = 0,
    demand_kw: Annotated[float, _option("Their peak load. Default: by the preset.")] = 0.0,
    line_km: Annotated[float, _option("The line to the households, or else to the grid.")] = 0.0,
    preset: Annotated[str | None, _option("village, micro (the default) or small.")] = None,
    study: Annotated[Path | None, _option("Use this study file's settings and prices.")] = None,
    catchment: Annotated[float | None, _option("At the intake, km².", "Ground")] = None,
    valley: Annotated[float | None, _option("Floor width at the weir, m.", "Ground")] = None,
    side_slope: Annotated[float | None, _option("Across the canal, m/m.", "Ground")] = None,
    gullies: Annotated[int | None, _option("Crossed by the canal.", "Ground")] = None,
    bends: Annotated[int | None, _option("In the penstock.", "Ground")] = None,
    road_km: Annotated[float | None, _option("To the nearest road.", "Ground")] = None,
    as_json: Json = False,
) -> None:
    """Design and price one site from its head and flow, without a DEM."""
    _check_ranges(locals())

    from hydroscout.design.site import Site
    from hydroscout.plan.one_site import PlantRefusedError, design_one, seasonal_curve, steady_curve
    from hydroscout.readers.prices import read_market
    from hydroscout.report.common.sentences import explain_refusal

    settings = _settings(preset, study)
    market = read_market(settings)
    if dry_flow:
        curve = seasonal_curve(dry_flow, settings)
        assumed = ["The river follows hydrology.curve_shape outside the dry season."]
    elif flow:
        curve = steady_curve(flow)
        assumed = [f"The turbine can have {flow:g} m³/s all year. If not, give --dry-flow."]
    else:
        raise InputError("Give --flow, the water that the turbine may take, or --dry-flow.")

    drop_m = max(head - settings.plant.canal_gradient * canal, 0.01)
    if penstock is None:
        penstock = PIPE_TO_DROP * drop_m
        assumed.append(f"The penstock is {PIPE_TO_DROP:g} times as long as its drop.")
    elif penstock < drop_m:
        raise InputError(f"--penstock ({penstock:g} m) cannot be less than its drop, {drop_m:g} m.")

    ground = {"area_km2": catchment, "valley_m": valley, "side_slope": side_slope}
    ground |= {"gullies": gullies, "bends": bends, "road_km": road_km}
    given = {name: value for name, value in ground.items() if value is not None}
    if len(given) < len(ground):
        assumed.append("What was not given of the ground is assumed: see the component `ground`.")
    if not line_km:
        assumed.append("No line from the powerhouse is priced. Give --line-km for one.")

    site = Site(
        head, curve, canal, penstock, altitude, waterway=_waterway(waterway, canal), **given
    )
    try:
        plant = design_one(site, settings, market, flow or math.nan, households, demand_kw, line_km)
    except PlantRefusedError as error:
        raise InputError(explain_refusal(error.refusal, settings, market)) from None
    assumed += _limits_met(plant.fields, flow, settings) + _overloaded(plant.fields, settings)
    book = market.book
    prices = {"book": book.title, "year": book.price_year, "base_year": book.year}
    prices |= {"escalation": book.escalation}
    if as_json:
        detail = {"components": plant.components, "boq": plant.boq}
        context = {"preset": settings.preset, "prices": prices, "notes": assumed}
        typer.echo(json.dumps(plant.fields | detail | context, indent=2, allow_nan=False))
    else:
        from hydroscout.cli.design_report import design_report

        out.print(design_report(plant, settings, book, assumed))


def _check_ranges(options: dict[str, Any]) -> None:
    for flag, (lowest, highest) in LIMITS.items():
        value = options[flag.replace("-", "_")]
        if value is not None and not lowest <= value <= highest:
            raise InputError(f"--{flag} is {value:g}, but must be from {lowest:g} to {highest:,}.")


def _waterway(given: str | None, length_m: float) -> str:
    from hydroscout.design.headrace import WATERWAYS

    if given is None:
        return "canal"
    kind = given.strip().lower()
    if kind not in WATERWAYS:
        raise InputError(f"--waterway is {given!r}, but must be one of {', '.join(WATERWAYS)}.")
    if kind == "none" and length_m:
        raise InputError("--waterway none has no headrace, so leave out --canal.")
    if kind != "none" and not length_m:
        raise InputError(f"--waterway {kind} needs its length: give --canal, in metres.")
    return kind


def _settings(preset: str | None, study: Path | None) -> "Settings":
    from hydroscout.config.preset import PRESETS
    from hydroscout.config.study import DEFAULT_PRESET, Settings
    from hydroscout.readers.study_file import StudyTables

    if study and preset:
        raise InputError("Give --preset or --study, not both: a study file names its own preset.")
    if study:
        return StudyTables.of(study).settings()
    if preset is not None and preset not in PRESETS:
        raise InputError(f"--preset is {preset!r}, but must be one of {', '.join(PRESETS)}.")
    return Settings.of(preset or DEFAULT_PRESET)


def _limits_met(site: dict[str, Any], flow_m3s: float | None, settings: "Settings") -> list[str]:
    """Why the plant takes less water than it was offered."""
    if flow_m3s is None or site["q_des_m3s"] > 0.999 * flow_m3s:
        return []
    takes = f"The turbine takes only {site['q_des_m3s']:.3g} of the {flow_m3s:g} m³/s"
    if site["power_kw"] > 0.999 * settings.plant.max_kw:
        note = f"{takes}: plant.max_kw holds a {settings.preset} plant to {site['power_kw']:g} kW."
        if settings.preset != "small":
            note += " For a larger one, give --preset small."
        log.warning(note)
        return [note]
    limit = f"{settings.plant.max_installed_to_firm:g} times its dry-season output"
    return [f"{takes}: off-grid, a plant is sized to its demand, and to under {limit}."]


def _overloaded(site: dict[str, Any], settings: "Settings") -> list[str]:
    """Warn of a load that leans on its pond or diesel set more than a run allows."""
    from hydroscout.cost.dry_season import least_firm_share

    peak_kw, least = site["firm_kw"] + site["deficit_kw"], least_firm_share(settings)
    if site["firm_kw"] >= least * peak_kw:
        return []
    note = (
        f"In the dry season the plant gives only {site['firm_kw']:,.1f} of the {peak_kw:,.1f} kW "
        f"needed at the peak. A run chooses no site that gives under {least:.0%}: serve a smaller "
        "load."
    )
    log.warning(note)
    return [note]
