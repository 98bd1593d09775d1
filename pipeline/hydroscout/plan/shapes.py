"""The geometry of a selection."""

from dataclasses import dataclass

import numpy as np
import shapely

from hydroscout.layout.drawing import Drawing, draw
from hydroscout.plan.province import Province
from hydroscout.plan.schemes import Schemes
from hydroscout.plan.selection import Selection
from hydroscout.terrain.catchments import outlines


@dataclass(frozen=True)
class Shapes:
    sites: Drawing
    catchments: list[shapely.MultiPolygon]
    alternatives: np.ndarray
    """The canal and penstock of each, as one line."""


def shapes_of(selection: Selection, province: Province) -> Shapes:
    def drawing(schemes: Schemes) -> Drawing:
        return draw(schemes.layouts, province.terrain, province.ground, province.limits)

    return Shapes(
        sites=drawing(selection.sites),
        catchments=outlines(province.terrain, selection.sites.layouts.intake),
        alternatives=drawing(selection.alternatives).waterway,
    )
