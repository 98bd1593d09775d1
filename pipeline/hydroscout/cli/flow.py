"""`hydroscout flow`: turn field measurements and gauge records into flows."""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from itertools import compress
from pathlib import Path
from statistics import mean
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hydroscout.cli.console import out, show_glance
from hydroscout.cli.running import Json
from hydroscout.errors import InputError
from hydroscout.runtime.notes import listening, log

if TYPE_CHECKING:
    from hydroscout.config.base import Source

app = typer.Typer(no_args_is_help=True, help="Work out flows from measurements and records.")

GAUGINGS_WANTED = 10
"""The Small-Hydro Manual (JICA 2005), 2.3.3, asks for more than this to a rating curve."""

File = Annotated[Path, typer.Argument(help="A CSV file or a workbook.")]
Seconds = Annotated[list[float], typer.Option("--seconds", "-s", help="Time. Repeat for each run.")]
Unit = Annotated[
    str | None,
    typer.Option(help="m3/s, l/s, cfs, ML/day, mm/day or l/s/km2, if the file does not say."),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        "--columns",
        metavar="NAME=HEADER",
        help="The file's header for a column. A header alone is that of flow. May be repeated.",
    ),
]
Where = Annotated[
    list[str] | None,
    typer.Option(metavar="HEADER=VALUE", help="Keep only these rows. May be repeated."),
]
Layer = Annotated[str | None, typer.Option("--layer", "--sheet", help="The sheet of a workbook.")]
Encoding = Annotated[str | None, typer.Option(help="The text's code page, such as cp1252.")]
Decimal = Annotated[str | None, typer.Option(metavar=". or ,", help="The decimal mark.")]
DateOrder = Annotated[
    str | None, typer.Option(metavar="dmy or mdy", help="Whether the day or the month is first.")
]


@app.command()
def bucket(
    litres: Annotated[float, typer.Option(help="The volume of the container.")],
    seconds: Seconds,
    as_json: Json = False,
) -> None:
    """Flow from the time that the stream takes to fill a container."""
    from hydroscout.hydrology.measurement import bucket_flow_m3s

    _require_positive(litres=[litres], seconds=seconds)
    _print_flow(bucket_flow_m3s(litres, seconds), as_json)


