"""`hydroscout probe`."""

import json
from typing import Annotated

import typer

from hydroscout.cli.console import out
from hydroscout.cli.running import Json, StudyArgument

_IN_WORDS = """\
Stream at {lon:.5f}, {lat:.5f}, {snap_m:.0f} m from the point
  catchment        {area_km2:,.2f} km²{cut}
  water level      {z:,.0f} m
  dry-season flow  {q_firm_m3s:.4g} m³/s left for a turbine ({q_source})"""


def probe(
    study_file: StudyArgument,
    at: Annotated[tuple[float, float], typer.Option(metavar="LON LAT", help="WGS 84 degrees.")],
    area: Annotated[
        float | None,
        typer.Option(metavar="KM2", min=0, help="A published catchment area, to pick the stream."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Describe the river at a point."""
    from hydroscout.study import Study

    river = Study(study_file).probe(*at, area)
    if as_json:
        typer.echo(json.dumps(river, indent=2))
        return
    cut = " (cut by the edge of the DEM, so really larger)" if river["catchment_cut"] else ""
    out.print(_IN_WORDS.format(**river, cut=cut), soft_wrap=True)
