"""Put the results together."""

import geopandas as gpd
import pandas as pd

from hydroscout.config.study import StudyFile
from hydroscout.layout.exclusions import protected_zone
from hydroscout.plan.candidates.layouts import SearchSummary
from hydroscout.plan.candidates.model import added_up
from hydroscout.plan.candidates.price import PricedCandidates
from hydroscout.plan.candidates.supply_mode import Supply
from hydroscout.plan.proposals.revise import Revision
from hydroscout.plan.results.known_sites import known_site_layer
from hydroscout.plan.results.load_schemes import load_scheme_layer
from hydroscout.plan.results.model import Results
from hydroscout.plan.results.months import month_table
from hydroscout.plan.results.revised import (
    as_in_plan,
    change_table,
    decision_layer,
    identified,
    register_after,
)
from hydroscout.plan.results.settlements import settlement_layer
from hydroscout.plan.results.site_detail import SiteDetails
from hydroscout.plan.results.sites import site_layers, site_table
from hydroscout.plan.results.streams import stream_layer
from hydroscout.plan.results.technologies import hamlet_table
from hydroscout.plan.results.totals import sum_up
from hydroscout.plan.selection.geometry import Geometry
from hydroscout.plan.selection.select import Selection
from hydroscout.plan.study_area import StudyArea
from hydroscout.plan.unplaced import unplaced_households
from hydroscout.readers.inputs import StudyInputs


def assemble(
    study: StudyFile,
    inputs: StudyInputs,
    area: StudyArea,
    supply: Supply,
    searched: SearchSummary,
    priced: PricedCandidates,
    selection: Selection,
    geometry: Geometry,
    uncertainty: pd.DataFrame,
    revision: Revision,
) -> Results:
    terrain, flows, places, chosen = area.terrain, area.flows, area.places, selection.sites
    choice, settlements = selection.choice, supply.demand.settlements
    sites = site_table(chosen, geometry.sites, uncertainty, supply, places)
    hamlets, beaten_by = pd.DataFrame(), list[str | None]([None] * len(sites))
    if ways := supply.other_ways:
        hamlets, beaten_by = hamlet_table(ways, priced.candidates, selection, terrain.rivers, study)
    sites = sites.assign(phase=choice.site_phase, beaten_by=beaten_by)
    outcomes = supply.settlement_outcomes(chosen, choice.unfunded)
    served = settlements.assign(site_id=outcomes.site)[outcomes.site >= 0]
    sites, schemes = identified(sites, selection, geometry.sites, served, revision)
    layers = site_layers(selection, geometry, sites, terrain) | {
        "settlements": settlement_layer(settlements, outcomes, hamlets, sites, places),
        "months": month_table(chosen, sites, flows),
        "streams": stream_layer(terrain, flows, places.outline, searched.is_dried),
        "known_sites": known_site_layer(priced.candidates, chosen.layouts, sites, area, supply),
        "load_schemes": load_scheme_layer(
            priced.candidates, choice.sites, sites, outcomes.hamlet, area, supply
        ),
    }
    layers["decisions"] = decision_layer(schemes, revision, area)
    layers["changes"] = change_table(schemes, layers["settlements"], revision, area)
    layers["load_schemes"] = as_in_plan(layers["load_schemes"], schemes)
    size = study.demand.household_size
    unplaced = unplaced_households(
        inputs.people.census, settlements, places.outline, terrain.dem, size
    )
    unplaced["district"] = places.districts_at(unplaced.geometry.to_numpy())
    details = SiteDetails(
        row_of={site_id: row for row, site_id in enumerate(sites.site_id)},
        sites=chosen,
        drawing=geometry.sites,
        dem=terrain.dem,
        rivers=terrain.rivers,
        natural_m3s=flows.natural(chosen.layouts.intake),
        load_shape=supply.demand.load_shape,
        has_roads=places.roads is not None,
    )
    return Results(
        study=study,
        dem=terrain.dem,
        layers=layers,
        context=_context(area),
        totals=sum_up(layers, unplaced, places.districts is not None, study.selection),
        site_details=details,
        removed=added_up([searched.removed, priced.removed, choice.removed]),
        selection=choice.quality,
        flow=flows.summary,
        prices=supply.market.book,
        register=register_after(schemes, selection, sites, revision, area),
    )


def _context(area: StudyArea) -> dict[str, gpd.GeoDataFrame]:
    """What maps show round the sites: see `Results.context`."""
    places, lakes, crs = area.places, area.terrain.lakes, area.terrain.dem.grid.crs
    context = {"lakes": gpd.GeoDataFrame(geometry=lakes, crs=crs) if len(lakes) else None}
    context |= {name: getattr(places, name) for name in ("boundary", "districts", "roads", "grid")}
    context["existing_plants"] = places.existing_plants
    if (zone := protected_zone(places, area.settings.layout)) is not None:
        context["exclusions"] = gpd.GeoDataFrame(geometry=[zone], crs=crs)
    return {name: features for name, features in context.items() if features is not None}
