"""Share the households of census polygons among the places inside them."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from hydroscout.arrays import Bools, Floats, Ints
from hydroscout.raster.bands import scan
from hydroscout.raster.grid import Dem
from hydroscout.readers.common.messages import some_of
from hydroscout.runtime.notes import log, warn

NEARLY_ALL = 0.98
"""A polygon covered this far counts as whole: borders and tile edges never quite agree."""


def whole_numbers(amounts: Floats) -> Ints:
    """Round each amount up or down so that the running total stays within a half of the truth."""
    return np.diff(np.floor(np.cumsum(amounts) + 0.5), prepend=0).astype(np.int64)


def stated_households(counts: pd.DataFrame, household_size: float) -> Floats:
    """Each row's households, or else those of its population; NaN if it has neither."""
    return counts.households.fillna(counts.population / household_size).to_numpy(float)


def share_out(totals: Floats, polygon: Ints, own: Floats, weights: Floats) -> Ints:
    """Whole households for each place, adding up to the total of each polygon.

    `polygon` is the position in `totals` of each place, or -1. A place's `own` count stands, and
    those that have none (NaN) share what is left of the total by `weights`.
    """
    group = polygon + 1  # Group 0 is outside every polygon, and has nothing to share.
    totals = np.nan_to_num(np.append(0, totals)).round()
    counted = np.nan_to_num(own).round()
    weights = np.where(np.isnan(own), weights, 0)
    left = (totals - np.bincount(group, counted, len(totals))).clip(0)
    total_weight = np.bincount(group, weights, len(totals))
    shares = weights * (left / np.where(total_weight > 0, total_weight, 1))[group]
    by_polygon = np.argsort(group, kind="stable")
    counted[by_polygon] += whole_numbers(shares[by_polygon])
    return counted.astype(np.int64)


def households_from_census(
    census: gpd.GeoDataFrame,
    points: gpd.GeoSeries,
    own: Floats,
    weights: Floats,
    dem: Dem,
    household_size: float,
) -> Ints:
    """Households at each point, on the DEM or off it. Gaps in the census are reported, not filled.

    Where a polygon reaches past both the DEM and the points, they were most likely clipped to the
    DEM, so they get only the share of the households that goes with the area they cover.
    """
    polygon = polygon_of(points, census.geometry)
    ground = _ground_outline(dem)
    mapped = shapely.union(ground, shapely.multipoints(points.to_numpy()).convex_hull)
    covered = (census.intersection(mapped).area / census.area).to_numpy()
    covered = np.where(covered > NEARLY_ALL, 1, covered)
    totals = stated_households(census, household_size) * covered
    households = share_out(totals, polygon, own, weights)

    in_study = census.intersects(ground).to_numpy()
    _report_polygons(census[in_study], totals, covered, polygon, households)
    _report_places(polygon, totals, np.isnan(own) & dem.covers(points.x, points.y))
    return households


def polygon_of(points: gpd.GeoSeries, polygons: gpd.GeoSeries) -> Ints:
    """The polygon that holds each point, or -1. Where several do, the smallest."""
    holder, point = points.sindex.query(polygons, predicate="intersects")
    smallest_first = np.argsort(polygons.area.to_numpy()[holder], kind="stable")
    held, first = np.unique(point[smallest_first], return_index=True)
    polygon = np.full(len(points), -1)
    polygon[held] = holder[smallest_first][first]
    return polygon


def _ground_outline(dem: Dem) -> shapely.Geometry:
    """The convex outline of the cells that have a height."""

    def row_ends(rows: slice) -> Ints:
        ground = np.isfinite(dem.z[rows])
        row = np.flatnonzero(ground.any(axis=1))
        west = ground.argmax(axis=1)[row]
        east = ground.shape[1] - 1 - ground[:, ::-1].argmax(axis=1)[row]
        return np.array([np.tile(row + rows.start, 2), np.append(west, east)])

    x, y = dem.grid.to_xy(*np.hstack(scan(row_ends, dem.z.shape)))
    centres = shapely.multipoints(np.column_stack([x, y])).convex_hull
    return centres.buffer(dem.grid.cell_m / 2, join_style="mitre")


def _report_polygons(
    census: gpd.GeoDataFrame, totals: Floats, covered: Floats, polygon: Ints, households: Ints
) -> None:
    inside = polygon >= 0
    table = census[["name"]].join(
        pd.DataFrame(
            {
                "total": totals.round(),
                "covered": covered,
                "places": np.bincount(polygon[inside], minlength=len(totals)),
                "placed": np.bincount(polygon[inside], households[inside], len(totals)),
            }
        )
    )
    counted = table[table.total.notna()]
    settled = counted[counted.places > 0]
    log.info(f"Census: {settled.total.sum():,.0f} households in {len(settled):,} settled polygons.")
    if len(empty := counted[(counted.places == 0) & (counted.total > 0)]):
        warn(
            "Census polygons with no settlement in them: {names}. Their {households:,.0f} "
            "households are left out.",
            names=some_of(empty["name"]),
            households=empty.total.sum(),
        )
    if len(clipped := settled[settled.covered < 1]):
        warn(
            "Census polygons that reach past the DEM and the settlements: {names}. Only the "
            "households of the part covered, by area, are shared out.",
            names=some_of(clipped["name"]),
        )
    if len(differing := settled[settled.placed != settled.total]):
        warn(
            "Census polygons whose settlements have counts of their own: {names}. Those counts "
            "stand: {own:,.0f} households, against {census:,.0f} in the census.",
            names=some_of(differing["name"]),
            own=differing.placed.sum(),
            census=differing.total.sum(),
        )


def _report_places(polygon: Ints, totals: Floats, needs_census: Bools) -> None:
    outside = needs_census & (polygon < 0)
    uncounted = needs_census & (polygon >= 0) & np.isnan(totals[polygon])
    if outside.any():
        warn(
            "Settlements outside every census polygon: {count:,}. They get no households.",
            count=outside.sum(),
        )
    if uncounted.any():
        warn(
            "Census polygons with no count: {polygons:,}. The {count:,} settlements in them get no "
            "households.",
            polygons=len(np.unique(polygon[uncounted])),
            count=uncounted.sum(),
        )
