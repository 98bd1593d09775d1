"""What is asked of a point in degrees: the flows, the profile, the catchment, or a site there."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import shapely
from pyproj import Transformer

from hydroscout.errors import InputError
from hydroscout.hydrology.curves import MEAN
from hydroscout.hydrology.exceedance import FIRM
from hydroscout.hydrology.flows import Flows
from hydroscout.raster.grid import Dem
from hydroscout.readers.plans.schemes import BANKS, HEADRACES, Decision
from hydroscout.runtime.notes import log
from hydroscout.terrain.build import Terrain
from hydroscout.terrain.catchments import outlines

LonLat: TypeAlias = tuple[float, float] | shapely.Point
_SAME_END_M = 200.0


def nearest_stream(
    terrain: Terrain, lon: float, lat: float, radius_m: float, area_km2: float | None = None
) -> tuple[int, float]:
    """Its node and its distance. With `area_km2`, the best match within the radius comes first."""
    point = _on_dem((lon, lat), terrain.dem)
    node, snap_m = terrain.rivers.snap(point.x, point.y, radius_m, area_km2)
    if node < 0:
        node, snap_m = terrain.rivers.snap(point.x, point.y, np.inf)
    if node < 0:
        raise InputError("The DEM has no stream: no catchment reaches terrain.min_area_km2.")
    if snap_m > radius_m:
        log.warning("The nearest stream is %.0f m from the point.", snap_m)
    return node, snap_m


def river_profile(terrain: Terrain, flows: Flows, node: int) -> gpd.GeoDataFrame:
    """A point for each node from this one down to the river's end."""
    rivers, path = terrain.rivers, [node]
    while rivers.down[path[-1]] >= 0:
        path.append(rivers.down[path[-1]])
    nodes = np.array(path)
    fields = {
        "distance_m": np.append(0, rivers.step_m[nodes[:-1]]).cumsum(),
        "z": rivers.level_z[nodes],
        "area_km2": rivers.area_km2[nodes],
        "q95_m3s": flows.regime[nodes, FIRM],
    }
    points = shapely.points(*rivers.xy(nodes))
    return gpd.GeoDataFrame(fields, geometry=points, crs=terrain.dem.grid.crs)


def catchment_of(terrain: Terrain, node: int) -> gpd.GeoDataFrame:
    nodes = np.array([node])
    fields = {"area_km2": terrain.rivers.area_km2[nodes]}
    return gpd.GeoDataFrame(fields, geometry=outlines(terrain, nodes), crs=terrain.dem.grid.crs)


def probe_river(terrain: Terrain, flows: Flows, node: int, snap_m: float) -> dict[str, Any]:
    rivers, nodes = terrain.rivers, np.array([node])
    to_degrees = Transformer.from_crs(terrain.dem.grid.crs, "EPSG:4326", always_xy=True)
    lon, lat = to_degrees.transform(rivers.x[node], rivers.y[node])
    factor, moved_by = flows.adjustment(nodes)
    return {
        "area_km2": round(float(rivers.area_km2[node]), 3),
        "z": round(float(rivers.low_z[node]), 1),
        "q_firm_m3s": round(float(flows.firm_m3s[node]), 6),
        "snap_m": round(snap_m, 1),
        "lon": round(lon, 6),
        "lat": round(lat, 6),
        "q_source": str(flows.source(nodes)[0]),
        "catchment_cut": bool(rivers.cut[node]),
        "q_mean_m3s": round(float(flows.regime[node, MEAN]), 6),
        "q95_m3s": round(float(flows.regime[node, FIRM]), 6),
        "monthly_m3s": flows.monthly_natural(nodes)[0].round(6).tolist(),
        "p_dry": round(flows.dry_chance(nodes).item(), 3),
        "q_factor": round(factor.item(), 3),
        "q_moved_by": moved_by.item(),
    }


def typed_decision(
    dem: Dem,
    intake: LonLat,
    powerhouse: LonLat | None,
    bank: str | None,
    waterway: str | shapely.LineString | Sequence[LonLat] | None,
    head_m: float | None,
    flow_m3s: float | None,
) -> Decision:
    """The arguments of `Study.appraise`, checked."""
    for name, value in (("head_m", head_m), ("flow_m3s", flow_m3s)):
        if value is not None and not (isinstance(value, Real) and 0 < float(value) < np.inf):
            raise InputError(f"{name} is {value!r}, but must be a number above 0.")
    surveyed = Decision(head_m=head_m and float(head_m), flow_m3s=flow_m3s and float(flow_m3s))
    top, foot = _on_dem(intake, dem), None if powerhouse is None else _on_dem(powerhouse, dem)
    if not isinstance(waterway, str | None):
        return replace(surveyed, waterway=_drawn(waterway, [top, foot], bank, dem))
    bank, waterway = (word and str(word).lower() for word in (bank, waterway))
    for name, word, choices in (("bank", bank, BANKS), ("waterway", waterway, HEADRACES)):
        if word is not None and word not in choices:
            raise InputError(f"{name} is {word[:30]!r}, but must be one of {', '.join(choices)}.")
    return replace(surveyed, intake=top, powerhouse=foot, bank=bank, headrace=waterway)


def _drawn(line: Any, ends: list[shapely.Point], bank: str | None, dem: Dem) -> shapely.LineString:
    """In the study's CRS. Nothing else that was said of the site may contradict it."""
    if isinstance(line, shapely.Geometry):
        line = shapely.line_merge(line)
        line = shapely.get_coordinates(line) if line.geom_type == "LineString" else []
    if len(points := [_on_dem(each, dem) for each in line]) < 2:
        raise InputError("A drawn waterway must be one line, of two points or more.")
    drawn = shapely.LineString(points)
    if bank or (shapely.distance(drawn.boundary, ends) > _SAME_END_M).any():
        raise InputError(
            "A drawn waterway sets the bank and both ends. Give one of its ends as the intake, and "
            "leave out bank and powerhouse."
        )
    return drawn


def _on_dem(position: LonLat, dem: Dem) -> shapely.Point:
    """In the study's CRS."""
    try:
        lon, lat = position.coords[0][:2] if isinstance(position, shapely.Point) else position
        lon, lat = float(lon), float(lat)
    except (TypeError, ValueError):
        raise InputError(f"{position!r} is no position. Give (longitude, latitude).") from None
    x, y = Transformer.from_crs("EPSG:4326", dem.grid.crs, always_xy=True).transform(lon, lat)
    if not np.isfinite([x, y]).all() or not dem.covers(np.array([x]), np.array([y]))[0]:
        raise InputError(
            f"Longitude {lon:g}, latitude {lat:g} is not on the DEM. Give the longitude first, in "
            "degrees."
        )
    return shapely.Point(x, y)
