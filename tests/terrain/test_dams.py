import numpy as np
import pytest
from pyproj import Transformer

from builders.valleys import AXIS_X, CELL_M, NORTH, dem_of, uniform, valley
from builders.water import flows_of, station_at
from hydroscout.config.study import Settings, StudyFile
from hydroscout.hydrology.exceedance import FIRM
from hydroscout.readers.dem.read import read_dem
from hydroscout.terrain.build import build_terrain

RULES = Settings.of().terrain
DAM_ROW, LAKE_Z = 100, 1010


def reservoir(dam_m=150, crest_m=3):
    """A valley flooded from its dam to the north edge. Its other divides lie within the DEM."""
    z = valley(lambda down_m: uniform(0.001)(down_m) - dam_m * (down_m > DAM_ROW * CELL_M), 0.02)
    z[DAM_ROW:] -= 0.3 * np.arange(len(z) - DAM_ROW)[:, None]
    z[:DAM_ROW] = np.maximum(z[:DAM_ROW], LAKE_Z)
    z[DAM_ROW - 3 : DAM_ROW] = z[DAM_ROW - 3 : DAM_ROW].clip(LAKE_Z + crest_m)
    return np.pad(z, ((0, 0), (5, 5)), "linear_ramp", end_values=500)


def below_the_dam(rivers, north_rows=0):
    node, _ = rivers.snap(AXIS_X + 5 * CELL_M, NORTH - (north_rows + DAM_ROW + 80) * CELL_M, 100)
    assert node >= 0
    return node


def cut_below_the_dam(z, north_rows=0):
    rivers = build_terrain(dem_of(z), RULES).rivers
    return rivers.cut[below_the_dam(rivers, north_rows)]


@pytest.mark.parametrize("crest_m", [0, 3])
def test_the_river_below_a_reservoir_that_drains_off_the_map_is_cut(crest_m):
    assert cut_below_the_dam(reservoir(crest_m=crest_m))


def test_the_river_below_a_whole_reservoir_is_not_cut():
    closed = np.pad(reservoir(), ((5, 0), (0, 0)), "linear_ramp", end_values=LAKE_Z + 90)
    whole = np.pad(closed, ((5, 0), (0, 0)), "linear_ramp", end_values=500)
    assert not cut_below_the_dam(whole, north_rows=10)


@pytest.mark.parametrize("min_area_km2", [1, 10])
def test_a_crater_lake_cuts_no_river(min_area_km2):
    row, column = np.ogrid[-150:151, -150:151]
    rim_m = np.hypot(row, column) * CELL_M - 1500
    z = np.where(rim_m < 0, (2000 + rim_m).clip(1800), 2000 - 0.6 * rim_m)
    z = np.maximum(z, 1000 - 0.5 * row + 0.2 * np.hypot(row, column))
    z = np.pad(z, 20, "linear_ramp", end_values=((1400, 900), (1400, 1400)))
    z = np.pad(z, ((5, 0), (5, 5)), "linear_ramp", end_values=500)
    settings = RULES.model_copy(update={"min_area_km2": min_area_km2, "closed_basin_km2": 2})
    terrain = build_terrain(dem_of(z), settings)
    assert len(terrain.lakes) == 1
    assert len(terrain.rivers) > 0
    assert len(terrain.rivers.outflows) == 0


def test_a_slight_fall_beside_a_level_plain_is_no_dam():
    assert not cut_below_the_dam(reservoir(dam_m=-10))


def test_a_gauges_water_comes_from_the_reservoir_and_not_down_a_brook_from_the_edge():
    z, brook_row = reservoir(crest_m=0), DAM_ROW - 35
    z[DAM_ROW + 60 :] -= 300  # A fall below the dam makes the brook the flatter way in.
    row, column = np.ogrid[:DAM_ROW, :45]
    z[:DAM_ROW, :45] = LAKE_Z + (45 - column) * (0.2 + 0.1 * np.abs(row - brook_row))
    terrain = build_terrain(dem_of(z), RULES)
    rivers, node = terrain.rivers, below_the_dam(terrain.rivers)
    brook = rivers.cut & (rivers.ground_z > LAKE_Z + 1) & (np.arange(len(rivers)) < node)
    brook[: rivers.first[node]] = False
    gauge = station_at(rivers, node, area_km2=5000, q95_m3s=30)
    flows = flows_of(terrain, {"snap_m": 10}, specific_discharge=8.0, gauges=[gauge])
    firm_m3s = flows.regime[:, FIRM]
    assert brook.any()
    assert firm_m3s[brook] == pytest.approx(0.008 * rivers.area_km2[brook], rel=0.01)
    assert firm_m3s[node] == pytest.approx(30)


@pytest.mark.parametrize("cell_m", [90, 200])
def test_the_da_river_is_cut_below_hoa_binh_dam(shared, cell_m):
    study = StudyFile(inputs={"dem": shared / "data/hoabinh/dem/*.hgt"})
    dem = read_dem(study.inputs.dem, cell_m)
    rivers = build_terrain(dem, study.terrain).rivers
    x, y = Transformer.from_crs(4326, dem.grid.crs, always_xy=True).transform(105.34, 20.87)
    near = np.flatnonzero(np.hypot(rivers.x - x, rivers.y - y) < 1000)
    assert rivers.cut[near[rivers.area_km2[near].argmax()]]
