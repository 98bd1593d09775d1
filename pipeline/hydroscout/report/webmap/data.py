"""What the map's scripts are given: a table of columns for each layer, with encoded geometry."""

from importlib.resources import files
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from babel.messages.pofile import read_po

from hydroscout.arrays import Floats
from hydroscout.messages import CATALOGUE, ENGLISH, translated
from hydroscout.plan.results.model import Results
from hydroscout.plan.schema import FIELDS, Field
from hydroscout.report.common.currency import Currency
from hydroscout.report.common.explanations import (
    PRIORITY,
    grid_connection,
    limits_in_words,
    with_headline_flags,
)
from hydroscout.report.common.master_plan import (
    MapTheme,
    by_cost,
    by_phase,
    by_status,
    by_technology,
    by_waterway,
    planned_tech,
)
from hydroscout.report.common.palette import STREAM_CLASSES, STREAM_WIDTHS, SYMBOLS, Classes
from hydroscout.report.common.printable import printable
from hydroscout.report.common.sentences import FLAGS, MEASURES, REASONS
from hydroscout.report.common.site_outlines import TOLERANCE_M
from hydroscout.report.common.tables import Layers, study_bounds
from hydroscout.report.common.text import (
    CODE_WORDS,
    SILENT_AT_ZERO,
    TOPICS,
    WORDS,
    after_figure,
    is_percentage,
)
from hydroscout.report.drawing.hillshade import Bounds
from hydroscout.report.webmap.polyline import Encoder

_ALTERNATIVE_FIELDS = ["site_id", "option", "power_kw", "gross_m", "cost_kw", "why_lost"]
_REASON_CODES = {stored: reason.value for reason, stored in REASONS.items()}
_CREEK_ZOOM, _RIVER_KM2 = 11, [3, 10, 50, 200, 800, 3000]
"""The zoom at which every stream is shown, and the catchment needed at each zoom before it."""


def map_data(
    results: Results,
    layers: Layers,
    layouts: dict[str, gpd.GeoSeries],
    costs: Classes,
    sheets: list[str],
    currency: Currency,
) -> dict[str, Any]:
    """The money of `layers` and `costs` is already in `currency`, and `why_lost` in words."""
    encoder = Encoder(results.dem.grid)
    sites, study = layers["sites"], results.study
    settlements = _largest_first(layers["settlements"])
    settlements = settlements.assign(
        planned=planned_tech(settlements).astype("string"),
        reason=settlements["reason"].map(_REASON_CODES).astype("string"),
    )
    line_ends = sites[["supply", "line_kv", "tap_kv"]].to_dict("records")
    connections = [translated(grid_connection(site)) or None for site in line_ends]
    sites = with_headline_flags(sites).assign(connection=pd.array(connections, "string"))
    site_themes = by_status(sites), by_waterway(sites), by_phase(sites, study.selection)
    words = {
        "fields": {name: _field(currency.field(field)) for name, field in FIELDS.items()},
        "topics": {n: {"title": WORDS["topics"][n], "fields": TOPICS[n].split()} for n in TOPICS},
        "symbols": {name: symbol._asdict() for name, symbol in SYMBOLS.items()},
        "flags": FLAGS,
        "measures": MEASURES,
        "code_words": CODE_WORDS,
        "priority": PRIORITY,
    }
    return {
        "bounds": encoder.lat_lon(_corners(study_bounds(results.dem, results.context))).tolist(),
        "sites": {
            **_points(sites, encoder),
            "themes": _themes(by_cost(sites, costs, currency.name), *site_themes),
            "layouts": {part: encoder.shapes(drawn.to_numpy()) for part, drawn in layouts.items()},
        },
        "alternatives": _alternatives(layers["alternatives"], encoder),
        "settlements": {
            **_points(settlements, encoder),
            "themes": _themes(by_technology(settlements), by_phase(settlements, study.selection)),
        },
        "known_sites": _points(layers["known_sites"], encoder),
        "left_out": _points(layers["decisions"][layers["decisions"]["chosen"] == 0], encoder),
        "streams": _streams(layers["streams"], encoder),
        "context": {name: _context(frame, encoder) for name, frame in results.context.items()},
        "existing_plants": _existing_plants(results.context, encoder),
        "study": {
            "name": printable(translated(study.name)),
            "currency": currency.name,
            "years": [phase.year for phase in study.selection.phases],
            "limits": limits_in_words(study, currency),
        },
        "sheets": sheets,
        "silent_at_zero": SILENT_AT_ZERO,
        "texts": _script_texts(),
        **_translated(words),
    }


def _field(field: Field) -> dict[str, Any]:
    shown = {"unit": after_figure(field.unit), "is_percentage": is_percentage(field.unit)}
    return field._asdict() | shown


