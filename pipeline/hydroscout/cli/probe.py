"""`hydroscout probe`."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from hydroscout.cli.console import out
from hydroscout.cli.run import StudyArgument


def probe(
    study_file: StudyArgument,
    at: Annotated[tuple[float, float], typer.Option(metavar="LON LAT", help="WGS 84 degrees.")],
    area: Annotated[
        float | None,
        typer.Option(metavar="KM2", min=0, help="A published catchment area, to pick the stream."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
) -> None:
    """Describe the river at a point."""
    from hydroscout.hydrology.flows import estimate_flows
    from hydroscout.plan.probe import probe_river
    from hydroscout.plan.study_area import load_terrain
    from hydroscout.readers.study_file import read_study
    from hydroscout.readers.water.read import read_water
    from hydroscout.runtime.cache import trimmed_afterwards

    study = read_study(study_file)
    with trimmed_afterwards():
        terrain = load_terrain(study)
    flows = estimate_flows(terrain, read_water(study, terrain.dem.grid), study.hydrology)
    river = probe_river(terrain, flows, *at, study.hydrology.snap_m, area)
    if as_json:
        typer.echo(json.dumps(asdict(river), indent=2))
        return
    cut = " (cut by the edge of the DEM, so really larger)" if river.catchment_cut else ""
    out.print(
        f"Stream at {river.lon:.5f}, {river.lat:.5f}, {river.snap_m:.0f} m from the point\n"
        f"  catchment        {river.area_km2:,.2f} km²{cut}\n"
        f"  water level      {river.z:,.0f} m\n"
        f"  dry-season flow  {river.q_firm_m3s:.4g} m³/s left for a turbine ({river.q_source})",
        soft_wrap=True,
    )