@app.command("float")
def float_method(
    length: Annotated[float, typer.Option(help="The distance that the float is timed over, m.")],
    seconds: Seconds,
    width: Annotated[float, typer.Option(help="The width of the water, m.")],
    depth: Annotated[
        list[float], typer.Option("--depth", "-d", help="Depth, m. Repeat across the stream.")
    ],
    factor: Annotated[
        float | None, typer.Option(max=1, help="Mean / surface speed. Default: by depth.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Flow from the speed of a float and the stream's cross-section."""
    from hydroscout.hydrology.measurement import float_factor, float_flow_m3s

    factor = float_factor(mean(depth)) if factor is None else factor
    deepest = [max(depth) if min(depth) >= 0 else min(depth)]  # A bank may be 0 deep.
    _require_positive(
        length=[length], seconds=seconds, width=[width], depth=deepest, factor=[factor]
    )
    _print_flow(float_flow_m3s(length, seconds, width, depth, factor), as_json, factor=factor)


@app.command()
def meter(
    file: File,
    column: Columns = None,
    where: Where = None,
    layer: Layer = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    as_json: Json = False,
) -> None:
    """Flow from a current meter: a table of distance_m, depth_m, and v60 or v20 and v80."""
    from hydroscout.hydrology.measurement import meter_flow_m3s, vertical_speed_m_s
    from hydroscout.readers.water.field_notes import read_verticals

    with _reading(file, column, where, layer, encoding, decimal, None, as_json) as source:
        distance_m, depth_m, *speeds = read_verticals(source).to_numpy(float).T
    _print_flow(meter_flow_m3s(distance_m, depth_m, vertical_speed_m_s(*speeds)), as_json)


@app.command()
def weir(
    width: Annotated[float, typer.Option(help="The width of the rectangular notch, m.")],
    head: Annotated[float, typer.Option(help="The water level above its crest, m.")],
    as_json: Json = False,
) -> None:
    """Flow over a sharp-crested weir."""
    from hydroscout.hydrology.measurement import weir_flow_m3s

    _require_positive(width=[width], head=[head])
    _print_flow(weir_flow_m3s(width, head), as_json)


@app.command()
def rating(
    file: File,
    stage: Annotated[
        list[float] | None, typer.Option(help="A water level to convert, m. May be repeated.")
    ] = None,
    unit: Unit = None,
    column: Columns = None,
    where: Where = None,
    layer: Layer = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    as_json: Json = False,
) -> None:
    """Fit a rating curve to a table of stage_m and flow_m3s."""
    from dataclasses import asdict

    from hydroscout.hydrology.measurement import fit_rating
    from hydroscout.readers.water.field_notes import read_gaugings

    with _reading(file, column, where, layer, encoding, decimal, None, as_json) as source:
        gaugings = read_gaugings(source, unit)
    curve = fit_rating(*gaugings.to_numpy(float).T)
    if len(gaugings) <= GAUGINGS_WANTED:
        log.warning(f"A rating curve should rest on more than {GAUGINGS_WANTED} measurements.")
    if not curve.rises:
        log.warning("The fitted flow falls as the water rises, over part of the range measured.")
    flows = []
    for level in stage or []:
        if not math.isfinite(level):
            raise InputError("--stage must be a number.")
        if not curve.lowest_m <= level <= curve.highest_m:
            log.warning(f"{level:g} m is outside the levels measured: its flow is extrapolated.")
        flows.append({"stage_m": level, "flow_m3s": float(curve.flow_m3s(level))})
    lines = [
        f"Q = {curve.a:.6g} {curve.b:+.6g} H {curve.c:+.6g} H²  (m³/s, m)",
        f"From {curve.lowest_m:g} to {curve.highest_m:g} m; RMS error {curve.rmse_m3s:.3g} m³/s",
        *(f"{each['stage_m']:g} m: {_in_words(each['flow_m3s'])}" for each in flows),
    ]
    _print(asdict(curve) | {"flows": flows}, lines, as_json)


@app.command()
def duration(
    file: File,
    unit: Unit = None,
    area: Annotated[
        float | None, typer.Option(help="The catchment, km², to check the flows against.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the curve: .png, .svg or .pdf.")] = None,
    column: Columns = None,
    where: Where = None,
    layer: Layer = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    as_json: Json = False,
) -> None:
    """The flow-duration curve of a daily or monthly record: a table of date and flow_m3s."""
    import numpy as np

    from hydroscout.hydrology.curves import flows_exceeded, mean_flow
    from hydroscout.readers.water.flow_record import read_flow_record

    _require_positive(area=[] if area is None else [area])
    with _reading(file, column, where, layer, encoding, decimal, date_order, as_json) as source:
        found = read_flow_record(source, unit, area or math.nan)
    record, area = found.m3s, found.area_km2 if found.area_km2 > 0 else None
    percent = np.arange(1, 100)
    flow_m3s = flows_exceeded(record, percent / 100)
    curve = dict(zip(percent.tolist(), flow_m3s.tolist(), strict=True))
    marked = {at: curve[at] for at in (30, 50, 95)}
    if plot:
        from hydroscout.report.drawing.duration_plot import write_duration_plot

        write_duration_plot(percent, flow_m3s, marked, file.name, plot)

    result: dict[str, Any] = {
        "column": found.column,
        "mean": mean_flow(record),
        **{f"q{at}": q for at, q in marked.items()},
    }
    if area:
        result |= {"area_km2": area, "specific_discharge": curve[95] * 1000 / area}
    lines = [
        f"{len(record):,} values from {record.index[0]:%Y-%m-%d} to {record.index[-1]:%Y-%m-%d}",
        f"Mean  {_in_words(result['mean'])}",
        *(f"Q{at:<4} {_in_words(curve[at])}" for at in (5, *range(10, 100, 10), 95, 99)),
    ]
    if area:
        lines += [
            f"Specific discharge {result['specific_discharge']:.3g} L/s/km², on {area:,g} km²"
        ]
    points = [{"exceedance": at / 100, "flow_m3s": flow} for at, flow in curve.items()]
    _print(result | {"curve": points}, lines, as_json)


@app.command()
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

    with _reading(file, column, where, layer, encoding, decimal, None, as_json) as source:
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
        out.print("\n".join(map(_describe_catchment, rows)), soft_wrap=True)


def _describe_catchment(row: dict[str, Any]) -> str:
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


@contextmanager
def _reading(
    file: Path,
    columns: list[str] | None,
    where: list[str] | None,
    layer: str | None,
    encoding: str | None,
    decimal: str | None,
    date_order: str | None,
    quiet: bool,
) -> Iterator["Source"]:
    """The file with its options, while messages name those options as they are typed here."""
    from hydroscout.config.base import Source
    from hydroscout.readers.common.messages import advising, on_command_line
    from hydroscout.readers.tables.where import parse_where

    if decimal not in (None, ".", ","):
        raise InputError('--decimal must be "." or ",".')
    if date_order not in (None, "dmy", "mdy"):
        raise InputError("--date-order must be dmy or mdy.")
    named = parse_where(each if "=" in each else f"flow={each}" for each in columns or ())
    options = {"layer": layer, "encoding": encoding, "decimal": decimal, "date_order": date_order}
    headers = {name: header for name, (*_, header) in named.items()}
    given = {"path": file, "columns": headers, "where": parse_where(where or ()), **options}
    with advising(on_command_line), nullcontext() if quiet else listening(show_glance):
        yield Source.model_validate(given)


def _require_positive(**options: list[float]) -> None:
    for name, values in options.items():
        if not all(0 < value < math.inf for value in values):
            raise InputError(f"--{name} must be a number above 0.")


def _in_words(flow_m3s: float) -> str:
    return f"{flow_m3s:,.4g} m³/s" + (f" ({flow_m3s * 1000:.4g} L/s)" if flow_m3s < 1 else "")


def _print_flow(flow_m3s: float, as_json: bool, **details: float) -> None:
    lines = [_in_words(flow_m3s), *(f"with {name} {value:g}" for name, value in details.items())]
    _print({"flow_m3s": flow_m3s, **details}, lines, as_json)


def _print(result: dict[str, Any], lines: list[str], as_json: bool) -> None:
    if as_json:
        typer.echo(json.dumps(result, indent=2))
    else:
        out.print("\n".join(lines))
