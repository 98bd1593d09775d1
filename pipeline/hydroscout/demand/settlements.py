"""The demand stage: settlements on the DEM, with their households and peak load."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from hydroscout.arrays import Floats, Ints
from hydroscout.config.demand import DemandSettings
from hydroscout.demand.census import households_from_census, stated_households, whole_numbers
from hydroscout.demand.load import FACILITIES, hourly_kw, load_factor, load_shape
from hydroscout.messages import _
from hydroscout.raster.grid import Dem
from hydroscout.readers.common.messages import some_of
from hydroscout.readers.places.settlements import PeopleData
from hydroscout.runtime.notes import GLANCE, log, warn
from hydroscout.runtime.threads import chunks

SPARSE = 0.05
"""A population column that is above 0 this seldom is a gazetteer's note of towns, not a survey."""
OUTSIZED = 10
"""A settlement with most of the people, and so many times the median, is questioned. Assumption."""
_COLUMNS = ["name", "households", "demand_kw", "rounded", "electrified", "grid_year", "geometry"]
SAME_VILLAGE_KM = 3
"""Farther than this from the nearest named village, a name also says how far. Assumption."""
OFFSHORE_M = 500
"""Assumption. A point farther out may stand for an island that the DEM lacks."""
SHORE_M = 20
"""Ground this near sea level marks a coast, as against a void or a clipped border. Assumption."""

_STEP_M = 25
_CHUNK = 2000


@dataclass(frozen=True)
class Demand:
    """Who could be supplied."""

    settlements: gpd.GeoDataFrame
    """Points on the DEM: name, households (today), demand_kw (design-year peak), rounded.

    `electrified` is the share that has a supply already, and `grid_year` is NaN where none is set.
    One with a `demand_kw` but no households is a load centre.
    """
    load_shape: Floats
    """The load in each hour from midnight, as a share of the peak."""


def estimate_demand(
    data: PeopleData, dem: Dem, settings: DemandSettings, boundary: shapely.Geometry | None = None
) -> Demand:
    """Count the households of each settlement, and turn them into load."""
    places = ashore(_without_repeats(data.places), dem)
    counted = places.demand_kw.isna() | places[["households", "population"]].notna().any(axis=1)
    households = np.zeros(len(places), np.int64)
    households[counted] = _count_households(places[counted], data, dem, settings)
    places = places.assign(households=households)
    on_dem = dem.covers(places.geometry.x.to_numpy(), places.geometry.y.to_numpy())
    if not on_dem.all():
        log.info(f"Settlements off the DEM, left out: {(~on_dem).sum():,} of {len(places):,}.")
        _report_lost(places[~on_dem], boundary or dem.grid.coverage)
    places = places[on_dem & (places.households > 0)] if data.gridded else places[on_dem]
    places = _merge_coincident(places)
    places["name"] = _nearest_names(places, data.villages)

    facilities = {kind: places[kind].fillna(0).to_numpy() for kind in FACILITIES if kind in places}
    load_kw = hourly_kw(places.households.to_numpy(float), settings, facilities)
    peak_kw = places.demand_kw.where(places.demand_kw > 0, load_kw.max(axis=1))
    settlements = places.assign(demand_kw=peak_kw)
    total_kw = load_kw.sum(axis=0)
    shape = total_kw / total_kw.max() if total_kw.any() else load_shape(settings)
    if len(settlements):
        log.info(
            f"Demand: {settlements.households.sum():,} households in "
            f"{(settlements.households > 0).sum():,} settlements; a design-year peak of "
            f"{total_kw.max():,.1f} kW at a load factor of {load_factor(shape):.0%}."
        )
    describe_sizes(settlements["name"], settlements.households.to_numpy(float))
    return Demand(settlements[_COLUMNS].assign(source_id=settlements.get("source_id")), shape)


