"""`hydroscout flow estimate`."""

import json
from itertools import compress
from typing import Any

import typer

from hydroscout.cli.console import out
from hydroscout.cli.flow import Columns, Decimal, Encoding, File, Json, Layer, Where, reading
from hydroscout.runtime.notes import log


def estimate(
    file: File,
    column: Columns = None,
    where: Where = None,
    layer: Layer = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    as_json: Json = False,
) -> None:
    """Flows with no gauge: a table of id, lat, area_km2, elevation_m and rain_01 to rain_12."""
    from hydroscout.hydrology.runoff.catchments import estimate_catchments
    from hydroscout.hydrology.runoff.coefficients import fitted
    from hydroscout.hydrology.runoff.ranges import describe_limit
    from hydroscout.readers.common.messages import listed
    from hydroscout.readers.water.catchments import read_catchments

    with reading(file, column, where, layer, encoding, decimal, None, as_json) as source:
        catchments = read_catchments(source)
    flows = estimate_catchments(catchments, fitted())
    beyond = flows.extrapolation.beyond
    for cause, outside in beyond.items():
        if outside.any():
            log.warning(
                f"The model is extrapolating for {listed(compress(catchments.ids, outside))}, and "
                "gives a wider range: it was fitted to catchments with "
                f"{describe_limit(cause, fitted().limits)}."
            )
    rows = [
        {
            "id": name,
            "q_mean_m3s": flows.mean_m3s[row],
            "q95_m3s": flows.q95_m3s[row],
            "q95_p10": flows.p10_m3s[row],
            "q95_p90": flows.p90_m3s[row],
            "monthly_m3s": flows.monthly_m3s[row].tolist(),
            "p_dry": flows.dry_chance[row],
            "extrapolated": [cause for cause, outside in beyond.items() if outside[row]],
        }
        for row, name in enumerate(catchments.ids)
    ]
    if as_json:
        typer.echo(json.dumps(rows, indent=2))
    else:
        out.print("\n".join(map(_in_words, rows)), soft_wrap=True)


def _in_words(row: dict[str, Any]) -> str:
    def figure(flow_m3s: float) -> str:
        return f"{float(f'{flow_m3s:.3g}'):g}" if flow_m3s >= 1 else f"{flow_m3s:.3f}"

    causes = f" (extrapolated: {', '.join(row['extrapolated'])})" if row["extrapolated"] else ""
    return (
        f"{row['id']}{causes}\n"
        f"  mean flow   {figure(row['q_mean_m3s'])} m³/s\n"
        f"  Q95         {figure(row['q95_m3s'])} m³/s; P10 to P90: {figure(row['q95_p10'])} to "
        f"{figure(row['q95_p90'])}; chance of running dry: {row['p_dry']:.0%}\n"
        f"  Jan to Dec  {' '.join(map(figure, row['monthly_m3s']))}"
    )
