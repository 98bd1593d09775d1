"""The planner's own sites, through the same design, each beside the best layout found there."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from hydroscout.arrays import Ints
from hydroscout.codes import Removal
from hydroscout.cost.refusal import Refusal
from hydroscout.design.headrace import Headrace
from hydroscout.design.site import SiteArrays, likely_area_km2
from hydroscout.layout.layouts import Layouts
from hydroscout.plan.candidates.detailed_design import DetailedDesigner
from hydroscout.plan.candidates.model import Candidates, DesignedSites
from hydroscout.plan.candidates.price import buildable
from hydroscout.plan.candidates.supply_mode import Supply
from hydroscout.plan.proposals.laying_out import LaidOut, Waterways
from hydroscout.plan.proposals.placing import NOWHERE, Placed, place
from hydroscout.plan.selection.conflicts import dries
from hydroscout.plan.study_area import StudyArea
from hydroscout.plan.supply.resource_only import ResourceOnly
from hydroscout.plan.uncertainty.flags import estimates_of
from hydroscout.plan.uncertainty.monte_carlo import simulate
from hydroscout.readers.plans.schemes import Decision, Scheme
from hydroscout.runtime.notes import log
from hydroscout.terrain.rivers import Rivers

_PIPE_PER_HEAD = 2.5
"""On no stream of the DEM: the steepest case of the Village Hydro Design Manual, table 3-6."""


class _Refused(Exception):
    """A site cannot be designed. The argument is a `Removal` or a `Refusal`."""


def known_site_layer(
    priced: Candidates, chosen: Layouts, sites: pd.DataFrame, area: StudyArea, supply: Supply
) -> gpd.GeoDataFrame:
    """`chosen` and `sites` are the layouts and the table of the plan's own sites."""
    known = area.places.known_sites
    if known is None:
        return gpd.GeoDataFrame(geometry=[])
    rows, refusals = [], np.full(len(known), None)
    waterways = Waterways(Layouts.from_rows([]), area, supply)
    for position, (_, given) in enumerate(known.iterrows()):
        row = {"name": given["name"]}
        try:
            placed = _placed(given, area)
            layouts = _layouts(placed, given, waterways)
            if on_stream := placed.intake != NOWHERE:
                row |= _found_nearby(layouts, priced, chosen, sites, area.terrain.rivers)
            site = _as_surveyed(waterways.site_of(layouts, placed), given, placed.intake, area)
            row |= _design(given, layouts, site, on_stream, area, supply)
        except _Refused as refused:
            refusals[position] = refused.args[0]
        rows.append(row)
    layer = gpd.GeoDataFrame(rows, geometry=known.geometry.to_numpy())
    return layer.assign(refusal=pd.Series(refusals, dtype=object))


def _placed(given: pd.Series, area: StudyArea) -> Placed:
    """As a decision with the same ends and head would be."""
    decision = Decision(
        name=given["name"],
        head_m=None if np.isnan(given.head_m) else given.head_m,
        intake=given.geometry,
        powerhouse=None if np.isnan(given.tail_x) else shapely.Point(given.tail_x, given.tail_y),
    )
    placed = place(0, Scheme("", is_own=True, decision=decision), area.terrain, area.settings)
    if placed.fault == Removal.POWERHOUSE_OFF_RIVER and decision.head_m:
        return _placed(pd.Series({**given, "tail_x": np.nan}), area)
    return placed


def _layouts(placed: Placed, given: pd.Series, waterways: Waterways) -> Layouts:
    """The waterways that fit what the planner says."""
    rivers = waterways.area.terrain.rivers
    if placed.intake == NOWHERE:
        if np.isnan(given.head_m + given.flow_m3s) or not len(rivers):
            raise _Refused(Removal.OFF_STREAM)
        anywhere = int(np.argmax(rivers.down >= 0))
        return Layouts.one(intake=anywhere, tail=anywhere, bends=2)
    laid_out = placed.fault or waterways.route(placed, waterways.open_ground)
    if not isinstance(laid_out, LaidOut):
        raise _Refused(laid_out)
    return laid_out.layouts


