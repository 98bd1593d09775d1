"""Several plans side by side: their totals, and the schemes that each of them chooses."""

from collections.abc import Mapping
from dataclasses import replace

import geopandas as gpd
import pandas as pd
import shapely

from hydroscout.plan.history.identity import identify
from hydroscout.readers.plans.schemes import Scheme
from hydroscout.readers.plans.stored import StoredPlan

FIGURES = ["power_kw", "gross_m", "households", "capex", "cost_kw"]
_OF_SITES = ["power_kw", "energy_mwh", "npv"]
_OF_PLAN = "capex life_cost subsidy hh_served hh_left hh_hydro hh_grid hh_solar hh_shs".split()  # noqa: SIM905


def totals_of(plans: Mapping[str, StoredPlan]) -> pd.DataFrame:
    """A row for each plan."""
    rows = [
        {"scenario": name, "sites": len(plan.sites), **plan.layers["sites"][_OF_SITES].sum()}
        | {key: plan.record["totals"].get(key) for key in _OF_PLAN}
        for name, plan in plans.items()
    ]
    return pd.DataFrame(rows).astype(dict.fromkeys([*_OF_SITES, *_OF_PLAN], float)).round(2)


def schemes_of(plans: Mapping[str, StoredPlan]) -> gpd.GeoDataFrame:
    """A row for each scheme, with the figures and the powerhouse of the first plan to choose it.

    Those that most plans choose come first.
    """
    known: dict[str, Scheme] = {}
    choosers: dict[str, list[str]] = {}
    aliases: dict[str, list[str]] = {}
    for name, plan in plans.items():
        for own, scheme in zip(plan.sites, _as_known(plan.sites, known), strict=True):
            known.setdefault(scheme.site_id, scheme)
            choosers.setdefault(scheme.site_id, []).append(name)
            if own.site_id != scheme.site_id:
                aliases.setdefault(scheme.site_id, []).append(f"{name}: {own.site_id}")
    rows = [
        {
            "site_id": site_id,
            "name": scheme.name,
            "chosen_in": len(choosers[site_id]),
            "always": int(len(choosers[site_id]) == len(plans)),
            "scenarios": ", ".join(choosers[site_id]),
            **{f"in_{name}": int(name in choosers[site_id]) for name in plans},
            **{field: scheme.figures.get(field) for field in FIGURES},
            "other_ids": "; ".join(aliases.get(site_id, ())),
            "geometry": shapely.Point(scheme.ends[1]),
        }
        for site_id, scheme in known.items()
    ]
    columns = ["site_id", "name", "chosen_in", "always", "scenarios"]
    columns += [*(f"in_{name}" for name in plans), *FIGURES, "other_ids", "geometry"]
    crs = next(iter(plans.values())).layers["sites"].crs
    table = gpd.GeoDataFrame(pd.DataFrame(rows, columns=columns), geometry="geometry", crs=crs)
    table = table.astype(dict.fromkeys(["site_id", "name", "scenarios", "other_ids"], "string"))
    return table.sort_values(["chosen_in", "cost_kw"], ascending=[False, True], ignore_index=True)


def _as_known(sites: list[Scheme], known: Mapping[str, Scheme]) -> list[Scheme]:
    """Under the ids of earlier plans. A site that none of them has keeps its own."""
    asked = [site if site.site_id in known else replace(site, site_id="") for site in sites]
    found = identify(asked, list(known.values()))
    return [
        new if new.site_id in known else replace(new, site_id=own.site_id)
        for own, new in zip(sites, found, strict=True)
    ]
