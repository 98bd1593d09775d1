import numpy as np
import pyflwdir
import pytest
import shapely

from builders.valleys import dammed, dem_of, rough, uniform, valley
from hydroscout.config.study import Settings
from hydroscout.terrain.build import build_terrain
from hydroscout.terrain.catchments import outlines
from hydroscout.terrain.rivers import cut_segments

FINE = Settings.of(terrain={"min_area_km2": 0.01}).terrain
RULES = Settings.of().terrain


@pytest.fixture(scope="module", params=range(3))
def terrain(request):
    return build_terrain(dem_of(rough(request.param)), FINE)


def test_nodes_upstream_are_a_range(terrain):
    rivers = terrain.rivers
    above = rivers.accumulate(np.ones(len(rivers)))
    flowing = np.flatnonzero(rivers.down >= 0)
    assert np.array_equal(above, np.arange(len(rivers)) - rivers.first + 1)
    assert (rivers.down[flowing] > flowing).all()
    assert (rivers.first[rivers.down[flowing]] <= rivers.first[flowing]).all()


def test_summing_ones_over_a_catchment_gives_its_area(terrain):
    summed = (
        terrain.catchment_sum(lambda rows: np.ones_like(terrain.dem.z[rows]))
        * terrain.dem.grid.cell_km2
    )
    assert summed == pytest.approx(terrain.rivers.area_km2)


def test_the_profiles_bracket_the_ground_and_never_rise(terrain):
    rivers = terrain.rivers
    flowing = np.flatnonzero(rivers.down >= 0)
    assert (rivers.low_z <= rivers.ground_z).all()
    assert (rivers.ground_z <= rivers.high_z).all()
    assert (rivers.high_z[rivers.down[flowing]] <= rivers.high_z[flowing]).all()
    assert (rivers.level_z[rivers.down[flowing]] <= rivers.level_z[flowing]).all()


def test_an_outline_is_valid_and_holds_the_catchment(terrain):
    rivers = terrain.rivers
    nodes = np.arange(0, len(rivers), 7)
    for node, divide in zip(nodes, outlines(terrain, nodes), strict=True):
        upstream = slice(rivers.first[node], node + 1)
        assert divide.is_valid
        assert divide.area / 1e6 == pytest.approx(rivers.area_km2[node], abs=0.00046)
        assert shapely.contains_xy(divide, rivers.x[upstream], rivers.y[upstream]).all()


def test_segments_cover_the_network_once_in_pyflwdirs_strahler_order(terrain):
    rivers = terrain.rivers
    segments = cut_segments(rivers)
    down = np.where(rivers.down < 0, np.arange(len(rivers)), rivers.down).astype(np.int32)
    assert shapely.length(segments.line) == pytest.approx(segments.length_m)
    assert segments.length_m.sum() == pytest.approx(rivers.step_m.sum())
    assert np.array_equal(segments.order, pyflwdir.Flwdir(down).stream_order()[segments.last])


def test_a_ridge_and_a_pit_together_give_no_head_that_the_valley_lacks():
    true_z = valley(uniform(0.002))
    z = dammed(true_z)
    z[150, 60] -= 30
    rivers = build_terrain(dem_of(z), RULES).rivers
    upper, lower = np.triu_indices(len(rivers), 1)
    downstream = rivers.first[lower] <= upper
    upper, lower = upper[downstream], lower[downstream]
    bed_z = true_z.ravel()[rivers.cell]
    assert (rivers.head_m(upper, lower) <= bed_z[upper] - bed_z[lower] + 0.061).all()  # 1 cell


def test_only_a_catchment_that_touches_the_edge_is_cut():
    z = valley(uniform())
    assert build_terrain(dem_of(z), RULES).rivers.cut.all()
    ringed = np.pad(z, ((5, 0), (5, 5)), "linear_ramp", end_values=900)
    rivers = build_terrain(dem_of(ringed), RULES).rivers
    assert not rivers.cut[:-3].any()


def test_a_reservoir_is_water_and_a_hillside_is_not():
    z = valley(uniform(0.02))
    z[:150] = np.maximum(z[:150], 970)
    water = build_terrain(dem_of(z), RULES).water
    assert water[140, 60]
    assert not water[z != 970].any()


def test_a_published_area_picks_the_stream(terrain):
    rivers = terrain.rivers
    river = int(rivers.area_km2.argmax()) - 5
    distance_m = np.hypot(rivers.x - rivers.x[river], rivers.y - rivers.y[river])
    brook = np.where(rivers.area_km2 < rivers.area_km2[river] / 5, distance_m, np.inf).argmin()
    at = rivers.x[brook], rivers.y[brook]
    found, _ = rivers.snap(*at, 1000, rivers.area_km2[river])
    assert rivers.snap(*at, 1000) == (brook, 0)
    assert rivers.area_km2[found] == pytest.approx(rivers.area_km2[river], rel=0.1)
    assert rivers.snap(0, 0, 1000)[0] == -1
