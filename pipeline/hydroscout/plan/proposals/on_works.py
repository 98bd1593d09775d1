"""The layouts of a scheme that uses an existing canal or dam."""

from dataclasses import replace

import numpy as np
from shapely.ops import substring

from hydroscout.design.headrace import HeadraceKind
from hydroscout.layout.best_layouts import SearchObjective
from hydroscout.layout.estimate import Estimator
from hydroscout.layout.existing import ExistingWorks, search_existing
from hydroscout.layout.layouts import Layouts
from hydroscout.layout.surface import LayoutLimits, Surface
from hydroscout.plan.proposals.placing import Placed
from hydroscout.plan.study_area import StudyArea

_SAME_LINE_M = 1.0


def search_works_at(
    node: int,
    area: StudyArea,
    surface: Surface,
    limits: LayoutLimits,
    estimator: Estimator,
    aim: SearchObjective,
) -> Layouts:
    """As `search_existing`, for the works that take their water at one stream node."""
    canals, dams = enumerate(area.works.canals), enumerate(area.works.dams)
    alone = [(n, ExistingWorks([canal], [])) for n, canal in canals if canal.node == node]
    alone += [(n, ExistingWorks([], [dam])) for n, dam in dams if dam.node == node]
    found = [Layouts.from_rows([])]
    for number, works in alone:
        own = search_existing(
            works, area.terrain, surface, limits, estimator, aim, area.snow_line_m
        )
        found.append(_numbered(own, number))
    return Layouts.join(found)


def renumbered(layout: Layouts, placed: Placed, works: ExistingWorks) -> Layouts | None:
    """The baseline's layout, with the number that its works now have. None if they have changed.

    A built plant keeps its dam, whatever the list of dams now says.
    """
    before, length_m, line = int(layout.existing[0]), layout.canal_m[0], placed.scheme.waterway
    if before < 0:
        return layout
    if layout.kind[0] == HeadraceKind.EXISTING:
        headrace = substring(line, 0, length_m)
        same = [
            number
            for number, canal in enumerate(works.canals)
            if canal.node == placed.intake
            and substring(canal.line, 0, length_m).hausdorff_distance(headrace) < _SAME_LINE_M
        ]
    elif placed.stands:
        return layout
    else:
        same = [
            number
            for number, dam in enumerate(works.dams)
            if dam.node == placed.intake and np.isclose(dam.head_m, layout.dam_m[0])
        ]
    return _numbered(layout, before if before in same else same[0]) if same else None


def _numbered(layouts: Layouts, number: int) -> Layouts:
    return replace(layouts, existing=np.full_like(layouts.existing, number))