def _as_surveyed(site: SiteArrays, given: pd.Series, intake: int, area: StudyArea) -> SiteArrays:
    """With the lengths and the flow that were given. Off the streams, the ground is assumed."""
    plant, count = area.settings.plant, len(site)
    surveyed = {"pipe_m": given.pipe_m}
    if intake == NOWHERE:
        surveyed |= {"valley_m": 0.0, "side_slope": 0.3, "road_km": plant.road_km, "altitude_m": 0}
        if np.isnan(given.pipe_m):
            surveyed["pipe_m"] = _PIPE_PER_HEAD * max(given.head_m, 1)
    columns: dict[str, Any] = {k: np.full(count, v, float) for k, v in surveyed.items() if v >= 0}
    if given.canal_m >= 0:
        columns["headrace"] = Headrace.canal(np.full(count, given.canal_m, float), plant)
    if not np.isnan(given.flow_m3s):
        measured = intake, given.flow_m3s
        columns["curve_m3s"] = np.tile(area.flows.scaled_to(*measured), (count, 1))
        columns["monthly_m3s"] = np.tile(area.flows.monthly_scaled_to(*measured), (count, 1))
    site = replace(site, **columns)
    return replace(site, area_km2=likely_area_km2(site.curve_m3s)) if intake == NOWHERE else site


def _design(
    given: pd.Series,
    layouts: Layouts,
    site: SiteArrays,
    on_stream: bool,
    area: StudyArea,
    supply: Supply,
) -> dict[str, Any]:
    """The figures of the cheapest scheme on these layouts."""
    # With nobody to serve, the plant is designed for all that it can give.
    without_lines = ResourceOnly.of(area, supply.demand, supply.market, None)
    for tried in (supply, without_lines) if on_stream else (without_lines,):
        priced, removed = buildable(layouts, site, tried)
        if len(priced):
            break
    else:
        raise _Refused(max(removed, key=removed.__getitem__))
    if tried.mode != supply.mode:
        cause = (
            "no line of use can be built from it" if on_stream else "it is on no stream of the DEM"
        )
        log.warning("The known site %s is priced without lines: %s.", given["name"], cause)
    designed = DetailedDesigner(priced, tried).design(np.argsort(priced.cost_kw)[:1])
    if refusal := Refusal(designed.plants.refusal.item()):
        raise _Refused(refusal)
    figures = designed.table(area.terrain.rivers).join(_ranges(given, designed, area)).iloc[0]
    unknown = [] if on_stream else ["area_km2", "intake_z", "forebay_z", "tail_z"]
    return dict(figures.drop(unknown))


def _ranges(given: pd.Series, designed: DesignedSites, area: StudyArea) -> pd.DataFrame:
    settings = area.settings.uncertainty
    estimates = estimates_of(designed, area.terrain, area.flows, settings)
    if not np.isnan(given.head_m):
        estimates = replace(
            estimates, head_error_m=settings.surveyed_head_error * estimates.gross_m
        )
    if not np.isnan(given.flow_m3s):
        estimates = replace(estimates, flow_log_sd=np.full(1, settings.measured_flow_error))
    return simulate(estimates, settings)


def _found_nearby(
    layouts: Layouts, priced: Candidates, chosen: Layouts, sites: pd.DataFrame, rivers: Rivers
) -> dict[str, Any]:
    """The plan's cheapest site on that reach; failing that, the cheapest candidate."""
    reach = rivers.reach(layouts.intake[0], layouts.tail.max())[:-1]

    def on_reach(others: Layouts) -> Ints:
        return np.flatnonzero(np.any([dries(others, rivers, node) for node in reach], axis=0))

    if len(rows := on_reach(chosen)):
        best = sites.iloc[rows[sites.cost_kw.to_numpy()[rows].argmin()]]
        figures = best.site_id, best.power_kw, best.cost_kw, best.gross_m
    elif len(rows := np.flatnonzero(np.isin(priced.layout, on_reach(priced.found)))):
        one = priced.take(rows[[priced.take(rows).cost_kw.argmin()]])
        figures = None, one.figures.power_kw[0], one.cost_kw[0], one.site.gross_m[0]
    else:
        return {}
    return dict(zip(("site_id", "found_kw", "found_cost", "found_m"), figures, strict=True))
