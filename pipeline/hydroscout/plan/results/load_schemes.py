"""The best schemes for each load centre, each on a reach of its own."""

import geopandas as gpd
import numpy as np
import pandas as pd

from hydroscout.arrays import Ints
from hydroscout.layout.drawing import draw_waterways
from hydroscout.plan.selection.alternatives import on_other_reaches
from hydroscout.plan.selection.conflicts import reaches_of
from hydroscout.plan.selection.select import Selection
from hydroscout.plan.study_area import StudyArea

SCHEMES = 3


def load_scheme_layer(
    selection: Selection, sites: pd.DataFrame, hamlet: pd.Series, area: StudyArea
) -> gpd.GeoDataFrame:
    """The plan's own site comes first. Then those that carry most of the load, cheapest first.

    `hamlet` is that of each settlement.
    """
    priced, chosen, supply = selection.priced.candidates, selection.choice.sites, selection.supply
    terrain, homes = area.terrain, supply.homes
    found = []
    for _, parts in homes[homes.households == 0].groupby("place"):
        carried_kw = priced.members[:, hamlet[parts.index].to_numpy()] @ parts.demand_kw.to_numpy()
        rows = np.flatnonzero(carried_kw)
        rows = rows[np.lexsort((priced.cost_kw[rows], -carried_kw[rows], ~np.isin(rows, chosen)))]
        reaches = reaches_of(priced.take(rows), terrain.rivers)
        left: Ints = np.arange(len(rows))
        for option in range(1, SCHEMES + 1):
            if len(left):
                row = rows[left[0]]
                found.append(
                    (parts["name"].iloc[0], option, row, parts.demand_kw.sum(), carried_kw[row])
                )
                left = on_other_reaches(left, left[0], reaches)
    if not found:
        return gpd.GeoDataFrame(geometry=[])

    listed = pd.DataFrame(found, columns=["name", "option", "row", "bulk_kw", "served_kw"])
    schemes = priced.take(listed.row.to_numpy())
    designed = supply.design_in_full(schemes)
    table = designed.table(terrain.rivers).join(listed)
    table["site_id"] = listed.row.map(dict(zip(chosen.tolist(), sites.site_id, strict=True)))
    waterways = draw_waterways(schemes.layouts, terrain, area.surface, area.limits, area.works)
    return gpd.GeoDataFrame(table, geometry=waterways)[designed.plants.refusal == 0]
