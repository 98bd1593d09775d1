"""The geometry of a selection."""

from dataclasses import dataclass

import numpy as np

from hydroscout.layout.drawing import Drawing, draw, draw_waterways
from hydroscout.layout.layouts import Layouts
from hydroscout.plan.study_area import StudyArea
from hydroscout.runtime.cache import cached
from hydroscout.runtime.fingerprint import digest
from hydroscout.terrain.catchments import outlines


@dataclass(frozen=True)
class Geometry:
    sites: Drawing
    catchments: np.ndarray
    alternatives: np.ndarray
    """The canal and penstock of each, as one line."""


def draw_sites(sites: Layouts, alternatives: Layouts, area: StudyArea) -> Geometry:
    terrain, limits = area.terrain, area.limits

    def compute() -> Geometry:
        intakes, each = np.unique(sites.intake, return_inverse=True)  # Neighbours go together.
        return Geometry(
            sites=draw(sites, terrain, area.surface, limits, area.works),
            catchments=outlines(terrain, intakes)[each],
            alternatives=draw_waterways(alternatives, terrain, area.surface, limits, area.works),
        )

    layouts = [list(vars(each).values()) for each in (sites, alternatives)]
    key = digest(terrain.key, area.zones, area.works.key, limits, layouts)
    return cached("geometry", key, compute)
