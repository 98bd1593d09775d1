"""The small pieces that the pages are drawn with."""

import numpy as np
import pandas as pd
import pytest
import shapely

from builders.results import SOUTH, WEST, invented_results
from hydroscout.report.common.palette import cost_classes
from hydroscout.report.common.text import agreeing_with, dimension, measure
from hydroscout.report.drawing.hillshade import hillshade
from hydroscout.report.drawing.svg_chart import linear_axis, log_axis
from hydroscout.report.drawing.svg_map import View
from hydroscout.report.sheets.plan import contours
from hydroscout.report.webmap.polyline import encode


def test_polylines_match_googles_published_example():
    points = np.array([(38.5, -120.2), (40.7, -120.95), (43.252, -126.453)] * 2)
    example = "_p~iF~ps|U_ulLnnqC_mqNvxq`@"
    assert encode(points, np.array([0, 0, 0, 2, 2, 2]), 4) == [example, "", example, ""]


@pytest.mark.parametrize(
    ("value", "field", "text"),
    [
        (12345.6, "capex", "12,346 US$"),
        (34.42, "power_kw", "34.4 kW"),
        (0.04567, "q_des_m3s", "0.0457 m³/s"),
        (100.0, "gross_m", "100 m"),
        (-0.2, "npv", "0 US$"),
        (0.123, "irr", "12% a year"),
        (pd.NA, "households", "–"),
    ],
)
def test_figures_claim_no_more_precision_than_they_have(value, field, text):
    assert measure(value, field).replace("\u00a0", " ") == text


def test_a_dimensions_unit_is_read_from_its_name():
    assert dimension("jet_speed_m_s", 15.96) == ("jet speed", "16\u00a0m/s")
    assert dimension("blades", 18) == ("blades", "18")


@pytest.mark.parametrize(("units", "unit_flow_m3s"), [(1, 0.02), (2, 0.01)])
def test_components_repeat_only_what_the_site_has(units, unit_flow_m3s):
    site = {"units": units, "q_des_m3s": 0.02, "area_km2": None, "canal_m": 0.0}
    parts = {"ground": {"area_km2": 10}, "turbine": {"unit_flow_m3s": 0.01}}
    assert agreeing_with(site, parts) == parts | {"turbine": {"unit_flow_m3s": unit_flow_m3s}}


@pytest.mark.parametrize("costs", [[], [3000], [3000, 3000], [990, 1010], range(1000, 9000, 7)])
def test_no_cost_class_is_out_of_range(costs):
    classes = cost_classes(pd.Series(costs, dtype=float))
    assert len(classes.labels) == len(set(classes.colours)) == len(classes.breaks) + 1
    if costs:
        assert classes.of(pd.Series([min(costs), max(costs)])).tolist() == [0, len(classes.breaks)]


def test_axes_end_on_round_figures_beyond_the_data():
    assert linear_axis("", 243, 286).ticks == [240, 250, 260, 270, 280, 290]
    assert linear_axis("", 5, 5).ticks == [5, 6]
    assert log_axis("", 0.03, 0.6).ticks == pytest.approx([0.02, 0.05, 0.1, 0.2, 0.5, 1])


def test_slopes_that_face_north_west_are_lit():
    row, column = np.indices((3, 3))
    facing_the_sun = (row + column) * np.sqrt(0.5)
    assert hillshade(facing_the_sun, 1) == pytest.approx(np.ones((3, 3)))
    assert hillshade(-facing_the_sun, 1) == pytest.approx(np.zeros((3, 3)))


def test_contours_lie_at_their_height():
    view = View.around((WEST + 1700, SOUTH + 500, WEST + 2500, SOUTH + 1300), (400, 400), margin=0)
    interval_m, found = contours(invented_results(1).dem, view)
    assert (interval_m, len(found)) == (10, 24)
    for contour in found:
        x, y = (shapely.get_coordinates(contour.lines) - [WEST, SOUTH]).T
        assert 200 + 0.05 * y + 0.25 * (x - 1500) == pytest.approx(contour.z, abs=0.01)