def describe_sizes(names: pd.Series, households: Floats) -> None:
    """Give the largest settlement and the median, and question one that dwarfs the rest."""
    if not len(sizes := households[households > 0]):
        return
    name, largest = names.iloc[np.nanargmax(households)], sizes.max()
    named = f" ({name})" if name else ""
    log.log(
        GLANCE,
        f"Settlements: the largest{named} has {largest:,.0f} households and the median "
        f"{np.median(sizes):,.0f}, of {sizes.sum():,.0f} in all.",
    )
    rest = np.delete(sizes, sizes.argmax())
    if len(rest) and largest > max(rest.sum(), OUTSIZED * np.median(rest)):
        warn(
            "One settlement{named} has most of the people: {share:.0%} of the households.",
            advice="If it is a district's label or a total, remove it.",
            named=named,
            share=largest / sizes.sum(),
        )


def _nearest_names(places: gpd.GeoDataFrame, villages: gpd.GeoDataFrame | None) -> pd.Series:
    """Each place's own name, or else that of the nearest village."""
    if villages is None or villages.empty or places.empty:
        return places["name"]
    distance_m, nearest = KDTree(villages.get_coordinates()).query(places.get_coordinates())
    borrowed = [
        name if km <= SAME_VILLAGE_KM else f"{km:.0f} km from {name}"
        for name, km in zip(villages["name"].iloc[nearest], distance_m / 1000, strict=True)
    ]
    return places["name"].where(places["name"] != "", borrowed)


def ashore(places: gpd.GeoDataFrame, dem: Dem) -> gpd.GeoDataFrame:
    """The places, with those just off a coast, which is never mapped exactly, moved onto it.

    A DEM that is clipped across low land counts as a coast there, and a sheer cliff does not.
    """
    xy = shapely.get_coordinates(places.geometry)
    # Resampling leaves the rim of the tiles without heights, and that is no sea.
    inside_rim = dem.grid.coverage.buffer(-2 * max(dem.grid.cell_m, dem.source_cell_m))
    adrift = np.flatnonzero(~dem.covers(*xy.T) & shapely.contains_xy(inside_rim, xy))
    landed = xy.copy()
    for chunk in chunks(len(adrift), _CHUNK):
        landed[adrift[chunk]] = _landfall(xy[adrift[chunk]], dem)
    moved_m = np.hypot(*(landed - xy).T)
    if not moved_m.any():
        return places
    warn(
        "Settlements that plot just out to sea: {names}. They are moved ashore, by up to "
        "{m:.0f} m.",
        names=some_of(places["name"][moved_m > 0]),
        m=moved_m.max(),
    )
    return places.set_geometry(shapely.points(landed), crs=places.crs)


def _landfall(xy: Floats, dem: Dem) -> Floats:
    """The nearest ground to each point that has a coast within reach; else the point itself."""
    around = xy[:, None] + _steps_outwards()
    z = dem.heights_at(*around.reshape(-1, 2).T).reshape(around.shape[:2])
    nearest = around[np.arange(len(xy)), np.isfinite(z).argmax(axis=1)]
    return np.where((np.abs(z) <= SHORE_M).any(axis=1, keepdims=True), nearest, xy)


def _steps_outwards() -> Floats:
    """Steps east and north that cover the reach, the shortest first."""
    along = np.arange(-OFFSHORE_M, OFFSHORE_M + 1, _STEP_M)
    steps = np.dstack(np.meshgrid(along, along)).reshape(-1, 2)
    steps = steps[np.hypot(*steps.T) <= OFFSHORE_M]
    return steps[np.argsort((steps**2).sum(axis=1), kind="stable")]


def _count_households(
    places: gpd.GeoDataFrame, data: PeopleData, dem: Dem, settings: DemandSettings
) -> Ints:
    if places.empty:
        return np.zeros(0, np.int64)
    own = stated_households(places, settings.household_size)
    if data.census is None:
        if data.gridded:
            return whole_numbers(own)
        _warn_of_zeros(own)
        return _fill_gaps(own, places.geometry, data.footprints, settings)
    weights: Floats = np.ones(len(places))
    if data.gridded:
        own, weights = np.full(len(places), np.nan), own
    elif places.population.notna().any() and (peopled := places.population > 0).mean() < SPARSE:
        log.info(
            f"Only {peopled.sum():,} of {len(places):,} settlements give a "
            "population, so the census is used for them too."
        )
        own = places.households.to_numpy(float)
    return households_from_census(
        data.census, places.geometry, own, weights, dem, settings.household_size
    )


