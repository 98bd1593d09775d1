"""The power in the streams themselves."""

import geopandas as gpd
import numpy as np
import shapely

from hydroscout.arrays import Bools
from hydroscout.design.power import G
from hydroscout.plan.study_area import StudyArea
from hydroscout.terrain.rivers import Rivers, cut_segments

_EFFICIENCY = 0.7
"""The top of the Small-Hydro Manual's range of overall efficiency (2.5.5)."""


def stream_layer(area: StudyArea) -> gpd.GeoDataFrame:
    """The streams within the boundary, with the power of their dry-season flow before any loss."""
    rivers, flows, outline = area.terrain.rivers, area.flows, area.places.outline
    segments = cut_segments(rivers)
    if outline is not None:
        shapely.prepare(outline)
        segments = segments.take(shapely.intersects(outline, segments.line))
    ends = np.stack([segments.top, segments.last])
    flow_m3s, slope = flows.firm_m3s[ends].mean(axis=0), segments.drop_m / segments.length_m
    fields = {
        "area_km2": rivers.area_km2[ends].mean(axis=0),
        "q_firm_m3s": flow_m3s,
        "order": segments.order,
        "slope": slope,
        "kw_per_km": G * flow_m3s * slope * 1000,
        "theoretical_kw": G * flow_m3s * segments.drop_m,
        "top_node": segments.top,
        "last_node": segments.last,
        "length_m": segments.length_m,
    }
    return gpd.GeoDataFrame(fields, geometry=segments.line)


def technical_kw(streams: gpd.GeoDataFrame, is_dried: Bools, rivers: Rivers) -> float:
    """The electrical power of the parts of the streams that some layout would dry."""
    so_far_m = np.append(0, (rivers.step_m * is_dried).cumsum())  # A segment's nodes are a run.
    dried_m = so_far_m[streams.last_node + 1] - so_far_m[streams.top_node]
    share = (dried_m / streams.length_m).clip(upper=1)
    return float((_EFFICIENCY * streams.theoretical_kw * share).sum())
