"""One proposal as a row of `sites`, outside the plan."""

import geopandas as gpd
import numpy as np
import pandas as pd

from hydroscout.layout.drawing import draw
from hydroscout.plan.candidates.model import DesignedSites
from hydroscout.plan.candidates.supply_mode import Supply
from hydroscout.plan.proposals.proposal import Proposal
from hydroscout.plan.proposals.revise import status_of
from hydroscout.plan.results.sites import site_table
from hydroscout.plan.study_area import StudyArea
from hydroscout.plan.uncertainty.flags import assess_uncertainty

_OF_A_PLAN = (
    *("site_id", "rank", "priority", "sound_rank", "cost_rank", "dry_rank", "p_top10", "phase"),
    *("beaten_by", "joins_site", "status", "remark"),
)


def appraised_site(
    proposal: Proposal,
    designed: DesignedSites,
    surveys: pd.DataFrame,
    area: StudyArea,
    supply: Supply,
) -> gpd.GeoDataFrame:
    """`surveys` is as `flows_with_surveys` gives it."""
    drawing = draw(designed.layouts, area.terrain, area.surface, area.limits, area.works)
    if proposal.drawn:
        drawing = drawing.along({0: proposal.drawn})
    status = status_of(proposal, np.zeros(1, bool), keeps_phase=False)
    parts = [
        site_table(designed, drawing, area, supply),
        assess_uncertainty(designed, status, drawing, supply.homes, area),
        surveys.reindex([proposal.scheme.site_id]).reset_index(drop=True),
    ]
    table = pd.concat(parts, axis=1).assign(**dict.fromkeys(_OF_A_PLAN))
    table["surveyed"] = proposal.decision.is_surveyed or proposal.line is not None
    return gpd.GeoDataFrame(table, geometry=drawing.powerhouse)