def _report_lost(off_dem: gpd.GeoDataFrame, study_area: shapely.Geometry) -> None:
    """A file may well list a whole country, so only those in the study's own area are missed."""
    shapely.prepare(study_area)
    peopled = off_dem[off_dem.households > 0]
    if len(lost := peopled[shapely.intersects(study_area, peopled.geometry.to_numpy())]):
        warn(
            "Settlements in the study area where the DEM has no height: {names}. Their "
            "{households:,} households are left out of the plan and its totals.",
            names=some_of(lost["name"]),
            households=lost.households.sum(),
        )


def _warn_of_zeros(own: Floats) -> None:
    if (empty := own == 0).mean() > 0.5:
        warn(
            "Settlements with a count of 0, which will not be supplied: {count:,} of {total:,}.",
            advice="If 0 means unknown, leave those cells empty.",
            count=empty.sum(),
            total=len(own),
        )


def _fill_gaps(
    own: Floats, points: gpd.GeoSeries, footprints: bool, settings: DemandSettings
) -> Ints:
    """Whole households, with a stated assumption for points that have no count."""
    blank = np.isnan(own)
    households = np.zeros(len(own), np.int64)
    households[~blank] = np.maximum(own[~blank].round(), own[~blank] > 0)
    if not blank.any():
        return households
    fix = "For real figures add a `households` column, or give inputs.census."
    if blank.mean() <= 0.5:
        assumed, reason = round(np.median(households[~blank])), _("the median of the others")
    elif footprints:
        assumed, reason = 1, _("they are drawn as single buildings")
    elif (spacing_m := _typical_spacing_m(points)) < settings.house_spacing_m:
        assumed, reason = 1, _("points about {m:.0f} m apart look like single houses", m=spacing_m)
    else:
        assumed, reason = settings.village_households, _("the usual size of a village")
        fix += " The usual size is demand.village_households."
    warn(
        "Settlements with no households or population: {count:,} of {total:,}. Households assumed "
        "at each: {assumed} ({reason}).",
        advice=fix,
        count=blank.sum(),
        total=len(own),
        assumed=assumed,
        reason=reason,
    )
    return np.where(blank, assumed, households)


def _typical_spacing_m(points: gpd.GeoSeries) -> float:
    """The median distance to the nearest other position. Infinite for a lone point."""
    xy = points.get_coordinates().drop_duplicates().to_numpy()
    distance_m, _ = KDTree(xy).query(xy, k=[2])
    return float(np.median(distance_m))


def _without_repeats(places: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Drop rows that repeat the name, position and counts of an earlier one."""
    rows = places[["name", "households", "population"]].join(places.get_coordinates())
    repeated = rows.duplicated() & (places["name"] != "")
    if repeated.any():
        warn("Settlements listed twice, and counted once: {count:,}.", count=repeated.sum())
    return places[~repeated]


def _merge_coincident(places: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """One settlement to a position, since one line serves whatever stands there."""
    position = places.get_coordinates().groupby(["x", "y"], sort=False).ngroup()
    merged = places[~position.duplicated()].reset_index(drop=True)
    if len(merged) == len(places):
        return merged
    log.info(f"Settlements merged with another at the same point: {len(places) - len(merged):,}.")
    for count in places.columns.intersection(["households", *FACILITIES]):
        merged[count] = places[count].groupby(position).sum()
    supplied = (places.households * places.electrified).groupby(position).sum()
    merged["electrified"] = (supplied / merged.households).fillna(merged.electrified)
    merged["grid_year"] = places.grid_year.groupby(position).min()
    merged["demand_kw"] = places.demand_kw.groupby(position).sum(min_count=1)
    if "source_id" in places:
        ids = places.source_id[position.duplicated(keep=False)].dropna()
        ids = ids.groupby(position).agg(lambda own: " / ".join(own.unique()))
        merged.loc[ids.index, "source_id"] = ids
    shared = position.duplicated(keep=False) & (places["name"] != "")
    names = places["name"][shared].groupby(position[shared]).agg(_joined)
    merged.loc[names.index, "name"] = names
    return merged


def _joined(names: pd.Series) -> str:
    distinct = names.unique()
    return " / ".join(distinct[:3]) + (" / ..." if len(distinct) > 3 else "")
