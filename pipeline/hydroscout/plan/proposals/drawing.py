"""Draw the waterways that the planner drew as they were given, and not as traced."""

from dataclasses import replace

import shapely

from hydroscout.plan.candidates.price import PricedCandidates
from hydroscout.plan.proposals.revise import Revision
from hydroscout.plan.selection.geometry import Geometry, draw_sites
from hydroscout.plan.selection.select import Selection
from hydroscout.plan.study_area import StudyArea


def draw_plan(
    selection: Selection, priced: PricedCandidates, revision: Revision, area: StudyArea
) -> Geometry:
    geometry = draw_sites(selection.sites.layouts, selection.alternatives.layouts, area)
    if not revision.drawn:
        return geometry
    sites = replace(geometry.sites, **{k: v.copy() for k, v in vars(geometry.sites).items()})
    for row, number in enumerate(selection.steering.scheme.tolist()):
        if drawn := revision.drawn.get(number):
            sites.canal[row], sites.penstock[row] = drawn.headrace, drawn.penstock
            sites.forebay[row] = shapely.get_point(drawn.penstock, 0)
            sites.waterway[row] = drawn.whole
    alternatives = geometry.alternatives.copy()
    for row, number in enumerate(priced.steering.scheme[selection.choice.alternatives].tolist()):
        if drawn := revision.drawn.get(number):
            alternatives[row] = drawn.whole
    return replace(geometry, sites=sites, alternatives=alternatives)