def _translated(words: Any) -> Any:
    if isinstance(words, dict):
        return {name: _translated(each) for name, each in words.items()}
    return translated(words)


def _script_texts() -> dict[str, Any]:
    """Each text of the scripts, by its English. Of a plural, the form for each count under 200."""
    if (catalogue := CATALOGUE.get()) is ENGLISH:
        return {}
    with (files("hydroscout.report") / "locale" / "messages.pot").open("rb") as file:
        ids = [m.id for m in read_po(file) if any(at.endswith(".js") for at, _ in m.locations)]
    texts = {each: catalogue.gettext(each) for each in ids if isinstance(each, str)}
    plurals = (each for each in ids if not isinstance(each, str))
    return texts | {
        one: [catalogue.ngettext(one, more, count) for count in range(200)] for one, more in plurals
    }


def _themes(first: MapTheme, *others: MapTheme) -> list[dict[str, Any]]:
    """The first, and those of the others that tell any rows apart."""
    return [
        {
            "label": translated(theme.label),
            "keys": [_translated(key._asdict()) for key in theme.keys],
            "classes": theme.classes.tolist(),
        }
        for theme in (first, *(each for each in others if len(each.keys) > 1))
    ]


def _existing_plants(context: Layers, encoder: Encoder) -> dict[str, Any]:
    """A point on each, with its name."""
    plants = context.get("existing_plants", gpd.GeoDataFrame(geometry=[]))
    names = plants.reindex(columns=["name"]).astype("string")
    return _points(gpd.GeoDataFrame(names, geometry=plants.representative_point()), encoder)


def _corners(bounds: Bounds) -> Floats:
    return shapely.get_coordinates(shapely.box(*bounds))


def _largest_first(settlements: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The order in which names are given room on the map."""
    return settlements.sort_values("households", ascending=False, kind="stable")


def _points(frame: gpd.GeoDataFrame, encoder: Encoder) -> dict[str, Any]:
    frame = frame[shapely.get_num_coordinates(frame.geometry.to_numpy()) == 1]
    return {
        "columns": _columns(frame.drop(columns="geometry")),
        "points": encoder.points(frame.geometry.to_numpy()),
    }


def _alternatives(frame: gpd.GeoDataFrame, encoder: Encoder) -> dict[str, Any]:
    lines = shapely.simplify(frame.geometry.to_numpy(), TOLERANCE_M, preserve_topology=False)
    return {"columns": _columns(frame[_ALTERNATIVE_FIELDS]), "lines": encoder.shapes(lines)}


def _streams(frame: gpd.GeoDataFrame, encoder: Encoder) -> list[dict[str, Any]]:
    """Streams grouped by how they are drawn, weakest first. From afar only rivers are shown."""
    tolerance_m = encoder.grid.cell_m / 10
    lines = shapely.simplify(frame.geometry.to_numpy(), tolerance_m, preserve_topology=False)
    styles = pd.DataFrame(
        {
            "power": STREAM_CLASSES.of(frame["kw_per_km"]),
            "zoom": _CREEK_ZOOM - np.searchsorted(_RIVER_KM2, frame["area_km2"]),
        }
    )
    return [
        {
            "colour": STREAM_CLASSES.colours[power],
            "width": STREAM_WIDTHS[power],
            "from_zoom": int(zoom),
            "lines": " ".join(encoder.shapes(lines[group.index])),
        }
        for (power, zoom), group in styles.groupby(["power", "zoom"])
    ]


def _context(frame: gpd.GeoDataFrame, encoder: Encoder) -> dict[str, list[str]]:
    """What lies on or near the DEM: a national road network would swamp the file."""
    west, south, east, north = encoder.grid.box.bounds
    margin_m = max(east - west, north - south) / 2
    near = (west - margin_m, south - margin_m, east + margin_m, north + margin_m)
    parts = shapely.get_parts(shapely.clip_by_rect(frame.geometry.to_numpy(), *near))
    parts = shapely.simplify(parts, encoder.grid.cell_m / 4)
    dimensions = shapely.get_dimensions(parts)
    kinds = enumerate(("points", "lines", "areas"))
    return {kind: encoder.shapes(parts[dimensions == dimension]) for dimension, kind in kinds}


def _columns(table: pd.DataFrame) -> dict[str, Any]:
    """Each column that has any value. Text that repeats is given once, and then by position."""
    columns: dict[str, Any] = {}
    for name, values in table.dropna(axis="columns", how="all").items():
        if values.dtype == "string" and values.nunique() < len(values) / 2:
            positions, texts = pd.factorize(values)
            columns[name] = {"texts": texts.tolist(), "positions": positions.tolist()}
        else:
            columns[name] = values.to_numpy(object, na_value=None).tolist()
    return columns
